//! Text, cut at its `$(...)` references. No other dollar sign is special.

use pest::iterators::Pair;

use crate::dialect::att::edit::grammar::{Checked, excerpt};
use crate::dialect::att::edit::unescape;
use crate::dialect::att::syntax::{self, Rule};
use crate::dialect::att::words::unquote;

#[derive(Debug)]
pub struct Template(Vec<Piece>);

#[derive(Debug)]
pub enum Piece {
    Text(String),
    Reference(Reference),
}

/// `$(a|b|"c":edits)`
#[derive(Debug)]
pub struct Reference {
    /// The first that is not empty gives the value.
    pub choices: Vec<Choice>,
    pub wanted: Wanted,
    /// The edit operators, unexpanded.
    pub edits: String,
}

#[derive(Debug)]
pub enum Choice {
    Name(String),
    Literal(String),
}

/// Which of a variable's values a reference wants.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wanted {
    Expanded,
    /// `:V`
    Verbatim,
    /// `:VP`
    Primary,
    /// `:VA`
    Auxiliary,
}

impl Template {
    pub fn new(text: &str) -> Checked<Self> {
        let malformed = || format!("missing ) or too many ( in: {}", excerpt(text));
        if !syntax::is_shallow(text) {
            return Err(malformed());
        }
        let pairs = syntax::pairs(Rule::text, text).ok_or_else(malformed)?;
        Ok(Self(pairs.map(piece).collect()))
    }

    pub fn pieces(&self) -> &[Piece] {
        &self.0
    }
}

fn piece(pair: Pair<'_, Rule>) -> Piece {
    match pair.as_rule() {
        // `$$(...)` loses one dollar sign in each expansion.
        Rule::delayed => Piece::Text(pair.as_str()[1..].to_owned()),
        Rule::reference => Piece::Reference(reference(pair)),
        _ => Piece::Text(pair.as_str().to_owned()),
    }
}

fn reference(pair: Pair<'_, Rule>) -> Reference {
    let mut choices = Vec::new();
    let mut edits = "";
    for part in pair.into_inner() {
        let text = part.as_str();
        if part.as_rule() == Rule::edits {
            edits = text;
        } else if unquote(text) == text {
            choices.push(Choice::Name(text.to_owned()));
        } else {
            choices.push(Choice::Literal(unescape(unquote(text))));
        }
    }
    let (wanted, edits) = match edits.split_once(':').unwrap_or((edits, "")) {
        ("V", rest) => (Wanted::Verbatim, rest),
        ("VP", rest) => (Wanted::Primary, rest),
        ("VA", rest) => (Wanted::Auxiliary, rest),
        _ => (Wanted::Expanded, edits),
    };
    Reference {
        choices,
        wanted,
        edits: edits.to_owned(),
    }
}
