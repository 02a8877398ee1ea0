//! `--observe`: notes the files that each job's commands touch.

use std::sync::Arc;

use crate::diagnostic::Problem;
use crate::exec::executor::{Layer, Next};
use crate::exec::{Failure, Job, JobResult};
use crate::host::watch::{Change, Watcher};

struct Watch {
    watcher: Arc<Watcher>,
}

pub fn layer(watcher: Arc<Watcher>) -> Box<dyn Layer> {
    Box::new(Watch { watcher })
}

impl Layer for Watch {
    fn run(&self, job: &mut Job, next: Next<'_>) -> JobResult {
        if job.dry_run.is_some() {
            return next.run(job);
        }
        let ticket = job.ticket.clone();
        let before_change =
            &mut |change: Change<'_>| ticket.as_ref().is_none_or(|it| it.pass(change));
        let watched = self.watcher.watch(|| next.run(job), before_change);
        if let Some(ticket) = &ticket {
            ticket.end();
        }
        match watched {
            Ok((result, observation)) => JobResult {
                observation: Some(Arc::new(observation)),
                ..result
            },
            Err(error) => JobResult {
                failure: Some(Failure {
                    problem: Problem::Refused(format!("cannot observe: {error}")),
                    origin: job.action.origin.clone(),
                }),
                directory: job.action.directory.clone(),
                environment: job.action.environment.clone(),
                ..JobResult::default()
            },
        }
    }
}
