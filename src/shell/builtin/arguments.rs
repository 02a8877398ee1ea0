//! Splits a command's argument text into names and switches.

use pest::Parser;
use pest::iterators::Pair;

use super::Failure;
use crate::host::name;

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/cmd_arguments.pest"]
struct Grammar;

/// How one command reads its arguments.
///
/// Switches are listed with blanks between them. `q` is a plain switch. `a:rh-` may be followed by
/// a value made of those characters, with or without a colon. `exclude:` takes the rest of its word.
pub(super) struct Syntax {
    pub command: &'static str,
    /// The grammar's rule for the whole text.
    pub words: Rule,
    pub switches: &'static str,
    /// The switches that Windows has and we do not.
    pub unsupported: &'static str,
    /// Whether `/sy` means `/s /y`.
    pub clusters: bool,
    /// The message for any other switch, with `{}` for its text, and the exit code.
    pub invalid: (&'static str, i32),
}

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Argument {
    /// A word that is no switch, with its quotes.
    Word(String),
    /// A switch as its command lists it, and its value.
    Switch(&'static str, String),
    Plus,
    PlusNothing,
}

/// A command's arguments, in order.
pub(super) struct Arguments(pub Vec<Argument>);

impl Syntax {
    /// The syntax of a command inside cmd.exe.
    pub const fn internal(command: &'static str, switches: &'static str) -> Self {
        let invalid = ("Invalid switch - \"{}\".", 1);
        Self {
            command,
            words: Rule::internal,
            switches,
            unsupported: "",
            clusters: false,
            invalid,
        }
    }

    /// The syntax of a command that is a program on Windows.
    pub const fn program(
        command: &'static str,
        switches: &'static str,
        invalid: (&'static str, i32),
    ) -> Self {
        Self {
            words: Rule::program,
            invalid,
            ..Self::internal(command, switches)
        }
    }

    pub fn read(&self, text: &str) -> Result<Arguments, Failure> {
        let mut arguments = Vec::new();
        for word in words(self.words, text)? {
            match word.as_rule() {
                Rule::plus => arguments.push(Argument::Plus),
                Rule::plus_nothing => arguments.push(Argument::PlusNothing),
                _ => self.read_word(word.as_str(), &mut arguments)?,
            }
        }
        for argument in &arguments {
            if let Argument::Switch(switch, _) = argument
                && !self
                    .switches
                    .split(' ')
                    .any(|known| known.split(':').next() == Some(switch))
            {
                return Err(Failure::unsupported(format!(
                    "'{} /{switch}'",
                    self.command
                )));
            }
        }
        Ok(Arguments(arguments))
    }

    /// Windows starts a switch at every unquoted `/`. Makefiles that run here also hold host paths,
    /// so a `/` starts one only where switches follow and a path is unlikely.
    fn read_word(&self, word: &str, arguments: &mut Vec<Argument>) -> Result<(), Failure> {
        let mut quoted = false;
        let slash = word.find(|character| {
            quoted ^= character == '"';
            character == '/' && !quoted
        });
        let (before, after) = word.split_at(slash.unwrap_or(word.len()));
        let file = name::split_file(before).1;
        let ends_a_name = before.ends_with('"')
            || name::has_wildcard(file)
            || name::split_extension(file).1.len() > 1;
        let is_path = after.split('/').any(|part| part.len() > 2)
            || !(ends_a_name || (after.matches('/').count() > 1 && !before.ends_with('.')));
        match self.read_switches(after) {
            Ok(switches) if before.is_empty() && !(self.clusters && is_long_path(word)) => {
                arguments.extend(switches);
            }
            Ok(switches) if !before.is_empty() && !is_path => {
                arguments.push(Argument::Word(before.to_owned()));
                arguments.extend(switches);
            }
            Err(unknown) if before.is_empty() && !is_rooted_path(word) => {
                let (message, code) = self.invalid;
                let message = message.replace("{}", unknown);
                return Err(Failure::InvalidSwitch {
                    word: word.to_owned(),
                    message,
                    code,
                });
            }
            _ => arguments.push(Argument::Word(word.to_owned())),
        }
        Ok(())
    }

    /// Reads `/q/f`, or returns the first part that is no switch.
    fn read_switches<'text>(&self, mut text: &'text str) -> Result<Vec<Argument>, &'text str> {
        let mut switches = Vec::new();
        while let Some(rest) = text.strip_prefix('/') {
            let part = rest.split('/').next().unwrap_or(rest);
            let forms = self
                .switches
                .split(' ')
                .chain(self.unsupported.split(' '))
                .chain(["?"]);
            let forms = forms.filter(|form| !form.is_empty());
            let read = |part, rest| forms.clone().find_map(|form| read_switch(form, part, rest));
            if let Some((switch, length)) = read(part, rest) {
                switches.push(switch);
                text = &rest[length..];
            } else if self.clusters && !part.is_empty() {
                for letter in part.split_inclusive(|_| true) {
                    switches.push(read(letter, letter).ok_or(part)?.0);
                }
                text = &rest[part.len()..];
            } else {
                return Err(part);
            }
        }
        Ok(switches)
    }
}

/// The switch if `part`, with which `rest` starts, has this form, and the length that it takes.
fn read_switch(form: &'static str, part: &str, rest: &str) -> Option<(Argument, usize)> {
    let (switch, characters) = form
        .split_once(':')
        .map_or((form, None), |(a, b)| (a, Some(b)));
    let value = part.get(switch.len()..)?;
    if !part[..switch.len()].eq_ignore_ascii_case(switch) {
        return None;
    }
    let (value, length) = match characters {
        None => (value.is_empty().then(String::new)?, part.len()),
        Some("") => (
            name::unquote(rest[switch.len()..].strip_prefix(':')?).into(),
            rest.len(),
        ),
        Some(characters) => {
            let value = value
                .strip_prefix(':')
                .unwrap_or(value)
                .to_ascii_lowercase();
            (
                value
                    .chars()
                    .all(|letter| characters.contains(letter))
                    .then_some(value)?,
                part.len(),
            )
        }
    };
    Some((Argument::Switch(switch, value), length))
}

/// Whether a word that starts with `/` is clearly a path, and not a misspelled switch.
pub(super) fn is_rooted_path(word: &str) -> bool {
    let parts = || word.split('/').skip(1);
    word.ends_with('/')
        || word.contains(['\\', '.', '*'])
        || (parts().count() > 1 && parts().any(|part| part.len() > 2))
}

/// Whether a word is like `/usr/src`, whose letters could all be switches of `xcopy`.
fn is_long_path(word: &str) -> bool {
    !word.contains(':') && is_rooted_path(word)
}

fn words(rule: Rule, text: &str) -> Result<impl Iterator<Item = Pair<'_, Rule>>, Failure> {
    let whole = Grammar::parse(rule, text).map_err(|_| Failure::syntax())?;
    Ok(whole
        .flat_map(Pair::into_inner)
        .filter(|word| word.as_rule() != Rule::EOI))
}

/// The arguments as a C program gets them, each with whether it began with a quote.
pub(super) fn runtime_words(text: &str) -> Result<Vec<(String, bool)>, Failure> {
    let read = |word: Pair<'_, Rule>| {
        let quoted = word.as_str().starts_with('"');
        let pieces = word
            .into_inner()
            .map(|piece| match (piece.as_rule(), piece.as_str()) {
                (Rule::halved, text) => &text[..text.len() / 2],
                (_, text) => text,
            });
        (pieces.collect(), quoted)
    };
    Ok(words(Rule::runtime, text)?.map(read).collect())
}

impl Arguments {
    /// The words that are no switches, with their quotes.
    pub fn words(&self) -> impl Iterator<Item = &str> {
        self.0.iter().filter_map(|argument| match argument {
            Argument::Word(word) => Some(word.as_str()),
            _ => None,
        })
    }

    /// The words that are no switches, without quotes.
    pub fn names(&self) -> Vec<String> {
        self.words()
            .map(|word| name::unquote(word).into_owned())
            .collect()
    }

    /// [`Self::names`], for a command that needs at least one.
    pub fn some_names(&self) -> Result<Vec<String>, Failure> {
        Some(self.names())
            .filter(|names| !names.is_empty())
            .ok_or_else(Failure::syntax)
    }

    pub fn has(&self, switch: &str) -> bool {
        self.value(switch).is_some()
    }

    /// The value of the last use of `switch`.
    pub fn value(&self, switch: &str) -> Option<&str> {
        self.0.iter().rev().find_map(|argument| match argument {
            Argument::Switch(name, value) if *name == switch => Some(value.as_str()),
            _ => None,
        })
    }

    /// Whether the last of `/y` and `/-y` is `/-y`. In a batch, the default is not to ask.
    pub fn asks_before_overwriting(&self) -> bool {
        let choice = self.0.iter().rev().find_map(|argument| match argument {
            Argument::Switch(switch @ ("y" | "-y"), _) => Some(*switch),
            _ => None,
        });
        choice == Some("-y")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> String {
        let syntax = Syntax {
            unsupported: "p",
            ..Syntax::internal("del", "q f a:rh- list:")
        };
        let show = |argument: &Argument| match argument {
            Argument::Word(word) => format!("<{word}>"),
            Argument::Switch(switch, value) => format!("[{switch}{value}]"),
            other => format!("{other:?}"),
        };
        syntax.read(text).map_or_else(
            |error| error.to_string(),
            |all| all.0.iter().map(show).collect(),
        )
    }

    #[test]
    fn slashes_start_switches_except_in_paths() {
        for (text, expected) in [
            (" /Q/f a,b;c=d", "[q][f]<a><b><c><d>"),
            (
                r#""a b,c"/q x.obj/F *.*/q"#,
                r#"<"a b,c">[q]<x.obj>[f]<*.*>[q]"#,
            ),
            (
                "out/q ../f out/x.o out/q/f",
                "<out/q><../f><out/x.o><out>[q][f]",
            ),
            (r#"/tmp/x /x.o / /* "/q""#, r#"</tmp/x></x.o></></*><"/q">"#),
            ("/a /A:R /a-h /list:x/Y", "[a][ar][a-h][listx/Y]"),
            ("\"open é", "<\"open é>"),
            ("/q/z", "Invalid switch - \"z\"."),
            ("/é", "Invalid switch - \"é\"."),
            ("/P", "'del /p' is not supported without cmd.exe"),
        ] {
            assert_eq!(read(text), expected, "{text}");
        }
    }

    #[test]
    fn the_c_runtime_treats_backslashes_before_quotes_only() {
        let words = runtime_words(r#"/c:"a \"b\"" x\\y "d\\" \\\" "" "p""q" \<"#).unwrap();
        let words: Vec<_> = words.into_iter().map(|(word, _)| word).collect();
        assert_eq!(
            words,
            [r#"/c:a "b""#, r"x\\y", r"d\", r#"\""#, "", r#"p"q"#, r"\<"]
        );
    }
}
