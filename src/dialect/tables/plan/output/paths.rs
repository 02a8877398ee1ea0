//! The graph's path for each task and file.

use rustc_hash::FxHashSet;

use super::spelling::Spellings;
use crate::access::{FileId, FileTable};
use crate::dialect::tables::plan::Plan;
use crate::dialect::tables::plan::call::ROOT;
use crate::dialect::tables::plan::task::{Body, Input, Task, TaskId, TaskKind};
use crate::emit::GraphBuilder;
use crate::emit::graph::PathId;
use crate::host::name;

pub struct Paths<'a> {
    spellings: Spellings<'a>,
    by_task: Vec<Option<PathId>>,
    by_file: Vec<Option<PathId>>,
    /// For each path, the task whose edge makes it.
    by_output: Vec<Option<u32>>,
}

impl<'a> Paths<'a> {
    pub fn new(plan: &mut Plan<'a>) -> Self {
        Self {
            spellings: Spellings::new(plan),
            by_task: vec![None; plan.tasks.count()],
            by_file: Vec::new(),
            by_output: Vec::new(),
        }
    }

    pub fn spellings(&self) -> &Spellings<'a> {
        &self.spellings
    }

    /// The file's name from the build directory.
    pub fn spell(&mut self, file: FileId, files: &mut FileTable) -> &str {
        self.spellings.spell(file, files)
    }

    /// Gives a path to each task that a goal can reach. Returns those that need an edge, in order.
    pub fn name_tasks(
        &mut self,
        default: Option<Input>,
        plan: &mut Plan<'_>,
        graph: &mut GraphBuilder<'_>,
    ) -> Vec<TaskId> {
        let mut reached = reachable_tasks(default, plan);
        reached.sort_by_cached_key(|&id| rank_for_name(&plan.tasks[id]));
        let mut taken = FxHashSet::default();
        let mut written = Vec::with_capacity(reached.len());
        for id in reached {
            let task = &plan.tasks[id];
            // A copy must not take the name of a file, or of a pseudotarget that nothing reaches.
            let is_copy = !task.is_public && task.is_phony() && task.call == ROOT;
            let is_planners_own = task.is_phony() && plan.files.is_resource(task.file);
            let own_path = if is_copy || is_planners_own {
                None
            } else {
                Some(self.of_file(task.file, &mut plan.files, graph))
            };
            let gets_name = own_path.is_some_and(|path| taken.insert(path));
            // A check for a file is needless if another task has that file's edge.
            let is_needless = !gets_name && task.kind == TaskKind::Expected;
            let path = match own_path {
                Some(path) if gets_name || is_needless => path,
                _ => graph.add_private_path(plan.files.label(task.file)),
            };
            self.by_task[id] = Some(path);
            if !is_needless {
                written.push(id);
            }
        }
        written.sort_unstable();
        self.by_output = vec![None; graph.path_count()];
        for &id in &written {
            if let Some(path) = self.by_task[id] {
                self.by_output[path as usize] = u32::try_from(id).ok();
            }
        }
        written
    }

    /// The output of a task that has been named.
    pub fn of_task(&self, task: TaskId) -> Option<PathId> {
        self.by_task[task]
    }

    pub fn of_input(
        &mut self,
        input: Input,
        plan: &mut Plan<'_>,
        graph: &mut GraphBuilder<'_>,
    ) -> PathId {
        match input.task().and_then(|task| self.of_task(task)) {
            Some(output) => output,
            None => self.of_file(plan.tasks.file_of(input), &mut plan.files, graph),
        }
    }

    pub fn of_file(
        &mut self,
        file: FileId,
        files: &mut FileTable,
        graph: &mut GraphBuilder<'_>,
    ) -> PathId {
        if let Some(known) = self.known(file) {
            return known;
        }
        let spelled = self.spell(file, files);
        // The host has one name for `\\a\b`, `\a\b` and `Z:\a\b`.
        let path = if name::is_rooted(spelled) {
            graph.intern_path(spelled)
        } else {
            graph.add_path(spelled.to_owned())
        };
        self.by_file.resize(files.count(), None);
        self.by_file[file.index()] = Some(path);
        path
    }

    /// The file's path, if the graph has one.
    pub fn known(&self, file: FileId) -> Option<PathId> {
        self.by_file.get(file.index()).copied().flatten()
    }

    /// The task whose output is the file.
    pub fn task_with_output(&self, file: FileId) -> Option<TaskId> {
        let path = self.known(file)?;
        let task = (*self.by_output.get(path as usize)?)?;
        Some(task as TaskId)
    }
}

/// Of the tasks that want one name, the one with the lowest rank gets it.
fn rank_for_name(task: &Task) -> u8 {
    match task.kind {
        TaskKind::File | TaskKind::MaybeFile => 0,
        TaskKind::Expected => 1,
        _ if task.is_public => 2,
        _ => 3,
    }
}

/// The tasks that the default goal or a public one leads to, in order.
fn reachable_tasks(default: Option<Input>, plan: &Plan<'_>) -> Vec<TaskId> {
    let all = 0..plan.tasks.count();
    let is_goal = |&id: &TaskId| plan.tasks[id].is_public && !is_special(&plan.tasks[id], plan);
    let mut pending: Vec<_> = all.clone().filter(is_goal).collect();
    pending.extend(default.and_then(Input::task));
    pending.extend(&plan.reading_steps);
    let mut is_reached = vec![false; all.len()];
    while let Some(id) = pending.pop() {
        if is_reached[id] {
            continue;
        }
        is_reached[id] = true;
        let task = &plan.tasks[id];
        pending.extend(task.graph_inputs().iter().filter_map(|input| input.task()));
        pending.extend(&task.waits);
        if let Body::Reinvoke(goals) = &task.body {
            pending.extend(goals);
        }
    }
    all.filter(|&id| is_reached[id]).collect()
}

/// Whether the build tool would take the target for a directive, as GNU make takes `.PHONY`. To
/// NMAKE it is an ordinary target that nothing asks for.
fn is_special(task: &Task, plan: &Plan<'_>) -> bool {
    if !plan.request.format.has_special_targets() || task.work().is_some() {
        return false;
    }
    let Some(word) = plan.files.name(task.file).strip_prefix('.') else {
        return false;
    };
    word.bytes()
        .all(|byte| byte.is_ascii_uppercase() || byte == b'_')
}
