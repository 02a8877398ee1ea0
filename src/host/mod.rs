//! The machine we run on: names, files, variables, encodings and processes.

pub mod arguments;
pub mod attributes;
pub mod encoding;
mod environment;
mod file_system;
mod listing;
pub mod name;
pub mod process;

pub use environment::Environment;
pub use file_system::{FileSystem, Match, UnmappedDrive};
pub use listing::Listing;
