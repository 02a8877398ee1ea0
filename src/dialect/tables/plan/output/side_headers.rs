//! Tells the build tool of the headers that a step writes beside its target.
//!
//! Ninja reads a header's time before it runs anything, unless an edge makes that header:
//!
//! ```text
//! all : parser.c a.obj
//! parser.c : parser.y
//!     bison -d -o $@ parser.y         also writes parser.h, which a.c includes
//! ```
//!
//! As a second output, a header that never appears would keep its step stale. So it gets an edge of
//! its own, which only the compiles that have listed it ask for. That is safe if every compile
//! waits for the step. Otherwise it could close a cycle, or start a step that the goal lacks, and
//! the compiles that do wait for the step depend on its target instead.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::paths::Paths;
use super::upstream::Upstream;
use crate::access::{Effects, FileClass, FileId, FileTable, Knowledge, Tool};
use crate::dialect::tables::plan::Plan;
use crate::dialect::tables::plan::task::{Task, TaskId, TaskKind};
use crate::emit::GraphBuilder;
use crate::emit::cmd::empty_command;
use crate::emit::graph::{CommandLine, Edge, EdgeId, PathId};
use crate::emit::report::NoteKind;

/// Adds those edges and inputs, and reports the steps that neither serves. The graph's first edges
/// are those of `written`, and it has all its other paths.
pub fn follow(
    written: &[TaskId],
    plan: &mut Plan<'_>,
    paths: &mut Paths<'_>,
    graph: &mut GraphBuilder<'_>,
) {
    let task_of = |edge: EdgeId| &plan.tasks[written[edge]];
    let is_writer = |edge: EdgeId| {
        edge < written.len()
            && (side_files(task_of(edge), &plan.files).next().is_some()
                || hides_headers(task_of(edge), &plan.files))
    };
    let compiles = || (0..written.len()).filter(|&edge| lists_headers(task_of(edge)));
    if !graph.format().reads_show_includes()
        || compiles().next().is_none()
        || !(0..written.len()).any(is_writer)
    {
        return;
    }
    let upstream = Upstream::new(graph, is_writer);
    let (before_any, before_all) = upstream.before(compiles());

    let outputs: FxHashSet<PathId> = graph.edges().iter().flat_map(Edge::outputs).collect();
    let mut writers_by_file: BTreeMap<FileId, Vec<EdgeId>> = BTreeMap::new();
    let mut followed_by_target = FxHashSet::default();
    let mut hiding = Vec::new();
    for writer in before_any {
        let task = task_of(writer);
        if hides_headers(task, &plan.files) {
            hiding.push(writer);
        }
        for file in side_files(task, &plan.files) {
            let path = paths.known(file);
            if path.is_none() && before_all.contains(&writer) {
                writers_by_file.entry(file).or_default().push(writer);
                continue;
            }
            let name = plan.files.name(file);
            let has_edge = path.is_some_and(|path| outputs.contains(&path));
            if has_edge || FileClass::of(name) != FileClass::Header {
                continue;
            }
            // What a compiling step writes is mostly for itself, and no reason to rebuild all after it.
            if runs_seldom(task, writer, &upstream) && !lists_headers(task) {
                followed_by_target.insert(writer);
            } else {
                let text = format!("other compiles see '{name}' change only in the next build");
                note(writer, text, graph);
            }
        }
    }
    report_hiding(&hiding, graph);
    upstream.add_as_inputs(&followed_by_target, compiles(), graph);

    for (file, writers) in writers_by_file {
        let is_seldom = |&edge: &EdgeId| runs_seldom(&plan.tasks[written[edge]], edge, &upstream);
        let are_seldom = writers.iter().all(is_seldom);
        let header = paths.of_file(file, &mut plan.files, graph);
        add_header_edge(header, &writers, are_seldom, graph);
    }
}

pub fn lists_headers(task: &Task) -> bool {
    let has_cl = |effects: &Effects| {
        effects
            .compiles
            .iter()
            .any(|one| one.tool == Tool::Compiler)
    };
    !task.is_phony() && task.effects().is_some_and(has_cl)
}

/// The files beside its target that the task may write, and that a compile could include.
fn side_files<'a>(task: &'a Task, files: &'a FileTable) -> impl Iterator<Item = FileId> + 'a {
    let effects = task.effects().filter(|effects| effects.generates);
    let accesses = effects.into_iter().map(|effects| &effects.accesses);
    let written = accesses.flat_map(|one| one.writes.iter().chain(&one.may_write));
    written.copied().filter(|&file| {
        file != task.file
            && !files.is_resource(file)
            && FileClass::of(files.name(file)).is_includable()
    })
}

/// Whether the task may write headers that its commands do not name.
fn hides_headers(task: &Task, files: &FileTable) -> bool {
    let Some(effects) = task.effects() else {
        return false;
    };
    let is_unknown =
        effects.unknown_program.is_some() || effects.accesses.knowledge == Knowledge::UnknownWrites;
    let makes_binary = !FileClass::of(files.name(task.file)).is_includable();
    is_unknown && !makes_binary && task.kind != TaskKind::Expected
}

/// Whether a build in which nothing has changed leaves the task's target alone.
pub fn runs_seldom(task: &Task, edge: EdgeId, upstream: &Upstream) -> bool {
    task.kind == TaskKind::File && !upstream.is_always_stale(edge)
}

/// Makes the header as stale as its writers' targets. Where those may always be, an empty command has
/// the build tool read the header's time again instead.
pub fn add_header_edge(
    header: PathId,
    writers: &[EdgeId],
    are_seldom: bool,
    graph: &mut GraphBuilder<'_>,
) {
    let mut targets: Vec<PathId> = writers.iter().map(|&at| graph.edges()[at].output).collect();
    targets.dedup();
    let origin = graph.edges()[writers[0]].origin.clone();
    let mut edge = Edge::group(header, targets, origin);
    edge.phony = false;
    if !are_seldom {
        let command = CommandLine {
            restat: true,
            by_time_alone: true,
            silent: true,
            ..CommandLine::from(empty_command(graph.options().host).to_owned())
        };
        edge.kind = command.into();
    }
    graph.add_edge(edge);
}

/// One line serves all, since a project may run a thousand scripts.
fn report_hiding(steps: &[EdgeId], graph: &mut GraphBuilder<'_>) {
    let Some((&first, others)) = steps.split_first() else {
        return;
    };
    let subject = match others.len() {
        0 => "this step".to_owned(),
        count => format!("this step, or one of {count} more,"),
    };
    let text = format!(
        "if {subject} writes a header that it does not name, compiles see that only in the next build"
    );
    note(first, text, graph);
}

fn note(edge: EdgeId, text: String, graph: &mut GraphBuilder<'_>) {
    let origin = graph.edges()[edge].origin.clone();
    graph.note(NoteKind::Unfollowed, origin.as_ref(), text);
}
