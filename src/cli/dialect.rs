//! Finds the dialect before the command line is read, since each has its own.

use std::path::Path;

use clap::ValueEnum;

use super::{Settings, long_options};
use crate::diagnostic::{Diagnostic, Problem, Result};
use crate::dialect::{Dialect, foreign_hint};
use crate::host::Environment;
use crate::shell::Shell;

/// The last value that the words give a long option.
fn value_of<'a>(option: &str, words: &'a [String]) -> Option<&'a str> {
    words.iter().enumerate().rev().find_map(|(index, word)| match word.strip_prefix(option)? {
        "" => words.get(index + 1).map(String::as_str),
        rest => rest.strip_prefix('='),
    })
}

/// The dialect that the words name, or else the settings, or else a parent.
pub fn choose(words: &[String], environment: &Environment, started_in: &Path) -> Result<Dialect> {
    let named = |name: &str| {
        let unknown = |_| {
            Problem::InvalidLongOption(format!(
                "unknown dialect '{name}'; there are ms, omake and att"
            ))
        };
        Ok(Dialect::from_str(name, true).map_err(unknown)?)
    };
    if let Some(name) = value_of("--dialect", words) {
        return named(name);
    }
    let directory = started_in.join(value_of("--directory", words).unwrap_or("."));
    // A fault in the settings is reported when they are loaded for use.
    let set = Settings::load(&directory, &mut environment.clone()).ok().and_then(|it| it.dialect);
    let inherited = long_options::inherited(environment);
    set.map_or_else(|| value_of("--dialect", &inherited).map_or(Ok(Dialect::Ms), named), Ok)
}

/// Says so if one of the makefiles that NMAKE failed on is in another dialect. Many read as
/// NMAKE's, and fail only when they are built.
pub fn with_dialect_hint(error: Diagnostic, makefiles: &[String], shell: &Shell) -> Diagnostic {
    const LONGEST: u64 = 4 << 20;
    if error.unseen_cause().is_some() {
        return error;
    }
    let text_of = |name: &String| {
        let path = shell.config.files.locate(&shell.directory, name).ok()?;
        path.metadata().ok().filter(|file| file.is_file() && file.len() <= LONGEST)?;
        let text = shell.config.code_page.decode(std::fs::read(path).ok()?);
        // A frozen object is no text, and its bytes may look like anything.
        (!text.contains('\0')).then_some(text)
    };
    let line = error.location().and_then(|it| it.text.as_deref()).unwrap_or_default();
    match makefiles.iter().filter_map(text_of).find_map(|text| foreign_hint(&text, line)) {
        Some(hint) => error.caused_by(hint),
        None => error,
    }
}
