//! The conditions of `!IF`: 32-bit C arithmetic, strings, tests and exit codes.
//!
//! Nothing is skipped. All commands run first, then all tests are made, and only then are the
//! operators applied. So this finds the file that its own command writes:
//!
//! ```text
//! !IF EXIST(made) && (1 || [echo > made])
//! ```

use std::num::IntErrorKind;

use pest::iterators::{Pair, Pairs};
use pest::pratt_parser::{Assoc, ConstPrattParser, Op};

use super::evaluator::Evaluator;
use super::syntax::{self, Rule, first_word};
use crate::diagnostic::{Problem, limit};
use crate::host::name;
use crate::ir::Position;
use crate::shell::text::operation::Operation;

/// From the loosest to the tightest. Unlike C's, the bitwise operators are equals.
const OPERATORS: ConstPrattParser<Rule, 8> = ConstPrattParser::new_const(pest::pratt_precedence![
    Op::infix(Rule::or, Assoc::Left),
    Op::infix(Rule::and, Assoc::Left),
    Op::infix(Rule::bitwise, Assoc::Left),
    Op::infix(Rule::equality, Assoc::Left),
    Op::infix(Rule::comparison, Assoc::Left),
    Op::infix(Rule::shift, Assoc::Left),
    Op::infix(Rule::additive, Assoc::Left),
    Op::infix(Rule::multiplicative, Assoc::Left),
]);

enum Value {
    Number(i32),
    Text(String),
}

/// The value of an expanded condition.
pub fn evaluate(text: &str, position: Position, evaluator: &mut Evaluator) -> Result<i32, Problem> {
    limit::EXPRESSION_SIZE.check(text.len())?;
    let mut parts = syntax::parse(Rule::expression, text).ok_or(Problem::ExpressionSyntax)?;
    let literals = literals(parts.clone())?;
    let values = values_of(&literals, position, evaluator)?;
    let whole = parts.next().ok_or(Problem::ExpressionSyntax)?;
    let value = Calculation {
        values: values.into_iter(),
    }
    .group(whole, 0)?;
    match (value, parts.next()) {
        (Value::Number(number), None) => Ok(number),
        _ => Err(Problem::ExpressionSyntax),
    }
}

/// The tokens that have a value by themselves, in order.
fn literals(parts: Pairs<'_, Rule>) -> Result<Vec<Pair<'_, Rule>>, Problem> {
    let mut literals = Vec::new();
    for pair in parts.flatten() {
        match pair.as_rule() {
            Rule::number | Rule::string | Rule::program | Rule::defined | Rule::exist => {
                literals.push(pair);
            }
            Rule::too_deep => return Err(limit::EXPRESSION_DEPTH.exceeded()),
            Rule::stray => {
                return Err(match pair.as_str().chars().next() {
                    Some('"') => Problem::UnclosedStringOrCommand('"'),
                    Some('[') => Problem::UnclosedStringOrCommand(']'),
                    _ => Problem::ExpressionSyntax,
                });
            }
            _ => {}
        }
    }
    Ok(literals)
}

fn values_of(
    literals: &[Pair<'_, Rule>],
    position: Position,
    evaluator: &mut Evaluator,
) -> Result<Vec<Value>, Problem> {
    let mut exit_codes = Vec::new();
    for program in literals
        .iter()
        .filter(|literal| literal.as_rule() == Rule::program)
    {
        // This caret alone is NMAKE's: it keeps a bracket from ending the command.
        let command = inside(program).trim_start().replace("^]", "]");
        exit_codes.push(evaluator.run(&command, position)?);
    }
    let mut exit_codes = exit_codes.into_iter();
    let mut values = Vec::with_capacity(literals.len());
    for literal in literals {
        values.push(match literal.as_rule() {
            Rule::number => Value::Number(number(literal)?),
            Rule::program => Value::Number(exit_codes.next().unwrap_or_default()),
            Rule::string => Value::Text(inside(literal).replace("\"\"", "\"")),
            _ => Value::Number(test(literal, evaluator)?.into()),
        });
    }
    Ok(values)
}

/// The text between a token's delimiters.
fn inside<'text>(pair: &Pair<'text, Rule>) -> &'text str {
    &pair.as_str()[1..pair.as_str().len() - 1]
}

/// A decimal constant must fit a signed integer. The others are bit patterns, and may fill all 32.
fn number(literal: &Pair<'_, Rule>) -> Result<i32, Problem> {
    let text = literal.as_str();
    let (digits, radix) = match text.as_bytes() {
        [b'0', b'x' | b'X', ..] => (&text[2..], 16),
        [b'0', ..] => (text, 8),
        _ => (text, 10),
    };
    let before = &literal.get_input()[..literal.as_span().start()];
    let is_negated = before.trim_end().ends_with('-');
    let highest = if radix == 10 {
        i32::MAX as u32 + u32::from(is_negated)
    } else {
        u32::MAX
    };
    match u32::from_str_radix(digits, radix) {
        Ok(value) if value <= highest => Ok(value.cast_signed()),
        Err(error) if *error.kind() != IntErrorKind::PosOverflow => Err(Problem::ExpressionSyntax),
        _ => Err(Problem::ConstantOverflow(first_word(text))),
    }
}

/// `DEFINED(name)` or `EXIST(name)`
fn test(literal: &Pair<'_, Rule>, evaluator: &mut Evaluator) -> Result<bool, Problem> {
    let written = literal.clone().into_inner().as_str().trim();
    if written.is_empty() {
        return Err(Problem::EmptyOperand);
    }
    let subject = name::unquote(written);
    Ok(if subject.is_empty() {
        false
    } else if literal.as_rule() == Rule::defined {
        evaluator.is_defined(&subject)
    } else if name::has_wildcard(name::split_file(&subject).1) {
        !evaluator.host().matches(&subject).is_empty()
    } else {
        evaluator.host().exists(&subject)
    })
}

/// Applies the operators. In each method `depth` counts the brackets and operators that wait.
struct Calculation {
    /// Those of the literals that have not been reached.
    values: std::vec::IntoIter<Value>,
}

impl Calculation {
    fn group(&mut self, operation: Pair<'_, Rule>, depth: usize) -> Result<Value, Problem> {
        self.operation(Operation::group(&OPERATORS, operation.into_inner()), depth)
    }

    fn operation(
        &mut self,
        operation: Operation<'_, Rule>,
        depth: usize,
    ) -> Result<Value, Problem> {
        let mut left = self.operand(operation.first, depth)?;
        for (operator, right) in operation.rest {
            let right = self.operation(right, depth + 1)?;
            left = Value::Number(apply(operator.as_str(), left, right)?);
        }
        Ok(left)
    }

    fn operand(&mut self, operand: Pair<'_, Rule>, depth: usize) -> Result<Value, Problem> {
        let mut signs = operand.into_inner();
        let subject = signs.next_back().ok_or(Problem::ExpressionSyntax)?;
        let depth = depth + signs.len();
        limit::EXPRESSION_DEPTH.check(depth)?;
        let mut value = match subject.as_rule() {
            Rule::missing => return Err(Problem::ExpressionSyntax),
            Rule::group => self.bracketed(subject, depth + 1)?,
            _ => self.values.next().ok_or(Problem::ExpressionSyntax)?,
        };
        for sign in signs.rev() {
            let Value::Number(number) = value else {
                return Err(Problem::IllegalOperand);
            };
            value = Value::Number(match sign.as_str() {
                "!" => (number == 0).into(),
                "~" => !number,
                _ => number.wrapping_neg(),
            });
        }
        Ok(value)
    }

    fn bracketed(&mut self, group: Pair<'_, Rule>, depth: usize) -> Result<Value, Problem> {
        let mut parts = group.into_inner();
        let value = self.group(parts.next().ok_or(Problem::ExpressionSyntax)?, depth)?;
        let lacks_bracket = parts.next().is_some();
        if lacks_bracket {
            Err(Problem::ExpressionSyntax)
        } else {
            Ok(value)
        }
    }
}

fn apply(operator: &str, left: Value, right: Value) -> Result<i32, Problem> {
    let (order, numbers) = match (left, right) {
        (Value::Number(left), Value::Number(right)) => (left.cmp(&right), Some((left, right))),
        (Value::Text(left), Value::Text(right)) => (left.cmp(&right), None),
        _ => return Err(Problem::IllegalOperand),
    };
    Ok(match (operator, numbers) {
        ("==", _) => order.is_eq().into(),
        ("!=", _) => order.is_ne().into(),
        ("<", _) => order.is_lt().into(),
        (">", _) => order.is_gt().into(),
        ("<=", _) => order.is_le().into(),
        (">=", _) => order.is_ge().into(),
        ("||", Some((left, right))) => (left != 0 || right != 0).into(),
        ("&&", Some((left, right))) => (left != 0 && right != 0).into(),
        ("|", Some((left, right))) => left | right,
        ("^", Some((left, right))) => left ^ right,
        ("&", Some((left, right))) => left & right,
        ("<<", Some((left, right))) => left.wrapping_shl(right.cast_unsigned()),
        (">>", Some((left, right))) => left.wrapping_shr(right.cast_unsigned()),
        ("+", Some((left, right))) => left.wrapping_add(right),
        ("-", Some((left, right))) => left.wrapping_sub(right),
        ("*", Some((left, right))) => left.wrapping_mul(right),
        ("/" | "%", Some((_, 0))) => return Err(Problem::DivisionByZero),
        ("/", Some((left, right))) => left.wrapping_div(right),
        ("%", Some((left, right))) => left.wrapping_rem(right),
        _ => return Err(Problem::IllegalOperand),
    })
}
