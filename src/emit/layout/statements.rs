//! The rules of a makefile for GNU make. Targets that have the same recipe share one.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::commands::{Command, Owner};
use super::formula::{Entry, Formula, Part};
use super::patterns::{Matcher, Pattern, Shape};
use super::prerequisites::Prerequisites;
use super::recipes::{BlockId, Line};
use crate::diagnostic::Origin;
use crate::emit::graph::{EdgeId, EdgeKind, Graph, PathId};
use crate::emit::outline::Portion;

/// `targets: target pattern: inputs | after`, with a recipe.
#[derive(Debug, Default)]
pub struct Statement {
    /// The block whose comment stands above it, unless an earlier statement has that.
    pub block: Option<BlockId>,
    pub origin: Option<Origin>,
    /// None in a plain pattern rule.
    pub targets: Vec<Entry>,
    /// The patterns of the target and of the source.
    pub pattern: Option<(Formula, Formula)>,
    pub prerequisites: Prerequisites,
    /// Those of its targets that are known to be no files.
    pub phony: Vec<Entry>,
    pub recipe: Vec<Line>,
    /// An edge that has the recipe.
    pub edge: Option<EdgeId>,
}

/// What the makefiles have written of an edge's targets.
pub trait Written {
    /// The first block that has the edge's target.
    fn block(&self, edge: EdgeId) -> Option<BlockId>;
    /// The targets of a block as it wrote them, if they are just those of `edges`.
    fn targets(&mut self, block: BlockId, edges: &[EdgeId]) -> Option<Vec<Entry>>;
    /// The targets of `edges`, with any list of targets that a line has among them.
    fn cover(&mut self, edges: &[EdgeId]) -> Vec<Entry>;
    /// The directories of an inference rule as it wrote them, each with a final `/`.
    fn directories(&self, block: BlockId, pattern: &Pattern) -> [Option<Formula>; 2];
    /// Whether a line names the edge's first input.
    fn names_source(&self, edge: EdgeId) -> bool;
}

/// Edges with one recipe.
struct Family<'a> {
    command: &'a Command,
    pattern: Option<Pattern>,
    edges: Vec<EdgeId>,
}

pub struct StatementWriter<'a> {
    pub graph: &'a Graph,
    pub commands: &'a FxHashMap<Owner, Command>,
    pub makers: &'a [Option<EdgeId>],
    /// By edge. What is written is taken out.
    pub prerequisites: Vec<Prerequisites>,
    pub written: &'a mut dyn Written,
    pub statements: Vec<Statement>,
}

impl<'a> StatementWriter<'a> {
    /// The statements of all edges and those given at the start, in the makefiles' order.
    pub fn write(mut self) -> Vec<Statement> {
        let families = self.families();
        let patterned: Vec<_> = families.iter().filter(|it| it.pattern.is_some()).collect();
        let patterns: Vec<_> = patterned
            .iter()
            .filter_map(|it| it.pattern.as_ref())
            .collect();
        let mut pattern_of = FxHashMap::default();
        for (index, family) in patterned.iter().enumerate() {
            pattern_of.extend(family.edges.iter().map(|&edge| (edge, index)));
        }
        let is_limited = Matcher::new(self.graph, &patterns)
            .find_limited(self.makers, &|edge| pattern_of.get(&edge).copied());

        let mut is_stated = vec![false; self.graph.edges.len()];
        for family in &families {
            let statement = match &family.pattern {
                Some(pattern) => {
                    self.pattern_rule(family, pattern, is_limited[pattern_of[&family.edges[0]]])
                }
                None => self.explicit_rule(family),
            };
            self.statements.push(statement);
            for &edge in &family.edges {
                is_stated[edge] = true;
            }
        }
        self.add_lines(&is_stated);
        sort(&mut self.statements);
        self.statements
    }

    fn families(&self) -> Vec<Family<'a>> {
        let mut families: Vec<Family<'a>> = Vec::new();
        let mut by_content = FxHashMap::default();
        for (id, edge) in self.graph.edges.iter().enumerate() {
            let Some(owner) = Owner::of(id, edge) else {
                continue;
            };
            let command = &self.commands[&owner];
            let source = edge
                .inputs
                .first()
                .filter(|_| command.is_inferred && !edge.phony);
            let pattern = source.and_then(|&source| {
                Pattern::between(self.graph.path(edge.output), self.graph.path(source))
            });
            let flags = self
                .graph
                .command_of(edge)
                .map(|it| (it.calls_nmake, it.needs_nmake()));
            let place = pattern.is_none().then_some(&edge.origin);
            let content = (&command.lines, flags, place, pattern.clone());
            let index = *by_content.entry(content).or_insert(families.len());
            if index == families.len() {
                families.push(Family {
                    command,
                    pattern,
                    edges: Vec::new(),
                });
            }
            families[index].edges.push(id);
        }
        // An inference rule that has other text for each target is no pattern.
        let mut counts: FxHashMap<_, usize> = FxHashMap::default();
        for family in &families {
            *counts
                .entry((family.command.block, family.pattern.clone()))
                .or_default() += 1;
        }
        for family in &mut families {
            let is_one_of_many = counts[&(family.command.block, family.pattern.clone())] > 1;
            let is_own = matches!(self.graph.edges[family.edges[0]].kind, EdgeKind::Command(_));
            if is_own && is_one_of_many && family.edges.len() == 1 {
                family.pattern = None;
            }
        }
        families
    }

    fn outputs(&self, edges: &[EdgeId]) -> Vec<Entry> {
        let output = |&edge: &EdgeId| Entry::Path(self.graph.edges[edge].output);
        edges.iter().map(output).collect()
    }

    fn phony(&self, edges: &[EdgeId]) -> Vec<Entry> {
        let mut edges = edges.to_vec();
        edges.retain(|&edge| self.graph.edges[edge].phony);
        self.outputs(&edges)
    }

    fn explicit_rule(&mut self, family: &Family<'_>) -> Statement {
        let first = family.edges[0];
        let block = family.command.block.filter(|_| !family.command.is_inferred);
        let targets = block.and_then(|block| self.written.targets(block, &family.edges));
        let mut prerequisites = Prerequisites::default();
        let is_like_first = |&edge: &EdgeId| self.prerequisites[edge] == self.prerequisites[first];
        if family.edges.iter().all(is_like_first) {
            for &edge in &family.edges {
                prerequisites = std::mem::take(&mut self.prerequisites[edge]);
            }
        }
        Statement {
            block: block.or_else(|| self.written.block(first)),
            origin: self.graph.edges[first].origin.clone(),
            targets: targets.unwrap_or_else(|| self.outputs(&family.edges)),
            pattern: None,
            prerequisites,
            phony: self.phony(&family.edges),
            recipe: family.command.lines.clone(),
            edge: Some(first),
        }
    }

    fn pattern_rule(
        &mut self,
        family: &Family<'_>,
        pattern: &Pattern,
        is_limited: bool,
    ) -> Statement {
        for &edge in &family.edges {
            // make deletes a file that only patterns make and mention.
            let source = self.graph.edges[edge].inputs[0];
            let inputs = &mut self.prerequisites[edge].inputs;
            if inputs.first() == Some(&Entry::Path(source))
                && self.makers[source as usize].is_none()
                && !self.written.names_source(edge)
            {
                inputs.remove(0);
            }
        }
        let mut common = Prerequisites::default();
        if family.edges.len() > 1 {
            common.after = self.take_common(&family.edges, |it| &mut it.after, false);
            if !family.command.names_dependents() {
                common.inputs = self.take_common(&family.edges, |it| &mut it.inputs, true);
            }
        }
        let first = family.edges[0];
        let block = family.command.block;
        let mut origin = self.graph.edges[first].origin.clone();
        if let EdgeKind::Rule(rule) = self.graph.edges[first].kind {
            origin = Some(self.graph.rules[rule].origin.clone());
        } else if let (Some(origin), Some((makefile, index))) = (&mut origin, block) {
            origin.line = self.graph.notebook.makefiles[makefile].outline.blocks[index].line;
        }
        let [target, source] =
            block.map_or([None, None], |it| self.written.directories(it, pattern));
        let with_match = |line: &Line| Line {
            text: line.text.map(&mut |part| match part {
                Part::File(_, Portion::Stem) => Part::Match.into(),
                other => other.clone().into(),
            }),
            ..line.clone()
        };
        Statement {
            block,
            origin,
            targets: if is_limited {
                self.outputs(&family.edges)
            } else {
                Vec::new()
            },
            pattern: Some((
                spell(&pattern.target, target),
                spell(&pattern.source, source),
            )),
            prerequisites: common,
            phony: Vec::new(),
            recipe: family.command.lines.iter().map(with_match).collect(),
            edge: Some(first),
        }
    }

    /// Takes out the entries that all the edges have on one side. With `spares_written`, those stay
    /// where the makefile may have put them, since a new target need not share them.
    fn take_common(
        &mut self,
        edges: &[EdgeId],
        side: fn(&mut Prerequisites) -> &mut Vec<Entry>,
        spares_written: bool,
    ) -> Vec<Entry> {
        let mut common = side(&mut self.prerequisites[edges[0]]).clone();
        common.retain(|entry| match entry {
            Entry::Path(path) => !spares_written || self.makers[*path as usize].is_some(),
            Entry::Plain(formula) => !spares_written || !formula.has_variable(),
        });
        for &edge in &edges[1..] {
            if common.is_empty() {
                break;
            }
            let own: FxHashSet<_> = side(&mut self.prerequisites[edge]).iter().collect();
            common.retain(|entry| own.contains(entry));
        }
        let taken: FxHashSet<_> = common.iter().collect();
        for &edge in edges {
            side(&mut self.prerequisites[edge]).retain(|entry| !taken.contains(entry));
        }
        common
    }

    /// Adds a line without a recipe for what is left. Targets of one makefile line may share it.
    fn add_lines(&mut self, is_stated: &[bool]) {
        let mut lines: Vec<(Prerequisites, Vec<EdgeId>)> = Vec::new();
        let mut by_content = FxHashMap::default();
        for (id, edge) in self.graph.edges.iter().enumerate() {
            let prerequisites = std::mem::take(&mut self.prerequisites[id]);
            if is_stated[id] && prerequisites == Prerequisites::default() {
                continue;
            }
            let mut index = lines.len();
            if edge.origin.is_some() {
                let content = (&edge.origin, is_stated[id], prerequisites.clone());
                index = *by_content.entry(content).or_insert(index);
            }
            if index == lines.len() {
                lines.push((prerequisites, Vec::new()));
            }
            lines[index].1.push(id);
        }
        for (prerequisites, edges) in lines {
            let first = &self.graph.edges[edges[0]];
            let block = self.written.block(edges[0]);
            // A list that a user changes may take its order along, but nothing else.
            let targets = if prerequisites.inputs.is_empty() && is_stated[edges[0]] {
                Some(self.written.cover(&edges))
            } else {
                block.and_then(|block| self.written.targets(block, &edges))
            };
            self.statements.push(Statement {
                block,
                origin: first.origin.clone(),
                targets: targets.unwrap_or_else(|| self.outputs(&edges)),
                prerequisites,
                phony: if is_stated[edges[0]] {
                    Vec::new()
                } else {
                    self.phony(&edges)
                },
                ..Statement::default()
            });
        }
    }
}

fn spell(shape: &Shape, directory: Option<Formula>) -> Formula {
    let mut formula = directory.unwrap_or_else(|| shape.directory.as_str().into());
    formula.push_text("%");
    formula.push_text(&shape.extension);
    formula
}

/// By makefile and line. Those with no line, which only give order, come last.
fn sort(statements: &mut [Statement]) {
    let mut files: FxHashMap<Arc<str>, usize> = FxHashMap::default();
    let mut firsts: Vec<_> = (statements.iter())
        .filter_map(|it| {
            Some((
                it.block.unwrap_or((usize::MAX, 0)),
                &it.origin.as_ref()?.file,
            ))
        })
        .collect();
    firsts.sort();
    for (_, file) in firsts {
        let next = files.len();
        files.entry(file.clone()).or_insert(next);
    }
    statements.sort_by_cached_key(|statement| match &statement.origin {
        Some(origin) => (files[&origin.file], origin.line, statement.edge.is_some()),
        None => (usize::MAX, 0, false),
    });
}

/// The edge that makes each path.
pub fn makers(graph: &Graph) -> Vec<Option<EdgeId>> {
    let mut makers = vec![None; graph.paths.len()];
    for (id, edge) in graph.edges.iter().enumerate() {
        for output in edge.outputs().map(|path: PathId| path as usize) {
            makers[output] = Some(id);
        }
    }
    makers
}
