//! The part of the disk that a record speaks of, and its names wherever the tree may lie.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, OnceLock};

use regex::{Captures, Regex};

use crate::host::files::resolve_links;
use crate::host::{name, raw_name};
use crate::shell::ShellConfig;

/// The directories in which tools keep caches and history. What a step does there differs from run
/// to run, and is no part of the build.
const BOOKKEEPING: [&str; 7] = [
    "__pycache__",
    ".cache",
    ".ccache",
    ".git",
    ".hg",
    ".svn",
    ".wine",
];

/// Whether a file or directory of this name is a tool's or nmake's own.
pub fn is_bookkeeping_name(name: &str) -> bool {
    BOOKKEEPING.contains(&name) || name.starts_with(".nmake-") || name.starts_with(super::FILE)
}

/// A build directory, and the root of the project that holds it.
#[derive(Debug)]
pub struct Project {
    config: Arc<ShellConfig>,
    directory: PathBuf,
    /// The same with no link in it, as a watcher names it.
    real_directory: PathBuf,
    levels: usize,
    /// Directories elsewhere whose files stand in for those of the build directory.
    mirrors: OnceLock<Vec<PathBuf>>,
    /// Finds the absolute names of the directories from there up to the root, each in a group.
    absolute_names: OnceLock<Option<Regex>>,
}

impl Project {
    /// The root is so many `levels` above the build `directory`.
    pub fn new(config: Arc<ShellConfig>, directory: PathBuf, levels: usize) -> Self {
        Self {
            config,
            real_directory: resolve_links(directory.clone()),
            directory,
            levels,
            mirrors: OnceLock::new(),
            absolute_names: OnceLock::new(),
        }
    }

    pub fn config(&self) -> &Arc<ShellConfig> {
        &self.config
    }

    /// The build directory.
    pub fn directory(&self) -> &Path {
        &self.directory
    }

    /// How far the root is above the build directory.
    pub fn levels(&self) -> usize {
        self.levels
    }

    /// Has the files of a viewpath's lower directories named as if they were in the build directory.
    pub fn set_mirrors(&self, mirrors: impl Iterator<Item = PathBuf>) {
        self.mirrors
            .get_or_init(|| mirrors.map(resolve_links).collect());
    }

    /// How many levels above a mirror the path's own directories start, and the rest of it.
    fn in_mirror<'p>(&self, path: &'p Path) -> Option<(usize, &'p Path)> {
        if path.starts_with(&self.real_directory) {
            return None;
        }
        self.mirrors.get()?.iter().find_map(|mirror| {
            // The trees are alike as far up as their directories have the same names.
            let pairs = mirror.iter().rev().zip(self.real_directory.iter().rev());
            let levels = pairs.take_while(|(one, other)| one == other).count();
            let mut ancestors = mirror
                .ancestors()
                .take(levels.min(self.levels) + 1)
                .enumerate();
            ancestors.find_map(|(up, ancestor)| Some((up, path.strip_prefix(ancestor).ok()?)))
        })
    }

    /// The name from the build directory of an absolute path, if that lies in the project.
    pub fn name_of(&self, path: &Path) -> Option<String> {
        let (up, below) = self.in_mirror(path).or_else(|| {
            [&self.real_directory, &self.directory]
                .into_iter()
                .flat_map(|start| start.ancestors().take(self.levels + 1).enumerate())
                .find_map(|(up, ancestor)| Some((up, path.strip_prefix(ancestor).ok()?)))
        })?;
        let mut parts = vec!["..".to_owned(); up];
        parts.extend(below.components().map(|part| match part {
            Component::Normal(entry) => raw_name::of_entry(entry),
            other => other.as_os_str().to_string_lossy().into_owned(),
        }));
        Some(if parts.is_empty() {
            ".".to_owned()
        } else {
            parts.join("/")
        })
    }

    /// Whether a path is a tool's or nmake's own, and so says nothing of the build.
    pub fn is_bookkeeping(&self, path: &Path) -> bool {
        // The project itself may lie below such a directory.
        let shared = path.iter().zip(&self.real_directory);
        let shared = shared.take_while(|(one, other)| one == other).count();
        path.iter()
            .skip(shared)
            .filter_map(OsStr::to_str)
            .any(is_bookkeeping_name)
    }

    /// The text with a mark in place of each absolute name of the project's directories.
    pub(super) fn without_location<'t>(&self, text: &'t str) -> Cow<'t, str> {
        let Some(names) = self.absolute_names.get_or_init(|| self.absolute_names()) else {
            return text.into();
        };
        names.replace_all(text, |found: &Captures<'_>| {
            let up = found.iter().skip(1).position(|group| group.is_some());
            format!("\0{}\0{}", up.unwrap_or_default(), &found["after"])
        })
    }

    /// Matches `/src/app`, `Z:\src\app`, `z:/src/app` and `Z:\\src\\app` alike.
    fn absolute_names(&self) -> Option<Regex> {
        let pattern_of = |spelled: &str| {
            let parts = name::split_drive(spelled).1.split(name::SEPARATORS);
            let parts = parts.filter(|part| !part.is_empty());
            let pattern: Vec<_> = parts.map(regex::escape).collect();
            if pattern.is_empty() {
                // The top of a drive is in every absolute name.
                return r"[^\s\S]".to_owned();
            }
            pattern.join(r"[\\/]+")
        };
        let mut groups = Vec::new();
        for ancestor in self.directory.ancestors().take(self.levels + 1) {
            let on_host = pattern_of(&raw_name::to_text(ancestor.as_os_str()));
            let on_drive = pattern_of(&self.config.files.windows_name(ancestor));
            groups.push(format!("({on_host}|{on_drive})"));
        }
        let groups = groups.join("|");
        let end = r#"(?<after>[\s\\/"';,:)<>|&=]|$)"#;
        Regex::new(&format!(r"(?i)(?:[a-z]:)?[\\/]+(?:{groups}){end}")).ok()
    }
}
