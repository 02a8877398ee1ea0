//! Builds the tree from what `grammar/cmd.pest` matched.

use pest::Parser;
use pest::error::InputLocation;
use pest::iterators::Pair;

use super::{Command, Comparator, Condition, DELIMITERS, For, If, Loop, Redirection, Target};
use crate::shell::text::level_number;

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/cmd.pest"]
pub struct Grammar;

/// Why a line is not a command.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SyntaxError {
    /// A word or operator where it cannot be.
    #[error("{0} was unexpected at this time.")]
    Unexpected(String),
    /// The line ends in the middle of a command.
    #[error("The syntax of the command is incorrect.")]
    Truncated,
    /// A bracket is still open. In a batch file, the next line continues the command.
    #[error("The syntax of the command is incorrect: a ( is not closed.")]
    Unclosed,
    /// More nesting than the grammar's `too_deep` allows.
    #[error("The command is nested too deeply.")]
    TooDeep,
}

type Parsed<Tree> = Result<Tree, SyntaxError>;

/// Parses a line whose `%VARIABLE%` references are expanded. Several lines are a sequence.
pub fn parse(line: &str) -> Parsed<Command> {
    if is_plain(line) {
        return Ok(plain(line, 0));
    }
    match plain_conjunction(line) {
        Some(members) => Ok(Command::And(members)),
        None => parse_by_grammar(line),
    }
}

fn parse_by_grammar(line: &str) -> Parsed<Command> {
    let line = line.replace('\r', "");
    let mut pairs = Grammar::parse(Rule::line, &line).map_err(|error| {
        let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
        match line[at..].split_whitespace().next() {
            Some(word) => SyntaxError::Unexpected(word.to_owned()),
            None => SyntaxError::Truncated,
        }
    })?;
    command(pairs.next().ok_or(SyntaxError::Truncated)?)
}

/// Whether a batch file's line ends in a `^` that joins the next line to it.
pub fn is_continued(line: &str) -> bool {
    if !line.ends_with('^') {
        return false;
    }
    let start = line.trim_start_matches(DELIMITERS).trim_start_matches('@');
    let first = start.split(DELIMITERS).next().unwrap_or_default();
    let is_remark = first.starts_with(':') || first.eq_ignore_ascii_case("rem");
    // Only an escaping caret vanishes without leaving a character.
    !is_remark && characters(line).count() == characters(&line[..line.len() - 1]).count()
}

/// Most lines are one program with arguments, and need no parser.
fn is_plain(line: &str) -> bool {
    let first = line
        .split([' ', '\t', ',', ';', '=', '/'])
        .next()
        .unwrap_or_default();
    let special = |byte| matches!(byte, b'&' | b'|' | b'<' | b'>' | b'^' | b'\n' | b'\r');
    !first.is_empty()
        && !first.starts_with(['@', '(', ')', ':'])
        && !["if", "for", "rem"]
            .iter()
            .any(|keyword| first.eq_ignore_ascii_case(keyword))
        && !line.bytes().any(special)
}

fn plain(text: &str, start: usize) -> Command {
    Command::Simple {
        text: text.to_owned(),
        start,
        redirections: Vec::new(),
    }
}

/// The members of a line such as `cd lib && nmake`, of which a recursive build has thousands.
fn plain_conjunction(line: &str) -> Option<Vec<Command>> {
    if !line.contains("&&") || line.contains('"') {
        return None;
    }
    let mut members = Vec::new();
    let mut start = 0;
    for written in line.split("&&") {
        let text = written.trim_start_matches(DELIMITERS);
        if !is_plain(text) {
            return None;
        }
        members.push(plain(text, start + written.len() - text.len()));
        start += written.len() + "&&".len();
    }
    Some(members)
}

fn command(pair: Pair<'_, Rule>) -> Parsed<Command> {
    match pair.as_rule() {
        Rule::line | Rule::sequence => list(pair, Command::Sequence),
        Rule::alternatives => list(pair, Command::Or),
        Rule::conjunction => list(pair, Command::And),
        Rule::pipeline => list(pair, Command::Pipeline),
        Rule::command => {
            let mut parts = pair.into_inner();
            let last = command(parts.next_back().ok_or(SyntaxError::Truncated)?)?;
            Ok(if parts.next().is_some() {
                Command::Quiet(Box::new(last))
            } else {
                last
            })
        }
        Rule::remark => Ok(Command::Remark(pair.as_str().to_owned())),
        Rule::simple => Ok(simple(pair)),
        Rule::block => block(pair),
        Rule::if_command => if_command(pair),
        Rule::for_command => for_command(pair),
        Rule::too_deep => Err(SyntaxError::TooDeep),
        _ => Err(SyntaxError::Unclosed),
    }
}

fn list(pair: Pair<'_, Rule>, join: fn(Vec<Command>) -> Command) -> Parsed<Command> {
    let mut members = Vec::new();
    for member in pair.into_inner() {
        if !matches!(member.as_rule(), Rule::EOI | Rule::redirection) {
            members.push(command(member)?);
        }
    }
    Ok(match members.len() {
        0 | 1 => members.pop().unwrap_or(Command::Remark(String::new())),
        _ => join(members),
    })
}

fn simple(pair: Pair<'_, Rule>) -> Command {
    let mut text = String::new();
    let mut start = 0;
    let mut redirections = Vec::new();
    for part in pair.into_inner() {
        match part.as_rule() {
            Rule::redirection => add_redirection(&mut redirections, part),
            _ if text.is_empty() => {
                let written = part.as_str().trim_start_matches(DELIMITERS);
                start = part.as_span().end() - written.len();
                text = unescape(written);
            }
            _ => text += &unescape(part.as_str()),
        }
    }
    Command::Simple {
        text,
        start,
        redirections,
    }
}

fn block(pair: Pair<'_, Rule>) -> Parsed<Command> {
    let mut redirections = Vec::new();
    for part in pair
        .clone()
        .into_inner()
        .filter(|part| part.as_rule() == Rule::redirection)
    {
        add_redirection(&mut redirections, part);
    }
    Ok(Command::Block {
        body: Box::new(list(pair, Command::Sequence)?),
        redirections,
    })
}

/// cmd.exe forgets an earlier redirection of the same handle: `>a >b` does not create `a`.
fn add_redirection(redirections: &mut Vec<Redirection>, pair: Pair<'_, Rule>) {
    let added = redirection(pair);
    redirections.retain(|earlier| earlier.handle != added.handle);
    redirections.push(added);
}

fn redirection(pair: Pair<'_, Rule>) -> Redirection {
    let mut handle = None;
    let mut operator = Rule::write;
    let mut target = Target::Handle(1);
    for part in pair.into_inner() {
        let text = part.as_str();
        match (part.as_rule(), operator) {
            (Rule::handle, _) => handle = text.parse().ok(),
            (Rule::source, _) => target = Target::Handle(text.parse().unwrap_or(1)),
            (Rule::word, Rule::read) => target = Target::Read(unescape(text)),
            (Rule::word, Rule::append) => target = Target::Append(unescape(text)),
            (Rule::word, _) => target = Target::Write(unescape(text)),
            (rule, _) => operator = rule,
        }
    }
    Redirection {
        handle: handle.unwrap_or(u8::from(operator != Rule::read)),
        target,
    }
}

fn if_command(pair: Pair<'_, Rule>) -> Parsed<Command> {
    let mut negated = false;
    let mut ignore_case = false;
    let mut test = None;
    let mut branches = Vec::new();
    for part in pair.into_inner() {
        match part.as_rule() {
            Rule::negated => negated = true,
            Rule::ignore_case => ignore_case = true,
            Rule::sequence => branches.push(command(part)?),
            _ => test = condition(part, ignore_case),
        }
    }
    let mut branches = branches.into_iter();
    let (condition, then) = test.zip(branches.next()).ok_or(SyntaxError::Truncated)?;
    Ok(Command::If(Box::new(If {
        negated,
        condition,
        then,
        otherwise: branches.next(),
    })))
}

fn condition(pair: Pair<'_, Rule>, ignore_case: bool) -> Option<Condition> {
    let rule = pair.as_rule();
    let mut words = pair.into_inner().map(|word| unescape(word.as_str()));
    let first = words.next()?;
    Some(match rule {
        Rule::exist => Condition::Exist(first),
        Rule::defined => Condition::Defined(first),
        Rule::error_level => Condition::ErrorLevel(first),
        Rule::extensions => Condition::Extensions(level_number(&first)?),
        _ => {
            let written = words.next()?.to_ascii_uppercase();
            let (_, comparator) = Comparator::SPELLINGS
                .into_iter()
                .find(|(spelling, _)| *spelling == written)?;
            Condition::Compare {
                left: first,
                comparator,
                right: words.next()?,
                ignore_case,
            }
        }
    })
}

fn for_command(pair: Pair<'_, Rule>) -> Parsed<Command> {
    let mut directories = false;
    let mut root = None;
    let mut kind = None;
    let mut variable = '%';
    let mut set = String::new();
    for part in pair.into_inner() {
        let value = || {
            part.clone()
                .into_inner()
                .next()
                .map(|word| unescape(word.as_str()))
        };
        match part.as_rule() {
            Rule::directories => directories = true,
            Rule::recursive => root = Some(value().unwrap_or_else(|| ".".to_owned())),
            Rule::counting => kind = Some(Loop::Numbers),
            Rule::lines => {
                kind = Some(Loop::Lines {
                    options: value().unwrap_or_default(),
                });
            }
            Rule::loop_variable => variable = part.as_str().chars().next().unwrap_or(variable),
            Rule::set => set = loop_set(part.as_str()),
            _ => {
                let kind = kind.unwrap_or(Loop::Names { directories, root });
                return Ok(Command::For(Box::new(For {
                    kind,
                    variable,
                    set,
                    body: command(part)?,
                })));
            }
        }
    }
    Err(SyntaxError::Truncated)
}

/// The set of a `for`, with one blank for each run of delimiters. `=` is a delimiter, which is why
/// `for /f %a in ('x a^=b')` needs its caret.
fn loop_set(text: &str) -> String {
    let mut set = String::new();
    for (character, literal) in characters(text) {
        if literal || !(character == '\n' || DELIMITERS.contains(&character)) {
            set.push(character);
        } else if !set.ends_with(' ') {
            set.push(' ');
        }
    }
    set.trim_matches(' ').to_owned()
}

fn unescape(text: &str) -> String {
    if text.contains('^') {
        characters(text).map(|(character, _)| character).collect()
    } else {
        text.to_owned()
    }
}

/// The characters without their escapes, each with whether it is escaped or in quotes.
fn characters(text: &str) -> impl Iterator<Item = (char, bool)> {
    let mut rest = text.chars().peekable();
    let mut quoted = false;
    std::iter::from_fn(move || match rest.next()? {
        '^' if !quoted => {
            rest.next_if_eq(&'\n');
            Some((rest.next()?, true))
        }
        character => {
            quoted = character != '\n' && quoted != (character == '"');
            Some((character, quoted))
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plain_conjunction_is_what_the_grammar_finds() {
        let members = [
            "cd a ",
            " nmake /f x",
            "",
            " ",
            "; b=1,",
            "a) else (b",
            "else c",
            "(a",
            ")",
            "@a",
            "rem",
            "if a==b c",
            "for",
            ":a",
            "a\"",
            "a^",
            "a&",
            "&a",
            "a|b",
            "a 2>f",
            "2",
            "é",
        ];
        let mut shortcuts = 0;
        for first in members {
            for second in members {
                for line in [
                    format!("{first}&&{second}"),
                    format!("{first}&&{second}&&z"),
                ] {
                    shortcuts += usize::from(plain_conjunction(&line).is_some());
                    assert_eq!(parse(&line), parse_by_grammar(&line), "in {line}");
                }
            }
        }
        assert!(shortcuts > 50);
    }
}
