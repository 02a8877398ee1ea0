//! A way to run a line that calls make, with the calls handed to the caller in place of a process.
//!
//! The interpreter does all else as always: `for`, `if`, `cd`, `cmd /c` and exit codes. It tells
//! the [`Supervisor`] before it looks at the disk or changes it, since the steps of an earlier call
//! may still be running.

use std::path::Path;

use super::dry_run::DryRun;
use super::{Shell, ShellError};

/// One start of make, with its own standard streams.
#[derive(Clone, Debug)]
pub struct MakeCall {
    /// The directory and variables of the line at that point.
    pub shell: Shell,
    /// Its arguments.
    pub words: Vec<String>,
    /// Whether the name leads to this very executable. A bare `nmake` may be another on PATH.
    pub is_this_program: bool,
}

impl PartialEq for MakeCall {
    fn eq(&self, other: &Self) -> bool {
        self.words == other.words
            && self.shell.directory == other.shell.directory
            && self.shell.environment == other.shell.environment
    }
}

/// What a line wants to know.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Inquiry {
    /// Whether it can change to a directory.
    Directory,
    /// Whether a file exists, or which files a wildcard matches.
    Files,
}

/// Text that cmd.exe's own commands have printed.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Printed {
    pub output: Vec<u8>,
    pub errors: Vec<u8>,
}

/// An error from any method ends the line with that error.
pub trait Supervisor {
    /// Makes the call, and gives its exit code. `None` leaves it to a process.
    fn call(&self, call: MakeCall) -> Result<Option<i32>, ShellError>;

    /// The line is about to ask the disk about `name`, from the directory of `shell`.
    fn inquire(&self, inquiry: Inquiry, shell: &Shell, name: &str) -> Result<(), ShellError>;

    /// The line is about to do something that may touch any file or the terminal. From here to its
    /// next call, it prints by itself.
    fn act(&self) -> Result<(), ShellError>;

    /// Takes what the line has printed since it was last heard from.
    fn print(&self, printed: Printed);

    /// The line has read an environment variable.
    fn consult(&self, _variable: &str) {}

    /// Whether the line may enter a directory that is not there.
    fn foresees_directory(&self, _path: &Path) -> bool {
        false
    }

    /// Whether a loop shows its commands, as cmd.exe does.
    fn wants_prompts(&self) -> bool {
        true
    }

    /// The dry run, if this is one. The line then skips programs, and writes no file.
    fn as_dry_run(&self) -> Option<&DryRun<'_>> {
        None
    }
}
