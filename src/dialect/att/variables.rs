//! Variables, and the ranks that decide which assignment holds.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::atom::Attributes;
use super::engine::Engine;
use super::error::EvalResult;
use super::limit;
use super::syntax::Assignment;

/// Where an assignment comes from. It has no effect on a value of a higher rank.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub enum Rank {
    /// The engine, the base rules and global makefiles.
    #[default]
    Global,
    Environment,
    Makefile,
    Import,
    CommandLine,
    /// Made while building.
    Dynamic,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Variable {
    /// Unexpanded.
    pub value: String,
    /// What `&=` gave. It follows the value, and is no part of the state.
    pub auxiliary: String,
    pub rank: Rank,
    /// Whether scanning looks for it: `==` or `.STATE`.
    pub is_state: bool,
    /// Whether `.RETAIN` keeps it in the state file.
    pub is_retained: bool,
}

pub type Variables = FxHashMap<String, Variable>;

impl Engine<'_> {
    /// The innermost variable with this name.
    pub fn variable(&mut self, name: &str) -> Option<&Variable> {
        if let Some(depth) = self.frames.iter().rposition(|frame| frame.locals.contains_key(name)) {
            return self.frames[depth].locals.get(name);
        }
        if let Some(consulted) = self.consulted.as_mut().filter(|it| !it.contains(name)) {
            consulted.insert(name.to_owned());
        }
        let variable = self.variables.get(name);
        let is_inherited = |it: &Variable| matches!(it.rank, Rank::Environment | Rank::Import);
        if self.options.record && variable.is_some_and(is_inherited) {
            self.recording.imported.insert(name.to_owned());
        }
        variable
    }

    /// The global variable, which is added if it is new. `yields` says that what is about to be
    /// done to it depends on whether the environment has it.
    pub(super) fn entry(&mut self, name: &str, yields: bool) -> &mut Variable {
        if yields && self.consulted.is_some() {
            self.defaulted.insert(name.to_owned());
        }
        self.variables.entry(name.to_owned()).or_default()
    }

    /// `name = value`, with no expansion.
    pub fn set_variable(&mut self, name: &str, value: String) {
        self.change(name, |variable| variable.value = value);
    }

    fn change(&mut self, name: &str, change: impl FnOnce(&mut Variable)) {
        if let Some(local) =
            self.frames.iter_mut().rev().find_map(|frame| frame.locals.get_mut(name))
        {
            return change(local);
        }
        if let [.., parent, own] = &mut self.frames[..]
            && self.atoms[own.target].attributes.contains(Attributes::LOCAL | Attributes::MAKE)
        {
            let outer = self.variables.get(name).cloned().unwrap_or_default();
            return change(parent.locals.entry(name.to_owned()).or_insert(outer));
        }
        if self.rank == Rank::Global || !self.variables.contains_key(name) {
            self.entry(name, self.rank == Rank::Global);
        }
        if let Some(variable) = self.variables.get_mut(name).filter(|it| it.rank <= self.rank) {
            variable.rank = self.rank;
            change(variable);
        }
    }

    /// Obeys an assignment whose name is expanded and whose value is not.
    pub fn assign(&mut self, name: &str, operator: Assignment, value: &str) -> EvalResult<()> {
        let value = if matches!(operator, Assignment::Deferred | Assignment::State) {
            value.to_owned()
        } else {
            self.expand(value)?
        };
        match operator {
            Assignment::Append => {
                let size = self.variable(name).map_or(0, |old| old.value.len());
                self.within(limit::EXPANSION_SIZE, size + value.len())?;
                let value = value.trim_matches([' ', '\t']);
                self.change(name, |old| {
                    old.value.extend((!old.value.is_empty() && !value.is_empty()).then_some(' '));
                    old.value.push_str(value);
                });
            }
            Assignment::Auxiliary => self.entry(name, true).auxiliary = value,
            _ => self.set_variable(name, value),
        }
        if operator == Assignment::State {
            self.mark_state(name);
        }
        Ok(())
    }

    /// Makes the variable one that scanning looks for.
    pub fn mark_state(&mut self, name: &str) {
        let is_assigned = self.variables.get(name).is_some_and(|it| it.rank >= Rank::Makefile);
        self.entry(name, !is_assigned).is_state = true;
        self.scanner.candidates = None;
        self.atoms.intern(&format!("({name})"));
    }

    /// Declares a variable that lasts as long as the current action.
    pub fn declare_local(&mut self, name: &str, value: String) {
        match self.frames.last_mut() {
            Some(frame) => drop(
                frame.locals.insert(name.to_owned(), Variable { value, ..Variable::default() }),
            ),
            None => self.set_variable(name, value),
        }
    }
}
