//! The readers. Each turns one language into the IR, and meets the world only through [`JournaledHost`].

pub mod att;
mod flags;
mod journaled_host;
pub mod ms;
pub mod omake;
mod replay;
mod request;
pub mod tables;

pub use self::flags::Flags;
pub use self::journaled_host::JournaledHost;
pub use self::request::{Input, ReadRequest, Reading};
use crate::diagnostic::{Result, limit};
use crate::ir::Makefile;
use crate::shell::Shell;

/// The binary operators of omake's conditions, from the loosest to the tightest.
const PRECEDENCE: [&[&str]; 10] = [
    &["||"],
    &["&&"],
    &["|"],
    &["^"],
    &["&"],
    &["==", "!="],
    &["<", ">", "<=", ">="],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
];

/// A makefile language.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Dialect {
    /// Microsoft NMAKE
    #[default]
    Ms,
    /// ClearCase omake
    Omake,
    /// AT&T and Lucent nmake
    Att,
}

impl Dialect {
    /// Its name on the command line and in frozen objects.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ms => "ms",
            Self::Omake => "omake",
            Self::Att => "att",
        }
    }
}

/// Reads the makefiles that `request` names.
pub fn read(request: &ReadRequest, outside: JournaledHost<'_>) -> Result<Reading> {
    match request.dialect {
        Dialect::Omake => omake::read(request, outside),
        Dialect::Ms => ms::read(request, outside),
        Dialect::Att => {
            let text = "the att dialect has no tables of this kind: it is run by its own evaluator";
            Err(crate::diagnostic::Problem::Refused(text.to_owned()).into())
        }
    }
}

/// Gives tables, whether read or loaded, the part of their dialect that works while building.
pub fn attach(makefile: &mut Makefile, request: &ReadRequest, shell: &Shell) {
    if request.dialect == Dialect::Omake {
        omake::attach(makefile, request, shell);
    }
}

/// What to say of a makefile that NMAKE fails on, if it looks like another dialect's. `line` is
/// the one that could not be read, if there is one.
pub fn foreign_hint(text: &str, line: &str) -> Option<String> {
    let hint = if text.lines().any(omake::recognizes) {
        "this looks like an omake makefile: pass --dialect omake"
    } else if att::hint::recognizes(text, line) {
        "this looks like an AT&T nmake makefile: pass --dialect att"
    } else {
        return None;
    };
    Some(hint.to_owned())
}
