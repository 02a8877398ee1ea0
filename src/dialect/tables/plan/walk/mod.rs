//! The first pass: it drives lowering over every target, and makes a task of each step.

mod child;
mod double_colon;
mod expansion;
mod file_recipe;
mod flatten;
mod idle_calls;
mod loops;
mod reading_steps;
mod rehearsed_line;
mod repeats;
mod resolver;
mod run_state;
mod second_target;
mod segments;
mod step_keys;

use rustc_hash::FxHashMap;

use self::child::Child;
use self::double_colon::DoubleColonBlocks;
use self::flatten::Flattener;
use self::idle_calls::IdleCalls;
use self::reading_steps::ReadingSteps;
use self::repeats::{FollowedCall, Repeats};
use self::resolver::Resolver;
use self::run_state::RunState;
use super::Plan;
use super::call::{Call, CallId, CallSite, ROOT};
use super::refusals::Refusals;
use super::task::{Inherited, Input, Task, TaskKind, Work, lasting_settings};
use crate::access::TargetUse;
use crate::action::Setting;
use crate::diagnostic::{Problem, Result};
use crate::emit::report::NoteKind;
use crate::host::name;
use crate::host::stamp::{Stamp, Time};
use crate::ir::{Id, Makefile, Name};
use crate::lower::{Step, WalkEvent};

/// The driver of the pass. It calls itself for each recursive call that it follows.
pub struct Walker<'p, 'a> {
    plan: &'p mut Plan<'a>,
    refusals: &'p mut Refusals,
    /// The calls that are being walked, the root first.
    active: Vec<CallId>,
    /// The recursive calls so far, by their directory and their arguments without goals.
    calls_by_arguments: FxHashMap<CallSite, Vec<CallId>>,
    repeats: Repeats,
    idle_calls: IdleCalls,
}

impl<'p, 'a> Walker<'p, 'a> {
    pub fn new(plan: &'p mut Plan<'a>, refusals: &'p mut Refusals) -> Self {
        Self {
            plan,
            refusals,
            active: vec![ROOT],
            calls_by_arguments: FxHashMap::default(),
            repeats: Repeats::default(),
            idle_calls: IdleCalls::default(),
        }
    }

    /// Walks the goals and then every other target. Returns what stands for the goals.
    pub fn walk_all(mut self, goals: &[String]) -> Result<Option<Input>> {
        let observed = self.plan.calls[ROOT].observed();
        if let Some(mut steps) = ReadingSteps::new(self.plan, ROOT, observed) {
            let added = [steps.add_check(), steps.add_commands()];
            self.plan.reading_steps.extend(added.into_iter().flatten());
        }
        let mut reached = self.walk_goals(&mut RunState::for_default_goals(self.plan), goals);
        for &goal in &reached {
            self.check_goal(goal)?;
        }
        let default = if reached.len() > 1 {
            let file = self.plan.files.resource("goals");
            let group = Task {
                inputs: reached,
                ..Task::new(file, TaskKind::Group, ROOT, None)
            };
            Some(Input::of_task(self.plan.tasks.push(group)))
        } else {
            reached.pop()
        };

        if self.plan.request.observed.is_some() {
            for id in 0..self.plan.tasks.count() {
                self.plan.tasks[id].is_observed = true;
            }
        }
        if self.plan.request.is_nested {
            return Ok(default);
        }

        for target in targets_from_the_top(self.plan.calls[ROOT].makefile()) {
            if self.plan.calls[ROOT].resolved(target).is_none() {
                self.walk(&mut RunState::for_other_target(self.plan), target);
            }
        }
        Ok(default)
    }

    /// Fails if nothing can make a goal that the user asked for.
    fn check_goal(&mut self, goal: Input) -> Result<()> {
        let Some(task) = goal.task().map(|task| &self.plan.tasks[task]) else {
            return Ok(());
        };
        if task.kind != TaskKind::Expected || !task.inputs.is_empty() {
            return Ok(());
        }
        let lowering = self.plan.calls[ROOT].lowering_mut();
        let name = lowering
            .makefile
            .names
            .intern(self.plan.files.name(task.file));
        Err(lowering.no_way_to_make(name))
    }

    /// Walks the named goals, or else the makefile's default.
    fn walk_goals(&mut self, run: &mut RunState, goals: &[String]) -> Vec<Input> {
        let names = self.plan.calls[run.call()]
            .lowering_mut()
            .makefile
            .goals_for(goals);
        let reached = names.into_iter().map(|goal| self.walk(run, goal)).collect();
        run.finish(self.plan);
        reached
    }

    fn walk(&mut self, run: &mut RunState, goal: Id<Name>) -> Input {
        let mut blocks = DoubleColonBlocks::default();
        self.plan.calls[run.call()].lowering_mut().start(goal);
        loop {
            let Plan {
                calls,
                tasks,
                files,
                disk,
                ..
            } = &mut *self.plan;
            disk.learn_promises(tasks.promised(), files);
            match calls[run.call()].next_event() {
                Ok(WalkEvent::Step(step)) => {
                    let lacks_rule = step.recipe.is_none() && is_only_block(&step);
                    if lacks_rule && Resolver::new(self.plan, run).offer_source(step.target) {
                        self.plan.calls[run.call()].lowering_mut().reopen(&step);
                        continue;
                    }
                    let task = self.task_for(run, &step);
                    if let Some(mut task) = blocks.merge(self.plan, &step, task) {
                        task.is_public = run.call() == ROOT;
                        if let Some(work) = task.work_mut()
                            && let Some((pattern, _)) = work.pattern
                        {
                            work.share_commands(&self.plan.patterns[pattern]);
                        }
                        let id = match self.repeats.stand_in(&task, run, self.plan) {
                            Some(other) => other,
                            None => self.plan.tasks.add(task, &self.plan.files),
                        };
                        repeats::mark_rewritten(id, run, self.plan);
                        self.plan.calls[run.call()].resolve(step.target, Input::of_task(id));
                    }
                }
                Ok(WalkEvent::Unresolved(name)) => {
                    let mut resolver = Resolver::new(self.plan, run);
                    if resolver.offer_source(name) {
                        continue;
                    }
                    if !resolver.is_foreseen(name) {
                        let input = resolver.missing(name);
                        self.plan.calls[run.call()].resolve(name, input);
                    }
                    self.plan.calls[run.call()].lowering_mut().skip();
                }
                Ok(WalkEvent::Sync) => run.set_follows_sync(true),
                Ok(WalkEvent::Finished) => break,
                Err(error) => {
                    let task = Resolver::new(self.plan, run).failure(goal, &error);
                    let id = self.plan.tasks.push(task);
                    self.plan.calls[run.call()].resolve(goal, Input::of_task(id));
                    break;
                }
            }
        }
        Resolver::new(self.plan, run).input(goal)
    }

    /// The task for one step. It is not yet in the plan, though all that it needs is.
    fn task_for(&mut self, run: &mut RunState, step: &Step) -> Task {
        let mut resolver = Resolver::new(self.plan, run);
        let file = resolver.file(step.target);
        let mut task = Task::new(file, TaskKind::Group, run.call(), Some(step.position));
        task.inputs = step
            .inputs
            .iter()
            .map(|&input| resolver.input(input))
            .collect();
        task.always_runs = step.always;
        if self.plan.tasks.needs_unknown_writer(&task) {
            run.pass_unknown_writes();
        }

        let call = &mut self.plan.calls[run.call()];
        let stamp = if self.plan.tasks.makes_directory(file) {
            Stamp::Directory(Time::EARLIEST)
        } else {
            call.stamp(step.target)
        };
        let makefile = call.makefile();
        // Such a target is like a directory: it comes first, but makes nothing stale.
        let is_uncompared = makefile
            .uncompared()
            .contains(&makefile.names.node(step.target));
        if is_uncompared || matches!(stamp, Stamp::Directory(_)) {
            self.plan.tasks.mark_directory(file);
        }

        if step.recipe.is_some() {
            return self.with_recipe(run, step, task, stamp);
        }
        let is_there = stamp.exists() && !self.plan.tasks.is_left_by_unknown(file);
        if is_there || self.plan.tasks.is_written(file) {
            return Task {
                kind: TaskKind::FileGroup,
                ..task
            };
        }
        let has_extension = !name::split_extension(self.plan.files.name(file))
            .1
            .is_empty();
        let mut resolver = Resolver::new(self.plan, run);
        if has_extension {
            resolver.assume_generated(file);
        }
        if let Some(check) = resolver.left_by_observed_step(step.target) {
            task.inputs.push(check);
        } else if is_only_block(step) && resolver.may_get_rule(step.target) {
            let late = resolver.late_inference(step.target, Some(step.position));
            return Task {
                inputs: task.inputs,
                ..late
            };
        }
        task
    }

    fn with_recipe(
        &mut self,
        run: &mut RunState,
        step: &Step,
        mut task: Task,
        stamp: Stamp,
    ) -> Task {
        match expansion::work_for(self.plan, run, step, &task) {
            Ok(work) => {
                let makes_directory = work.effects.accesses.made_directories.contains(&task.file);
                let exists = stamp.exists() || makes_directory;
                task.kind = kind_of(self.plan.files.name(task.file), &work, exists);
                self.give_work(run, step, &mut task, work);
                if step.part.is_none() && second_target::is_made_earlier(&task, run, self.plan) {
                    let makefile = self.plan.calls[run.call()].makefile();
                    double_colon::guard_commands(&mut task, step, makefile);
                }
                task
            }
            Err(error) if matches!(error.problem(), Problem::NeedsEngine(_)) => {
                run.pass_unknown_writes();
                expansion::leave_to_nmake(self.plan, step, &mut task, &error);
                task
            }
            Err(error) => {
                let failure = Resolver::new(self.plan, run).failure(step.target, &error);
                Task {
                    inputs: task.inputs,
                    ..failure
                }
            }
        }
    }

    /// Gives the task its commands, and carries their lasting effects over to later steps.
    fn give_work(&mut self, run: &mut RunState, step: &Step, task: &mut Task, mut work: Work) {
        if work.effects.accesses.made_directories.contains(&task.file) {
            self.plan.tasks.mark_directory(task.file);
        }
        if work.effects.sets_variables {
            task.lasting_settings = lasting_settings(&work.commands());
        }
        task.runs_if_stale = !runs_in_every_build(task, run, self.plan);
        let moves_to = work.effects.moves_to.clone();
        if !work.effects.calls.is_empty() {
            if run.call() == ROOT {
                self.repeats.start_recipe(&self.plan.tasks);
            }
            Flattener::new(self, run, task, &work).flatten(step);
        }
        if !task.is_flattened {
            if run.is_default()
                && !work.effects.calls.is_empty()
                && let Some(effects) = self.idle_calls.examine(&work, task, self.plan)
            {
                work.effects = effects;
            }
            if work.effects.has_unknown_writes() {
                run.pass_unknown_writes();
            }
            task.set_work(work);
            let makefile = self.plan.calls[run.call()].makefile();
            task.runs_alone = run.follows_sync() || makefile.is_not_parallel();
            run.set_follows_sync(false);
        }
        // A format that builds gets these from the pass that orders each goal.
        if self.plan.request.format.looks_into_recipes() {
            let inherit = |setting: &Setting| Inherited {
                setting: setting.clone(),
                only_after: None,
            };
            task.inherited = run.settings().iter().map(inherit).collect();
        }
        run.add_settings(task);
        if run.is_sole_path()
            && let Some(directory) = moves_to
        {
            run.move_to(directory, self.plan);
            if task.kind != TaskKind::Pseudo && !task.is_flattened {
                let text = "its cd holds for later targets even when it does not run".to_owned();
                self.plan
                    .note(NoteKind::Approximated, run.call(), task.position, text);
            }
        }
    }

    /// Walks the goals of a recursive call, and returns what they became.
    fn follow(&mut self, parent: &mut RunState, child: Child) -> FollowedCall {
        let Child { invocation, setup } = child;
        let goals = invocation.goals.clone();
        let observed = invocation.observed;
        if let Some(site) = &setup.site {
            *self.plan.followed.entry(site.clone()).or_default() += 1;
        }
        if parent.is_observed() {
            self.plan.followed_readings.extend(invocation.observed);
        }
        let first_task = self.plan.tasks.count();
        let calls = &mut self.plan.calls;
        // A call that is under way is in the middle of its lowering.
        let site = CallSite::new(&setup.directory, &invocation.arguments);
        let alike = self.calls_by_arguments.entry(site).or_default();
        let known = (alike.iter().copied())
            .find(|id| calls[*id].is_same_as(&invocation, &setup) && !self.active.contains(id));
        let call = known.unwrap_or(calls.len());
        if known.is_none() {
            alike.push(call);
            calls.push(Call::new(invocation, setup, &self.plan.disk));
        }

        let mut reached = Vec::new();
        if let Some(mut steps) = ReadingSteps::new(self.plan, call, observed) {
            reached.extend(steps.add_check().map(Input::of_task));
            if known.is_none() {
                reached.extend(steps.add_commands().map(Input::of_task));
            }
        }
        let mut run = parent.for_child(call, self.plan);
        self.active.push(call);
        reached.extend(self.walk_goals(&mut run, &goals));
        self.active.pop();
        parent.set_follows_sync(run.follows_sync());
        if run.follows_unknown_writes() {
            parent.pass_unknown_writes();
        }
        FollowedCall {
            call,
            is_repeated: known.is_some(),
            first_task,
            reached,
        }
    }
}

/// Whether NMAKE runs the task's recipe whenever it is asked for.
fn runs_in_every_build(task: &Task, run: &RunState, plan: &Plan<'_>) -> bool {
    let is_never_current = |input| {
        let input: &Task = &plan.tasks[input];
        input.kind == TaskKind::Pseudo || (input.kind == TaskKind::Group && input.inputs.is_empty())
    };
    let is_never_made =
        || run.is_observed() && !plan.exists_after_observed_build(plan.files.name(task.file));
    match task.kind {
        _ if task.always_runs => true,
        TaskKind::Pseudo => true,
        TaskKind::MaybeFile => is_never_made() || task.needs().any(is_never_current),
        _ => false,
    }
}

/// Whether the step is all that its target has, and not one of several `::` blocks.
fn is_only_block(step: &Step) -> bool {
    step.part
        .is_none_or(|part| part == 0 && !step.has_next_part)
}

/// Every target, with those that nothing needs first. Tasks are then made in an order that some
/// goal's serial run has.
fn targets_from_the_top(makefile: &Makefile) -> Vec<Id<Name>> {
    let mut is_needed = vec![false; makefile.names.node_count()];
    for dependent in makefile.dependents.rows() {
        if let Some(name) = dependent.name() {
            is_needed[makefile.names.node(name).index()] = true;
        }
    }
    let mut targets: Vec<_> = makefile
        .blocks
        .rows()
        .iter()
        .map(|block| block.target)
        .collect();
    targets.sort_by_key(|&target| is_needed[makefile.names.node(target).index()]);
    targets
}

/// Whether a target with commands is a file, going by them, its extension and the disk.
fn kind_of(target: &str, work: &Work, exists: bool) -> TaskKind {
    let has_extension = !name::split_extension(target).1.is_empty();
    match work.effects.target_use {
        TargetUse::Written => TaskKind::File,
        TargetUse::Mentioned if has_extension => TaskKind::File,
        TargetUse::Unnamed if !has_extension && !exists => TaskKind::Pseudo,
        TargetUse::Mentioned | TargetUse::Unnamed => TaskKind::MaybeFile,
    }
}
