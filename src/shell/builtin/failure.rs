//! Why a command stops early, and the words that Windows has for it.

use std::io::{self, ErrorKind};
use std::path::Path;

use crate::host::UnmappedDrive;
use crate::shell::ShellError;
pub(super) use crate::shell::text::internal::BAD_SYNTAX;

pub(super) const ACCESS_DENIED: &str = "Access is denied.";
pub(super) const BAD_NAME: &str =
    "The filename, directory name, or volume label syntax is incorrect.";
pub(super) const EXISTS: &str = "Cannot create a file when that file already exists.";
pub(super) const IN_USE: &str =
    "The process cannot access the file because it is being used by another process.";
pub(super) const NO_FILE: &str = "The system cannot find the file specified.";
pub(super) const NO_PATH: &str = "The system cannot find the path specified.";

/// Why a command's arguments make no request, or why the request stopped.
#[derive(Debug, thiserror::Error)]
pub enum Failure {
    /// What Windows prints on standard error, and its exit code.
    #[error("{message}")]
    Exit { message: String, code: i32 },
    /// The same, for a `word` that starts with `/` and is no switch of the command.
    #[error("{message}")]
    InvalidSwitch {
        word: String,
        message: String,
        code: i32,
    },
    /// The command would work on Windows, but must not or cannot run here.
    #[error(transparent)]
    Shell(#[from] ShellError),
    /// The host failed.
    #[error(transparent)]
    Io(#[from] io::Error),
}

impl Failure {
    pub(super) fn exit(message: impl Into<String>, code: i32) -> Self {
        Self::Exit {
            message: message.into(),
            code,
        }
    }

    pub(super) fn syntax() -> Self {
        Self::exit(BAD_SYNTAX, 1)
    }

    pub(super) fn unsupported(what: impl Into<String>) -> Self {
        Self::Shell(ShellError::Unsupported(what.into()))
    }
}

impl From<UnmappedDrive> for Failure {
    fn from(drive: UnmappedDrive) -> Self {
        Self::Shell(drive.into())
    }
}

/// The message of Windows for an error of the host.
pub(super) fn describe(error: &io::Error) -> String {
    with_code(error).0
}

/// The message and the error number of Windows for an error of the host.
pub(super) fn with_code(error: &io::Error) -> (String, i32) {
    let (message, code) = match error.kind() {
        ErrorKind::NotFound | ErrorKind::NotADirectory => (NO_PATH, 3),
        ErrorKind::PermissionDenied | ErrorKind::IsADirectory => (ACCESS_DENIED, 5),
        ErrorKind::StorageFull => ("There is not enough space on the disk.", 112),
        ErrorKind::InvalidFilename => (BAD_NAME, 123),
        ErrorKind::DirectoryNotEmpty => ("The directory is not empty.", 145),
        _ => return (error.to_string(), 1),
    };
    (message.to_owned(), code)
}

/// The message for a missing `path`, which depends on whether its directory is there.
pub(super) fn missing(path: &Path) -> &'static str {
    if path.parent().is_some_and(Path::is_dir) {
        NO_FILE
    } else {
        NO_PATH
    }
}
