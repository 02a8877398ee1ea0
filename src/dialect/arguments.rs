//! A command line once its dialect has read it.

use std::collections::BTreeMap;

use super::{Flags, LongOption};
use crate::diagnostic::{Diagnostic, Problem, Result};
use crate::host::name;
use crate::journal::Given;

/// What a command line says. [`Dialect::parse`](super::Dialect::parse) makes it, and the session
/// hands it back to the same dialect.
#[derive(Clone, Debug, Default)]
pub struct Arguments {
    pub flags: Flags,
    /// The makefiles that are named. `-` is standard input.
    pub makefiles: Vec<String>,
    pub macros: Vec<(String, String)>,
    pub goals: Vec<String>,
    /// Where errors go in place of standard error.
    pub error_file: Option<String>,
    pub wants_help: bool,
    /// The options that all dialects share, in order.
    pub long: Vec<LongOption>,
    /// The whole command line, before command files were read.
    pub written_words: Vec<String>,
    /// The words that no other field stands for. A regeneration repeats them.
    pub own_words: Vec<String>,
    /// What a makefile can ask about this command line.
    pub given: BTreeMap<Given, String>,
    pub warnings: Vec<Diagnostic>,
}

impl Arguments {
    /// Takes a word that is no option: `NAME=value`, or else a goal.
    pub(super) fn take_operand(&mut self, word: &str) -> Result<()> {
        if let Some((name, value)) = word.split_once('=') {
            self.define(name, value)?;
        } else if !word.is_empty() {
            self.goals.push(name::quote_if_needed(word).into_owned());
        }
        Ok(())
    }

    pub(super) fn define(&mut self, name: &str, value: &str) -> Result<()> {
        if name.trim().is_empty() {
            return Err(Problem::ArgumentMacroNameMissing.into());
        }
        self.macros
            .push((name.trim().to_owned(), value.trim().to_owned()));
        Ok(())
    }

    /// Whether a makefile comes from standard input.
    pub fn reads_standard_input(&self) -> bool {
        self.makefiles.iter().any(|file| file == "-")
    }
}
