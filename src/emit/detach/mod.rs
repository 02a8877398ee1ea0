//! `--detach`: makes a graph final, so that it needs neither nmake nor the makefiles.

mod prune;

use std::sync::Arc;

use super::builder::{OTHER_CALL, OTHER_CALL_WHEN_DETACHED};
use super::graph::{EdgeKind, Graph, PathId, Segment};
use super::heading::DETACHED_COMMAND;
use super::report::{NoteKind, Report};
use super::{detach_support, needs, support_directory};
use crate::diagnostic::{Diagnostic, Origin, Problem};
use crate::host::name;

/// Detaches a graph that was planned without a regeneration. With `prunes`, the targets that would
/// call nmake and that the goals do not need are left out. The last of the errors sums them up.
pub fn detach(graph: &mut Graph, report: &mut Report, prunes: bool) -> Result<(), Vec<Diagnostic>> {
    let mut left_out = Vec::new();
    if graph.project.is_none() {
        refuse_callbacks(graph, report, prunes)?;
        left_out = needs::targets_needing_nmake(graph);
    }
    report.set_detached(left_out.into_iter().map(str::to_owned).collect());
    let command = if prunes {
        format!("{DETACHED_COMMAND} --prune")
    } else {
        DETACHED_COMMAND.to_owned()
    };
    graph.command_line = graph.command_line.replacen("nmake", &command, 1);
    make_final(graph, report);
    Ok(())
}

fn refuse_callbacks(graph: &Graph, report: &Report, prunes: bool) -> Result<(), Vec<Diagnostic>> {
    let lines = needs::lines_of_goals(graph);
    let (mut errors, summary) = if !lines.is_empty() || report.has_unplaced_calls() {
        // What only other targets need would distract from what must be mended.
        let errors = report.callback_errors(prunes.then_some(&lines[..]));
        (errors, "the goals cannot do without nmake")
    } else if !prunes && (needs::has_callbacks(graph) || report.has_callbacks()) {
        let summary = "the goals do not need nmake, but other targets do; --prune leaves those out";
        (report.callback_errors(None), summary)
    } else {
        return Ok(());
    };
    errors.push(Problem::Translation(format!("--detach: {summary}")).into());
    Err(errors)
}

fn make_final(graph: &mut Graph, report: &mut Report) {
    graph.is_detached = true;
    // A project has no way back to nmake or the makefiles.
    if graph.project.is_some() {
        return;
    }
    prune::remove_callbacks(graph);
    forget_makefiles(graph, report);
    note_mentions(graph, report);
    rewrite_support(graph);
    for nested in &mut graph.nested {
        make_final(Arc::make_mut(nested), report);
    }
}

/// Takes the makefiles out of the edges' inputs. The translation cannot stand in for them: it is
/// newer than any source, so a target that `copy` gives its source's time would never be up to date.
///
/// A command that names the makefile may read it, and so keeps it for as long as it exists.
fn forget_makefiles(graph: &mut Graph, report: &mut Report) {
    let makefiles = std::mem::take(&mut graph.makefiles);
    for id in 0..graph.edges.len() {
        for &makefile in &makefiles {
            let edge = &graph.edges[id];
            if !edge.inputs.contains(&makefile) && !edge.after.contains(&makefile) {
                continue;
            }
            let is_read = reads(graph, id, makefile);
            let (target, file) = (graph.path(edge.output), graph.path(makefile));
            let text = if is_read {
                format!("'{target}': its command names '{file}', and may fail without it")
            } else {
                format!("'{target}': it no longer depends on '{file}'")
            };
            if edge.has_command() {
                report.add(
                    NoteKind::General,
                    edge.origin.as_ref().map(Origin::location),
                    text,
                );
            }
            // A group of nothing is never up to date.
            let is_whole_group = !edge.has_command() && edge.inputs == [makefile];
            if !is_read && !is_whole_group {
                let edge = &mut graph.edges[id];
                edge.inputs.retain(|&path| path != makefile);
                edge.after.retain(|&path| path != makefile);
            } else if !graph.makefiles.contains(&makefile) {
                graph.makefiles.push(makefile);
            }
        }
    }
}

/// Whether the edge's command has the name of `file` in it.
fn reads(graph: &Graph, edge: usize, file: PathId) -> bool {
    let edge = &graph.edges[edge];
    if matches!(edge.kind, EdgeKind::Rule(_)) && edge.inputs.first() == Some(&file) {
        return true;
    }
    let wanted = name::split_file(graph.path(file)).1;
    let mut segments = graph
        .command_of(edge)
        .into_iter()
        .flat_map(|it| &it.segments);
    segments.any(|segment| {
        matches!(segment, Segment::Text(text) if words(text).any(|it| it.eq_ignore_ascii_case(wanted)))
    })
}

/// The parts of a script that may be the last part of a file's name.
fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| !letter.is_alphanumeric() && !"._-+@".contains(letter))
}

/// Reports the commands that have nmake as a word. It may be in a help text that is now wrong, or be
/// meant for a script to start, as in `perl build.pl $(MAKE)`.
fn note_mentions(graph: &Graph, report: &mut Report) {
    let is_nmake = |word: &str| {
        let mut names = ["nmake", "nmake.exe"].iter();
        names.any(|name| word.eq_ignore_ascii_case(name))
    };
    let ends_word = |letter: char| letter.is_whitespace() || "'\"=;&|()".contains(letter);
    for edge in &graph.edges {
        let mut segments = graph
            .command_of(edge)
            .into_iter()
            .flat_map(|it| &it.segments);
        if segments
            .any(|it| matches!(it, Segment::Text(text) if text.split(ends_word).any(is_nmake)))
        {
            let target = graph.path(edge.output);
            report.add(
                NoteKind::General,
                edge.origin.as_ref().map(Origin::location),
                format!("'{target}': its command names nmake, and may fail without it"),
            );
        }
    }
}

/// Takes out what the support files have only for nmake's sake.
fn rewrite_support(graph: &mut Graph) {
    let directory = support_directory(&graph.output);
    graph.callback_directory = None;
    graph.support.retain_mut(|(name, content)| {
        match name
            .strip_prefix(&directory)
            .and_then(|it| it.strip_prefix('/'))
        {
            Some("callback/nmake" | "callback.cmd") => return false,
            Some(OTHER_CALL) => OTHER_CALL_WHEN_DETACHED.clone_into(content),
            Some(file) if file.ends_with("/prompt.sh") => {
                let lines = content.split_inclusive('\n');
                *content = lines
                    .filter(|it| !it.starts_with("export NMAKE_"))
                    .collect();
            }
            _ => detach_support(name, content),
        }
        true
    });
}
