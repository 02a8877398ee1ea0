//! Finds a file's implicit prerequisites. The state keeps what each text said, so a file is read
//! only when it has changed; the names are bound anew in every run.

mod c;
mod found;
mod headers;
mod languages;

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use self::found::{Found, Strategy};
use super::atom::AtomId;
use super::engine::Engine;
use crate::dialect::att::error::EvalResult;

/// What the state keeps of one file's scan.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Scanned {
    /// The file's time, the strategy, and a hash of the variables that were looked for.
    key: (Option<i64>, Option<Strategy>, u64),
    found: Arc<Found>,
}

/// The variables that scanning looks for.
#[derive(Debug, Default)]
pub struct Candidates {
    names: FxHashSet<Box<[u8]>>,
    hash: u64,
}

/// What this run's scans have worked out.
#[derive(Debug, Default)]
pub struct Scanner {
    /// Dropped when a variable becomes a candidate.
    pub candidates: Option<Rc<Candidates>>,
    headers: headers::Memory,
}

impl Engine<'_> {
    /// The files and state variables that a made file names itself. The caller makes each, and so
    /// scans it in turn.
    pub fn scan(&mut self, file: AtomId, strategy: &str) -> EvalResult<Vec<AtomId>> {
        let Some(strategy) = Strategy::named(strategy) else {
            let name = &self.atoms[file].name;
            return Err(self.error(format!("{name}: .SCAN.{strategy} is not supported")));
        };
        let found = if self.is_yet_to_be_built(file) {
            self.foresee(file, strategy)
        } else {
            self.text_of(file, strategy)?
        };
        let mut atoms = self.bind_includes(file, strategy, &found.includes)?;
        atoms.extend(
            found.variables.iter().map(|name| self.atoms.intern(&["(", name, ")"].concat())),
        );
        Ok(atoms)
    }

    fn scan_candidates(&mut self) -> Rc<Candidates> {
        if let Some(known) = &self.scanner.candidates {
            return known.clone();
        }
        let assigned = self.variables.iter().filter(|(_, it)| it.is_state).map(|(name, _)| &**name);
        let mark = self.atoms.find(".SCAN.STATE");
        let marked =
            self.atoms.rows.iter().filter(|it| mark.is_some_and(|mark| it.named.contains(&mark)));
        let marked = marked.map(|atom| atom.variable().unwrap_or(&atom.name));
        let names: FxHashSet<Box<[u8]>> =
            assigned.chain(marked).map(|it| it.as_bytes().into()).collect();
        let hash = names.iter().fold(0, |hash, name| hash ^ xxh3_64(name));
        self.scanner.candidates.insert(Rc::new(Candidates { names, hash })).clone()
    }

    fn text_of(&mut self, file: AtomId, strategy: Strategy) -> EvalResult<Arc<Found>> {
        let (candidates, path) = (self.scan_candidates(), self.atoms[file].path().clone());
        let key = (self.atoms[file].time(), Some(strategy), candidates.hash);
        if let Some(known) = self.state.scans.get(&*path).filter(|known| known.key == key) {
            return Ok(known.found.clone());
        }
        let text = std::fs::read(self.directory.join(&*path))
            .map_err(|error| self.error(format!("{path}: cannot read: {error}")))?;
        let found = Arc::new(found::read(strategy, &text, &candidates.names));
        self.state.scans.insert(path.to_string(), Scanned { key, found: found.clone() });
        self.state.is_changed = true;
        Ok(found)
    }

    /// A translation cannot read a file that is yet to be made. What it will say most likely stands
    /// in its action, in the files that it is made from, or in the copy that an earlier build left.
    fn foresee(&mut self, file: AtomId, strategy: Strategy) -> Arc<Found> {
        let candidates = self.scan_candidates();
        let action = self.recorded_action(file);
        let mut texts: Vec<_> = action.iter().map(|it| it.text.clone().into_bytes()).collect();
        let sources = self.counted(file).filter(|&it| self.is_file_prerequisite(it));
        let sources = sources.filter(|&it| !self.is_yet_to_be_built(it)).chain([file]);
        let paths = sources.map(|it| self.directory.join(&**self.atoms[it].path()));
        let read = paths.filter(|path| path.is_file()).flat_map(std::fs::read);
        texts.extend(read.filter(|text| !text.contains(&0)));
        let found = found::guess(strategy, &texts.join(&b'\n'), &candidates.names);
        let names = candidates.names.iter().map(|name| String::from_utf8_lossy(name).into_owned());
        let unforeseen = names.filter(|name| !found.variables.contains(name)).collect();
        self.record_guess(file, unforeseen);
        Arc::new(found)
    }
}
