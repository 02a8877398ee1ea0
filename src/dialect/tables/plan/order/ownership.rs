//! The record of which goal has put its order on which shared tasks.

use rustc_hash::FxHashMap;

use crate::dialect::tables::plan::task::TaskId;

#[derive(Default)]
pub struct Ownership {
    /// For each task whose waits are settled, the goal that settled them.
    owners: FxHashMap<TaskId, TaskId>,
    /// For each pseudotarget below an owner, the task that has that owner's order: itself or a copy.
    ordered_copies: FxHashMap<TaskId, TaskId>,
    /// For each join, the latest task in it.
    latest_members: FxHashMap<TaskId, TaskId>,
    /// The joins by their members, so that goals share them.
    joins: FxHashMap<Vec<TaskId>, TaskId>,
}

impl Ownership {
    /// The goal that has settled the task's waits.
    pub fn owner(&self, task: TaskId) -> Option<TaskId> {
        self.owners.get(&task).copied()
    }

    /// Gives the task to the goal, unless it has an owner. Says whether the goal owns it now.
    pub fn take(&mut self, task: TaskId, goal: TaskId) -> bool {
        *self.owners.entry(task).or_insert(goal) == goal
    }

    pub fn ordered_copy(&self, pseudotarget: TaskId) -> Option<TaskId> {
        self.ordered_copies.get(&pseudotarget).copied()
    }

    pub fn set_ordered_copy(&mut self, pseudotarget: TaskId, copy: TaskId) {
        self.ordered_copies.insert(pseudotarget, copy);
    }

    /// Whether the task itself has an owner's order, so that nothing is left to do for it as a goal.
    pub fn has_ordered(&self, task: TaskId) -> bool {
        self.owner(task).is_some() || self.ordered_copy(task) == Some(task)
    }

    pub fn join_of(&self, members: &[TaskId]) -> Option<TaskId> {
        self.joins.get(members).copied()
    }

    pub fn add_join(&mut self, join: TaskId, members: &[TaskId]) {
        self.joins.insert(members.to_vec(), join);
        let latest = members.iter().map(|&member| self.latest_in(member)).max();
        self.latest_members.insert(join, latest.unwrap_or(join));
    }

    /// The latest task in a join. Any other task stands for itself.
    pub fn latest_in(&self, task: TaskId) -> TaskId {
        self.latest_members.get(&task).copied().unwrap_or(task)
    }

    /// Whether a shared task may wait for `other`. Two goals can run two tasks in opposite orders,
    /// so waits go only to tasks that were made earlier, and no cycle can form.
    pub fn can_wait_for(&self, task: TaskId, other: TaskId) -> bool {
        self.latest_in(other) < task
    }
}
