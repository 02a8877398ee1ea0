//! Turns an atom's prerequisites into an edge's inputs.
//!
//! A label is a target with no action and no file. GNU make remakes whatever needs such a target,
//! so its own prerequisites take its place. Here the edge of `app` gets `a.o` and `b.o`:
//!
//! ```text
//! objects : a.o b.o
//! app : objects
//!     $(CC) -o $(<) a.o b.o
//! ```

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::paths;
use crate::dialect::att::recording::Evaluation;
use crate::dialect::att::tables::atom::{AtomId, Attributes, Status};
use crate::dialect::att::tables::atoms::Atoms;
use crate::emit::GraphBuilder;
use crate::emit::graph::PathId;

/// What an edge depends on.
#[derive(Clone, Debug, Default)]
pub struct Needs {
    pub inputs: Vec<PathId>,
    /// The order-only inputs.
    pub after: Vec<PathId>,
    /// The state variables, as atoms.
    pub variables: Vec<AtomId>,
}

impl Needs {
    fn add(&mut self, other: &Self) {
        self.inputs.extend(&other.inputs);
        self.after.extend(&other.after);
        self.variables.extend(&other.variables);
    }

    fn add_as_order(&mut self, other: &Self) {
        self.after.extend(&other.inputs);
        self.after.extend(&other.after);
    }

    pub fn without_repeats(mut self) -> Self {
        let mut seen = FxHashSet::default();
        self.inputs.retain(|&path| seen.insert(path));
        self.after.retain(|&path| seen.insert(path));
        self.variables.sort_unstable();
        self.variables.dedup();
        self
    }
}

/// Knows what each atom of one run comes to in the graph.
pub struct Resolver<'p> {
    evaluation: &'p Evaluation<'p>,
    /// The first recorded action that belongs to this run.
    first_action: usize,
    /// The output of each atom whose job has its edge.
    outputs: FxHashMap<AtomId, PathId>,
    /// The edges that print an atom's messages.
    messages: FxHashMap<AtomId, Vec<PathId>>,
    resolved: FxHashMap<AtomId, Rc<Needs>>,
    /// The atoms that `resolved` lacks, since they had no edge yet.
    left_out: FxHashSet<AtomId>,
}

impl<'p> Resolver<'p> {
    pub fn new(evaluation: &'p Evaluation<'p>, first_action: usize) -> Self {
        Self {
            evaluation,
            first_action,
            outputs: FxHashMap::default(),
            messages: FxHashMap::default(),
            resolved: FxHashMap::default(),
            left_out: FxHashSet::default(),
        }
    }

    pub fn set_output(&mut self, atom: AtomId, output: PathId) {
        self.outputs.insert(atom, output);
        if self.left_out.remove(&atom) {
            self.resolved.clear();
        }
    }

    /// Makes whatever needs `atom` follow the edge that prints one of its messages.
    pub fn add_message(&mut self, atom: AtomId, output: PathId) {
        self.messages.entry(atom).or_default().push(output);
        self.resolved.remove(&atom);
    }

    /// What a target depends on if these are its prerequisites.
    fn needs(&mut self, graph: &mut GraphBuilder<'_>, prerequisites: &[AtomId]) -> Needs {
        self.gather(graph, prerequisites, |atoms, id| atoms.with_includes(&[id]))
    }

    /// What the action of `target` depends on.
    pub fn needs_of(&mut self, graph: &mut GraphBuilder<'_>, target: AtomId) -> Needs {
        let prerequisites = &self.evaluation.atoms[target].prerequisites;
        self.gather(graph, prerequisites, |atoms, id| {
            atoms.read_by(target, &[id])
        })
    }

    /// `reach` gives the atoms that one prerequisite brings with it.
    fn gather(
        &mut self,
        graph: &mut GraphBuilder<'_>,
        prerequisites: &[AtomId],
        reach: impl Fn(&Atoms, AtomId) -> Vec<AtomId>,
    ) -> Needs {
        let atoms = &self.evaluation.atoms;
        let mut needs = Needs::default();
        for &prerequisite in prerequisites {
            for id in reach(atoms, prerequisite) {
                let resolved = self.resolve(graph, id);
                if id != prerequisite {
                    graph.mark_included(&resolved.inputs);
                }
                if atoms[prerequisite].has(Attributes::UNCOUNTED)
                    || atoms[id].has(Attributes::IGNORE)
                {
                    needs.add_as_order(&resolved);
                } else {
                    needs.add(&resolved);
                }
            }
        }
        needs.without_repeats()
    }

    /// All that must be built for these atoms to be made.
    pub fn paths(&mut self, graph: &mut GraphBuilder<'_>, atoms: &[AtomId]) -> Vec<PathId> {
        let Needs { inputs, after, .. } = self.needs(graph, atoms);
        [inputs, after].concat()
    }

    /// What the atom comes to in the list of another.
    fn resolve(&mut self, graph: &mut GraphBuilder<'_>, id: AtomId) -> Rc<Needs> {
        if let Some(known) = self.resolved.get(&id) {
            return known.clone();
        }
        let atom = &self.evaluation.atoms[id];
        let is_unmade = matches!(atom.run.status, Status::NotYet | Status::Ignored);
        let is_rule = atom.has(Attributes::USE | Attributes::SEMAPHORE | Attributes::ATTRIBUTE);
        if is_unmade || is_rule {
            return Rc::default();
        }
        if self.is_ancestor(id) {
            self.left_out.insert(id);
            return Rc::default();
        }
        // A cycle among labels ends here.
        self.resolved.insert(id, Rc::default());
        let mut needs = match self.output_of(graph, id) {
            Some(output) => Needs {
                inputs: vec![output],
                ..Needs::default()
            },
            None => self.resolve_without_action(graph, id),
        };
        needs
            .after
            .extend(self.messages.get(&id).into_iter().flatten());
        let needs = Rc::new(needs.without_repeats());
        self.resolved.insert(id, needs.clone());
        needs
    }

    /// Resolves a source, a state variable or a label.
    fn resolve_without_action(&mut self, graph: &mut GraphBuilder<'_>, id: AtomId) -> Needs {
        let atom = &self.evaluation.atoms[id];
        let mut needs = Needs::default();
        let is_file = atom.run.alias.is_none()
            && atom.time().is_some()
            && self.evaluation.directory.join(&**atom.path()).exists();
        if is_file {
            needs.inputs.push(paths::intern(graph, atom.path()));
        }
        if atom.variable().is_some() {
            needs.variables.push(id);
        }
        needs.add(&self.needs(graph, &atom.prerequisites));
        let is_repeated = atom.has(Attributes::MAKE) && !atom.has(Attributes::VIRTUAL) && !is_file;
        let is_new_each_run = atom.has(Attributes::FORCE) || is_repeated;
        if is_new_each_run && atom.run.stamp != 0 && !atom.has(Attributes::UNCOUNTED) {
            needs.inputs.push(graph.always());
        }
        needs
    }

    /// Whether the atom's job is yet to get its edge. Prerequisites come first, so it needs itself.
    fn is_ancestor(&self, id: AtomId) -> bool {
        let action = self.evaluation.recording.makers.get(&id);
        action.is_some_and(|&index| index >= self.first_action) && !self.outputs.contains_key(&id)
    }

    /// The output of the atom's edge, from this goal or an earlier one.
    pub fn output_of(&self, graph: &GraphBuilder<'_>, id: AtomId) -> Option<PathId> {
        if let Some(&output) = self.outputs.get(&id) {
            return Some(output);
        }
        if !self.evaluation.recording.makers.contains_key(&id) {
            return None;
        }
        paths::find(graph, &self.evaluation.atoms[id].name)
    }
}
