//! The operations of a cmd.exe line, from the events of its [dry run](crate::shell::dry_run).

use std::path::{Path, PathBuf};

use super::{Operation, Pipeline, Program, Sink, Stage, Work, builtins, piped, utilities};
use crate::host::{arguments, name};
use crate::shell::builtin::Builtin;
use crate::shell::dry_run::Event;
use crate::shell::syntax::{Redirection, Target};
use crate::shell::text::Device;
use crate::shell::{Shell, split_program};

/// The operations in order. Calls of make are left out. `start` has the directory of the line, and
/// the variables that need no setting.
pub fn of_events(events: &[Event], start: &Shell) -> Vec<Operation> {
    if events
        .iter()
        .any(|event| matches!(event, Event::UnknownLoop(_)))
    {
        return vec![Operation {
            directory: start.directory.clone(),
            work: Work::Unknown("its loop reads what only the build can tell".to_owned()),
        }];
    }
    let mut folder = Folder {
        start,
        operations: Vec::new(),
        scopes: Vec::new(),
        pipelines: Vec::new(),
    };
    for event in events {
        folder.add(event);
    }
    folder.operations
}

/// What one command or block has redirected.
#[derive(Default)]
struct Scope {
    directory: PathBuf,
    input: Option<String>,
    output: Option<Sink>,
    errors: Option<Sink>,
}

struct Folder<'a> {
    start: &'a Shell,
    operations: Vec<Operation>,
    /// The innermost comes last.
    scopes: Vec<Scope>,
    /// For each pipeline that is open, the index of its first operation.
    pipelines: Vec<usize>,
}

impl Folder<'_> {
    fn add(&mut self, event: &Event) {
        match event {
            Event::Program { shell, text, .. } => {
                for work in utilities::works_of(self.program(text, shell)) {
                    self.push(&shell.directory, work);
                }
            }
            // The dry run has answered a `for /f` over `dir` itself.
            Event::Builtin { builtin, .. } if *builtin == Builtin::Dir && !self.is_captured() => {}
            Event::Builtin {
                directory,
                builtin,
                arguments,
            } => self.push(directory, builtins::work_of(*builtin, arguments)),
            Event::Echo(text) => {
                let directory = self.start.directory.clone();
                self.push(&directory, Work::stage(Stage::Echo(text.clone())));
            }
            Event::Redirected {
                shell,
                redirections,
            } => self.scopes.push(scope_of(redirections, shell)),
            Event::EndOfRedirection => self.close_scope(),
            Event::Pipeline => self.pipelines.push(self.operations.len()),
            Event::Fallback => self.close_fallback(),
            Event::EndOfPipeline { members } => self.close_pipeline(*members),
            Event::Call(_) | Event::UnknownLoop(_) | Event::Wildcard { .. } | Event::Lookup(_) => {}
        }
    }

    fn program(&self, text: &str, shell: &Shell) -> Program {
        let (written, rest) = split_program(text);
        let mut words = vec![name::unquote(written).into_owned()];
        words.extend(arguments::split(rest));
        let mut variables = Vec::new();
        for (name, value) in shell.environment.iter() {
            if self.start.environment.get(name) != Some(value) {
                variables.push((name.to_owned(), value.to_owned()));
            }
        }
        Program { words, variables }
    }

    /// Whether what is printed now goes to a file or a pipe.
    fn is_captured(&self) -> bool {
        let output = self.scopes.iter().rev().find_map(|it| it.output.as_ref());
        !self.pipelines.is_empty() || output.is_some_and(|sink| sink.file().is_some())
    }

    fn push(&mut self, directory: &Path, mut work: Work) {
        // `copy a+b c` has a file of its own, and only its messages are redirected.
        if let Work::Run(pipeline) = &mut work
            && pipeline.output == Sink::Console
        {
            let mut scopes = self.scopes.iter().rev();
            pipeline.input = scopes.find_map(|scope| scope.input.clone());
            pipeline.output = self.take_sink(|scope| &mut scope.output);
            pipeline.errors = self.take_sink(|scope| &mut scope.errors);
        }
        self.operations.push(Operation {
            directory: directory.to_owned(),
            work,
        });
    }

    /// The innermost sink of a stream. The later commands of a block add to what the first wrote.
    fn take_sink(&mut self, stream: fn(&mut Scope) -> &mut Option<Sink>) -> Sink {
        let mut scopes = self.scopes.iter_mut().rev();
        let Some(sink) = scopes.find_map(|scope| stream(scope).as_mut()) else {
            return Sink::Console;
        };
        let taken = sink.clone();
        if let Sink::File { appends, .. } = sink {
            *appends = true;
        }
        taken
    }

    /// A file to which nothing was printed is made all the same, as by `rem >stamp`.
    fn close_scope(&mut self) {
        let scope = self.scopes.pop().unwrap_or_default();
        if let Some(output @ Sink::File { appends: false, .. }) = scope.output {
            let pipeline = Pipeline {
                stages: vec![Stage::Concatenate(Vec::new())],
                output,
                ..Pipeline::default()
            };
            self.push(&scope.directory, Work::Run(pipeline));
        }
    }

    /// A fallback is one command. That of a copy or the like is dropped: what is known to be there
    /// can be copied.
    fn close_fallback(&mut self) {
        if let Some(Work::Run(fallback)) = self.operations.pop().map(|it| it.work)
            && let Some(Work::Run(pipeline)) = self.operations.last_mut().map(|it| &mut it.work)
        {
            pipeline.fallback = Some(Box::new(fallback));
        }
    }

    fn close_pipeline(&mut self, member_count: usize) {
        let first = self.pipelines.pop().unwrap_or_default();
        let members = self.operations.split_off(first);
        let last = members.last().map(|member| &member.directory);
        let directory = last.unwrap_or(&self.start.directory).clone();
        let work = if members.len() == member_count {
            piped(members.into_iter().map(|member| member.work).collect())
        } else {
            Work::Unknown("its pipeline has a member that is no single command".to_owned())
        };
        self.operations.push(Operation { directory, work });
    }
}

fn scope_of(redirections: &[Redirection], shell: &Shell) -> Scope {
    // A `cd` in a block does not move its files.
    let files = &shell.config.files;
    let absolute = |name: &str| match files.map(&shell.directory, name) {
        Ok(path) => files.windows_name(&path),
        Err(_) => name::unquote(name).into_owned(),
    };
    let sink = |name: &str, appends| match Device::named(name) {
        Some(Device::Null) => Sink::Null,
        Some(Device::Console) => Sink::Console,
        None => Sink::File {
            name: absolute(name),
            appends,
        },
    };
    let mut scope = Scope {
        directory: shell.directory.clone(),
        ..Scope::default()
    };
    for Redirection { handle, target } in redirections {
        let sink = match target {
            Target::Read(name) => {
                scope.input = Device::named(name).is_none().then(|| absolute(name));
                continue;
            }
            Target::Write(name) => sink(name, false),
            Target::Append(name) => sink(name, true),
            Target::Handle(1) if *handle == 2 => Sink::Output,
            Target::Handle(_) => Sink::Console,
        };
        match handle {
            1 => scope.output = Some(sink),
            2 => scope.errors = Some(sink),
            _ => {}
        }
    }
    scope
}
