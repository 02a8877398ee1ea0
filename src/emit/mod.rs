//! Writes a makefile in other forms, through templates.

mod context;
mod dependency_order;
mod escape;
mod frozen_header;
pub mod graph;
mod output;
pub mod report;
mod templates;

pub use frozen_header::frozen_header;
pub use output::Output;
pub use templates::{Templates, environment as template_environment};

use crate::shell::print::Host;

/// What `--emit` writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Ninja,
    Make,
    Compdb,
    Dot,
    Json,
    /// A build file from a template of the user's.
    Custom,
}

impl Format {
    pub const BUILT_IN: [Self; 5] = [Self::Ninja, Self::Make, Self::Compdb, Self::Dot, Self::Json];

    /// The format that `--emit` calls `name`.
    pub fn named(name: &str) -> Self {
        Self::BUILT_IN.into_iter().find(|format| format.name() == name).unwrap_or(Self::Custom)
    }

    /// Its name on the command line, if it is built in.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ninja => "ninja",
            Self::Make => "make",
            Self::Compdb => "compdb",
            Self::Dot => "dot",
            Self::Json => "json",
            Self::Custom => "custom",
        }
    }

    /// Whether its output is run. The others describe the makefile, and need no other file.
    pub fn builds(self) -> bool {
        matches!(self, Self::Ninja | Self::Make | Self::Custom)
    }

    /// The command that starts its build tool again.
    pub fn program(self, host: Host) -> &'static str {
        match (self, host) {
            (Self::Custom, Host::Posix) => "$NMAKE_AGAIN",
            (Self::Custom, Host::Windows) => "%NMAKE_AGAIN%",
            _ => self.name(),
        }
    }

    /// Where `--emit name` writes, unless the user names a file. `-` is standard output.
    pub fn default_file(self, name: &str) -> &str {
        match self {
            Self::Ninja => "build.ninja",
            Self::Make => "GNUmakefile",
            Self::Compdb => "compile_commands.json",
            Self::Dot | Self::Json => "-",
            Self::Custom => name,
        }
    }
}
