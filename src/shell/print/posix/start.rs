//! `start`.

use super::code::{Binding, Code};
use super::command::MAXIMUM_DEPTH;
use super::{Translated, Translator};
use crate::shell::text::Invocation;
use crate::shell::text::start::{OPENS_WINDOW, Start};

impl Translator<'_> {
    pub(super) fn start_command(&mut self, arguments: &str) -> Translated {
        let start = match Start::read(arguments) {
            Ok(start) => start,
            Err(error) => {
                let failure = self.failure(&error.to_string(), 1);
                return Ok(self.with_level_rule("start", failure));
            }
        };
        if start.command.is_empty() {
            return Err(format!("sh has no form for {OPENS_WINDOW}"));
        }
        let known_before = self.wide_codes.len();
        let (check, run) = self.started_command(&start)?;
        let mut steps = Vec::new();
        if let Some(check) = check {
            let check = Code::any(vec![check, Code::command("false")]);
            steps.push(self.with_level_rule("start", check));
        }
        if start.waits {
            let run = self.setting_level_after_exit(run, known_before);
            // `&&` and `||` see only that the command started.
            let is_tested = self.scope.is_tested;
            steps.push(if is_tested {
                Code::sequence(vec![run, Code::nothing()])
            } else {
                run
            });
        } else if self.printer.config.observer.is_some() {
            // `--verify` must have judged all that a build does by the time it ends.
            steps.push(Code::sequence(vec![run, Code::nothing()]));
        } else {
            steps.push(Code::command(format!(
                "{{ {} & }}",
                run.within(Binding::Pipeline)
            )));
        }
        Ok(Code::all(steps))
    }

    /// A test that the directory and the program exist, if one is needed, and the command itself.
    fn started_command(&mut self, start: &Start<'_>) -> Translated<(Option<Code>, Code)> {
        if self.depth >= MAXIMUM_DEPTH {
            return Err("its commands are nested too deeply".to_owned());
        }
        let mut checks = Vec::new();
        self.depth += 1;
        let run = self.in_own_shell(|this| {
            this.scope.keeps_error_level = false;
            this.scope.delayed_expansion = false;
            this.scope.echo = true;
            let mut steps = Vec::new();
            if let Some(directory) = &start.directory {
                steps.push(this.change_directory(directory));
            }
            checks.clone_from(&steps);
            this.started = None;
            steps.push(this.simple(start.command, Invocation::Direct)?);
            checks.extend(this.check_of_start(this.depth));
            Ok(Code::all(steps))
        });
        self.depth -= 1;
        let check = if start.directory.is_some() {
            Some(Code::all(checks).in_subshell())
        } else {
            checks.pop()
        };
        Ok((check, run?))
    }
}
