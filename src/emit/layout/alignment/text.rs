//! Text that is printed as one quoted word: what `echo` prints, and each line of an inline file.

use std::ops::Range;

use super::{Aligned, Context, Stretch, apply};
use crate::emit::layout::adaptation::is_same_response;
use crate::emit::layout::draft::Drafter;
use crate::emit::layout::expansion::{Expansion, Span};
use crate::emit::layout::files::Files;
use crate::emit::layout::words::{self, PrintedWord, Spelling, WrittenWord};

/// Aligns the content of an inline file with the sh that writes it, a word for each line.
pub fn sh_file(content: &Expansion, files: &Files, text: &str, context: Context) -> Aligned {
    let printed = words::printed_words(text);
    let mut drafter = Drafter::new(content, files);
    let mut patches = Vec::new();
    let mut start = 0;
    // The lines follow `printf` and its format.
    let mut next = find_word(&printed, 0, "printf").map_or(0, |at| at + 2);
    for line in content.text.split_terminator('\n') {
        let range = start..start + line.len();
        start = range.end + 1;
        // `$**` is expanded with the graph's names, and a tool that reads the file takes those too.
        let is_alike = |word: &PrintedWord| {
            let value = word.value().filter(|_| context == Context::Response);
            value.is_some_and(|value| is_same_response(&line.replace('\\', "/"), &value))
        };
        let alike = printed.get(next).is_some_and(is_alike).then_some(next);
        let Some(at) = alike.or_else(|| find_word(&printed, next, line)) else {
            continue;
        };
        next = at + 1;
        if content.has_spans_in(&range) {
            let drafts = drafter.drafts(range.clone(), &Spelling::same_length(range.start, line));
            let context = if has_quoted_blanks(line) {
                Context::Text
            } else {
                context
            };
            let stretch = Stretch::Drafted(context, drafts);
            patches.push((printed[at].range.clone(), vec![stretch]));
        }
    }
    Aligned {
        stretches: apply(text, patches),
        losses: drafter.finish(),
        has_variable_program: false,
    }
}

/// Whether a line has blanks between quotes that a single one could not stand for.
fn has_quoted_blanks(line: &str) -> bool {
    let line = line.replace("\\\"", "");
    let mut quoted = line.split('"').skip(1).step_by(2);
    quoted.any(|text| text.contains("  ") || text.contains('\t'))
}

/// The printed line without its quotes, if `echo` only stands in for a program, as in
/// `CC = echo cc`, and sh prints the same either way. Another program can then take its place.
pub fn unquoted_echo(line: &Expansion, start: usize, printed: &str) -> Option<String> {
    let command = &line.text[start..];
    let text = command.strip_prefix("echo ")?;
    let is_stand_in =
        |span: &Span| span.range.start == start && span.range.end > start + "echo ".len();
    let is_safe = |it: char| it.is_ascii_alphanumeric() || "_-+=,.:/@".contains(it);
    let is_word = |word: &str| !word.is_empty() && word.chars().all(is_safe);
    let is_same = line.spans.iter().any(is_stand_in)
        && !text.starts_with('-')
        && text.split(' ').all(is_word)
        && (printed == command || printed == format!("echo '{text}'"));
    is_same.then(|| command.to_owned())
}

/// The words of each `echo` command, up to its first operator or the end of its block.
pub fn echoed_words(line: &Expansion, written: &[WrittenWord]) -> Vec<Range<usize>> {
    let mut echoes = Vec::new();
    for (index, word) in written.iter().enumerate() {
        let text = line.text[word.range.clone()].trim_start_matches('@');
        if text.eq_ignore_ascii_case("echo") {
            let words = written[index..].iter();
            let mut depth = 0;
            let is_text = |word: &&WrittenWord| match &line.text[word.range.clone()] {
                _ if word.letters.is_some() => true,
                "(" => {
                    depth += 1;
                    true
                }
                ")" => {
                    depth -= 1;
                    depth >= 0
                }
                _ => false,
            };
            echoes.push(index..index + words.take_while(is_text).count());
        }
    }
    echoes
}

/// What `echo` prints for these bytes.
pub fn echoed(line: &str, range: Range<usize>) -> Spelling {
    let mut spelling = Spelling::starting_at(range.start);
    let (mut is_quoted, mut escape) = (false, None);
    for (at, character) in line[range.clone()].char_indices() {
        let at = range.start + at;
        let is_escape = (character == '^' && !is_quoted)
            || (character == '%' && line[at + 1..].starts_with('%'));
        if is_escape && escape.is_none() {
            escape = Some(character);
            spelling.replace_to(at + 1, "");
            continue;
        }
        is_quoted ^= character == '"' && escape.is_none();
        escape = None;
        spelling.keep(&line[at..at + character.len_utf8()]);
    }
    spelling
}

/// The first word from the index `from` on that has this value.
fn find_word(printed: &[PrintedWord], from: usize, value: &str) -> Option<usize> {
    (from..printed.len()).find(|&at| printed[at].value().is_some_and(|it| it == value))
}

/// The word that gives this text to `echo` or `printf`.
pub fn find_echoed(printed: &[PrintedWord], text: &str) -> Option<usize> {
    let prints = |word: String| word == "echo" || word.starts_with("%s");
    let is_argument = |&at: &usize| printed[at - 1].value().is_some_and(prints);
    let mut arguments = (1..printed.len()).filter(is_argument);
    arguments.find(|&at| printed[at].value().is_some_and(|it| it == text))
}
