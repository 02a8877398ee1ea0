//! Starts a program, with no shell in between.

use std::io::{self, Write};
use std::path::Path;

use tempfile::NamedTempFile;

use super::Interpreter;
use super::handles::Handles;
use super::other_makes::{adapt_makeflags, is_nmake};
use crate::host::spawn::Spawn;
use crate::host::{arguments, name, process, raw_name};
use crate::shell::lookup::{Program, tool_key};
use crate::shell::{DEFAULT_RUNNER, convert, llvm};

/// Linux takes 2 MB of arguments in all. LLVM's tools get more than this in a response file.
const LONGEST_ARGUMENTS: usize = 1 << 20;

impl Interpreter<'_> {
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
        self.try_launch(program, &written, first, text, handles)
            .unwrap_or_else(|error| handles.fail(format_args!("Cannot run '{written}': {error}")))
    }

    fn try_launch(
        &self,
        program: &Program,
        written: &str,
        first: Vec<String>,
        text: &str,
        handles: &Handles,
    ) -> io::Result<i32> {
        let rest = arguments::split(text);
        let path = match program {
            Program::Host(path) | Program::Batch(path) => path,
            Program::Windows(path) => {
                let mut spawn = self.runner(handles)?;
                adapt_makeflags(&mut spawn, program, written, text, &self.shell);
                spawn.arg(path).args(first).args(rest);
                return spawn.run();
            }
        };
        let mut spawn = self.spawn(path, handles);
        adapt_makeflags(&mut spawn, program, written, text, &self.shell);
        spawn.args(&first);
        if self.takes_windows_names(path, written) {
            spawn.command_line(text);
            return spawn.run();
        }
        let words = [
            vec![path.to_string_lossy().into_owned()],
            first,
            rest.clone(),
        ]
        .concat();
        if let Some(adapter) = llvm::sccache_adapter(&self.shell.config, &words) {
            let mut spawn = self.spawn(&adapter, handles);
            adapt_makeflags(&mut spawn, program, written, text, &self.shell);
            spawn.args(&words[..words.len() - rest.len()]);
            let _response_file = self.add_llvm_arguments(&mut spawn, rest)?;
            return spawn.run();
        }
        if llvm::is_tool(&self.shell.config, &words) {
            let _response_file = self.add_llvm_arguments(&mut spawn, rest)?;
            return spawn.run();
        }
        for argument in &rest {
            spawn.arg(raw_name::to_host(&self.host_argument(argument)));
        }
        spawn.run()
    }

    /// Returns the response file, if the arguments needed one. The file must outlive the command.
    fn add_llvm_arguments(
        &self,
        spawn: &mut Spawn,
        words: Vec<String>,
    ) -> io::Result<Option<NamedTempFile>> {
        let convert = |word: &str| self.host_argument(word);
        for (name, value) in llvm::variables(&self.shell, &convert) {
            spawn.variable(name, value);
        }
        let words = llvm::expand(&self.shell, words, &convert);
        if words.iter().map(String::len).sum::<usize>() <= LONGEST_ARGUMENTS {
            spawn.args(words.iter().map(|word| raw_name::to_host(word)));
            return Ok(None);
        }
        let mut file = NamedTempFile::new()?;
        file.write_all(arguments::join(words).as_bytes())?;
        spawn.arg(format!("@{}", file.path().display()));
        Ok(Some(file))
    }

    /// The argument as a host program needs it.
    fn host_argument(&self, argument: &str) -> String {
        let config = &self.shell.config;
        let locate = |wanted: &str| self.locate_unless_absent(wanted).ok();
        convert::located_argument(config, argument, &locate, &Path::exists)
    }

    /// Whether the program gets its arguments as they are written. A child nmake does:
    /// `DIR=src\lib` must define the same macro as on Windows.
    fn takes_windows_names(&self, path: &Path, written: &str) -> bool {
        let config = &self.shell.config;
        process::IS_WINDOWS
            || config.own_program.as_deref() == Some(path)
            || is_nmake(&tool_key(written))
            || [written, &path.to_string_lossy()]
                .iter()
                .any(|name| convert::is_verbatim(config, name))
    }

    /// What runs Windows programs on this host, with its first arguments.
    fn runner(&self, handles: &Handles) -> io::Result<Spawn> {
        let runner = &self.shell.config.runner;
        let name = runner.first().map_or(DEFAULT_RUNNER, String::as_str);
        let Some(Program::Host(path)) = self.shell.find_program(name) else {
            return Err(io::Error::other(format!(
                "it is a Windows program, and '{name}' is not found: install it, or set runner in nmake.toml"
            )));
        };
        let mut spawn = self.spawn(&path, handles);
        spawn.args(runner.iter().skip(1));
        // Wine ignores PATH, and a makefile extends it so that programs find their libraries.
        if self.shell.has_windows_path() {
            let files = &self.shell.config.files;
            let mut names: Vec<_> = self
                .shell
                .search_path()
                .map(|directory| files.windows_name(&directory))
                .collect();
            names.extend(self.shell.environment.get("WINEPATH").map(str::to_owned));
            spawn.variable("WINEPATH", names.join(";"));
        }
        Ok(spawn)
    }

    /// The program at `path` in this shell's directory and environment, with no arguments yet.
    fn spawn(&self, path: &Path, handles: &Handles) -> Spawn {
        let recorder = self.shell.config.recorder();
        let mut spawn = Spawn::new(
            recorder.first().map_or(path, Path::new),
            &self.shell.environment,
        );
        if let Some((_, words)) = recorder.split_first() {
            spawn.args(words).arg(path);
        }
        spawn
            .directory(&self.shell.directory)
            .streams(handles.for_child());
        if self.shell.has_windows_path()
            && let Ok(list) = std::env::join_paths(self.shell.search_path())
        {
            spawn.variable("PATH", list);
        }
        if !process::IS_WINDOWS {
            spawn.variable("PWD", &self.shell.directory);
        }
        spawn
    }
}
