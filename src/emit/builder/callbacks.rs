//! Makes the commands that call nmake find this one, where Microsoft's comes first on PATH.

use minijinja::context;

use super::host_scripts;
use crate::emit::graph::{Graph, Segment};
use crate::emit::support_directory;
use crate::shell::print::Host;

const FOR_SH: &str = include_str!("../../../templates/scripts/callback.sh.j2");
const FOR_CMD: &str = include_str!("../../../templates/scripts/callback.cmd.j2");

/// The argument that gives nmake the macros of GNU make's command line as its own. It is for a
/// whole target that is left to nmake. A recursive call finds them in its environment, as it does
/// in a direct run.
pub const INHERIT_MACROS: &str = "--inherit-macros";

/// Adds the script that finds nmake, if any command needs it.
pub fn add_finder(graph: &mut Graph) {
    let support = support_directory(&graph.output);
    let host = graph.host;
    let mut callers = graph
        .commands_mut()
        .filter(|it| it.needs_nmake())
        .peekable();
    if callers.peek().is_none() {
        return;
    }
    if host == Host::Windows {
        let file = format!("{support}/callback.cmd");
        let start = host_scripts::command(host, &file) + " ";
        for command in callers {
            command.segments.insert(0, Segment::Text(start.clone()));
            command.recipe = None;
        }
        graph
            .support
            .push((file, host_scripts::render(host, FOR_CMD, context! {})));
    } else {
        drop(callers);
        let directory = format!("{support}/callback");
        let script = host_scripts::render(host, FOR_SH, context! {});
        graph.support.push((format!("{directory}/nmake"), script));
        graph.callback_directory = Some(directory);
    }
}
