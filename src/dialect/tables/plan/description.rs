//! Completes a graph that is read and never run.

use super::Planner;
use super::edges::Draft;
use super::task::TaskId;
use crate::emit::graph::CommandLine;

impl Planner<'_> {
    /// Gives each edge the makefile's own commands. The edges are those of `written`, in order.
    pub(super) fn describe(&mut self, draft: &mut Draft<'_>, written: &[TaskId]) {
        for (index, &id) in written.iter().enumerate() {
            let edge = draft.graph.edge_mut(index);
            let task = &self.tasks[id];
            edge.phony = task.is_nameless();
            if let Some(work) = task.work().filter(|work| !work.lines.is_empty()) {
                let lines: Vec<_> =
                    work.lines.iter().map(|line| line.text.to_str().trim().to_owned()).collect();
                edge.kind = CommandLine::from(lines.join("\n")).into();
            }
        }
        if self.request.format.lists_compilations() {
            self.add_compilations(&mut draft.graph, &draft.spellings);
        }
    }
}
