//! The names in one directory, found whatever their letter case.

use std::io;
use std::path::Path;

use rustc_hash::FxHashMap;

use super::name::fold_case;

/// A snapshot of a directory.
#[derive(Debug, Default)]
pub struct Listing {
    by_folded_name: FxHashMap<Box<str>, Box<str>>,
}

impl Listing {
    /// Reads `directory`.
    pub fn read(directory: &Path) -> io::Result<Self> {
        let mut by_folded_name = FxHashMap::<Box<str>, Box<str>>::default();
        for entry in directory.read_dir()? {
            let Ok(name) = entry?.file_name().into_string() else {
                continue;
            };
            let known = by_folded_name.entry(fold_case(&name).into()).or_default();
            // Of names that differ only in case, the same one wins on every run.
            if **known < *name {
                *known = name.into();
            }
        }
        Ok(Self { by_folded_name })
    }

    /// The disk's spelling of `name`.
    pub fn find(&self, name: &str) -> Option<&str> {
        self.by_folded_name.get(&*fold_case(name)).map(|name| &**name)
    }

    /// How many names the directory held.
    pub fn size(&self) -> usize {
        self.by_folded_name.len()
    }
}
