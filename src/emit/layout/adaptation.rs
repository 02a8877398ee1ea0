//! What turns a variable's value into the other spelling that one place needs.
//!
//! ```text
//! OUT = bin\x64               OUT = bin/x64
//!     echo $(OUT) >log            printf '%s\r\n' '$(subst /,\,$(OUT))' >log
//! ```

use super::formula::{Formula, Part};

/// How many words may each get a substitution of their own.
const WORDS: usize = 3;

/// Whether a function of the build tool can hold the text as an argument.
pub fn is_argument(text: &str) -> bool {
    !text.contains([',', '(', ')', '#', '\n'])
}

/// The formula that gives `wanted`, if `variable` has the value `value`.
pub fn adapt(variable: Formula, value: &str, wanted: &str) -> Option<Formula> {
    let slashes = [("/", "\\"), ("\\", "/"), ("/", "\\\\")].map(|pair| vec![pair]);
    let mut words: Vec<_> = (value.split_whitespace().zip(wanted.split_whitespace()))
        .filter(|(from, to)| from != to)
        .collect();
    words.sort_unstable();
    words.dedup();
    let is_short = words.len() <= WORDS;
    let mut ways = slashes.into_iter().chain(is_short.then_some(words));
    let way = ways.find(|way| {
        let replace = |text: String, (from, to): &(&str, &str)| text.replace(from, to);
        way.iter().fold(value.to_owned(), replace) == wanted
            && (way.iter()).all(|(from, to)| is_argument(from) && is_argument(to))
    })?;
    Some(way.into_iter().fold(variable, |subject, (from, to)| {
        Formula::from(Part::Replace {
            from: from.to_owned(),
            to: to.to_owned(),
            subject,
        })
    }))
}

/// Whether a tool that reads a response file takes the two texts alike.
pub fn is_same_response(value: &str, wanted: &str) -> bool {
    let is_alike = |(value, wanted): (char, char)| {
        value.eq_ignore_ascii_case(&wanted) || (value == '/' && wanted == '\\')
    };
    value.len() == wanted.len() && value.chars().zip(wanted.chars()).all(is_alike)
}
