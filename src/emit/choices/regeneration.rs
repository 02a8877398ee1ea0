//! One regeneration for all combinations, since one command writes them all.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::emit::graph::{Edge, Graph, PathId};

/// Gives every graph the command of the first, which is the default's, and the makefiles of all.
pub fn share_regeneration(graphs: &mut [Graph]) {
    let Some(first) = graphs.first() else {
        return;
    };
    let command_line = first.command_line.clone();
    let shared = first.regeneration.clone();
    let mut sources: Vec<String> = Vec::new();
    for graph in graphs.iter() {
        let own = graph.regeneration.iter().flat_map(|it| &it.sources);
        sources.extend(own.map(|&id| graph.path(id).to_owned()));
    }
    let mut seen = FxHashSet::default();
    sources.retain(|name| seen.insert(name.clone()));

    for graph in graphs {
        graph.command_line.clone_from(&command_line);
        let (Some(shared), Some(mut own)) = (&shared, graph.regeneration.take()) else {
            continue;
        };
        own.command.clone_from(&shared.command);
        let made: FxHashSet<_> = graph.edges.iter().flat_map(Edge::outputs).collect();
        own.inputs.retain(|input| made.contains(input));
        own.sources = intern_all(graph, &sources);
        own.sources.retain(|source| !made.contains(source));
        own.inputs.splice(0..0, own.sources.iter().copied());
        graph.regeneration = Some(own);
    }
}

/// The paths with these names. Those that the graph lacks are added.
fn intern_all(graph: &mut Graph, names: &[String]) -> Vec<PathId> {
    let known: FxHashMap<_, _> = graph.paths.iter().zip(0..).collect();
    let found: Vec<Option<PathId>> = names.iter().map(|it| known.get(it).copied()).collect();
    let mut ids = Vec::new();
    for (name, id) in names.iter().zip(found) {
        ids.push(id.unwrap_or_else(|| {
            let id = PathId::try_from(graph.paths.len());
            graph.paths.push(name.clone());
            id.expect("the readers' limits keep names below 2^32")
        }));
    }
    ids
}
