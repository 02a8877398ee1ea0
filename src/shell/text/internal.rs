//! The names of cmd.exe's own commands, and the arguments of `echo`, `set`, `cd` and `cmd`.

use super::after_prefix;
use super::parameter::strip_quotes;
use crate::host::name;
use crate::shell::ShellError;
use crate::shell::syntax::DELIMITERS;

/// What cmd.exe says of arguments that it cannot read.
pub const BAD_SYNTAX: &str = "The syntax of the command is incorrect.";

/// What `cmd /k` would do if its line did not exit.
pub const STAYS_OPEN: &str = "'cmd /k' with a line that does not exit";

const BLANKS: [char; 2] = [' ', '\t'];

const OWN_COMMANDS: &str = "assoc break call cd chdir cls color copy date del dir dpath echo \
    endlocal erase exit for ftype goto if keys md mkdir mklink move path pause popd prompt pushd rd \
    rem ren rename rmdir set setlocal shift start time title type ver verify vol";

/// Whether cmd.exe has a command with this lower-case name inside it.
pub fn is_own_command(name: &str) -> bool {
    OWN_COMMANDS.split(' ').any(|own| own == name)
}

/// Splits off what could be a built-in command's name, in lower case. Such a name may touch its
/// arguments: `del/q`, `cd..`, `echo(`. The rest starts with the character that ended the name.
pub fn split_name(text: &str) -> Option<(String, &str)> {
    let text = text.trim_start_matches(DELIMITERS);
    let end = text
        .find(|letter: char| !letter.is_ascii_alphabetic())
        .unwrap_or(text.len());
    let (name, rest) = text.split_at(end);
    let ends = rest
        .chars()
        .next()
        .is_none_or(|next| " \t,;=/\\.:+[]()\"".contains(next));
    (ends && !name.is_empty()).then(|| (name.to_ascii_lowercase(), rest))
}

/// The drive that a command such as `D:` changes to. Words after it are ignored.
pub fn drive(text: &str) -> Option<&str> {
    let first = text.split_whitespace().next()?;
    matches!(name::split_drive(first), (drive, "" | "\\") if !drive.is_empty()).then_some(first)
}

/// Whether the text is only a drive.
pub fn is_drive(text: &str) -> bool {
    drive(text) == Some(text.trim())
}

/// Whether a command that takes no switches, such as `ver`, is given one.
pub fn has_switch(arguments: &str) -> bool {
    arguments.trim_start().starts_with('/')
}

/// The first argument that `shift` moves, or nothing if its switch is invalid.
pub fn first_shifted(arguments: &str) -> Option<usize> {
    match arguments.trim().strip_prefix('/') {
        Some(number) => number.parse().ok().filter(|first| *first <= 8),
        None => Some(0),
    }
}

/// What `verify` prints, or its complaint. Scripts run `verify other` to set the error level.
pub fn verify(arguments: &str) -> Result<Option<&'static str>, &'static str> {
    match &*name::fold_case(arguments.trim()) {
        "" => Ok(Some("VERIFY is off.")),
        "on" | "off" => Ok(None),
        _ => Err("An incorrect parameter was entered for the command."),
    }
}

/// What `echo` is asked to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Echo<'a> {
    /// Print whether commands are echoed.
    Report,
    /// `echo on` or `echo off`.
    Switch(bool),
    /// Print this and a line end.
    Print(&'a str),
}

impl<'a> Echo<'a> {
    /// Reads the text that follows the name.
    pub fn read(arguments: &'a str) -> Self {
        let mut rest = arguments.chars();
        let spaced = rest.next().is_none_or(|first| BLANKS.contains(&first));
        match arguments.trim_matches(BLANKS) {
            "" => Self::Report,
            word if spaced && word.eq_ignore_ascii_case("on") => Self::Switch(true),
            word if spaced && word.eq_ignore_ascii_case("off") => Self::Switch(false),
            _ if arguments.starts_with('"') => Self::Print(arguments),
            _ => Self::Print(rest.as_str()),
        }
    }
}

/// What `set` is asked to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Set<'a> {
    /// Print the variables whose names start with this.
    List(&'a str),
    /// Give the name this value. Blanks count in both; an empty value removes the variable.
    Assign(&'a str, &'a str),
    /// `/a`, with its expression.
    Calculate(&'a str),
    /// `/p`, with the name and the prompt.
    Ask(&'a str, &'a str),
    /// A syntax error.
    Invalid,
}

impl<'a> Set<'a> {
    /// Reads the text that follows the name.
    pub fn read(arguments: &'a str) -> Self {
        let arguments = arguments.trim_start_matches(BLANKS);
        if let Some(expression) = after_prefix(arguments, "/a") {
            return Self::Calculate(expression);
        }
        if let Some(question) = after_prefix(arguments, "/p") {
            return up_to_last_quote(question)
                .split_once('=')
                .map_or(Self::Invalid, |(name, text)| {
                    Self::Ask(name, up_to_last_quote(text).trim_start_matches(BLANKS))
                });
        }
        let assignment = up_to_last_quote(arguments);
        match assignment.split_once('=') {
            Some(("", _)) => Self::Invalid,
            Some((name, value)) => Self::Assign(name, value),
            None => Self::List(assignment.trim_matches(BLANKS)),
        }
    }
}

/// Text that starts with a quote ends at the last one: `set "a=b" ignored`.
fn up_to_last_quote(text: &str) -> &str {
    let text = text.trim_start_matches(BLANKS);
    let Some(rest) = text.strip_prefix('"') else {
        return text;
    };
    rest.rsplit_once('"').map_or(rest, |(inside, _)| inside)
}

/// The directory in the text that follows `cd` or `pushd`; blanks in it need no quotes.
pub fn directory(arguments: &str) -> Option<String> {
    let arguments = arguments.trim_start_matches(DELIMITERS);
    // `cd /data` names a directory of the host.
    let switched = after_prefix(arguments, "/d")
        .filter(|rest| rest.is_empty() || rest.starts_with([' ', '\t', '"']));
    let directory = name::unquote(switched.unwrap_or(arguments))
        .trim_matches(BLANKS)
        .to_owned();
    Some(directory).filter(|directory| !directory.is_empty())
}

/// The arguments of `cmd`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct NestedShell {
    /// `/q`: echo is off.
    pub quiet: bool,
    /// `/v:on`: `!VARIABLE!` is expanded.
    pub delayed: bool,
    /// `/k`: unless the line exits, more would be read from the keyboard.
    pub stays_open: bool,
    /// What follows `/c`, without the quotes that cmd.exe strips.
    pub line: String,
}

impl NestedShell {
    /// Reads the text that follows the name. `is_program` says whether a name can be run.
    pub fn read(arguments: &str, is_program: &dyn Fn(&str) -> bool) -> Result<Self, ShellError> {
        let mut shell = Self::default();
        let mut always_strip = false;
        let mut rest = arguments;
        let line = loop {
            // Whatever is not a switch is ignored.
            rest = &rest[rest.find('/').unwrap_or(rest.len())..];
            if let Some(line) = after_prefix(rest, "/k") {
                shell.stays_open = true;
                break line.trim_start();
            }
            if let Some(line) = after_prefix(rest, "/c").or(after_prefix(rest, "/r")) {
                break line.trim_start();
            }
            let Some(switches) = rest.strip_prefix('/') else {
                return Err(ShellError::Unsupported("'cmd' with no /c".to_owned()));
            };
            let (switch, after) =
                switches.split_at(switches.find([' ', '\t', '/']).unwrap_or(switches.len()));
            match &*name::fold_case(switch) {
                "s" => always_strip = true,
                "q" => shell.quiet = true,
                "v" | "v:on" => shell.delayed = true,
                "v:off" => shell.delayed = false,
                "a" | "d" | "x" | "e" | "e:on" | "f:on" | "f:off" => {}
                colours if colours.starts_with("t:") => {}
                _ => return Err(ShellError::Unsupported(format!("'cmd /{switch}'"))),
            }
            rest = after;
        };
        shell.line = match line.strip_prefix('"') {
            Some(rest) if always_strip || !keeps_quotes(line, is_program) => rest
                .rsplit_once('"')
                .map_or(rest.to_owned(), |(inside, after)| [inside, after].concat()),
            _ => line.to_owned(),
        };
        Ok(shell)
    }
}

/// The one case in which `cmd /c` leaves a leading quote: a program's name with a blank in it.
fn keeps_quotes(line: &str, is_program: &dyn Fn(&str) -> bool) -> bool {
    let first = super::split_word(line).0;
    let name = strip_quotes(first);
    line.matches('"').count() == 2
        && name.contains(BLANKS)
        && !name.contains(['&', '<', '>', '(', ')', '@', '^', '|'])
        && is_program(name)
}
