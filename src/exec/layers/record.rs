//! `--observe`: keeps what each job has touched, for the record and the report.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::access::observed::{ObservedStep, Record, StepKey};
use crate::exec::check::Ticket;
use crate::exec::executor::{Layer, Next};
use crate::exec::{Job, JobId, JobResult};

/// The jobs of an observed run that have succeeded. Clones share one list.
#[derive(Clone, Debug)]
pub struct ObservedSteps {
    record: Arc<Record>,
    tries: Arc<Mutex<Tries>>,
}

impl ObservedSteps {
    pub fn new(record: Arc<Record>) -> Self {
        Self {
            record,
            tries: Arc::default(),
        }
    }

    /// The record as it was before the run.
    pub fn record(&self) -> &Record {
        &self.record
    }

    /// Takes the steps. Of a job that ran again, only the last try is there.
    pub fn take(&self) -> Vec<ObservedStep> {
        let tries = std::mem::take(&mut *self.tries());
        let first_failure = tries.failed.first();
        let is_undone = |ticket: &Ticket| {
            first_failure.is_some_and(|&failed| failed < ticket.id()) && !ticket.has_had_turn()
        };
        let checked = tries.checked.into_values();
        let checked = checked.filter(|(ticket, _)| !is_undone(ticket));
        let mut steps = tries.unchecked;
        steps.extend(checked.map(|(_, step)| step));
        steps
    }

    fn tries(&self) -> MutexGuard<'_, Tries> {
        self.tries.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[derive(Debug, Default)]
struct Tries {
    /// The jobs that ran alone, and so only once.
    unchecked: Vec<ObservedStep>,
    checked: BTreeMap<JobId, (Ticket, ObservedStep)>,
    failed: BTreeSet<JobId>,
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
        let mut tries = self.tries();
        match (&job.ticket, &result.failure) {
            (None, None) => tries.unchecked.push(step),
            (None, Some(_)) => {}
            (Some(ticket), None) => {
                tries.failed.remove(&ticket.id());
                tries.checked.insert(ticket.id(), (ticket.clone(), step));
            }
            (Some(ticket), Some(_)) => {
                tries.checked.remove(&ticket.id());
                tries.failed.insert(ticket.id());
            }
        }
        result
    }
}
