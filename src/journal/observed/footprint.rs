//! The files of the scratch copy that a step or a `[command]` touched.

use std::collections::BTreeSet;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::path_text;
use crate::host::watch::{Gap, Observation, Presence, Uses};

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Footprint {
    /// The files whose content it took over from others, by reading, running or appending to them.
    pub read: BTreeSet<String>,
    /// What it only asked for, whether that was there or not.
    pub looked_for: BTreeSet<String>,
    /// The directories whose names it read.
    pub listed: BTreeSet<String>,
    /// The files that it left new or changed.
    pub written: BTreeSet<String>,
    pub made_directories: BTreeSet<String>,
    pub removed: BTreeSet<String>,
    /// Whether it may have touched more, as through Wine's server.
    pub has_gap: bool,
}

impl Footprint {
    /// The part of an observation that lies below `top`.
    pub fn of(observation: &Observation, top: &Path) -> Self {
        let mut footprint = Self {
            has_gap: observation.gap.is_some_and(|gap| gap != Gap::Daemon),
            ..Self::default()
        };
        for (path, file) in &observation.files {
            if !path.starts_with(top) || file.is_temporary() {
                continue;
            }
            let path = path_text(path);
            if file.uses.contains(Uses::LISTED) {
                footprint.listed.insert(path.clone());
            }
            if file.uses.intersects(Uses::READ | Uses::UPDATED) && file.before == Presence::File {
                footprint.read.insert(path.clone());
            } else if !file.is_changed() {
                footprint.looked_for.insert(path.clone());
            }
            if !file.is_changed() {
                continue;
            }
            match (file.before, file.after) {
                (Presence::Missing, Presence::Missing) => drop(footprint.looked_for.insert(path)),
                (_, Presence::Missing) => drop(footprint.removed.insert(path)),
                (_, Presence::File) => drop(footprint.written.insert(path)),
                (_, Presence::Directory) => drop(footprint.made_directories.insert(path)),
            }
        }
        footprint
    }

    /// The files and directories that it left.
    pub fn made(&self) -> impl Iterator<Item = &String> {
        self.written.iter().chain(&self.made_directories)
    }

    /// Every path in it.
    pub fn paths(&self) -> impl Iterator<Item = &String> {
        let used = self.read.iter().chain(&self.looked_for);
        used.chain(self.made()).chain(&self.removed)
    }
}
