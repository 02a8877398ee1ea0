//! Decides from file times whether a step must run, and what time its target then passes on.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Options;
use crate::host::stamp::{Stamp, Time};
use crate::ir::{Id, Name, Names, Node};
use crate::lower::{Disk, Step};

/// How far a target has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TargetState {
    /// It has had no step, so the disk speaks for it.
    OnDisk,
    /// Its commands have yet to finish.
    Pending,
    /// It is done, and counts as this old.
    Done(Time),
    /// It, or something that it needs, could not be built.
    Failed,
}

/// What the times say of one step.
#[derive(Debug)]
pub struct Staleness {
    /// The target before any of its commands ran.
    pub before: Stamp,
    /// The dependents that are newer: `$?`.
    pub newer: Vec<Id<Name>>,
    /// Whether the commands must run.
    pub stale: bool,
    newest: Option<Time>,
}

/// The standing of every target.
#[derive(Debug, Default)]
pub struct TargetStates {
    standings: Vec<TargetState>,
    /// Each `::` block is judged against the time from before the first one ran.
    before_first_part: FxHashMap<Id<Node>, Stamp>,
    uncompared: FxHashSet<Id<Node>>,
}

impl TargetStates {
    pub fn new(uncompared: &[Id<Node>]) -> Self {
        Self { uncompared: uncompared.iter().copied().collect(), ..Self::default() }
    }

    pub fn standing(&self, names: &Names, name: Id<Name>) -> TargetState {
        self.standings.get(names.node(name).index()).copied().unwrap_or(TargetState::OnDisk)
    }

    pub fn set(&mut self, names: &Names, name: Id<Name>, standing: TargetState) {
        let node = names.node(name).index();
        if self.standings.len() <= node {
            self.standings.resize(node + 1, TargetState::OnDisk);
        }
        self.standings[node] = standing;
    }

    /// Whether a dependent of the step, or an earlier `::` block of its target, has this standing.
    pub fn waits_on(&self, names: &Names, step: &Step, standing: TargetState) -> bool {
        step.inputs.iter().chain([&step.target]).any(|&name| self.standing(names, name) == standing)
    }

    /// The time that a finished dependent is compared by.
    pub fn time(&self, names: &Names, disk: &mut Disk, name: Id<Name>) -> Time {
        match self.standing(names, name) {
            _ if self.uncompared.contains(&names.node(name)) => Time::EARLIEST,
            TargetState::Done(time) => time,
            _ => as_dependent(disk.stamp(names, name)).unwrap_or(Time::NOW),
        }
    }

    pub fn judge(
        &mut self,
        names: &Names,
        disk: &mut Disk,
        step: &Step,
        options: &Options,
    ) -> Staleness {
        let mut before = disk.stamp(names, step.target);
        if step.part.is_some() {
            before = *self.before_first_part.entry(names.node(step.target)).or_insert(before);
        }
        let own = before.time().filter(|_| !options.always);
        let stale = own.is_none() || step.always;
        let mut verdict = Staleness { before, newer: Vec::new(), stale, newest: None };
        for &input in &step.inputs {
            let time = self.time(names, disk, input);
            verdict.newest = verdict.newest.max(Some(time));
            if own.is_none_or(|own| time > own || (time == own && options.equal_is_stale)) {
                verdict.newer.push(input);
                verdict.stale = true;
            }
        }
        verdict
    }

    /// Records a step whose commands did not run, because it has none or is up to date.
    pub fn pass(&mut self, names: &Names, step: &Step, verdict: &Staleness) {
        // A name with no file and no dependents is the FORCE idiom.
        let time = as_dependent(verdict.before).max(verdict.newest).unwrap_or(Time::NOW);
        let time = match self.standing(names, step.target) {
            TargetState::Done(earlier_part) => time.max(earlier_part),
            _ => time,
        };
        self.set(names, step.target, TargetState::Done(time));
    }

    /// Records a step whose commands have run. If they left the file as it was, nothing above it
    /// is rebuilt on its account.
    pub fn built(&mut self, names: &Names, disk: &mut Disk, step: &Step) {
        let time = as_dependent(disk.stamp(names, step.target)).filter(|_| !step.switches.dry_run);
        self.set(names, step.target, TargetState::Done(time.unwrap_or(Time::NOW)));
    }
}

/// A directory's time changes with every file written to it, and Visual C++ makes each object
/// depend on its own directory. So a directory need only exist.
fn as_dependent(stamp: Stamp) -> Option<Time> {
    match stamp {
        Stamp::Directory(_) => Some(Time::EARLIEST),
        _ => stamp.time(),
    }
}
