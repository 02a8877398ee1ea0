//! Plans a graph for the AT&T dialect, by running its evaluator with actions recorded.
//!
//! A goal may change the tables while it is made, so each has a run of its own. The default goal's
//! comes first, and only it puts its order on shared edges.

mod commands;
mod compilations;
mod draft;
mod goals;
mod needs;
mod notes;
mod pools;
mod regeneration;
mod rules;
mod run;

use std::sync::{Mutex, PoisonError};

use self::draft::Draft;
use self::run::Run;
use crate::diagnostic::{Console, Diagnostic};
use crate::dialect::att::atom::{Atom, Attributes, Place};
use crate::dialect::att::base;
use crate::dialect::att::engine::{Engine, Outcome, Stop};
use crate::dialect::att::recording::Checkpoint;
use crate::emit::Format;
use crate::emit::graph::Graph;
use crate::emit::report::{NoteKind, Report};
use crate::shell::ShellConfig;
use crate::shell::bourne::quote;

/// `$(MAKE)` in a translation, which must not hold this machine's path to the program.
pub const MAKE: &str = "nmake --dialect=att";

/// A run costs as much as the makefile is long, so goals past this many share one.
const MOST_RUNS: usize = 200;

pub struct Request<'a> {
    pub config: &'a ShellConfig,
    pub format: &'a Format,
    pub output: &'a str,
    /// The options and scripts of the command line.
    pub words: &'a [String],
    pub goals: &'a [String],
    /// The long options that write the same translation again.
    pub options: &'a [String],
    pub regenerates: bool,
}

/// Keeps what the evaluator says of a goal that nobody has asked for yet.
#[derive(Default)]
pub struct Transcript(Mutex<String>);

impl Transcript {
    fn take(&self) -> String {
        std::mem::take(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

impl Console for Transcript {
    fn print(&self, line: &str) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).extend([line, "\n"]);
    }

    fn report(&self, diagnostic: &Diagnostic) {
        self.print(&diagnostic.to_string());
    }
}

/// Whether a user would name the atom as a goal.
fn is_goal(atom: &Atom) -> bool {
    const HELPER: Attributes = Attributes::USE
        .union(Attributes::FUNCTIONAL)
        .union(Attributes::OPERATOR)
        .union(Attributes::ATTRIBUTE)
        .union(Attributes::SEMAPHORE)
        .union(Attributes::AFTER)
        .union(Attributes::BEFORE);
    let is_dotted = atom.name.starts_with('.') && !atom.name.contains('/');
    atom.place.as_ref().is_some_and(|place| !base::holds(place))
        && !(atom.has(HELPER)
            || is_dotted
            || atom.name.starts_with(['-', '('])
            || atom.name.contains('%'))
}

/// Plans every target of an evaluator that has read its makefiles.
pub fn plan<'a>(
    engine: &mut Engine<'a>,
    transcript: &'a Transcript,
    request: &Request<'_>,
) -> Outcome<(Graph, Report)> {
    let checkpoint = engine.checkpoint();
    let named = engine.atoms.rows.iter().filter(|atom| is_goal(atom));
    let mut others: Vec<_> =
        named.map(|atom| (atom.name.to_string(), atom.place.clone())).collect();
    let mut draft = Draft::new(request);
    engine.build(request.goals)?;
    draft.survey(engine)?;
    Run::new(engine, &mut draft, None).lower_default();

    let console = std::mem::replace(&mut engine.console, transcript);
    let mut planner = Planner { engine, draft, checkpoint, transcript, runs: 0 };
    planner.add_goal("all", None)?;
    planner.add_goal("install", None)?;
    planner.engine.recording.generated = planner.draft.generated();
    others.extend(["clean", "clobber", "clobber.install"].map(|name| (name.to_owned(), None)));
    others.iter().try_for_each(|(name, place)| planner.add_goal(name, place.as_ref()))?;
    let Planner { engine, mut draft, .. } = planner;
    engine.console = console;

    if request.format.builds() {
        draft.add_pools();
        draft.add_environment(engine);
        let added = draft.graph.add_toolchain(request.config, &format!("{}.d", request.output));
        added.map_err(|error| engine.error(error.problem().to_string()))?;
    }
    draft.note_frozen(engine);
    if request.regenerates {
        draft.add_regeneration(engine);
    }
    Ok((draft.graph, draft.report))
}

struct Planner<'p, 'a, 'r> {
    engine: &'p mut Engine<'a>,
    draft: Draft<'r>,
    checkpoint: Checkpoint,
    transcript: &'a Transcript,
    runs: usize,
}

impl Planner<'_, '_, '_> {
    /// Adds a goal outside the default one. If it cannot be lowered, it fails when it is asked for.
    fn add_goal(&mut self, name: &str, place: Option<&Place>) -> Outcome<()> {
        if self.draft.has_path(name) {
            return Ok(());
        }
        self.runs += 1;
        if self.runs <= MOST_RUNS || self.engine.failures > 0 {
            self.engine.rewind(&self.checkpoint);
        }
        let lowered = self.engine.recording.actions.len();
        self.engine.recording.goals.clear();
        self.transcript.take();
        match self.engine.build(&[name.to_owned()]) {
            Err(Stop::Interrupted) => return Err(Stop::Interrupted),
            Err(_) => {
                self.engine.failures += 1;
                let said = self.transcript.take();
                let reason = said.lines().rfind(|it| !it.contains("*** ")).unwrap_or_default();
                let text = format!("'{name}': {}", reason.trim_start_matches("make: "));
                let script =
                    format!("printf '%s\\n' {} >&2; exit 1", quote(&format!("nmake: {text}")));
                self.draft.add_scripted_goal(name, place, &script);
                self.draft.note(NoteKind::Fails, place, text);
            }
            Ok(()) => {
                self.draft.survey(self.engine)?;
                let first = if self.runs <= MOST_RUNS { 0 } else { lowered };
                Run::new(self.engine, &mut self.draft, Some(name)).lower_other(first, place);
            }
        }
        Ok(())
    }
}
