//! Tables as a [`Loaded`] makefile: the way from a session to the build, the listing and the planner.

use std::time::SystemTime;

use super::loading::Loader;
use super::observed_reading::{self, ReadingLogger};
use super::sub_makes::SubMakeReader;
use super::{ReadingCache, TableDialect, build, freezing, listing, plan, steps, translation, why};
use crate::diagnostic::{Problem, Result};
use crate::dialect::{
    self, Arguments, Context, Flags, FrozenObject, Halt, Input, Loaded, MacroWatch, MayHalt,
    Purpose, ReadRequest, Reading, StepSummary, TargetFilter, Translation, TranslationRequest,
};
use crate::emit::Templates;
use crate::exec::{Executor, JobLimit, LocalRunner};
use crate::host::{Environment, name};
use crate::ir::{Id, Makefile, Name};
use crate::journal::{Given, Journal};
use crate::shell::Shell;

/// `$(MAKE)` where this machine's path to the program is unknown, or must not be written down.
pub(super) const BARE_PROGRAM: &str = "nmake";

#[derive(Debug)]
pub(super) struct LoadedTables {
    dialect: &'static dyn TableDialect,
    request: ReadRequest,
    reading: Reading,
    /// A time before any file was read.
    started: SystemTime,
}

/// Reads the makefiles that the context's arguments name, from their text or a frozen object.
pub fn read(
    dialect: &'static dyn TableDialect,
    purpose: Purpose,
    context: &Context<'_>,
) -> Result<Box<dyn Loaded>> {
    let refuses_commands = context.options.no_commands;
    let loaded = LoadedTables::read(dialect, purpose, context, refuses_commands, None)?;
    Ok(Box::new(loaded))
}

impl LoadedTables {
    pub(super) fn read(
        dialect: &'static dyn TableDialect,
        purpose: Purpose,
        context: &Context<'_>,
        refuses_commands: bool,
        cache: Option<&ReadingCache>,
    ) -> Result<Self> {
        let Context {
            arguments,
            options,
            shell,
            ..
        } = context;
        let started = SystemTime::now();
        let program = match &shell.config.own_program {
            Some(path) if purpose != Purpose::Translate && context.log.is_none() => {
                shell.config.files.windows_name(path)
            }
            _ => BARE_PROGRAM.to_owned(),
        };
        let mut request = request(dialect, arguments, shell, &program);
        request.refuse_commands = refuses_commands;
        request.watch = options.why.as_deref().map(MacroWatch::new);
        for input in &mut request.inputs {
            if matches!(input, Input::File(file) if file == "-") {
                *input = Input::Text(context.standard_input()?);
            }
        }
        if matches!(purpose, Purpose::Translate | Purpose::Undecided) {
            request.flags.remove(Flags::DIVERTING);
            request.keeps_outline = true;
            if request.inputs.is_empty() && arguments.goals.is_empty() {
                return Err(Problem::NothingToRead.into());
            }
        }
        // /P and --why show macros that nothing consulted, and so no fact covers.
        let lists_macros = request.flags.contains(Flags::PRINT_TABLES) || request.watch.is_some();
        let logger = (context.log).map(|log| ReadingLogger::new(log, context.watcher));
        let loader = Loader {
            dialect,
            shell,
            console: context.console,
            explain: options.explain,
            refresh: matches!(purpose, Purpose::Build | Purpose::Freeze) && !options.no_commands,
            // --no-commands is for makefiles that are not trusted, and an object's tables need not be
            // what its text says.
            needs_text: purpose == Purpose::Freeze
                || lists_macros
                || options.no_commands
                || logger.is_some(),
            started,
            logger: logger.as_ref(),
        };
        let observed = context.observed.and_then(|build| build.readings().first());
        let reading = match (observed, cache) {
            (Some(observed), _) => {
                observed_reading::repeat(dialect, observed, &mut request, shell)?
            }
            (None, Some(cache)) if logger.is_none() => loader.load_cached(&mut request, cache)?,
            (None, _) => loader.load(&mut request)?,
        };
        if let Some(logger) = logger {
            logger.finish(arguments, &request, &reading.journal, shell)?;
        }
        Ok(Self {
            dialect,
            request,
            reading,
            started,
        })
    }

    pub(super) fn journal(&self) -> &Journal {
        &self.reading.journal
    }

    /// Prints the listing of `/P` if it is asked for, and finds the goals. Without `/P`, a run needs
    /// a makefile or a goal.
    fn start_run(&mut self, goals: &[String], context: &Context<'_>) -> Result<Vec<Id<Name>>> {
        let Reading {
            makefile, flags, ..
        } = &mut self.reading;
        let lists = flags.contains(Flags::PRINT_TABLES);
        if lists {
            context
                .console
                .print(&listing::listing(makefile, context.console)?);
        }
        let goals = makefile.goals_for(&quoted(goals));
        if goals.is_empty() && self.request.inputs.is_empty() && !lists {
            return Err(Problem::NothingToRead.into());
        }
        Ok(goals)
    }

    /// What a build of the goals needs.
    pub(super) fn into_request(
        mut self,
        goals: &[String],
        limit: &JobLimit,
        context: &Context<'_>,
    ) -> Result<build::Request> {
        if limit.jobs() > 1 {
            self.reading.makefile.skip_markers_as_default();
        }
        let goals = self.start_run(goals, context)?;
        let Reading {
            makefile,
            journal,
            flags,
        } = self.reading;
        // It holds the makefiles' text, which would add to the peak of a large build's memory.
        drop(journal);
        let mut shell = context.shell.clone();
        export(&makefile, flags, &mut shell.environment);
        limit.announce(&mut shell.environment);
        let mut options = build::Options::new(flags, context.options, self.dialect.failure_code());
        if !self.dialect.makes_remarks(flags) {
            options.suppress_remarks();
        }
        // Not `flags`, which TOOLS.INI can change.
        if context.options.no_commands && context.arguments.flags.intersects(Flags::INSPECTING) {
            options.forbid_commands();
        }

        let name = match self.request.inputs.first() {
            Some(Input::File(file)) => file.clone(),
            _ => "-".to_owned(),
        };

        Ok(build::Request {
            name,
            makefile,
            goals,
            shell,
            options,
        })
    }
}

/// What the arguments ask the reader for. `program` starts `$(MAKE)`.
pub(super) fn request(
    dialect: &dyn TableDialect,
    arguments: &Arguments,
    shell: &Shell,
    program: &str,
) -> ReadRequest {
    let mut makefiles = arguments.makefiles.clone();
    if makefiles.is_empty() {
        makefiles.extend(default_makefile(dialect, shell));
    }
    let mut given = arguments.given.clone();
    if let Some(home) = shell
        .config
        .own_program
        .as_ref()
        .and_then(|program| program.parent())
    {
        given.insert(
            Given::ProgramDirectory,
            shell.config.files.windows_name(home),
        );
    }
    let mut make = name::quote_if_needed(program).into_owned();
    if let Some(option) = dialect::option_for(dialect) {
        make = format!("{make} {option}");
    }
    ReadRequest {
        given,
        inputs: makefiles.into_iter().map(Input::File).collect(),
        macros: arguments.macros.clone(),
        macro_style: dialect.macro_style(),
        flags: arguments.flags,
        make,
        refuse_commands: false,
        keeps_outline: false,
        watch: None,
        foreseen: None,
    }
}

/// The first of the dialect's default makefiles that exists, as the disk spells it.
fn default_makefile(dialect: &dyn TableDialect, shell: &Shell) -> Option<String> {
    let names = dialect.default_makefiles().iter();
    let mut paths = names.filter_map(|name| shell.config.files.locate(&shell.directory, name).ok());
    let path = paths.find(|path| path.is_file())?;
    Some(path.file_name()?.to_string_lossy().into_owned())
}

impl Loaded for LoadedTables {
    fn build(
        self: Box<Self>,
        goals: &[String],
        executor: &Executor,
        context: &Context<'_>,
    ) -> MayHalt<()> {
        let limit = JobLimit::new(context.options.jobs.map(Into::into), context.jobserver)?;
        let sub_makes = SubMakeReader::new(self.dialect, context, &limit);
        let request = self.into_request(goals, &limit, context)?;
        let services = build::Services {
            runner: &mut LocalRunner::new(executor.clone(), limit, context.console).checked(),
            frontend: context.frontend,
            sub_makes: sub_makes.as_ref().map(|reader| reader as _),
            timeline: context.timeline,
            record: context.record,
            stated: context.stated,
        };
        match build::run(request, services)?.exit_code() {
            0 => Ok(()),
            code => Err(Halt::Exit(code)),
        }
    }

    fn list_targets(
        mut self: Box<Self>,
        filter: &TargetFilter,
        context: &Context<'_>,
    ) -> MayHalt<()> {
        self.start_run(&context.arguments.goals, context)?;
        for line in listing::targets(&self.reading.makefile, filter) {
            context.console.print(&line);
        }
        Ok(())
    }

    fn why(self: Box<Self>, name: &str, context: &Context<'_>) -> MayHalt<()> {
        Ok(why::answer(
            name,
            self.reading.makefile,
            &self.request,
            context,
        )?)
    }

    fn steps(&self, goals: &[String], context: &Context<'_>) -> Result<Vec<StepSummary>> {
        steps::summarize(self.reading.makefile.clone(), &quoted(goals), context.shell)
    }

    fn translate(
        self: Box<Self>,
        request: &TranslationRequest<'_>,
        context: &Context<'_>,
    ) -> MayHalt<Translation> {
        let goals = quoted(request.goals);
        let root = plan::Invocation {
            observed: context.observed.map(|_| 0),
            ..translation::for_planner(self.dialect, self.reading, context.arguments, goals)
        };
        Ok(translation::translate(
            root,
            self.started,
            request,
            context,
        )?)
    }

    fn freeze(
        self: Box<Self>,
        templates: &Templates,
        context: &Context<'_>,
    ) -> MayHalt<FrozenObject> {
        let Self {
            dialect,
            request,
            reading,
            started,
        } = &*self;
        let source = freezing::Source {
            request,
            reading,
            shell: context.shell,
            started: *started,
        };
        let bytes = source.freeze(dialect.name(), templates)?;
        let Some(Input::File(first)) = self.request.inputs.first() else {
            return Err(Problem::NothingToRead.into());
        };
        Ok(FrozenObject {
            name: format!("{}.mo", name::unquote(first)),
            bytes,
        })
    }
}

/// The goals as a makefile spells them.
fn quoted(goals: &[String]) -> Vec<String> {
    goals
        .iter()
        .map(|goal| name::quote_if_needed(goal).into_owned())
        .collect()
}

/// Sets the variables that the makefile's commands get.
fn export(makefile: &Makefile, flags: Flags, environment: &mut Environment) {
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
