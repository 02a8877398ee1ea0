//! Asks the disk about many names at once, on several threads.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::FileSystem;
use super::name::fold_case;
use super::stamp::Stamp;

/// How many names a thread takes at a time.
const SHARE: usize = 128;
/// More threads only contend in the kernel.
const THREAD_LIMIT: usize = 8;
/// How many entries of a directory are worth reading to save opening one file.
const ENTRIES_PER_NAME: usize = 32;

/// The state of each name, seen from `directory`, in the letter case that it is written in.
pub fn stamps(files: &FileSystem, directory: &Path, names: &[&str]) -> Vec<Stamp> {
    if cfg!(windows) {
        return by_directory(files, directory, names);
    }
    let mut stamps = vec![Stamp::Missing; names.len()];
    let shares = Mutex::new(names.chunks(SHARE).zip(stamps.chunks_mut(SHARE)));
    let take = || shares.lock().unwrap_or_else(PoisonError::into_inner).next();
    let work = || {
        let mut handle = Handle::open(directory);
        while let Some((names, stamps)) = take() {
            for (name, stamp) in names.iter().zip(stamps) {
                *stamp = handle.as_mut().and_then(|it| it.stamp(name)).unwrap_or_else(|| {
                    files.map(directory, name).map_or(Stamp::Missing, |path| Stamp::of(&path))
                });
            }
        }
    };
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    std::thread::scope(|scope| {
        for _ in 1..cores.min(THREAD_LIMIT).min(names.len() / SHARE) {
            // If a thread cannot start, the others do its share.
            let _ = std::thread::Builder::new().spawn_scoped(scope, work);
        }
        work();
    });
    stamps
}

/// Windows opens a file to tell its time, but lists a directory with the times of all its files.
fn by_directory(files: &FileSystem, directory: &Path, names: &[&str]) -> Vec<Stamp> {
    let paths: Vec<_> = names.iter().map(|name| files.map(directory, name).ok()).collect();
    let mut wanted = FxHashMap::<&Path, FxHashMap<String, usize>>::default();
    for (index, path) in paths.iter().enumerate() {
        let parts = path.as_ref().and_then(|it| it.parent().zip(it.file_name()?.to_str()));
        if let Some((parent, file)) = parts {
            wanted.entry(parent).or_default().insert(fold_case(file).into_owned(), index);
        }
    }
    let mut listed = vec![None; names.len()];
    for (parent, wanted) in wanted.iter().filter(|(_, wanted)| wanted.len() > 1) {
        let entries = parent.read_dir().into_iter().flatten().flatten();
        for entry in entries.take(wanted.len() * ENTRIES_PER_NAME) {
            if let Some(&index) = wanted.get(&*fold_case(&entry.file_name().to_string_lossy())) {
                // A link's entry is not its target's, and a directory's entry lags behind it.
                let metadata = entry.metadata().ok().filter(std::fs::Metadata::is_file);
                listed[index] = metadata.as_ref().map(Stamp::from);
            }
        }
    }
    let ask = |path: &Option<PathBuf>| path.as_deref().map_or(Stamp::Missing, Stamp::of);
    listed.into_iter().zip(&paths).map(|(stamp, path)| stamp.unwrap_or_else(|| ask(path))).collect()
}

/// An open directory, which saves the kernel the walk down to it for every name.
#[cfg(unix)]
struct Handle {
    directory: std::fs::File,
    path: String,
}

#[cfg(unix)]
impl Handle {
    fn open(directory: &Path) -> Option<Self> {
        Some(Self { directory: std::fs::File::open(directory).ok()?, path: String::new() })
    }

    /// The state of a name, if it lies below the directory and its time is an ordinary one.
    #[allow(clippy::useless_conversion, reason = "the fields' types differ between systems")]
    fn stamp(&mut self, name: &str) -> Option<Stamp> {
        use std::os::fd::AsRawFd;

        super::name::tidy_into(name, &mut self.path);
        if super::name::is_rooted(&self.path) || self.path.starts_with("..") {
            return None;
        }
        self.path.push('\0');
        let path = std::ffi::CStr::from_bytes_with_nul(self.path.as_bytes()).ok()?;
        let mut status = std::mem::MaybeUninit::<libc::stat>::uninit();
        // SAFETY: the descriptor is open, the path ends in a zero, and `status` is read only after
        // the call has filled it.
        let status = unsafe {
            if libc::fstatat(self.directory.as_raw_fd(), path.as_ptr(), status.as_mut_ptr(), 0) != 0
            {
                return Some(Stamp::Missing);
            }
            status.assume_init()
        };
        let seconds = i64::from(status.st_mtime).checked_mul(1_000_000_000)?;
        let time = super::stamp::Time(seconds.checked_add(i64::from(status.st_mtime_nsec))?);
        let is_directory = status.st_mode & libc::S_IFMT == libc::S_IFDIR;
        Some(if is_directory { Stamp::Directory(time) } else { Stamp::File(time) })
    }
}

#[cfg(not(unix))]
enum Handle {}

#[cfg(not(unix))]
impl Handle {
    fn open(_: &Path) -> Option<Self> {
        None
    }

    fn stamp(&mut self, _: &str) -> Option<Stamp> {
        match *self {}
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_survey_agrees_with_asking_for_each_name() {
        let root = tempfile::tempdir().unwrap();
        let here = root.path().join("here");
        std::fs::create_dir_all(here.join("sub")).unwrap();
        std::fs::write(here.join("sub/a b.c"), "").unwrap();
        let files = FileSystem::default();
        let kinds =
            [r#""sub\a b.c""#, r"sub\", r"..\here\sub", r"no\..\sub", ".", r"sub\no", r"q:\a"];
        let names = kinds.repeat(SHARE);
        let one = |name: &&str| files.map(&here, name).map_or(Stamp::Missing, |it| Stamp::of(&it));

        let found = stamps(&files, &here, &names);
        assert_eq!(found, names.iter().map(one).collect::<Vec<_>>());
        assert_eq!(by_directory(&files, &here, &names), found);
        assert_eq!(found.iter().filter(|stamp| stamp.exists()).count(), 5 * SHARE);
    }
}
