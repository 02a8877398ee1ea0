//! Reads Microsoft NMAKE makefiles.

use std::collections::BTreeSet;

use crate::diagnostic::{Console, Problem, Result};
use crate::ir::Makefile;
use crate::ir::journal::Journal;
use crate::shell::Shell;

/// A makefile to read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Input {
    /// A file, as the user spelled it.
    File(String),
    /// The text of standard input.
    Text(String),
}

/// What the command line says to the reader.
#[derive(Clone, Debug, Default)]
pub struct Request {
    /// The makefiles, in order. With none, only TOOLS.INI and the predefined rules are read.
    pub inputs: Vec<Input>,
    /// The macros given as arguments, in order.
    pub macros: Vec<(String, String)>,
    /// The options in force, as upper-case letters; `L` is `/NOLOGO`.
    pub flags: BTreeSet<char>,
    /// The value of `$(MAKE)`.
    pub make: String,
}

/// What reading yields.
#[derive(Debug)]
pub struct Reading {
    /// The tables.
    pub makefile: Makefile,
    /// The outside facts that they rest on.
    pub journal: Journal,
    /// [`Request::flags`] as TOOLS.INI left them.
    pub flags: BTreeSet<char>,
}

/// Reads the makefiles from the shell's directory, running their `[commands]` in it.
pub fn read(_request: &Request, _shell: &Shell, _console: &dyn Console) -> Result<Reading> {
    Err(Problem::NothingToRead.into())
}
