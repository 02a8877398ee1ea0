//! `--observe`: keeps what each job has touched, for the record and the report.

use std::sync::{Arc, Mutex, PoisonError};

use crate::access::observed::{ObservedStep, Record, StepKey};
use crate::exec::executor::{Layer, Next};
use crate::exec::{Job, JobResult};

/// The jobs of an observed run that have succeeded. Clones share one list.
#[derive(Clone, Debug)]
pub struct ObservedSteps {
    record: Arc<Record>,
    steps: Arc<Mutex<Vec<ObservedStep>>>,
}

impl ObservedSteps {
    pub fn new(record: Arc<Record>) -> Self {
        Self {
            record,
            steps: Arc::default(),
        }
    }

    /// The record as it was before the run.
    pub fn record(&self) -> &Record {
        &self.record
    }

    /// Takes the steps, in the order in which they ended. Of a job that ran again, only the last
    /// run is there.
    pub fn take(&self) -> Vec<ObservedStep> {
        std::mem::take(&mut self.steps.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

pub fn layer(steps: ObservedSteps) -> Box<dyn Layer> {
    Box::new(steps)
}

impl Layer for ObservedSteps {
    fn run(&self, job: &mut Job, next: Next<'_>) -> JobResult {
        let project = self.record.project();
        // The layers inside this one change the commands.
        let action = job.action.clone();
        let key = (job.key.clone()).or_else(|| StepKey::of_action(project, &action));
        let result = next.run(job);
        let Some(observation) = &result.observation else {
            return result;
        };
        let mut step = ObservedStep::new(project, key, action, observation);
        step.is_partial = job.is_partial;
        let mut steps = self.steps.lock().unwrap_or_else(PoisonError::into_inner);
        if step.key.is_some() {
            steps.retain(|earlier| earlier.key != step.key);
        }
        if result.failure.is_none() {
            steps.push(step);
        }
        result
    }
}
