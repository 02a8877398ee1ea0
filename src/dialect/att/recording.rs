//! What the evaluator keeps for a translation, in place of running actions.

use std::collections::BTreeSet;
use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};

use super::base;
use super::compiled::ReadLog;
use super::error::EvalResult;
use super::observed::Observer;
use super::tables::Tables;
use super::tables::atom::{Atom, AtomId, Attributes, BARRIER};
use super::tables::atoms::Atoms;
use super::tables::options::Options;
use super::tables::variables::Globals;
use crate::diagnostic::Origin;
use crate::host::Environment;
use crate::shell::bourne::quote;

/// How far a run has come.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Phase {
    #[default]
    Reading,
    /// `.MAKEINIT` and `.INIT`
    Start,
    Goals,
    /// `.DONE` and `.MAKEDONE`
    Finish,
}

/// A shell action that a translation must hold.
#[derive(Clone, Debug)]
pub struct Recorded {
    pub atom: AtomId,
    /// Expanded.
    pub text: String,
    /// The atoms that were being made, outermost first.
    pub chain: Vec<AtomId>,
    pub place: Option<Origin>,
    pub phase: Phase,
    /// How many of [`Recording::goals`] had been begun.
    pub goals: usize,
    /// Whether it stands for the `print` statements of a `.MAKE` action.
    pub is_message: bool,
    /// For each of its files that is scanned, the state variables that it is thought not to use.
    pub guesses: Vec<(AtomId, BTreeSet<String>)>,
    /// Whether one of those was scanned by a forecast, and not as an observed build made it.
    pub is_forecast: bool,
    /// Each of its files that was read as a makefile, with the text that an observed build gave it.
    pub makefiles: Vec<(AtomId, String)>,
}

/// All that has been recorded.
#[derive(Clone, Debug, Default)]
pub struct Recording {
    /// In the order in which they would have run.
    pub actions: Vec<Recorded>,
    /// For each target, its index in `actions`.
    pub makers: FxHashMap<AtomId, usize>,
    /// The goals, with a `-` wherever one waits for another.
    pub goals: Vec<AtomId>,
    /// The output of each script whose output was needed, and its line.
    pub answers: Vec<(String, String, Option<Origin>)>,
    /// The directories that `:L` has listed.
    pub listed: Vec<(String, Option<Origin>)>,
    /// What it has looked for in them, where that needs no more than `*` and `?`.
    pub wildcards: BTreeSet<String>,
    /// The targets whose actions asked which prerequisites had changed.
    pub incremental: Vec<AtomId>,
    /// What `$(.GENERATED.)` gives, since there is no state to ask.
    pub generated: Vec<String>,
}

impl Recording {
    /// Whether the atom's action has been recorded, so that its file is not what it will be.
    pub fn is_yet_to_be_built(&self, atoms: &Atoms, id: AtomId) -> bool {
        self.makers.contains_key(&atoms[id].run.alias.unwrap_or(id))
    }
}

/// What a translation may read of the evaluator, once a goal has been made.
pub struct Evaluation<'a> {
    pub atoms: &'a Atoms,
    pub globals: &'a Globals,
    pub options: &'a Options,
    pub recording: &'a Recording,
    /// The current directory, which is absolute.
    pub directory: &'a Path,
    /// For each lower view, the directory that mirrors the current one.
    pub views: &'a [String],
    /// What actions get.
    pub environment: &'a Environment,
    pub log: &'a ReadLog,
    pub observer: &'a Observer,
}

/// Takes the place of the runner in a translation. A build has none.
#[derive(Clone, Debug, Default)]
pub struct Recorder {
    phase: Phase,
    recording: Recording,
}

impl Recorder {
    pub fn recording(&self) -> &Recording {
        &self.recording
    }

    pub fn enter_phase(&mut self, phase: Phase) {
        self.phase = phase;
    }

    /// Whether the makefiles have been read, so that what happens now belongs to the build.
    pub fn is_building(&self) -> bool {
        self.phase != Phase::Reading
    }

    /// Forgets the actions that `earlier` does not have. The outputs of commands stay.
    pub fn rewind(&mut self, earlier: &Self) {
        self.recording
            .actions
            .clone_from(&earlier.recording.actions);
        self.recording.makers.clone_from(&earlier.recording.makers);
        self.recording.incremental.clear();
        self.forget_goals();
    }

    pub fn forget_goals(&mut self) {
        self.recording.goals.clear();
    }

    pub fn set_generated(&mut self, files: Vec<String>) {
        self.recording.generated = files;
    }

    pub fn record_goal(&mut self, goal: AtomId) {
        self.recording.goals.push(goal);
    }

    /// Says that the next goal waits for those before it.
    pub fn record_wait_for_goals(&mut self, atoms: &mut Atoms) {
        if !self.recording.goals.is_empty() {
            self.recording.goals.push(atoms.intern(BARRIER));
        }
    }

    /// Keeps the expanded shell action of `target`.
    pub fn record_action(&mut self, tables: &Tables, target: AtomId, text: &str) -> EvalResult<()> {
        let atom = &tables.atoms[target];
        if atom.has(Attributes::REPEAT) && !atom.has(Attributes::AFTER) {
            return tables
                .refuse_translation(&format!("the .REPEAT shell action of {}", atom.name));
        }
        if !atom.has(Attributes::OPERATOR | Attributes::AFTER) {
            for &sibling in tables.atoms.siblings(target).iter() {
                self.recording
                    .makers
                    .insert(sibling, self.recording.actions.len());
            }
        }
        let recorded = self.new_action(tables, target, text.to_owned());
        self.recording.actions.push(recorded);
        Ok(())
    }

    /// Keeps what `print` writes to `unit` while targets are made, as a command that prints it.
    pub fn record_message(&mut self, tables: &Tables, text: &str, unit: usize) {
        let is_call =
            |id: AtomId| tables.atoms[id].has(Attributes::FUNCTIONAL | Attributes::OPERATOR);
        let Some(target) = tables.stack.targets().rfind(|&id| !is_call(id)) else {
            return;
        };
        let mut command = match text.strip_suffix('\n') {
            Some(line) => format!("printf '%s\\n' {}", quote(line)),
            None => format!("printf %s {}", quote(text)),
        };
        if unit == 2 {
            command += " >&2";
        }
        match self.recording.actions.last_mut() {
            Some(last) if last.atom == target && last.is_message => {
                last.text.extend(["\n", &command]);
            }
            _ => {
                let recorded = self.new_action(tables, target, command);
                self.recording.actions.push(Recorded {
                    is_message: true,
                    ..recorded
                });
            }
        }
    }

    fn new_action(&self, tables: &Tables, atom: AtomId, text: String) -> Recorded {
        // A metarule's line says less than that of the assertion that asked for the target.
        let own = tables.atoms[atom]
            .place
            .as_ref()
            .filter(|origin| !base::holds(origin));
        Recorded {
            atom,
            text,
            chain: tables.stack.targets().collect(),
            place: own.or_else(|| tables.user_origin()).cloned(),
            phase: self.phase,
            goals: self.recording.goals.len(),
            is_message: false,
            guesses: Vec::new(),
            is_forecast: false,
            makefiles: Vec::new(),
        }
    }

    pub fn action_of(&self, target: AtomId) -> Option<&Recorded> {
        self.recording
            .makers
            .get(&target)
            .map(|&index| &self.recording.actions[index])
    }

    /// Keeps the state variables that a file which is yet to be built is thought not to use.
    pub fn record_guess(&mut self, file: AtomId, unforeseen: BTreeSet<String>) {
        if let Some(&index) = self.recording.makers.get(&file) {
            self.recording.actions[index]
                .guesses
                .push((file, unforeseen));
        }
    }

    pub fn record_forecast(&mut self, file: AtomId) {
        if let Some(&index) = self.recording.makers.get(&file) {
            self.recording.actions[index].is_forecast = true;
        }
    }

    pub fn record_makefile(&mut self, file: AtomId, text: String) {
        if let Some(&index) = self.recording.makers.get(&file) {
            self.recording.actions[index].makefiles.push((file, text));
        }
    }

    /// What the script of `target` printed for an earlier goal. A script that needs a file to be
    /// built first cannot be run now, and is an error.
    pub fn known_output(
        &self,
        tables: &Tables,
        target: AtomId,
        script: &str,
    ) -> EvalResult<Option<String>> {
        let atoms = &tables.atoms;
        let mut pending: Vec<_> = atoms.counted(target).collect();
        let mut seen = FxHashSet::default();
        while let Some(next) = pending.pop() {
            if self.recording.is_yet_to_be_built(atoms, next) {
                let name = &atoms[target].name;
                let input = &atoms[next].name;
                tables.refuse_translation(&format!("{name} needs {input} built, so its output"))?;
            }
            pending.extend(atoms.counted(next).filter(|&id| seen.insert(id)));
        }
        let known = self
            .recording
            .answers
            .iter()
            .find(|(text, ..)| text == script);
        Ok(known.map(|(_, output, _)| output.clone()))
    }

    pub fn record_output(&mut self, target: &Atom, script: String, output: &str) {
        self.recording
            .answers
            .push((script, output.to_owned(), target.place.clone()));
    }

    /// Notes that `:L` has listed a directory.
    pub fn record_listing(&mut self, tables: &Tables, directory: &str, wanted: Option<&str>) {
        // The base rules list the directories of `:MAKE:`, which every build changes.
        if let Some(caller) = tables.stack.targets().next_back()
            && tables.atoms[caller].place.as_ref().is_some_and(base::holds)
        {
            return;
        }
        if let Some(wanted) = wanted.filter(|it| !it.contains(['[', '(', '|', '&', '\\'])) {
            let wildcard = format!("{directory}/{wanted}");
            self.recording.wildcards.insert(wildcard);
        }
        if self
            .recording
            .listed
            .iter()
            .all(|(known, _)| known != directory)
        {
            self.recording
                .listed
                .push((directory.to_owned(), tables.user_origin().cloned()));
        }
    }

    /// Notes that the target's action has asked for `$(>)`.
    pub fn record_use_of_changed(&mut self, tables: &Tables, target: AtomId) {
        if tables.counted_files(target).count() > 1 {
            self.recording.incremental.push(target);
        }
    }
}
