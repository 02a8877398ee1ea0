//! Files that collect what a job prints.

use std::fs::File;
use std::io::{self, Read, Seek};

/// An empty file with no name. Emptying one on a disk after every job costs a journal entry.
pub fn new_file() -> io::Result<File> {
    #[cfg(target_os = "linux")]
    if let Ok(descriptor) = rustix::fs::memfd_create(c"nmake-job", rustix::fs::MemfdFlags::CLOEXEC)
    {
        return Ok(descriptor.into());
    }
    tempfile::tempfile()
}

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

/// What has been written to the file, which is left empty.
pub fn drain(mut file: &File) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if file.seek(io::SeekFrom::End(0))? > 0 {
        file.rewind()?;
        file.read_to_end(&mut bytes)?;
        file.set_len(0)?;
        file.rewind()?;
    }
    Ok(bytes)
}
