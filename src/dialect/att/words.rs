//! The words of an expanded list.

use super::edit::tokens;

/// The tokens of the text, but for its newlines.
pub fn words(text: &str) -> impl Iterator<Item = &str> {
    tokens(text).into_iter().filter(|word| *word != "\n")
}

/// The word without the double quotes that protect it.
pub fn unquote(word: &str) -> &str {
    word.strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'))
        .unwrap_or(word)
}
