//! Puts what omake itself understands in a script line into the words of cmd.exe.

use super::syntax::{self, Rule};
use crate::action::Command;
use crate::diagnostic::Problem;
use crate::shell::{Lasting, lasting_effect};

/// The prefixes of a script line.
#[derive(Clone, Copy, Debug, Default)]
pub struct Prefixes {
    pub silent: bool,
    /// The highest exit code that is no failure.
    pub tolerated: u32,
    /// `!`: the line is run for each dependent.
    pub iterates: bool,
}

impl Prefixes {
    /// Adds the prefixes at the start of `text`, and returns the rest.
    pub fn take<'text>(&mut self, text: &'text str) -> Result<&'text str, Problem> {
        for part in syntax::parse(Rule::prefixed, text)?.into_iter().flatten() {
            let rest = &text[part.as_span().start()..];
            match part.as_str() {
                _ if part.as_rule() == Rule::rest || syntax::directive(rest).is_some() => {
                    return Ok(rest);
                }
                "@" | "@@" => self.silent = true,
                "!" => self.iterates = true,
                ignoring if ignoring.starts_with(['-', '~']) => {
                    let highest = ignoring.trim_start_matches('-').parse();
                    self.tolerated = highest.unwrap_or(Command::ANY_EXIT_CODE);
                }
                _ => {}
            }
        }
        Ok(text)
    }
}

/// The command as cmd.exe must get it.
pub fn for_cmd(command: &str) -> Result<String, Problem> {
    let joined = sequence(command)?;
    let mut pieces: Vec<_> = joined
        .as_deref()
        .unwrap_or(command)
        .split('"')
        .map(str::to_owned)
        .collect();
    for unquoted in pieces.iter_mut().step_by(2) {
        for (own, cmd) in [("\\<", "^<"), ("\\>", "^>"), ("\\|", "^|"), (">>&", ">&")] {
            *unquoted = unquoted.replace(own, cmd);
        }
    }
    Ok(pieces.join("\""))
}

/// `( cd sub ; make )` as one command, if the line has that form.
fn sequence(command: &str) -> Result<Option<String>, Problem> {
    if !command.starts_with('(') {
        return Ok(None);
    }
    let Some(parts) = syntax::parse(Rule::sequence, command)? else {
        return Ok(None);
    };
    let mut joined = String::new();
    let mut operator = "";
    let mut after = "";
    for part in parts {
        let text = part.as_str().trim();
        if part.as_rule() == Rule::rest {
            after = text;
        } else if !text.is_empty() {
            // No blank before the operator: `echo` and `set` would keep it.
            joined.extend([operator, &text.replace("\\;", ";")]);
            // What was meant for another directory must not run in this one.
            let moves = matches!(lasting_effect(text), Some(Lasting::Directory(_)));
            operator = if moves { "&& " } else { "& " };
        }
    }
    // Without need there are no parentheses, since one in a command's text would close them.
    if after.is_empty() && lasting_effect(&joined).is_none() {
        return Ok(Some(joined));
    }
    Ok(Some(format!("({joined}) {after}")))
}

/// cmd.exe text that prints one line as it is.
fn echo(text: &str) -> String {
    let mut line = String::from("echo(");
    let mut is_quoted = false;
    // A caret after a percent sign keeps `%name%` from being expanded.
    let mut after_percent = false;
    for character in text.chars() {
        let is_special = "^&|<>()".contains(character) || (after_percent && character != '"');
        if is_special && !is_quoted {
            line.push('^');
        }
        line.push(character);
        if character == '"' {
            is_quoted = !is_quoted;
        }
        after_percent = character == '%';
    }
    line
}

/// cmd.exe text that prints one line on standard error.
pub fn complaint(text: &str) -> String {
    format!("1>&2 {}", echo(text))
}

/// The argument of `%echo`: `[-n] text [> file]`. It is how scripts write response files.
pub struct Message<'text> {
    text: String,
    ends_line: bool,
    /// `>` or `>>`, or empty for the screen.
    operator: &'text str,
    file: &'text str,
}

impl<'text> Message<'text> {
    pub fn new(argument: &'text str) -> Result<Self, Problem> {
        let [text, operator, file] =
            syntax::parts(Rule::message, argument)?.unwrap_or([argument, "", ""]);
        let unended = if text == "-n" {
            Some("")
        } else {
            text.strip_prefix("-n ")
        };
        let text = unended
            .unwrap_or(text)
            .replace("\\<", "<")
            .replace("\\>", ">");
        Ok(Self {
            text,
            ends_line: unended.is_none(),
            operator,
            file,
        })
    }

    /// The text, unless it goes to a file.
    pub fn for_screen(&self) -> Option<String> {
        self.file.is_empty().then(|| self.text.clone())
    }

    /// The commands that write it, each with the exit code that is no failure.
    pub fn commands(&self) -> Vec<(String, u32)> {
        let mut commands = Vec::new();
        let mut operator = self.operator;
        let mut lines = self.text.split('\n').peekable();
        while let Some(line) = lines.next() {
            let start = if self.file.is_empty() {
                String::new()
            } else {
                format!("{operator}{} ", self.file)
            };
            if self.ends_line || lines.peek().is_some() {
                commands.push((start + &echo(line), 0));
            } else {
                // `set /p` prints its prompt without a line end, and fails for want of input.
                commands.push((format!("{start}<nul set /p \"={line}\""), 1));
            }
            operator = ">>";
        }
        commands
    }
}
