//! Chooses how much of the disk around the build directory is copied.
//!
//! `--verify` copies one whole directory. An observed build may also copy a few of a directory's
//! entries: libpng reads `..\zlib`, and what else lies beside the two is no part of it.

use std::collections::BTreeSet;
use std::io;
use std::path::{Path, PathBuf};

use super::Request;
use crate::host::tree::{self, Entry, Listing};
use crate::host::{FileSystem, raw_name};
use crate::session::project_root::{
    self, REPOSITORY_MARKS, can_be_project, holds_shared, repository_of,
};

/// How much is copied just in case, of what lies beside the entries that a makefile names.
const SPARE_ENTRIES: usize = 20_000;
const SPARE_BYTES: u64 = 256 << 20;

#[derive(Clone, Debug)]
pub struct Extent {
    /// The directory that holds the rest.
    root: PathBuf,
    /// The project's directories and files. One of them holds the build directory.
    parts: BTreeSet<PathBuf>,
    /// What is copied in case the build reads it. Other programs may be writing there.
    spare: BTreeSet<PathBuf>,
    /// Whether the user chose it.
    is_fixed: bool,
}

impl Extent {
    /// The directory that the user chose, or else the project's.
    pub fn whole(request: &Request<'_>) -> io::Result<Self> {
        let directory = request.directory;
        let Some(chosen) = &request.root else {
            let root = project_root::choose(directory, &request.makefiles, &request.words);
            return Ok(Self::of(root, false));
        };
        match chosen.canonicalize() {
            Ok(root) if directory.starts_with(&root) => Ok(Self::of(root, true)),
            _ => Err(io::Error::other(
                "--verify-root must hold the build directory",
            )),
        }
    }

    /// [`Self::whole`], but outside the repository a name brings in only the entry that it leads to.
    pub fn in_parts(request: &Request<'_>) -> io::Result<Self> {
        if request.root.is_some() {
            return Self::whole(request);
        }
        let directory = request.directory;
        let repository = repository_of(directory);
        let mut extent = Self::of(directory.to_owned(), false);
        for upward in project_root::names(directory, &request.makefiles, &request.words) {
            let Some(reached) = directory.ancestors().nth(upward.levels()) else {
                continue;
            };
            let entry = upward.name.split('/').nth(upward.levels());
            match entry.filter(|entry| !entry.is_empty()) {
                Some(entry) if repository.is_none_or(|top| !reached.starts_with(top)) => {
                    extent.add_entry(reached, entry, directory);
                }
                // A macro may name a place far from the project, so `$(SDK)\..\..` must not bring in
                // all that lies two levels up. If the build does go there, the extent is widened.
                _ if upward.after_macro.is_some()
                    && repository.is_none()
                    && !is_small(vec![reached.to_owned()]) => {}
                _ if can_be_project(reached, directory) => {
                    extent.add(reached.to_owned());
                }
                _ => {}
            }
        }
        extent.find_spare(directory);
        Ok(extent)
    }

    fn of(root: PathBuf, is_fixed: bool) -> Self {
        Self {
            parts: BTreeSet::from([root.clone()]),
            spare: BTreeSet::new(),
            root,
            is_fixed,
        }
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn parts(&self) -> impl Iterator<Item = &PathBuf> {
        self.parts.iter()
    }

    /// Whether the path is copied, if it exists.
    pub fn holds(&self, path: &Path) -> bool {
        let mut copied = self.parts.iter().chain(&self.spare);
        copied.any(|top| path.starts_with(top))
    }

    /// Takes in what a build in `directory` has asked for at `path`, if that is on the disk and was
    /// not copied. Says whether it did.
    pub fn widen_to(&mut self, path: &Path, directory: &Path) -> bool {
        if self.is_fixed || self.holds(path) {
            return false;
        }
        let Some(above) = directory.ancestors().find(|top| path.starts_with(top)) else {
            return false;
        };
        let Some(entry) = path.iter().nth(above.iter().count()) else {
            return false;
        };
        let entry = raw_name::to_text(entry);
        if !entry.starts_with('.') {
            return self.add_entry(above, &entry, directory);
        }
        // Many tools look upwards for their settings. Only a repository tells of the project.
        let is_own_repository = REPOSITORY_MARKS.contains(&&*entry)
            && repository_of(directory) == Some(above)
            && can_be_project(above, directory);
        is_own_repository && self.add(above.to_owned())
    }

    fn add_entry(&mut self, parent: &Path, entry: &str, directory: &Path) -> bool {
        let Some((path, _)) = FileSystem::default().find(parent, entry) else {
            return false;
        };
        let leads_back = directory.starts_with(&path);
        let is_of_system = parent.parent().is_none() || holds_shared(&path);
        !is_of_system && (!leads_back || can_be_project(&path, directory)) && self.add(path)
    }

    fn add(&mut self, part: PathBuf) -> bool {
        if self.holds(&part) {
            return false;
        }
        while !part.starts_with(&self.root) {
            self.root.pop();
        }
        self.parts.retain(|inner| !inner.starts_with(&part));
        self.spare.retain(|inner| !inner.starts_with(&part));
        self.parts.insert(part)
    }

    /// Spares a project a second build for each directory that only a sub-make names, if the root is
    /// small enough to be one project.
    fn find_spare(&mut self, directory: &Path) {
        if self.holds(&self.root) || !can_be_project(&self.root, directory) {
            return;
        }
        let entries = self.root.read_dir().into_iter().flatten().flatten();
        let visible =
            entries.filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
        let mut spare: BTreeSet<_> = visible.map(|entry| entry.path()).collect();
        spare.retain(|path| !self.holds(path));
        if is_small(spare.iter().cloned().collect()) {
            self.spare = spare;
        }
    }

    /// All that is copied, from the root.
    pub fn list(&self) -> io::Result<Listing> {
        let mut listing = Listing::new();
        for part in self.parts.iter().chain(&self.spare) {
            let name = part.strip_prefix(&self.root).map_err(io::Error::other)?;
            for parent in name.ancestors().skip(1) {
                listing.insert(parent.to_owned(), Entry::Directory);
            }
            let entry = tree::entry(part)?;
            if entry == Some(Entry::Directory) {
                let inside = tree::list(part)?.into_iter();
                listing.extend(inside.map(|(inner, entry)| (name.join(inner), entry)));
            }
            listing.extend(entry.map(|entry| (name.to_owned(), entry)));
        }
        listing.remove(Path::new(""));
        Ok(listing)
    }
}

/// Whether these paths can be read, and hold no more than may be copied just in case.
fn is_small(mut pending: Vec<PathBuf>) -> bool {
    let (mut entries, mut bytes) = (0, 0);
    while let Some(path) = pending.pop() {
        let Ok(data) = path.symlink_metadata() else {
            return false;
        };
        entries += 1;
        bytes += data.len();
        if entries > SPARE_ENTRIES || bytes > SPARE_BYTES {
            return false;
        }
        if data.is_dir() {
            let Ok(inside) = path.read_dir() else {
                return false;
            };
            pending.extend(inside.flatten().map(|entry| entry.path()));
        }
    }
    true
}
