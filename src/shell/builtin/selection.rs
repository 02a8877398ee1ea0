//! Chooses among the entries of directories, by pattern and by attribute.

use std::path::{Path, PathBuf};

use crate::host::{attributes, name, raw_name};

/// A name in a directory.
pub(super) struct Entry {
    pub name: String,
    pub path: PathBuf,
}

/// The entries of `directory` that match `pattern`, in the order that Windows lists them.
pub(super) fn entries(directory: &Path, pattern: &str) -> Vec<Entry> {
    let pattern = name::without_final_dots(pattern);
    let all = directory.read_dir().into_iter().flatten().flatten();
    let mut found: Vec<_> = all
        .filter(|entry| pattern == "*" || raw_name::matches(pattern, &entry.file_name()))
        .map(|entry| Entry {
            name: raw_name::of_entry(&entry.file_name()),
            path: entry.path(),
        })
        .collect();
    found.sort_by_cached_key(|entry| (entry.name.to_uppercase(), entry.name.clone()));
    found
}

/// `top` and, if `recursive`, every directory below it, parents first. Links are not entered.
pub(super) fn directories(top: &Path, recursive: bool) -> Vec<PathBuf> {
    let mut found = Vec::new();
    let mut pending = vec![top.to_owned()];
    while let Some(directory) = pending.pop() {
        if recursive {
            let below = entries(&directory, "*")
                .into_iter()
                .rev()
                .map(|entry| entry.path);
            pending.extend(below.filter(|path| path.is_dir() && !path.is_symlink()));
        }
        found.push(directory);
    }
    found
}

/// The files that match `pattern` in [`directories`].
pub(super) fn files(top: &Path, pattern: &str, recursive: bool) -> Vec<Entry> {
    let all = directories(top, recursive)
        .into_iter()
        .flat_map(|path| entries(&path, pattern));
    all.filter(|entry| !entry.path.is_dir()).collect()
}

/// `top` and every directory below it.
pub(super) fn tree(top: &Path) -> Vec<PathBuf> {
    directories(top, true)
}

/// The files that match `pattern` in `directory` itself.
pub(super) fn files_in(directory: &Path, pattern: &str) -> Vec<Entry> {
    files(directory, pattern, false)
}

/// The files that match `pattern` in the [`tree`] of `top`.
pub(super) fn files_in_tree(top: &Path, pattern: &str) -> Vec<Entry> {
    files(top, pattern, true)
}

/// The value of `/a`: attribute letters, each with whether it must be set or clear.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Attributes(pub Vec<(char, bool)>);

impl Attributes {
    pub(super) fn parse(value: &str) -> Self {
        Self(signed_letters(value))
    }

    /// No file is hidden or a system file, and every file is ready for archiving.
    pub(super) fn admit(&self, path: &Path) -> bool {
        let has = |letter| match letter {
            'a' => !path.is_dir(),
            'd' => path.is_dir(),
            'l' => path.is_symlink(),
            'r' => attributes::is_read_only(path),
            _ => false,
        };
        self.0.iter().all(|&(letter, wanted)| has(letter) == wanted)
    }
}

/// The letters of a value such as `r-d`, each with whether it has no `-` before it.
pub(super) fn signed_letters(value: &str) -> Vec<(char, bool)> {
    let letters = value.char_indices().filter(|(_, letter)| *letter != '-');
    letters
        .map(|(index, letter)| (letter, !value[..index].ends_with('-')))
        .collect()
}

/// The Windows name of `path`, seen from `top`, which it is in.
pub(super) fn relative_name(top: &Path, path: &Path) -> String {
    let below = path.strip_prefix(top).unwrap_or(path);
    below
        .iter()
        .map(raw_name::of_entry)
        .collect::<Vec<_>>()
        .join("\\")
}
