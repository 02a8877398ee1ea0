//! Runs NMAKE makefiles unchanged on any system, and translates them to other build tools.

mod cli;
mod diagnostic;
mod dialect;
mod emit;
mod frozen;
#[cfg(fuzzing)]
pub mod fuzzing;
mod host;
mod ir;
mod lower;
mod run;
mod shell;
mod verify;

pub use cli::{command_line, own_process};
