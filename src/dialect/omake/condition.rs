//! The conditions of `%if` and `%while`. Values are text, and count as numbers when they look so.

use pest::iterators::Pair;
use pest::pratt_parser::{Assoc, ConstPrattParser, Op};

use super::elements::property;
use super::limit;
use super::newer;
use super::problem::OmakeError;
use super::scope::Scope;
use super::syntax::{self, Rule, words};
use crate::diagnostic::Problem;
use crate::host::name;
use crate::ir::Position;
use crate::journal::{Given, Property};
use crate::shell::text::operation::Operation;

/// From the loosest to the tightest, as in C.
const OPERATORS: ConstPrattParser<Rule, 10> = ConstPrattParser::new_const(pest::pratt_precedence![
    Op::infix(Rule::or, Assoc::Left),
    Op::infix(Rule::and, Assoc::Left),
    Op::infix(Rule::bit_or, Assoc::Left),
    Op::infix(Rule::bit_xor, Assoc::Left),
    Op::infix(Rule::bit_and, Assoc::Left),
    Op::infix(Rule::equality, Assoc::Left),
    Op::infix(Rule::comparison, Assoc::Left),
    Op::infix(Rule::shift, Assoc::Left),
    Op::infix(Rule::additive, Assoc::Left),
    Op::infix(Rule::multiplicative, Assoc::Left),
]);

/// The functions whose answer a command of the script could change.
const LIVE_FUNCTIONS: [&str; 8] = [
    "exists", "exist", "file", "dir", "writable", "empty", "time", "status",
];

/// Expands and evaluates the condition on the line at `position`.
pub fn holds(condition: &str, position: Position, scope: &mut Scope) -> Result<bool, Problem> {
    let text = scope.expand(condition)?;
    if newer::is_in(&text) {
        scope.require_engine("a test of .NEWSOURCES")?;
    }
    limit::EXPRESSION_SIZE.check(text.len())?;
    syntax::refuse_hard_space(&text)?;
    let Some(whole) = syntax::parse(Rule::condition, &text)?.and_then(|mut pairs| pairs.next())
    else {
        return Err(OmakeError::BadCondition(text.trim().to_owned()).into());
    };
    Ok(is_true(&Calculation { scope, position }.expression(whole)?))
}

struct Calculation<'scope, 'a, 'run> {
    scope: &'scope mut Scope<'a, 'run>,
    position: Position,
}

impl Calculation<'_, '_, '_> {
    fn expression(&mut self, expression: Pair<'_, Rule>) -> Result<String, Problem> {
        self.operation(Operation::group(&OPERATORS, expression.into_inner()))
    }

    /// A right side that cannot change the result is skipped, since it may run a command.
    fn operation(&mut self, operation: Operation<'_, Rule>) -> Result<String, Problem> {
        let mut left = self.operand(operation.first)?;
        for (operator, right) in operation.rest {
            left = match operator.as_rule() {
                Rule::or => truth(is_true(&left) || is_true(&self.operation(right)?)),
                Rule::and => truth(is_true(&left) && is_true(&self.operation(right)?)),
                Rule::equality | Rule::comparison => {
                    truth(compare(&left, operator.as_str(), &self.operation(right)?))
                }
                _ => calculate(&left, operator.as_str(), &self.operation(right)?)?.to_string(),
            };
        }
        Ok(left)
    }

    /// The parts are signs and then a value, so they are taken from the right.
    fn operand(&mut self, operand: Pair<'_, Rule>) -> Result<String, Problem> {
        let mut value = String::new();
        for part in operand.into_inner().rev() {
            let text = part.as_str();
            value = match part.as_rule() {
                Rule::sign if text == "!" => truth(!is_true(&value)),
                Rule::sign if text == "~" => (!operand_number(&value)?).to_string(),
                Rule::sign => operand_number(&value)?.wrapping_neg().to_string(),
                Rule::quoted | Rule::single => text[1..text.len() - 1].to_owned(),
                Rule::command => self.call("status", &text[1..text.len() - 1])?,
                Rule::file_test => {
                    let (letter, file) = two_texts(part);
                    self.call(function_of_test(letter), file.trim_matches('\''))?
                }
                Rule::call => {
                    let (function, argument) = two_texts(part);
                    self.call(&function.to_ascii_lowercase(), argument.trim())?
                }
                Rule::group => match part.into_inner().next() {
                    Some(inner) => self.expression(inner)?,
                    None => String::new(),
                },
                _ => text.to_owned(),
            };
        }
        Ok(value)
    }

    /// `%function(argument)`, given the function's name in lower case.
    fn call(&mut self, function: &str, argument: &str) -> Result<String, Problem> {
        let scope = &mut *self.scope;
        if LIVE_FUNCTIONS.contains(&function) {
            scope.require_engine(&format!("%{function}"))?;
        }
        Ok(match function {
            "defined" => truth(scope.test_defined(argument)?),
            "null" => truth(scope.value(argument)?.is_empty()),
            "length" => scope.value(argument)?.chars().count().to_string(),
            "member" => {
                let parts = argument.split_once([',', ' ']);
                truth(parts.is_some_and(|(item, list)| is_member(item, list)))
            }
            "make" => {
                let goals = scope.host().given(Given::Goals);
                truth(is_member(argument, &goals.unwrap_or_default()))
            }
            "exists" | "exist" if name::has_wildcard(argument) => {
                truth(!scope.host().matches(argument).is_empty())
            }
            "exists" | "exist" => truth(!argument.is_empty() && scope.host().exists(argument)),
            "file" => truth(property(Property::Kind, argument, scope) == "file"),
            "dir" => truth(property(Property::Kind, argument, scope) == "directory"),
            "writable" => property(Property::Writable, argument, scope),
            "empty" => property(Property::Empty, argument, scope),
            "time" => property(Property::Time, argument, scope),
            "status" => scope.host().run(argument, self.position)?.to_string(),
            _ => return Err(OmakeError::UnknownFunction(function.to_owned()).into()),
        })
    }
}

fn two_texts(pair: Pair<'_, Rule>) -> (&str, &str) {
    let mut texts = pair.into_inner().map(|inner| inner.as_str());
    (
        texts.next().unwrap_or_default(),
        texts.next().unwrap_or_default(),
    )
}

/// The function that a test such as `-d name` is short for.
fn function_of_test(letter: &str) -> &'static str {
    match letter {
        "d" => "dir",
        "f" => "file",
        "w" => "writable",
        "z" => "empty",
        _ => "exists",
    }
}

fn is_member(item: &str, list: &str) -> bool {
    let wanted = name::key(item.trim());
    words(list)
        .iter()
        .any(|element| name::key(element) == wanted)
}

fn number(text: &str) -> Option<i64> {
    match text.strip_prefix("0x").or(text.strip_prefix("0X")) {
        Some(digits) => i64::from_str_radix(digits, 16).ok(),
        None => text.parse().ok(),
    }
}

/// An empty operand, as from an undefined macro, is zero.
fn operand_number(text: &str) -> Result<i64, OmakeError> {
    if text.is_empty() {
        return Ok(0);
    }
    number(text).ok_or_else(|| OmakeError::NotANumber(text.to_owned()))
}

fn is_true(text: &str) -> bool {
    match number(text) {
        Some(value) => value != 0,
        None => !text.is_empty(),
    }
}

fn truth(value: bool) -> String {
    u8::from(value).to_string()
}

/// Two numbers are compared as numbers, and anything else as text in any letter case.
fn compare(left: &str, operator: &str, right: &str) -> bool {
    let order = match (number(left), number(right)) {
        (Some(left), Some(right)) => left.cmp(&right),
        _ => name::fold_case(left).cmp(&name::fold_case(right)),
    };
    match operator {
        "==" => order.is_eq(),
        "!=" => order.is_ne(),
        "<" => order.is_lt(),
        "<=" => order.is_le(),
        ">" => order.is_gt(),
        _ => order.is_ge(),
    }
}

fn calculate(left: &str, operator: &str, right: &str) -> Result<i64, OmakeError> {
    let left = operand_number(left)?;
    let right = operand_number(right)?;
    let shift = u32::try_from(right).ok();
    let value = match operator {
        "|" => Some(left | right),
        "^" => Some(left ^ right),
        "&" => Some(left & right),
        "<<" => shift.and_then(|shift| left.checked_shl(shift)),
        ">>" => shift.and_then(|shift| left.checked_shr(shift)),
        "+" => left.checked_add(right),
        "-" => left.checked_sub(right),
        "*" => left.checked_mul(right),
        "/" => left.checked_div(right),
        _ => left.checked_rem(right),
    };
    value.ok_or_else(|| OmakeError::NoValue {
        left,
        operator: operator.to_owned(),
        right,
    })
}
