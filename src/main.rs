//! The `nmake` program.

use std::process::ExitCode;

/// The one part of `host` that belongs to the program: a library must not choose the allocator.
mod host {
    pub mod allocator;
}

#[global_allocator]
static ALLOCATOR: host::allocator::ExitWhenFull = host::allocator::ExitWhenFull;

fn main() -> ExitCode {
    nmake::own_process();
    nmake::command_line(std::env::args_os())
}
