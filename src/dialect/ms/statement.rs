//! Logical lines, with their separators found and their comments removed. The preprocessor makes
//! them from physical lines, and an error in one points back into those.

use std::ops::Range;
use std::sync::Arc;

use super::hint;
use super::line::SourceLine;
use super::syntax::{self, BLANKS, Flaw, Rule};
use super::template::Template;
use crate::diagnostic::{Diagnostic, Problem, Result};
use crate::dialect::JournaledHost;
use crate::ir::Position;

/// The part of a logical line that is being read. Each ends at other characters.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    /// What stands before the first `=` or `:`.
    Head,
    Value,
    Dependents,
    Command,
    /// A directive in which quotes protect `#`.
    Condition,
    /// `!MESSAGE` or `!ERROR`.
    Message,
}

impl Part {
    /// Where this part ends in `text`, if it does. Most lines of a big makefile have nothing that
    /// could protect a separator, and need no parser.
    fn end(self, text: &str, host: &JournaledHost) -> Result<Option<usize>, Problem> {
        let bytes = text.as_bytes();
        let (rule, candidate) = match self {
            Self::Command => return Ok(None),
            Self::Head => (Rule::head, memchr::memchr3(b':', b'=', b'#', bytes)),
            Self::Dependents => (Rule::dependents, memchr::memchr3(b';', b'=', b'#', bytes)),
            Self::Value | Self::Message => (Rule::value, memchr::memchr(b'#', bytes)),
            Self::Condition => (Rule::condition, memchr::memchr(b'#', bytes)),
        };
        let Some(candidate) = candidate else {
            return Ok(None);
        };
        let plain = |byte: &u8| !matches!(byte, b'$' | b'^' | b'"' | b'{' | b'?' | b' ' | b'\t');
        if candidate > 1 && bytes[..candidate].iter().all(plain) {
            return Ok(Some(candidate));
        }
        syntax::once(rule, text, host, || {
            if matches!(self, Self::Head | Self::Dependents) {
                syntax::check_nesting(text)?;
            }
            let end = syntax::tokens(rule, text)
                .next()
                .map(|pair| pair.as_span().end());
            Ok(end.filter(|&end| end < text.len()))
        })
    }

    pub fn is_directive(self) -> bool {
        matches!(self, Self::Condition | Self::Message)
    }
}

/// How a physical line goes on in the next.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Joint {
    /// One blank stands for the backslash and the next line's indentation.
    Blank,
    /// The next line is taken as it is: after a caret, or in a directive.
    Verbatim,
}

/// A physical line of a statement.
struct Piece {
    line: SourceLine,
    /// The bytes at the start of the line that are not in the statement.
    skipped: usize,
    /// Where the rest starts in the statement.
    offset: usize,
}

/// A logical line, without its comment. A caret that ended a line is followed by a line feed.
pub struct Statement {
    text: String,
    /// The part that the text so far ends in.
    part: Part,
    separator: Option<usize>,
    semicolon: Option<usize>,
    /// Apart from the others, so that a statement of one line needs no list.
    first: Piece,
    continued: Vec<Piece>,
}

impl Statement {
    /// A statement that starts `skipped` bytes into `line`. It has no text before
    /// [`Self::take_last_line`].
    pub fn new(line: SourceLine, skipped: usize, part: Part) -> Self {
        Self {
            text: String::with_capacity(256),
            part,
            separator: None,
            semicolon: None,
            first: Piece {
                line,
                skipped,
                offset: 0,
            },
            continued: Vec::new(),
        }
    }

    /// Adds the text of the newest line, and says how it goes on, if it does.
    pub fn take_last_line(&mut self, host: &mut JournaledHost) -> Result<Option<Joint>> {
        let start = self.text.len();
        let last = self.continued.last().unwrap_or(&self.first);
        self.text.push_str(&last.line.text()[last.skipped..]);
        let comment = self
            .scan(start, host)
            .map_err(|flaw| self.flawed(0, flaw))?;
        if let Some(comment) = comment {
            self.text.truncate(comment);
            return Ok(None);
        }
        let content = &self.text[start..];
        if let Some(slip) = hint::unseen_slip(content, self.part) {
            host.warn(self.last_line().error(Problem::NearMiss(slip)));
        }
        if is_continued(content, self.part) {
            self.text.pop();
            if self.part.is_directive() {
                return Ok(Some(Joint::Verbatim));
            }
            self.text.push(' ');
            Ok(Some(Joint::Blank))
        } else if ends_in_caret(content) {
            self.text.push('\n');
            Ok(Some(Joint::Verbatim))
        } else {
            Ok(None)
        }
    }

    /// Makes `line` the newest line.
    pub fn continue_with(&mut self, line: SourceLine, joint: Joint) {
        let skipped = match joint {
            Joint::Blank => line.text().len() - line.text().trim_start_matches(BLANKS).len(),
            Joint::Verbatim => 0,
        };
        self.continued.push(Piece {
            line,
            skipped,
            offset: self.text.len(),
        });
    }

    /// Notes the separators from `start` on, and gives the offset of the comment, if there is one.
    fn scan(&mut self, start: usize, host: &JournaledHost) -> Result<Option<usize>, Flaw> {
        let span = start..self.text.len();
        let in_line = |problem| Flaw {
            problem,
            span: span.clone(),
        };
        let mut at = start;
        while let Some(length) = self.part.end(&self.text[at..], host).map_err(in_line)? {
            at += length;
            match self.text.as_bytes()[at] {
                b'#' => return Ok(Some(at)),
                b'=' if self.part == Part::Head => {
                    self.separator = Some(at);
                    self.part = Part::Value;
                }
                b':' => {
                    self.separator = Some(at);
                    self.part = Part::Dependents;
                }
                b';' => {
                    self.semicolon = Some(at);
                    self.part = Part::Command;
                }
                _ => {
                    let problem = Problem::Unexpected("=".into());
                    return Err(Flaw {
                        problem,
                        span: at..at + 1,
                    });
                }
            }
            at += 1;
        }
        Ok(None)
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// The range of all the text.
    pub fn whole(&self) -> Range<usize> {
        0..self.text.len()
    }

    /// The offset of the `=` or `:` that decides its kind.
    pub fn separator(&self) -> Option<usize> {
        self.separator
    }

    /// The offset of the `;` before a command.
    pub fn semicolon(&self) -> Option<usize> {
        self.semicolon
    }

    pub fn first_line(&self) -> &SourceLine {
        &self.first.line
    }

    pub fn last_line(&self) -> &SourceLine {
        &self.continued.last().unwrap_or(&self.first).line
    }

    pub fn position(&self) -> Position {
        self.first.line.position()
    }

    /// `range` without the blanks at its ends.
    pub fn trimmed(&self, range: Range<usize>) -> Range<usize> {
        let rest = self.text[range.clone()].trim_start_matches(BLANKS);
        let start = range.end - rest.len();
        start..start + rest.trim_end_matches(BLANKS).len()
    }

    /// Parses these bytes as the kind of text that `rule` stands for.
    pub fn parse(
        &self,
        range: Range<usize>,
        rule: Rule,
        host: &JournaledHost,
    ) -> Result<Arc<Template>> {
        let start = range.start;
        let text = &self.text[range];
        syntax::once(rule, text, host, || {
            Template::parse(rule, text).map(Arc::new)
        })
        .map_err(|flaw| self.flawed(start, flaw))
    }

    /// The error for a problem with these bytes.
    pub fn error(&self, range: Range<usize>, problem: Problem) -> Diagnostic {
        self.flawed(
            0,
            Flaw {
                problem,
                span: self.trimmed(range),
            },
        )
    }

    /// The error for a flaw in the text that starts at `offset`, on the physical line that has it.
    fn flawed(&self, offset: usize, flaw: Flaw) -> Diagnostic {
        let start = offset + flaw.span.start;
        let piece = self.continued.iter().rfind(|piece| piece.offset <= start);
        let piece = piece.unwrap_or(&self.first);
        let column = start - piece.offset + piece.skipped;
        piece
            .line
            .error_in(column..column + flaw.span.len(), flaw.problem)
    }
}

/// Whether the text ends in a caret that no other caret escapes.
fn ends_in_caret(text: &str) -> bool {
    text.bytes().rev().take_while(|&byte| byte == b'^').count() % 2 == 1
}

/// Whether a final backslash joins the next line. Two are a pair, as in `/Fo$(OUT)\\`.
fn is_continued(line: &str, part: Part) -> bool {
    let before = line.trim_end_matches('\\');
    let backslashes = line.len() - before.len();
    let unescaped = backslashes.saturating_sub(usize::from(ends_in_caret(before)));
    if part.is_directive() {
        unescaped > 0
    } else {
        unescaped % 2 == 1
    }
}
