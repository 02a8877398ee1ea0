//! The `.PRECIOUS` targets, which an interrupt must not delete.

use rustc_hash::FxHashSet;

use super::paths::Paths;
use crate::dialect::tables::plan::Plan;
use crate::emit::GraphBuilder;

/// Tells the graph of each edge whose command makes one.
pub fn mark(plan: &mut Plan<'_>, paths: &Paths<'_>, graph: &mut GraphBuilder<'_>) {
    let mut precious = FxHashSet::default();
    for call in &plan.calls {
        for name in call.precious() {
            let file = plan.files.known_file(call.directory(), name);
            precious.extend(file.and_then(|file| paths.known(file)));
        }
    }
    if precious.is_empty() {
        return;
    }
    for id in 0..graph.edges().len() {
        let edge = &graph.edges()[id];
        if edge.has_command() && !edge.phony && precious.contains(&edge.output) {
            graph.mark_precious(id);
        }
    }
}
