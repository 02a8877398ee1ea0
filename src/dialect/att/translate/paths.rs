//! The graph's path for an atom's name. `./a` and `a` are two atoms, but one file.

use crate::dialect::att::edit::canonical;
use crate::emit::GraphBuilder;
use crate::emit::graph::PathId;

pub fn find(graph: &GraphBuilder<'_>, name: &str) -> Option<PathId> {
    graph
        .find_path(name)
        .or_else(|| graph.find_path(&canonical(name)))
}

pub fn intern(graph: &mut GraphBuilder<'_>, name: &str) -> PathId {
    graph
        .find_path(name)
        .unwrap_or_else(|| graph.intern_path(&canonical(name)))
}

/// A new path `name@N`.
pub fn private(graph: &mut GraphBuilder<'_>, name: &str) -> PathId {
    // The canonical form of an empty name would be the directory's.
    let name = if name.is_empty() {
        String::new()
    } else {
        canonical(name)
    };
    graph.add_private_path(&name)
}
