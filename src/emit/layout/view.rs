//! The objects through which a template reads the layout. It is made when one first asks.

use std::sync::{Arc, OnceLock};

use minijinja::value::{Enumerator, Object, ObjectRepr};
use minijinja::{Value, context};

use super::commands::Owner;
use super::formula::{Entry, Formula, Part};
use super::recipes::{BlockId, Line};
use super::spelling::{self, Place};
use super::statements::Statement;
use super::{Layout, passes};
use crate::emit::graph::{EdgeId, Graph, PathId, RuleId};
use crate::emit::{Format, support_directory};
use crate::shell::bourne;
use crate::shell::print::functions;

#[derive(Debug)]
pub struct LayoutView {
    graph: Arc<Graph>,
    format: Format,
    layout: OnceLock<Layout>,
}

/// An edge or a rule as it is written.
#[derive(Debug)]
struct WrittenView(Arc<LayoutView>, Owner);

/// Text with variables, for the filters of commands.
#[derive(Debug)]
pub struct FormulaView {
    view: Arc<LayoutView>,
    formula: Formula,
    place: Place,
}

/// Names, for the filters of paths.
#[derive(Debug)]
pub struct NamesView {
    view: Arc<LayoutView>,
    names: Names,
}

#[derive(Debug)]
enum Names {
    Own(Vec<Entry>),
    /// A large graph has too many to copy: an edge's inputs from this one on.
    Inputs(EdgeId, usize),
    After(EdgeId),
    One(PathId),
}

impl LayoutView {
    pub fn new(graph: &Arc<Graph>, format: &Format) -> Arc<Self> {
        Arc::new(Self {
            graph: graph.clone(),
            format: format.clone(),
            layout: OnceLock::new(),
        })
    }

    fn layout(&self) -> &Layout {
        (self.layout).get_or_init(|| passes::lay_out(&self.graph, &self.format))
    }

    fn formula(self: &Arc<Self>, formula: Formula, place: Place) -> Value {
        Value::from_object(FormulaView {
            view: self.clone(),
            formula,
            place,
        })
    }

    fn names(self: &Arc<Self>, names: Names) -> Value {
        Value::from_object(NamesView {
            view: self.clone(),
            names,
        })
    }

    fn entries(self: &Arc<Self>, entries: &[Entry]) -> Value {
        self.names(Names::Own(entries.to_vec()))
    }

    fn comment(&self, block: Option<BlockId>) -> Value {
        let makefiles = &self.graph.notebook.makefiles;
        let block = block.map(|(makefile, index)| &makefiles[makefile].outline.blocks[index]);
        block
            .map_or(&[][..], |it| &it.comment)
            .iter()
            .map(String::as_str)
            .collect()
    }

    /// The field `written` of an edge.
    pub fn edge(self: &Arc<Self>, id: EdgeId) -> Value {
        Value::from_object(WrittenView(self.clone(), Owner::Edge(id)))
    }

    /// The field `written` of a rule.
    pub fn rule(self: &Arc<Self>, id: RuleId) -> Value {
        Value::from_object(WrittenView(self.clone(), Owner::Rule(id)))
    }

    fn edge_field(self: &Arc<Self>, id: EdgeId, key: &str) -> Option<Value> {
        let layout = self.layout();
        let edge = &self.graph.edges[id];
        let own = layout.prerequisites.get(&id);
        let inputs = |first: usize| match own {
            Some(own) => self.entries(own.inputs.get(first..).unwrap_or_default()),
            None => self.names(Names::Inputs(id, first)),
        };
        Some(match key {
            "output" => self.names(Names::One(edge.output)),
            "source" => self.names(Names::One(*edge.inputs.first()?)),
            "inputs" => inputs(0),
            "other_inputs" => inputs(1),
            "after" => own.map_or_else(
                || self.names(Names::After(id)),
                |it| self.entries(&it.after),
            ),
            "command" => self.command(Owner::of(id, edge)?)?,
            "comment" => self.comment(layout.commented.get(&Owner::Edge(id)).copied()),
            _ => return None,
        })
    }

    fn rule_field(self: &Arc<Self>, id: RuleId, key: &str) -> Option<Value> {
        let owner = Owner::Rule(id);
        match key {
            "command" => self.command(owner),
            "comment" => Some(self.comment(self.layout().commented.get(&owner).copied())),
            "uses_stem" => match self.only_line(owner) {
                Some(text) => Some(text.uses_stem().into()),
                None => Some(self.whole(owner)?.uses_stem().into()),
            },
            _ => None,
        }
    }

    /// The command with its variables, if the format takes it as one line.
    fn only_line(&self, owner: Owner) -> Option<&Formula> {
        match &self.layout().commands.get(&owner)?.lines[..] {
            [only] if !self.format.has_text_functions() => Some(&only.text),
            _ => None,
        }
    }

    fn whole(&self, owner: Owner) -> Option<Formula> {
        if let Some(text) = self.only_line(owner) {
            return Some(text.clone());
        }
        let command = match owner {
            Owner::Rule(rule) => &self.graph.rules[rule].command,
            Owner::Edge(id) => self.graph.command_of(&self.graph.edges[id])?,
        };
        Some(command.into())
    }

    fn command(self: &Arc<Self>, owner: Owner) -> Option<Value> {
        Some(self.formula(self.whole(owner)?, Place::Recipe))
    }

    fn variables(self: &Arc<Self>) -> Value {
        let variables = self.layout().named.variables.iter().map(|variable| {
            let value = variable.value.clone();
            context! {
                name => variable.name.as_str(),
                comment => variable.comment.clone(),
                value => value.map(|value| self.formula(value, Place::Elsewhere)),
                is_column => variable.is_column,
                is_private => variable.is_private,
            }
        });
        variables.collect()
    }

    fn statement(self: &Arc<Self>, statement: &Statement) -> Value {
        let pattern = statement.pattern.as_ref().map(|(target, source)| {
            context! {
                target => self.formula(target.clone(), Place::Elsewhere),
                source => self.formula(source.clone(), Place::Elsewhere),
            }
        });
        let command = statement
            .edge
            .and_then(|id| self.graph.command_of(&self.graph.edges[id]));
        let calls_nmake = command.is_some_and(|it| it.calls_nmake);
        let runs = statement.recipe.split_inclusive(|line| !line.continues);
        let is_call = |run: &[Line]| {
            let names_nmake = |part: &Part| matches!(part, Part::Text(it) if it.contains("nmake"));
            run.iter().any(|line| line.text.has(&names_nmake))
        };
        let has_plain_call = runs.clone().any(is_call);
        let shells = runs.map(|run| {
            let lines = run
                .iter()
                .map(|line| self.formula(line.text.clone(), Place::Recipe));
            context! {
                lines => lines.collect::<Value>(),
                silent => run.iter().all(|line| line.is_silent),
                ignores_failure => run.iter().any(|line| line.ignores_failure),
                uses_functions => run.iter().any(|line| line.uses_functions),
                calls_nmake => calls_nmake && (is_call(run) || !has_plain_call),
            }
        });
        context! {
            comment => self.comment(statement.block),
            origin => statement.origin.as_ref().map(ToString::to_string),
            targets => self.entries(&statement.targets),
            inputs => self.entries(&statement.prerequisites.inputs),
            after => self.entries(&statement.prerequisites.after),
            phony => self.entries(&statement.phony),
            has_recipe => statement.edge.is_some(),
            shells => shells.collect::<Value>(),
            pattern,
        }
    }

    fn any_line(&self, is_wanted: impl Fn(&Line) -> bool) -> Value {
        let mut lines = self.layout().statements.iter().flat_map(|it| &it.recipe);
        lines.any(is_wanted).into()
    }
}

impl Object for LayoutView {
    fn get_value(self: &Arc<Self>, key: &Value) -> Option<Value> {
        let layout = self.layout();
        let makefile = self.graph.notebook.makefiles.first();
        Some(match key.as_str()? {
            "comment" => makefile
                .map(|it| it.outline.heading.clone())
                .unwrap_or_default()
                .into(),
            "variables" => self.variables(),
            "aliases" => (layout.named.aliases.iter())
                .map(|(name, others)| context! { name => name.as_str(), others => others.clone() })
                .collect(),
            "fixed" => (layout.fixed.iter())
                .map(|(name, value)| context! { name => name.as_str(), value => value.as_deref() })
                .collect(),
            "free" => (layout.named.free.iter())
                .map(|(name, is_words)| context! { name => name.as_str(), is_words })
                .collect(),
            "fixes_all" => makefile.is_none().into(),
            "varied" => self.graph.varied.clone().into(),
            "exports" => (layout.exported.iter())
                .map(|it| {
                    let value = it.value.as_deref().filter(|value| !value.is_empty());
                    context! {
                        name => it.name.as_str(),
                        value => value.map(|value| self.formula(value.into(), Place::Elsewhere)),
                        is_removed => it.value.as_deref() == Some(""),
                    }
                })
                .collect(),
            "preamble" => self.formula(layout.preamble.trim_end().into(), Place::Elsewhere),
            "lists" => (layout.lists.iter())
                .map(|list| {
                    context! {
                        name => list.name.as_str(),
                        members => self.entries(&list.entries),
                        passes_times => list.passes_times,
                    }
                })
                .collect(),
            "statements" => layout
                .statements
                .iter()
                .map(|it| self.statement(it))
                .collect(),
            "has_variable_program" => layout.has_variable_program.into(),
            "functions_file" => {
                let file = format!(
                    "{}/{}",
                    support_directory(&self.graph.output),
                    functions::FILE
                );
                let start = if file.starts_with('-') { "./" } else { "" };
                let word = bourne::quote(&format!("{start}{file}"));
                self.formula(word.as_str().into(), Place::Elsewhere)
            }
            "uses_functions" => self.any_line(|line| line.uses_functions),
            "quotes_variables" => {
                self.any_line(|line| line.text.has(&|part| matches!(part, Part::Quoted(_))))
            }
            "changes_directory" => self.any_line(|line| {
                line.text
                    .has(&|part| matches!(part, Part::Text(it) if it.contains("cd ")))
            }),
            _ => return None,
        })
    }

    fn is_true(self: &Arc<Self>) -> bool {
        true
    }
}

impl Object for WrittenView {
    fn get_value(self: &Arc<Self>, key: &Value) -> Option<Value> {
        self.get_value_by_str(key.as_str()?)
    }

    fn get_value_by_str(self: &Arc<Self>, key: &str) -> Option<Value> {
        match self.1 {
            Owner::Edge(id) => self.0.edge_field(id, key),
            Owner::Rule(id) => self.0.rule_field(id, key),
        }
    }
}

impl FormulaView {
    pub fn for_make(&self) -> String {
        let mut text = String::new();
        spelling::for_make(
            &self.formula,
            &self.view.layout().named,
            self.place,
            &mut text,
        );
        // An empty reference keeps make from dropping a blank, or from joining the next line.
        if self.place == Place::Elsewhere && text.starts_with([' ', '\t']) {
            text.insert_str(0, "$()");
        }
        if text.ends_with('\\') || (self.place == Place::Elsewhere && text.ends_with([' ', '\t'])) {
            text.push_str(if self.place == Place::Recipe {
                " "
            } else {
                "$()"
            });
        }
        text
    }

    pub fn for_ninja(&self) -> String {
        let mut text = String::new();
        let tool = self.view.format.program().unwrap_or("ninja");
        spelling::for_ninja(&self.formula, &self.view.layout().named, tool, &mut text);
        if text.starts_with(' ') {
            text.insert(0, '$');
        }
        text
    }
}

impl Object for FormulaView {
    fn is_true(self: &Arc<Self>) -> bool {
        !self.formula.parts().is_empty()
    }
}

impl NamesView {
    fn paths(&self) -> &[PathId] {
        let edges = &self.view.graph.edges;
        match &self.names {
            Names::Own(_) => &[],
            Names::Inputs(id, first) => edges[*id].inputs.get(*first..).unwrap_or_default(),
            Names::After(id) => &edges[*id].after,
            Names::One(path) => std::slice::from_ref(path),
        }
    }

    fn entries(&self) -> &[Entry] {
        match &self.names {
            Names::Own(entries) => entries,
            _ => &[],
        }
    }

    /// Appends the names, with blanks between. `escape` appends one that has no variable.
    pub fn spell(&self, escape: fn(&str, &mut String), out: &mut String) {
        let layout = self.view.layout();
        let paths = self.paths().iter().map(|&path| Entry::Path(path));
        for entry in paths.chain(self.entries().iter().cloned()) {
            let length = out.len();
            if length > 0 {
                out.push(' ');
            }
            let formula = match &entry {
                Entry::Plain(formula) => formula,
                Entry::Path(path) => {
                    let Some(formula) = layout.spellings.get(path) else {
                        escape(self.view.graph.path(*path), out);
                        continue;
                    };
                    formula
                }
            };
            let start = out.len();
            if self.view.format.has_text_functions() {
                spelling::for_make(formula, &layout.named, Place::Elsewhere, out);
            } else {
                spelling::for_ninja(formula, &layout.named, "", out);
            }
            if out.len() == start {
                out.truncate(length);
            }
        }
    }
}

impl Object for NamesView {
    fn repr(self: &Arc<Self>) -> ObjectRepr {
        ObjectRepr::Plain
    }

    fn enumerate(self: &Arc<Self>) -> Enumerator {
        Enumerator::NonEnumerable
    }

    fn is_true(self: &Arc<Self>) -> bool {
        !self.paths().is_empty() || !self.entries().is_empty()
    }
}
