//! The translations of single recursive calls, and the script that starts them in place of nmake.

use std::sync::Arc;

use minijinja::{Value, context};

use super::GraphBuilder;
use crate::emit::graph::Graph;
use crate::emit::support_directory;
use crate::shell::template::ScriptTemplate;

const SCRIPT: &str = include_str!("../../../templates/scripts/calls.sh.j2");

/// The support file that the script reads for a call which has no graph, and its two contents.
pub const OTHER_CALL: &str = "other-call.sh";
const OTHER_CALL_WITH_NMAKE: &str = include_str!("../../../templates/scripts/other-call.sh");
pub const OTHER_CALL_WHEN_DETACHED: &str =
    include_str!("../../../templates/scripts/other-call-detached.sh");

/// A recursive call with a graph of its own.
pub struct NestedCall {
    /// Where the call is made, from the build directory.
    pub directory: String,
    /// Its arguments as one text, cut wherever they name the build directory, which may move.
    pub words: Vec<String>,
    /// Whether it goes on with other targets after a failure.
    pub keeps_going: bool,
    pub graph: Graph,
}

/// The name of the script that starts the nested calls of the translation `output`.
pub fn call_script(output: &str) -> String {
    format!("{}/calls.sh", support_directory(output))
}

impl GraphBuilder<'_> {
    /// Adds the graphs, and the [`call_script`] that picks one by a call's directory and arguments.
    pub fn nest(&mut self, calls: Vec<NestedCall>) {
        if calls.is_empty() {
            return;
        }
        let row = |call: &NestedCall| {
            context! {
                directory => call.directory.as_str(),
                words => call.words.clone(),
                tool => self.format().nested_command(call.keeps_going).unwrap_or_default(),
                file => call.graph.output.as_str(),
            }
        };
        let rows: Value = calls.iter().map(row).collect();
        let script = ScriptTemplate::new(SCRIPT).render(context! { calls => rows });
        let name = call_script(self.options.output);
        self.support.add(name, script + "\n");
        let other_call = self.support.name(OTHER_CALL);
        self.support
            .add(other_call, OTHER_CALL_WITH_NMAKE.to_owned());
        for NestedCall { mut graph, .. } in calls {
            graph.is_nested = true;
            self.nested.push(Arc::new(graph));
        }
    }
}
