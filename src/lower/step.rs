//! The result of lowering.

use crate::ir::{Id, Name, Position, Recipe, Rule, Switches};

/// What one target, or one of its `::` blocks, needs and does. Whether it is stale is not decided.
#[derive(Clone, Debug)]
pub struct Step {
    /// The target, spelled as `$@` gives it.
    pub target: Id<Name>,
    /// The dependents in order, without repeats; an inferred one is first.
    pub inputs: Vec<Id<Name>>,
    /// The commands, still as fragments.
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
