//! Finds the targets of a graph that cannot be built without nmake.

use super::graph::{Edge, EdgeId, Graph, PathId};
use crate::diagnostic::Origin;

/// The edges of a graph, by what they make and by what they ask for.
pub struct Needs<'a> {
    graph: &'a Graph,
    /// By path.
    makers: Vec<Option<EdgeId>>,
}

impl<'a> Needs<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        let makers = graph.makers();
        Self { graph, makers }
    }

    /// The edges that building `edge` asks for, itself or by starting the build tool again.
    fn asked_by(&self, edge: &'a Edge) -> impl Iterator<Item = EdgeId> {
        let goals = self.graph.command_of(edge).map_or(&[][..], |it| &it.goals);
        let paths = edge.inputs.iter().chain(&edge.after).chain(goals);
        paths.filter_map(|&path| self.makers[path as usize])
    }

    /// For each edge, whether building one of the `goals` leads to it.
    pub fn reached_from(&self, goals: impl IntoIterator<Item = PathId>) -> Vec<bool> {
        let makers = goals.into_iter().map(|goal| self.makers[goal as usize]);
        let mut pending: Vec<_> = makers.flatten().collect();
        let mut is_reached = vec![false; self.graph.edges.len()];
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut is_reached[id], true) {
                pending.extend(self.asked_by(&self.graph.edges[id]));
            }
        }
        is_reached
    }

    /// For each edge, whether it or one that it leads to calls nmake.
    pub fn needing_nmake(&self) -> Vec<bool> {
        let edges = &self.graph.edges;
        let mut needs = vec![false; edges.len()];
        let mut pending: Vec<_> = (0..edges.len()).collect();
        pending.retain(|&id| calls_nmake(self.graph, &edges[id]));
        let mut users = vec![Vec::new(); edges.len()];
        for (id, edge) in edges.iter().enumerate() {
            for asked in self.asked_by(edge) {
                users[asked].push(id);
            }
        }
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut needs[id], true) {
                pending.extend(&users[id]);
            }
        }
        needs
    }
}

fn calls_nmake(graph: &Graph, edge: &Edge) -> bool {
    graph
        .command_of(edge)
        .is_some_and(super::graph::CommandLine::needs_nmake)
}

/// Whether any command of the graph, or of a nested one, calls nmake.
pub fn has_callbacks(graph: &Graph) -> bool {
    graph.edges.iter().any(|edge| calls_nmake(graph, edge))
        || graph.nested.iter().any(|nested| has_callbacks(nested))
}

/// The makefile lines at which the default goal calls nmake. Nested graphs are all that goal's.
pub fn lines_of_goals(graph: &Graph) -> Vec<Option<Origin>> {
    let mut lines = Vec::new();
    if !has_callbacks(graph) {
        return lines;
    }
    let is_reached = Needs::new(graph).reached_from(graph.default);
    for (edge, is_reached) in graph.edges.iter().zip(is_reached) {
        if is_reached && let Some(command) = graph.command_of(edge) {
            let origins = command.callbacks.iter();
            lines.extend(origins.map(|origin| origin.clone().or(edge.origin.clone())));
        }
    }
    for nested in &graph.nested {
        lines.extend(lines_of_goals(nested));
    }
    lines
}

/// The targets that a user can name, and that lead to a call of nmake.
pub fn targets_needing_nmake(graph: &Graph) -> Vec<&str> {
    if !has_callbacks(graph) {
        return Vec::new();
    }
    let needs = Needs::new(graph).needing_nmake();
    let edges = graph.edges.iter().zip(needs).filter(|(_, needs)| *needs);
    let names = edges.map(|(edge, _)| graph.path(edge.output));
    names.filter(|name| !is_private(name)).collect()
}

/// Whether the name is one that the translation has added, such as `clean@1`.
pub fn is_private(name: &str) -> bool {
    name.rsplit_once('@')
        .is_some_and(|(_, number)| number.parse::<u32>().is_ok())
}
