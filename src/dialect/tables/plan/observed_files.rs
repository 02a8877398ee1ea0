//! The files that an observed build wrote and removed, by their names from the build directory.

use rustc_hash::{FxHashMap, FxHashSet};
use std::path::Path;

use crate::access::{FileClass, FileTable};
use crate::host::name;
use crate::journal::observed::ObservedBuild;

/// It is empty for a translation without `--observe`.
#[derive(Default)]
pub struct ObservedFiles {
    /// By [`name::key`], as are the removed ones.
    made: FxHashSet<String>,
    removed: FxHashSet<String>,
    /// The made files for each [`stem`], with the likely sources first.
    by_stem: FxHashMap<String, Vec<String>>,
}

impl ObservedFiles {
    pub fn new(build: &ObservedBuild, files: &FileTable) -> Self {
        let located = |path: &String| files.relative(Path::new(path), 1);
        let mut observed = Self::default();
        for file in build.made().iter().filter_map(located) {
            observed.made.insert(name::key(&file));
            observed.by_stem.entry(stem(&file)).or_default().push(file);
        }
        for namesakes in observed.by_stem.values_mut() {
            namesakes.sort_by_key(|file| !FileClass::of(file).is_includable());
        }
        let removed = build.footprints().flat_map(|step| &step.removed);
        for file in removed.filter_map(located) {
            observed.removed.insert(name::key(&file));
        }
        observed
    }

    pub fn was_made(&self, located: &str) -> bool {
        self.made.contains(&name::key(located))
    }

    pub fn was_removed(&self, located: &str) -> bool {
        self.removed.contains(&name::key(located))
    }

    /// Whether the build made or removed anything with this name or wildcard.
    pub fn changed_any(&self, located: &str) -> bool {
        if !name::has_wildcard(located) {
            return self.was_made(located) || self.was_removed(located);
        }
        let pattern = name::key(located);
        let mut changed = self.made.iter().chain(&self.removed);
        changed.any(|file| name::matches_wildcard(&pattern, file))
    }

    /// The made files that differ from this one at most in directory and extension.
    pub fn namesakes(&self, located: &str) -> &[String] {
        self.by_stem.get(&stem(located)).map_or(&[], Vec::as_slice)
    }
}

fn stem(located: &str) -> String {
    let file = name::split_file(located).1;
    name::fold_case(name::split_extension(file).0).into_owned()
}
