//! `%VARIABLE%` and `!VARIABLE!`, with their edits.

use super::integer;
use super::parameter::Parameter;
use crate::shell::ShellError;

/// The most bytes that an expansion may yield, and so the size of a variable. It stops a loop
/// that doubles a value.
pub const MAXIMUM_TEXT: usize = 4 << 20;

/// What stands between the two `%` or `!`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reference<'a> {
    /// The variable.
    pub name: &'a str,
    /// What to do with its value.
    pub edit: Option<Edit<'a>>,
}

/// The part of a reference after the colon.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edit<'a> {
    /// `:~start,length`, in characters. Negative numbers count from the end.
    Slice(i64, Option<i64>),
    /// `:old=new`, ignoring case.
    Replace(&'a str, &'a str),
    /// `:*old=new`: everything up to the end of the first `old` becomes `new`.
    ReplaceStart(&'a str, &'a str),
}

impl<'a> Reference<'a> {
    /// Reads the text after an opening `mark`; also returns what follows the closing one.
    pub fn read(text: &'a str, mark: char) -> Option<(Self, &'a str)> {
        let (name, rest) = text.split_at(text.find([mark, ':']).filter(|&end| end > 0)?);
        if let Some(rest) = rest.strip_prefix(mark) {
            return Some((Self { name, edit: None }, rest));
        }
        let (edit, rest) = if let Some(slice) = rest.strip_prefix(":~") {
            let (slice, rest) = slice.split_once(mark)?;
            let number = |text: &str| {
                if text.is_empty() {
                    Some(0)
                } else {
                    integer(text.trim())
                }
            };
            match slice.split_once(',') {
                Some((start, length)) => (Edit::Slice(number(start)?, Some(number(length)?)), rest),
                None => (Edit::Slice(number(slice)?, None), rest),
            }
        } else {
            let (old, rest) = rest[1..].split_once('=')?;
            let (new, rest) = rest.split_once(mark)?;
            match old.strip_prefix('*') {
                _ if old.is_empty() || old == "*" => return None,
                Some(old) => (Edit::ReplaceStart(old, new), rest),
                None => (Edit::Replace(old, new), rest),
            }
        };
        Some((
            Self {
                name,
                edit: Some(edit),
            },
            rest,
        ))
    }

    /// Appends the edited `value` to `out`.
    pub fn write(&self, value: &str, out: &mut String) -> Result<(), ShellError> {
        match self.edit {
            None => out.push_str(value),
            Some(Edit::Slice(start, length)) => {
                let size = value.chars().count();
                let count = |number: i64| usize::try_from(number.unsigned_abs()).unwrap_or(size);
                let start = if start < 0 {
                    size.saturating_sub(count(start))
                } else {
                    count(start)
                };
                let length = match length {
                    Some(length @ ..0) => size.saturating_sub(count(length)).saturating_sub(start),
                    Some(length) => count(length),
                    None => size,
                };
                out.extend(value.chars().skip(start).take(length));
            }
            Some(edit @ (Edit::Replace(old, new) | Edit::ReplaceStart(old, new))) => {
                let folded = fold_in_place(value);
                let mut done = 0;
                for (at, found) in folded.match_indices(&fold_in_place(old)) {
                    let only_start = matches!(edit, Edit::ReplaceStart(..));
                    out.push_str(if only_start { "" } else { &value[done..at] });
                    out.push_str(new);
                    done = at + found.len();
                    if only_start || out.len() > MAXIMUM_TEXT {
                        break;
                    }
                }
                out.push_str(&value[done..]);
            }
        }
        check_size(out)
    }
}

/// Lower case with every character at its old offset.
fn fold_in_place(text: &str) -> String {
    let fold = |character: char| match character.to_lowercase().next() {
        Some(lower) if lower.len_utf8() == character.len_utf8() => lower,
        _ => character,
    };
    text.chars().map(fold).collect()
}

/// Refuses text beyond [`MAXIMUM_TEXT`].
pub fn check_size(text: &str) -> Result<(), ShellError> {
    if text.len() > MAXIMUM_TEXT {
        return Err(ShellError::Refused(format!(
            "a command grew beyond {MAXIMUM_TEXT} bytes"
        )));
    }
    Ok(())
}

/// Gives the value of a variable.
pub type Lookup<'a> = &'a dyn Fn(&str) -> Option<String>;

/// Expands `%VARIABLE%` as the prompt does, and so a recipe line: what is undefined stays.
pub fn expand_prompt(text: &str, lookup: Lookup<'_>) -> Result<String, ShellError> {
    expand(text, '%', |rest, out| {
        if let Some((reference, rest)) = Reference::read(rest, '%')
            && let Some(value) = lookup(reference.name)
        {
            return reference.write(&value, out).map(|()| rest);
        }
        out.push('%');
        Ok(rest)
    })
}

/// Expands a batch file's line: `%%`, `%1`, `%~dp0`, `%*` and variables. What is undefined goes.
pub fn expand_batch(
    text: &str,
    lookup: Lookup<'_>,
    argument: &dyn Fn(Parameter<'_>) -> String,
) -> Result<String, ShellError> {
    expand(text, '%', |rest, out| {
        if let Some(rest) = rest.strip_prefix('%') {
            out.push('%');
            return Ok(rest);
        }
        match Parameter::read(rest, &|name| name.is_ascii_digit() || name == '*') {
            Some((parameter, rest)) => {
                out.push_str(&argument(parameter));
                Ok(rest)
            }
            None => write_or_drop(rest, '%', lookup, out),
        }
    })
}

/// Expands `!VARIABLE!`. A text with a `!` loses one more level of `^`, even inside quotes.
pub fn expand_delayed(text: &str, lookup: Lookup<'_>, batch: bool) -> Result<String, ShellError> {
    if !text.contains('!') {
        return Ok(text.to_owned());
    }
    let mut out = String::new();
    let mut rest = text.chars();
    while let Some(character) = rest.next() {
        let after = rest.as_str();
        let is_defined = || {
            Reference::read(after, '!')
                .is_some_and(|(reference, _)| lookup(reference.name).is_some())
        };
        match character {
            '^' => out.extend(rest.next()),
            '!' if batch || is_defined() => {
                // Several opening marks count as one.
                rest = write_or_drop(after.trim_start_matches('!'), '!', lookup, &mut out)?.chars();
            }
            _ => out.push(character),
        }
    }
    Ok(out)
}

/// Of an undefined variable only the name goes, so `%none:~0,1%` leaves `~0,1`, as in cmd.exe.
fn write_or_drop<'a>(
    text: &'a str,
    mark: char,
    lookup: Lookup<'_>,
    out: &mut String,
) -> Result<&'a str, ShellError> {
    if let Some((reference, rest)) = Reference::read(text, mark)
        && let Some(value) = lookup(reference.name)
    {
        return reference.write(&value, out).map(|()| rest);
    }
    Ok(text.split_once([mark, ':']).map_or(text, |(_, rest)| rest))
}

/// Copies `text`, letting `replace` consume what follows each `mark`.
pub(super) fn expand<'a>(
    mut text: &'a str,
    mark: char,
    replace: impl Fn(&'a str, &mut String) -> Result<&'a str, ShellError>,
) -> Result<String, ShellError> {
    let mut out = String::with_capacity(text.len());
    while let Some((before, after)) = text.split_once(mark) {
        out.push_str(before);
        text = replace(after, &mut out)?;
        check_size(&out)?;
    }
    Ok(out + text)
}
