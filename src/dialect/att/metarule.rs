//! Chooses the metarule for a target that has no action.

use std::rc::Rc;

use super::atom::{AtomId, Attributes, Metarule, Pattern};
use super::base;
use super::engine::Engine;
use super::error::EvalResult;

/// The most metarules between a target and a file that exists.
const CHAIN_LIMIT: usize = 4;

/// A longer list of a parent's prerequisites is not searched for a source.
const SIBLING_LIMIT: usize = 64;

/// The directory, with its slash, and the stem. A pattern with no slash is for the last part alone.
fn split_stem<'a>(pattern: &Pattern, name: &'a str) -> Option<(&'a str, &'a str)> {
    if pattern.prefix.is_empty() {
        pattern.strip(name)?;
    }
    let start = name.rfind('/').filter(|_| !pattern.has_directory).map_or(0, |slash| slash + 1);
    Some((&name[..start], pattern.strip(&name[start..]).filter(|stem| !stem.is_empty())?))
}

fn fill(pattern: &Pattern, (directory, stem): (&str, &str)) -> String {
    [directory, &pattern.prefix, stem, &pattern.suffix].concat()
}

fn matched<'a>(rule: &Metarule, name: &'a str) -> Option<(&'a str, &'a str)> {
    // Of `%.c c_%.c`, the longer pattern is the one meant for `c_x.c`.
    rule.targets
        .iter()
        .filter_map(|pattern| split_stem(pattern, name))
        .min_by_key(|(_, stem)| stem.len())
}

fn matches_all(rule: &Metarule) -> bool {
    matches!(&rule.targets[..], [only] if only.prefix.is_empty() && only.suffix.is_empty())
}

impl Engine<'_> {
    /// Gives the target a metarule's source, prerequisites and action, and says whether one fits.
    pub(super) fn apply_metarule(&mut self, id: AtomId) -> EvalResult<bool> {
        let name = self.atoms[id].name.clone();
        let only_terminal = self.atoms[id].has(Attributes::TERMINAL);
        let choice = match self.rule_for_prerequisite(id).filter(|_| !only_terminal) {
            Some(choice) => Some(choice),
            None => self.choose_sparing_sources(id, only_terminal)?,
        };
        let Some((rule, source)) = choice else { return Ok(false) };
        let parts = matched(&rule, &name).unwrap_or_default();
        let lender = &self.atoms[rule.atom];
        let (action, attributes, scope) =
            (lender.action.clone(), lender.attributes, lender.scope.clone());
        let mut added = lender.prerequisites.clone();
        let source = (!source.is_empty()).then(|| self.atoms.intern(&source));
        let mut primary = source;
        for prerequisite in &mut added {
            let name = &self.atoms[*prerequisite].name;
            if !name.contains('%') || name.contains("$(") {
                continue;
            }
            *prerequisite = if let Some(source) = primary.take() {
                source
            } else {
                let filled = Pattern::new(name).map(|it| fill(&it, parts)).unwrap_or_default();
                self.atoms.intern(&filled)
            };
        }
        if let Some(source) = source.filter(|_| attributes.contains(Attributes::TERMINAL)) {
            self.atoms[source].attributes |= Attributes::TERMINAL;
        }
        let siblings = rule.targets.iter().map(|pattern| self.atoms.intern(&fill(pattern, parts)));
        let joint = (rule.targets.len() > 1).then(|| siblings.collect::<Rc<[AtomId]>>());
        for &target in joint.as_deref().unwrap_or(&[id]) {
            self.add_prerequisites(target, &added, false);
            let atom = &mut self.atoms[target];
            if atom.action.is_none() || self.options.overrides {
                atom.action.clone_from(&action);
                atom.attributes |= attributes - Attributes::TERMINAL;
                atom.scope.extend(scope.iter().cloned());
                atom.joint = joint.clone().or(atom.joint.take());
            }
            (atom.run.primary, atom.run.stem) = (source, Some([parts.0, parts.1].concat().into()));
            atom.run.rule = Some(rule.atom);
        }
        Ok(true)
    }

    /// The rule that a search finds for the atom, unless it would overwrite a file of the user's.
    fn choose_sparing_sources(
        &mut self,
        id: AtomId,
        only_terminal: bool,
    ) -> EvalResult<Option<(Rc<Metarule>, String)>> {
        let name = self.atoms[id].name.clone();
        let mut choice = self.choose(&name, only_terminal, &mut Vec::new())?;
        if choice.is_some() && !only_terminal && self.is_listed_source(id) {
            choice = self.choose(&name, true, &mut Vec::new())?;
        }
        let Some((rule, source)) = &choice else { return Ok(None) };
        // The base rules take any file for a program if a source has its name, and a source in
        // another directory may share a stem by chance. The makefile has asked for neither.
        let is_elsewhere = name.contains('/') && !source.contains('/') && !source.is_empty();
        let is_guess = if self.is_base_rule(rule) {
            matches_all(rule)
        } else {
            is_elsewhere && !rule.targets.iter().any(|pattern| pattern.has_directory)
        };
        if is_guess && !self.atoms[id].has(Attributes::IMPLICIT) && self.is_source(id) {
            self.warn(&format!(
                "{name} is not known to be generated, so it is not remade from {source}; \
                 to remake it, delete it or give it .IMPLICIT"
            ));
            return Ok(None);
        }
        Ok(choice)
    }

    fn is_base_rule(&self, rule: &Metarule) -> bool {
        let action = self.atoms[rule.atom].action.as_ref();
        action.is_some_and(|action| base::holds(&action.place))
    }

    /// The names that the rule's source may have, best first. `obj/a.o` may come from `a.c`,
    /// wherever that is found, but `tests/a` and `lib/a.c` have nothing to do with `a.c` and `a.y`.
    fn source_names(&self, rule: &Metarule, pattern: &Pattern, name: &str) -> Vec<String> {
        let (directory, stem) = matched(rule, name).unwrap_or_default();
        let mut names = vec![fill(pattern, (directory, stem))];
        let makes_objects = rule.targets.iter().all(|target| target.suffix == ".o");
        let may_be_elsewhere = makes_objects || !(matches_all(rule) || self.is_base_rule(rule));
        if !directory.is_empty() && may_be_elsewhere {
            names.push(fill(pattern, ("", stem)));
        }
        names
    }

    /// Whether a metarule with a pattern of its own could make the name.
    pub(super) fn has_metarule(&mut self, name: &str) -> EvalResult<bool> {
        let choice = self.choose(name, false, &mut Vec::new())?;
        Ok(choice.is_some_and(|(rule, _)| {
            !matches_all(&rule) || self.atoms[rule.atom].has(Attributes::TERMINAL)
        }))
    }

    /// A rule whose source, in any directory, the target or its parent lists already.
    fn rule_for_prerequisite(&self, id: AtomId) -> Option<(Rc<Metarule>, String)> {
        let parent = self
            .frames
            .iter()
            .rev()
            .nth(1)
            .map(|frame| &self.atoms[frame.target].prerequisites[..]);
        let siblings = parent.filter(|list| list.len() <= SIBLING_LIMIT).unwrap_or_default();
        let name = &self.atoms[id].name;
        let listed = |list: &[AtomId], may_match_all: bool| {
            self.atoms
                .metarules
                .iter()
                .filter(|rule| !list.is_empty() && (may_match_all || !matches_all(rule)))
                .find_map(|rule| {
                    let ((_, wanted), pattern) = (matched(rule, name)?, rule.source.as_ref()?);
                    let mut names =
                        list.iter().filter(|&&it| it != id).map(|&it| &self.atoms[it].name);
                    let source = names.find(|source| {
                        split_stem(pattern, source).is_some_and(|(_, own)| own == wanted)
                    })?;
                    Some((rule.clone(), source.to_string()))
                })
        };
        listed(&self.atoms[id].prerequisites, true)
            .or_else(|| listed(siblings, false).filter(|_| self.atoms[id].time().is_none()))
    }

    /// The rule and source for a name. `used` holds the rules above it in a chain.
    pub(super) fn choose(
        &mut self,
        name: &str,
        only_terminal: bool,
        used: &mut Vec<AtomId>,
    ) -> EvalResult<Option<(Rc<Metarule>, String)>> {
        let is_terminal =
            |engine: &Self, rule: &Metarule| engine.atoms[rule.atom].has(Attributes::TERMINAL);
        let fits =
            |rule: &&Rc<Metarule>| !used.contains(&rule.atom) && matched(rule, name).is_some();
        let all = self.atoms.metarules.iter();
        let is_constrained =
            !used.is_empty() || all.clone().any(|it| !matches_all(it) && fits(&it));
        let allowed = all.filter(|rule| {
            !(only_terminal || (is_constrained && matches_all(rule))) || is_terminal(self, rule)
        });
        let mut rules: Vec<_> = allowed.filter(fits).cloned().collect();
        rules
            .sort_by_key(|rule| (matches_all(rule), matches_all(rule) && !is_terminal(self, rule)));
        for may_chain in [false, true] {
            for rule in &rules {
                let Some(pattern) = &rule.source else {
                    return Ok(Some((rule.clone(), String::new())));
                };
                for source in self.source_names(rule, pattern, name) {
                    let is_found = if !may_chain {
                        self.is_available(&source)?
                    } else if is_terminal(self, rule) || used.len() + 1 >= CHAIN_LIMIT {
                        false
                    } else {
                        used.push(rule.atom);
                        let further = self.choose(&source, false, used);
                        used.pop();
                        further?.is_some()
                    };
                    if is_found {
                        return Ok(Some((rule.clone(), source)));
                    }
                }
            }
        }
        Ok(None)
    }

    /// Whether a source exists or has a way to be made, and is not what is being made.
    fn is_available(&mut self, source: &str) -> EvalResult<bool> {
        if let Some(id) = self.atoms.find(source) {
            let atom = &self.atoms[id];
            if self.frames.iter().any(|frame| frame.target == id) {
                return Ok(false);
            } else if atom.action.is_some()
                || atom.time().is_some()
                || atom.prerequisites.iter().any(|&it| self.atoms[it].has(Attributes::USE))
            {
                return Ok(true);
            }
        }
        Ok(self.find_file(source)?.is_some_and(|found| found.is_regular))
    }

    /// `:G`: the names matching `pattern` that metarules can make from `source`, without directory.
    pub fn generated_from(&self, source: &str, pattern: &str) -> Vec<String> {
        let Some(wanted) = Pattern::new(pattern) else { return Vec::new() };
        let mut names = vec![source.rsplit('/').next().unwrap_or(source).to_owned()];
        for _ in 0..CHAIN_LIMIT {
            let mut next = Vec::new();
            for name in &names {
                for rule in
                    self.atoms.metarules.iter().filter(|rule| pattern == "%" || !matches_all(rule))
                {
                    let made = rule
                        .source
                        .as_ref()
                        .and_then(|source| split_stem(source, name))
                        .into_iter()
                        .flat_map(|parts| rule.targets.iter().map(move |it| fill(it, parts)));
                    next.extend(made.filter(|made| !next.contains(made)).collect::<Vec<_>>());
                }
            }
            let found: Vec<_> = next
                .iter()
                .filter(|name| wanted.strip(name).is_some_and(|it| !it.is_empty()))
                .cloned()
                .collect();
            if !found.is_empty() || next.is_empty() {
                return found;
            }
            names = next;
        }
        Vec::new()
    }
}
