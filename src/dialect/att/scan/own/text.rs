//! Applies the rules of a makefile's own scanner to the text of a file.

use std::ops::Range;

use regex::bytes::Regex;

use super::rules::{Quote, Rules};
use crate::dialect::att::scan::found::{Finder, Form};
use crate::dialect::att::scan::languages;

/// What a pattern has matched.
enum Event<'a> {
    Begin,
    End,
    /// The index of the rule, and the name.
    Include(usize, &'a [u8]),
}

pub fn scan(rules: &Rules, text: &[u8], finder: &mut Finder<'_>) {
    let Code { text, quoted } = Code::new(&rules.quotes, text);
    let mut events = Vec::new();
    for (index, rule) in rules.includes.iter().enumerate() {
        for (start, name) in matches(&rule.pattern, &text, &quoted) {
            events.push((start, Event::Include(index, name)));
        }
    }
    for pattern in &rules.ends {
        let found = matches(pattern, &text, &quoted).into_iter();
        events.extend(found.map(|(start, _)| (start, Event::End)));
    }
    for pattern in &rules.begins {
        let found = matches(pattern, &text, &quoted).into_iter();
        events.extend(found.map(|(start, _)| (start, Event::Begin)));
    }
    // Of the rules that match at one place, the first holds.
    events.sort_by_key(|&(start, _)| start);
    events.dedup_by_key(|&mut (start, _)| start);
    let mut depth = 0_usize;
    for (_, event) in events {
        match event {
            Event::Begin => depth += 1,
            Event::End => depth = depth.saturating_sub(1),
            Event::Include(rule, name) => finder.include(name, Form::Own(rule), depth > 0),
        }
    }
    if rules.finds_variables {
        let mut done = 0;
        for quote in &quoted {
            languages::words(&text[done..quote.start], finder);
            done = quote.end;
        }
        languages::words(&text[done..], finder);
    }
}

/// Where each match outside the quotes starts, and what its `%` stands for.
fn matches<'a>(pattern: &Regex, text: &'a [u8], quoted: &[Range<usize>]) -> Vec<(usize, &'a [u8])> {
    let mut found = Vec::new();
    let mut next = 0;
    while next < text.len()
        && let Some(captures) = pattern.captures_at(text, next)
    {
        let whole = captures.get_match().range();
        let around = quoted.get(quoted.partition_point(|quote| quote.end <= whole.start));
        if let Some(quote) = around.filter(|quote| quote.start < whole.start) {
            next = quote.end;
            continue;
        }
        let name = captures.get(1).map_or(&[][..], |name| name.as_bytes());
        found.push((whole.start, name));
        next = whole.end.max(whole.start + 1);
    }
    found
}

/// A text with blanks in place of its comments.
struct Code {
    text: Vec<u8>,
    /// The other quotes, in order.
    quoted: Vec<Range<usize>>,
}

impl Code {
    fn new(quotes: &[Quote], source: &[u8]) -> Self {
        let mut text = source.to_vec();
        let mut quoted = Vec::new();
        let mut at = 0;
        while at < source.len() && !quotes.is_empty() {
            let follows_blank = at == 0 || source[at - 1].is_ascii_whitespace();
            let begins = |quote: &&Quote| {
                source[at..].starts_with(&quote.begin) && (follows_blank || !quote.follows_blank)
            };
            let Some(quote) = quotes.iter().filter(begins).max_by_key(|it| it.begin.len()) else {
                at += 1;
                continue;
            };
            let end = end_of(quote, source, at + quote.begin.len());
            if quote.is_comment {
                let inside = text[at..end].iter_mut().filter(|byte| **byte != b'\n');
                inside.for_each(|byte| *byte = b' ');
            } else {
                quoted.push(at..end);
            }
            at = end;
        }
        Self { text, quoted }
    }
}

/// Where the quote ends whose inside starts at `at`.
fn end_of(quote: &Quote, text: &[u8], mut at: usize) -> usize {
    let mut depth = 1;
    while at < text.len() {
        let has = |mark: &[u8]| !mark.is_empty() && text[at..].starts_with(mark);
        // Where a quote is escaped by doubling it, two quotes side by side come to the same.
        if has(&quote.escape) && quote.escape != quote.end {
            at += quote.escape.len() + 1;
        } else if quote.ends_with_line && text[at] == b'\n' {
            return at;
        } else if has(&quote.end) {
            at += quote.end.len();
            depth -= 1;
            if depth == 0 {
                return at;
            }
        } else if quote.nests && has(&quote.begin) {
            at += quote.begin.len();
            depth += 1;
        } else {
            at += 1;
        }
    }
    text.len()
}
