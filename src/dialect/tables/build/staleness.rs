//! Decides from file times whether a step must run, and what time its target then passes on.
//!
//! ```text
//! app.exe: objects         stale if a.obj or b.obj is newer than app.exe,
//!     link a.obj b.obj
//! objects: a.obj b.obj     since a target without commands passes on its newest dependent's time
//! ```

use rustc_hash::{FxHashMap, FxHashSet};

use super::options::Rebuild;
use crate::host::stamp::{Stamp, Time};
use crate::ir::{Id, Name, Names, Node};
use crate::lower::{Disk, Step};

/// How far a target has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TargetState {
    /// No step has had it as its target, so its time is that of its file.
    OnDisk,
    /// It is stale, and waits in a batch.
    Batched,
    /// It is done, and its dependents' times are compared with this one.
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
    pub is_stale: bool,
    /// The time of the newest dependent.
    pub newest: Option<Time>,
}

/// The state of every target.
#[derive(Debug)]
pub struct TargetStates {
    /// The states by node. Those past the end are `OnDisk`.
    states: Vec<TargetState>,
    /// Each `::` block is judged against the time from before the first one ran.
    before_first_part: FxHashMap<Id<Node>, Stamp>,
    /// Dependents that are made, but never make a target stale.
    uncompared: FxHashSet<Id<Node>>,
    rebuild: Rebuild,
}

impl TargetStates {
    pub fn new(uncompared: &[Id<Node>], rebuild: Rebuild) -> Self {
        Self {
            states: Vec::new(),
            before_first_part: FxHashMap::default(),
            uncompared: uncompared.iter().copied().collect(),
            rebuild,
        }
    }

    pub fn get(&self, names: &Names, name: Id<Name>) -> TargetState {
        self.states
            .get(names.node(name).index())
            .copied()
            .unwrap_or(TargetState::OnDisk)
    }

    pub fn set(&mut self, names: &Names, name: Id<Name>, state: TargetState) {
        let node = names.node(name).index();
        if self.states.len() <= node {
            self.states.resize(node + 1, TargetState::OnDisk);
        }
        self.states[node] = state;
    }

    /// Whether a dependent of the step, or an earlier `::` block of its target, is in this state.
    pub fn waits_on(&self, names: &Names, step: &Step, state: TargetState) -> bool {
        step.inputs
            .iter()
            .chain([&step.target])
            .any(|&name| self.get(names, name) == state)
    }

    /// The time that a finished dependent is compared by.
    fn time(&self, names: &Names, disk: &mut Disk, name: Id<Name>) -> Time {
        if self.uncompared.contains(&names.node(name)) {
            return Time::EARLIEST;
        }
        match self.get(names, name) {
            TargetState::Done(time) => time,
            _ => as_dependent(disk.stamp(names, name)).unwrap_or(Time::NOW),
        }
    }

    /// Compares the target of a step with its dependents, which must all be done.
    pub fn check_stale(&mut self, names: &Names, disk: &mut Disk, step: &Step) -> Staleness {
        let mut before = disk.stamp(names, step.target);
        if step.part.is_some() {
            before = *self
                .before_first_part
                .entry(names.node(step.target))
                .or_insert(before);
        }
        let own = if self.rebuild == Rebuild::Always {
            None
        } else {
            before.time()
        };
        let mut newer = Vec::new();
        let mut newest = None;
        for &input in &step.inputs {
            let time = self.time(names, disk, input);
            newest = newest.max(Some(time));
            let is_newer = match own {
                None => true,
                Some(own) if self.rebuild == Rebuild::IfNewerOrEqual => time >= own,
                Some(own) => time > own,
            };
            if is_newer {
                newer.push(input);
            }
        }
        let is_stale = own.is_none() || step.always || !newer.is_empty();
        Staleness {
            before,
            newer,
            is_stale,
            newest,
        }
    }

    /// Records a step whose commands did not run, because it has none or is up to date.
    pub fn record_skipped(&mut self, names: &Names, step: &Step, staleness: &Staleness) {
        // A name with no file and no dependents is the FORCE idiom.
        let mut time = as_dependent(staleness.before)
            .max(staleness.newest)
            .unwrap_or(Time::NOW);
        if let TargetState::Done(earlier_part) = self.get(names, step.target) {
            time = time.max(earlier_part);
        }
        self.set(names, step.target, TargetState::Done(time));
    }

    /// Records a step whose commands have run. If they left the file as it was, nothing above it
    /// is rebuilt on its account.
    pub fn record_built(&mut self, names: &Names, disk: &mut Disk, step: &Step) {
        let time = if step.switches.dry_run {
            Time::NOW
        } else {
            as_dependent(disk.stamp(names, step.target)).unwrap_or(Time::NOW)
        };
        self.set(names, step.target, TargetState::Done(time));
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
