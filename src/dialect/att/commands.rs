//! What each kind of run does with a new engine: a build, a listing, a translation or a freeze.

use super::engine::Engine;
use super::error::{EvalResult, Stop};
use super::evaluator::Evaluator;
use super::expander::Host as _;
use super::listing::Listing;
use super::mam::Tracing;
use super::reader::{Host as _, settings};
use super::request::Request;
use super::scheduler::goals;
use super::state::Contents;
use super::{loader, translate};
use crate::diagnostic::Console;
use crate::dialect::TargetFilter;
use crate::dialect::{FrozenObject, Translation};
use crate::emit::Templates;
use crate::host::interrupt;

/// Makes the goals, unless an option asks for something else. Listings go to `console`.
pub fn build(engine: &mut Engine<'_>, request: &Request, console: &dyn Console) -> EvalResult<()> {
    loader::start(engine, request)?;
    if let Some(lines) = state_listing(engine) {
        for line in lines {
            console.print(&line);
        }
        return Ok(());
    }
    // Before the makefile is read, since it must not take back what the command line says.
    let is_dry_run = !engine.options().exec;
    loader::load(engine, request)?;
    // `--no-commands` is about reading. A build runs its actions, and a dry run then runs none.
    if engine.options().refuses_writing {
        if is_dry_run {
            settings::force(engine, "never")?;
        } else {
            engine.tables_mut().options.refuses_writing = false;
        }
    }
    if engine.options().is_on("list") {
        Listing::new(engine.tables(), console).list();
        return Ok(());
    }
    if engine.options().is_on("compile") {
        return Ok(());
    }
    engine.adopt_state()?;
    let tracing = Tracing::start(engine, request)?;
    let built = goals::build(engine, &request.goals);
    let mut result = if interrupt::requested() {
        wind_up(engine)
    } else {
        built.and(engine.save_state())
    };
    if let Some(tracing) = tracing {
        let written = tracing.finish(engine, &request.goals, &result);
        result = result.and(written);
    }
    Listing::new(engine.tables(), console).dump();
    result
}

/// The lines of `-l -f NAME.ms`, if that is what was asked for.
fn state_listing(engine: &Engine<'_>) -> Option<Vec<String>> {
    if !engine.options().is_on("list") {
        return None;
    }
    Contents::listing(
        &engine
            .search()
            .directory()
            .join(engine.options().files.first()?),
    )
}

/// What follows an interrupt.
fn wind_up(engine: &mut Engine<'_>) -> EvalResult<()> {
    let result = interrupt::afterwards(|| {
        engine.save_state()?;
        goals::handle_interrupt(engine)
    });
    engine.messages().reported(result)?;
    Err(Stop::Interrupted)
}

/// Reads the makefiles for their errors alone.
pub fn check(engine: &mut Engine<'_>, request: &Request) -> EvalResult<()> {
    loader::start(engine, request)?;
    settings::force(engine, "nowriteobject nowritestate")?;
    loader::load(engine, request)?;
    Ok(())
}

pub fn list_targets(
    engine: &mut Engine<'_>,
    request: &Request,
    filter: &TargetFilter,
    console: &dyn Console,
) -> EvalResult<()> {
    loader::start(engine, request)?;
    settings::force(engine, "list")?;
    loader::load(engine, request)?;
    Listing::new(engine.tables(), console).list_targets(engine.log(), filter);
    Ok(())
}

pub fn translate(
    engine: &mut Engine<'_>,
    request: &Request,
    plan: &translate::Request<'_>,
) -> EvalResult<Translation> {
    engine.start_recording();
    loader::start(engine, request)?;
    loader::load(engine, request)?;
    // Whatever was asked, the actions are all recorded, one after another.
    let options = &mut engine.tables_mut().options;
    options.jobs = 1;
    options.touch = false;
    options.keepgoing = false;
    let (graph, report) = translate::plan(engine, plan)?;
    Ok(Translation {
        graph,
        report,
        is_quiet: engine.options().is_on("compatibility"),
    })
}

pub fn freeze(
    engine: &mut Engine<'_>,
    request: &Request,
    templates: &Templates,
) -> EvalResult<FrozenObject> {
    loader::start(engine, request)?;
    settings::force(engine, "compile nowriteobject")?;
    let compilation = loader::load(engine, request)?;
    if request.standard_input.is_some() {
        return Err(engine.error("standard input cannot be frozen"));
    }
    let name = engine.options().own_file("mo");
    let Some(compilation) = compilation else {
        return Err(engine.error(format!("{name}: cannot write: nothing was read")));
    };
    Ok(FrozenObject {
        name,
        bytes: compilation.to_object(templates).map_err(Stop::Error)?,
    })
}
