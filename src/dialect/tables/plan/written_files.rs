//! The files and directories that tasks make, for the question whether any matches a wildcard.

use std::cell::RefCell;
use std::collections::BTreeSet;

use crate::access::{FileId, FileTable};
use crate::host::name;

/// Few builds ask, so names are sorted only on demand.
#[derive(Default)]
pub struct WrittenFiles {
    unsorted: RefCell<Vec<FileId>>,
    /// In lower case.
    sorted: RefCell<BTreeSet<String>>,
}

impl WrittenFiles {
    pub fn add(&mut self, file: FileId) {
        self.unsorted.get_mut().push(file);
    }

    /// Tries only the names that start as `pattern` does.
    pub fn any_matches(&self, pattern: &str, files: &FileTable) -> bool {
        let mut sorted = self.sorted.borrow_mut();
        for file in self.unsorted.take() {
            sorted.insert(name::fold_case(files.name(file)).into_owned());
        }
        let literal = pattern.split(['*', '?']).next().unwrap_or_default();
        // `a.*` matches `a` too.
        let start = name::fold_case(literal.trim_end_matches('.')).into_owned();
        let later = sorted.range(start.clone()..);
        later
            .take_while(|file| file.starts_with(&start))
            .any(|file| name::matches_wildcard(pattern, file))
    }
}
