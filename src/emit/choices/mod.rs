//! `--vary`: the macros that stay switches of a translation, and one text for all their values.
//!
//! The session plans a graph for each [`Combination`]. For a format with conditionals, each graph
//! is rendered as usual and cut into [`statements`]. These are put into one order by [`merge`], and
//! under tests by [`conditions`]. The format's second template spells the result.

mod conditions;
mod merge;
mod merged_text;
mod regeneration;
mod statements;
mod support;
mod switching;

use std::fmt;
use std::str::FromStr;

pub(super) use self::merged_text::{merged_text, switch_variables};
pub use self::regeneration::share_regeneration;
pub(super) use self::support::SharedSupport;
pub use self::switching::shared_output;

/// The most combinations. Each is read and planned, and has a bit in a [`Set`].
const MOST_COMBINATIONS: usize = 64;

/// Some of the combinations, as a bit for each one's index.
type Set = u64;

/// One `--vary NAME=a,b`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Switch {
    name: String,
    /// The default comes first. An empty one leaves the macro undefined.
    values: Vec<String>,
}

impl FromStr for Switch {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let Some((name, list)) = text.split_once('=') else {
            return Err("expected a macro and its values, as in DEBUG=,1".to_owned());
        };
        let name = name.trim();
        let fits_a_name = |letter: char| letter.is_ascii_alphanumeric() || "_.".contains(letter);
        if name.is_empty() || name.starts_with('.') || !name.chars().all(fits_a_name) {
            return Err(format!("'{name}' is no macro's name"));
        }
        let mut values: Vec<String> = Vec::new();
        for value in list.split(',').map(str::trim) {
            if value.contains(char::is_control) {
                return Err("a value holds a control character".to_owned());
            }
            if values.iter().any(|earlier| earlier == value) {
                return Err(format!("the value '{value}' is given twice"));
            }
            values.push(value.to_owned());
        }
        if values.len() < 2 {
            return Err(format!(
                "expected two values or more; an empty one, as in {name}=,1, means undefined"
            ));
        }
        let mut switch = Self {
            name: name.to_owned(),
            values,
        };
        switch.make_default("");
        Ok(switch)
    }
}

impl Switch {
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The value that means yes, if the only other one means no.
    fn value_for_on(&self) -> Option<&str> {
        let is_among =
            |value: &str, words: &[&str]| words.iter().any(|it| it.eq_ignore_ascii_case(value));
        let has_off = self
            .values
            .iter()
            .any(|it| is_among(it, &["", "0", "n", "no", "off", "false"]));
        let on = self
            .values
            .iter()
            .find(|it| is_among(it, &["1", "y", "yes", "on", "true"]));
        on.filter(|_| has_off && self.values.len() == 2)
            .map(String::as_str)
    }

    /// Makes `value` the default. Says whether it is one of the values.
    pub fn make_default(&mut self, value: &str) -> bool {
        let Some(index) = self.values.iter().position(|known| known == value) else {
            return false;
        };
        self.values[..=index].rotate_right(1);
        true
    }
}

/// The option's value.
impl fmt::Display for Switch {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}={}", self.name, self.values.join(","))
    }
}

/// All switches of a translation.
#[derive(Clone, Debug)]
pub struct Choices {
    switches: Vec<Switch>,
    count: usize,
}

impl Choices {
    /// An error says why the switches do not go together.
    pub fn new(switches: Vec<Switch>) -> Result<Self, String> {
        let mut count: usize = 1;
        for (index, switch) in switches.iter().enumerate() {
            // Some dialects, and the environment, ignore case.
            let is_same = |other: &Switch| other.name.eq_ignore_ascii_case(&switch.name);
            if switches[..index].iter().any(is_same) {
                return Err(format!("--vary names {} twice", switch.name));
            }
            count = count.saturating_mul(switch.values.len());
        }
        if count > MOST_COMBINATIONS {
            return Err(format!(
                "--vary gives {count} combinations, and the most is {MOST_COMBINATIONS}"
            ));
        }
        Ok(Self { switches, count })
    }

    pub fn switches(&self) -> &[Switch] {
        &self.switches
    }

    pub fn names(&self) -> Vec<String> {
        self.switches.iter().map(|it| it.name.clone()).collect()
    }

    /// Every combination. The first is the default.
    pub fn combinations(&self) -> impl DoubleEndedIterator<Item = Combination<'_>> {
        (0..self.count).map(|index| Combination {
            choices: self,
            index,
        })
    }

    fn all(&self) -> Set {
        Set::MAX >> (MOST_COMBINATIONS - self.count)
    }

    /// How far apart two combinations are that differ only by neighbouring values of a switch.
    fn stride(&self, switch: usize) -> usize {
        let later = &self.switches[switch + 1..];
        later.iter().map(|it| it.values.len()).product()
    }

    /// The index of the value that a switch has in a combination.
    fn value_in(&self, combination: usize, switch: usize) -> usize {
        combination / self.stride(switch) % self.switches[switch].values.len()
    }

    /// The combinations in which a switch has this value.
    fn having(&self, switch: usize, value: usize) -> Set {
        let members = (0..self.count).filter(|&index| self.value_in(index, switch) == value);
        members.map(|index| 1 << index).sum()
    }
}

/// One value for each switch.
#[derive(Clone, Copy, Debug)]
pub struct Combination<'a> {
    choices: &'a Choices,
    index: usize,
}

impl<'a> Combination<'a> {
    pub fn is_default(self) -> bool {
        self.index == 0
    }

    /// Each macro's name and value. An empty value means undefined.
    pub fn macros(self) -> impl Iterator<Item = (&'a str, &'a str)> {
        let switches = self.choices.switches.iter().enumerate();
        switches.map(move |(position, switch)| {
            let value = &switch.values[self.choices.value_in(self.index, position)];
            (switch.name.as_str(), value.as_str())
        })
    }

    /// Those of the macros that do not have their default.
    pub fn changes(self) -> impl Iterator<Item = (&'a str, &'a str)> {
        let pairs = self.macros().zip(&self.choices.switches);
        let changed = pairs.filter(|((_, value), switch)| *value != switch.values[0]);
        changed.map(|(setting, _)| setting)
    }

    /// The name of this combination's own version of `file`. The default's is `file` itself, and
    /// another's is like `build.CFG-debug.no-GUI.ninja`.
    pub fn file_name(self, file: &str) -> String {
        if self.is_default() {
            return file.to_owned();
        }
        let start = file.rfind('/').map_or(0, |slash| slash + 1);
        let dot = file[start..].rfind('.').filter(|&dot| dot > 0);
        let (stem, extension) = file.split_at(dot.map_or(file.len(), |dot| start + dot));
        format!("{stem}.{}{extension}", self.label())
    }

    /// A word for it: `default`, or else one like `CFG-debug.no-GUI`.
    pub fn label(self) -> String {
        if self.is_default() {
            return "default".to_owned();
        }
        let is_odd = |letter: char| !letter.is_ascii_alphanumeric() && !"._-".contains(letter);
        let part = |(switch, value): (&str, &str)| match value {
            "" => format!("no-{switch}"),
            _ => format!("{switch}-{}", value.replace(is_odd, "_")),
        };
        self.macros().map(part).collect::<Vec<_>>().join(".")
    }
}

/// `CFG=debug, GUI undefined`
impl fmt::Display for Combination<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let describe = |(name, value): (&str, &str)| match value {
            "" => format!("{name} undefined"),
            _ => format!("{name}={value}"),
        };
        out.write_str(&self.macros().map(describe).collect::<Vec<_>>().join(", "))
    }
}

#[cfg(test)]
mod tests;
