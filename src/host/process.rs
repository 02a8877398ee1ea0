//! What this host can run, and the pipes between programs. [`super::spawn`] starts them.

use std::fs::{File, Metadata};
use std::io::{self, Read};
#[cfg(unix)]
use std::os::fd::{AsFd, OwnedFd as Owned};
#[cfg(windows)]
use std::os::windows::io::{AsHandle, OwnedHandle as Owned};
use std::path::Path;

/// Whether this host runs Windows programs itself, and so takes Windows names.
pub const IS_WINDOWS: bool = cfg!(windows);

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
        && File::open(path)
            .and_then(|mut file| file.read_exact(&mut magic))
            .is_ok()
        && magic == *b"MZ"
}

/// Undoes a parent's ignoring of SIGCHLD, under which the system throws away the exit codes of
/// this process's children.
pub fn keep_exit_codes() {
    #[cfg(unix)]
    // SAFETY: the default action runs no code of ours.
    unsafe {
        libc::signal(libc::SIGCHLD, libc::SIG_DFL);
    }
}

/// Whether the error says that processes, memory or file handles have run out.
pub fn is_shortage(error: &io::Error) -> bool {
    #[cfg(unix)]
    const CODES: &[i32] = &[libc::EAGAIN, libc::ENOMEM, libc::EMFILE, libc::ENFILE];
    // Too many open files, not enough memory, out of memory, no system resources, commit limit.
    #[cfg(windows)]
    const CODES: &[i32] = &[4, 8, 14, 1450, 1455];
    error
        .raw_os_error()
        .is_some_and(|code| CODES.contains(&code))
}

/// Whether this process has a child, whose end would free resources. Windows does not tell, and is
/// taken to have one.
pub fn has_children() -> bool {
    #[cfg(unix)]
    {
        use rustix::process::{WaitId, WaitIdOptions, waitid};
        let only_look = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        waitid(WaitId::All, only_look).is_ok()
    }
    #[cfg(not(unix))]
    true
}
