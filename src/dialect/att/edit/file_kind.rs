//! The kinds of file that a letter after `:T=F` asks for.

use std::fs::Metadata;
use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind {
    BlockDevice,
    CharacterDevice,
    Directory,
    Executable,
    Pipe,
    Regular,
    SymbolicLink,
}

impl FileKind {
    pub fn named(letter: &str) -> Option<Self> {
        Some(match letter {
            "B" => Self::BlockDevice,
            "C" => Self::CharacterDevice,
            "D" => Self::Directory,
            "F" | "R" => Self::Regular,
            "L" => Self::SymbolicLink,
            "P" => Self::Pipe,
            "X" => Self::Executable,
            _ => return None,
        })
    }

    /// Whether the file is of this kind. One that a dry run has only promised counts as regular.
    pub fn is_at(self, path: &Path) -> bool {
        match (self, path.metadata()) {
            (Self::SymbolicLink, _) => path.is_symlink(),
            (_, Err(_)) => self == Self::Regular,
            (Self::Directory, Ok(file)) => file.is_dir(),
            (Self::Regular, Ok(file)) => file.is_file(),
            (_, Ok(file)) => self.fits_mode(&file),
        }
    }

    #[cfg(unix)]
    fn fits_mode(self, file: &Metadata) -> bool {
        use std::os::unix::fs::{FileTypeExt, PermissionsExt};
        match self {
            Self::BlockDevice => file.file_type().is_block_device(),
            Self::CharacterDevice => file.file_type().is_char_device(),
            Self::Pipe => file.file_type().is_fifo(),
            _ => file.is_file() && file.permissions().mode() & 0o111 != 0,
        }
    }

    #[cfg(not(unix))]
    fn fits_mode(self, file: &Metadata) -> bool {
        self == Self::Executable && file.is_file()
    }
}
