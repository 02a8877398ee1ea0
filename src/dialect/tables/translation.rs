//! The planner's input: the tables of the first makefile, and a way to read those that it calls.

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use super::adapter::{self, BARE_PROGRAM};
use super::loading::Loader;
use super::{ReadingCache, TableDialect, observed_reading, plan};
use crate::diagnostic::{Diagnostic, Problem, Result};
use crate::dialect::{
    self, Arguments, CallRefusal, Caller, Context, Flags, Reading, Translation, TranslationRequest,
};
use crate::emit::freshness;
use crate::host;
use crate::journal::observed::ObservedBuild;
use crate::shell::Shell;
use crate::shell::foreseen::ForeseenFiles;

/// How far a file system's clock can lag the system's.
const CLOCK_LAG: Duration = Duration::from_millis(10);

/// Plans the graph of `root`, whose reading began at `started`.
pub fn translate(
    root: plan::Invocation,
    started: SystemTime,
    request: &TranslationRequest<'_>,
    context: &Context<'_>,
) -> Result<Translation> {
    let arguments = [&root.arguments, &root.goals, request.long_options].concat();
    context.shell.config.files.assume_read_only();
    let cache = ReadingCache::default();
    let foreseen = Arc::new(ForeseenFiles::default());
    let (graph, report) = plan::plan(
        root,
        &plan::PlanRequest {
            shell: context.shell,
            format: request.format,
            host: request.host,
            output: request.output,
            arguments: &arguments,
            regenerates: request.regenerates,
            started: started - CLOCK_LAG,
            launcher: request.launcher,
            ends_process: context.caller == Caller::Program,
            record: context.record,
            observed: context.observed,
            check_script: &freshness::script_name(request.output),
            is_nested: false,
            foreseen: &foreseen,
            read_child: &|directory, environment, words, earlier| {
                let shell = Shell {
                    config: context.shell.config.clone(),
                    directory: directory.to_owned(),
                    environment: environment.clone(),
                };
                let observed = context.observed.map(|build| (build, earlier));
                read_call(&shell, words, observed, request, &cache, &foreseen)
            },
        },
    )?;
    Ok(Translation {
        graph,
        report,
        is_quiet: context.arguments.flags.contains(Flags::QUIET),
    })
}

/// A reading, with the words that read it the same way again.
pub fn for_planner(
    dialect: &dyn TableDialect,
    reading: Reading,
    arguments: &Arguments,
    goals: Vec<String>,
) -> plan::Invocation {
    let mut words = Vec::from_iter(dialect::option_for(dialect));
    words.extend_from_slice(&arguments.own_words);
    for letter in (arguments.flags & Flags::LASTING).letters().chars() {
        words.push(format!("/{letter}"));
    }
    for file in &arguments.makefiles {
        words.extend(["/F".to_owned(), file.clone()]);
    }
    for (name, value) in &arguments.macros {
        words.push(format!("{name}={value}"));
    }
    let Reading {
        makefile,
        journal,
        flags,
    } = reading;
    let flags = (flags & Flags::LASTING).letters();
    let notes = dialect.report_notes(&makefile);
    plan::Invocation {
        makefile,
        journal,
        flags,
        arguments: words,
        goals,
        notes,
        observed: None,
        keeps_going: arguments.flags.contains(Flags::KEEP_GOING),
    }
}

/// Reads the makefile of a recursive call. Nothing runs, and nothing is printed or written.
/// `observed` has the number of earlier calls with the same words.
fn read_call(
    shell: &Shell,
    words: &[String],
    observed: Option<(&ObservedBuild, usize)>,
    request: &TranslationRequest<'_>,
    cache: &ReadingCache,
    foreseen: &Arc<ForeseenFiles>,
) -> std::result::Result<plan::Invocation, CallRefusal> {
    let (dialect, arguments) = (request.parse_call)(shell, words)?;
    let Some(dialect) = dialect.as_tables() else {
        let name = dialect.name();
        let text = format!("the {name} dialect is run by its own evaluator");
        return Err(Diagnostic::from(Problem::Refused(text)).into());
    };
    let builds = request.format.builds();
    let mut request = adapter::request(dialect, &arguments, shell, BARE_PROGRAM);
    request.keeps_outline = true;
    let goals = dialect.expand_goals(&arguments.goals, shell);
    if let Some((build, earlier)) = observed
        && let words = observed_reading::call_words(&arguments)
        && let directory = host::resolve_links(shell.directory.clone())
        && let Some(index) = build.find_call(&directory, &words, &shell.environment, earlier)
    {
        let logged = &build.readings()[index];
        let reading = observed_reading::repeat(dialect, logged, &mut request, shell)?;
        return Ok(plan::Invocation {
            observed: Some(index),
            ..for_planner(dialect, reading, &arguments, goals)
        });
    }
    if builds && arguments.flags.contains(Flags::KEEP_GOING) {
        return Err(CallRefusal::Options);
    }
    if request.inputs.is_empty() {
        return Err(CallRefusal::NoMakefile);
    }
    request.refuse_commands = true;
    let loader = Loader::plain(dialect, shell);
    let loaded = if foreseen.is_empty() {
        loader.load_cached(&mut request, cache)
    } else {
        request.foreseen = Some(foreseen.clone());
        loader.load(&mut request)
    };
    match loaded {
        Ok(reading) => Ok(for_planner(dialect, reading, &arguments, goals)),
        Err(error) if matches!(error.problem(), Problem::CommandsRefused(_)) => {
            Err(CallRefusal::Commands)
        }
        Err(error) => Err(error.into()),
    }
}
