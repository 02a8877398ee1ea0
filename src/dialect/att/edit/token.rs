//! Splits a value into tokens, and joins results.

use std::borrow::Cow;

use super::grammar::{Checked, within};
use crate::diagnostic::limit;

/// The blank-separated tokens. Quotes, backslashes and `$(...)` join, and stay in them. A newline is
/// a token of its own.
pub fn tokens(text: &str) -> Vec<&str> {
    let (bytes, mut all, mut at) = (text.as_bytes(), Vec::new(), 0);
    while let Some(&first) = bytes.get(at) {
        let start = at;
        at = if first.is_ascii_whitespace() { at + 1 } else { end_of_token(bytes, at) };
        if first == b'\n' || !first.is_ascii_whitespace() {
            all.push(&text[start..at]);
        }
    }
    all
}

fn end_of_token(bytes: &[u8], mut at: usize) -> usize {
    let (mut quote, mut depth) = (None, 0_usize);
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
pub struct Joined(pub String);

impl Joined {
    pub fn push(&mut self, token: &str) -> Checked<()> {
        if !(token.is_empty() || token == "\n" || self.0.is_empty() || self.0.ends_with('\n')) {
            self.0.push(' ');
        }
        self.0.push_str(token);
        within(limit::EXPANSION_SIZE, self.0.len())
    }
}

pub fn join(tokens: impl IntoIterator<Item = impl AsRef<str>>) -> Checked<String> {
    let mut joined = Joined::default();
    tokens.into_iter().try_for_each(|token| joined.push(token.as_ref()))?;
    Ok(joined.0)
}

/// The token as one word that the shell takes literally.
pub fn quote(token: &str) -> Cow<'_, str> {
    if token.chars().all(|it| it.is_alphanumeric() || "_-+./,:=@%".contains(it)) {
        return token.into();
    }
    format!("'{}'", token.replace('\'', r"'\''")).into()
}

/// The text with its backslash constants replaced.
pub fn unescape(text: &str) -> String {
    let (mut value, mut characters) = (String::new(), text.chars().peekable());
    while let Some(character) = characters.next() {
        value.push(
            match characters.next_if(|next| character == '\\' && "ntr\"\\".contains(*next)) {
                Some('n') => '\n',
                Some('t') => '\t',
                Some('r') => '\r',
                other => other.unwrap_or(character),
            },
        );
    }
    value
}
