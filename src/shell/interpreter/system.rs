//! Runs a line on Windows: a plain command directly, and any other through the real cmd.exe.

use std::path::PathBuf;

use super::Interpreter;
use super::handles::Handles;
use crate::host::{arguments, name, process};
use crate::shell::lookup::{Program, tool_key};
use crate::shell::text::internal;
use crate::shell::{Choice, Shell, simple_command, split_program};

/// The longest current directory that Windows gives a new process.
const LONGEST_DIRECTORY: usize = 258;

/// The longest command line that cmd.exe takes, with its own name.
const LONGEST_LINE: usize = 8191;

impl Shell {
    /// Whether lines go to cmd.exe. Started on a share, it would move to the Windows directory and
    /// run `del *.*` there; and `--verify` cannot see what it does.
    pub(super) fn uses_system(&self) -> bool {
        if !process::IS_WINDOWS
            || self.config.shell != Choice::Auto
            || self.config.observer.is_some()
        {
            return false;
        }
        let directory = self.directory.to_string_lossy();
        !directory.starts_with(r"\\") && directory.encode_utf16().count() <= LONGEST_DIRECTORY
    }
}

impl Interpreter<'_> {
    /// The exit code, or nothing if the line needs a shell and is too long for cmd.exe.
    pub(super) fn run_on_system(&mut self, line: &str, handles: &Handles) -> Option<i32> {
        if line.trim().is_empty() {
            return Some(0);
        }
        let (written, rest) = split_program(line);
        let found = self.leading_program(line, &name::unquote(written));
        let is_plain = !line.contains('^') && simple_command(line).is_some();
        let line = match found {
            Some((program @ Program::Host(_), first)) if is_plain => {
                let first = first.unwrap_or_default();
                return Some(self.launch(&program, written, first, rest, handles));
            }
            Some((Program::Host(path) | Program::Batch(path), Some(first))) => {
                format!("\"{}\" {}{rest}", path.display(), arguments::join(first))
            }
            _ => line.to_owned(),
        };
        // With /s, cmd.exe drops the outer quotes and leaves the rest alone. /d skips AutoRun.
        let text = format!("/d /s /c \"{line}\"");
        let processor = self.command_processor();
        if processor.as_os_str().len() + "\"\" ".len() + text.encode_utf16().count() > LONGEST_LINE
        {
            return None;
        }
        self.offer_own_program(&line);
        Some(self.launch(
            &Program::Host(processor),
            "cmd.exe",
            Vec::new(),
            &text,
            handles,
        ))
    }

    /// The program that the line starts with, and its first arguments if `nmake.toml` maps it.
    fn leading_program(&self, line: &str, command: &str) -> Option<(Program, Option<Vec<String>>)> {
        // cmd.exe's own commands win over programs such as the `echo.exe` that Git ships.
        let is_internal = |(word, _): (String, _)| internal::is_own_command(&word);
        if command.is_empty() || internal::split_name(line).is_some_and(is_internal) {
            return None;
        }
        let found = || {
            self.shell
                .find_program(command)
                .map(|program| (program, None))
        };
        let Some(tool) = self.shell.config.tools.get(&tool_key(command)) else {
            return found();
        };
        let has_directory = !name::split_file(command).0.is_empty();
        if has_directory && let Some(named) = found() {
            return Some(named);
        }
        let (program, first) = tool.split_first()?;
        Some((self.shell.find_program(program)?, Some(first.to_vec())))
    }

    /// Lets a bare `nmake` mean this program when PATH has none.
    fn offer_own_program(&mut self, line: &str) {
        if name::fold_case(line).contains("nmake")
            && self.shell.find_program("nmake").is_none()
            && let Some(home) = self
                .shell
                .config
                .own_program
                .as_ref()
                .and_then(|own| own.parent())
        {
            let path = self.shell.environment.get("PATH").unwrap_or_default();
            let path = format!("{path};{}", home.display());
            self.shell.environment.set("PATH", &path);
        }
    }

    fn command_processor(&self) -> PathBuf {
        let variable = |name| self.shell.environment.get(name);
        let named = variable("COMSPEC").map(|value| PathBuf::from(&*name::unquote(value)));
        named.filter(|path| path.is_file()).unwrap_or_else(|| {
            [
                variable("SYSTEMROOT").unwrap_or(r"C:\Windows"),
                r"System32\cmd.exe",
            ]
            .iter()
            .collect()
        })
    }
}
