//! The record as one build or translation looks things up in it.

use super::{Entries, Entry, Project, StepKey};

#[derive(Debug)]
pub struct Record {
    project: Project,
    entries: Entries,
    is_damaged: bool,
}

impl Record {
    /// If the file `is_damaged`, the entries are only those that were intact.
    pub fn new(project: Project, entries: Entries, is_damaged: bool) -> Self {
        Self {
            project,
            entries,
            is_damaged,
        }
    }

    pub fn project(&self) -> &Project {
        &self.project
    }

    pub fn entries(&self) -> &Entries {
        &self.entries
    }

    pub fn entry(&self, key: &StepKey) -> Option<&Entry> {
        self.entries.get(key)
    }

    pub fn is_damaged(&self) -> bool {
        self.is_damaged
    }
}
