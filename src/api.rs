//! The library's public face. All that is here is a promise, so the inner types stay behind it.

use std::fmt;
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use crate::diagnostic::{Console, Diagnostic, Problem};
use crate::dialect::{self, Caller, Frontend, Halt, Loaded, Options, Purpose, StepSummary};
use crate::host::Environment;
use crate::session::{Session, Settings, Setup, ToolchainOptions};
use crate::verify;

/// What stopped reading, lowering, a build or a translation. It displays as NMAKE's error line.
#[derive(Clone, Debug)]
pub struct Error(Diagnostic);

impl Error {
    fn new(cause: impl Into<Diagnostic>) -> Self {
        Self(cause.into())
    }

    /// The error's number, without the `U`: 1077 for a command that failed.
    pub fn code(&self) -> u16 {
        self.0.code()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

impl std::error::Error for Error {}

type Callback = dyn Fn(&str) + Send + Sync;

#[derive(Clone, Default)]
struct Listener(Option<Arc<Callback>>);

impl fmt::Debug for Listener {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Listener").finish_non_exhaustive()
    }
}

/// The front end of the library's sessions.
#[derive(Debug)]
struct Messages {
    listener: Listener,
    /// A run that goes on past errors ends with only an exit code, and then this is its cause.
    first_error: Mutex<Option<Diagnostic>>,
}

impl Messages {
    /// The error that a halt stands for.
    fn error(&self, halt: Halt) -> Error {
        let code = match halt {
            Halt::Error(error) => return Error(error),
            Halt::Exit(code) => code,
        };
        match self
            .first_error
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .take()
        {
            Some(error) => Error(error),
            None => Error::new(Problem::CommandFailed("nmake".to_owned(), code.into())),
        }
    }
}

impl Console for Messages {
    fn print(&self, line: &str) {
        if let Some(callback) = &self.listener.0 {
            callback(line);
        }
    }

    fn report(&self, diagnostic: &Diagnostic) {
        if !diagnostic.is_warning() {
            let mut first = self
                .first_error
                .lock()
                .unwrap_or_else(PoisonError::into_inner);
            first.get_or_insert_with(|| diagnostic.clone());
        }
        self.print(&diagnostic.to_string());
    }
}

impl Frontend for Messages {
    fn print_aside(&self, text: &str) {
        for line in text.lines() {
            self.print(line);
        }
    }

    fn read_input(&self) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        io::stdin().read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn input_is_terminal(&self) -> bool {
        io::stdin().is_terminal()
    }
}

/// Says which makefile to read, and how.
///
/// Macros also come from the process's environment. The directory's `nmake.toml` holds as it does for
/// the program, and is what chooses another dialect than NMAKE.
#[derive(Clone, Debug)]
#[must_use]
pub struct Reader {
    directory: PathBuf,
    makefiles: Vec<String>,
    macros: Vec<(String, String)>,
    allows_commands: bool,
    listener: Listener,
}

impl Reader {
    /// Reads and builds in `directory`. The process's own directory never changes.
    pub fn new(directory: impl AsRef<Path>) -> Self {
        Self {
            directory: directory.as_ref().to_owned(),
            makefiles: Vec::new(),
            macros: Vec::new(),
            allows_commands: false,
            listener: Listener::default(),
        }
    }

    /// Adds a file to read in place of `Makefile`, as `/F` does.
    pub fn file(mut self, name: &str) -> Self {
        self.makefiles.push(name.to_owned());
        self
    }

    /// Defines a macro, as `NAME=value` on the command line does.
    pub fn define(mut self, name: &str, value: &str) -> Self {
        self.macros.push((name.to_owned(), value.to_owned()));
        self
    }

    /// Whether reading runs the `[command]` in a directive. By default it is an error.
    pub fn allow_commands(mut self, allow: bool) -> Self {
        self.allows_commands = allow;
        self
    }

    /// Passes each echoed command, `!MESSAGE` and warning to `listener`. By default they are dropped.
    pub fn on_message(mut self, listener: impl Fn(&str) + Send + Sync + 'static) -> Self {
        self.listener = Listener(Some(Arc::new(listener)));
        self
    }

    /// Reads the makefile, which may be a frozen object.
    ///
    /// In a dialect where reading is part of building, the makefile is read again when it is run or
    /// emitted. If commands are allowed, it is read only then, so that none runs twice.
    pub fn read(self) -> Result<Makefile, Error> {
        let directory = std::path::absolute(&self.directory)
            .ok()
            .filter(|path| path.is_dir());
        let Some(directory) = directory.map(crate::host::resolve_links) else {
            let name = self.directory.display().to_string();
            return Err(Error::new(Problem::DirectoryNotFound(name)));
        };
        let environment = Environment::of_process();
        let settings = Settings::load(&directory, &mut environment.clone()).map_err(Error)?;
        let dialect = settings.dialect().unwrap_or(dialect::DEFAULT);
        let session = Session::open(Setup {
            caller: Caller::Library,
            dialect,
            arguments: dialect.plain_arguments(self.makefiles, self.macros),
            options: Options {
                no_commands: !self.allows_commands,
                ..Options::default()
            },
            toolchain: ToolchainOptions::default(),
            directory,
            // The descriptors that a parent announces are not ours to take.
            jobserver: None,
            observer: verify::write_guard(),
            scratch_role: None,
            search_path: verify::real_search_path(&environment),
            environment,
        })
        .map_err(Error)?;
        let messages = Messages {
            listener: self.listener,
            first_error: Mutex::default(),
        };
        match session.read(Purpose::Undecided, &messages) {
            Ok(loaded) => Ok(Makefile {
                session,
                loaded,
                messages,
            }),
            Err(halt) => Err(messages.error(halt)),
        }
    }
}

/// What one target, or one of its `::` blocks, needs and does. Names are as the makefile has them.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// What it makes.
    pub target: String,
    /// What it needs, with the source of an inference rule first.
    pub dependents: Vec<String>,
    /// Its cmd.exe lines, as if every dependent were newer. An inline file appears as a name.
    pub commands: Vec<String>,
}

/// What [`Makefile::emit`] writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// `build.ninja`
    Ninja,
    /// `GNUmakefile`
    Make,
    /// `compile_commands.json`
    CompilationDatabase,
    /// `CMakeLists.txt`, with its presets
    CMake,
}

/// A makefile that a [`Reader`] has read. For each method, no goals means the first target.
#[derive(Debug)]
pub struct Makefile {
    session: Session,
    loaded: Box<dyn Loaded>,
    messages: Messages,
}

impl Makefile {
    /// The steps that the goals reach, stale or not, each after its dependents.
    ///
    /// Nothing runs, so a dependent that no file, block or rule provides yet is an error. So is a
    /// recipe that only running can decide, and any makefile of a dialect that builds as it reads.
    pub fn lower(&self, goals: &[&str]) -> Result<Vec<Step>, Error> {
        let steps = self
            .session
            .steps(&*self.loaded, &owned(goals), &self.messages);
        let public = |StepSummary {
                          target,
                          dependents,
                          commands,
                      }| Step {
            target,
            dependents,
            commands,
        };
        Ok(steps.map_err(Error)?.into_iter().map(public).collect())
    }

    /// Brings the goals up to date, one command at a time unless `nmake.toml` sets `jobs`.
    ///
    /// Commands inherit the process's standard streams, but what overlapping jobs print goes to the
    /// listener of [`Reader::on_message`]. `$(MAKE)` is the `nmake` on `PATH`.
    pub fn run(self, goals: &[&str]) -> Result<(), Error> {
        match self
            .session
            .build(self.loaded, &owned(goals), None, &self.messages)
        {
            Ok(()) | Err(Halt::Exit(0)) => Ok(()),
            Err(halt) => Err(self.messages.error(halt)),
        }
    }

    /// Writes a translation in the directory, as `--emit` does, with the goals as its default.
    ///
    /// Returns the report on what it froze or approximated, which is for people to read. A file
    /// that nmake did not generate is never replaced.
    pub fn emit(self, format: Format, goals: &[&str]) -> Result<String, Error> {
        let format = match format {
            Format::Ninja => "ninja",
            Format::Make => "make",
            Format::CompilationDatabase => "compdb",
            Format::CMake => "cmake",
        };
        let report = self
            .session
            .translate(self.loaded, &owned(goals), format, &self.messages);
        report.map_err(|halt| self.messages.error(halt))
    }
}

fn owned(goals: &[&str]) -> Vec<String> {
    goals.iter().map(|&goal| goal.to_owned()).collect()
}
