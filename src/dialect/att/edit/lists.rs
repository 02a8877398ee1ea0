//! Operators that see the tokens as a list: `H`, `I`, `K`, `L` and `O`.

use rustc_hash::FxHashSet;

use super::format::leading_integer;
use super::grammar::Checked;
use super::names::canonical;
use super::token::{Joined, join, tokens};
use super::{Edit, Engine, Outcome, Relation};

/// `:K` puts this many tokens on its first line, and one more on each later one.
const FIRST_GROUP: usize = 100;

/// `:H`
pub(super) fn sort(edit: &Edit) -> Checked<String> {
    let mut words = edit.words();
    words.sort_unstable();
    if edit.operator.is_modified {
        words.dedup();
    }
    // Equal numbers stay in ascending order of their text, whichever way the numbers go.
    match edit.operator.relation {
        Relation::Greater => words.reverse(),
        Relation::AtMost => words.sort_by_key(|word| leading_integer(word)),
        Relation::AtLeast => words.sort_by_key(|word| std::cmp::Reverse(leading_integer(word))),
        Relation::Not | Relation::Unequal => {
            return Err("the edit operator :H takes no !".to_owned());
        }
        _ => {}
    }
    join(words)
}

/// `:I`
pub(super) fn intersect(edit: &Edit) -> Checked<String> {
    let others: FxHashSet<_> = tokens(edit.argument()).into_iter().map(canonical).collect();
    let (mut seen, is_negative) = (FxHashSet::default(), edit.operator.relation.is_negative());
    join(edit.words().into_iter().filter(|word| {
        let name = canonical(word);
        others.contains(&name) != is_negative && seen.insert(name)
    }))
}

/// `:K`
pub(super) fn split(edit: &Edit) -> Checked<String> {
    let mut joined = Joined::default();
    for (index, word) in edit.words().into_iter().enumerate() {
        if index % (FIRST_GROUP + 1) == FIRST_GROUP {
            joined.push("\n")?;
        }
        if joined.0.is_empty() || joined.0.ends_with('\n') {
            joined.push(edit.argument())?;
        }
        joined.push(word)?;
    }
    Ok(joined.0)
}

impl Engine<'_> {
    /// `:O`
    pub(super) fn ordinal(&mut self, edit: &Edit) -> Outcome<String> {
        let result = match (edit.operator.relation, edit.argument()) {
            (Relation::Absent, _) => Ok(edit.tokens().len().to_string()),
            (Relation::Not, "") => edit.map(|token| Ok(token.chars().count().to_string())),
            (relation, number) => {
                let number = self.evaluate_expanded(number)?;
                let numbered = edit.tokens().into_iter().zip(1_i64..);
                join(
                    numbered.filter(|(_, place)| relation.holds(place.cmp(&number))).map(|it| it.0),
                )
            }
        };
        self.checked(result)
    }

    /// `:L`. It is always sorted, so that no build depends on the order of a directory.
    pub(super) fn list_directories(&mut self, edit: &Edit) -> Outcome<String> {
        let relation = edit.operator.relation;
        let pattern =
            self.pattern(if edit.argument().is_empty() { "*" } else { edit.argument() })?;
        let (mut names, mut seen) = (Vec::new(), FxHashSet::default());
        self.note_volatile();
        for directory in edit.words().into_iter().filter(|it| seen.insert(*it)) {
            self.note_listed(directory);
            let entries = self.directory.join(directory).read_dir().into_iter().flatten().flatten();
            for name in entries.filter_map(|entry| entry.file_name().into_string().ok()) {
                self.step()?;
                if self.checked(pattern.matches(&name))? != relation.is_negative() {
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
        self.checked(join(names))
    }
}
