//! Cuts a makefile into lines, and finds their comments and continuations.
//!
//! Only directives are joined here. The cursor joins the rest, since a condition may stand between
//! the parts of a continued line:
//!
//! ```text
//! OBJS = main.obj \
//! %ifdef DEBUG
//!     trace.obj \
//! %endif
//!     util.obj
//! ```

use super::syntax::{self, BLANKS, Rule};
use crate::diagnostic::Problem;

/// What the line before makes of a line.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Start {
    Fresh,
    Continuation,
}

/// A physical line, or all of a directive.
#[derive(Clone, Debug)]
pub struct MakefileLine<'text> {
    raw: &'text str,
    text: String,
    number: u32,
    is_continued: bool,
}

impl<'text> MakefileLine<'text> {
    fn new(raw: &'text str, number: u32, start: Start) -> Self {
        let (mut text, has_comment) = without_comment(raw);
        text.truncate(text.trim_end_matches(BLANKS).len());
        let mut is_continued = false;
        if text.ends_with('\\') {
            text.pop();
            // A doubled backslash is one that ends the line.
            is_continued = !text.ends_with('\\');
        } else if has_comment && start == Start::Continuation {
            // A list goes on past an element that is commented out.
            is_continued = raw.trim_end().ends_with('\\');
        }
        Self {
            raw,
            text,
            number,
            is_continued,
        }
    }

    /// As it is written, for an inline file.
    pub fn raw(&self) -> &'text str {
        self.raw
    }

    /// Without its comment, its final blanks and its continuation.
    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn number(&self) -> u32 {
        self.number
    }

    pub fn is_continued(&self) -> bool {
        self.is_continued
    }

    pub fn is_indented(&self) -> bool {
        self.text.starts_with(BLANKS)
    }

    /// Whether it is a definition whose final `^` stands for a line break in the value.
    fn ends_in_line_break(&self) -> bool {
        if !self.text.ends_with('^') || self.text.ends_with("$^") || self.is_indented() {
            return false;
        }
        matches!(syntax::parse(Rule::definition, &self.text), Ok(Some(_)))
    }

    /// Adds the line that continues this one.
    pub fn append(&mut self, next: &MakefileLine<'_>) {
        let indentation = usize::from(self.is_indented());
        self.text
            .truncate(self.text.trim_end_matches(BLANKS).len().max(indentation));
        self.text.push(' ');
        self.text.push_str(next.text.trim_start());
        self.is_continued = next.is_continued;
    }
}

/// The text before the comment, with `\#` reduced, and whether there is a comment.
fn without_comment(line: &str) -> (String, bool) {
    let mut kept = String::new();
    for (index, piece) in line.split('#').enumerate() {
        if index > 0 {
            let Some(unescaped) = kept.strip_suffix('\\') else {
                return (kept, true);
            };
            kept.truncate(unescaped.len());
            kept.push('#');
        }
        kept.push_str(piece);
    }
    (kept, false)
}

/// How many inline files a script line opens.
pub fn inline_count(text: &str) -> Result<usize, Problem> {
    if !text.contains("<<") || syntax::directive(text).is_some() {
        return Ok(0);
    }
    let parts = syntax::parse(Rule::inline_line, text)?
        .into_iter()
        .flatten();
    Ok(parts.filter(|part| part.as_rule() == Rule::marker).count())
}

/// The lines of a file, which ends at a Ctrl+Z.
pub fn split(text: &str) -> Vec<MakefileLine<'_>> {
    let text = text.split('\x1a').next().unwrap_or_default();
    let unix_lines = text
        .split('\n')
        .map(|line| line.strip_suffix('\r').unwrap_or(line));
    let mut physical = unix_lines.flat_map(|line| line.split('\r')).zip(1..);
    let mut lines = Vec::new();
    let mut start = Start::Fresh;
    while let Some((raw, number)) = physical.next() {
        let mut line = MakefileLine::new(raw, number, start);
        let keyword = syntax::directive(&line.text).map(|directive| directive.keyword);
        loop {
            let has_break = line.ends_in_line_break();
            let is_continued_directive = keyword.is_some() && line.is_continued;
            if !has_break && !is_continued_directive {
                break;
            }
            let Some((raw, number)) = physical.next() else {
                break;
            };
            let next = MakefileLine::new(raw, number, Start::Continuation);
            if has_break {
                line.text.pop();
                line.text.extend(["\n", &next.text]);
                line.is_continued = next.is_continued;
            } else {
                line.append(&next);
            }
        }
        if !keyword.is_some_and(syntax::Keyword::is_flow) {
            start = if line.is_continued {
                Start::Continuation
            } else {
                Start::Fresh
            };
        }
        lines.push(line);
    }
    lines
}
