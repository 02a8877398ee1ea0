//! One name for a file, whichever build wrote it and however that spelled it.
//!
//! CMake keeps a generated file in its own directory, under the relative name that the direct build
//! gives it in the tree. Such a **twin** is known here by its name in the tree.

use std::path::{Path, PathBuf};

use crate::host::{FileSystem, tree};

pub struct Names<'a> {
    files: FileSystem,
    /// The top of the copy, and the makefile's directory in it.
    top: &'a Path,
    home: &'a Path,
    /// CMake's directory, and the one in the copy that it mirrors.
    mirror: &'a Path,
    mirrored: &'a Path,
}

/// A file or directory that a command names.
#[derive(Clone, Debug)]
pub struct Place {
    /// Absolute, without links, and spelled as on disk.
    pub path: PathBuf,
    /// Whether the command named its twin.
    pub is_twin: bool,
}

impl<'a> Names<'a> {
    pub fn new(top: &'a Path, home: &'a Path, mirror: &'a Path, mirrored: &'a Path) -> Self {
        Self {
            files: FileSystem::default(),
            top,
            home,
            mirror,
            mirrored,
        }
    }

    /// What `name` means to a command that runs in `directory`.
    pub fn place(&self, directory: &Path, name: &str) -> Place {
        let path = self.located(directory, name);
        match path.strip_prefix(self.mirror) {
            Ok(inner) => Place {
                path: self.located(self.mirrored, &Path::new(".").join(inner).to_string_lossy()),
                is_twin: true,
            },
            Err(_) => Place {
                path,
                is_twin: false,
            },
        }
    }

    fn located(&self, directory: &Path, name: &str) -> PathBuf {
        let located = self.files.locate(directory, name);
        tree::resolve(&located.unwrap_or_else(|_| directory.join(name)))
    }

    pub fn is_in_tree(&self, path: &Path) -> bool {
        path.starts_with(self.top)
    }

    /// Whether it is in either tree.
    pub fn exists(&self, path: &Path) -> bool {
        let twin = path.strip_prefix(self.mirrored);
        path.exists() || twin.is_ok_and(|inner| self.mirror.join(inner).exists())
    }

    /// The name that the makefile would use.
    pub fn show(&self, path: &Path) -> String {
        if self.is_in_tree(path) {
            return tree::way(self.home, path).display().to_string();
        }
        path.display().to_string()
    }
}
