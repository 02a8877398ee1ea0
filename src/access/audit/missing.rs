//! Sorts out the reliances that the makefiles do not state.
//!
//! A reliance asks for up to two things. The other step must be made *before* this one, which any
//! path states, and so does the order of a recipe's calls. And a change of a file that the step
//! reads must *remake* it, which takes a path of dependents in its own makefile.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Form, Graph, MakefileId, NodeId, Traits};
use super::reach::{self, Edges};
use super::reliances::{Kind, Reliance};

/// An edge that the graph lacks.
pub struct Missing<'r> {
    pub reliance: &'r Reliance,
    /// The reliance's step, or the step that calls its makefile.
    pub target: NodeId,
    /// What that must depend on, if it is not the reliance's file.
    pub dependent: Option<NodeId>,
}

/// What is missing for the reliances. The edges that lead back in serial order join the graph.
pub fn among<'r>(
    graph: &mut Graph,
    reliances: &'r [Reliance],
    tracks_inputs: bool,
) -> Vec<Missing<'r>> {
    let mut missing = missing_order(graph, reliances);
    for edge in &missing {
        if let Some(earlier) = edge.dependent.filter(|&other| other < edge.target) {
            let target = &mut graph.nodes[edge.target];
            if edge.reliance.kind == Kind::Reads {
                target.dependents.push(earlier);
            } else {
                target.after.push(earlier);
            }
        }
    }
    if !tracks_inputs {
        missing.extend(missing_remaking(graph, reliances));
    }
    missing
}

fn missing_order<'r>(graph: &Graph, reliances: &'r [Reliance]) -> Vec<Missing<'r>> {
    let mut candidates = Vec::new();
    for reliance in reliances {
        let (step, other) = graph.in_one_makefile(reliance.step, reliance.other);
        if step != other && !graph.makefiles[graph.nodes[step].makefile].is_serial {
            candidates.push((reliance, step, other));
        }
    }
    // A step may read a file too early on purpose, if the one that makes the file depends on it.
    let pair = |step: NodeId, other: NodeId| (step.max(other), step.min(other));
    let pairs = candidates.iter().map(|&(_, step, other)| pair(step, other));
    let ordered = reach::paths(graph, Edges::Order, pairs);
    candidates.retain(|&(_, step, other)| !ordered.contains(&pair(step, other)));
    let edge = |(reliance, target, other)| Missing {
        reliance,
        target,
        dependent: Some(other),
    };
    candidates.into_iter().map(edge).collect()
}

fn missing_remaking<'r>(graph: &Graph, reliances: &'r [Reliance]) -> Vec<Missing<'r>> {
    let mut by_file = FxHashMap::<(MakefileId, Cow<'_, str>), Vec<NodeId>>::default();
    for (id, node) in graph.nodes.iter().enumerate() {
        if let Some(file) = &node.file {
            let key = (node.makefile, graph.identity(file));
            by_file.entry(key).or_default().push(id);
        }
    }
    // Each reliance, with the nodes of which the step must depend on one.
    let mut candidates = Vec::new();
    for reliance in reliances.iter().filter(|it| must_remake(graph, it)) {
        let makefile = graph.nodes[reliance.step].makefile;
        let mut files = vec![&reliance.file];
        let mut stand_ins = Vec::new();
        if reliance.kind == Kind::Reads {
            files.extend(&graph.nodes[reliance.other].file);
            let mut writers = graph.with_callers(reliance.other);
            stand_ins.extend(writers.find(|&it| graph.nodes[it].makefile == makefile));
        }
        for file in files {
            let nodes = by_file.get(&(makefile, graph.identity(file)));
            stand_ins.extend(nodes.into_iter().flatten());
        }
        candidates.push((reliance, stand_ins));
    }
    let pairs = candidates
        .iter()
        .flat_map(|(reliance, nodes)| nodes.iter().map(|&node| (reliance.step, node)));
    let remade = reach::paths(graph, Edges::Dependents, pairs);
    let mut seen = FxHashSet::default();
    let mut missing = Vec::new();
    for (reliance, stand_ins) in candidates {
        let target = reliance.step;
        let is_stated = stand_ins.iter().any(|&it| remade.contains(&(target, it)));
        if !is_stated && seen.insert((target, &reliance.file)) {
            missing.push(Missing {
                reliance,
                target,
                dependent: writer_to_depend_on(graph, reliance),
            });
        }
    }
    missing
}

fn must_remake(graph: &Graph, reliance: &Reliance) -> bool {
    matches!(reliance.kind, Kind::Reads | Kind::ReadsSource)
        && reliance.is_lasting
        && !graph.nodes[reliance.step].has(Traits::ALWAYS_RUNS | Traits::DIRECTORY)
}

/// The step that writes the file, which is known to come first, if it is a better dependent than
/// the file: that may have no rule.
fn writer_to_depend_on(graph: &Graph, reliance: &Reliance) -> Option<NodeId> {
    let writer = &graph.nodes[reliance.other];
    let is_fit = reliance.kind == Kind::Reads
        && writer.makefile == graph.nodes[reliance.step].makefile
        && writer.form != Form::DoubleColon
        && !writer.has(Traits::ALWAYS_NEW | Traits::DIRECTORY);
    is_fit.then_some(reliance.other)
}
