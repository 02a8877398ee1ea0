//! What a view keeps of a directory in which inference looks for sources.

use std::hash::BuildHasher;
use std::path::PathBuf;

use rustc_hash::{FxBuildHasher, FxHashSet};

use super::{FileSystem, Listing};
use crate::host::fingerprint::Fingerprint;
use crate::host::name::fold_case;
use crate::host::raw_name;

/// The hashes of a directory's names in lower case. They are far smaller than a listing, which a
/// build would keep for the whole tree.
#[derive(Debug, Default)]
pub struct NameFilter {
    hashes: FxHashSet<u32>,
    path: PathBuf,
    fingerprint: Option<Fingerprint>,
}

#[expect(
    clippy::cast_possible_truncation,
    reason = "a collision costs one stat"
)]
fn hash(folded: &str) -> u32 {
    FxBuildHasher.hash_one(folded) as u32
}

impl NameFilter {
    pub fn read(files: &FileSystem, path: PathBuf) -> Option<Self> {
        let fingerprint = files.disk.directory_fingerprint(&path);
        if let Some(listing) = files.directories.unchanged_listing(&path, fingerprint) {
            return Some(Self {
                path,
                fingerprint,
                ..Self::of(&listing)
            });
        }
        let mut hashes = Vec::new();
        let outcome = files.disk.list(&path, &mut |name, _| {
            hashes.push(hash(&fold_case(&raw_name::to_text(name))));
        });
        outcome.ok()?;
        Some(Self {
            hashes: hashes.into_iter().collect(),
            path,
            fingerprint,
        })
    }

    /// The filter for a listing that is at hand. It is never [current](Self::is_current).
    pub fn of(listing: &Listing) -> Self {
        Self {
            hashes: listing.names().map(|name| hash(&fold_case(name))).collect(),
            ..Self::default()
        }
    }

    /// About how many names the directory held.
    pub fn size(&self) -> usize {
        self.hashes.len()
    }

    /// Whether the directory may have held this lower-case name.
    pub fn may_hold(&self, folded: &str) -> bool {
        // A disk may know a name in a form that it does not list: composed otherwise, or shortened.
        let may_be_alias = !folded.is_ascii() || folded.contains('~');
        may_be_alias || self.hashes.contains(&hash(folded))
    }

    /// Whether the directory is known to have the same names still. This costs one `stat`.
    pub fn is_current(&self, files: &FileSystem) -> bool {
        self.fingerprint.is_some()
            && self.fingerprint == files.disk.directory_fingerprint(&self.path)
    }
}
