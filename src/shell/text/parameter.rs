//! `for` variables and batch arguments: one character, after optional `~` modifiers.

use super::variable::expand;
use crate::shell::ShellError;

const MODIFIERS: &str = "fdpnxsatzFDPNXSATZ";

/// `%i`, `%~nxi` or `%~$PATH:1`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Parameter<'a> {
    /// The letter or digit.
    pub name: char,
    /// The letters after `~`, if there is a `~`. Any `~` removes the value's quotes.
    pub modifiers: Option<&'a str>,
    /// The variable that lists the directories to search.
    pub search: Option<&'a str>,
}

impl<'a> Parameter<'a> {
    /// Reads the text after a `%`, and also returns what follows. The longest reading that ends
    /// in a live name wins: with `%x` and `%f` both live, `%~nxf` is about `%f`.
    pub fn read(text: &'a str, is_live: &dyn Fn(char) -> bool) -> Option<(Self, &'a str)> {
        let named = |text: &'a str, modifiers, search| {
            let name = text.chars().next().filter(|&name| is_live(name))?;
            Some((
                Self {
                    name,
                    modifiers,
                    search,
                },
                &text[name.len_utf8()..],
            ))
        };
        let Some(text) = text.strip_prefix('~') else {
            return named(text, None, None);
        };
        let letters = text
            .find(|letter| !MODIFIERS.contains(letter))
            .unwrap_or(text.len());
        let search = text[letters..]
            .strip_prefix('$')
            .and_then(|rest| rest.split_once(':'));
        search
            .and_then(|(list, rest)| named(rest, Some(&text[..letters]), Some(list)))
            .or_else(|| {
                (0..=letters)
                    .rev()
                    .find_map(|end| named(&text[end..], Some(&text[..end]), None))
            })
    }

    /// Whether the modifier, given in lower case, is present.
    pub fn has(&self, modifier: char) -> bool {
        self.modifiers
            .is_some_and(|all| all.contains([modifier, modifier.to_ascii_uppercase()]))
    }
}

/// Replaces each live `for` variable by what `value` makes of it.
pub fn substitute(
    text: &str,
    is_live: &dyn Fn(char) -> bool,
    value: &dyn Fn(Parameter<'_>) -> String,
) -> Result<String, ShellError> {
    expand(text, '%', |rest, out| {
        let Some((parameter, rest)) = Parameter::read(rest, is_live) else {
            out.push('%');
            return Ok(rest);
        };
        out.push_str(&value(parameter));
        Ok(rest)
    })
}

/// The value of the innermost `for` variable with this name. The innermost is the last.
pub fn loop_value(variables: &[(char, String)], name: char) -> Option<&str> {
    let (_, value) = variables.iter().rfind(|(own, _)| *own == name)?;
    Some(value)
}

/// The value as `%~1` gives it.
pub fn strip_quotes(value: &str) -> &str {
    value
        .strip_prefix('"')
        .map_or(value, |rest| rest.strip_suffix('"').unwrap_or(rest))
}
