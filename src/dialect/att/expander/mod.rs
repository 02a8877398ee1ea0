//! Replaces each `$(...)` by its value: that of a variable, an automatic variable or a function,
//! passed through the reference's edit operators.

mod attributes;
mod automatic;
mod editing;
mod generated;
mod template;

use std::rc::Rc;

use self::editing::Editing;
use self::template::{Choice, Piece, Reference, Template, Wanted};
use super::binder::search::Search;
use super::compiled::ReadLog;
use super::edit::{Cache, Editor, Failure, Fallible};
use super::error::EvalResult;
use super::expression::Calculator;
use super::probe::{self, Probes};
use super::recording::Recorder;
use super::state::State;
use super::tables::Tables;
use super::tables::atom::Attributes;
use super::tables::variables::Variable;
use super::text_files::TextFiles;
use super::{binder, limit, scheduler};

/// A reference may bind a file, and may make a target.
pub trait Host: binder::Host + scheduler::Host {
    fn expander(&self) -> Rc<Expander>;

    fn search(&self) -> &Search;

    fn state(&self) -> &State;

    fn log(&self) -> &ReadLog;

    fn log_mut(&mut self) -> &mut ReadLog;

    /// The recorder, if a translation is being made, and the tables that its methods take.
    fn recorder(&mut self) -> Option<(&mut Recorder, &Tables)>;

    fn probes(&mut self) -> &mut Probes;

    fn text_files(&mut self) -> TextFiles<'_>;
}

/// The compiled forms of the texts that have been expanded, edited or evaluated.
#[derive(Debug, Default)]
pub struct Expander {
    templates: Cache<Template>,
    editor: Editor,
    calculator: Calculator,
}

impl Expander {
    pub fn expand(host: &mut impl Host, text: &str) -> EvalResult<String> {
        if !text.contains("$(") {
            return Ok(text.to_owned());
        }
        let template = host.expander().templates.get(text, Template::new);
        let template = template.map_err(|reason| host.error(reason))?;
        let mut expanded = String::new();
        for piece in template.pieces() {
            match piece {
                Piece::Text(text) => expanded += text,
                Piece::Reference(reference) => {
                    host.step()?;
                    expanded += &host.nested(|host| Self::resolve(host, reference))?;
                    host.check_limit(limit::EXPANSION_SIZE, expanded.len())?;
                }
            }
        }
        Ok(expanded)
    }

    /// The expanded value of a variable, automatic variable or function.
    pub fn value(host: &mut impl Host, name: &str) -> EvalResult<String> {
        value_of(host, name, Wanted::Expanded)
    }

    /// A variable's expanded value without its auxiliary one.
    pub fn primary_value(host: &mut impl Host, name: &str) -> EvalResult<String> {
        let text = value_of(host, name, Wanted::Primary)?;
        expand_value(host, name, text)
    }

    /// The value of an expression that is yet to be expanded. Assignments in it take effect.
    pub fn evaluate(host: &mut impl Host, text: &str) -> EvalResult<i64> {
        let value = host
            .expander()
            .calculator
            .evaluate(text, &mut Editing::new(host));
        located(host.tables(), value)
    }

    fn evaluate_expanded(host: &mut impl Host, text: &str) -> EvalResult<i64> {
        let value = host
            .expander()
            .calculator
            .evaluate_expanded(text, &mut Editing::new(host));
        located(host.tables(), value)
    }

    fn resolve(host: &mut impl Host, reference: &Reference) -> EvalResult<String> {
        let Reference {
            choices,
            wanted,
            edits,
        } = reference;
        let mut value = String::new();
        for choice in choices {
            value = match choice {
                Choice::Literal(text) if *wanted == Wanted::Expanded => host.expand(text)?,
                Choice::Literal(text) => text.clone(),
                Choice::Name(text) => {
                    let name = host.expand(text)?;
                    value_of(host, &name, *wanted)?
                }
            };
            if !value.is_empty() {
                break;
            }
        }
        if edits.is_empty() {
            return Ok(value);
        }
        let edited = host
            .expander()
            .editor
            .edit(value, edits, &mut Editing::new(host));
        located(host.tables(), edited)
    }
}

fn value_of(host: &mut impl Host, name: &str, wanted: Wanted) -> EvalResult<String> {
    if let Some(value) = automatic::value(host, name)? {
        let is_action = name.starts_with('@') && wanted == Wanted::Expanded;
        return if is_action {
            expand_value(host, name, value)
        } else {
            Ok(value)
        };
    }
    let name = name.trim();
    let (name, arguments) = name.split_once([' ', '\t']).unwrap_or((name, ""));
    if let Some(function) = host.atoms().find(name)
        && host.atoms()[function].has(Attributes::FUNCTIONAL)
        && let Some(value) = host.call(function, arguments.trim())?
    {
        return Ok(value);
    }
    // `$($(~))` asks for the value of a state variable, whose atom is `(NAME)`.
    let inside = name.strip_prefix('(').and_then(|it| it.strip_suffix(')'));
    let name = inside.unwrap_or(name);
    let Some(variable) = host.tables_mut().variable(name) else {
        if name.starts_with("CC.") {
            return probe::value(host, name, arguments.trim());
        }
        let is_function = host
            .atoms()
            .find(name)
            .is_some_and(|id| host.atoms()[id].has(Attributes::FUNCTIONAL));
        if !arguments.is_empty() && !is_function {
            host.warn(&format!(
                "{name} is not a function, so its call gives nothing"
            ));
        }
        return Ok(String::new());
    };
    let text = unexpanded(variable, wanted);
    if wanted == Wanted::Expanded {
        expand_value(host, name, text)
    } else {
        Ok(text)
    }
}

fn unexpanded(
    Variable {
        value, auxiliary, ..
    }: &Variable,
    wanted: Wanted,
) -> String {
    match wanted {
        Wanted::Primary => value.clone(),
        Wanted::Auxiliary => auxiliary.clone(),
        Wanted::Expanded | Wanted::Verbatim => {
            let space = if value.is_empty() || auxiliary.is_empty() {
                ""
            } else {
                " "
            };
            [value, space, auxiliary].concat()
        }
    }
}

/// Expands the text of the variable `name`, which must not lead back to itself.
fn expand_value(host: &mut impl Host, name: &str, text: String) -> EvalResult<String> {
    if !text.contains("$(") {
        return Ok(text);
    }
    if host.stack().is_expanding(name) {
        return Err(host.error(format!("{name}: recursive variable definition")));
    }
    host.stack_mut().begin_expanding(name);
    let expanded = host.expand(&text);
    host.stack_mut().end_expanding();
    expanded
}

/// Gives a fault in a text the line of the current statement.
fn located<Value>(tables: &Tables, result: Fallible<Value>) -> EvalResult<Value> {
    result.map_err(|failure| match failure {
        Failure::Invalid(text) => tables.error(text),
        Failure::Stopped(stop) => stop,
    })
}
