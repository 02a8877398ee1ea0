//! The disk by the host's own paths, in exact case, for a dialect whose recipes are sh.
//!
//! A search along a path tries many names that have no file. Until the disk first changes, which
//! in a no-op is never, listings answer those. From then on every question goes to the disk.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::hash::BuildHasher;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::packed::PackedStrings;
use super::{Epoch, FileSystem, Listing, Prefetch};
use crate::host::raw_name;
use crate::host::stamp::Stamp;

/// Fewer paths are not worth a thread.
const FEWEST_PREFETCHED: usize = 1000;

/// The paths are prefetched in this many lots, by their hashes, so that two threads can share them.
const LOTS: usize = 32;

/// After so many paths that the prefetch has not reached, the caller is likely to want them all, and
/// so helps it to its end.
const MOST_UNANSWERED: usize = 200;

fn lot_of(path: &str) -> usize {
    // The table of each lot uses the lowest bits and the highest.
    usize::from(FxBuildHasher.hash_one(path).to_le_bytes()[4]) % LOTS
}

/// One thread's view of the disk from one directory.
#[derive(Debug)]
pub struct ExactView {
    files: FileSystem,
    directory: PathBuf,
    /// The one epoch in which `listings` and `prefetch` are trusted.
    epoch: Epoch,
    /// The shared cache's listings by the name they were asked for, to take no lock per path.
    listings: FxHashMap<Box<str>, Arc<Listing>>,
    prefetch: Option<Prefetch<FxHashMap<String, Stamp>>>,
    /// How often a lot has been asked for before its answer came.
    unanswered: usize,
}

impl ExactView {
    /// The disk as seen from `directory`.
    pub fn new(files: FileSystem, directory: PathBuf) -> Self {
        let epoch = files.epoch();
        Self {
            files,
            directory,
            epoch,
            listings: FxHashMap::default(),
            prefetch: None,
            unanswered: 0,
        }
    }

    /// See [`FileSystem::forget`].
    pub fn forget(&self) {
        self.files.forget();
    }

    /// Whether the disk may have changed since the view was made.
    pub fn is_outdated(&self) -> bool {
        self.files.epoch() != self.epoch
    }

    /// The state of a path, with `/` between its parts.
    pub fn stat(&mut self, path: &str) -> Stamp {
        let (directory, file) = path.rsplit_once('/').unwrap_or((".", path));
        if !self.is_outdated() && !matches!(file, "" | "." | "..") {
            // Other systems' disks ignore case, and would take `INSTALL` for the target `install`.
            if cfg!(target_os = "linux")
                && let Some(stamp) = self.prefetched(path)
            {
                return stamp;
            }
            if !self
                .listing(directory)
                .contains(&raw_name::to_text(OsStr::new(file)))
            {
                return Stamp::Missing;
            }
            if let Some(stamp) = self.prefetched(path) {
                return stamp;
            }
        }
        self.files.stat(&self.directory.join(path))
    }

    fn prefetched(&mut self, path: &str) -> Option<Stamp> {
        let prefetch = self.prefetch.as_mut()?;
        let lot = lot_of(path);
        if prefetch.answer(lot).is_none() {
            self.unanswered += 1;
            if self.unanswered > MOST_UNANSWERED {
                prefetch.finish().count();
            }
        }
        prefetch.answer(lot)?.get(path).copied()
    }

    /// The names in a directory that are text.
    pub fn names_in(&mut self, directory: &str) -> impl Iterator<Item = Cow<'_, str>> {
        if self.is_outdated() {
            self.listings.remove(directory);
        }
        self.listing(directory)
            .names()
            .filter_map(|name| match raw_name::encode(name) {
                Cow::Borrowed(_) => Some(Cow::Borrowed(name)),
                Cow::Owned(bytes) => String::from_utf8(bytes).ok().map(Cow::Owned),
            })
    }

    /// Starts to learn the states of paths that will soon be asked for.
    pub fn prefetch<'a>(&mut self, paths: impl Iterator<Item = &'a str>) {
        if self.is_outdated() {
            return;
        }
        let mut lots: Vec<_> = (0..LOTS).map(|_| PackedStrings::default()).collect();
        for path in paths {
            lots[lot_of(path)].push(path);
        }
        if lots.iter().map(PackedStrings::len).sum::<usize>() < FEWEST_PREFETCHED {
            return;
        }
        let disk = self.files.disk.clone();
        let directory = self.directory.clone();
        self.prefetch = Some(Prefetch::start(LOTS, 1, move |questions| {
            let stat = disk.stat_below(&directory);
            questions.answer_with(|lot| {
                let paths = lots[lot].iter();
                paths
                    .map(|path| (path.to_owned(), stat(Path::new(path))))
                    .collect()
            });
        }));
    }

    /// Waits for the prefetch, which otherwise answers only once it is done.
    #[cfg(all(test, unix))]
    pub(super) fn finish_prefetch(&mut self) {
        if let Some(prefetch) = &mut self.prefetch {
            prefetch.finish().count();
        }
    }

    fn listing(&mut self, directory: &str) -> &Listing {
        if !self.listings.contains_key(directory) {
            let path = self
                .directory
                .join(if directory.is_empty() { "/" } else { directory });
            self.listings.insert(
                directory.into(),
                self.files.listing(&path).unwrap_or_default(),
            );
        }
        &self.listings[directory]
    }
}
