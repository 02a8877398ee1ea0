//! Runs a recipe that calls make, so that the steps of each call join the build's one schedule.
//!
//! The recipe is cut at its calls, and at the lines that the cursor can do itself:
//!
//! ```text
//! all: config.h               every step below waits for config.h
//!     if not exist o md o     a segment, for which the calls after it wait
//!     cd lib                  done at once, as is a plain echo
//!     $(MAKE)                 its steps wait for no more than their files
//!     copy lib.lib ..         a segment that changes files: it runs only if that call succeeds
//!     cd ..\app
//!     $(MAKE)                 its compiles overlap those of lib
//! ```

use super::call_line::{self, CallLine, LineEnd};
use super::cursor::Cursor;
use super::driver::{hindrance_if_wanted, wait_for_removals};
use super::hindrances::Stall;
use super::overlap::{Footprint, declared_files};
use super::project::End;
use super::sub_make::SubMakes;
use super::task::{Place, RecipeId, Segment, Task};
use super::transcript::Message;
use crate::action::Command;
use crate::diagnostic::{Console, Result};
use crate::exec::{OutputGuard, TaskId};
use crate::lower::Step;
use crate::shell::rehearsal::{Event, Rehearsal};
use crate::shell::text::internal;
use crate::shell::{Lasting, Shell, lasting_effect};

pub struct CallingRecipe<'r, 'a> {
    cursor: &'r mut Cursor<'a>,
    sub_makes: &'r dyn SubMakes,
    step: Step,
    commands: Vec<Command>,
    /// The step's place, in a scope of the recipe's own.
    place: Place,
    recipe: RecipeId,
    guard: OutputGuard,
    is_serial: bool,
    /// The directory and variables that the lines so far leave.
    shell: Shell,
    /// What the next call waits for: the step's dependents, and the segments that need no call.
    gate: Vec<TaskId>,
    /// All the segments and calls so far.
    parts: Vec<TaskId>,
    has_called: bool,
}

impl<'r, 'a> CallingRecipe<'r, 'a> {
    /// `task` is stale, and has its commands.
    pub fn new(
        cursor: &'r mut Cursor<'a>,
        sub_makes: &'r dyn SubMakes,
        mut task: Task,
        is_serial: bool,
    ) -> Self {
        let commands = task.commands.take().unwrap_or_default();
        let id = task.place.invocation;
        cursor
            .project()
            .state(id, |stated, _| stated.withdraw_commands(id));
        let steps = cursor.steps(&task.place);
        let recipe = steps.start_recipe(&task);
        let shell = steps.shell().clone();
        let keeps_going = steps.options().keeps_going();
        let whole = steps.job_with(std::slice::from_ref(&task), Vec::new());
        let guard = cursor.runner().guard_outputs(&whole.action);

        let Task {
            step, mut place, ..
        } = task;
        place.speaker.scope = place.speaker.scope.child();
        if !keeps_going {
            place.speaker.scope.tie_to_parent();
        }
        Self {
            cursor,
            sub_makes,
            step,
            commands,
            place,
            recipe,
            guard,
            is_serial,
            shell,
            gate: Vec::new(),
            parts: Vec::new(),
            has_called: false,
        }
    }

    /// Takes the recipe's lines. The step itself must come `after` those tasks.
    pub fn run(mut self, after: &[TaskId]) -> Result<()> {
        let (invocation, files) = self.cursor.project().with_files(self.place.invocation);
        let names = &invocation.steps().makefile().names;
        let mut inputs = declared_files(names, &self.step, &self.shell, files);
        let target = inputs.pop();
        // An earlier `::` block is no dependent: it comes first only by its position.
        self.gate = self.cursor.producers(&inputs);
        self.gate.extend(self.cursor.gate_of(self.place.invocation));
        self.parts.extend(after);
        if self.is_serial {
            let why = Stall::NotParallel.of(self.cursor.steps(&self.place), Some(&self.step));
            self.cursor.drain(|| why)?;
        }

        let commands = std::mem::take(&mut self.commands);
        self.take_lines(&commands)?;

        // Unfinished steps are judged from the directory of the cursor.
        if self.shell.directory != self.cursor.steps(&self.place).shell().directory {
            let steps = self.cursor.steps(&self.place);
            let why = Stall::LastingDirectory.of(steps, Some(&self.step));
            self.cursor.drain(|| why)?;
        }
        let steps = self.cursor.steps(&self.place);
        steps.set_shell(self.shell);
        steps.defer(self.step.target);
        let end = End::Recipe {
            step: self.step,
            recipe: self.recipe,
            _guard: self.guard,
        };
        self.cursor
            .add_milestone(&self.place, end, &self.parts, target)?;
        Ok(())
    }

    fn is_stopped(&self) -> bool {
        self.place.speaker.scope.is_stopped()
    }

    fn take_lines(&mut self, commands: &[Command]) -> Result<()> {
        let mut segment = Vec::new();
        for (index, command) in commands.iter().enumerate() {
            let line = command.text.to_str();
            let lasting = lasting_effect(&line);
            let is_call = lasting.is_none() && self.follows(command);
            if lasting.is_some() || is_call {
                self.add_segment(std::mem::take(&mut segment), false)?;
            }
            if self.is_stopped() {
                return Ok(());
            }
            if let Some(effect) = lasting {
                self.perform(command, &effect)?;
            } else if is_call {
                self.follow(command, &commands[index + 1..])?;
            } else if !segment.is_empty() || !self.echo_at_once(command) {
                segment.push(command.clone());
            }
        }
        self.add_segment(segment, true)
    }

    /// Whether the line's calls are made from here. Only a job is watched, so in an observed build
    /// a call that needs a process is left to one.
    fn follows(&mut self, command: &Command) -> bool {
        if !call_line::can_follow(command, &self.shell) {
            return false;
        }
        if !self.cursor.steps(&self.place).options().observes() {
            return true;
        }
        let rehearsal = Rehearsal::of(&command.text.to_str(), &self.shell, &[]);
        let mut calls = rehearsal.calls();
        calls.all(|call| self.sub_makes.open(call).is_some())
    }

    fn echo(&self, command: &Command) {
        if !command.silent {
            let line = format!("\t{}", command.text.to_str());
            self.cursor.speak(&self.place).print(&line);
        }
    }

    /// Does a line that only prints, which is cheaper than a job. Says whether it is one.
    fn echo_at_once(&self, command: &Command) -> bool {
        let line = command.text.to_str();
        let is_echo = internal::split_name(&line).is_some_and(|(name, _)| name == "echo");
        if !is_echo || !command.inline_files.is_empty() {
            return false;
        }
        let Rehearsal { events, exit_code } = Rehearsal::of(&line, &self.shell, &[]);
        let only_prints = |event: &Event| matches!(event, Event::Print(_) | Event::Variable(_));
        if exit_code != Some(0) || !events.iter().all(only_prints) {
            return false;
        }
        self.echo(command);
        for event in events {
            if let Event::Print(printed) = event {
                let transcript = self.cursor.speak(&self.place);
                transcript.write(Message::Printed(printed));
            }
        }
        true
    }

    /// Does a lasting `cd` or `set`.
    fn perform(&mut self, command: &Command, effect: &Lasting) -> Result<()> {
        let mut is_done = command.inline_files.is_empty() && self.shell.try_lasting(effect);
        if !is_done && self.cursor.is_busy() {
            // An unfinished step may make the directory.
            let stall = Stall::CallLine(command.origin.clone());
            let why = stall.of(self.cursor.steps(&self.place), Some(&self.step));
            self.cursor.drain(|| why)?;
            is_done = command.inline_files.is_empty() && self.shell.try_lasting(effect);
        }
        if is_done {
            self.echo(command);
            return Ok(());
        }
        // A job fails as the line always does, with its message.
        let task = self.segment_task(vec![command.clone()]);
        self.cursor.add_alone(task)?;
        self.shell.try_lasting(effect);
        Ok(())
    }

    /// Runs a line that calls make. `later` are the lines after it.
    fn follow(&mut self, command: &Command, later: &[Command]) -> Result<()> {
        self.echo(command);
        // Under `/K` a failure skips the later lines, and the build goes on without their effects.
        let keeps_going = self.cursor.steps(&self.place).options().keeps_going();
        let is_lasting = |command: &Command| lasting_effect(&command.text.to_str()).is_some();
        let needs_exit_code = keeps_going && later.iter().any(is_lasting);
        let line = CallLine {
            command,
            step: &self.step,
            shell: &self.shell,
            place: &self.place,
            gate: self.cursor.join(&self.gate),
            may_go_ahead: !self.is_serial && !needs_exit_code,
        };
        self.gate = Vec::from_iter(line.gate);
        let LineEnd { calls, failure } = line.run(self.cursor, self.sub_makes)?;
        self.parts.extend(calls);
        self.has_called = true;
        if let Some(failure) = failure {
            self.cursor.wait_for_all()?;
            if !self.is_stopped() {
                let project = self.cursor.project();
                project.fail_line(&self.place, &self.step, failure);
            }
        }
        Ok(())
    }

    fn segment_task(&mut self, commands: Vec<Command>) -> Task {
        let mut task = Task::new(self.step.clone(), self.place.clone());
        task.commands = Some(commands);
        task.segment = Some(Segment {
            recipe: self.recipe,
            shell: self.shell.clone(),
        });
        self.cursor
            .project()
            .state(self.place.invocation, |stated, steps| {
                stated.add_commands(&task, steps, &self.shell, task.commands.as_deref());
            });
        task
    }

    fn add_segment(&mut self, commands: Vec<Command>, is_last: bool) -> Result<()> {
        if commands.is_empty() || self.is_stopped() {
            return Ok(());
        }
        if self.is_serial {
            return self.run_alone(commands, &Stall::NotParallel);
        }
        let (invocation, files) = self.cursor.project().with_files(self.place.invocation);
        invocation.note_inline_files(&commands, &self.shell);
        let steps = invocation.steps();
        let names = &steps.makefile().names;
        let key = steps.key_of(&self.step, &commands, &self.shell);
        let footprint = Footprint::of(names, &self.step, &commands, key, &self.shell, files);
        if let Some(stall) = footprint.reason_to_run_alone(steps, &self.step, &commands) {
            return self.run_alone(commands, &stall);
        }

        let needs_calls = self.has_called && (is_last || footprint.changes_files());
        let mut after = self.gate.clone();
        if needs_calls {
            after.extend(&self.parts);
        }
        let task = self.segment_task(commands);
        let added = self.cursor.add_overlapping(task, &footprint, &after)?;
        if needs_calls {
            self.parts.clear();
        } else {
            self.gate = vec![added];
        }
        self.parts.push(added);
        wait_for_removals(self.cursor, &self.place, &self.step, &footprint, added)
    }

    fn run_alone(&mut self, commands: Vec<Command>, stall: &Stall) -> Result<()> {
        let mut task = self.segment_task(commands);
        task.hindrance = hindrance_if_wanted(self.cursor, &self.place, &self.step, stall);
        self.cursor.add_alone(task)
    }
}
