//! The loop of a build: takes steps from lowering in serial order, and gives each to the scheduler,
//! to run alone or beside others. With one job, every step runs alone.

use super::BuildStatus;
use super::options::{Mode, Options};
use super::overlap::Footprint;
use super::steps::Steps;
use super::task::Task;
use crate::diagnostic::{Console, Problem, Result};
use crate::exec::{Constraints, JobRunner, Need, Scheduler, TaskId, TaskSource};
use crate::host::interrupt;
use crate::ir::{Id, Makefile, Name};
use crate::lower::{Step, WalkEvent};
use crate::shell::Shell;

pub struct Build<'a> {
    steps: Steps<'a>,
    scheduler: Scheduler<'a, Steps<'a>>,
    is_serial: bool,
    options: &'a Options,
    console: &'a dyn Console,
}

impl<'a> Build<'a> {
    pub fn new(
        makefile: Makefile,
        shell: Shell,
        options: &'a Options,
        runner: &'a mut dyn JobRunner,
        console: &'a dyn Console,
    ) -> Self {
        Self {
            is_serial: runner.limit() == 1 || options.mode() == Mode::Question,
            steps: Steps::new(makefile, shell, options, console),
            scheduler: Scheduler::new(runner, console),
            options,
            console,
        }
    }

    pub fn run(mut self, goals: &[Id<Name>]) -> Result<BuildStatus> {
        let built = self.build_goals(goals);
        self.console.progress(None);
        self.steps.finish();
        built?;
        Ok(self.steps.status())
    }

    fn build_goals(&mut self, goals: &[Id<Name>]) -> Result<()> {
        for &goal in goals {
            self.build_goal(goal)?;
        }
        Ok(())
    }

    fn build_goal(&mut self, goal: Id<Name>) -> Result<()> {
        let jobs_before = self.steps.job_count();
        self.steps.start(goal);
        self.take_steps()?;
        self.finish_tasks()?;
        let makes_remarks = self.options.makes_remarks() && self.options.mode() != Mode::Question;
        if makes_remarks && self.steps.job_count() == jobs_before {
            self.steps.remark_up_to_date(goal);
        }
        Ok(())
    }

    /// Takes every step of the current goal.
    fn take_steps(&mut self) -> Result<()> {
        let mut retried = None;
        while self.steps.status() != BuildStatus::Stale {
            let event = if interrupt::requested() {
                Err(Problem::Interrupted.into())
            } else {
                self.steps.next_event()
            };
            match event {
                Ok(WalkEvent::Step(step)) => self.take(step)?,
                Ok(WalkEvent::Unresolved(name)) if retried == Some(name) => {
                    self.steps.give_up_on(name)?;
                }
                Ok(WalkEvent::Unresolved(name)) => {
                    // An earlier step may make the file without saying so.
                    self.finish_tasks()?;
                    self.steps.look_again();
                    retried = Some(name);
                }
                Ok(WalkEvent::Sync) => self.finish_tasks()?,
                Ok(WalkEvent::Finished) => break,
                Err(error) => {
                    // A serial build would have run the earlier steps, and stopped if one failed.
                    self.scheduler.drain(&mut self.steps)?;
                    return Err(error);
                }
            }
        }
        Ok(())
    }

    fn finish_tasks(&mut self) -> Result<()> {
        self.scheduler.drain(&mut self.steps)?;
        self.scheduler.run_open_batches(&mut self.steps)
    }

    fn take(&mut self, mut step: Step) -> Result<()> {
        if self.options.mode() == Mode::Show {
            step.switches.dry_run = true;
        }
        if self.scheduler.has_open_batches() && self.steps.waits_on_batch(&step) {
            self.scheduler.run_open_batches(&mut self.steps)?;
        }
        let mut task = Task::new(step);
        if self.is_serial {
            return self.scheduler.add_alone(task, &mut self.steps);
        }
        if !self.scheduler.is_busy() {
            // The disk is as a serial build would find it. A build with nothing to do ends each
            // step here, and so never expands a command.
            if self.steps.check_stale(&mut task) == Need::Nothing {
                return Ok(());
            }
        } else if self.steps.may_yet_find_rule(&task.step) {
            self.scheduler.drain(&mut self.steps)?;
            self.steps.reopen(&task.step);
            return Ok(());
        }
        self.place(task)
    }

    /// Gives a task of a parallel build to the scheduler, to overlap others if it safely can.
    fn place(&mut self, mut task: Task) -> Result<()> {
        let commands = self.steps.preview(&task);
        let footprint = self
            .steps
            .footprint(&task.step, commands.as_deref().unwrap_or_default());
        let producers = self.scheduler.producers(footprint.declared());
        let commands = match commands {
            Some(commands) if self.may_overlap(&task.step, &footprint, &producers) => commands,
            _ => {
                // A step that is up to date is no reason to wait for the running jobs.
                if producers.is_empty() && self.steps.skip_unless_stale(&task) {
                    return Ok(());
                }
                return self.scheduler.add_alone(task, &mut self.steps);
            }
        };
        // The later steps get the variables only if this one is going to set them.
        if footprint.effects().sets_variables && self.steps.check_stale(&mut task) == Need::Nothing
        {
            return Ok(());
        }
        // A batch may change the directory or variables that this task starts with.
        self.scheduler.run_open_batches(&mut self.steps)?;
        self.steps.run_ahead_of(&mut task, &commands, &footprint);

        let keeps_order = task.step.recipe.is_some() && !self.options.trusts_graph();
        let constraints = Constraints {
            target: footprint.target(),
            producers: &producers,
            effects: if keeps_order {
                Some(footprint.effects())
            } else {
                None
            },
        };
        self.scheduler
            .add_overlapping(task, &constraints, &mut self.steps)
    }

    fn may_overlap(&self, step: &Step, footprint: &Footprint, producers: &[TaskId]) -> bool {
        if step.recipe.is_none() {
            return true;
        }
        if step.switches.dry_run || footprint.needs_to_run_alone(self.options) {
            return false;
        }
        // Whether its `set` happens is not known until the step can be judged.
        if footprint.effects().sets_variables && !producers.is_empty() {
            return false;
        }
        self.steps.batch_rule(step).is_none() || footprint.allows_splitting()
    }
}
