//! The merging of a target's `::` blocks, since a graph has one edge for each file.
//!
//! ```text
//! my.lib:: a.obj
//!     lib my.lib a.obj        one task, whose first command runs only if a.obj is newer,
//! my.lib:: b.obj
//!     lib my.lib b.obj        and its second only if b.obj is
//! ```
//!
//! The blocks of a pseudotarget stay apart, as a chain of tasks.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::dialect::tables::plan::Plan;
use crate::dialect::tables::plan::task::{Input, Task, TaskKind};
use crate::ir::{Id, Makefile, Node};
use crate::lower::Step;

/// The blocks so far of the targets that have more to come.
#[derive(Default)]
pub struct DoubleColonBlocks {
    open: FxHashMap<Id<Node>, Merged>,
}

/// A target's blocks so far, as one task.
struct Merged {
    task: Task,
    /// If the task's effects are out of date: how many inputs it had when its last commands came.
    unexamined_inputs: Option<usize>,
}

impl DoubleColonBlocks {
    /// Takes the task of one step, and returns the target's whole task after its last step.
    pub fn merge(&mut self, plan: &mut Plan<'_>, step: &Step, mut task: Task) -> Option<Task> {
        if step.part.is_none() {
            return Some(task);
        }
        let makefile = plan.calls[task.call].makefile();
        let node = makefile.names.node(step.target);
        if !task.is_phony() {
            guard_commands(&mut task, step, makefile);
        }
        let mut merged = match self.open.remove(&node) {
            Some(earlier) => earlier.followed_by(task, plan),
            None => Merged::new(task),
        };
        if !step.has_next_part {
            return Some(merged.into_task(plan));
        }
        // A pseudotarget's block runs before the dependents of its next block.
        if merged.task.is_phony() && merged.task.work().is_some() {
            let Task {
                file,
                call,
                position,
                ..
            } = merged.task;
            let block = plan.tasks.add(merged.task, &plan.files);
            merged.task = Task::new(file, TaskKind::Group, call, position);
            merged.task.inputs.push(Input::of_task(block));
        }
        self.open.insert(node, merged);
        None
    }
}

impl Merged {
    fn new(task: Task) -> Self {
        Self {
            task,
            unexamined_inputs: None,
        }
    }

    fn followed_by(mut self, mut later: Task, plan: &mut Plan<'_>) -> Self {
        let has_work = self.task.work().is_some();
        if has_work && !self.task.is_phony() && later.kind != TaskKind::Pseudo {
            self.append(later);
            return self;
        }
        if !has_work && !self.task.is_flattened {
            self.task.inputs.append(&mut later.inputs);
            later.inputs = self.task.inputs;
        } else {
            let earlier = self.into_task(plan);
            later
                .inputs
                .insert(0, Input::of_task(plan.tasks.add(earlier, &plan.files)));
        }
        Self::new(later)
    }

    /// Adds a later block of the same file to the task.
    fn append(&mut self, later: Task) {
        let task = &mut self.task;
        task.inputs.extend_from_slice(&later.inputs);
        if let Some(more) = later.work() {
            self.unexamined_inputs = Some(task.inputs.len());
            if let Some(work) = task.work_mut() {
                work.commands_mut().extend_from_slice(&more.commands());
                work.dependents.extend_from_slice(&more.dependents);
                if let Some(observed) = &mut work.effects.observed {
                    observed.keys.extend_from_slice(more.keys());
                }
            }
        }
        task.lasting_settings.extend(later.lasting_settings);
        task.always_runs |= later.always_runs;
        task.runs_if_stale |= later.runs_if_stale;
        if later.kind == TaskKind::File {
            task.kind = TaskKind::File;
        }
    }

    /// Examines the merged commands. Doing so after each block would take quadratic time.
    fn into_task(self, plan: &mut Plan<'_>) -> Task {
        let Self {
            mut task,
            unexamined_inputs,
        } = self;
        if let Some(count) = unexamined_inputs
            && let Some(work) = task.work()
        {
            let effects = plan.tasks.examine(
                work,
                &plan.calls[task.call],
                task.file,
                &task.inputs[..count],
                work.keys().to_vec(),
                &mut plan.files,
            );
            if let Some(work) = task.work_mut() {
                work.effects = effects;
            }
        }
        task
    }
}

/// Makes a block's commands run only if its own dependents are newer than the file.
pub fn guard_commands(task: &mut Task, step: &Step, makefile: &Makefile) {
    let Some(work) = task.work_mut() else { return };
    work.pattern = None;
    if step.always {
        return;
    }
    let spellings = step
        .inputs
        .iter()
        .map(|&name| makefile.names.spelling(name).to_owned());
    let dependents: Arc<[String]> = spellings.collect();
    for command in work.commands_mut() {
        command.if_newer.get_or_insert_with(|| dependents.clone());
    }
}
