//! The calls in the recipe of a file, which NMAKE makes only when that file is out of date.
//!
//! ```text
//! lib\x.lib: lib\x.c
//!     cd lib && $(MAKE)
//! ```
//!
//! In a graph, the other makefile's steps are judged in every build. That makes the same files if
//! they all lead to the recipe's target, from no source that it lacks. Otherwise it takes an observed build
//! to show that they only make files which stay, so that the next build has nothing to do.

use rustc_hash::FxHashSet;

use super::resolver::Resolver;
use super::run_state::RunState;
use crate::action::Command;
use crate::dialect::tables::plan::Plan;
use crate::dialect::tables::plan::order::tasks_below;
use crate::dialect::tables::plan::task::{Input, Task, TaskId, TaskKind, Work};
use crate::dialect::tables::plan::tasks::Tasks;
use crate::emit::report::NoteKind;
use crate::ir::{Id, Name};
use crate::shell::{lasting_effect, simple_command};

/// The reason for which such a call is not followed.
pub const ONLY_IF_STALE: &str = "it runs only when its target is out of date";

/// Whether the lines before the recipe's last call can do without a task. Only an observed build is
/// worth the loss of a message, or has lines after that call.
pub fn has_plain_lines(work: &Work, run: &RunState) -> bool {
    let calls = &work.effects.calls;
    let is_plain = |(index, command): (usize, &Command)| {
        let is_after_calls = Some(&index) > calls.last();
        calls.contains(&index)
            || is_cd_or_set(command)
            || (run.is_observed() && (is_after_calls || is_echo(command)))
    };
    let uses_newer = !work.dependents.is_empty();
    !uses_newer && work.commands().iter().enumerate().all(is_plain)
}

/// A recipe whose calls have all been followed.
pub struct FileRecipe {
    pub target: Id<Name>,
    /// How many of its task's inputs are the makefile's dependents. The calls' goals come next.
    pub dependent_count: usize,
    /// The lines after the last call.
    pub rest: Work,
    /// Where the whole recipe leaves the steps after it.
    pub moves_to: Option<String>,
}

impl FileRecipe {
    /// Makes the task stand for a file that its calls make, or that its last lines make after them.
    /// Says whether that is right.
    pub fn finish(self, task: &mut Task, run: &mut RunState, plan: &mut Plan<'_>) -> bool {
        let (dependents, goals) = task.inputs.split_at(self.dependent_count);
        let steps = CalledSteps::new(dependents, goals, &plan.tasks);
        if !steps.settle(plan)
            || (!run.is_observed() && !steps.is_like_callers_rule(task, &plan.tasks))
        {
            return false;
        }
        if steps.has_own_sources {
            let text = format!(
                "the steps of its calls run when they are out of date, even if '{}' is not",
                self.rest.target
            );
            plan.note(NoteKind::Approximated, task.call, task.position, text);
        }
        let is_idle = |command: &Command| is_cd_or_set(command) || is_echo(command);
        if self.rest.commands().iter().all(is_idle) {
            return self.leave_to_calls(task, run, plan);
        }
        if plan.tasks.is_written(task.file) || !self.rest.effects.writes_target() {
            return false;
        }
        let mut work = self.rest;
        if work.effects.has_unknown_writes() {
            run.pass_unknown_writes();
        }
        work.effects.moves_to = self.moves_to;
        task.kind = TaskKind::File;
        task.set_work(work);
        true
    }

    /// Makes the task a group, if one of the calls' steps writes its file.
    fn leave_to_calls(&self, task: &mut Task, run: &RunState, plan: &mut Plan<'_>) -> bool {
        let tasks = &plan.tasks;
        let maker = match (tasks.maker(task.file), tasks.side_writer(task.file)) {
            (Some(maker), _) => maker,
            (None, Some(writer)) if run.is_observed() => {
                let check = Resolver::new(plan, run).expect(self.target, Some(writer));
                task.inputs.push(check);
                writer
            }
            _ => return false,
        };
        // The file's name now leads to that step, and must still ask for the dependents.
        for input in &task.inputs[..self.dependent_count] {
            if let Some(id) = input.task()
                && id < maker
                && !plan.tasks[id].is_phony()
            {
                plan.tasks[maker].waits.push(id);
            }
        }
        task.kind = TaskKind::FileGroup;
        true
    }
}

/// What the goals of some calls lead to, beyond the dependents of the calling target.
struct CalledSteps {
    tasks: Vec<TaskId>,
    /// Whether a change can make them stale that leaves the calling target up to date.
    has_own_sources: bool,
}

impl CalledSteps {
    fn new(dependents: &[Input], goals: &[Input], tasks: &Tasks) -> Self {
        let mut seen = FxHashSet::default();
        visit(dependents, tasks, &mut seen);
        let known: FxHashSet<_> = seen.iter().map(|&input| tasks.file_of(input)).collect();
        let mut steps = Self {
            tasks: Vec::new(),
            has_own_sources: false,
        };
        for input in visit(goals, tasks, &mut seen) {
            match input.task() {
                Some(id) if tasks[id].kind != TaskKind::Expected => steps.tasks.push(id),
                _ => steps.has_own_sources |= !known.contains(&tasks.file_of(input)),
            }
        }
        steps
    }

    fn is_like_callers_rule(&self, caller: &Task, tasks: &Tasks) -> bool {
        if self.has_own_sources {
            return false;
        }
        let maker = tasks.maker(caller.file);
        let needed = maker.map_or_else(FxHashSet::default, |maker| tasks_below(maker, tasks));
        let mut with_work = self.tasks.iter().filter(|&&id| tasks[id].work().is_some());
        with_work.clone().count() <= 1 || with_work.all(|id| needed.contains(id))
    }

    /// Whether a build in which nothing has changed runs none of them.
    fn settle(&self, plan: &Plan<'_>) -> bool {
        self.tasks.iter().all(|&id| {
            let task = &plan.tasks[id];
            if task.work().is_none() {
                return task.kind != TaskKind::Group || !task.inputs.is_empty();
            }
            let is_kept = !plan.observed_files.was_removed(plan.files.name(task.file));
            task.kind == TaskKind::File && !task.always_runs && is_kept
        })
    }
}

/// The inputs at and below `tops` that were not yet `seen`.
fn visit(tops: &[Input], tasks: &Tasks, seen: &mut FxHashSet<Input>) -> Vec<Input> {
    let mut found = Vec::new();
    let mut pending = tops.to_vec();
    while let Some(input) = pending.pop() {
        if !seen.insert(input) {
            continue;
        }
        found.push(input);
        if let Some(id) = input.task() {
            pending.extend(&tasks[id].inputs);
        }
    }
    found
}

pub fn is_cd_or_set(command: &Command) -> bool {
    lasting_effect(&command.text.to_str()).is_some()
}

/// Whether the line only prints a message.
pub fn is_echo(command: &Command) -> bool {
    simple_command(&command.text.to_str()).is_some_and(|(program, _)| {
        let name = program.split('.').next().unwrap_or_default();
        name.eq_ignore_ascii_case("echo")
    })
}
