//! PolyMake's transformation macros, such as `$[s,";",$(LIST)]`, which Opus Make also reads.

use super::limit;
use super::modifiers::{each, join};
use super::problem::OmakeError;
use super::syntax::words;
use crate::diagnostic::Problem;
use crate::host::name;
use crate::ir::{FileMacro, FilePart};

/// An argument without the quotes that protect its blanks and commas.
fn bare(argument: &str) -> &str {
    let argument = argument.trim();
    argument
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'))
        .unwrap_or(argument)
}

/// The value of the transformation with these parts. The first letter of its name chooses it:
/// separators, root, match or translate.
pub fn apply(parts: &[String]) -> Result<String, Problem> {
    let Some((function, arguments)) = parts.split_first() else {
        return Ok(String::new());
    };
    let letter = function
        .trim()
        .chars()
        .next()
        .map(|first| first.to_ascii_lowercase());
    match (letter, arguments) {
        (Some('s'), [separator, list]) => join(list, bare(separator)),
        (Some('r'), [list]) => each(list, |file| {
            Ok(FileMacro::Target.select(FilePart::Base, file))
        }),
        (Some('m'), [pattern, list]) => {
            let mut elements = words(list);
            elements.retain(|file| name::matches_wildcard(bare(pattern), &name::unquote(file)));
            Ok(elements.join(" "))
        }
        (Some('t'), [from, to, text]) => {
            let from = bare(from);
            let to = bare(to);
            limit::EXPANSION_SIZE.check(text.len().saturating_mul(from.len()))?;
            let translated = |character| match from.chars().position(|known| known == character) {
                Some(place) => to.chars().nth(place),
                None => Some(character),
            };
            Ok(text.chars().filter_map(translated).collect())
        }
        _ => {
            let name = function.clone();
            Err(OmakeError::UnsupportedTransformation {
                name,
                arguments: arguments.len(),
            }
            .into())
        }
    }
}
