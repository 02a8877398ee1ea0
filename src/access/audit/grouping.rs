//! Cuts the remedies into few lines. Targets that lack the same dependents share one.

use std::collections::{BTreeMap, BTreeSet};

use super::graph::Graph;
use super::reliances::Kind;
use super::remedies::{Remedy, Way, Word};
use crate::host::name;

/// A makefile whose sources would take more lines than this states none of its headers. It gets
/// what its author would write: `$(OBJECTS): $(HEADERS)`.
const MOST_EXACT_LINES: usize = 8;

/// Remedies that one line makes.
pub type Group<'a> = Vec<&'a Remedy<'a>>;

/// The groups, in the order of the steps that need them.
pub fn groups<'a>(graph: &Graph, remedies: &'a [Remedy<'a>]) -> Vec<Group<'a>> {
    let mut alike = BTreeMap::<_, Group<'_>>::new();
    for remedy in remedies {
        let target = &graph.nodes[remedy.target];
        let has_own_line = matches!(remedy.way, Way::Above | Way::Within | Way::Barrier);
        // A target's barriers must all be in one line.
        let kind = (remedy.way != Way::Barrier).then_some(remedy.reliance.kind);
        let line = has_own_line.then_some(remedy.target);
        let key = (target.makefile, remedy.way, target.form, kind, line);
        alike.entry(key).or_default().push(remedy);
    }
    let mut groups = Vec::new();
    for remedies in alike.into_values() {
        groups.extend(lines(graph, remedies));
    }
    let order = |remedy: &Remedy<'_>| {
        let reliance = remedy.reliance;
        (
            reliance.step,
            reliance.kind,
            reliance.other,
            reliance.file.clone(),
        )
    };
    for group in &mut groups {
        group.sort_by_cached_key(|remedy| order(remedy));
    }
    groups.sort_by_cached_key(|group| order(group[0]));
    groups
}

/// The lines for remedies that are alike.
fn lines<'a>(graph: &Graph, remedies: Group<'a>) -> Vec<Group<'a>> {
    let exact = exact_lines(graph, &remedies);
    let Remedy { reliance, way, .. } = remedies[0];
    if exact.len() <= MOST_EXACT_LINES || reliance.kind != Kind::ReadsSource || *way != Way::Plain {
        return exact;
    }
    let mut by_extensions = BTreeMap::<_, Group<'_>>::new();
    for remedy in remedies {
        let names = [&graph.nodes[remedy.target].name, &remedy.reliance.file];
        let extensions = names.map(|it| name::key(name::split_extension(it).1));
        by_extensions.entry(extensions).or_default().push(remedy);
    }
    by_extensions.into_values().collect()
}

/// Lines that give no target a dependent which it does not need.
fn exact_lines<'a>(graph: &Graph, remedies: &Group<'a>) -> Vec<Group<'a>> {
    let target = |remedy: &Remedy<'_>| remedy.target;
    let dependent = |remedy: &Remedy<'_>| word(graph, remedy);
    let by_target = rectangles(remedies, target, dependent);
    let by_dependent = rectangles(remedies, dependent, target);
    std::cmp::min_by_key(by_target, by_dependent, Vec::len)
}

/// Whether the group's line gives a target more than it needs.
pub fn is_coarse(graph: &Graph, group: &Group<'_>) -> bool {
    exact_lines(graph, group).len() > 1
}

/// Joins the rows of a table that have their remedies in the same columns.
fn rectangles<'a, Row: Ord, Column: Ord>(
    remedies: &Group<'a>,
    row: impl Fn(&Remedy<'_>) -> Row,
    column: impl Fn(&Remedy<'_>) -> Column,
) -> Vec<Group<'a>> {
    let mut rows = BTreeMap::<Row, Group<'_>>::new();
    for &remedy in remedies {
        rows.entry(row(remedy)).or_default().push(remedy);
    }
    let mut joined = BTreeMap::<BTreeSet<Column>, Group<'_>>::new();
    for members in rows.into_values() {
        let columns = members.iter().map(|remedy| column(remedy)).collect();
        joined.entry(columns).or_default().extend(members);
    }
    joined.into_values().collect()
}

pub fn word(graph: &Graph, remedy: &Remedy<'_>) -> Word {
    if let Some(node) = remedy.dependent {
        return Word::Name(graph.nodes[node].name.clone());
    }
    let directory = &graph.nodes[remedy.target].directory;
    Word::File(relative(directory, &remedy.reliance.file))
}

/// The way from a directory to a file. Both are named from the build directory.
fn relative(directory: &str, file: &str) -> String {
    let from: Vec<_> = directory
        .split('/')
        .filter(|part| !matches!(*part, "" | "."))
        .collect();
    let to: Vec<_> = file.split('/').collect();
    let shared = from.iter().zip(&to).take_while(|(a, b)| a == b).count();
    let mut way = vec![".."; from.len() - shared];
    way.extend(&to[shared..]);
    way.join("/")
}
