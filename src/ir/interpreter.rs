//! The seam for a dialect whose recipes are expanded, and can decide things, only as they run.
//!
//! Such a dialect gives its [`Makefile`] an [`Interpreter`]. A run hands it a [`CommandSink`] that
//! runs each command; a translation, one that only collects them.

use super::{Id, Makefile, Node, Recipe};
use crate::action::Command;
use crate::diagnostic::Result;
use crate::shell::Shell;

/// The files that a recipe is expanded for.
#[derive(Clone, Copy, Debug)]
pub struct RecipeContext<'a> {
    pub target: &'a str,
    pub dependents: &'a [&'a str],
    /// The dependents that are newer than the target, if that is known yet.
    pub newer: Option<&'a [&'a str]>,
    /// The source that an inference rule found.
    pub source: Option<&'a str>,
}

/// The receiver of a recipe's commands.
pub trait CommandSink {
    /// The shell, if commands run as they come. If not, a recipe that needs to look at files or
    /// exit codes must stop with [`crate::diagnostic::Problem::NeedsEngine`].
    fn shell(&self) -> Option<&Shell>;

    /// Takes a command, and returns its exit code if that is tolerated.
    fn command(&mut self, command: Command) -> Result<i32>;

    /// Names an inline file that the makefile left unnamed. It is told whether the file is kept.
    fn name_inline_file(&mut self, keep: bool) -> String;
}

/// The expander of a makefile's recipes, in place of their fragments.
pub trait Interpreter: std::fmt::Debug + Send + Sync {
    /// The targets that are made before those that depend on them, but never make those stale.
    fn uncompared(&self) -> &[Id<Node>];

    fn expand_recipe(
        &self,
        makefile: &Makefile,
        recipe: Id<Recipe>,
        context: RecipeContext<'_>,
        sink: &mut dyn CommandSink,
    ) -> Result<()>;
}
