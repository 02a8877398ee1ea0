//! Splits an expanded list of names into words.

use std::collections::VecDeque;

use super::bound::Bound;
use crate::diagnostic::{Problem, limit};

/// How many words [`Words::in_lots`] cuts ahead.
const LOT: usize = 12;

/// For each byte, whether it may be more than a part of a name. Big makefiles are mostly names,
/// and a table is the fastest test.
const IS_NOTABLE: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0_u8;
    while byte.is_ascii() {
        table[byte as usize] = matches!(byte, 0..=b'"' | b'*' | b'?' | b'{');
        byte += 1;
    }
    table
};

/// One name as it was written, with any quotes and braces.
#[derive(Clone, Copy)]
pub struct Word<'text> {
    text: &'text str,
    /// The length of the `{path}` that it starts with, or zero.
    braces: usize,
    wild: bool,
}

impl<'text> Word<'text> {
    pub fn text(self) -> &'text str {
        self.text
    }

    /// Whether it has a `*` or `?`.
    pub fn is_wild(self) -> bool {
        self.wild
    }

    /// The directories and the name of `{directories}name`.
    pub fn search(self) -> Option<(&'text str, &'text str)> {
        (self.braces > 0).then(|| (&self.text[1..self.braces - 1], &self.text[self.braces..]))
    }
}

pub struct Words<'text> {
    list: &'text Bound,
    at: usize,
}

impl<'text> Words<'text> {
    pub fn of(list: &'text Bound) -> Self {
        Self { list, at: 0 }
    }

    pub fn all(list: &'text Bound) -> Result<Vec<Word<'text>>, Problem> {
        let words = Self::of(list)
            .take(limit::WORDS.max() + 1)
            .collect::<Result<Vec<_>, _>>()?;
        limit::WORDS.check(words.len())?;
        Ok(words)
    }

    /// The same words, cut a lot at a time. The caller's lookups of them then follow each other so
    /// closely that their cache misses overlap.
    pub fn in_lots(mut self) -> impl Iterator<Item = Result<Word<'text>, Problem>> {
        let mut lot = VecDeque::with_capacity(LOT);
        std::iter::from_fn(move || {
            if lot.is_empty() {
                lot.extend(self.by_ref().take(LOT));
            }
            lot.pop_front()
        })
    }

    /// The next word. Blanks inside quotes or inside the braces of a path do not end it.
    fn cut(&mut self) -> Result<Word<'text>, Problem> {
        let text = self.list.text.as_str();
        let bytes = text.as_bytes();
        let start = self.at;
        let mut braces = 0;
        let mut wild = false;
        let notable = |&byte: &u8| IS_NOTABLE[usize::from(byte)];
        loop {
            self.at += bytes[self.at..]
                .iter()
                .position(notable)
                .unwrap_or(bytes.len() - self.at);
            let at = self.at;
            match bytes.get(at) {
                None | Some(b' ' | b'\t' | b'\n' | b'\r' | b'\x0c') => break,
                Some(b'"') => {
                    let unclosed = if at == start + braces {
                        Problem::UnclosedQuote
                    } else {
                        Problem::QuoteInName
                    };
                    self.at += 1 + text[at + 1..].find('"').ok_or(unclosed)?;
                    wild |= text[at..self.at].contains(['*', '?']);
                }
                Some(b'{') if matches!(bytes[start], b'{' | b'.') && !self.is_escaped(at) => {
                    self.at += text[at..].find('}').ok_or(Problem::UnclosedSearchPath)?;
                    if at == start {
                        braces = self.at + 1 - start;
                    }
                }
                Some(byte) => wild |= matches!(byte, b'*' | b'?'),
            }
            self.at += 1;
        }
        Ok(Word {
            text: &text[start..self.at],
            braces,
            wild,
        })
    }

    fn is_escaped(&self, at: usize) -> bool {
        self.list
            .marks
            .binary_search_by_key(&at, |(offset, _)| *offset)
            .is_ok()
    }
}

impl<'text> Iterator for Words<'text> {
    type Item = Result<Word<'text>, Problem>;

    fn next(&mut self) -> Option<Self::Item> {
        let rest = &self.list.text.as_bytes()[self.at..];
        self.at += rest.iter().position(|byte| !byte.is_ascii_whitespace())?;
        let word = self.cut();
        if word.is_err() {
            self.at = self.list.text.len();
        }
        Some(word)
    }
}
