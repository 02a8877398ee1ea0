//! Cuts a rendered makefile into the pieces that are compared between combinations.

use pest::iterators::Pairs;
use pest::{Parser, RuleType};

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/gnu_make.pest"]
struct Grammar;

mod indented {
    #[derive(pest_derive::Parser)]
    #[grammar = "../grammar/indented.pest"]
    pub struct Grammar;
}

/// An assignment, a rule with its recipe, a `define`, a whole conditional or a lone comment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Statement<'a> {
    /// Whether a blank line is above it.
    pub is_apart: bool,
    /// The comment right above it. This and the others are whole lines, or empty.
    pub comment: &'a str,
    pub code: &'a str,
    /// A rule's commands.
    pub recipe: &'a str,
}

/// The statements of `text`, which must end its last line.
pub fn split(text: &str) -> Option<Vec<Statement<'_>>> {
    statements(Grammar::parse(Rule::file, text).ok()?, Rule::statement)
}

/// The same, where all lines of a statement but its first are indented.
pub fn split_indented(text: &str) -> Option<Vec<Statement<'_>>> {
    let pairs = indented::Grammar::parse(indented::Rule::file, text).ok()?;
    statements(pairs, indented::Rule::statement)
}

fn statements<Kind: RuleType>(
    pairs: Pairs<'_, Kind>,
    statement: Kind,
) -> Option<Vec<Statement<'_>>> {
    let mut statements = Vec::new();
    for pair in pairs.filter(|pair| pair.as_rule() == statement) {
        let mut parts = pair.into_inner().map(|part| part.as_str());
        statements.push(Statement {
            is_apart: !parts.next()?.is_empty(),
            comment: parts.next()?,
            code: parts.next().unwrap_or_default(),
            recipe: parts.next().unwrap_or_default(),
        });
    }
    Some(statements)
}

impl Statement<'_> {
    /// Whether it may give the variable `name` another value than `value`.
    pub fn changes(&self, name: &str, value: &str) -> bool {
        // The lines of a `define` are its value, and no assignments.
        let is_definition = Grammar::parse(Rule::define, self.code).is_ok();
        let lines = self
            .code
            .lines()
            .take(if is_definition { 1 } else { usize::MAX });
        lines.filter(|line| line.contains(name)).any(|line| {
            let Ok(pairs) = Grammar::parse(Rule::assignment, line) else {
                return false;
            };
            let mut parts = pairs.map(|part| part.as_str().trim());
            parts.next() == Some(name) && parts.next() != Some(value)
        })
    }
}
