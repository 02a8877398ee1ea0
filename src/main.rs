//! The `nmake` program.

use std::process::ExitCode;

#[path = "host/allocator.rs"]
mod allocator;

#[global_allocator]
static ALLOCATOR: allocator::ExitWhenFull = allocator::ExitWhenFull;

fn main() -> ExitCode {
    nmake::own_process();
    nmake::command_line(std::env::args_os())
}
