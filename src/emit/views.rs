//! The objects through which a template reads a graph. Nothing is copied before it asks.

use std::fmt;
use std::sync::Arc;

use minijinja::value::{Enumerator, Object, ObjectRepr};
use minijinja::{Value, context};

use super::Format;
use super::graph::{CommandLine, Edge, EdgeId, EdgeKind, Graph, PathId, Rule, Segment};
use super::layout::LayoutView;

/// A graph, with what the views of its edges share.
#[derive(Debug)]
pub struct GraphView {
    graph: Arc<Graph>,
    rules: Vec<Value>,
    tool: Arc<BuildTool>,
    layout: Arc<LayoutView>,
}

/// What a command needs to know of the format, to spell [`Segment::BuildTool`].
#[derive(Debug)]
struct BuildTool {
    program: Option<String>,
    again: String,
}

impl GraphView {
    pub fn new(graph: &Arc<Graph>, format: &Format) -> Arc<Self> {
        let tool = Arc::new(BuildTool {
            program: format.program().map(str::to_owned),
            again: format.again(graph.host).to_owned(),
        });
        let layout = LayoutView::new(graph, format);
        let rules = (graph.rules.iter().enumerate())
            .map(|(id, rule)| rule_view(rule, layout.rule(id), &tool))
            .collect();
        Arc::new(Self {
            graph: graph.clone(),
            rules,
            tool,
            layout,
        })
    }

    pub fn layout(&self) -> Value {
        Value::from_dyn_object(self.layout.clone())
    }

    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    pub fn rules(&self) -> Value {
        self.rules.iter().cloned().collect()
    }

    pub fn edge(self: &Arc<Self>, id: EdgeId) -> Value {
        Value::from_object(EdgeView {
            view: self.clone(),
            id,
        })
    }
}

fn rule_view(rule: &Rule, written: Value, tool: &Arc<BuildTool>) -> Value {
    let command = CommandView {
        command: rule.command.clone(),
        tool: tool.clone(),
    };
    context! {
        name => rule.name.as_str(),
        head => rule.head.as_str(),
        origin => rule.origin.to_string(),
        uses_stem => rule.command.segments.contains(&Segment::Stem),
        command => Value::from_object(command),
        written,
    }
}

#[derive(Clone, Debug)]
struct EdgeView {
    view: Arc<GraphView>,
    id: EdgeId,
}

impl EdgeView {
    fn edge(&self) -> &Edge {
        &self.view.graph.edges[self.id]
    }

    fn path(&self, id: PathId) -> &str {
        self.view.graph.path(id)
    }

    fn command(&self) -> Option<Value> {
        let command = self.view.graph.command_with_names(self.edge())?;
        Some(Value::from_object(CommandView {
            command,
            tool: self.view.tool.clone(),
        }))
    }
}

impl Object for EdgeView {
    fn get_value(self: &Arc<Self>, key: &Value) -> Option<Value> {
        self.get_value_by_str(key.as_str()?)
    }

    fn get_value_by_str(self: &Arc<Self>, key: &str) -> Option<Value> {
        let edge = self.edge();
        let rule = if let EdgeKind::Rule(rule) = edge.kind {
            Some(rule)
        } else {
            None
        };
        let paths = |list| {
            Value::from_object(PathsView {
                edge: (**self).clone(),
                list,
            })
        };
        Some(match key {
            "output" => self.path(edge.output).into(),
            "other_outputs" => paths(List::OtherOutputs),
            "index" => self.id.into(),
            "inputs" => paths(List::Inputs),
            "other_inputs" => paths(List::InputsAfterFirst),
            "after" => paths(List::After),
            "source" => rule.map(|_| self.path(edge.inputs[0])).into(),
            "stem" => self.view.graph.stem_of(edge).into(),
            "rule" => rule.map(|rule| self.view.rules[rule].clone()).into(),
            "command" => self.command().into(),
            "origin" => edge.origin.as_ref().map(ToString::to_string).into(),
            "written" => self.view.layout.edge(self.id),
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

/// One of an edge's lists of names.
#[derive(Debug)]
pub struct PathsView {
    edge: EdgeView,
    list: List,
}

impl PathsView {
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.ids().iter().map(|&id| self.edge.path(id))
    }

    fn ids(&self) -> &[PathId] {
        let edge = self.edge.edge();
        match self.list {
            List::OtherOutputs => &edge.other_outputs,
            List::Inputs => &edge.inputs,
            List::InputsAfterFirst => edge.inputs.get(1..).unwrap_or_default(),
            List::After => &edge.after,
        }
    }
}

impl Object for PathsView {
    fn repr(self: &Arc<Self>) -> ObjectRepr {
        ObjectRepr::Seq
    }

    fn get_value(self: &Arc<Self>, key: &Value) -> Option<Value> {
        let id = *self.ids().get(key.as_usize()?)?;
        Some(self.edge.path(id).into())
    }

    fn enumerate(self: &Arc<Self>) -> Enumerator {
        Enumerator::Seq(self.ids().len())
    }
}

/// The command of an edge or a rule.
#[derive(Debug)]
pub struct CommandView {
    command: CommandLine,
    tool: Arc<BuildTool>,
}

impl CommandView {
    pub fn segments(&self) -> &[Segment] {
        &self.command.segments
    }

    /// The build tool that the format declares.
    pub fn program(&self) -> Option<&str> {
        self.tool.program.as_deref()
    }

    /// The command, escaped for no build tool.
    pub fn text(&self) -> String {
        let parts = self.segments().iter().map(|segment| match segment {
            Segment::Text(text) => text.as_str(),
            Segment::Source => "{source}",
            Segment::Target => "{output}",
            Segment::Stem => "{stem}",
            Segment::BuildTool => &self.tool.again,
        });
        parts.collect()
    }
}

impl Object for CommandView {
    fn get_value(self: &Arc<Self>, key: &Value) -> Option<Value> {
        let command = &self.command;
        Some(match key.as_str()? {
            "text" => self.text().into(),
            "restat" => command.restat.into(),
            "by_time_alone" => command.by_time_alone.into(),
            "shows_includes" => command.shows_includes.into(),
            "console" => command.console.into(),
            "calls_nmake" => command.calls_nmake.into(),
            "needs_nmake" => command.needs_nmake().into(),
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
