//! The grammar of operators, patterns, formats and expressions, and a cache for what it reads.

use std::rc::Rc;

use pest::Parser;
use pest::iterators::Pairs;
use rustc_hash::FxHashMap;

use crate::diagnostic::limit::{self, Limit};

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/att_edit.pest"]
struct Grammar;

/// A value, or what is wrong with the text that should have given it.
pub type Checked<Value> = Result<Value, String>;

pub fn within(limit: Limit, amount: usize) -> Checked<()> {
    limit.check(amount).map_err(|problem| problem.to_string())
}

/// The parts of `text` by this rule, or the offset at which it stops fitting.
pub fn parse(rule: Rule, text: &str) -> Checked<Result<Pairs<'_, Rule>, usize>> {
    within(limit::EXPRESSION_SIZE, text.len())?;
    if matches!(
        rule,
        Rule::operators | Rule::pattern | Rule::expression | Rule::unexpanded_expression
    ) {
        // The parser recurses for each open bracket. A set may hide a closing one, so in a pattern
        // none counts once a set has begun.
        let (mut depth, mut may_be_hidden, mut bytes) = (0_usize, false, text.bytes());
        while let Some(byte) = bytes.next() {
            match byte {
                b'\\' if bytes.clone().next() != Some(b'(') => drop(bytes.next()),
                b'(' => depth += 1,
                b')' if !may_be_hidden => depth = depth.saturating_sub(1),
                b'[' => may_be_hidden = rule == Rule::pattern,
                _ => {}
            }
            within(limit::EXPRESSION_DEPTH, depth)?;
        }
    }
    Ok(match Grammar::parse(rule, text) {
        Ok(mut pairs) => pairs.next().map(pest::iterators::Pair::into_inner).ok_or(0),
        Err(error) => Err(match error.location {
            pest::error::InputLocation::Pos(at) | pest::error::InputLocation::Span((at, _)) => at,
        }),
    })
}

/// The start of a text, for a message.
pub fn excerpt(text: &str) -> &str {
    text.char_indices().nth(80).map_or(text, |(end, _)| &text[..end])
}

/// Compiled forms by their source text.
#[derive(Debug)]
pub struct Cache<Value>(FxHashMap<Box<str>, Rc<Value>>);

impl<Value> Default for Cache<Value> {
    fn default() -> Self {
        Self(FxHashMap::default())
    }
}

impl<Value> Cache<Value> {
    /// Texts that are computed for each file would otherwise pile up.
    const CAPACITY: usize = 512;
    const LONGEST: usize = 4096;

    pub fn get(
        &mut self,
        text: &str,
        compile: impl FnOnce(&str) -> Checked<Value>,
    ) -> Checked<Rc<Value>> {
        if let Some(value) = self.0.get(text) {
            return Ok(value.clone());
        }
        let value = Rc::new(compile(text)?);
        if self.0.len() == Self::CAPACITY {
            self.0.clear();
        }
        if text.len() <= Self::LONGEST {
            self.0.insert(text.into(), value.clone());
        }
        Ok(value)
    }
}
