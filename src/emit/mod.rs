//! Writes a makefile in other forms, through templates.

mod context;
mod escape;
pub mod graph;
mod listing;
mod output;
pub mod plan;
pub mod report;
mod templates;

pub use listing::listing;
pub use output::Output;
pub use templates::Templates;

/// What `--emit` writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// build.ninja
    Ninja,
    /// GNUmakefile
    Make,
}

impl Format {
    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ninja => "ninja",
            Self::Make => "make",
        }
    }

    /// The file that it is written to, unless the user names another.
    pub fn default_file(self) -> &'static str {
        match self {
            Self::Ninja => "build.ninja",
            Self::Make => "GNUmakefile",
        }
    }
}
