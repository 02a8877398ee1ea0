//! Chooses the line that states a missing edge. The plain `target: dependent` can do harm:
//!
//! ```text
//! all: dirs app.exe     `app.exe: dirs` would link in every build, so `all: dirs .SYNC` is added
//! app.exe: main.obj     `app.exe: app.def` would change `$**`, so `main.obj: app.def` is added
//!     link $**
//! ```

use std::cell::OnceCell;

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Form, Graph, Node, NodeId, Traits};
use super::missing::Missing;
use super::reliances::{Kind, Reliance};

/// A word on the right of a dependency line.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Word {
    /// A name as the makefile spells it.
    Name(String),
    /// A file's name from the makefile's directory, with `/` between the parts.
    File(String),
    /// What makes the later dependents wait for the earlier ones.
    Barrier,
}

/// How the dependent is given to the target.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Way {
    /// By a line at the end of the makefile.
    Plain,
    /// The same, although the target is then remade in every build.
    AlwaysRemaking,
    /// The same, and the target is a dependent of the one that needs it.
    Indirect,
    /// The same, although the target's commands then get it too.
    ChangingCommands,
    /// By a `::` line above the target's block.
    Above,
    /// By a change of the target's `::` line.
    Within,
    /// The target has it already, and gets a barrier after it.
    Barrier,
}

pub struct Remedy<'r> {
    pub reliance: &'r Reliance,
    pub way: Way,
    pub target: NodeId,
    /// `None` for the reliance's file.
    pub dependent: Option<NodeId>,
}

pub fn for_all<'r>(graph: &Graph, missing: Vec<Missing<'r>>) -> Vec<Remedy<'r>> {
    let mut users = vec![0; graph.nodes.len()];
    for node in graph.nodes.iter().filter(|it| it.has(Traits::HAS_COMMANDS)) {
        for &dependent in &node.dependents {
            users[dependent] += 1;
        }
    }
    let mut chooser = Chooser {
        graph,
        users,
        requesters: graph.requesters(),
        added: FxHashMap::default(),
        furthest: 0,
        chosen: FxHashMap::default(),
    };
    let remedies = missing.into_iter().map(|edge| chooser.remedy(&edge));
    remedies.collect()
}

struct Chooser<'g> {
    graph: &'g Graph,
    /// For each node, how many steps with commands depend on it.
    users: Vec<usize>,
    requesters: Vec<Option<NodeId>>,
    /// The edges of the remedies so far, which unlike the graph's may lead forward.
    added: FxHashMap<NodeId, Vec<NodeId>>,
    /// The last node that one of them leads forward to.
    furthest: NodeId,
    /// The carrier that was found for each target and dependent.
    chosen: FxHashMap<(NodeId, Option<NodeId>), Option<NodeId>>,
}

impl Chooser<'_> {
    fn remedy<'r>(&mut self, missing: &Missing<'r>) -> Remedy<'r> {
        let Missing {
            reliance,
            mut target,
            mut dependent,
        } = *missing;
        let mut is_only_order = !matches!(
            reliance.kind,
            Kind::Reads | Kind::ReadsTooEarly | Kind::ReadsSource
        );
        // The later step cannot come first if it needs this one, so it must be kept later.
        if let Some(later) = dependent.filter(|&other| other > target)
            && self.closure(later).contains(&target)
        {
            (target, dependent, is_only_order) = (later, Some(target), true);
        }
        let node = &self.graph.nodes[target];
        let always_runs = node.has(Traits::ALWAYS_RUNS);
        let outdates = !always_runs
            && dependent.is_some_and(|other| self.graph.nodes[other].has(Traits::ALWAYS_NEW));
        let mut way = Way::Plain;
        if outdates
            && is_only_order
            && let Some((parent, first)) = dependent.and_then(|other| self.fork(other, target))
        {
            (way, target, dependent) = (Way::Barrier, parent, Some(first));
        } else if node.form == Form::DoubleColon && (is_only_order || always_runs) {
            way = Way::Above;
        } else if node.form == Form::DoubleColon || node.has(Traits::LISTS_DEPENDENTS) {
            match self.carrier(target, dependent) {
                Some(carrier) => (way, target) = (Way::Indirect, carrier),
                None if node.form == Form::DoubleColon => way = Way::Within,
                None => way = Way::ChangingCommands,
            }
        } else if outdates {
            way = Way::AlwaysRemaking;
        }
        if let Some(dependent) = dependent {
            self.added.entry(target).or_default().push(dependent);
            if dependent > target {
                self.furthest = self.furthest.max(dependent);
            }
        }
        Remedy {
            reliance,
            way,
            target,
            dependent,
        }
    }

    /// The node, and all that is made before it once the remedies so far are applied.
    fn closure(&self, start: NodeId) -> FxHashSet<NodeId> {
        let mut reached = FxHashSet::from_iter([start]);
        let mut pending = vec![start];
        while let Some(next) = pending.pop() {
            let added = self.added.get(&next).into_iter().flatten().copied();
            let edges = self.graph.nodes[next].edges().chain(added);
            pending.extend(edges.filter(|&earlier| reached.insert(earlier)));
        }
        reached
    }

    /// The target whose dependents lead first to `earlier` and then to `later`, with the first of
    /// those two dependents.
    fn fork(&self, earlier: NodeId, later: NodeId) -> Option<(NodeId, NodeId)> {
        let mut first = earlier;
        loop {
            // A target comes just after all that it asks for.
            let parent = self.requesters[first]?;
            if parent >= later {
                return Some((parent, first));
            }
            first = parent;
        }
    }

    /// A dependent of the target that can take `needed` in its place, and pass on its changes.
    fn carrier(&mut self, target: NodeId, needed: Option<NodeId>) -> Option<NodeId> {
        if let Some(&known) = self.chosen.get(&(target, needed)) {
            return known;
        }
        let nodes = &self.graph.nodes;
        let closure = OnceCell::new();
        let is_cyclic = |node: NodeId| {
            needed.is_some_and(|needed| {
                node <= needed.max(self.furthest)
                    && closure.get_or_init(|| self.closure(needed)).contains(&node)
            })
        };
        let mut candidates = nodes[target].dependents.clone();
        candidates.retain(|&it| can_carry(&nodes[it]));
        // The best remakes no other target, leaves serial order as it is, and has no commands.
        let cost = |&it: &NodeId| {
            let has_commands = nodes[it].has(Traits::HAS_COMMANDS);
            (self.users[it], Some(it) < needed, has_commands)
        };
        candidates.sort_by_key(cost);
        let carrier = candidates.into_iter().find(|&it| !is_cyclic(it));
        self.chosen.insert((target, needed), carrier);
        carrier
    }
}

fn can_carry(node: &Node) -> bool {
    node.form != Form::DoubleColon
        && node.file.is_some()
        && !node.has(Traits::LISTS_DEPENDENTS | Traits::DIRECTORY)
}
