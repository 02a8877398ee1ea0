//! What is known of the disk since the last command ran.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::host::name;
use crate::host::stamp::{Stamp, Time};
use crate::ir::{Id, Name, Names};
use crate::shell::Machine;

/// A directory with more names than this is not listed again after every command.
const SMALL_DIRECTORY: usize = 1024;

/// The extensions in one directory. Inference tries many names, and most have one that is absent.
#[derive(Debug)]
struct Extensions {
    generation: u32,
    size: usize,
    present: FxHashSet<String>,
}

/// A cache of file times and directory contents.
#[derive(Debug)]
pub struct Disk {
    machine: Arc<Machine>,
    directory: PathBuf,
    /// Counts the times that everything was forgotten. An entry of another generation is void.
    generation: u32,
    stamps: Vec<(u32, Stamp)>,
    extensions: FxHashMap<String, Extensions>,
    /// The paths and extensions, in lower case, of files that steps which have not run will write.
    promised: FxHashSet<String>,
}

impl Disk {
    /// The disk as seen from `directory`.
    pub fn new(machine: Arc<Machine>, directory: PathBuf) -> Self {
        Self {
            machine,
            directory,
            generation: 1,
            stamps: Vec::new(),
            extensions: FxHashMap::default(),
            promised: FxHashSet::default(),
        }
    }

    /// Forgets everything, since a command has run, and looks from `directory` from now on.
    pub fn changed(&mut self, directory: &Path) {
        self.generation += 1;
        if self.directory != directory {
            directory.clone_into(&mut self.directory);
            self.extensions.clear();
        }
    }

    /// Forgets even what is known of huge directories, before a missing name becomes an error.
    pub fn look_again(&mut self) {
        self.generation += 1;
        self.machine.files.forget_listings();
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
        self.generation += 1;
    }

    /// The state of a name.
    pub fn stamp(&mut self, names: &Names, name: Id<Name>) -> Stamp {
        let node = names.node(name).index();
        if self.stamps.len() <= node {
            self.stamps.resize(names.node_count(), (0, Stamp::Missing));
        }
        if self.stamps[node].0 != self.generation {
            self.stamps[node] = (self.generation, self.read(names.spelling(name)));
        }
        self.stamps[node].1
    }

    /// Whether `directory` may hold a file with this lower-case extension.
    pub fn may_hold(&mut self, directory: &str, extension: &str) -> bool {
        if self.promised.contains(extension) {
            return true;
        }
        match self.extensions.get(directory) {
            Some(known) if known.generation == self.generation => {
                return known.present.contains(extension);
            }
            Some(known) if known.size > SMALL_DIRECTORY => return true,
            _ => {}
        }
        let mut listed =
            Extensions { generation: self.generation, size: 0, present: FxHashSet::default() };
        let path = self.machine.files.locate(&self.directory, directory);
        for entry in path.iter().flat_map(|path| path.read_dir()).flatten().flatten() {
            let file = entry.file_name();
            let file = file.to_string_lossy();
            let found = name::fold_case(name::split_extension(&file).1);
            listed.size += 1;
            if !listed.present.contains(&*found) {
                listed.present.insert(found.into_owned());
            }
        }
        let present = listed.present.contains(extension);
        self.extensions.insert(directory.to_owned(), listed);
        present
    }

    fn is_promised(&self, spelling: &str) -> bool {
        let is_listed = |path: PathBuf| self.promised.contains(&name::key(&path.to_string_lossy()));
        !self.promised.is_empty()
            && self.machine.files.map(&self.directory, spelling).is_ok_and(is_listed)
    }

    /// The state of a name that may not be interned.
    pub fn read(&self, spelling: &str) -> Stamp {
        let files = &self.machine.files;
        let stamp = |path: Result<PathBuf, _>| path.map_or(Stamp::Missing, |path| Stamp::of(&path));
        match stamp(files.map(&self.directory, spelling)) {
            Stamp::Missing if self.is_promised(spelling) => Stamp::File(Time::NOW),
            Stamp::Missing => stamp(files.locate(&self.directory, spelling)),
            found => found,
        }
    }
}
