//! Compares two compiles of one source: their definitions and include directories.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::inventory::Unit;
use super::names::{Names, Place};
use crate::host::name;
use crate::host::tree::{self, Entry};
use crate::shell::tool_call::Language;

const HEADERS: [&str; 9] = [
    ".h", ".hh", ".hpp", ".hxx", ".h++", ".inl", ".inc", ".ipp", ".tcc",
];

pub struct FlagJudge<'a> {
    names: &'a Names<'a>,
    /// What the direct build made.
    generated: &'a BTreeSet<PathBuf>,
    /// The directories that a compiler searches by itself.
    implicit: &'a [PathBuf],
    /// The headers below each directory that has been looked into.
    headers: RefCell<BTreeMap<PathBuf, BTreeSet<PathBuf>>>,
}

impl<'a> FlagJudge<'a> {
    pub fn new(
        names: &'a Names<'a>,
        generated: &'a BTreeSet<PathBuf>,
        implicit: &'a [PathBuf],
    ) -> Self {
        Self {
            names,
            generated,
            implicit,
            headers: RefCell::default(),
        }
    }

    /// Each difference, in words.
    pub fn compare(&self, direct: &Unit, translated: &Unit) -> Vec<String> {
        let mut found = Vec::new();
        match (direct.language, translated.language) {
            (Language::C, Language::Cxx) => found.push("C became C++".to_owned()),
            (Language::Cxx, Language::C) => found.push("C++ became C".to_owned()),
            _ => {}
        }
        // CMake gives a resource script or an assembler the flags of its whole target.
        let may_have_more = !direct.language.is_c_family();

        for definition in direct.definitions.difference(&translated.definitions) {
            found.push(format!("only the direct build defines {definition}"));
        }
        if !may_have_more {
            for definition in translated.definitions.difference(&direct.definitions) {
                found.push(format!("only the translation defines {definition}"));
            }
        }

        let wanted = self.searched(direct.directories.iter());
        let given = translated.directories.iter();
        let given =
            self.searched(given.filter(|place| {
                wanted.contains(&&*place.path) || !self.may_be_added(place, direct)
            }));
        for directory in wanted.iter().filter(|it| !given.contains(it)) {
            let shown = self.names.show(directory);
            found.push(format!("only the direct build searches {shown}"));
        }
        if !may_have_more {
            for directory in given.iter().filter(|it| !wanted.contains(it)) {
                let shown = self.names.show(directory);
                found.push(format!("only the translation searches {shown}"));
            }
        }
        found.extend(self.swaps(&wanted, &given));
        found
    }

    /// The directories that can matter, each at its first place.
    fn searched<'p>(&self, places: impl Iterator<Item = &'p Place>) -> Vec<&'p Path> {
        let mut paths = Vec::new();
        for Place { path, .. } in places {
            if !paths.contains(&&**path) && !self.implicit.contains(path) && self.names.exists(path)
            {
                paths.push(&**path);
            }
        }
        paths
    }

    /// Whether the direct compile reaches into the directory without an option. `#include "a.h"`
    /// looks beside the file that says so, and CMake has parted generated files from the others.
    fn may_be_added(&self, directory: &Place, direct: &Unit) -> bool {
        let path = &*directory.path;
        if direct.ambient_directories.iter().any(|it| it == path) {
            return true;
        }
        let is_sources_own = direct.source.parent() == Some(path);
        if !directory.is_twin {
            return is_sources_own && self.generated.contains(&direct.source);
        }
        let below = self.generated.range(path.to_owned()..);
        let mut below = below.take_while(|file| file.starts_with(path));
        is_sources_own || below.any(|file| file.parent() == Some(path))
    }

    /// The pairs of directories that have changed places, and hold a header of the same name.
    fn swaps(&self, wanted: &[&Path], given: &[&Path]) -> Vec<String> {
        let position = |directory| given.iter().position(|it| it == directory);
        let shared: Vec<_> = wanted
            .iter()
            .filter_map(|directory| Some((*directory, position(directory)?)))
            .collect();
        let mut found = Vec::new();
        for (index, (first, first_position)) in shared.iter().enumerate() {
            for (second, second_position) in &shared[index + 1..] {
                if second_position < first_position
                    && let Some(header) = self.shared_header(first, second)
                {
                    found.push(format!(
                        "only the translation searches {} before {}, and both hold {}",
                        self.names.show(second),
                        self.names.show(first),
                        header.display()
                    ));
                }
            }
        }
        found
    }

    fn shared_header(&self, one: &Path, other: &Path) -> Option<PathBuf> {
        let mut headers = self.headers.borrow_mut();
        for directory in [one, other] {
            let entry = headers.entry(directory.to_owned());
            entry.or_insert_with(|| headers_below(directory));
        }
        headers[one].intersection(&headers[other]).next().cloned()
    }
}

/// In lower case, since `cl` takes a name in any.
fn headers_below(directory: &Path) -> BTreeSet<PathBuf> {
    let mut headers = BTreeSet::new();
    for (file, entry) in tree::list(directory).unwrap_or_default() {
        let file = file.to_string_lossy().to_lowercase();
        if entry != Entry::Directory && name::has_extension(&file, &HEADERS) {
            headers.insert(file.into());
        }
    }
    headers
}
