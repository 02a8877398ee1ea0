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

/// What ed takes as an operator only after a backslash, and egrep only without one.
const SWITCHED: &str = "(){}|+?";

pub fn compile(text: &str, syntax: Syntax) -> Checked<Regex> {
    let invalid = |reason: &str| format!("invalid regular expression {}: {reason}", excerpt(text));
    within(limit::PATTERN_SIZE, text.len())?;
    within(limit::MATCH_STEPS, text.matches('[').count().saturating_mul(text.len()))?;
    let pieces = grammar::parse(Rule::regular, text)?.map_err(|_| invalid("bad syntax"))?;
    let (mut spelled, mut is_at_start) = (String::new(), true);
    for piece in pieces {
        let (rule, rest) = (piece.as_rule(), &text[piece.as_span().end()..]);
        let Some(last) = piece.as_str().chars().next_back() else { break };
        let is_escaped = rule == Rule::escaped;
        let is_operator = match last {
            _ if SWITCHED.contains(last) => {
                is_escaped == (syntax == Syntax::Ed) && !(is_at_start && "+?{".contains(last))
            }
            _ if is_escaped => false,
            '*' => !is_at_start,
            '^' => is_at_start || syntax == Syntax::Egrep,
            '$' => {
                rest.is_empty()
                    || syntax == Syntax::Egrep
                    || rest.starts_with(r"\)")
                    || rest.starts_with(r"\|")
            }
            other => other == '.',
        };
        match last {
            _ if rule == Rule::regular_set => set(piece, &mut spelled),
            _ if is_operator => spelled.push(last),
            '1'..='9' if is_escaped => return Err(invalid("back-references are not supported")),
            'n' | 't' | 'r' | 'w' | 'W' | 's' | 'S' | 'b' | '<' | '>' if is_escaped => {
                spelled.extend(['\\', last]);
            }
            _ => literal(last, &mut spelled),
        }
        is_at_start = is_operator && "(|^".contains(last);
    }
    RegexBuilder::new(&spelled).dot_matches_new_line(true).size_limit(1 << 20).build().map_err(
        |error| {
            let reason = error.to_string();
            invalid(reason.lines().last().unwrap_or_default().trim_start_matches("error: "))
        },
    )
}

fn literal(character: char, spelled: &mut String) {
    spelled.push_str(&regex::escape(character.encode_utf8(&mut [0; 4])));
}

fn set(pair: Pair<Rule>, spelled: &mut String) {
    spelled.push('[');
    for member in pair.into_inner() {
        if member.as_rule() != Rule::regular_range {
            spelled.push_str(member.as_str());
            continue;
        }
        for (index, end) in member.into_inner().enumerate() {
            spelled.extend((index > 0).then_some('-'));
            end.as_str().chars().for_each(|it| literal(it, spelled));
        }
    }
    spelled.push(']');
}

/// ed's `s`: in `new`, `&` is the match and `\1` to `\9` are its groups.
pub fn substitute(old: &Regex, new: &str, is_global: bool, token: &str) -> Checked<String> {
    let (mut result, mut copied) = (String::new(), 0);
    for found in old.captures_iter(token).take(if is_global { usize::MAX } else { 1 }) {
        let Some(whole) = found.get(0) else { break };
        result.push_str(&token[copied..whole.start()]);
        copied = whole.end();
        let mut characters = new.chars();
        while let Some(character) = characters.next() {
            match character {
                '&' => result.push_str(whole.as_str()),
                '\\' => match characters.next().unwrap_or('\\') {
                    digit @ '0'..='9' => {
                        result
                            .extend(found.get(digit as usize - '0' as usize).map(|it| it.as_str()));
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
