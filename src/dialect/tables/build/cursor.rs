//! The point that a build has reached in serial order. It runs ahead of the jobs, through every
//! makefile of the build, and waits only where they may change what it is about to look at.

use std::time::Instant;

use super::invocation::Invocation;
use super::overlap::Footprint;
use super::project::{End, Milestone, Project};
use super::steps::Steps;
use super::task::{InvocationId, Overlap, Place, Task};
use super::transcript::Transcript;
use crate::access::{Accesses, Effects, FileId, FileTable, TargetUse};
use crate::diagnostic::Result;
use crate::exec::{Constraints, Hindrance, JobRunner, Scheduler, TaskId, Timeline};
use crate::host::name;
use crate::lower::Step;
use crate::shell::Shell;

pub struct Cursor<'a> {
    project: Project<'a>,
    scheduler: Scheduler<'a, Project<'a>>,
    /// The tasks that may write files which no list names. Some may be done.
    unlisted_writers: Vec<TaskId>,
    timeline: Option<&'a Timeline>,
}

impl<'a> Cursor<'a> {
    pub fn new(
        files: FileTable,
        runner: &'a mut dyn JobRunner,
        transcript: &'a Transcript<'a>,
        timeline: Option<&'a Timeline>,
    ) -> Self {
        Self {
            project: Project::new(files, transcript),
            scheduler: Scheduler::new(runner, transcript),
            unlisted_writers: Vec::new(),
            timeline,
        }
    }

    pub fn project(&mut self) -> &mut Project<'a> {
        &mut self.project
    }

    pub fn invocation(&mut self, id: InvocationId) -> &mut Invocation<'a> {
        self.project.invocation(id)
    }

    /// See [`Project::steps_at`].
    pub fn steps(&mut self, place: &Place) -> &mut Steps<'a> {
        self.project.steps_at(place)
    }

    pub fn runner(&mut self) -> &mut dyn JobRunner {
        self.scheduler.runner()
    }

    pub fn timeline(&self) -> Option<&'a Timeline> {
        self.timeline
    }

    /// The transcript, for a message that follows the output of every task so far.
    pub fn speak(&self, place: &Place) -> &'a Transcript<'a> {
        let transcript = self.project.transcript();
        transcript.start_section();
        transcript.select(None, &place.speaker);
        transcript
    }

    /// Whether any task is unfinished.
    pub fn is_busy(&self) -> bool {
        self.scheduler.is_busy()
    }

    pub fn is_done(&self, task: TaskId) -> bool {
        self.scheduler.is_done(task)
    }

    pub fn has_open_batches(&self) -> bool {
        self.scheduler.has_open_batches()
    }

    /// The unfinished tasks that make or write any of the files.
    pub fn producers(&self, files: &[FileId]) -> Vec<TaskId> {
        self.scheduler.producers(files)
    }

    /// One task that stands for all the unfinished ones that may write files which no list names.
    pub fn unlisted_writers(&mut self) -> Option<TaskId> {
        let all = self.scheduler.join(&self.unlisted_writers);
        self.unlisted_writers = Vec::from_iter(all);
        all
    }

    /// One task that stands for all the unfinished ones of an invocation.
    pub fn tasks_of(&mut self, id: InvocationId) -> Option<TaskId> {
        let invocation = self.project.invocation(id);
        let all = self.scheduler.join(&invocation.take_tasks());
        if let Some(all) = all {
            invocation.add_task(all);
        }
        all
    }

    /// The invocation's gate, unless it is open.
    pub fn gate_of(&mut self, id: InvocationId) -> Option<TaskId> {
        let gate = self.project.invocation(id).gate();
        gate.filter(|&gate| !self.is_done(gate))
    }

    pub fn join(&mut self, tasks: &[TaskId]) -> Option<TaskId> {
        self.scheduler.join(tasks)
    }

    /// The unfinished tasks that may change what a name or wildcard finds, seen from `shell`.
    pub fn changers_of(&mut self, shell: &Shell, written: &str) -> Vec<TaskId> {
        if name::has_wildcard(written) {
            return self.scheduler.unfinished();
        }
        let written = name::null_device_directory(written).unwrap_or(written);
        let files = self.project.files();
        let directory = files.relative(&shell.directory, 0).unwrap_or_default();
        let file = files.file(&directory, written);
        self.producers(&[file])
    }

    /// Waits until `tasks` are done. `why` is for `--summary`.
    pub fn wait_for(&mut self, tasks: &[TaskId], why: impl FnOnce() -> Hindrance) -> Result<()> {
        if tasks.iter().all(|&task| self.is_done(task)) {
            return Ok(());
        }
        let since = Instant::now();
        self.scheduler.wait_for(tasks, &mut self.project)?;
        if let Some(timeline) = self.timeline {
            timeline.add_wait(why(), since);
        }
        Ok(())
    }

    /// Waits until every overlapping task is done, as a fault must before it is reported.
    pub fn wait_for_all(&mut self) -> Result<()> {
        self.scheduler.drain(&mut self.project)
    }

    /// Waits until every task is done, and runs the batches that are to run alone.
    pub fn finish_tasks(&mut self) -> Result<()> {
        self.wait_for_all()?;
        self.run_open_batches()
    }

    /// [`Self::finish_tasks`] in the middle of a build. `why` is for `--summary`.
    pub fn drain(&mut self, why: impl FnOnce() -> Hindrance) -> Result<()> {
        let since = Instant::now();
        let was_busy = self.is_busy();
        self.finish_tasks()?;
        if let Some(timeline) = self.timeline
            && was_busy
        {
            timeline.add_wait(why(), since);
        }
        Ok(())
    }

    pub fn run_open_batches(&mut self) -> Result<()> {
        self.scheduler.run_open_batches(&mut self.project)
    }

    /// Runs or starts every batch, since no later step may join one.
    pub fn close_batches(&mut self) -> Result<()> {
        self.scheduler.close_batches();
        self.run_open_batches()
    }

    /// Runs a task after all others, and before any more.
    pub fn add_alone(&mut self, task: Task) -> Result<()> {
        let since = Instant::now();
        let hindrance = task.hindrance.clone();
        self.scheduler.add_alone(task, &mut self.project)?;
        if let (Some(timeline), Some(hindrance)) = (self.timeline, hindrance) {
            timeline.add_wait(hindrance, since);
        }
        Ok(())
    }

    /// Records a line of the step's recipe that has run alone, outside any job, `since` then.
    pub fn record_line(
        &mut self,
        place: &Place,
        step: &Step,
        shell: &Shell,
        since: Instant,
        why: Hindrance,
    ) {
        let steps = self.project.steps_at(place);
        steps.note_change();
        if let Some(timeline) = self.timeline {
            let name = steps.makefile().names.spelling(step.target);
            timeline.add_line(name, &shell.directory, since);
            timeline.add_wait(why, since);
        }
        self.scheduler.note_pause();
    }

    /// Lets a task run beside others, once those in `after` and all that its `footprint` calls for
    /// are done. The build goes on as if it had run.
    pub fn add_overlapping(
        &mut self,
        mut task: Task,
        footprint: &Footprint,
        after: &[TaskId],
    ) -> Result<TaskId> {
        // A batch may change the directory or variables that this task starts with.
        self.run_open_batches()?;
        let id = task.place.invocation;
        let is_checked = self.runner().checks_order();
        let (invocation, files) = self.project.with_files(id);
        let steps = invocation.steps_mut();
        steps.defer(task.step.target);
        let keeps_order = task.step.recipe.is_some() && !steps.options().trusts_graph();
        let shell = steps.shell_of(&task).clone();
        let overlap = Overlap {
            promises: footprint.outputs(&shell, files),
            prediction: is_checked.then(|| footprint.prediction(&shell, files).into()),
            shell,
            may_collide: footprint.may_collide(),
            is_repeatable: footprint.effects().is_repeatable(),
            changes_files: footprint.changes_files(),
            default_libraries: footprint.effects().default_libraries.clone(),
        };
        for path in &overlap.promises {
            self.project.promises().add(path);
        }
        task.overlap = Some(overlap);

        // A step that does not make its target is often there for what it prints.
        let is_message =
            task.step.recipe.is_some() && footprint.effects().target_use == TargetUse::Unnamed;
        let transcript = self.project.transcript();
        if is_message && keeps_order {
            transcript.start_section();
        }
        task.place.section = Some(transcript.enter());
        if is_message && keeps_order {
            transcript.start_section();
        }

        let is_segment = task.segment.is_some();
        let constraints = Constraints {
            target: if is_segment {
                None
            } else {
                Some(footprint.target())
            },
            declared: if is_segment {
                &[]
            } else {
                footprint.declared()
            },
            after,
            effects: keeps_order.then(|| footprint.effects()),
        };
        let has_recipe = task.step.recipe.is_some();
        let added = self
            .scheduler
            .add_overlapping(task, &constraints, &mut self.project)?;
        self.project.invocation(id).add_task(added);
        if has_recipe && footprint.effects().writes_unlisted() {
            self.unlisted_writers.push(added);
        }
        Ok(added)
    }

    /// Adds a milestone that is reached when the tasks in `after` are done. The steps that depend
    /// on `target` wait for it.
    pub fn add_milestone(
        &mut self,
        place: &Place,
        end: End,
        after: &[TaskId],
        target: Option<FileId>,
    ) -> Result<TaskId> {
        let effects = match end {
            End::Call { callee, .. } => self.effects_of_ending(callee),
            End::Goal(_) | End::Recipe { .. } => None,
        };
        let transcript = self.project.transcript();
        let has_message = !matches!(end, End::Recipe { .. });
        if has_message {
            transcript.start_section();
        }
        let place = Place {
            section: has_message.then(|| transcript.enter()),
            ..place.clone()
        };
        if has_message {
            transcript.start_section();
        }
        let id = place.invocation;
        let constraints = Constraints {
            target,
            declared: &[],
            after,
            effects: effects.as_ref(),
        };
        let milestone = Milestone { place, end };
        let added = self
            .scheduler
            .add_milestone(milestone, &constraints, &mut self.project)?;
        self.project.invocation(id).add_task(added);
        Ok(added)
    }

    /// The removal of a sub-make's inline files, if it has any.
    fn effects_of_ending(&mut self, callee: InvocationId) -> Option<Effects> {
        let (invocation, files) = self.project.with_files(callee);
        let mut accesses = Accesses::default();
        for path in invocation.inline_files() {
            let name = files.relative(path, 0).unwrap_or_default();
            accesses.removes.push(files.located(&name));
        }
        if accesses.removes.is_empty() {
            return None;
        }
        Some(Effects {
            accesses,
            target_use: TargetUse::Written,
            ..Effects::default()
        })
    }

    /// Ends a sub-make whose tasks are all done, and returns its exit code.
    pub fn end_call(&mut self, place: &Place, callee: InvocationId) -> i32 {
        self.project.transcript().start_section();
        self.project
            .end_call(place, callee, self.scheduler.runner())
    }
}
