//! Replaces `$(...)` by its value. No other dollar sign is special.

use pest::iterators::Pair;

use super::atom::{AtomId, Attributes, Status};
use super::engine::{Engine, Frame, Outcome};
use super::syntax::{self, Rule};
use crate::dialect::limit;

/// Which of a variable's values a reference wants.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Wanted {
    Expanded,
    /// `:V`
    Verbatim,
    /// `:VP`
    Primary,
    /// `:VA`
    Auxiliary,
}

/// The text of a quoted literal, with its backslash constants.
fn literal(text: &str) -> String {
    let (mut value, mut characters) = (String::new(), text.chars().peekable());
    while let Some(character) = characters.next() {
        let escaped = characters.next_if(|next| character == '\\' && "ntr\"\\".contains(*next));
        value.push(match escaped {
            Some('n') => '\n',
            Some('t') => '\t',
            Some('r') => '\r',
            other => other.unwrap_or(character),
        });
    }
    value
}

impl Engine<'_> {
    pub fn expand(&mut self, text: &str) -> Outcome<String> {
        if !text.contains("$(") {
            return Ok(text.to_owned());
        }
        let pieces = syntax::is_shallow(text).then(|| syntax::pairs(Rule::text, text)).flatten();
        let start = || text.chars().take(80).collect::<String>();
        let pieces =
            pieces.ok_or_else(|| self.error(format!("missing ) or too many ( in: {}", start())))?;
        let mut expanded = String::new();
        for piece in pieces {
            match piece.as_rule() {
                Rule::delayed => expanded += &piece.as_str()[1..],
                Rule::reference => {
                    self.step()?;
                    expanded += &self.nested(|engine| engine.reference(piece))?;
                    self.within(limit::EXPANSION_SIZE, expanded.len())?;
                }
                _ => expanded += piece.as_str(),
            }
        }
        Ok(expanded)
    }

    fn reference(&mut self, reference: Pair<'_, Rule>) -> Outcome<String> {
        let mut parts = reference.into_inner();
        let edits = parts
            .clone()
            .next_back()
            .filter(|last| last.as_rule() == Rule::edits)
            .map_or("", |it| it.as_str());
        let (first, rest) = edits.split_once(':').unwrap_or((edits, ""));
        let (wanted, edits) = match first {
            "V" => (Wanted::Verbatim, rest),
            "VP" => (Wanted::Primary, rest),
            "VA" => (Wanted::Auxiliary, rest),
            _ => (Wanted::Expanded, edits),
        };
        let mut value = String::new();
        while let Some(choice) =
            parts.next().filter(|it| it.as_rule() == Rule::choice && value.is_empty())
        {
            value = match choice.as_str().strip_prefix('"').and_then(|rest| rest.strip_suffix('"'))
            {
                Some(text) if wanted == Wanted::Expanded => self.expand(&literal(text))?,
                Some(text) => literal(text),
                None => {
                    let name = self.expand(choice.as_str())?;
                    self.value_of(&name, wanted)?
                }
            };
        }
        if edits.is_empty() { Ok(value) } else { self.edit(value, edits) }
    }

    /// The expanded value of a variable, automatic variable or function.
    pub fn value(&mut self, name: &str) -> Outcome<String> {
        self.value_of(name, Wanted::Expanded)
    }

    /// A variable's expanded value without its auxiliary one: what the state keeps.
    pub fn primary_value(&mut self, name: &str) -> Outcome<String> {
        let text = self.value_of(name, Wanted::Primary)?;
        self.expand_value(name, &text)
    }

    fn value_of(&mut self, name: &str, wanted: Wanted) -> Outcome<String> {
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

    fn expand_value(&mut self, name: &str, text: &str) -> Outcome<String> {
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
    pub fn call(&mut self, function: AtomId, arguments: &str) -> Outcome<Option<String>> {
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
