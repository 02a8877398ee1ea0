//! The commands that read or change the shell itself.

use super::code::{Code, is_identifier};
use super::command::status;
use super::holes::{has_hole, is_hole};
use super::{Stream, Translated, Translator};
use crate::host::Environment;
use crate::shell::text::error_level::DRIVE_CHANGE;
use crate::shell::text::internal::{self, BAD_SYNTAX, Echo, Set};
use crate::shell::text::{after_prefix, arithmetic, split_word};

impl Translator<'_> {
    /// The command with this lower-case name, if it is one of these.
    pub(super) fn internal(&mut self, name: &str, arguments: &str) -> Translated<Option<Code>> {
        let bare = arguments.trim_start_matches([' ', '\t', '=']).trim_end();
        let code = match name {
            "echo" => self.echo(arguments),
            "set" => self.set(arguments)?,
            "cd" | "chdir" => {
                if let Some(directory) = internal::directory(arguments) {
                    self.enter(&directory)
                } else {
                    let here = self.output_of(["cmd_modify", "f", "."]);
                    self.print_line(&here.to_string())
                }
            }
            "pushd" => match internal::directory(arguments) {
                Some(directory) => {
                    self.scope
                        .pushed_directories
                        .push(self.scope.directory.clone());
                    let change = self.change_directory(&directory);
                    self.needs.functions = true;
                    Code::command(format!("cmd_pushd {}", change.text))
                }
                None => self.helper_with_crlf(vec!["cmd_list_pushed".to_owned()]),
            },
            "popd" => {
                if let Some(directory) = self.scope.pushed_directories.pop() {
                    self.scope.directory = directory;
                }
                self.helper(["cmd_popd"])
            }
            "path" if bare.is_empty() => {
                let path = self.output_of(["cmd_get", "PATH", "(null)"]);
                self.print_line(&format!("PATH={path}"))
            }
            "path" => self.assign("PATH", if bare == ";" { "" } else { bare }),
            "exit" => self.exit(arguments),
            "start" => return self.start_command(arguments).map(Some),
            "call" => return self.call(arguments).map(Some),
            "goto" | "setlocal" | "endlocal" | "shift" => self.batch_command(name, arguments)?,
            "cls" | "ver" if internal::has_switch(arguments) => self.failure(BAD_SYNTAX, 1),
            "rem" | "cls" | "title" | "color" | "break" | "prompt" => Code::nothing(),
            "ver" => {
                let lines = ["", "nmake command interpreter [Version 10.0]"];
                Code::sequence(lines.map(|line| self.print_line(line)).into())
            }
            "verify" if !has_hole(arguments) => match internal::verify(arguments) {
                Ok(report) => report.map_or(Code::nothing(), |report| self.print_line(report)),
                Err(complaint) => self.failure(complaint, 1),
            },
            "chcp" => {
                let page = if bare.is_empty() { "65001" } else { bare };
                self.print_line(&format!("Active code page: {page}"))
            }
            "pause" => {
                let mut steps = vec![self.print_line("Press any key to continue . . . ")];
                if self.scope.streams[0] == Stream::Null {
                    steps.push(Code::command("false"));
                }
                Code::sequence(steps)
            }
            "date" | "time" if bare.eq_ignore_ascii_case("/t") => {
                let format = if name == "date" {
                    "+%a %m/%d/%Y"
                } else {
                    "+%I:%M %p"
                };
                let now = self.output_of(["cmd_host", "date", format]);
                self.print_line(&now.to_string())
            }
            "date" | "time" | "verify" => return Err(format!("sh has no form for this '{name}'")),
            _ => return Ok(None),
        };
        Ok(Some(self.with_level_rule(name, code)))
    }

    /// A command such as `D:`.
    pub(super) fn change_drive(&mut self, drive: &str) -> Code {
        let code = self.enter(drive);
        self.with_level_rule(DRIVE_CHANGE, code)
    }

    /// `cd`, which fails with 1 where the error level can show it.
    fn enter(&mut self, directory: &str) -> Code {
        let code = self.change_directory(directory);
        if self.scope.keeps_error_level {
            Code::any(vec![code, Code::command("false")])
        } else {
            code
        }
    }

    fn print_line(&mut self, text: &str) -> Code {
        if self.scope.streams[1] == Stream::File {
            return self.words(["printf", r"%s\r\n", text]);
        }
        // Shells differ in what `echo` makes of a backslash, and of what looks like an option.
        if text.starts_with('-') || text.contains('\\') || has_hole(text) {
            return self.words(["printf", r"%s\n", text]);
        }
        if text.is_empty() {
            return Code::command("echo");
        }
        self.words(["echo", text])
    }

    fn echo(&mut self, arguments: &str) -> Code {
        let report = if self.scope.echo {
            "ECHO is on."
        } else {
            "ECHO is off."
        };
        match Echo::read(arguments) {
            Echo::Print(text)
                if arguments.starts_with([' ', '\t']) && text.trim().chars().all(is_hole) =>
            {
                let text = self.output_of(["cmd_unless_blank", text, report]);
                self.print_line(&text.to_string())
            }
            Echo::Print(text) => self.print_line(text),
            Echo::Report => self.print_line(report),
            Echo::Switch(on) => {
                self.scope.echo = on;
                Code::nothing()
            }
        }
    }

    fn set(&mut self, arguments: &str) -> Translated {
        Ok(match Set::read(arguments) {
            Set::Assign(name, value) => self.assign(name, value),
            Set::List(text) if has_hole(text) => return Err("'set' gets a computed name".into()),
            Set::List(prefix) => {
                self.helper_with_crlf(vec!["cmd_list_variables".into(), prefix.into()])
            }
            Set::Calculate(expression) => self.calculate(expression)?,
            Set::Ask(name, prompt) => {
                let name = self.note_value(name, None);
                self.helper(["cmd_ask", &name, prompt])
            }
            Set::Invalid => self.failure(BAD_SYNTAX, 1),
        })
    }

    /// `set /a`. The operators and their ranks are those of sh.
    fn calculate(&mut self, expression: &str) -> Translated {
        self.is_specialized = true;
        let expression = arithmetic::normalized(expression);
        let refusal = || "sh has no form for this 'set /a'".to_owned();
        match arithmetic::calculate(
            &expression.replace(is_hole, "1"),
            &mut Environment::default(),
        ) {
            Ok(_) | Err(arithmetic::ArithmeticError::DivisionByZero) => {}
            Err(_) => return Err(refusal()),
        }
        let mut steps = Vec::new();
        for part in expression.split(',') {
            let (name, formula) = match part.split_once('=') {
                None => (String::new(), part.to_owned()),
                Some((left, right)) => {
                    let name = left.trim_end_matches(|last| "*/%+-&^|<>".contains(last));
                    let formula = if name == left {
                        right.to_owned()
                    } else {
                        format!("{left}({right})")
                    };
                    (name.trim().to_owned(), formula)
                }
            };
            let is_balanced = formula.matches('(').count() == formula.matches(')').count();
            if formula.contains('=') || !is_balanced || !(name.is_empty() || is_identifier(&name)) {
                return Err(refusal());
            }
            let is_operator = |character: char| " \t*/%+-&^|<>()!~".contains(character);
            let mut text = String::new();
            for piece in formula.split_inclusive(is_operator) {
                let operand = piece.trim_end_matches(is_operator);
                if operand.is_empty()
                    || (operand.starts_with(|first: char| first.is_ascii_digit())
                        && !has_hole(operand))
                {
                    text += operand;
                } else {
                    text.extend(["$(", &self.helper(["cmd_number", operand]).text, ")"]);
                }
                // `--` and `++` are two signs.
                text += &piece[operand.len()..].replace('-', "- ").replace('+', "+ ");
            }
            let name = if name.is_empty() {
                name
            } else {
                self.note_value(&name, None)
            };
            let call = self.helper(["cmd_calculate", &name]).text;
            steps.push(Code::command(format!("{call} $(({text}))")));
        }
        if self.scope.frame.is_none() {
            steps.push(Code::command("printf %s \"$cmd_result\""));
        }
        Ok(Code::sequence(steps))
    }

    fn exit(&mut self, arguments: &str) -> Code {
        let only_batch = after_prefix(arguments.trim_start(), "/b");
        let returns = only_batch.is_some() && self.scope.frame.is_some();
        let mut steps = Vec::new();
        let code = match split_word(only_batch.unwrap_or(arguments)).0 {
            "" => {
                let level = self.holes.add("$cmd_errorlevel".to_owned());
                self.output_of(["cmd_status", &level.to_string()])
                    .to_string()
            }
            number if has_hole(number) => self.output_of(["cmd_status", number]).to_string(),
            number => {
                let code = number
                    .parse()
                    .or(number.parse().map(u32::cast_signed))
                    .unwrap_or(0);
                if status(code) == u8::MAX {
                    self.wide_codes.push(code);
                    if returns {
                        steps.push(Code::command(format!("cmd_errorlevel={code}")));
                    }
                }
                status(code).to_string()
            }
        };
        self.scope.is_changed |= !returns;
        steps.push(self.words([if returns { "return" } else { "exit" }, &code]));
        Code::sequence(steps)
    }
}
