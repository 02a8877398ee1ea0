//! The tables as an object stores them.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::ReadLog;
use crate::dialect::att::tables::atoms::Atoms;
use crate::dialect::att::tables::variables::Variables;

#[derive(Serialize, Deserialize)]
pub struct Snapshot<'a> {
    pub atoms: Cow<'a, Atoms>,
    pub variables: Variables,
    /// The text of each `set`, which the loader obeys again.
    pub settings: Cow<'a, [String]>,
    /// The paths of the makefiles that reading started from.
    pub makefiles: Cow<'a, [String]>,
}

impl<'a> Snapshot<'a> {
    pub(super) fn of(atoms: &'a Atoms, variables: &Variables, log: &'a ReadLog) -> Self {
        // The environment may hold secrets, and the next run has its own.
        let mut variables = variables.clone();
        for variable in variables.values_mut() {
            if variable.rank.is_inherited() {
                variable.value.clear();
            }
        }
        Self {
            atoms: Cow::Borrowed(atoms),
            variables,
            settings: log.settings().into(),
            makefiles: log.makefiles().into(),
        }
    }

    /// The stored tables, if they are sound, with the environment of this run's `given` variables.
    pub(super) fn decode(bytes: &[u8], given: &Variables) -> Option<Self> {
        let mut snapshot: Self = postcard::from_bytes(bytes).ok()?;
        if !snapshot.atoms.to_mut().revive() {
            return None;
        }
        let variables = &mut snapshot.variables;
        variables.retain(|name, stored| !stored.rank.is_inherited() || given.contains_key(name));
        for (name, variable) in given {
            if let Some(stored) = variables.get_mut(name) {
                if stored.rank.is_inherited() {
                    stored.value.clone_from(&variable.value);
                }
            } else {
                variables.insert(name.clone(), variable.clone());
            }
        }
        Some(snapshot)
    }
}
