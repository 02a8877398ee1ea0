//! Which of some chosen edges come before each edge of a graph.
//!
//! A list for each edge would be quadratic. So a set is a union of earlier sets, and an edge whose
//! inputs all bring the same set shares it.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use crate::emit::GraphBuilder;
use crate::emit::graph::{Edge, EdgeId, EdgeKind, PathId};

/// An index of [`Upstream::sets`].
type SetId = u32;

const EMPTY: SetId = 0;

#[derive(Default)]
struct Set {
    member: Option<EdgeId>,
    /// These have lower numbers than the set itself.
    parts: Vec<SetId>,
}

/// What is known of one edge.
#[derive(Clone, Copy, Default)]
struct Row {
    is_entered: bool,
    is_always_stale: bool,
    before: SetId,
    /// `before`, with the edge itself if it is chosen.
    through: SetId,
}

pub struct Upstream {
    sets: Vec<Set>,
    rows: Vec<Row>,
}

impl Upstream {
    pub fn new(graph: &GraphBuilder<'_>, is_chosen: impl Fn(EdgeId) -> bool) -> Self {
        let edges = graph.edges();
        let mut makers = vec![u32::MAX; graph.path_count()];
        for (id, edge) in (0..).zip(edges) {
            for output in edge.outputs() {
                makers[output as usize] = id;
            }
        }
        let maker = |path: &PathId| {
            let id = makers[*path as usize] as EdgeId;
            (id < edges.len()).then_some(id)
        };
        let mut upstream = Self {
            sets: vec![Set::default()],
            rows: vec![Row::default(); edges.len()],
        };
        // Each edge is taken twice: before and after those that it needs.
        let mut pending: Vec<(EdgeId, bool)> = Vec::new();
        for top in 0..edges.len() {
            pending.push((top, false));
            while let Some((id, is_ready)) = pending.pop() {
                let edge = &edges[id];
                let needs = edge.inputs.iter().chain(&edge.after).filter_map(maker);
                let rows = &mut upstream.rows;
                if is_ready {
                    let mut inputs = edge.inputs.iter().filter_map(maker);
                    rows[id].is_always_stale =
                        is_never_made(edge) || inputs.any(|input| rows[input].is_always_stale);
                    upstream.unite(id, needs, is_chosen(id));
                } else if !rows[id].is_entered {
                    rows[id].is_entered = true;
                    pending.push((id, true));
                    let new = needs.filter(|&need| !rows[need].is_entered);
                    pending.extend(new.map(|need| (need, false)));
                }
            }
        }
        upstream
    }

    fn unite(&mut self, edge: EdgeId, needs: impl Iterator<Item = EdgeId>, is_chosen: bool) {
        let brought = needs.map(|need| self.rows[need].through);
        let parts: BTreeSet<SetId> = brought.filter(|&set| set != EMPTY).collect();
        let before = if parts.len() > 1 {
            self.add_set(None, parts.into_iter().collect())
        } else {
            parts.first().copied().unwrap_or(EMPTY)
        };
        self.rows[edge].before = before;
        self.rows[edge].through = if is_chosen {
            self.add_set(Some(edge), vec![before])
        } else {
            before
        };
    }

    fn add_set(&mut self, member: Option<EdgeId>, parts: Vec<SetId>) -> SetId {
        self.sets.push(Set { member, parts });
        SetId::try_from(self.sets.len() - 1).expect("the limits keep edges below 2^31")
    }

    /// Whether a pseudotarget, or the like, has the edge run in every build.
    pub fn is_always_stale(&self, edge: EdgeId) -> bool {
        self.rows[edge].is_always_stale
    }

    /// The chosen edges that come before any of `edges`, and those that come before all of them.
    pub fn before(
        &self,
        edges: impl Iterator<Item = EdgeId>,
    ) -> (BTreeSet<EdgeId>, BTreeSet<EdgeId>) {
        let sets: BTreeSet<SetId> = edges.map(|edge| self.rows[edge].before).collect();
        let any = self.members(sets.iter().copied().collect());
        let mut all = any.clone();
        let mut counted = BTreeSet::new();
        for &set in &sets {
            // A set that holds a counted one can take nothing away.
            if !self.holds_any(set, &counted) {
                all = &all & &self.members(vec![set]);
            }
            if all.is_empty() {
                break;
            }
            counted.insert(set);
        }
        (any, all)
    }

    fn holds_any(&self, top: SetId, others: &BTreeSet<SetId>) -> bool {
        self.below(vec![top]).any(|set| others.contains(&set))
    }

    fn members(&self, tops: Vec<SetId>) -> BTreeSet<EdgeId> {
        let sets = self.below(tops);
        sets.filter_map(|set| self.sets[set as usize].member)
            .collect()
    }

    /// The sets, and all that they are made of.
    fn below(&self, mut pending: Vec<SetId>) -> impl Iterator<Item = SetId> {
        let mut seen: FxHashSet<SetId> = pending.iter().copied().collect();
        std::iter::from_fn(move || {
            let set = pending.pop()?;
            let parts = &self.sets[set as usize].parts;
            pending.extend(parts.iter().filter(|&&part| seen.insert(part)));
            Some(set)
        })
    }

    /// Gives each of `edges` one more input, which stands for those of `wanted` that come before it.
    pub fn add_as_inputs(
        &self,
        wanted: &FxHashSet<EdgeId>,
        edges: impl Iterator<Item = EdgeId>,
        graph: &mut GraphBuilder<'_>,
    ) {
        let mut paths: Vec<Option<PathId>> = Vec::with_capacity(self.sets.len());
        for set in &self.sets {
            let parts = set.parts.iter();
            let mut inputs: Vec<PathId> = parts.filter_map(|&part| paths[part as usize]).collect();
            if let Some(member) = set.member
                && wanted.contains(&member)
            {
                inputs.push(graph.edges()[member].output);
            }
            inputs.sort_unstable();
            inputs.dedup();
            if inputs.len() > 1 {
                let group = graph.add_private_path("headers");
                graph.add_group(group, inputs, None);
                paths.push(Some(group));
            } else {
                paths.push(inputs.pop());
            }
        }
        for id in edges {
            let edge = graph.edge_mut(id);
            if let Some(path) = paths[self.rows[id].before as usize]
                && !edge.inputs.contains(&path)
            {
                edge.after.retain(|&other| other != path);
                edge.inputs.reserve_exact(1);
                edge.inputs.push(path);
            }
        }
    }
}

/// Whether no file will ever satisfy the edge.
fn is_never_made(edge: &Edge) -> bool {
    match &edge.kind {
        EdgeKind::Group => edge.phony && edge.inputs.is_empty(),
        // Only a target that is known to be a file is looked at again.
        EdgeKind::Command(command) => !command.restat,
        EdgeKind::Rule(_) => false,
    }
}
