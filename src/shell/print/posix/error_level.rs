//! Keeps `$cmd_errorlevel` up to date, in the lines and batch files that may read it.
//!
//! An exit status of sh is a byte, and 255 stands for every code that does not fit. Where the code
//! behind that 255 can be told, `cmd_level` gets it as an argument.

use super::Translator;
use super::code::Code;
use crate::host::name;
use crate::shell::text::error_level::Change;

/// The level as it is: a batch file that ends with `exit /b 1000` has already set it.
const CURRENT_LEVEL: &str = "\"$cmd_errorlevel\"";

impl Translator<'_> {
    /// `code`, which sets the error level to its status.
    pub(super) fn setting_level(&mut self, code: Code) -> Code {
        self.followed_by(code, "cmd_level")
    }

    /// [`Self::setting_level`] for a nested cmd.exe. `known_before` is the length that `wide_codes`
    /// had when its translation began.
    pub(super) fn setting_level_after_exit(&mut self, code: Code, known_before: usize) -> Code {
        match self.only_wide_code(known_before) {
            Some(wide) => self.followed_by(code, &format!("cmd_level {wide}")),
            None => self.setting_level(code),
        }
    }

    /// The same for a batch file, which shares the level with its caller.
    pub(super) fn setting_level_after_batch(&mut self, code: Code, known_before: usize) -> Code {
        let wide = self
            .only_wide_code(known_before)
            .map(|wide| wide.to_string());
        self.followed_by(
            code,
            &format!("cmd_level {}", wide.as_deref().unwrap_or(CURRENT_LEVEL)),
        )
    }

    fn only_wide_code(&self, known_before: usize) -> Option<i32> {
        let (first, others) = self.wide_codes[known_before..].split_first()?;
        others.iter().all(|other| other == first).then_some(*first)
    }

    /// [`Self::setting_level`] for a `call`, and for the failure that `||` catches.
    pub(super) fn setting_level_again(&mut self, code: Option<Code>) -> Option<Code> {
        if !self.scope.keeps_error_level {
            return code;
        }
        self.needs.functions = true;
        let update = Code::command(format!("cmd_level {CURRENT_LEVEL}"));
        Some(Code::sequence(code.into_iter().chain([update]).collect()))
    }

    /// [`Self::setting_level`] for a program, which may turn out to be missing.
    pub(super) fn setting_level_of_program(&mut self, code: Code, program: &str) -> Code {
        if !self.scope.keeps_error_level {
            return code;
        }
        let mut words = vec!["cmd_program_level".to_owned()];
        let directory = name::split_file(program).0;
        if !directory.is_empty() {
            let directory = self.operand(directory);
            words.push(self.anchored(&directory));
        }
        Code::sequence(vec![code, self.helper(words)])
    }

    /// `code`, which does to the error level what cmd.exe's own `command` does.
    pub(super) fn with_level_rule(&mut self, command: &str, code: Code) -> Code {
        if !self.scope.keeps_error_level {
            return code;
        }
        let is_in_cmd_file = self
            .scope
            .frame
            .as_ref()
            .is_some_and(|frame| frame.is_cmd_file);
        let cannot_fail = code.is_nothing()
            || code.text.starts_with("export ")
            || code.text.starts_with("unset ");
        match Change::of(command, is_in_cmd_file) {
            Change::Never => code,
            Change::OnFailure if cannot_fail => code,
            Change::OnFailure => Code::any(vec![code, self.helper(["cmd_level"])]),
            Change::Always if code.is_nothing() => Code::command("cmd_errorlevel=0"),
            Change::Always => self.setting_level(code),
        }
    }

    fn followed_by(&mut self, code: Code, update: &str) -> Code {
        if !self.scope.keeps_error_level {
            return code;
        }
        self.needs.functions = true;
        Code::sequence(vec![code, Code::command(update)])
    }
}
