//! Turns groups of prerequisites into entries, and names the long lists that many edges share.
//!
//! In GNU make such a list is a variable. A variable of Ninja's holds only one path, so there it is
//! a phony target.

use rustc_hash::{FxHashMap, FxHashSet};

use super::dependency_lines::DependencyLines;
use super::formula::{Entry, Formula, Part};
use super::prerequisites::{Group, Grouped, Grouper, ItemId, Prerequisites};
use super::variables::Variables;
use crate::emit::Format;
use crate::emit::cmd::is_plain;
use crate::emit::graph::{EdgeId, Graph, PathId};

/// A list gets a name if it has this many members, and that many edges have it.
const LENGTH: usize = 4;
const USES: usize = 3;

/// A list that has got a name.
#[derive(Debug)]
pub struct SharedList {
    pub name: String,
    pub entries: Vec<Entry>,
    /// Whether some edge is judged by its members' times.
    pub passes_times: bool,
}

pub struct ListWriter<'a> {
    graph: &'a Graph,
    format: &'a Format,
    lines: &'a DependencyLines,
    grouper: &'a Grouper<'a>,
    makers: &'a [Option<EdgeId>],
    /// How many edges have each list that is long enough.
    uses: FxHashMap<Vec<PathId>, usize>,
    shared: Vec<SharedList>,
    /// The flag is true for a list that only gives order, which may be written with other lists.
    by_members: FxHashMap<(Vec<PathId>, bool), usize>,
    /// The makefiles' long lists by their first member, longest first.
    written: FxHashMap<PathId, Vec<ItemId>>,
    /// Made when the first list needs a name: the paths and the lists' names.
    taken: Option<FxHashSet<String>>,
    /// Likewise: each target without commands, by its inputs.
    groups: FxHashMap<&'a [PathId], PathId>,
}

impl<'a> ListWriter<'a> {
    pub fn new(
        graph: &'a Graph,
        format: &'a Format,
        lines: &'a DependencyLines,
        grouper: &'a Grouper<'a>,
        makers: &'a [Option<EdgeId>],
    ) -> Self {
        let mut written: FxHashMap<_, Vec<_>> = FxHashMap::default();
        let mut seen = FxHashSet::default();
        for (index, line) in lines.lines.iter().enumerate() {
            for (place, item) in line.dependents.iter().enumerate() {
                if item.drafts.is_some() && item.paths.len() >= LENGTH && seen.insert(&item.paths) {
                    written
                        .entry(item.paths[0])
                        .or_default()
                        .push((index, place));
                }
            }
        }
        for items in written.values_mut() {
            items.sort_by_key(|&id| std::cmp::Reverse(grouper.item(id).paths.len()));
        }
        Self {
            graph,
            format,
            lines,
            grouper,
            makers,
            uses: FxHashMap::default(),
            shared: Vec::new(),
            by_members: FxHashMap::default(),
            written,
            taken: None,
            groups: FxHashMap::default(),
        }
    }

    /// Counts the lists of a statement. All must be counted before any is written.
    pub fn count(&mut self, grouped: &Grouped) {
        for group in grouped.inputs.iter().chain(&grouped.after) {
            let members = match group {
                Group::Rest(members) => members,
                Group::Opened(edge) => &self.graph.edges[*edge].inputs,
                Group::Item(id) if !self.format.has_text_functions() => {
                    &self.grouper.item(*id).paths
                }
                _ => continue,
            };
            if let Some(uses) = self.uses.get_mut(members) {
                *uses += 1;
            } else if members.len() >= LENGTH {
                self.uses.insert(members.clone(), 1);
            }
        }
    }

    /// With `only_orders`, the inputs too are only there to be waited for.
    pub fn write(
        &mut self,
        grouped: &Grouped,
        only_orders: bool,
        variables: &mut Variables<'_>,
    ) -> Prerequisites {
        Prerequisites {
            inputs: self.entries(&grouped.inputs, !only_orders, variables),
            after: self.entries(&grouped.after, false, variables),
        }
    }

    /// The name that the list of a group's inputs has got.
    pub fn name_of_group(&self, edge: EdgeId) -> Option<Entry> {
        let index = self
            .by_members
            .get(&(self.graph.edges[edge].inputs.clone(), false))?;
        Some(Entry::Plain(
            Part::List(self.shared[*index].name.clone()).into(),
        ))
    }

    pub fn finish(self) -> Vec<SharedList> {
        self.shared
    }

    fn entries(
        &mut self,
        groups: &[Group],
        passes_times: bool,
        variables: &mut Variables<'_>,
    ) -> Vec<Entry> {
        let mut entries = Vec::new();
        for group in groups {
            entries.extend(self.group(group, passes_times, variables));
        }
        if groups.len() > 1 {
            let mut seen = FxHashSet::default();
            entries.retain(|entry| seen.insert(entry.clone()));
        }
        entries
    }

    fn group(
        &mut self,
        group: &Group,
        passes_times: bool,
        variables: &mut Variables<'_>,
    ) -> Vec<Entry> {
        let has_lists = self.format.has_text_functions();
        let graph = self.graph;
        let mut wanted = None;
        let members = match group {
            Group::Path(path) => return vec![Entry::Path(*path)],
            Group::Item(id) if has_lists => return self.item(*id, variables),
            Group::Item(id) => {
                let item = self.grouper.item(*id);
                let values = variables.macros().values();
                wanted = item.macros.first().map(|&id| values[id].name.clone());
                &item.paths
            }
            Group::Opened(edge) => &graph.edges[*edge].inputs,
            Group::Rest(members) => members,
        };
        let key = (members.clone(), has_lists && !passes_times);
        let index = if let Some(&index) = self.by_members.get(&key) {
            index
        } else {
            let entries = match group {
                Group::Opened(edge) if has_lists => {
                    let own = self
                        .grouper
                        .group_edge(&graph.edges[*edge], variables)
                        .inputs;
                    let plain = |group: &Group| match group {
                        Group::Item(id) => self.item(*id, variables),
                        Group::Path(path) => vec![Entry::Path(*path)],
                        Group::Rest(paths) => paths.iter().copied().map(Entry::Path).collect(),
                        Group::Opened(_) => Vec::new(),
                    };
                    own.iter().flat_map(plain).collect()
                }
                _ if has_lists && !passes_times => self.cover(members, variables),
                _ => members.iter().copied().map(Entry::Path).collect(),
            };
            let is_common = self.uses.get(members).is_some_and(|&uses| uses >= USES);
            if entries.len() < LENGTH || !is_common || !self.can_share(members, passes_times) {
                return entries;
            }
            let name = self.new_name(members, wanted);
            self.by_members.insert(key, self.shared.len());
            self.shared.push(SharedList {
                name,
                entries,
                passes_times: false,
            });
            self.shared.len() - 1
        };
        if !self.can_share(members, passes_times) {
            return members.iter().copied().map(Entry::Path).collect();
        }
        self.shared[index].passes_times |= passes_times;
        vec![Entry::Plain(
            Part::List(self.shared[index].name.clone()).into(),
        )]
    }

    fn item(&self, id: ItemId, variables: &mut Variables<'_>) -> Vec<Entry> {
        let prefix = &self.lines.lines[id.0].prefix;
        Grouper::entry(self.grouper.item(id), prefix, variables)
    }

    /// Names that only give order, with any list of the makefile's that they include.
    fn cover(&self, members: &[PathId], variables: &mut Variables<'_>) -> Vec<Entry> {
        let mut entries = Vec::new();
        let all: FxHashSet<_> = members.iter().collect();
        let mut covered: FxHashSet<PathId> = FxHashSet::default();
        for path in members {
            if covered.contains(path) {
                continue;
            }
            let mut lists = self.written.get(path).into_iter().flatten();
            let is_included = |id: &&ItemId| {
                self.grouper
                    .item(**id)
                    .paths
                    .iter()
                    .all(|it| all.contains(it))
            };
            if let Some(&id) = lists.find(is_included) {
                covered.extend(&self.grouper.item(id).paths);
                entries.extend(self.item(id, variables));
            } else {
                entries.push(Entry::Path(*path));
            }
        }
        entries
    }

    fn can_share(&self, members: &[PathId], passes_times: bool) -> bool {
        let graph = self.graph;
        members.iter().all(|&path| {
            if self.format.has_text_functions() {
                return is_plain(&graph.path(path).replace('@', ""));
            }
            // A phony target's time is taken before the build, so it cannot pass on a new one.
            let maker = self.makers[path as usize].map(|id| &graph.edges[id]);
            let is_source = maker.is_none_or(|edge| !edge.has_command() && !edge.phony);
            !passes_times || (is_source && !graph.makefiles.contains(&path))
        })
    }

    /// No macro's name has a dash.
    fn new_name(&mut self, members: &[PathId], wanted: Option<String>) -> String {
        let graph = self.graph;
        let taken = self.taken.get_or_insert_with(|| {
            let groups = graph.edges.iter().filter(|edge| !edge.has_command());
            self.groups = groups.map(|edge| (&edge.inputs[..], edge.output)).collect();
            graph.paths.iter().map(|path| path.to_lowercase()).collect()
        });
        let group = self.groups.get(members).map(|&path| graph.path(path));
        let stem = match (wanted, group) {
            (Some(name), _) if name.is_ascii() => format!("{name}-list"),
            (_, Some(group)) if is_plain(group) => format!("{}-inputs", group.replace('/', "-")),
            _ => "shared-inputs".to_owned(),
        };
        let mut name = stem.clone();
        let mut number = 1;
        while !taken.insert(name.to_lowercase()) {
            number += 1;
            name = format!("{stem}-{number}");
        }
        name
    }
}

/// The spelling with variables of each path that has one.
pub fn spellings(
    lines: &DependencyLines,
    variables: &mut Variables<'_>,
) -> FxHashMap<PathId, Formula> {
    let mut paths: Vec<_> = lines.spellings.keys().copied().collect();
    paths.sort_unstable();
    let spell = |path| (path, variables.name(&lines.spellings[&path]));
    let spelled = paths.into_iter().map(spell);
    spelled
        .filter(|(_, formula)| formula.has_variable())
        .collect()
}
