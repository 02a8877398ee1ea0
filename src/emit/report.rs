//! The migration report: where a translation is not simply its makefile.

use minijinja::{Value, context};
use rustc_hash::FxHashSet;

use super::templates::Templates;
use crate::diagnostic::{Diagnostic, Location, Problem, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NoteKind {
    /// An answer from outside that the translation keeps.
    Frozen,
    /// Something whose meaning changed.
    Approximated,
    /// A way in which any translation of the dialect differs from a direct run.
    General,
    /// Something that needs nmake at build time.
    Callback,
    /// A target that fails when it is asked for, as it does in a direct run.
    Fails,
}

#[derive(Clone, Debug)]
struct Note {
    kind: NoteKind,
    location: Option<Location>,
    text: String,
}

#[derive(Clone, Debug, Default)]
pub struct Report {
    notes: Vec<Note>,
    seen: FxHashSet<(Option<(String, u32)>, String)>,
}

impl Report {
    /// Adds a note, unless it is there already.
    pub fn add(&mut self, kind: NoteKind, location: Option<Location>, text: String) {
        let place = location.as_ref().map(|location| (location.file.clone(), location.line));
        if self.seen.insert((place, text.clone())) {
            self.notes.push(Note { kind, location, text });
        }
    }

    /// The report on the translation `output`.
    pub fn render(&self, templates: &Templates, output: &str) -> Result<String> {
        let of = |kind| -> Value {
            let notes = self.notes.iter().filter(|note| note.kind == kind);
            let origin = |location: &Location| format!("{}({})", location.file, location.line);
            let row = |note: &Note| {
                context! { origin => note.location.as_ref().map(origin), text => note.text.as_str() }
            };
            notes.map(row).collect()
        };
        let variables = context! {
            output,
            frozen => of(NoteKind::Frozen),
            approximated => of(NoteKind::Approximated),
            general => of(NoteKind::General),
            callbacks => of(NoteKind::Callback),
            failing => of(NoteKind::Fails),
        };
        let mut text = Vec::new();
        templates.render("report.txt.j2", variables, &mut text)?;
        Ok(String::from_utf8_lossy(&text).into_owned())
    }

    /// What `--strict` refuses.
    pub fn objections(&self) -> Vec<Diagnostic> {
        let objection = |note: &Note| {
            let verb = match note.kind {
                NoteKind::Approximated => "is approximated",
                NoteKind::Callback => "calls nmake",
                NoteKind::Frozen | NoteKind::General | NoteKind::Fails => return None,
            };
            let text = format!("--strict: this {verb}: {}", note.text);
            let error = Diagnostic::from(Problem::Translation(text));
            Some(note.location.clone().into_iter().fold(error, Diagnostic::at))
        };
        self.notes.iter().filter_map(objection).collect()
    }
}
