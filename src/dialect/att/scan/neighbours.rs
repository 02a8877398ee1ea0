//! Tells cheaply that there is no `prefix/name`, which is the answer for nearly every include of a
//! file in a subdirectory.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::dialect::att::tables::atoms::Atoms;

/// The directory in the name of an including file, such as `net`.
#[derive(Clone, Copy)]
pub struct Prefix<'a> {
    directory: &'a str,
    hash: u64,
}

impl<'a> Prefix<'a> {
    fn new(directory: &'a str) -> Self {
        let hash = FxBuildHasher.hash_one(directory);
        Self { directory, hash }
    }

    pub fn join(self, name: &str) -> String {
        [self.directory, "/", name].concat()
    }

    fn with(self, name: &str) -> u64 {
        FxBuildHasher.hash_one((self.hash, name))
    }
}

#[derive(Debug, Default)]
pub struct Neighbours {
    listed: FxHashSet<Box<str>>,
    /// The hash of each `prefix/name` that is a file or an atom. A collision only costs a search.
    known: FxHashSet<u64>,
    /// How many of the atoms are in `known`.
    atom_count: usize,
}

impl Neighbours {
    /// Takes in the atoms that are new, and the names that `list` gives if the directory is new.
    pub fn learn<'a>(
        &mut self,
        directory: &'a str,
        atoms: &Atoms,
        list: impl FnOnce() -> Vec<String>,
    ) -> Prefix<'a> {
        for atom in &atoms.all()[self.atom_count..] {
            if let Some((directory, name)) = atom.name.rsplit_once('/') {
                self.known.insert(Prefix::new(directory).with(name));
            }
        }
        self.atom_count = atoms.all().len();
        let prefix = Prefix::new(directory);
        if !self.listed.contains(directory) {
            self.listed.insert(directory.into());
            self.known
                .extend(list().iter().map(|name| prefix.with(name)));
        }
        prefix
    }

    /// False if `prefix/name` is no file and no atom.
    pub fn may_have(&self, prefix: Prefix<'_>, name: &str, atoms: &Atoms) -> bool {
        let Some((first, _)) = name.split_once('/') else {
            return self.known.contains(&prefix.with(name));
        };
        matches!(first, "." | "..")
            || self.known.contains(&prefix.with(first))
            || atoms.find(&prefix.join(name)).is_some()
    }
}
