//! Recipe lines are cmd.exe text. This module parses them, and runs them with or without cmd.exe.

pub mod adapters;
pub mod bourne;
pub mod builtin;
pub mod catalog;
pub mod convert;
pub mod dry_run;
pub mod foreseen;
mod interpreter;
mod line;
mod llvm;
pub mod lookup;
pub mod observer;
pub mod operation;
pub mod print;
pub mod rehearsal;
mod started;
pub mod supervisor;
pub mod syntax;
pub mod template;
pub mod text;
pub mod tool_call;

use std::collections::BTreeMap;
use std::fs::File;
use std::path::PathBuf;
use std::sync::Arc;

pub use self::line::{Lasting, lasting_effect, simple_command, split_program};
pub use self::started::{started_programs, starts_make, starts_only_make};
use crate::host::encoding::CodePage;
use crate::host::{Environment, FileSystem, UnmappedDrive};

/// In a scratch build, the variable by which an nmake knows that no makefile's own line has started
/// it, but a script or another program.
pub const THROUGH_PROGRAM: &str = "NMAKE_THROUGH_PROGRAM";

/// What runs Windows programs unless the settings say otherwise.
pub const DEFAULT_RUNNER: &str = "wine";

/// What every shell of one run shares.
#[derive(Debug, Default)]
pub struct ShellConfig {
    /// What runs a line.
    pub shell: Choice,
    /// The drives.
    pub files: FileSystem,
    /// The encoding of batch files that are not Unicode.
    pub code_page: CodePage,
    /// For a tool's name in lower case and without `.exe`, the program and first arguments to run.
    pub tools: BTreeMap<String, Vec<String>>,
    /// What programs read and write.
    pub catalog: Arc<catalog::Catalog>,
    /// The program and first arguments that run a Windows `.exe`; Wine if empty.
    pub runner: Vec<String>,
    /// The scripts of `--toolchain`, which `tools` and `runner` then name.
    pub adapters: Option<adapters::Adapters>,
    /// The `[env]` of `nmake.toml`, with `%VARIABLE%` not yet expanded.
    pub variables: Vec<(String, String)>,
    /// Overrides of path conversion.
    pub paths: PathRules,
    /// This executable, which a bare `nmake` means when PATH has none.
    pub own_program: Option<PathBuf>,
    /// The names beside `nmake` and `jom` that this executable answers to. Each has `make` in it.
    pub aliases: Vec<&'static str>,
    /// What earlier searches for programs learned.
    pub programs: lookup::ProgramCache,
    /// What judges and records commands under `--verify`.
    pub observer: Option<Box<dyn observer::CommandObserver>>,
}

/// The file that most of a [`ShellConfig`] comes from.
pub const SETTINGS_FILE: &str = "nmake.toml";

/// The values of the `shell` setting.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Choice {
    /// cmd.exe on Windows, and the interpreter elsewhere.
    #[default]
    Auto,
    /// The interpreter everywhere.
    Builtin,
}

impl ShellConfig {
    /// Whether a program's name, in lower case and without `.exe`, is one of this executable's.
    pub fn is_own_name(&self, key: &str) -> bool {
        matches!(key, "nmake" | "jom") || self.aliases.contains(&key)
    }

    /// Whether the settings or the toolchain give this environment variable its value.
    pub fn sets(&self, variable: &str) -> bool {
        self.variables
            .iter()
            .any(|(name, _)| name.eq_ignore_ascii_case(variable))
            || self
                .adapters
                .as_ref()
                .is_some_and(|adapters| adapters.sets(variable))
    }

    /// Whether `command`, an entry of `tools`, runs a program through `--toolchain`'s scripts.
    pub fn is_adapted(&self, command: &[String]) -> bool {
        self.adapters
            .as_ref()
            .is_some_and(|adapters| adapters.starts(command))
    }

    /// The words that go before a program: none, except under `--verify`.
    pub fn recorder(&self) -> Vec<String> {
        self.observer
            .as_ref()
            .map(|observer| observer.recorder())
            .unwrap_or_default()
    }
}

/// Overrides for the rule that only real paths are converted for host programs.
#[derive(Clone, Debug, Default, serde::Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct PathRules {
    /// Programs that take Windows names, and so get their arguments as written.
    pub verbatim_tools: Vec<String>,
    /// Wildcard patterns of arguments that are never converted.
    pub never: Vec<String>,
    /// Wildcard patterns of arguments that are always converted.
    pub always: Vec<String>,
}

/// Why a line could not be run at all. A command that ran and failed has an exit code instead.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ShellError {
    /// A construct, command or switch that the interpreter does not have.
    #[error("{0} is not supported without cmd.exe")]
    Unsupported(String),
    /// A command that could destroy files far outside the build.
    #[error("{0}")]
    Refused(String),
    /// A name on an unknown drive.
    #[error(transparent)]
    Unmapped(#[from] UnmappedDrive),
    /// One of the first two, at a line of a batch file.
    #[error("{}", .cause.in_batch_file(.place))]
    InBatchFile {
        /// The error itself.
        cause: Box<Self>,
        /// The innermost batch file and its line, as `name(line)`.
        place: String,
    },
}

impl ShellError {
    fn in_batch_file(&self, place: &str) -> String {
        match self {
            Self::Unsupported(what) => {
                Self::Unsupported(format!("{what} in batch file {place}")).to_string()
            }
            _ => format!("{self}, in batch file {place}"),
        }
    }
}

/// The standard streams of a command. `None` is the stream of this process.
#[derive(Clone, Debug, Default)]
pub struct Streams {
    /// Standard input.
    pub input: Option<Arc<File>>,
    /// Standard output.
    pub output: Option<Arc<File>>,
    /// Standard error.
    pub error: Option<Arc<File>>,
    /// `output` and `error` only collect what would have gone to the console, so built-in
    /// commands end their lines there as the host does, and `con` means `output`.
    pub is_console: bool,
}

/// A directory and environment in which lines run. It never touches the process's own.
#[derive(Clone, Debug)]
pub struct Shell {
    /// The settings of the run.
    pub config: Arc<ShellConfig>,
    /// The current directory, as an absolute host path.
    pub directory: PathBuf,
    /// The variables.
    pub environment: Environment,
}

impl Shell {
    /// Runs one line as `cmd /c` would and returns its exit code. Nothing that it changes lasts.
    pub fn run(&self, line: &str, streams: &Streams) -> Result<i32, ShellError> {
        interpreter::run(self, line, None, streams)
    }

    /// [`Self::run`] by the interpreter, which hands the line's calls of make to `supervisor`.
    pub fn run_supervised(
        &self,
        line: &str,
        supervisor: &dyn supervisor::Supervisor,
    ) -> Result<i32, ShellError> {
        interpreter::run_supervised(self, line, supervisor)
    }

    /// Runs one line of a recipe. NMAKE performs a simple `cd`, `chdir`, `X:` or `set` itself, so
    /// its effect lasts; any other line is [`Self::run`].
    pub fn run_recipe_line(&mut self, line: &str, streams: &Streams) -> Result<i32, ShellError> {
        self.run_making(None, line, streams)
    }

    /// Performs a lasting `cd` or `set` in silence, and says whether it could.
    pub fn try_lasting(&mut self, effect: &Lasting) -> bool {
        interpreter::apply(self, effect, None) == Ok(0)
    }

    /// [`Self::run_recipe_line`], where no file has the name `absent` in any letter case.
    pub fn run_making(
        &mut self,
        absent: Option<&str>,
        line: &str,
        streams: &Streams,
    ) -> Result<i32, ShellError> {
        match lasting_effect(line) {
            Some(effect) => interpreter::apply(self, &effect, Some(streams)),
            None => interpreter::run(self, line, absent, streams),
        }
    }
}

#[cfg(all(test, unix))]
mod tests;
