//! AT&T nmake's command line: options, scripts and targets, in any order.

use std::iter::Peekable;
use std::path::Path;

use clap::CommandFactory;

use super::long_options::{self, LongOptions};
use crate::diagnostic::{Problem, Result};
use crate::dialect::att::options::{self, Kind, Setting};
use crate::dialect::att::session::Request;
use crate::host::Environment;
use crate::host::encoding::CodePage;

/// The words of the directory's `Makeargs`, one on each line.
pub fn from_file(environment: &Environment, directory: &Path) -> Result<Vec<String>> {
    let mut names = environment.get("MAKEARGS").unwrap_or("Makeargs:makeargs").split(':');
    let Some(name) = names.find(|name| directory.join(name).is_file()) else {
        return Ok(Vec::new());
    };
    let bytes = std::fs::read(directory.join(name))
        .map_err(|error| Problem::Unreadable(name.to_owned(), error.to_string()))?;
    let text = CodePage::default().decode(bytes);
    let lines =
        text.split(['\r', '\n']).filter(|line| !line.starts_with('#') && !line.trim().is_empty());
    Ok(lines.map(str::to_owned).collect())
}

/// The request, and the words that are our own long options.
pub fn parse(words: &[String]) -> Result<(Request, Vec<String>)> {
    let (mut request, mut long) = (Request::default(), Vec::new());
    let emits = words.iter().any(|word| word.split('=').next() == Some("--emit"));
    let command = LongOptions::command();
    let (mut words, mut has_options) = (words.iter().peekable(), true);
    while let Some(word) = words.next() {
        if has_options && word == "--" {
            has_options = false;
        } else if let Some(rest) = word.strip_prefix("--").filter(|_| has_options) {
            let name = rest.split('=').next();
            let is_ours = command.get_arguments().any(|it| it.get_long() == name);
            if is_ours && (emits || rest != "force") {
                long.push(word.clone());
                long.extend(words.next_if(|_| long_options::takes_value(word)).cloned());
            } else {
                request.settings.extend(Setting::all_in(rest));
            }
        } else if has_options && word.len() > 1 && word.starts_with(['-', '+']) {
            take_letters(word, &mut words, &mut request.settings)?;
        } else if word.contains([' ', '\t', '\n', ':', '=', '"', '\\']) {
            request.scripts.push(word.clone());
        } else if !word.is_empty() {
            request.goals.push(word.clone());
        }
    }
    Ok((request, long))
}

/// The options and scripts among the words, less the `-C` that a regeneration adds.
pub fn without_goals(words: &[String]) -> Result<Vec<String>> {
    let (request, long) = parse(words)?;
    let mut kept = words.to_vec();
    for word in long.iter().chain(&request.goals) {
        // From the end, since a goal may be spelled like the value of an option before it.
        if let Some(index) = kept.iter().rposition(|it| it == word) {
            kept.remove(index);
        }
    }
    kept.retain(|word| word != "-C");
    Ok(kept)
}

fn take_letters<'a>(
    word: &str,
    words: &mut Peekable<impl Iterator<Item = &'a String>>,
    settings: &mut Vec<Setting>,
) -> Result<()> {
    let (is_on, mut rest) = (word.starts_with('-'), &word[1..]);
    while let Some(letter) = rest.chars().next() {
        // A line of Makeargs may hold an option and its value.
        rest = rest[letter.len_utf8()..].trim_start();
        let value = match options::lettered(letter) {
            Some((_, Kind::Text)) if !rest.is_empty() => Some(std::mem::take(&mut rest).to_owned()),
            Some((name, Kind::Text)) => Some(words.next().cloned().ok_or_else(|| {
                Problem::Refused(format!("-{letter}: the option {name} needs a value"))
            })?),
            Some((_, Kind::Number)) if rest.is_empty() => {
                words.next_if(|word| word.parse::<u32>().is_ok()).cloned()
            }
            Some((_, Kind::Number)) | None => {
                let digits;
                (digits, rest) =
                    rest.split_at(rest.find(|it: char| !it.is_ascii_digit()).unwrap_or(rest.len()));
                Some(digits.to_owned()).filter(|digits| !digits.is_empty())
            }
            Some(_) => None,
        };
        match value {
            Some(text) if letter == 'o' => {
                settings
                    .extend(Setting::all_in(&text).into_iter().map(|it| Setting { is_on, ..it }));
            }
            value => settings.push(Setting { name: letter.to_string(), is_on, value }),
        }
    }
    Ok(())
}
