//! The parts of a recipe between the recursive calls that are followed.
//!
//! ```text
//! all:
//!     echo start              a pseudotarget of its own
//!     cd lib                  no task: it only moves the call and the next segment
//!     $(MAKE)                 the default goal of lib\makefile
//!     echo done               a second pseudotarget, in lib
//! ```

use super::file_recipe::is_cd_or_set;
use super::run_state::RunState;
use super::step_keys;
use crate::action::Command;
use crate::dialect::tables::plan::Plan;
use crate::dialect::tables::plan::task::{Commands, Input, Task, TaskKind, Work, lasting_settings};

/// A recipe that is being cut up.
pub struct Segments {
    /// The commands since the last call that was followed.
    current: Work,
    /// Which of its target's `::` blocks the recipe is.
    block: u32,
    /// Whether a lasting `cd` or `set` has come since `current` was examined.
    has_new_state: bool,
}

impl Segments {
    pub fn new(recipe: &Work) -> Self {
        Self {
            current: Work {
                commands: Commands::Own(Vec::new()),
                pattern: None,
                ..recipe.clone()
            },
            block: recipe.keys().first().map_or(0, |key| key.name.block),
            has_new_state: true,
        }
    }

    pub fn add(&mut self, command: &Command) {
        self.has_new_state |= is_cd_or_set(command);
        self.current.commands_mut().push(command.clone());
    }

    /// The current segment, as far as it matters to a call that comes next. No call is followed
    /// after unknown writes, and to examine the segment again for each would take quadratic time.
    pub fn before_call(&mut self, task: &Task, plan: &mut Plan<'_>) -> &Work {
        let is_settled = !self.has_new_state
            && self.current.effects.has_unknown_writes()
            && plan.request.format.builds()
            && plan.request.observed.is_none();
        if is_settled {
            return &self.current;
        }
        self.examine(task, plan)
    }

    /// The current segment of `task`, with its effects brought up to date.
    pub fn examine(&mut self, task: &Task, plan: &mut Plan<'_>) -> &Work {
        self.has_new_state = false;
        // The inputs grow with each call, and mean nothing to a segment that gets no task.
        let inputs: &[Input] = if self.current.commands().iter().all(is_cd_or_set) {
            &[]
        } else {
            &task.inputs
        };
        self.current.effects = plan.tasks.examine(
            &self.current,
            &plan.calls[task.call],
            task.file,
            inputs,
            step_keys::of_segment(&self.current, self.block, &plan.files),
            &mut plan.files,
        );
        &self.current
    }

    /// Makes the examined segment a task, which takes over the inputs that `task` has so far. The
    /// next segment starts in its directory and with its variables.
    pub fn close(&mut self, task: &mut Task, run: &mut RunState, plan: &mut Plan<'_>) {
        let mut next = Work {
            commands: Commands::Own(Vec::new()),
            ..self.current.clone()
        };
        if let Some(directory) = self.current.effects.moves_to.take() {
            next.directory = directory.into();
        }
        next.settings
            .extend(lasting_settings(&self.current.commands()));
        next.label = next.label.next();
        self.has_new_state = true;
        let closed = std::mem::replace(&mut self.current, next);

        if closed.commands().iter().all(is_cd_or_set) {
            return;
        }
        if closed.effects.has_unknown_writes() {
            run.pass_unknown_writes();
        }
        let mut segment = Task::new(task.file, TaskKind::Pseudo, task.call, task.position);
        segment.inputs = std::mem::take(&mut task.inputs);
        segment.is_segment = true;
        segment.set_work(closed);
        task.inputs
            .push(Input::of_task(plan.tasks.add(segment, &plan.files)));
    }
}
