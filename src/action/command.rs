//! One command of an action, and the files that are written for it.

use std::sync::Arc;

use super::{Piece, Text};
use crate::diagnostic::Origin;

/// A line for cmd.exe, or a script for sh, with its macros expanded.
#[derive(Clone, Debug, Default)]
pub struct Command {
    pub text: Text,
    /// Where it is written. A command that nmake adds may have no such place.
    pub origin: Option<Origin>,
    /// Whether it is not echoed or traced.
    pub silent: bool,
    /// The highest exit code, read as unsigned, that is no failure.
    pub tolerated: u32,
    /// Whether it starts `$(MAKE)`, and so runs in a dry run too.
    pub recursive: bool,
    /// The files that are written just before it runs.
    pub inline_files: Vec<InlineFile>,
    /// For a translation: the command runs only if the target was missing when the action started,
    /// or one of these files was missing or newer. A run has made that choice already.
    pub if_newer: Option<Arc<[String]>>,
}

impl Command {
    /// The value of `tolerated` for a command that cannot fail.
    pub const ANY_EXIT_CODE: u32 = u32::MAX;

    /// A command that is echoed and must succeed.
    pub fn new(text: impl Into<Text>) -> Self {
        Self {
            text: text.into(),
            ..Self::default()
        }
    }

    /// The command's own text, then the name and content of each inline file.
    pub fn texts(&self) -> impl Iterator<Item = &Text> + Clone {
        let inline = self
            .inline_files
            .iter()
            .flat_map(|file| [&file.name, &file.content]);
        std::iter::once(&self.text).chain(inline)
    }

    /// Whether `piece` is in the command or in one of its inline files.
    pub fn contains(&self, piece: &Piece) -> bool {
        self.texts().any(|text| text.contains(piece))
    }

    /// Puts `piece` wherever the command or an inline file has `word`.
    pub fn replace(&mut self, word: &str, piece: &Piece) {
        self.text = self.text.replace(word, piece);
        for file in &mut self.inline_files {
            file.name = file.name.replace(word, piece);
            file.content = file.content.replace(word, piece);
        }
    }
}

/// A file that is written just before its command, such as a response file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InlineFile {
    /// The name as the command spells it.
    pub name: Text,
    /// Whether the makefile chose the name.
    pub named: bool,
    /// The lines, each ended by a line feed.
    pub content: Text,
    /// Whether it outlives the run.
    pub keep: bool,
    /// Whether it is written as UTF-16.
    pub unicode: bool,
}
