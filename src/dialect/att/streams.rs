//! The `print` and `read` statements. Their text is expanded.

use super::engine::{Engine, Outcome};

impl Engine<'_> {
    pub fn print_statement(&mut self, text: &str) -> Outcome<()> {
        self.console.print(text);
        Ok(())
    }

    pub fn read_statement(&mut self, _text: &str) -> Outcome<()> {
        Err(self.error("read is not supported"))
    }
}
