//! The history of one macro, which a reader notes as it goes. Tables keep only final values.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use serde::Serialize;

use crate::diagnostic::Origin;

/// Where something was said.
#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Place {
    Predefined,
    Environment,
    CommandLine,
    /// `file(line)`
    #[serde(untagged)]
    Line(String),
}

impl From<&Origin> for Place {
    fn from(origin: &Origin) -> Self {
        Self::Line(origin.to_string())
    }
}

/// Why a definition had no effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Ignored {
    CommandLineWins,
    EnvironmentWins,
    /// The environment would lose to this definition, but for `/E`.
    OptionLetsEnvironmentWin,
    MakefileWins,
    AlreadyDefined,
    /// Only make itself gives the macro a value.
    Reserved,
    /// The text is no valid value for a macro.
    Malformed,
}

#[derive(Debug, Serialize)]
struct Definition {
    place: Place,
    text: String,
    ignored: Option<Ignored>,
}

#[derive(Debug, Default, Serialize)]
pub struct MacroAnswer {
    /// In the order in which they were met.
    definitions: Vec<Definition>,
    /// The expanded value when reading ended, if the macro is defined then.
    value: Option<String>,
    /// Why the macro cannot be expanded.
    problem: Option<String>,
}

impl MacroAnswer {
    pub(super) fn is_empty(&self) -> bool {
        self.definitions.is_empty() && self.value.is_none() && self.problem.is_none()
    }
}

/// The macro that `--why` asks about. Clones share their notes, so that the reader can have one.
#[derive(Clone, Debug)]
pub struct MacroWatch {
    name: String,
    answer: Arc<Mutex<MacroAnswer>>,
}

impl MacroWatch {
    pub fn new(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            answer: Arc::default(),
        }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// Notes a line that sets or removes the macro, or would.
    pub fn note(&self, place: Place, text: &str, ignored: Option<Ignored>) {
        self.answer().definitions.push(Definition {
            place,
            text: text.trim().to_owned(),
            ignored,
        });
    }

    /// Notes a value that comes from no line.
    pub fn note_value(&self, place: Place, value: &str, ignored: Option<Ignored>) {
        self.note(place, &format!("{} = {value}", self.name), ignored);
    }

    /// Notes what the macro expands to when reading has ended.
    pub fn conclude(&self, value: Result<Option<String>, String>) {
        match value {
            Ok(value) => self.answer().value = value,
            Err(problem) => self.answer().problem = Some(problem),
        }
    }

    pub fn take_answer(&self) -> MacroAnswer {
        std::mem::take(&mut self.answer())
    }

    fn answer(&self) -> MutexGuard<'_, MacroAnswer> {
        self.answer.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
