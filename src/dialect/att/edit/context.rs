//! All that the edit operators can ask of the rest of the dialect.

use std::path::Path;

use crate::dialect::att::error::EvalResult;
use crate::dialect::att::state::Record;
use crate::dialect::att::tables::atom::{AtomId, Binding};
use crate::dialect::att::tables::atoms::Atoms;

/// The makefile's text, atoms and files. Every name is given without quotes.
pub trait Context {
    // Text.

    fn expand(&mut self, text: &str) -> EvalResult<String>;

    /// A variable's expanded value without its auxiliary one.
    fn primary_value(&mut self, variable: &str) -> EvalResult<String>;

    fn is_defined(&mut self, variable: &str) -> bool;

    /// The value of an expression that has been expanded.
    fn evaluate(&mut self, expression: &str) -> EvalResult<i64>;

    /// Obeys the text as a part of the current makefile.
    fn read_text(&mut self, text: &str) -> EvalResult<()>;

    // Atoms.

    fn atoms(&self) -> &Atoms;

    /// Adds an atom with this name, if there is none.
    fn intern(&mut self, name: &str);

    fn has_attribute(&mut self, name: &str, attribute: &str) -> bool;

    /// The names that match `pattern`, of those that metarules can make from `source`.
    fn generated_from(&self, source: &str, pattern: &str) -> Vec<String>;

    /// Whether a metarule can make a file with this name.
    fn has_metarule(&mut self, name: &str) -> EvalResult<bool>;

    /// The targets that are being made, outermost first.
    fn active_targets(&self) -> Vec<AtomId>;

    /// What the state says of the target's last build.
    fn record(&self, name: &str) -> Option<&Record>;

    // Files.

    /// The absolute name of the current directory.
    fn directory(&self) -> &Path;

    /// For each lower view, the absolute name of the directory that mirrors the current one.
    fn views(&self) -> &[String];

    /// The file that the name is bound to already.
    fn bound_file(&self, name: &str) -> Option<&Binding>;

    /// The file that the name is bound to, after a search if it was not bound yet.
    fn bind_file(&mut self, name: &str) -> EvalResult<Option<Binding>>;

    fn exists(&mut self, path: &str) -> bool;

    /// The names in a directory, in any order. One that cannot be read has none. `wanted` is the
    /// pattern that the caller will select them by, if it has one.
    fn list_directory(&mut self, path: &str, wanted: Option<&str>) -> Vec<String>;

    fn read_file(&mut self, path: &str) -> EvalResult<String>;

    fn write_file(&mut self, path: &str, text: &str, mode: WriteMode) -> EvalResult<()>;

    // Accounts.

    /// Counts work towards the limit that ends a makefile that would run for ever.
    fn spend(&mut self, steps: usize) -> EvalResult<()>;

    fn warn(&self, text: &str);

    /// Fails if a translation is being made, since `subject` is known only while building.
    fn refuse_translation(&self, subject: &str) -> EvalResult<()>;

    /// Says that the result may differ next time, though no makefile or variable does.
    fn note_volatile(&mut self);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WriteMode {
    Replace,
    Append,
}
