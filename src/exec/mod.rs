//! Runs commands.

pub mod includes;
pub mod inline_files;
pub mod job;
pub mod pool;
pub mod trace;
pub mod unfinished;
