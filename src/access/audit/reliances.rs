//! What each step relies on: the steps before it that touch the same files, and its sources.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Evidence;
use super::graph::{Commands, Graph, NodeId, Traits};
use crate::access::observed::{Access, Entry, Project, directory_of};
use crate::host::{name, process, raw_name};

/// Compilers update these side by side, in any order.
const DATABASES: [&str; 2] = [".idb", ".pdb"];

/// The extensions of programs that are tools, as a compiler is. No makefile lists those.
const TOOLS: [&str; 5] = ["", ".com", ".dll", ".exe", ".so"];

/// What the step does with the file, and what the other step does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kind {
    /// It reads what the other has written.
    Reads,
    /// It tests for what the other has written.
    LooksFor,
    /// It reads or looks for the target of the other, which comes later.
    ReadsTooEarly,
    /// It overwrites or deletes what the other has read.
    ChangesInput,
    /// It overwrites or deletes what the other has written, or writes what the other has deleted.
    ChangesOutput,
    /// It writes into a directory that the other has made.
    NeedsDirectory,
    /// It reads a file that no earlier step writes.
    ReadsSource,
}

#[derive(Clone, Debug)]
pub struct Reliance {
    pub kind: Kind,
    pub step: NodeId,
    /// The step itself, if it reads a source.
    pub other: NodeId,
    pub file: String,
    /// Whether a line may name the file, which is still there when the build ends.
    pub is_lasting: bool,
}

/// Who has touched a file so far.
#[derive(Default)]
struct History {
    /// The last step that replaced or removed it.
    replacer: Option<NodeId>,
    is_removed: bool,
    /// The steps that have added to it since. Their order is free, as in a log.
    updaters: Vec<NodeId>,
    /// The steps that have read it since its last change.
    readers: Vec<NodeId>,
    /// The steps that have tested for it before its first change.
    seekers: Vec<NodeId>,
}

impl History {
    fn changers(&self) -> impl Iterator<Item = NodeId> {
        self.replacer.iter().chain(&self.updaters).copied()
    }

    fn is_changed(&self) -> bool {
        self.replacer.is_some() || !self.updaters.is_empty()
    }

    /// The steps whose work is in the file now.
    fn writers(&self) -> impl Iterator<Item = NodeId> {
        self.changers().skip(usize::from(self.is_removed))
    }

    /// Takes in an access, and returns what the step relies on for it.
    fn add(
        &mut self,
        step: NodeId,
        access: Access,
        is_target: bool,
    ) -> Vec<(Kind, NodeId, NodeId)> {
        let on = |kind| move |other| (kind, step, other);
        match access {
            Access::Reads => {
                self.readers.push(step);
                if self.is_changed() {
                    self.writers().map(on(Kind::Reads)).collect()
                } else {
                    vec![(Kind::ReadsSource, step, step)]
                }
            }
            Access::Finds | Access::Misses if !self.is_changed() => {
                self.seekers.push(step);
                Vec::new()
            }
            Access::Finds => self.writers().map(on(Kind::LooksFor)).collect(),
            Access::Writes | Access::Updates | Access::Removes => {
                self.add_change(step, access, is_target)
            }
            Access::Misses | Access::Lists | Access::Borrows | Access::Makes => Vec::new(),
        }
    }

    fn add_change(
        &mut self,
        step: NodeId,
        access: Access,
        is_target: bool,
    ) -> Vec<(Kind, NodeId, NodeId)> {
        let on = |kind| move |other| (kind, step, other);
        let readers = std::mem::take(&mut self.readers).into_iter();
        let seekers = std::mem::take(&mut self.seekers);
        let mut found: Vec<_> = if is_target && !self.is_changed() && access != Access::Removes {
            let too_early = |reader| (Kind::ReadsTooEarly, reader, step);
            readers.chain(seekers).map(too_early).collect()
        } else {
            readers.map(on(Kind::ChangesInput)).collect()
        };
        if access == Access::Updates {
            found.extend(self.replacer.map(on(Kind::ChangesOutput)));
            self.updaters.push(step);
            return found;
        }
        // It makes no difference which of two steps deletes a file first.
        if access == Access::Removes {
            found.extend(self.writers().map(on(Kind::ChangesOutput)));
        } else {
            found.extend(self.changers().map(on(Kind::ChangesOutput)));
        }
        self.replacer = Some(step);
        self.is_removed = access == Access::Removes;
        self.updaters.clear();
        found
    }
}

/// Replays the entries in serial order.
pub fn on_files(graph: &Graph, evidence: &Evidence<'_>) -> Vec<Reliance> {
    let mut histories = FxHashMap::<Cow<'_, str>, History>::default();
    let mut reliances = Vec::new();
    for commands in &graph.commands {
        let entries = commands.key.entries(evidence.entries).into_iter();
        let accesses = entries.flat_map(|entry| telling_accesses(graph, commands, entry));
        let mut accesses: Vec<_> = accesses.collect();
        // The entries of live commands are in no order. A step most likely reads what it has written.
        accesses.sort_by_key(|&(access, _)| (access != Access::Writes, access));
        for (access, file) in accesses {
            let history = histories.entry(graph.identity(file)).or_default();
            let is_target = graph.is_file_of(commands.node, file);
            for (kind, step, other) in history.add(commands.node, access, is_target) {
                if step != other || kind == Kind::ReadsSource {
                    reliances.push(Reliance {
                        kind,
                        step,
                        other,
                        file: file.to_owned(),
                        is_lasting: true,
                    });
                }
            }
        }
    }
    reliances.retain_mut(|reliance| {
        let history = &histories[&graph.identity(&reliance.file)];
        reliance.is_lasting = !history.is_removed || !history.updaters.is_empty();
        // A file that a later step changes is no source.
        reliance.kind != Kind::ReadsSource
            || !(history.is_changed() || is_tool(evidence.project, &reliance.file))
    });
    reliances
}

/// The entry of a tool that nmake knows has the tool itself among the files that it reads.
fn is_tool(project: &Project, file: &str) -> bool {
    let metadata = || project.directory().join(raw_name::to_host(file)).metadata();
    name::has_extension(file, &TOOLS) && metadata().is_ok_and(|it| process::is_executable(&it))
}

/// The entry's accesses, less those that show no reliance.
fn telling_accesses<'e>(
    graph: &Graph,
    commands: &Commands,
    entry: &'e Entry,
) -> Vec<(Access, &'e str)> {
    let listed: FxHashSet<_> = entry.files(Access::Lists).collect();
    let is_telling = |&(access, file): &(Access, &str)| {
        // Whoever lists a directory may ask for the time of every file in it.
        let is_glance = access == Access::Finds && listed.contains(directory_of(file));
        let is_same = |inline: &String| graph.identity(inline) == graph.identity(file);
        !is_glance
            && !commands.inline_files.iter().any(is_same)
            && !name::has_extension(file, &DATABASES)
    };
    let accesses = entry.accesses.iter();
    let mut accesses: Vec<_> = accesses.map(|(how, file)| (*how, file.as_str())).collect();
    let scripts = entry
        .scripts
        .keys()
        .filter(|program| !name::has_extension(program, &TOOLS));
    accesses.extend(scripts.map(|script| (Access::Reads, script.as_str())));
    accesses.retain(is_telling);
    if graph.nodes[commands.node].has(Traits::DIRECTORY) {
        accesses.retain(|(_, file)| !graph.is_file_of(commands.node, file));
    }
    accesses
}
