//! The words that stand for an action's [`Piece`]s while its commands are parsed, since the parser
//! needs strings.

use std::borrow::Cow;

use crate::action::{Command, Piece, Text};

/// The words for one action. A stem is some plain name, and `$?` a word that the action does not
/// hold, so that it is taken for no file.
pub struct StandIns {
    /// The word for `$?`, if the action has that.
    newer: Option<String>,
}

impl StandIns {
    pub fn new(commands: &[Command]) -> Self {
        if !commands
            .iter()
            .any(|command| command.contains(&Piece::Newer))
        {
            return Self { newer: None };
        }
        Self {
            newer: Some(Text::unused_word(commands.iter().flat_map(Command::texts))),
        }
    }

    fn word_for(&self, piece: &Piece) -> Option<&str> {
        match piece {
            Piece::Newer => self.newer.as_deref(),
            Piece::Stem => Some("stem"),
            Piece::Compiler(_) | Piece::BuildTool => None,
        }
    }

    /// The text for the parser.
    pub fn spell<'text>(&self, text: &'text Text) -> Cow<'text, str> {
        text.spell(|piece| self.word_for(piece).map(Cow::Borrowed))
    }

    /// The length of a piece in what [`Self::spell`] gives.
    pub fn width(&self, piece: &Piece) -> usize {
        self.word_for(piece).unwrap_or(piece.as_str()).len()
    }

    /// Whether a word from the parser has `$?` in it.
    pub fn holds_newer(&self, word: &str) -> bool {
        self.newer
            .as_ref()
            .is_some_and(|newer| word.contains(newer))
    }

    /// Spells `$?` as people read it again, in a word from the parser.
    pub fn restore_newer(&self, word: &mut String) {
        if let Some(newer) = &self.newer {
            *word = word.replace(newer, Piece::Newer.as_str());
        }
    }
}
