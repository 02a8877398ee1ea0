//! Gives each goal the order of its serial run.
//!
//! In Ninja and GNU make, to wait for something is also to ask for it. So a wait can be put on a
//! shared file only by the default goal. A pseudotarget is copied for each goal that must make it
//! wait, and any other goal whose files must wait starts the build tool again for them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Planner;
use super::serial::{Claims, Run, Visit};
use super::task::{Action, Input, Kind, Task, TaskId};
use crate::action::Setting;

impl Planner<'_> {
    pub(super) fn order_goals(&mut self, default: Option<Input>) {
        let mut claims = Claims::default();
        let count = self.tasks.len();
        let mut defaults: Vec<_> = default.and_then(Input::task).into_iter().collect();
        let mut ordered = FxHashSet::default();
        while let Some(goal) = defaults.pop() {
            if claims.by.contains_key(&goal) {
                continue;
            }
            let run = self.serial_run(goal, &mut claims);
            // With `all: clean program`, asking for the program must not clean.
            if self.destroys_before_files(&run) {
                defaults.extend(self.tasks[goal].needs().rev());
            } else {
                let first_copy = self.tasks.len();
                self.claim(&run, &mut claims);
                ordered.extend(run.positions.keys().copied().chain(first_copy..self.tasks.len()));
            }
        }
        let has_leaks = self.tasks.iter().any(|task| !task.leaks.is_empty());
        let mut is_in_order = vec![false; count];
        // From the last, so that each goal sees those below it as the makefile wrote them.
        for goal in (0..count).rev() {
            let task = &self.tasks[goal];
            let is_trivial =
                task.needs().nth(usize::from(task.is_nameless() && !has_leaks)).is_none();
            if is_trivial
                || is_in_order[goal]
                || claims.by.contains_key(&goal)
                || claims.ordered.get(&goal) == Some(&goal)
            {
                continue;
            }
            let run = self.serial_run(goal, &mut claims);
            self.mark_goals_in_order(&run, &mut is_in_order);
            if self.tasks[goal].is_nameless() {
                let (plain, first_link) = (self.tasks[goal].clone(), self.tasks.len());
                self.borrow(&run, &claims);
                let starts_again = |task: &Task| matches!(task.action, Action::Again(_));
                if ordered.contains(&goal) && self.tasks[first_link..].iter().any(starts_again) {
                    self.keep_plain(goal, plain, &mut ordered);
                }
            } else {
                self.claim(&run, &mut claims);
            }
        }
    }

    /// Marks the pseudotargets whose own run is a stretch of this one in which nothing waits.
    /// Replaying each of them would find nothing to do, and be quadratic in a long chain.
    fn mark_goals_in_order(&self, run: &Run, is_in_order: &mut [bool]) {
        let mut lowest: Vec<usize> = Vec::with_capacity(run.visits.len());
        let mut quiet_since = 0;
        for (place, visit) in run.visits.iter().enumerate() {
            let task = &self.tasks[visit.task];
            let reaches = task.needs().map(|input| lowest[run.positions[&input]]);
            lowest.push(reaches.min().unwrap_or(place));
            let is_quiet = visit.waits.is_empty()
                && task.leaks.is_empty()
                && task.rewired.is_none()
                && !task.flattened
                && task.work().is_none_or(|work| work.effects.moves_to.is_none());
            if !is_quiet {
                quiet_since = place + 1;
            }
            if task.is_nameless() && quiet_since <= visit.start && lowest[place] >= visit.start {
                is_in_order.get_mut(visit.task).into_iter().for_each(|mark| *mark = true);
            }
        }
    }

    /// Gives the default goal's tasks the goal as it was. They are in order already, and a second
    /// run of the build tool would make their files beside the first.
    fn keep_plain(&mut self, goal: TaskId, plain: Task, ordered: &mut FxHashSet<TaskId>) {
        let copy = self.push(Task { public: false, ..plain });
        ordered.remove(&goal);
        ordered.insert(copy);
        let replace = |task: TaskId| if task == goal { copy } else { task };
        let rewire = |input: &Input| input.task().map_or(*input, |it| Input::Task(replace(it)));
        for &user in ordered.iter() {
            let task = &mut self.tasks[user];
            if task.wired().contains(&Input::Task(goal)) {
                task.rewired = Some(task.wired().iter().map(rewire).collect());
            }
            task.waits.iter_mut().for_each(|wait| *wait = replace(*wait));
        }
    }

    fn destroys_before_files(&self, run: &Run) -> bool {
        let destroys = |visit: &Visit| {
            let effects = self.tasks[visit.task].work().map(|work| &work.effects);
            visit.is_copyable
                && effects
                    .is_some_and(|it| it.deletes && it.compiles.is_empty() && it.linker.is_none())
        };
        let mut after = run.visits.iter().skip_while(|visit| !destroys(visit));
        after.any(|visit| !visit.is_copyable && self.tasks[visit.task].work().is_some())
    }

    /// Puts the goal's order on the shared tasks themselves.
    fn claim(&mut self, run: &Run, claims: &mut Claims) {
        let Some(goal) = run.visits.last().map(|visit| visit.task) else { return };
        let stand_ins = self.copy_pseudotargets(run);
        for visit in run.visits.iter().filter(|visit| !visit.is_copyable) {
            if *claims.by.entry(visit.task).or_insert(goal) == goal {
                let earlier = visit.waits.iter().filter(|&&wait| claims.rank(wait) < visit.task);
                let task = &mut self.tasks[visit.task];
                task.waits.extend(earlier.map(|wait| stand_ins.get(wait).unwrap_or(wait)));
                task.inherited.clone_from(&visit.inherited);
            }
        }
        for visit in run.visits.iter().filter(|visit| visit.is_copyable) {
            claims.ordered.insert(visit.task, *stand_ins.get(&visit.task).unwrap_or(&visit.task));
        }
        claims.by.insert(goal, goal);
    }

    /// Orders a goal that has no right to change what other goals share.
    fn borrow(&mut self, run: &Run, claims: &Claims) {
        let Some(goal) = run.visits.last().map(|visit| visit.task) else { return };
        if let Some(reason) = self.beyond_translation(run) {
            let mut task = self.tasks[goal].clone();
            let target = name_in_call(self, &task);
            self.call_back(&mut task, &target, reason);
            self.tasks[goal] = Task { kind: Kind::Pseudo, rewired: Some(Vec::new()), ..task };
            return;
        }
        let mut late_items = FxHashSet::default();
        let mut added = Vec::new();
        for visit in run.visits.iter().filter(|visit| !visit.is_copyable) {
            let task = &self.tasks[visit.task];
            let claim = claims.by.get(&visit.task);
            let outside = |wait: &&TaskId| {
                run.visits[run.positions[*wait]].item != visit.item && !task.waits.contains(wait)
            };
            for &wait in visit.waits.iter().filter(outside) {
                let is_file = !matches!(self.tasks[wait].kind, Kind::Pseudo | Kind::Group);
                if claim.is_none() && is_file && claims.rank(wait) < visit.task {
                    added.push((visit.task, wait));
                } else if claim.is_none() || claim != claims.by.get(&claims.rank(wait)) {
                    late_items.insert(visit.item);
                }
            }
            let before_item = &run.visits[..run.visits[visit.item].start];
            if visit.inherited != task.inherited
                && before_item.iter().any(|earlier| !self.tasks[earlier.task].leaks.is_empty())
            {
                late_items.insert(visit.item);
            }
        }
        for (task, wait) in added {
            self.tasks[task].waits.push(wait);
        }
        if late_items.is_empty() {
            self.copy_pseudotargets(run);
        } else if let Some(&ordered) = claims.ordered.get(&goal) {
            // Its files already wait for the default goal's copies, which would run a second time.
            let task = &mut self.tasks[goal];
            (task.action, task.kind) = (Action::None, Kind::Group);
            task.rewired = Some(vec![Input::Task(ordered)]);
        } else {
            self.sequence(run, &late_items);
        }
    }

    /// Why the tasks, as they were lowered for other goals, cannot serve this one.
    fn beyond_translation(&self, run: &Run) -> Option<&'static str> {
        let (mut moved, mut disturbed) = (None, None);
        for (place, visit) in run.visits.iter().enumerate() {
            let task = &self.tasks[visit.task];
            let is_foreign_to =
                |cause: usize| cause < visit.start && run.visits[cause].item != visit.item;
            if task.flattened && disturbed.is_some_and(is_foreign_to) {
                return Some("an earlier target may change what a recursive call reads");
            }
            if task.work().is_some()
                && task.call == 0
                && moved.is_some_and(|it: usize| run.visits[it].item != visit.item)
            {
                return Some("an earlier target changes directory for the later ones");
            }
            let effects = task.work().map(|work| &work.effects).filter(|_| task.call == 0);
            if effects.is_some_and(|effects| effects.moves_to.is_some()) {
                moved.get_or_insert(place);
            }
            if effects.is_some_and(|effects| effects.has_unknown_writes())
                || (task.call == 0 && !task.leaks.is_empty())
            {
                disturbed.get_or_insert(place);
            }
        }
        None
    }

    /// Gives the goal its own copy of each pseudotarget that must wait, and returns the copies.
    fn copy_pseudotargets(&mut self, run: &Run) -> FxHashMap<TaskId, TaskId> {
        let mut stand_ins = FxHashMap::default();
        for (place, visit) in run.visits.iter().enumerate() {
            let original = &self.tasks[visit.task];
            if !visit.is_copyable {
                // The goal around it has its own copy, which must not run beside the original.
                let item = run.visits[visit.item].task;
                if original.is_nameless()
                    && item != visit.task
                    && self.tasks[item].rewired.is_some()
                {
                    stand_ins.insert(visit.task, item);
                }
                continue;
            }
            let replace = |task: TaskId| stand_ins.get(&task).copied().unwrap_or(task);
            let rewire = |input: &Input| input.task().map_or(*input, |it| Input::Task(replace(it)));
            let inputs: Vec<_> = original.inputs.iter().map(rewire).collect();
            let waits: Vec<_> = self.unimplied(visit).into_iter().map(replace).collect();
            if inputs == original.inputs && waits.is_empty() && visit.inherited.is_empty() {
                continue;
            }
            let inherited = visit.inherited.clone();
            let changed = Task { rewired: Some(inputs), waits, inherited, ..original.clone() };
            if place + 1 == run.visits.len() {
                self.tasks[visit.task] = changed;
            } else {
                stand_ins.insert(visit.task, self.push(Task { public: false, ..changed }));
            }
        }
        stand_ins
    }

    /// The visit's waits, but for those that its dependents already lead to.
    fn unimplied(&self, visit: &Visit) -> Vec<TaskId> {
        if visit.waits.is_empty() {
            return Vec::new();
        }
        let below = self.visit(visit.task).positions;
        visit.waits.iter().copied().filter(|wait| !below.contains_key(wait)).collect()
    }

    /// Makes the goal a chain of its pseudotargets and of new runs of the build tool.
    fn sequence(&mut self, run: &Run, late_items: &FxHashSet<usize>) {
        let Some((last, visits)) = run.visits.split_last() else { return };
        let goal = self.tasks[last.task].clone();
        let mut previous: Option<TaskId> = None;
        let mut leaks: Vec<Setting> = Vec::new();
        for (place, visit) in
            visits.iter().enumerate().filter(|(place, visit)| visit.item == *place)
        {
            let original = &self.tasks[visit.task];
            let open = previous.filter(|_| !late_items.contains(&place) && !visit.is_copyable);
            let link = if visit.is_copyable {
                let inherited = visit.inherited.clone();
                original.work().map(|_| Task {
                    public: false,
                    waits: Vec::new(),
                    inherited,
                    ..original.clone()
                })
            } else if let Some(Action::Again(goals)) = open.map(|open| &mut self.tasks[open].action)
            {
                goals.push(Input::Task(visit.task));
                None
            } else {
                let mut again = Task::new(goal.file, Kind::Pseudo, goal.call, goal.position);
                again.action = Action::Again(vec![Input::Task(visit.task)]);
                Some(Task { inherited: leaks.clone(), ..again })
            };
            if let Some(link) = link {
                let inputs: Vec<_> = previous.map(Input::Task).into_iter().collect();
                previous = Some(self.push(Task { inputs, rewired: None, ..link }));
            }
            let inside = if visit.is_copyable { place..=place } else { visit.start..=place };
            let tasks = run.visits[inside].iter().map(|visit| &self.tasks[visit.task]);
            leaks.extend(tasks.filter(|it| it.call == goal.call).flat_map(|it| it.leaks.clone()));
        }
        let goal = &mut self.tasks[last.task];
        goal.rewired = Some(previous.map(Input::Task).into_iter().collect());
        goal.inherited.clone_from(&last.inherited);
    }
}

/// The name by which the task's own makefile knows it.
fn name_in_call(planner: &Planner<'_>, task: &Task) -> String {
    let name = planner.file_table.name(task.file);
    let directory = format!("{}/", planner.calls[task.call].directory);
    name.strip_prefix(&directory).unwrap_or(name).replace('/', "\\")
}
