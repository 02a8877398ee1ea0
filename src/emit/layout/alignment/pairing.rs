//! Pairs the words of a printed line with the written ones that they come from.
//!
//! ```text
//! if not exist $(OUT) md $(OUT)       mkdir -p out        `md` and `mkdir -p`; the second $(OUT)
//! ```
//!
//! A printed word with no partner is the printer's own.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::emit::layout::expansion::Expansion;
use crate::emit::layout::words::{PrintedWord, Spelling, WrittenWord, key};

/// The words after which sh expects a command, or with which the printer starts any program.
const BEFORE_PROGRAM: [&str; 7] = ["if", "then", "else", "do", "{", "!", "cmd_start"];
/// Words that the printer writes by itself, so that an equal written one may be a coincidence.
const PRINTERS_OWN: [&str; 8] = ["if", "then", "else", "fi", "do", "done", "exit", "true"];
/// The commands of cmd.exe whose arguments are not just words.
const SYNTAX: [&str; 8] = ["if", "for", "else", "echo", "set", "cd", "call", "rem"];

/// Written words, and the printed words that they became.
#[derive(Debug)]
pub struct Pair {
    pub written: Range<usize>,
    pub printed: Range<usize>,
    pub spelling: Spelling,
}

pub struct Pairing<'a> {
    pub line: &'a Expansion,
    pub written: &'a [WrittenWord],
    pub text: &'a str,
    pub printed: &'a [PrintedWord],
}

impl Pairing<'_> {
    /// The pairs, in printed order. The written words for which `is_free` is false are left out.
    pub fn pairs(&self, is_free: &dyn Fn(usize) -> bool) -> Vec<Pair> {
        let mut places: FxHashMap<String, Vec<usize>> = FxHashMap::default();
        for (index, word) in self.written.iter().enumerate() {
            if let Some(value) = word.value().filter(|_| is_free(index)) {
                places.entry(key(&value)).or_default().push(index);
            }
        }
        let mut pairs: Vec<Pair> = Vec::new();
        for (index, word) in self.printed.iter().enumerate() {
            let Some(value) = word.value() else { continue };
            let Some(candidates) = places.get(&key(&value)) else {
                continue;
            };
            let last = pairs.last();
            let next = last.map_or(0, |pair| pair.written.end);
            let follows = last.map_or(0, |pair| pair.printed.end) == index;
            let later = candidates.partition_point(|&place| place < next);
            let place = candidates[later.min(candidates.len() - 1)];
            let is_next = follows && place == next;
            if !is_next && !self.is_telling(&value, place) {
                continue;
            }
            if let Some(spelling) = self.spell(place, word) {
                pairs.push(Pair {
                    written: place..place + 1,
                    printed: index..index + 1,
                    spelling,
                });
            }
        }
        self.add_programs(&mut pairs, is_free);
        pairs
    }

    /// Whether equal words are surely one, although their neighbours are not.
    fn is_telling(&self, value: &str, place: usize) -> bool {
        let is_option = value.starts_with('-') && value.len() <= 3;
        let is_number = value.bytes().all(|byte| byte.is_ascii_digit());
        let follows_program = place > 0 && self.starts_command(place - 1);
        let is_after_redirection = |place: usize| self.source(place - 1).ends_with(['<', '>']);
        if is_number && place > 0 && is_after_redirection(place) {
            return false;
        }
        (follows_program || !(is_option || is_number)) && !PRINTERS_OWN.contains(&value)
    }

    fn source(&self, written: usize) -> &str {
        &self.line.text[self.written[written].range.clone()]
    }

    fn spell(&self, place: usize, printed: &PrintedWord) -> Option<Spelling> {
        let written = &self.written[place];
        if self.line.has_spans_in(&written.range) {
            let spelling = written.spell(printed.letters.as_deref()?, true)?;
            return Some(match printed.conversion {
                Some(start) => spelling.converted(start),
                None => spelling,
            });
        }
        let mut spelling = Spelling::starting_at(written.range.start);
        spelling.replace_to(written.range.end, &self.text[printed.range.clone()]);
        Some(spelling)
    }

    pub fn starts_command(&self, written: usize) -> bool {
        self.written[written].letters.is_some()
            && (written == 0 || matches!(self.source(written - 1), "&" | "|" | "("))
    }

    /// Pairs each program that has another name in sh with that name, as `del /q` with `rm -f`.
    fn add_programs(&self, pairs: &mut Vec<Pair>, is_free: &dyn Fn(usize) -> bool) {
        let mut is_paired = vec![false; self.written.len()];
        for pair in pairs.iter() {
            is_paired[pair.written.start] = true;
        }
        for index in (0..pairs.len()).rev() {
            let earlier = pairs[..index].last().map_or(0, |pair| pair.printed.end);
            let (written_end, printed_end) =
                (pairs[index].written.start, pairs[index].printed.start);
            let is_loose = |&place: &usize| {
                self.written[place].letters.is_some() && !is_paired[place] && is_free(place)
            };
            let is_own = |&place: &usize| {
                let word = &self.printed[place];
                !word.is_operator && !BEFORE_PROGRAM.contains(&&self.text[word.range.clone()])
            };
            let written = (0..written_end).rev().take_while(is_loose).last();
            let printed = (earlier..printed_end).rev().take_while(is_own).last();
            let (Some(written), Some(printed)) = (written, printed) else {
                continue;
            };
            let range = self.written[written].range.start..self.written[written_end - 1].range.end;
            let program = self.source(written).to_ascii_lowercase();
            if !self.starts_command(written)
                || SYNTAX.contains(&program.as_str())
                || self.line.has_boundary_in(&range)
            {
                continue;
            }
            let name = self.printed[printed].range.start..self.printed[printed_end - 1].range.end;
            let mut spelling = Spelling::starting_at(range.start);
            spelling.replace_to(range.end, &self.text[name]);
            let pair = Pair {
                written: written..written_end,
                printed: printed..printed_end,
                spelling,
            };
            pairs.insert(index, pair);
        }
    }
}
