//! The edge that writes the translation again when a makefile changes.

use std::collections::{BTreeMap, BTreeSet};
use std::time::SystemTime;

use super::paths::Paths;
use crate::access::FileId;
use crate::dialect::Flags;
use crate::dialect::tables::plan::call::ROOT;
use crate::dialect::tables::plan::order::tasks_below;
use crate::dialect::tables::plan::task::{Task, TaskId};
use crate::dialect::tables::plan::tasks::Tasks;
use crate::dialect::tables::plan::{Plan, PlanRequest};
use crate::emit::{GraphBuilder, Rerun, is_machine_variable};
use crate::host::arguments;
use crate::journal::{Entry, Given, Question};
use crate::shell::SETTINGS_FILE;
use crate::shell::bourne::quote;
use crate::shell::print::Host;

/// The command that writes the translation.
pub fn command_line(request: &PlanRequest<'_>) -> String {
    let words = request.arguments;
    let line = match request.host {
        Host::Posix => words
            .iter()
            .map(|word| quote(word))
            .collect::<Vec<_>>()
            .join(" "),
        Host::Windows => arguments::join(words),
    };
    format!("nmake {line}")
}

pub fn add_regeneration(plan: &mut Plan<'_>, paths: &mut Paths<'_>, graph: &mut GraphBuilder<'_>) {
    let entries = &plan.calls[ROOT].journal().entries;
    let read_standard_input = entries.iter().any(|entry| matches!(entry, Entry::Input(_)));
    if !plan.request.regenerates || read_standard_input {
        return;
    }
    let mut inputs = Vec::new();
    for file in watched_files(plan) {
        // Every build asks for these inputs, so a makefile's own rule must be harmless to run.
        if paths
            .task_with_output(file)
            .is_none_or(|task| only_makes_files(task, &plan.tasks))
        {
            inputs.push(paths.of_file(file, &mut plan.files, graph));
        }
    }
    let Some(makefile) = first_makefile(plan) else {
        return;
    };
    graph.regenerate_with(Rerun {
        inputs,
        scanned: Vec::new(),
        makefile: paths.spell(makefile, &mut plan.files).to_owned(),
        variables: consulted_variables(plan),
        flags: consulted_flags(plan),
        arguments: plan.request.arguments.to_vec(),
    });
}

/// Tells the graph which of its paths were read as makefiles.
pub fn add_makefiles(plan: &mut Plan<'_>, paths: &Paths<'_>, graph: &mut GraphBuilder<'_>) {
    for call in &plan.calls {
        for (name, _) in call.journal().files() {
            let file = plan.files.known_file(call.directory(), name);
            if let Some(path) = file.and_then(|file| paths.known(file)) {
                graph.add_makefile(path);
            }
        }
    }
}

/// The letters that the makefile found in `$(MAKEFLAGS)`. The arguments lack those such as
/// `/NOLOGO`, which shape a translation in no other way.
fn consulted_flags(plan: &Plan<'_>) -> String {
    let mut answers = plan.calls[ROOT].journal().answers();
    let answer = answers.find(|(question, _)| **question == Question::Given(Given::Flags));
    let letters = answer.map_or("", |(_, letters)| letters).chars();
    let flags: Flags = letters.filter_map(Flags::from_letter).collect();
    (flags - Flags::LASTING).letters()
}

fn first_makefile(plan: &mut Plan<'_>) -> Option<FileId> {
    let sources = plan.calls[ROOT].makefile().sources.rows();
    let mut names = sources.iter().filter_map(|source| source.file.as_ref());
    let first = names.find(|name| !name.to_lowercase().ends_with("tools.ini"))?;
    Some(plan.files.file(".", first))
}

/// The files that were read. Those that reading itself wrote are left out: they would be new after
/// each translation, and so start the next.
fn watched_files(plan: &mut Plan<'_>) -> Vec<FileId> {
    let mut names = Vec::new();
    for call in &plan.calls {
        for (name, _) in call.journal().files() {
            names.push(plan.files.locate(call.directory(), name));
        }
    }
    names.extend_from_slice(&plan.nesting.makefiles);
    names.extend_from_slice(&plan.batch_files);
    names.push(SETTINGS_FILE.to_owned());
    // The record of `--observe` has taken order away on the word of these.
    let effects = plan.tasks.all().iter().filter_map(Task::effects);
    let observed = effects.filter_map(|effects| effects.observed.as_ref());
    let scripts: BTreeSet<_> = observed.flat_map(|it| &it.relies_on).collect();
    names.extend(scripts.iter().map(|&&it| plan.files.name(it).to_owned()));

    let entries = &plan.calls[ROOT].journal().entries;
    let ran_commands = entries
        .iter()
        .any(|entry| matches!(entry, Entry::Command { .. }));
    let while_reading = plan.request.started..=SystemTime::now();
    let mut files = Vec::new();
    for name in names {
        let path = plan.request.host_path(&name);
        // Under `--observe`, what the build makes is hidden.
        if !plan.request.shell.config.files.stat(&path).exists() {
            continue;
        }
        let metadata = path.metadata();
        let Ok(changed) = metadata.and_then(|metadata| metadata.modified()) else {
            continue;
        };
        let file = plan.files.located(&name);
        let was_written_by_reading = ran_commands && while_reading.contains(&changed);
        if !was_written_by_reading && !files.contains(&file) {
            files.push(file);
        }
    }
    files
}

/// Whether asking for the task runs nothing but what its file needs.
fn only_makes_files(top: TaskId, tasks: &Tasks) -> bool {
    tasks_below(top, tasks).into_iter().all(|id| {
        let task = &tasks[id];
        let is_pseudotarget = task.is_phony() && task.work().is_some();
        let runs_every_time = task.calls_back || task.always_runs || is_pseudotarget;
        task.waits.is_empty() && !runs_every_time
    })
}

/// The variables that shaped the translation, with their values, by name.
fn consulted_variables(plan: &Plan<'_>) -> Vec<(String, String)> {
    let mut variables = BTreeMap::new();
    for (question, value) in plan.calls[ROOT].journal().answers() {
        let Some(name) = question.variable() else {
            continue;
        };
        if !is_machine_variable(&name.to_uppercase()) && !plan.request.shell.config.sets(name) {
            variables.insert(name.to_owned(), value.to_owned());
        }
    }
    variables.into_iter().collect()
}
