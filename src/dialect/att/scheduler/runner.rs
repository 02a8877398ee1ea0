//! The way from the scheduler to [`crate::exec`]. The scheduler chooses the order itself, so it
//! needs only a job runner from there.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::sync::Arc;

use crate::action::Action;
use crate::diagnostic::{Console, Problem};
use crate::dialect::att::error;
use crate::dialect::att::tables::atom::AtomId;
use crate::exec::{
    CheckedRunner, Executor, Job, JobId, JobLimit, JobResult, JobRunner, LocalRunner,
};
use crate::host::jobserver::Jobserver;
use crate::host::watch::Observation;
use crate::journal::observed::BuildLog;

/// What runs actions. Tests have one that starts no process. An error is the reason why an action
/// could not start.
pub trait Runner {
    /// Changes an action's script to what would run, as by adding a launcher.
    fn rewrite(&self, _action: &mut Action) {}

    /// Runs an action to its end and returns its exit code. With `capture`, standard output goes there.
    fn run(&mut self, job: Job, capture: Option<&mut Vec<u8>>) -> Result<i32, String>;

    /// Starts the action of `target` beside others. The scheduler keeps to its own limit, `jobs`.
    fn start(&mut self, target: AtomId, job: Job, jobs: usize) -> Result<(), String>;

    /// Waits until an action that was started has ended, and gives its target and exit code.
    fn wait(&mut self) -> Option<(AtomId, i32)>;

    /// What the action that has ended last was seen to touch.
    fn take_observation(&mut self) -> Option<Arc<Observation>> {
        None
    }

    /// How many actions may have been started and not waited for, if so many `jobs` may run.
    fn window(&self, jobs: usize) -> usize {
        jobs
    }

    /// Drops the actions that have not been checked against serial order yet, undoes what they have
    /// done, and gives their targets.
    fn discard_unchecked(&mut self) -> Vec<AtomId> {
        Vec::new()
    }
}

/// What a shell exits with when it cannot start a program.
const CANNOT_START: i32 = 127;

/// Lower exit codes are a script's own. From here on, they say that a signal ended it.
const FIRST_SIGNAL_CODE: i32 = 128;

/// How many actions for each slot may be waiting for their turn, where order is checked. Without
/// them, one slow action would leave the other slots empty.
const CHECKED_WINDOW: usize = 8;

/// The runner of a real build.
pub struct ShellRunner<'a> {
    runner: CheckedRunner<LocalRunner<'a>>,
    /// The scratch copy in which scripts run, so that an observed translation changes nothing.
    copy: Option<&'a BuildLog>,
    console: &'a dyn Console,
    parent: Option<Jobserver>,
    /// The limit is made for the first script that overlaps others, since a makefile can set it.
    limit: Option<JobLimit>,
    /// How many scripts there have been. Each one's number is its job's id.
    count: JobId,
    /// The target of each job that was started, and its name.
    running: BTreeMap<JobId, (AtomId, String)>,
    last_observation: Option<Arc<Observation>>,
}

impl<'a> ShellRunner<'a> {
    /// `parent` is the jobserver that a parent make offers.
    pub fn new(executor: Executor, console: &'a dyn Console, parent: Option<Jobserver>) -> Self {
        let runner = LocalRunner::new(executor, JobLimit::default(), console).checked();
        Self {
            runner,
            console,
            parent,
            copy: None,
            limit: None,
            count: 0,
            running: BTreeMap::new(),
            last_observation: None,
        }
    }

    /// Serial order is the order in which the actions were started.
    fn pass_turn(&mut self) {
        if let Some(&first) = self.running.keys().next() {
            self.runner.pass_turn(first);
        }
    }

    /// Has every script run in the copy of its directory, if there is one.
    pub fn in_copy(self, copy: Option<&'a BuildLog>) -> Self {
        Self { copy, ..self }
    }

    fn job(&mut self, mut job: Job) -> Job {
        if let Some(copy) = self.copy {
            copy.move_action(&mut job.action);
        }
        self.count += 1;
        // iffe keeps only the first few characters, so the digits that change most come first.
        let (process, count) = (std::process::id() & 0xff_ffff, self.count & 0xffff);
        let unique: String = format!("{process:06x}{count:04x}").chars().rev().collect();
        job.action.environment.set("COTEMP", &unique);
        // A parent's jobserver is in the environment already.
        if let Some(limit) = &self.limit
            && self.parent.is_none()
        {
            limit.announce(&mut job.action.environment);
        }
        job
    }
}

/// The exit code as the evaluator sees it, or why the script could not start.
fn exit_code(target: &str, result: &JobResult) -> Result<i32, String> {
    match result.failure.as_ref().map(|failure| &failure.problem) {
        None if result.exit_code < FIRST_SIGNAL_CODE => Ok(0),
        None | Some(Problem::CommandFailed(..)) => Ok(result.exit_code),
        // The evaluator looks for an interrupt after every script.
        Some(Problem::Interrupted) => Ok(result.exit_code.max(1)),
        Some(problem) => Err(format!("{target}: {problem}")),
    }
}

impl Runner for ShellRunner<'_> {
    fn rewrite(&self, action: &mut Action) {
        self.runner.inner().executor().rewrite(action);
    }

    fn run(&mut self, job: Job, capture: Option<&mut Vec<u8>>) -> Result<i32, String> {
        // A recursive call must be able to have every token.
        if self.runner.running() == 0 {
            self.runner
                .release_tokens()
                .map_err(|problem| problem.to_string())?;
        }
        let name = job.action.name().to_owned();
        let job = Job {
            captures_output: capture.is_some(),
            ..self.job(job)
        };
        let mut result = self.runner.run(job);
        if let Some(output) = capture {
            if let Some(copy) = self.copy {
                result.output = copy.move_back(&result.output);
            }
            output.append(&mut result.output);
        }
        self.last_observation = result.observation.take();
        exit_code(&name, &result)
    }

    fn start(&mut self, target: AtomId, job: Job, jobs: usize) -> Result<(), String> {
        if self.limit.is_none() {
            let limit = JobLimit::new(NonZeroUsize::new(jobs), self.parent.as_ref());
            let limit = self
                .limit
                .insert(limit.map_err(|problem| problem.to_string())?);
            self.runner.inner_mut().set_limit(limit.clone());
        }
        let name = job.action.name().to_owned();
        let job = self.job(job);
        self.running.insert(self.count, (target, name));
        self.pass_turn();
        self.runner
            .start(self.count, job)
            .map_err(|problem| problem.to_string())
    }

    fn wait(&mut self) -> Option<(AtomId, i32)> {
        self.pass_turn();
        let (id, result) = loop {
            // The evaluator waits for all that it has started, so a failure holds nothing back.
            self.runner.resume().ok()?;
            if self.runner.running() == 0 {
                return None;
            }
            if let Some(ended) = self.runner.wait() {
                ended.output.show(self.console);
                break (ended.id, ended.result);
            }
        };
        let (target, name) = self.running.remove(&id)?;
        let code = exit_code(&name, &result).unwrap_or_else(|reason| {
            self.console.report(&error::error(None, reason));
            CANNOT_START
        });
        self.last_observation = result.observation;
        Some((target, code))
    }

    fn take_observation(&mut self) -> Option<Arc<Observation>> {
        self.last_observation.take()
    }

    fn window(&self, jobs: usize) -> usize {
        if self.runner.checks_order() && jobs > 1 {
            jobs.saturating_mul(CHECKED_WINDOW)
        } else {
            jobs
        }
    }

    fn discard_unchecked(&mut self) -> Vec<AtomId> {
        if !self.runner.checks_order() {
            return Vec::new();
        }
        let running = std::mem::take(&mut self.running);
        self.runner
            .discard(&running.keys().copied().collect::<Vec<_>>());
        running.into_values().map(|(target, _)| target).collect()
    }
}
