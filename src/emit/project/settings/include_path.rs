//! Include directories as settings.
//!
//! Sharing a directory with other targets moves it down the path. That matters only where two
//! directories have a header of one name, so those stay together as one setting:
//!
//! ```text
//! /Iwin /Izlib /Iposix        win and posix have config.h: [win posix] [zlib]
//! ```

use rustc_hash::{FxHashMap, FxHashSet};

use super::Setting;
use crate::emit::project::facts::Facts;
use crate::emit::project::generated::{Directory, Generated};
use crate::emit::project::model::{Condition, SettingKind};
use crate::emit::project::word::Word;
use crate::host::name;

/// What two directories may share without one hiding a header of the other.
const NO_HEADERS: [&str; 14] = [
    ".c",
    ".cc",
    ".cpp",
    ".cxx",
    ".obj",
    ".o",
    ".txt",
    ".md",
    ".am",
    ".in",
    ".mak",
    ".mk",
    ".lib",
    ".gitignore",
];

pub struct IncludePaths<'a> {
    facts: &'a Facts<'a>,
    generated: &'a Generated<'a>,
    /// Most compiles have the same path.
    known: FxHashMap<Vec<Directory>, Vec<Setting>>,
}

impl<'a> IncludePaths<'a> {
    pub fn new(facts: &'a Facts<'a>, generated: &'a Generated<'a>) -> Self {
        Self {
            facts,
            generated,
            known: FxHashMap::default(),
        }
    }

    pub fn settings(&mut self, path: &[Directory]) -> Vec<Setting> {
        if let Some(known) = self.known.get(path) {
            return known.clone();
        }
        let contents: Vec<_> = path.iter().map(|it| self.headers(it)).collect();
        let setting = |words| Setting {
            kind: SettingKind::IncludeDirectories,
            condition: Condition::Always,
            words,
        };
        let mut settings = Vec::new();
        let mut rivals = Vec::new();
        for (index, directory) in path.iter().enumerate() {
            let is_rival = |other: usize| match (&contents[index], &contents[other]) {
                _ if other == index => false,
                (Some(own), Some(theirs)) => !own.is_disjoint(theirs),
                (None, None) => true,
                _ => false,
            };
            if (0..path.len()).any(is_rival) {
                rivals.extend(self.words(directory));
            } else {
                settings.push(setting(self.words(directory)));
            }
        }
        if !rivals.is_empty() {
            settings.insert(0, setting(rivals));
        }
        self.known.insert(path.to_vec(), settings.clone());
        settings
    }

    /// The twin comes first, so that a stale header in the source tree loses.
    pub fn words(&self, directory: &Directory) -> Vec<Word> {
        let mut words = Vec::new();
        if directory.in_build_tree {
            words.push(self.facts.places.built(&directory.name));
        }
        if directory.in_source_tree {
            words.push(self.facts.places.source(&directory.name));
        }
        words
    }

    /// What an `#include` may find there. `None` for a directory that only another machine has.
    fn headers(&self, directory: &Directory) -> Option<FxHashSet<String>> {
        let tree = self.facts.tree;
        let mut names: Vec<_> = self
            .generated
            .names_in(&directory.name)
            .map(str::to_owned)
            .collect();
        if directory.in_source_tree {
            if !tree.has_directory(&directory.name) {
                return None;
            }
            names.extend(tree.entries(&directory.name));
        }
        let headers = names
            .iter()
            .filter(|it| !name::has_extension(it, &NO_HEADERS));
        let folded = headers.map(|it| name::fold_case(it).into_owned());
        Some(
            folded
                .filter(|it| !it.starts_with("makefile") && !it.starts_with("readme"))
                .collect(),
        )
    }
}
