//! The order of a pseudotarget that may not change what it shares with other goals.
//!
//! ```text
//! all: app.exe
//! rebuild: clean app.exe      becomes a chain: a copy of clean, then `ninja app.exe`
//! ```
//!
//! Here `app.exe` is a *late* unit: it has to start after something that it cannot wait for.

use rustc_hash::FxHashSet;

use super::copies::copy_pseudotargets;
use super::ownership::Ownership;
use super::serial_run::{SerialRun, Visit};
use crate::dialect::tables::plan::call::{CallId, ROOT};
use crate::dialect::tables::plan::task::{Body, Inherited, Input, Task, TaskId, TaskKind};
use crate::dialect::tables::plan::tasks::Tasks;
use crate::dialect::tables::plan::{Plan, synthetic};

/// Orders the run's goal.
pub fn order_privately(run: &SerialRun, plan: &mut Plan<'_>, ownership: &Ownership) {
    let goal = run.goal().task;
    if let Some(reason) = reason_to_call_back(run, &plan.tasks) {
        let mut task = plan.tasks[goal].clone();
        // The group of the command line's goals has no name in the makefile.
        let goals = if plan.files.is_resource(task.file) {
            task.inputs.clone()
        } else {
            vec![Input::of_task(goal)]
        };
        let name = |goal: Input| name_in_own_makefile(goal, task.call, plan);
        let targets: Vec<_> = goals.into_iter().map(name).collect();
        synthetic::call_back(plan, &mut task, &targets, reason);
        plan.tasks[goal] = Task {
            kind: TaskKind::Pseudo,
            rewired: Some(Vec::new()),
            ..task
        };
        return;
    }

    let tasks = &mut plan.tasks;
    let late_units = order_shared_tasks(run, tasks, ownership);
    if late_units.is_empty() {
        copy_pseudotargets(run, tasks);
    } else if let Some(copy) = ownership.ordered_copy(goal) {
        // Its files already wait for the default goal's copies, which would run a second time.
        let task = &mut tasks[goal];
        task.body = Body::Empty;
        task.kind = TaskKind::Group;
        task.rewired = Some(vec![Input::of_task(copy)]);
    } else {
        make_chain(run, tasks, &late_units);
    }
}

/// Why the tasks, as they were lowered for other goals, cannot serve this one.
fn reason_to_call_back(run: &SerialRun, tasks: &Tasks) -> Option<&'static str> {
    let visits = run.visits();
    // The places of the root's first task that changes directory, and of its first that changes
    // what a makefile may read.
    let mut first_move: Option<usize> = None;
    let mut first_change: Option<usize> = None;
    for (place, visit) in visits.iter().enumerate() {
        let task = &tasks[visit.task];
        let is_in_other_unit = |earlier: usize| visits[earlier].unit != visit.unit;
        if task.is_flattened
            && !tasks[run.goal().task].is_observed
            && first_change
                .is_some_and(|change| change < visit.first_below && is_in_other_unit(change))
        {
            return Some("an earlier target may change what a recursive call reads");
        }
        if task.call != ROOT {
            continue;
        }
        if task.work().is_some() && first_move.is_some_and(is_in_other_unit) {
            return Some("an earlier target changes directory for the later ones");
        }
        if task.changes_directory() {
            first_move.get_or_insert(place);
        }
        if task.has_unknown_writes() || !task.lasting_settings.is_empty() {
            first_change.get_or_insert(place);
        }
    }
    None
}

/// Adds the waits that harm no other goal: those of a task with no owner for a file. Returns the
/// units that need more than that.
fn order_shared_tasks(
    run: &SerialRun,
    tasks: &mut Tasks,
    ownership: &Ownership,
) -> FxHashSet<usize> {
    let visits = run.visits();
    let sets_variables = |visit: &Visit| !tasks[visit.task].lasting_settings.is_empty();
    let first_setter = visits
        .iter()
        .position(sets_variables)
        .unwrap_or(visits.len());

    let mut late_units = FxHashSet::default();
    for visit in visits.iter().filter(|visit| !visit.is_copyable) {
        let task = &tasks[visit.task];
        let owner = ownership.owner(visit.task);
        let mut harmless = Vec::new();
        for &wait in &visit.waits {
            if visits[run.place_of(wait)].unit == visit.unit || task.waits.contains(&wait) {
                continue;
            }
            let is_file = !matches!(tasks[wait].kind, TaskKind::Pseudo | TaskKind::Group);
            if owner.is_none() && is_file && ownership.can_wait_for(visit.task, wait) {
                harmless.push(wait);
            } else if owner.is_none() || owner != ownership.owner(ownership.latest_in(wait)) {
                late_units.insert(visit.unit);
            }
        }
        if visit.inherited != task.inherited && first_setter < visits[visit.unit].first_below {
            late_units.insert(visit.unit);
        }
        tasks[visit.task].waits.extend(harmless);
    }
    late_units
}

/// Makes the goal a chain of copies of its pseudotargets, and of new runs of the build tool.
fn make_chain(run: &SerialRun, tasks: &mut Tasks, late_units: &FxHashSet<usize>) {
    let goal = run.goal();
    let Task {
        file,
        call,
        position,
        ..
    } = tasks[goal.task];
    let visits = run.visits();
    let mut chain = Chain::default();
    // What the goal's own makefile has set so far, which a new run must be given.
    let mut settings: Vec<Inherited> = Vec::new();
    for (place, visit) in visits[..visits.len() - 1].iter().enumerate() {
        if visit.unit != place {
            continue;
        }
        if visit.is_copyable {
            let original = &tasks[visit.task];
            if original.work().is_some() {
                let inherited = visit.inherited.clone();
                chain.add(
                    Task {
                        inherited,
                        waits: Vec::new(),
                        ..original.clone()
                    },
                    tasks,
                );
            }
        } else if !late_units.contains(&place)
            && let Some(goals) = chain.last_reinvocation(tasks)
        {
            goals.push(visit.task);
        } else {
            let mut task = Task::new(file, TaskKind::Pseudo, call, position);
            task.body = Body::Reinvoke(vec![visit.task]);
            task.inherited.clone_from(&settings);
            chain.add(task, tasks);
        }

        let first_in_unit = if visit.is_copyable {
            place
        } else {
            visit.first_below
        };
        for member in &visits[first_in_unit..=place] {
            let task = &tasks[member.task];
            if task.call == call {
                settings.extend(task.passed_on(member.task));
            }
        }
    }
    let task = &mut tasks[goal.task];
    task.rewired = Some(chain.end());
    task.inherited.clone_from(&goal.inherited);
}

/// Private tasks, each of which needs only the one before it.
#[derive(Default)]
struct Chain {
    last: Option<TaskId>,
}

impl Chain {
    fn add(&mut self, task: Task, tasks: &mut Tasks) {
        let link = Task {
            inputs: self.end(),
            rewired: None,
            is_public: false,
            ..task
        };
        self.last = Some(tasks.push(link));
    }

    /// The goals of the last link, if it is a new run of the build tool.
    fn last_reinvocation<'t>(&self, tasks: &'t mut Tasks) -> Option<&'t mut Vec<TaskId>> {
        match &mut tasks[self.last?].body {
            Body::Reinvoke(goals) => Some(goals),
            _ => None,
        }
    }

    /// The inputs of whatever comes next.
    fn end(&self) -> Vec<Input> {
        Vec::from_iter(self.last.map(Input::of_task))
    }
}

fn name_in_own_makefile(goal: Input, call: CallId, plan: &Plan<'_>) -> String {
    if let Some(work) = goal.task().and_then(|id| plan.tasks[id].work()) {
        return work.target.to_string();
    }
    let name = plan.files.name(plan.tasks.file_of(goal));
    let directory = format!("{}/", plan.calls[call].directory());
    name.strip_prefix(&directory)
        .unwrap_or(name)
        .replace('/', "\\")
}
