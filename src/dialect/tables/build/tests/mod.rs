//! Builds makefiles on a fake disk with a fake runner, so that no test starts a process or waits
//! for a clock.
//!
//! A fake job writes each of its outputs whose name has a dot. Three things change that: a
//! command with `fail` in it exits with 1, `idle` writes nothing, and `also a.h.txt` writes `a.h`
//! too, which no reading of the command could foresee. The link of a DLL writes its import library.

mod batches;
mod calls;
mod failures;
mod growth;
mod order;
mod serial_result;
mod staleness;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use super::{BuildStatus, Options, Request, Services, SubMakes};
use crate::diagnostic::{self, Console};
use crate::dialect::tables::{Input, JournaledHost, ReadRequest, Reading};
use crate::dialect::{self, Arguments, Flags, Frontend, OpenedCall};
use crate::exec::Job;
use crate::exec::fake::{Ending, FakeConsole, FakeRunner};
use crate::host::Environment;
use crate::host::files::FakeDisk;
use crate::shell::supervisor::MakeCall;
use crate::shell::{Shell, ShellConfig};

struct Project {
    disk: FakeDisk,
    makefile: String,
    /// The makefile of each directory that has one, for recursive calls.
    children: BTreeMap<PathBuf, String>,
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
    Project {
        disk: FakeDisk::new(),
        makefile: unindented(makefile),
        children: BTreeMap::new(),
        flags: Flags::empty(),
        options: dialect::Options::default(),
        jobs: 1,
        ending: Ending::NewestFirst,
    }
}

fn unindented(makefile: &str) -> String {
    let lines = makefile.lines().filter(|line| !line.trim().is_empty());
    let indent = lines
        .clone()
        .map(|line| line.len() - line.trim_start().len())
        .min()
        .unwrap();
    lines.flat_map(|line| [&line[indent..], "\n"]).collect()
}

impl Project {
    /// Writes the files, each later than the one before.
    fn files(self, names: &str) -> Self {
        self.touch(names);
        self
    }

    /// Makes a directory with a makefile.
    fn child(mut self, directory: &str, makefile: &str) -> Self {
        self.disk.make_directory(directory);
        let path = self.disk.root().join(directory);
        self.children.insert(path, unindented(makefile));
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
        self.build_with(goals, &|job, record| self.perform(job, record))
    }

    /// The same, with other jobs.
    fn build_with(&self, goals: &str, perform: &dyn Fn(&Job, &mut Vec<String>) -> i32) -> Built {
        let shell = self.shell();
        let console = FakeConsole::default();
        let goals: Vec<_> = goals.split_whitespace().map(str::to_owned).collect();
        let request = self.request(&self.makefile, &goals, self.flags, shell, &console);

        let commands = RefCell::new(Vec::new());
        let perform = |job: &Job| perform(job, &mut commands.borrow_mut());
        let mut runner = FakeRunner::new(self.jobs, self.ending, perform);
        let services = Services {
            runner: &mut runner,
            frontend: &console,
            sub_makes: Some(self),
            timeline: None,
            record: None,
            stated: None,
        };
        let status = super::run(request.unwrap(), services);
        Built {
            log: runner.log(),
            commands: commands.take(),
            messages: console.lines(),
            status: status.map_err(|error| error.code()),
        }
    }

    fn request(
        &self,
        text: &str,
        goals: &[String],
        flags: Flags,
        shell: Shell,
        console: &dyn Console,
    ) -> diagnostic::Result<Request> {
        let request = ReadRequest {
            inputs: vec![Input::Text(text.to_owned())],
            flags,
            make: "nmake".to_owned(),
            ..ReadRequest::default()
        };
        let host = JournaledHost::new(&request, &shell, console);
        let Reading {
            mut makefile,
            flags,
            ..
        } = dialect::ms::read(&request, host)?;
        Ok(Request {
            name: "makefile".to_owned(),
            goals: makefile.goals_for(goals),
            makefile,
            shell,
            options: Options::new(flags, &self.options, 2),
        })
    }

    /// The log of a build of the first target, which must succeed.
    #[track_caller]
    fn log(&self) -> String {
        let built = self.build("");
        assert_eq!(built.status, Ok(BuildStatus::Complete));
        built.log
    }

    fn name_from_root(&self, job: &Job, written: &str) -> String {
        let path = self.disk.files().map(&job.action.directory, written);
        let path = path.unwrap();
        let name = path.strip_prefix(self.disk.root()).unwrap();
        name.to_str().unwrap().to_owned()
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
            if let Some((_, rest)) = text.split_once("/dll /out:") {
                self.touch(&format!("{}.lib", rest.split('.').next().unwrap()));
            }
            if text == "idle" {
                writes_outputs = false;
            }
            if let Some(named) = text.strip_prefix("also ") {
                self.touch(&self.name_from_root(job, named.strip_suffix(".txt").unwrap()));
            }
        }
        for output in &job.action.outputs {
            if writes_outputs && output.name.contains('.') {
                self.touch(&self.name_from_root(job, &output.name));
            }
        }
        0
    }
}

/// A call names only goals, and reads the makefile of its directory.
impl SubMakes for Project {
    fn open(&self, call: &MakeCall) -> Option<OpenedCall> {
        Some(OpenedCall {
            arguments: Arguments {
                goals: call.words.clone(),
                ..Arguments::default()
            },
            shell: call.shell.clone(),
            shows_banner: false,
        })
    }

    fn read(&self, call: &OpenedCall, console: &dyn Console) -> diagnostic::Result<Request> {
        let text = self.children.get(&call.shell.directory);
        let text = text.unwrap_or(&self.makefile);
        let goals = &call.arguments.goals;
        self.request(text, goals, self.flags, call.shell.clone(), console)
    }

    fn read_on_trial(
        &self,
        call: &OpenedCall,
        console: &dyn Console,
    ) -> Option<(Request, Vec<String>)> {
        Some((self.read(call, console).ok()?, vec!["makefile".to_owned()]))
    }
}

impl Frontend for FakeConsole {
    fn print_aside(&self, text: &str) {
        self.print(text);
    }

    fn read_input(&self) -> std::io::Result<Vec<u8>> {
        Ok(Vec::new())
    }

    fn input_is_terminal(&self) -> bool {
        false
    }
}
