//! What is known of the disk since the last command ran.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::host::stamp::{Stamp, Time};
use crate::host::{Catalog, Listing, name, survey};
use crate::ir::{Id, Name, Names};
use crate::shell::ShellConfig;

/// A directory with more names than this is not listed again after every command.
const SMALL_DIRECTORY: usize = 1024;

/// Such a directory is listed again once it has been asked about once for each so many names.
const NAMES_PER_QUESTION: usize = 512;

/// After so many names were asked for one by one, with no command between, more will follow.
const SURVEY_AFTER: usize = 128;
/// The most names in one survey.
const SURVEY_LIMIT: usize = 1 << 15;

/// After so many misses in one directory, with no command between, one listing answers the rest.
const MISSES_BEFORE_LISTING: usize = 64;

/// The extensions in one directory. Inference tries many names, and most have one that is absent.
#[derive(Debug, Default)]
struct Extensions {
    generation: u32,
    size: usize,
    /// The generation of the last question that it was too old to answer, and how many that had.
    unanswered: (u32, usize),
    present: FxHashSet<String>,
}

/// A cache of file times and directory contents.
#[derive(Debug)]
pub struct Disk {
    config: Arc<ShellConfig>,
    directory: PathBuf,
    /// Counts the times that everything was forgotten. An entry of another generation is void.
    generation: u32,
    stamps: Vec<(u32, Stamp)>,
    /// How many names were asked for one by one since the last command or survey.
    asked: usize,
    /// How many names were surveyed since the last command.
    surveyed: usize,
    extensions: FxHashMap<String, Extensions>,
    /// For each directory, its misses since the last command, and the listing that they earned.
    misses: FxHashMap<String, (usize, Option<Listing>)>,
    /// How many names each of those listings had. A bigger directory must earn it with more misses.
    sizes: FxHashMap<String, usize>,
    /// The paths and extensions, in lower case, of files that steps which have not run will write.
    promised: FxHashSet<String>,
    catalog: Option<Arc<Catalog>>,
    /// Whether the catalog is of this directory.
    is_catalogued: bool,
    tidied: String,
}

impl Disk {
    /// The disk as seen from `directory`.
    pub fn new(config: Arc<ShellConfig>, directory: PathBuf) -> Self {
        Self {
            config,
            directory,
            generation: 1,
            stamps: Vec::new(),
            asked: 0,
            surveyed: 0,
            extensions: FxHashMap::default(),
            misses: FxHashMap::default(),
            sizes: FxHashMap::default(),
            promised: FxHashSet::default(),
            catalog: None,
            is_catalogued: false,
            tidied: String::new(),
        }
    }

    /// For a translation, which asks only what exists: listings answer, and times mean nothing.
    #[must_use]
    pub fn without_times(self, catalog: Arc<Catalog>) -> Self {
        Self { is_catalogued: self.directory == catalog.root(), catalog: Some(catalog), ..self }
    }

    fn forget(&mut self) {
        self.generation += 1;
        (self.asked, self.surveyed) = (0, 0);
        self.misses = FxHashMap::default();
    }

    /// Forgets everything, since a command has run, and looks from `directory` from now on.
    pub fn changed(&mut self, directory: &Path) {
        self.forget();
        if self.directory != directory {
            directory.clone_into(&mut self.directory);
            self.extensions.clear();
            self.is_catalogued = self.catalog.as_ref().is_some_and(|it| it.root() == directory);
        }
    }

    /// Forgets even what is known of huge directories, before a missing name becomes an error.
    pub fn look_again(&mut self) {
        self.forget();
        self.config.files.forget_listings();
    }

    /// Counts the file at this absolute path as existing from now on.
    pub fn promise(&mut self, path: &Path) {
        let key = name::key(&path.to_string_lossy());
        self.promised.insert(name::split_extension(&key).1.to_owned());
        self.promised.insert(key);
    }

    /// Lets the disk speak for a promised file again.
    pub fn withdraw(&mut self, path: &Path) {
        self.promised.remove(&name::key(&path.to_string_lossy()));
        self.forget();
    }

    /// The state of a name.
    pub fn stamp(&mut self, names: &Names, name: Id<Name>) -> Stamp {
        let node = names.node(name).index();
        match self.stamps.get(node) {
            Some(&(generation, stamp)) if generation == self.generation => stamp,
            _ => {
                let stamp = self.read(names.spelling(name));
                self.asked += 1;
                self.remember(node, stamp);
                stamp
            }
        }
    }

    fn remember(&mut self, node: usize, stamp: Stamp) {
        if self.stamps.len() <= node {
            self.stamps.resize(node + 1, (0, Stamp::Missing));
        }
        self.stamps[node] = (self.generation, stamp);
    }

    /// How many coming names are worth a survey now. It grows with the stretch since the last
    /// command, so the next command voids little more than was used.
    pub(super) fn appetite(&self) -> Option<usize> {
        (self.asked >= SURVEY_AFTER && !self.is_catalogued)
            .then(|| (self.surveyed + 4 * SURVEY_AFTER).min(SURVEY_LIMIT))
    }

    /// Learns the states of many names at once.
    pub(super) fn survey(&mut self, names: &Names, coming: &[Id<Name>]) {
        self.asked = 0;
        self.surveyed += coming.len();
        if coming.is_empty() {
            return;
        }
        let spellings: Vec<_> = coming.iter().map(|&name| names.spelling(name)).collect();
        let stamps = survey::stamps(&self.config.files, &self.directory, &spellings);
        // A missing name may be promised, or on the disk in another case: its turn will tell.
        for (&name, stamp) in coming.iter().zip(stamps).filter(|(_, stamp)| stamp.exists()) {
            self.remember(names.node(name).index(), stamp);
        }
    }

    /// Whether `directory` may hold a file with this lower-case extension.
    pub fn may_hold(&mut self, directory: &str, extension: &str) -> bool {
        if self.promised.contains(extension) {
            return true;
        }
        match self.extensions.get_mut(directory) {
            Some(known) if known.generation == self.generation => {
                return known.present.contains(extension);
            }
            Some(known) if known.size > SMALL_DIRECTORY => {
                let (generation, count) = known.unanswered;
                let count = if generation == self.generation { count + 1 } else { 1 };
                known.unanswered = (self.generation, count);
                if count <= known.size / NAMES_PER_QUESTION {
                    return true;
                }
            }
            _ => {}
        }
        let mut listed = Extensions { generation: self.generation, ..Extensions::default() };
        let mut add = |file: &str| {
            let found = name::fold_case(name::split_extension(file).1);
            listed.size += 1;
            if !listed.present.contains(&*found) {
                listed.present.insert(found.into_owned());
            }
        };
        let start = name::tidy(directory);
        let start = if start == "." { String::new() } else { start + "/" };
        if let Some(listing) =
            self.catalog.as_ref().filter(|_| self.is_catalogued).and_then(|it| it.listing(&start))
        {
            listing.folded_names().for_each(add);
        } else {
            let path = self.config.files.locate(&self.directory, directory);
            let entries = path.iter().flat_map(|path| path.read_dir()).flatten().flatten();
            entries.for_each(|entry| add(&entry.file_name().to_string_lossy()));
        }
        let present = listed.present.contains(extension);
        self.extensions.insert(directory.to_owned(), listed);
        present
    }

    fn is_promised(&self, spelling: &str) -> bool {
        let is_listed = |path: PathBuf| self.promised.contains(&name::key(&path.to_string_lossy()));
        !self.promised.is_empty()
            && self.config.files.map(&self.directory, spelling).is_ok_and(is_listed)
    }

    /// Whether a name that is missing as it is written may be there in another letter case.
    fn may_be_respelled(&mut self, spelling: &str) -> bool {
        let pinned = self.config.files.pinned_to_drive(&self.directory, spelling);
        let tidied = name::tidy(pinned.as_deref().unwrap_or(spelling));
        let (directory, file) = name::split_file(&tidied);
        let (count, listing) = self.misses.entry(directory.to_owned()).or_default();
        *count += 1;
        let size = self.sizes.get(directory).copied().unwrap_or(0);
        if listing.is_none() && *count == MISSES_BEFORE_LISTING + size / NAMES_PER_QUESTION {
            let path = self.config.files.locate(&self.directory, directory).ok();
            *listing = path.and_then(|path| Listing::read(&path).ok());
            self.sizes.insert(directory.to_owned(), listing.as_ref().map_or(0, Listing::size));
        }
        matches!(file, "" | "." | "..") || listing.as_ref().is_none_or(|it| it.find(file).is_some())
    }

    /// What the catalog says of a name, if it can tell.
    fn catalogued(&mut self, spelling: &str) -> Option<Stamp> {
        let catalog = self.catalog.as_ref().filter(|_| self.is_catalogued)?;
        if self.config.files.pinned_to_drive(&self.directory, spelling).is_some() {
            return None;
        }
        name::tidy_into(spelling, &mut self.tidied);
        let (directory, file) = name::split_file(&self.tidied);
        match catalog.listing(directory).filter(|_| !matches!(file, "" | "." | ".."))?.entry(file) {
            Some((found, Some(true))) if found == file => Some(Stamp::Directory(Time::EARLIEST)),
            Some((found, Some(false))) if found == file => Some(Stamp::File(Time::EARLIEST)),
            None if !self.is_promised(spelling) => Some(Stamp::Missing),
            _ => None,
        }
    }

    /// The state of a name that may not be interned.
    pub fn read(&mut self, spelling: &str) -> Stamp {
        if let Some(directory) = name::null_device_directory(spelling) {
            // Makefiles write `clean : NUL` so that the commands run even if `clean` is a file.
            if directory == "." {
                return Stamp::File(Time::NOW);
            }
            // `obj\nul` stands for its directory, which need only exist.
            let path = self.config.files.locate(&self.directory, directory);
            let exists = path.is_ok_and(|path| path.is_dir());
            return if exists { Stamp::Directory(Time::EARLIEST) } else { Stamp::Missing };
        }
        if let Some(stamp) = self.catalogued(spelling) {
            return stamp;
        }
        let stamp = |path: Result<PathBuf, _>| path.map_or(Stamp::Missing, |path| Stamp::of(&path));
        match stamp(self.config.files.map(&self.directory, spelling)) {
            Stamp::Missing if self.is_promised(spelling) => Stamp::File(Time::NOW),
            Stamp::Missing if self.may_be_respelled(spelling) => {
                stamp(self.config.files.locate(&self.directory, spelling))
            }
            found => found,
        }
    }
}
