//! Batch files. Each run of one becomes a function with its arguments filled in. If it has labels,
//! its body is a `case` in a loop, and `goto` chooses the next branch. Branches are named by line:
//!
//! ```text
//! gen a            cmd_2=0; while :; do case $cmd_2 in
//! :again             (0) gen a; cmd_2=2; continue 1;;
//! gen b              (2) gen b; cmd_2=2; continue 1;;
//! goto again       esac; done
//! ```

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::code::Code;
use super::holes::{has_hole, is_hole};
use super::{Translated, Translator};
use crate::host::name;
use crate::shell::lookup::{Prefer, Program};
use crate::shell::print::ObservedBatch;
use crate::shell::syntax::{self, Command, SyntaxError};
use crate::shell::text::parameter::Parameter;
use crate::shell::text::{Invocation, internal, label, split_word, words};

/// How deep batch files and subroutines may call one another.
const MAXIMUM_CALLS: usize = 8;

const RETURN: &str = "return \"$(cmd_status \"$cmd_errorlevel\")\"";

/// Where a batch file stands with `setlocal` and `endlocal`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Local {
    NotYet,
    Open,
    Ended,
}

/// What the translator knows of one run of a batch file, or of a subroutine in it.
#[derive(Clone)]
pub(super) struct BatchScope {
    /// Its name for `%~dp0`.
    file: String,
    lines: Rc<[String]>,
    next_line: usize,
    /// `%0` and those after it.
    arguments: Vec<String>,
    all_arguments: String,
    /// The variable that holds the line to go to.
    position: String,
    /// The lines that a `goto` leads to.
    jumps: Vec<usize>,
    local: Local,
    calls: usize,
    /// How many loops of sh are open.
    pub loops: usize,
    pub is_cmd_file: bool,
}

impl BatchScope {
    fn after_label(&self, label: &str) -> Option<usize> {
        label::line_after(label, &self.lines, self.next_line)
    }
}

impl Translator<'_> {
    fn frame(&mut self) -> Translated<&mut BatchScope> {
        self.scope
            .frame
            .as_mut()
            .ok_or_else(|| "it calls a label outside a batch file".to_owned())
    }

    /// The batch file with this bare name in a directory that the recipe has put on PATH.
    pub(super) fn batch_file_on_path(&self, file: &str) -> Option<PathBuf> {
        let mut directories = self
            .scope
            .path_entries
            .iter()
            .filter_map(|entry| self.locate(entry));
        let config = self.printer.config;
        match directories
            .find_map(|directory| config.program_in(&directory, file, Prefer::Host, None))?
        {
            Program::Batch(path) => Some(path),
            _ => None,
        }
    }

    /// The batch file that `call` prefers to cmd.exe's own command of this name.
    pub(super) fn batch_file_named(&self, name: &str) -> Option<PathBuf> {
        if !internal::is_own_command(name) {
            return None;
        }
        let is_batch = |path: &PathBuf| {
            let extension = path.extension().unwrap_or_default();
            extension.eq_ignore_ascii_case("bat") || extension.eq_ignore_ascii_case("cmd")
        };
        self.in_tree(name)
            .filter(is_batch)
            .or_else(|| self.batch_file_on_path(name))
    }

    pub(super) fn batch(
        &mut self,
        path: &Path,
        written: &str,
        arguments: &str,
        invocation: Invocation,
    ) -> Translated {
        self.is_specialized = true;
        let shown = name::unquote(written);
        let mut steps = Vec::new();
        let text = if let Some(inline) = self.made.text(path) {
            inline.to_owned()
        } else {
            let bytes = self.batch_content(path, &shown, &mut steps)?;
            self.holes
                .protect(&self.printer.config.code_page.decode(bytes))
        };
        let frame = BatchScope {
            file: self.anchored(&path.to_string_lossy()),
            lines: label::batch_lines(&text).collect(),
            next_line: 0,
            arguments: Vec::new(),
            all_arguments: String::new(),
            position: String::new(),
            jumps: Vec::new(),
            local: Local::NotYet,
            calls: self.scope.frame.as_ref().map_or(0, |frame| frame.calls),
            loops: 0,
            is_cmd_file: path
                .extension()
                .is_some_and(|extension| extension.eq_ignore_ascii_case("cmd")),
        };
        let echo = self.scope.echo;
        let is_in_batch = self.scope.frame.is_some();
        if !self.scope.keeps_error_level {
            self.scope.keeps_error_level = true;
            steps.push(Code::command("cmd_errorlevel=0"));
        }
        steps.push(self.run_frame(frame, written, arguments)?);
        if !is_in_batch {
            self.scope.echo = echo;
        } else if invocation == Invocation::Direct {
            steps.push(Code::command("return"));
        }
        Ok(Code::sequence(steps))
    }

    /// What the file will hold when it runs. `steps` gets the check of that, if it needs one.
    fn batch_content(
        &mut self,
        path: &Path,
        shown: &str,
        steps: &mut Vec<Code>,
    ) -> Translated<Vec<u8>> {
        let observed = (self.printer.observed_batch)(path);
        if let Some(ObservedBatch::Generated { content, check }) = observed {
            let top = self.anchored(&self.printer.root.to_string_lossy());
            let check = Code::all(vec![self.words(["cd", &top]), self.words(check)]);
            steps.push(Code::any(vec![
                check.in_subshell(),
                Code::command("exit 1"),
            ]));
            return Ok(content);
        }
        if self.planned(path).is_some() {
            return Err(format!("the build writes the batch file '{shown}'"));
        }
        if observed.is_none() {
            let difference = format!("later edits of the batch file '{shown}' have no effect");
            self.differences.push(difference);
        }
        std::fs::read(path).map_err(|error| format!("'{shown}': {error}"))
    }

    fn run_frame(&mut self, frame: BatchScope, name: &str, arguments: &str) -> Translated {
        if frame.calls == MAXIMUM_CALLS {
            return Err("its batch files call one another too deeply".to_owned());
        }
        // The callee may change what a hole in its arguments was computed from.
        let mut fixed = String::new();
        for character in arguments.chars() {
            fixed.push(if is_hole(character) {
                self.captured(&character.to_string())
            } else {
                character
            });
        }
        let mut steps = std::mem::take(&mut self.prelude);
        let function = self.fresh_name();
        let position = self.fresh_name();
        let frame = BatchScope {
            arguments: [name]
                .into_iter()
                .chain(words(&fixed))
                .map(str::to_owned)
                .collect(),
            all_arguments: fixed.trim_matches([' ', '\t']).to_owned(),
            position,
            jumps: vec![frame.next_line],
            local: Local::NotYet,
            calls: frame.calls + 1,
            loops: 0,
            ..frame
        };
        let before = self.scope.clone();
        self.scope.frame = Some(frame);
        self.scope.loop_variables.clear();
        self.needs.functions = true;
        let known_before = self.wide_codes.len();
        let body = self.frame_body()?;
        let is_local = self.frame()?.local != Local::NotYet;
        if is_local {
            self.scope = super::Scope {
                echo: self.scope.echo,
                ..before
            };
        } else {
            self.scope.frame = before.frame;
            self.scope.loop_variables = before.loop_variables;
            self.scope.is_conditional = before.is_conditional;
        }
        let body = if is_local {
            format!("( {body} )")
        } else {
            format!("{{ {body}; }}")
        };
        let run = Code::list(format!("{function}() {body}; {function}"));
        steps.push(self.setting_level_after_batch(run, known_before));
        Ok(Code::sequence(steps))
    }

    /// Translates the parts of the file that can be reached.
    fn frame_body(&mut self) -> Translated<String> {
        let mut branches = Vec::new();
        let mut done = 0;
        while let Some(&start) = self.frame()?.jumps.get(done) {
            done += 1;
            self.frame()?.next_line = start;
            // A `goto` may lead back to the first part too, unless it starts the file.
            if start > 0 {
                self.forget_values();
                self.scope.is_conditional = true;
            }
            branches.push((start, self.branch()?.text));
        }
        if let [(_, only)] = &branches[..]
            && !only.contains(&format!("{}=", self.frame()?.position))
        {
            return Ok(only.clone());
        }
        let position = &self.frame()?.position;
        let mut text = format!(
            "{position}={}; while :; do case ${position} in ",
            branches[0].0
        );
        for (start, code) in branches {
            let _ = write!(text, "({start}) {code};; ");
        }
        Ok(text + "esac; done")
    }

    /// The commands up to the next label, or up to one that is sure to leave.
    fn branch(&mut self) -> Translated {
        let mut steps = Vec::new();
        let mut last_may_fail = false;
        loop {
            let frame = self.frame()?;
            let Some(line) = frame.lines.get(frame.next_line) else {
                // The exit code is the error level, unless the last command fails without setting it.
                steps.push(if last_may_fail {
                    Code::list("cmd_final_status; return".to_owned())
                } else {
                    Code::command(RETURN)
                });
                return Ok(Code::sequence(steps));
            };
            if label::of_line(line).is_some() {
                let line = frame.next_line + 1;
                steps.push(self.jump(line)?);
                return Ok(Code::sequence(steps));
            }
            let command = self.read_command()?;
            steps.append(&mut self.prelude);
            self.check_echo(&command)?;
            let code = self.command(&command)?;
            if !command.is_blank() {
                last_may_fail = !code.is_nothing();
            }
            if !code.is_nothing() {
                steps.push(code);
            }
            if leaves(&command) {
                return Ok(Code::sequence(steps));
            }
        }
    }

    /// Reads lines until they make a whole command. All are expanded before any of it runs.
    fn read_command(&mut self) -> Translated<Command> {
        let mut text = String::new();
        let mut may_be_whole = true;
        loop {
            let frame = self.frame()?;
            let Some(line) = frame.lines.get(frame.next_line).cloned() else {
                break;
            };
            frame.next_line += 1;
            if !text.is_empty() && label::of_line(&line).is_some() {
                return Err("a batch file has a label inside brackets".to_owned());
            }
            let line = self.expand_percents(&line)?;
            let continued =
                syntax::is_continued(&line) || (line.is_empty() && text.ends_with("^\n"));
            may_be_whole |= line.contains(')');
            text.push_str(&line);
            if may_be_whole && !continued {
                match syntax::parse(&text) {
                    Err(SyntaxError::Unclosed) => may_be_whole = false,
                    _ => break,
                }
            }
            text.push('\n');
        }
        syntax::parse(&text).map_err(|error| format!("in a batch file: {error}"))
    }

    fn jump(&mut self, line: usize) -> Translated {
        let frame = self.frame()?;
        if !frame.jumps.contains(&line) {
            frame.jumps.push(line);
        }
        Ok(Code::list(format!(
            "{}={line}; continue {}",
            frame.position,
            frame.loops + 1
        )))
    }

    pub(super) fn batch_argument(&mut self, parameter: Parameter<'_>) -> Translated<String> {
        let frame = self.frame()?;
        let value = match parameter.name.to_digit(10) {
            None => return Ok(frame.all_arguments.clone()),
            Some(0)
                if parameter
                    .modifiers
                    .is_some_and(|letters| !letters.is_empty()) =>
            {
                frame.file.clone()
            }
            Some(index) => frame
                .arguments
                .get(index as usize)
                .cloned()
                .unwrap_or_default(),
        };
        self.modify(parameter, &value)
    }

    pub(super) fn call(&mut self, arguments: &str) -> Translated {
        let text = self.expand_percents(arguments)?;
        let mut steps = std::mem::take(&mut self.prelude);
        let (label, rest) = split_word(&text);
        let code = if label.is_empty() {
            Code::command(if text.is_empty() { "false" } else { "true" })
        } else if label.starts_with(':') {
            let frame = self.frame()?.clone();
            match frame.after_label(label) {
                Some(next_line) => {
                    steps.push(self.run_frame(BatchScope { next_line, ..frame }, label, rest)?);
                    return Ok(Code::sequence(steps));
                }
                None if has_hole(label) || label.eq_ignore_ascii_case(":eof") => {
                    return Err("'call' has a computed label, or ':eof'".to_owned());
                }
                None => self.failure(&label::missing(label), 1),
            }
        } else {
            self.simple(&text, Invocation::Called)?
        };
        steps.extend(self.setting_level_again(Some(code)));
        Ok(Code::sequence(steps))
    }

    /// The whole frame is one subshell, which is right only if nothing depends on `endlocal`.
    pub(super) fn check_local(&self, command: &str) -> Translated<()> {
        let has_ended = self
            .scope
            .frame
            .as_ref()
            .is_some_and(|frame| frame.local == Local::Ended);
        if has_ended && !["goto", "exit", "rem", "endlocal"].contains(&command) {
            return Err("a batch file goes on after 'endlocal'".to_owned());
        }
        Ok(())
    }

    /// `goto`, `setlocal`, `endlocal` and `shift`, which do nothing outside a batch file.
    pub(super) fn batch_command(&mut self, name: &str, arguments: &str) -> Translated {
        let is_conditional = self.scope.is_conditional;
        let Some(frame) = &mut self.scope.frame else {
            return Ok(Code::nothing());
        };
        match name {
            "goto" if has_hole(arguments) => return Err("'goto' has a computed label".to_owned()),
            "goto" if split_word(arguments).0.eq_ignore_ascii_case(":eof") => {
                return Ok(Code::command(RETURN));
            }
            "goto" => {
                if let Some(line) = frame.after_label(arguments) {
                    return self.jump(line);
                }
                let failure = self.failure(&label::missing(arguments), 1);
                return Ok(Code::sequence(vec![failure, Code::command("return")]));
            }
            "shift" if internal::first_shifted(arguments).is_none() => {
                return Ok(self.failure("Invalid parameter to SHIFT command", 1));
            }
            "shift" if is_conditional || !arguments.trim().is_empty() || frame.jumps.len() > 1 => {
                return Err("a batch file uses 'shift' in a loop or condition".to_owned());
            }
            "shift" if !frame.arguments.is_empty() => {
                frame.arguments.remove(0);
            }
            "endlocal" if frame.local == Local::Open => frame.local = Local::Ended,
            "setlocal" => {
                frame.local = Local::Open;
                for word in words(arguments) {
                    match &*name::fold_case(word) {
                        "enabledelayedexpansion" => self.scope.delayed_expansion = true,
                        "disabledelayedexpansion" => self.scope.delayed_expansion = false,
                        "enableextensions" => {}
                        other if other == "disableextensions" || has_hole(other) => {
                            return Err(format!("sh has no form for 'setlocal {word}'"));
                        }
                        _ => return Ok(self.failure("Invalid parameter to SETLOCAL command", 1)),
                    }
                }
            }
            _ => {}
        }
        Ok(Code::nothing())
    }
}

/// Whether the line after this command is never the next to run.
fn leaves(command: &Command) -> bool {
    match command {
        Command::Quiet(command) => leaves(command),
        Command::Simple { text, .. } => ["goto", "exit"]
            .iter()
            .any(|word| split_word(text).0.eq_ignore_ascii_case(word)),
        _ => false,
    }
}
