//! Batch files: lines, labels, arguments and local environments.

use std::path::Path;
use std::sync::Arc;

use super::handles::Handles;
use super::{ExitResult, Interpreter, Stop};
use crate::host::name;
use crate::shell::syntax::{self, Command, SyntaxError};
use crate::shell::text::parameter::Parameter;
use crate::shell::text::{Invocation, internal, label, split_word, variable, words};
use crate::shell::{Shell, ShellError};

/// How many `setlocal` may be open in one batch file or subroutine, as in cmd.exe.
const MAXIMUM_LOCALS: usize = 32;

/// The exit code of a batch file with a syntax error.
const SYNTAX_ERROR: i32 = 255;

struct BatchFile {
    /// The absolute Windows name.
    name: String,
    lines: Vec<String>,
}

/// One run of a batch file or of a subroutine in it.
pub(super) struct BatchFrame {
    file: Arc<BatchFile>,
    next_line: usize,
    /// `%0` and those after it.
    arguments: Vec<String>,
    /// `%*`, which `shift` leaves alone.
    all_arguments: String,
    /// The state before each open `setlocal`.
    locals: Vec<SavedState>,
}

/// What `endlocal` brings back.
struct SavedState {
    shell: Shell,
    delayed_expansion: bool,
}

impl BatchFrame {
    fn new(file: Arc<BatchFile>, next_line: usize, name: &str, arguments: &str) -> Self {
        Self {
            file,
            next_line,
            arguments: [name]
                .into_iter()
                .chain(words(arguments))
                .map(str::to_owned)
                .collect(),
            all_arguments: arguments.trim_matches([' ', '\t']).to_owned(),
            locals: Vec::new(),
        }
    }

    fn after_label(&self, label: &str) -> Option<usize> {
        label::line_after(label, &self.file.lines, self.next_line)
    }

    pub(super) fn is_cmd_file(&self) -> bool {
        name::split_extension(&self.file.name)
            .1
            .eq_ignore_ascii_case(".cmd")
    }
}

impl Interpreter<'_> {
    /// Runs the batch file at `path`, which the command spelled as `written`.
    pub(super) fn run_batch(
        &mut self,
        path: &Path,
        written: &str,
        arguments: &str,
        handles: &Handles,
    ) -> ExitResult {
        let name = self.shell.config.files.windows_name(path);
        let foreseen = self.dry_run().and_then(|run| run.files().content(path));
        let text = match foreseen.map_or_else(|| std::fs::read(path), Ok) {
            Ok(bytes) => {
                if let Some(observer) = &self.shell.config.observer {
                    observer.batch(path, &bytes);
                }
                self.shell.config.code_page.decode(bytes)
            }
            Err(error) => {
                return Ok(handles.fail(format_args!("Cannot read {name}: {error}")));
            }
        };
        let lines = label::batch_lines(&text).collect();
        let frame = BatchFrame::new(Arc::new(BatchFile { name, lines }), 0, written, arguments);
        let echo = self.echo;
        let outcome = self.run_frame(frame, handles);
        if self.frame.is_none() {
            self.echo = echo;
        }
        outcome
    }

    fn run_frame(&mut self, frame: BatchFrame, handles: &Handles) -> ExitResult {
        let caller = self.frame.replace(frame);
        let loop_variables = std::mem::take(&mut self.loop_variables);
        let outcome = self.run_lines(handles);
        self.loop_variables = loop_variables;
        let ended = std::mem::replace(&mut self.frame, caller);
        if let Some(outermost) = ended.and_then(|frame| frame.locals.into_iter().next()) {
            self.restore(outermost);
        }
        match outcome {
            Err(Stop::Abort(code)) if self.frame.is_none() => self.error_level = code,
            Ok(code) | Err(Stop::Return(code)) => self.error_level = code,
            Err(stop) => return Err(stop),
        }
        Ok(self.error_level)
    }

    /// The exit code is the error level, unless the last command fails without setting it.
    fn run_lines(&mut self, handles: &Handles) -> ExitResult {
        let mut last_code = 0;
        while let Some(frame) = &self.frame
            && frame.next_line < frame.file.lines.len()
        {
            let file = frame.file.clone();
            let line = frame.next_line + 1;
            let place = || format!("{}({line})", file.name);
            let outcome = match self.read_command() {
                Ok(Ok(command)) if command.is_blank() => continue,
                Ok(Ok(command)) => self
                    .echo_command(&command, handles)
                    .and_then(|()| self.execute(&command, handles)),
                Ok(Err(error)) => {
                    handles.complain(format_args!("{}: {error}", place()));
                    Err(Stop::Abort(SYNTAX_ERROR))
                }
                Err(error) => Err(error.into()),
            };
            match outcome {
                Ok(code) => last_code = code,
                Err(Stop::Jump) => last_code = 0,
                Err(Stop::Failed(error)) => return Err(Stop::Failed(placed(error, place()))),
                Err(stop) => return Err(stop),
            }
        }
        Ok(if last_code == 0 {
            self.error_level
        } else {
            last_code
        })
    }

    /// Reads lines until they make a whole command. All are expanded before any of it runs.
    fn read_command(&mut self) -> Result<Result<Command, SyntaxError>, ShellError> {
        let mut text = String::new();
        let mut may_be_whole = true;
        while let Some(frame) = &mut self.frame
            && let Some(line) = frame.file.lines.get(frame.next_line).cloned()
        {
            frame.next_line += 1;
            let line = self.expand_percents(&line)?;
            // A caret before an empty line escapes that line's end, and so joins a third.
            let continued =
                syntax::is_continued(&line) || (line.is_empty() && text.ends_with("^\n"));
            may_be_whole |= line.contains(')');
            text.push_str(&line);
            variable::check_size(&text)?;
            if may_be_whole && !continued {
                match syntax::parse(&text) {
                    Err(SyntaxError::Unclosed) => may_be_whole = false,
                    parsed => return Ok(parsed),
                }
            }
            text.push('\n');
        }
        Ok(syntax::parse(&text))
    }

    /// Expands `%` by the rules of a batch file if one is running, and else of the prompt.
    pub(super) fn expand_percents(&self, text: &str) -> Result<String, ShellError> {
        let lookup = |name: &str| self.variable(name);
        let Some(frame) = &self.frame else {
            return variable::expand_prompt(text, &lookup);
        };
        variable::expand_batch(text, &lookup, &|parameter: Parameter<'_>| {
            let Some(index) = parameter.name.to_digit(10) else {
                return frame.all_arguments.clone();
            };
            // `%~dp0` is the file's directory even after `cd`, and in a subroutine.
            if index == 0
                && parameter
                    .modifiers
                    .is_some_and(|letters| !letters.is_empty())
            {
                return self.modify(parameter, &frame.file.name);
            }
            self.modify(
                parameter,
                frame
                    .arguments
                    .get(index as usize)
                    .map_or("", String::as_str),
            )
        })
    }

    pub(super) fn call(&mut self, arguments: &str, handles: &Handles) -> ExitResult {
        // The second expansion is what `call set x=%%%name%%%` is written for.
        let text = self.expand_percents(arguments)?;
        let (label, rest) = split_word(&text);
        if !label.starts_with(':') {
            // Scripts use `(call)` and `(call )` to set the error level to 1 and 0.
            return match label {
                "" => Ok(i32::from(text.is_empty())),
                _ => self.deeper(|this| this.dispatch(&text, Invocation::Called, handles)),
            };
        }
        let Some(frame) = &self.frame else {
            return Ok(handles.fail("Invalid attempt to call batch label outside of batch script."));
        };
        match frame.after_label(label) {
            Some(line) => self.run_frame(
                BatchFrame::new(frame.file.clone(), line, label, rest),
                handles,
            ),
            None if label.eq_ignore_ascii_case(":eof") => Ok(self.error_level),
            None => Ok(handles.fail(label::missing(label))),
        }
    }

    pub(super) fn go_to(&mut self, label: &str, handles: &Handles) -> ExitResult {
        let Some(frame) = &mut self.frame else {
            return Ok(0);
        };
        match frame.after_label(label) {
            _ if split_word(label).0.eq_ignore_ascii_case(":eof") => {
                Err(Stop::Return(self.error_level))
            }
            Some(line) => {
                frame.next_line = line;
                Err(Stop::Jump)
            }
            None => Err(Stop::Return(handles.fail(label::missing(label)))),
        }
    }

    pub(super) fn shift(&mut self, arguments: &str, handles: &Handles) -> i32 {
        let Some(first) = internal::first_shifted(arguments) else {
            return handles.fail("Invalid parameter to SHIFT command");
        };
        if let Some(frame) = self
            .frame
            .as_mut()
            .filter(|frame| first < frame.arguments.len())
        {
            frame.arguments.remove(first);
        }
        0
    }

    pub(super) fn set_local(&mut self, arguments: &str, handles: &Handles) -> ExitResult {
        let Some(frame) = &mut self.frame else {
            return Ok(0);
        };
        if frame.locals.len() == MAXIMUM_LOCALS {
            return Ok(handles.fail("Maximum setlocal recursion level reached."));
        }
        frame.locals.push(SavedState {
            shell: self.shell.clone(),
            delayed_expansion: self.delayed_expansion,
        });
        for word in words(arguments) {
            match &*name::fold_case(word) {
                "enabledelayedexpansion" => self.delayed_expansion = true,
                "disabledelayedexpansion" => self.delayed_expansion = false,
                "enableextensions" => {}
                "disableextensions" => {
                    return Err(ShellError::Unsupported(format!("'setlocal {word}'")).into());
                }
                _ => return Ok(handles.fail("Invalid parameter to SETLOCAL command")),
            }
        }
        Ok(0)
    }

    pub(super) fn end_local(&mut self) {
        if let Some(saved) = self.frame.as_mut().and_then(|frame| frame.locals.pop()) {
            self.restore(saved);
        }
    }

    fn restore(&mut self, saved: SavedState) {
        self.shell = saved.shell;
        self.delayed_expansion = saved.delayed_expansion;
    }
}

/// Adds the batch file and line to an error, unless a batch file further in has done so.
fn placed(error: ShellError, place: String) -> ShellError {
    match error {
        ShellError::Unsupported(_) | ShellError::Refused(_) => ShellError::InBatchFile {
            cause: Box::new(error),
            place,
        },
        ShellError::Unmapped(_) | ShellError::InBatchFile { .. } => error,
    }
}
