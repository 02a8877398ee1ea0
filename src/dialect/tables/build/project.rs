//! The makefiles of one build as the source of its scheduler's tasks. They share one table of
//! files, one set of promises and one transcript.

use super::invocation::Invocation;
use super::stated::Stated;
use super::steps::Steps;
use super::task::{InvocationId, Place, RecipeId, Task};
use super::tracking::Rewrites;
use super::transcript::{Message, Transcript};
use crate::access::FileTable;
use crate::diagnostic::{Diagnostic, Problem, Result};
use crate::exec::{
    CapturedOutput, Failure, FailurePolicy, Job, JobResult, JobRunner, Need, OutputGuard,
    TaskSource, Timing,
};
use crate::host::files::Promises;
use crate::ir::{Id, Name};
use crate::lower::Step;
use crate::shell::supervisor::Printed;

/// A point at which something ends that consists of other tasks.
pub struct Milestone {
    pub place: Place,
    pub end: End,
}

pub enum End {
    /// A goal, which may turn out to have been up to date.
    Goal(Id<Name>),
    /// A sub-make, whose line has gone on as if it had succeeded.
    Call {
        callee: InvocationId,
        /// What becomes of the line if it does not, unless that makes no difference.
        if_failed: Option<Box<FailedLine>>,
    },
    /// A recipe that calls make.
    Recipe {
        step: Step,
        recipe: RecipeId,
        _guard: OutputGuard,
    },
}

/// How a line of a step's recipe fails.
pub struct FailedLine {
    pub step: Step,
    pub failure: Failure,
    /// What the line prints after the call that fails.
    pub printed: Vec<Printed>,
}

pub struct Project<'a> {
    /// An invocation is dropped when it has ended.
    invocations: Vec<Option<Box<Invocation<'a>>>>,
    files: FileTable,
    promises: Promises,
    rewrites: Rewrites,
    transcript: &'a Transcript<'a>,
    /// Present in an observed build.
    stated: Option<Stated>,
}

impl<'a> Project<'a> {
    pub fn new(files: FileTable, transcript: &'a Transcript<'a>) -> Self {
        Self {
            invocations: Vec::new(),
            files,
            promises: Promises::default(),
            rewrites: Rewrites::default(),
            transcript,
            stated: None,
        }
    }

    pub fn start_stating(&mut self, stated: Stated) {
        self.stated = Some(stated);
    }

    /// In an observed build, has `add` describe something of the invocation.
    pub fn state(&mut self, id: InvocationId, add: impl FnOnce(&mut Stated, &Steps<'a>)) {
        if let (Some(stated), Some(invocation)) = (&mut self.stated, &self.invocations[id]) {
            add(stated, invocation.steps());
        }
    }

    pub fn take_stated(&mut self) -> Option<Stated> {
        self.stated.take()
    }

    pub fn add(&mut self, invocation: Invocation<'a>) -> InvocationId {
        self.invocations.push(Some(Box::new(invocation)));
        self.invocations.len() - 1
    }

    pub fn invocation(&mut self, id: InvocationId) -> &mut Invocation<'a> {
        self.with_files(id).0
    }

    pub fn with_files(&mut self, id: InvocationId) -> (&mut Invocation<'a>, &mut FileTable) {
        let invocation = self.invocations[id]
            .as_mut()
            .expect("an invocation outlasts its tasks");
        (invocation, &mut self.files)
    }

    pub fn files(&mut self) -> &mut FileTable {
        &mut self.files
    }

    pub fn promises(&self) -> &Promises {
        &self.promises
    }

    pub fn transcript(&self) -> &'a Transcript<'a> {
        self.transcript
    }

    /// The steps of the place's makefile, whose remarks now go to that place in the transcript.
    pub fn steps_at(&mut self, place: &Place) -> &mut Steps<'a> {
        self.transcript.select(place.section, &place.speaker);
        self.invocation(place.invocation).steps_mut()
    }

    /// Stops what a failed step stops: its recipe, and without `/K` its invocation.
    pub fn fail(&mut self, place: &Place, error: Diagnostic, targets: &[Id<Name>]) {
        let transcript = self.transcript;
        let invocation = self.invocation(place.invocation);
        transcript.select(place.section, invocation.speaker());
        if !invocation.steps().options().keeps_going() {
            return invocation.fail(error, transcript);
        }
        invocation.steps_mut().give_up(&error, targets);
        if !place.speaker.scope.is_same(&invocation.speaker().scope) {
            place.speaker.scope.stop();
        }
    }

    /// Ends an invocation with an error that not even `/K` goes past.
    pub fn abort(&mut self, place: &Place, error: Diagnostic) {
        let transcript = self.transcript;
        let invocation = self.invocation(place.invocation);
        transcript.select(place.section, invocation.speaker());
        invocation.fail(error, transcript);
    }

    /// Ends a line of a recipe that calls make.
    pub fn fail_line(&mut self, place: &Place, step: &Step, failure: Failure) {
        let error = self.steps_at(place).diagnose(failure, step);
        self.fail(place, error, &[step.target]);
    }

    /// Ends a sub-make whose tasks are all done, and returns its exit code.
    pub fn end_call(
        &mut self,
        place: &Place,
        callee: InvocationId,
        runner: &mut dyn JobRunner,
    ) -> i32 {
        let mut invocation = self.invocations[callee].take().expect("a call ends once");
        self.transcript.select(place.section, invocation.speaker());
        if !invocation.inline_files().is_empty() {
            runner.remove_inline_files(invocation.inline_files());
            invocation.steps_mut().note_change();
        }
        if invocation.steps_mut().finish(&mut self.rewrites) {
            self.invocation(place.invocation).steps_mut().note_change();
        }
        let Some(error) = invocation.take_error() else {
            return invocation.steps().status().exit_code().into();
        };
        self.transcript.write(Message::Stop(error));
        invocation.steps().options().failure_code().into()
    }

    /// Judges a task while nothing that it depends on is unfinished.
    pub fn check_in_turn(&mut self, task: &mut Task) -> Need {
        self.check_stale(task, Timing::InTurn)
    }

    /// Ends the invocations that are left: the first, and after an interrupt any other.
    pub fn finish(&mut self) {
        for invocation in self.invocations.iter_mut().flatten() {
            self.transcript.select(None, invocation.speaker());
            invocation.steps_mut().finish(&mut self.rewrites);
        }
        if let Err(error) = self.rewrites.settle() {
            let warning = Problem::StateNotSaved(error.to_string());
            self.transcript.write(Message::Report(warning.into()));
        }
    }

    fn take_result(&mut self, tasks: &[Task], result: JobResult) -> Result<()> {
        let Task { place, step, .. } = &tasks[0];
        if let Some(seen) = &result.reads.seen {
            self.rewrites.add_job(&tasks[0], seen);
        }
        let steps = self.steps_at(place);
        let Some(failure) = steps.record(tasks, result) else {
            return Ok(());
        };
        if failure.problem == Problem::Interrupted {
            return Err(failure.problem.into());
        }
        let is_collision = matches!(failure.problem, Problem::Collision(_));
        let error = steps.diagnose(failure, step);
        if is_collision {
            // Not even `/K` goes on, since a step that counts as done has lost its target.
            return Err(error);
        }
        let targets: Vec<_> = tasks.iter().map(|task| task.step.target).collect();
        self.fail(place, error, &targets);
        Ok(())
    }

    fn reach_end_of_call(
        &mut self,
        place: &Place,
        callee: InvocationId,
        if_failed: Option<Box<FailedLine>>,
        runner: &mut dyn JobRunner,
    ) {
        if self.end_call(place, callee, runner) != 0
            && let Some(line) = if_failed
        {
            for text in line.printed {
                self.transcript.write(Message::LastWords(text));
            }
            self.fail_line(place, &line.step, line.failure);
        }
    }
}

impl TaskSource for Project<'_> {
    type Task = Task;
    type Milestone = Milestone;

    fn needs_tentative_waits(&self, task: &Task) -> bool {
        let overlap = task.overlap.as_ref();
        let libraries = overlap.and_then(|it| it.default_libraries.as_ref());
        libraries.is_none_or(|libraries| libraries.may_be_built(&self.files))
    }

    fn check_stale(&mut self, task: &mut Task, timing: Timing) -> Need {
        if self.is_abandoned(task) {
            return Need::Nothing;
        }
        while let Some(name) = self.steps_at(&task.place).take_missing(&mut task.expected) {
            if timing == Timing::Early {
                // An earlier step may make the file without saying so.
                task.expected.push(name);
                return Need::Turn;
            }
            let steps = self.steps_at(&task.place);
            let error = steps.no_way_to_make(name, Some(&task.step));
            self.fail(&task.place, error, &[name]);
            if self.is_abandoned(task) {
                return Need::Nothing;
            }
        }
        let steps = self.invocation(task.place.invocation).steps_mut();
        if timing == Timing::Early && task.prediction().is_some() && steps.may_yet_do_more(task) {
            return Need::Turn;
        }
        steps.check_stale(task)
    }

    fn is_abandoned(&self, task: &Task) -> bool {
        task.place.speaker.scope.is_stopped()
    }

    fn run_alone(&mut self, tasks: &[Task], runner: &mut dyn JobRunner) -> Result<()> {
        let place = &tasks[0].place;
        let steps = self.steps_at(place);
        if let Some(hindrance) = &tasks[0].hindrance {
            steps.explain_running_alone(&tasks[0].step, hindrance);
        }
        let ran = match steps.job(tasks) {
            Ok(Some(job)) => {
                let invocation = self.invocation(place.invocation);
                let shell = invocation.steps().shell_of(&tasks[0]).clone();
                invocation.note_inline_files(&job.action.commands, &shell);
                Ok(runner.run(job))
            }
            Ok(None) => steps.run_live(&tasks[0], runner),
            Err(error) => Err(error),
        };
        match ran {
            Ok(result) => {
                self.steps_at(place).go_on_from(&tasks[0], &result);
                self.take_result(tasks, result)
            }
            Err(error) => {
                self.abort(place, error);
                Ok(())
            }
        }
    }

    fn overlapping_job(&mut self, tasks: &[Task]) -> Result<Job> {
        let (invocation, files) = self.with_files(tasks[0].place.invocation);
        let mut job = invocation.steps_mut().overlapping_job(tasks, files)?;
        // A build that is checked has no batches, which would have no one place in serial order.
        job.prediction = tasks[0].prediction().cloned();
        Ok(job)
    }

    fn failure_policy(&self, tasks: &[Task]) -> FailurePolicy {
        let invocation = self.invocations[tasks[0].place.invocation].as_ref();
        let is_repeatable = |task: &Task| task.overlap.as_ref().is_some_and(|it| it.is_repeatable);
        FailurePolicy {
            stops_later_tasks: invocation.is_some_and(|it| !it.steps().options().keeps_going()),
            may_repeat: tasks.iter().all(is_repeatable),
        }
    }

    fn repeat(&mut self, tasks: &[Task]) {
        self.steps_at(&tasks[0].place).repeat(&tasks[0]);
    }

    fn conclude(
        &mut self,
        tasks: &[Task],
        result: JobResult,
        output: CapturedOutput,
    ) -> Result<()> {
        let Task { place, overlap, .. } = &tasks[0];
        let changes_files = overlap.as_ref().is_some_and(|it| it.changes_files);
        self.transcript.select(place.section, &place.speaker);
        self.transcript
            .write(if changes_files || result.failure.is_some() {
                Message::Work(output)
            } else {
                Message::Remarks(output)
            });
        self.take_result(tasks, result)
    }

    fn retire(&mut self, task: Task) {
        for path in task.overlap.iter().flat_map(|overlap| &overlap.promises) {
            self.promises.withdraw(path);
        }
        if let Some(section) = task.place.section {
            self.transcript.leave(section);
        }
    }

    fn reach(
        &mut self,
        milestone: Milestone,
        timing: Timing,
        runner: &mut dyn JobRunner,
    ) -> Option<Milestone> {
        if let End::Call { callee, .. } = milestone.end
            && timing == Timing::Early
        {
            let callee = self.invocation(callee);
            if callee.has_failed() || callee.steps().status().exit_code() != 0 {
                return Some(milestone);
            }
        }
        let Milestone { place, end } = milestone;
        match end {
            End::Call { callee, if_failed } => {
                self.reach_end_of_call(&place, callee, if_failed, runner);
            }
            _ if place.speaker.scope.is_stopped() => {}
            End::Goal(goal) => self.steps_at(&place).remark_if_up_to_date(goal, place.goal),
            End::Recipe { step, recipe, .. } => self.steps_at(&place).record_recipe(&step, recipe),
        }
        if let Some(section) = place.section {
            self.transcript.leave(section);
        }
        None
    }
}
