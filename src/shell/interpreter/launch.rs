//! Starts a program, with no shell in between.

use std::io;
use std::path::Path;
use std::process::Command;

use super::Interpreter;
use super::handles::Handles;
use crate::host::{arguments, name, process};
use crate::shell::convert;
use crate::shell::lookup::{Program, tool_key};

const DEFAULT_RUNNER: &str = "wine";

impl Interpreter {
    /// Runs `program` with the arguments `first` and those in `text`, and returns its exit code.
    pub(super) fn launch(
        &self,
        program: &Program,
        written: &str,
        first: Vec<String>,
        text: &str,
        handles: &Handles,
    ) -> i32 {
        let written = name::unquote(written);
        let rest = arguments::split(text);
        let command = match program {
            Program::Windows(path) => self.runner().map(|mut command| {
                command.arg(path).args(first).args(rest);
                command
            }),
            Program::Host(path) | Program::Batch(path) => {
                let mut command = self.command(path);
                command.args(first);
                if self.takes_windows_names(path, &written) {
                    process::add_arguments(&mut command, text);
                } else {
                    let (machine, directory) = (&self.shell.machine, &self.shell.directory);
                    command.args(rest.iter().map(|it| convert::argument(machine, directory, it)));
                }
                Ok(command)
            }
        };
        command.and_then(|command| wait_for(command, handles)).unwrap_or_else(|error| {
            handles.complain(format_args!("Cannot run '{written}': {error}"));
            1
        })
    }

    /// A child nmake does: `DIR=src\lib` must define the same macro as on Windows.
    fn takes_windows_names(&self, path: &Path, written: &str) -> bool {
        let machine = &self.shell.machine;
        process::IS_WINDOWS
            || machine.own_program.as_deref() == Some(path)
            || tool_key(written) == "nmake"
            || [written, &path.to_string_lossy()].iter().any(|it| convert::is_verbatim(machine, it))
    }

    fn runner(&self) -> io::Result<Command> {
        let runner = &self.shell.machine.runner;
        let name = runner.first().map_or(DEFAULT_RUNNER, String::as_str);
        let Some(Program::Host(path)) = self.shell.find_program(name) else {
            return Err(io::Error::other(format!(
                "it is a Windows program, and '{name}' is not found: install it, or set runner in nmake.toml"
            )));
        };
        let mut command = self.command(&path);
        command.args(runner.iter().skip(1));
        // Wine ignores PATH, and a makefile extends it so that programs find their libraries.
        if self.has_windows_path() {
            let files = &self.shell.machine.files;
            let mut names: Vec<_> =
                self.shell.search_path().map(|it| files.windows_name(&it)).collect();
            names.extend(self.shell.environment.get("WINEPATH").map(str::to_owned));
            command.env("WINEPATH", names.join(";"));
        }
        Ok(command)
    }

    /// An absolute `path` and no `pre_exec` keep the standard library on `posix_spawn`.
    fn command(&self, path: &Path) -> Command {
        let recorder = self.shell.machine.recorder();
        let mut command = Command::new(recorder.first().map_or(path, Path::new));
        if let Some((_, words)) = recorder.split_first() {
            command.args(words).arg(path);
        }
        command.current_dir(&self.shell.directory).env_clear();
        let host_path =
            self.has_windows_path().then(|| std::env::join_paths(self.shell.search_path()).ok());
        for (name, value) in self.shell.environment.for_child() {
            match &host_path {
                Some(Some(list)) if name.eq_ignore_ascii_case("PATH") => command.env("PATH", list),
                _ => command.env(name, value),
            };
        }
        if !process::IS_WINDOWS {
            command.env("PWD", &self.shell.directory);
        }
        command
    }

    fn has_windows_path(&self) -> bool {
        !process::IS_WINDOWS
            && self.shell.environment.get("PATH").is_some_and(|list| list.contains([';', '\\']))
    }
}

fn wait_for(mut command: Command, handles: &Handles) -> io::Result<i32> {
    let stream = |number| handles.get(number).for_child(number);
    command.stdin(stream(0)?).stdout(stream(1)?).stderr(stream(2)?);
    Ok(process::exit_code(process::spawn(&mut command)?.wait()?))
}
