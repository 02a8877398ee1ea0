//! A lock file that the system releases when its process ends, however that happens.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

/// A lock that is held until it is dropped, which removes the file.
#[derive(Debug)]
pub struct Lock {
    path: PathBuf,
    _file: File,
}

impl Lock {
    /// Takes the lock, unless another process has it.
    #[cfg(unix)]
    pub fn take(path: &Path) -> io::Result<Option<Self>> {
        use std::os::unix::fs::MetadataExt;

        use rustix::fs::{FlockOperation, flock};
        loop {
            let file = File::options().append(true).create(true).open(path)?;
            match flock(&file, FlockOperation::NonBlockingLockExclusive) {
                Ok(()) => {}
                Err(rustix::io::Errno::WOULDBLOCK) => return Ok(None),
                Err(error) => return Err(error.into()),
            }
            // The last holder may have removed the file since it was opened.
            let own = file.metadata()?.ino();
            if path.metadata().is_ok_and(|named| named.ino() == own) {
                return Ok(Some(Self {
                    path: path.to_owned(),
                    _file: file,
                }));
            }
        }
    }

    /// Takes the lock, unless another process has it.
    #[cfg(windows)]
    pub fn take(path: &Path) -> io::Result<Option<Self>> {
        use std::os::windows::fs::OpenOptionsExt;
        const SHARE_DELETE: u32 = 4;
        const SHARING_VIOLATION: i32 = 32;
        match File::options()
            .append(true)
            .create(true)
            .share_mode(SHARE_DELETE)
            .open(path)
        {
            Err(error) if error.raw_os_error() == Some(SHARING_VIOLATION) => Ok(None),
            opened => Ok(Some(Self {
                path: path.to_owned(),
                _file: opened?,
            })),
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        // A file with content is somebody else's, and only happens to have the name.
        if self.path.metadata().is_ok_and(|found| found.len() == 0) {
            let _ = std::fs::remove_file(&self.path);
        }
    }
}
