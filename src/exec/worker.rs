//! A thread of the [`Pool`](super::pool::Pool). It runs one job at a time, and collects what each
//! prints.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use super::{CapturedOutput, EndedJob, Executor, Job, JobId, JobResult};
use crate::diagnostic::{Console, Diagnostic};
use crate::host::capture;
use crate::shell::Streams;

pub fn lock<Content>(mutex: &Mutex<Content>) -> MutexGuard<'_, Content> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Jobs that wait for room. A worker goes on to one at once, so that no core idles while the main
/// thread wakes up.
#[derive(Default)]
pub struct Backlog {
    pub jobs: VecDeque<(JobId, Job)>,
    /// How many failures the main thread has yet to decide on. Until it has, nothing may start.
    pub open_failures: usize,
}

impl Backlog {
    /// The next job, if one may start.
    pub fn take(&mut self) -> Option<(JobId, Job)> {
        if self.open_failures == 0 {
            self.jobs.pop_front()
        } else {
            None
        }
    }
}

/// A worker's report on a job.
pub struct Finished {
    pub job: EndedJob,
    /// Whether the worker has taken another job from the backlog.
    pub worker_goes_on: bool,
}

pub struct Worker {
    executor: Executor,
    backlog: Arc<Mutex<Backlog>>,
    capture: Capture,
    streams: Streams,
}

impl Worker {
    pub fn new(executor: Executor, backlog: Arc<Mutex<Backlog>>) -> io::Result<Self> {
        let capture = Capture::new()?;
        let streams = Streams {
            input: Some(Arc::new(capture::empty_input()?)),
            output: Some(capture.output.clone()),
            error: Some(capture.errors.clone()),
            is_console: true,
        };
        Ok(Self {
            executor,
            backlog,
            capture,
            streams,
        })
    }

    /// Runs `first`, and then jobs from the backlog for as long as it has one that may start.
    pub fn run(&self, first: (JobId, Job), mut report: impl FnMut(Finished)) {
        let mut next = Some(first);
        while let Some((id, job)) = next {
            let started = Instant::now();
            let result = self.executor.run(job, &self.streams, &self.capture);
            let ended = Instant::now();
            next = self.next_after(&result);
            let (output, errors) = self.capture.drain();
            report(Finished {
                job: EndedJob {
                    id,
                    result,
                    output: CapturedOutput::new(output, errors),
                    started,
                    ended,
                },
                worker_goes_on: next.is_some(),
            });
        }
    }

    fn next_after(&self, result: &JobResult) -> Option<(JobId, Job)> {
        let mut backlog = lock(&self.backlog);
        if result.failure.is_some() {
            backlog.open_failures += 1;
        }
        backlog.take()
    }
}

/// The files that stand in for the console while a job runs.
struct Capture {
    output: Arc<File>,
    errors: Arc<File>,
    /// The echo from before any program printed. Most print nothing, and `output` then stays empty.
    early_echo: Mutex<Vec<u8>>,
}

impl Capture {
    fn new() -> io::Result<Self> {
        let output = Arc::new(capture::new_file()?);
        let errors = if capture::streams_are_joined() {
            output.clone()
        } else {
            Arc::new(capture::new_file()?)
        };
        Ok(Self {
            output,
            errors,
            early_echo: Mutex::default(),
        })
    }

    /// Takes the standard output and standard error of the last job.
    fn drain(&self) -> (Vec<u8>, Vec<u8>) {
        let drain = |file| {
            capture::drain(file).unwrap_or_else(|error| format!("output lost: {error}\n").into())
        };
        let mut output = std::mem::take(&mut *lock(&self.early_echo));
        output.extend(drain(&self.output));
        (output, drain(&self.errors))
    }
}

impl Console for Capture {
    fn print(&self, line: &str) {
        let line = [line, "\n"].concat();
        if (&*self.output)
            .seek(SeekFrom::End(0))
            .is_ok_and(|size| size == 0)
        {
            lock(&self.early_echo).extend(line.bytes());
        } else {
            self.relay(line.as_bytes(), &[]);
        }
    }

    fn report(&self, diagnostic: &Diagnostic) {
        self.relay(&[], format!("{diagnostic}\n").as_bytes());
    }

    fn relay(&self, output: &[u8], errors: &[u8]) {
        // If the disk is full, the job's own commands will say so.
        let _ = (&*self.output).write_all(output);
        let _ = (&*self.errors).write_all(errors);
    }
}
