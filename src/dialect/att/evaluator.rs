//! The one cycle among the evaluator's parts.
//!
//! The language is recursive through all of them. Here, making `all` expands its action, which
//! calls a function, which obeys statements, which make another target:
//!
//! ```text
//! all :
//!     echo $(VERSION)
//! VERSION : .FUNCTION
//!     .MAKE : version.txt
//!     return $("version.txt":T=I)
//! ```
//!
//! So no part can hold a borrow of itself or of the tables while it asks for anything to be
//! expanded. Such a part has functions that take a `host` in place of `self`. Through [`Evaluator`]
//! the host reaches the entry points of the other parts. Through the part's own `Host` trait it
//! lends the part its own state, and whatever else the part's `Parts` lists.

use std::fmt;

use super::error::{EvalResult, Stop};
use super::limit;
use super::messages::Messages;
use super::tables::Tables;
use super::tables::atom::{Action, AtomId};
use super::tables::atoms::Atoms;
use super::tables::options::Options;
use super::tables::stack::{CallStack, Frame};
use crate::diagnostic::limit::Limit;

/// What each part may ask of the others.
pub trait Evaluator: Sized {
    fn tables(&self) -> &Tables;

    fn tables_mut(&mut self) -> &mut Tables;

    fn messages(&self) -> &Messages<'_>;

    /// Replaces each `$(...)` by its value.
    fn expand(&mut self, text: &str) -> EvalResult<String>;

    /// The expanded value of a variable, automatic variable or function.
    fn value(&mut self, name: &str) -> EvalResult<String>;

    /// A variable's expanded value without its auxiliary one: what the state keeps.
    fn primary_value(&mut self, name: &str) -> EvalResult<String>;

    /// The value of an integer expression that is yet to be expanded.
    fn evaluate(&mut self, expression: &str) -> EvalResult<i64>;

    /// Finds the atom's file, unless it is bound already.
    fn bind(&mut self, id: AtomId) -> EvalResult<()>;

    /// Obeys makefile text, which messages call `name`.
    fn read_text(&mut self, name: &str, text: &str) -> EvalResult<()>;

    /// Obeys a `.MAKE` action in the current frame, and gives what it returned.
    fn obey_action(&mut self, action: &Action) -> EvalResult<Option<String>>;

    /// Makes a functional atom, and gives what it returned.
    fn call(&mut self, function: AtomId, arguments: &str) -> EvalResult<Option<String>>;

    /// Counts a round of a loop or a reference, so that no makefile runs for ever. This is also
    /// where an interrupt or an alarm is noticed.
    fn step(&mut self) -> EvalResult<()>;

    /// Says that what is being read may come out otherwise next time, so that no object's tables
    /// can stand for it.
    fn note_volatile(&mut self);

    fn atoms(&self) -> &Atoms {
        &self.tables().atoms
    }

    fn atoms_mut(&mut self) -> &mut Atoms {
        &mut self.tables_mut().atoms
    }

    fn options(&self) -> &Options {
        &self.tables().options
    }

    fn stack(&self) -> &CallStack {
        &self.tables().stack
    }

    fn stack_mut(&mut self) -> &mut CallStack {
        &mut self.tables_mut().stack
    }

    /// The entries of a variable such as `VPATH`, which colons separate.
    fn colon_list(&mut self, variable: &str) -> EvalResult<Vec<String>> {
        let value = self.value(variable)?;
        let entries = value
            .split(':')
            .map(str::trim)
            .filter(|entry| !entry.is_empty());
        Ok(entries.map(str::to_owned).collect())
    }

    /// An error in the current statement.
    fn error(&self, text: impl Into<String>) -> Stop {
        self.tables().error(text)
    }

    /// Reports a warning about the current statement.
    fn warn(&self, text: &str) {
        self.messages().warning(self.tables().user_origin(), text);
    }

    /// `-d`
    fn trace(&self, text: fmt::Arguments<'_>) {
        if self.options().debug > 0 {
            self.messages().notice(&format!("debug: {text}"));
        }
    }

    /// Fails if `amount` is past the limit.
    fn check_limit(&self, limit: Limit, amount: usize) -> EvalResult<()> {
        self.tables().check_limit(limit, amount)
    }

    /// Does something that may come back to itself, within the limit on nesting.
    fn nested<Value>(
        &mut self,
        work: impl FnOnce(&mut Self) -> EvalResult<Value>,
    ) -> EvalResult<Value> {
        self.check_limit(limit::DEPTH, self.stack().depth())?;
        self.stack_mut().descend();
        let result = work(self);
        self.stack_mut().ascend();
        result
    }

    /// Does something with `frame` as the innermost one.
    fn in_frame<Value>(
        &mut self,
        frame: Frame,
        work: impl FnOnce(&mut Self) -> EvalResult<Value>,
    ) -> EvalResult<Value> {
        let origin = self.stack().origin().cloned();
        self.stack_mut().push(frame);
        let result = self.nested(work);
        self.stack_mut().pop();
        self.stack_mut().set_origin(origin);
        result
    }
}
