//! The steps of one makefile as the scheduler's tasks: lowers them, has them judged, makes their
//! jobs, and takes in the results. The [driver](super::driver) decides when.

use super::actions::{self, Expansion};
use super::checker::{Decision, StalenessChecker};
use super::options::{Mode, Options};
use super::overlap::Footprint;
use super::task::{Overlap, Task};
use super::{BuildStatus, live};
use crate::access::{FileTable, compilers};
use crate::action::Command;
use crate::diagnostic::{Console, Diagnostic, Problem, Result};
use crate::exec::{Failure, Job, JobResult, JobRunner, Need, TaskSource};
use crate::ir::{Id, Makefile, Name, Rule};
use crate::lower::{Lowering, Step, WalkEvent};
use crate::shell::{Lasting, Shell, Streams, lasting_effect};

pub struct Steps<'a> {
    lowering: Lowering,
    checker: StalenessChecker<'a>,
    files: FileTable,
    /// The directory and variables that the steps so far leave, in serial order.
    shell: Shell,
    options: &'a Options,
    console: &'a dyn Console,
    job_count: usize,
    /// Whether `/Q` has found a stale step.
    question_is_answered: bool,
}

impl<'a> Steps<'a> {
    pub fn new(
        makefile: Makefile,
        shell: Shell,
        options: &'a Options,
        console: &'a dyn Console,
    ) -> Self {
        Self {
            checker: StalenessChecker::new(&makefile, &shell, options, console),
            lowering: Lowering::new(makefile),
            files: FileTable::new(shell.config.clone(), shell.directory.clone()),
            shell,
            options,
            console,
            job_count: 0,
            question_is_answered: false,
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

    /// How many jobs have been made.
    pub fn job_count(&self) -> usize {
        self.job_count
    }

    /// Turns lowering to a goal.
    pub fn start(&mut self, goal: Id<Name>) {
        self.lowering.start(goal);
    }

    /// Lowers until there is something to tell.
    pub fn next_event(&mut self) -> Result<WalkEvent> {
        self.lowering.next(self.checker.disk())
    }

    /// Has lowering look at the disk afresh for the name that it could not resolve.
    pub fn look_again(&self) {
        self.shell.config.files.forget_guesses();
    }

    /// Fails on the name that lowering could not resolve. Under `/K`, lowering then goes past it.
    pub fn give_up_on(&mut self, name: Id<Name>) -> Result<()> {
        let mut error = self.lowering.no_way_to_make(name);
        let spelling = self.lowering.makefile.names.spelling(name);
        if let Err(unmapped) = self.shell.config.files.map(&self.shell.directory, spelling) {
            error = error.caused_by(unmapped.to_string());
        }
        self.fail(error, &[name])?;
        self.lowering.skip();
        Ok(())
    }

    /// Whether a step without commands could get some, if a running job wrote a rule's source.
    pub fn may_yet_find_rule(&mut self, step: &Step) -> bool {
        step.recipe.is_none()
            && step.part.is_none()
            && self.lowering.has_rule_for(step.target)
            && !self
                .checker
                .disk()
                .stamp(&self.lowering.makefile.names, step.target)
                .exists()
    }

    /// Takes back such a step, so that lowering looks for its rule again.
    pub fn reopen(&mut self, step: &Step) {
        self.lowering.reopen(step);
    }

    /// Whether the step needs a target that is still waiting in a batch.
    pub fn waits_on_batch(&self, step: &Step) -> bool {
        self.checker
            .waits_on_batch(&self.lowering.makefile.names, step)
    }

    /// The batch-mode rule that makes the step. `--track` needs the headers of each target apart.
    pub fn batch_rule(&self, step: &Step) -> Option<Id<Rule>> {
        let (rule, _) = step.inference?;
        let is_batch = self.lowering.makefile.rules[rule].batch;
        if is_batch && !self.options.tracks() {
            Some(rule)
        } else {
            None
        }
    }

    /// Ends a task that needs no job, and says whether it did. Any other is left to be judged anew.
    pub fn skip_unless_stale(&mut self, task: &Task) -> bool {
        if task.stale.is_some() {
            return false;
        }
        let makefile = &self.lowering.makefile;
        let decision = self.checker.check(makefile, &self.shell, &task.step);
        if matches!(decision, Decision::Run(..)) {
            return false;
        }
        self.checker.accept(&makefile.names, &task.step, decision);
        true
    }

    /// The task's commands as they are for a full build, if they can be expanded before they run.
    pub fn preview(&self, task: &Task) -> Option<Vec<Command>> {
        let tasks = std::slice::from_ref(task);
        match actions::expand(
            &self.lowering.makefile,
            tasks,
            &task.step.inputs,
            &self.shell,
        ) {
            Ok(Expansion::Commands(commands)) => Some(commands),
            // A fault is reported in the step's turn, and only if the step is stale.
            Ok(Expansion::Live(_)) | Err(_) => None,
        }
    }

    pub fn footprint(&mut self, step: &Step, commands: &[Command]) -> Footprint {
        Footprint::of(
            &self.lowering.makefile.names,
            step,
            commands,
            &self.shell,
            &mut self.files,
        )
    }

    /// Lets the build go on as if the task had run: the steps after it see its files and variables.
    pub fn run_ahead_of(&mut self, task: &mut Task, commands: &[Command], footprint: &Footprint) {
        let promises = footprint.side_outputs(&self.shell, &self.files);
        for path in &promises {
            self.checker.disk().promise(path);
        }
        let may_collide = footprint.may_collide();
        task.overlap = Some(Overlap {
            shell: self.shell.clone(),
            promises,
            may_collide,
        });
        if footprint.effects().sets_variables {
            for line in commands.iter().map(|command| command.text.to_str()) {
                if matches!(lasting_effect(&line), Some(Lasting::Variable { .. })) {
                    // The job runs the line too, and reports it if it fails.
                    let _ = self.shell.run_recipe_line(&line, &Streams::default());
                }
            }
        }
    }

    /// Says that a goal for which no job ran is up to date, if it is a file.
    pub fn remark_up_to_date(&mut self, goal: Id<Name>) {
        let names = &self.lowering.makefile.names;
        if self.checker.exists_and_has_not_failed(names, goal) {
            self.console
                .print(&format!("'{}' is up-to-date", names.spelling(goal)));
        }
    }

    /// Ends the build, whether it succeeded or not.
    pub fn finish(&mut self) {
        if self.job_count > 0 {
            self.checker.finish(&self.shell);
        }
    }

    /// The commands of a job that is about to run in `shell`. `$?` is empty in a batch.
    fn expand(&self, tasks: &[Task], shell: &Shell) -> Result<Expansion> {
        let newer = if self.batch_rule(&tasks[0].step).is_some() {
            &[]
        } else {
            tasks[0].newer()
        };
        actions::expand(&self.lowering.makefile, tasks, newer, shell)
    }

    fn withdraw_promises(&mut self, task: &Task) {
        for path in task.promises() {
            self.checker.disk().withdraw(path);
        }
    }

    fn diagnose(&self, Failure { problem, origin }: Failure, step: &Step) -> Diagnostic {
        let makefile = &self.lowering.makefile;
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

    /// Ends the build, or under `/K` reports the error and gives up on `targets` alone.
    fn fail(&mut self, error: Diagnostic, targets: &[Id<Name>]) -> Result<()> {
        if !self.options.keeps_going() {
            return Err(error);
        }
        self.console.report(&error);
        let names = &self.lowering.makefile.names;
        for &target in targets {
            self.console
                .report(&Problem::BuildFailed(names.spelling(target).to_owned()).into());
            self.checker.record_failed(names, target);
        }
        Ok(())
    }
}

impl TaskSource for Steps<'_> {
    type Task = Task;

    /// The driver may have judged the task before the scheduler does. One that was stale then is not
    /// judged again, so that its remarks are printed once.
    fn check_stale(&mut self, task: &mut Task) -> Need {
        let makefile = &self.lowering.makefile;
        if task.stale.is_none() {
            let decision = self.checker.check(makefile, &self.shell, &task.step);
            task.stale = self.checker.accept(&makefile.names, &task.step, decision);
        }
        if task.stale.is_none() {
            self.withdraw_promises(task);
            return Need::Nothing;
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
        Need::Batch(rule.index())
    }

    fn run_alone(&mut self, tasks: &[Task], runner: &mut dyn JobRunner) -> Result<()> {
        self.job_count += 1;
        let makefile = &self.lowering.makefile;
        let mut result = match self.expand(tasks, &self.shell)? {
            Expansion::Commands(commands) => runner.run(actions::job(
                makefile,
                tasks,
                commands,
                &self.shell,
                self.options,
            )),
            Expansion::Live(_) => {
                live::run(makefile, &tasks[0], &self.shell, self.options, runner)?
            }
        };
        // A `cd` or `set` lasts for the rest of the build.
        self.shell.directory = std::mem::take(&mut result.directory);
        self.shell.environment = result.environment.clone();
        self.conclude(tasks, result)
    }

    fn overlapping_job(&mut self, tasks: &[Task]) -> Result<Job> {
        self.job_count += 1;
        let makefile = &self.lowering.makefile;
        let Overlap {
            shell, may_collide, ..
        } = tasks[0]
            .overlap
            .as_ref()
            .expect("the driver has run ahead of every overlapping task");
        let commands = match self.expand(tasks, shell)? {
            Expansion::Commands(commands) => commands,
            Expansion::Live(reason) => return Err(reason),
        };
        let mut job = actions::job(makefile, tasks, commands, shell, self.options);
        if *may_collide {
            // These are the real commands, which `$?` may have made other than the preview's.
            let commands = &job.action.commands;
            let footprint = Footprint::of(
                &makefile.names,
                &tasks[0].step,
                commands,
                shell,
                &mut self.files,
            );
            compilers::mark(&mut job.action, &shell.config);
            compilers::allow_overlap(&mut job.action, footprint.effects());
        }
        Ok(job)
    }

    fn conclude(&mut self, tasks: &[Task], result: JobResult) -> Result<()> {
        for task in tasks {
            self.withdraw_promises(task);
        }
        self.checker.record_job(&self.shell);
        let Some(failure) = result.failure.clone() else {
            for task in tasks {
                self.checker.record_built(
                    &self.lowering.makefile,
                    &self.shell,
                    &task.step,
                    &result,
                );
            }
            return Ok(());
        };
        if failure.problem == Problem::Interrupted {
            return Err(failure.problem.into());
        }
        let error = self.diagnose(failure, &tasks[0].step);
        let targets: Vec<_> = tasks.iter().map(|task| task.step.target).collect();
        self.fail(error, &targets)
    }
}
