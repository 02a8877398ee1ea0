//! The parser that pest derives from the grammar, and the guard that keeps its recursion shallow.

use std::ops::Range;

use pest::Parser;
use pest::iterators::{Pair, Pairs};

use crate::diagnostic::{Problem, limit};
use crate::dialect::JournaledHost;

pub const BLANKS: [char; 2] = [' ', '\t'];

/// How much of a stray word an error repeats.
const QUOTED_CHARACTERS: usize = 80;

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/nmake.pest"]
struct Grammar;

/// A problem, and the bytes of the parsed text that have it.
#[derive(Clone, Debug)]
pub struct Flaw {
    pub problem: Problem,
    pub span: Range<usize>,
}

/// The tokens of `text`, if `rule` matches its start.
pub fn parse(rule: Rule, text: &str) -> Option<Pairs<'_, Rule>> {
    Grammar::parse(rule, text).ok()
}

/// The tokens of `text` by a rule that matches anything.
pub fn tokens(rule: Rule, text: &str) -> impl Iterator<Item = Pair<'_, Rule>> {
    parse(rule, text).into_iter().flatten()
}

/// What `parse` makes of `text` by `rule`. The readings of one build need do that only once.
pub fn once<Parsed: Clone + Send + 'static>(
    rule: Rule,
    text: &str,
    host: &JournaledHost,
    parse: impl FnOnce() -> Parsed,
) -> Parsed {
    host.parsed(rule as u16, text, parse)
}

/// The first word of `text`, short enough for a message.
pub fn first_word(text: &str) -> String {
    text.split_ascii_whitespace()
        .next()
        .unwrap_or(text)
        .chars()
        .take(QUOTED_CHARACTERS)
        .collect()
}

/// Refuses text whose invocations nest so deeply that parsing it could overflow the stack. Only
/// `$(` counts: a command may leave any number of plain brackets open.
pub fn check_nesting(text: &str) -> Result<(), Problem> {
    let bytes = text.as_bytes();
    let mut depth = 0_usize;
    for at in memchr::memchr2_iter(b'(', b')', bytes) {
        match (at.checked_sub(1).map(|before| bytes[before]), bytes[at]) {
            (Some(b'$'), b'(') => depth += 1,
            (Some(b'^' | b'$'), _) | (_, b'(') => {}
            _ => depth = depth.saturating_sub(1),
        }
        limit::CALL_DEPTH.check(depth)?;
    }
    Ok(())
}
