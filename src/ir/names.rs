//! Interned names: each spelling once, and one node for all spellings of a file.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};

use super::{Id, Table, Text, Texts};
use crate::host::name;

/// A name exactly as it was written, quotes included.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Name {
    spelling: Text,
    node: Id<Node>,
}

/// A file or pseudotarget, whatever its spelling.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Node {
    key: Text,
    first_name: Id<Name>,
}

/// Every name that a makefile or its lowering has met.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Names {
    texts: Texts,
    spellings: Table<Name>,
    nodes: Table<Node>,
    #[serde(skip)]
    by_spelling: HashTable<Id<Name>>,
    #[serde(skip)]
    by_key: HashTable<Id<Node>>,
    #[serde(skip)]
    scratch: String,
}

fn hash(text: &str) -> u64 {
    FxBuildHasher.hash_one(text.as_bytes())
}

impl Names {
    /// The id of this spelling, which is added if it is new.
    pub fn intern(&mut self, spelling: &str) -> Id<Name> {
        let spelling_hash = hash(spelling);
        if let Some(&known) =
            self.by_spelling.find(spelling_hash, |&id| self.spelling(id) == spelling)
        {
            return known;
        }
        name::key_into(spelling, &mut self.scratch);
        let id = Id::new(self.spellings.rows().len());
        let node = self.find(&self.scratch).unwrap_or_else(|| {
            let key = self.texts.push(&self.scratch);
            let node = self.nodes.push(Node { key, first_name: id });
            self.by_key.insert_unique(hash(&self.scratch), node, |&node| {
                hash(&self.texts[self.nodes[node].key])
            });
            node
        });
        let spelling = self.texts.push(spelling);
        self.spellings.push(Name { spelling, node });
        self.by_spelling
            .insert_unique(spelling_hash, id, |&id| hash(&self.texts[self.spellings[id].spelling]));
        id
    }

    /// Checks names that were loaded, and indexes them.
    pub(super) fn revive(&mut self) -> bool {
        let Self { texts, spellings, nodes, by_spelling, by_key, .. } = self;
        let is_sound =
            spellings.rows().iter().all(|it| texts.has(it.spelling) && nodes.has(it.node))
                && nodes.rows().iter().all(|it| texts.has(it.key) && spellings.has(it.first_name));
        if is_sound {
            let of_spelling = |id: &Id<Name>| hash(&texts[spellings[*id].spelling]);
            by_spelling.reserve(spellings.rows().len(), of_spelling);
            for (id, _) in spellings.iter() {
                by_spelling.insert_unique(of_spelling(&id), id, of_spelling);
            }
            let of_key = |id: &Id<Node>| hash(&texts[nodes[*id].key]);
            by_key.reserve(nodes.rows().len(), of_key);
            for (id, _) in nodes.iter() {
                by_key.insert_unique(of_key(&id), id, of_key);
            }
        }
        is_sound
    }

    /// Whether the id is one of its spellings.
    pub(super) fn has(&self, name: Id<Name>) -> bool {
        self.spellings.has(name)
    }

    /// The node with this [`name::key`].
    pub fn find(&self, key: &str) -> Option<Id<Node>> {
        self.by_key.find(hash(key), |&node| self.key(node) == key).copied()
    }

    /// The name as it was written.
    pub fn spelling(&self, name: Id<Name>) -> &str {
        &self.texts[self.spellings[name].spelling]
    }

    /// What the name stands for.
    pub fn node(&self, name: Id<Name>) -> Id<Node> {
        self.spellings[name].node
    }

    /// The node's [`name::key`].
    pub fn key(&self, node: Id<Node>) -> &str {
        &self.texts[self.nodes[node].key]
    }

    /// The spelling in which the node was first met.
    pub fn first_name(&self, node: Id<Node>) -> Id<Name> {
        self.nodes[node].first_name
    }

    /// How many nodes there are.
    pub fn node_count(&self) -> usize {
        self.nodes.rows().len()
    }
}
