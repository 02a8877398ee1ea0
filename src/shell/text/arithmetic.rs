//! The expressions of `set /a`, in 32 bits that wrap.

use pest::Parser;
use pest::iterators::Pair;
use pest::pratt_parser::{Assoc, ConstPrattParser, Op};

use super::operation::Operation;
use super::{after_prefix, integer, small_integer};
use crate::host::Environment;
use crate::shell::syntax::{Grammar, Rule};

/// Why an expression has no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ArithmeticError {
    /// The expression does not parse.
    #[error("Missing operand or operator.")]
    Malformed,
    /// A bracket is left open.
    #[error("Unbalanced parenthesis.")]
    Unbalanced,
    /// More brackets than the grammar's `too_deep` allows.
    #[error("The expression is nested too deeply.")]
    TooDeep,
    /// Such as `09`, or one of more than 32 bits.
    #[error("Invalid number.")]
    InvalidNumber,
    /// `/` or `%` by zero.
    #[error("Divide by zero error.")]
    DivisionByZero,
}

type Value = Result<i32, ArithmeticError>;

/// From the loosest to the tightest.
const OPERATORS: ConstPrattParser<Rule, 6> = ConstPrattParser::new_const(pest::pratt_precedence![
    Op::infix(Rule::bit_or, Assoc::Left),
    Op::infix(Rule::bit_xor, Assoc::Left),
    Op::infix(Rule::bit_and, Assoc::Left),
    Op::infix(Rule::shift, Assoc::Left),
    Op::infix(Rule::additive, Assoc::Left),
    Op::infix(Rule::multiplicative, Assoc::Left),
]);

/// The expression without its quotes, and without the blanks after operators: `a + = 1` adds.
pub fn normalized(expression: &str) -> String {
    let mut text = String::with_capacity(expression.len());
    for character in expression.chars() {
        let follows_operator = text.ends_with(|last| "*/%+-&^|<>".contains(last));
        let is_dropped = character == '"' || (follows_operator && matches!(character, ' ' | '\t'));
        if !is_dropped {
            text.push(character);
        }
    }
    text
}

/// Performs the assignments in `expression` and returns its last value.
pub fn calculate(expression: &str, variables: &mut Environment) -> Value {
    let expression = normalized(expression);
    let pairs = Grammar::parse(Rule::arithmetic, &expression).ok();
    let list = pairs.and_then(|mut pairs| pairs.next()?.into_inner().next());
    let list = list.ok_or(ArithmeticError::Malformed)?;
    // `too_deep` takes the closing brackets too, so the outer ones would look unbalanced.
    if list
        .clone()
        .into_inner()
        .flatten()
        .any(|pair| pair.as_rule() == Rule::too_deep)
    {
        return Err(ArithmeticError::TooDeep);
    }
    evaluate(list, variables)
}

fn evaluate(pair: Pair<'_, Rule>, variables: &mut Environment) -> Value {
    match pair.as_rule() {
        Rule::expressions => pair
            .into_inner()
            .try_fold(0, |_, part| evaluate(part, variables)),
        Rule::assignment => assignment(pair, variables),
        Rule::operand => operand(pair, variables),
        Rule::number => {
            let number = integer(pair.as_str()).ok_or(ArithmeticError::InvalidNumber)?;
            // Only a hexadecimal number may set the sign bit.
            let bits = after_prefix(pair.as_str(), "0x").and(u32::try_from(number).ok());
            let value = bits.map(u32::cast_signed).or(i32::try_from(number).ok());
            value.ok_or(ArithmeticError::InvalidNumber)
        }
        Rule::variable => Ok(value_of(pair.as_str(), variables)),
        _ => Err(ArithmeticError::Unbalanced),
    }
}

/// A number, variable or bracket, with the signs before it.
fn operand(pair: Pair<'_, Rule>, variables: &mut Environment) -> Value {
    let mut value: i32 = 0;
    for part in pair.into_inner().rev() {
        value = match (part.as_rule(), part.as_str()) {
            (Rule::unary, "-") => value.wrapping_neg(),
            (Rule::unary, "~") => !value,
            (Rule::unary, "!") => i32::from(value == 0),
            (Rule::unary, _) => value,
            _ => evaluate(part, variables)?,
        };
    }
    Ok(value)
}

/// `a = b += 1 + 2`, with any number of variables before the operation.
fn assignment(pair: Pair<'_, Rule>, variables: &mut Environment) -> Value {
    let mut parts = pair.into_inner().peekable();
    let mut targets = Vec::new();
    while let Some(variable) = parts.next_if(|part| part.as_rule() == Rule::variable) {
        let assigner = parts.next().ok_or(ArithmeticError::Malformed)?;
        targets.push((variable.as_str(), assigner.as_str().trim_end_matches('=')));
    }
    let mut value = operate(Operation::group(&OPERATORS, parts), variables)?;
    for (name, operator) in targets.into_iter().rev() {
        if !operator.is_empty() {
            value = apply(value_of(name, variables), operator, value)?;
        }
        variables.set(name, &value.to_string());
    }
    Ok(value)
}

fn operate(operation: Operation<'_, Rule>, variables: &mut Environment) -> Value {
    let mut left = operand(operation.first, variables)?;
    for (operator, right) in operation.rest {
        left = apply(left, operator.as_str(), operate(right, variables)?)?;
    }
    Ok(left)
}

/// The number that the variable's value starts with, or 0.
fn value_of(name: &str, variables: &Environment) -> i32 {
    const LONGEST_NUMBER: usize = 24;
    let value = variables.get(name).unwrap_or_default().trim_start();
    let mut ends = (1..=value.len().min(LONGEST_NUMBER)).rev();
    ends.find_map(|end| small_integer(value.get(..end)?))
        .unwrap_or(0)
}

fn apply(left: i32, operator: &str, right: i32) -> Value {
    Ok(match operator {
        "/" | "%" if right == 0 => return Err(ArithmeticError::DivisionByZero),
        "/" => left.wrapping_div(right),
        "%" => left.wrapping_rem(right),
        "*" => left.wrapping_mul(right),
        "+" => left.wrapping_add(right),
        "-" => left.wrapping_sub(right),
        "<<" => left.unbounded_shl(right.cast_unsigned()),
        ">>" => left.unbounded_shr(right.cast_unsigned()),
        "&" => left & right,
        "^" => left ^ right,
        _ => left | right,
    })
}
