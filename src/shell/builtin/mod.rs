//! The commands of Windows that work on files and text, and leave the shell's state alone.

use std::io::{Read, Write};

use super::{Shell, ShellError};

/// One use of a built-in command.
pub struct Call<'a> {
    /// The directory, variables and drives.
    pub shell: &'a Shell,
    /// The text after the command's name, with variables expanded and without redirections.
    pub arguments: &'a str,
    /// Standard input.
    pub input: &'a mut dyn Read,
    /// Standard output. Lines end in CRLF.
    pub output: &'a mut dyn Write,
    /// Standard error. Lines end in CRLF.
    pub error: &'a mut dyn Write,
}

/// A built-in command.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Builtin {}

impl Builtin {
    /// The command with this name in any case. Those that are programs on Windows, such as
    /// `find`, also answer to their name with `.exe`.
    pub fn named(_name: &str) -> Option<Self> {
        None
    }

    /// Runs the command and returns its exit code.
    pub fn run(self, _call: &mut Call<'_>) -> Result<i32, ShellError> {
        match self {}
    }
}
