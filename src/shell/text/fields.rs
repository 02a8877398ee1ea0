//! The options of `for /f`, and how they cut a line into fields.

use super::parameter::strip_quotes;
use super::{after_prefix, integer};
use crate::shell::syntax::SyntaxError;

/// cmd.exe keeps the chosen tokens in one 32-bit word.
const LAST_TOKEN: usize = 31;

/// The options of one `for /f`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Options {
    /// `eol=`: lines whose first field starts with this are skipped.
    pub comment: Option<char>,
    /// `skip=`: so many lines at the start of each source are ignored.
    pub skip: usize,
    /// `delims=`
    pub delimiters: Vec<char>,
    /// `tokens=`: the chosen fields, counted from 1, in ascending order.
    pub tokens: Vec<usize>,
    /// `tokens=` ends in `*`: one more variable takes the rest of the line.
    pub rest: bool,
    /// How many empty variables follow. cmd.exe makes one for each token that is listed twice, and
    /// then leaves the variable of `*` empty too: `tokens=1,1*` gives a field and two blanks.
    pub blanks: usize,
    /// `usebackq`
    pub back_quotes: bool,
}

/// Where `for /f` gets its lines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source<'a> {
    /// The files that these words name.
    Files(&'a str),
    /// This text.
    Text(&'a str),
    /// The output of this line, run as by `cmd /c`.
    Command(&'a str),
}

impl Options {
    /// Reads the options, in quotes or not.
    pub fn parse(text: &str) -> Result<Self, SyntaxError> {
        let mut options = Self {
            comment: Some(';'),
            skip: 0,
            delimiters: vec![' ', '\t'],
            tokens: vec![1],
            rest: false,
            blanks: 0,
            back_quotes: false,
        };
        let mut text = strip_quotes(text).trim_start();
        while !text.is_empty() {
            let rest = options.read_one(text);
            text = rest
                .ok_or_else(|| SyntaxError::Unexpected(text.to_owned()))?
                .trim_start();
        }
        Ok(options)
    }

    fn read_one<'a>(&mut self, text: &'a str) -> Option<&'a str> {
        let word = |text: &'a str| text.split_once([' ', '\t']).unwrap_or((text, ""));
        let number = |text| usize::try_from(integer(text)?).ok();
        if let Some(rest) = after_prefix(text, "usebackq").or(after_prefix(text, "useback")) {
            self.back_quotes = true;
            Some(rest)
        } else if let Some(value) = after_prefix(text, "eol=") {
            let mut rest = value.chars();
            self.comment = rest.next();
            Some(rest.as_str())
        } else if let Some(value) = after_prefix(text, "skip=") {
            self.skip = number(word(value).0)?;
            Some(word(value).1)
        } else if let Some(value) = after_prefix(text, "delims=") {
            // A blank is a delimiter only at the very end of the options.
            let (own, rest) = value.split_once(' ').unwrap_or((value, ""));
            self.delimiters = if rest.trim().is_empty() { value } else { own }
                .chars()
                .collect();
            Some(rest)
        } else {
            let (list, rest) = word(after_prefix(text, "tokens=")?);
            self.rest = list.ends_with('*');
            self.tokens.clear();
            for range in list
                .trim_end_matches('*')
                .split(',')
                .filter(|range| !range.is_empty())
            {
                let (first, end) = range.split_once('-').unwrap_or((range, range));
                let first = number(first).filter(|&first| first > 0)?;
                let end = number(end).filter(|&end| end <= LAST_TOKEN)?;
                self.tokens.extend(first..=end);
            }
            let listed = self.tokens.len();
            self.tokens.sort_unstable();
            self.tokens.dedup();
            self.blanks = listed - self.tokens.len();
            if self.blanks > 0 && self.rest {
                self.blanks += 1;
                self.rest = false;
            }
            Some(rest)
        }
    }

    /// What the quotes around the loop's set make of it.
    pub fn source<'a>(&self, set: &'a str) -> Source<'a> {
        let (text, command) = if self.back_quotes {
            ('\'', '`')
        } else {
            ('"', '\'')
        };
        let inside = |quote| set.trim().strip_prefix(quote)?.strip_suffix(quote);
        let quoted = inside(text)
            .map(Source::Text)
            .or(inside(command).map(Source::Command));
        quoted.unwrap_or(Source::Files(set))
    }

    /// The value of each of the loop's variables, or `None` if the loop skips this line.
    pub fn fields<'a>(&self, line: &'a str) -> Option<Vec<&'a str>> {
        let delimiters = &self.delimiters[..];
        let mut rest = line.trim_start_matches(delimiters);
        if line.is_empty()
            || self
                .comment
                .is_some_and(|comment| rest.starts_with(comment))
        {
            return None;
        }
        let mut fields = Vec::new();
        for number in 1..=self.tokens.last().copied().unwrap_or(0) {
            let (field, after) = rest.split_once(delimiters).unwrap_or((rest, ""));
            rest = after.trim_start_matches(delimiters);
            if self.tokens.contains(&number) {
                fields.push(field);
            }
        }
        if self.rest {
            fields.push(rest);
        }
        fields.extend(std::iter::repeat_n("", self.blanks));
        (self.tokens.is_empty() || fields.iter().any(|field| !field.is_empty())).then_some(fields)
    }
}

/// Whether the command of a `for /f` prints file names, by `dir` or `where`.
pub fn lists_files(line: &str) -> bool {
    let is_gap = |letter: char| letter.is_whitespace() || "\"&|()@^".contains(letter);
    line.split(is_gap).any(|word| {
        let name = word.split('/').next().unwrap_or(word);
        name.eq_ignore_ascii_case("dir") || name.eq_ignore_ascii_case("where")
    })
}
