//! The disk by Windows names: either slash, any letter case, and `nul`. Lowering asks through it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use hashbrown::HashMap;
use rustc_hash::FxBuildHasher;

use super::dir_cache::questions_per_listing;
use super::disk::EntryKind;
use super::name_filter::NameFilter;
use super::{FileSystem, Listing, Promises};
use crate::host::name;
use crate::host::stamp::{Stamp, Time};

/// After so many misses in one directory, with no change between, one listing answers the rest.
const MISSES_BEFORE_LISTING: usize = 64;

/// A view's answers hold while this stays the same: until the disk changes or the view moves.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Generation(u32);

/// What a view has learned of one directory in one generation.
#[derive(Debug, Default)]
struct Directory {
    generation: Generation,
    /// How many names it had when it was last read, in any generation.
    size: usize,
    /// The shared cache's listing, held here to take no lock per name.
    listing: Option<Arc<Listing>>,
    is_listing_asked_for: bool,
    misses: usize,
    /// May be from an earlier generation, until `is_filter_checked`.
    filter: Option<NameFilter>,
    is_filter_checked: bool,
    filter_questions: usize,
}

impl Directory {
    fn take_listing(&mut self, listing: Option<Arc<Listing>>) {
        self.size = listing.as_ref().map_or(0, |listing| listing.size());
        self.listing = listing;
        self.is_listing_asked_for = true;
    }
}

/// The directories, by the names that they were asked for.
#[derive(Debug, Default)]
struct Directories(HashMap<String, Directory, FxBuildHasher>);

impl Directories {
    fn get(&mut self, name: &str, generation: Generation) -> &mut Directory {
        let directory = self.0.entry_ref(name).or_default();
        if directory.generation != generation {
            *directory = Directory {
                generation,
                size: directory.size,
                filter: directory.filter.take(),
                ..Directory::default()
            };
        }
        directory
    }
}

/// One thread's view of the disk from a current directory.
#[derive(Debug)]
pub struct WindowsView {
    files: FileSystem,
    directory: PathBuf,
    /// Starts at one, so that the default [`Generation`] is never the present one.
    moves: u32,
    needs_times: bool,
    directories: Directories,
    promises: Promises,
    /// Room for the tidied form of a name.
    tidied: String,
}

impl WindowsView {
    /// The disk as seen from `directory`.
    pub fn new(files: FileSystem, directory: PathBuf) -> Self {
        Self {
            files,
            directory,
            moves: 1,
            needs_times: true,
            directories: Directories::default(),
            promises: Promises::default(),
            tidied: String::new(),
        }
    }

    /// For a translation, which asks only what exists: listings answer, and times mean nothing.
    #[must_use]
    pub fn without_times(self) -> Self {
        Self {
            needs_times: false,
            ..self
        }
    }

    /// For lowering that runs ahead of the build, and so takes these files to exist.
    #[must_use]
    pub fn counting_on(self, promises: Promises) -> Self {
        Self { promises, ..self }
    }

    /// Whether answers carry real times, which cost a `stat` each.
    pub fn needs_times(&self) -> bool {
        self.needs_times
    }

    /// The service behind the view.
    pub fn files(&self) -> &FileSystem {
        &self.files
    }

    /// The current directory.
    pub fn directory(&self) -> &Path {
        &self.directory
    }

    /// The present generation. Both of its terms only grow, so a change in either shows.
    pub fn generation(&self) -> Generation {
        Generation(self.files.epoch().0.wrapping_add(self.moves))
    }

    /// Looks from `directory` from now on.
    pub fn move_to(&mut self, directory: &Path) {
        self.moves += 1;
        if self.directory != directory {
            directory.clone_into(&mut self.directory);
            self.directories.0.clear();
        }
    }

    /// The files that count as existing, though they are not on the disk yet.
    #[cfg(all(test, unix))]
    pub fn promises(&self) -> &Promises {
        &self.promises
    }

    /// The state of a name.
    pub fn stat(&mut self, name: &str) -> Stamp {
        if let Some(directory) = name::null_device_directory(name) {
            return self.stat_null_device(directory);
        }
        if !self.needs_times
            && let Some(stamp) = self.stat_from_listing(name)
        {
            return stamp;
        }
        let written = self.files.map(&self.directory, name);
        let stamp = written.map_or(Stamp::Missing, |path| self.files.stat(&path));
        if stamp.exists() {
            stamp.as_on_windows()
        } else if self.is_promised(name) {
            Stamp::File(Time::NOW)
        } else if self.may_be_respelled(name) {
            self.stat_in_any_case(name)
        } else {
            Stamp::Missing
        }
    }

    /// Whether `directory` may hold a file with this lower-case name. Inference tries many names,
    /// and most are absent.
    pub fn may_hold(&mut self, directory: &str, file: &str) -> bool {
        if self
            .promises
            .may_have_extension(name::split_extension(file).1)
        {
            return true;
        }
        let known = self.directories.get(directory, self.generation());
        if !known.is_filter_checked {
            known.is_filter_checked = true;
            known
                .filter
                .take_if(|filter| !filter.is_current(&self.files));
        }
        if let Some(filter) = &known.filter {
            return filter.may_hold(file);
        }
        known.filter_questions += 1;
        if known.filter_questions <= questions_per_listing(known.size) {
            return true;
        }
        let read = |path: PathBuf| {
            if self.needs_times {
                NameFilter::read(&self.files, path)
            } else {
                Some(NameFilter::of(&*self.files.listing(&path)?))
            }
        };
        let written = self.files.map(&self.directory, directory).ok();
        let filter = written
            .and_then(read)
            .or_else(|| read(self.files.locate(&self.directory, directory).ok()?))
            .unwrap_or_default();
        known.size = filter.size();
        known.filter.insert(filter).may_hold(file)
    }

    fn stat_null_device(&self, directory: &str) -> Stamp {
        // Makefiles write `clean : NUL` so that the commands run even if `clean` is a file.
        if directory == "." {
            return Stamp::File(Time::NOW);
        }
        // `obj\nul` stands for its directory, which need only exist.
        match self.stat_in_any_case(directory) {
            Stamp::Directory(_) => Stamp::Directory(Time::EARLIEST),
            _ => Stamp::Missing,
        }
    }

    fn stat_in_any_case(&self, name: &str) -> Stamp {
        let found = self.files.find(&self.directory, name);
        found.map_or(Stamp::Missing, |(_, stamp)| stamp.as_on_windows())
    }

    /// What the listing of its directory says of a name, if that settles it. Directories outside
    /// the project, such as an SDK's, are not listed for the few names wanted there.
    fn stat_from_listing(&mut self, name: &str) -> Option<Stamp> {
        let generation = self.generation();
        name::tidy_into(name, &mut self.tidied);
        let (directory, file) = name::split_file(&self.tidied);
        if name::is_rooted(&self.tidied) || is_directory_itself(file) {
            return None;
        }
        let known = self.directories.get(directory, generation);
        if !known.is_listing_asked_for {
            let path = self.files.map(&self.directory, directory).ok();
            known.take_listing(path.and_then(|path| self.files.listing(&path)));
        }
        let Some((found, kind)) = known.listing.as_ref()?.entry(file) else {
            let is_promised = self.is_promised(name);
            return Some(if is_promised {
                Stamp::File(Time::NOW)
            } else {
                Stamp::Missing
            });
        };
        // The name as it is written may be there too, as another file.
        if found != file {
            return None;
        }
        match kind {
            EntryKind::File => Some(Stamp::File(Time::EARLIEST)),
            EntryKind::Directory => Some(Stamp::Directory(Time::EARLIEST)),
            EntryKind::Unknown => None,
        }
    }

    fn is_promised(&self, name: &str) -> bool {
        if self.promises.is_empty() {
            return false;
        }
        let path = self.files.map(&self.directory, name);
        path.is_ok_and(|path| self.promises.contains(&path))
    }

    /// Whether inference has just learned that the directory lacks the file.
    fn is_filtered_out(&self, directory: &str, file: &str) -> bool {
        let Some(known) = self.directories.0.get(directory) else {
            return false;
        };
        let is_fresh = known.generation == self.generation() && known.is_filter_checked;
        let lacks_file = |filter: &NameFilter| !filter.may_hold(&name::fold_case(file));
        is_fresh && known.filter.as_ref().is_some_and(lacks_file)
    }

    /// Whether a name that is missing as it is written may be there in another letter case.
    fn may_be_respelled(&mut self, name: &str) -> bool {
        let pinned = self.files.pinned_to_drive(&self.directory, name);
        let tidied = name::tidy(pinned.as_deref().unwrap_or(name));
        let (directory, file) = name::split_file(&tidied);
        if !is_directory_itself(file) && self.is_filtered_out(name::split_file(name).0, file) {
            return false;
        }
        let known = self.directories.get(directory, self.generation());
        known.misses += 1;
        let price = MISSES_BEFORE_LISTING + questions_per_listing(known.size);
        if known.listing.is_none() && known.misses == price {
            let path = self.files.locate(&self.directory, directory).ok();
            known.take_listing(path.and_then(|path| self.files.listing(&path)));
        }
        match &known.listing {
            Some(listing) => is_directory_itself(file) || listing.find(file).is_some(),
            None => true,
        }
    }
}

/// Whether the last part of a name is one that no listing holds.
fn is_directory_itself(file: &str) -> bool {
    matches!(file, "" | "." | "..")
}
