//! How a graph is written for people: with the makefile's macros, lists, patterns and comments.
//!
//! The graph holds what is built, with every macro expanded. The layout puts macros back by finding
//! the lines of the [outline](super::outline) in it, and so can only change how it reads:
//!
//! 1. Each recipe line and each dependency line is aligned with the graph, and gives drafts.
//! 2. The drafts elect one spelling for each macro.
//! 3. Each draft becomes a formula. A use that its variable cannot serve is written out.
//!
//! A macro is **fixed** if any use of it is written out, if it is a part of a name, or if the
//! reading depended on it. To change a fixed one would do less than it did in nmake, so the
//! template refuses that.

mod adaptation;
mod alignment;
mod commands;
mod dependency_lines;
mod draft;
mod election;
mod expansion;
mod exports;
mod files;
mod formula;
mod lists;
mod macros;
mod naming;
mod notebook;
mod passes;
mod patterns;
mod prerequisites;
mod recipes;
mod spelling;
mod statements;
mod variables;
mod view;
mod wording;
mod words;
mod wrapping;

use rustc_hash::FxHashMap;

use self::commands::{Command, Owner};
use self::exports::Exported;
use self::formula::Formula;
use self::lists::SharedList;
use self::naming::Named;
pub use self::notebook::{Makefile, Notebook, Recipe, RecipeCommand};
use self::prerequisites::Prerequisites;
use self::recipes::BlockId;
use self::statements::Statement;
pub use self::view::{FormulaView, LayoutView, NamesView};
pub use self::wrapping::add_filters;
use super::graph::{EdgeId, Graph, PathId};

/// All that a template needs beside the graph.
#[derive(Debug, Default)]
struct Layout {
    named: Named,
    /// Each fixed macro, with a value that may be given for it.
    fixed: Vec<(String, Option<String>)>,
    exported: Vec<Exported>,
    /// What the exports have left of the graph's.
    preamble: String,
    lists: Vec<SharedList>,
    /// The paths that are written with variables.
    spellings: FxHashMap<PathId, Formula>,
    commands: FxHashMap<Owner, Command>,
    /// For a format with text functions.
    statements: Vec<Statement>,
    /// For any other: the prerequisites that are not just the edge's own.
    prerequisites: FxHashMap<EdgeId, Prerequisites>,
    /// Likewise: the edges that have a block's comment above them.
    commented: FxHashMap<Owner, BlockId>,
    has_variable_program: bool,
}

impl Layout {
    /// Writes the goals of each command that starts the build tool again as their targets are.
    fn spell_goals(&mut self, graph: &Graph) {
        for (owner, command) in &mut self.commands {
            let Owner::Edge(id) = *owner else { continue };
            let goals = graph
                .command_of(&graph.edges[id])
                .map_or(&[][..], |it| &it.goals);
            let spelling = |goal: &PathId| Some((graph.path(*goal), self.spellings.get(goal)?));
            let spellings: FxHashMap<_, _> = goals.iter().filter_map(spelling).collect();
            for line in command.lines.iter_mut().filter(|_| !spellings.is_empty()) {
                line.text = line.text.with_words(&spellings);
            }
        }
    }
}
