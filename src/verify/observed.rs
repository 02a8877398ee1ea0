//! `--emit --observe`: builds a scratch copy under watch, from a state that is as good as fresh.
//!
//! A fresh tree is built once. In one that is built already, the first run has little to do, but
//! shows which targets were up to date. Those are left out of the next copy.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::Request;
use super::bookkeeping::Bookkeeping;
use super::builds::{self, starting_states};
use super::extent::Extent;
use super::scratch::{Purpose, Scratch};
use crate::access::{FileClass, observed};
use crate::diagnostic::{Diagnostic, Result};
use crate::host::tree::{self, Entry, Listing};
use crate::journal::observed::{Footprint, ObservedBuild, host_path, path_text};
use crate::session::Findings;

/// The findings, and the scratch directory that they point into.
pub struct Observed {
    pub findings: Findings,
    pub scratch: Scratch,
}

/// One build of a copy.
struct Attempt {
    start: Listing,
    build: ObservedBuild,
    /// The end of its output, if it failed.
    failure: Option<String>,
}

enum Outcome {
    Built(Box<Attempt>),
    /// The build asked for something that was not copied, and that the extent now holds.
    Widened,
}

/// Builds a copy of the tree. `known_outputs` are what an earlier observed build has made.
pub fn observe(request: &Request<'_>, known_outputs: &[PathBuf]) -> Result<Observed> {
    let mut extent = Extent::in_parts(request).map_err(failure)?;
    loop {
        let scratch = Scratch::new(request.directory, &extent, Purpose::Observing)?;
        let mut observer = Observer {
            scratch: &scratch,
            request,
            extent: &mut extent,
        };
        let shell = request.repetition.shell;
        let outcome = scratch.behind_barrier(shell, || observer.cleanest_build(known_outputs))?;
        if let Outcome::Built(attempt) = outcome {
            let findings = findings(*attempt, &scratch);
            return Ok(Observed { findings, scratch });
        }
    }
}

fn failure(message: impl std::fmt::Display) -> Diagnostic {
    Purpose::Observing.failure(message)
}

fn findings(attempt: Attempt, scratch: &Scratch) -> Findings {
    let root = scratch.root();
    let mut fresh = attempt.start;
    let products = names_in(&fresh, root, attempt.build.products());
    fresh = starting_states(fresh, &products).swap_remove(0);
    let outputs = scratch.listing().keys();
    let outputs = outputs.filter(|&name| !fresh.contains_key(name));
    Findings {
        outputs: outputs.map(|name| root.join(name)).collect(),
        build: attempt.build,
        root: root.to_owned(),
        built: scratch.build_directory(),
        options: Vec::new(),
    }
}

/// The names of those of `paths` that are in the listing.
fn names_in<'a>(
    listing: &Listing,
    root: &Path,
    paths: impl IntoIterator<Item = &'a String>,
) -> BTreeSet<PathBuf> {
    let name_of = |path: &String| Some(host_path(path).strip_prefix(root).ok()?.to_owned());
    let is_listed = |name: &PathBuf| listing.contains_key(name);
    (paths.into_iter().filter_map(name_of).filter(is_listed)).collect()
}

fn is_compiled(name: &Path) -> bool {
    matches!(
        FileClass::of(&name.to_string_lossy()),
        FileClass::Object | FileClass::Library | FileClass::Program
    )
}

struct Observer<'a> {
    scratch: &'a Scratch,
    request: &'a Request<'a>,
    extent: &'a mut Extent,
}

impl Observer<'_> {
    fn cleanest_build(&mut self, known_outputs: &[PathBuf]) -> Result<Outcome> {
        let root = self.scratch.root();
        let bookkeeping = Bookkeeping::new(self.request, self.scratch.inner());
        let mut whole = self.scratch.listing().clone();
        whole.retain(|name, _| !bookkeeping.is_left_out(root, name));

        let known = known_outputs
            .iter()
            .filter_map(|path| path.strip_prefix(root).ok());
        let known = known.filter(|&name| whole.contains_key(name));
        let known = known.map(Path::to_owned).collect();
        let mut states = vec![starting_states(whole.clone(), &known).swap_remove(0), whole];
        let mut tried = BTreeSet::new();
        loop {
            states.dedup();
            let Outcome::Built(attempt) = self.first_success(states)? else {
                return Ok(Outcome::Widened);
            };
            states = self.cleaner_states(&attempt, &mut tried);
            if !states.is_empty() {
                continue;
            }
            return match &attempt.failure {
                None => Ok(Outcome::Built(attempt)),
                Some(output) => Err(failure(format!(
                    "the build fails in a copy of {} (--verify-root copies more):\n{output}",
                    root.display()
                ))),
            };
        }
    }

    /// The first build that succeeds, or else the last.
    fn first_success(&mut self, states: Vec<Listing>) -> Result<Outcome> {
        let mut outcome = Outcome::Widened;
        for start in states {
            let attempt = self.build(start)?;
            if self.widen(&attempt.build) {
                return Ok(Outcome::Widened);
            }
            let has_succeeded = attempt.failure.is_none();
            outcome = Outcome::Built(Box::new(attempt));
            if has_succeeded {
                break;
            }
        }
        Ok(outcome)
    }

    /// The states to try next, if the attempt shows that the tree was built before.
    ///
    /// A fresh tree may have targets that are up to date too, such as a shipped parser. But they are
    /// few, and none is compiled.
    /// `tried` has the targets that have been left out before, and could not be made again.
    fn cleaner_states(&self, attempt: &Attempt, tried: &mut BTreeSet<PathBuf>) -> Vec<Listing> {
        let Attempt { start, build, .. } = attempt;
        let root = self.scratch.root();
        let own_makefiles = build.readings().iter().take(1).flat_map(|own| &own.files);
        let own_makefiles = names_in(start, root, own_makefiles.map(|file| &file.path));
        let mut skipped = names_in(start, root, build.skipped());
        skipped.retain(|name| !own_makefiles.contains(name) && !tried.contains(name));

        let steps = build.steps().iter();
        let ran = steps.filter(|step| !step.written.is_empty()).count();
        let mut compiled = skipped.clone();
        compiled.retain(|name| is_compiled(name));
        let is_file = |name: &&PathBuf| matches!(start[*name], Entry::File { .. });
        let files = skipped.iter().filter(is_file).count();
        let was_built = !compiled.is_empty() || files >= ran.max(1);
        // A first build may fail just because the tree is built, as at a bare `mkdir`.
        if !was_built || (attempt.failure.is_some() && !tried.is_empty()) {
            return Vec::new();
        }
        tried.extend(skipped.iter().cloned());
        let products = names_in(start, root, build.products());
        let without =
            |outputs| starting_states(start.clone(), &(outputs | &products)).swap_remove(0);
        let mut states = vec![without(&skipped)];
        // The others keep what cannot be made again. They must not hide that a whole build fails.
        if !compiled.is_empty() {
            states.push(without(&compiled));
        }
        if ran > 0 && compiled.len() <= ran {
            states.push(start.clone());
        }
        states
    }

    fn widen(&mut self, build: &ObservedBuild) -> bool {
        let read = build.readings().iter().flat_map(|own| &own.looked_for);
        let touched = build.footprints().flat_map(Footprint::paths);
        let mut has_widened = false;
        for path in read.chain(touched).collect::<BTreeSet<_>>() {
            has_widened |= self
                .extent
                .widen_to(&host_path(path), self.request.directory);
        }
        has_widened
    }

    fn build(&self, start: Listing) -> Result<Attempt> {
        let copy = self.scratch.fresh_copy(&start)?;
        let failure = (self.scratch).run(builds::nmake(self.scratch, self.request, &[]))?;
        let mut build = self.scratch.observed_build()?;
        // A server may have written files unseen, and a later step may have removed them.
        let root = self.scratch.root();
        let end = tree::list(copy).map_err(self::failure)?;
        let read = build.readings().iter().flat_map(|reading| &reading.files);
        let read = read
            .map(|file| &file.path)
            .chain(build.batch_files().keys());
        let read = read.map(|path| host_path(path));
        let is_new = |path: &PathBuf| {
            let is_copied = self.extent.holds(path) && !path.ends_with(observed::FILE);
            is_copied
                && path
                    .strip_prefix(root)
                    .is_ok_and(|name| !start.contains_key(name))
        };
        let paths = end.keys().map(|name| root.join(name)).chain(read);
        let new = paths.filter(is_new).map(|path| path_text(&path));
        build.add_made(new.collect::<Vec<_>>());
        Ok(Attempt {
            start,
            build,
            failure,
        })
    }
}
