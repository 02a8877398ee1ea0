//! The evaluator as edit operators and expressions see it.

use std::path::Path;

use super::attributes::has_attribute;
use super::{Expander, Host};
use crate::dialect::att::binder::Binder;
use crate::dialect::att::binder::metarule::{self, Inference};
use crate::dialect::att::edit::{self, WriteMode};
use crate::dialect::att::error::EvalResult;
use crate::dialect::att::expression::Scope;
use crate::dialect::att::scheduler::waiting::Waiting;
use crate::dialect::att::state::Record;
use crate::dialect::att::tables::atom::{AtomId, Attributes, Binding};
use crate::dialect::att::tables::atoms::Atoms;

pub struct Editing<'h, H> {
    host: &'h mut H,
}

impl<'h, H> Editing<'h, H> {
    pub fn new(host: &'h mut H) -> Self {
        Self { host }
    }
}

impl<H: Host> Scope for Editing<'_, H> {
    fn expand(&mut self, text: &str) -> EvalResult<String> {
        self.host.expand(text)
    }

    fn value(&mut self, variable: &str) -> EvalResult<String> {
        self.host.nested(|host| host.value(variable))
    }

    fn assign(&mut self, variable: &str, value: String) {
        self.host.tables_mut().set_variable(variable, value);
    }

    fn count_steps(&mut self, steps: usize) {
        self.host.stack_mut().add_steps(steps);
    }
}

impl<H: Host> edit::Context for Editing<'_, H> {
    fn expand(&mut self, text: &str) -> EvalResult<String> {
        self.host.expand(text)
    }

    fn primary_value(&mut self, variable: &str) -> EvalResult<String> {
        self.host.primary_value(variable)
    }

    fn is_defined(&mut self, variable: &str) -> bool {
        self.host.tables_mut().variable(variable).is_some()
    }

    fn evaluate(&mut self, expression: &str) -> EvalResult<i64> {
        Expander::evaluate_expanded(self.host, expression)
    }

    fn read_text(&mut self, text: &str) -> EvalResult<()> {
        let file = self
            .host
            .stack()
            .origin()
            .map_or(":R".into(), |origin| origin.file.clone());
        self.host.read_text(&file, text)
    }

    fn atoms(&self) -> &Atoms {
        self.host.atoms()
    }

    fn intern(&mut self, name: &str) {
        self.host.atoms_mut().intern(name);
    }

    fn has_attribute(&mut self, name: &str, attribute: &str) -> bool {
        has_attribute(self.host.tables(), self.host.state(), name, attribute)
    }

    fn generated_from(&self, source: &str, pattern: &str) -> Vec<String> {
        metarule::generated_from(self.host.atoms(), source, pattern)
    }

    fn has_metarule(&mut self, name: &str) -> EvalResult<bool> {
        Inference::new(self.host).can_make(name)
    }

    fn active_targets(&self) -> Vec<AtomId> {
        self.host.stack().targets().collect()
    }

    fn record(&self, name: &str) -> Option<&Record> {
        self.host.state().record(name)
    }

    fn directory(&self) -> &Path {
        self.host.search().directory()
    }

    fn views(&self) -> &[String] {
        self.host.search().views()
    }

    /// A file whose action was only shown or recorded counts too.
    fn bound_file(&self, name: &str) -> Option<&Binding> {
        let id = self.host.atoms().find_by_path(name)?;
        let atom = &self.host.atoms()[id];
        let is_file = !atom.has(Attributes::VIRTUAL | Attributes::MAKE);
        if atom.time().is_some() || (is_file && self.host.tables().will_exist(id)) {
            return atom.run.binding.as_ref();
        }
        None
    }

    /// A name that finds no file stays unbound, since the file may yet be made.
    fn bind_file(&mut self, name: &str) -> EvalResult<Option<Binding>> {
        let mut is_file = !name.is_empty();
        if let Some(id) = self.host.atoms().find_by_path(name) {
            Waiting::wait_for(self.host, id)?;
            let atom = &self.host.atoms()[id];
            is_file &= !atom.has(Attributes::VIRTUAL) && atom.variable().is_none();
        }
        let bound = self.bound_file(name);
        if bound.is_some() || !is_file {
            return Ok(bound.cloned());
        }
        let found = Binder::find_file(self.host, name)?;
        if found.is_some() || !self.host.atoms().associated(".BIND", name).is_empty() {
            let id = self.host.atoms_mut().intern(name);
            self.host.bind(id)?;
        }
        Ok(self.bound_file(name).cloned().or(found))
    }

    fn exists(&mut self, path: &str) -> bool {
        let search = self.host.binder_parts().search;
        let exists = search.directory().join(path).exists();
        search.note_probe(path, exists);
        exists
    }

    fn list_directory(&mut self, path: &str, wanted: Option<&str>) -> Vec<String> {
        if let Some((recorder, tables)) = self.host.recorder() {
            recorder.record_listing(tables, path, wanted);
        }
        self.host.binder_parts().search.names_in(path)
    }

    fn read_file(&mut self, path: &str) -> EvalResult<String> {
        self.host.text_files().read(path)
    }

    fn write_file(&mut self, path: &str, text: &str, mode: WriteMode) -> EvalResult<()> {
        self.host.text_files().write(path, text, mode)
    }

    fn spend(&mut self, steps: usize) -> EvalResult<()> {
        self.host.stack_mut().add_steps(steps.saturating_sub(1));
        self.host.step()
    }

    fn warn(&self, text: &str) {
        self.host.warn(text);
    }

    fn refuse_translation(&self, subject: &str) -> EvalResult<()> {
        self.host.tables().refuse_translation(subject)
    }

    fn note_volatile(&mut self) {
        self.host.note_volatile();
    }
}
