//! The directory cache that all threads share, and the count of epochs that ages it.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use super::disk::DiskInterface;
use super::listing::Listing;
use crate::host::fingerprint::Fingerprint;
use crate::host::raw_name;
use crate::host::watch::unnoticed;

/// A directory with this many names is not read again after every change.
const HUGE_DIRECTORY: usize = 1024;

/// Reading so many names of a huge directory is the price of one question about it.
const NAMES_PER_QUESTION: usize = 128;

/// How many questions about a directory of this size are answered without a new listing. Each
/// question thus costs a bounded amount, however big the directory grows.
pub fn questions_per_listing(size: usize) -> usize {
    if size < HUGE_DIRECTORY {
        0
    } else {
        size / NAMES_PER_QUESTION
    }
}

/// The time between two calls of [`super::FileSystem::forget`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Epoch(pub(super) u32);

#[derive(Debug)]
pub struct DirCache {
    disk: Arc<dyn DiskInterface>,
    epoch: AtomicU32,
    is_read_only: AtomicBool,
    entries: Mutex<FxHashMap<PathBuf, Entry>>,
}

#[derive(Debug)]
struct Entry {
    epoch: Epoch,
    /// Filled outside the lock by the first thread to ask. A second waits for it.
    listing: Arc<OnceLock<Option<Arc<Listing>>>>,
    /// The directory's, from before it was read. While that holds, the listing outlives its epoch.
    fingerprint: Option<Fingerprint>,
    /// How often the listing has been the ground for guessing that a name is absent.
    guessed_misses: usize,
}

/// What the old listing of a huge directory says of a name.
enum Guess {
    Spelled(String),
    Absent,
    /// The directory must be read.
    Unknown,
}

impl DirCache {
    pub fn new(disk: Arc<dyn DiskInterface>) -> Self {
        Self {
            disk,
            epoch: AtomicU32::new(0),
            is_read_only: AtomicBool::new(false),
            entries: Mutex::default(),
        }
    }

    pub fn epoch(&self) -> Epoch {
        Epoch(self.epoch.load(Ordering::Acquire))
    }

    pub fn forget(&self) {
        self.epoch.fetch_add(1, Ordering::Release);
    }

    pub fn forget_guesses(&self) {
        self.forget();
        self.entries().clear();
    }

    pub fn assume_read_only(&self) {
        // The shell may have written since the last epoch began.
        self.forget();
        self.is_read_only.store(true, Ordering::Relaxed);
    }

    pub fn allow_writes(&self) {
        self.is_read_only.store(false, Ordering::Relaxed);
        self.forget();
    }

    pub fn is_read_only(&self) -> bool {
        self.is_read_only.load(Ordering::Relaxed)
    }

    /// A listing that was read in this epoch.
    pub fn listing(&self, directory: &Path) -> Option<Arc<Listing>> {
        let epoch = self.epoch();
        let mut entries = self.entries();
        let slot = match entries.get(directory) {
            Some(entry) if entry.epoch == epoch => entry.listing.clone(),
            _ => {
                let slot = Arc::new(OnceLock::new());
                let entry = Entry {
                    epoch,
                    listing: slot.clone(),
                    fingerprint: None,
                    guessed_misses: 0,
                };
                entries.insert(directory.to_owned(), entry);
                slot
            }
        };
        drop(entries);
        slot.get_or_init(|| self.read(directory).map(Arc::new))
            .clone()
    }

    /// The disk's spelling of a name that is not in `directory` as it is written.
    pub fn spelling(&self, directory: &Path, name: &str) -> Option<String> {
        if self.is_read_only() {
            return self.listing(directory)?.find(name).map(str::to_owned);
        }
        let fingerprint = self.disk.directory_fingerprint(&unnoticed(directory));
        if let Some(listing) = self.unchanged_listing(directory, fingerprint) {
            return listing.find(name).map(str::to_owned);
        }
        match self.guess(directory, name) {
            Guess::Spelled(spelling) => return Some(spelling),
            Guess::Absent => return None,
            Guess::Unknown => {}
        }
        let epoch = self.epoch();
        let listing = self.read(directory)?;
        let spelling = listing.find(name).map(str::to_owned);
        if fingerprint.is_some() || listing.size() >= HUGE_DIRECTORY {
            let listing = Arc::new(OnceLock::from(Some(Arc::new(listing))));
            let entry = Entry {
                epoch,
                listing,
                fingerprint,
                guessed_misses: 0,
            };
            self.entries().insert(directory.to_owned(), entry);
        }
        spelling
    }

    /// A listing from any epoch, if the directory had the same `fingerprint` then as now.
    pub fn unchanged_listing(
        &self,
        directory: &Path,
        fingerprint: Option<Fingerprint>,
    ) -> Option<Arc<Listing>> {
        let fingerprint = fingerprint?;
        let entries = self.entries();
        let entry = entries.get(directory)?;
        if entry.fingerprint != Some(fingerprint) {
            return None;
        }
        entry.listing.get()?.clone()
    }

    fn guess(&self, directory: &Path, name: &str) -> Guess {
        let mut entries = self.entries();
        let Some(entry) = entries.get_mut(directory) else {
            return Guess::Unknown;
        };
        let Some(Some(listing)) = entry.listing.get() else {
            return Guess::Unknown;
        };
        if listing.size() < HUGE_DIRECTORY {
            return Guess::Unknown;
        }
        // A name that is still there does not age the listing: a makefile may spell all wrong.
        if let Some(spelling) = listing.find(name) {
            let is_there = self
                .disk
                .stat(&directory.join(raw_name::to_host(spelling)))
                .exists();
            return if is_there {
                Guess::Spelled(spelling.to_owned())
            } else {
                Guess::Unknown
            };
        }
        if entry.guessed_misses == questions_per_listing(listing.size()) {
            return Guess::Unknown;
        }
        entry.guessed_misses += 1;
        Guess::Absent
    }

    fn read(&self, directory: &Path) -> Option<Listing> {
        Listing::read(&*self.disk, &unnoticed(directory))
    }

    fn entries(&self) -> MutexGuard<'_, FxHashMap<PathBuf, Entry>> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
