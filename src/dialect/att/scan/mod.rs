//! Finds a file's implicit prerequisites.

use serde::{Deserialize, Serialize};

use super::atom::AtomId;
use super::engine::{Engine, Outcome};

/// What the state keeps of one file's scan.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Scanned {}

impl Engine<'_> {
    /// The files and state variables that a made, bound file names itself, by `scan_strategy`. The
    /// caller makes each, and so scans it in turn: give a header its strategy in `named`, bind it
    /// with `bind_along`, and make it `.DONTCARE` if it may be missing.
    pub fn scan(&mut self, _file: AtomId, _strategy: &str) -> Outcome<Vec<AtomId>> {
        Ok(Vec::new())
    }
}
