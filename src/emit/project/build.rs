//! What a planner tells of a build, so that it can be described as a project.

use std::path::PathBuf;
use std::rc::Rc;

use crate::action::ShellKind;
use crate::diagnostic::Origin;
use crate::shell::operation::{Operation, Work};

/// An index of [`Build::steps`].
pub type StepId = usize;

/// All targets of a makefile and of those that it calls. Names are from the build directory.
#[derive(Debug, Default)]
pub struct Build {
    /// The build directory, as an absolute path.
    pub root: PathBuf,
    /// It decides how the recipes spell names.
    pub shell: ShellKind,
    /// In serial order, so each needs only earlier ones. The default goal's come first.
    pub steps: Vec<Step>,
    pub default: Option<StepId>,
    pub lists: Vec<NamedList>,
    /// The makefiles, and the response files whose words the steps hold already.
    pub absorbed: Vec<PathBuf>,
}

/// One target.
#[derive(Debug, Default)]
pub struct Step {
    pub name: String,
    pub origin: Option<Origin>,
    /// Whether its name is that of a file which the build makes.
    pub is_file: bool,
    /// Whether it is only the lines of a file's recipe that come before a recursive call.
    pub is_part: bool,
    /// Whether a user can ask for it by name.
    pub is_public: bool,
    /// Where its makefile is read.
    pub directory: String,
    pub needs: Vec<StepId>,
    /// The dependents that have no step.
    pub sources: Vec<String>,
    pub instructions: Vec<Instruction>,
    pub observed: Option<Observed>,
}

/// What a step was seen to touch.
#[derive(Debug, Default)]
pub struct Observed {
    pub reads: Vec<String>,
    pub writes: Vec<String>,
}

/// An operation, with the line that it comes from.
#[derive(Clone, Debug)]
pub struct Instruction {
    pub directory: PathBuf,
    pub work: Work,
    pub line: Rc<Line>,
}

#[derive(Debug, Default)]
pub struct Line {
    pub text: String,
    pub origin: Option<Origin>,
    pub may_fail: bool,
}

/// A macro whose value may be a list of files.
#[derive(Debug)]
pub struct NamedList {
    pub name: String,
    /// Where its makefile is read.
    pub directory: PathBuf,
    pub words: Vec<String>,
}

impl Instruction {
    pub fn new(operation: Operation, line: &Rc<Line>) -> Self {
        Self {
            directory: operation.directory,
            work: operation.work,
            line: line.clone(),
        }
    }
}
