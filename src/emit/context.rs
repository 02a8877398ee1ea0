//! The graph as templates see it. Nothing is copied before a template asks for it.

use std::fmt;
use std::sync::{Arc, OnceLock};

use minijinja::value::{Enumerator, Object, ObjectRepr};
use minijinja::{Environment, Error, ErrorKind, Value, context};

use super::Format;
use super::dependency_order::DependencyOrder;
use super::escape;
use super::graph::{CommandLine, Edge, EdgeKind, Graph, PathId, Segment};
use crate::diagnostic::Origin;
use crate::host::name;
use crate::shell::print::Host;

/// The variables of a translation's template.
pub fn variables(graph: &Arc<Graph>, format: &Format, mark: &str) -> Value {
    let tool = Arc::new(BuildTool {
        program: format.program().map(str::to_owned),
        again: format.again(graph.host).to_owned(),
    });
    let paths = |ids: &[PathId]| ids.iter().map(|&id| graph.path(id)).collect::<Value>();
    let rules: Vec<_> = graph
        .rules
        .iter()
        .map(|rule| {
            context! {
                name => rule.name.as_str(),
                head => rule.head.as_str(),
                origin => origin(&rule.origin),
                uses_stem => rule.command.segments.contains(&Segment::Stem),
                command => Value::from_object(CommandView(rule.command.clone(), tool.clone())),
            }
        })
        .collect();
    let regeneration = graph.regeneration.as_ref().map(|regeneration| {
        context! {
            inputs => paths(&regeneration.inputs),
            sources => paths(&regeneration.sources),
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
    let shared = Arc::new(Shared { graph: graph.clone(), rules: rules.clone(), tool });
    let (all, order) = (shared.clone(), OnceLock::new());
    let needed = Value::from_function(move |goal: Option<String>| -> Value {
        let order = order.get_or_init(|| DependencyOrder::new(&all.graph));
        let indices = goal.into_iter().flat_map(|goal| order.needed(&all.graph, &goal));
        indices.map(|index| Value::from_object(EdgeView(all.clone(), index))).collect()
    });
    let count = graph.edges.len();
    let edges = Value::make_iterable(move || {
        let shared = shared.clone();
        (0..count).map(move |index| Value::from_object(EdgeView(shared.clone(), index)))
    });
    context! {
        version => env!("CARGO_PKG_VERSION"),
        host => if graph.host == Host::Windows { "windows" } else { "posix" },
        output => graph.output.as_str(),
        command_line => graph.command_line.as_str(),
        preamble => graph.preamble.as_str(),
        default => graph.default.map(|id| graph.path(id)),
        compilations => compilations.collect::<Value>(),
        pools => graph.pools.clone(),
        hides_vpath => graph.forbids_search,
        mark,
        needed,
        rules,
        edges,
        regeneration,
    }
}

/// Adds the filters that spell a name, a list of names or a command.
pub fn add_filters(environment: &mut Environment<'_>) {
    let refusal = |text: String| Error::new(ErrorKind::InvalidOperation, text);
    environment.add_function("fail", move |text: String| Err::<Value, _>(refusal(text)));
    environment.add_filter("json", move |value: &Value| {
        serde_json::to_string(value).map_err(|error| refusal(error.to_string()))
    });
    environment.add_filter("sh_quote", |value: &Value| spell(value, escape::sh_word));
    environment.add_filter("dot_string", |value: &Value| spell(value, escape::dot_string));
    environment.add_filter("ninja_path", |value: &Value| spell(value, escape::ninja_path));
    environment.add_filter("make_target", |value: &Value| spell(value, escape::make_target));
    environment.add_filter("make_path", |value: &Value| spell(value, escape::make_prerequisite));
    environment.add_filter("ninja_command", |value: &Value| {
        let view = value.downcast_object_ref::<CommandView>();
        let program = view.and_then(|view| view.1.program.as_deref());
        command(value, ["${in}", "${out}", "${stem}", program.unwrap_or("ninja")])
    });
    environment.add_filter("make_command", |value: &Value| {
        let mut text = command(value, ["$<", "$@", "$(basename $(@F))", "$(MAKE)"]);
        // A final backslash would join the next line to it.
        text.extend(text.ends_with('\\').then_some(' '));
        text
    });
}

fn spell(value: &Value, escape: fn(&str, &mut String)) -> String {
    let mut out = String::with_capacity(256);
    let mut push = |path: &str| {
        out.extend((!out.is_empty()).then_some(' '));
        escape(path, &mut out);
    };
    if let Some(paths) = value.downcast_object_ref::<Paths>() {
        paths.ids().iter().for_each(|&id| push(paths.0.0.graph.path(id)));
    } else if let Some(command) = value.downcast_object_ref::<CommandView>() {
        push(&command.text());
    } else if let Some(path) = value.as_str() {
        push(path);
    } else {
        value.try_iter().into_iter().flatten().for_each(|path| push(&path.to_string()));
    }
    out
}

fn command(value: &Value, words: [&str; 4]) -> String {
    match value.downcast_object_ref::<CommandView>() {
        Some(view) => escape::command(&view.0.segments, words),
        None => value.to_string().replace('$', "$$"),
    }
}

fn origin(origin: &Origin) -> String {
    format!("{}({})", origin.file, origin.line)
}

#[derive(Debug)]
struct Shared {
    graph: Arc<Graph>,
    rules: Vec<Value>,
    tool: Arc<BuildTool>,
}

/// What a command needs to know of the format, to spell [`Segment::BuildTool`].
#[derive(Debug)]
struct BuildTool {
    program: Option<String>,
    again: String,
}

#[derive(Clone, Debug)]
struct EdgeView(Arc<Shared>, usize);

impl EdgeView {
    fn edge(&self) -> &Edge {
        &self.0.graph.edges[self.1]
    }

    fn stem(&self) -> &str {
        name::split_extension(name::split_file(self.0.graph.path(self.edge().output)).1).0
    }

    /// The edge's own command, or its rule's with the names put in.
    fn command(&self) -> Option<CommandLine> {
        let (graph, edge) = (&self.0.graph, self.edge());
        let mut command = match &edge.kind {
            EdgeKind::Group => return None,
            EdgeKind::Command(command) => return Some((**command).clone()),
            EdgeKind::Rule(rule) => graph.rules[*rule].command.clone(),
        };
        for segment in &mut command.segments {
            let text = match segment {
                Segment::Source => graph.path(edge.inputs[0]),
                Segment::Target => graph.path(edge.output),
                Segment::Stem => self.stem(),
                Segment::Text(_) | Segment::BuildTool => continue,
            };
            *segment = Segment::Text(text.to_owned());
        }
        Some(command)
    }
}

impl Object for EdgeView {
    fn get_value(self: &Arc<Self>, key: &Value) -> Option<Value> {
        self.get_value_by_str(key.as_str()?)
    }

    fn get_value_by_str(self: &Arc<Self>, key: &str) -> Option<Value> {
        let (graph, edge) = (&self.0.graph, self.edge());
        let rule = if let EdgeKind::Rule(rule) = edge.kind { Some(rule) } else { None };
        let list = |list| Value::from_object(Paths((**self).clone(), list));
        Some(match key {
            "output" => graph.path(edge.output).into(),
            "other_outputs" => list(List::OtherOutputs),
            "index" => self.1.into(),
            "inputs" => list(List::Inputs),
            "other_inputs" => list(List::InputsAfterFirst),
            "after" => list(List::After),
            "source" => rule.map(|_| graph.path(edge.inputs[0])).into(),
            "stem" => self.stem().into(),
            "rule" => rule.map(|rule| self.0.rules[rule].clone()).into(),
            "command" => self
                .command()
                .map(|it| Value::from_object(CommandView(it, self.0.tool.clone())))
                .into(),
            "origin" => edge.origin.as_ref().map(origin).into(),
            "phony" => edge.phony.into(),
            _ => return None,
        })
    }
}

#[derive(Clone, Copy, Debug)]
enum List {
    OtherOutputs,
    Inputs,
    InputsAfterFirst,
    After,
}

#[derive(Debug)]
struct Paths(EdgeView, List);

impl Paths {
    fn ids(&self) -> &[PathId] {
        let edge = self.0.edge();
        match self.1 {
            List::OtherOutputs => &edge.other_outputs,
            List::Inputs => &edge.inputs,
            List::InputsAfterFirst => edge.inputs.get(1..).unwrap_or_default(),
            List::After => &edge.after,
        }
    }
}

impl Object for Paths {
    fn repr(self: &Arc<Self>) -> ObjectRepr {
        ObjectRepr::Seq
    }

    fn get_value(self: &Arc<Self>, key: &Value) -> Option<Value> {
        Some(self.0.0.graph.path(*self.ids().get(key.as_usize()?)?).into())
    }

    fn enumerate(self: &Arc<Self>) -> Enumerator {
        Enumerator::Seq(self.ids().len())
    }
}

#[derive(Debug)]
struct CommandView(CommandLine, Arc<BuildTool>);

impl CommandView {
    fn text(&self) -> String {
        let text = |segment: &Segment| match segment {
            Segment::Text(text) => text.clone(),
            Segment::Source => "{source}".to_owned(),
            Segment::Target => "{output}".to_owned(),
            Segment::Stem => "{stem}".to_owned(),
            Segment::BuildTool => self.1.again.clone(),
        };
        self.0.segments.iter().map(text).collect()
    }
}

impl Object for CommandView {
    fn get_value(self: &Arc<Self>, key: &Value) -> Option<Value> {
        let command = &self.0;
        Some(match key.as_str()? {
            "text" => self.text().into(),
            "restat" => command.restat.into(),
            "by_time_alone" => command.by_time_alone.into(),
            "shows_includes" => command.shows_includes.into(),
            "console" => command.console.into(),
            "pool" => command.pool.into(),
            "silent" => command.silent.into(),
            "starts_again" => command.segments.contains(&Segment::BuildTool).into(),
            _ => return None,
        })
    }

    fn is_true(self: &Arc<Self>) -> bool {
        true
    }

    fn render(self: &Arc<Self>, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.text())
    }
}
