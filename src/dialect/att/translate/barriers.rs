//! The `-` in a list of prerequisites, which makes those after it wait for those before.
//!
//! ```text
//! all : a b - c - d        all@1 stands for a and b;   c waits for all@1
//!                          all@2 stands for c and all@1;   d waits for all@2
//! ```

use rustc_hash::FxHashMap;

use super::needs::Resolver;
use super::paths;
use crate::dialect::att::recording::{Evaluation, Phase, Recorded};
use crate::dialect::att::tables::atom::AtomId;
use crate::emit::GraphBuilder;
use crate::emit::graph::PathId;

/// A `-` that an action comes after.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Barrier {
    /// The target in whose list it is. The list of goals has none.
    pub parent: Option<AtomId>,
    /// How many stages come before it. It is at least one.
    pub stage: usize,
}

/// A list of prerequisites, cut at each `-`.
#[derive(Default)]
struct Stages {
    members: Vec<Vec<AtomId>>,
    /// The first stage that has each member.
    stage_of: FxHashMap<AtomId, usize>,
    /// The groups that stand for the first stage, the first two, and so on.
    groups: Vec<PathId>,
}

impl Stages {
    fn new(evaluation: &Evaluation<'_>, list: &[AtomId]) -> Self {
        let is_barrier = |&id: &AtomId| evaluation.atoms[id].is_barrier();
        if !list.iter().any(is_barrier) {
            return Self::default();
        }
        let members: Vec<_> = list.split(is_barrier).map(Vec::from).collect();
        let mut stage_of = FxHashMap::default();
        for (stage, atoms) in members.iter().enumerate() {
            for &atom in atoms {
                stage_of.entry(atom).or_insert(stage);
            }
        }
        Self {
            members,
            stage_of,
            groups: Vec::new(),
        }
    }
}

/// The barriers of one run.
pub struct Barriers<'p> {
    evaluation: &'p Evaluation<'p>,
    by_parent: FxHashMap<Option<AtomId>, Stages>,
}

impl<'p> Barriers<'p> {
    pub fn new(evaluation: &'p Evaluation<'p>) -> Self {
        Self {
            evaluation,
            by_parent: FxHashMap::default(),
        }
    }

    /// The barriers on the way from the goals down to the action, outermost first.
    pub fn above(&mut self, action: &Recorded) -> Vec<Barrier> {
        let mut links = Vec::new();
        if action.phase == Phase::Goals
            && let Some(index) = action.goals.checked_sub(1)
            && let Some(&goal) = self.evaluation.recording.goals.get(index)
        {
            links.push((None, goal));
        }
        links.extend(action.chain.windows(2).map(|pair| (Some(pair[0]), pair[1])));
        let mut barriers = Vec::new();
        for (parent, child) in links {
            if let Some(&stage @ 1..) = self.stages(parent).stage_of.get(&child) {
                barriers.push(Barrier { parent, stage });
            }
        }
        barriers
    }

    /// The name of the target in whose list the barrier is.
    pub fn parent_name(&self, barrier: Barrier) -> &'p str {
        barrier
            .parent
            .map_or("default", |parent| &self.evaluation.atoms[parent].name)
    }

    /// The group that stands for all the stages before the barrier.
    pub fn group(
        &mut self,
        graph: &mut GraphBuilder<'_>,
        resolver: &mut Resolver<'_>,
        barrier: Barrier,
    ) -> PathId {
        let name = self.parent_name(barrier);
        let Stages {
            members, groups, ..
        } = self.stages(barrier.parent);
        while groups.len() < barrier.stage {
            let mut inputs = resolver.paths(graph, &members[groups.len()]);
            inputs.extend(groups.last());
            let group = paths::private(graph, name);
            graph.add_group(group, inputs, None);
            groups.push(group);
        }
        groups[barrier.stage - 1]
    }

    fn stages(&mut self, parent: Option<AtomId>) -> &mut Stages {
        let evaluation = self.evaluation;
        self.by_parent
            .entry(parent)
            .or_insert_with(|| match parent {
                Some(parent) => Stages::new(evaluation, &evaluation.atoms[parent].prerequisites),
                None => Stages::new(evaluation, &evaluation.recording.goals),
            })
    }
}
