//! One run of the program once its options are known: read, then build or translate.

use std::io::Read;

use super::arguments::Arguments;
use super::depth::Depth;
use super::dialect::with_dialect_hint;
use super::loading::Loader;
use super::long_options::LongOptions;
use super::terminal::Terminal;
use crate::diagnostic::{Console, Problem, Result};
use crate::dialect::Flags;
use crate::dialect::tables::build::{self as run, BuildStatus};
use crate::dialect::tables::listing;
use crate::dialect::{Dialect, Input, ReadRequest, Reading};
use crate::host::jobserver::Jobserver;
use crate::host::{Environment, name};
use crate::ir::Makefile;
use crate::shell::Shell;

pub struct Invocation<'a> {
    pub arguments: Arguments,
    pub long: LongOptions,
    /// The one that a parent offers.
    pub jobserver: Option<Jobserver>,
    pub shell: Shell,
    pub terminal: &'a Terminal,
}

impl Invocation<'_> {
    /// Returns the exit code.
    pub fn run(mut self) -> Result<u8> {
        if self.arguments.dialect == Dialect::Att {
            return self.run_att();
        }
        let depth = Depth::enter(&mut self.shell.environment)?;
        self.arguments.expand_goals(&self.shell);
        let mut names = self.arguments.makefiles.clone();
        names.extend(names.is_empty().then(|| "makefile".to_owned()));
        names.retain(|_| self.arguments.dialect == Dialect::Ms);
        let shell = self.shell.clone();
        depth.leave(self.perform()).map_err(|error| with_dialect_hint(error, &names, &shell))
    }

    fn perform(mut self) -> Result<u8> {
        if let Some(format) = self.long.emit.clone() {
            return if format == "mo" { self.freeze() } else { self.translate(&format) }
                .map(|()| 0);
        }
        let trace = self.trace_file()?;
        let mut request = self.request()?;
        // The listing has the macros that nothing consulted, and so no fact covers.
        let loader = Loader {
            needs_text: request.flags.contains(Flags::PRINT_TABLES) || self.long.no_commands,
            ..self.loader(self.terminal)
        };
        let Reading { mut makefile, flags, .. } = loader.load(&mut request)?;
        if flags.contains(Flags::PRINT_TABLES) {
            self.terminal.print(&listing::listing(&makefile, self.terminal)?);
        }
        let goals = makefile.goals_for(&self.arguments.goals);
        if goals.is_empty() && request.inputs.is_empty() && !flags.contains(Flags::PRINT_TABLES) {
            return Err(Problem::NothingToRead.into());
        }

        if self.long.targets {
            listing::targets(&makefile).for_each(|line| self.terminal.print(&line));
            return Ok(0);
        }

        let limit = self.limit()?;
        let mut shell = self.shell;
        export(&makefile, flags, &mut shell.environment);
        if let Some(limit) = &limit {
            limit.server.announce(&mut shell.environment);
        }
        let options = run::Options {
            limit,
            trust_graph: self.long.trust_graph,
            track: self.long.track,
            explain: self.long.explain,
            trace,
            launcher: self.long.launcher,
            // Not `flags`, which TOOLS.INI can change.
            runs_nothing: self.long.no_commands
                && self.arguments.flags.intersects(Flags::INSPECTING),
            always: flags.contains(Flags::ALWAYS_BUILD),
            equal_is_stale: flags.contains(Flags::EQUAL_IS_STALE),
            quiet: flags.contains(Flags::QUIET)
                || request.dialect != Dialect::Ms && !flags.contains(Flags::DISPLAY_TIMES),
            keep_going: flags.contains(Flags::KEEP_GOING),
            question: flags.contains(Flags::QUESTION),
            touch: flags.contains(Flags::TOUCH),
            show_inline_files: flags.contains(Flags::SHOW_INLINE_FILES),
        };
        Ok(match run::run(makefile, &goals, shell, &options, self.terminal)? {
            BuildStatus::Complete => 0,
            BuildStatus::Incomplete => 1,
            BuildStatus::Stale => 255,
        })
    }

    fn trace_file(&self) -> Result<Option<run::TraceFile>> {
        let Some(file) = &self.long.trace else { return Ok(None) };
        let name = file.display().to_string();
        // In any letter case, or a new `makefile` would hide the user's `Makefile`.
        let path = self.shell.config.files.locate(&self.shell.directory, &name);
        let path = path.map_err(|error| Problem::CannotWrite(name.clone(), error.to_string()))?;
        Ok(Some(run::TraceFile::new(name, path, self.long.force)?))
    }

    pub(super) fn loader<'run>(&'run self, console: &'run dyn Console) -> Loader<'run> {
        Loader {
            shell: &self.shell,
            console,
            explain: self.long.explain,
            refresh: !self.long.no_commands,
            // An object's tables need not be what its text says.
            needs_text: self.long.no_commands,
            started: std::time::SystemTime::now(),
        }
    }

    /// The limit on jobs: a parent's, the user's, or the lower of the two.
    fn limit(&mut self) -> Result<Option<run::Limit>> {
        let jobs = self.long.jobs.map(|jobs| usize::from(jobs.get()));
        let server = match (self.jobserver.take(), jobs) {
            (Some(inherited), None | Some(2..)) => inherited,
            (None, None | Some(1)) => return Ok(None),
            (_, jobs) => Jobserver::new(jobs.unwrap_or(1))
                .map_err(|error| Problem::Refused(format!("cannot share out jobs: {error}")))?,
        };
        Ok(Some(run::Limit { jobs: jobs.unwrap_or(usize::MAX), server }))
    }

    pub(super) fn request(&self) -> Result<ReadRequest> {
        // A translation must not hold this machine's path to the program.
        let program = std::env::current_exe()
            .ok()
            .filter(|_| self.long.emit.as_ref().is_none_or(|it| it == "mo"));
        let files = &self.shell.config.files;
        let make = program.map_or("nmake".to_owned(), |path| files.windows_name(&path));
        let request = request(&self.arguments, &self.shell, &make)?;
        Ok(ReadRequest { refuse_commands: self.long.no_commands, ..request })
    }
}

/// Sets the variables that the makefile's commands get.
pub fn export(makefile: &Makefile, flags: Flags, environment: &mut Environment) {
    for (name, value) in &makefile.exports {
        match value {
            Some(value) => environment.set(name, value),
            None => environment.remove(name),
        }
    }
    if !makefile.exports.iter().any(|(name, _)| name == "MAKEFLAGS") {
        environment.set("MAKEFLAGS", &flags.letters());
    }
}

/// What the arguments ask the reader for. `make` is the value of `$(MAKE)`.
pub fn request(arguments: &Arguments, shell: &Shell, make: &str) -> Result<ReadRequest> {
    let mut inputs = Vec::new();
    for file in &arguments.makefiles {
        inputs.push(if file == "-" { standard_input(shell)? } else { Input::File(file.clone()) });
    }
    if inputs.is_empty() {
        let names: &[_] = match arguments.dialect {
            Dialect::Omake => &["makefile", "makefile.mak", "makefile.mo", "makefile.mak.mo"],
            Dialect::Ms | Dialect::Att => &["makefile", "makefile.mo"],
        };
        let found = names.iter().find_map(|file| {
            let path = shell.config.files.locate(&shell.directory, file).ok()?;
            Some(path.file_name().filter(|_| path.is_file())?.to_string_lossy().into_owned())
        });
        inputs.extend(found.map(Input::File));
    }
    let mut values = arguments.values.clone();
    let home = shell.config.own_program.as_ref().and_then(|program| program.parent());
    values.extend(home.map(|home| ("home".to_owned(), shell.config.files.windows_name(home))));
    let make = [name::quote_if_needed(make).into_owned()]
        .into_iter()
        .chain(arguments.dialect_words().into_iter().take(1));
    Ok(ReadRequest {
        dialect: arguments.dialect,
        values,
        inputs,
        macros: arguments.macros.clone(),
        flags: arguments.flags,
        make: make.collect::<Vec<_>>().join(" "),
        refuse_commands: false,
    })
}

fn standard_input(shell: &Shell) -> Result<Input> {
    let mut bytes = Vec::new();
    std::io::stdin()
        .read_to_end(&mut bytes)
        .map_err(|error| Problem::Unreadable("-".to_owned(), error.to_string()))?;
    Ok(Input::Text(shell.config.code_page.decode(bytes)))
}
