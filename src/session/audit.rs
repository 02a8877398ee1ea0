//! Shows the missing dependencies after an observed build, and fails it under `--strict`.

use super::Session;
use crate::access::audit::{self, Evidence, Graph};
use crate::access::observed::{Entries, ObservedStep, Project};
use crate::diagnostic::{Console, Result};
use crate::journal::observed::Event;

impl Session {
    /// A run that builds nothing, such as a dry one, leaves no `graph`.
    pub(super) fn audit(
        &self,
        graph: Option<Graph>,
        project: &Project,
        entries: &Entries,
        steps: &[ObservedStep],
        console: &dyn Console,
    ) -> Result<()> {
        let Some(graph) = graph else {
            return Ok(());
        };
        let evidence = Evidence {
            project,
            entries,
            steps,
            tracks_inputs: self.options.track,
        };
        let spell = |line: &audit::Line| self.dialect.dependency_line(line);
        let report = audit::audit(graph, &evidence, &spell);
        for warning in &report.warnings {
            console.report(warning);
        }
        match report.objection() {
            Some(problem) if self.options.strict => match self.log() {
                // A scratch build that failed would be tried again from another state.
                Some(log) => log.add(&Event::Objection(problem.into())),
                None => Err(problem.into()),
            },
            _ => Ok(()),
        }
    }
}
