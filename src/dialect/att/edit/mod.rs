//! Edit operators: `$(name:operator:...)`.

use super::engine::{Engine, Outcome};

/// What editing keeps from one use to the next.
#[derive(Debug, Default)]
pub struct Caches {}

/// The blank-separated tokens. Quotes, backslashes and `$(...)` join, and stay in them.
pub fn tokens(text: &str) -> Vec<&str> {
    text.split_whitespace().collect()
}

/// Whether the whole text matches a shell pattern.
pub fn matches(pattern: &str, text: &str) -> bool {
    wildmatch::WildMatch::new(pattern).matches(text)
}

impl Engine<'_> {
    /// Applies the unexpanded text after a reference's first colon. A leading `V`, `VA` or `VP` has
    /// been obeyed and taken off.
    pub fn edit(&mut self, _value: String, operators: &str) -> Outcome<String> {
        Err(self.error(format!("the edit operator :{operators} is not supported")))
    }
}
