//! The expressions of `if`, `while`, `let`, `return` and `:E`.

mod program;
mod value;

use self::program::{Instruction, Operator, Program};
use self::value::{Value, integer};
use super::edit::grammar::{self, Rule, excerpt, within};
use super::edit::{Cache, Failure, Fallible, Pattern, Relation, Stage};
use super::error::EvalResult;
use crate::diagnostic::limit;

/// The number of instructions that count as one step.
const INSTRUCTIONS_PER_STEP: usize = 16;

/// All that an expression can ask of the rest of the dialect.
pub trait Scope {
    fn expand(&mut self, text: &str) -> EvalResult<String>;

    /// The expanded value of a variable, which is empty if there is none.
    fn value(&mut self, variable: &str) -> EvalResult<String>;

    fn assign(&mut self, variable: &str, value: String);

    /// Counts work towards the limit that ends a makefile that would run for ever.
    fn count_steps(&mut self, steps: usize);
}

/// The evaluation of expressions, with the compiled forms of their texts. Its methods take `&self`,
/// since an operand may call a function that evaluates another expression.
#[derive(Debug, Default)]
pub struct Calculator {
    /// `None` for a text that is not an expression as it stands.
    programs: Cache<Option<Program>>,
    patterns: Cache<Pattern>,
}

impl Calculator {
    /// The value of an expression that is not yet expanded. Assignments in it take effect.
    pub fn evaluate(&self, text: &str, scope: &mut dyn Scope) -> Fallible<i64> {
        if let Some(program) = &*self.programs.get(text, program::compile)? {
            return self.run(program, Stage::Unexpanded, scope);
        }
        let expanded = expand_outside_strings(text, scope)?;
        self.compile_and_run(&expanded, Stage::Unexpanded, scope)
    }

    /// The value of an expression whose references have all been expanded.
    pub fn evaluate_expanded(&self, text: &str, scope: &mut dyn Scope) -> Fallible<i64> {
        match integer(text) {
            Some(number) => Ok(number),
            None => self.compile_and_run(text, Stage::Expanded, scope),
        }
    }

    fn compile_and_run(&self, text: &str, strings: Stage, scope: &mut dyn Scope) -> Fallible<i64> {
        match &*self.programs.get(text, program::compile)? {
            Some(program) => self.run(program, strings, scope),
            None => Err(invalid(text)),
        }
    }

    fn run(&self, program: &Program, strings: Stage, scope: &mut dyn Scope) -> Fallible<i64> {
        scope.count_steps(program.len() / INSTRUCTIONS_PER_STEP);
        let mut stack = Stack::default();
        let mut next = 0;
        while let Some(instruction) = program.get(next) {
            next += 1;
            match instruction {
                Instruction::Number(number) => stack.push(*number),
                Instruction::Variable(name) => stack.push(variable(name, scope)?),
                Instruction::Text(text) => stack.push(Value::Text(string(text, strings, scope)?)),
                Instruction::Pattern(text) => {
                    stack.push(Value::Pattern(string(text, strings, scope)?));
                }
                Instruction::Prefix(sign) => {
                    let operand = stack.pop();
                    stack.push(sign.apply(&operand));
                }
                Instruction::Infix(operator) => {
                    let right = stack.pop();
                    let left = stack.pop();
                    stack.push(self.combine(left, *operator, right)?);
                }
                Instruction::Assign { name, operator } => {
                    let mut value = stack.pop();
                    if let Some(operator) = operator {
                        let old = variable(name, scope)?.number();
                        value = operator.apply(old, value.number())?.into();
                    }
                    scope.assign(name, value.clone().into_text());
                    stack.push(value);
                }
                Instruction::Increment {
                    name,
                    amount,
                    gives_old,
                } => {
                    let old = variable(name, scope)?.number();
                    let new = old.wrapping_add(*amount);
                    scope.assign(name, new.to_string());
                    stack.push(if *gives_old { old } else { new });
                }
                Instruction::ShortCircuit { truth, skipped } => {
                    if stack.pop().is_true() == *truth {
                        stack.push(*truth);
                        next += skipped;
                    }
                }
                Instruction::Truth => {
                    let truth = stack.pop().is_true();
                    stack.push(truth);
                }
                Instruction::SkipUnless(skipped) => {
                    if !stack.pop().is_true() {
                        next += skipped;
                    }
                }
                Instruction::Skip(skipped) => next += skipped,
            }
        }
        Ok(match stack.pop() {
            Value::Number(number) => number,
            text => text.is_true().into(),
        })
    }

    fn combine(&self, left: Value, operator: Operator, right: Value) -> Fallible<Value> {
        Ok(match operator {
            Operator::Comma => right,
            Operator::Compare(relation) => self.compare(left, relation, &right)?.into(),
            Operator::Arithmetic(operator) => operator.apply(left.number(), right.number())?.into(),
        })
    }

    fn compare(&self, left: Value, relation: Relation, right: &Value) -> Fallible<bool> {
        if let Value::Pattern(pattern) = right
            && matches!(relation, Relation::Equal | Relation::Unequal)
        {
            let is_match = self
                .patterns
                .get(pattern, Pattern::new)?
                .matches(&left.into_text())?;
            return Ok(is_match != relation.is_negative());
        }
        let order = match (left.text(), right.text()) {
            (Some(left), Some(right)) => left.cmp(right),
            _ => left.number().cmp(&right.number()),
        };
        Ok(relation.holds(order))
    }
}

/// The operands of a running program.
#[derive(Default)]
struct Stack(Vec<Value>);

impl Stack {
    fn push(&mut self, value: impl Into<Value>) {
        self.0.push(value.into());
    }

    /// The top value. Only the empty expression finds none, and its value is zero.
    fn pop(&mut self) -> Value {
        self.0.pop().unwrap_or(Value::Number(0))
    }
}

/// Expands all but the strings. Each of those is expanded when it is used, so that a quote in a
/// value does not end it.
fn expand_outside_strings(text: &str, scope: &mut dyn Scope) -> Fallible<String> {
    let parts = grammar::parse(Rule::unexpanded_expression, text)?.map_err(|_| invalid(text))?;
    let mut expanded = String::new();
    for part in parts {
        match part.as_rule() {
            Rule::unquoted => expanded += &scope.expand(part.as_str())?,
            _ => expanded += part.as_str(),
        }
        within(limit::EXPRESSION_SIZE, expanded.len())?;
    }
    Ok(expanded)
}

fn string(text: &str, stage: Stage, scope: &mut dyn Scope) -> EvalResult<String> {
    match stage {
        Stage::Unexpanded => scope.expand(text),
        Stage::Expanded => Ok(text.to_owned()),
    }
}

/// A variable as an operand: a number if it looks like one, and otherwise a string.
fn variable(name: &str, scope: &mut dyn Scope) -> EvalResult<Value> {
    let value = scope.value(name)?;
    let text = value.trim();
    Ok(integer(text).map_or_else(|| Value::Text(text.to_owned()), Value::Number))
}

fn invalid(text: &str) -> Failure {
    format!("invalid expression: {}", excerpt(text.trim())).into()
}
