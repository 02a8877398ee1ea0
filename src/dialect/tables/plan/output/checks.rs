//! Keeps the checks for files that unknown programs may write from growing with the square of
//! their number.
//!
//! ```text
//! all : a.log b.log c.log          b.txt : a.log
//! .txt.log :                       c.txt : writers@1
//!     run-test $<                  writers@1 : a.log b.log
//! ```
//!
//! Each check follows all the programs before it. So it can name a group for them, which names the
//! group of the check before and only what is new.

use rustc_hash::FxHashSet;

use crate::dialect::tables::plan::Plan;
use crate::dialect::tables::plan::task::{TaskId, TaskKind};
use crate::emit::GraphBuilder;
use crate::emit::graph::PathId;

/// A check with no more inputs than this lists them.
const SHORT: usize = 16;

pub fn chain_writers(written: &[TaskId], plan: &Plan<'_>, graph: &mut GraphBuilder<'_>) {
    let mut last: Option<(PathId, FxHashSet<PathId>)> = None;
    for (edge, &task) in written.iter().enumerate() {
        if plan.tasks[task].kind != TaskKind::Expected || graph.edges()[edge].inputs.len() <= SHORT
        {
            continue;
        }
        let mut inputs = std::mem::take(&mut graph.edge_mut(edge).inputs);
        let members: FxHashSet<_> = inputs.iter().copied().collect();
        if let Some((group, earlier)) = last.filter(|(_, earlier)| earlier.is_subset(&members)) {
            inputs.retain(|input| !earlier.contains(input));
            inputs.insert(0, group);
        }
        let group = if let [same] = inputs[..] {
            same
        } else {
            let group = graph.add_private_path("writers");
            graph.add_group(group, inputs, None);
            group
        };
        graph.edge_mut(edge).inputs.push(group);
        last = Some((group, members));
    }
}
