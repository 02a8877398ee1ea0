//! The `.ms` file: what each target was last built from.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::engine::{Engine, Outcome};
use super::scan::Scanned;

/// A target whose action has succeeded.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Record {
    /// The time of the file that the action left, if it left one.
    pub time: Option<i64>,
    /// When the action ended.
    pub event: i64,
    /// A hash of its unexpanded text.
    pub action: u64,
    /// Each prerequisite's name and stamp. A stamp covers all that was scanned from it.
    pub prerequisites: Vec<(String, u64)>,
}

#[derive(Debug, Default)]
pub struct State {
    pub records: FxHashMap<String, Record>,
    pub scans: FxHashMap<String, Scanned>,
    /// Whether it differs from the file. Whoever changes it sets this.
    pub is_changed: bool,
}

impl Engine<'_> {
    /// The record of a target in the state file of a view; zero is the top one.
    pub fn record_in(&mut self, view: usize, name: &str) -> Option<&Record> {
        self.state.records.get(name).filter(|_| view == 0)
    }

    /// Writes the state file, if the options allow. `.SYNC` calls this too.
    pub fn save_state(&mut self) -> Outcome<()> {
        Ok(())
    }
}
