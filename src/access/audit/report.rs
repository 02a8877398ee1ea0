//! Words the remedies as warnings. Targets that lack the same dependents share one.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::graph::{Form, Graph, Node, NodeId, Traits};
use super::reliances::Kind;
use super::remedies::{Remedy, Way, Word};
use crate::access::observed::{Entries, Unseen};
use crate::diagnostic::{Diagnostic, Origin, Problem};
use crate::host::name;

/// A sentence gives this many names of a list, and counts the rest.
const MOST_NAMES: usize = 3;

/// A dependency line, for a dialect to write.
pub struct Line {
    /// As the makefile spells them.
    pub targets: Vec<String>,
    pub form: Form,
    pub dependents: Vec<Word>,
}

pub struct Report {
    pub warnings: Vec<Diagnostic>,
    /// How many lines the makefiles lack.
    missing_lines: usize,
    /// How many steps neither ran nor have an entry.
    unchecked_steps: usize,
}

/// Remedies that one line makes.
type Group<'a> = Vec<&'a Remedy<'a>>;

impl Report {
    pub(super) fn new(
        graph: &Graph,
        remedies: &[Remedy<'_>],
        entries: &Entries,
        spell: &dyn Fn(&Line) -> String,
    ) -> Self {
        let mut warnings = Vec::new();
        let mut shown = FxHashSet::default();
        for group in groups(graph, remedies) {
            let advice = advice(graph, &group, spell);
            // One makefile may be read by several calls.
            if shown.insert(advice.clone()) {
                let problem = Problem::MissingDependency(facts(graph, &group), advice);
                warnings.push(at_line_of(graph, group[0].reliance.step, problem));
            }
        }
        let mut report = Self {
            missing_lines: warnings.len(),
            warnings,
            unchecked_steps: 0,
        };
        report.add_unseen(graph, entries);
        report
    }

    /// Why `--strict` fails the build, if it does.
    pub fn objection(&self) -> Option<Problem> {
        let reason = match (self.missing_lines, self.unchecked_steps) {
            (0, 0) => return None,
            (0, 1) => "1 step could not be checked".to_owned(),
            (0, steps) => format!("{steps} steps could not be checked"),
            (1, _) => "1 dependency line is missing".to_owned(),
            (lines, _) => format!("{lines} dependency lines are missing"),
        };
        Some(Problem::NotStrict(reason))
    }

    /// Adds a warning for each reason why steps may rely on more than was reported.
    fn add_unseen(&mut self, graph: &Graph, entries: &Entries) {
        let mut by_reason = BTreeMap::<String, BTreeSet<NodeId>>::new();
        let mut unchecked = BTreeSet::new();
        for commands in &graph.commands {
            let own = commands.key.entries(entries);
            let entry = own.iter().max_by_key(|entry| entry.unseen.is_some());
            let node = &graph.nodes[commands.node];
            let reason = match entry.map(|entry| entry.unseen) {
                Some(Some(Unseen::Gap(gap))) => gap.to_string(),
                Some(Some(Unseen::Partial)) => "it ran for only some of its dependents".to_owned(),
                // Only the project's own files can be dependents.
                Some(Some(Unseen::Outside) | None) => continue,
                None if node.has(Traits::DIRECTORY) => continue,
                None if node.file.is_none() => "its target is outside the project".to_owned(),
                None => {
                    unchecked.insert(commands.node);
                    continue;
                }
            };
            by_reason.entry(reason).or_default().insert(commands.node);
        }
        let mut warn = |steps: &BTreeSet<NodeId>, problem: &dyn Fn(String) -> Problem| {
            if let Some(&first) = steps.first() {
                let names = Names::of(steps.iter().map(|&step| display(graph, step)));
                self.warnings
                    .push(at_line_of(graph, first, problem(names.text)));
            }
        };
        for (reason, steps) in &by_reason {
            warn(steps, &|names| Problem::NotFullySeen(reason.clone(), names));
        }
        warn(&unchecked, &Problem::NotChecked);
        self.unchecked_steps = unchecked.len();
    }
}

/// Cuts the remedies into lines, in the order of the steps that need them.
fn groups<'a>(graph: &Graph, remedies: &'a [Remedy<'a>]) -> Vec<Group<'a>> {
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
        let target = |remedy: &Remedy<'_>| remedy.target;
        let dependent = |remedy: &Remedy<'_>| word(graph, remedy);
        let by_target = rectangles(&remedies, target, dependent);
        let by_dependent = rectangles(&remedies, dependent, target);
        groups.extend(std::cmp::min_by_key(by_target, by_dependent, Vec::len));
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

fn word(graph: &Graph, remedy: &Remedy<'_>) -> Word {
    match remedy.dependent {
        Some(node) => Word::Name(graph.nodes[node].name.clone()),
        None => {
            let directory = &graph.nodes[remedy.target].directory;
            Word::File(relative(directory, &remedy.reliance.file))
        }
    }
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

/// What to do, with the line last.
fn advice(graph: &Graph, group: &Group<'_>, spell: &dyn Fn(&Line) -> String) -> String {
    let way = group[0].way;
    let first = &graph.nodes[group[0].target];
    let targets: BTreeSet<_> = group.iter().map(|remedy| remedy.target).collect();
    let mut dependents: Vec<_> = group
        .iter()
        .map(|remedy| (remedy.dependent, word(graph, remedy)))
        .collect();
    dependents.sort();
    let dependents = if way == Way::Barrier {
        with_barriers(graph, first, group)
    } else {
        without_repeats(dependents.into_iter().map(|(_, word)| word))
    };
    let line = spell(&Line {
        targets: without_repeats(targets.iter().map(|&it| graph.nodes[it].name.clone())),
        form: first.form,
        dependents,
    });
    let makefile = &graph.makefiles[first.makefile].name;
    let place = match (way, &first.origin) {
        (Way::Above | Way::Barrier, Some(origin)) => format!("add above {origin}"),
        (Way::Within, Some(origin)) => format!("merge into {origin}"),
        _ => format!("add to {makefile}"),
    };
    let remark = match way {
        Way::AlwaysRemaking => " (it remakes them in every build, since the dependent is no file)",
        Way::Indirect => " (by way of a dependent, so that no command changes)",
        Way::ChangingCommands => " (and keep it out of the commands' list of dependents)",
        _ => "",
    };
    format!("{place}{remark}: {line}")
}

/// The parent's dependents up to the last that gets a barrier, with the barriers that it has.
fn with_barriers(graph: &Graph, parent: &Node, group: &Group<'_>) -> Vec<Word> {
    let mut wanted: FxHashSet<_> = group.iter().filter_map(|it| it.dependent).collect();
    let mut words = Vec::new();
    let mut latest = None;
    for &dependent in &parent.dependents {
        if wanted.is_empty() {
            break;
        }
        let between = latest.and_then(|latest| graph.nodes.get(latest..dependent));
        let is_own_barrier = |node: &Node| node.is_barrier() && node.makefile == parent.makefile;
        if between.is_some_and(|nodes| nodes.iter().any(is_own_barrier)) {
            words.push(Word::Barrier);
        }
        words.push(Word::Name(graph.nodes[dependent].name.clone()));
        if wanted.remove(&dependent) {
            words.push(Word::Barrier);
        }
        if graph.nodes[dependent].depth.is_some() {
            latest = latest.max(Some(dependent));
        }
    }
    words.dedup();
    words
}

/// What the steps do.
fn facts(graph: &Graph, group: &Group<'_>) -> String {
    let kinds: BTreeSet<_> = group.iter().map(|remedy| remedy.reliance.kind).collect();
    let sentences: Vec<_> = kinds.iter().map(|&it| fact(graph, group, it)).collect();
    sentences.join("; ")
}

fn fact(graph: &Graph, group: &Group<'_>, kind: Kind) -> String {
    let reliances = || {
        let all = group.iter().map(|remedy| remedy.reliance);
        all.filter(move |reliance| reliance.kind == kind)
    };
    let steps = Names::of(reliances().map(|it| display(graph, it.step)));
    let files = Names::of(reliances().map(|it| it.file.clone()));
    let others = Names::of(reliances().map(|it| display(graph, it.other)));
    let (own, other) = match kind {
        Kind::Reads if files.text == others.text => {
            let noun = if files.is_plural { "targets" } else { "target" };
            let subject = steps.with_verb(["reads", "read"]);
            return format!("{subject} the {noun} {}", files.text);
        }
        Kind::Reads => (["reads", "read"], ["writes", "write"]),
        Kind::LooksFor => (["looks for", "look for"], ["writes", "write"]),
        Kind::ReadsTooEarly => (["uses", "use"], ["makes later", "make later"]),
        Kind::ChangesInput => (["changes", "change"], ["reads first", "read first"]),
        Kind::ChangesOutput => (["changes", "change"], ["changes first", "change first"]),
        Kind::NeedsDirectory => (["writes into", "write into"], ["makes", "make"]),
        Kind::ReadsSource => {
            let subject = steps.with_verb(["reads", "read"]);
            return format!("{subject} {}", files.text);
        }
    };
    format!(
        "{} {}, which {}",
        steps.with_verb(own),
        files.text,
        others.with_verb(other)
    )
}

/// A list of names in a sentence.
struct Names {
    text: String,
    is_plural: bool,
}

impl Names {
    fn of(names: impl Iterator<Item = String>) -> Self {
        let mut words = without_repeats(names.map(|name| format!("'{name}'")));
        let count = words.len();
        if count > MOST_NAMES {
            words.truncate(MOST_NAMES - 1);
            words.push(format!("{} more", count - words.len()));
        }
        let last = words.pop().unwrap_or_default();
        let is_plural = !words.is_empty();
        let text = if is_plural {
            format!("{} and {last}", words.join(", "))
        } else {
            last
        };
        Self { text, is_plural }
    }

    fn with_verb(&self, singular_and_plural: [&str; 2]) -> String {
        let verb = singular_and_plural[usize::from(self.is_plural)];
        format!("{} {verb}", self.text)
    }
}

fn without_repeats<Item: Clone + Eq + std::hash::Hash>(
    items: impl Iterator<Item = Item>,
) -> Vec<Item> {
    let mut seen = FxHashSet::default();
    items.filter(|item| seen.insert(item.clone())).collect()
}

/// A step's name from the build directory, which tells those of different makefiles apart.
fn display(graph: &Graph, step: NodeId) -> String {
    let node = &graph.nodes[step];
    let file = node.file.clone();
    file.unwrap_or_else(|| name::unquote(&node.name).into_owned())
}

fn at_line_of(graph: &Graph, step: NodeId, problem: Problem) -> Diagnostic {
    let node = &graph.nodes[step];
    let top = || Origin::new(graph.makefiles[node.makefile].name.as_str(), 1);
    let origin = node.origin.clone().unwrap_or_else(top);
    Diagnostic::from(problem).at(origin.location())
}
