//! `--trace`: when each job ran, in the Trace Event format that Perfetto and Chrome read.

use std::path::PathBuf;

use serde_json::{Value, json};

use super::timeline::{Span, Timeline};
use crate::diagnostic::Problem;
use crate::host::output::{is_replaceable, write_whole};

/// How every trace of ours starts, with and without a job. Compilers write this format too.
const OWN_STARTS: [&str; 2] = [
    r#"{"traceEvents":[{"args":{"succeeded":"#,
    r#"{"traceEvents":[]}"#,
];

/// Where a trace goes.
#[derive(Clone, Debug)]
pub struct TraceFile {
    /// The name as the user spelled it.
    name: String,
    path: PathBuf,
    /// Whether the trace may replace a file that is no trace of ours.
    force: bool,
}

impl TraceFile {
    /// Fails if the trace would replace a file of the user's, unless `force` allows that.
    pub fn new(name: String, path: PathBuf, force: bool) -> Result<Self, Problem> {
        let file = Self { name, path, force };
        file.check()?;
        Ok(file)
    }

    fn check(&self) -> Result<(), Problem> {
        let is_ours = |start: &[u8]| {
            OWN_STARTS
                .iter()
                .any(|own| start.starts_with(own.as_bytes()))
        };
        if self.force || is_replaceable(&self.path, OWN_STARTS[0].len() as u64, is_ours) {
            return Ok(());
        }
        Err(Problem::ForeignOutput(self.name.clone()))
    }

    /// Writes the trace of a run that has ended, whether it succeeded or not.
    pub fn write(&self, timeline: &Timeline) -> Result<(), Problem> {
        // The build itself may have made a file of that name.
        self.check()?;
        let trace = json!({ "traceEvents": events(&timeline.spans()) });
        write_whole(&self.path, |out| Ok(serde_json::to_writer(out, &trace)?))
            .map_err(|error| Problem::CannotWrite(self.name.clone(), error.to_string()))
    }
}

/// An event for each span, on the first row that was free at its start. The spans are in order.
fn events(spans: &[Span]) -> Vec<Value> {
    let mut busy_until = Vec::new();
    let mut events = Vec::new();
    for span in spans {
        let row = busy_until
            .iter()
            .position(|&end| end <= span.start)
            .unwrap_or(busy_until.len());
        if row == busy_until.len() {
            busy_until.push(span.end);
        } else {
            busy_until[row] = span.end;
        }
        events.push(json!({
            "args": { "succeeded": span.succeeded },
            "name": span.name, "cat": "job", "ph": "X", "pid": 1, "tid": row + 1,
            "ts": span.start.as_micros(), "dur": span.end.as_micros() - span.start.as_micros(),
        }));
    }
    events
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::{Span, events};

    #[test]
    fn jobs_that_overlap_get_rows_of_their_own() {
        let span = |(start, end)| Span {
            start: Duration::from_micros(start),
            end: Duration::from_micros(end),
            ..Span::default()
        };
        let spans = [(0, 5), (1, 3), (2, 9), (3, 4), (6, 7)].map(span);
        let rows: Vec<_> = events(&spans)
            .iter()
            .map(|event| event["tid"].clone())
            .collect();
        assert_eq!(rows, [1, 2, 3, 2, 1]);
    }
}
