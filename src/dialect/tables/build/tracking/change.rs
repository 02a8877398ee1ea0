//! Why `--track` rebuilds a target, as `--explain` words it.

use std::fmt;

use rustc_hash::FxHashMap;

use crate::dialect::tables::build::track_log::Role;

/// How many words a difference names on each side.
const NAMED_WORDS: usize = 8;

/// Why a target must be rebuilt although its dependents are not newer.
#[derive(Debug, PartialEq, Eq)]
pub enum Change {
    Unknown,
    Unobserved,
    Replaced,
    /// A record from format 1 cannot tell the difference.
    Commands(Option<Difference>),
    Variable(String, Difference),
    ResponseFile(String, Difference),
    Input(Role, String),
    /// A file that was looked for has come or gone.
    Appeared(String),
    Vanished(String),
    Unsettled(String),
}

impl fmt::Display for Change {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unknown => write!(out, "--track has no record of it"),
            Self::Unobserved => write!(out, "--track has no record of it from --observe"),
            Self::Appeared(name) => write!(out, "'{name}', which it looked for, has appeared"),
            Self::Vanished(name) => write!(out, "'{name}', which it looked for, is gone"),
            Self::Replaced => write!(
                out,
                "it was changed by something else than its tracked commands"
            ),
            Self::Commands(None) => write!(out, "its commands have changed"),
            Self::Commands(Some(words)) => write!(out, "its commands have changed: {words}"),
            Self::Variable(name, words) => write!(out, "the variable {name} has changed: {words}"),
            Self::ResponseFile(name, words) => {
                write!(out, "its response file '{name}' has changed: {words}")
            }
            Self::Input(role, name) => {
                let what = match role {
                    Role::Dependent => "dependent",
                    Role::Source => "source",
                    Role::Header => "header",
                    Role::Read | Role::Sought => "input",
                    Role::Listed => "input directory",
                    Role::ResponseFile => "response file",
                    Role::Precompiled => {
                        return write!(out, "its precompiled header was made again, with '{name}'");
                    }
                };
                write!(out, "its {what} '{name}' has changed")
            }
            Self::Unsettled(name) => write!(out, "'{name}' changed while it was last built"),
        }
    }
}

/// The words in which two texts differ.
///
/// ```text
/// cl /O1 /W4 /DA /c a.c
/// cl /O2 /W4 /DB /c a.c       '/O1 /DA' is now '/O2 /DB'
/// ```
#[derive(Debug, PartialEq, Eq)]
pub struct Difference {
    were: Vec<String>,
    are: Vec<String>,
}

impl Difference {
    pub fn between(old: &str, new: &str) -> Self {
        let (old, new) = (words(old), words(new));
        let (mut old, mut new) = (&old[..], &new[..]);
        while !old.is_empty() && old.first() == new.first() {
            (old, new) = (&old[1..], &new[1..]);
        }
        while !old.is_empty() && old.last() == new.last() {
            (old, new) = (&old[..old.len() - 1], &new[..new.len() - 1]);
        }
        let difference = Self {
            were: without(old, new),
            are: without(new, old),
        };
        if difference.were.is_empty() && difference.are.is_empty() {
            // The same words are in another order.
            return Self {
                were: without(old, &[]),
                are: without(new, &[]),
            };
        }
        difference
    }
}

/// A `;` parts words too, so that one directory of `INCLUDE` can be named.
fn words(text: &str) -> Vec<&str> {
    let parts = text.split(|letter: char| letter.is_whitespace() || letter == ';');
    parts.filter(|word| !word.is_empty()).collect()
}

/// `words`, less one for each of `others`.
fn without(words: &[&str], others: &[&str]) -> Vec<String> {
    let mut counts: FxHashMap<&str, usize> = FxHashMap::default();
    for other in others {
        *counts.entry(other).or_default() += 1;
    }
    let mut left = Vec::new();
    for &word in words {
        match counts.get_mut(word) {
            Some(count) if *count > 0 => *count -= 1,
            _ => left.push(word.to_owned()),
        }
    }
    left
}

fn quoted(words: &[String]) -> String {
    let named = words[..words.len().min(NAMED_WORDS)].join(" ");
    match words.len().saturating_sub(NAMED_WORDS) {
        0 => format!("'{named}'"),
        more => format!("'{named}' (and {more} more)"),
    }
}

impl fmt::Display for Difference {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.were[..], &self.are[..]) {
            ([], []) => write!(out, "only what lies between the words differs"),
            ([], are) => write!(out, "{} was added", quoted(are)),
            (were, []) => write!(out, "{} was removed", quoted(were)),
            (were, are) => write!(out, "{} is now {}", quoted(were), quoted(are)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Difference;

    #[test]
    fn a_difference_names_only_the_words_that_changed() {
        for (old, new, expected) in [
            (
                "cl /O1 /W4 /DA a.c",
                "cl /O2 /W4 /DB a.c",
                "'/O1 /DA' is now '/O2 /DB'",
            ),
            ("cl a.c", "cl /Zi a.c", "'/Zi' was added"),
            ("cl /c /c a.c", "cl /c a.c", "'/c' was removed"),
            (
                "cl /Ia /Ib a.c",
                "cl /Ib /Ia a.c",
                "'/Ia /Ib' is now '/Ib /Ia'",
            ),
            ("a;b;c", "a;d;c", "'b' is now 'd'"),
            (
                "cl a.c",
                "cl  a.c",
                "only what lies between the words differs",
            ),
            (
                "",
                "1 2 3 4 5 6 7 8 9 10",
                "'1 2 3 4 5 6 7 8' (and 2 more) was added",
            ),
        ] {
            assert_eq!(Difference::between(old, new).to_string(), expected);
        }
    }
}
