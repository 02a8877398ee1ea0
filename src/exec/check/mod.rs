//! `--observe`: checks a parallel build against serial order, and repairs it.
//!
//! ```text
//! all: a.out b.out
//! a.out: ; step a          writes carry, and says so nowhere
//! b.out: ; step b          reads carry
//! ```
//!
//! Both start at once. But the caller gets the result of `b.out` only in its *turn*, when every
//! earlier job is done, and so nothing has followed from it yet. By then it is known that it read
//! `carry` too early. Its changes are undone, and it runs again.
//!
//! | Part | Its job |
//! | --- | --- |
//! | `queue` | keeps the jobs until their turn, and gives the runner those that may start |
//! | `turnstile` | holds a change that serial order may forbid, and keeps backups for the others |
//! | `conflict` | finds the uses of files that were out of order |
//! | `rendezvous` | excuses the marker files by which jobs wait for each other |
//! | `undo` | puts files back |
//! | `referee` | accepts a job, has it run again, or fails it |

mod conflict;
mod queue;
mod referee;
mod rendezvous;
mod step;
#[cfg(all(test, unix))]
mod tests;
mod turnstile;
mod undo;
mod wording;

use std::path::PathBuf;
use std::sync::Arc;

use self::referee::Referee;
pub use self::step::Prediction;
pub use self::turnstile::Ticket;
use super::{EndedJob, Job, JobId, JobResult, JobRunner, OutputGuard};
use crate::action::Action;
use crate::diagnostic::Problem;
use crate::host::watch::Watcher;
use crate::host::{Environment, FileSystem};

/// The surroundings of a build that is checked.
#[derive(Clone, Debug)]
pub struct CheckOptions {
    pub files: FileSystem,
    /// The build directory, and the root of the project that holds it.
    pub directory: PathBuf,
    pub root: PathBuf,
    pub environment: Environment,
    /// Whether a job's output says why it was held or run again.
    pub explains: bool,
    /// Who sees to the unchecked targets if this process is killed.
    pub watcher: Option<Arc<Watcher>>,
}

/// A runner whose jobs have the results of a serial build, in the order of their ids. Without
/// options, it is the inner runner unchanged.
pub struct CheckedRunner<Inner: JobRunner> {
    inner: Inner,
    referee: Option<Box<Referee>>,
}

impl<Inner: JobRunner> CheckedRunner<Inner> {
    pub fn new(inner: Inner, options: Option<CheckOptions>) -> Self {
        Self {
            inner,
            referee: options.map(|options| Box::new(Referee::new(options))),
        }
    }

    pub fn inner(&self) -> &Inner {
        &self.inner
    }

    pub fn inner_mut(&mut self) -> &mut Inner {
        &mut self.inner
    }
}

impl<Inner: JobRunner> JobRunner for CheckedRunner<Inner> {
    fn limit(&self) -> usize {
        self.inner.limit()
    }

    fn run(&mut self, job: Job) -> JobResult {
        self.inner.run(job)
    }

    fn guard_outputs(&self, action: &Action) -> OutputGuard {
        self.inner.guard_outputs(action)
    }

    fn remove_inline_files(&self, paths: &[PathBuf]) {
        self.inner.remove_inline_files(paths);
    }

    fn start(&mut self, id: JobId, job: Job) -> Result<(), Problem> {
        let Some(referee) = &mut self.referee else {
            return self.inner.start(id, job);
        };
        referee.add(id, job);
        self.resume().map(drop)
    }

    fn resume(&mut self) -> Result<bool, Problem> {
        match &mut self.referee {
            Some(referee) => referee.queue().feed(&mut self.inner),
            None => self.inner.resume(),
        }
    }

    fn running(&self) -> usize {
        let has_jobs = self.referee.as_ref().is_some_and(|it| it.has_jobs());
        self.inner.running().max(has_jobs.into())
    }

    fn poll(&mut self) -> Option<EndedJob> {
        let Some(referee) = &mut self.referee else {
            return self.inner.poll();
        };
        while let Some(job) = self.inner.poll() {
            referee.queue().take_in(job, &mut self.inner);
        }
        referee.judge(&mut self.inner)
    }

    fn wait(&mut self) -> Option<EndedJob> {
        let Some(referee) = &mut self.referee else {
            return self.inner.wait();
        };
        let queue = referee.queue();
        if queue.ended(queue.turn()).is_none()
            && self.inner.running() > 0
            && let Some(job) = self.inner.wait()
        {
            queue.take_in(job, &mut self.inner);
        }
        referee.judge(&mut self.inner)
    }

    fn cancel_queued(&mut self) -> Vec<JobId> {
        match &mut self.referee {
            Some(referee) => referee.queue().cancel(&mut self.inner),
            None => self.inner.cancel_queued(),
        }
    }

    fn release_tokens(&mut self) -> Result<(), Problem> {
        self.inner.release_tokens()
    }

    fn checks_order(&self) -> bool {
        self.referee.is_some()
    }

    fn pass_turn(&mut self, turn: JobId) {
        if let Some(referee) = &mut self.referee {
            referee.queue().pass_turn(turn);
        }
    }

    fn discard(&mut self, ids: &[JobId]) {
        if let Some(referee) = &mut self.referee {
            referee.discard(ids, &mut self.inner);
        }
    }
}

impl<Inner: JobRunner> Drop for CheckedRunner<Inner> {
    /// No result may stay that has not been checked, and no job may be left held.
    fn drop(&mut self) {
        if let Some(referee) = &mut self.referee {
            let ids: Vec<_> = referee.queue().ids().collect();
            if !ids.is_empty() {
                referee.discard(&ids, &mut self.inner);
            }
        }
    }
}
