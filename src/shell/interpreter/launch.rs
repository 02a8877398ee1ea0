//! Starts a program, with no shell in between.

use std::io::{self, Write};
use std::path::Path;
use std::process::Command;

use tempfile::NamedTempFile;

use super::Interpreter;
use super::handles::Handles;
use crate::host::{arguments, name, process, raw_name, spawn};
use crate::shell::lookup::{Program, tool_key};
use crate::shell::{DEFAULT_RUNNER, convert, llvm};

/// Linux takes 2 MB of arguments in all. LLVM's tools get more than this in a response file.
const LONGEST_ARGUMENTS: usize = 1 << 20;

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
        let mut response_file = None;
        let command = match program {
            Program::Windows(path) => self.runner().map(|mut command| {
                command.arg(path).args(first).args(rest);
                command
            }),
            Program::Host(path) | Program::Batch(path) => {
                let mut command = self.command(path);
                command.args(&first);
                let words =
                    [vec![path.to_string_lossy().into_owned()], first, rest.clone()].concat();
                if self.takes_windows_names(path, &written) {
                    process::add_arguments(&mut command, text);
                    Ok(command)
                } else if llvm::is_tool(&self.shell.config, &words) {
                    self.add_llvm_arguments(&mut command, rest).map(|file| {
                        response_file = file;
                        command
                    })
                } else {
                    for argument in &rest {
                        command.arg(raw_name::to_host(&self.host_argument(argument)));
                    }
                    Ok(command)
                }
            }
        };
        command.and_then(|command| self.wait_for(command, handles)).unwrap_or_else(|error| {
            handles.complain(format_args!("Cannot run '{written}': {error}"));
            1
        })
    }

    /// Returns the response file, if the arguments needed one. It must outlive the command.
    fn add_llvm_arguments(
        &self,
        command: &mut Command,
        words: Vec<String>,
    ) -> io::Result<Option<NamedTempFile>> {
        let convert = |word: &str| self.host_argument(word);
        command.envs(llvm::variables(&self.shell, &convert));
        let words = llvm::expand(&self.shell, words, &convert);
        if words.iter().map(String::len).sum::<usize>() <= LONGEST_ARGUMENTS {
            command.args(words.iter().map(|word| raw_name::to_host(word)));
            return Ok(None);
        }
        let mut file = NamedTempFile::new()?;
        file.write_all(arguments::join(words).as_bytes())?;
        command.arg(format!("@{}", file.path().display()));
        Ok(Some(file))
    }

    /// Looking for a new target in other letter cases would read its directory for every command.
    fn host_argument(&self, argument: &str) -> String {
        let (config, directory) = (&self.shell.config, &self.shell.directory);
        let locate = |wanted: &str| match name::split_file(wanted) {
            (parent, file)
                if self.absent.as_deref() == Some(wanted) && !matches!(file, "" | "." | "..") =>
            {
                Some(config.files.locate(directory, parent).ok()?.join(file))
            }
            _ => config.files.locate(directory, wanted).ok(),
        };
        convert::located_argument(config, argument, &locate, &Path::exists)
    }

    /// A child nmake does: `DIR=src\lib` must define the same macro as on Windows.
    fn takes_windows_names(&self, path: &Path, written: &str) -> bool {
        let config = &self.shell.config;
        process::IS_WINDOWS
            || config.own_program.as_deref() == Some(path)
            || tool_key(written) == "nmake"
            || [written, &path.to_string_lossy()].iter().any(|it| convert::is_verbatim(config, it))
    }

    fn runner(&self) -> io::Result<Command> {
        let runner = &self.shell.config.runner;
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
            let files = &self.shell.config.files;
            let mut names: Vec<_> =
                self.shell.search_path().map(|it| files.windows_name(&it)).collect();
            names.extend(self.shell.environment.get("WINEPATH").map(str::to_owned));
            command.env("WINEPATH", names.join(";"));
        }
        Ok(command)
    }

    /// An absolute `path` and no `pre_exec` keep the standard library on `posix_spawn`.
    fn command(&self, path: &Path) -> Command {
        let recorder = self.shell.config.recorder();
        let mut command = Command::new(recorder.first().map_or(path, Path::new));
        if let Some((_, words)) = recorder.split_first() {
            command.args(words).arg(path);
        }
        command.current_dir(&self.shell.directory);
        if self.has_windows_path()
            && let Ok(list) = std::env::join_paths(self.shell.search_path())
        {
            command.env("PATH", list);
        }
        if !process::IS_WINDOWS {
            command.env("PWD", &self.shell.directory);
        }
        command
    }

    /// Runs the command, whose own variables come before the shell's.
    fn wait_for(&self, mut command: Command, handles: &Handles) -> io::Result<i32> {
        let streams = [0, 1, 2].map(|number| handles.get(number));
        if let [Some(input), Some(output), Some(error)] =
            [0, 1, 2].map(|it| streams[usize::from(it)].as_file(it))
            && let Some(code) =
                spawn::run(&command, &self.shell.environment, [input, output, error])
        {
            return code;
        }
        let own: Vec<_> = command
            .get_envs()
            .filter_map(|(name, value)| Some((name.to_owned(), value?.to_owned())))
            .collect();
        command.env_clear().envs(self.shell.environment.for_child()).envs(own);
        let stream = |number: u8| streams[usize::from(number)].for_child(number);
        command.stdin(stream(0)?).stdout(stream(1)?).stderr(stream(2)?);
        Ok(process::exit_code(process::spawn(&mut command)?.wait()?))
    }

    fn has_windows_path(&self) -> bool {
        !process::IS_WINDOWS
            && self.shell.environment.get("PATH").is_some_and(|list| list.contains([';', '\\']))
    }
}
