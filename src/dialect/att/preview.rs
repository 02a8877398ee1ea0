//! Asks the disk, on a second thread, about the files that the last run knew.

use std::path::{Path, PathBuf};
use std::thread::JoinHandle;

use rustc_hash::FxHashMap;

use crate::host::stamp::Time;

/// Fewer files are not worth a thread.
const FEWEST: usize = 1000;

/// What binding needs to know of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sighting {
    pub time: i64,
    pub is_regular: bool,
}

impl Sighting {
    pub fn of(path: &Path) -> Option<Self> {
        let found = path.metadata().ok()?;
        let time = found.modified().map_or(0, |time| Time::from(time).0);
        Some(Self { time, is_regular: found.is_file() })
    }
}

type Sightings = FxHashMap<String, Sighting>;

/// Answers that hold until a file is written.
#[derive(Debug, Default)]
pub struct Preview {
    thread: Option<JoinHandle<Sightings>>,
    sightings: Sightings,
}

impl Preview {
    pub fn start(directory: PathBuf, paths: Vec<String>) -> Self {
        if paths.len() < FEWEST {
            return Self::default();
        }
        let look = move || {
            let sighted = |path: String| Sighting::of(&directory.join(&path)).map(|it| (path, it));
            paths.into_iter().filter_map(sighted).collect()
        };
        Self { thread: std::thread::Builder::new().spawn(look).ok(), ..Self::default() }
    }

    /// What was seen of a file, if the thread is done. A second question must go to the disk.
    pub fn take(&mut self, path: &str) -> Option<Sighting> {
        if let Some(thread) = self.thread.take_if(|it| it.is_finished()) {
            self.sightings = thread.join().unwrap_or_default();
        }
        self.sightings.remove(path)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_preview_answers_once_for_each_file_that_exists() {
        let scratch = tempfile::tempdir().unwrap();
        let file = scratch.path().join("7.c");
        std::fs::write(&file, "").unwrap();
        let paths = (0..FEWEST).map(|number| format!("{number}.c")).collect();
        let mut preview = Preview::start(scratch.path().to_owned(), paths);
        while preview.thread.is_some() {
            assert_eq!(preview.take("8.c"), None);
        }

        assert_eq!(preview.take("7.c"), Some(Sighting::of(&file).unwrap()));
        assert_eq!(preview.take("7.c"), None);
    }
}
