//! Logs a reading of a scratch build, and repeats it for the translation.

use std::cell::RefCell;
use std::path::Path;
use std::time::SystemTime;

use super::loading::Silence;
use super::{Input, JournaledHost, ReadRequest, Reading, TableDialect};
use crate::diagnostic::{Problem, Result};
use crate::dialect::Arguments;
use crate::host::watch::Watcher;
use crate::host::{arguments, name, raw_name, tree};
use crate::journal::observed::{BuildLog, Event, Footprint, ObservedReading, ReadFile, path_text};
use crate::journal::{Entry, Journal, Question};
use crate::shell::{Shell, Streams};

/// Runs a reading's `[commands]` under watch, and logs the reading when it has ended.
pub struct ReadingLogger<'a> {
    log: &'a BuildLog,
    /// Absent in a process that is itself a part of a watched step.
    watcher: Option<&'a Watcher>,
    commands: RefCell<Vec<Footprint>>,
    /// The paths whose existence those commands tested.
    tested: RefCell<Vec<String>>,
    /// Its place in the log, which is before that of any make that its commands start.
    started: SystemTime,
}

impl<'a> ReadingLogger<'a> {
    pub fn new(log: &'a BuildLog, watcher: Option<&'a Watcher>) -> Self {
        Self {
            log,
            watcher,
            commands: RefCell::default(),
            tested: RefCell::default(),
            started: SystemTime::now(),
        }
    }

    /// Runs a `[command]` and gives its exit code.
    pub fn run(&self, text: &str, shell: &Shell) -> std::result::Result<i32, Problem> {
        let run = || {
            let ended = shell.run(text, &Streams::default());
            ended.map_err(|error| Problem::Refused(error.to_string()))
        };
        let Some(watcher) = self.watcher else {
            return run();
        };
        let cannot_observe = |error| Problem::Refused(format!("cannot observe: {error}"));
        let started = SystemTime::now();
        let (exit_code, observation) = watcher.watch(run, &mut |_| true).map_err(cannot_observe)?;
        let mut footprint = Footprint::of(&observation, self.log.copy());
        if footprint.has_gap {
            (self.close_gap(&mut footprint, text, shell, started)).map_err(cannot_observe)?;
        }
        let tested = tested_paths(text, &footprint, shell);
        self.tested.borrow_mut().extend(tested);
        self.commands.borrow_mut().push(footprint);
        exit_code
    }

    /// Adds what a command may have done unseen. Nothing else runs during a reading, so it wrote
    /// every file that is new. It is taken to have read those that it names.
    fn close_gap(
        &self,
        footprint: &mut Footprint,
        text: &str,
        shell: &Shell,
        started: SystemTime,
    ) -> std::io::Result<()> {
        let top = self.log.copy();
        for (name, entry) in tree::list(top)? {
            if matches!(entry, tree::Entry::File { modified, .. } if modified >= started) {
                footprint.written.insert(path_text(&top.join(name)));
            }
        }
        for word in arguments::split(text) {
            if let Ok(path) = shell.config.files.locate(&shell.directory, &word)
                && path.starts_with(top)
                && path.is_file()
                && !footprint.written.contains(&path_text(&path))
            {
                footprint.read.insert(path_text(&path));
            }
        }
        Ok(())
    }

    pub fn finish(
        self,
        arguments: &Arguments,
        request: &ReadRequest,
        journal: &Journal,
        shell: &Shell,
    ) -> Result<()> {
        let path_of = |name: &str| {
            let path = shell.config.files.locate(&shell.directory, name).ok()?;
            Some(path_text(&tree::resolve(&path)))
        };
        let mut files = Vec::new();
        let mut matched = Vec::new();
        let mut tested = self.tested.into_inner();
        let mut after_commands = 0;
        for entry in &journal.entries {
            match entry {
                Entry::Command { .. } => after_commands += 1,
                Entry::Read { name, content } => files.push(ReadFile {
                    path: path_of(name).unwrap_or_default(),
                    content: raw_name::decode(content.bytes()).into_owned(),
                    after_commands,
                }),
                Entry::Exists { name, .. }
                | Entry::Answer {
                    question: Question::File(_, name),
                    ..
                } => tested.extend(path_of(name::null_device_directory(name).unwrap_or(name))),
                Entry::Wildcard { pattern, names } => {
                    tested.extend(path_of(&name::unquote(pattern)));
                    matched.extend(names.iter().filter_map(|name| path_of(name)));
                }
                _ => {}
            }
        }
        let looked_for = journal.names().filter_map(path_of);
        let looked_for = looked_for.filter(|path| Path::new(path).starts_with(self.log.copy()));
        let variables = shell.environment.iter();
        self.log.add_at(
            self.started,
            &Event::Reading(Box::new(ObservedReading {
                directory: path_text(&shell.directory),
                words: call_words(arguments),
                written_words: arguments.written_words.clone(),
                variables: (variables.map(|(name, value)| (name.to_owned(), value.to_owned())))
                    .collect(),
                makefiles: request.files().unwrap_or_default(),
                journal: journal.clone(),
                files,
                tested,
                matched,
                looked_for: looked_for.collect(),
                commands: self.watcher.map(|_| self.commands.into_inner()),
            })),
        )
    }
}

/// The arguments of a command that does nothing but look for them, such as `test -f local.cfg`.
fn tested_paths(text: &str, footprint: &Footprint, shell: &Shell) -> Vec<String> {
    if footprint.has_gap || footprint.made().chain(&footprint.read).next().is_some() {
        return Vec::new();
    }
    let words = arguments::split(text).into_iter().skip(1);
    let names = words.filter(|word| !word.starts_with(['-', '/']));
    let paths = names.filter_map(|name| shell.config.files.locate(&shell.directory, &name).ok());
    let paths = paths.map(|path| path_text(&tree::resolve(&path)));
    paths
        .filter(|it| footprint.looked_for.contains(it))
        .collect()
}

/// What tells one call in a directory from another.
pub fn call_words(arguments: &Arguments) -> Vec<String> {
    let mut words = Vec::new();
    for file in &arguments.makefiles {
        words.extend(["/F".to_owned(), file.clone()]);
    }
    for (name, value) in &arguments.macros {
        words.push(format!("{name}={value}"));
    }
    words.extend_from_slice(&arguments.goals);
    words
}

/// Reads what the logged reading read, from its facts. Nothing runs, and nothing is printed.
pub fn repeat(
    dialect: &dyn TableDialect,
    observed: &ObservedReading,
    request: &mut ReadRequest,
    shell: &Shell,
) -> Result<Reading> {
    request.inputs = (observed.makefiles.iter().cloned().map(Input::File)).collect();
    let host = JournaledHost::new(request, shell, &Silence).recalling(observed);
    let mut reading = dialect.read_tables(request, host)?;
    dialect.attach(&mut reading.makefile, request, shell);
    Ok(reading)
}
