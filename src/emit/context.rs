//! The variables that a format's template gets. Their names are a promise to users.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use minijinja::value::Serde;
use minijinja::{Value, context};

use super::dependency_order::DependencyOrder;
use super::graph::{Edge, Graph, PathId};
use super::nodes::{Nodes, Visit};
use super::views::GraphView;
use super::{Format, heading, support_directory};
use crate::shell::print::Host;

/// `mark` is the text by which nmake will know the file as its own.
pub fn variables(graph: &Arc<Graph>, format: &Format, mark: &str) -> Value {
    let view = GraphView::new(graph, format);
    let paths = |ids: &[PathId]| ids.iter().map(|&id| graph.path(id)).collect::<Value>();
    let regeneration = graph.regeneration.as_ref().map(|regeneration| {
        let mut other_sources = regeneration.sources.clone();
        other_sources.retain(|source| !graph.makefiles.contains(source));
        context! {
            inputs => paths(&regeneration.inputs),
            sources => paths(&regeneration.sources),
            other_sources => paths(&other_sources),
            makefile => regeneration.makefile.as_str(),
            command => regeneration.command.as_str(),
        }
    });
    let compilations = graph.compilations.iter().map(|compilation| {
        context! {
            directory => compilation.directory.as_str(),
            source => compilation.source.as_str(),
            output => compilation.output.as_str(),
            arguments => compilation.arguments.clone(),
        }
    });
    let by_products = graph.by_products.iter().map(|(target, name)| {
        context! { target => graph.path(*target), name => name.as_str() }
    });
    context! {
        by_products => by_products.collect::<Value>(),
        version => env!("CARGO_PKG_VERSION"),
        host => if graph.host == Host::Windows { "windows" } else { "posix" },
        output => graph.output.as_str(),
        command_line => graph.command_line.as_str(),
        preamble => graph.preamble.as_str(),
        default => graph.default.map(|id| graph.path(id)),
        compilations => compilations.collect::<Value>(),
        project => Serde(&graph.project),
        pools => graph.pools.clone(),
        hides_vpath => graph.forbids_search,
        state_directory => graph.is_nested.then(|| support_directory(&graph.output)),
        rules => view.rules(),
        layout => view.layout(),
        edges => edges(view.clone()),
        tree => tree(view.clone()),
        needed => needed(view),
        precious => paths(&graph.precious),
        makefiles => paths(&graph.makefiles),
        callback_directory => graph.callback_directory.as_deref(),
        detached => graph.is_detached,
        heading => heading::lines(graph),
        mark,
        regeneration,
    }
}

fn edges(view: Arc<GraphView>) -> Value {
    Value::make_iterable(move || {
        let view = view.clone();
        (0..view.graph().edges.len()).map(move |id| view.edge(id))
    })
}

/// The function `needed(goal)`. Its index is made at the first call, since most formats have none.
fn needed(view: Arc<GraphView>) -> Value {
    let order = OnceLock::new();
    Value::from_function(move |goal: Option<String>| -> Value {
        let ids = match goal {
            Some(goal) => order
                .get_or_init(|| DependencyOrder::new(view.graph()))
                .needed(view.graph(), &goal),
            None => Vec::new(),
        };
        ids.into_iter().map(|id| view.edge(id)).collect()
    })
}

/// The function `tree(goal)`: the steps of a walk through all that the goal needs, sources too.
fn tree(view: Arc<GraphView>) -> Value {
    Value::from_function(move |goal: Option<String>| -> Value {
        let graph = view.graph();
        let nodes = Nodes::new(graph);
        let mut outputs = graph.edges.iter().flat_map(Edge::outputs);
        let root = outputs.find(|&id| Some(graph.path(id)) == goal.as_deref());
        let step = |(visit, path, depth): (Visit, PathId, usize)| {
            let visit = match visit {
                Visit::Enter => "enter",
                Visit::Again => "again",
                Visit::Leave => "leave",
            };
            let edge = nodes.own_edge(path).map(|id| view.edge(id));
            let attributes = nodes
                .attributes(path)
                .map(|(name, holds)| (name, holds.into()));
            let fields: [(&str, Value); 4] = [
                ("visit", visit.into()),
                ("name", graph.path(path).into()),
                ("depth", depth.into()),
                ("edge", edge.into()),
            ];
            Value::from(
                fields
                    .into_iter()
                    .chain(attributes)
                    .collect::<BTreeMap<_, _>>(),
            )
        };
        let steps = nodes.walk(root.into_iter(), |_| false);
        steps.into_iter().map(step).collect()
    })
}
