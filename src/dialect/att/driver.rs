//! AT&T nmake as a [`Dialect`]: the way from a session to the evaluator.
//!
//! In this language reading is execution, and the tables cannot leave the evaluator's thread. So a
//! makefile is read when it is built, listed, translated or frozen, and not before.

use std::path::{Path, PathBuf};

use super::engine::Engine;
use super::error::EvalResult;
use super::error::Stop;
use super::options::Setting;
use super::runner::{Refusal, Scripts};
use super::session::{Request, STACK};
use super::state::State;
use super::translate;
use super::{arguments, error, hint, verification};
use crate::diagnostic::{Console, Diagnostic, Problem, Result};
use crate::dialect::{
    Arguments, Aside, Context, Dialect, FrozenObject, Halt, Loaded, MayHalt, Occasion, Purpose,
    Repetition, StepSummary, Translation, TranslationRequest,
};
use crate::emit::Templates;
use crate::exec::{Executor, LayerOptions};
use crate::host::{Environment, interrupt};
use crate::shell::print::Host;
use crate::shell::{Shell, bourne};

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
        &["Makefile", "makefile"]
    }

    /// Names are the host's own, and their letter case counts.
    fn output_path(&self, name: &str, shell: &Shell) -> Result<PathBuf> {
        Ok(shell.directory.join(name))
    }

    fn read(&self, purpose: Purpose, context: &Context<'_>) -> MayHalt<Box<dyn Loaded>> {
        // A trial tells the library's caller of errors early. With commands allowed there is none,
        // since they would run twice.
        if purpose == Purpose::Undecided && context.options.no_commands {
            try_reading(context)?;
        }
        Ok(Box::new(Deferred))
    }

    fn headline(&self, diagnostic: &Diagnostic, _: Occasion) -> String {
        error::prefix(diagnostic.label()) + &error::describe(diagnostic)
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
        on_large_stack(|| {
            let mut engine = engine_with(executor, context, context.console);
            let outcome = build(&mut engine, request, executor, context);
            finish(engine, outcome)
        })
    }

    fn list_targets(self: Box<Self>, context: &Context<'_>) -> MayHalt<()> {
        let request = &request(&[], Purpose::Build, context)?;
        on_large_stack(|| {
            let mut engine = new_engine(context, context.console);
            let outcome = list_targets(&mut engine, request);
            finish(engine, outcome)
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
        if context.options.host == Some(Host::Windows) {
            let text = "--host windows is not supported in this dialect";
            return Err(Problem::Refused(text.to_owned()).into());
        }
        let request = &request(wanted.goals, Purpose::Translate, context)?;
        // A regeneration adds `-C` by itself.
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
        on_large_stack(|| {
            // What the makefile prints belongs to a build, and so stays off standard output.
            let aside = Aside(context.frontend);
            let mut engine = new_engine(context, &aside);
            let outcome = record(&mut engine, request, plan);
            finish(engine, outcome)
        })
    }

    fn freeze(
        self: Box<Self>,
        templates: &Templates,
        context: &Context<'_>,
    ) -> MayHalt<FrozenObject> {
        let request = &request(&[], Purpose::Freeze, context)?;
        on_large_stack(|| {
            let mut engine = new_engine(context, context.console);
            let outcome = freeze(&mut engine, request, templates);
            finish(engine, outcome)
        })
    }
}

/// What `Makeargs`, the command line and the shared options ask of the evaluator.
fn request(goals: &[String], purpose: Purpose, context: &Context<'_>) -> Result<Request> {
    let Shell { config, directory, environment } = context.shell;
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
    let wants_input = arguments::makefiles(&request).any(|file| file == "-");
    if wants_input && purpose != Purpose::Undecided && !context.frontend.input_is_terminal() {
        request.standard_input = Some(context.standard_input()?);
    }
    Ok(request)
}

/// Runs the evaluator, which recurses along chains of prerequisites, on a thread with room for that.
fn on_large_stack<Value: Send>(work: impl FnOnce() -> MayHalt<Value> + Send) -> MayHalt<Value> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, work);
        let thread = thread.map_err(|error| Problem::Refused(format!("cannot start: {error}")))?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// An evaluator for anything but a build, so with no launcher and no trace.
fn new_engine<'a>(context: &Context<'a>, console: &'a dyn Console) -> Engine<'a> {
    engine_with(&Executor::new(&context.shell.config, LayerOptions::default()), context, console)
}

fn engine_with<'a>(
    executor: &Executor,
    context: &Context<'a>,
    console: &'a dyn Console,
) -> Engine<'a> {
    let Shell { directory, environment, .. } = context.shell;
    let mut engine =
        Engine::new(directory.clone(), environment.clone(), console, runner(executor, context));
    if context.options.no_commands {
        engine.runner = Box::new(Refusal);
        engine.options.refuses_writing = true;
    }
    engine
}

fn runner<'a>(executor: &Executor, context: &Context<'a>) -> Box<Scripts<'a>> {
    let directory = context.shell.directory.clone();
    Box::new(Scripts::new(
        executor.clone(),
        directory,
        context.frontend,
        context.jobserver.cloned(),
    ))
}

/// Shows the error that ended the evaluation, if there is one, and lets go of the state file.
fn finish<Value>(mut engine: Engine<'_>, outcome: EvalResult<Value>) -> MayHalt<Value> {
    let result = outcome.map_err(|stop| Halt::Exit(engine.exit_code(Err(stop))));
    engine.state.unlock();
    engine.runner = Box::new(Refusal);
    // Freeing large tables takes a noticeable part of a run that has nothing to do.
    if interrupt::owns_process() {
        std::mem::forget(engine);
    }
    result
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

/// Reads the makefiles for their errors alone.
fn try_reading(context: &Context<'_>) -> MayHalt<()> {
    let request = &request(&[], Purpose::Undecided, context)?;
    on_large_stack(|| {
        let console = ErrorsOnly(context.console);
        let mut engine = new_engine(context, &console);
        let outcome = load_only(&mut engine, request);
        finish(engine, outcome)
    })
}

fn load_only(engine: &mut Engine<'_>, request: &Request) -> EvalResult<()> {
    engine.start(request)?;
    engine.insist("nowriteobject nowritestate")?;
    engine.load(request)
}

fn build<'a>(
    engine: &mut Engine<'a>,
    request: &Request,
    executor: &Executor,
    context: &Context<'a>,
) -> EvalResult<()> {
    engine.start(request)?;
    // `-l -f NAME.ms` lists a state file.
    if engine.options.is_on("list")
        && let Some(file) = engine.options.files.first()
        && let Some(lines) = State::listing(&engine.directory.join(file))
    {
        for line in lines {
            context.console.print(&line);
        }
        return Ok(());
    }
    // Before the makefile is read, since it must not take back what the command line says.
    let is_dry_run = !engine.options.exec;
    engine.load(request)?;
    if context.options.no_commands {
        if is_dry_run {
            engine.insist("never")?;
        } else {
            engine.runner = runner(executor, context);
            engine.options.refuses_writing = false;
        }
    }
    engine.perform(&request.goals)
}

fn list_targets(engine: &mut Engine<'_>, request: &Request) -> EvalResult<()> {
    engine.start(request)?;
    engine.insist("list")?;
    engine.load(request)?;
    engine.listing().list_targets(&engine.log);
    Ok(())
}

fn record(
    engine: &mut Engine<'_>,
    request: &Request,
    plan: &translate::Request<'_>,
) -> EvalResult<Translation> {
    engine.options.record = true;
    engine.start(request)?;
    engine.load(request)?;
    // Whatever was asked, the actions are all recorded, one after another.
    engine.options.jobs = 1;
    engine.options.touch = false;
    engine.options.keepgoing = false;
    let (graph, report) = translate::plan(engine, plan)?;
    Ok(Translation { graph, report, is_quiet: engine.options.is_on("compatibility") })
}

fn freeze(
    engine: &mut Engine<'_>,
    request: &Request,
    templates: &Templates,
) -> EvalResult<FrozenObject> {
    engine.start(request)?;
    engine.insist("compile nowriteobject")?;
    engine.load(request)?;
    if request.standard_input.is_some() {
        return Err(engine.error("standard input cannot be frozen"));
    }
    let name = engine.own_file("mo");
    let Some(compilation) = &engine.compilation else {
        return Err(engine.error(format!("{name}: cannot write: nothing was read")));
    };
    Ok(FrozenObject { name, bytes: compilation.to_object(templates).map_err(Stop::Error)? })
}
