//! The replay of one goal's serial run over the tasks, which shows what each must wait for.

use rustc_hash::{FxHashMap, FxHashSet};

use super::optional_settings;
use super::ownership::Ownership;
use crate::access::{FileTable, Order, TargetUse, Wait};
use crate::dialect::tables::plan::call::{CallId, ROOT};
use crate::dialect::tables::plan::task::{Inherited, Input, Task, TaskId, TaskKind};
use crate::dialect::tables::plan::tasks::Tasks;

/// A task's turn in a serial run. A *place* is the index of a visit.
pub struct Visit {
    pub task: TaskId,
    /// The place of the task that first asked for it.
    pub parent: Option<usize>,
    /// The place where the visits that it asked for begin.
    pub first_below: usize,
    /// Whether this goal may use a copy of it. That holds for a pseudotarget that has no owner, and
    /// that no shared task needs.
    pub is_copyable: bool,
    /// The place of the top of its *unit*. A unit is a task that cannot be copied, with all that it
    /// is first to ask for. A goal can start a unit later, but cannot change the order inside it.
    pub unit: usize,
    /// What it must wait for beside its dependents.
    pub waits: Vec<TaskId>,
    /// What earlier tasks have set for it.
    pub inherited: Vec<Inherited>,
}

/// A goal's tasks, each after those that it needs. The goal itself is the last.
pub struct SerialRun {
    visits: Vec<Visit>,
    /// The place of each task. A join has that of its last member.
    places: FxHashMap<TaskId, usize>,
}

impl SerialRun {
    /// Replays the goal. The joins that its tasks wait for are added to `tasks`.
    pub fn replay(
        goal: TaskId,
        tasks: &mut Tasks,
        files: &mut FileTable,
        ownership: &mut Ownership,
    ) -> Self {
        let mut run = Self::depth_first(goal, tasks);
        run.find_units(tasks, ownership);
        run.find_inherited_settings(tasks);
        run.find_waits(tasks, files, ownership);
        run
    }

    pub fn visits(&self) -> &[Visit] {
        &self.visits
    }

    pub fn goal(&self) -> &Visit {
        &self.visits[self.visits.len() - 1]
    }

    /// Its tasks and joins, in no order.
    pub fn tasks(&self) -> impl Iterator<Item = TaskId> {
        self.places.keys().copied()
    }

    /// The place of one of its tasks or joins.
    pub fn place_of(&self, task: TaskId) -> usize {
        self.places[&task]
    }

    /// The visits in order, with nothing known yet of units and waits. It keeps its own stack,
    /// since a chain of dependents can be longer than the thread's stack allows.
    fn depth_first(goal: TaskId, tasks: &Tasks) -> Self {
        struct Pending<Inputs> {
            task: TaskId,
            inputs: Inputs,
            first_below: usize,
            children: Vec<usize>,
        }
        let enter = |task: TaskId, first_below: usize| Pending {
            task,
            inputs: tasks[task].needs(),
            first_below,
            children: Vec::new(),
        };

        let mut run = Self {
            visits: Vec::new(),
            places: FxHashMap::default(),
        };
        let mut seen = FxHashSet::from_iter([goal]);
        let mut stack = vec![enter(goal, 0)];
        while let Some(mut top) = stack.pop() {
            let place = run.visits.len();
            if let Some(input) = top.inputs.find(|&input| seen.insert(input)) {
                stack.extend([top, enter(input, place)]);
                continue;
            }
            for child in top.children {
                run.visits[child].parent = Some(place);
            }
            if let Some(parent) = stack.last_mut() {
                parent.children.push(place);
            }
            run.places.insert(top.task, place);
            run.visits.push(Visit {
                task: top.task,
                parent: None,
                first_below: top.first_below,
                is_copyable: false,
                unit: place,
                waits: Vec::new(),
                inherited: Vec::new(),
            });
        }
        run
    }

    /// Sets `is_copyable` and `unit`, from the goal downwards.
    fn find_units(&mut self, tasks: &Tasks, ownership: &Ownership) {
        let mut is_needed_by_shared = vec![false; self.visits.len()];
        for place in (0..self.visits.len()).rev() {
            let Visit { task, parent, .. } = self.visits[place];
            if let Some(parent) = parent
                && !self.visits[parent].is_copyable
            {
                self.visits[place].unit = self.visits[parent].unit;
            }
            let is_shared = ownership.owner(task).is_some() || is_needed_by_shared[place];
            if tasks[task].is_phony() && !is_shared {
                self.visits[place].is_copyable = true;
                continue;
            }
            for input in tasks[task].needs() {
                is_needed_by_shared[self.place_of(input)] = true;
            }
        }
    }

    /// Sets `inherited`. A lasting `set` holds for the later commands of the same call.
    fn find_inherited_settings(&mut self, tasks: &Tasks) {
        let mut by_call: FxHashMap<CallId, Vec<Inherited>> = FxHashMap::default();
        for visit in &mut self.visits {
            let task = &tasks[visit.task];
            if let Some(work) = task.work()
                && let Some(settings) = by_call.get(&task.call)
            {
                visit.inherited = optional_settings::inherited_by(work, settings);
                let setters = visit.inherited.iter().filter_map(|it| it.only_after);
                let is_above = |setter: &TaskId| self.places[setter] < visit.first_below;
                visit.waits.extend(setters.filter(is_above));
                visit.waits.dedup();
            }
            if !task.lasting_settings.is_empty() {
                by_call
                    .entry(task.call)
                    .or_default()
                    .extend(task.passed_on(visit.task));
            }
        }
    }

    /// Sets `waits`, by the same [`Order`] that a parallel run obeys.
    fn find_waits(&mut self, tasks: &mut Tasks, files: &mut FileTable, ownership: &mut Ownership) {
        let mut order = Order::default();
        // The task for each of the order's joins.
        let mut joins = Vec::new();
        for place in 0..self.visits.len() {
            let Visit {
                task, first_below, ..
            } = self.visits[place];
            let inputs: Vec<_> = tasks[task].needs().collect();
            let Some(effects) = tasks[task].effects() else {
                order.admit_group(task, &inputs);
                continue;
            };
            // A goal may have its own copy of a pseudotarget, which a join would not stand for.
            let waits = if effects.target_use == TargetUse::Unnamed || tasks[task].runs_alone {
                order.admit_alone(task, &inputs)
            } else if effects.is_observed() {
                // The record has the libraries that its link has read.
                order.admit_tentatively(task, &inputs, effects).certain
            } else {
                order.admit(task, &inputs, effects)
            };
            for members in &order.joins()[joins.len()..] {
                let members: Vec<_> = members.iter().map(|&wait| task_for(wait, &joins)).collect();
                let join = ownership.join_of(&members).unwrap_or_else(|| {
                    let file = files.resource("generated");
                    let join = tasks.push(Task {
                        inputs: members.iter().copied().map(Input::of_task).collect(),
                        ..Task::new(file, TaskKind::Join, ROOT, None)
                    });
                    ownership.add_join(join, &members);
                    join
                });
                let last = members.iter().map(|&member| self.place_of(member)).max();
                self.places.insert(join, last.unwrap_or(place));
                joins.push(join);
            }
            for wait in waits {
                let is_below =
                    matches!(wait, Wait::Step(other) if self.place_of(other) >= first_below);
                if !is_below {
                    self.add_wait(place, task_for(wait, &joins), tasks);
                }
            }
        }
    }

    /// Makes a visit wait for `other`. The check for a file is made with the first task that needs
    /// it, and so after that task's later dependents, which cannot wait for it. They wait for all
    /// that it does.
    fn add_wait(&mut self, place: usize, other: TaskId, tasks: &Tasks) {
        let Visit {
            task, first_below, ..
        } = self.visits[place];
        if other < task || tasks[other].kind != TaskKind::Expected {
            self.visits[place].waits.push(other);
            return;
        }
        let waits = &self.visits[self.place_of(other)].waits;
        let earlier: Vec<_> = tasks[other].needs().chain(waits.iter().copied()).collect();
        for wait in earlier {
            if self.place_of(wait) < first_below && !self.visits[place].waits.contains(&wait) {
                self.add_wait(place, wait, tasks);
            }
        }
    }
}

fn task_for(wait: Wait, joins: &[TaskId]) -> TaskId {
    match wait {
        Wait::Step(task) => task,
        Wait::Join(join) => joins[join],
    }
}

/// The task and all that its declared inputs lead to.
pub fn tasks_below(top: TaskId, tasks: &Tasks) -> FxHashSet<TaskId> {
    let mut reached = FxHashSet::from_iter([top]);
    let mut pending = vec![top];
    while let Some(task) = pending.pop() {
        for input in tasks[task].needs() {
            if reached.insert(input) {
                pending.push(input);
            }
        }
    }
    reached
}
