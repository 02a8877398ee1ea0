//! `$(name,modifier)`: each modifier changes or selects the elements of a value.

use super::macros::Switch;
use super::problem::OmakeError;
use super::regular::Notation;
use super::scope::Scope;
use super::syntax::{self, Rule, words};
use super::{elements, limit, search};
use crate::diagnostic::Problem;
use crate::host::name;
use crate::ir::{FileMacro, FilePart};

/// The name without its extension.
pub fn root(element: &str) -> String {
    FileMacro::Target.select(FilePart::Root, element)
}

/// Maps each element, and drops those that become empty.
pub fn each(
    value: &str,
    mut change: impl FnMut(&str) -> Result<String, Problem>,
) -> Result<String, Problem> {
    let mut result = String::new();
    for element in words(value) {
        let changed = change(element)?;
        if !changed.is_empty() && !result.is_empty() {
            result.push(' ');
        }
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
pub fn join(value: &str, glue: &str) -> Result<String, Problem> {
    let glue = glue.replace("\\n", "\n").replace("\\t", "\t");
    let elements = words(value);
    limit::EXPANSION_SIZE.check(elements.len().saturating_mul(glue.len()))?;
    Ok(elements.join(&glue))
}

pub fn replace_text(value: &str, from: &str, to: &str) -> Result<String, Problem> {
    if from.is_empty() {
        return Err(OmakeError::UnknownModifier(format!("={to}")).into());
    }
    limit::EXPANSION_SIZE.check(value.matches(from).count().saturating_mul(to.len()))?;
    Ok(value.replace(from, to))
}

/// `from=to`. A `%` in `from` matches a stem, unless the value has a `%` for it to match.
fn replace(value: &str, from: &str, to: &str) -> Result<String, Problem> {
    if !from.contains('%') || value.contains('%') {
        return replace_text(value, from, to);
    }
    each(value, |element| {
        Ok(stem(from, element).map_or(element.to_owned(), |stem| to.replacen('%', stem, 1)))
    })
}

/// The two sides, if the modifier is `from=to`. `Main=Test` is, although it starts as `M` does.
fn replacement(modifier: &str) -> Result<Option<[&str; 2]>, Problem> {
    let has_own_text = ["<", ">", "@", "M\"", "N\"", "W "];
    if has_own_text
        .iter()
        .any(|start| modifier.trim_start().starts_with(start))
    {
        return Ok(None);
    }
    syntax::parts(Rule::replacement, modifier)
}

fn unescaped(text: &str) -> String {
    text.replace("\\,", ",").replace("\\=", "=")
}

/// `M` keeps the elements that match, and `N` the others. A pattern in quotes is a wildcard.
fn select(value: &str, letter: &str, pattern: &str, notation: Notation) -> Result<String, Problem> {
    let keeps_matches = letter == "M";
    let kept = |element: &str, matches: bool| {
        Ok(if matches == keeps_matches {
            element.to_owned()
        } else {
            String::new()
        })
    };
    if let Some(wildcard) = in_quotes(pattern.trim_end()) {
        return each(value, |element| {
            kept(
                element,
                name::matches_wildcard(wildcard, &name::unquote(element)),
            )
        });
    }
    let expression = notation.compile(pattern)?;
    each(value, |element| kept(element, expression.is_match(element)))
}

fn in_quotes(text: &str) -> Option<&str> {
    text.strip_prefix('"')?.strip_suffix('"')
}

/// Applies a modifier between `Q-` and `Q+`, where a double quote joins no words. Meanwhile a
/// control character that neither text holds stands for the quote.
fn apply_with_plain_quotes(
    value: &str,
    modifier: &str,
    scope: &mut Scope,
) -> Result<String, Problem> {
    let is_free = |character: &char| !value.contains(*character) && !modifier.contains(*character);
    let Some(stand_in) = ('\u{2}'..='\u{8}').chain('\u{e}'..='\u{1f}').find(is_free) else {
        return apply(value, modifier, scope);
    };
    let plain = |text: &str| text.replace('"', &stand_in.to_string());
    Ok(apply(&plain(value), &plain(modifier), scope)?.replace(stand_in, "\""))
}

/// Applies the modifiers from left to right.
pub fn apply_all(
    mut value: String,
    modifiers: &[&str],
    scope: &mut Scope,
) -> Result<String, Problem> {
    let mut quotes_join = true;
    for (index, &written) in modifiers.iter().enumerate() {
        // Before a comma, two backslashes are one.
        let is_doubled = index + 1 < modifiers.len() && written.ends_with("\\\\");
        let modifier = if is_doubled {
            &written[..written.len() - 1]
        } else {
            written
        };
        match modifier.trim() {
            "Q+" => quotes_join = true,
            "Q-" => quotes_join = false,
            _ if quotes_join => value = apply(&value, modifier, scope)?,
            _ => value = apply_with_plain_quotes(&value, modifier, scope)?,
        }
    }
    Ok(value)
}

fn apply(value: &str, written: &str, scope: &mut Scope) -> Result<String, Problem> {
    let notation = Notation::of(scope.macros());
    let modifier = &*unescaped(written.trim_start());
    let (letter, rest) = modifier.split_at_checked(1).unwrap_or_default();
    if let Ok(number) = modifier.trim_end().parse::<usize>() {
        let element = words(value).get(number.wrapping_sub(1)).copied();
        return Ok(element.unwrap_or_default().to_owned());
    }
    if letter == "S"
        && let Some(rewriting) = notation.rewriting(rest)?
    {
        return each(value, |element| rewriting.apply(element));
    }
    if let Some([from, to]) = replacement(written)? {
        return replace(value, &unescaped(from), &unescaped(to));
    }
    let part = |part| each(value, |element| Ok(FileMacro::Target.select(part, element)));
    // A modifier that is all letters may be in any case; one that has a text may not.
    match (&*modifier.trim_end().to_ascii_uppercase(), letter) {
        ("Z", _) => each(value, |element| {
            let absolute = elements::absolute(element, "/", scope);
            Ok(name::split_drive(&name::unquote(&absolute)).0.to_owned())
        }),
        ("D", _) => part(FilePart::Directory),
        ("B", _) => part(FilePart::Base),
        ("F", _) => part(FilePart::File),
        ("R", _) => part(FilePart::Root),
        ("E", _) => each(value, |element| {
            Ok(name::split_extension(&name::unquote(element)).1.to_owned())
        }),
        ("P", _) => each(value, |element| {
            Ok(name::quote_if_needed(name::split_file(&name::unquote(element)).0).into())
        }),
        ("UC", _) => Ok(value.to_uppercase()),
        ("LC", _) => Ok(value.to_lowercase()),
        ("A" | "A/" | "A\\", _) => {
            let separator = if rest == "/" { "/" } else { "\\" };
            each(value, |element| {
                Ok(elements::absolute(element, separator, scope))
            })
        }
        ("X", _) => each(value, |element| search::located(element, scope)),
        ("*" | "*F" | "*D", _) => each(value, |element| elements::wildcard(element, rest, scope)),
        (_, "@") => elements::contents(value, rest, scope),
        (_, "<") => surround(rest, value, "", scope),
        (_, ">") => surround("", value, rest, scope),
        (_, "W") => join(value, rest),
        (_, "M" | "N") => select(value, letter, rest, notation),
        // `dir\=other`: with no other `=`, the backslash belongs to the text.
        _ => match written.split_once('=') {
            Some((from, to)) => replace_text(value, from, to),
            None => Err(OmakeError::UnknownModifier(modifier.to_owned()).into()),
        },
    }
}

/// Adds to each element. Under `.OPTIONS : MacroQuoted` the additions go inside its quotes.
fn surround(prefix: &str, value: &str, suffix: &str, scope: &mut Scope) -> Result<String, Problem> {
    let enters_quotes = scope.macros().is_on(Switch::Quoted);
    each(value, |element| {
        Ok(match in_quotes(element) {
            Some(inside) if enters_quotes => format!("\"{prefix}{inside}{suffix}\""),
            _ => [prefix, element, suffix].concat(),
        })
    })
}
