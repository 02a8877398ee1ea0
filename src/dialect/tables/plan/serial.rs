//! Replays one goal's serial run over the tasks, to learn what each must wait for.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Planner;
use super::task::{Input, Kind, Task, TaskId};
use crate::access::{Order, Wait};
use crate::action::Setting;

/// A task's place in one goal's serial run.
pub struct Visit {
    pub task: TaskId,
    /// The place of the task that first asked for it.
    pub parent: Option<usize>,
    /// The place where the visits that it asked for begin.
    pub start: usize,
    /// The place of the outermost task around it that this goal cannot copy; else its own.
    pub item: usize,
    /// Whether this goal may copy it.
    pub is_copyable: bool,
    /// What it must wait for beside its dependents.
    pub waits: Vec<TaskId>,
    /// What earlier tasks have set for it.
    pub inherited: Vec<Setting>,
}

/// One goal's serial run.
pub struct Run {
    pub visits: Vec<Visit>,
    pub positions: FxHashMap<TaskId, usize>,
}

#[derive(Default)]
pub struct Claims {
    /// For each task whose waits are settled, the goal that settled them.
    pub by: FxHashMap<TaskId, TaskId>,
    /// For each pseudotarget that a claim has ordered, the task that holds that order.
    pub ordered: FxHashMap<TaskId, TaskId>,
    /// For each join, the latest task in it. Waits go only to earlier tasks, so no cycle can form.
    pub latest: FxHashMap<TaskId, TaskId>,
}

impl Claims {
    pub fn rank(&self, task: TaskId) -> TaskId {
        self.latest.get(&task).copied().unwrap_or(task)
    }
}

impl Planner<'_> {
    pub(super) fn serial_run(&mut self, goal: TaskId, claims: &mut Claims) -> Run {
        let mut run = self.visit(goal);
        let mut is_pinned = vec![false; run.visits.len()];
        for place in (0..run.visits.len()).rev() {
            let Visit { task, parent, .. } = run.visits[place];
            let is_settled = claims.by.contains_key(&task);
            let is_copyable = self.tasks[task].is_nameless() && !is_settled && !is_pinned[place];
            let outer = parent.map(|parent| &run.visits[parent]).filter(|it| !it.is_copyable);
            run.visits[place].item = outer.map_or(place, |outer| outer.item);
            run.visits[place].is_copyable = is_copyable;
            if !is_copyable {
                self.tasks[task].needs().for_each(|input| is_pinned[run.positions[&input]] = true);
            }
        }

        let (mut order, mut joins) = (Order::default(), Vec::new());
        let mut leaks: Vec<(usize, Setting)> = Vec::new();
        for place in 0..run.visits.len() {
            let id = run.visits[place].task;
            let task = &self.tasks[id];
            let inputs: Vec<_> = task.needs().collect();
            let waits = if let Some(work) = task.work() {
                let own = leaks.iter().filter(|(call, _)| *call == task.call);
                run.visits[place].inherited = own.map(|(_, setting)| setting.clone()).collect();
                order.admit(id, &inputs, &work.effects)
            } else {
                order.admit_group(id, &inputs);
                Vec::new()
            };
            leaks.extend(task.leaks.iter().map(|setting| (task.call, setting.clone())));
            let resolve = |joins: &[TaskId], wait: &Wait| match *wait {
                Wait::Step(task) => task,
                Wait::Join(join) => joins[join],
            };
            for members in &order.joins()[joins.len()..] {
                let members: Vec<_> = members.iter().map(|wait| resolve(&joins, wait)).collect();
                let latest = members.iter().map(|&member| claims.rank(member)).max();
                let last = members.iter().map(|member| run.positions[member]).max();
                let mut join =
                    Task::new(self.file_table.located("nmake-generated"), Kind::Join, 0, None);
                join.inputs = members.into_iter().map(Input::Task).collect();
                let join = self.push(join);
                claims.latest.insert(join, latest.unwrap_or(join));
                run.positions.insert(join, last.unwrap_or(place));
                joins.push(join);
            }
            let start = run.visits[place].start;
            let is_implied =
                |wait: &Wait| matches!(wait, Wait::Step(it) if run.positions[it] >= start);
            let waits = waits.iter().filter(|wait| !is_implied(wait));
            run.visits[place].waits = waits.map(|wait| resolve(&joins, wait)).collect();
        }
        run
    }

    /// The goal's tasks, each after those that it needs.
    pub(super) fn visit(&self, goal: TaskId) -> Run {
        let mut run = Run { visits: Vec::new(), positions: FxHashMap::default() };
        let mut seen = FxHashSet::from_iter([goal]);
        let mut stack = vec![(goal, self.tasks[goal].needs(), 0, Vec::new())];
        while let Some((_, inputs, ..)) = stack.last_mut() {
            if let Some(input) = inputs.find(|&input| seen.insert(input)) {
                stack.push((input, self.tasks[input].needs(), run.visits.len(), Vec::new()));
                continue;
            }
            let Some((task, _, start, children)) = stack.pop() else { break };
            let place = run.visits.len();
            children.into_iter().for_each(|child: usize| run.visits[child].parent = Some(place));
            stack.last_mut().into_iter().for_each(|parent| parent.3.push(place));
            run.positions.insert(task, place);
            run.visits.push(Visit {
                task,
                parent: None,
                start,
                item: place,
                is_copyable: false,
                waits: Vec::new(),
                inherited: Vec::new(),
            });
        }
        run
    }
}
