//! One regeneration for all combinations, since one command writes them all.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::emit::graph::{Edge, Graph, PathId};

/// Gives every graph the arguments of the first, which is the default's, and the makefiles and
/// environment variables that any of them has read.
pub fn share_regeneration(graphs: &mut [Graph]) {
    let Some(first) = graphs.first() else {
        return;
    };
    let command_line = first.command_line.clone();
    let mut shared = first.regeneration.clone();
    let mut variables = BTreeMap::new();
    let mut sources = Vec::new();
    let mut makefiles = Vec::new();
    for graph in graphs.iter() {
        let (Some(shared), Some(own)) = (&mut shared, &graph.regeneration) else {
            continue;
        };
        let name = |&id: &PathId| graph.path(id).to_owned();
        sources.extend(own.sources.iter().map(name));
        makefiles.extend(graph.makefiles.iter().map(name));
        variables.extend(own.variables.iter().cloned());
        if shared.flags.is_empty() {
            shared.flags.clone_from(&own.flags);
        }
    }

    for graph in graphs {
        graph.command_line.clone_from(&command_line);
        let (Some(shared), Some(mut own)) = (&shared, graph.regeneration.take()) else {
            continue;
        };
        own.arguments.clone_from(&shared.arguments);
        own.flags.clone_from(&shared.flags);
        own.variables = variables.clone().into_iter().collect();
        let made: FxHashSet<_> = graph.edges.iter().flat_map(Edge::outputs).collect();
        own.sources = unmade_paths(graph, &sources, &made);
        own.inputs.retain(|input| made.contains(input));
        own.inputs.splice(0..0, own.sources.iter().copied());
        graph.makefiles = unmade_paths(graph, &makefiles, &made);
        graph.regeneration = Some(own);
        graph.write_regeneration_script();
    }
}

/// The paths with these names, once each and less those that are `made`. The graph gets any that
/// it lacks.
fn unmade_paths(graph: &mut Graph, names: &[String], made: &FxHashSet<PathId>) -> Vec<PathId> {
    let known: FxHashMap<_, _> = graph.paths.iter().zip(0..).collect();
    let mut seen = FxHashSet::default();
    let names = names.iter().filter(|&name| seen.insert(name));
    let found: Vec<(_, Option<PathId>)> = names.map(|it| (it, known.get(it).copied())).collect();
    let mut ids = Vec::new();
    for (name, id) in found {
        ids.push(id.unwrap_or_else(|| {
            let id = PathId::try_from(graph.paths.len());
            graph.paths.push(name.clone());
            id.expect("the readers' limits keep names below 2^32")
        }));
    }
    ids.retain(|id| !made.contains(id));
    ids
}
