//! The files that a [dry run](super::dry_run) has seen written. They are kept away from the tree.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{fs, io};

use rustc_hash::{FxHashMap, FxHashSet};
use tempfile::TempDir;

use crate::host::name;

/// What a skipped program leaves in its output. A file that holds it has an unknown content.
pub(super) const UNKNOWN_OUTPUT: u8 = 0;

/// For each absolute host path, in any letter case, what the build will have written there.
#[derive(Debug, Default)]
pub struct ForeseenFiles(Mutex<Drafts>);

#[derive(Debug, Default)]
struct Drafts {
    directory: Option<TempDir>,
    by_key: FxHashMap<String, PathBuf>,
    /// The files that have been deleted, so that what is on the disk does not count.
    removed: FxHashSet<String>,
    assumed: FxHashMap<String, bool>,
    count: usize,
}

impl ForeseenFiles {
    fn lock(&self) -> MutexGuard<'_, Drafts> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether nothing has been written.
    pub fn is_empty(&self) -> bool {
        self.lock().by_key.is_empty()
    }

    /// Whether the build will have written the file.
    pub fn has(&self, path: &Path) -> bool {
        self.lock().by_key.contains_key(&key(path))
    }

    /// Says whether the file exists at this point of the build, whatever the disk has.
    pub fn assume(&self, path: &Path, exists: bool) {
        self.lock().assumed.insert(key(path), exists);
    }

    /// Whether the file exists at this point of the build. `None` leaves that to the disk.
    pub fn existence(&self, path: &Path) -> Option<bool> {
        if self.has(path) {
            return Some(true);
        }
        self.lock().assumed.get(&key(path)).copied()
    }

    /// The file's bytes, if it will have been written and they are known.
    pub fn content(&self, path: &Path) -> Option<Vec<u8>> {
        let bytes = fs::read(self.lock().by_key.get(&key(path))?).ok()?;
        (!bytes.contains(&UNKNOWN_OUTPUT)).then_some(bytes)
    }

    /// Gives the file this content.
    pub fn write(&self, path: &Path, content: &[u8]) -> io::Result<()> {
        fs::write(self.draft(path, false)?, content)
    }

    /// Forgets what was written to the file.
    pub(super) fn remove(&self, path: &Path) {
        let mut drafts = self.lock();
        drafts.by_key.remove(&key(path));
        drafts.removed.insert(key(path));
    }

    /// The file to write to in place of `path`. To append to one that is on the disk, perhaps from
    /// an earlier build, gives an unknown content.
    pub(super) fn draft(&self, path: &Path, appends: bool) -> io::Result<PathBuf> {
        let drafts = &mut *self.lock();
        if let Some(draft) = drafts.by_key.get(&key(path)) {
            return Ok(draft.clone());
        }
        let directory = match &mut drafts.directory {
            Some(directory) => directory,
            none => none.insert(tempfile::tempdir()?),
        };
        drafts.count += 1;
        let draft = directory.path().join(drafts.count.to_string());
        if appends && path.exists() && !drafts.removed.contains(&key(path)) {
            fs::write(&draft, [UNKNOWN_OUTPUT])?;
        }
        drafts.by_key.insert(key(path), draft.clone());
        Ok(draft)
    }
}

fn key(path: &Path) -> String {
    name::key(&path.to_string_lossy())
}
