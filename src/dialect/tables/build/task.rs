//! A step on its way through the scheduler.

use std::path::PathBuf;
use std::sync::Arc;

use super::checker::Stale;
use super::transcript::{SectionId, Speaker};
use crate::access::DefaultLibraries;
use crate::action::Command;
use crate::exec::{Hindrance, Prediction};
use crate::ir::{Id, Name};
use crate::lower::Step;
use crate::shell::Shell;

/// The number of an invocation of make. The user's own is the first.
pub type InvocationId = usize;

/// The number of a recipe that calls make, within its invocation.
pub type RecipeId = usize;

/// Where in the build something belongs.
#[derive(Clone)]
pub struct Place {
    pub invocation: InvocationId,
    /// Which of that invocation's goals it serves.
    pub goal: usize,
    pub speaker: Speaker,
    /// Present while it is in the scheduler's graph.
    pub section: Option<SectionId>,
}

pub struct Task {
    pub step: Step,
    pub place: Place,
    /// Present once the step has been judged stale.
    pub stale: Option<Stale>,
    /// The commands, if they have been expanded for good.
    pub commands: Option<Vec<Command>>,
    /// Present if those are only a segment of the recipe: some of the lines between its calls.
    pub segment: Option<Segment>,
    /// Present for a step that may run beside others.
    pub overlap: Option<Overlap>,
    /// The dependents that lowering found only because an unfinished task had promised them.
    pub expected: Vec<Id<Name>>,
    /// Why the step of a parallel build runs alone, if the user is to be told.
    pub hindrance: Option<Hindrance>,
}

pub struct Segment {
    pub recipe: RecipeId,
    /// The directory and variables that the lines before it leave.
    pub shell: Shell,
}

/// What is kept for a step whose job is made later, when the build has gone on.
pub struct Overlap {
    /// The directory and variables that the steps before this one leave.
    pub shell: Shell,
    /// The files that it writes. Until it is done, lowering takes them to exist.
    pub promises: Vec<PathBuf>,
    /// Whether its commands may need changes to be safe beside others.
    pub may_collide: bool,
    /// Whether running its commands twice is harmless.
    pub is_repeatable: bool,
    pub changes_files: bool,
    pub default_libraries: Option<Box<DefaultLibraries>>,
    /// Present if the build is checked against serial order.
    pub prediction: Option<Arc<Prediction>>,
}

impl Task {
    pub fn new(step: Step, place: Place) -> Self {
        Self {
            step,
            place,
            stale: None,
            commands: None,
            segment: None,
            overlap: None,
            expected: Vec::new(),
            hindrance: None,
        }
    }

    pub fn prediction(&self) -> Option<&Arc<Prediction>> {
        self.overlap.as_ref()?.prediction.as_ref()
    }

    /// `$?`
    pub fn newer(&self) -> &[Id<Name>] {
        self.stale.as_ref().map_or(&[], |stale| &stale.newer)
    }
}
