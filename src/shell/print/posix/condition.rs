//! `if`.

use std::fmt::Write;

use super::code::Code;
use super::holes::has_hole;
use super::{Translated, Translator};
use crate::host::name;
use crate::shell::syntax::{Comparator, Condition, If, SyntaxError};
use crate::shell::text::level_number;

impl Translator<'_> {
    pub(super) fn if_command(&mut self, command: &If) -> Translated {
        let check = match self.condition(&command.condition)? {
            Test::Exist(name) => return self.if_exist(command, &name),
            Test::Known(holds) if holds != command.negated => return self.command(&command.then),
            Test::Known(_) => {
                return match &command.otherwise {
                    Some(otherwise) => self.command(otherwise),
                    None => Ok(Code::nothing()),
                };
            }
            Test::Run(code) => code.text,
            Test::Invalid(word) => {
                return Ok(self.failure(&SyntaxError::Unexpected(word).to_string(), 1));
            }
        };
        let not = if command.negated { "! " } else { "" };
        let then = self.conditionally(|this| this.command(&command.then))?;
        self.branches(&format!("{not}{check}"), &then, command)
    }

    fn if_exist(&mut self, command: &If, name: &str) -> Translated {
        let name = name::unquote(name);
        let name = name.trim_end();
        let needs = self.needs;
        let check = self.exist_test(name, command.negated);
        let needs_of_check = std::mem::replace(&mut self.needs, needs);

        // In a block, one command may undo for the next what was tested.
        let is_simple = command.then.simple_text().is_some() && !self.is_spelled_later(name);
        let path = self.actual_path(name::null_device_directory(name).unwrap_or(name));
        if is_simple {
            self.scope.tested = path.map(|path| (path, !command.negated));
        }
        let then = self.conditionally(|this| this.command(&command.then));
        self.scope.tested = None;
        let then = then?;
        if command.otherwise.is_none() && self.needs_no_test(name, command.negated, &then) {
            return Ok(then);
        }
        self.needs.add(needs_of_check);
        self.branches(&check.text, &then, command)
    }

    fn exist_test(&mut self, name: &str, is_negated: bool) -> Code {
        if let Some(test) = self.plain_test(name, is_negated) {
            return test;
        }
        let name = self.operand(name);
        let test = self.helper(["cmd_exist", &name]);
        let not = if is_negated { "! " } else { "" };
        Code::command(format!("{not}{}", test.text))
    }

    fn branches(&mut self, check: &str, then: &Code, command: &If) -> Translated {
        let mut text = format!("if {check}; then {}; ", then.text);
        if let Some(otherwise) = &command.otherwise {
            let _ = write!(
                text,
                "else {}; ",
                self.conditionally(|this| this.command(otherwise))?.text
            );
        }
        Ok(Code::command(text + "fi"))
    }

    fn condition(&mut self, condition: &Condition) -> Translated<Test> {
        Ok(Test::Run(match condition {
            Condition::Exist(name) => return Ok(Test::Exist(self.expand(name)?)),
            Condition::Defined(name) => {
                let name = self.expand(name)?;
                self.helper(["cmd_defined", &name])
            }
            Condition::ErrorLevel(level) => {
                let level = self.expand(level)?;
                let level = match level_number(&level) {
                    Some(number) => number.to_string(),
                    None if has_hole(&level) => self.word(&level),
                    None => return Ok(Test::Invalid(level)),
                };
                Code::command(format!("[ \"$cmd_errorlevel\" -ge {level} ]"))
            }
            Condition::Extensions(version) => return Ok(Test::Known(*version <= 2)),
            Condition::Compare {
                left,
                comparator,
                right,
                ignore_case,
            } => {
                let left = self.expand(left)?;
                let right = self.expand(right)?;
                if !has_hole(&left) && !has_hole(&right) {
                    let holds = crate::shell::interpreter::compare(
                        &left,
                        *comparator,
                        &right,
                        *ignore_case,
                    );
                    self.is_specialized = true;
                    return Ok(Test::Known(holds));
                }
                let operator = match comparator {
                    Comparator::Same => "=",
                    Comparator::Equal => "-eq",
                    Comparator::NotEqual => "-ne",
                    Comparator::Less => "-lt",
                    Comparator::LessOrEqual => "-le",
                    Comparator::Greater => "-gt",
                    Comparator::GreaterOrEqual => "-ge",
                };
                let mut words = vec!["cmd_compare", &left, operator, &right];
                if *ignore_case {
                    words.push("ignore-case");
                }
                self.helper(words)
            }
        }))
    }
}

/// The condition of an `if`, as far as the translation can tell.
enum Test {
    Known(bool),
    Run(Code),
    /// `if exist`, with its name expanded.
    Exist(String),
    /// What stands after `errorlevel` is no number.
    Invalid(String),
}
