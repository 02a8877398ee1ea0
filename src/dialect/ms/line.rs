//! The physical lines of an open makefile. A line knows its file, so it can word an error about
//! itself.

use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use super::hint;
use crate::diagnostic::{Diagnostic, Location, Origin, Problem};
use crate::ir::{Id, Position, Source};

/// DOS editors end a file with Ctrl-Z.
const END_OF_FILE: u8 = 0x1a;

struct File {
    /// Its name in messages.
    name: String,
    text: Arc<String>,
}

/// One line, without its end.
#[derive(Clone)]
pub struct SourceLine {
    file: Rc<File>,
    range: Range<usize>,
    position: Position,
}

impl SourceLine {
    pub fn text(&self) -> &str {
        &self.file.text[self.range.clone()]
    }

    pub fn position(&self) -> Position {
        self.position
    }

    pub fn origin(&self) -> Origin {
        Origin::new(self.file.name.as_str(), self.position.line)
    }

    /// A problem with the whole line.
    pub fn error(&self, problem: Problem) -> Diagnostic {
        self.error_in(0..0, problem)
    }

    /// A problem with these bytes of the line. An empty span underlines all of it.
    pub fn error_in(&self, span: Range<usize>, problem: Problem) -> Diagnostic {
        let text = self.text();
        let span = span.start..span.end.min(text.len());
        let is_visible = text.get(span.clone()).is_some_and(|part| !part.is_empty());
        let advice = hint::for_problem(&problem, text);
        let error = Diagnostic::from(problem).at(Location {
            file: self.file.name.clone(),
            line: self.position.line,
            text: Some(text.to_owned()),
            span: is_visible.then_some(span),
        });
        match advice {
            Some(advice) => error.hint(advice),
            None => error,
        }
    }

    /// Whether this is a heading of TOOLS.INI that names NMAKE, such as `[cl nmake]`.
    fn starts_our_section(&self) -> bool {
        let heading = self.text().trim_start().strip_prefix('[');
        let Some((tools, _)) = heading.and_then(|heading| heading.split_once(']')) else {
            return false;
        };
        tools
            .split_whitespace()
            .any(|tool| tool.eq_ignore_ascii_case("nmake"))
    }
}

/// A makefile that is being read. It yields the lines that are left.
pub struct OpenFile {
    file: Rc<File>,
    unread: Range<usize>,
    position: Position,
    /// Whether this is TOOLS.INI, where `;` starts a comment line and `[` ends our section.
    in_section: bool,
}

impl OpenFile {
    pub fn new(name: &str, text: Arc<String>, source: Id<Source>) -> Self {
        let end = memchr::memchr(END_OF_FILE, text.as_bytes()).unwrap_or(text.len());
        Self {
            file: Rc::new(File {
                name: name.to_owned(),
                text,
            }),
            unread: 0..end,
            position: Position { source, line: 0 },
            in_section: false,
        }
    }

    pub fn text(&self) -> &str {
        &self.file.text
    }

    /// The line that was read last.
    pub fn position(&self) -> Position {
        self.position
    }

    /// Skips to the `[NMAKE]` section, which is then all there is to read.
    pub fn enter_section(&mut self) {
        self.in_section = self.any(|line| line.starts_our_section());
    }

    fn cut_line(&mut self) -> Option<SourceLine> {
        let rest = &self.file.text.as_bytes()[self.unread.clone()];
        if rest.is_empty() {
            return None;
        }
        let length = memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len());
        let ending = match rest[length..] {
            // What CRLF becomes when it is converted once more.
            [b'\r', b'\r', b'\n', ..] => 3,
            [b'\r', b'\n', ..] => 2,
            [] => 0,
            _ => 1,
        };
        let range = self.unread.start..self.unread.start + length;
        self.unread.start = range.end + ending;
        self.position.line += 1;
        Some(SourceLine {
            file: Rc::clone(&self.file),
            range,
            position: self.position,
        })
    }
}

impl Iterator for OpenFile {
    type Item = SourceLine;

    fn next(&mut self) -> Option<SourceLine> {
        loop {
            let line = self.cut_line()?;
            match line.text().as_bytes().first() {
                Some(b';') if self.in_section => {}
                Some(b'[') if self.in_section => self.unread.start = self.unread.end,
                _ => return Some(line),
            }
        }
    }
}
