//! Lists a goal's edges so that each comes after all that it needs.

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::Graph;

/// The edge that makes each name.
pub struct DependencyOrder(FxHashMap<String, usize>);

impl DependencyOrder {
    pub fn new(graph: &Graph) -> Self {
        let makers = graph.edges.iter().zip(0..).flat_map(|(edge, index)| {
            let outputs = std::iter::once(&edge.output).chain(&edge.other_outputs);
            outputs.map(move |&id| (graph.path(id).to_owned(), index))
        });
        Self(makers.collect())
    }

    /// Places in [`Graph::edges`]. The goal's own is the last.
    pub fn needed(&self, graph: &Graph, goal: &str) -> Vec<usize> {
        let (mut order, mut opened) = (Vec::new(), FxHashSet::default());
        let mut pending: Vec<_> = self.0.get(goal).map(|&edge| (edge, false)).into_iter().collect();
        while let Some((index, is_ready)) = pending.pop() {
            if is_ready {
                order.push(index);
            } else if opened.insert(index) {
                let edge = &graph.edges[index];
                let before = edge.after.iter().chain(&edge.inputs).rev();
                pending.push((index, true));
                pending
                    .extend(before.filter_map(|&id| Some((*self.0.get(graph.path(id))?, false))));
            }
        }
        order
    }
}
