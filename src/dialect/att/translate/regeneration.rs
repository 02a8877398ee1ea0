//! What the graph was worked out from, so that it is written again when any of that changes.

use std::collections::BTreeSet;

use minijinja::context;

use super::paths;
use super::variables::READ_BY_EVALUATOR;
use crate::dialect::att::binder::Binder;
use crate::dialect::att::edit::{canonical, relative};
use crate::dialect::att::engine::Engine;
use crate::dialect::att::error::EvalResult;
use crate::dialect::att::evaluator::Evaluator;
use crate::dialect::att::recording::Evaluation;
use crate::dialect::att::tables::atom::{Atom, is_search_list};
use crate::emit::graph::{CommandLine, Edge, PathId};
use crate::emit::{GraphBuilder, Rerun, is_machine_variable};
use crate::journal::Entry;
use crate::shell::bourne::quote;
use crate::shell::template::ScriptTemplate;

const WATCH: &str = include_str!("../../../../templates/scripts/watch.sh.j2");

const DIALECT_OPTION: &str = "--dialect=att";

const SETTINGS_FILES: [&str; 3] = ["Makeargs", "makeargs", "nmake.toml"];

/// The files and directories that the goals' runs looked at, beside the makefiles.
#[derive(Default)]
pub struct Consulted {
    scanned: BTreeSet<String>,
    searched: BTreeSet<String>,
    /// The names at which a new file would replace a lower view's.
    shadows: BTreeSet<String>,
}

impl Consulted {
    /// Adds what the run that has just ended looked at.
    pub fn record(&mut self, engine: &mut Engine<'_>) -> EvalResult<()> {
        for id in engine.atoms().ids() {
            if is_search_list(&engine.atoms()[id].name) {
                let directories = Binder::searched_directories(engine, id)?;
                self.searched
                    .extend(directories.iter().map(|path| canonical(path)));
                continue;
            }
            let evaluation = engine.evaluation();
            if !evaluation
                .recording
                .is_yet_to_be_built(evaluation.atoms, id)
            {
                self.record_source(&evaluation, &evaluation.atoms[id]);
            }
        }
        self.record_sources_of_makefiles(&engine.evaluation());
        Ok(())
    }

    /// Adds the files that the generated makefiles are made from.
    fn record_sources_of_makefiles(&mut self, evaluation: &Evaluation<'_>) {
        let Evaluation {
            atoms, recording, ..
        } = evaluation;
        for action in recording
            .actions
            .iter()
            .filter(|it| !it.makefiles.is_empty())
        {
            for id in atoms.all_prerequisites(action.atom) {
                if atoms[id].is_regular() && !recording.is_yet_to_be_built(atoms, id) {
                    self.scanned.insert(canonical(atoms[id].path()));
                }
            }
        }
    }

    fn record_source(&mut self, evaluation: &Evaluation<'_>, atom: &Atom) {
        let Some(binding) = &atom.run.binding else {
            return;
        };
        if !binding.is_regular {
            return;
        }
        if atom.run.is_scanned {
            self.scanned.insert(canonical(&binding.path));
        }
        // View 0 is the current directory, which `views` leaves out.
        if let Some(lower) = binding.view.checked_sub(1) {
            let local = relative(&evaluation.views[lower], &canonical(&binding.path));
            for higher in &evaluation.views[..lower] {
                self.shadows.insert(canonical(&format!("{higher}/{local}")));
            }
            self.shadows.insert(local);
        }
    }

    /// Makes the graph follow its inputs. `arguments` write it again.
    pub fn add_regeneration(
        mut self,
        graph: &mut GraphBuilder<'_>,
        evaluation: &Evaluation<'_>,
        arguments: &[String],
    ) {
        let Some(makefile) = evaluation.log.makefiles().first() else {
            return;
        };
        let outputs = graph.edges().iter().flat_map(Edge::outputs);
        let outputs: BTreeSet<_> = outputs.map(|id| graph.path(id).to_owned()).collect();

        let mut names = self.lasting_directories(evaluation, &outputs, graph.options().output);
        names.append(&mut self.scanned);
        let scanned = names.clone();
        for entry in evaluation.log.file_entries() {
            if let Entry::Read { name, .. } = entry {
                names.insert(canonical(name));
            } else if let Entry::Absent(name) = entry
                && !evaluation.views.is_empty()
            {
                self.shadows.insert(name.clone());
            }
        }
        for file in SETTINGS_FILES {
            if evaluation.directory.join(file).is_file() {
                names.insert(file.to_owned());
            }
        }
        let mut inputs: Vec<_> = names
            .difference(&outputs)
            .map(|name| paths::intern(graph, name))
            .collect();

        let shadows = self.shadows.difference(&outputs);
        let absent: Vec<_> = shadows
            .filter(|name| !evaluation.directory.join(name).exists())
            .collect();
        if !absent.is_empty() {
            inputs.push(add_watch(graph, &absent));
        }
        graph.regenerate_with(Rerun {
            inputs,
            scanned: scanned
                .iter()
                .filter_map(|name| graph.find_path(name))
                .collect(),
            makefile: makefile.clone(),
            variables: consulted_variables(evaluation),
            flags: String::new(),
            arguments: [&[DIALECT_OPTION.to_owned()], arguments].concat(),
        });
    }

    /// The directories that were searched or listed, but for those in which the build writes,
    /// whose times say nothing.
    fn lasting_directories(
        &self,
        evaluation: &Evaluation<'_>,
        outputs: &BTreeSet<String>,
        translation: &str,
    ) -> BTreeSet<String> {
        let absolute = |name: &str| canonical(&evaluation.directory.join(name).to_string_lossy());
        let files = outputs.iter().map(String::as_str).chain([translation]);
        let written: BTreeSet<_> = files.map(parent).chain(["."]).map(absolute).collect();
        let listed = evaluation
            .recording
            .listed
            .iter()
            .map(|(directory, _)| directory);
        let mut lasting = BTreeSet::new();
        for directory in self.searched.iter().chain(listed) {
            if !written.contains(&absolute(directory))
                && evaluation.directory.join(directory).is_dir()
            {
                lasting.insert(canonical(directory));
            }
        }
        lasting
    }
}

/// Tells the graph which of its paths were read as makefiles.
pub fn add_makefiles(graph: &mut GraphBuilder<'_>, evaluation: &Evaluation<'_>) {
    for entry in evaluation.log.file_entries() {
        if let Entry::Read { name, .. } = entry
            && let Some(path) = paths::find(graph, &canonical(name))
        {
            graph.add_makefile(path);
        }
    }
}

fn parent(path: &str) -> &str {
    path.rsplit_once('/').map_or(".", |(parent, _)| parent)
}

fn consulted_variables(evaluation: &Evaluation<'_>) -> Vec<(String, String)> {
    let imported = evaluation.globals.imported();
    let names: BTreeSet<_> = imported.chain(READ_BY_EVALUATOR).collect();
    // GNU make sets MAKELEVEL for its commands.
    let mut variables = vec![("MAKELEVEL".to_owned(), "0".to_owned())];
    for name in names {
        if name != "MAKELEVEL"
            && !is_machine_variable(name)
            && let Some(value) = evaluation.environment.get(name)
        {
            variables.push((name.to_owned(), value.to_owned()));
        }
    }
    variables
}

/// Adds an edge that looks for `files` in every build. Its output changes when one appears.
fn add_watch(graph: &mut GraphBuilder<'_>, files: &[&String]) -> PathId {
    let script = graph.support().new_name("views", "sh");
    let stamp = graph.support().new_name("views", "stamp");
    let files: Vec<_> = files.iter().map(|&file| file.clone()).collect();
    let text = ScriptTemplate::new(WATCH).render(context! { stamp => stamp.as_str(), files });
    let command = CommandLine {
        restat: true,
        silent: true,
        ..format!("sh {}", quote(&script)).into()
    };
    let output = paths::intern(graph, &stamp);
    graph.support().add(script, text + "\n");
    graph.support().add(stamp, String::new());
    let group = Edge::group(output, vec![graph.always()], None);
    graph.add_edge(Edge {
        kind: command.into(),
        phony: false,
        ..group
    });
    output
}
