//! Finds a file's implicit prerequisites. The state keeps what each text said, so a file is read
//! only when it has changed; the names are bound anew in every run.

mod c;
mod found;
mod headers;
mod languages;

use std::collections::BTreeSet;
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use self::found::{Found, Strategy};
pub use self::headers::Headers;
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

/// What the state keeps of one file's scan.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Scanned {
    /// The file's time, the strategy, and a hash of the variables that were looked for.
    key: (Option<i64>, Option<Strategy>, u64),
    found: Arc<Found>,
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
}

impl Scanner {
    /// The files and state variables that a made file names itself, or `None` if it has no
    /// `.SCAN.x`. The caller makes each, and so scans it in turn.
    pub fn scan(host: &mut impl Host, file: AtomId) -> EvalResult<Option<Vec<AtomId>>> {
        let Parts {
            scanner,
            tables,
            search,
            state,
            recorder,
            observer,
            ..
        } = host.scan_parts();
        let Some(suffix) = tables.atoms.scan_strategy(file) else {
            return Ok(None);
        };
        let Some(strategy) = Strategy::named(suffix) else {
            let name = &tables.atoms[file].name;
            return Err(tables.error(format!("{name}: .SCAN.{suffix} is not supported")));
        };
        let candidates = scanner.candidates(tables);
        let scan = FileScan {
            tables,
            directory: search.directory(),
            file,
            strategy,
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
        let mut implicit = Headers::bind_includes(host, file, strategy, &found.includes)?;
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
    strategy: Strategy,
    candidates: Rc<Candidates>,
}

impl FileScan<'_> {
    fn read(&self, state: &mut State) -> EvalResult<Arc<Found>> {
        let atom = &self.tables.atoms[self.file];
        let path = atom.path();
        let key = (atom.time(), Some(self.strategy), self.candidates.hash);
        if let Some(known) = state.scan(path)
            && known.key == key
        {
            return Ok(known.found.clone());
        }
        let text = std::fs::read(self.directory.join(&**path))
            .map_err(|error| self.tables.error(format!("{path}: cannot read: {error}")))?;
        let found = Arc::new(found::read(self.strategy, &text, &self.candidates.names));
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
        let found = found::read(self.strategy, &text, &self.candidates.names);
        recorder.record_guess(self.file, self.unforeseen(&found));
        Ok(Arc::new(found))
    }

    /// A translation cannot read a file that is yet to be made. What it will say most likely stands
    /// in its action, in the files that it is made from, or in the copy that an earlier build left.
    fn foresee(&self, recorder: &mut Recorder) -> Arc<Found> {
        let atoms = &self.tables.atoms;
        let mut texts = Vec::new();
        if let Some(action) = recorder.action_of(self.file) {
            texts.push(action.text.clone().into_bytes());
        }
        let sources = self
            .tables
            .counted_files(self.file)
            .filter(|&id| !recorder.recording().is_yet_to_be_built(atoms, id));
        for id in sources.chain([self.file]) {
            let path = self.directory.join(&**atoms[id].path());
            if path.is_file()
                && let Ok(text) = std::fs::read(path)
                && !text.contains(&0)
            {
                texts.push(text);
            }
        }
        let found = found::guess(self.strategy, &texts.join(&b'\n'), &self.candidates.names);
        recorder.record_guess(self.file, self.unforeseen(&found));
        Arc::new(found)
    }

    /// The state variables that were not found.
    fn unforeseen(&self, found: &Found) -> BTreeSet<String> {
        let names = self.candidates.names.iter();
        let names = names.map(|name| String::from_utf8_lossy(name).into_owned());
        names
            .filter(|name| !found.variables.contains(name))
            .collect()
    }
}
