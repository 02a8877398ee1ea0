//! What turns a variable's value into the other spelling that one place needs.
//!
//! ```text
//! OUT = bin\x64               OUT = bin/x64
//!     echo $(OUT) >log            printf '%s\r\n' '$(subst /,\,$(OUT))' >log
//! ```

use super::formula::{Formula, Part};
use super::words::{WrittenWord, written_words};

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

/// Whether a tool that reads a response file takes the two texts alike: they differ only in slashes,
/// letter case, a leading `./` and quotes that are not needed.
pub fn is_same_response(value: &str, wanted: &str) -> bool {
    let words = |text: &str| -> Vec<String> {
        let plain = |word: &WrittenWord| {
            let word = word.value().unwrap_or_default().replace('\\', "/");
            word.trim_start_matches("./").to_ascii_lowercase()
        };
        written_words(text, 0).iter().map(plain).collect()
    };
    let blank_ends = |text: &str| (text.starts_with([' ', '\t']), text.ends_with([' ', '\t']));
    !value.contains(['\\', '$'])
        && !wanted.contains(['^', '%', '&', '|', '<', '>', '(', ')'])
        && blank_ends(value) == blank_ends(wanted)
        && value.matches('"').count() % 2 == wanted.matches('"').count() % 2
        && words(value) == words(wanted)
}
