//! `$(name,modifier)`: each modifier changes or selects the elements of a value.

use regex::{Captures, Regex, RegexBuilder};

use super::macros::Scope;
use super::syntax::words;
use super::{Outcome, fault};
use crate::dialect::limit;
use crate::host::name;
use crate::ir::journal::Provider;
use crate::ir::{FileMacro, FilePart};

/// The name without its extension.
pub fn root(element: &str) -> String {
    FileMacro::Target.select(FilePart::Root, element)
}

/// Maps each element, and drops those that become empty.
fn each(value: &str, mut change: impl FnMut(&str) -> Outcome<String>) -> Outcome<String> {
    let mut result = String::new();
    for element in words(value) {
        let changed = change(element)?;
        result.extend((!changed.is_empty() && !result.is_empty()).then_some(' '));
        result += &changed;
        limit::EXPANSION_SIZE.check(result.len())?;
    }
    Ok(result)
}

/// `from=to`
pub fn replace(value: &str, modifier: &str) -> Outcome<String> {
    let Some((from, to)) = modifier.split_once('=').filter(|(from, _)| !from.is_empty()) else {
        return fault(format!("Unknown macro modifier '{modifier}'"));
    };
    limit::EXPANSION_SIZE.check(value.matches(from).count().saturating_mul(to.len()))?;
    Ok(value.replace(from, to))
}

/// A regular expression in the manner of ed: `\(`, `\)` and `\|` are the operators.
fn expression(written: &str) -> Outcome<Regex> {
    let (mut pattern, mut characters) = (String::new(), written.chars());
    while let Some(character) = characters.next() {
        match (character, character == '\\') {
            (_, true) => match characters.next().unwrap_or('\\') {
                operator @ ('(' | ')' | '|') => pattern.push(operator),
                literal => pattern += &regex::escape(&literal.to_string()),
            },
            ('(' | ')' | '|' | '{' | '}', _) => pattern.extend(['\\', character]),
            _ => pattern.push(character),
        }
    }
    let built = RegexBuilder::new(&pattern).case_insensitive(true).build();
    built.or_else(|_| fault(format!("Bad regular expression '{written}'")))
}

/// The two halves of `/pattern/replacement/`, and whether `g` follows.
fn rewriting(text: &str) -> Outcome<Option<(Regex, &str, bool)>> {
    let Some(delimiter) = text.chars().next().filter(char::is_ascii_punctuation) else {
        return Ok(None);
    };
    match text[1..].split(delimiter).collect::<Vec<_>>()[..] {
        [pattern, to, flags @ ("" | "g")] => Ok(Some((expression(pattern)?, to, flags == "g"))),
        _ => Ok(None),
    }
}

fn fill(template: &str, found: &Captures<'_>) -> String {
    let (mut filled, mut characters) = (String::new(), template.chars().peekable());
    let group = |index| found.get(index).map_or("", |group| group.as_str());
    while let Some(character) = characters.next() {
        let escaped =
            characters.next_if(|next| character == '\\' && matches!(next, '0'..='9' | '&' | '\\'));
        match (character, escaped) {
            (_, Some(digit @ '0'..='9')) => filled += group(digit as usize - '0' as usize),
            ('&', None) => filled += group(0),
            _ => filled.push(escaped.unwrap_or(character)),
        }
    }
    filled
}

fn select(value: &str, pattern: &str, keep: bool) -> Outcome<String> {
    let wildcard = pattern.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    let expression = wildcard.is_none().then(|| expression(pattern)).transpose()?;
    each(value, |element| {
        let matches = match (&expression, wildcard) {
            (Some(expression), _) => expression.is_match(element),
            (None, wildcard) => {
                name::matches_wildcard(wildcard.unwrap_or_default(), &name::unquote(element))
            }
        };
        Ok(if matches == keep { element.to_owned() } else { String::new() })
    })
}

impl Scope<'_, '_> {
    pub fn modify(&mut self, value: &str, modifier: &str) -> Outcome<String> {
        let modifier = &*modifier.replace("\\,", ",");
        let part = |part| each(value, |element| Ok(FileMacro::Target.select(part, element)));
        let (letter, rest) = modifier.split_at_checked(1).unwrap_or_default();
        if let Ok(place) = modifier.parse::<usize>() {
            return Ok(words(value)
                .get(place.wrapping_sub(1))
                .copied()
                .unwrap_or_default()
                .to_owned());
        }
        if letter == "S"
            && let Some((pattern, to, everywhere)) = rewriting(rest)?
        {
            return each(value, |element| {
                limit::EXPANSION_SIZE.check(element.len().saturating_mul(to.len()))?;
                let count = usize::from(!everywhere);
                Ok(pattern
                    .replacen(element, count, |found: &Captures<'_>| fill(to, found))
                    .into_owned())
            });
        }
        match (modifier, letter) {
            ("D", _) => part(FilePart::Directory),
            ("B", _) => part(FilePart::Base),
            ("F", _) => part(FilePart::File),
            ("R", _) => part(FilePart::Root),
            ("E", _) => {
                each(value, |it| Ok(name::split_extension(&name::unquote(it)).1.to_owned()))
            }
            ("P", _) => each(value, |it| {
                Ok(name::quote_if_needed(name::split_file(&name::unquote(it)).0).into())
            }),
            ("UC", _) => Ok(value.to_uppercase()),
            ("LC", _) => Ok(value.to_lowercase()),
            ("A" | "A/" | "A\\", _) => each(value, |element| {
                Ok(self.absolute(element, if rest == "/" { "/" } else { "\\" }))
            }),
            ("X", _) => each(value, |element| self.search(element)),
            ("*" | "*F" | "*D", _) => each(value, |element| self.wildcard(element, rest)),
            (_, "@") => self.contents(value, rest),
            (_, "<") => each(value, |element| Ok([rest, element].concat())),
            (_, ">") => each(value, |element| Ok([element, rest].concat())),
            // `$(X,Main=Test)` replaces, although it starts as M does.
            _ if modifier.contains('=') && !rest.starts_with(['"', ' ']) => {
                replace(value, modifier)
            }
            (_, "W") => {
                let glue = rest.replace("\\n", "\n").replace("\\t", "\t");
                let elements = words(value);
                limit::EXPANSION_SIZE.check(elements.len().saturating_mul(glue.len()))?;
                Ok(elements.join(&glue))
            }
            (_, "M" | "N") => select(value, rest, letter == "M"),
            _ => replace(value, modifier),
        }
    }

    fn absolute(&mut self, element: &str, separator: &str) -> String {
        let (element, here) = (name::unquote(element), self.outside.directory());
        let whole = match name::split_drive(&element) {
            ("", rest) if name::is_rooted(rest) => [name::split_drive(&here).0, rest].concat(),
            ("", rest) => name::join(&here, rest),
            _ => element.to_string(),
        };
        name::quote_if_needed(&name::tidy(&whole).replace('/', separator)).into_owned()
    }

    /// The directories of `.PATH.ext`, and then those of `.PATH`.
    pub fn search_path(&mut self, file: &str) -> Outcome<Vec<String>> {
        let extension = name::split_extension(file).1.to_lowercase();
        let own = if extension.is_empty() {
            String::new()
        } else {
            self.value(&format!(".PATH{extension}"))?
        };
        let list = [own, self.value(".PATH")?].join(";");
        Ok(list.split(';').flat_map(words).map(|it| name::unquote(it).into_owned()).collect())
    }

    fn search(&mut self, element: &str) -> Outcome<String> {
        self.require_engine("the modifier X")?;
        let file = name::unquote(element);
        let mut places = [String::new()]
            .into_iter()
            .chain(self.search_path(&file)?)
            .map(|it| name::join(&it, &file));
        let found = places.find(|place| self.outside.exists(place));
        Ok(found.map_or(element.to_owned(), |found| name::quote_if_needed(&found).into_owned()))
    }

    fn wildcard(&mut self, pattern: &str, kind: &str) -> Outcome<String> {
        self.require_engine("the modifier *")?;
        let mut names = self.outside.matches(pattern);
        names.retain(|found| (self.property("kind", found) == "directory") == (kind == "D"));
        Ok(names.iter().map(|found| name::quote_if_needed(found)).collect::<Vec<_>>().join(" "))
    }

    /// What the disk says of a file: its `kind`, `time`, or whether it is `writable`.
    pub fn property(&mut self, which: &str, file: &str) -> String {
        self.outside
            .value(Provider::File, &format!("{which} of {}", name::unquote(file)))
            .unwrap_or_default()
    }

    /// `@`, or `@/pattern/replacement/`
    fn contents(&mut self, files: &str, rest: &str) -> Outcome<String> {
        self.require_engine("the modifier @")?;
        let rewriting = rewriting(rest)?;
        if rewriting.is_none() && !rest.is_empty() {
            return fault(format!("Unknown macro modifier '@{rest}'"));
        }
        each(files, |file| {
            let Some(text) = self.outside.read(&name::unquote(file))? else {
                return fault(format!("Can't read '{file}' for the modifier @"));
            };
            let lines = text.lines().filter_map(|line| match &rewriting {
                Some((pattern, to, _)) => pattern.captures(line).map(|found| fill(to, &found)),
                None => line.split('#').next().map(str::to_owned),
            });
            Ok(words(&lines.collect::<Vec<_>>().join("\n")).join(" "))
        })
    }
}
