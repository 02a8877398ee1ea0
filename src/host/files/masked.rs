//! A disk on which some files cannot be seen, so that a built tree looks fresh.

use std::ffi::OsStr;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::disk::{DiskInterface, EntryKind};
use crate::host::stamp::Stamp;
use crate::host::tree;

#[derive(Debug)]
pub struct MaskedDisk {
    pub disk: Arc<dyn DiskInterface>,
    /// Absolute paths. What lies in a hidden directory must be listed too.
    pub hidden: FxHashSet<PathBuf>,
}

impl MaskedDisk {
    fn hides(&self, path: &Path) -> bool {
        self.hidden.contains(&tree::normalize(path))
    }
}

impl DiskInterface for MaskedDisk {
    fn stat(&self, path: &Path) -> Stamp {
        if self.hides(path) {
            Stamp::Missing
        } else {
            self.disk.stat(path)
        }
    }

    fn has_entry(&self, path: &Path) -> bool {
        !self.hides(path) && self.disk.has_entry(path)
    }

    fn list(&self, directory: &Path, visit: &mut dyn FnMut(&OsStr, EntryKind)) -> io::Result<()> {
        if self.hides(directory) {
            return Err(io::ErrorKind::NotFound.into());
        }
        self.disk.list(directory, &mut |name, kind| {
            if !self.hides(&directory.join(name)) {
                visit(name, kind);
            }
        })
    }
}
