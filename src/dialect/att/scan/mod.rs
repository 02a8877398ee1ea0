//! Finds a file's implicit prerequisites. The state keeps what each text said, so a file is read
//! only when it has changed; the names are bound anew in every run.

mod c;
pub mod cache;
mod forecast;
mod found;
mod headers;
mod languages;
mod neighbours;
mod own;
mod quoted;

use std::collections::BTreeSet;
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use xxhash_rust::xxh3::xxh3_64;

use self::forecast::Forecast;
use self::found::{Found, Strategy};
pub use self::headers::Headers;
use self::own::{OwnScanners, Rules};
use super::base;
use super::binder;
use super::binder::search::Search;
use super::error::EvalResult;
use super::observed::{Observer, foresight};
use super::recording::Recorder;
use super::state::State;
use super::tables::Tables;
use super::tables::atom::AtomId;

pub struct Parts<'a> {
    pub scanner: &'a mut Scanner,
    pub headers: &'a mut Headers,
    pub tables: &'a mut Tables,
    pub search: &'a mut Search,
    pub state: &'a mut State,
    pub recorder: Option<&'a mut Recorder>,
    pub observer: &'a Observer,
}

pub trait Host: binder::Host {
    fn scan_parts(&mut self) -> Parts<'_>;
}

/// The file's time, the strategy, and a hash of the variables that were looked for. A makefile's own
/// scanner has no strategy, and its rules are in the hash.
type Key = (Option<i64>, Option<Strategy>, u64);

/// What the state keeps of one file's scan.
#[derive(Clone, Debug, Default)]
pub struct Scanned {
    key: Key,
    found: Arc<Found>,
}

impl Scanned {
    /// The time that the file had.
    pub fn time(&self) -> Option<i64> {
        self.key.0
    }
}

/// How a file is scanned.
#[derive(Clone)]
enum Language {
    BuiltIn(Strategy),
    /// By the rules in the action of this `.SCAN.x`.
    Own(AtomId, Rc<Rules>),
}

impl Language {
    /// `None` if the file is not one to scan.
    fn of(host: &mut impl Host, file: AtomId) -> EvalResult<Option<Self>> {
        let atoms = host.atoms();
        let Some(scanner) = atoms.scan_attribute(file) else {
            return Ok(None);
        };
        let Some(suffix) = atoms.scan_suffix(scanner) else {
            return Ok(None);
        };
        // The action of `.SCAN.sh` in the base rules is only for other scanners to start from.
        if let Some(action) = atoms[scanner].action.clone()
            && !(suffix == "sh" && base::holds(&action.place))
        {
            let rules = OwnScanners::rules(host, scanner, action)?;
            return Ok(Some(Self::Own(scanner, rules)));
        }
        let Some(strategy) = Strategy::named(suffix) else {
            let name = &atoms[file].name;
            return Err(host.error(format!("{name}: .SCAN.{suffix} is not defined")));
        };
        Ok(Some(Self::BuiltIn(strategy)))
    }
}

/// The state variables that scanning looks for.
#[derive(Debug)]
struct Candidates {
    names: FxHashSet<Box<[u8]>>,
    hash: u64,
    /// The revision of the variables that they were collected at.
    revision: u64,
}

impl Candidates {
    fn collect(tables: &Tables) -> Self {
        let mut names = FxHashSet::<Box<[u8]>>::default();
        for (name, variable) in tables.globals.all() {
            if variable.is_state {
                names.insert(name.as_bytes().into());
            }
        }
        if let Some(mark) = tables.atoms.find(".SCAN.STATE") {
            for atom in tables
                .atoms
                .all()
                .iter()
                .filter(|atom| atom.named.contains(&mark))
            {
                names.insert(atom.variable().unwrap_or(&atom.name).as_bytes().into());
            }
        }
        let hash = names.iter().fold(0, |hash, name| hash ^ xxh3_64(name));
        Self {
            names,
            hash,
            revision: tables.globals.state_revision(),
        }
    }
}

#[derive(Debug, Default)]
pub struct Scanner {
    candidates: Option<Rc<Candidates>>,
    own: OwnScanners,
}

impl Scanner {
    /// The files and state variables that a made file names itself, or `None` if it has no
    /// `.SCAN.x`. The caller makes each, and so scans it in turn.
    pub fn scan(host: &mut impl Host, file: AtomId) -> EvalResult<Option<Vec<AtomId>>> {
        let Some(language) = Language::of(host, file)? else {
            return Ok(None);
        };
        let Parts {
            scanner,
            tables,
            search,
            state,
            recorder,
            observer,
            ..
        } = host.scan_parts();
        let candidates = scanner.candidates(tables);
        let scan = FileScan {
            tables,
            directory: search.directory(),
            file,
            language: &language,
            candidates,
        };
        let found = match recorder {
            Some(recorder) if recorder.recording().is_yet_to_be_built(&tables.atoms, file) => {
                match foresight::built_file(observer, &tables.atoms[file].name) {
                    Some(copy) => scan.read_copy(&copy, recorder)?,
                    None => scan.foresee(recorder),
                }
            }
            _ => scan.read(state)?,
        };
        let includes = &found.includes;
        let mut implicit = match &language {
            Language::BuiltIn(strategy) => Headers::bind_includes(host, file, *strategy, includes)?,
            Language::Own(scanner, rules) => {
                own::bind_includes(host, file, (*scanner, rules), includes)?
            }
        };
        quoted::report(host, file, includes, &implicit)?;
        for name in &found.variables {
            implicit.push(host.atoms_mut().intern(&["(", name, ")"].concat()));
        }
        Ok(Some(implicit))
    }

    fn candidates(&mut self, tables: &Tables) -> Rc<Candidates> {
        match &self.candidates {
            Some(known) if known.revision == tables.globals.state_revision() => known.clone(),
            _ => self
                .candidates
                .insert(Rc::new(Candidates::collect(tables)))
                .clone(),
        }
    }
}

/// The scan of one file's text.
struct FileScan<'a> {
    tables: &'a Tables,
    directory: &'a Path,
    file: AtomId,
    language: &'a Language,
    candidates: Rc<Candidates>,
}

impl FileScan<'_> {
    fn find_in(&self, text: &[u8]) -> Found {
        match self.language {
            Language::BuiltIn(strategy) => found::read(*strategy, text, &self.candidates.names),
            Language::Own(_, rules) => found::read_by(rules, text, &self.candidates.names),
        }
    }

    fn read(&self, state: &mut State) -> EvalResult<Arc<Found>> {
        let atom = &self.tables.atoms[self.file];
        let path = atom.path();
        let key = match self.language {
            Language::BuiltIn(strategy) => (atom.time(), Some(*strategy), self.candidates.hash),
            Language::Own(_, rules) => (atom.time(), None, self.candidates.hash ^ rules.hash),
        };
        if let Some(known) = state.scan(path)
            && known.key == key
        {
            return Ok(known.found.clone());
        }
        let text = std::fs::read(self.directory.join(&**path))
            .map_err(|error| self.tables.error(format!("{path}: cannot read: {error}")))?;
        let found = Arc::new(self.find_in(&text));
        state.set_scan(
            path,
            Scanned {
                key,
                found: found.clone(),
            },
        );
        Ok(found)
    }

    /// Reads the file as an observed build has made it in a scratch copy.
    fn read_copy(&self, copy: &Path, recorder: &mut Recorder) -> EvalResult<Arc<Found>> {
        let name = &self.tables.atoms[self.file].name;
        let text = std::fs::read(copy)
            .map_err(|error| self.tables.error(format!("{name}: cannot read: {error}")))?;
        let found = self.find_in(&text);
        recorder.record_guess(self.file, self.unforeseen(&found));
        Ok(Arc::new(found))
    }

    /// Scans the forecast of a file that is yet to be made.
    fn foresee(&self, recorder: &mut Recorder) -> Arc<Found> {
        let Forecast { text, is_tested } =
            Forecast::of(self.file, self.tables, self.directory, recorder);
        let mut found = match self.language {
            Language::BuiltIn(strategy) => found::guess(*strategy, &text, &self.candidates.names),
            Language::Own(..) => self.find_in(&text),
        };
        for include in &mut found.includes {
            include.optional = true;
        }
        if is_tested {
            // A `-D` too many does no harm.
            found.variables.extend(self.unforeseen(&found));
        }
        recorder.record_forecast(self.file);
        recorder.record_guess(self.file, self.unforeseen(&found));
        Arc::new(found)
    }

    /// The state variables that were not found.
    fn unforeseen(&self, found: &Found) -> BTreeSet<String> {
        if matches!(self.language, Language::Own(_, rules) if !rules.finds_variables) {
            return BTreeSet::new();
        }
        let names = self.candidates.names.iter();
        let names = names.map(|name| String::from_utf8_lossy(name).into_owned());
        names
            .filter(|name| !found.variables.contains(name))
            .collect()
    }
}
