//! Cuts text into lines without comments.

use super::syntax::{self, Rule};

const TAB_WIDTH: usize = 8;

/// A line that is not blank. If it was continued, it holds its backslashes and line feeds.
#[derive(Clone, Debug)]
pub struct Line {
    pub text: String,
    pub number: u32,
    /// The column of its first character.
    pub indent: usize,
}

/// The text without comments. Line feeds inside them are kept at the end of their line, so that
/// later lines keep their numbers.
pub fn without_comments(text: &str) -> Result<String, (u32, &'static str)> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let (mut kept, mut start, mut owed) = (String::new(), 0, 0);
    let mut keep = |kept: &mut String, piece: &str, more: usize| {
        match piece.split_once('\n').filter(|_| owed > 0) {
            Some((first, rest)) => {
                kept.extend([first, &"\n".repeat(1 + std::mem::take(&mut owed)), rest]);
            }
            None => kept.push_str(piece),
        }
        owed += more;
    };
    let comments = syntax::pairs(Rule::source, &text)
        .into_iter()
        .flatten()
        .filter(|it| it.as_rule() == Rule::comment);
    for comment in comments {
        let (span, words) = (comment.as_span(), comment.as_str());
        let line =
            || u32::try_from(text[..span.start()].matches('\n').count() + 1).unwrap_or(u32::MAX);
        let before = &text[start..span.start()];
        let directive =
            words.strip_prefix('#').and_then(|it| it.split([' ', '\t', '"', '<']).next());
        let is_first = span.start() == 0 || before.ends_with('\n');
        if is_first
            && matches!(directive, Some("if" | "ifdef" | "ifndef" | "define" | "include" | "undef"))
        {
            return Err((line(), "cpp directives are not supported; use if and include"));
        } else if words.starts_with("/*") && (words.len() < 4 || !words.ends_with("*/")) {
            return Err((line(), "this comment is never closed"));
        }
        keep(&mut kept, before, words.matches('\n').count());
        start = span.end();
    }
    keep(&mut kept, &text[start..], 0);
    Ok(kept)
}

/// The lines of a text that has no comments and starts at line `first`.
pub fn split(text: &str, first: u32) -> Vec<Line> {
    let mut physical = text.split('\n').zip(first..);
    let mut lines = Vec::new();
    while let Some((start, number)) = physical.next() {
        let mut text = start.trim_end_matches([' ', '\t']).to_owned();
        while text.bytes().rev().take_while(|&byte| byte == b'\\').count() % 2 == 1 {
            let Some((next, _)) = physical.next() else { break };
            text.extend(["\n", next.trim_end_matches([' ', '\t'])]);
        }
        let blanks = text.bytes().take_while(|byte| matches!(byte, b' ' | b'\t'));
        let indent = blanks.fold(0, |column, byte| {
            if byte == b'\t' { (column / TAB_WIDTH + 1) * TAB_WIDTH } else { column + 1 }
        });
        if !text.trim().is_empty() {
            lines.push(Line { text, number, indent });
        }
    }
    lines
}

/// The lines as one text, without the first one's indentation. Blank lines keep later ones' numbers.
pub fn join(lines: &[Line]) -> String {
    let margin = lines
        .first()
        .map_or("", |first| &first.text[..first.text.len() - first.text.trim_start().len()]);
    let mut text = String::new();
    let mut next = lines.first().map_or(0, |first| first.number);
    for line in lines {
        text.extend((next..line.number).map(|_| '\n'));
        text.extend([line.text.strip_prefix(margin).unwrap_or(line.text.trim_start()), "\n"]);
        next = line.number + 1 + u32::try_from(line.text.matches('\n').count()).unwrap_or(0);
    }
    text.pop();
    text
}
