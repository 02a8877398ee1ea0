//! Collects what jobs print.
//!
//! On Unix a job writes to a pipe. A plain file would be simpler, but a program that opens
//! `/dev/stderr` would empty it. Windows has no such name, and so uses a file.

#[cfg(not(unix))]
mod files;
#[cfg(unix)]
mod pipes;

use std::fs::File;
use std::io;

#[cfg(not(unix))]
pub use self::files::{Collector, Sink};
#[cfg(unix)]
pub use self::pipes::{Collector, Sink};

/// The device that reads as empty.
pub fn empty_input() -> io::Result<File> {
    File::open(if cfg!(windows) { "NUL" } else { "/dev/null" })
}

/// Whether standard output and standard error lead to one place, so that their order matters.
pub fn streams_are_joined() -> bool {
    #[cfg(unix)]
    {
        use std::os::fd::{AsFd, BorrowedFd};
        use std::os::unix::fs::MetadataExt;
        let identity = |stream: BorrowedFd<'_>| {
            let metadata = File::from(stream.try_clone_to_owned().ok()?)
                .metadata()
                .ok()?;
            Some((metadata.dev(), metadata.ino()))
        };
        identity(io::stdout().as_fd()) == identity(io::stderr().as_fd())
    }
    #[cfg(not(unix))]
    {
        use std::io::IsTerminal;
        io::stdout().is_terminal() && io::stderr().is_terminal()
    }
}
