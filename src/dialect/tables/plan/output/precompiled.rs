//! Makes the users of a precompiled header depend on the step that makes it.
//!
//! A compile does not list the headers inside the `.pch`, so the build tool learns them only for
//! that step:
//!
//! ```text
//! pch.obj : pch.cpp
//!     cl /c /Ycpch.h pch.cpp
//! a.obj : a.cpp                   also depends on pch.obj
//!     cl /c /Yupch.h a.cpp
//! ```

use rustc_hash::{FxHashMap, FxHashSet};

use crate::access::Compile;
use crate::dialect::tables::plan::Plan;
use crate::dialect::tables::plan::task::TaskId;
use crate::emit::GraphBuilder;
use crate::emit::graph::{Edge, EdgeId, PathId};
use crate::host::name;

/// Adds those inputs to the edges of `written`. Returns, for each edge, the precompiled headers that
/// it uses and that no edge makes for it.
pub fn depend_on_makers(
    written: &[TaskId],
    plan: &Plan<'_>,
    graph: &mut GraphBuilder<'_>,
) -> FxHashMap<EdgeId, Vec<String>> {
    let mut foreign: FxHashMap<EdgeId, Vec<String>> = FxHashMap::default();
    if !graph.format().reads_show_includes() {
        return foreign;
    }
    // Two steps may write one file in turn, and each user then means the last before it.
    let mut makers: FxHashMap<String, Maker> = FxHashMap::default();
    let mut by_output = FxHashMap::default();
    for (edge, compile) in in_serial_order(written, plan) {
        let usage = compile.usage();
        let Some(file) = &usage.precompiled_header else {
            continue;
        };
        let file = plan.files.locate(&compile.directory, file);
        if usage.creates_precompiled_header {
            if by_output.is_empty() {
                let edges = graph.edges().iter().enumerate();
                by_output.extend(edges.map(|(id, edge)| (edge.output, id)));
            }
            let needs = needed_by(edge, graph.edges(), &by_output);
            makers.insert(name::key(&file), Maker { edge, needs });
            continue;
        }
        match makers.get(&name::key(&file)) {
            Some(maker) if maker.needs.contains(&edge) => {}
            Some(maker) => {
                let input = graph.edges()[maker.edge].output;
                let user = graph.edge_mut(edge);
                user.after.retain(|&other| other != input);
                if !user.inputs.contains(&input) {
                    user.inputs.push(input);
                }
            }
            None => foreign.entry(edge).or_default().push(file),
        }
    }
    foreign
}

struct Maker {
    edge: EdgeId,
    /// It and all that must come before it, none of which can depend on it.
    needs: FxHashSet<EdgeId>,
}

/// The compiles of files that have `/Yc` or `/Yu`, each with its edge.
fn in_serial_order<'p>(written: &[TaskId], plan: &'p Plan<'_>) -> Vec<(EdgeId, &'p Compile)> {
    let is_about_header = |word: &String| word.starts_with("/Y") || word.starts_with("-Y");
    let mut compiles = Vec::new();
    for (edge, &id) in written.iter().enumerate() {
        let task = &plan.tasks[id];
        if let Some(effects) = task.effects()
            && !task.is_phony()
        {
            for compile in &effects.compiles {
                if compile.arguments.iter().any(is_about_header) {
                    compiles.push((edge, compile));
                }
            }
        }
    }
    compiles.sort_by_key(|&(edge, _)| written[edge]);
    compiles
}

fn needed_by(
    top: EdgeId,
    edges: &[Edge],
    by_output: &FxHashMap<PathId, EdgeId>,
) -> FxHashSet<EdgeId> {
    let mut reached = FxHashSet::from_iter([top]);
    let mut pending = vec![top];
    while let Some(edge) = pending.pop() {
        for path in edges[edge].inputs.iter().chain(&edges[edge].after) {
            if let Some(&below) = by_output.get(path)
                && reached.insert(below)
            {
                pending.push(below);
            }
        }
    }
    reached
}
