//! Splits a value into tokens, and joins results.

use std::borrow::Cow;

use super::grammar::{Checked, within};
use crate::diagnostic::limit;

/// The blank-separated tokens. Quotes, backslashes and `$(...)` join, and stay in them. A newline is
/// a token of its own.
pub fn tokens(text: &str) -> Vec<&str> {
    let bytes = text.as_bytes();
    let mut tokens = Vec::new();
    let mut start = 0;
    while let Some(&first) = bytes.get(start) {
        let is_blank = first.is_ascii_whitespace();
        let end = if is_blank {
            start + 1
        } else {
            end_of_token(bytes, start)
        };
        if first == b'\n' || !is_blank {
            tokens.push(&text[start..end]);
        }
        start = end;
    }
    tokens
}

fn end_of_token(bytes: &[u8], mut at: usize) -> usize {
    let mut quote = None;
    // The open brackets of a reference, within which quotes and blanks mean nothing.
    let mut depth = 0_usize;
    while let Some(&byte) = bytes.get(at) {
        match byte {
            b'\\' if quote != Some(b'\'') => at += 1,
            b'$' if bytes.get(at + 1) == Some(&b'(') && quote.is_none() => {
                depth += 1;
                at += 1;
            }
            b'(' if depth > 0 => depth += 1,
            b')' if depth > 0 => depth -= 1,
            _ if depth > 0 => {}
            _ if quote == Some(byte) => quote = None,
            _ if quote.is_some() => {}
            b'"' | b'\'' => quote = Some(byte),
            _ if byte.is_ascii_whitespace() => break,
            _ => {}
        }
        at += 1;
    }
    at.min(bytes.len())
}

/// Results, with one space between them and none beside a newline.
#[derive(Default)]
pub struct Joined(String);

impl Joined {
    pub fn push(&mut self, token: &str) -> Checked<()> {
        if !token.is_empty() && token != "\n" && !self.is_at_line_start() {
            self.0.push(' ');
        }
        self.0.push_str(token);
        within(limit::EXPANSION_SIZE, self.0.len())
    }

    pub fn is_at_line_start(&self) -> bool {
        self.0.is_empty() || self.0.ends_with('\n')
    }

    pub fn finish(self) -> String {
        self.0
    }
}

pub fn join(tokens: impl IntoIterator<Item = impl AsRef<str>>) -> Checked<String> {
    let mut joined = Joined::default();
    for token in tokens {
        joined.push(token.as_ref())?;
    }
    Ok(joined.finish())
}

/// The token as one word that the shell takes literally.
pub fn quote(token: &str) -> Cow<'_, str> {
    let is_plain =
        |character: char| character.is_alphanumeric() || "_-+./,:=@%".contains(character);
    if token.chars().all(is_plain) {
        return token.into();
    }
    format!("'{}'", token.replace('\'', r"'\''")).into()
}

/// The text with `\n`, `\t`, `\r`, `\"` and `\\` replaced. Any other backslash stays.
pub fn unescape(text: &str) -> String {
    let mut value = String::new();
    let mut characters = text.chars().peekable();
    while let Some(character) = characters.next() {
        let constant = match (character, characters.peek()) {
            ('\\', Some('n')) => '\n',
            ('\\', Some('t')) => '\t',
            ('\\', Some('r')) => '\r',
            ('\\', Some(&same @ ('"' | '\\'))) => same,
            _ => {
                value.push(character);
                continue;
            }
        };
        value.push(constant);
        characters.next();
    }
    value
}
