//! A makefile that its dialect has read, and the things that a session can ask of it.

use std::fmt::Debug;

use super::{Arguments, Context, Dialect, TargetFilter};
use crate::diagnostic::{Diagnostic, Problem, Result};
use crate::emit::graph::Graph;
use crate::emit::report::Report;
use crate::emit::{Format, Templates};
use crate::exec::Executor;
use crate::shell::Shell;
use crate::shell::print::Host;

/// Why a run ends before it has done all that was asked.
#[derive(Clone, Debug)]
pub enum Halt {
    /// An error that is yet to be shown.
    Error(Diagnostic),
    /// The exit code of a run that has said all that it has to say.
    Exit(u8),
}

pub type MayHalt<Value> = std::result::Result<Value, Halt>;

impl From<Diagnostic> for Halt {
    fn from(error: Diagnostic) -> Self {
        Self::Error(error)
    }
}

impl From<Problem> for Halt {
    fn from(problem: Problem) -> Self {
        Self::Error(problem.into())
    }
}

/// What a makefile is read for. That decides `$(MAKE)`, and whether a frozen object will do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// A build, a list of targets, or an answer to `--why`.
    Build,
    Translate,
    Freeze,
    /// The library's reading, which comes before its caller says what to do. It writes no file.
    Undecided,
}

/// A makefile that has been read. For each method, no goals means the makefile's own default.
pub trait Loaded: Debug + Send + Sync {
    /// Brings the goals up to date. Every action goes to `executor`.
    fn build(
        self: Box<Self>,
        goals: &[String],
        executor: &Executor,
        context: &Context<'_>,
    ) -> MayHalt<()>;

    /// Prints each target that passes the filter, with its makefile line.
    fn list_targets(self: Box<Self>, filter: &TargetFilter, context: &Context<'_>) -> MayHalt<()>;

    /// Prints what the makefiles say of the macro or target `name`, which is
    /// [`Options::why`](super::Options::why).
    fn why(self: Box<Self>, name: &str, context: &Context<'_>) -> MayHalt<()>;

    /// The steps that the goals reach, stale or not, each after its dependents. Nothing runs.
    fn steps(&self, goals: &[String], context: &Context<'_>) -> Result<Vec<StepSummary>>;

    /// Plans the graph of all targets. The goals become its default.
    fn translate(
        self: Box<Self>,
        request: &TranslationRequest<'_>,
        context: &Context<'_>,
    ) -> MayHalt<Translation>;

    /// Makes the frozen object, with a header from `templates`.
    fn freeze(
        self: Box<Self>,
        templates: &Templates,
        context: &Context<'_>,
    ) -> MayHalt<FrozenObject>;
}

/// One step, in the makefile's own words.
#[derive(Debug)]
pub struct StepSummary {
    pub target: String,
    pub dependents: Vec<String>,
    pub commands: Vec<String>,
}

/// Reads the words of a recursive call that starts in this shell, or says why a translation cannot
/// follow the call.
pub type CallParser<'a> =
    &'a dyn Fn(
        &Shell,
        &[String],
    ) -> std::result::Result<(&'static dyn Dialect, Arguments), CallRefusal>;

/// Why a translation must leave a recursive call to nmake.
#[derive(Debug, thiserror::Error)]
pub enum CallRefusal {
    #[error("its options change how it builds")]
    Options,
    #[error("its directory has settings of its own")]
    Settings,
    #[error("its makefile does not exist yet")]
    NoMakefile,
    #[error("reading its makefile runs commands")]
    Commands,
    #[error("its makefile cannot be read yet ({})", .0.problem())]
    Unreadable(#[from] Diagnostic),
}

/// What to translate to.
pub struct TranslationRequest<'a> {
    pub goals: &'a [String],
    pub format: &'a Format,
    pub host: Host,
    /// The file that the graph is written to, from the build directory.
    pub output: &'a str,
    /// The command to put before each compiler.
    pub launcher: Option<&'a str>,
    /// The long options that write the same translation again.
    pub long_options: &'a [String],
    /// Whether the translation writes itself again when a makefile changes.
    pub regenerates: bool,
    pub parse_call: CallParser<'a>,
}

pub struct Translation {
    pub graph: Graph,
    pub report: Report,
    /// Whether the user asked not to see the report.
    pub is_quiet: bool,
}

/// The content of a `.mo` file.
pub struct FrozenObject {
    /// The file in which a later run finds the object unasked.
    pub name: String,
    pub bytes: Vec<u8>,
}
