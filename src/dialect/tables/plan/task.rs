//! A step as a translation sees it: tied to files, and examined.

use std::rc::Rc;

use crate::access::{Effects, FileId};
use crate::action::Command;
use crate::action::Setting;
use crate::ir::Position;

/// A place in [`super::Planner::tasks`].
pub type TaskId = usize;

/// What a name turned out to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Input {
    Task(TaskId),
    /// A file that nothing in the build makes.
    Source(FileId),
}

impl Input {
    pub fn task(self) -> Option<TaskId> {
        match self {
            Self::Task(task) => Some(task),
            Self::Source(_) => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Its commands write its target.
    File,
    /// Its target looks like a file, which its commands may or may not write.
    Unsure,
    /// Its commands run whenever it is asked for.
    Pseudo,
    /// It has no commands and stands for its inputs.
    Group,
    /// A group whose name is a file too.
    FileGroup,
    /// A file with no rule, which earlier commands must have left.
    Expected,
    /// Steps that others wait for together.
    Join,
}

/// The commands of a task.
#[derive(Clone, Debug)]
pub struct Work {
    /// Where they start, from the build directory.
    pub directory: String,
    /// The target and dependents as the commands know them. The latter only if `$?` needs them.
    pub target: String,
    pub dependents: Vec<String>,
    pub lines: Vec<Command>,
    /// What earlier lines of the same recipe have set.
    pub settings: Vec<Setting>,
    pub label: String,
    /// The inference rule's pattern that the lines follow, and the source.
    pub pattern: Option<(usize, FileId)>,
    pub effects: Effects,
}

#[derive(Clone, Debug)]
pub enum Action {
    None,
    Run(Rc<Work>),
    /// Starts the build tool again for these tasks, so that it looks at the disk anew.
    Again(Vec<Input>),
}

#[derive(Clone, Debug)]
pub struct Task {
    pub file: FileId,
    pub kind: Kind,
    pub call: usize,
    pub position: Option<Position>,
    pub action: Action,
    /// What the makefile declares, in order.
    pub inputs: Vec<Input>,
    /// What stands in for `inputs` in the graph, if its order as a goal needs others.
    pub rewired: Option<Vec<Input>>,
    pub waits: Vec<TaskId>,
    /// What earlier tasks have set for it, and what it sets for later ones.
    pub inherited: Vec<Setting>,
    pub leaks: Vec<Setting>,
    /// Whether a user can ask for it by name.
    pub public: bool,
    /// Whether it stands for a recursive call.
    pub flattened: bool,
    /// Whether nmake judges it, so that its commands must always run.
    pub deferred: bool,
    /// Whether it has a `::` block without dependents, which runs even if its file is there.
    pub always: bool,
    /// Whether it, or a task that it needs, may write files that we cannot name.
    pub tainted: bool,
}

impl Task {
    /// A private task with nothing to do.
    pub fn new(file: FileId, kind: Kind, call: usize, position: Option<Position>) -> Self {
        Self {
            file,
            kind,
            call,
            position,
            action: Action::None,
            inputs: Vec::new(),
            rewired: None,
            waits: Vec::new(),
            inherited: Vec::new(),
            leaks: Vec::new(),
            public: false,
            flattened: false,
            deferred: false,
            always: false,
            tainted: false,
        }
    }

    pub fn work(&self) -> Option<&Work> {
        match &self.action {
            Action::Run(work) => Some(work),
            _ => None,
        }
    }

    /// Whether no file has its name, so that a copy under another name does the same.
    pub fn is_nameless(&self) -> bool {
        matches!(self.kind, Kind::Pseudo | Kind::Group | Kind::Join)
    }

    /// The tasks among its declared inputs.
    pub fn needs(&self) -> impl DoubleEndedIterator<Item = TaskId> {
        self.inputs.iter().filter_map(|input| input.task())
    }

    /// Its inputs in the graph.
    pub fn wired(&self) -> &[Input] {
        self.rewired.as_deref().unwrap_or(&self.inputs)
    }
}
