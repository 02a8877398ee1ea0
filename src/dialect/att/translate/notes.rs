//! What the migration report says of an AT&T makefile.

use super::MAKE;
use super::job::Job;
use crate::diagnostic::Origin;
use crate::dialect::att::recording::Evaluation;
use crate::dialect::att::tables::atom::{AtomId, Attributes};
use crate::emit::GraphBuilder;
use crate::emit::report::NoteKind;

fn add_on_job(graph: &mut GraphBuilder<'_>, kind: NoteKind, job: &Job<'_>, text: &str) {
    graph.note(
        kind,
        job.recorded().place.as_ref(),
        format!("'{}': {text}", job.atom().name),
    );
}

pub fn add_approximation(graph: &mut GraphBuilder<'_>, job: &Job<'_>, text: &str) {
    add_on_job(graph, NoteKind::Approximated, job, text);
}

/// Reports how the job's edge differs from its action.
pub fn add_differences(graph: &mut GraphBuilder<'_>, evaluation: &Evaluation<'_>, job: &Job<'_>) {
    let atom = job.atom();
    let recorded = job.recorded();
    let mut note = |text| add_approximation(graph, job, text);
    if atom
        .action
        .as_ref()
        .is_some_and(|action| action.text.contains("$(.ARCHIVE.COMMANDS.)"))
    {
        note("the archive is rebuilt whole, and its objects are kept");
    } else if evaluation.recording.incremental.contains(&recorded.atom) {
        note("$(>) is all its prerequisites, changed or not");
    }
    if recorded.is_forecast {
        note("it is scanned before it is built, by what its action and sources say");
    }
    let is_optional = |&id: &AtomId| evaluation.atoms[id].has(Attributes::DONTCARE);
    if is_optional(&recorded.atom) || job.joint_targets().iter().any(is_optional) {
        note("a .DONTCARE file is taken to be written by its action");
    }
    if atom.has(Attributes::BEFORE) {
        note("it is made even if its parent is up to date");
    }
    if atom.has(Attributes::FOREGROUND) {
        note("other commands may run beside it");
    }
    if recorded.chain.len() == 1 && &*atom.name == ".INIT" {
        note("it is an edge that all others follow");
    }
    if job.script().contains(MAKE) {
        add_on_job(graph, NoteKind::Callback, job, "it is a recursive call");
    }
}

/// Reports what the translation keeps as it is now. `shell` is `COSHELL`.
pub fn add_frozen(graph: &mut GraphBuilder<'_>, evaluation: &Evaluation<'_>, shell: Option<&str>) {
    let mut note = |place: Option<&Origin>, text| graph.note(NoteKind::Frozen, place, text);
    for script in &evaluation.options.scripts {
        note(None, format!("{script}, from the command line"));
    }
    for name in evaluation.globals.imported() {
        let is_ours = matches!(name, "PWD" | "MAKELEVEL" | "COSHELL");
        // The value may be a secret, and reports end up in logs.
        if !is_ours && evaluation.environment.get(name).is_some() {
            note(None, format!("environment variable {name}"));
        }
    }
    if let Some(shell) = shell {
        note(
            None,
            format!("the shell {shell}, for the makefile's actions"),
        );
    }
    for (script, output, place) in &evaluation.recording.answers {
        let text = format!(
            "the output of '{}': {}",
            first_line(script),
            first_line(output)
        );
        note(place.as_ref(), text);
    }
    for (directory, place) in &evaluation.recording.listed {
        note(
            place.as_ref(),
            format!("the list of files in '{directory}'"),
        );
    }
    for wildcard in &evaluation.recording.wildcards {
        graph.note_lookup(wildcard);
    }
}

fn first_line(text: &str) -> &str {
    text.trim().lines().next().unwrap_or_default()
}

/// Reports how any translated build differs from a direct run.
pub fn add_general(graph: &mut GraphBuilder<'_>, evaluation: &Evaluation<'_>) {
    let format = graph.format();
    let is_serial = graph.needs_pools() && !format.has_pools();
    let mut note = |text: &str| graph.note(NoteKind::General, None, text.to_owned());
    note("bindings, metarule choices and -I and -D flags hold until the next translation");
    note("a source that is set back in time, or a target that is touched, goes unnoticed");
    if format.notices_changed_commands() == Some(false) {
        note("a changed action of one line rebuilds nothing, unless a state variable changed");
    } else {
        note("any change in an expanded command rebuilds its target");
    }
    if evaluation.options.tolerance > 0 {
        note("times are compared exactly, whatever the option tolerance says");
    }
    if is_serial {
        note("actions share a semaphore, so the build is serial");
    }
    if !evaluation.views.is_empty() {
        note("every target is built in the top view, even if a lower one has it");
    }
}
