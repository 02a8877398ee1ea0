//! The conditions of `!IF`: 32-bit C arithmetic, strings, tests and exit codes.
//!
//! Nothing is skipped. All commands run first, then all tests are made, and only then are the
//! operators applied. So this finds the file that its own command writes:
//!
//! ```text
//! !IF EXIST(made) && (1 || [echo > made])
//! ```

use std::num::IntErrorKind;
use std::sync::Arc;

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

#[derive(Clone, Copy)]
enum Value<'text> {
    Number(i32),
    Text(&'text str),
}

/// A token that has a value by itself.
enum Literal {
    Number(i32),
    Text(String),
    Program(String),
    Defined(String),
    Exist(String),
    /// One that has none. The error waits until the commands have run.
    Faulty(Problem),
}

/// One step of a calculation on a stack of values.
enum Instruction {
    /// Pushes the value of the next literal.
    Push,
    Sign(String),
    Operator(String),
}

/// A parsed condition: `-1 + 2` is push, `-`, push, `+`.
struct Expression {
    literals: Vec<Literal>,
    instructions: Vec<Instruction>,
    /// The mistake at which the instructions stop, if they do not fail before.
    mistake: Option<Problem>,
}

/// The value of an expanded condition.
pub fn evaluate(text: &str, position: Position, evaluator: &mut Evaluator) -> Result<i32, Problem> {
    limit::EXPRESSION_SIZE.check(text.len())?;
    let parse = || Expression::parse(text).map(Arc::new);
    let expression = syntax::once(Rule::expression, text, evaluator.host(), parse)?;
    let values = values_of(&expression.literals, position, evaluator)?;
    expression.calculate(values)
}

impl Expression {
    fn parse(text: &str) -> Result<Self, Problem> {
        let mut parts = syntax::parse(Rule::expression, text).ok_or(Problem::ExpressionSyntax)?;
        let mut expression = Self {
            literals: literals(parts.clone())?,
            instructions: Vec::new(),
            mistake: None,
        };
        let whole = parts.next().ok_or(Problem::ExpressionSyntax);
        expression.mistake = whole.and_then(|whole| expression.group(whole, 0)).err();
        if parts.next().is_some() {
            expression.mistake.get_or_insert(Problem::ExpressionSyntax);
        }
        Ok(expression)
    }

    /// Adds instructions, as the next three do. `depth` counts the brackets and operators that wait.
    fn group(&mut self, operation: Pair<'_, Rule>, depth: usize) -> Result<(), Problem> {
        self.operation(Operation::group(&OPERATORS, operation.into_inner()), depth)
    }

    fn operation(&mut self, operation: Operation<'_, Rule>, depth: usize) -> Result<(), Problem> {
        self.operand(operation.first, depth)?;
        for (operator, right) in operation.rest {
            self.operation(right, depth + 1)?;
            self.instructions
                .push(Instruction::Operator(operator.as_str().to_owned()));
        }
        Ok(())
    }

    fn operand(&mut self, operand: Pair<'_, Rule>, depth: usize) -> Result<(), Problem> {
        let mut signs = operand.into_inner();
        let subject = signs.next_back().ok_or(Problem::ExpressionSyntax)?;
        let depth = depth + signs.len();
        limit::EXPRESSION_DEPTH.check(depth)?;
        match subject.as_rule() {
            Rule::missing => return Err(Problem::ExpressionSyntax),
            Rule::group => self.bracketed(subject, depth + 1)?,
            _ => self.instructions.push(Instruction::Push),
        }
        for sign in signs.rev() {
            self.instructions
                .push(Instruction::Sign(sign.as_str().to_owned()));
        }
        Ok(())
    }

    fn bracketed(&mut self, group: Pair<'_, Rule>, depth: usize) -> Result<(), Problem> {
        let mut parts = group.into_inner();
        self.group(parts.next().ok_or(Problem::ExpressionSyntax)?, depth)?;
        let lacks_bracket = parts.next().is_some();
        if lacks_bracket {
            return Err(Problem::ExpressionSyntax);
        }
        Ok(())
    }

    /// Applies the operators to the values of the literals.
    fn calculate(&self, values: Vec<Value<'_>>) -> Result<i32, Problem> {
        let mut values = values.into_iter();
        let mut stack = Vec::new();
        for instruction in &self.instructions {
            let mut pop = || stack.pop().ok_or(Problem::ExpressionSyntax);
            let value = match instruction {
                Instruction::Push => values.next().ok_or(Problem::ExpressionSyntax)?,
                Instruction::Sign(sign) => Value::Number(apply_sign(sign, pop()?)?),
                Instruction::Operator(operator) => {
                    let right = pop()?;
                    Value::Number(apply(operator, pop()?, right)?)
                }
            };
            stack.push(value);
        }
        match (&self.mistake, stack.pop()) {
            (Some(mistake), _) => Err(mistake.clone()),
            (None, Some(Value::Number(number))) => Ok(number),
            (None, _) => Err(Problem::ExpressionSyntax),
        }
    }
}

/// The literals, in order.
fn literals(parts: Pairs<'_, Rule>) -> Result<Vec<Literal>, Problem> {
    let mut literals = Vec::new();
    for pair in parts.flatten() {
        literals.push(match pair.as_rule() {
            Rule::number => number(&pair).map_or_else(Literal::Faulty, Literal::Number),
            Rule::string => Literal::Text(inside(&pair).replace("\"\"", "\"")),
            // This caret alone is NMAKE's: it keeps a bracket from ending the command.
            Rule::program => Literal::Program(inside(&pair).trim_start().replace("^]", "]")),
            Rule::defined => test(pair, Literal::Defined),
            Rule::exist => test(pair, Literal::Exist),
            Rule::too_deep => return Err(limit::EXPRESSION_DEPTH.exceeded()),
            Rule::stray => {
                return Err(match pair.as_str().chars().next() {
                    Some('"') => Problem::UnclosedStringOrCommand('"'),
                    Some('[') => Problem::UnclosedStringOrCommand(']'),
                    _ => Problem::ExpressionSyntax,
                });
            }
            _ => continue,
        });
    }
    Ok(literals)
}

fn values_of<'text>(
    literals: &'text [Literal],
    position: Position,
    evaluator: &mut Evaluator,
) -> Result<Vec<Value<'text>>, Problem> {
    let mut exit_codes = Vec::new();
    for literal in literals {
        if let Literal::Program(command) = literal {
            exit_codes.push(evaluator.run(command, position)?);
        }
    }
    let mut exit_codes = exit_codes.into_iter();
    let mut values = Vec::with_capacity(literals.len());
    for literal in literals {
        values.push(match literal {
            Literal::Number(number) => Value::Number(*number),
            Literal::Text(text) => Value::Text(text),
            Literal::Program(_) => Value::Number(exit_codes.next().unwrap_or_default()),
            Literal::Defined(name) => Value::Number(evaluator.is_defined(name).into()),
            Literal::Exist(file) => Value::Number(exists(file, evaluator).into()),
            Literal::Faulty(problem) => return Err(problem.clone()),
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
fn test(literal: Pair<'_, Rule>, kind: fn(String) -> Literal) -> Literal {
    let written = literal.into_inner().as_str().trim();
    if written.is_empty() {
        return Literal::Faulty(Problem::EmptyOperand);
    }
    let subject = name::unquote(written);
    if subject.is_empty() {
        Literal::Number(0)
    } else {
        kind(subject.into_owned())
    }
}

fn exists(file: &str, evaluator: &mut Evaluator) -> bool {
    if name::has_wildcard(name::split_file(file).1) {
        !evaluator.host().matches(file).is_empty()
    } else {
        evaluator.host().exists(file)
    }
}

fn apply_sign(sign: &str, value: Value<'_>) -> Result<i32, Problem> {
    let Value::Number(number) = value else {
        return Err(Problem::IllegalOperand);
    };
    Ok(match sign {
        "!" => (number == 0).into(),
        "~" => !number,
        _ => number.wrapping_neg(),
    })
}

fn apply(operator: &str, left: Value<'_>, right: Value<'_>) -> Result<i32, Problem> {
    let (order, numbers) = match (left, right) {
        (Value::Number(left), Value::Number(right)) => (left.cmp(&right), Some((left, right))),
        (Value::Text(left), Value::Text(right)) => (left.cmp(right), None),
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
