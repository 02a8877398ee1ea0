//! Runs jobs on threads, within a limit, and shows the output of each in one piece.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::diagnostic::{Console, Diagnostic};
use crate::host::capture;
use crate::host::jobserver::Jobserver;
use crate::shell::Streams;

/// Waking the main thread for each job this brief would be a good part of its cost.
const BRIEF: Duration = Duration::from_millis(5);
/// After so many brief jobs in a row, each worker gets that many at a time.
const STREAK: u32 = 32;

/// How many jobs may run at once.
#[derive(Clone, Debug)]
pub struct Limit {
    pub jobs: usize,
    /// What shares a limit with the builds above and below this one.
    pub server: Jobserver,
}

/// A job gets the streams for its programs, and the console for its own words. It returns
/// its outcome, and whether it succeeded.
pub type Work<Outcome> = Box<dyn FnOnce(&Streams, &dyn Console) -> (Outcome, bool) + Send>;

/// Jobs that wait for room. A worker goes on to one at once, so that no core idles while the main
/// thread wakes up.
struct Backlog<Outcome> {
    jobs: VecDeque<Work<Outcome>>,
    /// How many failures the main thread has yet to see. Until it has, nothing may start.
    failures: usize,
}

fn lock<Content>(mutex: &Mutex<Content>) -> MutexGuard<'_, Content> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

enum Event<Outcome> {
    Token(io::Result<jobserver::Acquired>),
    Finished(Finished<Outcome>),
}

struct Finished<Outcome> {
    outcome: Outcome,
    output: Vec<u8>,
    errors: Vec<u8>,
    succeeded: bool,
    /// Whether its worker has taken another job.
    goes_on: bool,
    took: Duration,
}

pub struct Pool<Outcome> {
    jobs: usize,
    running: usize,
    workers: usize,
    tokens: Vec<jobserver::Acquired>,
    token_is_requested: bool,
    helper: jobserver::HelperThread,
    work: Sender<Work<Outcome>>,
    shared_work: Arc<Mutex<Receiver<Work<Outcome>>>>,
    backlog: Arc<Mutex<Backlog<Outcome>>>,
    /// Failures that have been handed out, and may yet end the build.
    failures_seen: usize,
    /// How many of the latest jobs were brief, and the time that the last one took.
    streak: (u32, Duration),
    events: Receiver<Event<Outcome>>,
    report: Sender<Event<Outcome>>,
}

impl<Outcome: Send + 'static> Pool<Outcome> {
    pub fn new(limit: &Limit) -> io::Result<Self> {
        let (work, shared_work) = channel();
        let (report, events) = channel();
        let tokens = report.clone();
        let helper = limit.server.client.clone().into_helper_thread(move |token| {
            // If the pool has gone, dropping the token gives it back.
            let _ = tokens.send(Event::Token(token));
        })?;
        Ok(Self {
            jobs: limit.jobs,
            running: 0,
            workers: 0,
            tokens: Vec::new(),
            token_is_requested: false,
            helper,
            work,
            shared_work: Arc::new(Mutex::new(shared_work)),
            backlog: Arc::new(Mutex::new(Backlog { jobs: VecDeque::new(), failures: 0 })),
            failures_seen: 0,
            streak: (0, Duration::ZERO),
            events,
            report,
        })
    }

    pub fn running(&self) -> usize {
        self.running
    }

    /// Whether a job can start now. If a token is all that it lacks, one is asked for.
    fn has_room(&mut self) -> bool {
        let has_token = self.running <= self.tokens.len();
        if !has_token && self.running < self.jobs && !self.token_is_requested {
            self.helper.request_token();
            self.token_is_requested = true;
        }
        has_token && self.running < self.jobs
    }

    /// Whether another job is wanted: there is one in waiting for each that runs, or a streak.
    pub fn wants_more(&self) -> bool {
        let depth = if self.streak.0 == STREAK { STREAK as usize } else { 1 };
        lock(&self.backlog).jobs.len() < self.running.max(1) * depth
    }

    /// Waits for an event. In a streak, the workers first get time for half of their backlog.
    fn await_event(&self) -> Option<Event<Outcome>> {
        if self.streak.0 == STREAK && !self.token_is_requested && !self.wants_more() {
            std::thread::sleep(self.streak.1 * STREAK / 2);
        }
        self.events.recv().ok()
    }

    /// Adds a job, which starts when there is room.
    pub fn add(&mut self, work: Work<Outcome>) -> io::Result<()> {
        lock(&self.backlog).jobs.push_back(work);
        self.start_waiting()
    }

    /// Starts the jobs for which there is room. The failures so far have not ended the build.
    pub fn start_waiting(&mut self) -> io::Result<()> {
        lock(&self.backlog).failures -= std::mem::take(&mut self.failures_seen);
        while self.has_waiting() && self.has_room() {
            let mut backlog = lock(&self.backlog);
            let may_start = backlog.failures == 0;
            let Some(work) = may_start.then(|| backlog.jobs.pop_front()).flatten() else { break };
            drop(backlog);
            self.start(work)?;
        }
        Ok(())
    }

    pub fn has_waiting(&self) -> bool {
        !lock(&self.backlog).jobs.is_empty()
    }

    /// Drops the jobs that have not started.
    pub fn cancel_waiting(&mut self) {
        lock(&self.backlog).jobs.clear();
    }

    fn start(&mut self, work: Work<Outcome>) -> io::Result<()> {
        if self.workers == self.running {
            let (queue, report, capture) =
                (self.shared_work.clone(), self.report.clone(), Capture::new()?);
            let backlog = self.backlog.clone();
            // The interpreter recurses as deeply as on the main thread.
            std::thread::Builder::new()
                .stack_size(8 << 20)
                .spawn(move || capture.serve(&queue, &backlog, &report))?;
            self.workers += 1;
        }
        self.running += 1;
        self.work.send(work).map_err(|_| io::Error::other("a worker has ended"))
    }

    /// Gives back the tokens that no job uses, so that other builds can have them.
    pub fn release_spare_tokens(&mut self) {
        self.tokens.truncate(self.running.saturating_sub(1));
    }

    /// Gives back every token, also one that is yet to arrive. Nothing may be running.
    pub fn settle(&mut self, limit: &Limit) -> io::Result<()> {
        if self.token_is_requested {
            let tokens = self.report.clone();
            self.helper = limit.server.client.clone().into_helper_thread(move |token| {
                let _ = tokens.send(Event::Token(token));
            })?;
            self.events.try_iter().for_each(drop);
            self.token_is_requested = false;
        }
        self.tokens.clear();
        Ok(())
    }

    /// The outcome of a job that has ended, whose output is now shown. With `block`, waits until
    /// one has ended or there is more room.
    pub fn poll(&mut self, block: bool, console: &dyn Console) -> Option<Outcome> {
        match if block { self.await_event() } else { self.events.try_recv().ok() }? {
            Event::Token(token) => {
                // A broken jobserver is not asked again, and leaves us the tokens that we have.
                self.token_is_requested = token.is_err();
                self.tokens.extend(token);
                None
            }
            Event::Finished(Finished { outcome, output, errors, succeeded, goes_on, took }) => {
                self.streak = (if took < BRIEF { STREAK.min(self.streak.0 + 1) } else { 0 }, took);
                self.running -= usize::from(!goes_on);
                self.failures_seen += usize::from(!succeeded);
                console.relay(&output, &errors);
                Some(outcome)
            }
        }
    }
}

/// One worker's files.
struct Capture {
    input: Arc<File>,
    output: Arc<File>,
    errors: Arc<File>,
    /// What the job printed before its programs did. Most print nothing, and the file stays empty.
    lead: Mutex<Vec<u8>>,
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
            input: Arc::new(capture::empty_input()?),
            output,
            errors,
            lead: Mutex::default(),
        })
    }

    fn serve<Outcome>(
        &self,
        queue: &Mutex<Receiver<Work<Outcome>>>,
        backlog: &Mutex<Backlog<Outcome>>,
        report: &Sender<Event<Outcome>>,
    ) {
        let streams = Streams {
            input: Some(self.input.clone()),
            output: Some(self.output.clone()),
            error: Some(self.errors.clone()),
            is_console: true,
        };
        let mut next = None;
        let receive = || lock(queue).recv().ok();
        while let Some(work) = next.take().or_else(receive) {
            let started = Instant::now();
            let (outcome, succeeded) = work(&streams, self);
            let took = started.elapsed();
            let mut waiting = lock(backlog);
            waiting.failures += usize::from(!succeeded);
            if waiting.failures == 0 {
                next = waiting.jobs.pop_front();
            }
            drop(waiting);
            let [output, errors] = [&self.output, &self.errors].map(|file| {
                capture::drain(file)
                    .unwrap_or_else(|error| format!("output lost: {error}\n").into())
            });
            let output = [std::mem::take(&mut *lock(&self.lead)), output].concat();
            let goes_on = next.is_some();
            let finished = Finished { outcome, output, errors, succeeded, goes_on, took };
            if report.send(Event::Finished(finished)).is_err() {
                return;
            }
        }
    }
}

impl Console for Capture {
    fn print(&self, line: &str) {
        if (&*self.output).seek(SeekFrom::End(0)).is_ok_and(|size| size == 0) {
            lock(&self.lead).extend([line, "\n"].concat().bytes());
        } else {
            self.relay([line, "\n"].concat().as_bytes(), &[]);
        }
    }

    fn report(&self, diagnostic: &Diagnostic) {
        self.relay(&[], format!("{diagnostic}\n").as_bytes());
    }

    fn relay(&self, output: &[u8], errors: &[u8]) {
        // If the disk is full, the job's own commands will say so.
        let _ = (&*self.output).write_all(output).and((&*self.errors).write_all(errors));
    }
}
