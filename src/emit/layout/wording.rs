//! Answers the [`statements`](super::statements)' questions from the makefiles' outlines.

use rustc_hash::{FxHashMap, FxHashSet};

use super::dependency_lines::DependencyLines;
use super::formula::{Entry, Formula};
use super::patterns::Pattern;
use super::prerequisites::Grouper;
use super::recipes::BlockId;
use super::statements::Written;
use super::variables::Variables;
use crate::emit::graph::{EdgeId, Graph};

/// The spellings of inference rules' directories, by block and by the directory's name.
pub type RuleDirectories<Spelled> = FxHashMap<(BlockId, bool, String), Spelled>;

pub struct Wording<'a, 'v> {
    pub graph: &'a Graph,
    pub lines: &'a DependencyLines,
    pub grouper: &'a Grouper<'a>,
    pub variables: &'a mut Variables<'v>,
    /// The flag is true for the directory of the targets.
    pub directories: RuleDirectories<Formula>,
}

impl Wording<'_, '_> {
    /// The targets of a line as it wrote them.
    pub fn targets_of_line(&mut self, index: usize) -> Vec<Entry> {
        let line = &self.lines.lines[index];
        let entries = |item| Grouper::entry(item, &line.prefix, self.variables);
        line.targets.iter().flat_map(entries).collect()
    }
}

impl Written for Wording<'_, '_> {
    fn block(&self, edge: EdgeId) -> Option<BlockId> {
        let lines = self.lines.by_target.get(&self.graph.edges[edge].output)?;
        Some(self.lines.lines[lines[0]].block)
    }

    fn targets(&mut self, block: BlockId, edges: &[EdgeId]) -> Option<Vec<Entry>> {
        let outputs: FxHashSet<_> = edges
            .iter()
            .map(|&it| self.graph.edges[it].output)
            .collect();
        let lines = self
            .lines
            .by_target
            .get(&self.graph.edges[edges[0]].output)?;
        let index = *lines
            .iter()
            .find(|&&it| self.lines.lines[it].block == block)?;
        let items = &self.lines.lines[index].targets;
        let written = items.iter().flat_map(|item| &item.paths);
        let is_same = written.clone().count() == outputs.len()
            && written.copied().collect::<FxHashSet<_>>() == outputs;
        // A list that a user can change would come to stand for other targets.
        let macros = self.variables.macros();
        let mut named = items.iter().flat_map(|item| &item.macros);
        let is_fixed = named.all(|&id| !macros.is_free(id));
        (is_same && is_fixed).then(|| self.targets_of_line(index))
    }

    fn cover(&mut self, edges: &[EdgeId]) -> Vec<Entry> {
        let outputs = edges.iter().map(|&edge| self.graph.edges[edge].output);
        let mut left: FxHashSet<_> = outputs.clone().collect();
        let mut tried = FxHashSet::default();
        let mut entries = Vec::new();
        for output in outputs {
            let lines = self.lines.by_target.get(&output).into_iter().flatten();
            for line in lines.filter(|&&line| tried.insert(line)) {
                let line = &self.lines.lines[*line];
                for item in line.targets.iter().filter(|item| item.paths.len() > 1) {
                    if item.paths.iter().all(|path| left.contains(path)) {
                        for path in &item.paths {
                            left.remove(path);
                        }
                        entries.extend(Grouper::entry(item, &line.prefix, self.variables));
                    }
                }
            }
            if left.remove(&output) {
                entries.push(Entry::Path(output));
            }
        }
        entries
    }

    fn directories(&self, block: BlockId, pattern: &Pattern) -> [Option<Formula>; 2] {
        [(true, &pattern.target), (false, &pattern.source)].map(|(is_target, shape)| {
            let key = (block, is_target, shape.directory.clone());
            let mut formula = self.directories.get(&key)?.clone();
            formula.push_text("/");
            Some(formula)
        })
    }

    fn names_source(&self, edge: EdgeId) -> bool {
        let edge = &self.graph.edges[edge];
        let lines = self.grouper.lines_of(edge).iter();
        let mut items = lines.flat_map(|&line| &self.lines.lines[line].dependents);
        items.any(|item| item.paths.contains(&edge.inputs[0]))
    }
}
