//! What the dialects that read into an [`ir::Makefile`](crate::ir::Makefile) have in common.
//!
//! Such a dialect implements [`TableDialect`], and answers [`Dialect::read`] with [`read`]. Building,
//! listing, translating and freezing are then done here, where no dialect is known by name.

mod adapter;
pub mod build;
mod consequence;
mod dependency_line;
mod freezing;
mod journaled_host;
mod kept_reading;
pub mod listing;
mod loading;
mod observed_reading;
mod parses;
pub mod plan;
mod reading_cache;
pub mod replay;
mod request;
mod sources;
mod steps;
mod sub_makes;
#[cfg(all(test, unix))]
mod tests;
mod translation;
mod why;

use std::path::Path;

pub use self::adapter::read;
pub use self::dependency_line::{dependency_line, quoted_if_has};
pub use self::journaled_host::JournaledHost;
pub use self::reading_cache::ReadingCache;
pub use self::request::{Input, MacroStyle, ReadRequest, Reading};
use super::{Arguments, Dialect, Flags, RecipeShell, Repetition, unfit_for_verify};
use crate::diagnostic::Result;
use crate::ir::Makefile;
use crate::shell::Shell;

/// A dialect whose makefiles are read into tables before anything is built.
///
/// Its command line must also accept `/NOLOGO`, `/A`, `/C`, `/F FILE` and the switches of
/// [`Flags::LASTING`] that it can set, since translations and `--verify` call nmake with those.
pub trait TableDialect: Dialect {
    /// Reads the text of the makefiles that `request` names. It meets the world only through `host`.
    fn read_tables(&self, request: &ReadRequest, host: JournaledHost<'_>) -> Result<Reading>;

    /// Gives tables, whether read or loaded, the part of their dialect that works while building.
    fn attach(&self, _makefile: &mut Makefile, _request: &ReadRequest, _shell: &Shell) {}

    fn macro_style(&self) -> MacroStyle;

    /// What a translation's report should say of how these tables were read, beside the journal.
    fn report_notes(&self, _makefile: &Makefile) -> Vec<String> {
        Vec::new()
    }

    /// Whether a build under these flags makes remarks, such as that a goal is up to date.
    fn makes_remarks(&self, flags: Flags) -> bool;
}

/// [`Dialect::repetition`] for a dialect that reads tables.
pub fn repetition(arguments: &Arguments) -> Result<Repetition> {
    if let Some(letter) = (arguments.flags & Flags::DIVERTING)
        .letters()
        .chars()
        .next()
    {
        return Err(unfit_for_verify(&format!("/{letter}")));
    }
    if arguments.error_file.is_some() {
        return Err(unfit_for_verify("/X"));
    }
    if arguments.reads_standard_input() {
        return Err(unfit_for_verify("/F -"));
    }
    Ok(Repetition {
        options: &["/NOLOGO"],
        force_rebuild: &["/A", "/I"],
        is_state_file,
        viewpath: None,
        shell: RecipeShell::Cmd,
    })
}

fn is_state_file(path: &Path) -> bool {
    path.ends_with(".nmake-track")
}
