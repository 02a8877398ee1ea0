//! The migration report: where a translation is not simply its makefile.
//!
//! Planners and the graph builder add notes. The session prints them, and `--strict` refuses some.

mod causes;
mod remedies;
mod view;

use rustc_hash::FxHashSet;

use super::graph::Graph;
use super::needs;
use super::templates::Templates;
use crate::diagnostic::{Diagnostic, Location, Origin, Problem, Result};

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

/// Which targets cannot be built without nmake.
#[derive(Clone, Debug)]
struct NmakeNeeds {
    /// The names of the goals that were asked for, if they have names.
    goals: Vec<String>,
    for_goals: bool,
    /// How many targets do, if the goals do not.
    other_targets: usize,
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
    /// Whether the goals were seen to call nmake from no line that the graph knows.
    has_unplaced_calls: bool,
    needs: Option<NmakeNeeds>,
    is_detached: bool,
    /// The targets that a detached translation lacks.
    left_out: Vec<String>,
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

    /// Adds a call of nmake that the goals make, and that belongs to no line.
    pub fn add_unplaced_call(&mut self, text: String) {
        self.has_unplaced_calls = true;
        self.add(NoteKind::Callback, None, text);
    }

    pub fn has_unplaced_calls(&self) -> bool {
        self.has_unplaced_calls
    }

    pub fn has_callbacks(&self) -> bool {
        self.of_kind(NoteKind::Callback).next().is_some()
    }

    /// Finds out whether the graph's goals need nmake. `goals` are those of the command line.
    pub fn add_needs(&mut self, graph: &Graph, goals: &[String]) {
        let default = graph.default.map(|goal| graph.path(goal));
        let goals = match default {
            Some(name) if goals.is_empty() && !needs::is_private(name) => vec![name.to_owned()],
            _ => goals.to_vec(),
        };
        self.needs = Some(NmakeNeeds {
            goals,
            for_goals: self.has_unplaced_calls || !needs::lines_of_goals(graph).is_empty(),
            other_targets: needs::targets_needing_nmake(graph).len(),
        });
    }

    /// Makes it the report on a detached translation, which lacks the targets `left_out`.
    pub fn set_detached(&mut self, left_out: Vec<String>) {
        self.forget_callbacks();
        self.is_detached = true;
        self.left_out = left_out;
    }

    pub fn forget_callbacks(&mut self) {
        self.notes.retain(|note| note.kind != NoteKind::Callback);
    }

    /// The line and the text of each change of meaning.
    pub fn approximations(&self) -> impl Iterator<Item = (Option<Origin>, &str)> {
        let notes = self.of_kind(NoteKind::Approximated);
        notes.map(|note| (note.origin(), note.text.as_str()))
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
        self.has_unplaced_calls |= other.has_unplaced_calls;
        self.is_detached |= other.is_detached;
        let known: FxHashSet<_> = self.left_out.iter().cloned().collect();
        let left_out = other.left_out.into_iter();
        self.left_out
            .extend(left_out.filter(|it| !known.contains(it)));
        if let Some(theirs) = other.needs {
            let own = self.needs.get_or_insert(theirs.clone());
            own.for_goals |= theirs.for_goals;
            own.other_targets = own.other_targets.max(theirs.other_targets);
        }
        for note in other.notes {
            self.add(note.kind, note.location, note.text);
        }
    }

    /// The report on the translation `output`. Unless it `is_full`, it names few places of a cause.
    pub fn render(&self, templates: &Templates, output: &str, is_full: bool) -> Result<String> {
        let mut text = Vec::new();
        templates.render(
            "report.txt.j2",
            view::variables(self, output, is_full),
            &mut text,
        )?;
        Ok(String::from_utf8_lossy(&text).into_owned())
    }

    /// What `--strict` refuses: an error for each cause.
    pub fn objections(&self) -> Vec<Diagnostic> {
        let mut all = errors(
            "--strict: this calls nmake",
            self.of_kind(NoteKind::Callback),
        );
        let approximated = self.of_kind(NoteKind::Approximated);
        all.extend(errors("--strict: this is approximated", approximated));
        all
    }

    /// What `--detach` refuses, at the given `lines` or else at all: an error for each cause.
    pub fn callback_errors(&self, lines: Option<&[Option<Origin>]>) -> Vec<Diagnostic> {
        let lines: Option<FxHashSet<_>> = lines.map(|lines| lines.iter().flatten().collect());
        let notes = self
            .of_kind(NoteKind::Callback)
            .filter(|note| match (&lines, note.origin()) {
                (Some(lines), Some(origin)) => lines.contains(&origin),
                _ => true,
            });
        errors("--detach: this calls nmake", notes)
    }

    fn of_kind(&self, kind: NoteKind) -> impl Iterator<Item = &Note> {
        self.notes.iter().filter(move |note| note.kind == kind)
    }
}

impl Note {
    fn origin(&self) -> Option<Origin> {
        self.location.as_ref().map(Origin::from)
    }
}

/// An error at the first place of each cause, which names the others and the remedy.
fn errors<'a>(start: &str, notes: impl Iterator<Item = &'a Note>) -> Vec<Diagnostic> {
    let mut errors = Vec::new();
    for mut cause in causes::group(notes, false) {
        let note = cause.places[0].first;
        cause.places[0].count -= 1;
        cause.places.retain(|place| place.count > 0);
        let mut text = format!("{start}: {}", view::shortened(&note.text));
        if !cause.places.is_empty() {
            text = format!("{text}; and {}", causes::list(&cause.places));
        }
        let mut error = Diagnostic::from(Problem::Translation(text));
        if let Some(location) = &note.location {
            error = error.at(location.clone());
        }
        if let Some(remedy) = cause.remedy {
            error = error.caused_by(remedy.to_owned());
        }
        errors.push(error);
    }
    errors
}

#[cfg(test)]
mod tests {
    use super::{NoteKind, Report, Templates};

    #[test]
    fn switches_fill_lines_and_a_varied_one_is_not_listed() {
        let mut report = Report::default();
        report.add(NoteKind::Frozen, None, "macro KEPT=1".to_owned());
        for name in ["DEBUG", "KEPT"] {
            report.add_switch(name, vec![String::new()]);
            report.add_switch(name, vec!["yes".to_owned(), String::new()]);
        }
        for number in 0..60 {
            report.add_switch(&format!("S{number}"), vec!["a b".to_owned()]);
        }
        report.omit_macros(&["KEPT".to_owned()]);

        let text = report.render(&Templates::new(None), "out", false).unwrap();
        assert!(
            text.starts_with("Switches worth varying:\n    DEBUG=,yes  \"S0=a b\"  "),
            "{text}"
        );
        assert!(
            text.lines().count() < 12 && !text.contains("KEPT"),
            "{text}"
        );
    }
}
