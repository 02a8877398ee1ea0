//! The regular expressions of `:C`, which are ed's, and of `:M`, which are egrep's.

use pest::iterators::Pair;
use regex::{Regex, RegexBuilder};

use super::grammar::{self, Checked, Rule, excerpt, within};
use crate::dialect::att::limit;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Syntax {
    Ed,
    Egrep,
}

/// The characters that ed takes as operators only after a backslash, and egrep only without one.
const SWITCHED: &str = "(){}|+?";
/// The characters that mean the same after a backslash as they do to the regex crate.
const SHARED_ESCAPES: &str = "ntrwWsSb<>";
/// The most bytes that a compiled expression may take.
const COMPILED_SIZE: usize = 1 << 20;

/// Compiles the expression by respelling it for the regex crate.
pub fn compile(text: &str, syntax: Syntax) -> Checked<Regex> {
    let invalid = |reason: &str| format!("invalid regular expression {}: {reason}", excerpt(text));
    within(limit::PATTERN_SIZE, text.len())?;
    // The search for the end of each open set is quadratic.
    within(
        limit::MATCH_STEPS,
        text.matches('[').count().saturating_mul(text.len()),
    )?;
    let pieces = grammar::parse(Rule::regular, text)?.map_err(|_| invalid("bad syntax"))?;
    let mut spelled = String::new();
    let mut is_at_start = true;
    for piece in pieces {
        let Some(character) = piece.as_str().chars().next_back() else {
            break;
        };
        let is_escaped = piece.as_rule() == Rule::escaped;
        let rest = &text[piece.as_span().end()..];
        let is_operator = Symbol {
            character,
            is_escaped,
            is_at_start,
            rest,
        }
        .is_operator(syntax);
        if piece.as_rule() == Rule::regular_set {
            spell_set(piece, &mut spelled);
        } else if is_operator {
            spelled.push(character);
        } else if is_escaped && matches!(character, '1'..='9') {
            return Err(invalid("back-references are not supported"));
        } else if is_escaped && SHARED_ESCAPES.contains(character) {
            spelled.extend(['\\', character]);
        } else {
            spelled.push_str(&regex::escape(character.encode_utf8(&mut [0; 4])));
        }
        is_at_start = is_operator && "(|^".contains(character);
    }
    let mut builder = RegexBuilder::new(&spelled);
    builder
        .dot_matches_new_line(true)
        .size_limit(COMPILED_SIZE)
        .build()
        .map_err(|error| {
            let reason = error.to_string();
            invalid(
                reason
                    .lines()
                    .last()
                    .unwrap_or_default()
                    .trim_start_matches("error: "),
            )
        })
}

/// A character of an expression, with the surroundings that decide its meaning.
struct Symbol<'a> {
    character: char,
    is_escaped: bool,
    /// Whether it starts the expression, a group or an alternative, and so has nothing to repeat.
    is_at_start: bool,
    rest: &'a str,
}

impl Symbol<'_> {
    fn is_operator(&self, syntax: Syntax) -> bool {
        match self.character {
            '+' | '?' | '{' | '*' if self.is_at_start => false,
            switched if SWITCHED.contains(switched) => self.is_escaped == (syntax == Syntax::Ed),
            _ if self.is_escaped => false,
            '.' | '*' => true,
            '^' | '$' if syntax == Syntax::Egrep => true,
            '^' => self.is_at_start,
            '$' => {
                self.rest.is_empty() || self.rest.starts_with(r"\)") || self.rest.starts_with(r"\|")
            }
            _ => false,
        }
    }
}

fn spell_set(set: Pair<Rule>, spelled: &mut String) {
    spelled.push('[');
    for member in set.into_inner() {
        if member.as_rule() == Rule::regular_range {
            let ends: Vec<_> = member
                .into_inner()
                .map(|end| regex::escape(end.as_str()))
                .collect();
            spelled.push_str(&ends.join("-"));
        } else {
            spelled.push_str(member.as_str());
        }
    }
    spelled.push(']');
}

/// ed's `s`, for the first `most` matches. In `new`, `&` is the match and `\1` to `\9` are its
/// groups.
pub fn substitute(old: &Regex, new: &str, most: usize, token: &str) -> Checked<String> {
    let mut result = String::new();
    let mut copied = 0;
    for found in old.captures_iter(token).take(most) {
        let Some(whole) = found.get(0) else { break };
        result.push_str(&token[copied..whole.start()]);
        copied = whole.end();
        let mut characters = new.chars();
        while let Some(character) = characters.next() {
            match character {
                '&' => result.push_str(whole.as_str()),
                '\\' => match characters.next().unwrap_or('\\') {
                    digit @ '0'..='9' => {
                        if let Some(group) = found.get(digit as usize - '0' as usize) {
                            result.push_str(group.as_str());
                        }
                    }
                    'n' => result.push('\n'),
                    't' => result.push('\t'),
                    other => result.push(other),
                },
                other => result.push(other),
            }
            within(limit::EXPANSION_SIZE, result.len())?;
        }
    }
    Ok(result + &token[copied..])
}
