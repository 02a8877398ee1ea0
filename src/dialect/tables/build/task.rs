//! A step on its way through the scheduler.

use std::path::PathBuf;

use super::checker::Stale;
use crate::ir::{Id, Name};
use crate::lower::Step;
use crate::shell::Shell;

pub struct Task {
    pub step: Step,
    /// Present once the step has been judged stale.
    pub stale: Option<Stale>,
    /// Present for a step that may run beside others.
    pub overlap: Option<Overlap>,
}

/// What is kept for a step whose job is made later, when the build has gone on.
pub struct Overlap {
    /// The directory and variables that the steps before this one leave.
    pub shell: Shell,
    /// The files that it writes beside its target. Until it is done, they count as existing.
    pub promises: Vec<PathBuf>,
    /// Whether its commands may need changes to be safe beside others.
    pub may_collide: bool,
}

impl Task {
    pub fn new(step: Step) -> Self {
        Self {
            step,
            stale: None,
            overlap: None,
        }
    }

    /// `$?`
    pub fn newer(&self) -> &[Id<Name>] {
        self.stale.as_ref().map_or(&[], |stale| &stale.newer)
    }

    pub fn promises(&self) -> &[PathBuf] {
        self.overlap
            .as_ref()
            .map_or(&[], |overlap| &overlap.promises)
    }
}
