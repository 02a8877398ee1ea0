//! A graph as names that lead to other names, each with the attributes that MAM gives it.

use super::graph::{Edge, EdgeId, Graph, PathId};

pub struct Nodes<'a> {
    graph: &'a Graph,
    /// The edge that makes each path.
    makers: Vec<Option<EdgeId>>,
}

/// A step of a walk, depth first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Visit {
    Enter,
    /// The name has been entered before.
    Again,
    Leave,
}

impl<'a> Nodes<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        let makers = graph.makers();
        Self { graph, makers }
    }

    /// The edge of which the path is the first output.
    pub fn own_edge(&self, path: PathId) -> Option<EdgeId> {
        self.makers[path as usize].filter(|&id| self.graph.edges[id].output == path)
    }

    /// What must be made before the path. A further output of an edge needs only its first.
    pub fn children(&self, path: PathId) -> Vec<PathId> {
        match self.makers[path as usize].map(|id| &self.graph.edges[id]) {
            None => Vec::new(),
            Some(edge) if edge.output == path => [&edge.after[..], &edge.inputs].concat(),
            Some(edge) => vec![edge.output],
        }
    }

    /// Each attribute's name, and whether the path has it.
    pub fn attributes(&self, path: PathId) -> [(&'static str, bool); 3] {
        let edge = self.makers[path as usize].map(|id| &self.graph.edges[id]);
        [
            ("generated", edge.is_some_and(Edge::has_command)),
            ("implicit", self.graph.included.contains(&path)),
            ("virtual", edge.is_some_and(|edge| edge.phony)),
        ]
    }

    /// Walks down from `roots`, around the paths that `is_closed` names. Each step has its depth.
    pub fn walk(
        &self,
        roots: impl DoubleEndedIterator<Item = PathId>,
        is_closed: impl Fn(PathId) -> bool,
    ) -> Vec<(Visit, PathId, usize)> {
        let mut steps = Vec::new();
        let mut is_entered = vec![false; self.makers.len()];
        // A stack of our own, since a chain can be very long.
        let mut pending: Vec<_> = roots.rev().map(|root| (Visit::Enter, root, 0)).collect();
        while let Some((visit, path, depth)) = pending.pop() {
            if is_closed(path) {
                continue;
            }
            if visit == Visit::Enter {
                if std::mem::replace(&mut is_entered[path as usize], true) {
                    steps.push((Visit::Again, path, depth));
                    continue;
                }
                pending.push((Visit::Leave, path, depth));
                let children = self.children(path).into_iter().rev();
                pending.extend(children.map(|child| (Visit::Enter, child, depth + 1)));
            }
            steps.push((visit, path, depth));
        }
        steps
    }
}
