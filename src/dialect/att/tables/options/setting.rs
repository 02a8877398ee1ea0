//! One use of an option, as `set`, `-o` or the command line spells it.

use crate::dialect::att::words::{unquote_option, words};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Setting {
    /// A name, perhaps after `no`; or the letter of an option that a makefile defines.
    pub name: String,
    pub is_on: bool,
    pub value: Option<String>,
}

impl Setting {
    /// The settings in the text of `set` or `-o`.
    pub fn all_in(text: &str) -> Vec<Self> {
        let settings = words(text).filter(|word| *word != "-o");
        settings.map(Self::parse).collect()
    }

    /// `name`, `name=value`, `-name` or `+name`, of which the last turns the option off.
    fn parse(word: &str) -> Self {
        let is_on = !word.starts_with('+');
        let word = word.trim_start_matches(['-', '+']);
        let Some((name, value)) = word.split_once('=') else {
            return Self {
                name: word.to_owned(),
                is_on,
                value: None,
            };
        };
        Self {
            name: name.to_owned(),
            is_on,
            value: Some(unquote_option(value).to_owned()),
        }
    }

    /// The error for a name that no option has.
    pub(super) fn unknown(&self) -> String {
        let dash = if self.name.chars().count() == 1 {
            "-"
        } else {
            ""
        };
        format!("{dash}{}: unknown option", self.name)
    }
}
