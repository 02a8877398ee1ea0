//! The warning for a tree that is built with one choice and then with another.

use rustc_hash::FxHashMap;

use crate::diagnostic::Origin;
use crate::emit::Format;
use crate::emit::graph::{EdgeKind, Graph};
use crate::emit::report::{NoteKind, Report};

/// Names the first file that two choices make by different commands, if the build tool would take
/// the one's file for the other's.
pub fn note_shared_outputs(graphs: &[Graph], format: &Format, report: &mut Report) {
    if !format.builds() {
        return;
    }
    let notices_changes = format.notices_changed_commands() == Some(true);
    let mut commands = FxHashMap::default();
    for graph in graphs {
        for edge in graph.edges.iter().filter(|edge| !edge.phony) {
            let command = match &edge.kind {
                EdgeKind::Group => continue,
                EdgeKind::Rule(id) => &graph.rules[*id].command,
                EdgeKind::Command(command) => command,
            };
            let name = graph.path(edge.output);
            // Where each choice has its own file, it has its own support directory too.
            let text = format!("{:?}", command.segments).replace(&graph.output, "");
            let differs = *commands.entry(name).or_insert_with(|| text.clone()) != text;
            if differs && (command.by_time_alone || !notices_changes) {
                let text = format!(
                    "'{name}' is not made again when only the choice changes: \
                     clean before you switch"
                );
                let location = edge.origin.as_ref().map(Origin::location);
                report.add(NoteKind::General, location, text);
                return;
            }
        }
    }
}
