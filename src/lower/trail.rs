//! Remembers which target first wanted each name, so that an error can tell the way from the goal.

use crate::ir::{Block, Id, Name, Names, Node};

/// A target that wants another, and the block in which it says so.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    pub target: Id<Name>,
    /// The block, unless the target has only a rule.
    pub block: Option<Id<Block>>,
}

/// The tree of first wants. It outlives the walk's stack, since a job may fail much later.
#[derive(Debug, Default)]
pub struct Trail {
    /// The link above each node. A goal has none.
    wanted_by: Vec<Option<Link>>,
}

impl Trail {
    pub fn record(&mut self, node: Id<Node>, wanted_by: Option<Link>) {
        if self.wanted_by.len() <= node.index() {
            self.wanted_by.resize(node.index() + 1, None);
        }
        self.wanted_by[node.index()] = wanted_by;
    }

    /// `start`, what wanted it, and so on up to the goal.
    fn upwards(&self, names: &Names, start: Option<Link>) -> impl Iterator<Item = Link> {
        let above = |link: &Link| *self.wanted_by.get(names.node(link.target).index())?;
        // A target that is visited anew gets a new link, which could close a ring.
        std::iter::successors(start, above).take(self.wanted_by.len() + 1)
    }

    /// The targets from the goal down to `last`.
    pub fn targets(&self, names: &Names, last: Option<Link>) -> Vec<Id<Name>> {
        let mut targets: Vec<_> = self.upwards(names, last).map(|link| link.target).collect();
        targets.reverse();
        targets
    }

    /// The nearest block on the way from `start` to the goal.
    pub fn naming_block(&self, names: &Names, start: Option<Link>) -> Option<Id<Block>> {
        self.upwards(names, start).find_map(|link| link.block)
    }
}
