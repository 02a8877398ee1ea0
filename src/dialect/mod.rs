//! The makefile languages, behind one trait.
//!
//! A session knows a language only as a [`Dialect`], and a makefile that was read only as a
//! [`Loaded`]. A new language is a directory here and an entry in [`ALL`]. If it reads into
//! [`ir::Makefile`](crate::ir::Makefile), [`tables`] does everything that follows reading.

mod arguments;
pub mod att;
mod context;
mod flags;
mod loaded;
pub mod ms;
pub mod omake;
pub mod tables;
mod target_filter;
mod why;
mod words;

use std::fmt::Debug;
use std::path::{Path, PathBuf};

pub use self::arguments::Arguments;
pub use self::context::{
    Aside, CallOpener, Caller, Context, Frontend, OpenedCall, Options, SubMakeVoice,
};
pub use self::flags::Flags;
pub use self::loaded::{
    CallRefusal, FrozenObject, Halt, Loaded, MayHalt, Purpose, StepSummary, Translation,
    TranslationRequest,
};
pub use self::tables::{Input, JournaledHost, MacroStyle, ReadRequest, Reading};
pub use self::target_filter::TargetFilter;
pub use self::why::MacroWatch;
pub use self::words::{LongOption, Word, Words};
use crate::access::audit;
use crate::diagnostic::{Diagnostic, Problem, Result};
use crate::host::Environment;
use crate::shell::Shell;

/// Every dialect, in the order of `--help`.
pub const ALL: &[&dyn Dialect] = &[&ms::Ms, &omake::Omake, &att::Att];

/// The dialect of a run that names none.
pub const DEFAULT: &dyn Dialect = ALL[0];

/// The dialect with exactly this name.
pub fn named(name: &str) -> Option<&'static dyn Dialect> {
    ALL.iter().copied().find(|dialect| dialect.name() == name)
}

/// What to say of a makefile that the default dialect fails on, if it looks like another's. `line`
/// is the one that could not be read, or is empty.
pub fn foreign_hint(makefile: &str, line: &str) -> Option<String> {
    ALL.iter()
        .find_map(|dialect| dialect.hint_for(makefile, line))
        .map(str::to_owned)
}

/// A makefile language, with the command line and the manners of its own make.
pub trait Dialect: Debug + Sync {
    /// The name in `--dialect`, in `nmake.toml` and in frozen objects.
    fn name(&self) -> &'static str;

    /// The words beside the name in `--help`.
    fn description(&self) -> &'static str;

    /// The name of a copy of nmake that speaks this dialect without being asked. It must have
    /// `make` in it, by which recursive calls are found.
    fn program_name(&self) -> Option<&'static str> {
        None
    }

    /// Reads a command line, and the options that the environment adds to it.
    fn parse(&self, words: &[String], environment: &Environment) -> Result<Arguments>;

    /// The command line that names these makefiles, defines these macros, and says nothing else.
    fn plain_arguments(&self, makefiles: Vec<String>, macros: Vec<(String, String)>) -> Arguments {
        Arguments {
            makefiles,
            macros,
            ..Arguments::default()
        }
    }

    /// The targets that the goals of a command line stand for.
    fn expand_goals(&self, goals: &[String], _shell: &Shell) -> Vec<String> {
        goals.to_vec()
    }

    /// The files that are tried, in order, when the command line names no makefile.
    fn default_makefiles(&self) -> &'static [&'static str];

    /// Where the file that a user calls `name` is written. By default a name is a Windows name, so
    /// that a new `makefile` cannot hide the user's `Makefile`.
    fn output_path(&self, name: &str, shell: &Shell) -> Result<PathBuf> {
        let path = shell.config.files.locate(&shell.directory, name);
        path.map_err(|error| Problem::CannotWrite(name.to_owned(), error.to_string()).into())
    }

    /// Reads the makefiles that the context's arguments name.
    fn read(&self, purpose: Purpose, context: &Context<'_>) -> MayHalt<Box<dyn Loaded>>;

    /// The dialect as a reader of tables, if it is one. Only then can a planner follow a recursive
    /// call into its makefiles.
    fn as_tables(&self) -> Option<&dyn tables::TableDialect> {
        None
    }

    /// Whether a run starts with the banner, unless an option says not to.
    fn shows_banner(&self) -> bool {
        false
    }

    /// The first line of an error or warning, in the shape that the dialect's users and their
    /// editors expect. The terminal adds the source line and the hints.
    fn headline(&self, diagnostic: &Diagnostic, occasion: Occasion) -> String;

    /// The text of a line that gives targets more dependents.
    fn dependency_line(&self, line: &audit::Line) -> String;

    /// What a log gets under the headline, in place of the source line.
    fn log_note<'a>(&self, _diagnostic: &'a Diagnostic) -> Option<&'a str> {
        None
    }

    /// The line that follows the error which ends a run.
    fn closing_line(&self) -> Option<&'static str> {
        None
    }

    /// The exit code of a run that an error ends.
    fn failure_code(&self) -> u8 {
        2
    }

    /// Advice for a user whose `makefile` failed under the default dialect, if it looks like one of
    /// this dialect's. `line` is the one that could not be read, or is empty.
    fn hint_for(&self, _makefile: &str, _line: &str) -> Option<&'static str> {
        None
    }

    /// How `--verify` repeats the run that `arguments` describe in `directory`. An error says why
    /// it cannot.
    fn repetition(
        &self,
        arguments: &Arguments,
        directory: &Path,
        environment: &Environment,
    ) -> Result<Repetition>;
}

/// The option that makes a recursive call or a regeneration choose `dialect`, if one is needed.
pub fn option_for(dialect: &dyn Dialect) -> Option<String> {
    if dialect.name() == DEFAULT.name() {
        return None;
    }
    Some(format!("--dialect={}", dialect.name()))
}

/// The circumstances in which a diagnostic is shown.
#[derive(Clone, Copy, Debug)]
pub struct Occasion {
    /// Whether the diagnostic is the error that ends the run.
    pub ends_run: bool,
    /// Whether the user asked for [`Flags::QUIET`].
    pub is_quiet: bool,
}

/// What `--verify` must know of a dialect to build copies of a tree.
#[derive(Clone, Copy, Debug)]
pub struct Repetition {
    /// The words that every run gets, before the user's own.
    pub options: &'static [&'static str],
    /// The options that make a run rebuild everything, and go on past failures.
    pub force_rebuild: &'static [&'static str],
    /// Whether a file is one in which runs keep their state. A translation has no such file.
    pub is_state_file: fn(&Path) -> bool,
    /// The variable that gives the run a viewpath, if one does.
    pub viewpath: Option<&'static str>,
    pub shell: RecipeShell,
}

/// The shell that a dialect's recipes are written for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RecipeShell {
    Cmd,
    Sh,
}

/// The error for an option that `--verify` cannot work with.
pub fn unfit_for_verify(option: &str) -> Diagnostic {
    Problem::InvalidLongOption(format!("--verify cannot be used with {option}")).into()
}
