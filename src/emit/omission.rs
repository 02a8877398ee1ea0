//! `--omit` and `--omit-kind`: takes names out of a graph, with all that only they lead to.

use glob::Pattern;
use rustc_hash::FxHashSet;

use super::graph::{EdgeKind, Graph, PathId};
use super::nodes::Nodes;
use crate::diagnostic::{Problem, Result};

/// Shell patterns, in which `|` parts alternatives.
#[derive(Clone, Debug, Default)]
pub struct Omission {
    pub names: Vec<String>,
    /// For the attributes `generated`, `implicit` and `virtual`.
    pub kinds: Vec<String>,
}

impl Omission {
    pub fn is_empty(&self) -> bool {
        self.names.is_empty() && self.kinds.is_empty()
    }

    pub fn apply(&self, graph: &mut Graph) -> Result<()> {
        if self.is_empty() {
            return Ok(());
        }
        let kept = self.kept(graph)?;
        let is_kept = |path: &PathId| kept.contains(path);
        graph.edges.retain(|edge| is_kept(&edge.output));
        for index in 0..graph.edges.len() {
            // A shared rule's command names the first input, which may be about to go.
            if matches!(graph.edges[index].kind, EdgeKind::Rule(_)) {
                let command = graph.command_with_names(&graph.edges[index]);
                graph.edges[index].kind = command.map_or(EdgeKind::Group, EdgeKind::from);
            }
            let edge = &mut graph.edges[index];
            for list in [&mut edge.other_outputs, &mut edge.inputs, &mut edge.after] {
                list.retain(is_kept);
            }
        }
        graph.default = graph.default.filter(is_kept);
        // It knows edges by their old places.
        graph.notebook = super::layout::Notebook::default();
        Ok(())
    }

    fn kept(&self, graph: &Graph) -> Result<FxHashSet<PathId>> {
        let (names, kinds) = (compile(&self.names)?, compile(&self.kinds)?);
        let matches = |patterns: &[Pattern], text: &str| patterns.iter().any(|it| it.matches(text));
        let nodes = Nodes::new(graph);
        let all = || {
            (0..)
                .zip(&graph.paths)
                .map(|(id, _)| id)
                .collect::<Vec<PathId>>()
        };
        let mut omitted = all();
        omitted.retain(|&path| {
            let mut attributes = nodes.attributes(path).into_iter();
            matches(&names, graph.path(path))
                || attributes.any(|(kind, holds)| holds && matches(&kinds, kind))
        });
        let reached = |roots: Vec<PathId>, closed: &FxHashSet<PathId>| -> FxHashSet<PathId> {
            let steps = nodes.walk(roots.into_iter(), |path| closed.contains(&path));
            steps.into_iter().map(|(_, path, _)| path).collect()
        };
        let below = reached(omitted.clone(), &FxHashSet::default());
        let mut others = all();
        others.retain(|path| !below.contains(path));
        Ok(reached(others, &omitted.into_iter().collect()))
    }
}

fn compile(patterns: &[String]) -> Result<Vec<Pattern>> {
    let alternatives = patterns.iter().flat_map(|pattern| pattern.split('|'));
    let compile_one = |text: &str| {
        Pattern::new(text).map_err(|error| {
            Problem::InvalidLongOption(format!("invalid pattern '{text}': {}", error.msg)).into()
        })
    };
    alternatives.map(compile_one).collect()
}
