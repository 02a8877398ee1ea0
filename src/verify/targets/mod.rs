//! Compares a direct build with CMake's, target by target.
//!
//! CMake names its own objects and chooses its own options, so neither files nor calls can be
//! equal. Each side's commands are read into an [`Inventory`] of what was compiled and linked, and
//! those are compared. Nothing here asks the translator what it meant to write.

mod cmake;
mod differences;
mod flag_differences;
mod flags;
mod inventory;
mod names;
mod outcome;

use std::collections::BTreeSet;

pub use self::cmake::check_programs;
use self::cmake::{Cmake, Finished};
use self::differences::Differences;
use self::flags::FlagJudge;
use self::inventory::Inventory;
use self::names::Names;
use self::outcome::Outcome;
use super::builds::{Build, Builder, Translation};
use super::invocation::Invocation;
use super::scratch::Scratch;
use super::{Route, failure};
use crate::diagnostic::Result;
use crate::emit::choices::Combination;
use crate::host::tree::{self, Listing};
use crate::shell::catalog::Catalog;

/// The comparison for one command line.
pub struct Comparison<'a> {
    scratch: &'a Scratch,
    builder: Builder<'a>,
    route: &'a Route,
    catalog: &'a Catalog,
    start: Listing,
    direct: Build,
}

impl<'a> Comparison<'a> {
    /// Makes the direct build.
    pub fn start(
        scratch: &'a Scratch,
        builder: Builder<'a>,
        route: &'a Route,
        catalog: &'a Catalog,
    ) -> Result<Self> {
        let (start, direct) = builder.first_build()?;
        cmake::check_compiler(&direct.invocations, catalog)?;
        Ok(Self {
            scratch,
            builder,
            route,
            catalog,
            start,
            direct,
        })
    }

    pub fn translate(&self) -> Result<Translation> {
        self.builder.translate(&self.start, self.route)
    }

    /// Builds the translation, and compares. `is_observed` says that it came of an observed build.
    pub fn finish(self, translation: &Translation, is_observed: bool) -> Result<Outcome> {
        let program = &self.route.program;
        if let Some(output) = &translation.run.failure {
            return Ok(Outcome::failed(program, output));
        }
        // An observed translation reads the makefile in a copy of its own, where nothing is recorded.
        let steps = if is_observed {
            self.steps(&self.builder.reading(&self.start)?)
        } else {
            self.steps(&translation.run)
        };
        if steps.iter().all(|it| it.read(self.catalog).is_none()) {
            return Err(failure(
                "the direct build compiles and links nothing, so there are no targets to compare",
            ));
        }

        self.builder.translated_copy(&self.start, translation)?;
        let copy = self.scratch.copy();
        let before = tree::list(copy).map_err(failure)?;
        let preset = self.builder.combination().map(Combination::label);
        let cmake = Cmake::new(self.scratch, program, self.builder.tool_environment());
        if let Some(output) = cmake.build(preset.as_deref().unwrap_or("default"))? {
            return Ok(Outcome::failed(program, &output));
        }
        let finished = cmake.finish(self.catalog)?;
        let callbacks = self.scratch.recorded_callbacks();
        let after = tree::list(copy).map_err(failure)?;

        // The direct build's tree has the files of both sides, so names are looked up there.
        tree::remove(copy).map_err(failure)?;
        self.scratch.take_copy_back(&self.direct.tree)?;
        let mut differences = self.compare(&steps, &finished);
        let names: BTreeSet<_> = before.keys().chain(after.keys()).collect();
        for name in names {
            if before.get(name) != after.get(name) {
                let shown = tree::way(self.scratch.inner(), name);
                differences.add_write(&shown);
            }
        }
        Ok(Outcome::compared(program, differences, callbacks))
    }

    /// The direct build's calls, less the probes that `reading` the makefile makes.
    fn steps(&self, reading: &Build) -> Vec<Invocation> {
        let probes: BTreeSet<_> = reading.calls.iter().collect();
        let calls = self.direct.calls.iter().zip(&self.direct.invocations);
        calls
            .filter(|(call, _)| !probes.contains(call))
            .map(|(_, invocation)| invocation.clone())
            .collect()
    }

    /// CMake's directory mirrors the makefile's, or an ancestor if the makefile writes to `..`. The
    /// one that explains the most is taken.
    fn compare(&self, steps: &[Invocation], finished: &Finished) -> Differences {
        let copy = self.scratch.copy();
        let home = self.scratch.build_directory();
        let generated = self.direct.made.iter().map(|name| copy.join(name));
        let generated = generated.collect();
        let with_mirror = |mirrored| {
            let names = Names::new(copy, &home, finished.directory(), mirrored);
            let direct = Inventory::of_serial(steps, self.catalog, &names);
            let translated = Inventory::of_unordered(finished.commands(), self.catalog, &names);
            let judge = FlagJudge::new(&names, &generated, finished.implicit_directories());
            Differences::between(&direct, &translated, &judge, &names)
        };
        let mut best = with_mirror(&home);
        for ancestor in home.ancestors().skip(1) {
            if best.is_empty() || !ancestor.starts_with(copy) {
                break;
            }
            let other = with_mirror(ancestor);
            if other.len() < best.len() {
                best = other;
            }
        }
        best
    }
}
