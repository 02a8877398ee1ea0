//! Where jobs run: on this thread with the terminal, or on workers beside each other.

use std::path::PathBuf;
use std::time::Instant;

use super::pool::Pool;
use super::{CheckedRunner, EndedJob, Executor, Job, JobId, JobLimit, JobResult, OutputGuard};
use crate::action::Action;
use crate::diagnostic::{Console, Problem};
use crate::shell::Streams;

/// What runs jobs. It is a trait so that tests can schedule jobs without running any.
pub trait JobRunner {
    /// The most jobs that may run at once.
    fn limit(&self) -> usize;

    /// Runs a job to its end. The job gets the process's own streams, and so the terminal.
    fn run(&mut self, job: Job) -> JobResult;

    /// Guards the outputs of an action that runs as several jobs.
    fn guard_outputs(&self, action: &Action) -> OutputGuard;

    /// Removes the inline files of a sub-make that has ended.
    fn remove_inline_files(&self, paths: &[PathBuf]);

    /// Queues a job, which starts when there is room. Its output is captured.
    fn start(&mut self, id: JobId, job: Job) -> Result<(), Problem>;

    /// Starts a job at once, in the slot and with the token of one that is held until it has ended.
    fn start_beside_held(&mut self, id: JobId, job: Job) -> Result<(), Problem> {
        self.start(id, job)
    }

    /// Starts the queued jobs for which there is room, and says whether the queue wants another.
    ///
    /// A failure holds the queue back, so that the caller can decide whether the build goes on.
    /// This call, or [`Self::start`], says that it does.
    fn resume(&mut self) -> Result<bool, Problem>;

    /// How many jobs have started and have yet to be taken by [`Self::poll`] or [`Self::wait`].
    fn running(&self) -> usize;

    /// A job that has ended, if there is one.
    fn poll(&mut self) -> Option<EndedJob>;

    /// Waits until a job has ended, or until there is more room. Some job must be running.
    fn wait(&mut self) -> Option<EndedJob>;

    /// Drops the queued jobs that have not started, and says which they were.
    fn cancel_queued(&mut self) -> Vec<JobId>;

    /// Gives every token back to the jobserver, as a recursive call may need them. No job may be
    /// running.
    fn release_tokens(&mut self) -> Result<(), Problem>;

    /// Whether ids are a serial order that the runner checks. It then gives only the result of the
    /// job whose turn it is, and needs the two calls below.
    fn checks_order(&self) -> bool {
        false
    }

    /// Says that every job before `turn` has been taken, and that no more will come before it. If
    /// there is such a job, it must be started without waiting for room.
    fn pass_turn(&mut self, _turn: JobId) {}

    /// Drops jobs that a serial build would not have come to, and undoes what they have done.
    fn discard(&mut self, _ids: &[JobId]) {}
}

/// Runs jobs on this machine.
pub struct LocalRunner<'a> {
    executor: Executor,
    limit: JobLimit,
    console: &'a dyn Console,
    /// The pool is made for the first job that is queued. Most runs have none.
    pool: Option<Pool>,
}

fn cannot_start(error: &std::io::Error) -> Problem {
    Problem::Refused(format!("cannot start a job: {error}"))
}

impl<'a> LocalRunner<'a> {
    pub fn new(executor: Executor, limit: JobLimit, console: &'a dyn Console) -> Self {
        Self {
            executor,
            limit,
            console,
            pool: None,
        }
    }

    pub fn executor(&self) -> &Executor {
        &self.executor
    }

    /// The same runner, with the check of `--observe` if its executor asks for that.
    pub fn checked(self) -> CheckedRunner<Self> {
        let options = self.executor.check_options().cloned();
        CheckedRunner::new(self, options)
    }

    /// Sets the limit, for a makefile that chooses its own. No job may have been queued yet.
    pub fn set_limit(&mut self, limit: JobLimit) {
        self.limit = limit;
    }
}

impl JobRunner for LocalRunner<'_> {
    fn limit(&self) -> usize {
        self.limit.jobs()
    }

    fn run(&mut self, job: Job) -> JobResult {
        self.executor.run(job, &Streams::default(), self.console)
    }

    fn guard_outputs(&self, action: &Action) -> OutputGuard {
        self.executor.guard_outputs(action)
    }

    fn remove_inline_files(&self, paths: &[PathBuf]) {
        self.executor.remove_inline_files(paths);
    }

    fn start(&mut self, id: JobId, mut job: Job) -> Result<(), Problem> {
        job.ready_at.get_or_insert_with(Instant::now);
        let pool = if let Some(pool) = &mut self.pool {
            pool
        } else {
            let made = Pool::new(self.executor.clone(), &self.limit);
            self.pool
                .insert(made.map_err(|error| cannot_start(&error))?)
        };
        pool.add(id, job).map_err(|error| cannot_start(&error))
    }

    fn start_beside_held(&mut self, id: JobId, job: Job) -> Result<(), Problem> {
        match &mut self.pool {
            Some(pool) => pool.add_guest(id, job).map_err(|it| cannot_start(&it)),
            None => self.start(id, job),
        }
    }

    fn resume(&mut self) -> Result<bool, Problem> {
        let Some(pool) = &mut self.pool else {
            return Ok(true);
        };
        pool.resume().map_err(|error| cannot_start(&error))?;
        Ok(pool.wants_more())
    }

    fn running(&self) -> usize {
        self.pool.as_ref().map_or(0, Pool::running)
    }

    fn poll(&mut self) -> Option<EndedJob> {
        self.pool.as_mut()?.poll()
    }

    fn wait(&mut self) -> Option<EndedJob> {
        self.pool.as_mut()?.wait()
    }

    fn cancel_queued(&mut self) -> Vec<JobId> {
        self.pool
            .as_mut()
            .map(Pool::cancel_queued)
            .unwrap_or_default()
    }

    fn release_tokens(&mut self) -> Result<(), Problem> {
        let Some(pool) = &mut self.pool else {
            return Ok(());
        };
        pool.release_tokens().map_err(|error| cannot_start(&error))
    }
}
