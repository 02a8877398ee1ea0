//! The actions of one build, and the tree of the atoms that it made.

use std::time::{SystemTime, UNIX_EPOCH};

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;

use crate::dialect::att::tables::atom::{AtomId, Attributes, Status};
use crate::dialect::att::tables::atoms::Atoms;

/// The time, since 1970.
pub fn seconds() -> i64 {
    let elapsed = SystemTime::now().duration_since(UNIX_EPOCH);
    elapsed.map_or(0, |elapsed| elapsed.as_secs().cast_signed())
}

#[derive(Debug, Default)]
pub struct Trace {
    /// The targets of the actions, in the order of their starts.
    order: Vec<AtomId>,
    actions: FxHashMap<AtomId, Vec<Executed>>,
}

#[derive(Clone, Debug, Serialize)]
struct Executed {
    script: String,
    /// `None` if it was only shown, or has not ended.
    exit_code: Option<i32>,
    ended: i64,
}

/// A line of the tree, named as MAM has it.
#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Visit {
    Make,
    Prev,
    Done,
}

#[derive(Serialize)]
pub struct Step {
    visit: Visit,
    pub name: String,
    is_implicit: bool,
    pub is_virtual: bool,
    is_optional: bool,
    actions: Vec<Executed>,
}

impl Trace {
    pub fn note_script(&mut self, target: AtomId, script: &str) {
        self.order.push(target);
        self.actions.entry(target).or_default().push(Executed {
            script: script.trim_end().to_owned(),
            exit_code: None,
            ended: 0,
        });
    }

    pub fn note_exit(&mut self, target: AtomId, code: i32) {
        if let Some(action) = self.actions.get_mut(&target).and_then(|all| all.last_mut()) {
            action.exit_code = Some(code);
            action.ended = seconds();
        }
    }

    /// A walk, depth first, from the goals and then from any other target whose action ran.
    pub(super) fn steps(&self, atoms: &Atoms, goals: &[String], lists_missing: bool) -> Vec<Step> {
        let mut roots: Vec<_> = goals.iter().filter_map(|goal| atoms.find(goal)).collect();
        if goals.is_empty() {
            roots.extend(atoms.list(".MAIN"));
        }
        roots.extend(&self.order);
        let mut steps = Vec::new();
        let mut entered = FxHashSet::default();
        for root in roots {
            if entered.contains(&root) {
                continue;
            }
            let mut pending = vec![(Visit::Make, root, false)];
            while let Some((mut visit, id, is_implicit)) = pending.pop() {
                let id = atoms[id].run.alias.unwrap_or(id);
                let atom = &atoms[id];
                if atom.run.status == Status::NotYet && !self.actions.contains_key(&id) {
                    continue;
                }
                if visit == Visit::Make && !entered.insert(id) {
                    visit = Visit::Prev;
                } else if visit == Visit::Make {
                    pending.push((Visit::Done, id, is_implicit));
                    let found = atom.run.implicit.iter().map(|&id| (Visit::Make, id, true));
                    let stated = atom
                        .prerequisites
                        .iter()
                        .map(|&id| (Visit::Make, id, false));
                    pending.extend(stated.chain(found).rev());
                }
                let is_machinery =
                    atom.is_dotted() || atom.variable().is_some() || atom.is_barrier();
                let is_missing =
                    atom.has(Attributes::DONTCARE) && atom.time().is_none() && !lists_missing;
                let actions = self.actions.get(&id);
                if actions.is_none() && (is_machinery || is_missing) {
                    continue;
                }
                steps.push(Step {
                    visit,
                    name: atom.path().to_string(),
                    is_implicit,
                    is_virtual: !atom.names_file() || atom.is_dotted(),
                    is_optional: atom.has(Attributes::DONTCARE),
                    actions: match actions {
                        Some(actions) if visit == Visit::Done => actions.clone(),
                        _ => Vec::new(),
                    },
                });
            }
        }
        steps
    }
}
