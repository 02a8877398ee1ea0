//! Text as lines without comments.

use std::iter;

use super::error::{EvalResult, Stop};
use super::syntax::{self, Rule};
use crate::diagnostic::Origin;

const TAB_WIDTH: usize = 8;
const BLANKS: [char; 2] = [' ', '\t'];

/// A line that is not blank. If it was continued, it holds its backslashes and line feeds.
#[derive(Clone, Debug)]
pub struct Line {
    pub text: String,
    pub number: u32,
    /// The column of its first character.
    pub indent: usize,
}

/// The text of `file` without comments. Line feeds inside them are kept at the end of their line,
/// so that later lines keep their numbers. A `#` that starts a line stays, for the preprocessor to
/// judge.
pub fn without_comments(text: &str, file: &str) -> EvalResult<String> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let mut code = Code::default();
    let mut copied = 0;
    for part in syntax::pairs(Rule::source, &text).into_iter().flatten() {
        if part.as_rule() != Rule::comment {
            continue;
        }
        let comment = part.as_str();
        let before = &text[..part.as_span().start()];
        if comment.starts_with('#') && is_at_line_start(before) {
            continue;
        }
        if comment
            .strip_prefix("/*")
            .is_some_and(|inside| !inside.ends_with("*/"))
        {
            let line = u32::try_from(before.matches('\n').count() + 1).unwrap_or(u32::MAX);
            return Err(Stop::error(
                Some(&Origin {
                    file: file.into(),
                    line,
                }),
                "this comment is never closed",
            ));
        }
        code.push(&before[copied..]);
        code.owed_line_feeds += comment.matches('\n').count();
        copied = part.as_span().end();
    }
    code.push(&text[copied..]);
    Ok(code.text)
}

/// The text between comments.
#[derive(Default)]
struct Code {
    text: String,
    /// Those of the comments on the current line.
    owed_line_feeds: usize,
}

impl Code {
    fn push(&mut self, mut piece: &str) {
        if self.owed_line_feeds > 0
            && let Some(end) = piece.find('\n')
        {
            self.text.push_str(&piece[..end]);
            self.text.extend(iter::repeat_n('\n', self.owed_line_feeds));
            self.owed_line_feeds = 0;
            piece = &piece[end..];
        }
        self.text.push_str(piece);
    }
}

fn is_at_line_start(before: &str) -> bool {
    let before = before.trim_end_matches(BLANKS);
    before.is_empty() || before.ends_with('\n')
}

/// The lines of a text that has no comments and starts at line `first`.
pub fn split(text: &str, first: u32) -> Vec<Line> {
    let mut physical = text.split('\n').zip(first..);
    let mut lines = Vec::new();
    while let Some((start, number)) = physical.next() {
        let mut text = start.trim_end_matches(BLANKS).to_owned();
        while is_continued(&text) {
            let Some((next, _)) = physical.next() else {
                break;
            };
            text.extend(["\n", next.trim_end_matches(BLANKS)]);
        }
        if !text.trim().is_empty() {
            lines.push(Line {
                indent: indentation(&text),
                text,
                number,
            });
        }
    }
    lines
}

/// Whether the line ends with a backslash that no other one escapes.
pub fn is_continued(line: &str) -> bool {
    line.bytes().rev().take_while(|&byte| byte == b'\\').count() % 2 == 1
}

fn indentation(line: &str) -> usize {
    let mut column = 0;
    for byte in line.bytes() {
        match byte {
            b' ' => column += 1,
            b'\t' => column = (column / TAB_WIDTH + 1) * TAB_WIDTH,
            _ => break,
        }
    }
    column
}

/// The lines as one text, without the first one's indentation. Blank lines are put back, so that
/// later ones keep their numbers.
pub fn join(lines: &[Line]) -> String {
    let Some(first) = lines.first() else {
        return String::new();
    };
    let margin = &first.text[..first.text.len() - first.text.trim_start().len()];
    let mut text = String::new();
    let mut next_number = first.number;
    for line in lines {
        for _ in next_number..line.number {
            text.push('\n');
        }
        text.extend([
            line.text
                .strip_prefix(margin)
                .unwrap_or(line.text.trim_start()),
            "\n",
        ]);
        let continuations = u32::try_from(line.text.matches('\n').count()).unwrap_or(0);
        next_number = line.number + 1 + continuations;
    }
    text.pop();
    text
}
