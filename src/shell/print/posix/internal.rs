//! The commands that read or change the shell itself.

use super::code::{Code, has_hole, is_hole, is_identifier};
use super::command::status;
use super::{Stream, Translated, Translator};
use crate::host::Environment;
use crate::shell::text::internal::{self, Echo, Set};
use crate::shell::text::{after_prefix, arithmetic, split_word};

impl Translator<'_> {
    /// The command with this lower-case name, if it is one of these.
    pub(super) fn internal(&mut self, name: &str, arguments: &str) -> Translated<Option<Code>> {
        let bare = arguments.trim_start_matches([' ', '\t', '=']).trim_end();
        Ok(Some(match name {
            "echo" => self.echo(arguments),
            "set" => self.set(arguments)?,
            "cd" | "chdir" => {
                if let Some(directory) = internal::directory(arguments) {
                    let code = self.change_directory(&directory);
                    self.leveled(code)
                } else {
                    let here = self.output_of(["cmd_modify", "f", "."]);
                    self.print_line(&here.to_string())
                }
            }
            "pushd" => {
                let directory = internal::directory(arguments).ok_or("'pushd' lists its stack")?;
                self.scope.pushed_directories.push(self.scope.directory.clone());
                let change = self.change_directory(&directory);
                self.uses_support = true;
                self.leveled(Code::command(format!("cmd_pushd {}", change.text)))
            }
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
            "call" => self.call(arguments)?,
            "goto" | "setlocal" | "endlocal" | "shift" => self.batch_command(name, arguments)?,
            "rem" | "cls" | "title" | "color" | "break" | "prompt" => Code::nothing(),
            "ver" => {
                let lines = ["", "nmake command interpreter [Version 10.0]"];
                let code = Code::sequence(lines.map(|line| self.print_line(line)).into());
                self.leveled(code)
            }
            "chcp" => {
                let page = if bare.is_empty() { "65001" } else { bare };
                self.print_line(&format!("Active code page: {page}"))
            }
            "pause" => self.print_line("Press any key to continue . . . "),
            "date" | "time" if bare.eq_ignore_ascii_case("/t") => {
                let format = if name == "date" { "+%a %m/%d/%Y" } else { "+%I:%M %p" };
                let now = self.output_of(["cmd_host", "date", format]);
                self.print_line(&now.to_string())
            }
            "date" | "time" | "verify" => return Err(format!("sh has no form for this '{name}'")),
            _ => return Ok(None),
        }))
    }

    fn print_line(&mut self, text: &str) -> Code {
        let format = if self.scope.streams[1] == Stream::File { r"%s\r\n" } else { r"%s\n" };
        self.words(["printf", format, text])
    }

    fn echo(&mut self, arguments: &str) -> Code {
        let report = if self.scope.echo { "ECHO is on." } else { "ECHO is off." };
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
        let code = match Set::read(arguments) {
            Set::Assign(name, value) => self.assign(name, value),
            Set::List(text) if has_hole(text) => return Err("'set' gets a computed name".into()),
            Set::List(prefix) => self.speaking(vec!["cmd_list_variables".into(), prefix.into()]),
            Set::Calculate(expression) => self.calculate(expression)?,
            Set::Ask(name, prompt) => {
                let name = self.note_value(name, None);
                self.helper(["cmd_ask", &name, prompt])
            }
            Set::Invalid => self.failure("The syntax of the command is incorrect.", 1),
        };
        let clears_level = self.scope.frame.as_ref().is_some_and(|it| it.set_clears_error_level);
        Ok(if clears_level { self.leveled(code) } else { code })
    }

    /// `set /a`. The operators and their ranks are those of sh.
    fn calculate(&mut self, expression: &str) -> Translated {
        let expression = expression.replace('"', "");
        let refusal = || "sh has no form for this 'set /a'".to_owned();
        match arithmetic::calculate(&expression.replace(is_hole, "1"), &mut Environment::default())
        {
            Ok(_) | Err(arithmetic::ArithmeticError::DivisionByZero) => {}
            Err(_) => return Err(refusal()),
        }
        let mut steps = Vec::new();
        for part in expression.split(',') {
            let (name, formula) = match part.split_once('=') {
                None => (String::new(), part.to_owned()),
                Some((left, right)) => {
                    let name = left.trim_end_matches(|it| "*/%+-&^|<>".contains(it));
                    let formula =
                        if name == left { right.to_owned() } else { format!("{left}({right})") };
                    (name.trim().to_owned(), formula)
                }
            };
            let is_balanced = formula.matches('(').count() == formula.matches(')').count();
            if formula.contains('=') || !is_balanced || !(name.is_empty() || is_identifier(&name)) {
                return Err(refusal());
            }
            let is_operator = |it: char| " \t*/%+-&^|<>()!~".contains(it);
            let mut text = String::new();
            for piece in formula.split_inclusive(is_operator) {
                let operand = piece.trim_end_matches(is_operator);
                if operand.is_empty()
                    || (operand.starts_with(|it: char| it.is_ascii_digit()) && !has_hole(operand))
                {
                    text += operand;
                } else {
                    text.extend(["$(", &self.helper(["cmd_number", operand]).text, ")"]);
                }
                // `--` and `++` are two signs.
                text += &piece[operand.len()..].replace('-', "- ").replace('+', "+ ");
            }
            let name = if name.is_empty() { name } else { self.note_value(&name, None) };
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
        let code = match split_word(only_batch.unwrap_or(arguments)).0 {
            "" => {
                let level = self.holes.add("$cmd_errorlevel".to_owned());
                self.output_of(["cmd_status", &level.to_string()]).to_string()
            }
            number if has_hole(number) => self.output_of(["cmd_status", number]).to_string(),
            number => {
                let code = number.parse().or(number.parse().map(u32::cast_signed));
                status(code.unwrap_or(0)).to_string()
            }
        };
        let returns = only_batch.is_some() && self.scope.frame.is_some();
        self.scope.is_changed |= !returns;
        self.words([if returns { "return" } else { "exit" }, &code])
    }
}
