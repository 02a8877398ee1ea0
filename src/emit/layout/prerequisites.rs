//! The prerequisites of each edge, with the makefile's lists in place of their names.
//!
//! ```text
//! $(OBJS): $(OUT) $(HEADERS)          $(OBJS): $(HEADERS) | $(OUT)
//! a.obj: a.h                          a.obj: a.h
//! ```
//!
//! The graph says what an edge needs. A list stands for its names only if the edge has them all.

use rustc_hash::{FxHashMap, FxHashSet};

use super::alignment::Context;
use super::dependency_lines::{DependencyLines, Item, PathIndex};
use super::formula::{Entry, Formula, Part};
use super::variables::Variables;
use crate::emit::graph::{Edge, EdgeId, Graph, PathId};

/// An item of a dependency line: the line's index, and its own among the dependents.
pub type ItemId = (usize, usize);

/// Some names of an edge's.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Group {
    Path(PathId),
    Item(ItemId),
    /// All inputs of a target without commands, which the graph has put beside it or in its place.
    Opened(EdgeId),
    /// The names that the makefile did not write for this target, or wrote without macros.
    Rest(Vec<PathId>),
}

#[derive(Clone, Debug, Default)]
pub struct Grouped {
    pub inputs: Vec<Group>,
    pub after: Vec<Group>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Prerequisites {
    pub inputs: Vec<Entry>,
    pub after: Vec<Entry>,
}

/// A line that has several targets and no commands, and stands once for them all.
#[derive(Debug)]
pub struct SharedLine {
    pub line: usize,
    pub grouped: Grouped,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Inputs,
    After,
}

/// Where an edge has each of its prerequisites.
struct Places(FxHashMap<PathId, (Side, usize)>);

impl Places {
    fn of(edge: &Edge) -> Self {
        let after = (edge.after.iter().enumerate()).map(|(at, &it)| (it, (Side::After, at)));
        let inputs = (edge.inputs.iter().enumerate()).map(|(at, &it)| (it, (Side::Inputs, at)));
        Self(after.chain(inputs).collect())
    }

    /// The side that has all of the item.
    fn side(&self, item: &Item) -> Option<Side> {
        if item.drafts.is_none() && item.paths.len() != 1 {
            return None;
        }
        let mut sides = item.paths.iter().map(|path| Some(self.0.get(path)?.0));
        let first = sides.next().unwrap_or(Some(Side::Inputs))?;
        sides.all(|side| side == Some(first)).then_some(first)
    }
}

pub struct Grouper<'a> {
    graph: &'a Graph,
    lines: &'a DependencyLines,
    paths: &'a PathIndex,
    /// The edge that makes each path.
    makers: &'a [Option<EdgeId>],
    shared: FxHashSet<ItemId>,
}

impl<'a> Grouper<'a> {
    pub fn new(
        graph: &'a Graph,
        lines: &'a DependencyLines,
        paths: &'a PathIndex,
        makers: &'a [Option<EdgeId>],
    ) -> Self {
        Self {
            graph,
            lines,
            paths,
            makers,
            shared: FxHashSet::default(),
        }
    }

    /// The indices of the lines that have the edge's target. A private copy has its original's.
    pub fn lines_of(&self, edge: &Edge) -> &'a [usize] {
        let by_target = &self.lines.by_target;
        let original = || {
            let (name, _) = self.graph.path(edge.output).rsplit_once('@')?;
            by_target.get(&self.paths.find(name)?)
        };
        let lines = by_target.get(&edge.output).or_else(original);
        lines.map_or(&[], Vec::as_slice)
    }

    /// Finds the lines that can stand for all their targets, and fixes the macros that name the
    /// targets of the others. `needs_order` says which edges must list their inputs by themselves.
    pub fn share_lines(
        &mut self,
        needs_order: &dyn Fn(EdgeId) -> bool,
        variables: &mut Variables<'_>,
    ) -> Vec<SharedLine> {
        let mut shared = Vec::new();
        for (index, line) in self.lines.lines.iter().enumerate() {
            if let Some(grouped) = self.share_line(index, needs_order) {
                shared.push(SharedLine {
                    line: index,
                    grouped,
                });
                continue;
            }
            for &id in line.targets.iter().flat_map(|item| &item.macros) {
                variables.macros().fix(id);
            }
        }
        shared
    }

    fn share_line(
        &mut self,
        index: usize,
        needs_order: &dyn Fn(EdgeId) -> bool,
    ) -> Option<Grouped> {
        let line = &self.lines.lines[index];
        let targets = || line.targets.iter().flat_map(|item| &item.paths);
        let is_whole = |item: &Item| item.drafts.is_some() || item.macros.is_empty();
        if line.has_commands || targets().count() < 2 || !line.targets.iter().all(is_whole) {
            return None;
        }
        let mut sides: Option<Vec<Option<Side>>> = None;
        for &target in targets() {
            let id = self.makers[target as usize].filter(|&id| !needs_order(id))?;
            let places = Places::of(&self.graph.edges[id]);
            let own = line.dependents.iter().map(|item| places.side(item));
            let sides = sides.get_or_insert_with(|| own.clone().collect());
            for (side, own) in sides.iter_mut().zip(own) {
                *side = side.filter(|_| *side == own);
            }
        }
        let mut grouped = Grouped::default();
        for (place, side) in sides?.into_iter().enumerate() {
            match side {
                Some(Side::Inputs) => grouped.inputs.push(self.group((index, place))),
                Some(Side::After) => grouped.after.push(self.group((index, place))),
                None => continue,
            }
            self.shared.insert((index, place));
        }
        (!grouped.inputs.is_empty() || !grouped.after.is_empty()).then_some(grouped)
    }

    pub fn item(&self, (line, place): ItemId) -> &'a Item {
        &self.lines.lines[line].dependents[place]
    }

    fn group(&self, id: ItemId) -> Group {
        let item = self.item(id);
        match item.drafts {
            Some(_) => Group::Item(id),
            None => Group::Path(item.paths[0]),
        }
    }

    /// The edge's prerequisites that no shared line has, in their order.
    pub fn group_edge(&self, edge: &Edge, variables: &mut Variables<'_>) -> Grouped {
        let mut covered = FxHashSet::default();
        let mut found: Vec<(Side, usize, Group)> = Vec::new();
        let lines = self.lines_of(edge);
        let places = (!lines.is_empty()).then(|| Places::of(edge));
        let (items, opened) = match &places {
            Some(places) => self.items_of(edge, places),
            None => Default::default(),
        };
        let mut last_input = 0;
        for (id, is_own) in items {
            let item = self.item(id);
            if is_own && self.shared.contains(&id) {
                covered.extend(&item.paths);
                continue;
            }
            let Some((places, side)) = places.as_ref().and_then(|it| Some((it, it.side(item)?)))
            else {
                for &id in &item.macros {
                    variables.macros().fix(id);
                }
                continue;
            };
            let new = item.paths.iter().find(|path| !covered.contains(*path));
            let place = new.map(|path| places.0[path].1);
            if item.drafts.is_none() && !is_own {
                continue;
            }
            // A name that a list has too is kept, since the list may change. It follows its twin.
            let twins = item.paths.iter().map(|path| places.0[path].1);
            let place = place.unwrap_or_else(|| twins.fold(last_input, usize::max));
            if side == Side::Inputs {
                last_input = place;
            }
            covered.extend(&item.paths);
            found.push((side, place, self.group(id)));
        }
        for group in opened {
            let members = &self.graph.edges[group].inputs;
            let place = places.as_ref().map_or(0, |places| places.0[&members[0]].1);
            covered.extend(members);
            found.push((Side::Inputs, place, Group::Opened(group)));
        }
        let side = |side: Side, paths: &[PathId]| {
            let groups = found.iter().filter(|it| it.0 == side);
            merge(
                groups.map(|it| (it.1, it.2.clone())).collect(),
                paths,
                &covered,
            )
        };
        Grouped {
            inputs: side(Side::Inputs, &edge.inputs),
            after: side(Side::After, &edge.after),
        }
    }

    /// The items of the edge's own lines, and those of the targets without commands that it needs,
    /// each with whether it is its own. Such a target that is whole in it comes apart, as an edge.
    fn items_of(&self, edge: &Edge, places: &Places) -> (Vec<(ItemId, bool)>, Vec<EdgeId>) {
        let items = |lines: &[usize], is_own: bool| -> Vec<(ItemId, bool)> {
            let places = |&line: &usize| {
                (0..self.lines.lines[line].dependents.len()).map(move |at| ((line, at), is_own))
            };
            lines.iter().flat_map(places).collect()
        };
        let mut all = items(self.lines_of(edge), true);
        let mut whole = Vec::new();
        let mut seen = FxHashSet::default();
        let mut next = 0;
        while edge.has_command()
            && let Some(&(id, _)) = all.get(next)
        {
            next += 1;
            for path in &self.item(id).paths {
                let Some(group_id) = self.makers[*path as usize] else {
                    continue;
                };
                let group = &self.graph.edges[group_id];
                let is_opened = !group.phony || !places.0.contains_key(path);
                if group.has_command() || !is_opened || !seen.insert(path) {
                    continue;
                }
                if self.is_whole_in(group, places) {
                    whole.push(group_id);
                } else {
                    all.extend(items(self.lines_of(group), false));
                }
            }
        }
        (all, whole)
    }

    /// Whether the group's own statement lists all its inputs, and they are the edge's too.
    fn is_whole_in(&self, group: &Edge, places: &Places) -> bool {
        let is_member = |path: &PathId| {
            let maker = self.makers[*path as usize].map(|id| &self.graph.edges[id]);
            places
                .0
                .get(path)
                .is_some_and(|place| place.0 == Side::Inputs)
                && maker.is_none_or(|edge| edge.has_command() || edge.inputs.is_empty())
        };
        let is_own = |&line: &usize| {
            let items = 0..self.lines.lines[line].dependents.len();
            !items
                .into_iter()
                .any(|at| self.shared.contains(&(line, at)))
        };
        !group.inputs.is_empty()
            && group.inputs.iter().all(is_member)
            && self.lines_of(group).iter().all(is_own)
    }

    /// The item as a formula of its own.
    pub fn entry(item: &Item, prefix: &str, variables: &mut Variables<'_>) -> Vec<Entry> {
        let Some(drafts) = &item.drafts else {
            return item.paths.iter().copied().map(Entry::Path).collect();
        };
        let list = variables.formula(drafts, Context::Names);
        let list = list.with_single_blanks().trimmed();
        if list.as_text().is_some() {
            return item.paths.iter().copied().map(Entry::Path).collect();
        }
        if prefix.is_empty() {
            return vec![Entry::Plain(list)];
        }
        vec![Entry::Plain(Formula::from(Part::Prefixed(
            prefix.to_owned(),
            list,
        )))]
    }
}

/// The groups in the order of their places, with the `paths` that they do not cover between them.
fn merge(
    mut groups: Vec<(usize, Group)>,
    paths: &[PathId],
    covered: &FxHashSet<PathId>,
) -> Vec<Group> {
    groups.sort_by_key(|(place, _)| *place);
    let mut groups = groups.into_iter().peekable();
    let mut merged = Vec::new();
    for (place, path) in paths.iter().enumerate() {
        if !covered.contains(path) {
            match merged.last_mut() {
                Some(Group::Rest(rest)) => rest.push(*path),
                _ => merged.push(Group::Rest(vec![*path])),
            }
        }
        while let Some((_, group)) = groups.next_if(|(at, _)| *at <= place) {
            merged.push(group);
        }
    }
    merged.extend(groups.map(|(_, group)| group));
    merged
}
