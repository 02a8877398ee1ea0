//! Orders the steps that use a wildcard with those that touch a file which it matches.
//!
//! ```text
//! a.txt: ; echo a >$@
//! all.log: ; type *.txt >$@       reads a.txt, which is known by now, and writes the resource `*.txt`
//! b.txt: ; echo b >$@             reads that resource, and so waits for all.log but not for a.txt
//! ```

use super::{Accesses, FileId, FileTable};
use crate::host::name;

/// Each later file is compared with each wildcard, and each use lists the earlier matches. Beyond
/// these numbers a wildcard is a barrier, so that the time stays linear.
const MOST_WILDCARDS: usize = 256;
const MOST_LISTED: usize = 1 << 20;

#[derive(Debug)]
struct Wildcard {
    /// In lower case and with its final `/`, from the build directory.
    directory: String,
    pattern: String,
    is_written: bool,
    resource: FileId,
    /// The matches that had been named when it was first used.
    earlier: Vec<FileId>,
}

impl Wildcard {
    fn matches(&self, file: &str) -> bool {
        let (directory, file) = name::split_file(file);
        directory.len() == self.directory.len()
            && name::fold_case(directory) == self.directory
            && !file.starts_with('|')
            && name::matches_wildcard(&self.pattern, file)
    }

    fn conflicts_with(&self, other: &Self) -> bool {
        let [one, another] = [self, other].map(|own| name::split_extension(&own.pattern).1);
        let is_plain = |extension: &str| !extension.is_empty() && !name::has_wildcard(extension);
        let are_apart = is_plain(one) && is_plain(another) && one != another;
        (self.is_written || other.is_written) && self.directory == other.directory && !are_apart
    }
}

/// The wildcards that actions have used so far.
#[derive(Debug, Default)]
pub struct Wildcards {
    all: Vec<Wildcard>,
    listed: usize,
}

impl Wildcards {
    /// Adds the accesses of a use of `located`, a [`FileTable::locate`]d name. Says if it could.
    pub fn add_use(
        &mut self,
        located: &str,
        is_written: bool,
        files: &mut FileTable,
        accesses: &mut Accesses,
    ) -> bool {
        let Some(place) = self.place_of(located, is_written, files) else {
            return false;
        };
        let wildcard = &self.all[place];
        self.listed += wildcard.earlier.len();
        if self.listed > MOST_LISTED {
            return false;
        }
        // Compiles that share a database are its readers, and only a write waits for those.
        for &file in &wildcard.earlier {
            if is_written || files.is_database(file) {
                accesses.may_write.push(file);
            } else {
                accesses.reads.push(file);
            }
        }
        accesses.may_write.push(wildcard.resource);
        let others = self
            .all
            .iter()
            .filter(|other| other.conflicts_with(wildcard));
        accesses.reads.extend(others.map(|other| other.resource));
        true
    }

    fn place_of(
        &mut self,
        located: &str,
        is_written: bool,
        files: &mut FileTable,
    ) -> Option<usize> {
        let folded = name::fold_case(located);
        let (directory, pattern) = name::split_file(&folded);
        let is_same = |known: &Wildcard| {
            known.directory == directory
                && known.pattern == pattern
                && known.is_written == is_written
        };
        if let Some(place) = self.all.iter().position(is_same) {
            return Some(place);
        }
        if name::has_wildcard(directory) || self.all.len() == MOST_WILDCARDS {
            return None;
        }
        // The resource of a write differs by a second mark, which messages leave out.
        let mark = if is_written { "|" } else { "" };
        let mut wildcard = Wildcard {
            directory: directory.to_owned(),
            pattern: pattern.to_owned(),
            is_written,
            resource: files.resource(&[mark, located].concat()),
            earlier: Vec::new(),
        };
        let named = files.all().filter(|&file| !files.is_resource(file));
        wildcard.earlier = named
            .filter(|&file| wildcard.matches(files.name(file)))
            .collect();
        self.all.push(wildcard);
        Some(self.all.len() - 1)
    }

    /// Orders an action after the earlier uses of wildcards that match its files or its `inputs`.
    pub fn add_matches(&self, inputs: &[FileId], files: &FileTable, accesses: &mut Accesses) {
        let mut resources = Vec::new();
        for wildcard in &self.all {
            let matches = |file: FileId| wildcard.matches(files.name(file));
            let made = accesses.made_directories.iter().copied();
            let mut changed = accesses.changed().chain(made);
            let read = accesses.reads.iter().chain(inputs).copied();
            let mut conflicting =
                read.filter(|&file| wildcard.is_written || files.is_database(file));
            if changed.any(matches) || conflicting.any(matches) {
                resources.push(wildcard.resource);
            }
        }
        accesses.reads.append(&mut resources);
    }
}
