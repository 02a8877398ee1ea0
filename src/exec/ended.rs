//! What the caller gets when a job that ran beside others has ended.

use std::time::Instant;

use super::{JobId, JobResult};
use crate::diagnostic::Console;

pub struct EndedJob {
    pub id: JobId,
    pub result: JobResult,
    /// What the job printed. Nothing of it has been shown.
    pub output: CapturedOutput,
    /// When a worker began the job, which may be long after it was queued.
    pub started: Instant,
    pub ended: Instant,
}

/// The standard output and standard error of one job, to be shown or dropped.
#[derive(Default)]
pub struct CapturedOutput {
    output: Vec<u8>,
    errors: Vec<u8>,
}

impl CapturedOutput {
    pub(super) fn new(output: Vec<u8>, errors: Vec<u8>) -> Self {
        Self { output, errors }
    }

    pub fn show(self, console: &dyn Console) {
        console.relay(&self.output, &self.errors);
    }
}
