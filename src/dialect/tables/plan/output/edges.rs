//! The edge of each task, with its inputs but without its command.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::paths::Paths;
use crate::diagnostic::Origin;
use crate::dialect::tables::plan::Plan;
use crate::dialect::tables::plan::call::CallId;
use crate::dialect::tables::plan::task::{Input, Task, TaskId, TaskKind};
use crate::dialect::tables::plan::tasks::Tasks;
use crate::emit::GraphBuilder;
use crate::emit::graph::{Edge, PathId};
use crate::host::name;
use crate::host::process::IS_WINDOWS;

pub struct EdgeWriter<'w, 'a> {
    plan: &'w mut Plan<'a>,
    paths: &'w mut Paths<'a>,
    graph: &'w mut GraphBuilder<'a>,
    /// For each path, the last task whose edge listed it. This drops repeats in one pass.
    listed_by: Vec<TaskId>,
    /// The name of each makefile, by call and source, which all its edges share.
    makefiles: FxHashMap<(CallId, usize), Arc<str>>,
}

impl<'w, 'a> EdgeWriter<'w, 'a> {
    pub fn new(
        plan: &'w mut Plan<'a>,
        paths: &'w mut Paths<'a>,
        graph: &'w mut GraphBuilder<'a>,
    ) -> Self {
        Self {
            plan,
            paths,
            graph,
            listed_by: Vec::new(),
            makefiles: FxHashMap::default(),
        }
    }

    pub fn add_edges(mut self, tasks: &[TaskId]) {
        for &task in tasks {
            let edge = self.edge(task);
            self.graph.add_edge(edge);
        }
    }

    fn edge(&mut self, id: TaskId) -> Edge {
        let origin = self.origin(id);
        let task = &self.plan.tasks[id];
        let compares_times = task.work().is_some() && !task.is_phony();
        let declared = if compares_times {
            inputs_with_groups_opened(task, &self.plan.tasks)
        } else {
            task.graph_inputs().to_vec()
        };
        let mut waits = task.waits.clone();
        if task.work().is_some() {
            waits.extend(self.plan.reading_steps.iter().filter(|&&step| step < id));
        }
        let is_expected = task.kind == TaskKind::Expected;

        let output = self.paths.of_task(id).unwrap_or_default();
        let mut edge = Edge::group(output, Vec::with_capacity(declared.len()), origin);
        // A pseudotarget with commands stops running once a file has its name, in NMAKE too.
        edge.phony = task.is_phony() && (task.work().is_none() || !task.is_public);
        let declared_count = declared.len();
        let inputs = declared
            .into_iter()
            .chain(waits.into_iter().map(Input::of_task));
        for (index, input) in inputs.enumerate() {
            let path = self.paths.of_input(input, self.plan, self.graph);
            if !self.is_first_mention(path, id) || path == output {
                continue;
            }
            // Whatever an expected file waits for may rewrite it, and the tool must then look again.
            let is_wait = index >= declared_count && !is_expected;
            let tasks = &self.plan.tasks;
            let has_no_time = tasks.is_directory(input)
                || input.task().is_some_and(|id| is_made_by_call(&tasks[id]));
            if is_wait || (compares_times && has_no_time) {
                edge.after.push(path);
            } else {
                edge.inputs.push(path);
            }
        }
        edge
    }

    fn is_first_mention(&mut self, path: PathId, task: TaskId) -> bool {
        self.listed_by.resize(self.graph.path_count(), TaskId::MAX);
        std::mem::replace(&mut self.listed_by[path as usize], task) != task
    }

    fn origin(&mut self, id: TaskId) -> Option<Origin> {
        let task = &self.plan.tasks[id];
        let position = task.position?;
        let file = self.makefiles.entry((task.call, position.source.index()));
        let file = file.or_insert_with(|| self.plan.location(task.call, position).file.into());
        Some(Origin {
            file: file.clone(),
            line: position.line,
        })
    }
}

/// The inputs by whose times a task is judged. Neither Ninja nor make passes a time on through a
/// target that has no commands, so each group is replaced by its members:
///
/// ```text
/// app.exe: objects            depends on a.obj and b.obj
/// objects: a.obj b.obj
/// ```
fn inputs_with_groups_opened(task: &Task, tasks: &Tasks) -> Vec<Input> {
    let as_group = |input: Input| {
        let task = &tasks[input.task()?];
        matches!(task.kind, TaskKind::Group | TaskKind::FileGroup).then_some(task)
    };
    if !task
        .graph_inputs()
        .iter()
        .any(|&input| as_group(input).is_some())
    {
        return task.graph_inputs().to_vec();
    }
    let mut inputs = Vec::new();
    let mut opened = FxHashSet::default();
    let mut pending: Vec<_> = task.graph_inputs().iter().rev().copied().collect();
    while let Some(input) = pending.pop() {
        let Some(group) = as_group(input) else {
            inputs.push(input);
            continue;
        };
        if !opened.insert(input) {
            continue;
        }
        if group.kind == TaskKind::FileGroup {
            inputs.push(Input::Source(group.file));
            if is_made_by_call(group) {
                inputs.push(input);
                continue;
            }
        } else if group.graph_inputs().is_empty() {
            // A group of nothing is never up to date, and makes the task run every time.
            inputs.push(input);
        }
        pending.extend(group.graph_inputs().iter().rev());
    }
    inputs
}

/// Whether the task is the group of a recipe's calls, which make its file. What else they make
/// comes before the file's users, but makes none of them stale.
fn is_made_by_call(task: &Task) -> bool {
    task.is_flattened && task.kind == TaskKind::FileGroup
}

/// Lets users ask for a target as the makefile spells it, where the disk has another letter case.
pub fn add_aliases(written: &[TaskId], plan: &Plan<'_>, graph: &mut GraphBuilder<'_>) {
    if IS_WINDOWS {
        return;
    }
    for (index, &id) in written.iter().enumerate() {
        let task = &plan.tasks[id];
        let is_inferred = task.work().is_some_and(|work| work.pattern.is_some());
        if !task.is_public || is_inferred {
            continue;
        }
        let output = graph.edges()[index].output;
        let in_makefile = plan.files.name(task.file);
        let in_graph = graph.path(output);
        if in_makefile != in_graph && name::fold_case(in_makefile) == name::fold_case(in_graph) {
            let alias = graph.add_path(in_makefile.to_owned());
            graph.add_group(alias, vec![output], None);
        }
    }
}

/// Gives the edges that must run in every build an input that is never up to date.
pub fn force_edges(written: &[TaskId], plan: &Plan<'_>, graph: &mut GraphBuilder<'_>) {
    for (index, &id) in written.iter().enumerate() {
        let task = &plan.tasks[id];
        if task.calls_back || (task.always_runs && task.work().is_some()) {
            let always = graph.always();
            graph.edge_mut(index).inputs.push(always);
        }
    }
}
