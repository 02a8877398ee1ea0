//! Decides what a simple command's name means.

use super::handles::{Handle, Handles};
use super::{ExitResult, Interpreter, Stop, finish, state};
use crate::host::name;
use crate::shell::ShellError;
use crate::shell::builtin::{Builtin, Call};
use crate::shell::line::split_program;
use crate::shell::lookup::{Program, advice_for_missing, tool_key};
use crate::shell::text::error_level::DRIVE_CHANGE;
use crate::shell::text::internal::{self, NestedShell};
use crate::shell::text::{Invocation, split_word};

/// The commands inside cmd.exe that the interpreter lacks.
const MISSING: [&str; 5] = ["assoc", "ftype", "vol", "dpath", "keys"];

/// The error level after a name that is no command.
const NOT_FOUND: i32 = 9009;

/// The error level after a program in a directory that does not exist.
const NO_DIRECTORY: i32 = 3;

/// A command inside cmd.exe.
enum OwnCommand<'s> {
    State(state::StateCommand<'s>),
    File(Builtin),
}

/// What a name that is not inside cmd.exe stands for.
enum Meaning {
    Shell,
    Builtin(Builtin),
    /// A program, and the arguments that `nmake.toml` puts first.
    Program(Program, Vec<String>),
}

impl<'s> Interpreter<'s> {
    /// Runs a simple command whose variables are expanded.
    pub(super) fn dispatch(
        &mut self,
        text: &str,
        invocation: Invocation,
        handles: &Handles,
    ) -> ExitResult {
        let absent = self.absent.take();
        if let Some(run) = self.dry_run() {
            run.count_command()?;
        }
        if split_word(text).0.is_empty() {
            return Ok(0);
        }
        if let Some(drive) = internal::drive(text) {
            let code = self.change_directory(drive, handles)?;
            return Ok(self.record(DRIVE_CHANGE, code));
        }
        if let Some((command, name, arguments)) = self.own_command(text) {
            // `call dir` looks for `dir.bat` first.
            if invocation == Invocation::Called
                && let Some(path) = self.shell.find_batch_file(&name)
            {
                self.look()?;
                return self.run_batch(&path, &name, arguments, handles);
            }
            let code = match command {
                OwnCommand::State(run) => run(self, arguments, handles)?,
                OwnCommand::File(builtin) => self.run_builtin(builtin, arguments, handles)?,
            };
            return Ok(self.record(&name, code));
        }
        if let Some(code) = self.call_make(text, handles)? {
            self.error_level = code;
            return Ok(code);
        }
        let mut resolved = self.foreseen_batch(text).or_else(|| self.resolve(text));
        if let Some(run) = self.dry_run() {
            let is_interpreted = matches!(
                resolved,
                Some((
                    Meaning::Shell | Meaning::Builtin(_) | Meaning::Program(Program::Batch(_), _),
                    ..
                ))
            );
            if !is_interpreted {
                return Ok(self.skip_program(run, text, handles));
            }
        } else if self.supervision.is_some() && !matches!(resolved, Some((Meaning::Shell, ..))) {
            self.act()?;
            // The steps that have now ended may have made the program.
            resolved = self.resolve(text);
        }
        let Some((meaning, written, arguments)) = resolved else {
            return self.not_found(text, handles);
        };
        self.error_level = match meaning {
            Meaning::Shell => self.run_nested(arguments, handles)?,
            Meaning::Builtin(builtin) => self.run_builtin(builtin, arguments, handles)?,
            Meaning::Program(Program::Batch(path), first) => {
                let arguments = crate::host::arguments::join(first) + arguments;
                let code = self.run_batch(&path, written, &arguments, handles)?;
                if invocation == Invocation::Direct && self.frame.is_some() {
                    return Err(Stop::Return(code));
                }
                code
            }
            Meaning::Program(program, first) => {
                self.shell.may_start(written, arguments)?;
                self.absent = absent;
                let code = self.launch(&program, written, first, arguments, handles);
                self.absent = None;
                code
            }
        };
        Ok(self.error_level)
    }

    /// What [`Self::resolve`] would give for a batch file that a dry run has seen written.
    fn foreseen_batch<'a>(&self, text: &'a str) -> Option<(Meaning, &'a str, &'a str)> {
        let run = self.dry_run()?;
        let (written, arguments) = split_program(text);
        let file = name::unquote(written);
        if !name::has_extension(&file, &[".bat", ".cmd"]) {
            return None;
        }
        let path = self.locate(&file).ok()?;
        run.files().content(&path)?;
        let meaning = Meaning::Program(Program::Batch(path), Vec::new());
        Some((meaning, written, arguments))
    }

    /// Whether [`Self::dispatch`] would find something to run.
    pub(super) fn can_start(&self, text: &str) -> bool {
        split_word(text).0.is_empty()
            || internal::drive(text).is_some()
            || self.own_command(text).is_some()
            || self.resolve(text).is_some()
    }

    /// The command inside cmd.exe that the text starts with, its name, and the text after that.
    fn own_command<'a>(&self, text: &'a str) -> Option<(OwnCommand<'s>, String, &'a str)> {
        let (name, arguments) = internal::split_name(text)?;
        if self.shell.config.replaces_own_command(&name) {
            return None;
        }
        let command = match state::named(&name) {
            Some(run) => OwnCommand::State(run),
            // Those that are programs on Windows can be overridden, like any program.
            None if Builtin::named(&format!("{name}.exe")).is_some() => return None,
            None => OwnCommand::File(Builtin::named(&name)?),
        };
        (!self.names_file(text, arguments)).then_some((command, name, arguments))
    }

    /// Whether a command that starts like a built-in one, as `copy.bat` and `dir\tool` do, is a file.
    fn names_file(&self, text: &str, after_name: &str) -> bool {
        let Some(rest) = after_name.strip_prefix(['.', '\\', '/']) else {
            return false;
        };
        !rest.is_empty()
            && !rest.starts_with([' ', '\t'])
            && self
                .shell
                .find_program(&name::unquote(split_word(text).0))
                .is_some()
    }

    /// The meaning of the command's name, the name, and the text after it. A slash is part of
    /// the name if that finds a program, and otherwise starts a switch.
    fn resolve<'a>(&self, text: &'a str) -> Option<(Meaning, &'a str, &'a str)> {
        let text = text.trim_start_matches(crate::shell::syntax::DELIMITERS);
        let likely = split_program(text).0;
        let word = split_word(text).0;
        let slashes = word
            .match_indices('/')
            .map(|(at, _)| at)
            .filter(|&at| at > 0);
        let others = [word.len()]
            .into_iter()
            .chain(slashes)
            .filter(|&end| end != likely.len());
        [likely.len()].into_iter().chain(others).find_map(|end| {
            let (written, arguments) = text.split_at(end);
            Some((self.meaning(&name::unquote(written))?, written, arguments))
        })
    }

    fn meaning(&self, command: &str) -> Option<Meaning> {
        let config = &self.shell.config;
        let key = tool_key(command);
        let parent = name::fold_case(name::split_file(command).0);
        let plain = |program| Meaning::Program(program, Vec::new());
        let mapped = || {
            let (program, first) = config.tools.get(&key)?.split_first()?;
            Some(Meaning::Program(
                self.shell.find_program(program)?,
                first.to_vec(),
            ))
        };
        if parent.is_empty() && config.tools.contains_key(&key) {
            return mapped();
        }
        let is_system = parent.is_empty()
            || parent
                .trim_end_matches(name::SEPARATORS)
                .ends_with("system32");
        if key == "cmd" && (is_system || self.shell.find_program(command).is_none()) {
            return Some(Meaning::Shell);
        }
        if is_system && let Some(builtin) = Builtin::named(&format!("{key}.exe")) {
            // A `sort.exe` that the build made wins; the host's `sort` on PATH must not.
            return Some(
                self.shell
                    .find_program_here(command)
                    .map_or(Meaning::Builtin(builtin), plain),
            );
        }
        let mut found = self.shell.find_program(command);
        if found.is_none() && parent.is_empty() && config.is_own_name(&key) {
            found = config.own_program.clone().map(Program::Host);
        }
        found.map(plain).or_else(mapped)
    }

    pub(super) fn not_found(&mut self, text: &str, handles: &Handles) -> ExitResult {
        if let Some((name, _)) = internal::split_name(text)
            && MISSING.contains(&name.as_str())
        {
            return Err(ShellError::Unsupported(format!("the command '{name}'")).into());
        }
        let written = split_program(text).0;
        let mapped = self
            .shell
            .config
            .tools
            .get(&tool_key(&name::unquote(written)));
        let name = mapped
            .and_then(|tool| tool.first())
            .map_or(written, String::as_str);
        handles.complain(format_args!(
            "'{name}' is not recognized as an internal or external command,\r\n\
             operable program or batch file."
        ));
        if mapped.is_none()
            && let Some(advice) = advice_for_missing(written)
        {
            handles.complain(advice);
        }
        if let Err(unmapped) = self.locate(written) {
            handles.complain(unmapped);
        }
        let directory = self.locate(name::split_file(&name::unquote(written)).0);
        self.error_level = if directory.is_ok_and(|path| path.is_dir()) {
            NOT_FOUND
        } else {
            NO_DIRECTORY
        };
        Ok(1)
    }

    fn run_builtin(&self, builtin: Builtin, arguments: &str, handles: &Handles) -> ExitResult {
        if let Some(run) = self.dry_run() {
            run.note_builtin(builtin, arguments, &self.shell);
            // A loop over `dir /b` can name the sources.
            if builtin != Builtin::Dir {
                Self::leave_unknown_output(handles);
                return Ok(0);
            }
        }
        self.look()?;
        self.shell.may_run(builtin, arguments)?;
        let mut output = handles.get(1).writer();
        // After `rmdir /s out >nul`, the build would wait for the answer to a hidden question.
        let would_hang = builtin.asks_questions()
            && handles.get(0).is_terminal()
            && !handles.get(1).is_terminal();
        let mut input = if would_hang {
            &Handle::Null
        } else {
            handles.get(0)
        };
        Ok(builtin.run(&mut Call {
            shell: &self.shell,
            arguments,
            input: &mut input,
            output: &mut output,
            error: &mut handles.get(2).writer(),
        })?)
    }

    /// Runs `cmd` with these arguments.
    pub(super) fn run_nested(&self, arguments: &str, handles: &Handles) -> Result<i32, ShellError> {
        let nested = NestedShell::read(arguments, &|name| self.shell.find_program(name).is_some())?;
        let mut child = Self {
            echo: !nested.quiet,
            delayed_expansion: nested.delayed,
            ..self.child()
        };
        let outcome = child.run_line(&nested.line, handles);
        if nested.stays_open && outcome.is_ok() {
            return Err(ShellError::Unsupported(internal::STAYS_OPEN.to_owned()));
        }
        finish(outcome)
    }
}
