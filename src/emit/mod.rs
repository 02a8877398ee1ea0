//! Writes a makefile in other forms, through templates.

mod listing;
mod templates;

pub use listing::listing;

/// What `--emit` writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// build.ninja
    Ninja,
}
