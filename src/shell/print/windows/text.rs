//! Spells text so that a batch file, or GNU make, hands it to cmd.exe unchanged.

use std::fmt::Write;

use crate::host::name;
use crate::shell::print::find_directory;
use crate::shell::text::{internal, split_word};

/// The longest line that cmd.exe reads, less room for what goes round a recipe's line.
pub(super) const LONGEST_LINE: usize = 8191 - 64;

pub(super) const OPERATORS: [char; 5] = ['&', '|', '<', '>', '^'];

/// cmd.exe's own commands that GNU make does not know as such, and would look for as programs.
const UNKNOWN_TO_MAKE: [&str; 4] = ["mklink", "popd", "pushd", "start"];

/// A command that prints the text. Wine's cmd.exe would print the bracket of the usual `echo(`.
pub(super) fn echo(text: &str) -> String {
    let word = name::fold_case(text.trim());
    let is_for_echo = matches!(&*word, "" | "on" | "off") || word.starts_with("/?");
    format!("echo{}{text}", if is_for_echo { '.' } else { ' ' })
}

pub(super) fn replace_directory(text: &str, directory: &str, variable: &str) -> String {
    let mut text = text.to_owned();
    for at in find_directory(&text, directory).into_iter().rev() {
        text.replace_range(at..at + directory.len(), variable);
    }
    text
}

/// The line with quotes round `file`, wherever that is not between quotes already.
pub(super) fn quote_occurrences(line: &str, file: &str) -> String {
    let mut parts: Vec<_> = line.split('"').map(str::to_owned).collect();
    for unquoted in parts.iter_mut().step_by(2) {
        *unquoted = unquoted.replace(file, &format!("\"{file}\""));
    }
    parts.join("\"")
}

/// Whether a line of a GNU makefile means what it would to cmd.exe. Make puts a line in a batch
/// file, where `%` differs, if it sees an operator or a built-in command. Any other it splits by
/// sh's rules and starts itself.
pub(super) fn make_passes_on(line: &str) -> bool {
    let first = name::fold_case(split_word(line).0);
    let is_understood = match internal::split_name(line) {
        Some((name, _)) if internal::is_own_command(&name) => {
            *first == *name && !UNKNOWN_TO_MAKE.contains(&&*name)
        }
        _ => !first.is_empty() && !first.starts_with(['(', '@', '-', '+']),
    };
    is_understood
        && line.len() <= LONGEST_LINE
        && line.is_ascii()
        && !line.contains(['%', '\'', '^', '\n'])
        && !line.contains("\\ ")
        && !line.ends_with(['\\', ' '])
}

/// A `set` line that gives the variable exactly this value.
pub(super) fn assignment(name: &str, value: &str) -> String {
    escape(&format!("set \"{name}={value}\""))
}

/// A `set` line in which `%VARIABLE%` is expanded, and a lone `%` stays.
pub(super) fn expanding_assignment(name: &str, value: &str) -> String {
    let line = assignment(name, value);
    let mut parts = line.split("%%");
    let mut expanding = parts.next().unwrap_or_default().to_owned();
    while let Some(part) = parts.next() {
        let after = if part.is_empty() { None } else { parts.next() };
        let _ = match after {
            Some(after) => write!(expanding, "%{part}%{after}"),
            None => write!(expanding, "%%{part}"),
        };
    }
    expanding
}

/// The text as a batch file must hold it for a command to receive it unchanged.
pub fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    let mut quoted = false;
    for character in text.chars() {
        quoted ^= character == '"';
        if character == '%' {
            escaped.push('%');
        } else if !quoted && OPERATORS.contains(&character) {
            escaped.push('^');
        }
        escaped.push(character);
    }
    escaped
}
