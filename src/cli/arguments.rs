//! NMAKE's command line: options, macros, targets and `@` files, in any order.

use std::collections::BTreeMap;
use std::path::Path;

use super::long_options;
use crate::diagnostic::{Diagnostic, Problem, Result};
use crate::dialect::Dialect;
use crate::dialect::Flags;
use crate::host::{self, Environment, name};
use crate::shell::{Shell, ShellConfig};

/// Those of GNU make's letters that mean the same to us.
const GNU_LETTERS: &str = "ikns";

/// What the command line says.
#[derive(Debug, Default)]
pub struct Arguments {
    pub dialect: Dialect,
    /// What only one dialect's command line says.
    pub values: BTreeMap<String, String>,
    pub flags: Flags,
    pub makefiles: Vec<String>,
    pub error_file: Option<String>,
    pub macros: Vec<(String, String)>,
    pub goals: Vec<String>,
    pub help: bool,
    /// Our own options, for clap.
    pub long: Vec<String>,
    /// All the words, for a dialect that reads them once it knows the directory.
    pub words: Vec<String>,
    pub warnings: Vec<Diagnostic>,
}

impl Arguments {
    /// Reads the words as the dialect that they, or the surroundings, choose.
    pub fn parse(words: Vec<String>, environment: &Environment, started_in: &Path) -> Result<Self> {
        match super::dialect::choose(&words, environment, started_in)? {
            Dialect::Omake => Self::parse_omake(words, environment),
            Dialect::Ms => Self::parse_ms(words),
            Dialect::Att => {
                let (_, long) = super::att_arguments::parse(&words)?;
                Ok(Self { dialect: Dialect::Att, long, words, ..Self::default() })
            }
        }
    }

    /// The words that choose the dialect and its manner of reading again.
    pub fn dialect_words(&self) -> Vec<String> {
        let own =
            (self.dialect != Dialect::Ms).then(|| format!("--dialect={}", self.dialect.name()));
        let options = self.values.iter().filter(|(key, _)| key.starts_with('-'));
        let words = options
            .flat_map(|(key, value)| [Some(key.clone()), (key == "-b").then(|| value.clone())]);
        own.into_iter().chain(words.flatten()).collect()
    }

    fn parse_ms(words: Vec<String>) -> Result<Self> {
        let mut arguments = Self::default();
        let mut words = words.into_iter();
        while let Some(written) = words.next() {
            let word = written.trim();
            if word.starts_with("--") {
                arguments.long.push(word.to_owned());
                if long_options::takes_value(word) {
                    arguments.long.extend(words.next());
                }
            } else if let Some(cluster) = word.strip_prefix(['/', '-']) {
                arguments.take_options(cluster, &mut words)?;
            } else if word.starts_with('@') {
                arguments.warnings.push(Problem::NestedCommandFile.into());
            } else if let Some((name, value)) = word.split_once('=') {
                let name = name::unquote(name);
                if name.trim().is_empty() {
                    return Err(Problem::ArgumentMacroNameMissing.into());
                }
                arguments.macros.push((name.trim().to_owned(), value.trim().to_owned()));
            } else if !word.is_empty() {
                arguments.goals.push(name::quote_if_needed(word).into_owned());
            }
        }
        Ok(arguments)
    }

    pub(super) fn take_options(
        &mut self,
        cluster: &str,
        words: &mut impl Iterator<Item = String>,
    ) -> Result<()> {
        let mut rest = cluster;
        while let Some(first) = rest.chars().next() {
            let after_word = |word: &str| {
                rest.split_at_checked(word.len())
                    .filter(|(start, _)| start.eq_ignore_ascii_case(word))
            };
            let letter = first.to_ascii_uppercase();
            let mut after = &rest[first.len_utf8()..];
            if let Some((_, more)) = after_word("NOLOGO") {
                self.flags.insert(Flags::NO_LOGO);
                after = more;
            } else if let Some((_, more)) = after_word("HELP").or(after_word("?")) {
                self.help = true;
                after = more;
            } else if after_word("ERRORREPORT").is_some() {
                return Ok(());
            } else if matches!(letter, 'F' | 'X') {
                let attached = Some(after.trim().to_owned()).filter(|value| !value.is_empty());
                let value = attached.or_else(|| words.next());
                match letter {
                    'F' => self.makefiles.push(value.ok_or(Problem::MakefileNameMissing)?),
                    _ => self.error_file = Some(value.ok_or(Problem::ErrorFileNameMissing)?),
                }
                return Ok(());
            } else if letter == 'J' {
                let attached = Some(after.trim().to_owned()).filter(|value| !value.is_empty());
                self.long.extend(
                    ["--jobs".to_owned()].into_iter().chain(attached.or_else(|| words.next())),
                );
                return Ok(());
            } else if let Some(flag) = Flags::from_letter(letter) {
                self.flags.insert(flag);
            } else if !matches!(letter, '/' | ' ') {
                return Err(Problem::InvalidOption(first.to_string()).into());
            }
            rest = after;
        }
        Ok(())
    }

    /// Replaces each goal that has a wildcard with the files that match, if any do.
    pub fn expand_goals(&mut self, shell: &Shell) {
        if self.dialect != Dialect::Ms {
            return;
        }
        for goal in std::mem::take(&mut self.goals) {
            let mut found = Vec::new();
            if name::has_wildcard(name::split_file(&goal).1) {
                found = shell.config.files.matches(&shell.directory, &goal).unwrap_or_default();
            }
            if found.is_empty() {
                self.goals.push(goal);
            }
            self.goals.extend(found.iter().map(|it| name::quote_if_needed(&it.name).into_owned()));
        }
    }

    /// Adds the options in MAKEFLAGS, which may also come from a GNU make or cargo above us.
    pub fn inherit(&mut self, environment: &Environment) {
        let value = environment.get("MAKEFLAGS").unwrap_or_default();
        let word = value.split_whitespace().next().unwrap_or_default().trim_start_matches('/');
        if !word.bytes().all(|byte| byte.is_ascii_alphabetic()) {
            return;
        }
        let from_gnu = (environment.get("MAKELEVEL").is_some() || value.contains('-'))
            && word.bytes().any(|byte| byte.is_ascii_lowercase());
        let letters: String =
            word.chars().filter(|&letter| !from_gnu || GNU_LETTERS.contains(letter)).collect();
        let letters = letters.to_ascii_uppercase().replace("NOLOGO", "L");
        self.flags.extend(letters.chars().filter_map(Flags::from_letter));
    }
}

/// Replaces each `@file` with the words in it.
pub fn expand_command_files(
    words: Vec<String>,
    config: &ShellConfig,
    directory: &Path,
) -> Result<Vec<String>> {
    let mut expanded = Vec::new();
    for word in words {
        let Some(file) = word.strip_prefix('@') else {
            expanded.push(word);
            continue;
        };
        let path = config.files.locate(directory, file).ok().filter(|path| path.exists());
        let bytes = std::fs::read(path.ok_or_else(|| Problem::FileNotFound(file.to_owned()))?)
            .map_err(|error| Problem::Unreadable(file.to_owned(), error.to_string()))?;
        let text = config.code_page.decode(bytes);
        let mut joined = String::new();
        for line in text.split('\x1a').next().unwrap_or_default().split(['\r', '\n']) {
            // Only inside quotes does a final backslash continue: outside, it ends a directory.
            let quoted = (joined.matches('"').count() + line.matches('"').count()) % 2 == 1;
            joined.push_str(line.trim_end().strip_suffix('\\').filter(|_| quoted).unwrap_or(line));
            if !line.is_empty() {
                joined.push(' ');
            }
        }
        expanded.extend(host::arguments::split(&joined));
    }
    Ok(expanded)
}
