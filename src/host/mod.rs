//! The machine we run on: names, files, variables, encodings and processes.

pub mod arguments;
pub mod attributes;
pub mod backup;
pub mod capture;
pub mod encoding;
mod environment;
pub mod file_version;
pub mod files;
pub mod fingerprint;
pub mod interrupt;
pub mod jobserver;
pub mod kill_guard;
pub mod lock;
pub mod makeflags;
pub mod memory;
pub mod name;
pub mod output;
pub mod process;
pub mod raw_name;
pub mod resources;
pub mod sandbox;
pub mod spawn;
pub mod spool;
pub mod stamp;
pub mod tree;
pub mod watch;
#[cfg(test)]
pub mod work;

pub use environment::Environment;
pub use files::{FileSystem, Listing, Match, UnmappedDrive, resolve_links};
