//! The record as one build or translation looks things up in it.

use std::sync::OnceLock;
use std::time::SystemTime;

use rustc_hash::FxHashSet;

use super::{Access, Entries, Entry, Project, StepKey};
use crate::host::name;

#[derive(Debug)]
pub struct Record {
    project: Project,
    entries: Entries,
    is_damaged: bool,
    /// A serial build never needs it.
    index: OnceLock<Index>,
    saved: OnceLock<Option<SystemTime>>,
}

/// Names in lower case, by what any step does to them.
#[derive(Debug, Default)]
struct Index {
    read: FxHashSet<String>,
    changed: FxHashSet<String>,
    listed: FxHashSet<String>,
    filled: FxHashSet<String>,
    /// Without their directories.
    written_names: FxHashSet<String>,
}

impl Record {
    /// If the file `is_damaged`, the entries are only those that were intact.
    pub fn new(project: Project, entries: Entries, is_damaged: bool) -> Self {
        Self {
            project,
            entries,
            is_damaged,
            index: OnceLock::new(),
            saved: OnceLock::new(),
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

    pub fn is_read(&self, file: &str) -> bool {
        self.index().read.contains(&*name::fold_case(file))
    }

    /// Whether a step writes, makes or removes the file.
    pub fn is_changed(&self, file: &str) -> bool {
        self.index().changed.contains(&*name::fold_case(file))
    }

    /// Whether a step writes a file of this lower-case name, in any directory.
    pub(super) fn writes_file_named(&self, name: &str) -> bool {
        self.index().written_names.contains(name)
    }

    /// When the record's file last changed.
    pub(super) fn saved(&self) -> Option<SystemTime> {
        *self.saved.get_or_init(|| {
            let file = self.project.directory().join(super::FILE);
            file.metadata().and_then(|it| it.modified()).ok()
        })
    }

    pub(super) fn is_listed(&self, directory: &str) -> bool {
        self.index().listed.contains(&*name::fold_case(directory))
    }

    /// Whether the directory is among the [`filled_directories`] of a step.
    pub(super) fn is_filled(&self, directory: &str) -> bool {
        self.index().filled.contains(&*name::fold_case(directory))
    }

    fn index(&self) -> &Index {
        self.index.get_or_init(|| {
            let folded = |file: &str| name::fold_case(file).into_owned();
            let mut index = Index::default();
            for (key, entry) in &self.entries {
                index.read.extend(entry.files(Access::Reads).map(folded));
                index.changed.extend(entry.changed().map(folded));
                index.listed.extend(entry.files(Access::Lists).map(folded));
                let written = entry.files(Access::Writes).map(plain_name);
                index.written_names.extend(written.map(folded));
                let filled = filled_directories(key, entry);
                index.filled.extend(filled.into_iter().map(folded));
            }
            index
        })
    }
}

/// Where a step that lists a directory writes beside its target. What it writes there next time
/// depends on what it finds, as with `copy *.h include`.
pub fn filled_directories<'e>(key: &StepKey, entry: &'e Entry) -> Vec<&'e str> {
    if entry.files(Access::Lists).next().is_none() {
        return Vec::new();
    }
    let written = entry.files(Access::Writes);
    let beside_target = written.filter(|file| !file.eq_ignore_ascii_case(&key.name.target));
    let mut directories: Vec<_> = beside_target.map(directory_of).collect();
    directories.dedup();
    directories
}

/// The directory that holds a file, from the build directory.
pub fn directory_of(file: &str) -> &str {
    file.rsplit_once('/')
        .map_or(".", |(directory, _)| directory)
}

/// A file's name without its directory.
pub fn plain_name(file: &str) -> &str {
    file.rsplit_once('/').map_or(file, |(_, name)| name)
}
