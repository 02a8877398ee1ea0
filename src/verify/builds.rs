//! The builds that are compared, and the state of the tree that they all start from.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use super::bookkeeping::Bookkeeping;
use super::calls::Call;
use super::invocation::Invocation;
use super::recorder::Callbacks;
use super::rounds::Round;
use super::scratch::Scratch;
use super::{Request, Route, failure};
use crate::diagnostic::Result;
use crate::emit::choices::Combination;
use crate::host::spawn::Spawn;
use crate::host::tree::{self, Entry, Listing};
use crate::host::{Environment, sandbox};

/// Archives count time in steps of up to two seconds.
const CLOCK_GRAIN: Duration = Duration::from_millis(2100);

/// The time of an output that must be stale: 1980, the first year that every format can hold.
const LONG_AGO: Duration = Duration::from_secs(315_619_200);

/// A finished build.
pub struct Build {
    pub tree: PathBuf,
    /// What it created, changed or removed.
    pub made: BTreeSet<PathBuf>,
    pub calls: Vec<Call>,
    /// Each of the `calls`, as the tool got it.
    pub invocations: Vec<Invocation>,
    pub callbacks: Callbacks,
    /// The end of its output, if it failed.
    pub failure: Option<String>,
    ended: Instant,
}

impl Build {
    /// Waits until every time stamp would differ from this build's.
    pub fn outwait(&self) {
        std::thread::sleep(CLOCK_GRAIN.saturating_sub(self.ended.elapsed()));
    }
}

/// A run of `--emit`, whose files can be put into each copy that is built from it.
pub struct Translation {
    pub run: Build,
    /// The entries that it wrote, its own files among them.
    written: Listing,
}

/// Builds copies of the tree with one command line.
pub struct Builder<'a> {
    scratch: &'a Scratch,
    request: &'a Request<'a>,
    /// The choice of `--vary` that is built, if there is one.
    combination: Option<Combination<'a>>,
    bookkeeping: Bookkeeping,
}

impl<'a> Builder<'a> {
    pub fn new(
        scratch: &'a Scratch,
        request: &'a Request<'a>,
        combination: Option<Combination<'a>>,
    ) -> Self {
        Self {
            scratch,
            request,
            combination,
            bookkeeping: Bookkeeping::new(request, scratch.inner()),
        }
    }

    /// Finds the state that every build starts from, and builds it directly.
    ///
    /// In a tree that is already built there would be nothing to compare, so a forced build first
    /// shows which files are outputs. The cleanest state from which the build succeeds is taken.
    pub fn first_build(&self) -> Result<(Listing, Build)> {
        let mut whole = self.scratch.listing().clone();
        whole.retain(|name, _| !self.bookkeeping.is_left_out(self.scratch.root(), name));
        let force = self.direct(self.request.repetition.force_rebuild);
        let forced = self.build("forced", &whole, force)?;
        let is_output =
            |name: &&PathBuf| forced.made.contains(*name) && forced.tree.join(name).is_file();
        let outputs = whole.keys().filter(is_output).cloned().collect();

        let mut output = String::new();
        for start in starting_states(whole, &outputs) {
            let build = self.build("direct", &start, self.direct(&[]))?;
            match build.failure {
                None => return Ok((start, build)),
                Some(text) => output = text,
            }
        }
        Err(failure(format!(
            "the direct build fails in a copy of {} (--verify-root copies more):\n{output}",
            self.scratch.root().display()
        )))
    }

    /// Another direct build from the same state.
    pub fn control_build(&self, start: &Listing) -> Result<Build> {
        self.build("control", start, self.direct(&[]))
    }

    /// A run that reads the makefile, and so runs its `[commands]`, but builds nothing.
    pub fn reading(&self, start: &Listing) -> Result<Build> {
        self.build("reading", start, self.direct(&["--targets"]))
    }

    pub fn translate(&self, start: &Listing, route: &Route) -> Result<Translation> {
        let options: Vec<_> = route.options.iter().map(String::as_str).collect();
        let label = format!("translation-{}", route.format.name());
        let run = self.build(&label, start, nmake(self.scratch, self.request, &options))?;
        let mut written = tree::list(&run.tree).map_err(failure)?;
        written.retain(|name, _| {
            run.made.contains(name) || self.bookkeeping.is_uncompared(&run.tree, name)
        });
        Ok(Translation { run, written })
    }

    /// A parallel build from the translation. What translating has made counts as its work.
    pub fn translated_build(
        &self,
        start: &Listing,
        route: &Route,
        translation: &Translation,
    ) -> Result<Build> {
        let before = self.translated_copy(start, translation)?;
        let label = format!("translated-{}", route.format.name());
        self.run(self.tool(route), &before, self.scratch.place(&label))
    }

    /// Makes a fresh copy that holds the translation. Returns its entries from before that came in.
    pub fn translated_copy(&self, start: &Listing, translation: &Translation) -> Result<Listing> {
        let Translation { run, written } = translation;
        let copy = self.scratch.fresh_copy(start)?;
        let before = tree::list(copy).map_err(failure)?;
        for removed in run.made.iter().filter(|name| !written.contains_key(*name)) {
            // Another choice's copy may lack it already.
            let _ = std::fs::remove_file(copy.join(removed));
        }
        overlay(written, &run.tree, copy).map_err(failure)?;
        Ok(before)
    }

    /// Builds once more where `earlier` has: directly, or else by the `route`.
    pub fn rebuild(&self, earlier: &Build, route: Option<&Route>, round: &Round) -> Result<Build> {
        let copy = self.scratch.take_copy_back(&earlier.tree)?;
        round.prepare(copy).map_err(failure)?;
        let before = tree::list(copy).map_err(failure)?;
        // `copy` keeps a file's time, so a listing does not show all that is written again.
        let change_time = |top: &Path, name: &Path| sandbox::change_time(&top.join(name));
        let files = before
            .iter()
            .filter(|(_, entry)| **entry != Entry::Directory);
        let times: Vec<_> = files
            .map(|(name, _)| (name, change_time(copy, name)))
            .collect();
        let command = route.map_or_else(|| self.direct(&[]), |route| self.tool(route));
        let mut build = self.run(command, &before, earlier.tree.clone())?;
        for (name, time) in times {
            if change_time(&build.tree, name) != time
                && !self.bookkeeping.is_uncompared(&build.tree, name)
            {
                build.made.insert(name.clone());
            }
        }
        Ok(build)
    }

    /// Whether the entry belongs to nmake or a build tool.
    pub fn is_bookkeeping(&self, build: &Build, name: &Path) -> bool {
        self.bookkeeping.is_uncompared(&build.tree, name)
    }

    fn direct(&self, options: &[&str]) -> Spawn {
        let Some((variation, combination)) = self.request.variation.as_ref().zip(self.combination)
        else {
            return nmake(self.scratch, self.request, options);
        };
        let mut nmake = Spawn::new(self.scratch.program(), &self.environment());
        nmake
            .args(self.request.repetition.options)
            .args(options)
            .args(variation.words(combination));
        nmake
    }

    fn tool(&self, route: &Route) -> Spawn {
        let jobs = std::thread::available_parallelism().map_or(2, |cores| cores.get().max(2));
        let mut file = route.format.default_file().to_owned();
        let mut macros = Vec::new();
        if let Some(combination) = self.combination {
            if route.format.has_conditionals() {
                macros.extend(
                    combination
                        .changes()
                        .map(|(name, value)| format!("{name}={value}")),
                );
            } else {
                file = combination.file_name(&file);
            }
        }
        let mut tool = Spawn::new(&route.program, &self.tool_environment());
        tool.args(["-f", &file, &format!("-j{jobs}")]).args(macros);
        tool
    }

    /// The environment of a build tool, which is no sub-make of anything.
    pub fn tool_environment(&self) -> Environment {
        let mut environment = self.environment();
        environment.remove("MAKEFLAGS");
        environment.remove(Callbacks::DEPTH);
        environment
    }

    pub fn combination(&self) -> Option<Combination<'a>> {
        self.combination
    }

    fn environment(&self) -> Environment {
        let mut environment = Environment::of_process();
        if let Some(variation) = &self.request.variation {
            variation.clear(&mut environment);
        }
        environment
    }

    /// Runs the command in a fresh copy, and then keeps the copy as `label`.
    fn build(&self, label: &str, start: &Listing, command: Spawn) -> Result<Build> {
        let before = tree::list(self.scratch.fresh_copy(start)?).map_err(failure)?;
        self.run(command, &before, self.scratch.place(label))
    }

    /// Runs the command in the copy, which had the entries `before`, and moves that to `tree`.
    fn run(&self, command: Spawn, before: &Listing, tree: PathBuf) -> Result<Build> {
        let failed = self.scratch.run(command)?;
        self.scratch.set_copy_aside(&tree)?;
        let after = tree::list(&tree).map_err(failure)?;
        let mut made = BTreeSet::new();
        for name in before.keys().chain(after.keys()) {
            if before.get(name) != after.get(name) && !self.bookkeeping.is_uncompared(&tree, name) {
                made.insert(name.clone());
            }
        }
        let (calls, invocations) = self.scratch.recorded_calls()?;
        Ok(Build {
            tree,
            made,
            calls,
            invocations,
            callbacks: self.scratch.recorded_callbacks(),
            failure: failed,
            ended: Instant::now(),
        })
    }
}

/// Copies entries into a tree that may have some of their directories and files already.
fn overlay(entries: &Listing, from: &Path, to: &Path) -> std::io::Result<()> {
    for (name, entry) in entries {
        let copy = to.join(name);
        std::fs::create_dir_all(copy.parent().unwrap_or(to))?;
        if *entry != Entry::Directory && copy.symlink_metadata().is_ok() {
            std::fs::remove_file(&copy)?;
        }
        match entry {
            Entry::Directory => std::fs::create_dir_all(&copy)?,
            Entry::Link(target) => sandbox::link(target, &copy)?,
            Entry::File { modified, .. } => {
                std::fs::copy(from.join(name), &copy)?;
                std::fs::File::open(&copy)?.set_modified(*modified)?;
            }
        }
    }
    Ok(())
}

/// The user's command line, with these options before it.
pub fn nmake(scratch: &Scratch, request: &Request<'_>, options: &[&str]) -> Spawn {
    let mut nmake = Spawn::new(scratch.program(), &Environment::of_process());
    nmake
        .args(request.repetition.options)
        .args(options)
        .args(&request.words);
    nmake
}

/// The states of a tree in which its `outputs` are stale, from the cleanest to the least clean.
pub fn starting_states(whole: Listing, outputs: &BTreeSet<PathBuf>) -> Vec<Listing> {
    let mut without_outputs = whole.clone();
    without_outputs
        .retain(|name, entry| !outputs.contains(name) || !matches!(entry, Entry::File { .. }));

    let mut without_directories = without_outputs.clone();
    let parents: BTreeSet<_> = outputs
        .iter()
        .flat_map(|name| name.ancestors())
        .filter(|&name| whole.get(name) == Some(&Entry::Directory))
        .collect();
    for &parent in parents.iter().rev() {
        let next = without_directories.range(parent.to_owned()..).nth(1);
        let is_empty = next.is_none_or(|(name, _)| !name.starts_with(parent));
        if is_empty {
            without_directories.remove(parent);
        }
    }

    // A build may even change a file that it also reads.
    let mut with_old_outputs = whole;
    for name in outputs {
        if let Some(Entry::File { modified, .. }) = with_old_outputs.get_mut(name) {
            *modified = SystemTime::UNIX_EPOCH + LONG_AGO;
        }
    }
    let mut states = vec![without_directories, without_outputs, with_old_outputs];
    states.dedup();
    states
}
