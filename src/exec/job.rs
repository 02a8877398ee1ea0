//! What a dialect hands to the [`Executor`](super::Executor), and what it gets back.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use super::check::{Prediction, Ticket};
use super::{Hindrance, Reads};
use crate::access::observed::StepKey;
use crate::action::Action;
use crate::diagnostic::{Origin, Problem};
use crate::host::Environment;
use crate::host::watch::Observation;

/// The caller's number for a job that runs beside others.
pub type JobId = usize;

/// An action, and what this run wants of it.
#[derive(Clone, Debug, Default)]
pub struct Job {
    pub action: Action,
    /// Whether the commands are only shown. A recursive one runs all the same.
    pub dry_run: Option<DryRun>,
    /// Whether the first output is known not to exist, in any letter case. That spares a search.
    pub output_is_missing: bool,
    /// Whether to find out what the commands read, for [`JobResult::reads`].
    pub collects_headers: bool,
    /// Whether the standard output of sh scripts goes to [`JobResult::output`].
    pub captures_output: bool,
    /// Since when it has waited for nothing but room, if that is not since it was handed over.
    pub ready_at: Option<Instant>,
    /// Why steps that do not declare it wait for it.
    pub hindrance: Option<Hindrance>,
    /// What it is expected to do, for a runner that checks order.
    pub prediction: Option<Arc<Prediction>>,
    /// What such a runner adds, to hear of each change before it is made.
    pub ticket: Option<Ticket>,
    /// Its place in the record of `--observe`, if the action alone does not tell that.
    pub key: Option<StepKey>,
    /// Whether its commands are for only some of the dependents, and so not those of `key`.
    pub is_partial: bool,
}

impl From<Action> for Job {
    fn from(action: Action) -> Self {
        Self {
            action,
            ..Self::default()
        }
    }
}

/// What a dry run shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DryRun {
    Commands,
    /// Also commands that would write the inline files.
    CommandsAndInlineFiles,
}

/// How a job ended.
#[derive(Clone, Debug, Default)]
pub struct JobResult {
    /// Why the job stopped early, if it did.
    pub failure: Option<Failure>,
    /// The exit code of the last command that ran, tolerated or not.
    pub exit_code: i32,
    /// The current directory at the end, which a lasting `cd` has changed.
    pub directory: PathBuf,
    /// The variables at the end, which a lasting `set` has changed.
    pub environment: Environment,
    /// What the commands have read, if the job collects headers.
    pub reads: Reads,
    /// The standard output, if the job captures it.
    pub output: Vec<u8>,
    /// The files that the commands touched, under `--observe`.
    pub observation: Option<Arc<Observation>>,
}

/// Why a job stopped, and at which command.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Failure {
    /// [`Problem::CommandFailed`], [`Problem::Interrupted`], or why the command could not run.
    pub problem: Problem,
    pub origin: Option<Origin>,
}
