//! The value of MAKEFLAGS for each program that a recipe starts.
//!
//! Inside nmake the variable holds NMAKE's letters and then the jobserver's words, as in
//! `EL -j --jobserver-auth=3,4`. No other program can take both parts. GNU make reads `EL` as
//! `-E L`, and Microsoft's nmake stops at the first dash.

use std::num::NonZeroU16;

use super::Environment;
use super::jobserver;

pub const VARIABLE: &str = "MAKEFLAGS";

/// The variable with options for jom alone.
pub const JOMFLAGS: &str = "JOMFLAGS";

/// The variable that carries the letters past a script, to an nmake of ours below it.
pub const HIDDEN_LETTERS: &str = "NMAKE_FLAGS";

/// Who may read the MAKEFLAGS of a program that is not this one: itself, or what it starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reader {
    /// Another nmake, or jom. It gets the letters alone.
    Nmake,
    /// GNU make, Ninja or the like. It gets the jobserver alone.
    Gnu,
    /// A make of either kind. It gets neither part.
    Either,
}

/// A value of MAKEFLAGS, in its two parts.
#[derive(Clone, Copy, Debug)]
pub struct MakeFlags<'a> {
    letters: &'a str,
    rest: &'a str,
}

impl<'a> MakeFlags<'a> {
    pub fn of(environment: &'a Environment) -> Self {
        let value = environment.get(VARIABLE).unwrap_or_default();
        let (first, rest) = value.split_at(value.find(' ').unwrap_or(value.len()));
        // Any other first word is what a makefile has set for the sake of another make.
        if first.bytes().all(|byte| byte.is_ascii_uppercase()) {
            Self {
                letters: first,
                rest,
            }
        } else {
            Self {
                letters: "",
                rest: value,
            }
        }
    }

    pub fn letters(self) -> &'a str {
        self.letters
    }

    pub fn has_jobserver(self) -> bool {
        jobserver::is_announced_in(self.rest)
    }

    /// The value for a program with this reader, unless it can have the value as it is.
    pub fn value_for(self, reader: Reader) -> Option<String> {
        let drops_letters = reader != Reader::Nmake && !self.letters.is_empty();
        let drops_jobserver = reader != Reader::Gnu && self.has_jobserver();
        if !drops_letters && !drops_jobserver {
            return None;
        }
        let letters = if drops_letters {
            letters_for_others(self.letters)
        } else {
            self.letters
        };
        let rest = if drops_jobserver { "" } else { self.rest };
        Some([letters, rest].concat())
    }
}

/// What other makes are told of NMAKE's letters: only that this is a dry run.
fn letters_for_others(letters: &str) -> &'static str {
    if letters.contains('N') { "n" } else { "" }
}

/// Puts back the letters that an nmake above hid from the program between us, unless that program
/// has set letters of its own.
pub fn restore(environment: &mut Environment) {
    let Some(letters) = environment.get(HIDDEN_LETTERS).map(str::to_owned) else {
        return;
    };
    environment.remove(HIDDEN_LETTERS);
    if let Some(value) = environment.get(VARIABLE)
        && let Some(rest) = value.strip_prefix(letters_for_others(&letters))
        && (rest.is_empty() || rest.starts_with(' '))
    {
        let value = format!("{letters}{rest}");
        environment.set(VARIABLE, &value);
    }
}

/// Leaves recursive calls the `JOMFLAGS` that they need. They get the letters through MAKEFLAGS
/// and the count through the jobserver, and would let the user's value outrank both. Only a serial
/// jom has no jobserver to keep the joms below it serial.
pub fn pass_jom_flags(is_jom: bool, jobs: Option<NonZeroU16>, environment: &mut Environment) {
    let has_flags = environment.get(JOMFLAGS).is_some();
    if (is_jom || has_flags) && jobs == Some(NonZeroU16::MIN) {
        environment.set(JOMFLAGS, "J1");
    } else if has_flags {
        environment.remove(JOMFLAGS);
    }
}

/// The variables that were set on GNU make's command line, by its MAKEFLAGS, as in
/// `k -- A=1 B:=two\ words`.
pub fn overridden_names(value: &str) -> Vec<String> {
    let mut words = vec![String::new()];
    let mut characters = value.chars();
    while let Some(character) = characters.next() {
        let last = words.len() - 1;
        match character {
            '\\' => words[last].extend(characters.next()),
            ' ' => words.push(String::new()),
            _ => words[last].push(character),
        }
    }
    // With no option at all, GNU make leaves out the `--` too.
    let settings = words.iter().filter(|word| !word.starts_with('-'));
    let names = settings.filter_map(|word| Some(word.split_once('=')?.0.trim_end_matches(':')));
    names
        .filter(|name| !name.is_empty())
        .map(str::to_owned)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn values(makeflags: &str) -> [String; 3] {
        let environment = Environment::from_iter([(VARIABLE, makeflags)]);
        [Reader::Nmake, Reader::Gnu, Reader::Either].map(|reader| {
            let value = MakeFlags::of(&environment).value_for(reader);
            value.unwrap_or(makeflags.to_owned())
        })
    }

    #[test]
    fn each_reader_gets_the_part_that_it_can_take() {
        assert_eq!(
            values("EL -j --jobserver-auth=3,4"),
            ["EL", " -j --jobserver-auth=3,4", ""]
        );
        assert_eq!(values("LN"), ["LN", "n", "n"]);
    }

    #[test]
    fn the_overridden_names_are_those_of_settings_and_not_of_options_or_values() {
        let value = r"k --jobserver-auth=3,4 -- A=1 B:=two\ C=words D=";
        assert_eq!(overridden_names(value), ["A", "B", "D"]);
    }

    #[test]
    fn a_value_that_was_set_for_gnu_make_stays() {
        assert_eq!(values("-j4"), ["-j4"; 3]);
        assert_eq!(values("ks"), ["ks"; 3]);
    }

    #[test]
    fn hidden_letters_come_back_unless_others_were_set() {
        for (hidden, found, expected) in
            [("KL", " -j", "KL -j"), ("LN", "n", "LN"), ("KL", "S", "S")]
        {
            let mut environment =
                Environment::from_iter([(HIDDEN_LETTERS, hidden), (VARIABLE, found)]);
            restore(&mut environment);
            assert_eq!(environment, Environment::from_iter([(VARIABLE, expected)]));
        }
    }
}
