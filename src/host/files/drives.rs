//! The arithmetic between Windows names and the host's paths: drives and either slash. Nothing
//! here touches the disk.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::host::{name, raw_name};

/// The drive that stands for the host's root, as it does under Wine.
const ROOT_DRIVE: char = 'Z';

/// A name on a drive or share that `nmake.toml` does not map.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("'{name}' is on '{drive}', which is not mapped: add it to [drives] in nmake.toml")]
pub struct UnmappedDrive {
    /// The whole name.
    pub name: String,
    /// Its drive or server.
    pub drive: String,
}

/// The host's directory for `\` and for each drive letter.
#[derive(Debug)]
pub struct Drives {
    root: PathBuf,
    tops: BTreeMap<char, PathBuf>,
}

impl Drives {
    pub fn new(root: PathBuf, tops: BTreeMap<char, PathBuf>) -> Self {
        let mut tops: BTreeMap<_, _> = tops
            .into_iter()
            .map(|(letter, path)| (letter.to_ascii_uppercase(), path))
            .collect();
        tops.entry(ROOT_DRIVE).or_insert_with(|| root.clone());
        Self { root, tops }
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn map(&self, directory: &Path, name: &str) -> Result<PathBuf, UnmappedDrive> {
        let (mut path, rest) = self.anchor(directory, name)?;
        path.extend(
            rest.split('/')
                .filter(|part| !part.is_empty())
                .map(raw_name::to_host),
        );
        Ok(path)
    }

    pub fn windows_name(&self, path: &Path) -> String {
        match self.nearest_drive(path) {
            Some((letter, rest)) if !cfg!(windows) => {
                let parts: Vec<_> = rest.iter().map(raw_name::of_entry).collect();
                format!("{letter}:\\{}", parts.join("\\"))
            }
            _ => raw_name::to_text(path.as_os_str()).replace('/', "\\"),
        }
    }

    pub fn pinned_to_drive(&self, directory: &Path, name: &str) -> Option<String> {
        if cfg!(windows) || self.tops.len() == 1 {
            return None;
        }
        let name = name::unquote(name);
        let is_from_top = name.starts_with('\\') && !name.starts_with(r"\\");
        if !is_from_top && !name.contains("..") {
            return None;
        }
        let (letter, below_top) = self.nearest_drive(directory)?;
        if self.tops[&letter] == self.root {
            return None;
        }
        if is_from_top {
            return Some(format!("{letter}:{name}"));
        }
        let climbs = name::tidy(&name)
            .split('/')
            .take_while(|part| *part == "..")
            .count();
        if climbs <= below_top.iter().count() {
            return None;
        }
        Some(name::join(&self.windows_name(directory), &name))
    }

    /// The drive whose top is nearest above `path`, and the way down from there.
    fn nearest_drive<'a>(&self, path: &'a Path) -> Option<(char, &'a Path)> {
        self.tops
            .iter()
            .filter_map(|(letter, top)| Some((*letter, path.strip_prefix(top).ok()?)))
            .min_by_key(|(_, rest)| rest.as_os_str().len())
    }

    /// The existing directory that `name` starts from, and the rest of it, which has no `..`.
    pub fn anchor(&self, directory: &Path, name: &str) -> Result<(PathBuf, String), UnmappedDrive> {
        let mut tidied = name::tidy(
            self.pinned_to_drive(directory, name)
                .as_deref()
                .unwrap_or(name),
        );
        if cfg!(windows) {
            // `C:a` starts from this directory if that is on C:, not from the process's.
            let (drive, rest) = name::split_drive(&tidied);
            let here = directory.to_string_lossy();
            let is_here = drive.eq_ignore_ascii_case(name::split_drive(&here).0);
            let below = if is_here { rest } else { &tidied };
            let path = directory.join(below.replace('/', "\\"));
            let path = std::path::absolute(&path).unwrap_or(path);
            return Ok((path.components().collect(), String::new()));
        }
        let unmapped = |drive: &str| UnmappedDrive {
            name: name::unquote(name).into_owned(),
            drive: drive.to_owned(),
        };
        if let Some(share) = tidied.strip_prefix("//") {
            return Err(unmapped(&format!(
                "\\\\{}",
                share.split('/').next().unwrap_or(share)
            )));
        }
        let (drive, mut rest) = name::split_drive(&tidied);
        let top = match drive.chars().next() {
            Some(letter) => self
                .tops
                .get(&letter.to_ascii_uppercase())
                .ok_or_else(|| unmapped(drive))?,
            None => &self.root,
        };
        let on_this_drive = drive.is_empty() || directory.starts_with(top);
        let start = if on_this_drive && !rest.starts_with('/') {
            directory
        } else {
            top
        };
        // The caller adds the rest.
        let mut path = PathBuf::with_capacity(start.as_os_str().len() + 1 + rest.len());
        path.push(start);
        while rest == ".." || rest.starts_with("../") {
            if path != *top {
                path.pop();
            }
            rest = rest.get(3..).unwrap_or_default();
        }
        if rest == "." {
            rest = "";
        }
        let consumed = tidied.len() - rest.len();
        tidied.drain(..consumed);
        Ok((path, tidied))
    }
}
