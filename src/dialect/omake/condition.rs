//! The conditions of `%if` and `%while`. Values are text, and count as numbers when they look so.

use std::cmp::Ordering;
use std::iter::Peekable;

use pest::iterators::{Pair, Pairs};

use super::macros::NEWER;
use super::macros::Scope;
use super::syntax::{self, Rule, words};
use super::{Outcome, fault};
use crate::dialect::{PRECEDENCE, limit};
use crate::host::name;
use crate::ir::Position;
use crate::ir::journal::Provider;

fn number(text: &str) -> Option<i64> {
    match text.strip_prefix("0x").or(text.strip_prefix("0X")) {
        Some(digits) => i64::from_str_radix(digits, 16).ok(),
        None => text.parse().ok(),
    }
}

fn is_true(text: &str) -> bool {
    number(text).map_or(!text.is_empty(), |value| value != 0)
}

fn truth(value: bool) -> String {
    u8::from(value).to_string()
}

fn operand_number(text: &str) -> Outcome<i64> {
    let value = if text.is_empty() { Some(0) } else { number(text) };
    value.map_or_else(|| fault(format!("'{text}' is not a number")), Ok)
}

fn apply(left: &str, operator: &str, right: &str) -> Outcome<String> {
    let order = number(left).zip(number(right)).map_or_else(
        || name::fold_case(left).cmp(&name::fold_case(right)),
        |(left, right)| left.cmp(&right),
    );
    Ok(truth(match operator {
        "||" => is_true(left) || is_true(right),
        "&&" => is_true(left) && is_true(right),
        "==" => order == Ordering::Equal,
        "!=" => order != Ordering::Equal,
        "<" => order == Ordering::Less,
        "<=" => order != Ordering::Greater,
        ">" => order == Ordering::Greater,
        ">=" => order != Ordering::Less,
        _ => {
            let (left, right) = (operand_number(left)?, operand_number(right)?);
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
            return value.map_or_else(
                || fault(format!("{left} {operator} {right} has no value")),
                |it| Ok(it.to_string()),
            );
        }
    }))
}

struct Evaluator<'scope, 'a, 'run> {
    scope: &'scope mut Scope<'a, 'run>,
    position: Position,
}

impl Scope<'_, '_> {
    pub fn holds(&mut self, condition: &str, position: Position) -> Outcome<bool> {
        let text = self.expand(condition)?;
        if text.contains(NEWER) {
            self.require_engine("a test of .NEWSOURCES")?;
        }
        limit::EXPRESSION_SIZE.check(text.len())?;
        syntax::refuse_hard_space(&text)?;
        let Some(whole) = syntax::parse(Rule::condition, &text)?.and_then(|mut pairs| pairs.next())
        else {
            return fault(format!("Bad condition '{}'", text.trim()));
        };
        let mut evaluator = Evaluator { scope: self, position };
        Ok(is_true(&evaluator.climb(&mut whole.into_inner().peekable(), 0, true)?))
    }
}

impl Evaluator<'_, '_, '_> {
    /// Takes operands while their operators bind at least as tightly as `level`. What does not
    /// `matter` is not evaluated, since it may run a command.
    fn climb(
        &mut self,
        pairs: &mut Peekable<Pairs<'_, Rule>>,
        level: usize,
        matters: bool,
    ) -> Outcome<String> {
        let first = pairs.next().filter(|_| matters);
        let mut left = first.map_or(Ok(String::new()), |operand| self.operand(operand))?;
        let level_of = |operator: &Pair<'_, Rule>| {
            PRECEDENCE.iter().position(|it| it.contains(&operator.as_str()))
        };
        while let Some(operator) = pairs.next_if(|it| level_of(it) >= Some(level)) {
            let is_decided = operator.as_str() == if is_true(&left) { "||" } else { "&&" };
            let right =
                self.climb(pairs, level_of(&operator).unwrap_or(0) + 1, matters && !is_decided)?;
            if matters {
                left = apply(&left, operator.as_str(), &right)?;
            }
        }
        Ok(left)
    }

    fn operand(&mut self, operand: Pair<'_, Rule>) -> Outcome<String> {
        let mut value = String::new();
        for part in operand.into_inner().rev() {
            let text = part.as_str();
            value = match part.as_rule() {
                Rule::sign if text == "!" => truth(!is_true(&value)),
                Rule::sign if text == "~" => (!operand_number(&value)?).to_string(),
                Rule::sign => operand_number(&value)?.wrapping_neg().to_string(),
                Rule::file_test => {
                    let mut texts = part.into_inner().map(|it| it.as_str());
                    let function = match texts.next() {
                        Some("d") => "dir",
                        Some("f") => "file",
                        Some("w") => "writable",
                        Some("z") => "empty",
                        _ => "exists",
                    };
                    self.call(function, texts.next().unwrap_or_default().trim_matches('\''))?
                }
                Rule::quoted | Rule::single => text[1..text.len() - 1].to_owned(),
                Rule::command => self.call("status", &text[1..text.len() - 1])?,
                Rule::group => match part.into_inner().next() {
                    Some(inner) => self.climb(&mut inner.into_inner().peekable(), 0, true)?,
                    None => String::new(),
                },
                Rule::call => {
                    let mut texts = part.into_inner().map(|it| it.as_str());
                    self.call(
                        texts.next().unwrap_or_default(),
                        texts.next().unwrap_or_default().trim(),
                    )?
                }
                _ => text.to_owned(),
            };
        }
        Ok(value)
    }

    fn call(&mut self, function: &str, argument: &str) -> Outcome<String> {
        let (scope, function) = (&mut *self.scope, function.to_ascii_lowercase());
        let has = |list: &str, wanted: &str| {
            words(list).iter().any(|it| name::key(it) == name::key(wanted.trim()))
        };
        if matches!(
            &*function,
            "exists" | "exist" | "file" | "dir" | "writable" | "empty" | "time" | "status"
        ) {
            scope.require_engine(&format!("%{function}"))?;
        }
        Ok(match &*function {
            "defined" => truth(scope.is_defined(argument)?),
            "null" => truth(scope.value(argument)?.is_empty()),
            "length" => scope.value(argument)?.chars().count().to_string(),
            "member" => {
                truth(argument.split_once([',', ' ']).is_some_and(|(item, list)| has(list, item)))
            }
            "make" => truth(has(
                &scope.outside.value(Provider::Invocation, "MAKETARGETS").unwrap_or_default(),
                argument,
            )),
            "exists" | "exist" if name::has_wildcard(argument) => {
                truth(!scope.outside.matches(argument).is_empty())
            }
            "exists" | "exist" => truth(!argument.is_empty() && scope.outside.exists(argument)),
            "file" => truth(scope.property("kind", argument) == "file"),
            "dir" => truth(scope.property("kind", argument) == "directory"),
            "writable" | "empty" | "time" => scope.property(&function, argument),
            "status" => scope.outside.run(argument, self.position)?.to_string(),
            _ => return fault(format!("Unknown operator '%{function}'")),
        })
    }
}
