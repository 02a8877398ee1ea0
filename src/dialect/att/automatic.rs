//! Automatic variables and attribute tests: queries on the live graph.

use rustc_hash::FxHashSet;

use super::atom::{AtomId, Attributes, Status};
use super::edit::tokens;
use super::engine::Engine;
use super::error::EvalResult;

/// Such an atom is in no list of files.
const NO_FILE: Attributes = Attributes::IGNORE
    .union(Attributes::USE)
    .union(Attributes::VIRTUAL)
    .union(Attributes::STATE)
    .union(Attributes::MAKE)
    .union(Attributes::SEMAPHORE)
    .union(Attributes::ATTRIBUTE)
    .union(Attributes::AFTER)
    .union(Attributes::BEFORE);

/// Whether the name is one that the engine or the base rules reserve, such as `.SOURCE.c`.
pub fn is_special(name: &str) -> bool {
    name.strip_prefix('.')
        .is_some_and(|rest| rest.starts_with(|first: char| first.is_ascii_uppercase()))
}

/// Whether the name is that of `.SOURCE` or one of its kin.
pub fn is_search_list(name: &str) -> bool {
    name == ".SOURCE" || name.starts_with(".SOURCE.")
}

impl Engine<'_> {
    /// The value of `name`, if it is an automatic variable.
    pub(super) fn automatic(&mut self, name: &str) -> EvalResult<Option<String>> {
        if name == "..." {
            return Ok(Some(self.names(&self.atoms.ids().collect::<Vec<_>>())));
        } else if name == ".ALARM" {
            let due = self.alarm.and_then(|due| due.duration_since(std::time::UNIX_EPOCH).ok());
            return Ok(Some(due.unwrap_or_default().as_secs().to_string()));
        } else if let Some(files) = self.generated_list(name)? {
            return Ok(Some(files));
        }
        let Some(sign) = name.chars().next().filter(|first| "<>*~!&?%@^;#=-+".contains(*first))
        else {
            return Ok(None);
        };
        let rest = name.trim_start_matches(sign);
        let depth = self.frames.len().checked_sub(name.len() - rest.len());
        let frame = depth.map(|depth| &self.frames[depth]);
        let target = match (sign, frame) {
            ('-' | '+', _) => return self.option_text(sign, &name[1..]).map(Some),
            ('=', _) => return self.exported_text().map(Some),
            _ if !rest.trim().is_empty() => {
                let mut values = Vec::new();
                for word in tokens(rest) {
                    if is_search_list(word) {
                        self.atoms.intern(word);
                    }
                    values.push(
                        self.find_by_path(word)
                            .map_or(Ok(String::new()), |atom| self.query(sign, atom))?,
                    );
                }
                values.retain(|value| !value.is_empty());
                return Ok(Some(values.join(" ")));
            }
            (_, None) => return Ok(Some(String::new())),
            (_, Some(frame)) => {
                let given = match sign {
                    '#' => Some(frame.count.to_string()),
                    '%' => frame.arguments.clone(),
                    _ => frame
                        .operands
                        .as_ref()
                        .zip("<>@".find(sign))
                        .map(|(operands, index)| operands[index].clone()),
                };
                if given.is_some() {
                    return Ok(given);
                }
                frame.target
            }
        };
        self.query(sign, target).map(Some)
    }

    pub(super) fn names(&self, atoms: &[AtomId]) -> String {
        atoms.iter().map(|&atom| &*self.atoms[atom].name).collect::<Vec<_>>().join(" ")
    }

    /// Whether the atom belongs in `$(*)`.
    pub fn is_file_prerequisite(&self, id: AtomId) -> bool {
        let atom = &self.atoms[id];
        let will_exist = atom.run.is_triggered && (!self.options.exec || self.is_recording());
        let is_absent = atom.has(Attributes::DONTCARE) && atom.time().is_none() && !will_exist;
        !(atom.has(NO_FILE) || atom.variable().is_some() || &*atom.name == "-" || is_absent)
    }

    /// The bound names of the files among `atoms`.
    fn files(&mut self, atoms: &[AtomId]) -> EvalResult<String> {
        let mut paths = Vec::new();
        for &atom in atoms {
            self.bind(atom)?;
            paths.extend(self.is_file_prerequisite(atom).then(|| self.atoms[atom].path().clone()));
        }
        Ok(paths.join(" "))
    }

    /// The atom's prerequisites, what scanning found in them, and the sources of those that
    /// metarules made.
    pub fn all_prerequisites(&self, id: AtomId) -> Vec<AtomId> {
        let (mut all, mut seen) = (Vec::new(), FxHashSet::from_iter([id]));
        let mut pending = vec![id];
        while let Some(next) = pending.pop() {
            let atom = &self.atoms[next];
            if next == id || seen.insert(next) {
                all.extend((next != id).then_some(next));
                let explicit = if next == id || atom.run.primary.is_some() {
                    &atom.prerequisites[..]
                } else {
                    &[]
                };
                pending.extend(
                    explicit.iter().chain(&atom.run.implicit).rev().filter(|it| !seen.contains(it)),
                );
            }
        }
        all
    }

    fn query(&mut self, sign: char, id: AtomId) -> EvalResult<String> {
        let atom = &self.atoms[id];
        let variables = |all: &[AtomId]| {
            all.iter()
                .copied()
                .filter(|&it| self.atoms[it].variable().is_some())
                .collect::<Vec<_>>()
        };
        Ok(match sign {
            '<' => atom.joint.as_ref().map_or_else(|| atom.name.to_string(), |all| self.names(all)),
            '>' => {
                if let Some(primary) = atom.run.primary {
                    self.files(&[primary])?
                } else {
                    let changed = atom.run.changed.clone();
                    self.note_changed_list(id);
                    self.files(&changed)?
                }
            }
            '*' if is_search_list(&atom.name) => {
                let mut directories = self.expanded_directories(id)?;
                directories.retain(|it| &**it != ".");
                directories.insert(0, ".".into());
                let places = self.candidates(".", &directories);
                places.into_iter().map(|(path, ..)| path).collect::<Vec<_>>().join(" ")
            }
            // Such a list names things that are not to be searched for.
            '*' if is_special(&atom.name) && atom.action.is_none() => {
                self.names(&atom.prerequisites)
            }
            '*' => self.files(&atom.prerequisites.clone())?,
            '~' => self.names(&atom.prerequisites),
            '!' => self.files(&self.all_prerequisites(id))?,
            '&' => self.names(&variables(&self.all_prerequisites(id))),
            '?' => {
                let all = self.all_prerequisites(id);
                let state = self.names(&variables(&all));
                [self.files(&all)?, state].join(" ").trim().to_owned()
            }
            '%' => atom.run.stem.as_deref().unwrap_or(&atom.name).to_owned(),
            '@' => atom.action.as_ref().map(|action| action.text.clone()).unwrap_or_default(),
            '^' => atom.run.lower.as_deref().unwrap_or_default().to_owned(),
            ';' => match atom.variable().map(str::to_owned) {
                Some(variable) => self.primary_value(&variable)?,
                None => atom.name.to_string(),
            },
            _ => String::new(),
        })
    }

    /// Whether the atom that `token` names has an attribute: the engine's, a read-only one, or the
    /// user's. `()name` is the state's record of `name`.
    pub fn has_attribute(&mut self, token: &str, attribute: &str) -> bool {
        if let Some(name) = token.strip_prefix("()") {
            return matches!(attribute, ".BUILT" | ".STATERULE" | ".STATE")
                && self.record_in(0, name).is_some();
        }
        let Some(id) = self.find_by_path(token) else {
            return self
                .associated(".ATTRIBUTE", token)
                .iter()
                .any(|&it| self.is_given(it, attribute));
        };
        let (atom, run) = (&self.atoms[id], &self.atoms[id].run);
        match attribute {
            ".ACTIVE" => self.frames.iter().any(|frame| frame.target == id),
            ".BOUND" => run.binding.is_some(),
            ".BUILT" => self.state.records.contains_key(&*atom.name),
            ".ENTRIES" => run.has_entries,
            ".EXISTS" => run.status == Status::Exists,
            ".FAILED" => run.status == Status::Failed,
            ".FILE" => atom.time().is_some(),
            ".MAKING" => run.status == Status::Making,
            ".MEMBER" => run.is_member,
            ".METARULE" => self.atoms.metarules.iter().any(|rule| rule.atom == id),
            ".NOTYET" => run.status == Status::NotYet,
            ".REGULAR" => run.binding.as_ref().is_some_and(|binding| binding.is_regular),
            ".SCANNED" => run.is_scanned,
            ".STATEVAR" => atom.variable().is_some(),
            ".STATE" => atom.variable().is_some() || atom.has(Attributes::STATE),
            ".TARGET" => atom.is_target(),
            ".TRIGGERED" => run.is_triggered,
            // Those that come by pattern are put on when it is bound.
            _ => {
                self.is_given(id, attribute)
                    || (run.binding.is_none()
                        && self
                            .associated(".ATTRIBUTE", token)
                            .iter()
                            .any(|&it| self.is_given(it, attribute)))
            }
        }
    }

    pub(super) fn is_given(&self, id: AtomId, attribute: &str) -> bool {
        let atom = &self.atoms[id];
        Attributes::named(attribute).is_some_and(|it| atom.has(it))
            || atom.named.iter().any(|&it| &*self.atoms[it].name == attribute)
    }

    /// The `x` of the atom's `.SCAN.x`. The last one given holds.
    pub fn scan_strategy(&self, id: AtomId) -> Option<String> {
        let mut strategies = self.atoms[id]
            .named
            .iter()
            .rev()
            .filter_map(|&it| self.atoms[it].name.strip_prefix(".SCAN."));
        strategies
            .next()
            .filter(|it| !matches!(*it, "IGNORE" | "NULL" | "STATE"))
            .map(str::to_owned)
    }
}
