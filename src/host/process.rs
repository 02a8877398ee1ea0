//! Starts programs and connects them.

use std::fs::{File, Metadata};
use std::io::{self, Read};
#[cfg(unix)]
use std::os::fd::{AsFd, OwnedFd as Owned};
#[cfg(windows)]
use std::os::windows::io::{AsHandle, OwnedHandle as Owned};
use std::path::Path;
use std::process::{Child, Command, ExitStatus};
use std::time::Duration;

/// How often to try a program that is still open for writing, waiting twice as long each time.
const BUSY_ATTEMPTS: u32 = 10;

/// Whether this host runs Windows programs itself, and so takes Windows names.
pub const IS_WINDOWS: bool = cfg!(windows);

/// Starts `command`. A program that one thread has just written stays busy until the children
/// that other threads are starting have dropped its descriptor, so that error is waited out.
pub fn spawn(command: &mut Command) -> io::Result<Child> {
    if super::interrupt::requested() {
        return Err(io::Error::other("the build is interrupted"));
    }
    for attempt in 0..BUSY_ATTEMPTS {
        match command.spawn() {
            Err(error) if error.kind() == io::ErrorKind::ExecutableFileBusy => {
                std::thread::sleep(Duration::from_millis(1 << attempt));
            }
            outcome => return outcome,
        }
    }
    command.spawn()
}

/// Gives `command` the arguments in `text`. A Windows program splits its own command line, and not
/// always by the C runtime's rules, so there it gets the text untouched.
pub fn add_arguments(command: &mut Command, text: &str) {
    #[cfg(windows)]
    if !text.trim().is_empty() {
        let text = text.trim_start_matches([' ', '\t']);
        std::os::windows::process::CommandExt::raw_arg(command, text);
    }
    #[cfg(not(windows))]
    command.args(super::arguments::split(text));
}

/// The exit code, or 128 plus the signal that ended the program.
pub fn exit_code(status: ExitStatus) -> i32 {
    #[cfg(unix)]
    if let Some(signal) = std::os::unix::process::ExitStatusExt::signal(&status) {
        return 128 + signal;
    }
    status.code().unwrap_or(1)
}

/// The reading and writing ends of a new pipe.
pub fn pipe() -> io::Result<(File, File)> {
    let (reader, writer) = io::pipe()?;
    Ok((Owned::from(reader).into(), Owned::from(writer).into()))
}

/// This process's standard input with no buffer, which would take input meant for a later command.
pub fn standard_input() -> io::Result<File> {
    #[cfg(unix)]
    let owned = io::stdin().as_fd().try_clone_to_owned();
    #[cfg(windows)]
    let owned = io::stdin().as_handle().try_clone_to_owned();
    owned.map(File::from)
}

/// Whether the file's permissions make it a program. On Windows only an extension does.
pub fn is_executable(metadata: &Metadata) -> bool {
    #[cfg(unix)]
    let permitted = std::os::unix::fs::MetadataExt::mode(metadata) & 0o111 != 0;
    #[cfg(windows)]
    let permitted = false;
    metadata.is_file() && permitted
}

/// Whether the file is a Windows program that this host cannot run by itself.
pub fn needs_runner(path: &Path) -> bool {
    let mut magic = [0; 2];
    !IS_WINDOWS
        && File::open(path).and_then(|mut file| file.read_exact(&mut magic)).is_ok()
        && magic == *b"MZ"
}
