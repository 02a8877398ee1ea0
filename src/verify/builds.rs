//! The builds that are compared, and the state of the tree that they all start from.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::time::{Duration, Instant, SystemTime};

use super::bookkeeping::Bookkeeping;
use super::calls::Call;
use super::scratch::Scratch;
use super::{Request, Route, failure};
use crate::diagnostic::Result;
use crate::host::Environment;
use crate::host::spawn::Spawn;
use crate::host::tree::{self, Entry, Listing};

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
    /// The end of its output, if it failed.
    pub failure: Option<String>,
    ended: Instant,
}

pub struct Builder<'a> {
    scratch: &'a Scratch,
    request: &'a Request<'a>,
    bookkeeping: Bookkeeping,
}

impl<'a> Builder<'a> {
    pub fn new(scratch: &'a Scratch, request: &'a Request<'a>) -> Self {
        Self {
            scratch,
            request,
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
        let force = self.nmake(self.request.repetition.force_rebuild);
        let forced = self.build("forced", &whole, vec![force])?;
        let is_output =
            |name: &&PathBuf| forced.made.contains(*name) && forced.tree.join(name).is_file();
        let outputs = whole.keys().filter(is_output).cloned().collect();

        let mut output = String::new();
        for (attempt, start) in starting_states(whole, &outputs).into_iter().enumerate() {
            let build = self.direct_build(&format!("direct{attempt}"), &start)?;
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

    /// A direct build that starts late enough for every time stamp to differ from `first`'s.
    pub fn second_build(&self, start: &Listing, first: &Build) -> Result<Build> {
        std::thread::sleep(CLOCK_GRAIN.saturating_sub(first.ended.elapsed()));
        let build = self.direct_build("again", start)?;
        match &build.failure {
            Some(output) => Err(failure(format!("a second direct build fails:\n{output}"))),
            None => Ok(build),
        }
    }

    /// A translation, and then a parallel build from it.
    pub fn translated_build(&self, start: &Listing, route: &Route) -> Result<Build> {
        let jobs = std::thread::available_parallelism().map_or(2, |cores| cores.get().max(2));
        let mut environment = Environment::of_process();
        environment.remove("MAKEFLAGS");
        let mut tool = Spawn::new(&route.program, &environment);
        tool.args(["-f", route.format.default_file(), &format!("-j{jobs}")]);
        let options: Vec<_> = route.options.iter().map(String::as_str).collect();
        let label = format!("translated-{}", route.format.name());
        self.build(&label, start, vec![self.nmake(&options), tool])
    }

    fn direct_build(&self, label: &str, start: &Listing) -> Result<Build> {
        self.build(label, start, vec![self.nmake(&[])])
    }

    fn nmake(&self, options: &[&str]) -> Spawn {
        nmake(self.scratch, self.request, options)
    }

    /// Runs the commands in a fresh copy until one fails, and then keeps the copy as `label`.
    fn build(&self, label: &str, start: &Listing, commands: Vec<Spawn>) -> Result<Build> {
        let copy = self.scratch.fresh_copy(start)?;
        let before = tree::list(copy).map_err(failure)?;
        let mut failed = None;
        for command in commands {
            failed = self.scratch.run(command)?;
            if failed.is_some() {
                break;
            }
        }
        let after = tree::list(copy).map_err(failure)?;
        let mut made = BTreeSet::new();
        for name in before.keys().chain(after.keys()) {
            if before.get(name) != after.get(name) && !self.bookkeeping.is_uncompared(copy, name) {
                made.insert(name.clone());
            }
        }
        Ok(Build {
            tree: self.scratch.set_copy_aside(label)?,
            made,
            calls: self.scratch.recorded_calls()?,
            failure: failed,
            ended: Instant::now(),
        })
    }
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
