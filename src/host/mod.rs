//! The machine we run on: names, files, variables, encodings and processes.

pub mod arguments;
pub mod attributes;
pub mod capture;
mod catalog;
pub mod encoding;
mod environment;
mod file_system;
pub mod fingerprint;
pub mod interrupt;
pub mod jobserver;
pub mod kill_guard;
mod listing;
pub mod lock;
pub mod memory;
pub mod name;
pub mod output;
pub mod process;
pub mod raw_name;
pub mod sandbox;
pub mod spawn;
pub mod stamp;
pub mod survey;

pub use catalog::Catalog;
pub use environment::Environment;
pub use file_system::{FileSystem, Match, UnmappedDrive, resolve_links};
pub use listing::Listing;
