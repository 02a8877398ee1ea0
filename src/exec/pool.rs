//! Runs jobs on worker threads, within a limit, and captures the output of each.
//!
//! A job needs a thread, and not only a process, because the cmd interpreter runs its built-in
//! commands in this process. Every job but the first also needs a token from the jobserver.
//!
//! The pool runs fewer jobs than its limit if the machine cannot bear more workers, and starts
//! none beside another while memory is low.

use std::fs::File;
use std::io;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::Duration;

use super::worker::{Backlog, Finished, Worker, lock};
use super::{EndedJob, Executor, Job, JobId, JobLimit};
use crate::host::capture::{self, Collector};
use crate::host::resources::{self, Accounts};

/// Waking the main thread for each job this brief would be a good part of the job's cost.
const BRIEF: Duration = Duration::from_millis(5);

/// The number of brief jobs in a row after which the pool works in bunches: the backlog then holds
/// this many jobs for each worker in place of one, and the main thread takes their results together.
const BRIEF_JOBS: u32 = 32;

/// The cmd interpreter recurses as deeply as on the main thread.
const WORKER_STACK: usize = 8 << 20;

enum Event {
    Token(io::Result<jobserver::Acquired>),
    Finished(Box<Finished>),
    /// A job waits in the middle of its work for an earlier one.
    Held,
}

/// A job for an idle worker.
struct Handover {
    job: (JobId, Job),
    /// Whether the worker is beyond the limit, and so must not go on to the backlog.
    is_guest: bool,
}

pub struct Pool {
    executor: Executor,
    limit: usize,
    /// The workers that have a job, as far as the main thread has heard.
    running: usize,
    workers: Vec<JoinHandle<()>>,
    /// The channel that wakes an idle worker with a job.
    handover: Sender<Handover>,
    handed_over: Arc<Mutex<Receiver<Handover>>>,
    backlog: Arc<Mutex<Backlog>>,
    /// The failures that the caller has been given, and that may yet end the build.
    failures_given: usize,
    tokens: Tokens,
    collector: Collector,
    /// The standard input of every job.
    empty_input: Arc<File>,
    /// How many of the latest jobs were brief, up to [`BRIEF_JOBS`].
    brief_in_a_row: u32,
    last_duration: Duration,
    events: Receiver<Event>,
    report: Sender<Event>,
}

impl Pool {
    pub fn new(executor: Executor, limit: &JobLimit) -> io::Result<Self> {
        let server = limit
            .server()
            .ok_or_else(|| io::Error::other("the build is serial"))?;
        let (handover, handed_over) = channel();
        let (report, events) = channel();
        Ok(Self {
            executor,
            limit: resources::affordable_jobs(limit.jobs()),
            running: 0,
            workers: Vec::new(),
            handover,
            handed_over: Arc::new(Mutex::new(handed_over)),
            backlog: Arc::new(Mutex::new(Backlog::new(Accounts::of_process()))),
            failures_given: 0,
            tokens: Tokens::new(server.client().clone(), report.clone())?,
            collector: Collector::new()?,
            empty_input: Arc::new(capture::empty_input()?),
            brief_in_a_row: 0,
            last_duration: Duration::ZERO,
            events,
            report,
        })
    }

    pub fn running(&self) -> usize {
        self.running
    }

    /// Whether the backlog is shorter than the workers can use.
    pub fn wants_more(&self) -> bool {
        let per_worker = if self.brief_in_a_row == BRIEF_JOBS {
            BRIEF_JOBS as usize
        } else {
            1
        };
        lock(&self.backlog).jobs.len() < self.running.max(1) * per_worker
    }

    /// Adds a job, which starts when there is room.
    pub fn add(&mut self, id: JobId, mut job: Job) -> io::Result<()> {
        if let Some(ticket) = &mut job.ticket {
            let report = self.report.clone();
            ticket.on_hold(move || drop(report.send(Event::Held)));
        }
        lock(&self.backlog).jobs.push_back((id, job));
        self.resume()
    }

    /// Starts a job whatever the limit, the tokens and the free memory. A held job lends it its place.
    pub fn add_guest(&mut self, id: JobId, job: Job) -> io::Result<()> {
        if self.workers.len() == self.running {
            self.add_worker()?;
        }
        self.hand_over((id, job), true)
    }

    fn hand_over(&mut self, job: (JobId, Job), is_guest: bool) -> io::Result<()> {
        self.handover
            .send(Handover { job, is_guest })
            .map_err(|_| io::Error::other("a worker has ended"))?;
        self.running += 1;
        Ok(())
    }

    /// Starts the jobs for which there is room. The failures so far have not ended the build.
    pub fn resume(&mut self) -> io::Result<()> {
        lock(&self.backlog).open_failures -= std::mem::take(&mut self.failures_given);
        while self.has_queued() && self.running < self.limit {
            if self.running > 0 && lock(&self.backlog).is_memory_low() {
                break;
            }
            if self.running > self.tokens.held.len() {
                self.tokens.request();
                break;
            }
            if self.workers.len() == self.running
                && let Err(error) = self.add_worker()
            {
                if self.running == 0 {
                    return Err(error);
                }
                // The job waits for one of the workers that there are.
                self.limit = self.running;
                break;
            }
            let Some(next) = lock(&self.backlog).take() else {
                break;
            };
            self.hand_over(next, false)?;
        }
        Ok(())
    }

    fn has_queued(&self) -> bool {
        !lock(&self.backlog).jobs.is_empty()
    }

    /// Drops the jobs that have not started, and says which they were.
    pub fn cancel_queued(&mut self) -> Vec<JobId> {
        let queued = std::mem::take(&mut lock(&self.backlog).jobs);
        queued.into_iter().map(|(id, _)| id).collect()
    }

    fn add_worker(&mut self) -> io::Result<()> {
        let worker = Worker::new(
            self.executor.clone(),
            self.backlog.clone(),
            &self.collector,
            self.empty_input.clone(),
        )?;
        let handed_over = self.handed_over.clone();
        let report = self.report.clone();
        let serve = move || {
            loop {
                let Ok(Handover { job, is_guest }) = lock(&handed_over).recv() else {
                    return;
                };
                worker.run(job, is_guest, |finished| {
                    // The receiver lives until every worker has been joined.
                    let _ = report.send(Event::Finished(Box::new(finished)));
                });
            }
        };
        self.workers.push(
            std::thread::Builder::new()
                .stack_size(WORKER_STACK)
                .spawn(serve)?,
        );
        Ok(())
    }

    /// A job that has ended, if there is one.
    pub fn poll(&mut self) -> Option<EndedJob> {
        self.release_spare_tokens();
        let event = self.events.try_recv().ok()?;
        self.take_in(event)
    }

    /// As [`Self::poll`], but waits until a job has ended or is held, or a token has come.
    pub fn wait(&mut self) -> Option<EndedJob> {
        self.release_spare_tokens();
        // This sleep orders nothing. It gives the workers time for half of their backlog, so that
        // they need not wake this thread after every job.
        if self.brief_in_a_row == BRIEF_JOBS && !self.tokens.is_requested && !self.wants_more() {
            std::thread::sleep(self.last_duration * BRIEF_JOBS / 2);
        }
        let event = self.events.recv().ok()?;
        self.take_in(event)
    }

    fn take_in(&mut self, event: Event) -> Option<EndedJob> {
        let finished = match event {
            Event::Finished(finished) => *finished,
            Event::Token(token) => {
                self.tokens.receive(token);
                return None;
            }
            Event::Held => return None,
        };
        self.last_duration = finished.job.ended - finished.job.started;
        self.brief_in_a_row = if self.last_duration < BRIEF {
            BRIEF_JOBS.min(self.brief_in_a_row + 1)
        } else {
            0
        };
        if !finished.worker_goes_on {
            self.running -= 1;
        }
        if finished.job.result.failure.is_some() {
            self.failures_given += 1;
        }
        Some(finished.job)
    }

    /// Gives back the tokens that no job uses or waits for, so that other builds can have them.
    fn release_spare_tokens(&mut self) {
        let needed = self.running.saturating_sub(1);
        if self.tokens.held.len() > needed && !self.has_queued() {
            self.tokens.held.truncate(needed);
        }
    }

    /// Gives back every token, also one that is yet to arrive. No job may be running.
    pub fn release_tokens(&mut self) -> io::Result<()> {
        if self.tokens.is_requested {
            // Only the end of its thread cancels a request.
            self.tokens = Tokens::new(self.tokens.client.clone(), self.report.clone())?;
            while self.events.try_recv().is_ok() {}
        }
        self.tokens.held.clear();
        Ok(())
    }
}

impl Drop for Pool {
    /// The workers hold the executor, which must be dropped for its inline files to be removed.
    fn drop(&mut self) {
        self.cancel_queued();
        // Closing the channel ends the workers.
        self.handover = channel().0;
        for worker in self.workers.drain(..) {
            let _ = worker.join();
        }
    }
}

/// The pool's share of the jobserver's tokens. Dropping a token gives it back.
struct Tokens {
    client: jobserver::Client,
    /// The thread that waits for a token, and sends it as an [`Event`].
    helper: jobserver::HelperThread,
    held: Vec<jobserver::Acquired>,
    is_requested: bool,
}

impl Tokens {
    fn new(client: jobserver::Client, report: Sender<Event>) -> io::Result<Self> {
        let helper = client.clone().into_helper_thread(move |token| {
            // If the pool has gone, the token is dropped.
            let _ = report.send(Event::Token(token));
        })?;
        Ok(Self {
            client,
            helper,
            held: Vec::new(),
            is_requested: false,
        })
    }

    fn request(&mut self) {
        if !self.is_requested {
            self.helper.request_token();
            self.is_requested = true;
        }
    }

    fn receive(&mut self, token: io::Result<jobserver::Acquired>) {
        // A broken jobserver is not asked again, and leaves us the tokens that we have.
        if let Ok(token) = token {
            self.held.push(token);
            self.is_requested = false;
        }
    }
}

#[cfg(test)]
mod tests;
