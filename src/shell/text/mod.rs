//! How cmd.exe reads the text inside a command. Nothing here touches the disk or runs anything.

pub mod arithmetic;
pub mod collation;
pub mod error_level;
pub mod fields;
pub mod internal;
pub mod label;
pub mod operation;
pub mod parameter;
pub mod start;
pub mod variable;

use super::syntax::DELIMITERS;
use crate::host::name;

/// How a simple command is started. It matters if the command is a batch file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Invocation {
    /// By its name alone. The batch file takes the place of the one that is running.
    Direct,
    /// By `call`. The running batch file goes on afterwards.
    Called,
}

/// Splits off the first word, which keeps its quotes. The rest starts with its delimiter.
pub fn split_word(text: &str) -> (&str, &str) {
    let text = text.trim_start_matches(DELIMITERS);
    let mut quoted = false;
    let end = text.find(|character| {
        quoted ^= character == '"';
        !quoted && DELIMITERS.contains(&character)
    });
    text.split_at(end.unwrap_or(text.len()))
}

/// The words of a batch file's arguments or a `for` set, with their quotes.
pub fn words(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let (word, rest) = split_word(text);
        text = rest;
        if word.is_empty() { None } else { Some(word) }
    })
}

/// The rest of `text`, if it starts with `prefix` in any case.
pub fn after_prefix<'a>(text: &'a str, prefix: &str) -> Option<&'a str> {
    let (start, rest) = text.split_at_checked(prefix.len())?;
    start.eq_ignore_ascii_case(prefix).then_some(rest)
}

/// A decimal, `0x` hexadecimal or `0` octal number with an optional sign.
pub fn integer(text: &str) -> Option<i64> {
    let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
    let (digits, radix) = match after_prefix(digits, "0x") {
        Some(digits) => (digits, 16),
        None => (digits, if digits.starts_with('0') { 8 } else { 10 }),
    };
    if digits.is_empty() || !digits.chars().all(|digit| digit.is_digit(radix)) {
        return None;
    }
    let size = i64::from_str_radix(digits, radix).unwrap_or(i64::MAX);
    Some(if text.starts_with('-') { -size } else { size })
}

/// [`integer`], held to the 32 bits that cmd.exe counts in.
pub fn small_integer(text: &str) -> Option<i32> {
    let number = integer(text)?;
    Some(i32::try_from(number).unwrap_or(if number < 0 { i32::MIN } else { i32::MAX }))
}

/// The number of `if errorlevel`, which must be decimal.
pub fn level_number(text: &str) -> Option<i32> {
    let digits = text.strip_prefix('-').unwrap_or(text);
    if digits.is_empty() || !digits.bytes().all(|digit| digit.is_ascii_digit()) {
        return None;
    }
    Some(text.parse().unwrap_or(if text.starts_with('-') {
        i32::MIN
    } else {
        i32::MAX
    }))
}

/// Splits the text before its first blank outside quotes.
pub fn split_at_blank(text: &str) -> (&str, &str) {
    let mut quoted = false;
    let end = text.find(|character| {
        quoted ^= character == '"';
        !quoted && matches!(character, ' ' | '\t')
    });
    text.split_at(end.unwrap_or(text.len()))
}

/// What a `for` puts before each name that `pattern` matches. cmd.exe cuts only at a backslash, so
/// `src/*.c` gives bare names. A path of the host stays whole.
pub fn kept_directory(pattern: &str) -> &str {
    let directory = name::split_file(pattern).0;
    if directory.starts_with('/') || !directory.ends_with('/') {
        return directory;
    }
    &directory[..directory.rfind('\\').map_or(0, |last| last + 1)]
}

/// A name that is no file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Device {
    /// `nul`
    Null,
    /// `con`
    Console,
}

impl Device {
    /// The device that `name` stands for. Devices are in every directory.
    pub fn named(name: &str) -> Option<Self> {
        let name = name::unquote(name);
        match &*name::fold_case(name::split_file(name.trim_end_matches([':', '.', ' '])).1) {
            "nul" => Some(Self::Null),
            "con" | "conout$" | "conin$" => Some(Self::Console),
            _ => None,
        }
    }
}

/// Whether a recipe line's text has the shape of `%NAME%` or `%NAME:...%`. What lies between two
/// file names that each hold a `%` does not: no variable's name has a quote, slash or dot.
pub fn holds_variable(text: &str) -> bool {
    let Some((before_last, _)) = text.rsplit_once('%') else {
        return false;
    };
    let mut names = before_last
        .split('%')
        .skip(1)
        .filter_map(|between| between.split(':').next());
    names.any(|name| !name.is_empty() && !name.contains(['"', '/', '\\', '.']))
}
