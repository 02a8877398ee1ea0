//! The expressions of `if`, `while`, `let`, `return` and `:E`.

use super::engine::{Engine, Outcome};

impl Engine<'_> {
    /// The value of an expression that is not yet expanded. Assignments in it take effect.
    pub fn evaluate(&mut self, text: &str) -> Outcome<i64> {
        Ok(self.expand(text)?.trim().parse().unwrap_or(0))
    }
}
