//! The expressions of `if`, `while`, `let`, `return` and `:E`.

mod program;

use std::rc::Rc;

pub(super) use self::program::Program;
use self::program::{Instruction, integer};
use super::edit::Relation;
use super::edit::grammar::{self, Rule, excerpt};
use super::engine::{Engine, Outcome, Stop};

enum Value {
    Number(i64),
    /// With `true`, it is a pattern when it stands to the right of `==` or `!=`.
    Text(String, bool),
}

impl Value {
    /// A string is true unless it is empty, even if it is `"0"`.
    fn is_true(&self) -> bool {
        match self {
            Self::Number(number) => *number != 0,
            Self::Text(text, _) => !text.is_empty(),
        }
    }

    fn number(&self) -> i64 {
        match self {
            Self::Number(number) => *number,
            Self::Text(text, _) => integer(text.trim()).unwrap_or(i64::from(!text.is_empty())),
        }
    }

    fn into_text(self) -> String {
        match self {
            Self::Number(number) => number.to_string(),
            Self::Text(text, _) => text,
        }
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Self {
        Self::Number(truth.into())
    }
}

impl Engine<'_> {
    /// The value of an expression that is not yet expanded. Assignments in it take effect.
    pub fn evaluate(&mut self, text: &str) -> Outcome<i64> {
        if let Some(program) = &*self.program(text)? {
            return self.run_program(program, true);
        }
        // A string is expanded only when it is used, so that a quote in a value does not end it.
        let parts = self.checked(grammar::parse(Rule::unexpanded_expression, text))?;
        let mut expanded = String::new();
        for part in parts.map_err(|_| self.invalid_expression(text))? {
            match part.as_rule() {
                Rule::unquoted => expanded += &self.expand(part.as_str())?,
                _ => expanded += part.as_str(),
            }
            self.within(crate::diagnostic::limit::EXPRESSION_SIZE, expanded.len())?;
        }
        let program = self.program(&expanded)?;
        self.run_program(
            (*program).as_ref().ok_or_else(|| self.invalid_expression(&expanded))?,
            true,
        )
    }

    pub(super) fn evaluate_expanded(&mut self, text: &str) -> Outcome<i64> {
        if let Some(number) = integer(text) {
            return Ok(number);
        }
        let program = self.program(text)?;
        self.run_program((*program).as_ref().ok_or_else(|| self.invalid_expression(text))?, false)
    }

    fn invalid_expression(&self, text: &str) -> Stop {
        self.error(format!("invalid expression: {}", excerpt(text.trim())))
    }

    fn program(&mut self, text: &str) -> Outcome<Rc<Option<Program>>> {
        let program = self.caches.expressions.get(text, program::compile);
        self.checked(program)
    }

    fn run_program(&mut self, Program(code): &Program, expands: bool) -> Outcome<i64> {
        let (mut stack, mut next) = (Vec::new(), 0);
        let pop = |stack: &mut Vec<Value>| stack.pop().unwrap_or(Value::Number(0));
        self.steps += code.len() / 16;
        while let Some(instruction) = code.get(next) {
            next += 1;
            let value = match instruction {
                Instruction::Number(number) => Value::Number(*number),
                Instruction::Variable(name) => self.operand(name)?,
                Instruction::Text(text, is_pattern) => {
                    let text = text.replace("\\\"", "\"");
                    Value::Text(if expands { self.expand(&text)? } else { text }, *is_pattern)
                }
                Instruction::Prefix(sign) => match (sign.as_str(), pop(&mut stack)) {
                    ("!", value) => (!value.is_true()).into(),
                    ("~", value) => Value::Number(!value.number()),
                    ("-", value) => Value::Number(value.number().wrapping_neg()),
                    (_, value) => Value::Number(value.number()),
                },
                Instruction::Infix(sign) => {
                    let right = pop(&mut stack);
                    self.combine(pop(&mut stack), sign, right)?
                }
                Instruction::Assign(name, sign) => {
                    let mut value = pop(&mut stack);
                    if let Some(sign) = sign {
                        let old = self.operand(name)?;
                        value = self.combine(old, sign, value)?;
                    }
                    self.set_variable(name, value.number().to_string());
                    Value::Number(value.number())
                }
                Instruction::Increment(name, amount, gives_old) => {
                    let old = self.operand(name)?.number();
                    let new = old.wrapping_add(*amount);
                    self.set_variable(name, new.to_string());
                    Value::Number(if *gives_old { old } else { new })
                }
                Instruction::Truth => pop(&mut stack).is_true().into(),
                Instruction::Decide(truth, to) => {
                    if pop(&mut stack).is_true() != *truth {
                        continue;
                    }
                    next = *to;
                    (*truth).into()
                }
                Instruction::JumpUnless(to) | Instruction::Jump(to) => {
                    if matches!(instruction, Instruction::Jump(_)) || !pop(&mut stack).is_true() {
                        next = *to;
                    }
                    continue;
                }
            };
            stack.push(value);
        }
        Ok(match pop(&mut stack) {
            Value::Number(number) => number,
            text @ Value::Text(..) => text.is_true().into(),
        })
    }

    fn operand(&mut self, name: &str) -> Outcome<Value> {
        let text = self.nested(|engine| engine.value(name))?;
        let text = text.trim();
        Ok(integer(text).map_or_else(|| Value::Text(text.to_owned(), false), Value::Number))
    }

    fn combine(&mut self, left: Value, sign: &str, right: Value) -> Outcome<Value> {
        let relation = Relation::named(sign);
        if relation != Relation::Absent {
            return self.compare(left, relation, right).map(Value::from);
        } else if sign == "," {
            return Ok(right);
        }
        let (left, right) = (left.number(), right.number());
        let shift = u32::try_from(right).unwrap_or(u32::MAX);
        Ok(Value::Number(match sign {
            "/" | "%" if right == 0 => return Err(self.error("division by zero")),
            "/" => left.wrapping_div(right),
            "%" => left.wrapping_rem(right),
            "*" => left.wrapping_mul(right),
            "+" => left.wrapping_add(right),
            "-" => left.wrapping_sub(right),
            "<<" => left.unbounded_shl(shift),
            ">>" => left.unbounded_shr(shift),
            "&" => left & right,
            "^" => left ^ right,
            _ => left | right,
        }))
    }

    fn compare(&mut self, left: Value, relation: Relation, right: Value) -> Outcome<bool> {
        let is_equality = matches!(relation, Relation::Equal | Relation::Unequal);
        Ok(match (left, right) {
            (left, Value::Text(pattern, true)) if is_equality => {
                self.matches(&pattern, &left.into_text())? != relation.is_negative()
            }
            (Value::Text(left, _), Value::Text(right, _)) => relation.holds(left.cmp(&right)),
            (left, right) => relation.holds(left.number().cmp(&right.number())),
        })
    }
}
