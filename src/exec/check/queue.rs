//! The jobs under check, from when the caller gives them until it takes their results, and the
//! choice of which may run.
//!
//! ```text
//! waiting ─▶ given ─▶ ended ─▶ taken, in its turn
//!    ▲                  │
//!    └───── undone ─────┘
//! ```

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Instant;

use super::step::CheckedStep;
use super::turnstile::{Ticket, Turnstile};
use crate::diagnostic::Problem;
use crate::exec::{EndedJob, Job, JobId, JobRunner};

/// How many jobs may have ended ahead of their turn. Each keeps its observation and its output.
const MOST_AHEAD: usize = 256;

struct Entry {
    job: Job,
    step: Arc<CheckedStep>,
    /// When it was last given to the runner.
    given: Instant,
}

pub struct Queue {
    turnstile: Arc<Turnstile>,
    /// Every job before this one is done, and no other will come before it.
    turn: JobId,
    entries: BTreeMap<JobId, Entry>,
    waiting: BTreeSet<JobId>,
    given: BTreeSet<JobId>,
    ended: BTreeMap<JobId, EndedJob>,
    /// Those of `ended` that have failed. What comes after one would most likely be undone.
    failed: BTreeSet<JobId>,
    /// The jobs that have been undone, and start again only in their turn.
    put_off: BTreeSet<JobId>,
}

impl Queue {
    pub fn new(turnstile: Arc<Turnstile>) -> Self {
        Self {
            turnstile,
            turn: 0,
            entries: BTreeMap::new(),
            waiting: BTreeSet::new(),
            given: BTreeSet::new(),
            ended: BTreeMap::new(),
            failed: BTreeSet::new(),
            put_off: BTreeSet::new(),
        }
    }

    pub fn turn(&self) -> JobId {
        self.turn
    }

    pub fn pass_turn(&mut self, turn: JobId) {
        if turn == self.turn {
            return;
        }
        self.turn = turn;
        self.turnstile.pass_turn(turn);
        self.put_off = self.put_off.split_off(&turn);
        self.failed = self.failed.split_off(&turn);
        if self.entries.contains_key(&turn) && self.put_off.contains(&turn) {
            self.waiting.insert(turn);
        }
    }

    pub fn ids(&self) -> impl Iterator<Item = JobId> {
        self.entries.keys().copied()
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub fn step(&self, id: JobId) -> &Arc<CheckedStep> {
        &self.entries[&id].step
    }

    pub fn given_at(&self, id: JobId) -> Instant {
        self.entries[&id].given
    }

    pub fn is_running(&self, id: JobId) -> bool {
        self.given.contains(&id)
    }

    pub fn ended(&self, id: JobId) -> Option<&EndedJob> {
        self.ended.get(&id)
    }

    pub fn ended_mut(&mut self, id: JobId) -> Option<&mut EndedJob> {
        self.ended.get_mut(&id)
    }

    pub fn add(&mut self, id: JobId, job: Job, step: CheckedStep) {
        let entry = Entry {
            job,
            step: Arc::new(step),
            given: Instant::now(),
        };
        self.entries.insert(id, entry);
        self.waiting.insert(id);
    }

    /// Gives the runner the jobs that may start, and says whether another is wanted.
    pub fn feed(&mut self, runner: &mut dyn JobRunner) -> Result<bool, Problem> {
        let turn = self.turn;
        // Held jobs may have every slot and token, and wait for this one.
        let is_awaited = self.turnstile.claims().is_any_held();
        if self.waiting.contains(&turn) || (is_awaited && self.given.contains(&turn)) {
            self.recall(runner);
        }
        if self.waiting.remove(&turn) {
            let job = self.give(turn);
            if is_awaited {
                runner.start_beside_held(turn, job)?;
            } else {
                runner.start(turn, job)?;
            }
        }
        while runner.resume()? && self.ended.len() < MOST_AHEAD {
            let first_failed = self.failed.first().copied().unwrap_or(JobId::MAX);
            let Some(&id) = self.waiting.range(..first_failed).next() else {
                return Ok(self.waiting.is_empty());
            };
            self.waiting.remove(&id);
            runner.start(id, self.give(id))?;
        }
        Ok(false)
    }

    fn give(&mut self, id: JobId) -> Job {
        let entry = self.entries.get_mut(&id).expect("it was waiting");
        entry.given = Instant::now();
        self.given.insert(id);
        self.turnstile.claims().open(id, entry.step.clone());
        Job {
            ticket: Some(Ticket::new(self.turnstile.clone(), id)),
            ..entry.job.clone()
        }
    }

    /// Takes back the jobs that the runner has not begun.
    pub fn recall(&mut self, runner: &mut dyn JobRunner) {
        for id in runner.cancel_queued() {
            self.given.remove(&id);
            self.turnstile.claims().close(id);
            self.waiting.insert(id);
        }
    }

    /// Drops the jobs that have not begun, and says which they were.
    pub fn cancel(&mut self, runner: &mut dyn JobRunner) -> Vec<JobId> {
        self.recall(runner);
        let ids = std::mem::take(&mut self.waiting);
        for id in &ids {
            self.entries.remove(id);
        }
        ids.into_iter().collect()
    }

    pub fn take_in(&mut self, job: EndedJob, runner: &mut dyn JobRunner) {
        self.given.remove(&job.id);
        if job.result.failure.is_some() {
            self.failed.insert(job.id);
            self.recall(runner);
        }
        self.ended.insert(job.id, job);
    }

    /// Drops the result of a try that has been undone. The job starts again in its turn.
    pub fn put_off(&mut self, id: JobId) {
        self.ended.remove(&id);
        self.failed.remove(&id);
        if let Some(entry) = self.entries.get_mut(&id) {
            entry.job.output_is_missing = false;
            entry.job.ready_at = None;
        }
        if id == self.turn {
            self.waiting.insert(id);
        } else {
            self.put_off.insert(id);
        }
    }

    /// Forgets a job that is not running, and returns its result if it has one. A failure goes on
    /// holding later jobs back until the turn passes.
    pub fn remove(&mut self, id: JobId) -> Option<EndedJob> {
        self.entries.remove(&id);
        self.waiting.remove(&id);
        self.put_off.remove(&id);
        if id != self.turn {
            self.failed.remove(&id);
        }
        self.ended.remove(&id)
    }
}
