//! The evaluator as edit operators and expressions see it.

use std::path::Path;
use std::rc::Rc;

use super::atom::{AtomId, Atoms, Attributes, Binding};
use super::edit::grammar::Checked;
use super::edit::{Cache, Editor, Evaluator, Failure, Fallible, WriteMode};
use super::engine::Engine;
use super::error::EvalResult;
use super::expand::Template;
use super::expression::{Calculator, Scope};
use super::state::Record;

/// What expansion keeps from one use to the next.
#[derive(Debug, Default)]
pub struct Caches {
    editor: Rc<Editor>,
    calculator: Rc<Calculator>,
    pub(super) templates: Cache<Template>,
    /// The files that `print -u` has opened, by their number.
    pub(super) units: [Option<String>; 10],
}

impl Engine<'_> {
    /// Applies the unexpanded text after a reference's first colon.
    pub fn edit(&mut self, value: String, operators: &str) -> EvalResult<String> {
        let edited = Rc::clone(&self.caches.editor).edit(value, operators, self);
        self.located(edited)
    }

    /// The value of an expression that is not yet expanded. Assignments in it take effect.
    pub fn evaluate(&mut self, text: &str) -> EvalResult<i64> {
        let value = Rc::clone(&self.caches.calculator).evaluate(text, self);
        self.located(value)
    }

    pub(super) fn checked<Value>(&self, result: Checked<Value>) -> EvalResult<Value> {
        result.map_err(|text| self.error(text))
    }

    /// Gives a fault in a text the place of the current statement.
    fn located<Value>(&self, result: Fallible<Value>) -> EvalResult<Value> {
        result.map_err(|failure| match failure {
            Failure::Invalid(text) => self.error(text),
            Failure::Stopped(stop) => stop,
        })
    }
}

impl Scope for Engine<'_> {
    fn expand(&mut self, text: &str) -> EvalResult<String> {
        Engine::expand(self, text)
    }

    fn value(&mut self, variable: &str) -> EvalResult<String> {
        self.nested(|engine| Engine::value(engine, variable))
    }

    fn assign(&mut self, variable: &str, value: i64) {
        self.set_variable(variable, value.to_string());
    }

    fn count_steps(&mut self, steps: usize) {
        self.steps += steps;
    }
}

impl Evaluator for Engine<'_> {
    fn expand(&mut self, text: &str) -> EvalResult<String> {
        Engine::expand(self, text)
    }

    fn primary_value(&mut self, variable: &str) -> EvalResult<String> {
        Engine::primary_value(self, variable)
    }

    fn is_defined(&mut self, variable: &str) -> bool {
        self.variable(variable).is_some()
    }

    fn evaluate(&mut self, expression: &str) -> EvalResult<i64> {
        let value = Rc::clone(&self.caches.calculator).evaluate_expanded(expression, self);
        self.located(value)
    }

    fn read_text(&mut self, text: &str) -> EvalResult<()> {
        let file = self.place.as_ref().map_or_else(|| ":R".into(), |place| place.file.clone());
        Engine::read_text(self, &file, text)
    }

    fn atoms(&self) -> &Atoms {
        &self.atoms
    }

    fn intern(&mut self, name: &str) {
        self.atoms.intern(name);
    }

    fn find_atom(&self, name: &str) -> Option<AtomId> {
        self.find_by_path(name)
    }

    fn associated(&self, base: &str, name: &str) -> Vec<AtomId> {
        Engine::associated(self, base, name)
    }

    fn has_attribute(&mut self, name: &str, attribute: &str) -> bool {
        Engine::has_attribute(self, name, attribute)
    }

    fn generated_from(&self, source: &str, pattern: &str) -> Vec<String> {
        Engine::generated_from(self, source, pattern)
    }

    fn has_metarule(&mut self, name: &str) -> EvalResult<bool> {
        Ok(self.choose(name, false, &mut Vec::new())?.is_some())
    }

    fn active_targets(&self) -> Vec<AtomId> {
        self.frames.iter().map(|frame| frame.target).collect()
    }

    fn record(&self, name: &str) -> Option<&Record> {
        self.state.records.get(name)
    }

    fn directory(&self) -> &Path {
        &self.directory
    }

    fn views(&self) -> &[String] {
        &self.views
    }

    /// A file whose action was only shown or recorded counts too.
    fn bound_file(&self, name: &str) -> Option<&Binding> {
        let atom = &self.atoms[self.find_by_path(name)?];
        let runs_actions = self.options.exec && !self.is_recording();
        let is_file = !atom.has(Attributes::VIRTUAL | Attributes::MAKE);
        let will_exist = atom.run.is_triggered && is_file && !runs_actions;
        atom.run.binding.as_ref().filter(|binding| binding.time.is_some() || will_exist)
    }

    /// A name that finds no file stays unbound, since the file may yet be made.
    fn bind_file(&mut self, name: &str) -> EvalResult<Option<Binding>> {
        let mut is_file = !name.is_empty();
        if let Some(id) = self.find_by_path(name) {
            self.wait_for(id)?;
            let atom = &self.atoms[id];
            is_file &= !atom.has(Attributes::VIRTUAL) && atom.variable().is_none();
        }
        let bound = self.bound_file(name);
        if bound.is_some() || !is_file {
            return Ok(bound.cloned());
        }
        let found = self.find_file(name)?;
        if found.is_some() || !Engine::associated(self, ".BIND", name).is_empty() {
            let id = self.atoms.intern(name);
            self.bind(id)?;
        }
        Ok(self.bound_file(name).cloned().or(found))
    }

    fn exists(&mut self, path: &str) -> bool {
        let exists = self.directory.join(path).exists();
        self.log.note_probe(path, exists);
        exists
    }

    fn list_directory(&mut self, path: &str) -> Vec<String> {
        self.note_listed(path);
        let Ok(entries) = self.directory.join(path).read_dir() else { return Vec::new() };
        entries.flatten().filter_map(|entry| entry.file_name().into_string().ok()).collect()
    }

    fn read_file(&mut self, path: &str) -> EvalResult<String> {
        self.contents(path)
    }

    fn write_file(&mut self, path: &str, text: &str, mode: WriteMode) -> EvalResult<()> {
        Engine::write_file(self, path, text, mode == WriteMode::Append)
    }

    fn spend(&mut self, steps: usize) -> EvalResult<()> {
        self.steps += steps.saturating_sub(1);
        self.step()
    }

    fn warn(&self, text: &str) {
        Engine::warn(self, text);
    }

    fn refuse_translation(&self, subject: &str) -> EvalResult<()> {
        Engine::refuse_translation(self, subject)
    }

    fn note_volatile(&mut self) {
        self.log.note_volatile();
    }
}
