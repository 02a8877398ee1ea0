//! Lowers makefiles on a fake disk, and shows the steps as text. Nothing runs.

mod blocks;
mod errors;
mod growth;
mod inference;
mod pattern_rules;
mod recipes;
mod search_paths;
mod walk;

use std::sync::Arc;

use super::{Disk, Expander, FileNames, Lowering, Step, WalkEvent};
use crate::diagnostic::{Diagnostic, Result};
use crate::dialect::{self, Flags, Input, JournaledHost, MacroStyle, ReadRequest};
use crate::exec::fake::FakeConsole;
use crate::host::Environment;
use crate::host::files::FakeDisk;
use crate::ir::Makefile;
use crate::shell::{Shell, ShellConfig};

/// A walk over one makefile, which starts at its first target.
struct Walk {
    lowering: Lowering,
    disk: Disk,
    fake: FakeDisk,
    shell: Shell,
}

/// A walk over an NMAKE makefile, on a disk that holds `files`. The lines may all be indented by
/// the same amount.
fn walk(makefile: &str, files: &str) -> Walk {
    Walk::new(files, |shell| {
        let request = request(makefile);
        let console = FakeConsole::default();
        dialect::ms::read(&request, JournaledHost::new(&request, shell, &console))
            .unwrap()
            .makefile
    })
}

/// The same for an omake makefile, without its predefined rules.
fn walk_with_patterns(makefile: &str, files: &str) -> Walk {
    Walk::new(files, |shell| {
        let mut request = request(makefile);
        request.macro_style = MacroStyle::Private;
        request.flags = Flags::NO_PREDEFINED;
        let console = FakeConsole::default();
        let host = JournaledHost::new(&request, shell, &console);
        let mut makefile = dialect::omake::read(&request, host).unwrap().makefile;
        dialect::omake::attach(&mut makefile, &request, shell);
        makefile
    })
}

fn request(makefile: &str) -> ReadRequest {
    let lines = makefile.lines().filter(|line| !line.trim().is_empty());
    let indent = lines
        .clone()
        .map(|line| line.len() - line.trim_start().len())
        .min()
        .unwrap();
    let text = lines.flat_map(|line| [&line[indent..], "\n"]).collect();
    ReadRequest {
        inputs: vec![Input::Text(text)],
        refuse_commands: true,
        ..ReadRequest::default()
    }
}

impl Walk {
    fn new(files: &str, read: impl FnOnce(&Shell) -> Makefile) -> Self {
        let fake = FakeDisk::new();
        for file in files.split_whitespace() {
            fake.write(file);
        }
        let shell = Shell {
            config: Arc::new(ShellConfig {
                files: fake.files(),
                ..ShellConfig::default()
            }),
            directory: fake.root(),
            environment: Environment::default(),
        };
        let makefile = read(&shell);
        let goal = makefile.default_goal().unwrap();
        let mut lowering = Lowering::new(makefile);
        lowering.start(goal);
        Self {
            lowering,
            disk: Disk::of(&shell),
            fake,
            shell,
        }
    }

    fn start(&mut self, goal: &str) -> &mut Self {
        let goal = self.lowering.makefile.names.intern(goal);
        self.lowering.start(goal);
        self
    }

    /// Writes a file as a command would, between two steps.
    fn write(&mut self, file: &str) {
        self.fake.write(file);
        self.shell.config.files.forget();
    }

    /// The next step, or `None` at the end of the goal. A name with no way to make it is an error.
    fn try_next(&mut self) -> Result<Option<Step>> {
        match self.lowering.next(&mut self.disk)? {
            WalkEvent::Step(step) => Ok(Some(step)),
            WalkEvent::Unresolved(name) => Err(self.lowering.no_way_to_make(name)),
            WalkEvent::Sync => self.try_next(),
            WalkEvent::Finished => Ok(None),
        }
    }

    #[track_caller]
    fn step(&mut self) -> Step {
        self.try_next().unwrap().unwrap()
    }

    /// The remaining steps of the goal.
    #[track_caller]
    fn steps(&mut self) -> Vec<Step> {
        let mut steps = Vec::new();
        while let Some(step) = self.try_next().unwrap() {
            steps.push(step);
        }
        steps
    }

    /// The remaining steps of the goal, each as `target: inputs | command | command`.
    #[track_caller]
    fn shown(&mut self) -> Vec<String> {
        self.steps().iter().map(|step| self.show(step)).collect()
    }

    fn show(&self, step: &Step) -> String {
        let makefile = &self.lowering.makefile;
        let names = FileNames::of(makefile, step, &step.inputs);
        let mut line = format!("{}:", names.target);
        for dependent in &names.dependents {
            line.extend([" ", dependent]);
        }
        let name_inline_file = &mut |_| "inline".to_owned();
        let mut expander = Expander::new(makefile, r"Z:\work", name_inline_file);
        for command in expander.commands(step, &names).unwrap() {
            line.extend([" | ", &*command.text.to_str()]);
        }
        line
    }

    /// The error that ends the walk.
    #[track_caller]
    fn error(&mut self) -> Diagnostic {
        loop {
            match self.try_next() {
                Ok(step) => assert!(step.is_some(), "the walk met no error"),
                Err(error) => return error,
            }
        }
    }
}
