//! Shell patterns as ksh has them: `*`, `?`, sets, `a|b`, and `?(…)`, `*(…)`, `+(…)`, `@(…)`, `!(…)`.

use pest::iterators::{Pair, Pairs};

use super::grammar::{self, Checked, Rule, excerpt, within};
use crate::dialect::att::limit;

#[derive(Debug)]
pub struct Pattern(Vec<Sequence>);

type Sequence = Vec<Piece>;

#[derive(Debug)]
enum Piece {
    Text(String),
    AnyText,
    /// One character that is in the ranges, or with `true` one that is not.
    Set(bool, Vec<(char, char)>),
    /// The sign before the bracket, and the alternatives.
    Group(char, Vec<Sequence>),
}

impl Pattern {
    pub fn new(text: &str) -> Checked<Self> {
        if !text.contains(['*', '?', '[', '(', '|', '\\']) {
            return Ok(Self(vec![vec![Piece::Text(text.to_owned())]]));
        }
        within(limit::PATTERN_SIZE, text.len())?;
        // The search for the end of each open set is quadratic.
        within(
            limit::MATCH_STEPS,
            text.matches('[').count().saturating_mul(text.len()),
        )?;
        let is_paired = |pairs: &Pairs<Rule>| {
            pairs
                .clone()
                .flatten()
                .all(|it| it.as_rule() != Rule::unclosed)
        };
        let pairs = match grammar::parse(Rule::pattern, text)?.ok().filter(is_paired) {
            Some(pairs) => pairs,
            None => grammar::parse(Rule::flat_pattern, text)?
                .map_err(|_| format!("invalid pattern: {}", excerpt(text)))?,
        };
        alternatives(pairs).map(Self)
    }

    /// Whether the whole text matches.
    pub fn matches(&self, text: &str) -> Checked<bool> {
        let mut matcher = Matcher { text, steps: 0 };
        for sequence in &self.0 {
            let is_match = match &sequence[..] {
                [Piece::Text(whole)] => text == whole,
                [Piece::AnyText, Piece::Text(end)] => text.ends_with(end),
                [Piece::Text(start), Piece::AnyText] => text.starts_with(start),
                [Piece::AnyText, Piece::Text(middle), Piece::AnyText] => text.contains(middle),
                [Piece::Text(start), ..] if !text.starts_with(start) => false,
                [.., Piece::Text(end)] if !text.ends_with(end) => false,
                _ => matcher.sequence(sequence, vec![0])?.last() == Some(&text.len()),
            };
            if is_match {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

fn alternatives(pairs: Pairs<Rule>) -> Checked<Vec<Sequence>> {
    let is_sequence =
        |it: &Pair<Rule>| matches!(it.as_rule(), Rule::sequence | Rule::flat_sequence);
    pairs.filter(is_sequence).map(sequence).collect()
}

fn sequence(pair: Pair<Rule>) -> Checked<Sequence> {
    let mut pieces = Vec::new();
    for part in pair.into_inner() {
        match (part.as_rule(), pieces.last_mut()) {
            (Rule::character, Some(Piece::Text(text))) => text.push_str(part.as_str()),
            (Rule::character, _) => pieces.push(Piece::Text(part.as_str().to_owned())),
            (Rule::any_text, _) => pieces.push(Piece::AnyText),
            (Rule::group, _) => {
                pieces.push(Piece::Group(first(&part), alternatives(part.into_inner())?));
            }
            (Rule::set, _) => pieces.push(set(part)?),
            _ => pieces.push(Piece::Set(true, Vec::new())),
        }
    }
    Ok(pieces)
}

fn first(pair: &Pair<Rule>) -> char {
    pair.as_str().chars().next().unwrap_or_default()
}

fn set(pair: Pair<Rule>) -> Checked<Piece> {
    let (mut is_complement, mut ranges) = (false, Vec::new());
    for member in pair.into_inner() {
        match member.as_rule() {
            Rule::complement => is_complement = true,
            Rule::class => ranges.extend(class(member.as_str())?),
            _ => {
                let mut ends = member.into_inner().map(|end| first(&end));
                let low = ends.next().unwrap_or_default();
                ranges.push((low, ends.next().unwrap_or(low)));
            }
        }
    }
    Ok(Piece::Set(is_complement, ranges))
}

fn class(name: &str) -> Checked<&'static [(char, char)]> {
    Ok(match name {
        "[:alnum:]" => &[('0', '9'), ('A', 'Z'), ('a', 'z')],
        "[:alpha:]" => &[('A', 'Z'), ('a', 'z')],
        "[:blank:]" => &[(' ', ' '), ('\t', '\t')],
        "[:cntrl:]" => &[('\0', '\x1f'), ('\x7f', '\x7f')],
        "[:digit:]" => &[('0', '9')],
        "[:graph:]" => &[('!', '~')],
        "[:lower:]" => &[('a', 'z')],
        "[:print:]" => &[(' ', '~')],
        "[:punct:]" => &[('!', '/'), (':', '@'), ('[', '`'), ('{', '~')],
        "[:space:]" => &[(' ', ' '), ('\t', '\r')],
        "[:upper:]" => &[('A', 'Z')],
        "[:word:]" => &[('0', '9'), ('A', 'Z'), ('a', 'z'), ('_', '_')],
        "[:xdigit:]" => &[('0', '9'), ('A', 'F'), ('a', 'f')],
        _ => return Err(format!("unknown character class {}", excerpt(name))),
    })
}

/// Follows all the ways to match at once, as ascending offsets, so that nothing backtracks.
struct Matcher<'a> {
    text: &'a str,
    steps: usize,
}

impl Matcher<'_> {
    fn spend(&mut self, steps: usize) -> Checked<()> {
        self.steps += steps + 1;
        within(limit::MATCH_STEPS, self.steps)
    }

    fn offsets_from(&self, start: usize) -> impl Iterator<Item = usize> {
        (start..=self.text.len()).filter(|&at| self.text.is_char_boundary(at))
    }

    fn sequence(&mut self, pieces: &[Piece], mut offsets: Vec<usize>) -> Checked<Vec<usize>> {
        let text = self.text;
        for piece in pieces {
            let Some(&least) = offsets.first() else { break };
            offsets = match piece {
                Piece::AnyText => self.offsets_from(least).collect(),
                Piece::Text(wanted) => {
                    self.spend(offsets.len() * (1 + wanted.len() / 64))?;
                    let found = offsets
                        .into_iter()
                        .filter(|&at| text[at..].starts_with(wanted));
                    found.map(|at| at + wanted.len()).collect()
                }
                Piece::Set(is_complement, ranges) => {
                    self.spend(offsets.len() * ranges.len())?;
                    let step = |at: usize| {
                        let next = text[at..].chars().next()?;
                        let is_in = ranges
                            .iter()
                            .any(|&(low, high)| (low..=high).contains(&next));
                        (is_in != *is_complement).then(|| at + next.len_utf8())
                    };
                    offsets.into_iter().filter_map(step).collect()
                }
                Piece::Group(sign, choices) => self.group(*sign, choices, offsets)?,
            };
            self.spend(offsets.len())?;
        }
        Ok(offsets)
    }

    fn any(&mut self, choices: &[Sequence], starts: &[usize]) -> Checked<Vec<usize>> {
        let mut ends = Vec::new();
        for choice in choices {
            self.spend(starts.len() + 8)?;
            ends.extend(self.sequence(choice, starts.to_vec())?);
        }
        Ok(ordered(ends))
    }

    fn group(
        &mut self,
        sign: char,
        choices: &[Sequence],
        starts: Vec<usize>,
    ) -> Checked<Vec<usize>> {
        let mut ends = rustc_hash::FxHashSet::default();
        match sign {
            '!' => {
                for &start in &starts {
                    self.spend(self.text.len() - start)?;
                    let taken = self.any(choices, &[start])?;
                    ends.extend(
                        self.offsets_from(start)
                            .filter(|at| taken.binary_search(at).is_err()),
                    );
                }
            }
            '*' | '+' => {
                let mut fresh = self.any(choices, &starts)?;
                while !fresh.is_empty() {
                    ends.extend(&fresh);
                    fresh = self.any(choices, &fresh)?;
                    fresh.retain(|at| !ends.contains(at));
                }
            }
            _ => ends.extend(self.any(choices, &starts)?),
        }
        ends.extend(starts.into_iter().filter(|_| matches!(sign, '*' | '?')));
        Ok(ordered(ends.into_iter().collect()))
    }
}

fn ordered(mut offsets: Vec<usize>) -> Vec<usize> {
    offsets.sort_unstable();
    offsets.dedup();
    offsets
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patterns_match_as_in_ksh() {
        for (pattern, fitting, other) in [
            ("*.c|*.e", "blu.e", "a.h"),
            ("a?c", "aéc", "ac"),
            ("*[3f]*x", "a3bx", "abx"),
            ("[!a-c][[:digit:]]", "d1", "b1"),
            ("[]a]", "]", "b"),
            ("!(*.o|*.a)", "x.c", "x.a"),
            ("lib+([a-z]).@(a|so)", "libm.so", "lib.a"),
            ("x*(ab)?(c)", "xababc", "xabcc"),
            (r"\(*\)", "(X)", "X"),
            ("f(*", "f(x", "fx"),
            ("a[", "a[", "a"),
            ("", "", "a"),
        ] {
            let compiled = Pattern::new(pattern).unwrap();
            assert_eq!(compiled.matches(fitting), Ok(true), "{pattern}");
            assert_eq!(compiled.matches(other), Ok(false), "{pattern}");
        }
    }

    #[test]
    fn hostile_patterns_end() {
        let text = "a".repeat(200);
        assert_eq!(
            Pattern::new(&("*a".repeat(50) + "[b]"))
                .unwrap()
                .matches(&text),
            Ok(false)
        );
        assert_eq!(
            Pattern::new("*(*(a|aa))[b]").unwrap().matches(&text),
            Ok(false)
        );
        for opening in ["*(", "([)]", r"(\)", "([])]", "([[:alpha:])]"] {
            assert!(Pattern::new(&opening.repeat(1000)).is_err(), "{opening}");
        }
    }
}
