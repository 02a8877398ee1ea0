//! Puts together all the arguments that a tool sees, from its line, variables and response files.
//!
//! To `cl`, `/link` takes the rest of its own line only. So the linker's words are kept apart, and
//! come last:
//!
//! ```text
//! cl @options a.c         with `/O2 /link user32.lib` in the file
//! /O2 a.c /link user32.lib
//! ```

use std::borrow::Cow;

use super::Tool;
use crate::host::arguments;

/// How deep response files may name each other.
const DEPTH: usize = 2;

/// Gives the content of a response file. It is told when that lies too deep to be read.
type Reader<'r, 'text> = &'r mut dyn FnMut(&str, bool) -> Option<Cow<'text, str>>;

/// The words of the lines, with those of each `@file` that can be read in its place.
pub fn gather(
    lines: impl Iterator<Item = Vec<String>>,
    tool: Option<Tool>,
    read: Reader<'_, '_>,
) -> Vec<String> {
    let mut gatherer = Gatherer {
        tool,
        read,
        own: Vec::new(),
        for_linker: Vec::new(),
    };
    for line in lines {
        gatherer.add_line(line, false, 0);
    }
    gatherer.own.append(&mut gatherer.for_linker);
    gatherer.own
}

struct Gatherer<'r, 'text> {
    tool: Option<Tool>,
    read: Reader<'r, 'text>,
    own: Vec<String>,
    for_linker: Vec<String>,
}

impl Gatherer<'_, '_> {
    fn add_line(&mut self, words: Vec<String>, mut is_for_linker: bool, depth: usize) {
        self.own.reserve(words.len());
        for word in words {
            if let Some(file) = word.strip_prefix('@')
                && let Some(content) = (self.read)(file, depth < DEPTH)
            {
                for line in content.lines() {
                    let words = match self.tool {
                        Some(Tool::UnixCompiler) => split_as_gcc(line),
                        _ => arguments::split(line),
                    };
                    self.add_line(words, is_for_linker, depth + 1);
                }
            } else if self.tool == Some(Tool::Compiler)
                && matches!(word.as_str(), "/link" | "-link")
            {
                is_for_linker = true;
                if self.for_linker.is_empty() {
                    self.for_linker.push(word);
                }
            } else if is_for_linker {
                self.for_linker.push(word);
            } else {
                self.own.push(word);
            }
        }
    }
}

/// The words in a line of gcc's response file, where either kind of quote joins them. A backslash
/// that escapes nothing special is kept, as part of a Windows name.
fn split_as_gcc(line: &str) -> Vec<String> {
    let mut words = Vec::new();
    let mut word: Option<String> = None;
    let mut open_quote = None;
    let mut letters = line.chars().peekable();
    while let Some(letter) = letters.next() {
        if open_quote.is_none() && letter.is_ascii_whitespace() {
            words.extend(word.take());
            continue;
        }
        let text = word.get_or_insert_default();
        match letter {
            '\\' => text.push(
                letters
                    .next_if(|&next| " '\"\\".contains(next))
                    .unwrap_or('\\'),
            ),
            '\'' | '"' if open_quote.is_none() => open_quote = Some(letter),
            _ if open_quote == Some(letter) => open_quote = None,
            _ => text.push(letter),
        }
    }
    words.extend(word);
    words
}

/// The end of `text` that splits into `words`, if there are any.
pub fn last_words<'t>(text: &'t str, words: &[String]) -> Option<&'t str> {
    let skipped = arguments::split(text).len().checked_sub(words.len())?;
    let mut rest = text.trim_start();
    for _ in 0..skipped {
        let mut is_quoted = false;
        let end = rest.find(|character| {
            is_quoted ^= character == '"';
            !is_quoted && matches!(character, ' ' | '\t')
        })?;
        rest = rest[end..].trim_start();
    }
    // An escaped quote would have misled the count.
    (!words.is_empty() && arguments::split(rest) == words).then_some(rest)
}
