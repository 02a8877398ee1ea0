//! What the scheduler asks of the maker of its tasks.

use crate::diagnostic::Result;
use crate::exec::{CapturedOutput, Job, JobResult, JobRunner};

/// What a task needs, once all that it waits for is done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Need {
    /// No job: the task is up to date, has no commands, or is given up.
    Nothing,
    /// A job of its own.
    Job,
    /// A job that it shares with other tasks that name the same key.
    Batch(BatchKey),
    /// To be asked again when every earlier task is done. A task that is about to fail needs this.
    Turn,
}

/// The makefile and the rule of a batch, by the source's own numbers.
pub type BatchKey = (usize, usize);

/// Whether any task that comes earlier in serial order may be unfinished.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Timing {
    Early,
    InTurn,
}

/// What is to happen when a job fails.
#[derive(Clone, Copy, Debug)]
pub struct FailurePolicy {
    /// Whether the failure would stop later tasks, so that none should start until it is settled.
    pub stops_later_tasks: bool,
    /// Whether running the job again is harmless.
    pub may_repeat: bool,
}

/// The maker of the tasks, which judges them and takes their results. An error from any method ends
/// the whole build. The failure of a job is no such error: the source abandons what it stops.
pub trait TaskSource {
    /// Something that may need a job.
    type Task;
    /// A point in serial order at which the source has something to do, with no job.
    type Milestone;

    /// Whether a link must wait for earlier libraries, now that its objects can tell.
    fn needs_tentative_waits(&self, _task: &Self::Task) -> bool {
        true
    }

    /// Judges a task, when all that it waits for is done.
    fn check_stale(&mut self, task: &mut Self::Task, timing: Timing) -> Need;

    /// Whether a failure has made a task needless since it was judged.
    fn is_abandoned(&self, task: &Self::Task) -> bool;

    /// Runs a task or a whole batch to its end. No other job is running.
    fn run_alone(&mut self, tasks: &[Self::Task], runner: &mut dyn JobRunner) -> Result<()>;

    /// The job of a task, or of part of a batch, that is about to run beside others.
    fn overlapping_job(&mut self, tasks: &[Self::Task]) -> Result<Job>;

    fn failure_policy(&self, tasks: &[Self::Task]) -> FailurePolicy;

    /// Hears that the failed job of these tasks is going to run again.
    fn repeat(&mut self, tasks: &[Self::Task]);

    /// Takes the result of such a job. If it is a failure, every earlier task is done.
    fn conclude(
        &mut self,
        tasks: &[Self::Task],
        result: JobResult,
        output: CapturedOutput,
    ) -> Result<()>;

    /// Takes back a task that is done, in whatever way.
    fn retire(&mut self, task: Self::Task);

    /// Does the work of a milestone, when all that it waits for is done. Gives it back, to have it
    /// again in its turn.
    fn reach(
        &mut self,
        milestone: Self::Milestone,
        timing: Timing,
        runner: &mut dyn JobRunner,
    ) -> Option<Self::Milestone>;
}
