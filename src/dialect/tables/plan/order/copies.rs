//! A goal's own copies of the pseudotargets that must wait in its run, but not in others.
//!
//! ```text
//! release: test upload        upload@1, a copy of upload, waits for test
//! upload: ; scp app.exe host:         `ninja upload` runs no test
//! ```

use rustc_hash::FxHashMap;

use super::serial_run::{SerialRun, Visit, tasks_below};
use crate::dialect::tables::plan::task::{Input, Task, TaskId};
use crate::dialect::tables::plan::tasks::Tasks;

/// The tasks that one goal uses in place of others.
#[derive(Default)]
pub struct StandIns {
    by_original: FxHashMap<TaskId, TaskId>,
}

impl StandIns {
    /// The task that stands in for `original`, or else that one itself.
    pub fn of(&self, original: TaskId) -> TaskId {
        self.by_original.get(&original).copied().unwrap_or(original)
    }

    fn of_input(&self, input: Input) -> Input {
        match input {
            Input::Task(task) => Input::of_task(self.of(task as TaskId)),
            Input::Source(_) => input,
        }
    }
}

/// Copies each pseudotarget that waits, inherits a variable, or needs a copy. The goal itself is
/// changed in place.
pub fn copy_pseudotargets(run: &SerialRun, tasks: &mut Tasks) -> StandIns {
    let mut stand_ins = StandIns::default();
    for visit in run.visits() {
        let original = &tasks[visit.task];
        if !visit.is_copyable {
            // The top of its unit has its own copy of it, which must not run beside the original.
            let top = run.visits()[visit.unit].task;
            if original.is_phony() && top != visit.task && tasks[top].rewired.is_some() {
                stand_ins.by_original.insert(visit.task, top);
            }
            continue;
        }
        let inputs: Vec<_> = original
            .inputs
            .iter()
            .map(|&input| stand_ins.of_input(input))
            .collect();
        let waits = waits_beyond_inputs(visit, tasks);
        if inputs == original.inputs && waits.is_empty() && visit.inherited.is_empty() {
            continue;
        }
        let ordered = Task {
            rewired: Some(inputs),
            waits: waits.into_iter().map(|wait| stand_ins.of(wait)).collect(),
            inherited: visit.inherited.clone(),
            ..original.clone()
        };
        if visit.task == run.goal().task {
            tasks[visit.task] = ordered;
        } else {
            let copy = tasks.push(Task {
                is_public: false,
                ..ordered
            });
            stand_ins.by_original.insert(visit.task, copy);
        }
    }
    stand_ins
}

/// The visit's waits, but for those that its declared inputs already lead to.
fn waits_beyond_inputs(visit: &Visit, tasks: &Tasks) -> Vec<TaskId> {
    let mut waits = visit.waits.clone();
    if !waits.is_empty() {
        let below = tasks_below(visit.task, tasks);
        waits.retain(|wait| !below.contains(wait));
    }
    waits
}
