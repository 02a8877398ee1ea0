//! The names in a graph, and the private ones that a translation adds.

use rustc_hash::FxHashMap;

use crate::emit::graph::PathId;

/// Every path, by id. Only those that were interned can also be found by name.
#[derive(Default)]
pub struct Paths {
    names: Vec<String>,
    interned: FxHashMap<String, PathId>,
    /// For each name, the last `N` that `name@N` has had.
    last_private: FxHashMap<String, usize>,
}

impl Paths {
    pub fn add(&mut self, name: String) -> PathId {
        let id = PathId::try_from(self.names.len());
        self.names.push(name);
        id.expect("the readers' limits keep names below 2^32")
    }

    pub fn find(&self, name: &str) -> Option<PathId> {
        self.interned.get(name).copied()
    }

    pub fn intern(&mut self, name: &str) -> PathId {
        if let Some(known) = self.find(name) {
            return known;
        }
        let id = self.add(name.to_owned());
        self.interned.insert(name.to_owned(), id);
        id
    }

    pub fn add_private(&mut self, name: &str) -> PathId {
        let number = self.last_private.entry(name.to_owned()).or_default();
        loop {
            *number += 1;
            let private = format!("{name}@{number}");
            if !self.interned.contains_key(&private) {
                return self.intern(&private);
            }
        }
    }

    pub fn name(&self, id: PathId) -> &str {
        &self.names[id as usize]
    }

    pub fn count(&self) -> usize {
        self.names.len()
    }

    pub fn into_names(self) -> Vec<String> {
        self.names
    }
}
