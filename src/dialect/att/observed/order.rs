//! The order that a makefile leaves out, from the files that its actions were seen to touch.
//!
//! ```text
//! all : a b
//! a :               writes `carry`
//! b :               reads `carry`, and so waits for `a`
//! ```

use rustc_hash::{FxHashMap, FxHashSet};

use crate::access::observed::{Access, Entry, directory_of};
use crate::dialect::att::tables::atom::AtomId;
use crate::host::name;

/// An earlier target to wait for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Wait {
    pub target: AtomId,
    /// Whether the one that waits reads what it writes.
    pub is_input: bool,
}

/// The targets that have touched a file.
#[derive(Debug, Default)]
struct Users {
    changer: Option<AtomId>,
    /// Since that change.
    readers: Vec<AtomId>,
    /// For a directory: those that list it, and those that change a file in it.
    listers: Vec<AtomId>,
    fillers: Vec<AtomId>,
}

#[derive(Debug, Default)]
pub struct Order {
    files: FxHashMap<String, Users>,
    waits: FxHashMap<AtomId, Vec<Wait>>,
}

impl Order {
    /// Adds the next target in serial order, whose own file is `own`.
    pub fn add(&mut self, id: AtomId, own: &str, entry: &Entry) {
        let mut inputs = FxHashSet::default();
        let mut earlier = Vec::new();
        // Python lists each directory that it imports from.
        let is_python = |script: &String| name::split_extension(script).1 == ".py";
        let lists_idly = entry.scripts.keys().any(is_python);
        for (access, file) in &entry.accesses {
            let users = self.files.entry(file.clone()).or_default();
            earlier.extend(users.changer);
            if access.is_change() {
                users.changer = Some(id);
                let readers = std::mem::take(&mut users.readers);
                // Scanning may come upon a header after the target that includes it has its place.
                if file != own {
                    earlier.extend(readers);
                }
                let directory = self.files.entry(directory_of(file).to_owned()).or_default();
                earlier.extend(directory.changer.iter().chain(&directory.listers));
                directory.fillers.push(id);
                continue;
            }
            users.readers.push(id);
            if *access == Access::Reads {
                inputs.extend(users.changer);
            } else if *access == Access::Lists && !lists_idly {
                users.listers.push(id);
                earlier.extend(&users.fillers);
            }
        }
        earlier.retain(|&target| target != id);
        earlier.sort_unstable();
        earlier.dedup();
        let waits = earlier.into_iter().map(|target| Wait {
            target,
            is_input: inputs.contains(&target),
        });
        self.waits.entry(id).or_default().extend(waits);
    }

    /// Adds an atom without an action, whose file may be the side output of an earlier one.
    pub fn add_source(&mut self, id: AtomId, file: &str) {
        if let Some(target) = self.files.get(file).and_then(|users| users.changer) {
            let is_input = true;
            self.waits.insert(id, vec![Wait { target, is_input }]);
        }
    }

    pub fn waits(&self, id: AtomId) -> &[Wait] {
        self.waits.get(&id).map_or(&[], Vec::as_slice)
    }

    /// Forgets the target's waits, and says whether it had any.
    pub fn release(&mut self, id: AtomId) -> bool {
        self.waits
            .remove(&id)
            .is_some_and(|waits| !waits.is_empty())
    }
}
