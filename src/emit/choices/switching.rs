//! What goes wrong in a tree that is built with one choice and then with another.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::emit::Format;
use crate::emit::graph::Graph;

/// The first file that two choices make by different commands, if the build tool would take the
/// one's file for the other's.
pub fn shared_output<'a>(graphs: &'a [Graph], format: &Format) -> Option<&'a str> {
    if !format.builds() {
        return None;
    }
    let notices_changes = format.notices_changed_commands() == Some(true);
    let mut commands = FxHashMap::default();
    for graph in graphs {
        let phony = graph.edges.iter().filter(|edge| edge.phony);
        let phony: FxHashSet<_> = phony.map(|edge| edge.output).collect();
        for edge in &graph.edges {
            // Such a step runs in every build.
            if edge.phony || edge.inputs.iter().any(|input| phony.contains(input)) {
                continue;
            }
            let Some(command) = graph.command_of(edge) else {
                continue;
            };
            let name = graph.path(edge.output);
            // Where each choice has its own file, it has its own support directory too.
            let text = format!("{:?}", command.segments).replace(&graph.output, "");
            let differs = *commands.entry(name).or_insert_with(|| text.clone()) != text;
            if differs && (command.by_time_alone || !notices_changes) {
                return Some(name);
            }
        }
    }
    None
}
