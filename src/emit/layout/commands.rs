//! The command of every edge and rule, first drafted and then as formulas.

use rustc_hash::{FxHashMap, FxHashSet};

use super::election::Election;
use super::files::{FileVariables, Files};
use super::formula::{Formula, Part};
use super::macros::Macros;
use super::notebook::{self, Recipe};
use super::recipes::{BlockId, DraftedRecipe, Line, RecipeDrafter};
use super::variables::Variables;
use crate::action::{Piece, Text};
use crate::emit::Format;
use crate::emit::cmd::is_plain;
use crate::emit::graph::{CommandLine, Edge, EdgeId, EdgeKind, Graph, PathId, RuleId, Segment};
use crate::emit::outline::{FileName, Portion};
use crate::host::name;
use crate::shell::print::{Host, PrintedLine};

/// Whose command it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Owner {
    Edge(EdgeId),
    Rule(RuleId),
}

impl Owner {
    pub fn of(id: EdgeId, edge: &Edge) -> Option<Self> {
        match edge.kind {
            EdgeKind::Group => None,
            EdgeKind::Rule(rule) => Some(Self::Rule(rule)),
            EdgeKind::Command(_) => Some(Self::Edge(id)),
        }
    }
}

/// A command whose lines have been aligned.
pub struct Drafted {
    owner: Owner,
    /// The first edge that has it.
    edge: EdgeId,
    recipe: Option<DraftedRecipe>,
    /// The command as one line, with the names of the recipe's files put in.
    whole: String,
    is_inferred: bool,
}

/// A command as it is written.
#[derive(Debug)]
pub struct Command {
    /// One, unless the format takes a recipe a line at a time.
    pub lines: Vec<Line>,
    pub block: Option<BlockId>,
    /// Whether it has the names of its dependents written out.
    pub has_lost_dependents: bool,
    /// Whether an inference rule gave it, so that its first input is its source.
    pub is_inferred: bool,
}

impl Command {
    /// Whether its targets must list their inputs by themselves, in the graph's order.
    pub fn needs_order(&self) -> bool {
        self.has_lost_dependents || self.names_dependents()
    }

    /// Whether it has `$^`, and so depends on the order of its prerequisites.
    pub fn names_dependents(&self) -> bool {
        let is_dependents = |part: &Part| matches!(part, Part::File(FileName::Dependents, _));
        self.lines.iter().any(|line| line.text.has(&is_dependents))
    }
}

pub struct CommandWriter<'a> {
    graph: &'a Graph,
    format: &'a Format,
    /// The targets whose commands leave other files too.
    with_by_products: FxHashSet<PathId>,
}

impl<'a> CommandWriter<'a> {
    pub fn new(graph: &'a Graph, format: &'a Format) -> Self {
        Self {
            graph,
            format,
            with_by_products: graph.by_products.iter().map(|it| it.0).collect(),
        }
    }

    pub fn draft_all(
        &self,
        drafter: &mut RecipeDrafter<'_>,
        macros: &mut Macros,
        election: &mut Election,
    ) -> Vec<Drafted> {
        let mut all = Vec::new();
        let mut is_drafted = vec![false; self.graph.rules.len()];
        for (id, edge) in self.graph.edges.iter().enumerate() {
            let (Some(owner), Some(command)) = (Owner::of(id, edge), self.graph.command_of(edge))
            else {
                continue;
            };
            if let Owner::Rule(rule) = owner
                && std::mem::replace(&mut is_drafted[rule], true)
            {
                continue;
            }
            let mut drafted = Drafted {
                owner,
                edge: id,
                recipe: None,
                whole: String::new(),
                is_inferred: matches!(owner, Owner::Rule(_)),
            };
            if let Some(recipe) = &command.recipe {
                let block = drafter.block_of(recipe);
                drafted.is_inferred |= block.is_some_and(|it| drafter.block(it).is_rule);
                let files = self.files(edge, command, recipe, drafted.is_inferred);
                drafted.whole = spell(command, &files);
                match self.lines(command, recipe, &drafted.whole, &files) {
                    Some(lines) => {
                        drafted.recipe =
                            Some(drafter.draft(recipe, lines, &files, macros, election));
                    }
                    None => drafter.skip(recipe),
                }
            }
            all.push(drafted);
        }
        all
    }

    /// The lines to align, if the command is written as them or holds them.
    fn lines(
        &self,
        command: &CommandLine,
        recipe: &Recipe,
        whole: &str,
        files: &Files,
    ) -> Option<Vec<PrintedLine>> {
        if command.segments.contains(&Segment::BuildTool) {
            return None;
        }
        if self.takes_lines(command) && !recipe.lines.is_empty() {
            return Some(recipe.lines.clone());
        }
        if self.graph.host == Host::Posix {
            let is_held = |line: &PrintedLine| {
                whole.contains(&super::recipes::spell(&line.text, files.sample.as_deref()))
            };
            let are_held = !recipe.lines.is_empty() && recipe.lines.iter().all(is_held);
            return are_held.then(|| recipe.lines.clone());
        }
        // For cmd.exe, a recipe of one command stands in the whole, and any other in a script.
        let text = match &files.sample {
            Some(sample) => Text::from(whole).replace(sample, &Piece::Stem),
            None => Text::from(whole),
        };
        let line = PrintedLine {
            text,
            command: Some(0),
            ..PrintedLine::default()
        };
        (recipe.commands.len() == 1).then(|| vec![line])
    }

    /// What follows a compile's headers goes round all its lines.
    fn takes_lines(&self, command: &CommandLine) -> bool {
        self.format.has_text_functions() && !command.shows_includes
    }

    fn files(
        &self,
        edge: &Edge,
        command: &CommandLine,
        recipe: &Recipe,
        is_inferred: bool,
    ) -> Files {
        let is_shared = matches!(edge.kind, EdgeKind::Rule(_));
        let mut files = Files {
            target: self.graph.path(edge.output).to_owned(),
            directory: notebook::prefix(&recipe.directory),
            variables: if self.format.has_text_functions() {
                FileVariables::All
            } else if is_shared && self.graph.host == Host::Posix {
                FileVariables::Whole
            } else {
                FileVariables::None
            },
            ..Files::default()
        };
        let mut inputs = edge.inputs.iter().map(|&input| self.graph.path(input));
        if is_inferred {
            files.source = inputs.clone().take(1).collect();
        }
        if is_shared {
            let whole = Text::from(spell(command, &files));
            let sample = Text::unused_word([&whole]) + "s";
            for file in [&mut files.target, &mut files.source] {
                let (directory, rest) = name::split_file(file);
                *file = [directory, &sample, name::split_extension(rest).1].concat();
            }
            files.sample = Some(sample);
        } else if edge.other_outputs.is_empty()
            && !self.with_by_products.contains(&edge.output)
            && !inputs.any(|input| input.contains(' '))
        {
            let inputs: Vec<_> = edge.inputs.iter().map(|&it| self.graph.path(it)).collect();
            files.dependents = inputs.join(" ");
        }
        files
    }

    pub fn write_all(
        &self,
        all: Vec<Drafted>,
        variables: &mut Variables<'_>,
    ) -> FxHashMap<Owner, Command> {
        let has_functions = self.format.has_text_functions();
        let mut commands = FxHashMap::default();
        for drafted in all {
            let Some(command) = self.graph.command_of(&self.graph.edges[drafted.edge]) else {
                continue;
            };
            let one_line = |text: Formula| Line {
                text,
                is_silent: command.silent,
                ..Line::default()
            };
            let is_divided = command
                .recipe
                .as_ref()
                .is_some_and(|it| !it.lines.is_empty());
            let mut lines = match &drafted.recipe {
                None => vec![one_line(Formula::from(command))],
                Some(recipe) if self.takes_lines(command) && is_divided => {
                    recipe.lines(variables, has_functions)
                }
                Some(recipe) => vec![one_line(recipe.whole(
                    &drafted.whole,
                    variables,
                    has_functions,
                ))],
            };
            let edge = &self.graph.edges[drafted.edge];
            if has_functions && edge.origin.is_none() && drafted.recipe.is_some() {
                name_target(&mut lines, self.graph.path(edge.output));
            }
            let command = Command {
                lines,
                is_inferred: drafted.is_inferred,
                block: drafted.recipe.as_ref().and_then(|recipe| recipe.block),
                has_lost_dependents: drafted.recipe.is_some_and(|it| it.has_lost_dependents),
            };
            commands.insert(drafted.owner, command);
        }
        commands
    }
}

/// Puts `$(@F)` in a command that the planner has made up, so that all of its kind are one rule.
fn name_target(lines: &mut [Line], target: &str) {
    let file = name::split_file(target).1;
    if !is_plain(target) || !file.contains('.') {
        return;
    }
    for line in lines {
        line.text = line.text.map(&mut |part| match part {
            Part::Text(text) => {
                let mut named = Formula::default();
                for (index, stretch) in text.split(file).enumerate() {
                    if index > 0 {
                        named.push(Part::File(FileName::Target, Portion::File));
                    }
                    named.push_text(stretch);
                }
                named
            }
            other => other.clone().into(),
        });
    }
}

/// The command with these files' names put in.
fn spell(command: &CommandLine, files: &Files) -> String {
    let parts = command.segments.iter().map(|segment| match segment {
        Segment::Text(text) => text.as_str(),
        Segment::Source => &files.source,
        Segment::Target => &files.target,
        Segment::Stem => files.sample.as_deref().unwrap_or_default(),
        Segment::BuildTool => "",
    });
    parts.collect()
}
