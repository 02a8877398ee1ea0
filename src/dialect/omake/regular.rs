//! Regular expressions in the manner of ed, with the characters that the makefile has chosen.
//!
//! They differ from ed's own, which AT&T's dialect has. Letter case is ignored, `+` and `?` are
//! operators as they stand, and in a replacement a backslash before a letter stays, as paths need.

use regex::{Captures, Regex, RegexBuilder};

use super::limit;
use super::macros::Macros;
use super::problem::OmakeError;
use crate::diagnostic::Problem;

/// The directives that choose the characters. Each is kept as the macro of its name.
pub const ESCAPE: &str = ".REGEX_CHAR";
pub const WILDCARD: &str = ".REGEX_WILD";

#[derive(Clone, Copy, Debug)]
pub struct Notation {
    /// Makes operators of `(`, `)` and `|`, and text of any other.
    escape: char,
    /// Matches any character.
    wildcard: char,
}

/// `/pattern/replacement/`, and perhaps a `g`.
pub struct Rewriting<'text> {
    pattern: Regex,
    replacement: &'text str,
    is_global: bool,
    escape: char,
}

impl Notation {
    pub fn of(macros: &Macros) -> Self {
        let chosen = |directive| macros.get(directive)?.chars().next();
        Self {
            escape: chosen(ESCAPE).unwrap_or('\\'),
            wildcard: chosen(WILDCARD).unwrap_or('.'),
        }
    }

    pub fn compile(self, written: &str) -> Result<Regex, Problem> {
        let literal = |character: char| regex::escape(&character.to_string());
        let mut pattern = String::new();
        let mut characters = written.chars();
        let mut is_in_set = false;
        while let Some(character) = characters.next() {
            match character {
                _ if character == self.escape => match characters.next().unwrap_or(self.escape) {
                    operator @ ('(' | ')' | '|') => pattern.push(operator),
                    't' if is_in_set => pattern.push('\t'),
                    other => pattern += &literal(other),
                },
                _ if character == self.wildcard && !is_in_set => pattern.push('.'),
                '(' | ')' | '|' | '{' | '}' | '.' | '\\' => pattern += &literal(character),
                '[' if is_in_set => pattern += &literal(character),
                '[' | ']' => {
                    is_in_set = character == '[';
                    pattern.push(character);
                }
                _ => pattern.push(character),
            }
        }
        let built = RegexBuilder::new(&pattern).case_insensitive(true).build();
        built.map_err(|_| OmakeError::BadRegularExpression(written.to_owned()).into())
    }

    /// The rewriting, if the text has that form. Any punctuation may stand for `/`.
    pub fn rewriting(self, text: &str) -> Result<Option<Rewriting<'_>>, Problem> {
        let Some(delimiter) = text.chars().next().filter(char::is_ascii_punctuation) else {
            return Ok(None);
        };
        let [pattern, replacement, flags @ ("" | "g")] =
            text[1..].split(delimiter).collect::<Vec<_>>()[..]
        else {
            return Ok(None);
        };
        let pattern = self.compile(pattern)?;
        Ok(Some(Rewriting {
            pattern,
            replacement,
            is_global: flags == "g",
            escape: self.escape,
        }))
    }
}

impl Rewriting<'_> {
    /// The text with its first match replaced, or all of them.
    pub fn apply(&self, text: &str) -> Result<String, Problem> {
        limit::EXPANSION_SIZE.check(text.len().saturating_mul(self.replacement.len()))?;
        // The regex crate takes a count of 0 for all.
        let count = usize::from(!self.is_global);
        Ok(self
            .pattern
            .replacen(text, count, |found: &Captures<'_>| self.fill(found))
            .into_owned())
    }

    /// The replacement alone, if the text has a match.
    pub fn extract(&self, text: &str) -> Option<String> {
        self.pattern.captures(text).map(|found| self.fill(&found))
    }

    fn fill(&self, found: &Captures<'_>) -> String {
        let mut filled = String::new();
        let mut characters = self.replacement.chars().peekable();
        let group = |index| found.get(index).map_or("", |group| group.as_str());
        while let Some(character) = characters.next() {
            let escaped = characters.next_if(|&next| {
                character == self.escape && (matches!(next, '0'..='9' | '&') || next == self.escape)
            });
            match (character, escaped) {
                (_, Some(digit @ '0'..='9')) => filled += group(digit as usize - '0' as usize),
                ('&', None) => filled += group(0),
                _ => filled.push(escaped.unwrap_or(character)),
            }
        }
        filled
    }
}
