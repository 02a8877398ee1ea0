//! `a | b`.

use super::code::Code;
use super::holes::has_hole;
use super::split::SPLIT;
use super::{Stream, Translated, Translator};
use crate::shell::syntax::Command;

impl Translator<'_> {
    pub(super) fn pipeline(&mut self, members: &[Command]) -> Translated {
        let mut codes = Vec::new();
        let mut checks = Vec::<Code>::new();
        let is_in_batch = self.scope.frame.is_some();
        for (index, mut member) in members.iter().enumerate() {
            if let Command::Quiet(inner) = member {
                member = inner;
            }
            self.started = None;
            codes.push(self.in_own_shell(|this| {
                this.scope.echo &= !is_in_batch;
                // Any other member is expanded by a new cmd.exe, where `!` is plain text.
                this.scope.delayed_expansion &= member.simple_text().is_some();
                if index + 1 < members.len() {
                    this.scope.streams[1] = Stream::File;
                }
                this.command(member)
            })?);
            if let Some(check) = self.check_of_start(self.depth + 1)
                && !checks.iter().any(|earlier| earlier.text == check.text)
            {
                checks.push(check);
            }
        }
        let code = self.setting_level(Code::pipeline(codes));
        if checks.is_empty() {
            return Ok(code);
        }
        // A member that cannot start ends the whole cmd.exe, and not only the pipeline.
        self.scope.is_changed = true;
        let check = Code::all(checks);
        Ok(Code::sequence(vec![
            Code::any(vec![check, Code::command("exit 255")]),
            code,
        ]))
    }

    /// Notes that the command being translated starts `program`.
    pub(super) fn note_start(&mut self, program: &str) {
        self.started = Some((self.depth, program.to_owned()));
    }

    /// The test that the program of the last command at this depth can start, if it has one.
    pub(super) fn check_of_start(&mut self, depth: usize) -> Option<Code> {
        let (_, program) = self.started.take().filter(|(at, _)| *at == depth)?;
        if has_hole(&program) {
            // The value may hold arguments too.
            return Some(self.helper(["cmd_split", "cmd_require", SPLIT, &program]));
        }
        let name = self.operand_of_start(&program);
        let name = self.anchored(&name);
        Some(self.helper(["cmd_require", &name]))
    }
}
