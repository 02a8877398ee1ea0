//! AT&T nmake as a [`Dialect`]: the way from a session to the evaluator.
//!
//! In this language reading is execution, and the tables cannot leave the evaluator's thread. So a
//! makefile is read when it is built, listed, translated or frozen, and not before.

use std::path::{Path, PathBuf};

use super::binder::search::Search;
use super::engine::Engine;
use super::error::{EvalResult, Stop};
use super::evaluator::Evaluator;
use super::expander::Host as _;
use super::observed::Observer;
use super::request::Request;
use super::scheduler::Host as _;
use super::scheduler::runner::ShellRunner;
use super::tables::options::{STANDARD_INPUT, Setting};
use super::{arguments, commands, error, hint, observed, translate, verification, why};
use crate::access::audit;
use crate::diagnostic::{Console, Diagnostic, Problem, Result};
use crate::dialect::{
    Arguments, Aside, Context, Dialect, FrozenObject, Halt, Loaded, MayHalt, Occasion, Purpose,
    Repetition, StepSummary, TargetFilter, Translation, TranslationRequest,
};
use crate::emit::Templates;
use crate::exec::{Executor, LayerOptions};
use crate::host::Environment;
use crate::journal::observed::ObservedBuild;
use crate::shell::print::Host;
use crate::shell::{Shell, bourne};

/// The stack that the evaluator needs: it recurses along chains of prerequisites, as deep as its
/// limit allows.
const STACK: usize = 256 << 20;

#[derive(Debug)]
pub struct Att;

impl Dialect for Att {
    fn name(&self) -> &'static str {
        "att"
    }

    fn description(&self) -> &'static str {
        "AT&T and Lucent nmake"
    }

    fn parse(&self, words: &[String], _: &Environment) -> Result<Arguments> {
        arguments::parse(words)
    }

    fn plain_arguments(&self, makefiles: Vec<String>, macros: Vec<(String, String)>) -> Arguments {
        arguments::plain(makefiles, &macros)
    }

    fn default_makefiles(&self) -> &'static [&'static str] {
        &["Nmakefile", "nmakefile", "Makefile", "makefile"]
    }

    /// Names are the host's own, and their letter case counts.
    fn output_path(&self, name: &str, shell: &Shell) -> Result<PathBuf> {
        Ok(shell.directory.join(name))
    }

    fn read(&self, purpose: Purpose, context: &Context<'_>) -> MayHalt<Box<dyn Loaded>> {
        // A trial tells the library's caller of errors early. With commands allowed there is none,
        // since they would run twice.
        if purpose == Purpose::Undecided && context.options.no_commands {
            let request = &request(&[], purpose, context)?;
            let console = ErrorsOnly(context.console);
            with_engine(context, &console, None, |engine| {
                commands::check(engine, request)
            })?;
        }
        Ok(Box::new(Deferred))
    }

    fn headline(&self, diagnostic: &Diagnostic, _: Occasion) -> String {
        error::prefix(diagnostic.label()) + &error::describe(diagnostic)
    }

    fn dependency_line(&self, line: &audit::Line) -> String {
        observed::assertion(line)
    }

    fn failure_code(&self) -> u8 {
        1
    }

    fn hint_for(&self, makefile: &str, line: &str) -> Option<&'static str> {
        let is_ours = hint::recognizes(makefile, line);
        is_ours.then_some("this looks like an AT&T nmake makefile: pass --dialect att")
    }

    fn repetition(
        &self,
        arguments: &Arguments,
        directory: &Path,
        environment: &Environment,
    ) -> Result<Repetition> {
        verification::repetition(arguments, directory, environment)
    }
}

/// A makefile that the evaluator is yet to read.
#[derive(Debug)]
struct Deferred;

impl Loaded for Deferred {
    fn build(
        self: Box<Self>,
        goals: &[String],
        executor: &Executor,
        context: &Context<'_>,
    ) -> MayHalt<()> {
        let request = &request(goals, Purpose::Build, context)?;
        with_engine(context, context.console, Some(executor), |engine| {
            commands::build(engine, request, context.console)?;
            if let Some(stated) = context.stated
                && let Some(graph) = observed::graph(&mut engine.scheduler_parts())
            {
                stated.get_or_init(|| graph);
            }
            Ok(())
        })
    }

    fn list_targets(self: Box<Self>, filter: &TargetFilter, context: &Context<'_>) -> MayHalt<()> {
        let request = &request(&[], Purpose::Build, context)?;
        with_engine(context, context.console, None, |engine| {
            commands::list_targets(engine, request, filter, context.console)
        })
    }

    fn why(self: Box<Self>, name: &str, context: &Context<'_>) -> MayHalt<()> {
        let request = &request(&[], Purpose::Build, context)?;
        with_engine(context, context.console, None, |engine| {
            why::answer(engine, request, name, context.console)
        })
    }

    fn steps(&self, _: &[String], _: &Context<'_>) -> Result<Vec<StepSummary>> {
        let text = "an AT&T makefile cannot be lowered, since it changes its graph while it is \
            built: emit it instead";
        Err(Problem::Refused(text.to_owned()).into())
    }

    fn translate(
        self: Box<Self>,
        wanted: &TranslationRequest<'_>,
        context: &Context<'_>,
    ) -> MayHalt<Translation> {
        let request = &request(wanted.goals, Purpose::Translate, context)?;
        // `-C` only hides the report, and older translations regenerate with it.
        let mut words = context.arguments.own_words.clone();
        words.retain(|word| word != "-C");
        let plan = &translate::Request {
            config: &context.shell.config,
            format: wanted.format,
            output: wanted.output,
            launcher: wanted.launcher,
            words: &words,
            goals: &request.goals,
            options: wanted.long_options,
            regenerates: wanted.regenerates,
        };
        // What the makefile prints belongs to a build, and so stays off standard output.
        let aside = Aside(context.frontend);
        with_engine(context, &aside, None, |engine| {
            commands::translate(engine, request, plan)
        })
    }

    fn freeze(
        self: Box<Self>,
        templates: &Templates,
        context: &Context<'_>,
    ) -> MayHalt<FrozenObject> {
        let request = &request(&[], Purpose::Freeze, context)?;
        with_engine(context, context.console, None, |engine| {
            commands::freeze(engine, request, templates)
        })
    }
}

/// What `Makeargs`, the command line and the shared options ask of the evaluator.
fn request(goals: &[String], purpose: Purpose, context: &Context<'_>) -> Result<Request> {
    if context.options.host == Some(Host::Windows) {
        let text = "--host windows is not supported in this dialect";
        return Err(Problem::Refused(text.to_owned()).into());
    }
    let Shell {
        config,
        directory,
        environment,
    } = context.shell;
    let mut request = arguments::request(context.arguments, goals, directory, environment)?;
    // First, so that the dialect's own spellings of these options win.
    let mut implied = Vec::new();
    if let Some(jobs) = context.options.jobs {
        implied.extend(Setting::all_in(&format!("jobs={jobs}")));
    }
    if context.options.explain {
        implied.extend(Setting::all_in("explain"));
    }
    request.settings.splice(..0, implied);
    request.make = match &config.own_program {
        Some(path) if purpose != Purpose::Translate => bourne::quote(&path.to_string_lossy()),
        _ => translate::MAKE.to_owned(),
    };
    let wants_input = arguments::makefiles(&request).any(|file| file == STANDARD_INPUT);
    if wants_input && purpose != Purpose::Undecided && !context.frontend.input_is_terminal() {
        request.standard_input = Some(context.standard_input()?);
    }
    Ok(request)
}

/// Gives `work` a new engine, on a thread with room for its recursion, and shows the error that it
/// ends with. Without an `executor`, commands get no launcher and no trace.
fn with_engine<Value: Send>(
    context: &Context<'_>,
    console: &dyn Console,
    executor: Option<&Executor>,
    work: impl FnOnce(&mut Engine<'_>) -> EvalResult<Value> + Send,
) -> MayHalt<Value> {
    let evaluate = || {
        let mut engine = new_engine(context, console, executor);
        let result = work(&mut engine);
        let result = engine.messages().reported(result);
        engine.close();
        result.map_err(|stop| match stop {
            Stop::Exit(code) => Halt::Exit(code),
            Stop::Error(_) | Stop::Interrupted => Halt::Exit(1),
        })
    };
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new()
            .stack_size(STACK)
            .spawn_scoped(scope, evaluate);
        let thread = thread.map_err(|error| Problem::Refused(format!("cannot start: {error}")))?;
        thread
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

fn new_engine<'a>(
    context: &Context<'a>,
    console: &'a dyn Console,
    executor: Option<&Executor>,
) -> Engine<'a> {
    let Shell {
        config,
        directory,
        environment,
    } = context.shell;
    let executor = executor
        .cloned()
        .unwrap_or_else(|| Executor::new(config, LayerOptions::default()));
    let runner = ShellRunner::new(executor, context.frontend, context.jobserver.cloned())
        .in_copy(context.observed.map(ObservedBuild::log));
    let search = Search::new(config.files.clone(), directory.clone());
    let mut engine = Engine::new(search, environment.clone(), console, Box::new(runner));
    engine.set_observer(Observer::new(context));
    engine.tables_mut().options.refuses_writing = context.options.no_commands;
    if context.options.no_commands {
        engine.probes().forbid();
    }
    engine
}

/// A console that passes on only errors.
struct ErrorsOnly<'a>(&'a dyn Console);

impl Console for ErrorsOnly<'_> {
    fn print(&self, _: &str) {}

    fn report(&self, diagnostic: &Diagnostic) {
        if !diagnostic.is_warning() {
            self.0.report(diagnostic);
        }
    }
}
