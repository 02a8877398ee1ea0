//! The `[commands]` of a reading that a translation must run too, since they leave something that
//! the build uses.
//!
//! ```text
//! !IF [cl helper.c]                   kept: a recipe runs helper.exe
//! !IF [helper version > version.mak]  only frozen: nothing but the reading uses version.mak
//! !INCLUDE version.mak
//! ```

use std::collections::BTreeSet;

use super::{Footprint, ObservedBuild};
use crate::access::FileClass;

#[derive(Debug)]
pub struct Leftovers<'a> {
    /// The places of the commands among those of the reading.
    pub commands: BTreeSet<usize>,
    /// What they leave in use, files first.
    pub outputs: Vec<&'a str>,
    /// The files of others that they read.
    pub inputs: BTreeSet<&'a str>,
}

impl<'a> Leftovers<'a> {
    /// `None` if the reading's commands leave nothing in use, or were not watched. `is_declared`
    /// says whether the makefile has a path as a dependent.
    pub fn of(
        build: &'a ObservedBuild,
        reading: usize,
        is_declared: impl Fn(&str) -> bool,
    ) -> Option<Self> {
        let footprints = build.readings()[reading].commands.as_deref()?;
        let mut files = BTreeSet::new();
        let mut directories = BTreeSet::new();
        for command in footprints {
            files.extend(command.written.iter().map(String::as_str));
            directories.extend(command.made_directories.iter().map(String::as_str));
            for removed in &command.removed {
                files.remove(removed.as_str());
                directories.remove(removed.as_str());
            }
        }
        files.retain(|file| is_declared(file) || may_be_used(file, build, reading));
        // An empty one costs nothing, and any goal may write there.
        let outputs: Vec<_> = files.into_iter().chain(directories).collect();
        if outputs.is_empty() {
            return None;
        }

        let commands = commands_behind(&outputs, footprints);
        let kept = || commands.iter().map(|&place| &footprints[place]);
        let mut inputs: BTreeSet<_> = kept().flat_map(|it| &it.read).map(String::as_str).collect();
        for own in kept().flat_map(Footprint::made) {
            inputs.remove(own.as_str());
        }
        Some(Self {
            commands,
            outputs,
            inputs,
        })
    }
}

/// Whether anything but the reading that left the file has used it, or may.
fn may_be_used(file: &str, build: &ObservedBuild, reading: usize) -> bool {
    let uses = |it: &Footprint| it.read.contains(file) || it.looked_for.contains(file);
    let mut later = build.readings()[reading + 1..].iter();
    let is_used_by_call = later.any(|call| {
        // A makefile that calls itself writes the file again before it reads it.
        let mut commands = call.commands.iter().flatten();
        match commands.find(|it| uses(it) || it.written.contains(file)) {
            Some(first) => uses(first),
            None => call.looked_for.iter().any(|path| path == file),
        }
    });
    if is_used_by_call || build.steps().iter().any(uses) {
        return true;
    }
    match FileClass::of(file) {
        // For the goals that were not built.
        FileClass::Program | FileClass::Header | FileClass::Library => true,
        FileClass::Object | FileClass::ByProduct => false,
        FileClass::Other => {
            let own = &build.readings()[reading].files;
            let is_included = own.iter().any(|own| own.path == file);
            !is_included && build.steps().iter().any(|step| step.has_gap)
        }
    }
}

/// The commands that have a part in the outputs, with those that clear up before and after them.
fn commands_behind(outputs: &[&str], footprints: &[Footprint]) -> BTreeSet<usize> {
    let mut needed: BTreeSet<_> = outputs.iter().copied().collect();
    let mut kept = BTreeSet::new();
    let mut written_later = BTreeSet::new();
    for (place, command) in footprints.iter().enumerate().rev() {
        let is_needed = |path: &String| needed.contains(path.as_str());
        // `if exist x del x` does nothing in a fresh tree.
        let only_looks = command.made().chain(&command.read).next().is_none() && !command.has_gap;
        if command.made().chain(&command.removed).any(is_needed)
            || (only_looks
                && command
                    .looked_for
                    .iter()
                    .any(|it| written_later.contains(it)))
        {
            kept.insert(place);
            written_later.extend(&command.written);
            let used = command.read.iter().chain(&command.looked_for);
            needed.extend(used.map(String::as_str));
        }
    }
    let mut made = BTreeSet::new();
    for (place, command) in footprints.iter().enumerate() {
        if kept.contains(&place) {
            made.extend(command.made());
        } else if command.written.is_empty() && command.removed.iter().any(|it| made.contains(it)) {
            kept.insert(place);
        }
    }
    kept
}
