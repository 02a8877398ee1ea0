//! Keeps a makefile that is dated in the future from regenerating its translation for ever.
//!
//! Ninja and GNU make start again whenever their file has a new time, and then find it still older
//! than the makefile. To date the file in the future too would hide the next edits. So a
//! translation that comes out the same keeps its old time, and the build goes on. Ninja logs the
//! future time then, so until that has passed its regeneration runs in every build.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::graph::Graph;
use crate::host::raw_name;

/// Whether one of the regeneration's inputs is dated in the future.
pub fn has_future_input(graph: &Graph, directory: &Path) -> bool {
    let mut inputs = graph.regeneration.iter().flat_map(|it| &it.inputs);
    inputs.any(|&input| {
        let path = directory.join(raw_name::to_host(graph.path(input)));
        time_of(&path) > Some(SystemTime::now())
    })
}

fn time_of(path: &Path) -> Option<SystemTime> {
    path.metadata().and_then(|data| data.modified()).ok()
}

/// A translation as it was before it is written again.
pub struct ClockSkew {
    path: PathBuf,
    content: Vec<u8>,
    modified: SystemTime,
}

impl ClockSkew {
    /// `None` unless the file exists, and has an input from the future.
    pub fn of(graph: &Graph, directory: &Path) -> Option<Self> {
        let path = directory.join(&graph.output);
        // To read a pipe could take for ever.
        if !has_future_input(graph, directory) || !path.is_file() {
            return None;
        }
        Some(Self {
            content: fs::read(&path).ok()?,
            modified: time_of(&path)?,
            path,
        })
    }

    pub fn keep_time_if_unchanged(self) {
        if fs::read(&self.path).is_ok_and(|content| content == self.content) {
            // The translation itself is whole, so a failure here is no reason to stop.
            let file = File::options().write(true).open(&self.path);
            let _ = file.and_then(|file| file.set_modified(self.modified));
        }
    }
}
