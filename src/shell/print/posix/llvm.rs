//! Prints the start of one of LLVM's tools, directly or through an adapter of `--toolchain`.

use super::Translator;
use super::code::Code;
use super::holes::has_hole;
use super::split::{SPLIT, pieces};
use crate::host::arguments;
use crate::shell::llvm;
use crate::shell::print::toolchain;

impl Translator<'_> {
    /// `command` is the host's program and its first arguments, and `rest` is cmd.exe text.
    pub(super) fn llvm_tool(&mut self, command: &[String], rest: &str) -> Code {
        let given = arguments::split(rest);
        let mut words: Vec<String> = command.iter().map(|word| self.tool_word(word)).collect();
        // An adapter converts the variables by itself.
        let needs_variables = !self.printer.config.is_adapted(command) && self.sets_llvm_variable();
        let needs_expansion = given.iter().any(|argument| llvm::needs_expansion(argument));
        if !has_hole(rest) && !needs_variables && !needs_expansion {
            words.splice(..0, self.printer.config.recorder());
            words.extend(given.iter().map(|argument| self.argument(argument)));
            return self.words(words);
        }

        words.insert(0, "cmd_llvm".to_owned());
        if has_hole(rest) {
            words.insert(0, "cmd_split".to_owned());
        }
        for piece in pieces(rest) {
            if has_hole(piece) {
                words.extend([SPLIT.to_owned(), piece.to_owned()]);
                continue;
            }
            for argument in arguments::split(piece) {
                words.push(self.argument(&argument));
            }
        }
        self.helper(words)
    }

    /// Whether the makefile sets a variable that the tools read, or the translation was made with one.
    fn sets_llvm_variable(&self) -> bool {
        llvm::DIRECTORY_VARIABLES
            .iter()
            .chain(&llvm::OPTION_VARIABLES)
            .any(|&name| {
                self.scope.variables.contains_key(name)
                    || self
                        .printer
                        .exports
                        .iter()
                        .any(|export| export.name.eq_ignore_ascii_case(name))
                    || std::env::var_os(name).is_some()
            })
    }

    /// A word of a tool's command, which may name a file among the adapters or in the tree.
    fn tool_word(&mut self, word: &str) -> String {
        match self
            .printer
            .config
            .adapters
            .as_ref()
            .and_then(|adapters| adapters.split(word))
        {
            Some((before, after)) => {
                let hole = self.holes.add(format!("${}", toolchain::VARIABLE));
                format!("{before}{hole}{after}")
            }
            None => self.anchored(word),
        }
    }
}
