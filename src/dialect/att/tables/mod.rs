//! What makefiles fill in, and what every other part reads: atoms, variables, options and the call
//! stack. Nothing here expands text, touches the disk or runs a command.

pub mod atom;
pub mod atoms;
pub mod options;
pub mod pattern;
pub mod stack;
pub mod variables;

use self::atom::{AtomId, Attributes};
use self::atoms::Atoms;
use self::options::Options;
use self::stack::CallStack;
use self::variables::{Globals, Rank, Variable};
use super::base;
use super::error::{EvalResult, Stop};
use super::mam::Trace;
use crate::diagnostic::Origin;
use crate::diagnostic::limit::Limit;
use crate::dialect::MacroWatch;
use crate::dialect::why::{Ignored, Place};

/// An atom with one of these is in no list of files.
const NO_FILE: Attributes = Attributes::IGNORE
    .union(Attributes::USE)
    .union(Attributes::VIRTUAL)
    .union(Attributes::STATE)
    .union(Attributes::MAKE)
    .union(Attributes::SEMAPHORE)
    .union(Attributes::ATTRIBUTE)
    .union(Attributes::AFTER)
    .union(Attributes::BEFORE);

/// The tables side by side, so that a caller can borrow them apart. The methods here are the
/// questions that take more than one to answer.
#[derive(Debug, Default)]
pub struct Tables {
    pub atoms: Atoms,
    pub globals: Globals,
    pub options: Options,
    pub stack: CallStack,
    /// The variable that `--why` asks about.
    pub watch: Option<MacroWatch>,
    /// The actions so far, under `-Mdynamic`.
    pub trace: Option<Trace>,
}

impl Tables {
    /// The innermost variable with this name.
    pub fn variable(&mut self, name: &str) -> Option<&Variable> {
        match self.stack.local(name) {
            Some(local) => Some(local),
            None => self.globals.consult(name),
        }
    }

    /// `name = value`, with no expansion.
    pub fn set_variable(&mut self, name: &str, value: String) {
        self.note_assignment(name, "=", &value);
        if let Some(variable) = self.assignable(name) {
            variable.value = value;
        }
    }

    /// `name += value`, with no expansion.
    pub fn append_to_variable(&mut self, name: &str, value: &str) {
        self.note_assignment(name, "+=", value);
        let Some(variable) = self.assignable(name) else {
            return;
        };
        if !variable.value.is_empty() && !value.is_empty() {
            variable.value.push(' ');
        }
        variable.value.push_str(value);
    }

    /// `name &= value`, with no expansion. No rank holds against it.
    pub fn set_auxiliary(&mut self, name: &str, value: String) {
        if let Some(watch) = self.watch_for(name) {
            watch.note(self.place(), &format!("{name} &= {value}"), None);
        }
        self.globals.set_auxiliary(name, value);
    }

    fn watch_for(&self, name: &str) -> Option<&MacroWatch> {
        self.watch.as_ref().filter(|watch| watch.name() == name)
    }

    /// Tells `--why` of an assignment that is about to be obeyed, if it is to the watched global.
    fn note_assignment(&self, name: &str, operator: &str, value: &str) {
        let Some(watch) = self.watch_for(name) else {
            return;
        };
        if self.stack.local(name).is_some() {
            return;
        }
        let holder = self.globals.get(name).map_or(Rank::Global, |old| old.rank);
        let ignored = match holder {
            _ if holder <= self.globals.rank() => None,
            Rank::CommandLine => Some(Ignored::CommandLineWins),
            Rank::Environment | Rank::Import => Some(Ignored::EnvironmentWins),
            Rank::Global | Rank::Makefile | Rank::Dynamic => Some(Ignored::MakefileWins),
        };
        watch.note(self.place(), &format!("{name} {operator} {value}"), ignored);
    }

    /// Where the assignment that is being obeyed comes from.
    fn place(&self) -> Place {
        match (self.globals.rank(), self.user_origin()) {
            (Rank::CommandLine, _) => Place::CommandLine,
            (Rank::Environment | Rank::Import, _) => Place::Environment,
            (_, Some(origin)) => Place::from(origin),
            (_, None) => Place::Predefined,
        }
    }

    /// The variable that an assignment to `name` changes, unless its rank is too high.
    fn assignable(&mut self, name: &str) -> Option<&mut Variable> {
        if self.stack.local(name).is_some() {
            return self.stack.local_mut(name);
        }
        // The assignments of a `.MAKE .LOCAL` action last as long as its parent is being made.
        if let [.., _, own] = self.stack.frames()
            && self.atoms[own.target]
                .attributes
                .contains(Attributes::LOCAL | Attributes::MAKE)
        {
            let outer = self.globals.get(name).cloned().unwrap_or_default();
            let parent = self.stack.parent_mut()?;
            return Some(parent.locals.entry(name.to_owned()).or_insert(outer));
        }
        self.globals.assignable(name)
    }

    /// Declares a variable that lasts as long as the current action.
    pub fn declare_local(&mut self, name: &str, value: String) {
        if let Some(frame) = self.stack.innermost_mut() {
            frame.locals.insert(
                name.to_owned(),
                Variable {
                    value,
                    ..Variable::default()
                },
            );
        } else {
            self.set_variable(name, value);
        }
    }

    /// Makes the variable one that scanning looks for.
    pub fn mark_state_variable(&mut self, name: &str) {
        self.globals.mark_state(name);
        self.atoms.intern(&format!("({name})"));
    }

    /// Leaves the makefiles behind: what is assigned from now on holds over all of them.
    pub fn end_reading(&mut self) {
        self.globals.set_rank(Rank::Dynamic);
        self.stack.set_origin(None);
    }

    /// Whether the atom's action was only shown or recorded, so that its file is taken on trust.
    pub fn will_exist(&self, id: AtomId) -> bool {
        self.atoms[id].run.is_triggered && !self.options.runs_actions()
    }

    /// Whether the atom belongs in `$(*)`.
    pub fn is_file_prerequisite(&self, id: AtomId) -> bool {
        let atom = &self.atoms[id];
        if atom.has(NO_FILE) || atom.variable().is_some() || atom.is_barrier() {
            return false;
        }
        !atom.has(Attributes::DONTCARE) || atom.time().is_some() || self.will_exist(id)
    }

    /// The files among the prerequisites that can make the target out of date.
    pub fn counted_files(&self, target: AtomId) -> impl Iterator<Item = AtomId> {
        self.atoms
            .counted(target)
            .filter(|&id| self.is_file_prerequisite(id))
    }

    /// The line of the user's makefile that led here, also by way of the base rules.
    pub fn user_origin(&self) -> Option<&Origin> {
        let frames = self.stack.frames().iter().rev();
        let outer = frames.flat_map(|frame| [&frame.origin, &self.atoms[frame.target].place]);
        self.stack
            .origin()
            .into_iter()
            .chain(outer.flatten())
            .find(|origin| !base::holds(origin))
    }

    /// An error in the current statement.
    pub fn error(&self, text: impl Into<String>) -> Stop {
        Stop::error(self.user_origin().or(self.stack.origin()), text)
    }

    /// Fails if `amount` is past the limit.
    pub fn check_limit(&self, limit: Limit, amount: usize) -> EvalResult<()> {
        limit
            .check(amount)
            .map_err(|problem| self.error(problem.to_string()))
    }

    /// Fails in a translation, which cannot know what `subject` asks.
    pub fn refuse_translation(&self, subject: &str) -> EvalResult<()> {
        if self.options.record {
            return Err(self.error(format!("{subject} cannot be translated")));
        }
        Ok(())
    }
}
