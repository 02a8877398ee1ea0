//! The grammar, and what its rules give.

use pest::Parser;
use pest::iterators::{Pair, Pairs};

use super::limit;
use super::problem::{OmakeError, excerpt};
use crate::diagnostic::Problem;

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/omake.pest"]
struct Grammar;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keyword {
    If,
    IfDefined,
    IfUndefined,
    ElseIf,
    Else,
    EndIf,
    ForEach,
    While,
    End,
    Break,
    Continue,
    Abort,
    ChangeDirectory,
    Do,
    Echo,
    Error,
    Execute,
    Exit,
    GetVariable,
    Include,
    Restart,
    Set,
    SetVariable,
    Undefine,
    Switches,
}

impl Keyword {
    /// Whether it opens, continues or closes a condition or a loop.
    pub fn is_flow(self) -> bool {
        matches!(
            self,
            Self::If
                | Self::IfDefined
                | Self::IfUndefined
                | Self::ElseIf
                | Self::Else
                | Self::EndIf
                | Self::ForEach
                | Self::End
        )
    }

    /// Whether nothing after it in a script is run. `%error` may be ignored as a command may.
    pub fn ends_script(self) -> bool {
        matches!(self, Self::Abort | Self::Exit)
    }
}

/// A line such as `%if condition`, or NMAKE's `!IF condition`.
#[derive(Clone, Copy, Debug)]
pub struct Directive<'text> {
    pub keyword: Keyword,
    /// Unexpanded.
    pub argument: &'text str,
}

pub const BLANKS: [char; 2] = [' ', '\t'];

/// The parts of `text` by this rule, or `None` if it does not match.
pub fn parse(rule: Rule, text: &str) -> Result<Option<Pairs<'_, Rule>>, Problem> {
    limit::EXPRESSION_DEPTH.check_brackets(text, &[*b"()", *b"{}", *b"[]"])?;
    Ok(Grammar::parse(rule, text)
        .ok()
        .and_then(|mut pairs| pairs.next())
        .map(Pair::into_inner))
}

/// The texts of the first parts; those that are absent are empty.
pub fn parts<const COUNT: usize>(rule: Rule, text: &str) -> Result<Option<[&str; COUNT]>, Problem> {
    let Some(mut pairs) = parse(rule, text)? else {
        return Ok(None);
    };
    Ok(Some(std::array::from_fn(|_| {
        pairs.next().map_or("", |pair| pair.as_str())
    })))
}

/// The directive on a line.
pub fn directive(text: &str) -> Option<Directive<'_>> {
    if !text.trim_start().starts_with(['%', '!']) {
        return None;
    }
    let mut pairs = Grammar::parse(Rule::directive, text)
        .ok()?
        .next()?
        .into_inner();
    let word = pairs.next()?.as_str();
    let argument = pairs.next()?.as_str();
    let keyword = match word.to_ascii_lowercase().as_str() {
        "if" => Keyword::If,
        "ifdef" => Keyword::IfDefined,
        "ifndef" => Keyword::IfUndefined,
        "elif" | "elseif" => Keyword::ElseIf,
        "else" => Keyword::Else,
        "endif" => Keyword::EndIf,
        "foreach" => Keyword::ForEach,
        "while" => Keyword::While,
        "end" | "endfor" | "endwhile" => Keyword::End,
        "break" => Keyword::Break,
        "continue" => Keyword::Continue,
        "abort" => Keyword::Abort,
        "chdir" => Keyword::ChangeDirectory,
        "do" => Keyword::Do,
        "echo" | "message" => Keyword::Echo,
        "error" => Keyword::Error,
        "exec" => Keyword::Execute,
        "exit" => Keyword::Exit,
        "getenv" => Keyword::GetVariable,
        "include" => Keyword::Include,
        "restart" => Keyword::Restart,
        "set" => Keyword::Set,
        "setenv" => Keyword::SetVariable,
        "undef" => Keyword::Undefine,
        "cmdswitches" => Keyword::Switches,
        _ => return None,
    };
    Some(Directive { keyword, argument })
}

/// The blank-separated elements of a text. Quotes join, and stay.
pub fn words(text: &str) -> Vec<&str> {
    let lines = text
        .lines()
        .filter_map(|line| Grammar::parse(Rule::words, line).ok());
    lines
        .flat_map(Pairs::flatten)
        .filter(|pair| pair.as_rule() == Rule::word)
        .map(|word| word.as_str())
        .collect()
}

/// A leading number and the rest, as `%abort` and `%error` take them.
pub fn status_and_message(text: &str) -> (Option<i32>, &str) {
    let (first, rest) = text.split_once([' ', '\t']).unwrap_or((text, ""));
    first
        .parse()
        .map_or((None, text), |status| (Some(status), rest.trim_start()))
}

/// The name and value of `%setenv name [=] value`.
pub fn variable_and_value(text: &str) -> (&str, &str) {
    let (variable, value) = text.split_once(['=', ' ', '\t']).unwrap_or((text, ""));
    (
        variable,
        value.trim_start().strip_prefix('=').unwrap_or(value).trim(),
    )
}

/// Refuses a non-breaking space outside quotes, where it would silently become part of a name.
pub fn refuse_hard_space(text: &str) -> Result<(), OmakeError> {
    let mut unquoted = text.split(['"', '\'']).step_by(2);
    if unquoted.any(|part| part.contains('\u{a0}')) {
        return Err(OmakeError::HardSpace(excerpt(text)));
    }
    Ok(())
}
