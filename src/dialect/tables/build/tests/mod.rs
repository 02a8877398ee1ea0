//! Builds makefiles on a fake disk with a fake runner, so that no test starts a process or waits
//! for a clock.
//!
//! A fake job writes each of its outputs whose name has a dot. Three things change that: a
//! command with `fail` in it exits with 1, `idle` writes nothing, and `also a.h.txt` writes `a.h`
//! too, which no reading of the command could foresee.

mod batches;
mod failures;
mod growth;
mod order;
mod staleness;

use std::cell::RefCell;
use std::sync::Arc;

use super::{BuildStatus, Options};
use crate::dialect::tables::{Input, JournaledHost, ReadRequest, Reading};
use crate::dialect::{self, Flags};
use crate::exec::Job;
use crate::exec::fake::{Ending, FakeConsole, FakeRunner};
use crate::host::Environment;
use crate::host::files::FakeDisk;
use crate::shell::{Shell, ShellConfig};

struct Project {
    disk: FakeDisk,
    makefile: String,
    flags: Flags,
    options: dialect::Options,
    jobs: usize,
    ending: Ending,
}

/// What one build did.
struct Built {
    /// See [`FakeRunner::log`].
    log: String,
    /// The commands of the jobs, in the order in which the jobs ended.
    commands: Vec<String>,
    /// What the build printed, and the codes of its warnings and errors.
    messages: Vec<String>,
    /// How the build ended, or the code of the error that stopped it.
    status: Result<BuildStatus, u16>,
}

/// A serial build of the makefile, whose lines may all be indented by the same amount.
fn project(makefile: &str) -> Project {
    let lines = makefile.lines().filter(|line| !line.trim().is_empty());
    let indent = lines
        .clone()
        .map(|line| line.len() - line.trim_start().len())
        .min()
        .unwrap();
    Project {
        disk: FakeDisk::new(),
        makefile: lines.flat_map(|line| [&line[indent..], "\n"]).collect(),
        flags: Flags::empty(),
        options: dialect::Options::default(),
        jobs: 1,
        ending: Ending::NewestFirst,
    }
}

impl Project {
    /// Writes the files, each later than the one before.
    fn files(self, names: &str) -> Self {
        self.touch(names);
        self
    }

    fn flags(mut self, letters: &str) -> Self {
        self.flags = letters.chars().filter_map(Flags::from_letter).collect();
        self
    }

    /// Of the jobs that run at once, the last to start ends first. So a missing wait shows.
    fn jobs(mut self, jobs: usize) -> Self {
        self.jobs = jobs;
        self
    }

    /// Writes the files, each later than the one before. `a=b` gives both the same time, and
    /// `a/` is a directory.
    fn touch(&self, names: &str) -> &Self {
        for group in names.split_whitespace() {
            self.disk.tick();
            for name in group.split('=') {
                if let Some(directory) = name.strip_suffix('/') {
                    self.disk.make_directory(directory);
                } else {
                    self.disk.write(name);
                }
            }
        }
        self
    }

    fn shell(&self) -> Shell {
        Shell {
            config: Arc::new(ShellConfig {
                files: self.disk.files(),
                ..ShellConfig::default()
            }),
            directory: self.disk.root(),
            environment: Environment::default(),
        }
    }

    /// Builds the goals, or else the first target.
    fn build(&self, goals: &str) -> Built {
        let shell = self.shell();
        let console = FakeConsole::default();
        let inputs = vec![Input::Text(self.makefile.clone())];
        let request = ReadRequest {
            inputs,
            flags: self.flags,
            ..ReadRequest::default()
        };
        let host = JournaledHost::new(&request, &shell, &console);
        let Reading {
            mut makefile,
            flags,
            ..
        } = dialect::ms::read(&request, host).unwrap();
        let goals: Vec<_> = goals.split_whitespace().map(str::to_owned).collect();
        let goals = makefile.goals_for(&goals);

        let commands = RefCell::new(Vec::new());
        let perform = |job: &Job| self.perform(job, &mut commands.borrow_mut());
        let mut runner = FakeRunner::new(self.jobs, self.ending, perform);
        let options = Options::new(flags, &self.options);
        let status = super::run(makefile, &goals, shell, &options, &mut runner, &console);
        Built {
            log: runner.log(),
            commands: commands.take(),
            messages: console.lines(),
            status: status.map_err(|error| error.code()),
        }
    }

    /// The log of a build of the first target, which must succeed.
    #[track_caller]
    fn log(&self) -> String {
        let built = self.build("");
        assert_eq!(built.status, Ok(BuildStatus::Complete));
        built.log
    }

    /// Does what the fake job does, and returns its exit code. `%WHO%` is expanded in the record.
    fn perform(&self, job: &Job, record: &mut Vec<String>) -> i32 {
        let mut writes_outputs = job.dry_run.is_none();
        for command in &job.action.commands {
            let text = command.text.to_str();
            record.push(text.replace("%WHO%", job.action.environment.get("WHO").unwrap_or("")));
            if text.contains("fail") {
                return 1;
            }
            if text == "idle" {
                writes_outputs = false;
            }
            if let Some(named) = text.strip_prefix("also ") {
                self.touch(named.strip_suffix(".txt").unwrap());
            }
        }
        for output in &job.action.outputs {
            if writes_outputs && output.name.contains('.') {
                self.touch(&output.name);
            }
        }
        0
    }
}
