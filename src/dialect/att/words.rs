//! The words of an expanded list.

use super::edit::tokens;

/// The tokens of the text, but for its newlines.
pub fn words(text: &str) -> impl Iterator<Item = &str> {
    tokens(text).into_iter().filter(|word| *word != "\n")
}

/// The word without the double quotes that protect it.
pub fn unquote(word: &str) -> &str {
    inside(word, '"').unwrap_or(word)
}

/// The value of an option, without the double or single quotes around it.
pub fn unquote_option(word: &str) -> &str {
    inside(word, '"').or(inside(word, '\'')).unwrap_or(word)
}

fn inside(word: &str, mark: char) -> Option<&str> {
    word.strip_prefix(mark)?.strip_suffix(mark)
}
