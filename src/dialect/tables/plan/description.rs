//! Completes a graph that is read and never run.

use super::Planner;
use super::edges::Draft;
use super::task::TaskId;
use crate::emit::graph::{Action, Command, Piece};

impl Planner<'_> {
    /// Gives each edge the makefile's own commands. The edges are those of `written`, in order.
    pub(super) fn describe(&mut self, draft: &mut Draft, written: &[TaskId]) {
        for (edge, &id) in draft.graph.edges.iter_mut().zip(written) {
            let task = &self.tasks[id];
            edge.phony = task.is_nameless();
            if let Some(work) = task.work().filter(|work| !work.lines.is_empty()) {
                let lines: Vec<_> =
                    work.lines.iter().map(|line| line.text.to_str().trim().to_owned()).collect();
                let pieces = vec![Piece::Text(lines.join("\n"))];
                edge.action = Action::Command(Box::new(Command { pieces, ..Command::default() }));
            }
        }
        if self.request.format.lists_compilations() {
            draft.graph.compilations = self.compilations(&draft.spellings);
        }
    }
}
