//! What the state keeps beside the records of targets. Each note is a record too, under a key that
//! no atom has, so that the file's format stays as it is.

use rustc_hash::FxHashSet;

use super::{Record, State};
use crate::dialect::att::tables::atom::{Atom, AtomId};
use crate::dialect::att::tables::atoms::Atoms;

fn settled_key(target: &str) -> String {
    format!("(settled){target}")
}

fn value_key(variable: &str) -> String {
    format!("(value){variable}")
}

impl State {
    /// Before an action runs, keeps the prerequisites that are not in its `$(>)`. If it fails, the
    /// target has no record, and these still need not be dealt with again.
    pub fn keep_settled(&mut self, atoms: &Atoms, id: AtomId) {
        let target = &atoms[id];
        let key = settled_key(&target.name);
        let old = self.record(&target.name).or_else(|| self.settled(target));
        let is_incremental = target.run.rule.is_none() && target.view() == 0;
        let mut prerequisites = match old {
            Some(old) if is_incremental && has_result(target) => old.prerequisites.clone(),
            _ => Vec::new(),
        };
        let changed = target.run.changed.iter();
        let changed: FxHashSet<_> = changed.map(|&input| &*atoms[input].name).collect();
        prerequisites.retain(|(name, _)| !changed.contains(name.as_str()));
        if prerequisites.is_empty() {
            self.remove_record(&key);
            return;
        }
        let note = Record {
            prerequisites,
            ..Record::default()
        };
        self.set_record(&key, note);
    }

    /// What [`Self::keep_settled`] has kept, unless the target's file has gone since.
    pub fn settled(&self, target: &Atom) -> Option<&Record> {
        if !has_result(target) {
            return None;
        }
        self.record(&settled_key(&target.name))
    }

    pub fn forget_settled(&mut self, target: &str) {
        self.remove_record(&settled_key(target));
    }

    /// The value that the action of a state variable gave it.
    pub fn computed_value(&self, variable: &str) -> Option<&str> {
        let (value, _) = self.record(&value_key(variable))?.prerequisites.first()?;
        Some(value)
    }

    pub fn set_computed_value(&mut self, variable: &str, value: Option<String>) {
        if self.computed_value(variable) == value.as_deref() {
            return;
        }
        let key = value_key(variable);
        let Some(value) = value else {
            self.remove_record(&key);
            return;
        };
        let note = Record {
            prerequisites: vec![(value, 0)],
            ..Record::default()
        };
        self.set_record(&key, note);
    }
}

/// Whether what earlier runs of the target's action have done is still there.
fn has_result(target: &Atom) -> bool {
    target.time().is_some() || !target.names_file()
}
