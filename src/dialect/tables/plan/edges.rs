//! Names the tasks and turns them into edges.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Planner;
use super::spelling::Spellings;
use super::task::{Action, Input, Kind, Task, TaskId};
use crate::access::FileId;
use crate::diagnostic::{Origin, Result};
use crate::emit::graph::{Edge, Graph, PathId};
use crate::emit::report::Report;
use crate::emit::{GraphBuilder, GraphOptions};
use crate::host::name;

/// The graph in the making.
pub struct Draft<'g> {
    pub graph: GraphBuilder<'g>,
    pub spellings: Spellings,
    /// For each task that is written, its output.
    pub outputs: Vec<Option<PathId>>,
    /// For each file that has been named, its path.
    files: Vec<Option<PathId>>,
    /// For each path, the last edge that listed it, to drop repeats in one pass.
    listed_by: Vec<usize>,
    /// The name of each call's each source.
    makefiles: FxHashMap<(usize, usize), std::sync::Arc<str>>,
}

impl Planner<'_> {
    pub(super) fn into_graph(mut self, default: Option<Input>) -> Result<(Graph, Report)> {
        let options = GraphOptions {
            format: self.request.format,
            host: self.request.host,
            output: self.request.output,
            config: &self.request.shell.config,
            launcher: self.request.launcher,
        };
        let mut draft = Draft {
            graph: GraphBuilder::new(options, std::mem::take(&mut self.report)),
            spellings: self.spell_outputs(),
            outputs: vec![None; self.tasks.len()],
            files: Vec::new(),
            listed_by: Vec::new(),
            makefiles: FxHashMap::default(),
        };
        let written = self.name_tasks(&mut draft, default);
        for &task in &written {
            let edge = self.edge(&mut draft, task);
            draft.graph.add_edge(edge);
        }
        if self.request.format.builds() {
            self.add_commands(&mut draft, &written)?;
            self.add_helpers(&mut draft, &written);
        } else {
            self.describe(&mut draft, &written);
        }
        self.add_regeneration(&mut draft);
        if let Some(default) = default {
            let path = self.path_of(&mut draft, default);
            draft.graph.set_default(path);
        }
        let finished = draft.graph.finish(&self.command_line());
        if self.request.ends_process {
            // Freeing each task first would add a tenth to the run's time.
            std::mem::forget((self, draft.spellings));
        }
        finished
    }

    /// Gives a name to each task that anything can reach, and returns those that need an edge.
    fn name_tasks(&mut self, draft: &mut Draft<'_>, default: Option<Input>) -> Vec<TaskId> {
        let is_public =
            |task: &TaskId| self.tasks[*task].public && !self.is_special(&self.tasks[*task]);
        let mut pending: Vec<_> = (0..self.tasks.len()).filter(is_public).collect();
        pending.extend(default.and_then(Input::task));
        let mut is_reached = vec![false; self.tasks.len()];
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut is_reached[id], true) {
                let task = &self.tasks[id];
                let again = if let Action::Again(goals) = &task.action { &goals[..] } else { &[] };
                pending.extend(task.wired().iter().chain(again).filter_map(|input| input.task()));
                pending.extend(&task.waits);
            }
        }
        let mut reached: Vec<_> = (0..self.tasks.len()).filter(|&task| is_reached[task]).collect();
        // Of the tasks that want one name, the first here gets it.
        reached.sort_by_cached_key(|&id| match &self.tasks[id] {
            Task { kind: Kind::File | Kind::Unsure, .. } => 0,
            Task { kind: Kind::Expected, .. } => 1,
            Task { public: true, .. } => 2,
            _ => 3,
        });
        let mut taken = FxHashSet::default();
        reached.retain(|&id| {
            let Task { file, kind, public, call, .. } = self.tasks[id];
            // A copy must not take the name of a file, or of a pseudotarget that nothing reaches.
            let may_take = public || !self.tasks[id].is_nameless() || call != 0;
            let is_first = may_take && taken.insert(file);
            draft.outputs[id] = Some(if is_first || kind == Kind::Expected {
                self.path_of(draft, Input::Source(file))
            } else {
                draft.graph.add_private_path(self.file_table.name(file))
            });
            is_first || kind != Kind::Expected
        });
        reached.sort_unstable();
        reached
    }

    /// Whether GNU make would take the target for one of its directives, as NMAKE does not.
    fn is_special(&self, task: &Task) -> bool {
        let letters = self.file_table.name(task.file).strip_prefix('.');
        let is_directive =
            |word: &str| word.bytes().all(|it| it.is_ascii_uppercase() || it == b'_');
        self.request.format.has_special_targets()
            && task.work().is_none()
            && letters.is_some_and(is_directive)
    }

    pub(super) fn path_of(&mut self, draft: &mut Draft<'_>, input: Input) -> PathId {
        if let Some(output) = input.task().and_then(|task| draft.outputs[task]) {
            return output;
        }
        let file = self.file_of(input);
        if let Some(&Some(known)) = draft.files.get(file.index()) {
            return known;
        }
        let spelled = self.spell(&mut draft.spellings, file).to_owned();
        let path = draft.graph.add_path(spelled);
        draft.files.resize(self.file_table.count(), None);
        draft.files[file.index()] = Some(path);
        path
    }

    /// The inputs by whose times a task is judged. Neither tool passes a time on through a target
    /// that has no commands, so the members of groups are listed in their place.
    fn judged_by(&self, task: &Task) -> Vec<Input> {
        let is_group = |id: TaskId| matches!(self.tasks[id].kind, Kind::Group | Kind::FileGroup);
        if !task.wired().iter().filter_map(|input| input.task()).any(is_group) {
            return task.wired().to_vec();
        }
        let mut inputs = Vec::new();
        let mut opened = FxHashSet::default();
        let mut pending: Vec<_> = task.wired().iter().rev().copied().collect();
        while let Some(input) = pending.pop() {
            let group = input.task().map(|group| &self.tasks[group]);
            match group.filter(|it| matches!(it.kind, Kind::Group | Kind::FileGroup)) {
                Some(group) if !group.wired().is_empty() => {
                    if opened.insert(input) {
                        inputs.extend(
                            (group.kind == Kind::FileGroup).then_some(Input::Source(group.file)),
                        );
                        pending.extend(group.wired().iter().rev());
                    }
                }
                Some(group) if group.kind == Kind::FileGroup => {
                    inputs.push(Input::Source(group.file));
                }
                _ => inputs.push(input),
            }
        }
        inputs
    }

    fn edge(&mut self, draft: &mut Draft<'_>, id: TaskId) -> Edge {
        let task = &self.tasks[id];
        let is_judged = task.work().is_some() && !task.is_nameless();
        let declared = if is_judged { self.judged_by(task) } else { task.wired().to_vec() };
        let waits = task.waits.clone();
        let origin = task.position.map(|position| {
            let file = draft.makefiles.entry((task.call, position.source.index()));
            let file = file.or_insert_with(|| self.location(task.call, position).file.into());
            Origin { file: file.clone(), line: position.line }
        });
        let output = draft.outputs[id].unwrap_or_default();
        let mut edge = Edge::group(output, Vec::with_capacity(declared.len()), origin);
        // A pseudotarget stops running once a file has its name, in NMAKE too.
        edge.phony = task.is_nameless() && (task.work().is_none() || !task.public);
        let declared = declared.into_iter().map(|input| (input, false));
        // Whatever an expected file waits for may rewrite it, and the tool must then look again.
        let only_first = task.kind != Kind::Expected;
        for (input, only_first) in
            declared.chain(waits.into_iter().map(|it| (Input::Task(it), only_first)))
        {
            let is_directory = is_judged
                && !self.directories.is_empty()
                && self.directories.contains(&self.file_of(input));
            let path = self.path_of(draft, input);
            draft.listed_by.resize(draft.graph.path_count(), usize::MAX);
            let is_new = std::mem::replace(&mut draft.listed_by[path as usize], id) != id;
            if is_new && path != edge.output {
                if only_first || is_directory { &mut edge.after } else { &mut edge.inputs }
                    .push(path);
            }
        }
        edge
    }

    /// Adds the name that forces targets to run, and the makefile's spellings of its targets.
    fn add_helpers(&mut self, draft: &mut Draft<'_>, written: &[TaskId]) {
        let mut forced = Vec::new();
        for (index, &id) in written.iter().enumerate() {
            let (task, output) = (&self.tasks[id], draft.graph.edges()[index].output);
            if task.deferred || (task.always && task.work().is_some()) {
                forced.push(index);
            }
            let (own, spelled) = (self.file_table.name(task.file), draft.graph.path(output));
            let is_goal = task.public && task.work().is_none_or(|work| work.pattern.is_none());
            if is_goal
                && own != spelled
                && name::key(own) == name::key(spelled)
                && !crate::host::process::IS_WINDOWS
            {
                let alias = draft.graph.add_path(own.to_owned());
                draft.graph.add_group(alias, vec![output], None);
            }
        }
        for edge in forced {
            let always = draft.graph.always();
            draft.graph.edge_mut(edge).inputs.push(always);
        }
    }
}

impl Draft<'_> {
    /// The task whose edge has the file as its output.
    pub fn maker(&self, file: FileId) -> Option<TaskId> {
        let path = self.files.get(file.index()).copied().flatten()?;
        self.outputs.iter().position(|&output| output == Some(path))
    }
}
