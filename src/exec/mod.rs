//! Runs actions, for every dialect. Nothing here knows a makefile.
//!
//! | Part | Its job |
//! | --- | --- |
//! | [`Scheduler`] | chooses which tasks run, in which order, and what a failure stops |
//! | [`JobRunner`] | runs a [`Job`] on this thread, or on a worker within the [`JobLimit`] |
//! | [`CheckedRunner`] | under `--observe`, sees to it that those jobs have the results of a serial build |
//! | [`Executor`] | takes one job through the layers: guard, launcher, timing, and then its commands |
//!
//! A dialect whose language decides the order as it goes leaves out the scheduler.

mod check;
mod commands;
mod ended;
mod executor;
#[cfg(test)]
pub mod fake;
mod job;
mod layers;
mod limit;
mod pool;
mod reads;
mod runner;
mod scheduler;
mod summary;
mod territory;
mod timeline;
mod trace;
mod worker;

pub use self::check::{CheckOptions, CheckedRunner, Prediction};
pub use self::commands::name_inline_file;
pub use self::ended::{CapturedOutput, EndedJob};
pub use self::executor::Executor;
pub use self::job::{DryRun, Failure, Job, JobId, JobResult};
pub use self::layers::{LayerOptions, ObservationListener, ObservedSteps, OutputGuard};
pub use self::limit::JobLimit;
pub use self::reads::{Place, ReadFile, Reads, Seen, Sight};
pub use self::runner::{JobRunner, LocalRunner};
pub use self::scheduler::{
    Constraints, FailurePolicy, Need, Scheduler, TaskId, TaskSource, Timing,
};
pub use self::summary::summary;
pub use self::timeline::{Hindrance, Timeline};
pub use self::trace::TraceFile;
