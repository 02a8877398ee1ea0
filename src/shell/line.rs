//! What can be told about a recipe line without running it.

use super::syntax::{self, Command};
use super::text::internal::{self, Set};
use super::text::split_word;
use crate::host::{arguments, name};

/// The effect of a line that NMAKE performs itself. `%VARIABLE%` is not yet expanded in it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Lasting {
    /// `cd`, `chdir` or a drive.
    Directory(String),
    /// `set`
    Variable {
        /// The name, as written.
        name: String,
        /// An empty value removes the variable.
        value: String,
    },
}

/// What `line` changes for the lines after it, if it is a simple `cd`, `chdir`, `X:` or `set`.
pub fn lasting_effect(line: &str) -> Option<Lasting> {
    let (command, rest) = internal::split_name(line)?;
    let effect = match command.as_str() {
        _ if internal::is_drive(line) => Lasting::Directory(line.trim().to_owned()),
        // `cd.bat` and `set\up.exe` are programs.
        "cd" | "chdir"
            if rest
                .strip_prefix('.')
                .is_some_and(|extension| extension.starts_with(char::is_alphabetic)) =>
        {
            return None;
        }
        "cd" | "chdir" => Lasting::Directory(internal::directory(rest)?),
        "set" if rest.starts_with([' ', '\t', '"']) => match Set::read(rest) {
            Set::Assign(name, value) => Lasting::Variable {
                name: name.into(),
                value: value.into(),
            },
            _ => return None,
        },
        _ => return None,
    };
    let mut unquoted = line.split('"').step_by(2);
    let has_operator = unquoted.any(|text| text.contains(['&', '|', '<', '>']));
    if has_operator || line.contains('\n') {
        None
    } else {
        Some(effect)
    }
}

/// The program (or built-in command) and the arguments of a line that is one plain command, with
/// no operator, redirection or variable. The program has no quotes, and no switch touching them.
pub fn simple_command(line: &str) -> Option<(String, Vec<String>)> {
    if line.matches('%').nth(1).is_some() {
        return None;
    }
    match syntax::parse(line).ok()? {
        Command::Simple {
            text, redirections, ..
        } if redirections.is_empty() => {
            let (program, rest) = split_program(&text);
            Some((name::unquote(program).into_owned(), arguments::split(rest)))
        }
        _ => None,
    }
}

/// Splits off the first word, or less if a switch touches a name that is plainly complete:
/// `"my tool"/x`, `tool.exe/x` or `Z:\bin\nmake/nologo`. In `tools/show` it is not. A bracket
/// ends a name too, as in `show(1)`.
pub fn split_program(text: &str) -> (&str, &str) {
    let text = text.trim_start_matches(syntax::DELIMITERS);
    let (word, rest) = match opening_bracket(split_word(text).0) {
        Some(at) => text.split_at(at),
        None => split_word(text),
    };
    let is_complete = |program: &str| {
        let file = name::fold_case(name::split_file(program).1);
        let has_extension = [".exe", ".bat", ".cmd"]
            .iter()
            .any(|ending| file.ends_with(ending));
        let is_in_quotes = !program.matches('"').count().is_multiple_of(2);
        !is_in_quotes && (has_extension || program.ends_with('"'))
    };
    let mut slashes = word.match_indices('/').map(|(at, _)| at);
    let switch = slashes.find(|&at| {
        let is_last_name = !word[at..].contains('\\') && !word[at + 1..].starts_with('"');
        let is_nmake = word[..at].contains('\\')
            && matches!(
                super::lookup::tool_key(&word[..at]).as_str(),
                "nmake" | "jom"
            );
        is_last_name && (is_nmake || is_complete(&word[..at]))
    });
    switch.map_or((word, rest), |at| text.split_at(at))
}

/// The first `(` outside quotes, unless it is in a directory's name, as in `tools(x86)\cl`.
fn opening_bracket(word: &str) -> Option<usize> {
    let mut quoted = false;
    let at = word.find(|character| {
        quoted ^= character == '"';
        character == '(' && !quoted
    })?;
    let is_in_directory = word[at..]
        .split_once(')')
        .is_some_and(|(_, after)| after.contains(name::SEPARATORS));
    (at > 0 && !is_in_directory).then_some(at)
}
