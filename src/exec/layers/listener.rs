//! `--emit --observe`: hands each job's observation to whoever logs the build.

use std::fmt::Debug;
use std::sync::Arc;

use crate::diagnostic::Problem;
use crate::exec::executor::{Layer, Next};
use crate::exec::{Failure, Job, JobResult};
use crate::host::watch::Observation;

/// Hears what each job touched, on the job's thread. An error fails the job.
pub trait ObservationListener: Debug + Send + Sync {
    fn hear(&self, observation: &Observation) -> Result<(), Problem>;
}

struct Listening(Arc<dyn ObservationListener>);

pub fn layer(listener: Arc<dyn ObservationListener>) -> Box<dyn Layer> {
    Box::new(Listening(listener))
}

impl Layer for Listening {
    fn run(&self, job: &mut Job, next: Next<'_>) -> JobResult {
        let mut result = next.run(job);
        if let Some(observation) = &result.observation
            && let Err(problem) = self.0.hear(observation)
        {
            let origin = job.action.origin.clone();
            result.failure.get_or_insert(Failure { problem, origin });
        }
        result
    }
}
