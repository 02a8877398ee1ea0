//! The keywords of the lines that start with `!`. The preprocessor obeys them.

use super::hint;
use super::line::SourceLine;
use super::syntax::{self, Rule, first_word};
use crate::diagnostic::{Diagnostic, Problem};
use crate::dialect::JournaledHost;

/// What a conditional asks of its text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Test {
    Expression,
    Defined,
    Undefined,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Directive {
    If(Test),
    Else(Option<Test>),
    EndIf,
    Include,
    Message,
    Error,
    Undefine,
    Switches,
}

const DIRECTIVES: [(&str, Directive); 13] = [
    ("IF", Directive::If(Test::Expression)),
    ("IFDEF", Directive::If(Test::Defined)),
    ("IFNDEF", Directive::If(Test::Undefined)),
    ("ELSEIF", Directive::Else(Some(Test::Expression))),
    ("ELSE", Directive::Else(None)),
    ("ELSEIFDEF", Directive::Else(Some(Test::Defined))),
    ("ELSEIFNDEF", Directive::Else(Some(Test::Undefined))),
    ("ENDIF", Directive::EndIf),
    ("INCLUDE", Directive::Include),
    ("MESSAGE", Directive::Message),
    ("ERROR", Directive::Error),
    ("UNDEF", Directive::Undefine),
    ("CMDSWITCHES", Directive::Switches),
];

impl Directive {
    /// The directive of a line and the offset of its text, or else the unknown keyword.
    pub fn of(line: &str, host: &JournaledHost) -> Result<(Self, usize), String> {
        syntax::once(Rule::directive, line, host, || {
            Self::parse(line).map_err(str::to_owned)
        })
    }

    fn parse(line: &str) -> Result<(Self, usize), &str> {
        let mut words = syntax::tokens(Rule::directive, line);
        let first = words.next().ok_or("")?;
        let directive = Self::named(first.as_str()).ok_or(first.as_str())?;
        // `!ELSE IF` is `!ELSEIF`.
        if directive == Self::Else(None)
            && let Some(second) = words.next()
            && let Some(Self::If(test)) = Self::named(second.as_str())
        {
            return Ok((Self::Else(Some(test)), second.as_span().end()));
        }
        Ok((directive, first.as_span().end()))
    }

    fn named(keyword: &str) -> Option<Self> {
        let known = DIRECTIVES
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(keyword));
        known.map(|(_, directive)| *directive)
    }
}

/// The error for a line whose keyword is that of no directive.
pub fn unknown(keyword: &str, line: &SourceLine) -> Diagnostic {
    if keyword.is_empty() {
        return line.error(Problem::DirectiveIncomplete);
    }
    let error = line.error(Problem::UnknownDirective(first_word(keyword)));
    match hint::near_miss(keyword, DIRECTIVES.map(|(name, _)| name)) {
        Some(meant) => error.hint(format!("did you mean '!{meant}'?")),
        None => error,
    }
}
