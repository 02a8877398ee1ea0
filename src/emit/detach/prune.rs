//! Takes the targets that need nmake out of a graph, with all that only they use.

use rustc_hash::FxHashSet;

use super::words;
use crate::emit::graph::{Edge, EdgeKind, Graph, Segment};
use crate::emit::needs::{self, Needs};
use crate::host::name;

pub fn remove_callbacks(graph: &mut Graph) {
    if !needs::has_callbacks(graph) {
        return;
    }
    let used_before = used_support(graph);
    let index = Needs::new(graph);
    let edges = graph.edges.iter().zip(index.needing_nmake());
    let mut goals = Vec::from_iter(graph.default);
    for (edge, needs_nmake) in edges {
        if !needs_nmake && !needs::is_private(graph.path(edge.output)) {
            goals.push(edge.output);
        }
    }
    let mut is_kept = index.reached_from(goals).into_iter();
    graph.edges.retain(|_| is_kept.next() == Some(true));

    let made: FxHashSet<_> = graph.edges.iter().flat_map(Edge::outputs).collect();
    graph.precious.retain(|path| made.contains(path));
    graph.by_products.retain(|(path, _)| made.contains(path));
    remove_unused_rules(graph);

    // A file that no command has ever named, such as a part of the toolchain, is used in other ways.
    let mut was_used = used_before.into_iter().zip(used_support(graph));
    graph
        .support
        .retain(|_| was_used.next() != Some((true, false)));
}

fn remove_unused_rules(graph: &mut Graph) {
    let mut old_rules: Vec<_> = graph.rules.drain(..).map(Some).collect();
    let mut new_ids = vec![0; old_rules.len()];
    for edge in &mut graph.edges {
        if let EdgeKind::Rule(id) = &mut edge.kind {
            if let Some(rule) = old_rules[*id].take() {
                new_ids[*id] = graph.rules.len();
                graph.rules.push(rule);
            }
            *id = new_ids[*id];
        }
    }
}

/// For each support file, whether an edge names it, or another such file does.
fn used_support(graph: &Graph) -> Vec<bool> {
    let mut named: FxHashSet<&str> = words(&graph.preamble).collect();
    for edge in &graph.edges {
        let paths = edge.outputs().chain(edge.inputs.iter().copied());
        named.extend(paths.map(|path| name::split_file(graph.path(path)).1));
        for segment in graph.command_of(edge).iter().flat_map(|it| &it.segments) {
            if let Segment::Text(text) = segment {
                named.extend(words(text));
            }
        }
    }
    let mut is_used = vec![false; graph.support.len()];
    loop {
        let mut has_grown = false;
        for ((file, content), is_used) in graph.support.iter().zip(&mut is_used) {
            if !*is_used && named.contains(name::split_file(file).1) {
                *is_used = true;
                has_grown = true;
                named.extend(words(content));
            }
        }
        if !has_grown {
            return is_used;
        }
    }
}
