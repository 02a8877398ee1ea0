//! Turns goals into steps. Running and translating both consume these, and decide nothing twice.

mod disk;
mod hints;
mod inference;
mod pattern_rules;
mod reach;
mod recipe;
mod trail;
mod walk;

pub use disk::Disk;
pub use recipe::{Expander, FileNames, interpret, obey_switches};
pub use walk::{Lowering, WalkEvent};

use crate::ir::{Id, Name, Position, Recipe, Rule, Switches};

/// What one target, or one of its `::` blocks, needs and does. Whether it is stale is not decided.
#[derive(Clone, Debug)]
pub struct Step {
    /// What it makes.
    pub target: Id<Name>,
    /// Its dependents in order, without repeats; an inferred one is first.
    pub inputs: Vec<Id<Name>>,
    /// Its commands, still as fragments.
    pub recipe: Option<Id<Recipe>>,
    /// The rule that `recipe` belongs to, and the source that it found: `$<`.
    pub inference: Option<(Id<Rule>, Id<Name>)>,
    /// The dependency line, or else the rule.
    pub position: Position,
    /// The switches that its commands obey.
    pub switches: Switches,
    /// Which of the target's `::` blocks this is, from zero.
    pub part: Option<u32>,
    /// Whether another step of this target follows.
    pub has_next_part: bool,
    /// Whether it runs whatever the times are, as a `::` block without dependents does.
    pub always: bool,
    /// How many targets stand between it and the goal.
    pub depth: usize,
}
