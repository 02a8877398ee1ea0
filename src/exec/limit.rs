//! How many jobs may run at once, and the jobserver that shares that limit with other builds.

use std::num::NonZeroUsize;

use crate::diagnostic::Problem;
use crate::host::jobserver::Jobserver;
use crate::host::{Environment, resources};

/// The limit on jobs of one run. The default is one job.
#[derive(Clone, Debug, Default)]
pub struct JobLimit {
    /// What the user asked for.
    jobs: Option<NonZeroUsize>,
    /// A serial build with no parent's jobserver has none.
    server: Option<Jobserver>,
}

impl JobLimit {
    /// The user's limit, that of a parent make, or the lower of the two. A build that has no parent
    /// runs fewer jobs if the machine cannot bear so many, and then so do the builds below it.
    pub fn new(
        mut jobs: Option<NonZeroUsize>,
        parent: Option<&Jobserver>,
    ) -> Result<Self, Problem> {
        if let Some(wanted @ 2..) = jobs.map(NonZeroUsize::get)
            && parent.is_none()
        {
            jobs = NonZeroUsize::new(resources::affordable_jobs(wanted));
        }
        let server = match (parent, jobs.map(NonZeroUsize::get)) {
            (None, None | Some(1)) => None,
            (Some(parent), None | Some(2..)) => Some(parent.clone()),
            // Under a parent, a server with no tokens keeps the builds below this one serial too.
            (_, Some(jobs)) => Some(
                Jobserver::new(jobs)
                    .map_err(|error| Problem::Refused(format!("cannot share out jobs: {error}")))?,
            ),
        };
        Ok(Self { jobs, server })
    }

    /// The most jobs at a time. Where a parent's jobserver sets the only limit, it is `usize::MAX`.
    pub fn jobs(&self) -> usize {
        match (self.jobs, &self.server) {
            (Some(jobs), _) => jobs.get(),
            (None, Some(_)) => usize::MAX,
            (None, None) => 1,
        }
    }

    /// Tells the programs that start in `environment` about the jobserver, if there is one.
    pub fn announce(&self, environment: &mut Environment) {
        if let Some(server) = &self.server {
            server.announce(environment);
        }
    }

    pub(super) fn server(&self) -> Option<&Jobserver> {
        self.server.as_ref()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The limit, and how many tokens the builds below would find.
    fn limit(jobs: usize, parent: Option<&Jobserver>) -> (usize, Option<usize>) {
        let limit = JobLimit::new(NonZeroUsize::new(jobs), parent).unwrap();
        (
            limit.jobs(),
            limit
                .server()
                .map(|server| server.client().available().unwrap()),
        )
    }

    #[test]
    fn only_a_parallel_build_makes_a_jobserver() {
        assert_eq!(limit(0, None), (1, None));
        assert_eq!(limit(1, None), (1, None));
        assert_eq!(limit(4, None), (4, Some(3)));
    }

    #[test]
    fn a_parents_jobserver_is_shared_unless_one_job_is_asked_for() {
        let parent = Jobserver::new(8).unwrap();
        assert_eq!(limit(0, Some(&parent)), (usize::MAX, Some(7)));
        assert_eq!(limit(2, Some(&parent)), (2, Some(7)));
        assert_eq!(limit(1, Some(&parent)), (1, Some(0)));
    }
}
