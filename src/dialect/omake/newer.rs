//! `$(.NEWSOURCES)` in a translation, where only the build will know its value.
//!
//! Macros are strings, so the value is a placeholder while a script line is expanded, and becomes a
//! [`Piece::Newer`] before the command leaves the dialect. It is never stored.

use crate::action::{Piece, Text};

/// Unicode reserves these noncharacters for a program's inner use. There are three, so that a stray
/// one in a makefile stays text.
const PLACEHOLDER: &str = "\u{FDD0}\u{FFFF}\u{FDEF}";

pub fn placeholder() -> String {
    PLACEHOLDER.to_owned()
}

/// Whether expanded text depends on which sources will be newer.
pub fn is_in(expanded: &str) -> bool {
    expanded.contains(PLACEHOLDER)
}

/// Expanded text, with a piece in place of each placeholder.
pub fn with_newer(expanded: String) -> Text {
    Text::from(expanded).replace(PLACEHOLDER, &Piece::Newer)
}
