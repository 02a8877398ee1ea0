//! Decides when each task of a build runs. A task is whatever its [`TaskSource`] likes: the
//! scheduler sees only the files that it touches, and the job that is made for it.
//!
//! Tasks come in serial order, in one of two ways. One that *runs alone* waits for all before it,
//! gets the terminal, and has ended when the call returns. One that *overlaps* waits only for the
//! earlier tasks that it needs, and runs on a worker. In a serial build, every task runs alone.
//!
//! ```text
//! all: a.obj b.obj check c.obj
//! .c.obj:                  a.obj and b.obj overlap
//!     cl /c $<
//! check:                   may touch anything, so it runs alone: after both, and before c.obj
//!     check.bat
//! ```
//!
//! The source hears of a failure only in its *turn*, when every earlier task is done. So a build
//! that fails has made all that a serial one would, and whatever is unfinished then comes later.

mod batches;
mod graph;
mod jobs;
mod source;

use std::collections::BTreeMap;
use std::time::Instant;

use self::batches::Batches;
use self::graph::TaskGraph;
use self::jobs::{Group, Jobs};
pub use self::source::{BatchKey, FailurePolicy, Need, TaskSource, Timing};
use super::{EndedJob, JobRunner};
use crate::access::{Effects, FileId, StepId};
use crate::diagnostic::{Console, Progress, Result};

/// A task's place in serial order. Milestones and joins have one too.
pub type TaskId = StepId;

/// What a task that overlaps must wait for.
#[derive(Default)]
pub struct Constraints<'a> {
    /// The file that the task declares it makes.
    pub target: Option<FileId>,
    /// The files whose times decide whether it runs. No later task changes them before it is done.
    pub declared: &'a [FileId],
    /// The tasks that it waits for, such as the [`Scheduler::producers`] of those files.
    pub after: &'a [TaskId],
    /// What its commands touch. Without this, it waits for `after` only.
    pub effects: Option<&'a Effects>,
}

enum Content<Source: TaskSource> {
    Task(Source::Task),
    Milestone(Source::Milestone),
}

pub struct Scheduler<'a, Source: TaskSource> {
    runner: &'a mut dyn JobRunner,
    console: &'a dyn Console,
    graph: TaskGraph<Content<Source>>,
    /// The batches that are to run alone. The graph is finished while there are any.
    lone_batches: Batches<Source::Task>,
    batches: Batches<(TaskId, Source::Task)>,
    jobs: Jobs<Source::Task>,
    /// What has asked for its turn.
    awaiting_turn: BTreeMap<TaskId, Content<Source>>,
    /// When the last wait ended. A task that is added later could not have started before.
    waited_until: Instant,
    /// How many overlapping tasks there have been, and how many of them are done.
    known: usize,
    done: usize,
}

impl<'a, Source: TaskSource> Scheduler<'a, Source> {
    pub fn new(runner: &'a mut dyn JobRunner, console: &'a dyn Console) -> Self {
        Self {
            runner,
            console,
            graph: TaskGraph::starting_at(0),
            lone_batches: Batches::new(),
            batches: Batches::new(),
            jobs: Jobs::new(),
            awaiting_turn: BTreeMap::new(),
            waited_until: Instant::now(),
            known: 0,
            done: 0,
        }
    }

    pub fn runner(&mut self) -> &mut dyn JobRunner {
        self.runner
    }

    /// Whether an overlapping task is unfinished, and so may yet change the disk.
    pub fn is_busy(&self) -> bool {
        !self.graph.is_finished()
    }

    pub fn is_done(&self, id: TaskId) -> bool {
        self.graph.is_done(id)
    }

    /// Every task that is not done.
    pub fn unfinished(&self) -> Vec<TaskId> {
        let since_first = self.graph.first_unfinished()..self.graph.next_id();
        since_first.filter(|&id| !self.is_done(id)).collect()
    }

    /// Whether a batch that is to run alone is still collecting tasks.
    pub fn has_open_batches(&self) -> bool {
        !self.lone_batches.is_empty()
    }

    /// The unfinished overlapping tasks that make or write any of the files.
    pub fn producers(&self, files: &[FileId]) -> Vec<TaskId> {
        self.graph.producers(files)
    }

    /// Runs a task after all before it. One that joins a batch is put off until
    /// [`Self::run_open_batches`], or until some other task needs a job.
    pub fn add_alone(&mut self, mut task: Source::Task, source: &mut Source) -> Result<()> {
        self.drain(source)?;
        match source.check_stale(&mut task, Timing::InTurn) {
            Need::Nothing | Need::Turn => source.retire(task),
            Need::Batch(key) => self.lone_batches.add(key, task),
            Need::Job => {
                self.run_open_batches(source)?;
                self.run_alone(vec![task], source)?;
            }
        }
        Ok(())
    }

    /// Runs the batches that are to run alone, each as one job.
    pub fn run_open_batches(&mut self, source: &mut Source) -> Result<()> {
        for batch in self.lone_batches.take() {
            self.run_alone(batch, source)?;
        }
        Ok(())
    }

    /// Notes that the source has itself run something, which no later task could overlap.
    pub fn note_pause(&mut self) {
        self.waited_until = Instant::now();
    }

    fn run_alone(&mut self, tasks: Vec<Source::Task>, source: &mut Source) -> Result<()> {
        if !source.is_abandoned(&tasks[0]) {
            source.run_alone(&tasks, self.runner)?;
            self.waited_until = Instant::now();
        }
        for task in tasks {
            source.retire(task);
        }
        Ok(())
    }

    /// Adds a task that may run beside others, and starts what can start. No batch may be open
    /// that is to run alone.
    pub fn add_overlapping(
        &mut self,
        task: Source::Task,
        constraints: &Constraints<'_>,
        source: &mut Source,
    ) -> Result<TaskId> {
        self.known += 1;
        self.add(Some(Content::Task(task)), constraints, source)
    }

    /// Adds a milestone, which is reached at once if it waits for nothing.
    pub fn add_milestone(
        &mut self,
        milestone: Source::Milestone,
        constraints: &Constraints<'_>,
        source: &mut Source,
    ) -> Result<TaskId> {
        self.add(Some(Content::Milestone(milestone)), constraints, source)
    }

    /// One id that stands for all of `tasks`, unless they are done.
    pub fn join(&mut self, tasks: &[TaskId]) -> Option<TaskId> {
        let mut after = tasks.to_vec();
        after.retain(|&id| !self.is_done(id));
        if after.len() <= 1 {
            return after.pop();
        }
        let constraints = Constraints {
            after: &after,
            ..Constraints::default()
        };
        Some(self.graph.add(None, &constraints))
    }

    fn add(
        &mut self,
        content: Option<Content<Source>>,
        constraints: &Constraints<'_>,
        source: &mut Source,
    ) -> Result<TaskId> {
        debug_assert!(!self.has_open_batches(), "they come first in serial order");
        let id = self.graph.add(content, constraints);
        self.judge_unblocked(self.waited_until, source);
        let result = self.catch_up(source);
        self.abandon_on_error(result, source)?;
        Ok(id)
    }

    /// Lets the overlapping batches start, since no more tasks are going to join them.
    pub fn close_batches(&mut self) {
        for mut batch in self.batches.take() {
            batch.sort_unstable_by_key(|&(id, _)| id);
            for part in batches::split(batch, self.runner.limit()) {
                let (ids, tasks) = part.into_iter().unzip();
                self.jobs.add(Group { ids, tasks }, Instant::now());
            }
        }
    }

    /// Waits until these tasks are done. Others go on meanwhile, and afterwards.
    pub fn wait_for(&mut self, tasks: &[TaskId], source: &mut Source) -> Result<()> {
        for &id in tasks {
            self.wait_until(|graph| graph.is_done(id), source)?;
        }
        Ok(())
    }

    /// Waits until every overlapping task is done.
    pub fn drain(&mut self, source: &mut Source) -> Result<()> {
        if self.graph.is_empty() {
            return Ok(());
        }
        self.wait_until(TaskGraph::is_finished, source)?;
        self.reset();
        self.console.progress(None);
        // Another make may be next, and it needs the tokens.
        Ok(self.runner.release_tokens()?)
    }

    fn wait_until(
        &mut self,
        is_over: impl Fn(&TaskGraph<Content<Source>>) -> bool,
        source: &mut Source,
    ) -> Result<()> {
        while !is_over(&self.graph) {
            let result = self.wait_once(source);
            self.abandon_on_error(result, source)?;
            self.waited_until = Instant::now();
        }
        Ok(())
    }

    fn wait_once(&mut self, source: &mut Source) -> Result<()> {
        // No more tasks come while we wait, so the batches are as full as they will get.
        self.close_batches();
        let finished_before = self.done;
        self.start_ready(source)?;
        let running = self.runner.running();
        if running > 0 && self.done == finished_before {
            self.console.progress(Some(Progress {
                done: self.done,
                known: self.known,
                running,
            }));
            if let Some(job) = self.runner.wait() {
                self.end(job, source)?;
            }
        }
        self.catch_up(source)
    }

    /// Starts what can start and takes in what has ended, without waiting.
    fn catch_up(&mut self, source: &mut Source) -> Result<()> {
        loop {
            self.take_turns(source)?;
            self.start_ready(source)?;
            let Some(job) = self.runner.poll() else {
                return Ok(());
            };
            self.end(job, source)?;
        }
    }

    fn start_ready(&mut self, source: &mut Source) -> Result<()> {
        loop {
            let turn = self.graph.first_unfinished();
            let Some(abandoned) = self.jobs.start(turn, self.runner, source)? else {
                return Ok(());
            };
            self.retire(abandoned, source);
            self.take_turns(source)?;
        }
    }

    /// Judges the unblocked tasks, and serves each that has its turn.
    fn take_turns(&mut self, source: &mut Source) -> Result<()> {
        loop {
            self.judge_unblocked(Instant::now(), source);
            let turn = self.graph.first_unfinished();
            if let Some(content) = self.awaiting_turn.remove(&turn) {
                // It may stop tasks whose jobs the runner has queued.
                self.jobs.recall_queued(self.runner);
                self.judge(turn, content, Instant::now(), source);
            } else if let Some((group, job)) = self.jobs.settle(turn, self.runner, source) {
                self.conclude(group, job, source)?;
            } else if let Some(group) = self.jobs.discard_if_abandoned(turn, self.runner, source) {
                self.retire(group, source);
            } else {
                self.runner.pass_turn(turn);
                return Ok(());
            }
        }
    }

    fn judge_unblocked(&mut self, ready_at: Instant, source: &mut Source) {
        while let Some((id, content)) = self.graph.next_unblocked() {
            self.judge(id, content, ready_at, source);
        }
    }

    fn judge(&mut self, id: TaskId, content: Content<Source>, at: Instant, source: &mut Source) {
        let timing = if id == self.graph.first_unfinished() {
            Timing::InTurn
        } else {
            Timing::Early
        };
        let mut task = match content {
            Content::Task(task) => task,
            Content::Milestone(milestone) => {
                match source.reach(milestone, timing, self.runner) {
                    Some(again) => self.await_turn(id, Content::Milestone(again)),
                    None => self.graph.finish(id),
                }
                return;
            }
        };
        let tentative = self.graph.take_tentative(id);
        if !tentative.is_empty() && source.needs_tentative_waits(&task) {
            return self.graph.block(id, Content::Task(task), &tentative);
        }
        let group = |task| Group {
            ids: vec![id],
            tasks: vec![task],
        };
        match source.check_stale(&mut task, timing) {
            Need::Nothing => self.retire(group(task), source),
            Need::Job => self.jobs.add(group(task), at),
            Need::Batch(key) => self.batches.add(key, (id, task)),
            Need::Turn => self.await_turn(id, Content::Task(task)),
        }
    }

    fn await_turn(&mut self, id: TaskId, content: Content<Source>) {
        assert!(
            id != self.graph.first_unfinished(),
            "task {id} has had its turn"
        );
        self.awaiting_turn.insert(id, content);
    }

    fn end(&mut self, job: EndedJob, source: &mut Source) -> Result<()> {
        match self.jobs.end(job, self.runner, source) {
            Some((group, job)) => self.conclude(group, job, source),
            None => Ok(()),
        }
    }

    fn conclude(
        &mut self,
        group: Group<Source::Task>,
        job: EndedJob,
        source: &mut Source,
    ) -> Result<()> {
        let concluded = source.conclude(&group.tasks, job.result, job.output);
        self.retire(group, source);
        concluded
    }

    fn retire(&mut self, group: Group<Source::Task>, source: &mut Source) {
        for (id, task) in group.ids.into_iter().zip(group.tasks) {
            source.retire(task);
            self.graph.finish(id);
            self.done += 1;
        }
    }

    /// After an error of the whole build, lets the running jobs end and starts no more.
    fn abandon_on_error(&mut self, result: Result<()>, source: &mut Source) -> Result<()> {
        if result.is_ok() {
            return result;
        }
        // Only the first error is passed on. Any other is the same interrupt.
        self.jobs.recall_queued(self.runner);
        self.jobs.discard_all(self.runner);
        while self.runner.running() > 0 {
            if let Some(job) = self.runner.wait() {
                let _ = self.end(job, source);
            }
        }
        for (group, job) in self.jobs.take_failed() {
            let _ = self.conclude(group, job, source);
        }
        self.reset();
        result
    }

    fn reset(&mut self) {
        self.graph = TaskGraph::starting_at(self.graph.next_id());
        self.batches = Batches::new();
        self.jobs = Jobs::new();
        self.awaiting_turn.clear();
    }
}

#[cfg(test)]
mod tests;
