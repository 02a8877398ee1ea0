//! The lines of a scanner that a makefile defines, parsed and compiled.

use pest::Parser;
use pest::iterators::Pair;
use regex::bytes::{Regex, RegexBuilder};
use xxhash_rust::xxh3::xxh3_64;

use crate::diagnostic::Origin;
use crate::dialect::att::error::{EvalResult, Stop};
use crate::dialect::att::scan::found::is_word;

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/att_scan.pest"]
struct Grammar;

/// The error is a message without its line.
type Checked<Value> = Result<Value, String>;

/// `I|pattern|option|...|`
#[derive(Debug)]
pub struct IncludeRule {
    /// Its one group is the file's name.
    pub pattern: Regex,
    /// `A.NAME`: the attributes that the file is given.
    pub attributes: Vec<String>,
    /// `Mtext`: what is expanded to give the real name, with the one found as `$(%)`.
    pub mapping: Option<String>,
}

/// `Q|begin|end|escape|flags|`
#[derive(Debug, Default)]
pub struct Quote {
    pub begin: Vec<u8>,
    /// Empty if only the end of the line ends it.
    pub end: Vec<u8>,
    pub escape: Vec<u8>,
    /// `C`: it is no part of the text at all. Any other quote may hold an included name.
    pub is_comment: bool,
    /// `L`
    pub ends_with_line: bool,
    /// `N`
    pub nests: bool,
    /// `W`: it begins only at the start of a line or after a blank.
    pub follows_blank: bool,
}

#[derive(Debug, Default)]
pub struct Rules {
    pub includes: Vec<IncludeRule>,
    pub quotes: Vec<Quote>,
    /// `B|pattern|` and `E|pattern|`. What is included between them may be missing.
    pub begins: Vec<Regex>,
    pub ends: Vec<Regex>,
    /// `O|S|`
    pub finds_variables: bool,
    /// `O|M|`: a pattern may match anywhere, and not only at the start of a line.
    pub matches_anywhere: bool,
    /// Differs whenever the text does.
    pub hash: u64,
}

impl Rules {
    /// `text` is expanded, and starts at `origin`. `name` is the scanner's, for messages.
    pub fn parse(name: &str, text: &str, origin: &Origin) -> EvalResult<Self> {
        let mut rules = Self {
            hash: xxh3_64(text.as_bytes()),
            ..Self::default()
        };
        let mut lines: Vec<_> = text.lines().map(str::trim).zip(origin.line..).collect();
        lines.retain(|(line, _)| !line.is_empty());
        // The options hold for the patterns above them too.
        lines.sort_by_key(|(line, _)| !line.starts_with('O'));
        for (text, line) in lines {
            rules.add(text).map_err(|reason| {
                let file = origin.file.clone();
                Stop::error(Some(&Origin { file, line }), format!("{name}: {reason}"))
            })?;
        }
        Ok(rules)
    }

    fn add(&mut self, line: &str) -> Checked<()> {
        let Some(parts) = parts_of(Rule::line, line) else {
            return Err(format!(
                "expected a letter and fields, as in I|include %|: {line}"
            ));
        };
        let fields: Vec<_> = parts.iter().map(Pair::as_str).collect();
        match fields[..] {
            ["B", pattern] => self.begins.push(self.compile(pattern, 0)?),
            ["E", pattern] => self.ends.push(self.compile(pattern, 0)?),
            ["I", pattern, ref options @ ..] => self.add_include(pattern, options)?,
            ["O", flags] => self.set_options(flags)?,
            ["Q", ref fields @ ..] if fields.len() <= 4 => self.quotes.push(Quote::new(fields)?),
            ["B" | "E" | "O" | "Q", ..] => return Err(format!("too many fields: {line}")),
            _ => return Err(format!("the scan rule {} is not supported", &line[..1])),
        }
        Ok(())
    }

    fn set_options(&mut self, flags: &str) -> Checked<()> {
        for flag in flags.chars() {
            match flag {
                'M' => self.matches_anywhere = true,
                'S' => self.finds_variables = true,
                _ => return Err(format!("the scan option {flag} is not supported")),
            }
        }
        Ok(())
    }

    fn add_include(&mut self, pattern: &str, options: &[&str]) -> Checked<()> {
        let mut rule = IncludeRule {
            pattern: self.compile(pattern, 1)?,
            attributes: Vec::new(),
            mapping: None,
        };
        for option in options.iter().filter(|option| !option.is_empty()) {
            if let Some(attribute) = option.strip_prefix('A') {
                rule.attributes.push(attribute.trim().to_owned());
            } else if let Some(mapping) = option.strip_prefix('M') {
                rule.mapping = Some(mapping.to_owned());
            } else {
                return Err(format!("the include option {option} is not supported"));
            }
        }
        self.includes.push(rule);
        Ok(())
    }

    /// The expression for a pattern, which must have `%` so many times.
    fn compile(&self, pattern: &str, names: usize) -> Checked<Regex> {
        let parts = parts_of(Rule::pattern, pattern).unwrap_or_default();
        if let Some(unknown) = parts.iter().find(|part| part.as_rule() == Rule::unknown) {
            return Err(format!(
                "{} in a scan pattern is not supported",
                unknown.as_str()
            ));
        }
        if parts
            .iter()
            .filter(|part| part.as_rule() == Rule::name)
            .count()
            != names
        {
            let wanted = if names == 0 { "no" } else { "one" };
            return Err(format!("the pattern '{pattern}' must have {wanted} %"));
        }
        if parts.iter().all(|part| part.as_rule() == Rule::blank) {
            return Err("a pattern is empty".to_owned());
        }
        let mut expression = String::from(if self.matches_anywhere { "" } else { "^" });
        for (index, part) in parts.iter().enumerate() {
            let rest = &parts[index + 1..];
            match part.as_rule() {
                Rule::blank if part.as_str().contains('@') => expression += r"[ \t]+",
                Rule::blank => expression += r"[ \t]*",
                Rule::anything => expression += ".*?",
                Rule::name => expression += name_expression(rest),
                _ => {
                    let is_gap = |part: Option<&Pair<'_, Rule>>| {
                        part.is_none_or(|it| it.as_rule() == Rule::blank)
                    };
                    let bytes = unescaped(part.as_str());
                    // A blank may match nothing, but `use %` must not find `r` in `user`.
                    let is_letter = bytes.iter().all(|&byte| byte.is_ascii() && is_word(byte));
                    if is_letter && is_gap(parts[..index].last()) {
                        expression += r"\b";
                    }
                    expression.extend(bytes.iter().map(|byte| format!(r"\x{byte:02x}")));
                    if is_letter && is_gap(rest.first()) && (names > 0 || !rest.is_empty()) {
                        expression += r"\b";
                    }
                }
            }
        }
        let mut builder = RegexBuilder::new(&expression);
        let compiled = builder.unicode(false).multi_line(true).build();
        compiled.map_err(|_| format!("the pattern '{pattern}' is too long"))
    }
}

/// What `%` matches: a word, up to what the `rest` of its pattern asks for. In quotes it may have blanks.
fn name_expression(rest: &[Pair<'_, Rule>]) -> &'static str {
    let mut others = rest.iter().filter(|part| part.as_rule() != Rule::blank);
    match others.next() {
        None => r"(\S+)",
        Some(next) if next.as_rule() == Rule::anything => r"(\S+)",
        Some(_) if matches!(rest[0].as_str(), "\"" | "'") => "(.+?)",
        Some(_) => r"(\S+?)",
    }
}

fn parts_of(rule: Rule, text: &str) -> Option<Vec<Pair<'_, Rule>>> {
    let parts = Grammar::parse(rule, text).ok()?.next()?.into_inner();
    Some(parts.filter(|part| part.as_rule() != Rule::EOI).collect())
}

/// The text without the backslashes that keep a character from having a meaning.
fn unescaped(text: &str) -> Vec<u8> {
    let mut plain = Vec::new();
    let mut bytes = text.bytes();
    while let Some(byte) = bytes.next() {
        if byte != b'\\' {
            plain.push(byte);
            continue;
        }
        plain.push(match bytes.next() {
            Some(b'n') => b'\n',
            Some(b't') => b'\t',
            other => other.unwrap_or(byte),
        });
    }
    plain
}

impl Quote {
    fn new(fields: &[&str]) -> Checked<Self> {
        let field = |index: usize| fields.get(index).copied().unwrap_or_default();
        let mut quote = Self {
            begin: unescaped(field(0)),
            end: unescaped(field(1)),
            escape: unescaped(field(2)),
            ..Self::default()
        };
        if quote.begin.is_empty() {
            return Err("a quote needs the text that begins it".to_owned());
        }
        quote.ends_with_line = quote.end.is_empty() || quote.end == b"\n";
        for flag in field(3).chars() {
            match flag {
                'C' => quote.is_comment = true,
                'L' => quote.ends_with_line = true,
                'N' => quote.nests = true,
                'W' => quote.follows_blank = true,
                _ => return Err(format!("the quote flag {flag} is not supported")),
            }
        }
        Ok(quote)
    }
}
