//! Turns a task, or all the tasks of a batch, into an [`Action`] and its [`Job`].

use rustc_hash::FxHashSet;

use super::options::{Mode, Options};
use super::task::Task;
use crate::action::{Action, Command, Output};
use crate::diagnostic::{Diagnostic, Problem, Result};
use crate::exec::{Job, name_inline_file};
use crate::ir::{Id, Makefile, Name};
use crate::lower::{Expander, FileNames};
use crate::shell::Shell;

/// A recipe, as far as it can be expanded before it runs.
pub enum Expansion {
    Commands(Vec<Command>),
    /// The recipe decides its commands as they run, by their exit codes or by the disk. The
    /// diagnostic says where, for a caller that cannot run it so.
    Live(Diagnostic),
}

/// The commands of the recipe that the tasks share. `newer` is `$?`.
pub fn expand(
    makefile: &Makefile,
    tasks: &[Task],
    newer: &[Id<Name>],
    shell: &Shell,
) -> Result<Expansion> {
    let step = &tasks[0].step;
    let mut names = FileNames::of(makefile, step, newer);
    if tasks.len() > 1 {
        let mut listed = FxHashSet::default();
        let sources = tasks
            .iter()
            .filter_map(|task| task.step.inference)
            .map(|(_, source)| source);
        let sources = sources.filter(|&source| listed.insert(source));
        names.sources = sources
            .map(|source| makefile.names.spelling(source))
            .collect();
    }
    let directory = shell.config.files.windows_name(&shell.directory);
    let name_file = &mut |keep| name_inline_file(shell, keep);
    match Expander::new(makefile, &directory, name_file).commands(step, &names) {
        Ok(commands) => Ok(Expansion::Commands(commands)),
        Err(error) if matches!(error.problem(), Problem::NeedsEngine(_)) => {
            Ok(Expansion::Live(error))
        }
        Err(error) => Err(error),
    }
}

/// The job that runs `commands` for the tasks, starting in `shell`.
pub fn job(
    makefile: &Makefile,
    tasks: &[Task],
    commands: Vec<Command>,
    shell: &Shell,
    options: &Options,
) -> Job {
    let first = &tasks[0];
    let mut job = Job::from(action(makefile, tasks, commands, shell));
    job.output_is_missing = first
        .stale
        .as_ref()
        .is_some_and(|stale| stale.target_is_missing);
    if first.step.switches.dry_run {
        job.dry_run = Some(options.dry_run());
    } else {
        job.collects_headers = options.tracks();
    }
    if options.mode() == Mode::Show {
        for command in &mut job.action.commands {
            command.recursive = false;
        }
    }
    job
}

fn action(makefile: &Makefile, tasks: &[Task], commands: Vec<Command>, shell: &Shell) -> Action {
    let names = &makefile.names;
    let inputs = tasks.iter().flat_map(|task| &task.step.inputs);
    let output = |task: &Task| Output {
        name: names.spelling(task.step.target).to_owned(),
        precious: task.stale.as_ref().is_some_and(|stale| stale.is_precious),
    };
    Action {
        commands,
        directory: shell.directory.clone(),
        environment: shell.environment.clone(),
        inputs: inputs
            .map(|&input| names.spelling(input).to_owned())
            .collect(),
        outputs: tasks.iter().map(output).collect(),
        origin: Some(makefile.origin(tasks[0].step.position)),
        ..Action::default()
    }
}
