//! The way from the evaluator's scripts to [`crate::exec`]. The evaluator chooses the order itself,
//! so it needs a job runner and no scheduler.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use rustc_hash::FxHashMap;

use crate::action::{Action, Command, Output, ShellKind};
use crate::diagnostic::{Console, Problem};
use crate::dialect::att::atom::AtomId;
use crate::dialect::att::jobs::{Runner, Script};
use crate::exec::{Executor, Job, JobId, JobLimit, JobResult, JobRunner, LocalRunner};
use crate::host::jobserver::Jobserver;

/// What a shell exits with when it cannot start a program.
const CANNOT_START: i32 = 127;

/// Lower exit codes are a script's own. From here on, they say that a signal ended it.
const FIRST_SIGNAL_CODE: i32 = 128;

/// The runner of a real build.
pub struct Scripts<'a> {
    runner: LocalRunner<'a>,
    directory: PathBuf,
    console: &'a dyn Console,
    parent: Option<Jobserver>,
    /// The limit is made for the first script that overlaps others, since a makefile can set it.
    limit: Option<JobLimit>,
    /// How many scripts there have been. Each one's number is its job's id.
    count: JobId,
    running: FxHashMap<JobId, Script>,
}

impl<'a> Scripts<'a> {
    /// `parent` is the jobserver that a parent make offers.
    pub fn new(
        executor: Executor,
        directory: PathBuf,
        console: &'a dyn Console,
        parent: Option<Jobserver>,
    ) -> Self {
        let runner = LocalRunner::new(executor, JobLimit::default(), console);
        Self {
            runner,
            directory,
            console,
            parent,
            limit: None,
            count: 0,
            running: FxHashMap::default(),
        }
    }

    fn job(&mut self, script: &Script) -> Job {
        self.count += 1;
        let mut environment = script.environment.clone();
        let unique = format!("{:06x}{:04x}", std::process::id() & 0xff_ffff, self.count & 0xffff);
        environment.set("COTEMP", &unique);
        // A parent's jobserver is in the environment already.
        if let Some(limit) = &self.limit
            && self.parent.is_none()
        {
            limit.announce(&mut environment);
        }
        let program = environment.get("COSHELL").filter(|name| !name.is_empty()).map(str::to_owned);
        let command = Command {
            silent: script.silent,
            tolerated: if script.ignore { Command::ANY_EXIT_CODE } else { 0 },
            ..Command::new(script.text.as_str())
        };
        Job::from(Action {
            shell: ShellKind::Sh { program },
            commands: vec![command],
            directory: self.directory.clone(),
            environment,
            // The state file has no record of a target whose action was cut short, so the next
            // run makes it again whatever its time.
            outputs: vec![Output { name: script.target.clone(), precious: true }],
            ..Action::default()
        })
    }
}

/// The exit code as the evaluator sees it, or why the script could not start.
fn exit_code(script: &Script, result: &JobResult) -> Result<i32, String> {
    match result.failure.as_ref().map(|failure| &failure.problem) {
        None if result.exit_code < FIRST_SIGNAL_CODE => Ok(0),
        None | Some(Problem::CommandFailed(..)) => Ok(result.exit_code),
        // The evaluator looks for an interrupt after every script.
        Some(Problem::Interrupted) => Ok(result.exit_code.max(1)),
        Some(problem) => Err(format!("{}: {problem}", script.target)),
    }
}

impl Runner for Scripts<'_> {
    fn run(&mut self, script: &Script, capture: Option<&mut Vec<u8>>) -> Result<i32, String> {
        // A recursive call must be able to have every token.
        if self.runner.running() == 0 {
            self.runner.release_tokens().map_err(|problem| problem.to_string())?;
        }
        let job = Job { captures_output: capture.is_some(), ..self.job(script) };
        let mut result = self.runner.run(job);
        if let Some(output) = capture {
            output.append(&mut result.output);
        }
        exit_code(script, &result)
    }

    fn start(&mut self, script: Script, jobs: usize) -> Result<(), String> {
        if self.limit.is_none() {
            let limit = JobLimit::new(NonZeroUsize::new(jobs), self.parent.as_ref());
            let limit = self.limit.insert(limit.map_err(|problem| problem.to_string())?);
            self.runner.set_limit(limit.clone());
        }
        let job = self.job(&script);
        self.running.insert(self.count, script);
        self.runner.start(self.count, job).map_err(|problem| problem.to_string())
    }

    fn wait(&mut self) -> Option<(AtomId, i32)> {
        let (id, result) = loop {
            // The evaluator waits for all that it has started, so a failure holds nothing back.
            self.runner.resume().ok()?;
            if self.runner.running() == 0 {
                return None;
            }
            if let Some(ended) = self.runner.wait() {
                break ended;
            }
        };
        let script = self.running.remove(&id)?;
        let code = exit_code(&script, &result).unwrap_or_else(|reason| {
            self.console.relay(&[], format!("make: {reason}\n").as_bytes());
            CANNOT_START
        });
        Some((script.atom, code))
    }
}

/// The runner of `--no-commands`.
pub struct Refusal;

impl Runner for Refusal {
    fn run(&mut self, script: &Script, _: Option<&mut Vec<u8>>) -> Result<i32, String> {
        Err(format!("{}: its action is not run, because of --no-commands", script.target))
    }

    fn start(&mut self, script: Script, _: usize) -> Result<(), String> {
        self.run(&script, None)?;
        Ok(())
    }

    fn wait(&mut self) -> Option<(AtomId, i32)> {
        None
    }
}
