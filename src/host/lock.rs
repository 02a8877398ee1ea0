//! A lock file that the system releases when its process ends, however that happens.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

/// Held until it is dropped, which removes the file.
#[derive(Debug)]
pub struct Lock {
    path: PathBuf,
    _file: File,
}

impl Lock {
    /// Takes the lock, unless another process has it.
    #[cfg(unix)]
    pub fn take(path: &Path) -> io::Result<Option<Self>> {
        use std::os::fd::AsRawFd;
        use std::os::unix::fs::MetadataExt;
        loop {
            let file = File::options().append(true).create(true).open(path)?;
            // SAFETY: the descriptor is open.
            if unsafe { libc::flock(file.as_raw_fd(), libc::LOCK_EX | libc::LOCK_NB) } != 0 {
                let error = io::Error::last_os_error();
                return if error.kind() == io::ErrorKind::WouldBlock {
                    Ok(None)
                } else {
                    Err(error)
                };
            }
            // The last holder may have removed the file since it was opened.
            let own = file.metadata()?.ino();
            if path.metadata().is_ok_and(|named| named.ino() == own) {
                return Ok(Some(Self { path: path.to_owned(), _file: file }));
            }
        }
    }

    /// Takes the lock, unless another process has it.
    #[cfg(windows)]
    pub fn take(path: &Path) -> io::Result<Option<Self>> {
        use std::os::windows::fs::OpenOptionsExt;
        const SHARE_DELETE: u32 = 4;
        const SHARING_VIOLATION: i32 = 32;
        match File::options().append(true).create(true).share_mode(SHARE_DELETE).open(path) {
            Err(error) if error.raw_os_error() == Some(SHARING_VIOLATION) => Ok(None),
            opened => Ok(Some(Self { path: path.to_owned(), _file: opened? })),
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        // One with content is somebody's file that happens to have the name.
        if self.path.metadata().is_ok_and(|found| found.len() == 0) {
            let _ = std::fs::remove_file(&self.path);
        }
    }
}
