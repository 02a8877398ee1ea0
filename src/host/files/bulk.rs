//! Questions about many Windows names at once, which a [`Prefetch`] spreads over threads.

use std::path::Path;

use rustc_hash::FxHashSet;

use super::packed::PackedStrings;
use super::{FileSystem, Prefetch};
use crate::host::stamp::Stamp;
use crate::host::{name, raw_name};

/// How many names a thread takes at a time.
const BATCH: usize = 128;
/// More threads only contend in the kernel.
const THREAD_LIMIT: usize = 8;

/// The states of names, which other threads are learning.
#[derive(Debug)]
pub struct PendingStamps(Prefetch<Vec<Stamp>>);

impl PendingStamps {
    /// Helps with the rest, and gives them all in order.
    pub fn finish(&mut self) -> impl Iterator<Item = Stamp> {
        self.0.finish().flatten().copied()
    }
}

/// Starts to learn the state of each name, seen from `directory`, in the letter case that it is
/// written in.
pub fn stat_all<'a>(
    files: &FileSystem,
    directory: &Path,
    names: impl Iterator<Item = &'a str>,
) -> PendingStamps {
    if cfg!(windows) {
        let paths: Vec<_> = names.map(|name| files.map(directory, name).ok()).collect();
        let disk = files.disk.clone();
        return PendingStamps(Prefetch::start(1, 0, move |all| {
            all.answer_with(|_| disk.stat_by_directory(&paths));
        }));
    }
    let names: PackedStrings = names.collect();
    let wanted_threads = THREAD_LIMIT.min(names.len() / BATCH);
    let mut other_threads = 0;
    if wanted_threads > 1 {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        other_threads = cores.min(wanted_threads) - 1;
    }
    let files = files.clone();
    let directory = directory.to_owned();
    let batch_count = names.len().div_ceil(BATCH);
    let prefetch = Prefetch::start(batch_count, other_threads, move |batches| {
        let stat_below = files.disk.stat_below(&directory);
        let mut tidied = String::new();
        let mut stat = |name: &str| {
            name::tidy_into(name, &mut tidied);
            if name::is_rooted(&tidied) || tidied.starts_with("..") {
                files
                    .map(&directory, name)
                    .map_or(Stamp::Missing, |path| files.stat(&path))
            } else {
                stat_below(Path::new(&raw_name::to_host(&tidied)))
            }
        };
        batches.answer_with(|batch| {
            let indices = batch * BATCH..names.len().min((batch + 1) * BATCH);
            indices
                .map(|index| stat(names.get(index)).as_on_windows())
                .collect::<Vec<_>>()
        });
    });
    PendingStamps(prefetch)
}

/// Starts to read the directories of the relative ones of these names into the cache, in order.
pub fn prefetch_listings<'a>(
    files: &FileSystem,
    directory: &Path,
    names: impl Iterator<Item = &'a str>,
) -> Prefetch<()> {
    let mut seen = FxHashSet::default();
    let mut paths = Vec::new();
    for name in names {
        let parent = name::split_file(name).0;
        if seen.insert(parent)
            && !name::is_rooted(&name::unquote(parent))
            && let Ok(path) = files.map(directory, parent)
        {
            paths.push(path);
        }
    }
    let files = files.clone();
    Prefetch::start(paths.len(), 1, move |directories| {
        directories.answer_with(|index| {
            if let Some(listing) = files.listing(&paths[index]) {
                listing.prepare_to_find();
            }
        });
    })
}
