//! The command that writes a translation again when what it was made from changes.

use minijinja::context;

use crate::emit::graph::{Edge, PathId, Regeneration};
use crate::shell::print::Host;
use crate::shell::template::ScriptTemplate;

const FOR_SH: &str = include_str!("../../../templates/scripts/regenerate.sh.j2");
const FOR_CMD: &str = include_str!("../../../templates/scripts/regenerate.cmd.j2");

/// Variables that describe the machine that regenerates, not the one that first translated.
const MACHINE_VARIABLES: [&str; 7] = ["PATH", "TMP", "TEMP", "HOME", "USER", "PWD", "MAKEFLAGS"];

/// Whether a variable must be left out of [`Rerun::variables`].
pub fn is_machine_variable(name: &str) -> bool {
    MACHINE_VARIABLES.contains(&name)
}

/// How to run nmake so that it writes the same translation.
pub struct Rerun {
    /// The files whose change calls for it.
    pub inputs: Vec<PathId>,
    /// Those of them that are no makefiles, but were scanned or searched for headers.
    pub scanned: Vec<PathId>,
    /// The makefile without which it is not tried.
    pub makefile: String,
    /// The name and value of each environment variable that shaped the translation.
    pub variables: Vec<(String, String)>,
    /// The command, quoted for the host's shell. It should print no report.
    pub command: String,
}

impl Rerun {
    pub(super) fn into_regeneration(self, host: Host, edges: &[Edge]) -> Regeneration {
        let settings = self
            .variables
            .iter()
            .map(|(name, value)| format!("{name}={value}"));
        // A build tool's command is one line.
        let variables: Vec<_> = settings.filter(|setting| !setting.contains('\n')).collect();
        let template = ScriptTemplate::new(match host {
            Host::Posix => FOR_SH,
            Host::Windows => FOR_CMD,
        });
        let command = template.render(context! {
            makefile => self.makefile.as_str(),
            command => super::one_line(&self.command),
            variables,
        });
        Regeneration {
            sources: unmade(&self.inputs, edges),
            inputs: self.inputs,
            scanned: self.scanned,
            makefile: self.makefile,
            command,
        }
    }
}

/// Those of `paths` that no edge makes.
fn unmade(paths: &[PathId], edges: &[Edge]) -> Vec<PathId> {
    let mut is_made = vec![false; paths.iter().max().map_or(0, |&last| last as usize + 1)];
    for output in edges.iter().flat_map(Edge::outputs) {
        if let Some(flag) = is_made.get_mut(output as usize) {
            *flag = true;
        }
    }
    paths
        .iter()
        .copied()
        .filter(|&path| !is_made[path as usize])
        .collect()
}
