//! The files that several calls make. A graph has one edge for each, which must serve them all.
//!
//! ```text
//! all:
//!     $(MAKE) /F lib.mak          makes util.obj
//!     $(MAKE) /F tools.mak        has other flags for util.obj, but finds it up to date
//!     del *.obj
//!     $(MAKE) /F lib.mak          makes util.obj again, which no graph can
//! ```

use rustc_hash::{FxHashMap, FxHashSet};

use super::run_state::RunState;
use crate::access::{Effects, FileId};
use crate::action::Kind;
use crate::dialect::tables::plan::Plan;
use crate::dialect::tables::plan::call::{CallId, ROOT};
use crate::dialect::tables::plan::order::tasks_below;
use crate::dialect::tables::plan::task::{Input, Task, TaskId, TaskKind};
use crate::dialect::tables::plan::tasks::{Tasks, has_same_commands};
use crate::emit::report::NoteKind;

/// What the walk knows of the tasks that stand in for others.
#[derive(Default)]
pub struct Repeats {
    /// The first task of the root's recipe that is being followed.
    recipe_start: TaskId,
    /// The tasks that serve a call which has other commands for their file, each with that call.
    stand_ins: Vec<(TaskId, CallId)>,
}

/// A call whose goals have just been walked.
pub struct FollowedCall {
    pub call: CallId,
    /// Whether other goals of it had been walked before.
    pub is_repeated: bool,
    /// How many tasks there were before.
    pub first_task: TaskId,
    pub reached: Vec<Input>,
}

impl Repeats {
    /// Says that the calls of one of the root's recipes come next.
    pub fn start_recipe(&mut self, tasks: &Tasks) {
        self.recipe_start = tasks.count();
    }

    /// The task of another call that takes the place of `task`, though its commands differ.
    pub fn stand_in(&mut self, task: &Task, run: &RunState, plan: &mut Plan<'_>) -> Option<TaskId> {
        let work = task.work().filter(|_| !task.is_phony())?;
        let maker = plan.tasks.maker(task.file)?;
        let first = &plan.tasks[maker];
        if first.call == task.call || has_same_commands(first.work()?, work) {
            return None;
        }
        let is_in_same_recipe = task.call != ROOT && maker >= self.recipe_start;
        let serves = if is_in_same_recipe || run.is_observed() {
            is_left_up_to_date(task, maker, run, plan)
        } else {
            // A makefile that calls itself with macros has each of the call's targets twice.
            task.call == ROOT && first.is_observed
        };
        if !serves {
            return None;
        }
        if is_in_same_recipe {
            self.stand_ins.push((maker, task.call));
        } else {
            let text = "a file that the observed build made by other commands keeps those";
            plan.note(
                NoteKind::Approximated,
                task.call,
                task.position,
                text.into(),
            );
        }
        plan.tasks[maker].is_public |= task.is_public;
        Some(maker)
    }

    /// Why the tasks that were there before the call cannot serve it.
    pub fn objection(
        &self,
        followed: &FollowedCall,
        run: &RunState,
        plan: &Plan<'_>,
    ) -> Option<&'static str> {
        let tasks = &plan.tasks;
        let has_deleted = !tasks.deleters_since(run.first_task()).is_empty();
        if !run.is_observed() && !has_deleted && self.stand_ins.is_empty() {
            return None;
        }

        let shared = tasks
            .shared()
            .iter()
            .filter(|(_, call)| *call == followed.call);
        let shared: FxHashSet<_> = shared.map(|&(task, _)| task).collect();
        let mut reused = Vec::new();
        if followed.is_repeated {
            for goal in followed.reached.iter().filter_map(|goal| goal.task()) {
                for id in tasks_below(goal, tasks) {
                    if id < self.recipe_start && self.stand_ins.contains(&(id, followed.call)) {
                        return Some("another makefile or call makes the same files differently");
                    }
                    let is_own = tasks[id].call >= followed.call || shared.contains(&id);
                    if id < followed.first_task && is_own {
                        reused.push(id);
                    }
                }
            }
        } else {
            reused.extend(shared);
        }
        reused.retain(|&id| id >= run.first_task());
        if reused.is_empty() {
            return None;
        }

        let removals = Removals::new(run, plan);
        let is_undone = |&id: &TaskId| {
            let task = &tasks[id];
            match task.effects() {
                Some(effects) if task.is_phony() => effects.deletes,
                Some(_) => removals.undoes(id),
                None => false,
            }
        };
        if reused.iter().any(is_undone) {
            return Some("it repeats steps of an earlier call, since files are deleted in between");
        }
        let is_outdated = |&id: &TaskId| {
            let is_newer = |&input: &Input| tasks.side_writer(tasks.file_of(input)) > Some(id);
            match tasks[id].effects() {
                Some(effects) if tasks[id].is_phony() => effects.builds_on_itself,
                Some(_) => tasks[id].inputs.iter().any(is_newer),
                None => false,
            }
        };
        if run.is_observed() && reused.iter().any(is_outdated) {
            return Some("it repeats steps of an earlier call");
        }
        None
    }
}

/// Marks the run's objects that the task compiles again, as in `app.exe: app.obj ; cl /c app.c`.
/// Ninja would distrust its list of such an object's headers, and so compile it in every build.
pub fn mark_rewritten(id: TaskId, run: &RunState, plan: &mut Plan<'_>) {
    let tasks = &plan.tasks;
    let Some(effects) = tasks[id].effects() else {
        return;
    };
    let is_object = |task: &Task| {
        let effects = task.effects();
        effects.is_some_and(|effects| effects.kind() == Kind::Compile)
    };
    let writes = effects.accesses.writes.iter();
    let makers = writes.filter_map(|&file| tasks.maker(file));
    let makers: Vec<_> = makers
        .filter(|&maker| (run.first_task()..id).contains(&maker) && is_object(&tasks[maker]))
        .collect();
    for maker in makers {
        let task = &mut plan.tasks[maker];
        task.is_rewritten = true;
        let text = format!("a later step writes '{}' too", plan.files.name(task.file));
        if plan.request.format.reads_show_includes() {
            let (call, position) = (task.call, task.position);
            plan.note(NoteKind::Unfollowed, call, position, text);
        }
    }
}

/// Whether the turn of `task` finds its file as `maker` left it, and newer than its dependents.
fn is_left_up_to_date(task: &Task, maker: TaskId, run: &RunState, plan: &Plan<'_>) -> bool {
    let tasks = &plan.tasks;
    if tasks[maker].kind != TaskKind::File || task.always_runs {
        return false;
    }
    // Only an observed build shows that such a step leaves the file alone.
    if !run.is_observed() && !tasks.unknown_writers_since(maker).is_empty() {
        return false;
    }
    let is_older = |&input: &Input| {
        let file = tasks.file_of(input);
        let is_pseudotarget = input.task().is_some_and(|id| tasks[id].is_phony());
        let mut own = tasks[maker].inputs.iter();
        let is_shared = own.any(|&own| tasks.file_of(own) == file);
        let writer = tasks.side_writer(file).max(tasks.maker(file));
        is_shared && !is_pseudotarget && writer.is_none_or(|writer| writer < maker)
    };
    let mut deleters = tasks.deleters_since(maker).iter();
    let hides_removals = |&id: &TaskId| tasks[id].effects().is_some_and(Effects::removes_unlisted);
    task.inputs.iter().all(is_older)
        && (run.is_observed() || !deleters.any(hides_removals))
        && !Removals::new(run, plan).undoes(maker)
}

/// What the tasks of a run have deleted so far.
struct Removals<'p, 'a> {
    plan: &'p Plan<'a>,
    is_observed: bool,
    /// The last task that deletes each file or directory.
    last: FxHashMap<FileId, TaskId>,
    /// The last pseudotarget that may delete any file.
    last_clean: Option<TaskId>,
}

impl<'p, 'a> Removals<'p, 'a> {
    fn new(run: &RunState, plan: &'p Plan<'a>) -> Self {
        let mut last = FxHashMap::default();
        let mut last_clean = None;
        for &id in plan.tasks.deleters_since(run.first_task()) {
            let Some(effects) = plan.tasks[id].effects() else {
                continue;
            };
            // An observed build shows what `del *.obj` deletes.
            if effects.removes_unlisted() && plan.tasks[id].is_phony() && !run.is_observed() {
                last_clean = Some(id);
            }
            let accesses = &effects.accesses;
            for file in &accesses.removes {
                if !accesses.writes.contains(file) {
                    last.insert(*file, id);
                }
            }
        }
        Self {
            plan,
            is_observed: run.is_observed(),
            last,
            last_clean,
        }
    }

    /// Whether a later task deletes the task's file, or a directory above it.
    fn undoes(&self, maker: TaskId) -> bool {
        let Plan { tasks, files, .. } = self.plan;
        let name = files.name(tasks[maker].file);
        let was_seen_removed = self.is_observed && self.plan.observed_files.was_removed(name);
        if was_seen_removed || self.last_clean > Some(maker) {
            return true;
        }
        let ends = name.match_indices('/').map(|(at, _)| at);
        let mut places = ends
            .chain([name.len()])
            .filter_map(|end| files.find(&name[..end]));
        places.any(|file| self.last.get(&file).is_some_and(|&id| id > maker))
    }
}
