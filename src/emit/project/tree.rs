//! The files of a build: those on the disk, and those that it makes.
//!
//! A **name** leads from the build directory to a file, with `/` between its parts and in one
//! spelling. It is absolute only for a file that lies far from the project.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::build::{Build, StepId};
use super::inventory::{JobId, ObjectId, ProductId};
use crate::action::ShellKind;
use crate::host::stamp::Stamp;
use crate::host::{FileSystem, name, raw_name, tree};

/// What leaves a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Maker {
    Object(ObjectId),
    Product(ProductId),
    ImportLibrary(ProductId),
    Job(JobId),
}

#[derive(Debug)]
struct Made {
    name: String,
    maker: Maker,
    /// The step that first makes it.
    step: StepId,
}

pub struct Tree {
    root: PathBuf,
    disk: FileSystem,
    /// Whether names have backslashes and any letter case.
    is_windows: bool,
    /// By key, so that a directory's files are neighbours.
    made: BTreeMap<String, Made>,
    /// The spelling of each directory that the build makes, or makes files in.
    directories: FxHashMap<String, String>,
    absorbed: FxHashSet<String>,
}

impl Tree {
    pub fn new(build: &Build, disk: FileSystem) -> Self {
        let mut tree = Self {
            root: build.root.clone(),
            disk,
            is_windows: build.shell == ShellKind::Cmd,
            made: BTreeMap::new(),
            directories: FxHashMap::default(),
            absorbed: FxHashSet::default(),
        };
        for path in &build.absorbed {
            let key = tree.key(&tree.name_of_path(path, true));
            tree.absorbed.insert(key);
        }
        tree
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn is_windows(&self) -> bool {
        self.is_windows
    }

    /// The name of what a command in `directory` has `written`.
    pub fn name(&self, directory: &Path, written: &str) -> String {
        // A path would hold the wildcard as a letter of a name.
        let (start, pattern) = name::split_file(written);
        if self.is_windows && name::has_wildcard(pattern) {
            return joined(&self.name(directory, start), &name::unquote(pattern));
        }
        let path = if self.is_windows {
            match self.disk.locate(directory, written) {
                Ok(path) => path,
                Err(_) => return name::tidy(written),
            }
        } else {
            directory.join(raw_name::to_host(written))
        };
        self.name_of_path(&path, !name::is_rooted(written))
    }

    /// The one spelling of a name from the build directory.
    pub fn spelled(&self, name: &str) -> String {
        self.name(&self.root, name)
    }

    pub fn name_of_directory(&self, path: &Path) -> String {
        self.name_of_path(path, false)
    }

    fn name_of_path(&self, path: &Path, is_near: bool) -> String {
        let path = tree::normalize(path);
        let shared = path
            .iter()
            .zip(&self.root)
            .take_while(|(one, other)| one == other);
        // Every path shares the top of the file system.
        if !is_near && shared.count() < 2 && !path.starts_with(&self.root) {
            return path.to_string_lossy().replace('\\', "/");
        }
        self.respelled(slashed(&tree::way(&self.root, &path)))
    }

    fn respelled(&self, name: String) -> String {
        let key = self.key(&name);
        if let Some(made) = self.made.get(&key) {
            return made.name.clone();
        }
        if let Some(directory) = self.directories.get(&key) {
            return directory.clone();
        }
        match name.rsplit_once('/') {
            Some((parent, leaf)) => format!("{}/{leaf}", self.respelled(parent.to_owned())),
            None => name,
        }
    }

    /// The text that all spellings of a name share.
    pub fn key(&self, name: &str) -> String {
        if self.is_windows {
            name::fold_case(name).into_owned()
        } else {
            name.to_owned()
        }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        tree::normalize(&self.root.join(raw_name::to_host(name)))
    }

    /// The relative name by which a command in the directory `from` finds `name`.
    pub fn way(&self, from: &str, name: &str) -> String {
        slashed(&tree::way(&self.path(from), &self.path(name)))
    }

    fn stamp(&self, name: &str) -> Stamp {
        self.disk.stat(&self.path(name))
    }

    pub fn has_file(&self, name: &str) -> bool {
        let stamp = self.stamp(name);
        stamp.exists() && !matches!(stamp, Stamp::Directory(_))
    }

    /// Whether the build makes the file, or the disk has it.
    pub fn is_file(&self, name: &str) -> bool {
        self.maker(name).is_some() || self.has_file(name)
    }

    pub fn has_directory(&self, name: &str) -> bool {
        matches!(self.stamp(name), Stamp::Directory(_))
    }

    /// Whether the directory has anything that no build has put there.
    pub fn has_sources_in(&self, directory: &str) -> bool {
        let is_shipped = |entry: &String| {
            let name = self.respelled(joined(directory, entry));
            if self.has_directory(&name) {
                !self.directories.contains_key(&self.key(&name)) || self.has_sources_in(&name)
            } else {
                self.maker(&name).is_none() && !is_tool_output(&name)
            }
        };
        self.entries(directory).iter().any(is_shipped)
    }

    pub fn is_directory(&self, name: &str) -> bool {
        self.directories.contains_key(&self.key(name)) || self.has_directory(name)
    }

    /// Whether it is a makefile or a response file, of which a project has no need.
    pub fn is_absorbed(&self, name: &str) -> bool {
        self.absorbed.contains(&self.key(name))
    }

    /// A source's text, or nothing if it cannot be read.
    pub fn text(&self, name: &str) -> String {
        let bytes = std::fs::read(self.path(name)).unwrap_or_default();
        String::from_utf8_lossy(&bytes).into_owned()
    }

    /// Says that the `step` leaves the file. A later maker takes the place of an earlier one.
    pub fn add(&mut self, name: &str, maker: Maker, step: StepId) {
        self.add_directory(parent(name));
        let name = name.to_owned();
        let made = self.made.entry(self.key(&name));
        made.or_insert(Made { name, maker, step }).maker = maker;
    }

    pub fn add_directory(&mut self, name: &str) {
        let mut next = name;
        while !matches!(leaf(next), "." | ".." | "") {
            let key = self.key(next);
            self.directories
                .entry(key)
                .or_insert_with(|| next.to_owned());
            next = parent(next);
        }
    }

    pub fn maker(&self, name: &str) -> Option<Maker> {
        self.made.get(&self.key(name)).map(|made| made.maker)
    }

    /// What has made the file by the end of `step`.
    pub fn maker_for(&self, name: &str, step: StepId) -> Option<Maker> {
        let made = self.made.get(&self.key(name))?;
        (made.step <= step).then_some(made.maker)
    }

    /// All made files, each with its maker.
    pub fn made(&self) -> impl Iterator<Item = (&str, Maker)> {
        self.made.values().map(|it| (it.name.as_str(), it.maker))
    }

    /// The names on the disk in a directory.
    pub fn entries(&self, directory: &str) -> Vec<String> {
        let found = self.disk.matches(&self.path(directory), "*");
        let names = found.into_iter().flatten().map(|it| it.name);
        names.filter(|it| it != "." && it != "..").collect()
    }

    /// The files that a name with a wildcard in its last part matches at `step`, or else that name.
    pub fn expand(&self, pattern: &str, step: StepId) -> Vec<String> {
        if !name::has_wildcard(leaf(pattern)) {
            return vec![pattern.to_owned()];
        }
        let directory = parent(pattern);
        let mut names = Vec::new();
        for entry in self.entries(directory) {
            let name = self.respelled(joined(directory, &entry));
            // What an earlier build has left is no source.
            let is_source = self.maker(&name).is_none() && !is_tool_output(&name);
            if is_source && self.has_file(&name) {
                names.push(name);
            }
        }
        let start = self.key(&joined(directory, ""));
        for (key, made) in self.made.range(start.clone()..) {
            if !key.starts_with(&start) {
                break;
            }
            if made.step <= step && parent(&made.name) == directory {
                names.push(made.name.clone());
            }
        }
        names.retain(|name| name::matches_wildcard(leaf(pattern), leaf(name)));
        names.sort();
        names
    }
}

fn slashed(path: &Path) -> String {
    let spell = |part| match part {
        Component::Normal(entry) => raw_name::of_entry(entry),
        other => Component::as_os_str(other).to_string_lossy().into_owned(),
    };
    let parts: Vec<_> = path.components().map(spell).collect();
    parts.join("/")
}

/// Whether only a compiler or a linker writes such a file, and nobody ships one.
fn is_tool_output(name: &str) -> bool {
    name::has_extension(
        name,
        &[".obj", ".o", ".pdb", ".exp", ".ilk", ".idb", ".pch"],
    )
}

pub fn parent(name: &str) -> &str {
    name.rsplit_once('/').map_or(".", |(parent, _)| parent)
}

pub fn leaf(name: &str) -> &str {
    name.rsplit_once('/').map_or(name, |(_, leaf)| leaf)
}

/// The last part without its extension.
pub fn stem(name: &str) -> &str {
    name::split_extension(leaf(name)).0
}

pub fn joined(directory: &str, leaf: &str) -> String {
    if directory == "." {
        leaf.to_owned()
    } else {
        format!("{directory}/{leaf}")
    }
}

/// Whether `name` is in the directory or below it.
pub fn is_under(name: &str, directory: &str) -> bool {
    let rest = match directory {
        "." => Some(name).filter(|_| !name::is_rooted(name)),
        _ => name
            .strip_prefix(directory)
            .and_then(|it| it.strip_prefix('/')),
    };
    rest.is_some_and(|rest| !rest.starts_with("../"))
}
