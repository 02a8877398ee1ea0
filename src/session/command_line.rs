//! What happens to a command line before its dialect reads it: `@` files, and the choice of dialect.
//!
//! The program's own words come this way, and so do those of each recursive call in a translation.

use std::path::Path;

use super::{Settings, inherited_options};
use crate::diagnostic::{Problem, Result};
use crate::dialect::{self, Dialect, Words};
use crate::host::{self, Environment};
use crate::shell::ShellConfig;

/// Ctrl-Z, which ends a DOS text file.
const END_OF_FILE: char = '\x1a';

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
        let path = config
            .files
            .locate(directory, file)
            .ok()
            .filter(|path| path.exists());
        let bytes = std::fs::read(path.ok_or_else(|| Problem::FileNotFound(file.to_owned()))?)
            .map_err(|error| Problem::Unreadable(file.to_owned(), error.to_string()))?;
        expanded.extend(words_of_command_file(&config.code_page.decode(bytes)));
    }
    Ok(expanded)
}

fn words_of_command_file(text: &str) -> Vec<String> {
    let text = text.split(END_OF_FILE).next().unwrap_or_default();
    let mut joined = String::new();
    let mut quotes = 0;
    for line in text.split(['\r', '\n']).filter(|line| !line.is_empty()) {
        quotes += line.matches('"').count();
        // Only inside quotes does a final backslash continue: outside, it ends a directory.
        match line.trim_end().strip_suffix('\\') {
            Some(continued) if quotes % 2 == 1 => joined.push_str(continued),
            _ => joined.push_str(line),
        }
        joined.push(' ');
    }
    host::arguments::split(&joined)
}

/// The dialect that the words name, or else the settings, or else a parent.
pub fn choose_dialect(
    words: &[String],
    environment: &Environment,
    started_in: &Path,
) -> Result<&'static dyn Dialect> {
    let directory = Words::new(words).last_value_of("directory");
    let directory = started_in.join(directory.as_deref().unwrap_or("."));
    // A fault in the settings is reported when they are loaded for use.
    let settings = Settings::load(&directory, &mut environment.clone()).unwrap_or_default();
    dialect_of(words, settings.dialect(), environment)
}

/// [`choose_dialect`], when the settings are known.
pub fn dialect_of(
    words: &[String],
    from_settings: Option<&'static dyn Dialect>,
    environment: &Environment,
) -> Result<&'static dyn Dialect> {
    if let Some(name) = Words::new(words).last_value_of("dialect") {
        return dialect_named(&name);
    }
    if let Some(dialect) = from_settings {
        return Ok(dialect);
    }
    match Words::new(&inherited_options(environment)).last_value_of("dialect") {
        Some(name) => dialect_named(&name),
        None => Ok(dialect::DEFAULT),
    }
}

fn dialect_named(name: &str) -> Result<&'static dyn Dialect> {
    dialect::named(&name.to_ascii_lowercase()).ok_or_else(|| {
        let mut names: Vec<_> = dialect::ALL.iter().map(|dialect| dialect.name()).collect();
        let last = names.pop().unwrap_or_default();
        let text = format!(
            "unknown dialect '{name}'; there are {} and {last}",
            names.join(", ")
        );
        Problem::InvalidLongOption(text).into()
    })
}

#[cfg(test)]
mod tests {
    use super::{Environment, choose_dialect, words_of_command_file};
    use crate::dialect::{ALL, DEFAULT};
    use crate::session::SETTINGS_FILE;

    #[test]
    fn a_backslash_continues_a_line_only_inside_quotes() {
        let text = "OUT=bin\\\r\n\"A=one\\\r\ntwo\" all\r\n\x1aignored";
        assert_eq!(
            words_of_command_file(text),
            ["OUT=bin\\", "A=one two", "all"]
        );
    }

    #[test]
    fn the_words_outrank_the_settings_which_outrank_a_parent() {
        let scratch = tempfile::tempdir().unwrap();
        let choose = |words: &[String], environment: &Environment| {
            choose_dialect(words, environment, scratch.path())
                .unwrap()
                .name()
        };
        let [first, second, third] = [0, 1, 2].map(|index| ALL[index].name());
        assert_eq!(choose(&[], &Environment::default()), DEFAULT.name());

        let called = Environment::from_iter([("NMAKE_OPTIONS", format!("--dialect={second}"))]);
        assert_eq!(choose(&[], &called), second);
        std::fs::write(
            scratch.path().join(SETTINGS_FILE),
            format!("dialect = '{third}'"),
        )
        .unwrap();
        assert_eq!(choose(&[], &called), third);
        assert_eq!(
            choose(&["--dialect".to_owned(), first.to_uppercase()], &called),
            first
        );
    }
}
