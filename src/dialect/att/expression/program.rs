//! The compilation of an expression to instructions for a stack.
//!
//! A condition in a loop is so parsed only once, and running it never recurses. An operand that is
//! not needed is skipped: `a && b + 1` becomes
//!
//! ```text
//! Variable(a), ShortCircuit { truth: false, skipped: 4 }, Variable(b), Number(1), Infix(+), Truth
//! ```

use pest::iterators::{Pair, Pairs};
use pest::pratt_parser::{Assoc, ConstPrattParser, Op};

use super::value::{Arithmetic, Sign, integer};
use crate::diagnostic::limit;
use crate::dialect::att::edit::Relation;
use crate::dialect::att::edit::grammar::{self, Checked, Rule};

/// From the loosest to the tightest, as in C. Signs are a part of their operand.
const OPERATORS: ConstPrattParser<Rule, 13> = ConstPrattParser::new_const(pest::pratt_precedence![
    Op::infix(Rule::comma, Assoc::Left),
    Op::prefix(Rule::assign),
    Op::infix(Rule::conditional, Assoc::Right),
    Op::infix(Rule::or, Assoc::Left),
    Op::infix(Rule::and, Assoc::Left),
    Op::infix(Rule::bit_or, Assoc::Left),
    Op::infix(Rule::bit_xor, Assoc::Left),
    Op::infix(Rule::bit_and, Assoc::Left),
    Op::infix(Rule::equal, Assoc::Left),
    Op::infix(Rule::order, Assoc::Left),
    Op::infix(Rule::shift, Assoc::Left),
    Op::infix(Rule::additive, Assoc::Left),
    Op::infix(Rule::multiplicative, Assoc::Left),
]);

/// Instructions that leave one value on the stack. The empty program leaves none.
pub type Program = Vec<Instruction>;

#[derive(Debug)]
pub enum Instruction {
    Number(i64),
    Variable(String),
    /// A string in single quotes, unexpanded.
    Text(String),
    /// A string in double quotes, unexpanded.
    Pattern(String),
    Prefix(Sign),
    Infix(Operator),
    /// `name = top`, or with an operator `name += top` and its kin.
    Assign {
        name: String,
        operator: Option<Arithmetic>,
    },
    /// `++` or `--`, before or after the name.
    Increment {
        name: String,
        amount: i64,
        gives_old: bool,
    },
    /// `&&` or `||`. If the left operand has this truth, that is the result, and the instructions
    /// of the right one are skipped.
    ShortCircuit {
        truth: bool,
        skipped: usize,
    },
    /// The replacement of the top value by 1 or 0.
    Truth,
    /// A jump over so many instructions, if the top value is false.
    SkipUnless(usize),
    Skip(usize),
}

/// An operator that needs both its operands.
#[derive(Clone, Copy, Debug)]
pub enum Operator {
    Arithmetic(Arithmetic),
    Compare(Relation),
    Comma,
}

enum Flaw {
    /// A token that the grammar lets through, such as the number `12z`.
    Malformed,
    TooDeep,
}

/// The program, or `None` if the text is not an expression as it stands.
pub fn compile(text: &str) -> Checked<Option<Program>> {
    let Ok(mut parts) = grammar::parse(Rule::expression, text)? else {
        return Ok(None);
    };
    let Some(whole) = parts.find(|part| part.as_rule() == Rule::operation) else {
        return Ok(Some(Program::new()));
    };
    match operation(whole, 0) {
        Ok(program) => Ok(Some(program)),
        Err(Flaw::Malformed) => Ok(None),
        Err(Flaw::TooDeep) => Err(limit::EXPRESSION_DEPTH.exceeded().to_string()),
    }
}

/// Compiles operands and the operators between them. `depth` counts the assignments and
/// conditionals around them.
fn operation(pair: Pair<Rule>, depth: usize) -> Result<Program, Flaw> {
    let parts = pair.into_inner();
    let depth = depth + longest_chain(parts.clone());
    if depth > limit::EXPRESSION_DEPTH.max() {
        return Err(Flaw::TooDeep);
    }
    OPERATORS
        .map_primary(|pair| operand(pair, depth))
        .map_prefix(|assign, value| assignment(assign, value?))
        .map_infix(|left, operator, right| infix(left?, operator, right?, depth))
        .parse(parts)
}

/// How deeply the Pratt parser will recurse for `a = b = ...` and `a ? b : c ? d : ...`. Each of
/// those operators takes all that follows it, up to a comma.
fn longest_chain(parts: Pairs<Rule>) -> usize {
    let mut longest = 0;
    let mut length = 0;
    for part in parts {
        match part.as_rule() {
            Rule::assign | Rule::conditional => length += 1,
            Rule::comma => length = 0,
            _ => {}
        }
        longest = longest.max(length);
    }
    longest
}

fn operand(pair: Pair<Rule>, depth: usize) -> Result<Program, Flaw> {
    let mut parts = pair.into_inner();
    let subject = parts.next_back().ok_or(Flaw::Malformed)?;
    let text = subject.as_str();
    let mut program = match subject.as_rule() {
        Rule::operation => operation(subject, depth)?,
        Rule::number => vec![Instruction::Number(integer(text).ok_or(Flaw::Malformed)?)],
        Rule::exact_string => vec![Instruction::Text(inside_quotes(text))],
        Rule::pattern_string => vec![Instruction::Pattern(inside_quotes(text))],
        Rule::increment => vec![Instruction::Increment {
            name: text.trim_matches(['+', '-']).to_owned(),
            amount: if text.contains('+') { 1 } else { -1 },
            gives_old: text.ends_with(['+', '-']),
        }],
        _ => vec![Instruction::Variable(text.to_owned())],
    };
    apply_signs(parts, &mut program)?;
    Ok(program)
}

fn inside_quotes(string: &str) -> String {
    string[1..string.len() - 1].replace("\\\"", "\"")
}

/// Adds the signs that stand before a value, innermost first.
fn apply_signs(signs: Pairs<Rule>, program: &mut Program) -> Result<(), Flaw> {
    for sign in signs.rev() {
        program.push(Instruction::Prefix(
            Sign::named(sign.as_str()).ok_or(Flaw::Malformed)?,
        ));
    }
    Ok(())
}

/// `name = value`. Signs before the name apply to the result: `!a = 1` is `!(a = 1)`.
fn assignment(assign: Pair<Rule>, mut program: Program) -> Result<Program, Flaw> {
    let mut parts = assign.into_inner();
    let compound = parts.next_back().ok_or(Flaw::Malformed)?;
    let name = parts.next_back().ok_or(Flaw::Malformed)?;
    program.push(Instruction::Assign {
        name: name.as_str().to_owned(),
        operator: Arithmetic::named(compound.as_str()),
    });
    apply_signs(parts, &mut program)?;
    Ok(program)
}

/// Extends `program`, which is that of the left operand.
fn infix(
    mut program: Program,
    operator: Pair<Rule>,
    right: Program,
    depth: usize,
) -> Result<Program, Flaw> {
    match operator.as_rule() {
        Rule::conditional => {
            let middle = operation(operator.into_inner().next().ok_or(Flaw::Malformed)?, depth)?;
            program.push(Instruction::SkipUnless(middle.len() + 1));
            program.extend(middle);
            program.push(Instruction::Skip(right.len()));
            program.extend(right);
        }
        rule @ (Rule::and | Rule::or) => {
            let truth = rule == Rule::or;
            program.push(Instruction::ShortCircuit {
                truth,
                skipped: right.len() + 1,
            });
            program.extend(right);
            program.push(Instruction::Truth);
        }
        rule => {
            let text = operator.as_str();
            let operator = match rule {
                Rule::comma => Operator::Comma,
                Rule::equal | Rule::order => Operator::Compare(Relation::named(text)),
                _ => Operator::Arithmetic(Arithmetic::named(text).ok_or(Flaw::Malformed)?),
            };
            program.extend(right);
            program.push(Instruction::Infix(operator));
        }
    }
    Ok(program)
}
