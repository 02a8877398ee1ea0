//! Variables, and the ranks that decide which assignment holds.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

/// Where an assignment comes from. It has no effect on a value of a higher rank.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub enum Rank {
    /// The engine, the base rules and global makefiles.
    #[default]
    Global,
    Environment,
    Makefile,
    Import,
    CommandLine,
    /// Made while building.
    Dynamic,
}

impl Rank {
    /// Whether a value of this rank comes from outside the makefiles and the command line.
    pub fn is_inherited(self) -> bool {
        matches!(self, Self::Environment | Self::Import)
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Variable {
    /// Unexpanded.
    pub value: String,
    /// What `&=` gave. It follows the value, and is no part of the state.
    pub auxiliary: String,
    pub rank: Rank,
    /// Whether scanning looks for it: `==` or `.STATE`.
    pub is_state: bool,
    /// Whether `.RETAIN` keeps it in the state file.
    pub is_retained: bool,
}

pub type Variables = FxHashMap<String, Variable>;

/// The variables that the reading of the makefiles depended on.
#[derive(Debug, Default)]
pub struct Usage {
    /// Those that were looked up, whether or not they exist.
    pub consulted: FxHashSet<String>,
    /// Those that were given a default or a mark, which the environment may hide.
    pub defaulted: FxHashSet<String>,
}

/// The global variables. Local ones are in the frames of the call stack.
#[derive(Debug, Default)]
pub struct Globals {
    variables: Variables,
    /// The rank of the assignments being read.
    rank: Rank,
    /// Kept while the makefiles are read, for the object.
    usage: Option<Usage>,
    /// The inherited variables that were looked up. Kept for a translation, which reports them.
    imported: Option<BTreeSet<String>>,
    /// Grows whenever the set of state variables may have changed.
    state_revision: u64,
}

impl Globals {
    pub fn all(&self) -> &Variables {
        &self.variables
    }

    pub fn replace_all(&mut self, variables: Variables) {
        self.variables = variables;
        self.state_revision += 1;
    }

    /// The variable, for the evaluator's own use. A makefile's lookup goes through `consult`.
    pub fn get(&self, name: &str) -> Option<&Variable> {
        self.variables.get(name)
    }

    /// The variable, with a note that what is being read depends on it.
    pub fn consult(&mut self, name: &str) -> Option<&Variable> {
        if let Some(usage) = &mut self.usage
            && !usage.consulted.contains(name)
        {
            usage.consulted.insert(name.to_owned());
        }
        let variable = self.variables.get(name)?;
        if let Some(imported) = &mut self.imported
            && variable.rank.is_inherited()
        {
            imported.insert(name.to_owned());
        }
        Some(variable)
    }

    pub fn rank(&self) -> Rank {
        self.rank
    }

    pub fn set_rank(&mut self, rank: Rank) {
        self.rank = rank;
    }

    /// The variable, raised to the current rank, unless its own is higher. It is added if it is new.
    pub fn assignable(&mut self, name: &str) -> Option<&mut Variable> {
        if self.rank == Rank::Global {
            self.note_default(name);
        }
        if !self.variables.contains_key(name) {
            self.entry(name);
        }
        let variable = self.variables.get_mut(name)?;
        if variable.rank > self.rank {
            return None;
        }
        variable.rank = self.rank;
        Some(variable)
    }

    /// Sets one of the evaluator's own variables, whatever it was.
    pub fn overwrite(&mut self, name: String, value: String) {
        self.variables.insert(
            name,
            Variable {
                value,
                ..Variable::default()
            },
        );
    }

    /// `name &= value`
    pub fn set_auxiliary(&mut self, name: &str, value: String) {
        self.note_default(name);
        self.entry(name).auxiliary = value;
    }

    pub fn mark_state(&mut self, name: &str) {
        if self
            .get(name)
            .is_none_or(|variable| variable.rank < Rank::Makefile)
        {
            self.note_default(name);
        }
        self.entry(name).is_state = true;
        self.state_revision += 1;
    }

    /// A number that differs whenever the set of state variables may.
    pub fn state_revision(&self) -> u64 {
        self.state_revision
    }

    /// `.RETAIN : name`
    pub fn mark_retained(&mut self, name: &str) {
        self.note_default(name);
        self.entry(name).is_retained = true;
    }

    /// The names and values that `.RETAIN` keeps, in name order.
    pub fn retained(&self) -> Vec<(String, String)> {
        let mut retained = Vec::new();
        for (name, variable) in &self.variables {
            if variable.is_retained {
                retained.push((name.clone(), variable.value.clone()));
            }
        }
        retained.sort();
        retained
    }

    /// Gives a variable the value that the last run retained, unless the command line sets it.
    pub fn restore_retained(&mut self, name: &str, value: &str) {
        let variable = self.entry(name);
        if variable.rank != Rank::CommandLine {
            value.clone_into(&mut variable.value);
        }
    }

    pub fn start_tracking_usage(&mut self) {
        self.usage = Some(Usage::default());
    }

    pub fn finish_tracking_usage(&mut self) -> Usage {
        self.usage.take().unwrap_or_default()
    }

    pub fn start_tracking_imports(&mut self) {
        self.imported = Some(BTreeSet::new());
    }

    /// The inherited variables that were looked up since [`Self::start_tracking_imports`].
    pub fn imported(&self) -> impl Iterator<Item = &str> {
        self.imported.iter().flatten().map(String::as_str)
    }

    fn entry(&mut self, name: &str) -> &mut Variable {
        self.variables.entry(name.to_owned()).or_default()
    }

    fn note_default(&mut self, name: &str) {
        if let Some(usage) = &mut self.usage {
            usage.defaulted.insert(name.to_owned());
        }
    }
}
