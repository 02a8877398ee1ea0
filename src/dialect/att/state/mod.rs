//! The state: what each target was last built from, and what scanning found in each file.

mod file;
mod format;
mod notes;
pub mod sources;

use std::path::PathBuf;

use rustc_hash::FxHashMap;

pub use self::file::StateFile;
pub use self::format::{Contents, Record, is_state_file};
use self::format::{Records, Sections};
use super::scan::Scanned;
use super::tables::atom::Atom;
use super::tables::options::Options;

/// The state in memory. [`StateFile`] loads and saves it.
#[derive(Debug)]
pub struct State {
    /// The current directory, which paths start from.
    directory: PathBuf,
    contents: Contents,
    /// Whether `contents` differ from the file.
    is_changed: bool,
    /// The state file of each lower view.
    lower_files: Vec<PathBuf>,
    /// The records of the lower views that have been asked for.
    lower: FxHashMap<usize, Records>,
}

/// The key of the record which says that a file is the user's, although it is a target. It keeps
/// metarules from overwriting the file, and `clobber` from deleting it.
fn source_mark(name: &str) -> String {
    format!("(source){name}")
}

impl State {
    pub fn new(directory: PathBuf) -> Self {
        Self {
            directory,
            contents: Contents::default(),
            is_changed: false,
            lower_files: Vec::new(),
            lower: FxHashMap::default(),
        }
    }

    pub fn set_lower_files(&mut self, files: Vec<PathBuf>) {
        self.lower_files = files;
    }

    /// Starts again from what a file holds.
    pub fn reset(&mut self, contents: Contents) {
        self.contents = contents;
        self.is_changed = false;
    }

    pub fn mark_changed(&mut self) {
        self.is_changed = true;
    }

    /// What to write, if it differs from the file. From here on it counts as written.
    pub fn take_changes(&mut self, retained: Vec<(String, String)>) -> Option<&Contents> {
        if !self.is_changed && retained == self.contents.retained {
            return None;
        }
        self.contents.retained = retained;
        self.is_changed = false;
        Some(&self.contents)
    }

    pub fn contents(&self) -> &Contents {
        &self.contents
    }

    /// The paths that the last run knew, most of which this one will ask about.
    pub fn known_paths(&self) -> impl Iterator<Item = &str> {
        self.contents
            .scans
            .keys()
            .chain(self.contents.records.keys())
            .map(String::as_str)
    }

    /// The record of a target in the top view.
    pub fn record(&self, name: &str) -> Option<&Record> {
        self.contents.records.get(name)
    }

    /// The record of a target in the state file of a view; zero is the top one.
    pub fn record_in(&mut self, view: usize, name: &str, options: &Options) -> Option<&Record> {
        if view == 0 {
            return self.record(name);
        }
        if view >= options.state_levels() {
            return None;
        }
        let path = self.lower_files.get(view - 1)?;
        let read = || {
            Contents::read(path, Sections::WithoutScans)
                .unwrap_or_default()
                .records
        };
        self.lower.entry(view).or_insert_with(read).get(name)
    }

    pub fn set_record(&mut self, name: &str, record: Record) {
        self.contents.records.insert(name.to_owned(), record);
        self.is_changed = true;
    }

    /// Corrects the time in a record that has just been set.
    pub fn set_time(&mut self, name: &str, time: Option<i64>) {
        if let Some(record) = self.contents.records.get_mut(name) {
            record.time = time;
        }
    }

    pub fn remove_record(&mut self, name: &str) {
        self.is_changed |= self.contents.records.remove(name).is_some();
    }

    pub fn clear_records(&mut self) {
        self.contents.records.clear();
    }

    pub fn scan(&self, path: &str) -> Option<&Scanned> {
        self.contents.scans.get(path)
    }

    pub fn set_scan(&mut self, path: &str, scanned: Scanned) {
        self.contents.scans.insert(path.to_owned(), scanned);
        self.is_changed = true;
    }

    pub fn remove_scan(&mut self, path: &str) {
        self.contents.scans.remove(path);
    }

    pub fn is_marked_as_source(&self, name: &str) -> bool {
        self.record(&source_mark(name)).is_some()
    }

    /// Whether the atom is bound to a file that no action is known to have written.
    pub fn is_source(&mut self, atom: &Atom, options: &Options) -> bool {
        if !atom.is_regular() || atom.time().is_none() {
            return false;
        }
        let has_record = self.record_in(atom.view(), &atom.name, options).is_some();
        if has_record && !self.is_marked_as_source(&atom.name) {
            return false;
        }
        !sources::is_compiled(&self.directory.join(&**atom.path()))
    }

    /// Notes the time of a source that is about to get its first record.
    pub fn mark_if_source(&mut self, atom: &Atom, options: &Options) {
        let key = source_mark(&atom.name);
        if atom.path() == &atom.name && self.is_source(atom, options) {
            let mark = Record {
                event: atom.time().unwrap_or(0),
                ..Record::default()
            };
            self.contents.records.insert(key, mark);
        } else {
            self.contents.records.remove(&key);
        }
    }

    /// Takes the mark off a file that its action turned out to write.
    pub fn unmark_if_written(&mut self, atom: &Atom) {
        let key = source_mark(&atom.name);
        let Some(mark) = self.record(&key) else {
            return;
        };
        if atom.time() != Some(mark.event) && !atom.run.is_only_touched {
            self.contents.records.remove(&key);
        }
    }
}
