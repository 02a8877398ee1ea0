//! What the graph was worked out from, so that it is written again when any of that changes.

use std::collections::BTreeSet;

use minijinja::context;

use super::variables::READ_BY_EVALUATOR;
use super::{MAKE, paths};
use crate::dialect::att::atom::Atom;
use crate::dialect::att::automatic::is_search_list;
use crate::dialect::att::edit::{canonical, relative};
use crate::dialect::att::engine::Engine;
use crate::dialect::att::error::EvalResult;
use crate::emit::graph::{CommandLine, Edge, PathId};
use crate::emit::{GraphBuilder, Rerun, is_machine_variable};
use crate::journal::Entry;
use crate::shell::bourne::quote;
use crate::shell::template::ScriptTemplate;

const WATCH: &str = include_str!("../../../../templates/scripts/watch.sh.j2");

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
        for id in engine.atoms.ids() {
            let atom = &engine.atoms[id];
            if is_search_list(&atom.name) {
                let mut directories = engine.expanded_directories(id)?;
                directories.push(".".into());
                let places = engine.candidates(".", &directories);
                self.searched.extend(places.iter().map(|(path, ..)| canonical(path)));
            } else if !engine.recording.makers.contains_key(&atom.run.alias.unwrap_or(id)) {
                self.record_source(engine, atom);
            }
        }
        Ok(())
    }

    fn record_source(&mut self, engine: &Engine<'_>, atom: &Atom) {
        let Some(binding) = &atom.run.binding else { return };
        if !binding.is_regular {
            return;
        }
        if atom.run.is_scanned {
            self.scanned.insert(canonical(&binding.path));
        }
        // View 0 is the current directory, which `views` leaves out.
        if let Some(lower) = binding.view.checked_sub(1) {
            let local = relative(&engine.views[lower], &canonical(&binding.path));
            for higher in &engine.views[..lower] {
                self.shadows.insert(canonical(&format!("{higher}/{local}")));
            }
            self.shadows.insert(local);
        }
    }

    /// Makes the graph follow its inputs. `arguments` write it again, and are quoted.
    pub fn add_regeneration(
        mut self,
        graph: &mut GraphBuilder<'_>,
        engine: &Engine<'_>,
        arguments: &str,
    ) {
        let Some(makefile) = engine.log.makefiles().first() else { return };
        let outputs = graph.edges().iter().flat_map(Edge::outputs);
        let outputs: BTreeSet<_> = outputs.map(|id| graph.path(id).to_owned()).collect();

        let mut names = self.lasting_directories(engine, &outputs, graph.options().output);
        names.append(&mut self.scanned);
        for entry in engine.log.file_entries() {
            if let Entry::Read { name, .. } = entry {
                names.insert(canonical(name));
            } else if let Entry::Absent(name) = entry
                && !engine.views.is_empty()
            {
                self.shadows.insert(name.clone());
            }
        }
        for file in SETTINGS_FILES {
            if engine.directory.join(file).is_file() {
                names.insert(file.to_owned());
            }
        }
        let mut inputs: Vec<_> =
            names.difference(&outputs).map(|name| paths::intern(graph, name)).collect();

        let shadows = self.shadows.difference(&outputs);
        let absent: Vec<_> = shadows.filter(|name| !engine.directory.join(name).exists()).collect();
        if !absent.is_empty() {
            inputs.push(add_watch(graph, &absent));
        }
        graph.regenerate_with(Rerun {
            inputs,
            makefile: makefile.clone(),
            variables: consulted_variables(engine),
            command: format!("{MAKE} -C {arguments}"),
        });
    }

    /// The directories that were searched or listed, but for those in which the build writes,
    /// whose times say nothing.
    fn lasting_directories(
        &self,
        engine: &Engine<'_>,
        outputs: &BTreeSet<String>,
        translation: &str,
    ) -> BTreeSet<String> {
        let absolute = |name: &str| canonical(&engine.directory.join(name).to_string_lossy());
        let files = outputs.iter().map(String::as_str).chain([translation]);
        let written: BTreeSet<_> = files.map(parent).chain(["."]).map(absolute).collect();
        let listed = engine.recording.listed.iter().map(|(directory, _)| directory);
        let mut lasting = BTreeSet::new();
        for directory in self.searched.iter().chain(listed) {
            if !written.contains(&absolute(directory)) && engine.directory.join(directory).is_dir()
            {
                lasting.insert(canonical(directory));
            }
        }
        lasting
    }
}

fn parent(path: &str) -> &str {
    path.rsplit_once('/').map_or(".", |(parent, _)| parent)
}

fn consulted_variables(engine: &Engine<'_>) -> Vec<(String, String)> {
    let imported = engine.recording.imported.iter().map(String::as_str);
    let names: BTreeSet<_> = imported.chain(READ_BY_EVALUATOR).collect();
    // GNU make sets MAKELEVEL for its commands.
    let mut variables = vec![("MAKELEVEL".to_owned(), "0".to_owned())];
    for name in names {
        if name != "MAKELEVEL"
            && !is_machine_variable(name)
            && let Some(value) = engine.environment.get(name)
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
    let command =
        CommandLine { restat: true, silent: true, ..format!("sh {}", quote(&script)).into() };
    let output = paths::intern(graph, &stamp);
    graph.support().add(script, text + "\n");
    graph.support().add(stamp, String::new());
    let group = Edge::group(output, vec![graph.always()], None);
    graph.add_edge(Edge { kind: command.into(), phony: false, ..group });
    output
}
