//! The jobs of overlapping tasks, from when they may start until their results are taken.
//!
//! ```text
//! ready ─▶ running ─▶ taken
//!   ▲         │         ▲
//!   │         ▼         │
//!   └────── failed ─────┘     in its turn, when every earlier task is done
//! ```
//!
//! What a step touches is only predicted, so a job may fail for want of a file that an earlier one
//! had yet to write. If one ended while it ran, it gets a second try.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Instant;

use rustc_hash::FxHashMap;

use super::{TaskId, TaskSource};
use crate::diagnostic::{Problem, Result};
use crate::exec::{EndedJob, JobRunner};

/// The tasks that share one job, in serial order. The first id names the job.
pub struct Group<Task> {
    pub ids: Vec<TaskId>,
    pub tasks: Vec<Task>,
}

struct Attempt<Task> {
    group: Group<Task>,
    ready_at: Instant,
    /// How many jobs had ended when this one was given to the runner.
    ended_before: usize,
}

pub struct Jobs<Task> {
    ready: BTreeMap<TaskId, Attempt<Task>>,
    running: FxHashMap<TaskId, Attempt<Task>>,
    failed: BTreeMap<TaskId, (Attempt<Task>, EndedJob)>,
    /// The jobs that have failed and may stop the build. None after the first may start.
    holding_back: BTreeSet<TaskId>,
    /// Every job that has ended, in that order.
    ended: Vec<TaskId>,
}

impl<Task> Jobs<Task> {
    pub fn new() -> Self {
        Self {
            ready: BTreeMap::new(),
            running: FxHashMap::default(),
            failed: BTreeMap::new(),
            holding_back: BTreeSet::new(),
            ended: Vec::new(),
        }
    }

    /// Adds a job that has waited for nothing since `ready_at`.
    pub fn add(&mut self, group: Group<Task>, ready_at: Instant) {
        let attempt = Attempt {
            group,
            ready_at,
            ended_before: 0,
        };
        self.ready.insert(attempt.group.ids[0], attempt);
    }

    /// Starts jobs in serial order while the runner has room. Stops at a job of abandoned tasks,
    /// and returns those.
    pub fn start(
        &mut self,
        turn: TaskId,
        runner: &mut dyn JobRunner,
        source: &mut impl TaskSource<Task = Task>,
    ) -> Result<Option<Group<Task>>> {
        // Where order is checked, the jobs that have the room may be waiting for this one.
        while (runner.resume()? || (runner.checks_order() && self.ready.contains_key(&turn)))
            && let Some(entry) = self.ready.first_entry()
        {
            let id = *entry.key();
            if self.holding_back.first().is_some_and(|&failed| failed < id) {
                break;
            }
            let mut attempt = entry.remove();
            if source.is_abandoned(&attempt.group.tasks[0]) {
                self.holding_back.remove(&id);
                return Ok(Some(attempt.group));
            }
            let mut job = source.overlapping_job(&attempt.group.tasks)?;
            job.ready_at = Some(attempt.ready_at);
            attempt.ended_before = self.ended.len();
            self.running.insert(id, attempt);
            runner.start(id, job)?;
        }
        Ok(None)
    }

    /// Takes in a job that has ended, and returns it unless it has failed and must wait its turn.
    pub fn end(
        &mut self,
        job: EndedJob,
        runner: &mut dyn JobRunner,
        source: &impl TaskSource<Task = Task>,
    ) -> Option<(Group<Task>, EndedJob)> {
        let attempt = self
            .running
            .remove(&job.id)
            .expect("the runner returns each job once");
        self.ended.push(job.id);
        let failure = job.result.failure.as_ref();
        if failure.is_none_or(|failure| failure.problem == Problem::Interrupted) {
            self.holding_back.remove(&job.id);
            return Some((attempt.group, job));
        }
        if source
            .failure_policy(&attempt.group.tasks)
            .stops_later_tasks
        {
            self.holding_back.insert(job.id);
            self.recall_queued(runner);
        }
        self.failed.insert(job.id, (attempt, job));
        None
    }

    /// Takes back the jobs that the runner has not started, so that they can be abandoned.
    pub fn recall_queued(&mut self, runner: &mut dyn JobRunner) {
        for id in runner.cancel_queued() {
            self.ready.extend(self.running.remove_entry(&id));
        }
    }

    /// Has a runner that checks order undo the job whose turn it is, if its tasks are abandoned.
    pub fn discard_if_abandoned(
        &mut self,
        turn: TaskId,
        runner: &mut dyn JobRunner,
        source: &impl TaskSource<Task = Task>,
    ) -> Option<Group<Task>> {
        let attempt = self.running.get(&turn)?;
        if !runner.checks_order() || !source.is_abandoned(&attempt.group.tasks[0]) {
            return None;
        }
        runner.discard(&[turn]);
        Some(self.running.remove(&turn)?.group)
    }

    /// Has such a runner undo all its jobs, for a build that ends before their turn.
    pub fn discard_all(&mut self, runner: &mut dyn JobRunner) {
        if runner.checks_order() {
            let ids: Vec<_> = self.running.drain().map(|(id, _)| id).collect();
            runner.discard(&ids);
        }
    }

    /// Settles the failure of the job whose turn it is, if it has failed: the job is either made
    /// ready again, or returned. A runner that checks order has seen to the second try.
    pub fn settle(
        &mut self,
        turn: TaskId,
        runner: &dyn JobRunner,
        source: &mut impl TaskSource<Task = Task>,
    ) -> Option<(Group<Task>, EndedJob)> {
        let (mut attempt, job) = self.failed.remove(&turn)?;
        let tasks = &attempt.group.tasks;
        let overlapped_earlier = self.ended[attempt.ended_before..]
            .iter()
            .any(|&other| other < turn);
        if overlapped_earlier
            && !runner.checks_order()
            && source.failure_policy(tasks).may_repeat
            && !source.is_abandoned(&tasks[0])
        {
            source.repeat(tasks);
            attempt.ready_at = Instant::now();
            self.ready.insert(turn, attempt);
            return None;
        }
        self.holding_back.remove(&turn);
        Some((attempt.group, job))
    }

    /// Takes every failed job, in serial order, for a build that ends before their turn.
    pub fn take_failed(&mut self) -> Vec<(Group<Task>, EndedJob)> {
        let failed = std::mem::take(&mut self.failed).into_values();
        failed.map(|(attempt, job)| (attempt.group, job)).collect()
    }
}
