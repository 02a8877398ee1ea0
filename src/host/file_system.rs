//! Finds the host's file for a Windows name: drives, either slash, any letter case.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::{Listing, name, raw_name};

/// The drive that stands for the host's root, as it does under Wine.
const ROOT_DRIVE: char = 'Z';

/// A directory is read again after one miss for each so many names in it. Small directories are
/// thus always fresh, and a build that fills a huge one is not quadratic.
const NAMES_PER_MISS: usize = 512;

/// A name on a drive or share that `nmake.toml` does not map.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("'{name}' is on '{drive}', which is not mapped: add it to [drives] in nmake.toml")]
pub struct UnmappedDrive {
    /// The whole name.
    pub name: String,
    /// Its drive or server.
    pub drive: String,
}

/// A file or directory that a wildcard matched.
#[derive(Clone, Debug)]
pub struct Match {
    /// The pattern's directory as it was written, then the file's name on disk.
    pub name: String,
    /// Where it is on the host.
    pub path: PathBuf,
}

/// The host's files, seen through Windows names.
#[derive(Debug)]
pub struct FileSystem {
    root: PathBuf,
    drives: BTreeMap<char, PathBuf>,
    /// Listings of big directories, each with the number of misses that it may still answer.
    big_directories: Mutex<FxHashMap<PathBuf, (Listing, usize)>>,
    /// Whether nothing writes any more, so that one listing answers every miss.
    is_still: AtomicBool,
}

impl Default for FileSystem {
    fn default() -> Self {
        Self::new(PathBuf::from("/"), BTreeMap::new())
    }
}

impl FileSystem {
    /// `root` is what `\` means, and `Z:\` too unless `drives` says otherwise.
    pub fn new(root: PathBuf, drives: BTreeMap<char, PathBuf>) -> Self {
        let mut drives: BTreeMap<_, _> =
            drives.into_iter().map(|(letter, path)| (letter.to_ascii_uppercase(), path)).collect();
        drives.entry(ROOT_DRIVE).or_insert_with(|| root.clone());
        Self { root, drives, big_directories: Mutex::default(), is_still: AtomicBool::new(false) }
    }

    /// The directory that `\` means.
    pub fn root(&self) -> &Path {
        &self.root
    }

    /// The absolute host path of `name`, seen from `directory`, in the case it was written in.
    pub fn map(&self, directory: &Path, name: &str) -> Result<PathBuf, UnmappedDrive> {
        let (mut path, rest) = self.anchor(directory, name)?;
        path.extend(rest.split('/').filter(|part| !part.is_empty()).map(raw_name::to_host));
        Ok(path)
    }

    /// The absolute host path of `name`, seen from `directory`. As much of it as exists is
    /// spelled as on disk; the rest stays as written.
    pub fn locate(&self, directory: &Path, name: &str) -> Result<PathBuf, UnmappedDrive> {
        let written = self.map(directory, name)?;
        if cfg!(windows) || written.symlink_metadata().is_ok() {
            return Ok(written);
        }
        let (mut path, rest) = self.anchor(directory, name)?;
        let mut parts = rest.split('/').filter(|part| !part.is_empty());
        for part in parts.by_ref() {
            let written = raw_name::to_host(part);
            if path.join(&written).symlink_metadata().is_ok() {
                path.push(written);
            } else if let Some(spelling) = self.spelling_in(&path, part) {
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
        self.locate(directory, name).is_ok_and(|path| path.exists())
    }

    /// What matches the wildcards in the last part of `pattern`, in name order.
    pub fn matches(&self, directory: &Path, pattern: &str) -> Result<Vec<Match>, UnmappedDrive> {
        let pattern = name::unquote(pattern);
        let (parent, file) = name::split_file(&pattern);
        let path = self.locate(directory, parent)?;
        let entries = path.read_dir().into_iter().flatten().flatten();
        let mut found = Vec::new();
        for entry in entries.map(|entry| entry.file_name()) {
            if raw_name::matches(file, &entry) {
                let name = [parent, &raw_name::of_entry(&entry)].concat();
                found.push(Match { name, path: path.join(entry) });
            }
        }
        found.sort_by_cached_key(|found| (found.name.to_uppercase(), found.name.clone()));
        Ok(found)
    }

    /// The Windows name of an absolute host path, on the drive that is nearest to it.
    pub fn windows_name(&self, path: &Path) -> String {
        match self.nearest_drive(path) {
            Some((letter, rest)) if !cfg!(windows) => {
                let parts: Vec<_> = rest.iter().map(raw_name::of_entry).collect();
                format!("{letter}:\\{}", parts.join("\\"))
            }
            _ => raw_name::to_text(path.as_os_str()).replace('/', "\\"),
        }
    }

    /// The absolute Windows name, if the host would read `name` otherwise than the mapped drive
    /// that `directory` is on. In `S:\src`, both `\a` and `..\..\a` are `S:\a`. `/a` is the host's.
    pub fn pinned_to_drive(&self, directory: &Path, name: &str) -> Option<String> {
        if cfg!(windows) || self.drives.len() == 1 {
            return None;
        }
        let name = name::unquote(name);
        let is_from_top = name.starts_with('\\') && !name.starts_with(r"\\");
        if !is_from_top && !name.contains("..") {
            return None;
        }
        let (letter, below_top) = self.nearest_drive(directory)?;
        if self.drives[&letter] == self.root {
            return None;
        }
        if is_from_top {
            return Some(format!("{letter}:{name}"));
        }
        let climbs = name::tidy(&name).split('/').take_while(|part| *part == "..").count();
        if climbs <= below_top.iter().count() {
            return None;
        }
        Some(name::join(&self.windows_name(directory), &name))
    }

    /// The drive whose top is nearest above `path`, and the way down from there.
    fn nearest_drive<'a>(&self, path: &'a Path) -> Option<(char, &'a Path)> {
        self.drives
            .iter()
            .filter_map(|(letter, top)| Some((*letter, path.strip_prefix(top).ok()?)))
            .min_by_key(|(_, rest)| rest.as_os_str().len())
    }

    /// Says that no command runs from now on.
    pub fn assume_read_only(&self) {
        self.is_still.store(true, Ordering::Relaxed);
    }

    /// Whether that has been said.
    pub fn is_still(&self) -> bool {
        self.is_still.load(Ordering::Relaxed)
    }

    /// Makes the next look-up read its directory, however big.
    pub fn forget_listings(&self) {
        self.big_directories.lock().unwrap_or_else(PoisonError::into_inner).clear();
    }

    /// The existing directory that `name` starts from, and the rest of it, which has no `..`.
    fn anchor(&self, directory: &Path, name: &str) -> Result<(PathBuf, String), UnmappedDrive> {
        let tidied = name::tidy(self.pinned_to_drive(directory, name).as_deref().unwrap_or(name));
        if cfg!(windows) {
            // `C:a` starts from this directory if that is on C:, not from the process's.
            let (drive, rest) = name::split_drive(&tidied);
            let here = directory.to_string_lossy();
            let is_here = drive.eq_ignore_ascii_case(name::split_drive(&here).0);
            let path = directory.join(if is_here { rest } else { &tidied }.replace('/', "\\"));
            return Ok((
                std::path::absolute(&path).unwrap_or(path).components().collect(),
                String::new(),
            ));
        }
        let unmapped = |drive: &str| UnmappedDrive {
            name: name::unquote(name).into_owned(),
            drive: drive.to_owned(),
        };
        if let Some(share) = tidied.strip_prefix("//") {
            return Err(unmapped(&format!("\\\\{}", share.split('/').next().unwrap_or(share))));
        }
        let (drive, mut rest) = name::split_drive(&tidied);
        let top = match drive.chars().next() {
            Some(letter) => {
                self.drives.get(&letter.to_ascii_uppercase()).ok_or_else(|| unmapped(drive))?
            }
            None => &self.root,
        };
        let on_this_drive = drive.is_empty() || directory.starts_with(top);
        let mut path =
            if on_this_drive && !rest.starts_with('/') { directory } else { top }.to_owned();
        while rest == ".." || rest.starts_with("../") {
            if path != *top {
                path.pop();
            }
            rest = rest.get(3..).unwrap_or_default();
        }
        Ok((path, if rest == "." { "" } else { rest }.to_owned()))
    }

    fn spelling_in(&self, directory: &Path, name: &str) -> Option<String> {
        let big = || self.big_directories.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((listing, misses)) = big().get_mut(directory) {
            // A name that is still there does not age the listing: a makefile may spell all wrong.
            let is_there =
                |it: &&str| self.is_still() || directory.join(raw_name::to_host(it)).exists();
            match listing.find(name) {
                Some(spelling) if is_there(&spelling) => return Some(spelling.to_owned()),
                None if *misses > 0 => {
                    *misses -= 1;
                    return None;
                }
                _ => {}
            }
        }
        let listing = Listing::read(directory).ok()?;
        let spelling = listing.find(name).map(str::to_owned);
        if self.is_still() {
            big().insert(directory.to_owned(), (listing, usize::MAX));
        } else if let misses @ 1.. = listing.size() / NAMES_PER_MISS / 2 {
            big().insert(directory.to_owned(), (listing, misses * 2));
        }
        spelling
    }
}

/// The path that a process started in `directory` would report as its current one.
pub fn resolve_links(directory: PathBuf) -> PathBuf {
    if cfg!(windows) { directory } else { directory.canonicalize().unwrap_or(directory) }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn names_are_found_in_any_case_and_on_mapped_drives_only() {
        let root = tempfile::tempdir().unwrap();
        let top = root.path();
        std::fs::create_dir_all(top.join("Work/Src")).unwrap();
        let files = FileSystem::new(top.to_owned(), BTreeMap::from([('c', top.join("Work"))]));
        let here = top.join("Work");

        assert_eq!(files.locate(&here, r"SRC\New.c"), Ok(top.join("Work/Src/New.c")));
        assert_eq!(files.locate(&here, r"C:\src"), Ok(top.join("Work/Src")));
        assert_eq!(files.locate(&here, r"..\..\..\src"), Ok(top.join("Work/Src")));
        assert_eq!(files.locate(&here, r"\src"), Ok(top.join("Work/Src")));
        assert_eq!(files.locate(top, r"..\..\work"), Ok(top.join("Work")));
        assert_eq!(files.locate(&here, r"d:\x").unwrap_err().drive, "d:");
        assert_eq!(files.windows_name(&top.join("Work/Src")), r"C:\Src");
        assert_eq!(files.windows_name(top), r"Z:\");
    }

    #[test]
    fn a_big_listing_ages_by_misses_alone_and_never_names_a_file_that_is_gone() {
        let root = tempfile::tempdir().unwrap();
        let top = root.path();
        for number in 0..2 * NAMES_PER_MISS {
            std::fs::write(top.join(format!("file{number}")), "").unwrap();
        }
        let files = FileSystem::default();
        let misses_left = || files.big_directories.lock().unwrap()[top].1;

        assert_eq!(files.spelling_in(top, "FILE0").as_deref(), Some("file0"));
        let fresh = misses_left();
        assert_eq!(files.spelling_in(top, "FILE1").as_deref(), Some("file1"));
        assert_eq!(misses_left(), fresh);
        assert_eq!(files.spelling_in(top, "absent"), None);
        assert_eq!(misses_left(), fresh - 1);

        std::fs::rename(top.join("file2"), top.join("File2")).unwrap();
        assert_eq!(files.spelling_in(top, "FILE2").as_deref(), Some("File2"));
    }
}
