//! The variables that a translated build still depends on: state variables, `COSHELL` and exports.

use std::collections::BTreeMap;

use super::job::Job;
use super::needs::Needs;
use super::paths;
use crate::dialect::att::engine::Engine;
use crate::dialect::att::error::EvalResult;
use crate::dialect::att::evaluator::Evaluator;
use crate::dialect::att::recording::Evaluation;
use crate::dialect::att::tables::atom::{Atom, Status};
use crate::emit::{GraphBuilder, sh};

/// The environment variables that the evaluator reads by itself.
pub const READ_BY_EVALUATOR: [&str; 6] = [
    "VPATH",
    "MAKEPATH",
    "MAKE_OPTIONS",
    "MAKEIMPORT",
    "MAKEARGS",
    "COSHELL",
];

/// The values that the goals' runs have left.
#[derive(Default)]
pub struct VariableValues {
    /// Each state variable, as the first run that used it had it.
    state: BTreeMap<String, String>,
    shell: Option<String>,
}

impl VariableValues {
    /// Takes the values from the run that has just ended.
    pub fn record(&mut self, engine: &mut Engine<'_>) -> EvalResult<()> {
        self.shell = match engine.evaluation().environment.get("COSHELL") {
            None | Some("" | "sh" | "/bin/sh") => None,
            Some(shell) => Some(shell.to_owned()),
        };
        for id in engine.atoms().ids() {
            let atom = &engine.atoms()[id];
            if let Some(name) = atom.variable()
                && atom.run.status != Status::NotYet
                && !self.state.contains_key(name)
            {
                let name = name.to_owned();
                let value = engine.primary_value(&name)?;
                self.state.insert(name, value);
            }
        }
        Ok(())
    }

    /// The value of a state variable.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.state.get(name).map(String::as_str)
    }

    /// `COSHELL`, unless it is the system's own shell.
    pub fn shell(&self) -> Option<&str> {
        self.shell.as_deref()
    }

    /// Makes the job run again when one of its state variables changes. The build tool may see that
    /// in the command's text. Otherwise a support file holds the value, and becomes an input.
    pub fn add_inputs(
        &self,
        graph: &mut GraphBuilder<'_>,
        evaluation: &Evaluation<'_>,
        job: &Job<'_>,
        needs: &mut Needs,
    ) {
        let notices_text = graph.format().notices_changed_commands() == Some(true);
        let scanned = needs.variables.iter().map(|&id| &evaluation.atoms[id]);
        for name in scanned.chain([job.atom()]).filter_map(Atom::variable) {
            if notices_text && shows_value(job, name) {
                continue;
            }
            let file = graph
                .support()
                .name(&format!("{}.value", name.replace('/', "_")));
            if paths::find(graph, &file).is_none() {
                let value = self.get(name).unwrap_or_default();
                graph.support().add(file.clone(), format!("{value}\n"));
            }
            needs.inputs.push(paths::intern(graph, &file));
        }
    }
}

/// Whether the job's script changes with the variable `name`.
fn shows_value(job: &Job<'_>, name: &str) -> bool {
    let written = job.atom().action_text();
    let defines = |word: &str| {
        let definition = word.strip_prefix("-D").unwrap_or_default();
        definition.split('=').next() == Some(name)
    };
    written.contains(&format!("$({name})")) || job.script().split(' ').any(defines)
}

/// Gives commands these variables, as actions get them, and those of `nmake.toml`.
pub fn export(graph: &mut GraphBuilder<'_>, evaluation: &Evaluation<'_>, exported: &[String]) {
    let configured = graph
        .options()
        .config
        .variables
        .iter()
        .map(|(name, _)| name.as_str());
    let names = exported.iter().map(String::as_str).chain(configured);
    let variables: Vec<_> = names
        .filter_map(|name| Some((name, evaluation.environment.get(name)?)))
        .collect();
    sh::set_environment(graph, &variables);
    // `VPATH` lists the views, and the evaluator has already bound each name in them.
    graph.forbid_search();
}
