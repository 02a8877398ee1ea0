//! Groups the notes of one kind by their cause, and those of one cause by their line.
//!
//! A note reads `subject: reason`, or is a reason alone. Two notes have the same cause if their
//! reasons differ only in quoted names. These 200 targets make one cause with one line:
//!
//! ```text
//! $(TESTS):
//!     -$(MAKE) /f test.mak $@
//! ```

use std::sync::LazyLock;

use regex::Regex;
use rustc_hash::FxHashMap;

use super::{Note, NoteKind, remedies};
use crate::diagnostic::Origin;

/// A quoted name. The apostrophe of "the tool's own" starts none.
static QUOTED: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"(^|[ (])'[^']*'").expect("the pattern is valid"));

/// The notes that have one reason.
pub struct Cause<'a> {
    /// In the order of their first notes. A note with no line is a place by itself.
    pub places: Vec<Place<'a>>,
    pub remedy: Option<&'static str>,
}

/// The notes of a cause that are about one line.
pub struct Place<'a> {
    pub first: &'a Note,
    pub count: usize,
}

/// The causes of `notes`, which are of one kind, in the order of their first notes. With
/// `is_full`, each note is a place by itself.
pub fn group<'a>(notes: impl Iterator<Item = &'a Note>, is_full: bool) -> Vec<Cause<'a>> {
    let mut causes = Vec::new();
    let mut by_reason = FxHashMap::default();
    let mut by_line = FxHashMap::default();
    for note in notes {
        let (reason, remedy) = reason_and_remedy(note);
        let cause = *by_reason.entry(reason).or_insert_with(|| {
            let places = Vec::new();
            causes.push(Cause { places, remedy });
            causes.len() - 1
        });
        let places = &mut causes[cause].places;
        let place = match note.origin() {
            Some(origin) if !is_full => *by_line.entry((cause, origin)).or_insert(places.len()),
            _ => places.len(),
        };
        match places.get_mut(place) {
            Some(known) => known.count += 1,
            None => places.push(Place {
                first: note,
                count: 1,
            }),
        }
    }
    causes
}

fn reason_and_remedy(note: &Note) -> (String, Option<&'static str>) {
    let text = QUOTED.replace_all(&note.text, "$1''");
    if note.kind == NoteKind::Frozen {
        // These have no reason apart from their subject, so their class stands for it.
        let (class, remedy) = remedies::for_frozen(&text);
        return (class.map_or(text.to_string(), str::to_owned), Some(remedy));
    }
    let reason = text.rsplit_once(": ").map_or(&*text, |(_, reason)| reason);
    let remedy = remedies::for_missing_compiles(&text).or(remedies::for_reason(note.kind, reason));
    (reason.to_owned(), remedy)
}

/// Names the `places` in few words, as in `Makefile(12, 30), sub.mak(4)`.
pub fn list(places: &[Place<'_>]) -> String {
    /// A longer list would not be read.
    const MOST: usize = 12;

    let origins: Vec<Origin> = places
        .iter()
        .filter_map(|it| it.first.origin())
        .take(MOST)
        .collect();
    let mut parts = Vec::new();
    for run in origins.chunk_by(|one, other| one.file == other.file) {
        let lines: Vec<_> = run.iter().map(|origin| origin.line.to_string()).collect();
        parts.push(format!("{}({})", run[0].file, lines.join(", ")));
    }
    let count: usize = places.iter().map(|place| place.count).sum();
    match (parts.is_empty(), origins.len() < places.len()) {
        (true, _) => format!("{count} more"),
        (false, false) => format!("{count} more, at {}", parts.join(", ")),
        (false, true) => format!("{count} more, at {} and elsewhere", parts.join(", ")),
    }
}
