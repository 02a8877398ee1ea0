//! What the migration report says of an AT&T makefile.

use super::MAKE;
use super::commands::Job;
use super::draft::Draft;
use crate::diagnostic::Location;
use crate::dialect::att::atom::{Attributes, Place};
use crate::dialect::att::engine::Engine;
use crate::dialect::att::recording::Recorded;
use crate::emit::report::NoteKind;

impl Draft<'_> {
    pub(super) fn note(&mut self, kind: NoteKind, place: Option<&Place>, text: String) {
        let at = |it: &Place| Location {
            file: it.file.to_string(),
            line: it.line,
            ..Location::default()
        };
        self.report.add(kind, place.map(at), text);
    }

    pub(super) fn note_on(
        &mut self,
        kind: NoteKind,
        engine: &Engine<'_>,
        action: &Recorded,
        text: &str,
    ) {
        let name = &engine.atoms[action.atom].name;
        self.note(kind, action.place.as_ref(), format!("'{name}': {text}"));
    }

    /// Reports how the job's edge differs from its action.
    pub(super) fn note_differences(&mut self, engine: &Engine<'_>, job: &Job<'_>) {
        let (action, atom) = (job.action, &engine.atoms[job.action.atom]);
        let is_archive =
            atom.action.as_ref().is_some_and(|it| it.text.contains("$(.ARCHIVE.COMMANDS.)"));
        let differences = [
            (is_archive, "the archive is rebuilt whole, and its objects are kept"),
            (
                !is_archive && engine.recording.incremental.contains(&action.atom),
                "$(>) is all its prerequisites, changed or not",
            ),
            (
                !action.guesses.is_empty(),
                "it is scanned before it is built, by what its action and sources say",
            ),
            (
                atom.joint
                    .iter()
                    .flat_map(|all| all.iter())
                    .chain([&action.atom])
                    .any(|&it| engine.atoms[it].has(Attributes::DONTCARE)),
                "a .DONTCARE file is taken to be written by its action",
            ),
            (atom.has(Attributes::BEFORE), "it is made even if its parent is up to date"),
            (atom.has(Attributes::FOREGROUND), "other commands may run beside it"),
            (
                action.chain.len() == 1 && &*atom.name == ".INIT",
                "it is an edge that all others follow",
            ),
        ];
        for (_, text) in differences.into_iter().filter(|it| it.0 && self.request.format.builds()) {
            self.note_on(NoteKind::Approximated, engine, action, text);
        }
        if job.text.contains(MAKE) && self.request.format.builds() {
            self.note_on(NoteKind::Callback, engine, action, "it is a recursive call");
        }
    }

    /// Reports what the translation keeps as it is now.
    pub(super) fn note_frozen(&mut self, engine: &Engine<'_>) {
        for script in &engine.options.scripts {
            self.note(NoteKind::Frozen, None, format!("{script}, from the command line"));
        }
        for name in engine
            .recording
            .imported
            .iter()
            .filter(|it| !matches!(&***it, "PWD" | "MAKELEVEL" | "COSHELL"))
        {
            // The value may be a secret, and reports end up in logs.
            if engine.environment.get(name).is_some() {
                self.note(NoteKind::Frozen, None, format!("environment variable {name}"));
            }
        }
        if let Some(shell) = self.shell.clone() {
            self.note(
                NoteKind::Frozen,
                None,
                format!("the shell {shell}, for the makefile's actions"),
            );
        }
        for (script, output, place) in &engine.recording.answers {
            let first = |text: &str| text.trim().lines().next().unwrap_or_default().to_owned();
            let text = format!("the output of '{}': {}", first(script), first(output));
            self.note(NoteKind::Frozen, place.as_ref(), text);
        }
        for (directory, place) in &engine.recording.listed {
            self.note(
                NoteKind::Frozen,
                place.as_ref(),
                format!("the list of files in '{directory}'"),
            );
        }
        let is_make = self.request.format.notices_changed_commands() == Some(false);
        let general = [
            (
                true,
                "bindings, metarule choices and -I and -D flags hold until the next translation",
            ),
            (
                true,
                "a source that is set back in time, or a target that is touched, goes unnoticed",
            ),
            (!is_make, "any change in an expanded command rebuilds its target"),
            (
                is_make,
                "a changed action of one line rebuilds nothing, unless a state variable changed",
            ),
            (
                !self.request.format.has_pools() && !self.graph.pools.is_empty(),
                "actions share a semaphore, so the build is serial",
            ),
            (
                !engine.views.is_empty(),
                "every target is built in the top view, even if a lower one has it",
            ),
        ];
        for (_, text) in general.into_iter().filter(|it| it.0 && self.request.format.builds()) {
            self.note(NoteKind::General, None, text.to_owned());
        }
    }
}
