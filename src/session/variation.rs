//! `--vary`: the command line that stands for each combination of the switches.

use crate::diagnostic::{Problem, Result};
use crate::dialect::{Word, Words};
use crate::emit::choices::{Choices, Combination, Switch};
use crate::host::Environment;

/// The switches of a command line, and its other words.
#[derive(Clone, Debug)]
pub struct Variation {
    choices: Choices,
    /// The command line, less `--vary` and the macros that it names.
    words: Vec<String>,
}

impl Variation {
    /// `None` if there are no switches. A switch that `words` also define has that as its default.
    pub fn new(mut switches: Vec<Switch>, words: &[String]) -> Result<Option<Self>> {
        if switches.is_empty() {
            return Ok(None);
        }
        let mut others = Vec::new();
        for word in Words::new(words) {
            match word {
                Word::Long(option) if option.name() == "vary" => {}
                Word::Long(option) => others.extend(option.words().map(str::to_owned)),
                Word::Plain(word) => {
                    if !take_default(word, &mut switches)? {
                        others.push(word.to_owned());
                    }
                }
            }
        }
        Ok(Some(Self {
            choices: Choices::new(switches).map_err(Problem::InvalidLongOption)?,
            words: others,
        }))
    }

    pub fn choices(&self) -> &Choices {
        &self.choices
    }

    /// The options that keep the same switches, if the default's macros are given too.
    pub fn options(&self) -> Vec<String> {
        let switches = self.choices.switches().iter();
        switches
            .flat_map(|switch| ["--vary".to_owned(), switch.to_string()])
            .collect()
    }

    /// The command line of a run with just this combination.
    pub fn words(&self, combination: Combination<'_>) -> Vec<String> {
        let defined = combination.macros().filter(|(_, value)| !value.is_empty());
        let mut words = self.words.clone();
        words.extend(defined.map(|(name, value)| format!("{name}={value}")));
        words
    }

    /// Removes the variables that would define a switch which a combination leaves undefined.
    pub fn clear(&self, environment: &mut Environment) {
        for switch in self.choices.switches() {
            environment.remove(switch.name());
        }
    }
}

/// If `word` defines a switch's macro, makes the value its default. Says whether it does.
fn take_default(word: &str, switches: &mut [Switch]) -> Result<bool> {
    let Some((name, value)) = word.split_once('=') else {
        return Ok(false);
    };
    let name = name.trim().trim_matches('"');
    let mut switches = switches.iter_mut();
    let Some(switch) = switches.find(|it| it.name().eq_ignore_ascii_case(name)) else {
        return Ok(false);
    };
    if switch.name() != name || !switch.make_default(value.trim()) {
        let text = format!("'{word}' is none of the choices of --vary {switch}");
        return Err(Problem::InvalidLongOption(text).into());
    }
    Ok(true)
}
