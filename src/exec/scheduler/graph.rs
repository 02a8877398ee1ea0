//! The tasks that the scheduler has been given, what each waits for, and how far each has come.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::{Constraints, TaskId};
use crate::access::{FileId, Order, Wait};

/// How far a task has come.
///
/// ```text
/// Waiting ─▶ Unblocked ─▶ Ready ─▶ Running ─▶ Done
///                │  └─▶ Batched ─┘             ▲
///                └─────────────────────────────┘
/// ```
///
/// A task that runs alone needs none of this, unless it joins a batch: then it starts as `Batched`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    /// So many earlier tasks that it needs are not done. The last to end makes it `Unblocked`.
    Waiting(usize),
    /// It waits for nothing. Its source is asked what it needs: a job, a batch, or nothing.
    Unblocked,
    /// It waits for more tasks to share its job, until the scheduler must wait anyway.
    Batched,
    /// Its job starts when the runner has room.
    Ready,
    /// The runner has its job.
    Running,
    /// It succeeded, failed, or had nothing to do.
    Done,
}

impl State {
    fn may_become(self, next: Self) -> bool {
        matches!(
            (self, next),
            (Self::Waiting(_), Self::Waiting(_) | Self::Unblocked)
                | (Self::Unblocked, Self::Batched | Self::Ready | Self::Done)
                | (Self::Batched, Self::Ready)
                | (Self::Ready, Self::Running)
                | (Self::Running, Self::Done)
        )
    }
}

struct Node<Task> {
    /// A join has none, and a task that runs is with its job.
    task: Option<Task>,
    state: State,
    /// The tasks that wait for this one.
    followers: Vec<TaskId>,
}

pub struct TaskGraph<Task> {
    nodes: Vec<Node<Task>>,
    order: Order,
    /// The node that stands for each row of [`Order::joins`].
    joins: Vec<TaskId>,
    /// The last task that declared each file as its target.
    makers: FxHashMap<FileId, TaskId>,
    unblocked: VecDeque<TaskId>,
    unfinished: usize,
}

impl<Task> TaskGraph<Task> {
    pub fn new() -> Self {
        Self {
            nodes: Vec::new(),
            order: Order::default(),
            joins: Vec::new(),
            makers: FxHashMap::default(),
            unblocked: VecDeque::new(),
            unfinished: 0,
        }
    }

    pub fn is_finished(&self) -> bool {
        self.unfinished == 0
    }

    /// The unfinished tasks that make or write any of the files.
    pub fn producers(&self, files: &[FileId]) -> Vec<TaskId> {
        let makers = files
            .iter()
            .filter_map(|file| self.makers.get(file).copied());
        let writers = files.iter().filter_map(|&file| self.order.writer(file));
        makers
            .chain(writers)
            .filter(|&id| self.nodes[id].state != State::Done)
            .collect()
    }

    /// Adds a task after all the others in serial order.
    pub fn add(&mut self, task: Task, constraints: &Constraints<'_>) {
        let id = self.push(Some(task), State::Waiting(0));
        self.makers.insert(constraints.target, id);
        let mut waits: Vec<_> = constraints
            .producers
            .iter()
            .copied()
            .map(Wait::Step)
            .collect();
        if let Some(effects) = constraints.effects {
            waits.extend(self.order.admit(id, constraints.producers, effects));
        }
        while let Some(members) = self.order.joins().get(self.joins.len()).cloned() {
            let join = self.push(None, State::Waiting(0));
            self.joins.push(join);
            self.wait_for(join, &members);
        }
        self.wait_for(id, &waits);
    }

    /// Adds a task that waits for nothing but the rest of its batch.
    pub fn add_batched(&mut self, task: Task) -> TaskId {
        self.push(Some(task), State::Batched)
    }

    fn push(&mut self, task: Option<Task>, state: State) -> TaskId {
        self.nodes.push(Node {
            task,
            state,
            followers: Vec::new(),
        });
        self.unfinished += 1;
        self.nodes.len() - 1
    }

    fn wait_for(&mut self, id: TaskId, waits: &[Wait]) {
        let mut count = 0;
        for wait in waits {
            let earlier = match *wait {
                Wait::Step(earlier) => earlier,
                Wait::Join(join) => self.joins[join],
            };
            if self.nodes[earlier].state != State::Done {
                self.nodes[earlier].followers.push(id);
                count += 1;
            }
        }
        self.set_waiting(id, count);
    }

    fn set_waiting(&mut self, id: TaskId, count: usize) {
        if count > 0 {
            self.set_state(id, State::Waiting(count));
        } else {
            self.set_state(id, State::Unblocked);
            self.unblocked.push_back(id);
        }
    }

    pub fn set_state(&mut self, id: TaskId, next: State) {
        let state = &mut self.nodes[id].state;
        debug_assert!(
            state.may_become(next),
            "task {id} cannot go from {state:?} to {next:?}"
        );
        *state = next;
    }

    /// The next task that is [`State::Unblocked`]. Joins pass by themselves.
    pub fn next_unblocked(&mut self) -> Option<(TaskId, &mut Task)> {
        loop {
            let id = self.unblocked.pop_front()?;
            if self.nodes[id].task.is_some() {
                return Some((id, self.nodes[id].task.as_mut()?));
            }
            self.finish(id);
        }
    }

    /// Marks ready tasks as running, and hands them out.
    pub fn start(&mut self, ids: &[TaskId]) -> Vec<Task> {
        let mut tasks = Vec::with_capacity(ids.len());
        for &id in ids {
            self.set_state(id, State::Running);
            tasks.extend(self.nodes[id].task.take());
        }
        tasks
    }

    /// Marks a task as done, which may unblock those that wait for it.
    pub fn finish(&mut self, id: TaskId) {
        self.set_state(id, State::Done);
        self.unfinished -= 1;
        self.nodes[id].task = None;
        for follower in std::mem::take(&mut self.nodes[id].followers) {
            if let State::Waiting(count) = self.nodes[follower].state {
                self.set_waiting(follower, count - 1);
            }
        }
    }
}
