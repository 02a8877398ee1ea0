//! The pool with real threads and a real jobserver. A job is a layer that waits to be let go.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;

use super::*;
use crate::action::{Action, Output};
use crate::diagnostic::Problem;
use crate::exec::executor::{Layer, Next};
use crate::exec::{Failure, JobResult};
use crate::host::jobserver::Jobserver;

/// Tells the test that a job has started, and gives it the means to end the job.
struct Gate(Sender<(String, Sender<JobResult>)>);

impl Layer for Gate {
    fn run(&self, job: &mut Job, _: Next<'_>) -> JobResult {
        let (end, ended) = channel();
        // Once the test has ended, so does every job.
        let _ = self.0.send((job.action.name().to_owned(), end));
        ended.recv().unwrap_or_default()
    }
}

struct Bench {
    /// The first to be dropped, which ends the jobs that the pool's own drop waits for.
    started: BTreeMap<String, Sender<JobResult>>,
    starts: Receiver<(String, Sender<JobResult>)>,
    pool: Pool,
}

impl Bench {
    /// A pool that has been given jobs `0` to `count - 1`.
    fn new(jobs: usize, parent: Option<&Jobserver>, count: usize) -> Self {
        let (gate, starts) = channel();
        let executor = Executor::with_layers(&Arc::default(), vec![Box::new(Gate(gate))], None);
        let limit = JobLimit::new(NonZeroUsize::new(jobs), parent).unwrap();
        let mut bench = Self {
            started: BTreeMap::new(),
            starts,
            pool: Pool::new(executor, &limit).unwrap(),
        };
        bench.add(count);
        bench
    }

    fn add(&mut self, count: usize) {
        for id in 0..count {
            let action = Action {
                outputs: vec![Output::new(id.to_string())],
                ..Action::default()
            };
            self.pool.add(id, action.into()).unwrap();
        }
    }

    /// Waits for a token, and starts the job that needed it.
    fn take_token(&mut self) {
        assert!(self.pool.wait().is_none());
        self.pool.resume().unwrap();
    }

    /// Ends a job once it has started, and takes in its result.
    fn end(&mut self, id: JobId, result: JobResult) {
        while !self.started.contains_key(&id.to_string()) {
            self.started.extend([self.starts.recv().unwrap()]);
        }
        self.started[&id.to_string()].send(result).unwrap();
        let mut events = std::iter::repeat_with(|| self.pool.wait());
        assert_eq!(events.find_map(|ended| ended).unwrap().id, id);
    }

    /// How many jobs run, and how many are queued.
    fn counts(&self) -> (usize, usize) {
        (self.pool.running(), lock(&self.pool.backlog).jobs.len())
    }
}

#[test]
fn no_more_jobs_run_than_the_limit_though_a_parent_has_tokens() {
    let parent = Jobserver::new(8).unwrap();
    let mut bench = Bench::new(2, Some(&parent), 4);
    bench.take_token();
    assert_eq!(bench.counts(), (2, 2));
    assert!(!bench.pool.tokens.is_requested);
    bench.end(0, JobResult::default());
    assert_eq!(bench.counts(), (2, 1));
    bench.pool.cancel_queued();
}

#[test]
fn no_more_jobs_run_than_there_are_tokens_and_all_go_back() {
    let parent = Jobserver::new(2).unwrap();
    let mut bench = Bench::new(8, Some(&parent), 3);
    bench.take_token();
    assert_eq!(bench.counts(), (2, 1));
    bench.end(0, JobResult::default());
    bench.end(1, JobResult::default());
    // The pool still asks for a second token, and so may get back the one that it now gives up.
    bench.end(2, JobResult::default());
    bench.pool.release_tokens().unwrap();
    assert_eq!(parent.client().available().unwrap(), 1);
}

#[test]
fn a_failure_holds_the_queue_back_until_the_caller_resumes() {
    let mut bench = Bench::new(2, None, 3);
    bench.take_token();
    let failure = Some(Failure {
        problem: Problem::Interrupted,
        origin: None,
    });
    bench.end(
        0,
        JobResult {
            failure,
            ..JobResult::default()
        },
    );
    assert_eq!(bench.counts(), (1, 1));
    bench.pool.resume().unwrap();
    assert_eq!(bench.counts(), (2, 0));
}

#[test]
fn while_memory_is_low_jobs_run_one_at_a_time() {
    let root = tempfile::tempdir().unwrap();
    std::fs::create_dir(root.path().join("proc")).unwrap();
    let text = "MemTotal: 1000 kB\nMemAvailable: 10 kB\n";
    std::fs::write(root.path().join("proc/meminfo"), text).unwrap();
    let mut bench = Bench::new(4, None, 0);
    *lock(&bench.pool.backlog) = Backlog::new(Accounts::under(root.path()));
    bench.add(3);
    assert_eq!(bench.counts(), (1, 2));
    assert!(!bench.pool.tokens.is_requested);
    bench.end(0, JobResult::default());
    bench.pool.resume().unwrap();
    assert_eq!(bench.counts(), (1, 1));
    bench.pool.cancel_queued();
}
