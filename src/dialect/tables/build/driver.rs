//! The loop of one invocation: takes steps from lowering in serial order, and gives each to the
//! scheduler, to run alone or beside others. With one job, every step runs alone.
//!
//! An `Err` here ends the whole build, as an interrupt does. A failure of a step only stops its
//! [scope](super::scope).

use super::actions::Expansion;
use super::calling_recipe::CallingRecipe;
use super::cursor::Cursor;
use super::hindrances::Stall;
use super::options::Mode;
use super::overlap::{Footprint, declared_files};
use super::project::End;
use super::stated::Stated;
use super::steps::Steps;
use super::sub_make::SubMakes;
use super::task::{InvocationId, Place, Task};
use super::{BuildStatus, call_line, touch};
use crate::access::FileId;
use crate::action::Command;
use crate::diagnostic::{Diagnostic, Problem, Result};
use crate::exec::{Hindrance, Need, TaskId};
use crate::host::interrupt;
use crate::ir::{Id, Name};
use crate::lower::{Step, WalkEvent};
use crate::shell::{Lasting, lasting_effect};

/// How many invocations may be inside one another in one process. Each takes a part of the stack.
const DEEPEST_CALL: usize = 12;

pub struct Driver<'d, 'a> {
    cursor: &'d mut Cursor<'a>,
    /// What opens recursive calls, unless each is to be a process.
    sub_makes: Option<&'d dyn SubMakes>,
    place: Place,
    /// Whether each of its steps runs alone.
    is_serial: bool,
}

impl<'d, 'a> Driver<'d, 'a> {
    pub fn new(
        cursor: &'d mut Cursor<'a>,
        mut sub_makes: Option<&'d dyn SubMakes>,
        id: InvocationId,
    ) -> Self {
        let has_one_job = cursor.runner().limit() == 1;
        let invocation = cursor.invocation(id);
        let steps = invocation.steps();
        let is_serial = has_one_job
            || steps.options().mode() == Mode::Question
            || steps.makefile().is_not_parallel();
        // In a trusted graph whole calls overlap, whatever their steps touch. That takes processes.
        if invocation.depth() >= DEEPEST_CALL || (steps.options().trusts_graph() && !is_serial) {
            sub_makes = None;
        }
        let place = Place {
            invocation: id,
            goal: 0,
            speaker: invocation.speaker().clone(),
            section: None,
        };
        Self {
            cursor,
            sub_makes,
            place,
            is_serial,
        }
    }

    /// Takes the steps of the goals, from left to right. Their tasks may be unfinished afterwards.
    pub fn run(mut self, goals: &[Id<Name>]) -> Result<()> {
        if self.steps().options().mode() == Mode::Touch {
            return self.touch(goals);
        }
        for (index, &goal) in goals.iter().enumerate() {
            self.place.goal = index;
            self.state(|stated, _, id| stated.add_barrier(id));
            self.steps().start(goal);
            self.take_steps()?;
            self.cursor.close_batches()?;
            if self.is_stopped() {
                break;
            }
            self.end_goal(goal)?;
        }
        Ok(())
    }

    fn steps(&mut self) -> &mut Steps<'a> {
        self.cursor.steps(&self.place)
    }

    fn state(&mut self, add: impl FnOnce(&mut Stated, &Steps<'a>, InvocationId)) {
        let id = self.place.invocation;
        let project = self.cursor.project();
        project.state(id, |stated, steps| add(stated, steps, id));
    }

    fn is_stopped(&self) -> bool {
        self.place.speaker.scope.is_stopped()
    }

    fn touch(&mut self, goals: &[Id<Name>]) -> Result<()> {
        self.cursor.finish_tasks()?;
        let console = self.cursor.speak(&self.place);
        let steps = self.steps();
        let touched = touch::goals(steps.makefile(), goals, steps.shell(), console);
        steps.note_change();
        touched.or_else(|error| self.abort(error))
    }

    fn end_goal(&mut self, goal: Id<Name>) -> Result<()> {
        let index = self.place.goal;
        if !self.steps().may_remark_on(index) {
            return Ok(());
        }
        if let Some(tasks) = self.cursor.tasks_of(self.place.invocation) {
            self.cursor
                .add_milestone(&self.place, End::Goal(goal), &[tasks], None)?;
        } else {
            self.cursor.speak(&self.place);
            self.steps().remark_if_up_to_date(goal, index);
        }
        Ok(())
    }

    /// Takes every step of the current goal.
    fn take_steps(&mut self) -> Result<()> {
        let mut retried = None;
        while !self.is_stopped() {
            if interrupt::requested() {
                self.cursor.finish_tasks()?;
                return Err(Problem::Interrupted.into());
            }
            let looks_ahead = self.cursor.is_busy();
            let steps = self.cursor.invocation(self.place.invocation).steps_mut();
            if steps.status() == BuildStatus::Stale {
                break;
            }
            match steps.next_event(looks_ahead) {
                Ok(WalkEvent::Step(step)) => self.take(step)?,
                Ok(WalkEvent::Unresolved(name)) if retried == Some(name) => {
                    let error = self.steps().no_way_to_make(name, None);
                    self.cursor.project().fail(&self.place, error, &[name]);
                    self.steps().skip();
                }
                Ok(WalkEvent::Unresolved(name)) => {
                    // An earlier step may make the file without saying so.
                    let why = Stall::Missing(name).of(self.steps(), None);
                    self.cursor.drain(|| why)?;
                    self.steps().look_again();
                    retried = Some(name);
                }
                Ok(WalkEvent::Sync) => self.synchronize()?,
                Ok(WalkEvent::Finished) => break,
                Err(error) => self.abort(error)?,
            }
        }
        Ok(())
    }

    /// Ends the invocation with a fault of its makefile. A serial build would have run the earlier
    /// steps first, and stopped if one failed.
    fn abort(&mut self, error: Diagnostic) -> Result<()> {
        self.cursor.wait_for_all()?;
        if !self.is_stopped() {
            self.cursor.project().abort(&self.place, error);
        }
        Ok(())
    }

    /// jom's `.SYNC`: the steps after it wait for those before it.
    fn synchronize(&mut self) -> Result<()> {
        self.state(|stated, _, id| stated.add_barrier(id));
        self.cursor.close_batches()?;
        let id = self.place.invocation;
        let earlier = [self.cursor.tasks_of(id), self.cursor.gate_of(id)];
        let earlier: Vec<_> = earlier.into_iter().flatten().collect();
        let gate = self.cursor.join(&earlier);
        self.cursor.invocation(id).set_gate(gate);
        Ok(())
    }

    fn take(&mut self, mut step: Step) -> Result<()> {
        if self.steps().options().mode() == Mode::Show {
            step.switches.dry_run = true;
        }
        if self.cursor.has_open_batches() && self.steps().waits_on_batch(&step) {
            self.cursor.run_open_batches()?;
            if self.is_stopped() {
                return Ok(());
            }
        }
        let mut task = Task::new(step, self.place.clone());
        self.state(|stated, steps, _| stated.add_step(&task, steps));
        if self.cursor.is_busy() {
            return self.take_ahead(task);
        }
        // The disk is as a serial build would find it. A build with nothing to do ends each step
        // here, and so never expands a command.
        let need = self.steps().check_stale(&mut task);
        if need == Need::Nothing {
            return Ok(());
        }
        if need == Need::Job {
            // A batch may change the directory or variables that this task starts with.
            self.cursor.run_open_batches()?;
            match self.steps().expand(std::slice::from_ref(&task)) {
                Ok(Expansion::Commands(commands)) => task.commands = Some(commands),
                Ok(Expansion::Live(_)) => return self.run_alone(task, &Stall::Live),
                Err(error) => return self.abort(error),
            }
            if self.has_calls(&task, task.commands.as_deref().unwrap_or_default()) {
                return self.follow_calls(task, &[]);
            }
        }
        if self.is_serial {
            return self.run_alone(task, &Stall::NotParallel);
        }
        self.place(task, Vec::new())
    }

    /// Takes a step while earlier ones are unfinished.
    fn take_ahead(&mut self, mut task: Task) -> Result<()> {
        let (invocation, files) = self.cursor.project().with_files(self.place.invocation);
        let steps = invocation.steps();
        let declared = declared_files(&steps.makefile().names, &task.step, steps.shell(), files);
        let mut after = self.cursor.producers(&declared);
        if !after.is_empty() {
            task.expected = self.promised_inputs(&task.step, &declared);
        }
        if self.doubts_rule(&task, &after)? {
            self.state(|stated, _, id| stated.withdraw_commands(id));
            self.steps().reopen(&task.step);
            return Ok(());
        }
        after.extend(self.cursor.gate_of(self.place.invocation));
        let unlisted_writers = self.cursor.unlisted_writers();
        // `--track` also judges by headers, which only the order of the commands waits for.
        // A build that is checked trusts no list of what the unfinished steps write.
        let is_checked = self.cursor.runner().checks_order();
        let has_hidden_inputs =
            task.step.recipe.is_some() && (is_checked || self.steps().options().tracks());
        if after.is_empty()
            && unlisted_writers.is_none()
            && !has_hidden_inputs
            && self.steps().skip_unless_stale(&task.step)
        {
            return Ok(());
        }
        if task.step.recipe.is_none() && (is_checked || !self.steps().options().trusts_graph()) {
            // It passes on the times of files that those may change.
            after.extend(unlisted_writers);
        }
        self.place(task, after)
    }

    /// The step's dependents that exist only as promises of other steps. `declared` starts with
    /// the files of all its dependents.
    fn promised_inputs(&mut self, step: &Step, declared: &[FileId]) -> Vec<Id<Name>> {
        let mut promised = Vec::new();
        for (&input, &file) in step.inputs.iter().zip(declared) {
            if !self.cursor.producers(&[file]).is_empty() && self.steps().is_only_promised(input) {
                promised.push(input);
            }
        }
        promised
    }

    /// Whether the choice of the step's rule rests on a guess about unfinished tasks. If it does,
    /// this waits for them.
    fn doubts_rule(&mut self, task: &Task, producers: &[TaskId]) -> Result<bool> {
        let step = &task.step;
        let doubtful = match step.inference {
            Some((_, source)) if step.part.is_none() && task.expected.contains(&source) => {
                producers.to_vec()
            }
            None if self.steps().may_yet_find_rule(step) => {
                Vec::from_iter(self.cursor.unlisted_writers())
            }
            _ => Vec::new(),
        };
        if doubtful.is_empty() {
            return Ok(false);
        }
        let why = Stall::Rule.of(self.steps(), Some(step));
        self.cursor.wait_for(&doubtful, || why)?;
        Ok(true)
    }

    fn has_calls(&mut self, task: &Task, commands: &[Command]) -> bool {
        if self.sub_makes.is_none() || task.step.switches.dry_run {
            return false;
        }
        let steps = self.steps();
        steps.batch_rule(&task.step).is_none()
            && commands
                .iter()
                .any(|command| call_line::can_follow(command, steps.shell()))
    }

    /// Gives the scheduler a task that must come `after` others, to overlap the rest if it safely can.
    fn place(&mut self, mut task: Task, mut after: Vec<TaskId>) -> Result<()> {
        let commands = match &task.commands {
            Some(commands) => Some(commands.clone()),
            None => self.steps().preview(&task),
        };
        let Some(commands) = commands else {
            return self.run_alone(task, &Stall::Live);
        };
        if task.stale.is_none() && self.has_calls(&task, &commands) {
            return self.take_calls_ahead(task, &after);
        }
        if self.is_serial && task.step.recipe.is_some() {
            return self.run_alone(task, &Stall::NotParallel);
        }
        let (invocation, files) = self.cursor.project().with_files(self.place.invocation);
        let steps = invocation.steps();
        let shell = steps.shell().clone();
        let footprint = Footprint::of(
            &steps.makefile().names,
            &task.step,
            &commands,
            steps.key(&task),
            &shell,
            files,
        );
        if let Some(stall) = footprint.reason_to_run_alone(steps, &task.step, &commands) {
            // A step that turns out to be up to date is no reason to wait for every job.
            if !self.judge_now(&mut task, &after, &stall)? {
                return Ok(());
            }
            return self.run_alone(task, &stall);
        }
        // The later steps get the variables only if this one is going to set them.
        let sets_variables = footprint.effects().sets_variables;
        if sets_variables {
            if !self.judge_now(&mut task, &after, &Stall::Staleness)? {
                return Ok(());
            }
            after.clear();
        }
        if self.cursor.timeline().is_some() {
            task.hindrance = Stall::of_overlapping(&footprint)
                .map(|stall| stall.of(self.steps(), Some(&task.step)));
        }
        let step = task.step.clone();
        self.cursor
            .invocation(self.place.invocation)
            .note_inline_files(&commands, &shell);
        let added = self.cursor.add_overlapping(task, &footprint, &after)?;
        if sets_variables {
            self.set_variables(&commands);
        }
        wait_for_removals(self.cursor, &self.place, &step, &footprint, added)
    }

    fn set_variables(&mut self, commands: &[Command]) {
        let mut shell = self.steps().shell().clone();
        for command in commands {
            if let Some(effect @ Lasting::Variable { .. }) = lasting_effect(&command.text.to_str())
            {
                // The job runs the line too, and reports it if it fails.
                shell.try_lasting(&effect);
            }
        }
        self.steps().set_shell(shell);
    }

    /// Waits for what the task's staleness depends on, and says whether it is stale.
    fn judge_now(&mut self, task: &mut Task, after: &[TaskId], stall: &Stall) -> Result<bool> {
        if task.stale.is_some() {
            return Ok(true);
        }
        let why = stall.of(self.steps(), Some(&task.step));
        if task.expected.is_empty() && !self.steps().options().tracks() {
            let mut deciding = after.to_vec();
            deciding.extend(self.cursor.unlisted_writers());
            self.cursor.wait_for(&deciding, || why)?;
        } else {
            self.cursor.drain(|| why)?;
        }
        Ok(self.cursor.project().check_in_turn(task) != Need::Nothing)
    }

    /// Takes a step that calls make while earlier ones are unfinished.
    fn take_calls_ahead(&mut self, mut task: Task, after: &[TaskId]) -> Result<()> {
        let steps = self.steps();
        // A pseudotarget is stale whatever becomes of its dependents, unless one fails under `/K`.
        let is_surely_stale = task.expected.is_empty()
            && !steps.options().keeps_going()
            && steps.will_be_missing(task.step.target);
        if is_surely_stale {
            steps.check_stale(&mut task);
        } else {
            self.judge_now(&mut task, after, &Stall::Staleness)?;
        }
        if task.stale.is_none() || self.steps().status() == BuildStatus::Stale {
            return Ok(());
        }
        match self.steps().expand(std::slice::from_ref(&task)) {
            Ok(Expansion::Commands(commands)) => task.commands = Some(commands),
            Ok(Expansion::Live(error)) | Err(error) => return self.abort(error),
        }
        self.follow_calls(task, after)
    }

    fn follow_calls(&mut self, task: Task, after: &[TaskId]) -> Result<()> {
        match self.sub_makes {
            Some(sub_makes) if !self.is_stopped() => {
                CallingRecipe::new(self.cursor, sub_makes, task, self.is_serial).run(after)
            }
            _ => Ok(()),
        }
    }

    fn run_alone(&mut self, mut task: Task, stall: &Stall) -> Result<()> {
        task.hindrance = hindrance_if_wanted(self.cursor, &self.place, &task.step, stall);
        self.cursor.add_alone(task)
    }
}

/// Why a step runs alone, if the build is parallel and the user has asked.
pub fn hindrance_if_wanted(
    cursor: &mut Cursor<'_>,
    place: &Place,
    step: &Step,
    stall: &Stall,
) -> Option<Hindrance> {
    let is_parallel = cursor.runner().limit() > 1;
    let has_timeline = cursor.timeline().is_some();
    let steps = cursor.steps(place);
    if is_parallel && (has_timeline || steps.options().explains()) {
        Some(stall.of(steps, Some(step)))
    } else {
        None
    }
}

/// Waits for a task that deletes files which lowering could otherwise still find.
pub fn wait_for_removals(
    cursor: &mut Cursor<'_>,
    place: &Place,
    step: &Step,
    footprint: &Footprint,
    task: TaskId,
) -> Result<()> {
    if !footprint.effects().deletes {
        return Ok(());
    }
    let promises = cursor.project().promises().clone();
    let (invocation, files) = cursor.project().with_files(place.invocation);
    let steps = invocation.steps();
    if steps.options().trusts_graph() || !footprint.removes_others(steps.shell(), files, &promises)
    {
        return Ok(());
    }
    let why = Stall::Removal.of(steps, Some(step));
    cursor.wait_for(&[task], || why)
}
