//! Turns an [`Action`] for a Bourne shell into an edge's command.
//!
//! A short action goes on the build tool's command line. Any other becomes a support file.

use super::GraphBuilder;
use super::graph::{CommandLine, PathId, Segment};
use crate::access::compilers;
use crate::action::{Action, Setting, ShellKind};
use crate::shell::bourne::{self, quote};
use crate::shell::print::toolchain;

/// Systems limit the size of the one argument that a build tool gives its shell.
const LONGEST_LINE: usize = 32 << 10;

/// The command that runs `action`. If a support file holds the script, it is added to `inputs`.
pub fn command(
    graph: &mut GraphBuilder<'_>,
    mut action: Action,
    inputs: &mut Vec<PathId>,
) -> CommandLine {
    let options = graph.options();
    if let Some(launcher) = options.launcher {
        compilers::mark(&mut action, options.config);
        compilers::add_launcher(&mut action, launcher, options.config);
    }
    let scripts: Vec<_> = action
        .commands
        .iter()
        .map(|command| command.text.to_str())
        .collect();
    let script = in_turn(&scripts);
    let line = if options.format.builds() {
        line(graph, &action, script, inputs)
    } else {
        script
    };
    let silent = action.commands.iter().all(|command| command.silent);
    CommandLine {
        silent,
        ..line.into()
    }
}

fn line(
    graph: &mut GraphBuilder<'_>,
    action: &Action,
    script: String,
    inputs: &mut Vec<PathId>,
) -> String {
    let own_shell = match &action.shell {
        ShellKind::Sh { program } => program.as_deref(),
        ShellKind::Cmd => None,
    };
    let shell = own_shell.unwrap_or("sh");
    let mut whole: String = action.settings.iter().map(export).collect();
    let traced = false;
    whole += &bourne::script(&script, shell, traced);
    if whole == script && !script.contains(['\n', '\r']) && script.len() <= LONGEST_LINE {
        return match own_shell {
            Some(shell) => format!("{} -ec -- {}", quote(shell), quote(&script)),
            None => script,
        };
    }
    let file = graph.support().new_name(action.name(), "sh");
    inputs.push(graph.intern_path(&file));
    let line = format!("{} -e {}", quote(shell), quote(&file));
    graph.support().add(file, whole + "\n");
    line
}

fn export(
    Setting {
        name,
        value,
        expands,
    }: &Setting,
) -> String {
    if value.is_empty() {
        format!("unset {name}; ")
    } else if *expands {
        format!("export {name}={value}; ")
    } else {
        format!("export {name}={}; ", quote(value))
    }
}

/// One script that runs each of `scripts` in a shell of its own, so that a `cd` or `exit` ends with it.
pub fn in_turn(scripts: &[impl AsRef<str>]) -> String {
    if let [only] = scripts {
        return only.as_ref().to_owned();
    }
    let subshells: Vec<_> = scripts
        .iter()
        .map(|script| format!("(\n{}\n)", script.as_ref()))
        .collect();
    subshells.join("\n")
}

/// Makes every command stop at its first error, and gives it the toolchain and `variables`.
pub fn set_environment(graph: &mut GraphBuilder<'_>, variables: &[(&str, &str)]) {
    let config = graph.options().config;
    let mut preamble = "set -e; ".to_owned();
    preamble += &toolchain::preamble(config, graph.support().directory());
    if !variables.is_empty() {
        let mut exports = String::new();
        for (name, value) in variables {
            exports.extend(["export ", &quote(&format!("{name}={value}")), "\n"]);
        }
        let file = graph.support().new_name("environment", "sh");
        let start = if file.starts_with('/') { "" } else { "./" };
        preamble.extend([". ", &quote(&format!("{start}{file}")), "; "]);
        graph.support().add(file, exports);
    }
    graph.set_preamble(preamble);
}

/// The command that starts the build tool again, once for each stage's goals.
///
/// Order on shared edges holds for every goal. With these edges, any build would clean first:
///
/// ```text
/// rebuild : clean - all        ninja -f build.ninja clean && ninja -f build.ninja all
/// ```
pub fn build_in_stages(graph: &GraphBuilder<'_>, stages: &[&[PathId]]) -> CommandLine {
    let mut segments = Vec::new();
    for goals in stages {
        if !segments.is_empty() {
            segments.push(Segment::Text(" && ".to_owned()));
        }
        let mut arguments = format!(" -f {}", quote(graph.options().output));
        for &goal in *goals {
            arguments.extend([" ", &quote(graph.path(goal))]);
        }
        segments.extend([Segment::BuildTool, Segment::Text(arguments)]);
    }
    CommandLine {
        segments,
        console: true,
        goals: stages.concat(),
        silent: true,
        ..CommandLine::default()
    }
}
