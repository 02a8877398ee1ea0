//! The names in a directory that a translation takes to be there, or not to be.

use std::collections::BTreeSet;
use std::fmt::Write;

use serde::Serialize;

use crate::host::name;
use crate::shell::bourne::quote;

/// What some patterns matched in one directory. All names are from the build directory.
#[derive(Debug, Default, Serialize)]
pub struct Listing {
    /// The patterns, for sh.
    globs: BTreeSet<String>,
    /// The matches that must stay.
    present: BTreeSet<String>,
    /// Those, and the matches that come and go with the build.
    allowed: BTreeSet<String>,
    /// The paths whose times tell that the matches may have changed.
    watched: BTreeSet<String>,
}

impl Listing {
    /// Adds a pattern of Windows, which ends with `/` if only directories count. Its matches are the
    /// entries `present`, and perhaps those that are `built`.
    pub fn add(&mut self, directory: &str, pattern: &str, present: &[&str], built: &[&str]) {
        let prefix = match directory {
            "" | "." => String::new(),
            _ => format!("{directory}/"),
        };
        let full = |entry: &&str| format!("{prefix}{entry}");
        self.present.extend(present.iter().map(full));
        self.allowed.extend(present.iter().chain(built).map(full));
        if !name::has_wildcard(pattern) && !present.is_empty() {
            self.watched.extend(present.iter().map(full));
        } else if prefix.is_empty() {
            self.watched.insert(".".to_owned());
            self.globs.insert(glob(pattern));
        } else {
            self.watched.insert(directory.to_owned());
            self.globs
                .insert(format!("{}{}", quote(&prefix), glob(pattern)));
        }
    }

    pub(super) fn watched(&self) -> impl Iterator<Item = &str> {
        self.watched.iter().map(String::as_str)
    }
}

/// The pattern for sh, in any letter case.
fn glob(pattern: &str) -> String {
    let mut glob = String::new();
    for letter in if pattern == "*.*" { "*" } else { pattern }.chars() {
        if letter.is_ascii_alphabetic() {
            let (lower, upper) = (letter.to_ascii_lowercase(), letter.to_ascii_uppercase());
            let _ = write!(glob, "[{lower}{upper}]");
        } else if letter.is_ascii_digit() || "*?._-/".contains(letter) {
            glob.push(letter);
        } else {
            glob.push_str(&quote(&letter.to_string()));
        }
    }
    glob
}

#[cfg(test)]
mod tests {
    use super::glob;

    #[test]
    fn a_glob_matches_in_any_case_and_keeps_other_characters_as_text() {
        assert_eq!(glob("a $1*.C"), "[aA]' ''$'1*.[cC]");
        assert_eq!(glob("*.*"), "*");
    }
}
