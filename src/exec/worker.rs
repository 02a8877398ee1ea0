//! A thread of the [`Pool`](super::pool::Pool). It runs one job at a time, and collects what each
//! prints.

use std::collections::VecDeque;
use std::fs::File;
use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::{CapturedOutput, EndedJob, Executor, Job, JobId, JobResult};
use crate::diagnostic::{Console, Diagnostic};
use crate::host::capture::{self, Collector, Sink};
use crate::host::resources::Accounts;
use crate::shell::Streams;

/// How long a look at the free memory holds. One for each job would slow down brief jobs.
const MEMORY_READING_LIFE: Duration = Duration::from_millis(20);

pub fn lock<Content>(mutex: &Mutex<Content>) -> MutexGuard<'_, Content> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Jobs that wait for room. A worker goes on to one at once, so that no core idles while the main
/// thread wakes up.
pub struct Backlog {
    pub jobs: VecDeque<(JobId, Job)>,
    /// How many failures the main thread has yet to decide on. Until it has, nothing may start.
    pub open_failures: usize,
    accounts: Accounts,
    /// When memory was last looked at, and whether it was low.
    memory_reading: Option<(Instant, bool)>,
}

impl Backlog {
    pub fn new(accounts: Accounts) -> Self {
        Self {
            jobs: VecDeque::new(),
            open_failures: 0,
            accounts,
            memory_reading: None,
        }
    }

    /// Whether a job should start only if no other runs.
    pub fn is_memory_low(&mut self) -> bool {
        if let Some((read_at, is_low)) = self.memory_reading
            && read_at.elapsed() < MEMORY_READING_LIFE
        {
            return is_low;
        }
        let is_low = self.accounts.is_memory_low();
        self.memory_reading = Some((Instant::now(), is_low));
        is_low
    }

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
    pub fn new(
        executor: Executor,
        backlog: Arc<Mutex<Backlog>>,
        collector: &Collector,
        empty_input: Arc<File>,
    ) -> io::Result<Self> {
        let capture = Capture::new(collector)?;
        let streams = Streams {
            input: Some(empty_input),
            output: Some(capture.output.writer()),
            error: Some(capture.errors().writer()),
            is_console: true,
        };
        Ok(Self {
            executor,
            backlog,
            capture,
            streams,
        })
    }

    /// Runs `first`, and then jobs from the backlog for as long as it has one that may start. A
    /// guest runs no others.
    pub fn run(&self, first: (JobId, Job), is_guest: bool, mut report: impl FnMut(Finished)) {
        let mut next = Some(first);
        while let Some((id, job)) = next {
            let started = Instant::now();
            let result = self.executor.run(job, &self.streams, &self.capture);
            let ended = Instant::now();
            next = self.next_after(&result, is_guest);
            report(Finished {
                job: EndedJob {
                    id,
                    result,
                    output: self.capture.take(),
                    started,
                    ended,
                },
                worker_goes_on: next.is_some(),
            });
        }
    }

    fn next_after(&self, result: &JobResult, is_guest: bool) -> Option<(JobId, Job)> {
        let mut backlog = lock(&self.backlog);
        if result.failure.is_some() {
            backlog.open_failures += 1;
        }
        // Only the main thread knows whether another job runs.
        if is_guest || backlog.is_memory_low() {
            return None;
        }
        backlog.take()
    }
}

/// What stands in for the console while a job runs.
struct Capture {
    output: Sink,
    /// `None` where both streams lead to one place, so that their order matters.
    errors: Option<Sink>,
}

impl Capture {
    fn new(collector: &Collector) -> io::Result<Self> {
        let errors = if capture::streams_are_joined() {
            None
        } else {
            Some(collector.new_sink()?)
        };
        Ok(Self {
            output: collector.new_sink()?,
            errors,
        })
    }

    fn errors(&self) -> &Sink {
        self.errors.as_ref().unwrap_or(&self.output)
    }

    /// Takes what the last job printed.
    fn take(&self) -> CapturedOutput {
        let errors = self.errors.as_ref().map(Sink::take);
        CapturedOutput::new(self.output.take(), errors.unwrap_or_default())
    }
}

impl Console for Capture {
    fn print(&self, line: &str) {
        self.output.push([line, "\n"].concat().as_bytes());
    }

    fn report(&self, diagnostic: &Diagnostic) {
        self.errors().push(format!("{diagnostic}\n").as_bytes());
    }

    fn relay(&self, output: &[u8], errors: &[u8]) {
        self.output.push(output);
        self.errors().push(errors);
    }
}
