//! Decides when each task of a build runs. A task is whatever its [`TaskSource`] likes: the
//! scheduler sees only the files that it touches, and the job that is made for it.
//!
//! Tasks come in serial order, in one of two ways. One that *runs alone* waits for all before it,
//! gets the terminal, and has ended when the call returns. One that *overlaps* waits only for the
//! earlier tasks that it needs, and runs on a worker. In a serial build, every task runs alone.
//!
//! ```text
//! all: a.obj b.obj banner c.obj
//! .c.obj:                  a.obj and b.obj overlap
//!     cl /c $<
//! banner:                  makes no file, so it runs alone: after both, and before c.obj
//!     echo half done
//! ```
//!
//! The source decides what a failure means. If it returns an error, no more jobs start, the running
//! ones are waited for, and the error is passed on. If it does not, the failed task counts as done,
//! and the source must itself skip the tasks that needed it.

mod batches;
mod graph;

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use self::batches::Batches;
use self::graph::{State, TaskGraph};
use super::{EndedJob, Job, JobId, JobResult, JobRunner};
use crate::access::{Effects, FileId, StepId};
use crate::diagnostic::{Console, Problem, Progress, Result};

/// A task's place among those that the scheduler holds. Earlier tasks have lower ones.
pub type TaskId = StepId;

/// What a task needs, once all that it waits for is done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Need {
    /// No job: the task is up to date, has no commands, or is given up.
    Nothing,
    /// A job of its own.
    Job,
    /// A job that it shares with other tasks that name the same key.
    Batch(usize),
}

/// The maker of the tasks, which judges them and takes their results.
pub trait TaskSource {
    type Task;

    /// Judges a task. The scheduler asks once, when all that the task waits for is done.
    fn check_stale(&mut self, task: &mut Self::Task) -> Need;

    /// Runs a task or a whole batch to its end. No other job is running.
    fn run_alone(&mut self, tasks: &[Self::Task], runner: &mut dyn JobRunner) -> Result<()>;

    /// The job of a task, or of part of a batch, that is about to run beside others.
    fn overlapping_job(&mut self, tasks: &[Self::Task]) -> Result<Job>;

    /// Takes the result of such a job. An error ends the build.
    fn conclude(&mut self, tasks: &[Self::Task], result: JobResult) -> Result<()>;
}

/// What a task that overlaps must wait for.
pub struct Constraints<'a> {
    /// The file that the task declares it makes.
    pub target: FileId,
    /// The [`Scheduler::producers`] of its target and declared inputs.
    pub producers: &'a [TaskId],
    /// What its commands touch. Without this, it waits for `producers` only.
    pub effects: Option<&'a Effects>,
}

/// Which kind of task the scheduler holds. The two never mix.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    /// None, or batches that are to run alone.
    Alone,
    Overlapping,
}

pub struct Scheduler<'a, Source: TaskSource> {
    runner: &'a mut dyn JobRunner,
    console: &'a dyn Console,
    phase: Phase,
    graph: TaskGraph<Source::Task>,
    batches: Batches,
    /// The tasks of each job that may start, by its first, so that jobs start in serial order.
    ready: BTreeMap<TaskId, Vec<TaskId>>,
    running: FxHashMap<JobId, (Vec<TaskId>, Vec<Source::Task>)>,
    /// How many overlapping tasks there have been, and how many of them are done.
    known: usize,
    done: usize,
}

impl<'a, Source: TaskSource> Scheduler<'a, Source> {
    pub fn new(runner: &'a mut dyn JobRunner, console: &'a dyn Console) -> Self {
        Self {
            runner,
            console,
            phase: Phase::Alone,
            graph: TaskGraph::new(),
            batches: Batches::default(),
            ready: BTreeMap::new(),
            running: FxHashMap::default(),
            known: 0,
            done: 0,
        }
    }

    /// Whether an overlapping task is unfinished, and so may yet change the disk.
    pub fn is_busy(&self) -> bool {
        self.phase == Phase::Overlapping && !self.graph.is_finished()
    }

    /// Whether a batch that is to run alone is still collecting tasks.
    pub fn has_open_batches(&self) -> bool {
        self.phase == Phase::Alone && !self.batches.is_empty()
    }

    /// The unfinished overlapping tasks that make or write any of the files.
    pub fn producers(&self, files: &[FileId]) -> Vec<TaskId> {
        self.graph.producers(files)
    }

    /// Runs a task after all before it. One that joins a batch is put off until
    /// [`Self::run_open_batches`], or until some other task needs a job.
    pub fn add_alone(&mut self, mut task: Source::Task, source: &mut Source) -> Result<()> {
        self.drain(source)?;
        match source.check_stale(&mut task) {
            Need::Nothing => {}
            Need::Batch(key) => self.batches.add(key, self.graph.add_batched(task)),
            Need::Job => {
                self.run_open_batches(source)?;
                source.run_alone(&[task], self.runner)?;
            }
        }
        Ok(())
    }

    /// Adds a task that may run beside others, and starts what can start.
    pub fn add_overlapping(
        &mut self,
        task: Source::Task,
        constraints: &Constraints<'_>,
        source: &mut Source,
    ) -> Result<()> {
        self.run_open_batches(source)?;
        self.phase = Phase::Overlapping;
        self.graph.add(task, constraints);
        self.known += 1;
        let result = self.catch_up(source);
        self.abandon_on_error(result, source)
    }

    /// Runs the batches that are to run alone, each as one job.
    pub fn run_open_batches(&mut self, source: &mut Source) -> Result<()> {
        if !self.has_open_batches() {
            return Ok(());
        }
        let mut graph = std::mem::replace(&mut self.graph, TaskGraph::new());
        for ids in self.batches.take(1) {
            for &id in &ids {
                graph.set_state(id, State::Ready);
            }
            source.run_alone(&graph.start(&ids), self.runner)?;
        }
        Ok(())
    }

    /// Waits until every overlapping task is done.
    pub fn drain(&mut self, source: &mut Source) -> Result<()> {
        if self.phase == Phase::Alone {
            return Ok(());
        }
        let result = self.run_to_end(source);
        self.abandon_on_error(result, source)?;
        self.reset();
        self.console.progress(None);
        // A recursive call may be next, and it needs the tokens.
        Ok(self.runner.release_tokens()?)
    }

    /// Starts what can start and takes in what has ended, without waiting.
    fn catch_up(&mut self, source: &mut Source) -> Result<()> {
        loop {
            self.judge_unblocked(source);
            self.start_ready(source)?;
            let Some(job) = self.runner.poll() else {
                return Ok(());
            };
            self.conclude(job, source)?;
        }
    }

    fn run_to_end(&mut self, source: &mut Source) -> Result<()> {
        while !self.graph.is_finished() {
            // No more tasks come while we wait, so the batches are as full as they will get.
            for ids in self.batches.take(self.runner.limit()) {
                self.make_ready(ids);
            }
            self.start_ready(source)?;
            let running = self.runner.running();
            if running > 0 {
                self.console.progress(Some(Progress {
                    done: self.done,
                    known: self.known,
                    running,
                }));
                if let Some(job) = self.runner.wait() {
                    self.conclude(job, source)?;
                }
            }
            self.catch_up(source)?;
        }
        Ok(())
    }

    fn judge_unblocked(&mut self, source: &mut Source) {
        while let Some((id, task)) = self.graph.next_unblocked() {
            match source.check_stale(task) {
                Need::Nothing => self.finish(id),
                Need::Job => self.make_ready(vec![id]),
                Need::Batch(key) => {
                    self.graph.set_state(id, State::Batched);
                    self.batches.add(key, id);
                }
            }
        }
    }

    fn make_ready(&mut self, ids: Vec<TaskId>) {
        for &id in &ids {
            self.graph.set_state(id, State::Ready);
        }
        self.ready.insert(ids[0], ids);
    }

    fn start_ready(&mut self, source: &mut Source) -> Result<()> {
        while self.runner.resume()?
            && let Some((first, ids)) = self.ready.pop_first()
        {
            let tasks = self.graph.start(&ids);
            let job = source.overlapping_job(&tasks)?;
            self.running.insert(first, (ids, tasks));
            self.runner.start(first, job)?;
        }
        Ok(())
    }

    fn conclude(&mut self, job: EndedJob, source: &mut Source) -> Result<()> {
        job.output.show(self.console);
        let (ids, tasks) = self
            .running
            .remove(&job.id)
            .expect("the runner returns each job once");
        for id in ids {
            self.finish(id);
        }
        source.conclude(&tasks, job.result)
    }

    fn finish(&mut self, id: TaskId) {
        self.graph.finish(id);
        self.done += 1;
    }

    /// After an error, lets the running jobs end and starts no more. Their own errors are reported.
    fn abandon_on_error(&mut self, result: Result<()>, source: &mut Source) -> Result<()> {
        if result.is_ok() {
            return result;
        }
        self.runner.cancel_queued();
        while self.runner.running() > 0 {
            if let Some(job) = self.runner.wait()
                && let Err(error) = self.conclude(job, source)
                && *error.problem() != Problem::Interrupted
            {
                self.console.report(&error);
            }
        }
        self.reset();
        result
    }

    fn reset(&mut self) {
        self.phase = Phase::Alone;
        self.graph = TaskGraph::new();
        self.batches = Batches::default();
        self.ready.clear();
        self.running.clear();
    }
}

#[cfg(test)]
mod tests;
