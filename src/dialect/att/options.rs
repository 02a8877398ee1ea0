//! The options: their names, their values, and `set`.

use super::engine::{Engine, Outcome};

#[derive(Clone, Debug)]
pub struct Options {
    pub accept: bool,
    pub errorid: String,
    /// Off under `-n`.
    pub exec: bool,
    pub explain: bool,
    pub force: bool,
    pub ignore: bool,
    pub jobs: usize,
    pub keepgoing: bool,
    pub never: bool,
    pub overrides: bool,
    /// Shell actions are recorded for a translation, and everything is out of date.
    pub record: bool,
    pub scan: bool,
    pub silent: bool,
    /// Off under `-V`.
    pub strictview: bool,
    pub touch: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            accept: false,
            errorid: String::new(),
            exec: true,
            explain: false,
            force: false,
            ignore: false,
            jobs: 1,
            keepgoing: false,
            never: false,
            overrides: false,
            record: false,
            scan: true,
            silent: false,
            strictview: true,
            touch: false,
        }
    }
}

impl Engine<'_> {
    /// The `set` statement, with its text expanded.
    pub fn set_options(&mut self, _text: &str) -> Outcome<()> {
        Err(self.error("set is not supported"))
    }

    /// `$(-name)` or `$(+name)`; `name` may be empty.
    pub fn option_text(&mut self, _sign: char, _name: &str) -> Outcome<String> {
        Ok(String::new())
    }

    /// `$(=)`
    pub fn exported_text(&mut self) -> Outcome<String> {
        Ok(String::new())
    }
}
