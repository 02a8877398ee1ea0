//! Finds the compiles in a recorded action, for a compilation database.

use super::commands::Job;
use super::draft::Draft;
use crate::access::Tool;
use crate::dialect::att::edit::canonical;
use crate::dialect::att::engine::Engine;
use crate::emit::graph::Compilation;
use crate::emit::report::NoteKind;
use crate::shell::bourne;

impl Draft<'_> {
    pub(super) fn add_compilations(&mut self, engine: &Engine<'_>, job: &Job<'_>) {
        let chosen = ["CC", "cc"].map(|name| self.values.get(name).and_then(|it| shlex::split(it)));
        let mut directory = engine.directory.clone();
        for bourne::Call { words, .. } in bourne::calls(&job.action.text) {
            let Some((program, arguments)) = words.split_first() else { continue };
            if let ("cd", [place]) = (&**program, arguments) {
                directory.push(place);
            }
            let is_chosen = chosen.iter().flatten().any(|it| it.first() == Some(program));
            if !is_chosen && Tool::named(program) != Some(Tool::UnixCompiler) {
                continue;
            }
            let used = Tool::UnixCompiler.examine(arguments);
            let absolute = |name: &str| canonical(&directory.join(name).to_string_lossy());
            for source in used.sources.iter().filter(|_| !used.preprocesses) {
                if source.contains(['$', '`', '*', '?']) {
                    let text =
                        format!("'{source}' is left out, since only the build knows its files");
                    self.note(NoteKind::Approximated, job.action.place.as_ref(), text);
                    continue;
                }
                let mut own = words.clone();
                own.retain(|word| word == source || !used.sources.contains(word));
                let output = Tool::UnixCompiler.examine(&own[1..]).writes.into_iter().next();
                self.graph.compilations.push(Compilation {
                    directory: absolute("."),
                    source: absolute(source),
                    output: absolute(&output.unwrap_or_default()),
                    arguments: own,
                });
            }
        }
    }
}
