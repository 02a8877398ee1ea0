//! What an edge depends on. Labels are flattened, since GNU make remakes whatever needs a phony target.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::run::Run;
use crate::dialect::att::atom::{AtomId, Attributes, Status};
use crate::dialect::att::staleness::UNCOUNTED;
use crate::emit::graph::PathId;

#[derive(Clone, Debug, Default)]
pub struct Needs {
    pub inputs: Vec<PathId>,
    /// What must be done first, but never makes a target stale.
    pub after: Vec<PathId>,
    /// The state variables, as atoms.
    pub variables: Vec<AtomId>,
}

impl Needs {
    fn add(&mut self, other: &Self, counts: bool) {
        if counts {
            self.inputs.extend(&other.inputs);
            self.variables.extend(&other.variables);
        } else {
            self.after.extend(&other.inputs);
        }
        self.after.extend(&other.after);
    }

    pub fn without_repeats(mut self) -> Self {
        let mut seen = FxHashSet::default();
        self.inputs.retain(|&it| seen.insert(it));
        self.after.retain(|&it| seen.insert(it));
        self.variables.sort_unstable();
        self.variables.dedup();
        self
    }

    pub fn all(self) -> Vec<PathId> {
        [self.inputs, self.after].concat()
    }
}

impl Run<'_, '_, '_> {
    /// What a target depends on if these are its prerequisites.
    pub(super) fn needs(&mut self, prerequisites: &[AtomId]) -> Needs {
        let mut needs = Needs::default();
        for &prerequisite in prerequisites {
            let counts = !self.engine.atoms[prerequisite].has(UNCOUNTED);
            for atom in self.engine.with_includes(&[prerequisite]) {
                let is_ignored = self.engine.atoms[atom].has(Attributes::IGNORE);
                needs.add(&self.stand_in(atom), counts && !is_ignored);
            }
        }
        needs.without_repeats()
    }

    /// What the atom comes to in the list of another.
    fn stand_in(&mut self, id: AtomId) -> Rc<Needs> {
        let (engine, atom) = (self.engine, &self.engine.atoms[id]);
        if let Some(known) = self.stand_ins.get(&id) {
            return known.clone();
        }
        let is_unmade = matches!(atom.run.status, Status::NotYet | Status::Ignored);
        let is_rule = atom.has(Attributes::USE | Attributes::SEMAPHORE | Attributes::ATTRIBUTE);
        // An action that has not been lowered yet is that of an ancestor, which needs itself.
        if is_unmade || is_rule || self.is_pending(id) {
            return Rc::default();
        }
        self.stand_ins.insert(id, Rc::default());
        let mut needs = Needs::default();
        if let Some(output) = self.output_of(id) {
            needs.inputs.push(output);
        } else {
            let is_file = atom.run.alias.is_none()
                && atom.time().is_some()
                && engine.directory.join(&**atom.path()).exists();
            needs.inputs.extend(is_file.then(|| self.draft.path(atom.path())));
            needs.variables.extend(atom.variable().map(|_| id));
            needs.add(&self.needs(&atom.prerequisites), true);
            let is_repeated =
                atom.has(Attributes::MAKE) && !atom.has(Attributes::VIRTUAL) && !is_file;
            if (atom.has(Attributes::FORCE) || is_repeated)
                && atom.run.stamp != 0
                && !atom.has(UNCOUNTED)
            {
                needs.inputs.push(self.draft.always());
            }
        }
        needs.after.extend(self.messages.get(&id).into_iter().flatten());
        let needs = Rc::new(needs.without_repeats());
        self.stand_ins.insert(id, needs.clone());
        needs
    }
}
