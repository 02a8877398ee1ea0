//! The disk by the host's own paths, in exact case, for a dialect whose recipes are sh.
//!
//! A search along a path tries many names that have no file. Until the disk first changes, which
//! in a no-op is never, listings answer those. From then on every question goes to the disk.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::packed::PackedStrings;
use super::{Epoch, FileSystem, Listing, Prefetch};
use crate::host::raw_name;
use crate::host::stamp::Stamp;

/// Fewer paths are not worth a thread.
const FEWEST_PREFETCHED: usize = 1000;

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
            if !self
                .listing(directory)
                .contains(&raw_name::to_text(OsStr::new(file)))
            {
                return Stamp::Missing;
            }
            let prefetched = self
                .prefetch
                .as_ref()
                .and_then(|prefetch| prefetch.answer(0));
            if let Some(&stamp) = prefetched.and_then(|stamps| stamps.get(path)) {
                return stamp;
            }
        }
        self.files.stat(&self.directory.join(path))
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
        let paths: PackedStrings = paths.collect();
        if paths.len() < FEWEST_PREFETCHED {
            return;
        }
        let disk = self.files.disk.clone();
        let directory = self.directory.clone();
        // One question for all, so that the other thread also pays for building the table.
        self.prefetch = Some(Prefetch::start(1, 1, move |questions| {
            questions.answer_with(|_| {
                let stat = disk.stat_below(&directory);
                paths
                    .iter()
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
