//! A [`JobRunner`] and a console for tests. Nothing runs, and no thread or clock is involved.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::Mutex;
use std::time::Instant;

use super::{CapturedOutput, EndedJob, Failure, Job, JobId, JobResult, JobRunner, OutputGuard};
use crate::action::Action;
use crate::diagnostic::{Console, Diagnostic, Problem};

/// Which of the running jobs ends when the scheduler waits.
#[derive(Clone, Copy, Debug)]
pub enum Ending {
    OldestFirst,
    /// The worst case for order: each job outlasts all that were started after it.
    NewestFirst,
    /// Any, by a generator with this seed. A job may then also end while the scheduler is busy.
    #[cfg_attr(not(unix), expect(dead_code, reason = "its tests need the fake disk"))]
    Shuffled(u64),
}

/// A runner whose jobs end only when the scheduler waits, so that all that may overlap does.
pub struct FakeRunner<'a> {
    limit: usize,
    ending: Ending,
    /// What a job does as it ends. Returns the exit code.
    perform: Box<dyn FnMut(&Job) -> i32 + 'a>,
    running: VecDeque<(JobId, Job)>,
    queued: VecDeque<(JobId, Job)>,
    log: Vec<String>,
}

impl<'a> FakeRunner<'a> {
    pub fn new(limit: usize, ending: Ending, perform: impl FnMut(&Job) -> i32 + 'a) -> Self {
        Self {
            limit,
            ending,
            perform: Box::new(perform),
            running: VecDeque::new(),
            queued: VecDeque::new(),
            log: Vec::new(),
        }
    }

    /// What happened, in order. `a` is a job that ran alone, `+a` the start of one on a worker and
    /// `-a` its end. A batch is named `a,b`.
    pub fn log(&self) -> String {
        self.log.join(" ")
    }

    /// A number below `count`, if the endings are shuffled.
    fn draw(&mut self, count: usize) -> Option<usize> {
        let Ending::Shuffled(seed) = &mut self.ending else {
            return None;
        };
        let mut generator = fastrand::Rng::with_seed(*seed);
        *seed = generator.u64(..);
        Some(generator.usize(..count))
    }

    fn note(&mut self, sign: &str, job: &Job) {
        let names: Vec<_> = job
            .action
            .outputs
            .iter()
            .map(|output| output.name.as_str())
            .collect();
        self.log.push(format!("{sign}{}", names.join(",")));
    }

    fn end(&mut self, job: Job) -> JobResult {
        let exit_code = (self.perform)(&job);
        let failure = (exit_code != 0).then(|| Failure {
            problem: Problem::CommandFailed(job.action.name().to_owned(), exit_code),
            origin: None,
        });
        let Action {
            directory,
            environment,
            ..
        } = job.action;
        JobResult {
            failure,
            exit_code,
            directory,
            environment,
            ..JobResult::default()
        }
    }
}

impl JobRunner for FakeRunner<'_> {
    fn limit(&self) -> usize {
        self.limit
    }

    fn run(&mut self, job: Job) -> JobResult {
        self.note("", &job);
        self.end(job)
    }

    fn guard_outputs(&self, _: &Action) -> OutputGuard {
        OutputGuard::default()
    }

    fn remove_inline_files(&self, _: &[PathBuf]) {}

    fn start(&mut self, id: JobId, job: Job) -> Result<(), Problem> {
        self.queued.push_back((id, job));
        self.resume()?;
        Ok(())
    }

    fn resume(&mut self) -> Result<bool, Problem> {
        while self.running.len() < self.limit
            && let Some((id, job)) = self.queued.pop_front()
        {
            self.note("+", &job);
            self.running.push_back((id, job));
        }
        Ok(self.queued.is_empty())
    }

    fn running(&self) -> usize {
        self.running.len()
    }

    fn poll(&mut self) -> Option<EndedJob> {
        let ends_now = !self.running.is_empty() && self.draw(4) == Some(0);
        if ends_now { self.wait() } else { None }
    }

    fn wait(&mut self) -> Option<EndedJob> {
        let next = match self.ending {
            Ending::OldestFirst => self.running.pop_front(),
            Ending::NewestFirst => self.running.pop_back(),
            Ending::Shuffled(_) => {
                let index = self.draw(self.running.len());
                index.and_then(|index| self.running.remove(index))
            }
        };
        let (id, job) = next.expect("waiting with no job running would never end");
        self.note("-", &job);
        let now = Instant::now();
        Some(EndedJob {
            id,
            result: self.end(job),
            output: CapturedOutput::default(),
            started: now,
            ended: now,
        })
    }

    fn cancel_queued(&mut self) -> Vec<JobId> {
        self.queued.drain(..).map(|(id, _)| id).collect()
    }

    fn release_tokens(&mut self) -> Result<(), Problem> {
        assert!(self.running.is_empty(), "running jobs need their tokens");
        Ok(())
    }
}

/// A console that keeps its lines. A diagnostic is kept as its code.
#[derive(Default)]
pub struct FakeConsole(Mutex<Vec<String>>);

impl FakeConsole {
    pub fn lines(&self) -> Vec<String> {
        self.0.lock().unwrap().clone()
    }
}

impl Console for FakeConsole {
    fn print(&self, line: &str) {
        self.0.lock().unwrap().push(line.to_owned());
    }

    fn report(&self, diagnostic: &Diagnostic) {
        self.print(&format!("U{}", diagnostic.code()));
    }
}
