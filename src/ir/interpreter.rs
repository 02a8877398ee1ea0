//! For a language whose scripts are expanded, and can decide things, only when they run.

use super::{Id, Makefile, Node, Position, Recipe};
use crate::diagnostic::Result;
use crate::shell::Shell;
use crate::shell::print::InlineText;

/// The files that a script is run for.
#[derive(Clone, Copy, Debug)]
pub struct RecipeContext<'a> {
    pub target: &'a str,
    pub dependents: &'a [&'a str],
    /// The dependents that are newer than the target, if that is known yet.
    pub newer: Option<&'a [&'a str]>,
    /// What an inference rule found.
    pub source: Option<&'a str>,
}

/// A finished command.
#[derive(Clone, Debug)]
pub struct ExpandedCommand {
    pub text: String,
    pub position: Position,
    pub silent: bool,
    pub tolerated: u32,
    pub recursive: bool,
    pub inline_files: Vec<InlineText>,
}

/// Where a script's commands go.
pub trait CommandSink {
    /// The shell, if commands run as they come. If not, a script that needs to look at files or
    /// exit codes must stop with [`crate::diagnostic::Problem::NeedsEngine`].
    fn shell(&self) -> Option<&Shell>;

    /// Takes a command, and returns its exit code if that is tolerated.
    fn command(&mut self, command: ExpandedCommand) -> Result<i32>;

    /// Names an inline file that the makefile left unnamed. It is told whether the file is kept.
    fn name_inline_file(&mut self, keep: bool) -> String;
}

/// Turns a makefile's recipes into commands, in place of their fragments.
pub trait Interpreter: std::fmt::Debug + Send + Sync {
    /// The targets that are made before those that depend on them, but never make those stale.
    fn uncompared(&self) -> &[Id<Node>];

    fn perform(
        &self,
        makefile: &Makefile,
        recipe: Id<Recipe>,
        subject: RecipeContext<'_>,
        stage: &mut dyn CommandSink,
    ) -> Result<()>;
}
