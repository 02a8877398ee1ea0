//! The evaluator's state, and how it speaks.

use std::path::PathBuf;

use rustc_hash::{FxHashMap, FxHashSet};

use super::atom::{AtomId, Atoms};
use super::jobs::Runner;
use super::messages::Messages;
use super::options::Options;
use super::recording::Recording;
use super::state::{Record, State};
use super::variables::{Rank, Variables};
use crate::diagnostic::Console;
use crate::diagnostic::Origin;
use crate::diagnostic::limit::Limit;
use crate::host::Environment;

pub use super::error::{EvalResult as Outcome, Stop};

/// An atom that is being made, a function that is being called, or an operator being applied.
#[derive(Clone, Debug)]
pub struct Frame {
    pub target: AtomId,
    pub locals: Variables,
    /// `$(%)` of a function.
    pub arguments: Option<String>,
    /// `$(<)`, `$(>)` and `$(@)` of an operator.
    pub operands: Option<[String; 3]>,
    /// Where the operator was used.
    pub place: Option<Origin>,
    /// `$(#)`
    pub count: usize,
}

impl Frame {
    pub fn new(target: AtomId) -> Self {
        Self {
            target,
            locals: Variables::default(),
            arguments: None,
            operands: None,
            place: None,
            count: 0,
        }
    }
}

pub struct Engine<'a> {
    pub atoms: Atoms,
    pub variables: Variables,
    pub options: Options,
    pub state: State,
    /// Reads the state while the object is loaded.
    pub(super) state_reader: Option<std::thread::JoinHandle<State>>,
    /// The current directory, which is absolute. The process's own is never used.
    pub directory: PathBuf,
    /// What actions get.
    pub environment: Environment,
    /// For each lower view, the absolute name of the directory that mirrors the current one.
    pub views: Vec<String>,
    /// The rank of the assignments being read.
    pub rank: Rank,
    /// Innermost last.
    pub frames: Vec<Frame>,
    /// The statement being obeyed.
    pub place: Option<Origin>,
    /// While makefiles are read: the variables that were looked up, whether or not they exist.
    pub consulted: Option<FxHashSet<String>>,
    /// While makefiles are read: the variables that were given a default or a mark.
    pub defaulted: FxHashSet<String>,
    pub log: super::compiled::ReadLog,
    /// What `-c` has compiled.
    pub(super) compilation: Option<super::compiled::Compilation>,
    /// How many actions have failed.
    pub failures: usize,
    pub recording: Recording,
    pub(super) console: &'a dyn Console,
    pub(super) messages: Messages<'a>,
    pub runner: Box<dyn Runner + 'a>,
    /// The actions that are running, each with the record that its success will leave.
    pub(super) running: FxHashMap<AtomId, Record>,
    /// The targets that wait for running actions.
    pub(super) blocked: Vec<super::waiting::Blocked>,
    /// When `.INTERRUPT.ALARM` is due.
    pub(super) alarm: Option<std::time::SystemTime>,
    pub(super) search: super::search::Memory,
    pub(super) sharing: super::archive::Sharing,
    /// The variables being expanded.
    pub(super) expanding: Vec<String>,
    /// How deeply the evaluator has recursed, and how much it has done for one statement or action.
    pub(super) depth: usize,
    pub(super) steps: usize,
    pub(super) caches: super::editing::Caches,
    pub(super) scanner: super::scan::Scanner,
}

impl<'a> Engine<'a> {
    pub fn new(
        directory: PathBuf,
        environment: Environment,
        console: &'a dyn Console,
        runner: Box<dyn Runner + 'a>,
    ) -> Self {
        Self {
            atoms: Atoms::default(),
            variables: Variables::default(),
            options: Options::default(),
            state: State::default(),
            state_reader: None,
            directory,
            environment,
            views: Vec::new(),
            rank: Rank::Global,
            frames: Vec::new(),
            place: None,
            consulted: None,
            defaulted: FxHashSet::default(),
            log: super::compiled::ReadLog::default(),
            compilation: None,
            failures: 0,
            recording: Recording::default(),
            blocked: Vec::new(),
            alarm: None,
            console,
            messages: Messages::new(console),
            runner,
            running: FxHashMap::default(),
            search: super::search::Memory::default(),
            sharing: super::archive::Sharing::default(),
            expanding: Vec::new(),
            depth: 0,
            steps: 0,
            caches: super::editing::Caches::default(),
            scanner: super::scan::Scanner::default(),
        }
    }

    /// Whether shell actions are recorded for a translation, and not run.
    pub fn is_recording(&self) -> bool {
        self.options.record
    }

    /// An error in the current statement.
    pub fn error(&self, text: impl Into<String>) -> Stop {
        Stop::error(self.user_place().or(self.place.clone()).as_ref(), text)
    }

    /// The line of the user's makefile that led here, also by way of the base rules.
    pub fn user_place(&self) -> Option<Origin> {
        let frames = self.frames.iter().rev();
        let outer = frames.flat_map(|frame| [&frame.place, &self.atoms[frame.target].place]);
        [&self.place].into_iter().chain(outer).flatten().find(|it| !super::base::holds(it)).cloned()
    }

    pub fn within(&self, limit: Limit, amount: usize) -> Outcome<()> {
        limit.check(amount).map_err(|problem| self.error(problem.to_string()))
    }

    /// Does something that may come back to itself, within the limit on nesting.
    pub fn nested<Value>(
        &mut self,
        act: impl FnOnce(&mut Self) -> Outcome<Value>,
    ) -> Outcome<Value> {
        self.within(super::limit::DEPTH, self.depth)?;
        self.depth += 1;
        let outcome = act(self);
        self.depth -= 1;
        outcome
    }

    /// Does something with `frame` as the innermost one.
    pub fn in_frame<Value>(
        &mut self,
        frame: Frame,
        act: impl FnOnce(&mut Self) -> Outcome<Value>,
    ) -> Outcome<Value> {
        let place = self.place.clone();
        self.frames.push(frame);
        let outcome = self.nested(act);
        self.frames.pop();
        self.place = place;
        outcome
    }

    /// `-d`
    pub fn trace(&self, text: std::fmt::Arguments<'_>) {
        if self.options.debug > 0 {
            self.messages.notice(&format!("debug: {text}"));
        }
    }

    pub fn warn(&self, text: &str) {
        self.messages.warning(self.user_place().as_ref(), text);
    }
}
