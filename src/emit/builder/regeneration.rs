//! The script that writes a translation again when what it was made from changes.

use minijinja::context;
use rustc_hash::FxHashSet;

use super::host_scripts;
use crate::emit::graph::{Edge, Graph, PathId, Regeneration};
use crate::emit::support_directory;
use crate::host::arguments;
use crate::shell::bourne::quote;
use crate::shell::print::{Host, escape_for_batch};

const FOR_SH: &str = include_str!("../../../templates/scripts/regenerate.sh.j2");
const FOR_CMD: &str = include_str!("../../../templates/scripts/regenerate.cmd.j2");

/// The first argument of a regeneration. nmake then prints no report, and takes nothing from the
/// build tool's command line. It may have `=` and the letters of MAKEFLAGS after it.
pub const REGENERATING: &str = "--regenerating";

/// The start of each argument after that which gives an environment variable, as `NAME=value`.
pub const FROZEN_VARIABLE: &str = "--frozen=";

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
    /// The letters of MAKEFLAGS, if the makefile looked at them.
    pub flags: String,
    /// nmake's arguments.
    pub arguments: Vec<String>,
}

impl Rerun {
    /// `output` is the translation's own name.
    pub(super) fn into_regeneration(
        self,
        host: Host,
        output: &str,
        edges: &[Edge],
    ) -> Regeneration {
        Regeneration {
            sources: unmade(&self.inputs, edges),
            inputs: self.inputs,
            scanned: self.scanned,
            makefile: self.makefile,
            variables: self.variables,
            flags: self.flags,
            arguments: self.arguments,
            command: host_scripts::command(host, &script_name(host, output)),
        }
    }
}

fn script_name(host: Host, output: &str) -> String {
    let extension = match host {
        Host::Posix => "sh",
        Host::Windows => "cmd",
    };
    format!("{}/regenerate.{extension}", support_directory(output))
}

impl Graph {
    /// Puts the script among the support files. Call it again after a change to the regeneration's
    /// variables or arguments.
    pub fn write_regeneration_script(&mut self) {
        let Some(regeneration) = &self.regeneration else {
            return;
        };
        let name = script_name(self.host, &self.output);
        let script = match self.host {
            Host::Posix => regeneration.sh_script(&self.output),
            Host::Windows => regeneration.batch_script(),
        };
        self.support.retain(|(other, _)| *other != name);
        self.support.push((name, script));
    }
}

impl Regeneration {
    /// The arguments that stand for the environment of the first translation.
    fn environment_words(&self) -> Vec<String> {
        let mut words = vec![match self.flags.as_str() {
            "" => REGENERATING.to_owned(),
            letters => format!("{REGENERATING}={letters}"),
        }];
        for (name, value) in &self.variables {
            words.push(format!("{FROZEN_VARIABLE}{name}={value}"));
        }
        words
    }

    fn sh_script(&self, output: &str) -> String {
        let variables = context! {
            output,
            makefile => self.makefile.as_str(),
            environment => self.environment_words(),
            arguments => self.arguments.iter().map(|word| quote(word)).collect::<Vec<_>>(),
        };
        host_scripts::render(Host::Posix, FOR_SH, variables)
    }

    fn batch_script(&self) -> String {
        let mut words = self.environment_words();
        // No line of a batch file can hold a line break.
        words.retain(|word| !word.contains('\n'));
        words.extend_from_slice(&self.arguments);
        let line = super::one_line(&arguments::join(words));
        let variables = context! {
            needs_utf8 => !line.is_ascii() || !self.makefile.is_ascii(),
            makefile => escape_for_batch(&format!("\"{}\"", self.makefile.replace('/', "\\"))),
            arguments => escape_for_batch(&line),
        };
        host_scripts::render(Host::Windows, FOR_CMD, variables)
    }
}

/// Those of `paths` that no edge makes.
pub(super) fn unmade(paths: &[PathId], edges: &[Edge]) -> Vec<PathId> {
    let mut left: FxHashSet<_> = paths.iter().copied().collect();
    for output in edges.iter().flat_map(Edge::outputs) {
        left.remove(&output);
    }
    let mut paths = paths.to_vec();
    paths.retain(|path| left.remove(path));
    paths
}
