//! The operations of one line of a recipe, with its inline files and response files settled.

use std::path::PathBuf;

use super::dry_recipe::{DryRecipe, full_arguments};
use crate::action::Command;
use crate::dialect::tables::plan::Plan;
use crate::dialect::tables::plan::call::Call;
use crate::emit::GraphBuilder;
use crate::emit::project::build::Line;
use crate::emit::report::NoteKind;
use crate::host::name;
use crate::shell::Shell;
use crate::shell::catalog::Tool;
use crate::shell::dry_run::Event;
use crate::shell::operation::{self, Operation, Pipeline, Program, Sink, Stage, Work};
use crate::shell::text::words;
use crate::shell::tool_call::without_launchers;

/// The variables that hold a list of directories, to which makefiles add their own.
const SEARCH_PATHS: [&str; 7] = [
    "INCLUDE",
    "EXTERNAL_INCLUDE",
    "LIB",
    "CPATH",
    "C_INCLUDE_PATH",
    "CPLUS_INCLUDE_PATH",
    "LIBRARY_PATH",
];

/// The commands that `if exist` guards only against a needless failure.
const GUARDED: [&str; 7] = ["mkdir", "md", "del", "erase", "rmdir", "rd", "mt"];

struct InlineText {
    name: String,
    content: String,
    /// Whether a later line or the user may read it.
    lasts: bool,
}

pub struct LineReader<'p> {
    shell: &'p Shell,
    /// The directory of the line, with the variables that a program has without the makefile.
    start: Shell,
    plan: &'p Plan<'p>,
    /// Those that are yet to be written.
    inline_files: Vec<InlineText>,
}

impl<'p> LineReader<'p> {
    pub fn new(
        command: &Command,
        recipe: &DryRecipe<'_>,
        shell: &'p Shell,
        call: &Call,
        plan: &'p Plan<'p>,
    ) -> Self {
        let mut start = Shell {
            directory: shell.directory.clone(),
            ..plan.request.shell.clone()
        };
        // These are there for recursive calls.
        let macros = plan
            .calls
            .iter()
            .take(1)
            .chain([call])
            .flat_map(Call::arguments);
        let macros = macros.filter_map(|word| Some(word.split_once('=')?.0));
        for name in macros.chain(["MAKEFLAGS", "MAKEDIR"]) {
            if let Some(value) = shell
                .environment
                .get(name)
                .filter(|_| !is_search_path(name))
            {
                start.environment.set(name, value);
            }
        }
        let mut inline_files = Vec::new();
        for file in &command.inline_files {
            let name = name::unquote(&recipe.spell(&file.name)).into_owned();
            inline_files.push(InlineText {
                lasts: file.named && (file.keep || !name::has_extension(&name, &[".bat", ".cmd"])),
                content: recipe.spell(&file.content).into_owned(),
                name,
            });
        }
        Self {
            shell,
            start,
            plan,
            inline_files,
        }
    }

    /// Reports what the dry run has decided for the build.
    pub fn report_doubts(&self, events: &[Event], line: &Line, graph: &mut GraphBuilder<'_>) {
        let origin = line.origin.as_ref();
        let text = line.text.to_ascii_lowercase();
        let has_word = |wanted: &[&str]| {
            words(&text).any(|word| {
                wanted.contains(&word.trim_matches(['(', '@']).trim_end_matches(".exe"))
            })
        };
        let fallbacks = events.iter().filter(|it| matches!(it, Event::Fallback));
        if (text.matches("||").count() > fallbacks.count() || text.contains("errorlevel"))
            && !has_word(&["exit"])
        {
            let text = format!(
                "'{}': what it does after a failure is left out",
                line.text.trim()
            );
            graph.note(NoteKind::Approximated, origin, text);
        }
        if has_word(&["for"])
            && has_word(&["/f"])
            && !events.iter().any(|it| matches!(it, Event::UnknownLoop(_)))
        {
            graph.note(
                NoteKind::Frozen,
                origin,
                "the lines that for /f has read".to_owned(),
            );
        }
        let files = &self.shell.config.files;
        for event in events {
            if let Event::Wildcard { shell, pattern } = event
                && !has_word(&GUARDED)
            {
                let count = files
                    .matches(&shell.directory, pattern)
                    .map_or(0, |it| it.len());
                graph.note(
                    NoteKind::Frozen,
                    origin,
                    format!("{pattern} matched {count} names"),
                );
            }
            let Event::Lookup(file) = event else { continue };
            let path = files.locate(&self.shell.directory, file);
            let is_the_builds =
                path.is_ok_and(|it| self.plan.request.foreseen.existence(&it).is_some());
            if !is_the_builds && !has_word(&GUARDED) {
                let found = if files.exists(&self.shell.directory, file) {
                    "exists"
                } else {
                    "does not exist"
                };
                graph.note(
                    NoteKind::Frozen,
                    origin,
                    format!("if exist: {file} {found}"),
                );
            }
        }
    }

    /// The operations of some of the line's events. Each response file is added to `absorbed`.
    pub fn operations(&mut self, events: &[Event], absorbed: &mut Vec<PathBuf>) -> Vec<Operation> {
        let mut shells = events.iter().filter_map(|event| match event {
            Event::Program { shell, .. } => Some(shell),
            _ => None,
        });
        let shell = shells.next_back().unwrap_or(self.shell);
        let mut own = Vec::new();
        for mut operation in operation::of_events(events, &self.start) {
            if let Work::Run(pipeline) = &mut operation.work {
                for stage in &mut pipeline.stages {
                    if let Stage::Program(program) = stage {
                        let directory = operation.directory.clone();
                        self.complete(
                            program,
                            &Shell {
                                directory,
                                ..shell.clone()
                            },
                            absorbed,
                        );
                    }
                }
            }
            self.foresee(&operation);
            own.extend(self.with_inline_text(operation));
        }
        let mut all = Vec::new();
        for file in std::mem::take(&mut self.inline_files) {
            let is_named = |it: &Operation| {
                it.work
                    .operands()
                    .iter()
                    .any(|word| word.contains(name::split_file(&file.name).1))
            };
            if file.lasts || own.iter().any(is_named) {
                let sink = Sink::File {
                    name: file.name.clone(),
                    appends: false,
                };
                all.extend(self.echoes(&file.content, &sink));
            }
        }
        all.append(&mut own);
        all
    }

    /// Gives a compiler or a linker the words of its variables and response files.
    fn complete(&self, program: &mut Program, shell: &Shell, absorbed: &mut Vec<PathBuf>) {
        let catalog = &shell.config.catalog;
        program.words = without_launchers(std::mem::take(&mut program.words), catalog);
        for (name, value) in program
            .variables
            .iter_mut()
            .filter(|it| is_search_path(&it.0))
        {
            if let Some(inherited) = self.start.environment.get(name).filter(|it| !it.is_empty()) {
                *value = value.replace(inherited, "");
            }
        }
        let Some((description, in_name)) = catalog.find(&program.words[0], &program.words[1..])
        else {
            return;
        };
        let tool = description.tool();
        if tool.compiles() || tool.archives() || tool == Tool::Linker {
            let given = program.words.split_off(1 + in_name);
            let mut on_read = |path| absorbed.push(path);
            program.words.extend(full_arguments(
                description,
                &given,
                shell,
                self.plan,
                &mut on_read,
            ));
        }
    }

    /// Lets a later `if exist` see what the operation leaves.
    fn foresee(&self, operation: &Operation) {
        let config = &self.shell.config;
        let mut files = Vec::new();
        if let Work::Copy(transfer) | Work::Move(transfer) = &operation.work {
            files.push(transfer.to.clone());
            files.push(name::join(&transfer.to, name::split_file(&transfer.from).1));
        }
        for Program { words, .. } in operation.work.programs() {
            if let Some((description, in_name)) = config.catalog.find(&words[0], &words[1..]) {
                files.extend(description.examine(&words[1 + in_name..]).writes);
            }
        }
        for path in files
            .iter()
            .filter_map(|it| config.files.locate(&operation.directory, it).ok())
        {
            self.plan.request.foreseen.assume(&path, true);
        }
    }

    /// `type <<` and `copy <<` become the text itself.
    fn with_inline_text(&self, operation: Operation) -> Vec<Operation> {
        let (from, sink) = match &operation.work {
            Work::Copy(transfer) => (
                &transfer.from,
                Sink::File {
                    name: transfer.to.clone(),
                    appends: false,
                },
            ),
            Work::Run(Pipeline { stages, output, .. }) => match &stages[..] {
                [Stage::Concatenate(files)] if files.len() == 1 => (&files[0], output.clone()),
                _ => return vec![operation],
            },
            _ => return vec![operation],
        };
        match self
            .inline_files
            .iter()
            .find(|file| name::key(&file.name) == name::key(from))
        {
            Some(_) if sink == Sink::Null => Vec::new(),
            Some(file) => self.echoes(&file.content, &sink),
            None => vec![operation],
        }
    }

    fn echoes(&self, content: &str, sink: &Sink) -> Vec<Operation> {
        let mut stages: Vec<_> = content
            .lines()
            .map(|line| Stage::Echo(line.to_owned()))
            .collect();
        if stages.is_empty() {
            stages.push(Stage::Concatenate(Vec::new()));
        }
        let mut sink = sink.clone();
        let mut operations = Vec::new();
        for stage in stages {
            operations.push(Operation {
                directory: self.shell.directory.clone(),
                work: Work::Run(Pipeline {
                    stages: vec![stage],
                    output: sink.clone(),
                    ..Pipeline::default()
                }),
            });
            if let Sink::File { appends, .. } = &mut sink {
                *appends = true;
            }
        }
        operations
    }
}

fn is_search_path(variable: &str) -> bool {
    SEARCH_PATHS
        .iter()
        .any(|it| it.eq_ignore_ascii_case(variable))
}
