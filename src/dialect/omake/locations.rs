//! Where the files are that the makefile names without a directory. The tables need one name for a
//! target from the start, so each that the build may make is looked for once, when reading ends.
//! Any other file is searched for when its turn comes.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::attributes::Attribute;
use super::evaluator::Evaluator;
use super::rules::{FileKind, Rules};
use super::search::{self, has_directory};
use crate::diagnostic::Result;
use crate::host::name;
use crate::ir::Position;

/// A name that was looked for.
#[derive(Debug)]
pub struct Located {
    pub written: String,
    pub found: String,
    /// The line that first had it.
    pub position: Position,
}

#[derive(Debug, Default)]
pub struct Locations {
    /// For the key of each target as written, the last kind of file that has it.
    targets: FxHashMap<String, FileKind>,
    /// The keys of the `.PHONY` targets, which are no files.
    phony: FxHashSet<String>,
    /// The extensions of the targets of inference rules, in lower case.
    made: FxHashSet<String>,
    /// By the key of the name as written.
    located: BTreeMap<String, Located>,
}

impl Locations {
    pub fn new(rules: &Rules) -> Self {
        let mut locations = Self::default();
        for entry in rules.entries() {
            for target in entry.line.targets() {
                locations.targets.insert(name::key(target), entry.file_kind);
                if target.contains('%') {
                    locations
                        .made
                        .insert(name::key(name::split_extension(target).1));
                } else if rules.attributes(entry, target).is_on(Attribute::PHONY) {
                    locations.phony.insert(name::key(target));
                }
            }
        }
        locations
    }

    /// The last kind of file that has this target, if any has.
    pub fn declared_in(&self, target: &str) -> Option<FileKind> {
        self.targets.get(&name::key(target)).copied()
    }

    /// Whether an inference rule makes files of this kind.
    pub fn may_be_made(&self, file: &str) -> bool {
        self.made
            .contains(&*name::fold_case(name::split_extension(file).1))
    }

    /// The names that were found in another directory, each with its key.
    pub fn moved(&self) -> impl Iterator<Item = (&String, &Located)> {
        self.located
            .iter()
            .filter(|(_, name)| name.written != name.found)
    }

    /// The file that a name stands for, if the build may make it.
    pub fn locate(
        &mut self,
        written: &str,
        position: Position,
        evaluator: &mut Evaluator,
    ) -> Result<Option<String>> {
        let file = name::unquote(written);
        let key = name::key(written);
        let is_target = self.targets.contains_key(&key);
        if has_directory(&file) || (is_target && self.is_label(&file, &key)) {
            return Ok(is_target.then(|| written.to_owned()));
        }
        if let Some(known) = self.located.get(&key) {
            return Ok(Some(known.found.clone()));
        }
        let places = evaluator.in_scope(position, |scope| search::places(&file, scope))?;
        let is_declared = |place: &str| has_directory(place) && self.declared_in(place).is_some();
        let place = if is_target || self.may_be_made(&file) {
            let host = evaluator.host();
            let existing = places
                .iter()
                .find(|place| is_declared(place) || host.exists(place));
            existing.or(places.first()).map_or(&*file, String::as_str)
        } else if let Some(declared) = places.iter().find(|place| is_declared(place)) {
            declared
        } else {
            return Ok(None);
        };
        let found = if place == file {
            written.to_owned()
        } else {
            name::quote_if_needed(place).into_owned()
        };
        let located = Located {
            written: written.to_owned(),
            found: found.clone(),
            position,
        };
        self.located.insert(key, located);
        Ok(Some(found))
    }

    /// Whether a target is a name such as `all`, and so in no directory.
    fn is_label(&self, file: &str, key: &str) -> bool {
        self.phony.contains(key)
            || file.starts_with('.')
            || name::split_extension(file).1.is_empty()
    }
}
