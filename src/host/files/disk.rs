//! The few questions that the file service puts to the operating system, behind a trait so that
//! tests can answer them from memory.

use std::ffi::OsStr;
use std::fmt::Debug;
use std::fs::Metadata;
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use rustc_hash::FxHashMap;

use crate::host::fingerprint::Fingerprint;
use crate::host::name::fold_case;
use crate::host::stamp::Stamp;

/// How many entries of a directory are worth reading to save opening one file.
const ENTRIES_PER_NAME: usize = 32;

/// What a listing tells of an entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EntryKind {
    /// Anything that is neither a directory nor a link.
    File,
    Directory,
    /// A link, whose target must be asked, or an entry whose kind the system does not give.
    Unknown,
}

/// A disk. Paths are the host's, absolute, and in exact case.
pub trait DiskInterface: Debug + Send + Sync {
    /// The state of a path, following links.
    fn stat(&self, path: &Path) -> Stamp;

    /// Whether anything has this path, even a link that leads nowhere.
    fn has_entry(&self, path: &Path) -> bool;

    /// Calls `visit` for each entry of a directory, in no set order.
    fn list(&self, directory: &Path, visit: &mut dyn FnMut(&OsStr, EntryKind)) -> io::Result<()>;

    /// What will be different once the directory has gained or lost a name, if the disk can tell.
    fn directory_fingerprint(&self, _directory: &Path) -> Option<Fingerprint> {
        None
    }

    /// [`Self::stat`] for many paths relative to one directory.
    fn stat_below<'a>(&'a self, directory: &'a Path) -> Box<dyn Fn(&Path) -> Stamp + 'a> {
        Box::new(move |path| self.stat(&directory.join(path)))
    }

    /// [`Self::stat`] for each path, in the way that is fast on Windows. `None` is missing.
    fn stat_by_directory(&self, paths: &[Option<PathBuf>]) -> Vec<Stamp> {
        paths
            .iter()
            .map(|path| path.as_ref().map_or(Stamp::Missing, |path| self.stat(path)))
            .collect()
    }
}

/// The host's own disk.
#[derive(Debug)]
pub struct RealDisk;

impl DiskInterface for RealDisk {
    fn stat(&self, path: &Path) -> Stamp {
        Stamp::of(path)
    }

    fn has_entry(&self, path: &Path) -> bool {
        path.symlink_metadata().is_ok()
    }

    fn list(&self, directory: &Path, visit: &mut dyn FnMut(&OsStr, EntryKind)) -> io::Result<()> {
        for entry in directory.read_dir()? {
            let entry = entry?;
            let kind = match entry.file_type() {
                Ok(kind) if kind.is_dir() => EntryKind::Directory,
                Ok(kind) if !kind.is_symlink() => EntryKind::File,
                _ => EntryKind::Unknown,
            };
            visit(&entry.file_name(), kind);
        }
        Ok(())
    }

    fn directory_fingerprint(&self, directory: &Path) -> Option<Fingerprint> {
        let now = SystemTime::now();
        Fingerprint::of_directory(directory).filter(|fingerprint| fingerprint.was_settled_by(now))
    }

    /// An open directory saves the kernel the walk down to it for every name.
    #[cfg(unix)]
    fn stat_below<'a>(&'a self, directory: &'a Path) -> Box<dyn Fn(&Path) -> Stamp + 'a> {
        let handle = std::fs::File::open(directory).ok();
        Box::new(move |path| {
            let stamp = handle.as_ref().and_then(|handle| stat_at(handle, path));
            stamp.unwrap_or_else(|| Stamp::of(&directory.join(path)))
        })
    }

    /// Windows opens a file to tell its time, but lists a directory with the times of all its files.
    fn stat_by_directory(&self, paths: &[Option<PathBuf>]) -> Vec<Stamp> {
        let mut wanted = FxHashMap::<&Path, FxHashMap<String, usize>>::default();
        for (index, path) in paths.iter().enumerate() {
            if let Some(path) = path
                && let Some(parent) = path.parent()
                && let Some(file) = path.file_name().and_then(OsStr::to_str)
            {
                wanted
                    .entry(parent)
                    .or_default()
                    .insert(fold_case(file).into_owned(), index);
            }
        }
        let mut listed = vec![None; paths.len()];
        for (parent, files) in wanted.iter().filter(|(_, files)| files.len() > 1) {
            let entries = parent.read_dir().into_iter().flatten().flatten();
            for entry in entries.take(files.len() * ENTRIES_PER_NAME) {
                if let Some(&index) = files.get(&*fold_case(&entry.file_name().to_string_lossy())) {
                    // A link's entry is not its target's, and a directory's entry lags behind it.
                    let metadata = entry.metadata().ok().filter(Metadata::is_file);
                    listed[index] = metadata.as_ref().map(Stamp::from);
                }
            }
        }
        let ask = |path: &Option<PathBuf>| path.as_deref().map_or(Stamp::Missing, Stamp::of);
        let stamps = listed.into_iter().zip(paths);
        stamps
            .map(|(stamp, path)| stamp.unwrap_or_else(|| ask(path)))
            .collect()
    }
}

/// The state of a path below an open directory, unless its time is too far off to count.
#[cfg(unix)]
fn stat_at(directory: &std::fs::File, path: &Path) -> Option<Stamp> {
    use rustix::fs::{AtFlags, FileType, statat};

    let Ok(status) = statat(directory, path, AtFlags::empty()) else {
        return Some(Stamp::Missing);
    };
    // The fields' types differ between systems.
    let time = i128::from(status.st_mtime) * 1_000_000_000 + i128::from(status.st_mtime_nsec);
    let time = crate::host::stamp::Time(time.try_into().ok()?);
    Some(match FileType::from_raw_mode(status.st_mode) {
        FileType::RegularFile => Stamp::File(time),
        FileType::Directory => Stamp::Directory(time),
        _ => Stamp::Special(time),
    })
}
