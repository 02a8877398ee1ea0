//! Enters each job in the run's [`Timeline`].

use std::time::Instant;

use crate::exec::executor::{Layer, Next};
use crate::exec::{Job, JobResult, Timeline};

pub fn layer(timeline: Timeline) -> Box<dyn Layer> {
    Box::new(timeline)
}

impl Layer for Timeline {
    fn run(&self, job: &mut Job, next: Next<'_>) -> JobResult {
        let started = Instant::now();
        let result = next.run(job);
        self.add_job(job, started, result.failure.is_none());
        result
    }
}
