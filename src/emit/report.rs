//! The migration report: where a translation is not simply its makefile.
//!
//! Planners and the graph builder add notes. The session prints them, and `--strict` refuses some.

use minijinja::{Value, context};
use rustc_hash::{FxHashMap, FxHashSet};

use super::templates::Templates;
use crate::diagnostic::{Diagnostic, Location, Origin, Problem, Result};

/// How many places are named for a note that may hold for every rule of a makefile.
const NAMED_PLACES: usize = 3;

/// The part of the report that a note is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NoteKind {
    /// An answer from outside that the translation keeps.
    Frozen,
    /// Something whose meaning changed.
    Approximated,
    /// A way in which any translation of the dialect differs from a direct run.
    General,
    /// A compile whose headers the build tool does not learn.
    Unfollowed,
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

/// The notes so far, in order and without repeats.
#[derive(Clone, Debug, Default)]
pub struct Report {
    notes: Vec<Note>,
    seen: FxHashSet<(Option<Origin>, String)>,
    lookups: Vec<String>,
    callback_lines: FxHashSet<Origin>,
    /// The macros that chose the graph, each with the values that the makefile compares it to.
    switches: Vec<(String, Vec<String>)>,
}

impl Report {
    /// Adds a note, unless it is there already.
    pub fn add(&mut self, kind: NoteKind, location: Option<Location>, text: String) {
        let origin = location.as_ref().map(Origin::from);
        if kind == NoteKind::Callback {
            self.callback_lines.extend(origin.clone());
        }
        if self.seen.insert((origin, text.clone())) {
            self.notes.push(Note {
                kind,
                location,
                text,
            });
        }
    }

    pub fn has_callback_at(&self, origin: &Origin) -> bool {
        self.callback_lines.contains(origin)
    }

    /// Lists a macro that `--vary` could keep. An empty value stands for undefined.
    pub fn add_switch(&mut self, name: &str, values: Vec<String>) {
        let known = self.switches.iter().position(|(it, _)| it == name);
        let place = known.unwrap_or_else(|| {
            self.switches.push((name.to_owned(), Vec::new()));
            self.switches.len() - 1
        });
        let listed = &mut self.switches[place].1;
        for value in values {
            if !listed.contains(&value) {
                listed.push(value);
            }
        }
    }

    /// Drops what it says of macros that the translation keeps as switches.
    pub fn omit_macros(&mut self, names: &[String]) {
        let is_named = |name: &str| names.iter().any(|it| it.eq_ignore_ascii_case(name));
        self.switches.retain(|(name, _)| !is_named(name));
        self.notes.retain(|note| {
            let setting = note
                .text
                .strip_prefix("macro ")
                .or(note.text.strip_suffix(", from the command line"));
            let name = setting.and_then(|it| it.split_once('='));
            note.kind != NoteKind::Frozen || !name.is_some_and(|(name, _)| is_named(name))
        });
    }

    /// Keeps a name or wildcard, from the build directory, whose answer the planner has frozen.
    pub fn add_lookup(&mut self, name: &str) {
        self.lookups.push(name.to_owned());
    }

    pub fn lookups(&self) -> &[String] {
        &self.lookups
    }

    /// Adds the notes of another report.
    pub fn append(&mut self, other: Self) {
        self.lookups.extend(other.lookups);
        for (name, values) in other.switches {
            self.add_switch(&name, values);
        }
        for note in other.notes {
            self.add(note.kind, note.location, note.text);
        }
    }

    /// The report on the translation `output`.
    pub fn render(&self, templates: &Templates, output: &str) -> Result<String> {
        let rows = |kind| -> Value {
            self.notes
                .iter()
                .filter(|note| note.kind == kind)
                .map(Note::row)
                .collect()
        };
        let variables = context! {
            output,
            frozen => rows(NoteKind::Frozen),
            approximated => rows(NoteKind::Approximated),
            general => rows(NoteKind::General),
            unfollowed => self.brief_rows(NoteKind::Unfollowed),
            callbacks => rows(NoteKind::Callback),
            failing => rows(NoteKind::Fails),
        };
        let mut text = Vec::new();
        templates.render("report.txt.j2", variables, &mut text)?;
        Ok(String::from_utf8_lossy(&text).into_owned())
    }

    /// The rows of one part, with only the first few of those that have the same text.
    fn brief_rows(&self, kind: NoteKind) -> Value {
        let notes = || self.notes.iter().filter(|note| note.kind == kind);
        let mut totals: FxHashMap<&str, usize> = FxHashMap::default();
        for note in notes() {
            *totals.entry(&note.text).or_default() += 1;
        }
        let mut counts: FxHashMap<&str, usize> = FxHashMap::default();
        let mut rows = Vec::new();
        for note in notes() {
            let count = counts.entry(&note.text).or_default();
            *count += 1;
            if *count > NAMED_PLACES {
                continue;
            }
            let mut note = note.clone();
            let more = totals[note.text.as_str()] - *count;
            if *count == NAMED_PLACES && more > 0 {
                note.text = format!("{}, here and in {more} more", note.text);
            }
            rows.push(note.row());
        }
        rows.into()
    }

    /// What `--strict` refuses.
    pub fn objections(&self) -> Vec<Diagnostic> {
        self.notes.iter().filter_map(Note::objection).collect()
    }
}

impl Note {
    fn row(&self) -> Value {
        let origin = self
            .location
            .as_ref()
            .map(|location| Origin::from(location).to_string());
        context! { origin, text => self.text.as_str() }
    }

    fn objection(&self) -> Option<Diagnostic> {
        let verb = match self.kind {
            NoteKind::Approximated => "is approximated",
            NoteKind::Callback => "calls nmake",
            NoteKind::Frozen | NoteKind::General | NoteKind::Unfollowed | NoteKind::Fails => {
                return None;
            }
        };
        let text = format!("--strict: this {verb}: {}", self.text);
        let error = Diagnostic::from(Problem::Translation(text));
        Some(match &self.location {
            Some(location) => error.at(location.clone()),
            None => error,
        })
    }
}
