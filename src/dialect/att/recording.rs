//! What the evaluator keeps for a translation, in place of running actions.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::atom::{AtomId, Atoms, Attributes};
use super::engine::Engine;
use super::error::EvalResult;
use super::jobs::Script;
use super::options::Options;
use super::scan::Scanner;
use super::variables::Variables;
use crate::diagnostic::Origin;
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
}

#[derive(Clone, Debug, Default)]
pub struct Recording {
    pub phase: Phase,
    /// In the order in which they would have run.
    pub actions: Vec<Recorded>,
    /// For each target, its place in `actions`.
    pub makers: FxHashMap<AtomId, usize>,
    /// The goals, with a `-` wherever one waits for another.
    pub goals: Vec<AtomId>,
    /// The output of each script whose output was needed, and its line.
    pub answers: Vec<(String, String, Option<Origin>)>,
    /// The variables that were looked up, and came from outside the makefiles.
    pub imported: BTreeSet<String>,
    /// The directories that `:L` has listed.
    pub listed: Vec<(String, Option<Origin>)>,
    /// The targets whose actions asked which prerequisites had changed.
    pub incremental: Vec<AtomId>,
    /// What `$(.GENERATED.)` gives, since there is no state to ask.
    pub generated: Vec<String>,
}

/// The tables as reading left them. A goal may change them, so each starts from these.
pub struct Checkpoint(Atoms, Variables, Options, Recording);

impl Engine<'_> {
    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint(
            self.atoms.clone(),
            self.variables.clone(),
            self.options.clone(),
            self.recording.clone(),
        )
    }

    /// Forgets what has been made since. Scans and the answers of commands stay.
    pub fn rewind(&mut self, Checkpoint(atoms, variables, options, recording): &Checkpoint) {
        (self.atoms, self.variables, self.options) =
            (atoms.clone(), variables.clone(), options.clone());
        self.recording.actions.clone_from(&recording.actions);
        self.recording.makers.clone_from(&recording.makers);
        self.recording.goals.clear();
        self.recording.incremental.clear();
        (self.scanner, self.failures) = (Scanner::default(), 0);
        self.state.records.clear();
        self.forget_search_paths();
    }

    /// Fails in a translation, which cannot know what `subject` asks.
    pub(super) fn refuse_translation(&self, subject: &str) -> EvalResult<()> {
        if self.is_recording() {
            return Err(self.error(format!("{subject} cannot be translated")));
        }
        Ok(())
    }

    pub(super) fn record(&mut self, script: &Script) -> EvalResult<()> {
        let atom = &self.atoms[script.atom];
        if atom.has(Attributes::REPEAT) && !atom.has(Attributes::AFTER) {
            return self.refuse_translation(&format!("the .REPEAT shell action of {}", atom.name));
        }
        if !atom.has(Attributes::OPERATOR | Attributes::AFTER) {
            for &sibling in self.siblings(script.atom).iter() {
                self.recording.makers.insert(sibling, self.recording.actions.len());
            }
        }
        self.push_recorded(script.atom, script.text.clone(), false);
        Ok(())
    }

    /// Keeps what `print` writes to `unit` while targets are made.
    pub(super) fn record_message(&mut self, text: &str, unit: usize) {
        let mut targets = self.frames.iter().rev().map(|frame| frame.target);
        let is_function =
            |it: AtomId| self.atoms[it].has(Attributes::FUNCTIONAL | Attributes::OPERATOR);
        let Some(atom) = targets.find(|&it| !is_function(it)) else { return };
        let (format, text) = text.strip_suffix('\n').map_or(("%s", text), |line| ("'%s\\n'", line));
        let line =
            format!("printf {format} {}{}", quote(text), if unit == 2 { " >&2" } else { "" });
        match self.recording.actions.last_mut().filter(|it| it.atom == atom && it.is_message) {
            Some(last) => last.text.extend(["\n", &line]),
            None => self.push_recorded(atom, line, true),
        }
    }

    fn push_recorded(&mut self, atom: AtomId, text: String, is_message: bool) {
        // A metarule's line says less than that of the assertion that asked for the target.
        let own = self.atoms[atom].place.clone().filter(|it| !super::base::holds(it));
        self.recording.actions.push(Recorded {
            atom,
            text,
            chain: self.frames.iter().map(|frame| frame.target).collect(),
            place: own.or_else(|| self.user_place()),
            phase: self.recording.phase,
            goals: self.recording.goals.len(),
            is_message,
            guesses: Vec::new(),
        });
    }

    pub(super) fn record_goal(&mut self, goal: AtomId, waits: bool) {
        if waits && !self.recording.goals.is_empty() {
            self.recording.goals.push(self.atoms.intern("-"));
        }
        self.recording.goals.push(goal);
    }

    pub(super) fn recorded_action(&self, target: AtomId) -> Option<&Recorded> {
        self.recording.makers.get(&target).map(|&index| &self.recording.actions[index])
    }

    /// Whether the atom's action has been recorded, so that its file is not what it will be.
    pub(super) fn is_yet_to_be_built(&self, id: AtomId) -> bool {
        self.recording.makers.contains_key(&self.atoms[id].run.alias.unwrap_or(id))
    }

    pub(super) fn record_guess(&mut self, file: AtomId, unforeseen: BTreeSet<String>) {
        if let Some(&index) = self.recording.makers.get(&file) {
            self.recording.actions[index].guesses.push((file, unforeseen));
        }
    }

    /// What the script printed for an earlier goal of the translation.
    pub(super) fn recorded_answer(&self, script: &Script) -> EvalResult<Option<String>> {
        let mut pending: Vec<_> =
            self.counted(script.atom).filter(|_| self.is_recording()).collect();
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some(next) = pending.pop() {
            if self.is_yet_to_be_built(next) {
                let (target, input) = (&script.target, &self.atoms[next].name);
                self.refuse_translation(&format!("{target} needs {input} built, so its output"))?;
            }
            pending.extend(self.counted(next).filter(|&it| seen.insert(it)));
        }
        let known = self.recording.answers.iter().find(|(text, ..)| *text == script.text);
        Ok(known.map(|(_, output, _)| output.clone()))
    }

    pub(super) fn record_answer(&mut self, script: Script, output: &str) {
        if self.is_recording() {
            let place = self.atoms[script.atom].place.clone();
            self.recording.answers.push((script.text, output.to_owned(), place));
        }
    }

    pub(super) fn note_listed(&mut self, directory: &str) {
        // The base rules list the directories of `:MAKE:`, which every build changes.
        let is_users = self.is_recording()
            && !self.frames.last().is_some_and(|frame| {
                self.atoms[frame.target].place.as_ref().is_some_and(super::base::holds)
            });
        if is_users && self.recording.listed.iter().all(|(known, _)| known != directory) {
            self.recording.listed.push((directory.to_owned(), self.user_place()));
        }
    }

    pub(super) fn note_changed_list(&mut self, target: AtomId) {
        if self.is_recording()
            && self.counted(target).filter(|&it| self.is_file_prerequisite(it)).count() > 1
        {
            self.recording.incremental.push(target);
        }
    }
}
