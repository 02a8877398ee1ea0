//! Interned names: each spelling once, and one node for all spellings of a file.

use std::io::{self, Read, Take};

use hashbrown::HashTable;
use serde::{Deserialize, Serialize};

use super::flat::{self, Flat};
use super::index::Index;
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

impl Flat<3> for Name {
    fn to_words(self) -> [u32; 3] {
        let [start, end] = self.spelling.to_words();
        [start, end, flat::word(self.node)]
    }
    fn from_words([start, end, node]: [u32; 3]) -> Self {
        Self { spelling: Text::from_words([start, end]), node: flat::id(node) }
    }
}

impl Flat<3> for Node {
    fn to_words(self) -> [u32; 3] {
        let [start, end] = self.key.to_words();
        [start, end, flat::word(self.first_name)]
    }
    fn from_words([start, end, name]: [u32; 3]) -> Self {
        Self { key: Text::from_words([start, end]), first_name: flat::id(name) }
    }
}

/// Every name that a makefile or its lowering has met.
#[derive(Clone, Debug, Default)]
pub struct Names {
    texts: Texts,
    spellings: Table<Name>,
    nodes: Table<Node>,
    by_key: Index,
    /// The spellings that are not their node's first.
    other_spellings: HashTable<Id<Name>>,
    scratch: String,
}

/// The same on every machine, since objects hold the index.
fn hash(text: &str) -> u64 {
    xxhash_rust::xxh3::xxh3_64(text.as_bytes())
}

impl Names {
    /// The id of this spelling, which is added if it is new.
    pub fn intern(&mut self, spelling: &str) -> Id<Name> {
        name::key_into(spelling, &mut self.scratch);
        let Some(node) = self.find(&self.scratch) else { return self.add_node(spelling) };
        let first = self.first_name(node);
        if self.spelling(first) == spelling {
            return first;
        }
        let known = self.other_spellings.find(hash(spelling), |&id| self.spelling(id) == spelling);
        known.copied().unwrap_or_else(|| {
            let id = self.spellings.push(Name { spelling: self.texts.push(spelling), node });
            self.index_other_spelling(id);
            id
        })
    }

    /// Adds the first spelling of the key in `scratch`.
    fn add_node(&mut self, spelling: &str) -> Id<Name> {
        let Self { texts, spellings, nodes, by_key, scratch, .. } = self;
        let key = texts.push(scratch);
        let node = nodes.push(Node { key, first_name: Id::new(spellings.rows().len()) });
        by_key.push(node.index(), |row| hash(&texts[nodes.rows()[row].key]));
        let spelling = if spelling == scratch { key } else { texts.push(spelling) };
        spellings.push(Name { spelling, node })
    }

    fn index_other_spelling(&mut self, id: Id<Name>) {
        let hash_of = |id: &Id<Name>| hash(&self.texts[self.spellings[*id].spelling]);
        self.other_spellings.insert_unique(hash_of(&id), id, hash_of);
    }

    pub(super) fn write_flat(&self, out: &mut Vec<u8>) {
        self.texts.write_flat(out);
        flat::write_rows(out, self.spellings.rows());
        flat::write_rows(out, self.nodes.rows());
        flat::write_rows(out, &self.by_key.slots);
    }

    pub(super) fn read_flat(&mut self, input: &mut Take<impl Read>) -> io::Result<()> {
        self.texts.read_flat(input)?;
        self.spellings = flat::read_rows(input)?.into();
        self.nodes = flat::read_rows(input)?.into();
        self.by_key.slots = flat::read_rows(input)?;
        Ok(())
    }

    /// Checks names that were loaded, and completes their indexes.
    pub(super) fn revive(&mut self) -> bool {
        let Self { texts, spellings, nodes, by_key, .. } = &*self;
        let is_sound =
            spellings.rows().iter().all(|it| texts.has(it.spelling) && nodes.has(it.node))
                && nodes.rows().iter().all(|it| texts.has(it.key) && spellings.has(it.first_name))
                && by_key.is_sound(nodes.rows().len());
        if is_sound {
            for id in (0..spellings.rows().len()).map(Id::new) {
                if self.first_name(self.node(id)) != id {
                    self.index_other_spelling(id);
                }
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
        self.by_key.find(hash(key), |row| self.key(Id::new(row)) == key).map(Id::new)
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
