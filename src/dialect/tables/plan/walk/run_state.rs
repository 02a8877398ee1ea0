//! What a serial run would carry from one step to the next.

use std::rc::Rc;

use crate::action::Setting;
use crate::dialect::tables::plan::Plan;
use crate::dialect::tables::plan::call::{CallId, ROOT};
use crate::dialect::tables::plan::task::{Task, TaskId};

/// The state of a serial run of some goals of one call, at the step that the walk has reached.
pub struct RunState {
    call: CallId,
    is_sole_path: bool,
    is_default: bool,
    is_observed: bool,
    first_task: TaskId,
    directory: Rc<str>,
    windows_directory: String,
    settings: Vec<Setting>,
    optional_variable: Option<String>,
    follows_unknown_writes: bool,
    follows_sync: bool,
}

impl RunState {
    /// The start of a run of the translation's default goals.
    pub fn for_default_goals(plan: &Plan<'_>) -> Self {
        Self {
            is_sole_path: true,
            is_default: true,
            is_observed: plan.request.observed.is_some(),
            ..Self::new(ROOT, plan)
        }
    }

    /// The start of a run of a target that the default goals do not reach.
    pub fn for_other_target(plan: &Plan<'_>) -> Self {
        Self::new(ROOT, plan)
    }

    /// The start of a recursive call that this run makes.
    pub fn for_child(&self, call: CallId, plan: &Plan<'_>) -> Self {
        Self {
            is_sole_path: true,
            is_default: self.is_default,
            is_observed: self.is_observed,
            follows_unknown_writes: self.follows_unknown_writes,
            first_task: self.first_task,
            follows_sync: self.follows_sync,
            ..Self::new(call, plan)
        }
    }

    fn new(call: CallId, plan: &Plan<'_>) -> Self {
        let directory = plan.calls[call].directory();
        Self {
            call,
            is_sole_path: false,
            is_default: false,
            is_observed: false,
            first_task: plan.tasks.count(),
            directory: directory.into(),
            windows_directory: windows_name(directory, plan),
            settings: Vec::new(),
            optional_variable: None,
            follows_unknown_writes: false,
            follows_sync: false,
        }
    }

    pub fn call(&self) -> CallId {
        self.call
    }

    /// Whether only these goals lead to the steps, so that a lasting `cd` can be built into them.
    pub fn is_sole_path(&self) -> bool {
        self.is_sole_path
    }

    /// Whether it serves the translation's default goals.
    pub fn is_default(&self) -> bool {
        self.is_default
    }

    /// Whether an observed build has made the same run.
    pub fn is_observed(&self) -> bool {
        self.is_observed
    }

    /// The first task that this run, or the run that called it, has made.
    pub fn first_task(&self) -> TaskId {
        self.first_task
    }

    /// The current directory, from the build directory.
    pub fn directory(&self) -> &Rc<str> {
        &self.directory
    }

    /// The current directory, as an absolute Windows name.
    pub fn windows_directory(&self) -> &str {
        &self.windows_directory
    }

    /// Obeys a lasting `cd`.
    pub fn move_to(&mut self, directory: String, plan: &mut Plan<'_>) {
        plan.calls[self.call].move_to(&directory, plan.request);
        self.windows_directory = windows_name(&directory, plan);
        self.directory = directory.into();
    }

    /// Undoes any lasting `cd`, so that the call's next run starts where this one did.
    pub fn finish(&mut self, plan: &mut Plan<'_>) {
        let start = plan.calls[self.call].directory();
        if *self.directory != *start {
            self.move_to(start.to_owned(), plan);
        }
    }

    /// The lasting `set` lines so far.
    pub fn settings(&self) -> &[Setting] {
        &self.settings
    }

    /// One of their variables that is not set in every build, since its target may be up to date.
    pub fn optional_variable(&self) -> Option<&str> {
        self.optional_variable.as_deref()
    }

    pub fn add_settings(&mut self, task: &Task) {
        self.settings.extend_from_slice(&task.lasting_settings);
        if task.runs_if_stale
            && let Some(setting) = task.lasting_settings.first()
        {
            self.optional_variable = Some(setting.name.clone());
        }
    }

    /// Whether a `.SYNC` has come since the last step with commands. The next such step stands for
    /// it, by running alone.
    pub fn follows_sync(&self) -> bool {
        self.follows_sync
    }

    pub fn set_follows_sync(&mut self, follows_sync: bool) {
        self.follows_sync = follows_sync;
    }

    /// Whether a step so far may have written files that we cannot name. The disk that planning
    /// sees then says little about the one that later steps will see.
    pub fn follows_unknown_writes(&self) -> bool {
        self.follows_unknown_writes
    }

    /// Records that the run has gone past such a step.
    pub fn pass_unknown_writes(&mut self) {
        self.follows_unknown_writes = true;
    }
}

fn windows_name(located: &str, plan: &Plan<'_>) -> String {
    let shell = plan.request.shell;
    let files = &shell.config.files;
    files.windows_name(&files.map(&shell.directory, located).unwrap_or_default())
}
