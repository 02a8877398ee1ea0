//! Answers many questions of the form "does a path lead from this node to that one?" at once.
//!
//! Each node that is asked about gets a bit, and one pass in serial order carries the bits up the
//! edges. So a pass serves 128 such nodes, however many steps ask about them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Graph, NodeId};

/// Which edges a path may take.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Edges {
    /// All: the one is made before the other.
    Order,
    /// Only dependents: a change of the one remakes the other.
    Dependents,
}

/// The pairs `(from, to)` that a path joins.
pub fn paths(
    graph: &Graph,
    edges: Edges,
    pairs: impl IntoIterator<Item = (NodeId, NodeId)>,
) -> FxHashSet<(NodeId, NodeId)> {
    let mut asked = FxHashMap::<NodeId, Vec<NodeId>>::default();
    for (from, to) in pairs.into_iter().filter(|(from, to)| from >= to) {
        asked.entry(from).or_default().push(to);
    }
    // Most pairs are joined by one edge, and need no pass.
    let mut joined = FxHashSet::default();
    let mut askers = FxHashMap::<NodeId, Vec<NodeId>>::default();
    for (from, wanted) in asked {
        let near: FxHashSet<_> = graph.nodes[from].dependents.iter().copied().collect();
        for to in wanted {
            if to == from || near.contains(&to) {
                joined.insert((from, to));
            } else {
                askers.entry(to).or_default().push(from);
            }
        }
    }
    let mut askers = Vec::from_iter(askers);
    askers.sort_unstable_by_key(|(to, _)| *to);
    for lot in askers.chunks(u128::BITS as usize) {
        let first = lot[0].0;
        let last = lot.iter().flat_map(|(_, from)| from).max();
        let mut bits = vec![0_u128; last.map_or(0, |last| last + 1 - first)];
        for (bit, (to, _)) in lot.iter().enumerate() {
            bits[to - first] = 1 << bit;
        }
        for (index, node) in graph.nodes[first..first + bits.len()].iter().enumerate() {
            let after: &[NodeId] = match edges {
                Edges::Order => &node.after,
                Edges::Dependents => &[],
            };
            for &earlier in node.dependents.iter().chain(after) {
                if earlier >= first {
                    bits[index] |= bits[earlier - first];
                }
            }
        }
        for (bit, (to, askers)) in lot.iter().enumerate() {
            let reaching = askers
                .iter()
                .filter(|&from| bits[from - first] >> bit & 1 == 1);
            joined.extend(reaching.map(|&from| (from, *to)));
        }
    }
    joined
}

/// For each node, whether one of `others` is made before it.
pub fn preceded_by(graph: &Graph, others: impl IntoIterator<Item = NodeId>) -> Vec<bool> {
    let others: FxHashSet<_> = others.into_iter().collect();
    let mut preceded = Vec::with_capacity(graph.nodes.len());
    for node in &graph.nodes {
        let follows = |earlier: NodeId| preceded[earlier] || others.contains(&earlier);
        let is_preceded = node.edges().any(follows);
        preceded.push(is_preceded);
    }
    preceded
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::access::audit::Node;

    #[test]
    fn paths_are_found_in_more_than_one_pass() {
        // Two chains, of the even and of the odd nodes. The odd one only states order.
        let mut graph = Graph::default();
        for id in 0..600_usize {
            let mut node = Node::default();
            let list = if id % 2 == 0 {
                &mut node.dependents
            } else {
                &mut node.after
            };
            list.extend(id.checked_sub(2));
            graph.add(node);
        }
        let pairs = || (0..600).flat_map(|to| [(300, to), (301, to)]);
        let ordered = paths(&graph, Edges::Order, pairs());
        let remade = paths(&graph, Edges::Dependents, pairs());
        for pair @ (from, to) in pairs() {
            let is_chained = to <= from && to % 2 == from % 2;
            assert_eq!(ordered.contains(&pair), is_chained, "{pair:?}");
            let is_remade = to == from || (is_chained && from == 300);
            assert_eq!(remade.contains(&pair), is_remade, "{pair:?}");
        }
    }
}
