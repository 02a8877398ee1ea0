//! Replaces `$(...)` by its value. No other dollar sign is special.

use pest::iterators::Pair;

use super::atom::{AtomId, Attributes, Status};
use super::edit::grammar::{Checked, excerpt};
use super::edit::unescape;
use super::engine::{Engine, Frame};
use super::error::EvalResult;
use super::limit;
use super::syntax::{self, Rule};

/// Which of a variable's values a reference wants.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Wanted {
    Expanded,
    /// `:V`
    Verbatim,
    /// `:VP`
    Primary,
    /// `:VA`
    Auxiliary,
}

/// Text, cut at its references.
#[derive(Debug)]
pub struct Template(Vec<Piece>);

#[derive(Debug)]
enum Piece {
    Text(String),
    Reference { choices: Vec<Choice>, wanted: Wanted, edits: String },
}

/// One of `$(a|b|"c")`.
#[derive(Debug)]
enum Choice {
    Name(String),
    Literal(String),
}

impl Template {
    fn new(text: &str) -> Checked<Self> {
        let pieces = syntax::is_shallow(text).then(|| syntax::pairs(Rule::text, text)).flatten();
        let pieces =
            pieces.ok_or_else(|| format!("missing ) or too many ( in: {}", excerpt(text)))?;
        let piece = |pair: Pair<'_, Rule>| match pair.as_rule() {
            Rule::delayed => Piece::Text(pair.as_str()[1..].to_owned()),
            Rule::reference => Piece::reference(pair),
            _ => Piece::Text(pair.as_str().to_owned()),
        };
        Ok(Self(pieces.map(piece).collect()))
    }
}

impl Piece {
    fn reference(reference: Pair<'_, Rule>) -> Self {
        let (mut choices, mut edits) = (Vec::new(), "");
        for part in reference.into_inner() {
            let text = part.as_str();
            match text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
                _ if part.as_rule() == Rule::edits => edits = text,
                Some(quoted) => choices.push(Choice::Literal(unescape(quoted))),
                None => choices.push(Choice::Name(text.to_owned())),
            }
        }
        let (wanted, edits) = match edits.split_once(':').unwrap_or((edits, "")) {
            ("V", rest) => (Wanted::Verbatim, rest),
            ("VP", rest) => (Wanted::Primary, rest),
            ("VA", rest) => (Wanted::Auxiliary, rest),
            _ => (Wanted::Expanded, edits),
        };
        Self::Reference { choices, wanted, edits: edits.to_owned() }
    }
}

impl Engine<'_> {
    pub fn expand(&mut self, text: &str) -> EvalResult<String> {
        if !text.contains("$(") {
            return Ok(text.to_owned());
        }
        let template = self.caches.templates.get(text, Template::new);
        let mut expanded = String::new();
        for piece in &self.checked(template)?.0 {
            match piece {
                Piece::Text(text) => expanded += text,
                Piece::Reference { choices, wanted, edits } => {
                    self.step()?;
                    expanded += &self.nested(|engine| engine.reference(choices, *wanted, edits))?;
                    self.within(limit::EXPANSION_SIZE, expanded.len())?;
                }
            }
        }
        Ok(expanded)
    }

    fn reference(&mut self, choices: &[Choice], wanted: Wanted, edits: &str) -> EvalResult<String> {
        let mut value = String::new();
        for choice in choices {
            value = match choice {
                _ if !value.is_empty() => break,
                Choice::Literal(text) if wanted == Wanted::Expanded => self.expand(text)?,
                Choice::Literal(text) => text.clone(),
                Choice::Name(text) => {
                    let name = self.expand(text)?;
                    self.value_of(&name, wanted)?
                }
            };
        }
        if edits.is_empty() { Ok(value) } else { self.edit(value, edits) }
    }

    /// The expanded value of a variable, automatic variable or function.
    pub fn value(&mut self, name: &str) -> EvalResult<String> {
        self.value_of(name, Wanted::Expanded)
    }

    /// A variable's expanded value without its auxiliary one: what the state keeps.
    pub fn primary_value(&mut self, name: &str) -> EvalResult<String> {
        let text = self.value_of(name, Wanted::Primary)?;
        self.expand_value(name, &text)
    }

    fn value_of(&mut self, name: &str, wanted: Wanted) -> EvalResult<String> {
        if let Some(value) = self.automatic(name)? {
            let is_action = name.starts_with('@') && wanted == Wanted::Expanded;
            return if is_action { self.expand_value(name, &value) } else { Ok(value) };
        }
        let (name, arguments) = name.trim().split_once([' ', '\t']).unwrap_or((name.trim(), ""));
        if let Some(function) =
            self.atoms.find(name).filter(|&it| self.atoms[it].has(Attributes::FUNCTIONAL))
            && let Some(value) = self.call(function, arguments.trim())?
        {
            return Ok(value);
        }
        let Some(variable) = self.variable(name) else { return Ok(String::new()) };
        let text = match (wanted, &*variable.value, &*variable.auxiliary) {
            (Wanted::Auxiliary, _, only)
            | (Wanted::Primary, only, _)
            | (_, only, "")
            | (_, "", only) => only.to_owned(),
            (_, value, auxiliary) => [value, " ", auxiliary].concat(),
        };
        if wanted == Wanted::Expanded { self.expand_value(name, &text) } else { Ok(text) }
    }

    fn expand_value(&mut self, name: &str, text: &str) -> EvalResult<String> {
        if !text.contains("$(") {
            return Ok(text.to_owned());
        } else if self.expanding.iter().any(|outer| outer == name) {
            return Err(self.error(format!("{name}: recursive variable definition")));
        }
        self.expanding.push(name.to_owned());
        let expanded = self.expand(text);
        self.expanding.pop();
        expanded
    }

    /// Makes a functional atom, and gives what it returned, if it returned anything.
    pub fn call(&mut self, function: AtomId, arguments: &str) -> EvalResult<Option<String>> {
        let atom = &self.atoms[function];
        if atom.run.status != Status::NotYet && !atom.has(Attributes::REPEAT) {
            return Ok(atom.run.value.clone());
        }
        self.step()?;
        self.atoms[function].run.status = Status::Exists;
        // A function may name the variable that led to it, with other arguments or locals.
        let expanding = std::mem::take(&mut self.expanding);
        let frame = Frame { arguments: Some(arguments.to_owned()), ..Frame::new(function) };
        let value = self.in_frame(frame, |engine| {
            engine.inherit(function);
            engine.make_prerequisites(function)?;
            let Some(action) = engine.atoms[function].action.clone() else { return Ok(None) };
            if engine.atoms[function].has(Attributes::MAKE) {
                return engine.obey_action(&action);
            }
            let output = engine.capture(function, &action)?;
            if engine.atoms[function].has(Attributes::READ) {
                return engine
                    .read_text(&engine.atoms[function].name.clone(), &output)
                    .map(|()| None);
            }
            Ok(Some(output.trim_end().to_owned()))
        });
        self.expanding = expanding;
        self.atoms[function].run.value.clone_from(value.as_ref().unwrap_or(&None));
        value
    }
}
