//! The listings of a tree that nothing writes to, read ahead on a second thread.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Listing, name};

#[derive(Debug)]
pub struct Catalog {
    root: PathBuf,
    /// By the start that a directory gives to a tidy name: empty, or ending in a slash.
    listings: FxHashMap<String, OnceLock<Option<Listing>>>,
}

impl Catalog {
    /// Starts to read the directories of these names, in their order.
    pub fn start<'a>(root: &Path, names: impl Iterator<Item = &'a str>) -> Arc<Self> {
        let mut seen = FxHashSet::default();
        let written = names.map(|it| name::split_file(it).0).filter(|it| seen.insert(*it));
        let tidied = written.map(name::tidy).filter(|it| !name::is_rooted(it) && !it.contains(':'));
        let order: Vec<_> =
            tidied.map(|it| if it == "." { String::new() } else { it + "/" }).collect();
        let listings = order.iter().map(|it| (it.clone(), OnceLock::new())).collect();
        let catalog = Arc::new(Self { root: root.to_owned(), listings });
        let shared = catalog.clone();
        // Without the thread, each is read when it is asked for.
        let _ = std::thread::Builder::new()
            .spawn(move || order.iter().for_each(|it| _ = shared.listing(it)));
        catalog
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    /// The listing of a directory that was named at the start, and exists as it is spelled.
    pub fn listing(&self, directory: &str) -> Option<&Listing> {
        let read = || Listing::read(&self.root.join(directory)).ok();
        self.listings.get(directory)?.get_or_init(read).as_ref()
    }
}
