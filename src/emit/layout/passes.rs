//! Makes the [`Layout`] of a graph.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Layout;
use super::alignment::Context;
use super::commands::{Command, CommandWriter, Owner};
use super::dependency_lines::{DependencyLines, LineReader, PathIndex};
use super::draft::Draft;
use super::election::Election;
use super::formula::Entry;
use super::lists::{self, ListWriter};
use super::macros::Macros;
use super::naming::Namer;
use super::patterns::Pattern;
use super::prerequisites::{Group, Grouped, Grouper};
use super::recipes::{BlockId, RecipeDrafter};
use super::statements::{self, Statement, StatementWriter};
use super::variables::Variables;
use super::wording::{RuleDirectories, Wording};
use super::{exports, notebook};
use crate::emit::Format;
use crate::emit::cmd::is_plain;
use crate::emit::graph::{EdgeId, Graph};
use crate::shell::print::Host;

/// How long a value may be that the check of a fixed macro names.
const FIXED_VALUE: usize = 40;

pub fn lay_out(graph: &Graph, format: &Format) -> Layout {
    let makefiles = &graph.notebook.makefiles;
    let mut macros = Macros::default();
    for makefile in makefiles {
        macros.add(&makefile.outline, format.has_text_functions());
    }
    let mut election = Election::default();
    let mut drafter = RecipeDrafter::new(makefiles, graph.host);
    let writer = CommandWriter::new(graph, format);
    let drafted = writer.draft_all(&mut drafter, &mut macros, &mut election);

    let paths = PathIndex::new(graph);
    let mut reader = LineReader {
        graph,
        paths: &paths,
        macros: &mut macros,
        election: &mut election,
        // There a name has other slashes than the commands need.
        context: match graph.host {
            Host::Posix => Context::Names,
            Host::Windows => Context::Response,
        },
        found: DependencyLines::default(),
    };
    for (id, makefile) in makefiles.iter().enumerate() {
        reader.read(id, makefile);
    }
    let directories = rule_directories(graph, &drafter, &mut reader);
    let lines = reader.found;
    for line in &lines.lines {
        drafter.note_use(line.block);
    }
    drafter.fix_the_rest(&mut macros);

    let mut variables = Variables::new(macros, election, format, &graph.varied);
    let mut layout = Layout {
        commands: writer.write_all(drafted, &mut variables),
        spellings: lists::spellings(&lines, &mut variables),
        has_variable_program: drafter.has_variable_program(),
        ..Layout::default()
    };
    layout.spell_goals(graph);
    let makers = statements::makers(graph);
    let pass = NamePass {
        graph,
        format,
        lines: &lines,
        makers: &makers,
    };
    let grouper = Grouper::new(graph, &lines, &paths, &makers);
    if format.has_text_functions() {
        pass.write_statements(grouper, directories, &mut variables, &mut layout);
    } else {
        pass.write_prerequisites(&grouper, &mut variables, &mut layout);
    }
    (layout.exported, layout.preamble) = exports::divide(graph, format, &mut variables);
    name_variables(graph, format, variables, &mut layout);
    layout
}

/// The drafts for the directories of the inference rules that are in use.
fn rule_directories(
    graph: &Graph,
    drafter: &RecipeDrafter<'_>,
    reader: &mut LineReader<'_>,
) -> RuleDirectories<Vec<Draft>> {
    let mut directories = RuleDirectories::default();
    let mut seen = FxHashSet::default();
    for (id, edge) in graph.edges.iter().enumerate() {
        if Owner::of(id, edge).is_some_and(|owner| seen.insert(owner))
            && let Some(recipe) = graph.command_of(edge).and_then(|it| it.recipe.as_ref())
            && let Some(id) = drafter.block_of(recipe)
            && let block = drafter.block(id)
            && block.is_rule
            && notebook::prefix(&graph.notebook.makefiles[id.0].directory).is_empty()
            && let Some(&source) = edge.inputs.first()
            && let Some(pattern) = Pattern::between(graph.path(edge.output), graph.path(source))
        {
            for (is_target, terms, shape) in [
                (true, &block.targets, pattern.target),
                (false, &block.dependents, pattern.source),
            ] {
                let name = shape.directory.strip_suffix('/').unwrap_or(".");
                if let Some(drafts) = reader.directory(id.0, terms, name) {
                    directories.insert((id, is_target, shape.directory), drafts);
                }
            }
        }
    }
    directories
}

/// The pass that writes targets and prerequisites.
struct NamePass<'a> {
    graph: &'a Graph,
    format: &'a Format,
    lines: &'a DependencyLines,
    makers: &'a [Option<EdgeId>],
}

impl<'a> NamePass<'a> {
    fn command<'l>(&self, edge: EdgeId, layout: &'l Layout) -> Option<&'l Command> {
        layout
            .commands
            .get(&Owner::of(edge, &self.graph.edges[edge])?)
    }

    fn write_statements(
        &self,
        mut grouper: Grouper<'a>,
        directories: RuleDirectories<Vec<Draft>>,
        variables: &mut Variables<'_>,
        layout: &mut Layout,
    ) {
        let Self { graph, lines, .. } = *self;
        let needs_order = |edge| self.command(edge, layout).is_some_and(Command::needs_order);
        let shared = grouper.share_lines(&needs_order, variables);
        let mut grouped = Vec::with_capacity(graph.edges.len());
        for (id, edge) in graph.edges.iter().enumerate() {
            grouped.push(grouper.group_edge(edge, variables));
            if self
                .command(id, layout)
                .is_some_and(|it| it.has_lost_dependents)
            {
                let own = grouper.lines_of(edge).iter();
                let items = own.flat_map(|&line| &lines.lines[line].dependents);
                for &id in items.flat_map(|item| &item.macros) {
                    variables.macros().fix(id);
                }
            }
            if self.command(id, layout).is_some_and(|it| it.is_inferred) {
                part_source(&mut grouped[id]);
            }
        }
        let mut writer = ListWriter::new(graph, self.format, lines, &grouper, self.makers);
        for grouped in &grouped {
            writer.count(grouped);
        }
        let mut prerequisites = Vec::with_capacity(grouped.len());
        for (edge, grouped) in graph.edges.iter().zip(&grouped) {
            let only_orders = !edge.has_command() && edge.origin.is_none();
            prerequisites.push(writer.write(grouped, only_orders, variables));
        }
        for group in grouped.iter().flat_map(|it| &it.inputs) {
            if let Group::Opened(edge) = *group
                && let Some(list) = writer.name_of_group(edge)
            {
                prerequisites[edge].inputs = vec![list];
            }
        }
        let shared: Vec<_> = (shared.iter())
            .map(|it| (it.line, writer.write(&it.grouped, false, variables)))
            .collect();
        layout.lists = writer.finish();

        let mut directories: Vec<_> = directories.into_iter().collect();
        directories.sort_by(|a, b| a.0.cmp(&b.0));
        let spell = |(key, drafts): (_, Vec<Draft>)| (key, variables.name(&drafts));
        let mut directories: FxHashMap<_, _> = directories.into_iter().map(spell).collect();
        directories.retain(|_, formula| formula.has_variable());
        let mut wording = Wording {
            graph,
            lines,
            grouper: &grouper,
            variables,
            directories,
        };
        let statement = |(line, prerequisites): (usize, _)| {
            let (makefile, index) = lines.lines[line].block;
            let block = &graph.notebook.makefiles[makefile].outline.blocks[index];
            let first = lines.lines[line]
                .targets
                .iter()
                .flat_map(|item| &item.paths)
                .next();
            let edge = first.and_then(|&path| self.makers[path as usize]);
            let mut origin = edge.and_then(|edge| graph.edges[edge].origin.clone());
            if let Some(origin) = &mut origin {
                origin.line = block.line;
            }
            Statement {
                block: Some((makefile, index)),
                origin,
                targets: wording.targets_of_line(line),
                prerequisites,
                ..Statement::default()
            }
        };
        let statements = shared.into_iter().map(statement).collect();
        let writer = StatementWriter {
            graph,
            commands: &layout.commands,
            makers: self.makers,
            prerequisites,
            written: &mut wording,
            statements,
        };
        layout.statements = writer.write();
        let mut seen = FxHashSet::default();
        for statement in &mut layout.statements {
            statement.block.take_if(|block| !seen.insert(*block));
        }
    }

    /// Only the edges that a line with a macro names are looked at. A large graph has few.
    fn write_prerequisites(
        &self,
        grouper: &Grouper<'a>,
        variables: &mut Variables<'_>,
        layout: &mut Layout,
    ) {
        let mut grouped = Vec::new();
        let mut seen: FxHashSet<BlockId> = FxHashSet::default();
        for (id, edge) in self.graph.edges.iter().enumerate() {
            let lines = grouper.lines_of(edge);
            if let Some(block) = lines.first().map(|&line| self.lines.lines[line].block)
                && seen.insert(block)
            {
                layout.commented.insert(Owner::Edge(id), block);
            }
            if let Some(owner @ Owner::Rule(_)) = Owner::of(id, edge)
                && let Some(block) = layout.commands[&owner].block
                && seen.insert(block)
            {
                layout.commented.insert(owner, block);
            }
            if !lines.is_empty() {
                grouped.push((id, grouper.group_edge(edge, variables)));
            }
        }
        let mut writer = ListWriter::new(self.graph, self.format, self.lines, grouper, self.makers);
        for (_, grouped) in &grouped {
            writer.count(grouped);
        }
        for (id, grouped) in grouped {
            let edge = &self.graph.edges[id];
            let mut written = writer.write(&grouped, false, variables);
            let is_list = |entry: &Entry| matches!(entry, Entry::Plain(_));
            if !written.inputs.iter().chain(&written.after).any(is_list) {
                continue;
            }
            // A rule's source is the first input, also if a list has it.
            let mut seen = FxHashSet::default();
            if let Some(Owner::Rule(_)) = Owner::of(id, edge) {
                written.inputs.insert(0, Entry::Path(edge.inputs[0]));
            }
            written.inputs.retain(|entry| seen.insert(entry.clone()));
            layout.prerequisites.insert(id, written);
        }
        layout.lists = writer.finish();
    }
}

/// Takes the first input out of the names that follow it, which other targets may have too.
fn part_source(grouped: &mut Grouped) {
    if let Some(Group::Rest(rest)) = grouped.inputs.first_mut()
        && rest.len() > 1
    {
        let source = rest.remove(0);
        grouped.inputs.insert(0, Group::Path(source));
    }
}

fn name_variables(graph: &Graph, format: &Format, variables: Variables<'_>, layout: &mut Layout) {
    let (macros, definitions) = variables.finish();
    let makefiles = graph.notebook.makefiles.iter();
    let namer = Namer {
        macros: &macros,
        format,
        varied: &graph.varied,
        directories: &makefiles
            .map(|it| it.directory.as_str())
            .collect::<Vec<_>>(),
    };
    layout.named = namer.name(definitions);
    for (name, value) in macros.fixed() {
        let is_name = name
            .chars()
            .all(|it| it.is_alphanumeric() || "_.".contains(it));
        if is_name && !graph.varied.contains(name) && !format.reserves_variable(name) {
            let is_short =
                |value: &String| value.len() <= FIXED_VALUE && is_plain(&format!("_{value}"));
            layout
                .fixed
                .push((name.clone(), value.clone().filter(is_short)));
        }
    }
}
