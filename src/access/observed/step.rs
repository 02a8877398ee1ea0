//! A step that was watched in this run.

use std::hash::BuildHasher;
use std::path::{Path, PathBuf};

use rustc_hash::FxBuildHasher;

use super::{Project, StepKey};
use crate::action::{Action, ShellKind};
use crate::host::watch::Observation;

/// A job that has succeeded under `--observe`.
#[derive(Clone, Debug)]
pub struct ObservedStep {
    /// `None` if the record has no name for it.
    pub key: Option<StepKey>,
    /// What ran, with its declared inputs and outputs, its directory and its makefile line.
    pub action: Action,
    /// Whether it ran for only some of its dependents, and so may have touched less than it can.
    pub is_partial: bool,
    /// What it did in the project, and what it changed outside. The tools' caches and the inline
    /// files that nmake named are left out.
    pub observation: Observation,
    /// A hash of each other path, which are mostly the system's headers and libraries.
    outside_looks: Vec<u64>,
}

impl ObservedStep {
    pub fn new(
        project: &Project,
        key: Option<StepKey>,
        action: Action,
        seen: &Observation,
    ) -> Self {
        let inline_files = unnamed_inline_files(project, &action);
        let mut observation = Observation {
            gap: seen.gap,
            ..Observation::default()
        };
        let mut outside_looks = Vec::new();
        for (path, file) in &seen.files {
            let is_inline = |inline: &PathBuf| inline.file_name() == path.file_name();
            if project.is_bookkeeping(path) || inline_files.iter().any(is_inline) {
                continue;
            }
            if file.is_changed() || project.name_of(path).is_some() {
                observation.files.insert(path.clone(), *file);
            } else {
                outside_looks.push(FxBuildHasher.hash_one(path));
            }
        }
        outside_looks.sort_unstable();
        Self {
            key,
            action,
            is_partial: false,
            observation,
            outside_looks,
        }
    }

    /// Whether it used the absolute path in any way, in the project or outside.
    pub fn touches(&self, path: &Path) -> bool {
        let hash = FxBuildHasher.hash_one(path);
        self.observation.files.contains_key(path) || self.outside_looks.binary_search(&hash).is_ok()
    }
}

/// Their names are new in each run.
fn unnamed_inline_files(project: &Project, action: &Action) -> Vec<PathBuf> {
    if action.shell != ShellKind::Cmd {
        return Vec::new();
    }
    let files = &project.config().files;
    let inline_files = action.commands.iter().flat_map(|it| &it.inline_files);
    inline_files
        .filter(|file| !file.named)
        .filter_map(|file| files.map(&action.directory, &file.name.to_str()).ok())
        .collect()
}
