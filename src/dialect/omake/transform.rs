//! PolyMake's transformation macros, such as `$[s,";",$(LIST)]`, which Opus Make also reads.

use super::modifiers::{each, join};
use super::syntax::words;
use super::{Outcome, fault};
use crate::diagnostic::limit;
use crate::host::name;
use crate::ir::{FileMacro, FilePart};

/// An argument without the quotes that protect its blanks and commas.
fn bare(argument: &str) -> &str {
    let argument = argument.trim();
    argument.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(argument)
}

/// The value of the transformation with these parts. The first letter of its name chooses it.
pub fn apply(parts: &[String]) -> Outcome<String> {
    let Some((function, arguments)) = parts.split_first() else { return Ok(String::new()) };
    let letter = function.trim().chars().next().map(|it| it.to_ascii_lowercase());
    match (letter, arguments) {
        (Some('s'), [separator, list]) => join(list, bare(separator)),
        (Some('r'), [list]) => each(list, |it| Ok(FileMacro::Target.select(FilePart::Base, it))),
        (Some('m'), [pattern, list]) => {
            let mut elements = words(list);
            elements.retain(|it| name::matches_wildcard(bare(pattern), &name::unquote(it)));
            Ok(elements.join(" "))
        }
        (Some('t'), [from, to, text]) => {
            let (from, to) = (bare(from), bare(to));
            limit::EXPANSION_SIZE.check(text.len().saturating_mul(from.len()))?;
            let translated = |character| match from.chars().position(|it| it == character) {
                Some(place) => to.chars().nth(place),
                None => Some(character),
            };
            Ok(text.chars().filter_map(translated).collect())
        }
        _ => fault(format!(
            "The transformation $[{function}] with {} arguments is not supported",
            arguments.len()
        )),
    }
}
