//! Words the remedies as warnings, and names the steps that may rely on more.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Form, Graph, Node, NodeId, Traits};
use super::grouping::{self, Group, word};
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

impl Report {
    pub(super) fn new(
        graph: &Graph,
        remedies: &[Remedy<'_>],
        entries: &Entries,
        spell: &dyn Fn(&Line) -> String,
    ) -> Self {
        let mut warnings = Vec::new();
        let mut shown = FxHashSet::default();
        for group in grouping::groups(graph, remedies) {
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
        let mut makers = FxHashMap::default();
        for commands in &graph.commands {
            let own = commands.key.entries(entries);
            let entry = own.iter().max_by_key(|entry| entry.unseen.is_some());
            let node = &graph.nodes[commands.node];
            let target = node.file.as_deref().map(|file| graph.identity(file));
            let maker = target.map(|file| *makers.entry(file).or_insert(node.makefile));
            let reason = match entry.map(|entry| entry.unseen) {
                Some(Some(Unseen::Gap(gap))) => gap.to_string(),
                Some(Some(Unseen::Partial)) => "it ran for only some of its dependents".to_owned(),
                // Only the project's own files can be dependents.
                Some(Some(Unseen::Outside) | None) => continue,
                None if node.has(Traits::DIRECTORY) => continue,
                // An earlier makefile has a rule for it too, and so this one never runs.
                None if maker.is_some_and(|maker| maker != node.makefile) => continue,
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
        _ if grouping::is_coarse(graph, group) => {
            " (each target reads some of them; --track needs no line)"
        }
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
    let subject = steps.with_verb(own);
    let noun = if files.is_plural { "targets" } else { "target" };
    match kind {
        Kind::Reads | Kind::LooksFor if files.text == others.text => {
            format!("{subject} the {noun} {}", files.text)
        }
        _ => format!(
            "{subject} {}, which {}",
            files.text,
            others.with_verb(other)
        ),
    }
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
