//! `$(name,modifier)`: each modifier changes or selects the elements of a value.

use super::macros::Scope;
use super::regular::Notation;
use super::syntax::{self, Rule, words};
use super::{Outcome, fault, hidden};
use crate::diagnostic::limit;
use crate::host::name;
use crate::ir::journal::Provider;
use crate::ir::{FileMacro, FilePart};

/// Stands for a double quote between `Q-` and `Q+`, so that it joins no words.
const PLAIN_QUOTE: &str = "\u{2}";

/// The name without its extension.
pub fn root(element: &str) -> String {
    FileMacro::Target.select(FilePart::Root, element)
}

/// Maps each element, and drops those that become empty.
pub fn each(value: &str, mut change: impl FnMut(&str) -> Outcome<String>) -> Outcome<String> {
    let mut result = String::new();
    for element in words(value) {
        let changed = change(element)?;
        result.extend((!changed.is_empty() && !result.is_empty()).then_some(' '));
        result += &changed;
        limit::EXPANSION_SIZE.check(result.len())?;
    }
    Ok(result)
}

/// What the `%` of `pattern` stands for in `element`, if it matches in any letter case.
pub fn stem<'a>(pattern: &str, element: &'a str) -> Option<&'a str> {
    let (prefix, suffix) = pattern.split_once('%')?;
    let (start, rest) = element.split_at_checked(prefix.len())?;
    let (stem, end) = rest.split_at_checked(rest.len().checked_sub(suffix.len())?)?;
    (start.eq_ignore_ascii_case(prefix) && end.eq_ignore_ascii_case(suffix)).then_some(stem)
}

/// The elements with `glue` between them.
pub fn join(value: &str, glue: &str) -> Outcome<String> {
    let glue = glue.replace("\\n", "\n").replace("\\t", "\t");
    let elements = words(value);
    limit::EXPANSION_SIZE.check(elements.len().saturating_mul(glue.len()))?;
    Ok(elements.join(&glue))
}

pub fn replace_text(value: &str, from: &str, to: &str) -> Outcome<String> {
    if from.is_empty() {
        return fault(format!("Unknown macro modifier '={to}'"));
    }
    limit::EXPANSION_SIZE.check(value.matches(from).count().saturating_mul(to.len()))?;
    Ok(value.replace(from, to))
}

/// `from=to`. A `%` in `from` matches a stem, unless the value has a `%` for it to match.
fn replace(value: &str, from: &str, to: &str) -> Outcome<String> {
    if !from.contains('%') || value.contains('%') {
        return replace_text(value, from, to);
    }
    each(value, |element| {
        Ok(stem(from, element).map_or(element.to_owned(), |stem| to.replacen('%', stem, 1)))
    })
}

/// The two sides, if the modifier is `from=to`. `Main=Test` is, although it starts as `M` does.
fn replacement(modifier: &str) -> Outcome<Option<[&str; 2]>> {
    let has_own_text = ["<", ">", "@", "M\"", "N\"", "W "];
    if has_own_text.iter().any(|start| modifier.trim_start().starts_with(start)) {
        return Ok(None);
    }
    syntax::parts(Rule::replacement, modifier)
}

fn unescaped(text: &str) -> String {
    text.replace("\\,", ",").replace("\\=", "=")
}

fn select(value: &str, pattern: &str, keep: bool, notation: Notation) -> Outcome<String> {
    let wildcard = pattern.trim_end().strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    let expression = wildcard.is_none().then(|| notation.compile(pattern)).transpose()?;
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
    pub fn modify_all(&mut self, mut value: String, modifiers: &[&str]) -> Outcome<String> {
        let mut quotes_join = true;
        for (index, &written) in modifiers.iter().enumerate() {
            // Before a comma, two backslashes are one.
            let is_doubled = index + 1 < modifiers.len() && written.ends_with("\\\\");
            let modifier = &written[..written.len() - usize::from(is_doubled)];
            if let switch @ ("Q+" | "Q-") = modifier.trim() {
                quotes_join = switch == "Q+";
            } else if quotes_join {
                value = self.modify(&value, modifier)?;
            } else {
                let [plain, modifier] = [&value, modifier].map(|it| it.replace('"', PLAIN_QUOTE));
                value = self.modify(&plain, &modifier)?.replace(PLAIN_QUOTE, "\"");
            }
        }
        Ok(value)
    }

    fn modify(&mut self, value: &str, written: &str) -> Outcome<String> {
        let notation = Notation::of(self.macros);
        let modifier = &*unescaped(written.trim_start());
        let part = |part| each(value, |element| Ok(FileMacro::Target.select(part, element)));
        let (letter, rest) = modifier.split_at_checked(1).unwrap_or_default();
        if let Ok(place) = modifier.trim_end().parse::<usize>() {
            let element = words(value).get(place.wrapping_sub(1)).copied();
            return Ok(element.unwrap_or_default().to_owned());
        } else if letter == "S"
            && let Some(rewriting) = notation.rewriting(rest)?
        {
            return each(value, |element| rewriting.apply(element));
        } else if let Some([from, to]) = replacement(written)? {
            return replace(value, &unescaped(from), &unescaped(to));
        }
        match (&*modifier.trim_end().to_ascii_uppercase(), letter) {
            ("Z", _) => each(value, |element| {
                Ok(name::split_drive(&name::unquote(&self.absolute(element, "/"))).0.to_owned())
            }),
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
            ("X", _) => each(value, |element| self.located(element)),
            ("*" | "*F" | "*D", _) => each(value, |element| self.wildcard(element, rest)),
            (_, "@") => self.contents(value, rest),
            (_, "<") => each(value, |element| Ok(self.surrounded(rest, element, ""))),
            (_, ">") => each(value, |element| Ok(self.surrounded("", element, rest))),
            (_, "W") => join(value, rest),
            (_, "M" | "N") => select(value, rest, letter == "M", notation),
            // `dir\=other`: with no other `=`, the backslash belongs to the text.
            _ => match written.split_once('=') {
                Some((from, to)) => replace_text(value, from, to),
                None => fault(format!("Unknown macro modifier '{modifier}'")),
            },
        }
    }

    /// Under `.OPTIONS : MacroQuoted` the additions go inside an element's quotes.
    fn surrounded(&self, prefix: &str, element: &str, suffix: &str) -> String {
        match element.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
            Some(inside) if self.macros.is_on(hidden::QUOTED) => {
                format!("\"{prefix}{inside}{suffix}\"")
            }
            _ => [prefix, element, suffix].concat(),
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

    fn wildcard(&mut self, pattern: &str, kind: &str) -> Outcome<String> {
        self.require_engine("the modifier *")?;
        let mut names = self.outside.matches(pattern);
        names.retain(|found| (self.property("kind", found) == "directory") == (kind == "D"));
        Ok(names.iter().map(|found| name::quote_if_needed(found)).collect::<Vec<_>>().join(" "))
    }

    /// What the disk says of a file: its `kind`, `time`, or whether it is `writable` or `empty`.
    pub fn property(&mut self, which: &str, file: &str) -> String {
        self.outside
            .value(Provider::File, &format!("{which} of {}", name::unquote(file)))
            .unwrap_or_default()
    }

    /// `@`, or `@/pattern/replacement/`
    fn contents(&mut self, files: &str, rest: &str) -> Outcome<String> {
        self.require_engine("the modifier @")?;
        let rewriting = Notation::of(self.macros).rewriting(rest)?;
        if rewriting.is_none() && !rest.is_empty() {
            return fault(format!("Unknown macro modifier '@{rest}'"));
        }
        each(files, |file| {
            let Some(text) = self.outside.read(&name::unquote(file))? else {
                return fault(format!("Can't read '{file}' for the modifier @"));
            };
            let lines = text.lines().filter_map(|line| match &rewriting {
                Some(rewriting) => rewriting.extract(line),
                None => line.split('#').next().map(str::to_owned),
            });
            Ok(words(&lines.collect::<Vec<_>>().join("\n")).join(" "))
        })
    }
}
