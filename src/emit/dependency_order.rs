//! Lists a goal's edges so that each comes after all that it needs, for a format that has no
//! build tool to do that.

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{EdgeId, Graph};

/// The edge that makes each name.
pub struct DependencyOrder(FxHashMap<String, EdgeId>);

/// A step of the walk, which keeps its own stack since a chain can be very long.
enum Visit {
    Enter(EdgeId),
    Leave(EdgeId),
}

impl DependencyOrder {
    pub fn new(graph: &Graph) -> Self {
        let mut makers = FxHashMap::default();
        for (id, edge) in graph.edges.iter().enumerate() {
            for output in edge.outputs() {
                makers.insert(graph.path(output).to_owned(), id);
            }
        }
        Self(makers)
    }

    /// The edges that `goal` needs, with its own last.
    pub fn needed(&self, graph: &Graph, goal: &str) -> Vec<EdgeId> {
        let enter = |name: &str| self.0.get(name).map(|&id| Visit::Enter(id));
        let mut order = Vec::new();
        let mut entered = FxHashSet::default();
        let mut pending = Vec::from_iter(enter(goal));
        while let Some(visit) = pending.pop() {
            match visit {
                Visit::Leave(id) => order.push(id),
                Visit::Enter(id) if entered.insert(id) => {
                    pending.push(Visit::Leave(id));
                    let edge = &graph.edges[id];
                    let before = edge.after.iter().chain(&edge.inputs).rev();
                    pending.extend(before.filter_map(|&input| enter(graph.path(input))));
                }
                Visit::Enter(_) => {}
            }
        }
        order
    }
}
