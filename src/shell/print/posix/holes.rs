//! Holes: stand-ins, inside cmd.exe text, for values that only the build will know.
//!
//! cmd.exe expands `%OUT%` before it parses a line, and the translator uses the interpreter's own
//! parsers, which take strings. So each unknown value is one character of a private-use plane
//! while the line is parsed, and becomes a sh expansion when a word is printed:
//!
//! ```text
//! del /q %OUT%\a.obj      del /q <hole 0>\a.obj      cmd_del -q "$cmd_1"'\a.obj'
//! ```
//!
//! No hole leaves the translator. A user's text may hold such a character too, and must pass
//! through [`Holes::protect`] on its way in.

use rustc_hash::FxHashMap;

use crate::shell::bourne::quote;

const FIRST_HOLE: u32 = 0xF_0000;

pub(super) fn is_hole(character: char) -> bool {
    u32::from(character) >= FIRST_HOLE
}

pub(super) fn has_hole(text: &str) -> bool {
    !text.is_ascii() && text.contains(is_hole)
}

/// The sh expansion that each hole of one recipe stands for.
#[derive(Debug, Default)]
pub(super) struct Holes {
    expansions: Vec<String>,
    indices: FxHashMap<String, usize>,
}

impl Holes {
    /// The hole for `expansion`, which is sh that can stand between double quotes.
    pub fn add(&mut self, expansion: String) -> char {
        let index = *self.indices.entry(expansion).or_insert_with_key(|new| {
            self.expansions.push(new.clone());
            self.expansions.len() - 1
        });
        let hole = u32::try_from(index)
            .ok()
            .and_then(|index| char::from_u32(FIRST_HOLE + index));
        hole.unwrap_or(char::MAX)
    }

    /// A user's text, with each character that looks like a hole replaced by a hole for itself.
    pub fn protect(&mut self, text: &str) -> String {
        if !has_hole(text) {
            return text.to_owned();
        }
        let mut protected = String::new();
        for character in text.chars() {
            protected.push(if is_hole(character) {
                self.add(character.into())
            } else {
                character
            });
        }
        protected
    }

    /// One word of sh that stands for `text`.
    pub fn word(&self, text: &str) -> String {
        let mut word = String::new();
        let mut start = 0;
        for (at, character) in text.char_indices() {
            if let Some(expansion) = self.expansion(character) {
                if at > start {
                    word += &quote(&text[start..at]);
                }
                word.extend(["\"", expansion, "\""]);
                start = at + character.len_utf8();
            }
        }
        if start < text.len() || word.is_empty() {
            word += &quote(&text[start..]);
        }
        word
    }

    /// A line break is printed as a variable too, since a build tool's command is one line.
    fn expansion(&self, character: char) -> Option<&str> {
        match character {
            '\n' => Some("$cmd_lf"),
            '\r' => Some("$cmd_cr"),
            _ => {
                let index = u32::from(character).checked_sub(FIRST_HOLE)?;
                self.expansions.get(index as usize).map(String::as_str)
            }
        }
    }
}
