//! `--trace`: when each job ran, in the Trace Event format that Perfetto and Chrome read.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use serde_json::{Value, json};

use crate::diagnostic::Problem;
use crate::host::output::{is_replaceable, write_whole};

/// How every trace of ours starts, with and without a job. Compilers write this format too.
const OWN_STARTS: [&str; 2] = [r#"{"traceEvents":[{"args":{"succeeded":"#, r#"{"traceEvents":[]}"#];

/// Where a trace goes.
#[derive(Clone, Debug)]
pub struct TraceFile {
    /// As the user spelled it.
    name: String,
    path: PathBuf,
    /// Whether it may replace a file that is no trace of ours.
    force: bool,
}

impl TraceFile {
    pub fn new(name: String, path: PathBuf, force: bool) -> Result<Self, Problem> {
        let file = Self { name, path, force };
        file.check()?;
        Ok(file)
    }

    fn check(&self) -> Result<(), Problem> {
        let is_ours = |start: &[u8]| OWN_STARTS.iter().any(|own| start.starts_with(own.as_bytes()));
        if self.force || is_replaceable(&self.path, OWN_STARTS[0].len() as u64, is_ours) {
            return Ok(());
        }
        Err(Problem::ForeignOutput(self.name.clone()))
    }
}

#[derive(Debug)]
pub struct Trace {
    origin: Instant,
    spans: Mutex<Vec<Span>>,
}

#[derive(Debug)]
struct Span {
    name: String,
    start: u128,
    end: u128,
    succeeded: bool,
}

impl Default for Trace {
    fn default() -> Self {
        Self { origin: Instant::now(), spans: Mutex::default() }
    }
}

impl Trace {
    /// Notes a job that ends now.
    pub fn add(&self, name: &str, started: Instant, succeeded: bool) {
        let [start, end] = [started, Instant::now()].map(|time| (time - self.origin).as_micros());
        let span = Span { name: name.to_owned(), start, end, succeeded };
        self.spans.lock().unwrap_or_else(PoisonError::into_inner).push(span);
    }

    /// Writes the jobs so far, each on the first row that was free when it started.
    pub fn write(&self, file: &TraceFile) -> Result<(), Problem> {
        // The build itself may have made a file of that name.
        file.check()?;
        let mut spans = self.spans.lock().unwrap_or_else(PoisonError::into_inner);
        spans.sort_by_key(|span| span.start);
        let mut busy_until = Vec::new();
        let event = |span: &Span| {
            let row =
                busy_until.iter().position(|&end| end <= span.start).unwrap_or(busy_until.len());
            busy_until.resize(busy_until.len().max(row + 1), 0);
            busy_until[row] = span.end;
            json!({
                "args": { "succeeded": span.succeeded },
                "name": span.name, "cat": "job", "ph": "X", "pid": 1, "tid": row + 1,
                "ts": span.start, "dur": span.end - span.start,
            })
        };
        let events: Vec<Value> = spans.iter().map(event).collect();
        let trace = json!({ "traceEvents": events });
        write_whole(&file.path, |out| Ok(serde_json::to_writer(out, &trace)?))
            .map_err(|error| Problem::CannotWrite(file.name.clone(), error.to_string()))
    }
}
