//! The one driver, below both the command line and the library.
//!
//! A front end chooses a dialect, has it parse the arguments, and opens a [`Session`]. The session
//! applies `nmake.toml`, and does for every dialect what is common to them: the limit on recursion,
//! the options that recursive calls inherit, and where and whether an output is written. It knows
//! a language only as a [`Dialect`].

mod audit;
mod calls;
mod command_line;
mod depth;
mod destination;
mod hints;
mod inheritance;
mod job_count;
mod listings;
mod observed;
mod options;
mod premises;
pub mod project_root;
mod scratch;
mod settings;
mod translation;
mod variation;
mod varying;
mod watching;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use self::calls::Calls;
pub use self::command_line::{choose_dialect, expand_command_files};
use self::depth::Depth;
pub use self::inheritance::inherited_options;
pub use self::job_count::JobCount;
pub use self::options::{OutputOptions, Task, ToolchainOptions};
pub use self::scratch::{Findings, ScratchRole, prepare_observed};
pub use self::settings::{FILE as SETTINGS_FILE, Settings};
pub use self::variation::Variation;
pub use self::watching::check_watching;
use crate::access::observed::Record;
use crate::diagnostic::{Console, Result};
use crate::dialect::{
    Arguments, Caller, Context, Dialect, Frontend, Halt, Loaded, MayHalt, Options, Purpose,
    StepSummary, TargetFilter,
};
use crate::exec::{self, CheckOptions, Executor, LayerOptions, ObservedSteps, Timeline, TraceFile};
use crate::host::Environment;
use crate::host::jobserver::Jobserver;
use crate::host::watch::Watcher;
use crate::journal::observed::BuildLog;
use crate::shell::Shell;
use crate::shell::observer::CommandObserver;

/// What a front end knows when it opens a session.
pub struct Setup {
    pub caller: Caller,
    pub dialect: &'static dyn Dialect,
    pub arguments: Arguments,
    pub options: Options,
    pub toolchain: ToolchainOptions,
    /// The build directory, which is absolute.
    pub directory: PathBuf,
    pub environment: Environment,
    /// The limit on jobs that a parent make offers.
    pub jobserver: Option<Jobserver>,
    /// What judges and records commands, if the run is a part of `--verify`.
    pub observer: Option<Box<dyn CommandObserver>>,
    /// The run's part in `--emit --observe`, if it has one.
    pub scratch_role: Option<ScratchRole>,
    /// Where a toolchain's programs are looked for.
    pub search_path: Vec<PathBuf>,
}

/// One invocation of make, with its settings applied.
#[derive(Debug)]
pub struct Session {
    caller: Caller,
    dialect: &'static dyn Dialect,
    settings_dialect: Option<&'static dyn Dialect>,
    arguments: Arguments,
    options: Options,
    toolchain: ToolchainOptions,
    shell: Shell,
    jobserver: Option<Jobserver>,
    /// Present if builds are observed.
    watcher: Option<Arc<Watcher>>,
    scratch_role: Option<ScratchRole>,
}

impl Session {
    /// Reads the settings, and sets up the toolchain and the environment.
    pub fn open(setup: Setup) -> Result<Self> {
        let Setup {
            caller,
            dialect,
            mut options,
            toolchain,
            directory,
            mut environment,
            ..
        } = setup;
        let settings = Settings::load(&directory, &mut environment)?;
        // Before the settings are added: a call in another directory may have settings of its own.
        if caller == Caller::Program {
            inheritance::export_options(dialect, &options, &mut environment);
        }
        settings.complete(&mut options);
        options.jobs = options.jobs.or(options.default_jobs);

        let mut config = settings.shell_config()?;
        config.observer = setup.observer;
        let findings = setup.scratch_role.as_ref().and_then(ScratchRole::findings);
        if let Some(findings) = findings {
            config.files = config.files.hiding(&findings.outputs);
        }
        if caller == Caller::Program {
            config.own_program = std::env::current_exe().ok();
        }
        if let Some(target) = settings.toolchain_target(&toolchain, options.host, &directory)? {
            crate::toolchain::install(&target, &setup.search_path, &mut config, &mut environment)?;
            inheritance::add_options(&target.options(), &mut environment);
        } else if toolchain.name.is_some() {
            inheritance::add_options(&["--toolchain=none".to_owned()], &mut environment);
        }
        settings.set_variables(&mut environment)?;
        let watcher = if options.observe && findings.is_none() {
            watching::start(setup.scratch_role.as_ref(), &mut environment)?
        } else {
            None
        };

        Ok(Self {
            caller,
            dialect,
            settings_dialect: settings.dialect(),
            arguments: setup.arguments,
            options,
            toolchain,
            shell: Shell {
                config: Arc::new(config),
                directory,
                environment,
            },
            jobserver: setup.jobserver,
            watcher,
            scratch_role: setup.scratch_role,
        })
    }

    /// The build directory and the environment, before any makefile has changed it.
    pub fn shell(&self) -> &Shell {
        &self.shell
    }

    pub fn arguments(&self) -> &Arguments {
        &self.arguments
    }

    /// Does all that a command line asks, and returns the exit code. `stream` takes the output `-`.
    pub fn run(
        mut self,
        task: &Task,
        frontend: &dyn Frontend,
        stream: &mut dyn Write,
    ) -> Result<u8> {
        let depth = Depth::enter(&mut self.shell.environment)?;
        let exit_code = match self.run_task(task, frontend, stream) {
            Ok(()) => Ok(0),
            Err(Halt::Exit(code)) => Ok(code),
            Err(Halt::Error(error)) => Err(error),
        };
        depth.leave(exit_code).map_err(|error| {
            hints::with_dialect_hint(error, self.dialect, &self.arguments, &self.shell)
        })
    }

    fn run_task(
        &self,
        task: &Task,
        frontend: &dyn Frontend,
        stream: &mut dyn Write,
    ) -> MayHalt<()> {
        let goals = &self
            .dialect
            .expand_goals(&self.arguments.goals, &self.shell);
        match task {
            Task::Build { trace, force } => {
                let trace = trace.as_deref().map(|name| self.trace_file(name, *force));
                let trace = trace.transpose()?;
                self.build(
                    self.read(Purpose::Build, frontend)?,
                    goals,
                    trace.as_ref(),
                    frontend,
                )
            }
            Task::ListTargets(pattern) => {
                let filter = TargetFilter::new(pattern.as_deref(), &self.arguments.goals);
                self.read(Purpose::Build, frontend)?
                    .list_targets(&filter, &self.context(frontend, frontend))
            }
            Task::Why(name) => self
                .read(Purpose::Build, frontend)?
                .why(name, &self.context(frontend, frontend)),
            Task::Freeze(output) => self.freeze(output, frontend, stream),
            Task::Translate { format, output } => {
                self.emit(goals, format, output, frontend, stream)
            }
        }
    }

    /// Reads the makefiles that the arguments name.
    pub fn read(&self, purpose: Purpose, frontend: &dyn Frontend) -> MayHalt<Box<dyn Loaded>> {
        self.dialect
            .read(purpose, &self.context(frontend, frontend))
    }

    /// The steps that the goals reach. Nothing runs.
    pub fn steps(
        &self,
        loaded: &dyn Loaded,
        goals: &[String],
        frontend: &dyn Frontend,
    ) -> Result<Vec<StepSummary>> {
        loaded.steps(goals, &self.context(frontend, frontend))
    }

    /// Brings the goals up to date.
    pub fn build(
        &self,
        loaded: Box<dyn Loaded>,
        goals: &[String],
        trace: Option<&TraceFile>,
        frontend: &dyn Frontend,
    ) -> MayHalt<()> {
        let is_timed = trace.is_some() || self.options.summary;
        let timeline = is_timed.then(|| Timeline::start(self.shell.directory.clone()));
        let record = self.load_record(frontend);
        let observed = (self.watcher.as_ref().and(record.clone())).map(ObservedSteps::new);
        let layers = LayerOptions {
            launcher: self.options.launcher.clone(),
            keep_inline_files: self.options.keep_inline_files,
            timeline: timeline.clone(),
            watcher: self.watcher.clone(),
            check: self.watcher.is_some().then(|| CheckOptions {
                files: self.shell.config.files.clone(),
                directory: self.shell.directory.clone(),
                root: self.project_root(),
                environment: self.shell.environment.clone(),
                explains: self.options.explain,
                watcher: self.watcher.clone(),
            }),
            observed: observed.clone(),
            record: record.clone(),
            listener: self.log().map(scratch::step_logger),
        };
        let executor = Executor::new(&self.shell.config, layers);
        // `--verify` records each call as a program, and a sub-make does not share the file of /X.
        let follows_calls = self.caller == Caller::Program
            && self.shell.config.recorder().is_empty()
            && self.arguments.error_file.is_none();
        let calls = self.calls();
        let stated = OnceLock::new();
        let context = Context {
            calls: follows_calls.then_some(&calls),
            timeline: timeline.as_ref(),
            record: record.as_ref(),
            stated: observed.as_ref().map(|_| &stated),
            ..self.context(frontend, frontend)
        };
        let mut built = loaded.build(goals, &executor, &context);
        if let Some(observed) = &observed {
            let steps = observed.take();
            let saved = observed::save(observed.record(), &steps);
            built = built.and(saved.map_err(Halt::from)).and_then(|entries| {
                let project = observed.record().project();
                Ok(self.audit(stated.into_inner(), project, &entries, &steps, frontend)?)
            });
        }

        let Some(timeline) = &timeline else {
            return built;
        };
        if self.options.summary {
            let jobs = self.options.jobs.map(|jobs| jobs.get().into());
            frontend.print(exec::summary(timeline, jobs).trim_end());
        }
        let finished = trace.map_or(Ok(()), |trace| trace.write(timeline));
        // The build's own error is the one to show.
        if !matches!(built, Err(Halt::Error(_))) {
            finished?;
        }
        built
    }

    fn context<'a>(&'a self, frontend: &'a dyn Frontend, console: &'a dyn Console) -> Context<'a> {
        Context {
            arguments: &self.arguments,
            options: &self.options,
            shell: &self.shell,
            jobserver: self.jobserver.as_ref(),
            caller: self.caller,
            frontend,
            console,
            calls: None,
            timeline: None,
            record: None,
            watcher: self.watcher.as_deref(),
            log: self.log(),
            observed: self.findings().map(|findings| &findings.build),
            built_copy: self.findings().map(|findings| &*findings.built),
            stated: None,
        }
    }

    fn log(&self) -> Option<&BuildLog> {
        self.scratch_role.as_ref()?.log()
    }

    fn findings(&self) -> Option<&Findings> {
        self.scratch_role.as_ref()?.findings()
    }

    fn load_record(&self, console: &dyn Console) -> Option<Arc<Record>> {
        let root = self.watcher.as_ref().map(|_| self.project_root());
        let home = self
            .findings()
            .map_or(&self.shell.directory, |it| &it.built);
        observed::load(home, &self.shell, root.as_deref(), console)
    }

    fn project_root(&self) -> PathBuf {
        let Arguments {
            makefiles, macros, ..
        } = &self.arguments;
        let mut words = makefiles.clone();
        words.extend(macros.iter().map(|(_, value)| value.clone()));
        let mut makefiles: Vec<_> = makefiles.iter().map(String::as_str).collect();
        if makefiles.is_empty() {
            makefiles.extend(self.dialect.default_makefiles());
        }
        let choose = |directory: &Path| project_root::choose(directory, &makefiles, &words);
        match self.log() {
            // The copy may lack what the choice goes by, such as the repository.
            Some(log) => log.in_copy(&choose(&log.original(&self.shell.directory))),
            None => choose(&self.shell.directory),
        }
    }

    fn calls(&self) -> Calls<'_> {
        Calls {
            dialect: self.dialect,
            settings_dialect: self.settings_dialect,
            shell: &self.shell,
            jobs: self.options.jobs,
            has_jobserver: self.jobserver.is_some(),
        }
    }

    fn trace_file(&self, name: &str, force: bool) -> Result<TraceFile> {
        let path = self.dialect.output_path(name, &self.shell)?;
        Ok(TraceFile::new(name.to_owned(), path, force)?)
    }
}
