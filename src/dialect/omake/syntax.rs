//! The grammar, and what its rules give.

use pest::Parser;
use pest::iterators::Pairs;

use super::{Outcome, fault};
use crate::diagnostic::limit;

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
}

pub const BLANKS: [char; 2] = [' ', '\t'];

/// The parts of `text` by this rule, or `None` if it does not match.
pub fn parse(rule: Rule, text: &str) -> Outcome<Option<Pairs<'_, Rule>>> {
    limit::EXPRESSION_DEPTH.check_brackets(text, &[*b"()", *b"{}", *b"[]"])?;
    Ok(Grammar::parse(rule, text)
        .ok()
        .and_then(|mut pairs| pairs.next())
        .map(pest::iterators::Pair::into_inner))
}

/// The texts of the first parts; those that are absent are empty.
pub fn parts<const COUNT: usize>(rule: Rule, text: &str) -> Outcome<Option<[&str; COUNT]>> {
    let texts = |mut pairs: Pairs<'_, Rule>| -> [std::ops::Range<usize>; COUNT] {
        std::array::from_fn(|_| {
            pairs.next().map_or(0..0, |pair| pair.as_span().start()..pair.as_span().end())
        })
    };
    Ok(parse(rule, text)?.map(texts).map(|ranges| ranges.map(|range| &text[range])))
}

/// The directive on a line, and its argument.
pub fn directive(text: &str) -> Option<(Keyword, &str)> {
    if !text.trim_start().starts_with(['%', '!']) {
        return None;
    }
    let mut pairs = Grammar::parse(Rule::directive, text).ok()?.next()?.into_inner();
    let (word, rest) = (pairs.next()?.as_str(), pairs.next()?.as_str());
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
    Some((keyword, rest))
}

/// The blank-separated elements of a text. Quotes join, and stay.
pub fn words(text: &str) -> Vec<&str> {
    let lines = text.lines().filter_map(|line| Grammar::parse(Rule::words, line).ok());
    lines
        .flat_map(Pairs::flatten)
        .filter(|pair| pair.as_rule() == Rule::word)
        .map(|it| it.as_str())
        .collect()
}

/// A leading number and the rest, as `%abort` and `%error` take them.
pub fn status_and_message(text: &str) -> (Option<i32>, &str) {
    let (first, rest) = text.split_once([' ', '\t']).unwrap_or((text, ""));
    first.parse().map_or((None, text), |status| (Some(status), rest.trim_start()))
}

/// The name and value of `%setenv name [=] value`.
pub fn variable_and_value(text: &str) -> (&str, &str) {
    let (variable, value) = text.split_once(['=', ' ', '\t']).unwrap_or((text, ""));
    (variable, value.trim_start().strip_prefix('=').unwrap_or(value).trim())
}

/// Refuses a non-breaking space outside quotes, where it would silently become part of a name.
pub fn refuse_hard_space(text: &str) -> Outcome<()> {
    let mut unquoted = text.split(['"', '\'']).step_by(2);
    if unquoted.any(|part| part.contains('\u{a0}')) {
        let start: String = text.chars().take(80).collect();
        return fault(format!("'{start}' has a non-breaking space (U+00A0), which is not a blank"));
    }
    Ok(())
}
