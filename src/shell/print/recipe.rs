//! An action as the two printers read it.
//!
//! They parse cmd.exe text, so they need strings. A piece that stands for a plain word is spelled
//! as a word that the action does not hold, and found again in what they print.

use std::borrow::Cow;

use crate::action::{Action, Command, Piece, Text};

pub(super) struct Recipe<'a> {
    action: &'a Action,
    label: &'a str,
    stem: String,
    build_tool: String,
    has_stem: bool,
    has_build_tool: bool,
}

impl<'a> Recipe<'a> {
    pub fn new(action: &'a Action, label: &'a str) -> Self {
        let word = Text::unused_word(action.commands.iter().flat_map(Command::texts));
        let has = |piece| {
            action
                .commands
                .iter()
                .any(|command| command.contains(piece))
        };
        Self {
            has_stem: has(&Piece::Stem),
            has_build_tool: has(&Piece::BuildTool),
            action,
            label,
            stem: format!("{word}s"),
            build_tool: format!("{word}t"),
        }
    }

    pub fn action(&self) -> &'a Action {
        self.action
    }

    /// A name that no other recipe has, fit for a file.
    pub fn label(&self) -> &'a str {
        self.label
    }

    /// Where the action starts, from the build directory.
    pub fn directory(&self) -> Cow<'a, str> {
        self.action.directory.to_string_lossy()
    }

    /// The word that stands for [`Piece::Stem`].
    pub fn stem(&self) -> &str {
        &self.stem
    }

    /// The word that stands for [`Piece::BuildTool`].
    pub fn build_tool(&self) -> &str {
        &self.build_tool
    }

    pub fn has_stem(&self) -> bool {
        self.has_stem
    }

    pub fn has_build_tool(&self) -> bool {
        self.has_build_tool
    }

    /// The text for a parser, with `newer` in place of `$?`.
    pub fn spell(&self, text: &Text, newer: &str) -> String {
        let word_for = |piece: &Piece| match piece {
            Piece::Newer => Some(Cow::Borrowed(newer)),
            Piece::Stem => Some(Cow::Borrowed(self.stem())),
            Piece::BuildTool => Some(Cow::Borrowed(self.build_tool())),
            Piece::Compiler(_) => None,
        };
        text.spell(word_for).into_owned()
    }

    /// Printed text, with the pieces in place of their words again.
    pub fn recover(&self, printed: String) -> Text {
        let mut text = Text::from(printed);
        if self.has_stem {
            text = text.replace(&self.stem, &Piece::Stem);
        }
        if self.has_build_tool {
            text = text.replace(&self.build_tool, &Piece::BuildTool);
        }
        text
    }
}
