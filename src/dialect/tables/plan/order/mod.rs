//! The second pass: it gives each goal the order of its serial run.
//!
//! In Ninja and GNU make, to wait for something is also to ask for it. So an order that only one
//! goal has cannot go on a task that other goals share:
//!
//! ```text
//! all: banner app.exe         the default goal: app.exe itself is made to wait for banner
//! rebuild: clean app.exe      app.exe must not wait for clean, or `all` would clean too
//! ```
//!
//! The default goal, and then each goal that is a file, *owns* the tasks that it is first to reach,
//! and puts its order on them ([`ownership`]). A pseudotarget gets its own [`copies`] of the
//! pseudotargets below it. If its files must wait too, as for `rebuild`, it starts the build tool
//! again for them ([`private`]).

mod copies;
pub mod optional_settings;
mod ownership;
mod private;
mod serial_run;

use rustc_hash::FxHashSet;

use self::ownership::Ownership;
use self::serial_run::{SerialRun, Visit};
use super::Plan;
use super::task::{Body, Input, Task, TaskId};
use super::tasks::Tasks;

pub use self::serial_run::tasks_below;

/// Orders `default`, and then every other task as a goal.
pub fn order_goals(plan: &mut Plan<'_>, default: Option<Input>) {
    let goal_count = plan.tasks.count();
    let mut pass = GoalOrder {
        plan,
        ownership: Ownership::default(),
        default_tasks: FxHashSet::default(),
    };
    if let Some(default) = default.and_then(Input::task) {
        pass.order_default(default);
    }
    pass.order_others(goal_count);
    optional_settings::add_stamps(plan);
}

struct GoalOrder<'p, 'a> {
    plan: &'p mut Plan<'a>,
    ownership: Ownership,
    /// The tasks that are in the default goal's order, with the copies made for it.
    default_tasks: FxHashSet<TaskId>,
}

impl GoalOrder<'_, '_> {
    fn replay(&mut self, goal: TaskId) -> SerialRun {
        SerialRun::replay(
            goal,
            &mut self.plan.tasks,
            &mut self.plan.files,
            &mut self.ownership,
        )
    }

    fn order_default(&mut self, default: TaskId) {
        let mut pending = vec![default];
        while let Some(goal) = pending.pop() {
            if self.ownership.owner(goal).is_some() {
                continue;
            }
            let run = self.replay(goal);
            // With `all: clean program`, asking for the program must not clean. Its dependents own
            // the tasks in its place, and it is ordered later, like any other pseudotarget.
            if cleans_before_files(&run, &self.plan.tasks) {
                pending.extend(self.plan.tasks[goal].needs().rev());
                continue;
            }
            let first_copy = self.plan.tasks.count();
            self.order_as_owner(&run);
            self.default_tasks
                .extend(run.tasks().chain(first_copy..self.plan.tasks.count()));
        }
    }

    /// Orders each of the first `goal_count` tasks for a user who asks for it by name.
    fn order_others(&mut self, goal_count: usize) {
        let any_sets_variables = self
            .plan
            .tasks
            .all()
            .iter()
            .any(|task| !task.lasting_settings.is_empty());
        let mut is_in_order = vec![false; goal_count];
        // From the last, so that each goal sees those below it as the makefile wrote them.
        for goal in (0..goal_count).rev() {
            let task = &self.plan.tasks[goal];
            // One task below a pseudotarget has nothing to wait for, but may set a variable for it.
            let enough = if task.is_phony() && !any_sets_variables {
                2
            } else {
                1
            };
            if task.needs().take(enough).count() < enough {
                continue;
            }
            if task.is_segment || is_in_order[goal] || self.ownership.has_ordered(goal) {
                continue;
            }
            let run = self.replay(goal);
            mark_goals_in_order(&run, &self.plan.tasks, &mut is_in_order);
            if self.plan.tasks[goal].is_phony() {
                self.order_pseudotarget(goal, &run);
            } else {
                self.order_as_owner(&run);
            }
        }
    }

    /// Puts the goal's order on the shared tasks themselves, unless another goal owns them.
    fn order_as_owner(&mut self, run: &SerialRun) {
        let goal = run.goal().task;
        let stand_ins = copies::copy_pseudotargets(run, &mut self.plan.tasks);
        for visit in run.visits() {
            if visit.is_copyable {
                self.ownership
                    .set_ordered_copy(visit.task, stand_ins.of(visit.task));
            } else if self.ownership.take(visit.task, goal) {
                let task = &mut self.plan.tasks[visit.task];
                for &wait in &visit.waits {
                    if self.ownership.can_wait_for(visit.task, wait) {
                        task.waits.push(stand_ins.of(wait));
                    }
                }
                task.inherited.clone_from(&visit.inherited);
            }
        }
        self.ownership.take(goal, goal);
    }

    fn order_pseudotarget(&mut self, goal: TaskId, run: &SerialRun) {
        let original = self.plan.tasks[goal].clone();
        let first_new = self.plan.tasks.count();
        private::order_privately(run, self.plan, &self.ownership);
        let new_tasks = &self.plan.tasks.all()[first_new..];
        let reinvokes = new_tasks
            .iter()
            .any(|task| matches!(task.body, Body::Reinvoke(_)));
        if reinvokes && self.default_tasks.contains(&goal) {
            self.keep_for_default(goal, original);
        }
    }

    /// Gives the default goal's tasks a copy of `goal` as it was. They are in order already, and a
    /// second run of the build tool would make their files beside the first.
    fn keep_for_default(&mut self, goal: TaskId, original: Task) {
        let copy = self.plan.tasks.push(Task {
            is_public: false,
            ..original
        });
        self.default_tasks.remove(&goal);
        self.default_tasks.insert(copy);
        let old = Input::of_task(goal);
        let replace = |&input: &Input| {
            if input == old {
                Input::of_task(copy)
            } else {
                input
            }
        };
        for &user in &self.default_tasks {
            let task = &mut self.plan.tasks[user];
            if task.graph_inputs().contains(&old) {
                task.rewired = Some(task.graph_inputs().iter().map(replace).collect());
            }
            for wait in &mut task.waits {
                if *wait == goal {
                    *wait = copy;
                }
            }
        }
    }
}

/// Whether a pseudotarget that only deletes comes before a shared task with commands.
fn cleans_before_files(run: &SerialRun, tasks: &Tasks) -> bool {
    let cleans = |visit: &Visit| {
        let Some(effects) = tasks[visit.task].effects() else {
            return false;
        };
        let builds = !effects.compiles.is_empty() || effects.linker.is_some();
        visit.is_copyable && effects.deletes && !builds
    };
    let mut after = run.visits().iter().skip_while(|visit| !cleans(visit));
    after.any(|visit| !visit.is_copyable && tasks[visit.task].work().is_some())
}

/// Marks the pseudotargets that need no replay of their own, which would take quadratic time:
///
/// ```text
/// a: b one.obj
/// b: c two.obj        the replay of `a` held all of b's tasks in a row, and none had to wait
/// c: d three.obj
/// ```
fn mark_goals_in_order(run: &SerialRun, tasks: &Tasks, is_in_order: &mut [bool]) {
    // For each place, the earliest place of any task below it.
    let mut earliest: Vec<usize> = Vec::with_capacity(run.visits().len());
    // The place after the last task that has any order, or passes anything on.
    let mut unordered_since = 0;
    for (place, visit) in run.visits().iter().enumerate() {
        let task = &tasks[visit.task];
        let below = task.needs().map(|input| earliest[run.place_of(input)]);
        earliest.push(below.min().unwrap_or(place));

        let has_order = !visit.waits.is_empty() || task.rewired.is_some() || task.is_flattened;
        let passes_state_on = !task.lasting_settings.is_empty() || task.changes_directory();
        if has_order || passes_state_on {
            unordered_since = place + 1;
        }
        let is_all_in_a_row = earliest[place] >= visit.first_below;
        if task.is_phony()
            && is_all_in_a_row
            && unordered_since <= visit.first_below
            && let Some(mark) = is_in_order.get_mut(visit.task)
        {
            *mark = true;
        }
    }
}
