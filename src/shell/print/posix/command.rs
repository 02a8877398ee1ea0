//! Operators and redirections.

use std::fmt::Write;

use super::code::{Binding, Code};
use super::{Stream, Translated, Translator};
use crate::host::name;
use crate::shell::ShellError;
use crate::shell::interpreter::is_quiet;
use crate::shell::syntax::{self, Command, Redirection, Target};
use crate::shell::text::internal::{NestedShell, STAYS_OPEN};
use crate::shell::text::{Device, Invocation, split_at_blank};

/// How deep commands, `cmd /c` and batch files may nest.
pub(super) const MAXIMUM_DEPTH: usize = 100;

impl Translator<'_> {
    /// The command `cmd`.
    pub(super) fn nested_shell(&mut self, shell: &NestedShell) -> Translated {
        let known_before = self.wide_codes.len();
        let code = self.nested_line(shell)?;
        Ok(self.setting_level_after_exit(code, known_before))
    }

    /// A line in a cmd.exe of its own.
    pub(super) fn nested_line(&mut self, shell: &NestedShell) -> Translated {
        let folded = name::fold_case(&shell.line);
        if shell.stays_open && !folded.contains("exit") {
            return Err(format!("sh has no form for {STAYS_OPEN}"));
        }
        self.in_own_shell(|this| {
            let is_nested = this.scope.keeps_error_level;
            this.scope.keeps_error_level = folded.contains("errorlevel") || has_bare_exit(&folded);
            this.scope.delayed_expansion = shell.delayed;
            this.scope.echo = !shell.quiet;
            this.scope.loop_variables.clear();
            let line = this.expand_percents(&shell.line)?;
            let mut steps = std::mem::take(&mut this.prelude);
            this.scope.is_changed |= this.scope.keeps_error_level && is_nested;
            let code = match syntax::parse(&line) {
                Ok(command) => this.command(&command)?,
                Err(error) => this.failure(&error.to_string(), 1),
            };
            if this.scope.keeps_error_level && !code.is_nothing() {
                steps.push(Code::command("cmd_errorlevel=0"));
            }
            steps.push(code);
            if shell.stays_open {
                steps.push(this.fatal(&ShellError::Unsupported(STAYS_OPEN.to_owned()).to_string()));
            }
            Ok(Code::sequence(steps))
        })
    }

    pub(super) fn after_prelude(&mut self, code: Code) -> Code {
        let mut steps = std::mem::take(&mut self.prelude);
        steps.push(code);
        Code::sequence(steps)
    }

    pub(super) fn failure(&mut self, message: &str, code: i32) -> Code {
        self.is_specialized = true;
        self.helper(["cmd_fail", &status(code).to_string(), message])
    }

    pub(super) fn command(&mut self, command: &Command) -> Translated {
        if self.budget == 0 || self.depth >= MAXIMUM_DEPTH {
            return Err("its loops or calls unroll into too many commands".to_owned());
        }
        self.budget -= 1;
        self.depth += 1;
        let code = self.compound(command);
        self.depth -= 1;
        code
    }

    fn compound(&mut self, command: &Command) -> Translated {
        match command {
            Command::Remark(_) => Ok(Code::nothing()),
            Command::Simple {
                text, redirections, ..
            } => {
                let (name, arguments) = split_at_blank(text);
                let text = self.expand(name)? + &self.expand(arguments)?;
                self.redirected(redirections, |this| this.simple(&text, Invocation::Direct))
            }
            Command::Block { body, redirections } => {
                self.redirected(redirections, |this| this.command(body))
            }
            Command::Quiet(command) => self.command(command),
            Command::Sequence(members) => {
                let members = members.iter().map(|member| self.command(member));
                Ok(Code::sequence(members.collect::<Translated<_>>()?))
            }
            Command::And(members) => self.all(members),
            Command::Or(members) => self.any(members),
            Command::Pipeline(members) => self.pipeline(members),
            Command::If(command) => self.if_command(command),
            Command::For(command) => self.for_command(command),
        }
    }

    /// A member of `a && b` or `a || b`, whose exit code is tested unless it `is_last`.
    fn member(&mut self, member: &Command, is_last: bool) -> Translated {
        let was_tested = self.scope.is_tested;
        self.scope.is_tested |= !is_last;
        let code = self.command(member);
        self.scope.is_tested = was_tested;
        code
    }

    fn all(&mut self, members: &[Command]) -> Translated {
        let was_conditional = self.scope.is_conditional;
        let codes = members.iter().enumerate().map(|(index, member)| {
            let code = self.member(member, index + 1 == members.len());
            self.scope.is_conditional = true;
            code
        });
        let codes = codes.collect::<Translated<_>>();
        self.scope.is_conditional = was_conditional;
        Ok(Code::all(codes?))
    }

    /// A failure that `||` catches becomes the error level, even that of `rmdir`.
    fn any(&mut self, members: &[Command]) -> Translated {
        let mut codes = Vec::new();
        for (index, member) in members.iter().enumerate() {
            let is_last = index + 1 == members.len();
            if index == 0 {
                codes.push(self.member(member, is_last)?);
            } else {
                let mut steps = Vec::from_iter(self.setting_level_again(None));
                steps.push(self.conditionally(|this| this.member(member, is_last))?);
                codes.push(Code::sequence(steps));
            }
        }
        Ok(Code::any(codes))
    }

    /// Refuses a command that cmd.exe would echo into a file or pipe. A translation echoes none,
    /// which does no harm on the console.
    pub(super) fn check_echo(&self, command: &Command) -> Translated<()> {
        if self.scope.echo && self.scope.streams[1] == Stream::File && !is_quiet(command) {
            return Err("the echo of its commands goes to a file or pipe".to_owned());
        }
        Ok(())
    }

    fn redirected(
        &mut self,
        redirections: &[Redirection],
        translate: impl FnOnce(&mut Self) -> Translated,
    ) -> Translated {
        if redirections.is_empty() {
            return translate(self);
        }
        let outer = self.scope.streams;
        let mut suffix = String::new();
        let mut opens_file = false;
        for Redirection { handle, target } in redirections {
            let (operator, name, stream) = match target {
                Target::Handle(source) => (
                    ">&",
                    source.to_string(),
                    self.scope.streams[usize::from(*source)],
                ),
                Target::Read(name) | Target::Write(name) | Target::Append(name) => {
                    let operator = match target {
                        Target::Read(_) => "<",
                        Target::Write(_) => ">",
                        _ => ">>",
                    };
                    let name = self.expand(name)?;
                    match Device::named(&name) {
                        Some(Device::Null) => (operator, "/dev/null".to_owned(), Stream::Null),
                        Some(Device::Console)
                            if outer[1] == Stream::Console && suffix.is_empty() =>
                        {
                            let source = if operator == "<" { "0" } else { "1" };
                            (">&", source.to_owned(), Stream::Console)
                        }
                        Some(Device::Console) => return Err("it redirects to 'con'".to_owned()),
                        None => match self.host_name(&name) {
                            Ok(spelled) => {
                                if operator != "<"
                                    && let Some(path) = self.locate(&name)
                                {
                                    self.made.add(&path, None);
                                }
                                opens_file = true;
                                (operator, spelled, Stream::File)
                            }
                            Err(reason) => {
                                self.scope.streams = outer;
                                return Ok(self.fatal(&reason));
                            }
                        },
                    }
                }
            };
            self.scope.streams[usize::from(*handle)] = stream;
            let is_implied = *handle == u8::from(operator != "<");
            let number = if is_implied {
                String::new()
            } else {
                handle.to_string()
            };
            let _ = write!(suffix, " {number}{operator}{}", self.word(&name));
        }
        let code = translate(self);
        self.scope.streams = outer;
        let code = code?;
        if opens_file && self.scope.is_tested && self.scope.keeps_error_level {
            // Shells differ in the status of a redirection that fails, and `||` may show it.
            self.needs.functions = true;
            let text = format!(
                "{{ cmd_opened=yes; {}; }}{suffix} || cmd_unopened",
                code.text
            );
            return Ok(Code::list(format!("cmd_opened=; {text}")));
        }
        // A redirection that fails on a special built-in ends sh itself. And one that follows
        // another must not come after it: `(a >x) >y` writes to x.
        let is_special = ["export ", "unset ", "exit ", "eval "]
            .iter()
            .any(|start| code.text.starts_with(start));
        let text = match code {
            _ if code.is_nothing() => "true".to_owned(),
            _ if is_special || code.binding == Binding::Redirected => {
                format!("{{ {}; }}", code.text)
            }
            _ => code.within(Binding::Command),
        };
        Ok(Code {
            text: text + &suffix,
            binding: Binding::Redirected,
        })
    }
}

/// An exit code as a status of sh. One that does not fit a byte is 255, so that 256 still fails.
pub(super) fn status(code: i32) -> u8 {
    u8::try_from(code).unwrap_or(u8::MAX)
}

/// Whether an `exit` has no number, and so exits with the error level.
fn has_bare_exit(folded: &str) -> bool {
    folded.split("exit").skip(1).any(|rest| {
        let rest = rest.trim_start();
        let code = rest.strip_prefix("/b").unwrap_or(rest).trim_start();
        !code.starts_with(|first: char| first.is_ascii_digit())
    })
}
