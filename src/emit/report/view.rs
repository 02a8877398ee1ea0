//! The variables of `report.txt.j2`. Their names are a promise to users.

use minijinja::{Value, context};
use rustc_hash::FxHashMap;

use super::causes::{self, Cause, Place};
use super::{Note, NoteKind, Report};

/// How many places of one cause get a line of their own.
const NAMED_PLACES: usize = 3;

/// How many characters a line of several short items may have, and a long command before its reason.
const WIDTH: usize = 100;

/// How many of the targets that were left out are named.
const NAMED_TARGETS: usize = 24;

/// The starts of the notes that share lines, each with the start of such a line.
const LISTS: [(&str, &str); 2] = [
    ("macro ", "macros"),
    ("environment variable ", "environment variables"),
];

/// `is_full` gives every note and target a place, however many there are.
pub fn variables(report: &Report, output: &str, is_full: bool) -> Value {
    let rows = |kind| report.of_kind(kind).map(row).collect::<Value>();
    let causes = |kind| -> Value {
        let causes = causes::group(report.of_kind(kind), is_full);
        causes.iter().map(|it| cause(it, is_full)).collect()
    };
    let needs = report.needs.as_ref().map(|needs| {
        context! {
            goals => needs.goals.clone(),
            for_goals => needs.for_goals,
            other_targets => needs.other_targets,
        }
    });
    context! {
        output,
        frozen => rows(NoteKind::Frozen),
        approximated => rows(NoteKind::Approximated),
        general => rows(NoteKind::General),
        unfollowed => brief_rows(report, NoteKind::Unfollowed),
        callbacks => rows(NoteKind::Callback),
        failing => rows(NoteKind::Fails),
        causes => context! {
            frozen => causes(NoteKind::Frozen),
            approximated => causes(NoteKind::Approximated),
            general => causes(NoteKind::General),
            unfollowed => causes(NoteKind::Unfollowed),
            callbacks => causes(NoteKind::Callback),
            failing => causes(NoteKind::Fails),
        },
        needs,
        detached => report.is_detached,
        switches => switches(report),
        left_out => left_out(&report.left_out, is_full),
    }
}

fn row(note: &Note) -> Value {
    row_with(note, &note.text)
}

fn row_with(note: &Note, text: &str) -> Value {
    context! { origin => note.origin().map(|origin| origin.to_string()), text }
}

/// The rows of one kind, with only the first few of those that have the same text.
fn brief_rows(report: &Report, kind: NoteKind) -> Value {
    let mut totals: FxHashMap<&str, usize> = FxHashMap::default();
    for note in report.of_kind(kind) {
        *totals.entry(&note.text).or_default() += 1;
    }
    let mut counts: FxHashMap<&str, usize> = FxHashMap::default();
    let mut rows = Vec::new();
    for note in report.of_kind(kind) {
        let count = counts.entry(&note.text).or_default();
        *count += 1;
        let more = totals[note.text.as_str()] - *count;
        if *count == NAMED_PLACES && more > 0 {
            rows.push(row_with(
                note,
                &format!("{}, here and in {more} more", note.text),
            ));
        } else if *count <= NAMED_PLACES {
            rows.push(row(note));
        }
    }
    rows.into()
}

fn cause(cause: &Cause<'_>, is_full: bool) -> Value {
    let Cause { places, remedy } = cause;
    if let Some(lines) = shared_lines(places) {
        let rows = lines.iter().map(|line| row_with(places[0].first, line));
        return context! { rows => rows.collect::<Value>(), rest => (), remedy => *remedy };
    }
    // To say that there is one more takes as much room as to show it.
    let is_short = is_full || places.len() <= NAMED_PLACES + 1;
    let (named, rest) = places.split_at(if is_short { places.len() } else { NAMED_PLACES });
    let rows = named.iter().map(|Place { first, count }| {
        let text = if is_full {
            first.text.clone()
        } else {
            shortened(&first.text)
        };
        match count - 1 {
            0 => row_with(first, &text),
            more => row_with(first, &format!("{text} ({more} more on this line)")),
        }
    });
    context! {
        rows => rows.collect::<Value>(),
        rest => (!rest.is_empty()).then(|| causes::list(rest)),
        remedy => *remedy,
    }
}

/// `macros A=1, B=2` for the notes `macro A=1` and `macro B=2`.
fn shared_lines(places: &[Place<'_>]) -> Option<Vec<String>> {
    let [first, _, ..] = places else {
        return None;
    };
    let mut lists = LISTS.iter();
    let (start, plural) = lists.find(|(start, _)| first.first.text.starts_with(start))?;
    let mut items = Vec::new();
    for place in places {
        items.push(place.first.text.strip_prefix(start)?.to_owned());
    }
    items[0] = format!("{plural} {}", items[0]);
    Some(fill(&items, ", "))
}

/// The text with the end of a long subject cut off. Its reason stays.
pub fn shortened(text: &str) -> String {
    let Some((subject, reason)) = text.rsplit_once(": ") else {
        return text.to_owned();
    };
    match subject.char_indices().nth(WIDTH) {
        Some((end, _)) => format!("{}...: {reason}", &subject[..end]),
        None => text.to_owned(),
    }
}

/// Lines of arguments for `--vary`.
fn switches(report: &Report) -> Vec<String> {
    let argument = |(name, values): &(String, Vec<String>)| {
        let text = format!("{name}={}", values.join(","));
        if text.contains(' ') {
            format!("\"{text}\"")
        } else {
            text
        }
    };
    fill(
        &report.switches.iter().map(argument).collect::<Vec<_>>(),
        "  ",
    )
}

fn left_out(targets: &[String], is_full: bool) -> Vec<String> {
    if is_full || targets.len() <= NAMED_TARGETS {
        return fill(targets, ", ");
    }
    let mut items = targets[..NAMED_TARGETS].to_vec();
    let more = targets.len() - NAMED_TARGETS;
    items.push(format!("and {more} more, which --explain lists"));
    fill(&items, ", ")
}

/// Puts as many items on each line as fit.
fn fill(items: &[String], separator: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for item in items {
        if let Some(line) = lines.last_mut() {
            if line.len() + separator.len() + item.len() <= WIDTH {
                line.extend([separator, item]);
                continue;
            }
            line.push_str(separator.trim_end());
        }
        lines.push(item.clone());
    }
    lines
}
