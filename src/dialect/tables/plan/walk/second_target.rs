//! The targets that an earlier step leaves up to date.
//!
//! ```text
//! p.c p.h: p.y
//!     bison -d -o p.c p.y         runs for p.c, and then NMAKE finds p.h up to date
//! ```
//!
//! A build tool judges both before it runs either. So the commands of `p.h` compare the times again
//! when their turn comes. That needs no proof that the first step writes both files, and it still
//! makes a `p.h` that was lost alone.

use super::run_state::RunState;
use crate::dialect::tables::plan::Plan;
use crate::dialect::tables::plan::task::{Task, TaskId};
use crate::dialect::tables::plan::tasks::has_same_commands;

/// Whether a step before the task is likely to write its file. The task is not yet in the plan.
pub fn is_made_earlier(task: &Task, run: &RunState, plan: &Plan<'_>) -> bool {
    let tasks = &plan.tasks;
    let Some(work) = task.work() else {
        return false;
    };
    let has_no_time = |id: TaskId| tasks[id].is_phony();
    if task.is_phony() || task.calls_back || tasks.maker(task.file).is_some() {
        return false;
    }
    let is_sibling = |id: TaskId| {
        let other = &tasks[id];
        other.call == task.call
            && (other.work()).is_some_and(|other| has_same_commands(other, work))
    };
    let is_written = if let Some(writer) = tasks.side_writer(task.file) {
        writer >= run.first_task() || is_sibling(writer)
    } else {
        let mut possible = tasks.possible_writers(task.file, &plan.files);
        possible.any(is_sibling) || tasks.first_of_block(task).is_some_and(is_sibling)
    };
    is_written && !task.needs().any(has_no_time)
}
