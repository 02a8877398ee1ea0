//! How far the walk has come with each file.

use crate::ir::{Id, Name, Names, Node};

/// A node goes from `Unvisited` to `Open`, and ends as `Closed` or `Made`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Visit {
    Unvisited,
    /// On the walk's stack. To come to it again is a cycle.
    Open,
    /// Visited, and has no commands.
    Closed,
    /// Visited, and has commands: it counts as existing even if they have yet to run.
    Made,
}

/// The [`Visit`] of every node. Inference adds nodes as the walk goes, and they start unvisited.
#[derive(Debug, Default)]
pub struct Visits(Vec<Visit>);

impl Visits {
    pub fn get(&self, node: Id<Node>) -> Visit {
        self.0
            .get(node.index())
            .copied()
            .unwrap_or(Visit::Unvisited)
    }

    /// Whether the node's visit is over.
    pub fn is_done(&self, node: Id<Node>) -> bool {
        matches!(self.get(node), Visit::Closed | Visit::Made)
    }

    pub fn set(&mut self, names: &Names, name: Id<Name>, visit: Visit) {
        self.0.resize(names.node_count(), Visit::Unvisited);
        self.0[names.node(name).index()] = visit;
    }
}
