//! The steps of one makefile: lowers them, has them judged, makes their jobs, and takes in the
//! results. The [driver](super::driver) and the scheduler decide when.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::actions::{self, Expansion};
use super::checker::{Decision, StalenessChecker};
use super::options::{Mode, Options};
use super::overlap::Footprint;
use super::task::{RecipeId, Task};
use super::tracking::Rewrites;
use super::{BuildStatus, live};
use crate::access::observed::{Record, StepKey};
use crate::access::{FileTable, compilers};
use crate::action::Command;
use crate::diagnostic::{Console, Diagnostic, Problem, Result};
use crate::exec::{Failure, Hindrance, Job, JobResult, JobRunner, Need};
use crate::host::files::Promises;
use crate::ir::{Id, Makefile, Name, Node, Rule};
use crate::lower::{Disk, Lowering, Step, WalkEvent};
use crate::shell::Shell;

pub struct Steps<'a> {
    lowering: Lowering,
    checker: StalenessChecker<'a>,
    /// The disk as it will be when the unfinished tasks are done. The checker sees it as it is.
    disk_ahead: Disk,
    /// The directory and variables that the steps so far leave, in serial order.
    shell: Shell,
    /// The directory that the invocation started in.
    home: PathBuf,
    options: Options,
    console: &'a dyn Console,
    /// The targets whose steps have been left to the scheduler to judge.
    deferred: FxHashSet<Id<Node>>,
    /// The goals, by their places, for which commands have run.
    goals_with_jobs: FxHashSet<usize>,
    /// What the jobs so far have given, for each unfinished recipe that calls make.
    recipes: FxHashMap<RecipeId, JobResult>,
    recipe_count: usize,
    /// Whether `/Q` has found a stale step.
    question_is_answered: bool,
    record: Option<Arc<Record>>,
}

impl<'a> Steps<'a> {
    pub fn new(
        makefile: Makefile,
        shell: Shell,
        options: Options,
        promises: &Promises,
        console: &'a dyn Console,
    ) -> Self {
        Self {
            checker: StalenessChecker::new(&makefile, &shell, options, console),
            lowering: Lowering::new(makefile),
            disk_ahead: Disk::ahead_of(&shell, promises),
            home: shell.directory.clone(),
            shell,
            options,
            console,
            deferred: FxHashSet::default(),
            goals_with_jobs: FxHashSet::default(),
            recipes: FxHashMap::default(),
            recipe_count: 0,
            question_is_answered: false,
            record: None,
        }
    }

    /// Gives the steps keys in a record of `--observe`.
    #[must_use]
    pub fn with_record(mut self, record: Option<&Arc<Record>>) -> Self {
        self.record = record.cloned();
        self
    }

    pub fn makefile(&self) -> &Makefile {
        &self.lowering.makefile
    }

    pub fn options(&self) -> Options {
        self.options
    }

    pub fn home(&self) -> &Path {
        &self.home
    }

    /// Where the next step starts.
    pub fn shell(&self) -> &Shell {
        &self.shell
    }

    /// Where a task's commands start.
    pub fn shell_of<'t>(&'t self, task: &'t Task) -> &'t Shell {
        match (&task.segment, &task.overlap) {
            (Some(segment), _) => &segment.shell,
            (None, Some(overlap)) => &overlap.shell,
            (None, None) => &self.shell,
        }
    }

    /// Obeys a lasting `cd` or `set`. No task may be unfinished if the directory changes.
    pub fn set_shell(&mut self, shell: Shell) {
        let has_moved = shell.directory != self.shell.directory;
        self.shell = shell;
        if has_moved {
            self.note_change();
        }
    }

    pub fn status(&self) -> BuildStatus {
        if self.question_is_answered {
            BuildStatus::Stale
        } else if self.checker.has_failures() {
            BuildStatus::Incomplete
        } else {
            BuildStatus::Complete
        }
    }

    /// Turns lowering to a goal.
    pub fn start(&mut self, goal: Id<Name>) {
        self.lowering.start(goal);
    }

    /// Lowers until there is something to tell. If tasks are unfinished, it `looks_ahead` of them.
    pub fn next_event(&mut self, looks_ahead: bool) -> Result<WalkEvent> {
        if !looks_ahead {
            return self.lowering.next(self.checker.disk());
        }
        self.lowering.next(&mut self.disk_ahead)
    }

    /// Has lowering look at the disk afresh for the name that it could not resolve.
    pub fn look_again(&self) {
        self.shell.config.files.forget_guesses();
    }

    /// Has lowering go past the name that it could not resolve.
    pub fn skip(&mut self) {
        self.lowering.skip();
    }

    /// The error for a dependent of `step`, or else for the name that lowering could not resolve.
    pub fn no_way_to_make(&self, name: Id<Name>, step: Option<&Step>) -> Diagnostic {
        let error = match step {
            Some(step) => self.lowering.no_way_to_make_for(step, name),
            None => self.lowering.no_way_to_make(name),
        };
        let spelling = self.lowering.makefile.names.spelling(name);
        match self.shell.config.files.map(&self.shell.directory, spelling) {
            Ok(_) => error,
            Err(unmapped) => error.caused_by(unmapped.to_string()),
        }
    }

    fn exists(&mut self, name: Id<Name>) -> bool {
        let names = &self.lowering.makefile.names;
        self.checker.disk().stamp(names, name).exists()
    }

    /// Whether the name is neither on the disk nor promised.
    pub fn will_be_missing(&mut self, name: Id<Name>) -> bool {
        let names = &self.lowering.makefile.names;
        !self.disk_ahead.stamp(names, name).exists()
    }

    /// Whether lowering can have taken the name for a file only on the strength of a promise.
    pub fn is_only_promised(&mut self, name: Id<Name>) -> bool {
        let names = &self.lowering.makefile.names;
        let has_step =
            self.deferred.contains(&names.node(name)) || self.checker.has_judged(names, name);
        !has_step && !self.exists(name)
    }

    /// Notes that the target has a step, which is going to end later.
    pub fn defer(&mut self, target: Id<Name>) {
        self.deferred
            .insert(self.lowering.makefile.names.node(target));
    }

    /// Takes the first of the names that does not exist, and all before it.
    pub fn take_missing(&mut self, expected: &mut Vec<Id<Name>>) -> Option<Id<Name>> {
        while !expected.is_empty() {
            let name = expected.remove(0);
            if !self.exists(name) {
                self.look_again();
                if !self.exists(name) {
                    return Some(name);
                }
            }
        }
        None
    }

    /// Whether a step without commands could get some, if a running job wrote a rule's source.
    pub fn may_yet_find_rule(&mut self, step: &Step) -> bool {
        step.recipe.is_none()
            && step.part.is_none()
            && self.lowering.has_rule_for(step.target)
            && !self.exists(step.target)
    }

    /// Takes back a step, so that lowering looks for its rule again.
    pub fn reopen(&mut self, step: &Step) {
        self.lowering.reopen(step);
    }

    /// Whether the step needs a target that is still waiting in a batch.
    pub fn waits_on_batch(&self, step: &Step) -> bool {
        self.checker
            .waits_on_batch(&self.lowering.makefile.names, step)
    }

    /// The batch-mode rule that makes the step. `--track` and `--observe` need the files of each
    /// target apart.
    pub fn batch_rule(&self, step: &Step) -> Option<Id<Rule>> {
        let (rule, _) = step.inference?;
        let is_batch = self.lowering.makefile.rules[rule].batch;
        if is_batch && !self.options.tracks() && !self.options.observes() {
            Some(rule)
        } else {
            None
        }
    }

    /// Ends a step that needs no job, and says whether it did. Any other is left to be judged anew.
    pub fn skip_unless_stale(&mut self, step: &Step) -> bool {
        let makefile = &self.lowering.makefile;
        let decision = self.checker.check(makefile, &self.shell, step);
        if matches!(decision, Decision::Run(..)) {
            return false;
        }
        self.checker.accept(&makefile.names, step, decision);
        true
    }

    /// See [`StalenessChecker::may_yet_do_more`].
    pub fn may_yet_do_more(&mut self, task: &Task) -> bool {
        let makefile = &self.lowering.makefile;
        task.stale.is_none()
            && task.segment.is_none()
            && self
                .checker
                .may_yet_do_more(makefile, &self.shell, &task.step)
    }

    /// Judges a task. One that has been found stale is not judged again, so that its remarks are
    /// printed once.
    pub fn check_stale(&mut self, task: &mut Task) -> Need {
        let makefile = &self.lowering.makefile;
        if task.stale.is_none() && task.segment.is_none() {
            let decision = self.checker.check(makefile, &self.shell, &task.step);
            task.stale = self.checker.accept(&makefile.names, &task.step, decision);
            if task.stale.is_none() {
                return Need::Nothing;
            }
        }
        if self.options.mode() == Mode::Question {
            self.question_is_answered = true;
            return Need::Nothing;
        }
        let Some(rule) = self.batch_rule(&task.step) else {
            return Need::Job;
        };
        self.checker
            .record_batched(&makefile.names, task.step.target);
        Need::Batch((task.place.invocation, rule.index()))
    }

    /// The task's commands as they are for a full build, if they can be expanded before they run.
    pub fn preview(&self, task: &Task) -> Option<Vec<Command>> {
        self.expand_in_full(task, &self.shell)
    }

    fn expand_in_full(&self, task: &Task, shell: &Shell) -> Option<Vec<Command>> {
        let tasks = std::slice::from_ref(task);
        match actions::expand(self.makefile(), tasks, &task.step.inputs, shell) {
            Ok(Expansion::Commands(commands)) => Some(commands),
            // A fault is reported in the step's turn, and only if the step is stale.
            Ok(Expansion::Live(_)) | Err(_) => None,
        }
    }

    /// Where the record has a task: under its commands for a full build, whatever is in `$?`.
    pub fn key(&self, task: &Task) -> Option<StepKey> {
        self.record.as_ref()?;
        let commands = match &task.segment {
            Some(_) => task.commands.clone()?,
            None => self.expand_in_full(task, self.shell_of(task))?,
        };
        self.key_of(&task.step, &commands, self.shell_of(task))
    }

    /// Where the record has these commands of a step, when they start in `shell`.
    pub fn key_of(&self, step: &Step, commands: &[Command], shell: &Shell) -> Option<StepKey> {
        let target = self.makefile().names.spelling(step.target);
        let target = (target, step.part.unwrap_or_default());
        let project = self.record.as_ref()?.project();
        StepKey::new(project, &shell.directory, target, commands)
    }

    /// The commands of tasks that have been found stale. `$?` is empty in a batch.
    pub fn expand(&self, tasks: &[Task]) -> Result<Expansion> {
        let first = &tasks[0];
        if let Some(commands) = &first.commands {
            return Ok(Expansion::Commands(commands.clone()));
        }
        let newer = if self.batch_rule(&first.step).is_some() {
            &[]
        } else {
            first.newer()
        };
        actions::expand(self.makefile(), tasks, newer, self.shell_of(first))
    }

    /// The job that runs these commands for the tasks.
    pub fn job_with(&self, tasks: &[Task], commands: Vec<Command>) -> Job {
        let shell = self.shell_of(&tasks[0]);
        let mut job = actions::job(self.makefile(), tasks, commands, shell, &self.options);
        if tasks[0].segment.is_some() {
            // The whole recipe has a guard of its own.
            job.action.outputs[0].precious = true;
        }
        if self.options.observes() {
            job.key = self.key(&tasks[0]);
            job.is_partial = job.key != self.key_of(&tasks[0].step, &job.action.commands, shell);
        }
        job
    }

    /// The job of the tasks, unless their recipe must be [run live](Self::run_live).
    pub fn job(&mut self, tasks: &[Task]) -> Result<Option<Job>> {
        self.goals_with_jobs.insert(tasks[0].place.goal);
        Ok(match self.expand(tasks)? {
            Expansion::Commands(commands) => Some(self.job_with(tasks, commands)),
            Expansion::Live(_) => None,
        })
    }

    pub fn run_live(&self, task: &Task, runner: &mut dyn JobRunner) -> Result<JobResult> {
        live::run(self.makefile(), task, &self.shell, &self.options, runner)
    }

    pub fn overlapping_job(&mut self, tasks: &[Task], files: &mut FileTable) -> Result<Job> {
        let first = &tasks[0];
        self.goals_with_jobs.insert(first.place.goal);
        let mut job = match self.expand(tasks)? {
            Expansion::Commands(commands) => self.job_with(tasks, commands),
            Expansion::Live(reason) => return Err(reason),
        };
        job.hindrance.clone_from(&first.hindrance);
        if first.overlap.as_ref().is_some_and(|it| it.may_collide) {
            // These are the real commands, which `$?` may have made other than the preview's.
            let shell = self.shell_of(first);
            let names = &self.makefile().names;
            let footprint =
                Footprint::of(names, &first.step, &job.action.commands, None, shell, files);
            compilers::mark(&mut job.action, &shell.config);
            compilers::allow_overlap(&mut job.action, footprint.effects());
        }
        Ok(job)
    }

    pub fn explain_running_alone(&self, step: &Step, hindrance: &Hindrance) {
        if self.options.explains() {
            let target = self.makefile().names.spelling(step.target);
            let cause = &hindrance.cause;
            self.console
                .print(&format!("'{target}' runs alone because {cause}"));
        }
    }

    /// Prepares for another try at a task's job.
    pub fn repeat(&mut self, task: &Task) {
        self.note_change();
        if self.options.explains() {
            let target = self.makefile().names.spelling(task.step.target);
            self.console.print(&format!(
                "'{target}' is tried again because it failed while earlier steps were running"
            ));
        }
    }

    /// Takes over the directory and variables that a job which ran alone has left. A segment has
    /// no line that changes them.
    pub fn go_on_from(&mut self, task: &Task, result: &JobResult) {
        if task.segment.is_none() {
            self.shell.directory.clone_from(&result.directory);
            self.shell.environment = result.environment.clone();
        }
    }

    /// Notes that something may have changed any file.
    pub fn note_change(&mut self) {
        self.checker.record_job(&self.shell);
        self.disk_ahead.move_to(&self.shell.directory);
    }

    /// Takes in the result of a job, and returns its failure.
    pub fn record(&mut self, tasks: &[Task], mut result: JobResult) -> Option<Failure> {
        self.note_change();
        if let Some(failure) = result.failure.take() {
            return Some(failure);
        }
        if let Some(segment) = &tasks[0].segment {
            let so_far = self.recipes.entry(segment.recipe).or_default();
            so_far.reads.append(result.reads);
            return None;
        }
        for task in tasks {
            self.checker
                .record_built(&self.lowering.makefile, &self.shell, &task.step, &result);
        }
        None
    }

    /// Begins the recipe of a stale task that calls make.
    pub fn start_recipe(&mut self, task: &Task) -> RecipeId {
        self.goals_with_jobs.insert(task.place.goal);
        self.recipe_count += 1;
        self.recipe_count
    }

    /// Records that such a recipe has succeeded.
    pub fn record_recipe(&mut self, step: &Step, recipe: RecipeId) {
        let result = self.recipes.remove(&recipe).unwrap_or_default();
        self.checker
            .record_built(&self.lowering.makefile, &self.shell, step, &result);
    }

    /// Whether the goal at this place may yet be called up to date.
    pub fn may_remark_on(&self, goal: usize) -> bool {
        self.options.makes_remarks()
            && self.options.mode() != Mode::Question
            && !self.goals_with_jobs.contains(&goal)
    }

    /// Says that a goal for which no job ran is up to date, if it is a file.
    pub fn remark_if_up_to_date(&mut self, goal: Id<Name>, place: usize) {
        let names = &self.lowering.makefile.names;
        if self.may_remark_on(place) && self.checker.exists_and_has_not_failed(names, goal) {
            self.console
                .print(&format!("'{}' is up-to-date", names.spelling(goal)));
        }
    }

    /// Ends the build, whether it succeeded or not. Says whether any commands have run.
    pub fn finish(&mut self, rewrites: &mut Rewrites) -> bool {
        let has_run = !self.goals_with_jobs.is_empty();
        if has_run {
            self.checker.finish(&self.shell);
        }
        if let Some(confirmed) = self.checker.take_confirmed() {
            rewrites.add_invocation(confirmed);
        }
        has_run
    }

    pub fn diagnose(&self, Failure { problem, origin }: Failure, step: &Step) -> Diagnostic {
        let makefile = self.makefile();
        let position = origin
            .and_then(|origin| makefile.position(&origin))
            .unwrap_or(step.position);
        if matches!(problem, Problem::CommandFailed(..)) {
            self.lowering
                .explain_failure(problem.into(), step, position)
        } else {
            Diagnostic::from(problem).at(makefile.location(position))
        }
    }

    /// Under `/K`, reports the error and gives up on `targets` alone.
    pub fn give_up(&mut self, error: &Diagnostic, targets: &[Id<Name>]) {
        self.console.report(error);
        let names = &self.lowering.makefile.names;
        for &target in targets {
            self.console
                .report(&Problem::BuildFailed(names.spelling(target).to_owned()).into());
            self.checker.record_failed(names, target);
        }
    }
}
