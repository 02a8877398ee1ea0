//! What the graph was worked out from, and the edge that writes it again when that changes.

use std::collections::BTreeSet;

use super::MAKE;
use super::draft::Draft;
use crate::dialect::att::atom::{Atom, Status};
use crate::dialect::att::automatic::is_search_list;
use crate::dialect::att::edit::{canonical, relative};
use crate::dialect::att::engine::{Engine, Outcome};
use crate::emit::graph::{Action, Command, Edge, MACHINE_VARIABLES, PathId, Piece, Regeneration};
use crate::shell::bourne::quote;
use crate::shell::print::toolchain;

/// The variables that the evaluator reads by itself.
const STEERING: [&str; 6] =
    ["VPATH", "MAKEPATH", "MAKE_OPTIONS", "MAKEIMPORT", "MAKEARGS", "COSHELL"];

fn parent(path: &str) -> &str {
    path.rsplit_once('/').map_or(".", |(parent, _)| parent)
}

impl Draft<'_> {
    /// Takes note of what the run that has just ended looked at.
    pub(super) fn survey(&mut self, engine: &mut Engine<'_>) -> Outcome<()> {
        self.shell = engine
            .environment
            .get("COSHELL")
            .filter(|it| !matches!(*it, "" | "sh" | "/bin/sh"))
            .map(str::to_owned);
        for id in engine.atoms.ids() {
            let atom = &engine.atoms[id];
            if is_search_list(&atom.name) {
                let mut directories = engine.expanded_directories(id)?;
                directories.push(".".into());
                let places = engine.candidates(".", &directories);
                self.searched.extend(places.iter().map(|(path, ..)| canonical(path)));
            } else if let Some(name) = atom.variable().filter(|it| !self.values.contains_key(*it)) {
                if atom.run.status != Status::NotYet {
                    let name = name.to_owned();
                    self.values.insert(name.clone(), engine.primary_value(&name)?);
                }
            } else if !engine.recording.makers.contains_key(&atom.run.alias.unwrap_or(id)) {
                self.survey_source(engine, atom);
            }
        }
        Ok(())
    }

    fn survey_source(&mut self, engine: &Engine<'_>, atom: &Atom) {
        let Some(binding) = atom.run.binding.as_ref().filter(|it| it.is_regular) else { return };
        self.scanned.extend(atom.run.is_scanned.then(|| canonical(&binding.path)));
        if let Some(view) = binding.view.checked_sub(1) {
            let local = relative(&engine.views[view], &canonical(&binding.path));
            let between =
                engine.views[..view].iter().map(|view| canonical(&format!("{view}/{local}")));
            self.shadows.extend(between.chain([local.clone()]));
        }
    }

    /// Gives commands the variables that actions get.
    pub(super) fn add_environment(&mut self, engine: &mut Engine<'_>) {
        let mut names = engine.parts_of("MAKEEXPORT").unwrap_or_default();
        if self.calls_back {
            names.extend(STEERING.into_iter().chain(["MAKELEVEL"]).map(str::to_owned));
        }
        let config = self.request.config;
        names.extend(config.variables.iter().map(|(name, _)| name.clone()));
        let line = |name: &String| {
            Some(format!(
                "export {}\n",
                quote(&format!("{name}={}", engine.environment.get(name)?))
            ))
        };
        let exports: String = names.iter().filter_map(line).collect();
        "set -e; ".clone_into(&mut self.graph.preamble);
        self.graph.preamble += &toolchain::preamble(config, &format!("{}.d", self.request.output));
        if !exports.is_empty() {
            let file = self.new_support_name("environment", "sh");
            let start = if file.starts_with('/') { "" } else { "./" };
            self.graph.preamble.extend([". ", &quote(&format!("{start}{file}")), "; "]);
            self.graph.support.push((file, exports));
        }
        self.graph.hides_vpath = true;
    }

    pub(super) fn add_regeneration(&mut self, engine: &Engine<'_>) {
        let Some(first) = engine.reading.makefiles.first() else { return };
        let (read, absent): (Vec<_>, Vec<_>) =
            engine.files_read.iter().partition(|it| it.1.is_some());
        if !engine.views.is_empty() {
            self.shadows.extend(absent.iter().map(|(name, _)| name.clone()));
        }
        let outputs =
            self.graph.edges.iter().flat_map(|it| it.other_outputs.iter().chain([&it.output]));
        let outputs: BTreeSet<_> = outputs.map(|&id| self.graph.path(id).to_owned()).collect();
        // The time of a directory in which the build writes says nothing.
        let written =
            outputs.iter().map(String::as_str).chain([self.request.output, "."]).map(parent);
        let here = engine.directory.to_string_lossy();
        let whole = |name: &str| canonical(&engine.directory.join(name).to_string_lossy());
        let written: BTreeSet<_> = written.map(whole).chain([here.to_string()]).collect();
        let listed = engine.recording.listed.iter().map(|(directory, _)| directory);
        let directories = self.searched.iter().chain(listed);
        let directories = directories
            .filter(|it| !written.contains(&whole(it)) && engine.directory.join(it).is_dir());
        let settings = ["Makeargs", "makeargs", "nmake.toml"].map(str::to_owned);
        let settings = settings.iter().filter(|it| engine.directory.join(it).is_file());
        let names = read
            .iter()
            .map(|(name, _)| name)
            .chain(settings)
            .chain(&self.scanned)
            .chain(directories);
        let names: BTreeSet<_> = names.map(|name| canonical(name)).collect();
        let sources: Vec<_> = names.difference(&outputs).map(|name| self.path(name)).collect();
        let inputs = sources.iter().copied().chain(self.add_watch(engine, &outputs)).collect();

        let imported = engine.recording.imported.iter().map(String::as_str);
        let kept: BTreeSet<_> = imported
            .chain(STEERING)
            .filter(|it| !MACHINE_VARIABLES.contains(it) && *it != "MAKELEVEL")
            .collect();
        let values = kept
            .into_iter()
            .filter_map(|name| Some(format!("{name}={}", engine.environment.get(name)?)));
        let set: String =
            values.filter(|it| !it.contains('\n')).map(|it| quote(&it) + " ").collect();
        // GNU make sets MAKELEVEL for its commands.
        let line = self.graph.command_line.replacen(MAKE, &format!("{MAKE} -C"), 1);
        let command = format!(
            "if command -v nmake >/dev/null && test -f {}; then env MAKELEVEL=0 {set}{line}; fi",
            quote(first)
        );
        self.graph.regeneration = Some(Regeneration { inputs, sources, command });
    }

    /// Adds an edge that looks, in every build, for a file that replaces a lower view's. Neither
    /// build tool can depend on a file's absence.
    fn add_watch(&mut self, engine: &Engine<'_>, outputs: &BTreeSet<String>) -> Option<PathId> {
        let absent =
            self.shadows.difference(outputs).filter(|it| !engine.directory.join(it).exists());
        let names: String = absent.flat_map(|name| [" \\\n    ".to_owned(), quote(name)]).collect();
        if names.is_empty() {
            return None;
        }
        let (script, stamp) =
            (self.new_support_name("views", "sh"), self.new_support_name("views", "stamp"));
        let touch = format!("touch {}", quote(&stamp));
        let text = format!(
            "test -f {} || {touch}\nfor file in{names}\ndo\n    if test -e \"$file\"; then exec {touch}; fi\ndone\n",
            quote(&stamp)
        );
        let pieces = vec![Piece::Text(format!("sh {}", quote(&script)))];
        self.graph.support.extend([(script, text), (stamp.clone(), String::new())]);
        let (output, always) = (self.path(&stamp), self.always());
        self.graph.edges.push(Edge {
            output,
            other_outputs: Vec::new(),
            inputs: vec![always],
            after: Vec::new(),
            action: Action::Command(Box::new(Command {
                pieces,
                restat: true,
                silent: true,
                ..Command::default()
            })),
            origin: None,
            phony: false,
        });
        Some(output)
    }
}
