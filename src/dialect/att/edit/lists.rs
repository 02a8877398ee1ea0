//! Operators that see the tokens as a list: `H`, `I`, `K`, `L`, `O` and `U`.

use std::cmp::Reverse;

use rustc_hash::FxHashSet;

use super::format::leading_integer;
use super::grammar::Checked;
use super::names::canonical;
use super::token::{Joined, join, tokens};
use super::{Context, Edit, Editor, Fallible, Relation};

/// The number of tokens on the first line of `:K`. Each later line has one more.
const FIRST_GROUP: usize = 100;

/// The fate of a token that is there twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Repeats {
    Kept,
    Dropped,
}

/// `:H`
pub(super) fn sort(edit: &Edit, repeats: Repeats) -> Checked<String> {
    let mut words = edit.words();
    words.sort_unstable();
    if repeats == Repeats::Dropped {
        words.dedup();
    }
    // Equal numbers stay in ascending order of their text, whichever way the numbers go.
    match edit.relation() {
        Relation::Absent | Relation::Equal | Relation::Less => {}
        Relation::Greater => words.reverse(),
        Relation::AtMost => words.sort_by_key(|word| leading_integer(word)),
        Relation::AtLeast => words.sort_by_key(|word| Reverse(leading_integer(word))),
        Relation::Not | Relation::Unequal => {
            return Err("the edit operator :H takes no !".to_owned());
        }
    }
    join(words)
}

/// `:U`
pub(super) fn distinct(edit: &Edit) -> Checked<String> {
    let mut seen = FxHashSet::default();
    join(edit.words().into_iter().filter(|word| seen.insert(*word)))
}

/// `:I`
pub(super) fn intersect(edit: &Edit) -> Checked<String> {
    let others: FxHashSet<_> = tokens(edit.argument()).into_iter().map(canonical).collect();
    let mut seen = FxHashSet::default();
    let mut joined = Joined::default();
    for word in edit.words() {
        let name = canonical(word);
        if let Some(word) = edit.keep(word, others.contains(&name))
            && seen.insert(name)
        {
            joined.push(word)?;
        }
    }
    Ok(joined.finish())
}

/// `:K`
pub(super) fn split(edit: &Edit) -> Checked<String> {
    let mut joined = Joined::default();
    for (index, word) in edit.words().into_iter().enumerate() {
        if index % (FIRST_GROUP + 1) == FIRST_GROUP {
            joined.push("\n")?;
        }
        if joined.is_at_line_start() {
            joined.push(edit.argument())?;
        }
        joined.push(word)?;
    }
    Ok(joined.finish())
}

/// `:O`
pub(super) fn ordinal(edit: &Edit, context: &mut dyn Context) -> Fallible<String> {
    match (edit.relation(), edit.argument()) {
        (Relation::Absent, _) => Ok(edit.tokens().len().to_string()),
        (Relation::Not, "") => edit.map(|token| Ok(token.chars().count().to_string())),
        (relation, expression) => {
            let wanted = match expression {
                "N" | "n" => i64::try_from(edit.tokens().len()).unwrap_or(i64::MAX),
                _ => context.evaluate(expression)?,
            };
            let mut joined = Joined::default();
            for (token, place) in edit.tokens().into_iter().zip(1_i64..) {
                if relation.holds(place.cmp(&wanted)) {
                    joined.push(token)?;
                }
            }
            Ok(joined.finish())
        }
    }
}

/// `:L`. The result is always sorted, so that no build depends on the order of a directory.
pub(super) fn list_directories(
    edit: &Edit,
    editor: &Editor,
    context: &mut dyn Context,
) -> Fallible<String> {
    let relation = edit.relation();
    let written = match edit.argument() {
        "" => "*",
        argument => argument,
    };
    let pattern = editor.pattern(written)?;
    let wanted = (!relation.is_negative()).then_some(written);
    context.note_volatile();
    let mut names = Vec::new();
    let mut listed = FxHashSet::default();
    for directory in edit.words() {
        if !listed.insert(directory) {
            continue;
        }
        for name in context.list_directory(directory, wanted) {
            context.spend(1)?;
            if pattern.matches(&name)? != relation.is_negative() {
                names.push(name);
            }
        }
    }
    names.sort_unstable();
    names.dedup();
    if relation.is_descending() {
        names.reverse();
    }
    if matches!(relation, Relation::Less | Relation::Greater) {
        names.truncate(1);
    }
    Ok(join(names)?)
}
