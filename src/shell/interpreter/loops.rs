//! The four kinds of `for`.

use std::io::{self, Read};
use std::sync::Arc;
use std::thread;

use super::handles::{Handle, Handles};
use super::{ExitResult, Interpreter, Stop};
use crate::host::{name, process, raw_name};
use crate::shell::dry_run::Event;
use crate::shell::foreseen::UNKNOWN_OUTPUT;
use crate::shell::supervisor::Inquiry;
use crate::shell::syntax::{For, Loop};
use crate::shell::text::fields::{Options, Source, lists_files};
use crate::shell::text::{Device, kept_directory, small_integer, words};

/// The most output of a command that `for /f` holds in memory.
const MAXIMUM_OUTPUT: u64 = 1 << 30;

const MOST_REHEARSED_ROUNDS: u32 = 4096;

impl Interpreter<'_> {
    /// A loop's exit code is that of its last round.
    pub(super) fn run_loop(&mut self, command: &For, handles: &Handles) -> ExitResult {
        let set = self.expand(&command.set)?;
        match &command.kind {
            Loop::Names {
                directories,
                root: None,
            } => self
                .over_names(command, &set, "", *directories, handles)
                .map(Option::unwrap_or_default),
            Loop::Names {
                directories,
                root: Some(root),
            } => {
                self.look()?;
                let root = self.full_name(&name::unquote(&self.expand(root)?));
                self.over_tree(command, &set, root, *directories, handles)
            }
            Loop::Numbers => self.over_numbers(command, &set, handles),
            Loop::Lines { options } => match Options::parse(&self.expand(options)?) {
                Ok(options) => self.over_source(command, &set, &options, handles),
                Err(error) => Ok(handles.fail(error)),
            },
        }
    }

    /// Runs the body with the values in the loop's variable and the letters after it.
    fn round(&mut self, command: &For, values: &[&str], handles: &Handles) -> ExitResult {
        let outer = self.loop_variables.len();
        let values = values.iter().map(|&value| value.to_owned());
        self.loop_variables
            .extend((command.variable..=char::MAX).zip(values));
        let echoed = self.echo_command(&command.body, handles);
        let outcome = echoed.and_then(|()| self.execute(&command.body, handles));
        self.loop_variables.truncate(outer);
        outcome
    }

    fn over_names(
        &mut self,
        command: &For,
        set: &str,
        parent: &str,
        directories: bool,
        handles: &Handles,
    ) -> Result<Option<i32>, Stop> {
        let mut code = None;
        for word in words(set) {
            let word = name::join(parent, word);
            if !name::has_wildcard(&word) {
                code = Some(self.round(command, &[&word], handles)?);
                continue;
            }
            let pattern = name::unquote(&word);
            self.inquire(Inquiry::Files, &pattern)?;
            for found in self
                .shell
                .config
                .files
                .matches(&self.shell.directory, &pattern)?
            {
                if found.path.is_dir() == directories {
                    let file = &found.name[name::split_file(&pattern).0.len()..];
                    let value = [kept_directory(&pattern), file].concat();
                    code = Some(self.round(command, &[&value], handles)?);
                }
            }
        }
        Ok(code)
    }

    fn over_tree(
        &mut self,
        command: &For,
        set: &str,
        root: String,
        directories: bool,
        handles: &Handles,
    ) -> ExitResult {
        let mut code = 0;
        let mut waiting = vec![root];
        while let Some(parent) = waiting.pop() {
            code = self
                .over_names(command, set, &parent, directories, handles)?
                .unwrap_or(code);
            let all = name::join(&parent, "*");
            let entries = self
                .shell
                .config
                .files
                .matches(&self.shell.directory, &all)?;
            // Links are not followed: one could lead back up.
            let below = entries
                .into_iter()
                .filter(|entry| entry.path.is_dir() && !entry.path.is_symlink());
            waiting.extend(below.rev().map(|entry| entry.name));
        }
        Ok(code)
    }

    fn over_numbers(&mut self, command: &For, set: &str, handles: &Handles) -> ExitResult {
        let mut numbers = words(set).map(|word| small_integer(word).unwrap_or(0));
        let [start, step, end] = std::array::from_fn(|_| numbers.next().unwrap_or(0));
        // A rehearsal must end, though the loop may not.
        if step == 0 || end.abs_diff(start) / step.unsigned_abs() > MOST_REHEARSED_ROUNDS {
            self.act()?;
        }
        let all = std::iter::successors(Some(start), |number| number.checked_add(step));
        all.take_while(|&number| {
            if step < 0 {
                number >= end
            } else {
                number <= end
            }
        })
        .try_fold(0, |_, number| {
            self.round(command, &[&number.to_string()], handles)
        })
    }

    fn over_source(
        &mut self,
        command: &For,
        set: &str,
        options: &Options,
        handles: &Handles,
    ) -> ExitResult {
        let code_page = self.shell.config.code_page;
        let source = options.source(set);
        if !matches!(source, Source::Text(_)) {
            self.look()?;
        }
        match source {
            Source::Text(text) => self.over_lines(command, text, options, handles),
            Source::Command(line) => match self.capture(line, handles)? {
                Ok(output) if self.dry_run().is_some() && output.contains(&UNKNOWN_OUTPUT) => {
                    Ok(self.skip_loop(command))
                }
                Ok(output) => {
                    self.over_lines(command, &self.output_text(line, output), options, handles)
                }
                Err(error) => Ok(handles.fail(format_args!("Cannot read '{line}': {error}"))),
            },
            Source::Files(names) => {
                let mut code = 0;
                for file in words(names).filter(|file| Device::named(file) != Some(Device::Null)) {
                    let path = self.locate(file)?;
                    let foreseen = self.dry_run().and_then(|run| run.files().content(&path));
                    let Some(bytes) = foreseen.or_else(|| std::fs::read(path).ok()) else {
                        if self.dry_run().is_some() {
                            return Ok(self.skip_loop(command));
                        }
                        let message =
                            format!("The system cannot find the file {}.", name::unquote(file));
                        return Ok(handles.fail(message));
                    };
                    code = self.over_lines(command, &code_page.decode(bytes), options, handles)?;
                }
                Ok(code)
            }
        }
    }

    /// Tells the dry run that only the build knows the rounds of this loop.
    fn skip_loop(&self, command: &For) -> i32 {
        if let Some(run) = self.dry_run() {
            run.note(Event::UnknownLoop(command.body.to_string()));
        }
        0
    }

    fn over_lines(
        &mut self,
        command: &For,
        text: &str,
        options: &Options,
        handles: &Handles,
    ) -> ExitResult {
        let mut rounds = text
            .lines()
            .skip(options.skip)
            .filter_map(|line| options.fields(line));
        rounds.try_fold(0, |_, fields| self.round(command, &fields, handles))
    }

    /// What `line` printed, decoded as a file is. On Unix, file names that are not UTF-8 keep their
    /// bytes, or they would name nothing.
    fn output_text(&self, line: &str, output: Vec<u8>) -> String {
        let is_raw_name = |printed: &[u8]| {
            let printed = printed.strip_suffix(b"\r").unwrap_or(printed);
            str::from_utf8(printed).is_err()
                && (lists_files(line) || self.is_on_disk(&raw_name::decode(printed)))
        };
        let is_wide = output.contains(&0);
        if !process::IS_WINDOWS && !is_wide && output.split(|&byte| byte == b'\n').any(is_raw_name)
        {
            raw_name::decode(&output).into_owned()
        } else {
            self.shell.config.code_page.decode(output)
        }
    }

    fn is_on_disk(&self, name: &str) -> bool {
        self.locate(name).is_ok_and(|path| path.exists())
    }

    /// The output of `cmd /c line`.
    fn capture(&self, line: &str, handles: &Handles) -> Result<io::Result<Vec<u8>>, Stop> {
        let (reader, writer) = match process::pipe() {
            Ok(ends) => ends,
            Err(error) => return Ok(Err(error)),
        };
        thread::scope(|scope| {
            let reading = scope.spawn(move || {
                let mut output = Vec::new();
                let mut reader = reader.take(MAXIMUM_OUTPUT);
                reader.read_to_end(&mut output)?;
                if reader.limit() == 0 {
                    Err(io::ErrorKind::FileTooLarge.into())
                } else {
                    Ok(output)
                }
            });
            let mut own = handles.clone();
            own.set(1, Handle::File(Arc::new(writer)));
            self.run_nested(&format!("/c {line}"), &own)?;
            drop(own);
            Ok(reading
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    }
}
