//! `--trace`: when each job ran, in the Trace Event format that Perfetto and Chrome read.

use std::io;
use std::path::Path;
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use serde_json::{Value, json};

use crate::host::output::write_whole;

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
    pub fn write(&self, path: &Path) -> io::Result<()> {
        let mut spans = self.spans.lock().unwrap_or_else(PoisonError::into_inner);
        spans.sort_by_key(|span| span.start);
        let mut busy_until = Vec::new();
        let event = |span: &Span| {
            let row =
                busy_until.iter().position(|&end| end <= span.start).unwrap_or(busy_until.len());
            busy_until.resize(busy_until.len().max(row + 1), 0);
            busy_until[row] = span.end;
            json!({
                "name": span.name, "cat": "job", "ph": "X", "pid": 1, "tid": row + 1,
                "ts": span.start, "dur": span.end - span.start, "args": { "succeeded": span.succeeded },
            })
        };
        let events: Vec<Value> = spans.iter().map(event).collect();
        write_whole(path, |out| Ok(serde_json::to_writer(out, &json!({ "traceEvents": events }))?))
    }
}
