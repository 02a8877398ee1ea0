//! The parser of operators, patterns, formats and expressions, and the guard on its recursion.

use pest::Parser;
use pest::error::InputLocation;
use pest::iterators::{Pair, Pairs};

use crate::diagnostic::limit::{self, Limit};

/// How much of a faulty text a message repeats.
const QUOTED_CHARACTERS: usize = 80;

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/att_edit.pest"]
struct Grammar;

/// A value, or what is wrong with the text that should have given it.
pub type Checked<Value> = Result<Value, String>;

/// A value, or the offset at which its text stops fitting the grammar.
pub type Parsed<Value> = Result<Value, usize>;

pub fn within(limit: Limit, amount: usize) -> Checked<()> {
    limit.check(amount).map_err(|problem| problem.to_string())
}

/// The parts of `text` by this rule. Only a text that is past a limit is an error.
pub fn parse(rule: Rule, text: &str) -> Checked<Parsed<Pairs<'_, Rule>>> {
    within(limit::EXPRESSION_SIZE, text.len())?;
    if matches!(
        rule,
        Rule::operators | Rule::pattern | Rule::expression | Rule::unexpanded_expression
    ) {
        check_nesting(rule, text)?;
    }
    Ok(match Grammar::parse(rule, text) {
        Ok(mut pairs) => pairs.next().map(Pair::into_inner).ok_or(0),
        Err(error) => match error.location {
            InputLocation::Pos(offset) | InputLocation::Span((offset, _)) => Err(offset),
        },
    })
}

/// Refuses brackets that nest too deeply for the parser, which recurses for each open one.
///
/// A plain count will not do, since a closing bracket may be only text: after a backslash, in a
/// literal such as `(")")`, or in a pattern's set, as in `([)]([)]`.
pub fn check_nesting(rule: Rule, text: &str) -> Checked<()> {
    let mut depth = 0_usize;
    let mut may_be_in_set = false;
    let mut literal_end = 0;
    let mut bytes = text.bytes().enumerate().peekable();
    while let Some((index, byte)) = bytes.next() {
        match byte {
            b'\\' => {
                bytes.next_if(|&(_, escaped)| escaped != b'(');
            }
            b'(' => {
                depth += 1;
                within(limit::EXPRESSION_DEPTH, depth)?;
                literal_end = literal_end.max(index + literal_length(&text[index + 1..]));
            }
            b')' if !may_be_in_set && index > literal_end => depth = depth.saturating_sub(1),
            b'[' => may_be_in_set = rule == Rule::pattern,
            _ => {}
        }
    }
    Ok(())
}

/// The length of the string in double quotes that the text starts with, or else zero.
fn literal_length(text: &str) -> usize {
    let Some((inside, _)) = text.strip_prefix('"').and_then(|rest| rest.split_once('"')) else {
        return 0;
    };
    if inside.contains("$(") {
        0
    } else {
        inside.len() + 2
    }
}

/// The start of a text, for a message.
pub fn excerpt(text: &str) -> &str {
    text.char_indices()
        .nth(QUOTED_CHARACTERS)
        .map_or(text, |(end, _)| &text[..end])
}
