//! A disk in memory for tests. It holds names and times but no contents, its clock moves only
//! when told to, and it counts the questions put to it.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard};

use rustc_hash::FxHashMap;

use super::FileSystem;
use super::disk::{DiskInterface, EntryKind};
use super::drives::Drives;
use crate::host::stamp::{Stamp, Time};
use crate::host::work::{self, Work};

const SECOND: i64 = 1_000_000_000;

/// The work that a real disk would have done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    pub stats: usize,
    pub listings: usize,
    /// The names in all those listings.
    pub entries_listed: usize,
}

/// A handle on the disk. Its methods take paths from [`Self::root`], with `/`, in exact case.
#[derive(Clone, Debug)]
pub struct FakeDisk {
    root: PathBuf,
    state: Arc<Mutex<State>>,
}

#[derive(Debug, Default)]
struct State {
    seconds: i64,
    directories: FxHashMap<PathBuf, BTreeMap<OsString, Stamp>>,
    counts: Counts,
}

impl State {
    fn now(&self) -> Time {
        Time(self.seconds * SECOND)
    }

    fn put(&mut self, path: &Path, stamp: Stamp) {
        if let Stamp::Directory(_) = stamp {
            self.directories.entry(path.to_owned()).or_default();
        }
        let (Some(parent), Some(name)) = (path.parent(), path.file_name()) else {
            return;
        };
        if !self.directories.contains_key(parent) {
            self.put(parent, Stamp::Directory(self.now()));
        }
        self.directories
            .get_mut(parent)
            .unwrap()
            .insert(name.to_owned(), stamp);
    }

    fn get(&self, path: &Path) -> Option<Stamp> {
        match (path.parent(), path.file_name()) {
            (Some(parent), Some(name)) => self.directories.get(parent)?.get(name).copied(),
            _ => self
                .directories
                .contains_key(path)
                .then_some(Stamp::Directory(Time(0))),
        }
    }
}

impl FakeDisk {
    /// A disk with one empty directory, [`Self::root`].
    pub fn new() -> Self {
        let disk = Self {
            root: std::path::absolute("/work").unwrap(),
            state: Arc::default(),
        };
        disk.tick();
        disk.state().put(&disk.root, Stamp::Directory(Time(0)));
        disk
    }

    /// The directory for a test to work in.
    pub fn root(&self) -> PathBuf {
        self.root.clone()
    }

    /// A new file service on this disk.
    pub fn files(&self) -> FileSystem {
        FileSystem::on(
            Arc::new(self.clone()),
            Drives::new(PathBuf::from("/"), BTreeMap::new()),
        )
    }

    /// Moves the clock on, so that what is written next is newer than all before.
    pub fn tick(&self) {
        self.state().seconds += 1;
    }

    /// Makes or touches a file, and makes the directories above it. Returns its new state.
    pub fn write(&self, path: &str) -> Stamp {
        let mut state = self.state();
        let stamp = Stamp::File(state.now());
        state.put(&self.root.join(path), stamp);
        stamp
    }

    pub fn make_directory(&self, path: &str) {
        let mut state = self.state();
        let stamp = Stamp::Directory(state.now());
        state.put(&self.root.join(path), stamp);
    }

    /// Removes a file that exists.
    pub fn remove(&self, path: &str) {
        let path = self.root.join(path);
        let mut state = self.state();
        let directory = state.directories.get_mut(path.parent().unwrap()).unwrap();
        directory.remove(path.file_name().unwrap()).unwrap();
    }

    /// The work done since the last call.
    pub fn take_counts(&self) -> Counts {
        std::mem::take(&mut self.state().counts)
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }
}

impl DiskInterface for FakeDisk {
    fn stat(&self, path: &Path) -> Stamp {
        let mut state = self.state();
        state.counts.stats += 1;
        work::count(Work::DiskReads, 1);
        state.get(path).unwrap_or(Stamp::Missing)
    }

    fn has_entry(&self, path: &Path) -> bool {
        self.stat(path).exists()
    }

    fn list(&self, directory: &Path, visit: &mut dyn FnMut(&OsStr, EntryKind)) -> io::Result<()> {
        let mut state = self.state();
        state.counts.listings += 1;
        let entries = state
            .directories
            .get(directory)
            .ok_or(io::ErrorKind::NotFound)?;
        for (name, stamp) in entries {
            let is_directory = matches!(stamp, Stamp::Directory(_));
            visit(
                name,
                if is_directory {
                    EntryKind::Directory
                } else {
                    EntryKind::File
                },
            );
        }
        work::count(Work::DiskReads, entries.len());
        state.counts.entries_listed += entries.len();
        Ok(())
    }
}
