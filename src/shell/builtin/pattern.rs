//! Turns the search strings of `findstr` into the syntax of the `regex` crate.

use std::iter::Peekable;
use std::str::Chars;

/// Whether a search string uses any syntax of regular expressions.
pub(super) fn has_operator(text: &str) -> bool {
    text.contains(['.', '*', '^', '$', '[']) || text.contains(r"\<") || text.contains(r"\>")
}

/// Even in a literal string, a backslash before punctuation only protects it.
pub(super) fn literal(text: &str) -> String {
    let mut characters = text.chars().peekable();
    let mut translated = String::new();
    while let Some(character) = characters.next() {
        let protected = characters.next_if(|next| character == '\\' && next.is_ascii_punctuation());
        translated += &escaped(protected.unwrap_or(character));
    }
    translated
}

/// The dialect has `.`, `*`, `^`, `$`, classes, `\<` and `\>`. All else stands for itself.
pub(super) fn expression(text: &str) -> String {
    let mut characters = text.chars().peekable();
    let mut translated = String::from(characters.next_if_eq(&'^').map_or("", |_| "^"));
    while let Some(character) = characters.next() {
        let (piece, repeatable) = match character {
            '$' if characters.peek().is_none() => ("$".to_owned(), false),
            '.' => (".".to_owned(), true),
            '[' => (class(&mut characters).unwrap_or_else(|| escaped('[')), true),
            '\\' => match characters.next() {
                Some('<') => (r"\b{start}".to_owned(), false),
                Some('>') => (r"\b{end}".to_owned(), false),
                other => (escaped(other.unwrap_or('\\')), true),
            },
            other => (escaped(other), true),
        };
        translated += &piece;
        if repeatable && characters.peek() == Some(&'*') {
            while characters.next_if_eq(&'*').is_some() {}
            translated.push('*');
        }
    }
    translated
}

/// Reads a class after its `[`. Reads nothing if it has no end.
fn class(characters: &mut Peekable<Chars<'_>>) -> Option<String> {
    let mut ahead = characters.clone();
    let negated = ahead.next_if_eq(&'^').is_some();
    let mut members = String::new();
    loop {
        let first = match ahead.next()? {
            ']' if !members.is_empty() => break,
            '\\' => ahead
                .next_if(|next| matches!(next, '\\' | ']' | '-' | '^'))
                .unwrap_or('\\'),
            other => other,
        };
        let mut range = ahead.clone();
        match (range.next(), range.next()) {
            (Some('-'), Some(last)) if last != ']' => {
                members += &[escaped(first.min(last)), escaped(first.max(last))].join("-");
                ahead = range;
            }
            _ => members += &escaped(first),
        }
    }
    *characters = ahead;
    Some(format!("[{}{members}]", if negated { "^" } else { "" }))
}

fn escaped(character: char) -> String {
    regex::escape(character.encode_utf8(&mut [0; 4]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_dialect_is_small() {
        for (pattern, matching, other) in [
            ("^a.c$", "abc", "abcd"),
            ("ab**c", "ac", "adc"),
            ("a+(b|c)?{1}", "a+(b|c)?{1}", "ab"),
            ("*a^$b", "*a^$b", "a"),
            (r"\<in\>", "x in y", "inside"),
            (r"a\.b\\", r"a.b\", r"axb\"),
            ("^[^#][0-9a-f-]*$", "x1f-", "#1"),
            (r"[\]&&[]", "&", "a"),
            ("a[b", "a[b", "ab"),
        ] {
            let regex = regex::Regex::new(&expression(pattern)).unwrap();
            assert!(
                regex.is_match(matching) && !regex.is_match(other),
                "{pattern}"
            );
        }
    }

    #[test]
    fn odd_strings_translate() {
        let alphabet = ["", "[", "]", "^", "$", "*", "\\", "-", "<", "a"];
        for number in 0..10_000_usize {
            let text = [1, 10, 100, 1000]
                .map(|place| alphabet[number / place % 10])
                .concat();
            // Word boundaries are slow to compile in a debug build, and the table above has them.
            if !text.contains(r"\<") && number % 7 == 0 {
                assert!(regex::Regex::new(&expression(&text)).is_ok(), "{text}");
            }
        }
    }
}
