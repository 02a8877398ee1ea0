//! What a job's commands have read beside its declared inputs, for `--track`.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::time::SystemTime;

use crate::access::includes::Gap;

/// The paths are absolute, and may repeat.
#[derive(Clone, Debug, Default)]
pub struct Reads {
    /// When the step's first job started.
    pub started: Option<SystemTime>,
    /// Whether a known compiler has run.
    pub has_compile: bool,
    pub sources: Vec<ReadFile>,
    pub headers: Vec<ReadFile>,
    /// Those that the job has not written itself, each with its text.
    pub response_files: Vec<(PathBuf, String)>,
    pub used_precompiled: Vec<PathBuf>,
    pub made_precompiled: Vec<PathBuf>,
    /// The variables that its tools read.
    pub variables: BTreeSet<String>,
    /// The files that it is known to write or delete, and whether there may be others.
    pub writes: Vec<PathBuf>,
    pub has_unknown_writes: bool,
    /// Why `headers` may not be all.
    pub gaps: Vec<Gap>,
    /// What observation tells of all its programs, if anything.
    pub seen: Option<Seen>,
}

/// The files that a job was seen to use, but for caches and the temporary directory.
#[derive(Clone, Debug, Default)]
pub struct Seen {
    pub sight: Sight,
    /// Those in or near the project that it has read, looked for in vain, or only found.
    pub read: Vec<PathBuf>,
    pub missed: Vec<PathBuf>,
    pub found: Vec<PathBuf>,
    /// The directories there whose names it has read.
    pub listed: Vec<PathBuf>,
    /// Those elsewhere that it has read, such as its programs.
    pub installed: Vec<PathBuf>,
    /// Those that it has written from the start, and those that it has changed otherwise or removed.
    pub replaced: Vec<PathBuf>,
    pub altered: Vec<PathBuf>,
}

/// How well a job was seen. Later values know more.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sight {
    /// An earlier run of the same commands was.
    #[default]
    Recorded,
    /// Some of its work was out of the watcher's reach.
    Partial,
    Whole,
}

impl Seen {
    pub fn changed(&self) -> impl Iterator<Item = &PathBuf> {
        self.replaced.iter().chain(&self.altered)
    }

    fn append(&mut self, later: Self) {
        self.sight = self.sight.min(later.sight);
        self.read.extend(later.read);
        self.missed.extend(later.missed);
        self.found.extend(later.found);
        self.listed.extend(later.listed);
        self.installed.extend(later.installed);
        self.replaced.extend(later.replaced);
        self.altered.extend(later.altered);
    }
}

/// A file that a compiler has read.
#[derive(Clone, Debug)]
pub struct ReadFile {
    pub path: PathBuf,
    pub place: Place,
    /// When the compile started. It may have missed any later change.
    pub read_after: SystemTime,
}

/// How a compile names the directory in which it found a header. That tells whether a copy of the
/// tree would read its own copy of the header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Relative,
    Absolute,
    /// The header is below no directory of the search path.
    Unknown,
}

impl Reads {
    /// Adds what a later job of the same step has read.
    pub fn append(&mut self, later: Self) {
        self.started = self.started.or(later.started);
        self.has_compile |= later.has_compile;
        self.sources.extend(later.sources);
        self.headers.extend(later.headers);
        for (path, text) in later.response_files {
            if !self.writes.contains(&path) {
                self.response_files.push((path, text));
            }
        }
        self.used_precompiled.extend(later.used_precompiled);
        self.made_precompiled.extend(later.made_precompiled);
        self.variables.extend(later.variables);
        self.writes.extend(later.writes);
        self.has_unknown_writes |= later.has_unknown_writes;
        self.gaps.extend(later.gaps);
        match (&mut self.seen, later.seen) {
            (Some(seen), Some(later)) => seen.append(later),
            (seen @ None, later) => *seen = later,
            (Some(_), None) => {}
        }
    }
}
