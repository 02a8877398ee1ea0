//! When each job of a run was ready, began and ended, and why the build waited. `--trace` and
//! `--summary` are two views of it.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::Job;
use crate::diagnostic::Origin;
use crate::host::name;

/// A line of a makefile that keeps cores idle.
#[derive(Clone, Debug)]
pub struct Hindrance {
    /// Where the makefile's invocation started, from which `origin` is named.
    pub directory: PathBuf,
    pub origin: Option<Origin>,
    /// A clause that can follow "because".
    pub cause: String,
    pub remedy: String,
}

/// One job. Its times are counted from the start of the timeline.
#[derive(Clone, Debug, Default)]
pub struct Span {
    /// Its target, named from the build directory.
    pub name: String,
    /// When it could have started, had there been room.
    pub ready: Duration,
    pub start: Duration,
    pub end: Duration,
    pub succeeded: bool,
    /// Why steps that do not declare it wait for it.
    pub hindrance: Option<Hindrance>,
}

/// A time during which the build could reach no new steps.
#[derive(Clone, Debug)]
pub struct Wait {
    pub start: Duration,
    pub end: Duration,
    pub hindrance: Hindrance,
}

/// A handle on the record of one run. Clones share it.
#[derive(Clone, Debug)]
pub struct Timeline(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    directory: PathBuf,
    started: Instant,
    spans: Mutex<Vec<Span>>,
    waits: Mutex<Vec<Wait>>,
}

fn lock<Content>(mutex: &Mutex<Content>) -> MutexGuard<'_, Content> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Timeline {
    /// Starts the record of a build in `directory`.
    pub fn start(directory: PathBuf) -> Self {
        Self(Arc::new(Shared {
            directory,
            started: Instant::now(),
            spans: Mutex::default(),
            waits: Mutex::default(),
        }))
    }

    pub fn elapsed(&self) -> Duration {
        self.0.started.elapsed()
    }

    fn offset(&self, instant: Instant) -> Duration {
        instant.saturating_duration_since(self.0.started)
    }

    /// What the build directory calls the file that is `written` in `directory`.
    pub fn name_from_top(&self, directory: &Path, written: &str) -> String {
        if directory == self.0.directory || name::is_rooted(&name::unquote(written)) {
            return written.to_owned();
        }
        let top: Vec<_> = self.0.directory.iter().collect();
        let own: Vec<_> = directory.iter().collect();
        let shared = top.iter().zip(&own).take_while(|(a, b)| a == b).count();
        let mut way = "../".repeat(top.len() - shared);
        for part in &own[shared..] {
            way.push_str(&part.to_string_lossy());
            way.push('/');
        }
        name::tidy(&(way + &name::unquote(written)))
    }

    /// Records a job that began at `started` and has just ended.
    pub(super) fn add_job(&self, job: &Job, started: Instant, succeeded: bool) {
        let span = Span {
            name: self.name_from_top(&job.action.directory, job.action.name()),
            ready: self.offset(job.ready_at.unwrap_or(started)),
            start: self.offset(started),
            end: self.elapsed(),
            succeeded,
            hindrance: job.hindrance.clone(),
        };
        lock(&self.0.spans).push(span);
    }

    /// Records commands for `target` that ran outside any job, from `started` until now.
    pub fn add_line(&self, target: &str, directory: &Path, started: Instant) {
        let span = Span {
            name: self.name_from_top(directory, target),
            ready: self.offset(started),
            start: self.offset(started),
            end: self.elapsed(),
            succeeded: true,
            hindrance: None,
        };
        lock(&self.0.spans).push(span);
    }

    /// Records a wait that has just ended.
    pub fn add_wait(&self, hindrance: Hindrance, since: Instant) {
        lock(&self.0.waits).push(Wait {
            start: self.offset(since),
            end: self.elapsed(),
            hindrance,
        });
    }

    /// The jobs, in the order in which they began.
    pub fn spans(&self) -> Vec<Span> {
        let mut spans = lock(&self.0.spans).clone();
        spans.sort_by_key(|span| span.start);
        spans
    }

    /// The waits, in order. No two overlap.
    pub fn waits(&self) -> Vec<Wait> {
        lock(&self.0.waits).clone()
    }
}
