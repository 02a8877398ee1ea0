//! Keeps the steps of a build from making each other stale for ever, through files that only
//! observation knows as inputs.
//!
//! ```text
//! all: a.html index          render reads links.txt, and a later step writes it
//! a.html: ; render a.md
//! index: ; collect >links.txt
//! ```
//!
//! When the build ends, such an input counts as it is then. One that several steps write anew is a
//! scratch file, and no input at all.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::inputs::Inputs;
use crate::dialect::tables::build::task::{InvocationId, Task};
use crate::dialect::tables::build::track_log::{Address, Entry, Input, Key, Role, TrackLog};
use crate::exec::Seen;
use crate::ir::{Id, Name};
use crate::shell::Shell;

/// The records that one invocation has made or found true, and where it started.
pub struct Confirmed {
    pub shell: Shell,
    pub keys: Vec<Key>,
}

/// Who has written a file from the start.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Writers {
    None,
    One(InvocationId, Id<Name>),
    Several,
}

/// What becomes of an input.
#[derive(Clone)]
enum Fate {
    Stays,
    Becomes(Input),
    Goes(String),
}

/// What all the invocations of a build have changed and recorded.
#[derive(Default)]
pub struct Rewrites {
    changed: FxHashMap<PathBuf, Writers>,
    /// By build directory, since each has a log.
    confirmed: BTreeMap<PathBuf, Confirmed>,
}

impl Rewrites {
    pub fn add_job(&mut self, task: &Task, seen: &Seen) {
        let own = Writers::One(task.place.invocation, task.step.target);
        for path in &seen.altered {
            self.changed.entry(path.clone()).or_insert(Writers::None);
        }
        for path in &seen.replaced {
            let writers = self.changed.entry(path.clone()).or_insert(own);
            let is_alone = *writers == own || *writers == Writers::None;
            *writers = if is_alone { own } else { Writers::Several };
        }
    }

    pub fn add_invocation(&mut self, confirmed: Confirmed) {
        let directory = confirmed.shell.directory.clone();
        if let Some(earlier) = self.confirmed.get_mut(&directory) {
            earlier.keys.extend(confirmed.keys);
        } else {
            self.confirmed.insert(directory, confirmed);
        }
    }

    /// Brings the records in line with what the build has left.
    pub fn settle(&mut self) -> io::Result<()> {
        if self.changed.is_empty() {
            return Ok(());
        }
        for (directory, confirmed) in std::mem::take(&mut self.confirmed) {
            self.settle_log(&directory, &confirmed)?;
        }
        Ok(())
    }

    fn settle_log(&self, directory: &Path, confirmed: &Confirmed) -> io::Result<()> {
        let mut log = TrackLog::new(directory);
        log.refresh();
        let mut inputs = Inputs::new(&confirmed.shell);
        let mut fates: FxHashMap<Address, Fate> = FxHashMap::default();
        let mut entries = Vec::new();
        for old in confirmed.keys.iter().filter_map(|key| log.record(key)) {
            let mut record = old.clone();
            record.inputs.clear();
            for &address in &old.inputs {
                let fate = fates.entry(address);
                match fate.or_insert_with(|| self.fate(address, &log, &mut inputs)) {
                    Fate::Stays => record.inputs.push(address),
                    Fate::Becomes(input) => {
                        record.inputs.push(input.address());
                        entries.push(Entry::Input(input.clone()));
                    }
                    Fate::Goes(name) => record.unsettled.retain(|other| other != name),
                }
            }
            if record != old {
                entries.push(Entry::Record(record));
            }
        }
        if entries.is_empty() {
            return Ok(());
        }
        log.append(&entries)
    }

    fn fate(&self, address: Address, log: &TrackLog, inputs: &mut Inputs) -> Fate {
        let Some(input) = log.input(address) else {
            return Fate::Stays;
        };
        if !input.role.is_observed() {
            return Fate::Stays;
        }
        if input.role == Role::Listed && inputs.change(log, address).is_some() {
            return Fate::Becomes(inputs.renewed(input));
        }
        match self.changed.get(&inputs.path(&input.name)) {
            Some(Writers::Several) => Fate::Goes(input.name),
            Some(_) if inputs.change(log, address).is_some() => {
                Fate::Becomes(inputs.renewed(input))
            }
            _ => Fate::Stays,
        }
    }
}
