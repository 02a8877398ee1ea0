//! The tasks that the scheduler has been given, what each waits for, and how far each has come.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::{Constraints, TaskId};
use crate::access::{Effects, FileId, Order, Wait};

/// What the graph holds for a task until it is unblocked. A join holds nothing.
struct Node<Content> {
    content: Option<Content>,
    /// How many earlier tasks that it needs are not done.
    waits: usize,
    is_done: bool,
    /// The tasks that wait for this one.
    followers: Vec<TaskId>,
}

pub struct TaskGraph<Content> {
    /// The id of the first node. Those before it are done and forgotten.
    first: TaskId,
    nodes: Vec<Node<Content>>,
    /// No task before this one is unfinished.
    first_unfinished: TaskId,
    order: Order,
    /// The node that stands for each row of [`Order::joins`].
    joins: Vec<TaskId>,
    /// The last task that declared each file as its target.
    makers: FxHashMap<FileId, TaskId>,
    /// For each file, the tasks since its last change that are judged by its time.
    judged_by: FxHashMap<FileId, Vec<TaskId>>,
    /// The waits that each task has only if its source says so, when it has no other left.
    tentative: FxHashMap<TaskId, Vec<Wait>>,
    unblocked: VecDeque<TaskId>,
}

impl<Content> TaskGraph<Content> {
    /// A graph whose first task gets the id `first`.
    pub fn starting_at(first: TaskId) -> Self {
        Self {
            first,
            nodes: Vec::new(),
            first_unfinished: first,
            order: Order::default(),
            joins: Vec::new(),
            makers: FxHashMap::default(),
            judged_by: FxHashMap::default(),
            tentative: FxHashMap::default(),
            unblocked: VecDeque::new(),
        }
    }

    /// The id that the next task gets.
    pub fn next_id(&self) -> TaskId {
        self.first + self.nodes.len()
    }

    /// The earliest task that is not done, or else [`Self::next_id`].
    pub fn first_unfinished(&self) -> TaskId {
        self.first_unfinished
    }

    pub fn is_empty(&self) -> bool {
        self.nodes.is_empty()
    }

    pub fn is_finished(&self) -> bool {
        self.first_unfinished == self.next_id()
    }

    pub fn is_done(&self, id: TaskId) -> bool {
        id < self.first_unfinished || self.nodes[id - self.first].is_done
    }

    /// The unfinished tasks that make or write any of the files.
    pub fn producers(&self, files: &[FileId]) -> Vec<TaskId> {
        let makers = files
            .iter()
            .filter_map(|file| self.makers.get(file).copied());
        let writers = files.iter().filter_map(|&file| self.order.writer(file));
        makers
            .chain(writers)
            .filter(|&id| !self.is_done(id))
            .collect()
    }

    /// Adds a task after all the others in serial order.
    pub fn add(&mut self, content: Option<Content>, constraints: &Constraints<'_>) -> TaskId {
        let id = self.push(content);
        let mut waits: Vec<_> = constraints.after.iter().copied().map(Wait::Step).collect();
        if let Some(effects) = constraints.effects {
            let found = self.order.admit_tentatively(id, constraints.after, effects);
            waits.extend(found.certain);
            if !found.tentative.is_empty() {
                self.tentative.insert(id, found.tentative);
            }
            waits.extend(self.take_judges(effects).into_iter().map(Wait::Step));
        }
        if let Some(target) = constraints.target {
            self.makers.insert(target, id);
        }
        for &file in constraints.declared {
            self.judged_by.entry(file).or_default().push(id);
        }
        while let Some(members) = self.order.joins().get(self.joins.len()).cloned() {
            let join = self.push(None);
            self.joins.push(join);
            self.wait_for(join, &members);
        }
        self.wait_for(id, &waits);
        id
    }

    /// The earlier tasks that must see the files before `effects` change them.
    fn take_judges(&mut self, effects: &Effects) -> Vec<TaskId> {
        let accesses = &effects.accesses;
        accesses
            .changed()
            .filter_map(|file| self.judged_by.remove(&file))
            .flatten()
            .collect()
    }

    fn push(&mut self, content: Option<Content>) -> TaskId {
        self.nodes.push(Node {
            content,
            waits: 0,
            is_done: false,
            followers: Vec::new(),
        });
        self.next_id() - 1
    }

    fn node(&mut self, id: TaskId) -> &mut Node<Content> {
        &mut self.nodes[id - self.first]
    }

    fn task_for(&self, wait: Wait) -> TaskId {
        match wait {
            Wait::Step(task) => task,
            Wait::Join(join) => self.joins[join],
        }
    }

    /// Takes the tentative waits of an unblocked task that are not over yet.
    pub fn take_tentative(&mut self, id: TaskId) -> Vec<Wait> {
        let mut waits = self.tentative.remove(&id).unwrap_or_default();
        waits.retain(|&wait| !self.is_done(self.task_for(wait)));
        waits
    }

    /// Takes back a task that has been handed out, until `waits` are over.
    pub fn block(&mut self, id: TaskId, content: Content, waits: &[Wait]) {
        self.node(id).content = Some(content);
        self.wait_for(id, waits);
    }

    fn wait_for(&mut self, id: TaskId, waits: &[Wait]) {
        for &wait in waits {
            let earlier = self.task_for(wait);
            if !self.is_done(earlier) {
                self.node(earlier).followers.push(id);
                self.node(id).waits += 1;
            }
        }
        if self.node(id).waits == 0 {
            self.unblocked.push_back(id);
        }
    }

    /// Hands out a task that waits for nothing more. Joins pass by themselves.
    pub fn next_unblocked(&mut self) -> Option<(TaskId, Content)> {
        loop {
            let id = self.unblocked.pop_front()?;
            if let Some(content) = self.node(id).content.take() {
                return Some((id, content));
            }
            self.finish(id);
        }
    }

    /// Marks a task as done, which may unblock those that wait for it.
    pub fn finish(&mut self, id: TaskId) {
        self.node(id).is_done = true;
        for follower in std::mem::take(&mut self.node(id).followers) {
            self.node(follower).waits -= 1;
            if self.node(follower).waits == 0 {
                self.unblocked.push_back(follower);
            }
        }
        while !self.is_finished() && self.nodes[self.first_unfinished - self.first].is_done {
            self.first_unfinished += 1;
        }
    }
}
