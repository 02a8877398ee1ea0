//! Finds the `#include` lines and the identifiers of C text, without preprocessing it.

use super::found::{Finder, Form, is_word};

/// A conditional that is open.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Branch {
    /// Only the compiler knows whether it holds.
    Unknown,
    /// `#if 0`, which is a comment.
    Dead,
}

struct Scanner<'a, 'f> {
    text: &'a [u8],
    at: usize,
    branches: Vec<Branch>,
    finder: &'a mut Finder<'f>,
}

pub fn scan(text: &[u8], finder: &mut Finder<'_>) {
    let mut scanner = Scanner {
        text,
        at: 0,
        branches: Vec::new(),
        finder,
    };
    while scanner.at < text.len() {
        scanner.line();
    }
}

impl<'a> Scanner<'a, '_> {
    fn rest(&self) -> &'a [u8] {
        self.text.get(self.at..).unwrap_or_default()
    }

    fn is_dead(&self) -> bool {
        self.branches.contains(&Branch::Dead)
    }

    /// Goes just past `end`, or to the end of the text.
    fn pass(&mut self, end: &[u8]) {
        let found = memchr::memmem::find(self.rest(), end);
        self.at = found.map_or(self.text.len(), |offset| self.at + offset + end.len());
    }

    /// Passes blanks, comments and joined line ends, and stops at the end of the line.
    fn blanks(&mut self) {
        loop {
            match self.rest() {
                [b' ' | b'\t' | b'\x0b' | b'\x0c', ..] => self.at += 1,
                [b'\\', b'\n', ..] => self.at += 2,
                [b'/', b'*', ..] => {
                    self.at += 2;
                    self.pass(b"*/");
                }
                [b'/', b'/', ..] => {
                    self.pass(b"\n");
                    while self.at < self.text.len() && self.text[..self.at].ends_with(b"\\\n") {
                        self.pass(b"\n");
                    }
                    self.at -= usize::from(self.text[..self.at].ends_with(b"\n"));
                }
                _ => return,
            }
        }
    }

    fn word(&mut self) -> &'a [u8] {
        let rest = self.rest();
        let word = &rest[..rest
            .iter()
            .position(|&byte| !is_word(byte))
            .unwrap_or(rest.len())];
        self.at += word.len();
        word
    }

    fn line(&mut self) {
        self.blanks();
        if self.rest().starts_with(b"#") {
            self.at += 1;
            self.directive();
        }
        loop {
            self.blanks();
            match self.rest().first() {
                None | Some(b'\n') => break,
                Some(&quote @ (b'"' | b'\'')) => self.literal(quote),
                Some(byte) if byte.is_ascii_digit() => self.number(),
                Some(&byte) if is_word(byte) => self.identifier(),
                Some(_) => self.at += 1,
            }
        }
        self.at += 1;
    }

    fn identifier(&mut self) {
        let word = self.word();
        if matches!(word, b"R" | b"LR" | b"uR" | b"UR" | b"u8R") && self.rest().starts_with(b"\"") {
            // A raw string's delimiter has at most 16 characters.
            if let Some(open) = self.rest().iter().take(18).position(|&byte| byte == b'(') {
                self.pass(&[b")", &self.rest()[1..open], b"\""].concat());
            }
        } else if !self.is_dead() {
            self.finder.mention(word);
        }
    }

    /// The apostrophes of `1'000` open no character constant.
    fn number(&mut self) {
        self.word();
        while matches!(self.rest(), [b'\'', next, ..] if next.is_ascii_alphanumeric()) {
            self.at += 1;
            self.word();
        }
    }

    /// An apostrophe in `#error` text is never closed, so a literal ends with its line.
    fn literal(&mut self, quote: u8) {
        self.at += 1;
        while let Some(&byte) = self.rest().first().filter(|&&byte| byte != b'\n') {
            self.at += 1 + usize::from(byte == b'\\');
            if byte == quote {
                return;
            }
        }
    }

    fn directive(&mut self) {
        self.blanks();
        match self.word() {
            b"if" => {
                let branch = self.condition();
                self.branches.push(branch);
            }
            b"ifdef" | b"ifndef" => self.branches.push(Branch::Unknown),
            word @ (b"else" | b"elif" | b"elifdef" | b"elifndef") => {
                let branch = if word == b"elif" {
                    self.condition()
                } else {
                    Branch::Unknown
                };
                self.branches
                    .last_mut()
                    .into_iter()
                    .for_each(|last| *last = branch);
            }
            b"endif" => drop(self.branches.pop()),
            b"include" | b"import" => self.include(),
            _ => {}
        }
    }

    fn condition(&mut self) -> Branch {
        self.blanks();
        if !self.rest().starts_with(b"0") || self.word() != b"0" {
            return Branch::Unknown;
        }
        self.blanks();
        if matches!(self.rest(), [] | [b'\n', ..]) {
            Branch::Dead
        } else {
            Branch::Unknown
        }
    }

    fn include(&mut self) {
        self.blanks();
        let (form, close, rest) = match self.rest() {
            [b'"', rest @ ..] => (Form::Local, b'"', rest),
            [b'<', rest @ ..] => (Form::Standard, b'>', rest),
            _ => return,
        };
        let Some(end) = memchr::memchr2(close, b'\n', rest).filter(|&end| rest[end] == close)
        else {
            return;
        };
        self.at += end + 2;
        if !self.is_dead() {
            self.finder
                .include(&rest[..end], form, !self.branches.is_empty());
        }
    }
}
