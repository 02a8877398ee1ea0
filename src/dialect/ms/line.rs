//! The physical lines of an open makefile.

use std::ops::Range;
use std::sync::Arc;

use crate::ir::{Id, Position, Source};

/// DOS editors end a file with Ctrl-Z.
const END_OF_FILE: u8 = 0x1a;

/// One line, without its end.
#[derive(Clone)]
pub struct Line {
    file: Arc<String>,
    range: Range<usize>,
    pub position: Position,
}

impl Line {
    pub fn text(&self) -> &str {
        &self.file[self.range.clone()]
    }
}

pub struct OpenFile {
    text: Arc<String>,
    unread: Range<usize>,
    /// The line that was read last.
    pub position: Position,
    /// Whether this is TOOLS.INI, where `;` starts a comment line and `[` ends our section.
    in_section: bool,
}

impl OpenFile {
    pub fn whole(&self) -> &str {
        &self.text
    }

    pub fn new(text: Arc<String>, source: Id<Source>) -> Self {
        let end = memchr::memchr(END_OF_FILE, text.as_bytes()).unwrap_or(text.len());
        Self { text, unread: 0..end, position: Position { source, line: 0 }, in_section: false }
    }

    /// Skips to the `[NMAKE]` section, which is then all there is to read.
    pub fn enter_section(&mut self) {
        let is_ours = |line: Line| {
            let tag =
                line.text().trim_start().strip_prefix('[').and_then(|tag| tag.split_once(']'));
            tag.is_some_and(|(tools, _)| {
                tools.split_whitespace().any(|tool| tool.eq_ignore_ascii_case("nmake"))
            })
        };
        self.in_section = self.any(is_ours);
    }

    fn cut_line(&mut self) -> Option<Line> {
        let rest = &self.text.as_bytes()[self.unread.clone()];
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
        Some(Line { file: Arc::clone(&self.text), range, position: self.position })
    }
}

impl Iterator for OpenFile {
    type Item = Line;

    fn next(&mut self) -> Option<Line> {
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
