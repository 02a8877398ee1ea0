//! What the caller gets when a job that ran beside others has ended.

use std::time::Instant;

use super::{JobId, JobResult};
use crate::diagnostic::Console;
use crate::host::spool::Spool;

pub struct EndedJob {
    pub id: JobId,
    pub result: JobResult,
    /// What the job printed. Nothing of it has been shown.
    pub output: CapturedOutput,
    /// When a worker began the job, which may be long after it was queued.
    pub started: Instant,
    pub ended: Instant,
}

/// The standard output and standard error of one job, to be shown or dropped. Large output is on
/// disk, and holds a file open.
#[derive(Default)]
pub struct CapturedOutput {
    /// Lines of nmake's own, which come first.
    remarks: Vec<String>,
    output: Spool,
    errors: Spool,
}

impl CapturedOutput {
    pub(super) fn new(output: Spool, errors: Spool) -> Self {
        Self {
            remarks: Vec::new(),
            output,
            errors,
        }
    }

    pub(super) fn preface(&mut self, remarks: Vec<String>) {
        self.remarks = remarks;
    }

    pub fn show(self, console: &dyn Console) {
        for remark in &self.remarks {
            console.print(remark);
        }
        self.output.replay(|piece| console.relay(piece, &[]));
        self.errors.replay(|piece| console.relay(&[], piece));
    }
}
