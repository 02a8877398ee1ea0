//! What the makefiles of one build state: its targets and sources, and the edges between them.

use std::borrow::Cow;
use std::path::Path;

use crate::access::observed::{Entries, Entry, Project, StepKey, StepName, entries_named};
use crate::diagnostic::Origin;
use crate::host::files::resolve_links;
use crate::host::name;

/// A node's place in serial order. Every edge leads to an earlier node of the same makefile.
pub type NodeId = usize;

/// The number of an invocation of make.
pub type MakefileId = usize;

#[derive(Debug)]
pub struct Makefile {
    /// The file to which lines are added, named from the build directory.
    pub name: String,
    /// The step that calls it, unless it is the first.
    pub caller: Option<NodeId>,
    /// Whether it asks for one step at a time, and so states the order of them all.
    pub is_serial: bool,
}

/// A target, one `::` block of a target, a source or a barrier.
#[derive(Clone, Debug, Default)]
pub struct Node {
    pub makefile: MakefileId,
    /// As the makefile spells it. A barrier has none.
    pub name: String,
    /// Its file as the record names it, if it can have one there.
    pub file: Option<String>,
    /// The directory that the makefile's names start from, named from the build directory.
    pub directory: String,
    /// The line that states it, with the file named from the build directory.
    pub origin: Option<Origin>,
    /// What is made before it, and remakes it by changing.
    pub dependents: Vec<NodeId>,
    /// What is only made before it.
    pub after: Vec<NodeId>,
    /// How many targets stand between it and its goal. Sources and barriers have no depth.
    pub depth: Option<usize>,
    pub form: Form,
    pub traits: Traits,
}

/// How a line must be written that gives a target more dependents.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Form {
    #[default]
    Plain,
    DoubleColon,
    /// The line must say that the target's inference rule still applies.
    KeepingRule,
}

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Traits: u8 {
        const HAS_COMMANDS = 1;
        /// One more dependent would change its commands, as with `$**`.
        const LISTS_DEPENDENTS = 1 << 1;
        /// Its commands run in every build.
        const ALWAYS_RUNS = 1 << 2;
        /// It remakes whatever depends on it in every build, as a pseudotarget does.
        const ALWAYS_NEW = 1 << 3;
        const DIRECTORY = 1 << 4;
    }
}

impl Node {
    pub fn has(&self, any: Traits) -> bool {
        self.traits.intersects(any)
    }

    /// Gives it its `file`, which the makefile names from `directory`. Both are absolute.
    pub fn locate(&mut self, project: &Project, directory: &Path, file: &Path) {
        // A watcher sees through links. But a link may be what the commands make.
        let real = match (file.parent(), file.file_name()) {
            (Some(parent), Some(last)) if self.has(Traits::HAS_COMMANDS) => {
                resolve_links(parent.to_owned()).join(last)
            }
            _ => resolve_links(file.to_owned()),
        };
        self.file = project.name_of(&real);
        self.directory = project.name_of(directory).unwrap_or_default();
    }

    pub fn is_barrier(&self) -> bool {
        self.name.is_empty()
    }

    /// All that is made before it.
    pub fn edges(&self) -> impl Iterator<Item = NodeId> {
        self.dependents.iter().chain(&self.after).copied()
    }
}

/// Commands that run as one job. Recursive calls cut a step's recipe into several.
#[derive(Debug)]
pub struct Commands {
    pub node: NodeId,
    pub key: Key,
    /// The named inline files that go when make ends, as the record names them.
    pub inline_files: Vec<String>,
}

/// Where the record has some commands.
#[derive(Debug)]
pub enum Key {
    Unknown,
    Exact(StepKey),
    /// They are decided as they run, and each has an entry of this name.
    Live(StepName),
}

impl Key {
    pub(super) fn entries<'e>(&self, entries: &'e Entries) -> Vec<&'e Entry> {
        match self {
            Self::Unknown => Vec::new(),
            Self::Exact(key) => Vec::from_iter(entries.get(key)),
            Self::Live(name) => entries_named(entries, name).collect(),
        }
    }
}

#[derive(Debug, Default)]
pub struct Graph {
    pub makefiles: Vec<Makefile>,
    pub nodes: Vec<Node>,
    /// In serial order, whether they have run in this build or not.
    pub commands: Vec<Commands>,
    /// Whether names that differ in letter case are one file.
    pub ignores_case: bool,
}

impl Graph {
    pub fn add(&mut self, node: Node) -> NodeId {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    /// The text that all spellings of a file's name share.
    pub(super) fn identity<'n>(&self, file: &'n str) -> Cow<'n, str> {
        if self.ignores_case {
            name::fold_case(file)
        } else {
            file.into()
        }
    }

    /// Whether the file is the node's own.
    pub(super) fn is_file_of(&self, node: NodeId, file: &str) -> bool {
        let own = self.nodes[node].file.as_deref();
        own.is_some_and(|own| self.identity(own) == self.identity(file))
    }

    /// The node, the step that calls its makefile, the one that calls that, and so on.
    pub(super) fn with_callers(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        let caller = |&node: &NodeId| self.makefiles[self.nodes[node].makefile].caller;
        std::iter::successors(Some(node), caller)
    }

    /// Marks the nodes that are remade in every build because a dependent is always new.
    pub(super) fn spread_staleness(&mut self) {
        for id in 0..self.nodes.len() {
            let node = &self.nodes[id];
            let is_new = |&dependent: &NodeId| self.nodes[dependent].has(Traits::ALWAYS_NEW);
            if !node.dependents.iter().any(is_new) {
                continue;
            }
            // Commands may leave their target as it was.
            let passed_on = if node.has(Traits::HAS_COMMANDS) {
                Traits::ALWAYS_RUNS
            } else {
                Traits::ALWAYS_NEW
            };
            self.nodes[id].traits |= passed_on;
        }
    }

    /// The two nodes, or the steps that call them, in the innermost makefile that leads to both.
    pub(super) fn in_one_makefile(&self, mut one: NodeId, mut other: NodeId) -> (NodeId, NodeId) {
        loop {
            let (ones, others) = (self.nodes[one].makefile, self.nodes[other].makefile);
            // A makefile has a higher number than the one that calls it.
            match self.makefiles[ones.max(others)].caller {
                Some(caller) if ones > others => one = caller,
                Some(caller) if others > ones => other = caller,
                _ => return (one, other),
            }
        }
    }

    /// For each node, the target that asked for it first.
    pub(super) fn requesters(&self) -> Vec<Option<NodeId>> {
        let mut requesters = vec![None; self.nodes.len()];
        let mut unclaimed = vec![Vec::<NodeId>::new(); self.makefiles.len()];
        for (id, node) in self.nodes.iter().enumerate() {
            if node.depth.is_none() {
                continue;
            }
            let stack = &mut unclaimed[node.makefile];
            while let Some(child) = stack.pop_if(|child| self.nodes[*child].depth > node.depth) {
                requesters[child] = Some(id);
            }
            stack.push(id);
        }
        requesters
    }
}
