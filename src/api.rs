//! The library's public face. All that is here is a promise, so the inner types stay behind it.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use crate::cli::{self, Arguments, Loader, LongOptions, Settings};
use crate::diagnostic::{Console, Diagnostic, Problem};
use crate::dialect::tables::{build as run, plan};
use crate::dialect::{ReadRequest, Reading};
use crate::emit::{Output, Templates};
use crate::host::{Environment, name};
use crate::ir::{self, Id, Name};
use crate::lower::{Disk, Expander, FileNames, Lowering, WalkEvent};
use crate::shell::print::Host;
use crate::shell::{Shell, ShellConfig};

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

type Listener = dyn Fn(&str) + Send + Sync;

#[derive(Clone, Default)]
struct Messages(Option<Arc<Listener>>);

impl Console for Messages {
    fn print(&self, line: &str) {
        if let Some(listener) = &self.0 {
            listener(line);
        }
    }

    fn report(&self, diagnostic: &Diagnostic) {
        self.print(&diagnostic.to_string());
    }
}

impl fmt::Debug for Messages {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Messages").finish_non_exhaustive()
    }
}

/// Says which makefile to read, and how.
///
/// Macros also come from the process's environment, and settings from the directory's `nmake.toml`.
#[derive(Clone, Debug)]
#[must_use]
pub struct Reader {
    directory: PathBuf,
    makefiles: Vec<String>,
    macros: Vec<(String, String)>,
    allows_commands: bool,
    messages: Messages,
}

impl Reader {
    /// Reads and builds in `directory`. The process's own directory never changes.
    pub fn new(directory: impl AsRef<Path>) -> Self {
        Self {
            directory: directory.as_ref().to_owned(),
            makefiles: Vec::new(),
            macros: Vec::new(),
            allows_commands: false,
            messages: Messages::default(),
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
        self.messages = Messages(Some(Arc::new(listener)));
        self
    }

    /// Reads the makefile, which may be a frozen object.
    pub fn read(self) -> Result<Makefile, Error> {
        // A file system's clock can lag the system's by a tick.
        let started = SystemTime::now() - Duration::from_millis(10);
        let directory = std::path::absolute(&self.directory).ok().filter(|path| path.is_dir());
        let missing = || Problem::DirectoryNotFound(self.directory.display().to_string());
        let directory =
            crate::host::resolve_links(directory.ok_or_else(missing).map_err(Error::new)?);
        let mut environment = Environment::of_process();
        let settings = Settings::load(&directory, &mut environment).map_err(Error)?;
        let mut long = LongOptions::default();
        settings.complete(&mut long);
        let config = settings.config(&long, &directory, &mut environment).map_err(Error)?;
        // The running program is the caller's, and no nmake.
        let config = ShellConfig { own_program: None, ..config };
        let shell = Shell { config: Arc::new(config), directory, environment };

        let arguments =
            Arguments { makefiles: self.makefiles, macros: self.macros, ..Arguments::default() };
        let request = cli::request(&arguments, &shell, "nmake").map_err(Error)?;
        if request.inputs.is_empty() {
            return Err(Error::new(Problem::NothingToRead));
        }
        let loader = Loader {
            shell: &shell,
            console: &self.messages,
            explain: false,
            refresh: false,
            // As under --no-commands: an object's tables need not be what its text says.
            needs_text: !self.allows_commands,
            started,
        };
        let mut request = ReadRequest { refuse_commands: !self.allows_commands, ..request };
        let reading = loader.load(&mut request).map_err(Error)?;
        Ok(Makefile { reading, arguments, long, shell, messages: self.messages, started })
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
}

/// A makefile that a [`Reader`] has read. For each method, no goals means the first target.
#[derive(Debug)]
pub struct Makefile {
    reading: Reading,
    arguments: Arguments,
    long: LongOptions,
    shell: Shell,
    messages: Messages,
    started: SystemTime,
}

impl Makefile {
    /// The steps that the goals reach, stale or not, each after its dependents.
    ///
    /// Nothing runs, so a dependent that no file, block or rule provides yet is an error.
    pub fn lower(&self, goals: &[&str]) -> Result<Vec<Step>, Error> {
        let Shell { config, directory, .. } = &self.shell;
        let mut makefile = self.reading.makefile.clone();
        let goals = find_goals(&mut makefile, goals);
        let mut lowering = Lowering::new(makefile);
        let mut disk = Disk::new(config.clone(), directory.clone());
        let directory = &config.files.windows_name(directory);
        let mut inline_files = 0;
        let name_inline_file = &mut |_| {
            inline_files += 1;
            format!("nm{inline_files}.tmp")
        };
        let mut steps = Vec::new();
        for goal in goals {
            lowering.start(goal);
            loop {
                let step = match lowering.next(&mut disk).map_err(Error)? {
                    WalkEvent::Step(step) => step,
                    WalkEvent::Unresolved(name) => {
                        return Err(Error(lowering.no_way_to_make(name)));
                    }
                    WalkEvent::Finished => break,
                };
                let makefile = &lowering.makefile;
                let names = FileNames::of(makefile, &step, &step.inputs);
                let lines =
                    Expander::new(makefile, directory, name_inline_file).commands(&step, &names);
                steps.push(Step {
                    target: names.target.to_owned(),
                    dependents: names.dependents.into_iter().map(str::to_owned).collect(),
                    commands: lines
                        .map_err(Error)?
                        .into_iter()
                        .map(|line| line.text.into_string())
                        .collect(),
                });
            }
        }
        Ok(steps)
    }

    /// Brings the goals up to date, one command at a time.
    ///
    /// Commands inherit the process's standard streams. `$(MAKE)` is the `nmake` on `PATH`.
    pub fn run(self, goals: &[&str]) -> Result<(), Error> {
        let Self { reading: Reading { mut makefile, flags, .. }, long, mut shell, .. } = self;
        let goals = find_goals(&mut makefile, goals);
        cli::export(&makefile, flags, &mut shell.environment);
        let options =
            run::Options { track: long.track, launcher: long.launcher, ..run::Options::default() };
        // Without /K or /Q, the only outcome is a complete build.
        run::run(makefile, &goals, shell, &options, &self.messages).map(drop).map_err(Error)
    }

    /// Writes a translation in the directory, as `--emit` does, with the goals as its default.
    ///
    /// Returns the report on what it froze or approximated, which is for people to read. A file
    /// that nmake did not generate is never replaced.
    pub fn emit(mut self, format: Format, goals: &[&str]) -> Result<String, Error> {
        let name = match format {
            Format::Ninja => "ninja",
            Format::Make => "make",
            Format::CompilationDatabase => "compdb",
        };
        let templates = &Templates::new(None);
        let format = &templates.format(name).map_err(Error)?;
        let file = format.default_file();
        let directory = &self.shell.directory;
        let output = Output { format, templates, directory, force: false };
        output.check(file).map_err(Error)?;

        self.arguments.goals = goals.iter().map(|it| name::quote_if_needed(it).into()).collect();
        self.long.emit = Some(format.name().to_owned());
        let loaded = cli::loaded(self.reading, &self.arguments);
        let own_host = if crate::host::process::IS_WINDOWS { Host::Windows } else { Host::Posix };
        self.shell.config.files.assume_read_only();
        let request = plan::Request {
            shell: &self.shell,
            format,
            host: self.long.host.unwrap_or(own_host),
            output: file,
            arguments: &[&loaded.arguments[..], &loaded.goals, &self.long.for_regeneration()]
                .concat(),
            regenerates: format.builds(),
            started: self.started,
            launcher: self.long.launcher.as_deref().filter(|_| format.builds()),
            ends_process: false,
            read_child: &|directory, environment, words| {
                cli::read_child(&self.shell, directory, environment, words)
            },
        };
        let (graph, report) = plan::plan(loaded, &request).map_err(Error)?;
        output.write(&Arc::new(graph), None).map_err(Error)?;
        report.render(templates, file).map_err(Error)
    }
}

fn find_goals(makefile: &mut ir::Makefile, goals: &[&str]) -> Vec<Id<Name>> {
    makefile.goals_for(
        &goals.iter().map(|goal| name::quote_if_needed(goal).into_owned()).collect::<Vec<_>>(),
    )
}
