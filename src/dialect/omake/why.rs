//! The history of the macro that `--why` asks about. [`Macros`](super::macros::Macros) knows that
//! it was touched, and the reader knows by which line.

use super::macros::Touch;
use super::scope::Scope;
use crate::dialect::why::{Ignored, Place};
use crate::dialect::{MacroWatch, ReadRequest};

/// Notes what the macro is given before any line is read, and starts to watch it.
pub fn start(watch: &MacroWatch, request: &ReadRequest, scope: &mut Scope) {
    let name = watch.name();
    scope.macros().watch(name);
    let hidden_by = scope.hidden_by(name);
    let is_reserved = hidden_by == Some(Ignored::Reserved);
    if is_reserved {
        let value = scope.value(name).unwrap_or_default();
        watch.note_value(Place::Predefined, &value, None);
    }
    if let Some(value) = scope.variable(name) {
        let ignored = hidden_by.filter(|&reason| reason != Ignored::OptionLetsEnvironmentWin);
        watch.note_value(Place::Environment, &value, ignored);
    }
    for (spelling, value) in &request.macros {
        if spelling.to_uppercase() == name.to_uppercase() {
            let text = format!("{spelling} = {value}");
            watch.note(
                Place::CommandLine,
                &text,
                is_reserved.then_some(Ignored::Reserved),
            );
        }
    }
}

/// Notes the line that has touched the macro. Without a `line`, omake itself has.
pub fn note(watch: &MacroWatch, touch: Touch, line: Option<(Place, &str)>, scope: &mut Scope) {
    let ignored = match touch {
        Touch::Changed => scope.hidden_by(watch.name()),
        Touch::Spared => Some(Ignored::AlreadyDefined),
    };
    if let Some((place, text)) = line {
        watch.note(place, text, ignored);
    } else {
        let value = scope.macros().get(watch.name()).unwrap_or_default();
        watch.note_value(Place::Predefined, value, ignored);
    }
}

/// Notes the final value.
pub fn conclude(watch: &MacroWatch, scope: &mut Scope) {
    let value = match scope.is_defined(watch.name()) {
        Ok(true) => scope.value(watch.name()).map(Some),
        Ok(false) => Ok(None),
        Err(problem) => Err(problem),
    };
    watch.conclude(value.map_err(|problem| problem.to_string()));
}
