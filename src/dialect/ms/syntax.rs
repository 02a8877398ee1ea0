//! The parser that pest derives from the grammar.

use std::ops::Range;

use pest::Parser;
use pest::iterators::Pairs;

use super::limit;
use crate::diagnostic::Problem;

pub const BLANKS: [char; 2] = [' ', '\t'];

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/nmake.pest"]
struct Grammar;

/// A problem, and the bytes of the parsed text that have it.
#[derive(Debug)]
pub struct Flaw {
    pub problem: Problem,
    pub span: Range<usize>,
}

/// The tokens of `text`, if `rule` matches its start.
pub fn parse(rule: Rule, text: &str) -> Option<Pairs<'_, Rule>> {
    Grammar::parse(rule, text).ok()
}

/// The tokens of `text` by a rule that matches anything.
pub fn tokens(rule: Rule, text: &str) -> impl Iterator<Item = pest::iterators::Pair<'_, Rule>> {
    parse(rule, text).into_iter().flatten()
}

/// Refuses text whose invocations nest so deeply that parsing it could overflow the stack.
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
