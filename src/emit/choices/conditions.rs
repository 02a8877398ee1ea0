//! Puts merged statements under the tests that select their combinations.
//!
//! ```text
//! OPT = /O2     DEBUG undefined         if DEBUG is undefined: OPT = /O2
//! OPT = /Od     DEBUG=1                 else:                  OPT = /Od
//! LOG = gui     DEBUG=1, GUI=yes                               if GUI is yes: LOG = gui
//! ```
//!
//! A conditional tests the switch that the longest run of statements depends on. Its branches are
//! then treated in the same way, each for the combinations that reach it.

use super::merge::Shared;
use super::statements::Statement;
use super::{Choices, Set};

#[derive(Debug)]
pub enum Block<'a> {
    Plain(Statement<'a>),
    Conditional(Conditional<'a>),
}

#[derive(Debug)]
pub struct Conditional<'a> {
    /// An index of the switches.
    pub switch: usize,
    pub branches: Vec<Branch<'a>>,
}

#[derive(Debug)]
pub struct Branch<'a> {
    /// Indices of the switch's values: those that take the branch, and those that come to its test
    /// and do not.
    pub values: Vec<usize>,
    pub others: Vec<usize>,
    pub blocks: Vec<Block<'a>>,
}

pub fn nest<'a>(statements: &[Shared<'a>], choices: &Choices) -> Vec<Block<'a>> {
    let axes = (0..choices.switches.len()).map(|switch| Axis::new(choices, switch));
    blocks(statements, choices.all(), &axes.collect::<Vec<_>>())
}

/// `scope` is the combinations that reach the statements. Each statement has an owner in it.
fn blocks<'a>(statements: &[Shared<'a>], scope: Set, axes: &[Axis]) -> Vec<Block<'a>> {
    let mut nested = Vec::new();
    let mut rest = statements;
    while let Some(first) = rest.first() {
        // Among equals the last is taken, so the first switch is the outermost.
        let runs = axes.iter().rev().filter_map(|axis| axis.run(rest, scope));
        let Some(run) = runs.max_by_key(|run| (!run.repeats_first, run.length)) else {
            nested.push(Block::Plain(first.statement));
            rest = &rest[1..];
            continue;
        };
        let (inside, after) = rest.split_at(run.length);
        nested.push(Block::Conditional(conditional(inside, &run, scope, axes)));
        rest = after;
    }
    nested
}

fn conditional<'a>(inside: &[Shared<'a>], run: &Run, scope: Set, axes: &[Axis]) -> Conditional<'a> {
    let axis = &axes[run.switch];
    let mut groups = run.groups.clone();
    // A test for a value reads better than one for its absence, so that is left to `else`.
    groups.sort_by_key(|group| (group & axis.undefined != 0, group.count_ones()));
    let mut left = scope;
    let mut branches = Vec::new();
    for group in groups {
        left &= !group;
        let mut own = inside.to_vec();
        own.retain(|shared| shared.owners & group != 0);
        branches.push(Branch {
            values: axis.values_in(group),
            others: axis.values_in(left),
            blocks: blocks(&own, group, axes),
        });
    }
    Conditional {
        switch: run.switch,
        branches,
    }
}

/// Statements that one conditional can hold.
struct Run {
    switch: usize,
    length: usize,
    /// The combinations of each branch.
    groups: Vec<Set>,
    /// Whether the first statement would stand in several branches.
    repeats_first: bool,
}

/// How a switch divides the combinations.
struct Axis {
    switch: usize,
    stride: usize,
    /// The combinations with each value.
    sets: Vec<Set>,
    undefined: Set,
}

impl Axis {
    fn new(choices: &Choices, switch: usize) -> Self {
        let values = &choices.switches[switch].values;
        let having = |value| choices.having(switch, value);
        Self {
            switch,
            stride: choices.stride(switch),
            sets: (0..values.len()).map(having).collect(),
            undefined: values.iter().position(String::is_empty).map_or(0, having),
        }
    }

    fn values_in(&self, set: Set) -> Vec<usize> {
        let values = 0..self.sets.len();
        values
            .filter(|&value| self.sets[value] & set != 0)
            .collect()
    }

    /// The longest start of `statements` that depends on the switch and fits one set of branches.
    fn run(&self, statements: &[Shared<'_>], scope: Set) -> Option<Run> {
        let groups = self.groups(statements.first()?.owners, scope)?;
        let mut run = Run {
            switch: self.switch,
            length: 1,
            repeats_first: groups.len() > 1,
            groups,
        };
        for shared in &statements[1..] {
            let Some(mut groups) = self.groups(shared.owners, scope) else {
                break;
            };
            groups.retain(|group| !run.groups.contains(group));
            let overlaps = |group: &Set| run.groups.iter().any(|known| known & group != 0);
            if groups.iter().any(overlaps) {
                break;
            }
            run.groups.extend(groups);
            run.length += 1;
        }
        Some(run)
    }

    /// The branches that a statement needs: the values that have it, grouped by what they leave to
    /// the other switches. `None` if this switch makes no difference to it.
    fn groups(&self, owners: Set, scope: Set) -> Option<Vec<Set>> {
        let mut groups: Vec<(Set, Set)> = Vec::new();
        for value in self.values_in(scope) {
            let members = self.sets[value] & scope;
            // Moved to the places of the first value, so that values can be compared.
            let remainder = (owners & members) >> (value * self.stride);
            match groups.iter_mut().find(|(known, _)| *known == remainder) {
                Some((_, group)) => *group |= members,
                None => groups.push((remainder, members)),
            }
        }
        if groups.len() < 2 {
            return None;
        }
        groups.retain(|(remainder, _)| *remainder != 0);
        Some(groups.into_iter().map(|(_, group)| group).collect())
    }
}
