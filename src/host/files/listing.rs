//! The names in one directory, found exactly or in any letter case.

use std::hash::BuildHasher;
use std::path::Path;
use std::sync::OnceLock;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use rustc_hash::FxBuildHasher;

use super::disk::{DiskInterface, EntryKind};
use super::packed::PackedStrings;
use crate::host::name::fold_case;
use crate::host::raw_name;

/// A snapshot of a directory. Each index is built on first use, since most listings need only one.
#[derive(Debug, Default)]
pub struct Listing {
    /// As [`raw_name::to_text`] gives them.
    names: PackedStrings,
    kinds: Vec<EntryKind>,
    by_name: OnceLock<HashTable<usize>>,
    by_folded_name: OnceLock<HashTable<usize>>,
}

fn hash(name: &str) -> u64 {
    FxBuildHasher.hash_one(name)
}

/// Whether `name` in lower case is `folded`. ASCII needs no copy for that.
fn folds_to(name: &str, folded: &str) -> bool {
    if name.is_ascii() {
        name.eq_ignore_ascii_case(folded)
    } else {
        fold_case(name) == folded
    }
}

impl Listing {
    pub(super) fn read(disk: &dyn DiskInterface, directory: &Path) -> Option<Self> {
        let mut listing = Self::default();
        let outcome = disk.list(directory, &mut |name, kind| {
            listing.names.push(&raw_name::to_text(name));
            listing.kinds.push(kind);
        });
        outcome.ok()?;
        Some(listing)
    }

    /// How many names the directory held.
    pub fn size(&self) -> usize {
        self.names.len()
    }

    /// The disk's spelling of `name`.
    pub fn find(&self, name: &str) -> Option<&str> {
        self.entry(name).map(|(spelling, _)| spelling)
    }

    /// That spelling, and what has it.
    pub(super) fn entry(&self, name: &str) -> Option<(&str, EntryKind)> {
        let folded = fold_case(name);
        let is_same = |&index: &usize| {
            let listed = self.names.get(index);
            listed == name || folds_to(listed, &folded)
        };
        let index = *self.by_folded_name().find(hash(&folded), is_same)?;
        Some((self.names.get(index), self.kinds[index]))
    }

    /// Whether the directory held `name` in just this spelling.
    pub(super) fn contains(&self, name: &str) -> bool {
        let by_name = self.by_name.get_or_init(|| {
            let mut table = HashTable::with_capacity(self.size());
            for (index, name) in self.names.iter().enumerate() {
                table.insert_unique(hash(name), index, |&index| hash(self.names.get(index)));
            }
            table
        });
        by_name
            .find(hash(name), |&index| self.names.get(index) == name)
            .is_some()
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.names.iter()
    }

    /// Builds the index for [`Self::find`] now, on the thread that prefetched the listing.
    pub(super) fn prepare_to_find(&self) {
        self.by_folded_name();
    }

    fn by_folded_name(&self) -> &HashTable<usize> {
        self.by_folded_name.get_or_init(|| {
            let mut table = HashTable::with_capacity(self.size());
            let rehash = |&index: &usize| hash(&fold_case(self.names.get(index)));
            for (index, name) in self.names.iter().enumerate() {
                let folded = fold_case(name);
                let is_same = |&other: &usize| folds_to(self.names.get(other), &folded);
                match table.entry(hash(&folded), is_same, rehash) {
                    Entry::Vacant(entry) => {
                        entry.insert(index);
                    }
                    // Of names that differ only in case, the same one wins on every run.
                    Entry::Occupied(mut entry) => {
                        if name > self.names.get(*entry.get()) {
                            *entry.get_mut() = index;
                        }
                    }
                }
            }
            table
        })
    }
}
