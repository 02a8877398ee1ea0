//! Commands, with ordinary macros bound and everything that depends on the target left symbolic.

use serde::{Deserialize, Serialize};

use super::{Function, Id, List, Macro, Position, Text};

/// The commands of one description block or inference rule.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Recipe {
    /// May be empty: a line of blanks is a command that stops inference.
    pub commands: List<Command>,
    /// The switches in force where the block stands.
    pub switches: Switches,
}

/// The options that a makefile can turn on and off between blocks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Switches {
    /// `/D`
    pub display: bool,
    /// `/I`
    pub ignore_errors: bool,
    /// `/N`
    pub dry_run: bool,
    /// `/S`
    pub silent: bool,
}

/// One line of a recipe.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Command {
    /// Where it starts.
    pub position: Position,
    /// Its text, without modifiers and with `%%` already reduced.
    pub fragments: List<Fragment>,
    /// The macros that hold for this line alone, outermost first. Only an
    /// [interpreter](super::interpreter) has a use for them.
    pub locals: List<Macro>,
    /// The `@` modifier.
    pub silent: bool,
    /// The highest exit code, read as unsigned, that is no failure: `u32::MAX` for a bare `-`.
    pub tolerated: u32,
    /// The `!` modifier.
    pub for_each_dependent: bool,
    /// Whether it starts `$(MAKE)`, and so runs under `/N` too.
    pub recursive: bool,
}

/// A piece of a command or of an inline file.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Fragment {
    /// Finished text.
    Text(Text),
    /// A filename macro.
    File(FileMacro, FilePart),
    /// `%s` or `%|dpfeF`: parts of the first dependent.
    FirstDependent(NameParts),
    /// A function over text that holds a filename macro. `$(@:a=b)` is a call of `subst`.
    Call(Function, List<Argument>),
    /// The name of an inline file.
    Inline(Id<InlineFile>),
    /// An error in a rule's commands, which counts only if the rule is used.
    Fault(Id<crate::diagnostic::Problem>),
}

/// One argument of a [`Fragment::Call`].
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Argument(pub List<Fragment>);

/// The macros that name a step's files.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum FileMacro {
    /// `$@`
    Target,
    /// `$*`
    Stem,
    /// `$**`
    Dependents,
    /// `$?`
    Newer,
    /// `$<`
    Source,
}

/// The modifier of a filename macro.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum FilePart {
    /// No modifier.
    Whole,
    /// `D`
    Directory,
    /// `B`
    Base,
    /// `F`
    File,
    /// `R`
    Root,
}

/// The letters of `%|dpfeF`. `%s` and `%|F` have all four.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct NameParts {
    /// `d`
    pub drive: bool,
    /// `p`
    pub path: bool,
    /// `f`
    pub base: bool,
    /// `e`
    pub extension: bool,
}

/// A file that is written just before its command runs.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct InlineFile {
    /// Empty when the name is left to us.
    pub name: List<Fragment>,
    /// The lines, each ended by a line feed.
    pub content: List<Fragment>,
    /// Whether it outlives the run.
    pub keep: bool,
    /// Whether it is written as UTF-16.
    pub unicode: bool,
}

impl Switches {
    /// These, and those of `other` that say how commands are run.
    pub fn with(self, other: Self) -> Self {
        Self {
            ignore_errors: self.ignore_errors || other.ignore_errors,
            silent: self.silent || other.silent,
            ..self
        }
    }
}
