//! The operands and binary operators of an expression, grouped by pest's Pratt parser. `set /a` and
//! the conditions of makefiles each walk the result with their own values.

use pest::RuleType;
use pest::iterators::Pair;
use pest::pratt_parser::ConstPrattParser;

/// An operand, and the operators to apply to it from left to right: `1 * 2 + 3 * 4 - 5` is `1`,
/// then `* 2`, `+ (3 * 4)` and `- 5`.
///
/// The parser could compute values directly, but it would visit every operand, and an evaluator
/// must be able to skip one or stop at an error. A binary tree would be as deep as `1 + 1 + ...` is
/// long. This one is no deeper than the table of operators has levels.
pub struct Operation<'text, Rule> {
    pub first: Pair<'text, Rule>,
    /// Each operator, with its right side.
    pub rest: Vec<(Pair<'text, Rule>, Self)>,
}

impl<'text, Rule: RuleType> Operation<'text, Rule> {
    /// Groups `pairs`, which the grammar must give as `operand ~ (operator ~ operand)*`.
    pub fn group<const COUNT: usize>(
        operators: &ConstPrattParser<Rule, COUNT>,
        pairs: impl Iterator<Item = Pair<'text, Rule>>,
    ) -> Self {
        operators
            .map_primary(|first| Self {
                first,
                rest: Vec::new(),
            })
            .map_infix(|mut left, operator, right| {
                left.rest.push((operator, right));
                left
            })
            .parse(pairs)
    }
}
