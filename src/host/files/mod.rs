//! The file service: what exists, how old it is, and how the disk spells it.
//!
//! The session makes one [`FileSystem`], and every thread shares it. Code that asks about many
//! names does so through a view of its own, which takes no lock per name: a [`WindowsView`] for
//! names in any letter case, or an [`ExactView`] for the host's own paths. Below all of them is
//! [`DiskInterface`], which tests replace with a fake.
//!
//! # The rule for forgetting
//!
//! Whoever may have changed the disk calls [`FileSystem::forget`], and nothing learned before is
//! trusted after. The call only starts a new [`Epoch`]; each remembered answer carries the epoch
//! in which it was learned.
//!
//! The shell writes between any two of its questions, so [`FileSystem::locate`] and
//! [`FileSystem::matches`] do not wait for that call: they ask the disk each time, unless
//! [`FileSystem::assume_read_only`] has been promised.
//!
//! A listing also outlives its epoch where the directory's fingerprint shows that it is still true.
//!
//! # The one guess
//!
//! Only a listing can tell that `a.obj` is not there as `A.OBJ`. A build that listed a huge
//! directory for each new file in it would be quadratic, so there an old listing serves as a
//! guess at other spellings for a while. A name in the disk's own spelling is never missed, and a
//! file that is gone is never found. [`FileSystem::forget_guesses`] is for when a miss is fatal.

mod bulk;
mod dir_cache;
mod disk;
mod drives;
mod exact_view;
#[cfg(all(test, unix))]
mod fake;
mod listing;
mod masked;
mod name_filter;
mod packed;
mod prefetch;
mod promises;
#[cfg(all(test, unix))]
mod tests;
mod windows_view;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use self::bulk::{PendingStamps, prefetch_listings, stat_all};
use self::dir_cache::DirCache;
pub use self::dir_cache::Epoch;
use self::disk::{DiskInterface, RealDisk};
use self::drives::Drives;
pub use self::drives::UnmappedDrive;
pub use self::exact_view::ExactView;
#[cfg(all(test, unix))]
pub use self::fake::FakeDisk;
pub use self::listing::Listing;
use self::masked::MaskedDisk;
pub use self::prefetch::Prefetch;
pub use self::promises::Promises;
pub use self::windows_view::{Generation, WindowsView};
use super::stamp::Stamp;
use super::{name, raw_name};

/// A file or directory that a wildcard matched.
#[derive(Clone, Debug)]
pub struct Match {
    /// The pattern's directory as it was written, then the file's name on disk.
    pub name: String,
    /// Where it is on the host.
    pub path: PathBuf,
}

/// A handle on the file service. Clones share what is known.
#[derive(Clone, Debug)]
pub struct FileSystem {
    drives: Arc<Drives>,
    disk: Arc<dyn DiskInterface>,
    directories: Arc<DirCache>,
}

impl Default for FileSystem {
    fn default() -> Self {
        Self::new(PathBuf::from("/"), BTreeMap::new())
    }
}

impl FileSystem {
    /// `root` is what `\` means, and `Z:\` too unless `drives` says otherwise.
    pub fn new(root: PathBuf, drives: BTreeMap<char, PathBuf>) -> Self {
        Self::on(Arc::new(RealDisk), Drives::new(root, drives))
    }

    fn on(disk: Arc<dyn DiskInterface>, drives: Drives) -> Self {
        Self {
            drives: Arc::new(drives),
            directories: Arc::new(DirCache::new(disk.clone())),
            disk,
        }
    }

    /// The same drives, on which nothing has these absolute paths.
    pub fn hiding(&self, paths: &[PathBuf]) -> Self {
        let disk = Arc::new(MaskedDisk {
            disk: self.disk.clone(),
            hidden: paths.iter().cloned().collect(),
        });
        Self {
            drives: self.drives.clone(),
            directories: Arc::new(DirCache::new(disk.clone())),
            disk,
        }
    }

    /// Says that the disk may have changed.
    pub fn forget(&self) {
        self.directories.forget();
    }

    /// [`Self::forget`], after which even a huge directory is read again when it is next needed.
    pub fn forget_guesses(&self) {
        self.directories.forget_guesses();
    }

    /// The present epoch.
    pub fn epoch(&self) -> Epoch {
        self.directories.epoch()
    }

    /// Promises that no recipe runs from now on, so that [`Self::locate`] may trust listings too.
    pub fn assume_read_only(&self) {
        self.directories.assume_read_only();
    }

    /// Takes that promise back.
    pub fn allow_writes(&self) {
        self.directories.allow_writes();
    }

    /// Whether the promise stands.
    pub fn is_read_only(&self) -> bool {
        self.directories.is_read_only()
    }

    /// The state of an absolute host path, from the disk.
    pub fn stat(&self, path: &Path) -> Stamp {
        self.disk.stat(path)
    }

    /// The names in a directory, which is read at most once in an epoch. `None` if it cannot be.
    pub fn listing(&self, directory: &Path) -> Option<Arc<Listing>> {
        self.directories.listing(directory)
    }

    /// The names in a directory, from the disk.
    pub fn read_directory(&self, directory: &Path) -> Option<Listing> {
        Listing::read(&*self.disk, &super::watch::unnoticed(directory))
    }

    /// The directory that `\` means.
    pub fn root(&self) -> &Path {
        self.drives.root()
    }

    /// The absolute host path of `name`, seen from `directory`, in the case it was written in.
    pub fn map(&self, directory: &Path, name: &str) -> Result<PathBuf, UnmappedDrive> {
        self.drives.map(directory, name)
    }

    /// The Windows name of an absolute host path, on the drive that is nearest to it.
    pub fn windows_name(&self, path: &Path) -> String {
        self.drives.windows_name(path)
    }

    /// The absolute Windows name, if the host would read `name` otherwise than the mapped drive
    /// that `directory` is on. In `S:\src`, both `\a` and `..\..\a` are `S:\a`. `/a` is the host's.
    pub fn pinned_to_drive(&self, directory: &Path, name: &str) -> Option<String> {
        self.drives.pinned_to_drive(directory, name)
    }

    /// The absolute host path of `name`, seen from `directory`. As much of it as exists is
    /// spelled as on disk; the rest stays as written.
    pub fn locate(&self, directory: &Path, name: &str) -> Result<PathBuf, UnmappedDrive> {
        let written = self.map(directory, name)?;
        if cfg!(windows) || self.disk.has_entry(&written) {
            return Ok(written);
        }
        self.respell(directory, name, &written)
    }

    /// [`Self::locate`] and [`Self::stat`] in one, which asks the disk less. `None` is missing.
    pub fn find(&self, directory: &Path, name: &str) -> Option<(PathBuf, Stamp)> {
        let written = self.map(directory, name).ok()?;
        let stamp = self.stat(&written);
        if stamp.exists() {
            return Some((written, stamp));
        }
        if cfg!(windows) {
            return None;
        }
        let path = self.respell(directory, name, &written).ok()?;
        // A link that leads nowhere hides the other spellings of its name.
        if path == written || self.disk.has_entry(&written) {
            return None;
        }
        let stamp = self.stat(&path);
        stamp.exists().then_some((path, stamp))
    }

    /// [`Self::locate`] for a name whose path as it is written, `missing`, is not there.
    fn respell(
        &self,
        directory: &Path,
        name: &str,
        missing: &Path,
    ) -> Result<PathBuf, UnmappedDrive> {
        let (mut path, rest) = self.drives.anchor(directory, name)?;
        let mut parts = rest.split('/').filter(|part| !part.is_empty());
        for part in parts.by_ref() {
            let written = raw_name::to_host(part);
            let entry = path.join(&written);
            if entry != missing && self.disk.has_entry(&entry) {
                path.push(written);
            } else if let Some(spelling) = self.directories.spelling(&path, part) {
                path.push(raw_name::to_host(&spelling));
            } else {
                path.push(written);
                break;
            }
        }
        path.extend(parts.map(raw_name::to_host));
        Ok(path)
    }

    /// Whether `name` is a file or directory. Nothing exists on an unmapped drive.
    pub fn exists(&self, directory: &Path, name: &str) -> bool {
        self.find(directory, name).is_some()
    }

    /// What matches the wildcards in the last part of `pattern`, in name order.
    pub fn matches(&self, directory: &Path, pattern: &str) -> Result<Vec<Match>, UnmappedDrive> {
        let pattern = name::unquote(pattern);
        let (parent, file) = name::split_file(&pattern);
        let path = self.locate(directory, parent)?;
        let mut found = Vec::new();
        // Nothing matches in a directory that cannot be read.
        let _ = self.disk.list(&path, &mut |entry, _| {
            if raw_name::matches(file, entry) {
                let name = [parent, &raw_name::of_entry(entry)].concat();
                found.push(Match {
                    name,
                    path: path.join(entry),
                });
            }
        });
        found.sort_by_cached_key(|found| (found.name.to_uppercase(), found.name.clone()));
        Ok(found)
    }
}

/// The path that a process started in `directory` would report as its current one.
pub fn resolve_links(directory: PathBuf) -> PathBuf {
    if cfg!(windows) {
        directory
    } else {
        directory.canonicalize().unwrap_or(directory)
    }
}
