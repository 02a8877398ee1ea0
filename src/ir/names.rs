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
        Self {
            spelling: Text::from_words([start, end]),
            node: flat::id(node),
        }
    }
}

impl Flat<3> for Node {
    fn to_words(self) -> [u32; 3] {
        let [start, end] = self.key.to_words();
        [start, end, flat::word(self.first_name)]
    }
    fn from_words([start, end, name]: [u32; 3]) -> Self {
        Self {
            key: Text::from_words([start, end]),
            first_name: flat::id(name),
        }
    }
}

/// Every name that a makefile or its lowering has met.
#[derive(Clone, Debug, Default)]
pub struct Names {
    texts: Texts,
    spellings: Table<Name>,
    nodes: Table<Node>,
    by_key: Index,
    /// All spellings that are not their node's first, and a sample of those that were met again.
    /// Each has its text at hand, which saves a cache miss.
    by_spelling: HashTable<(Text, Id<Name>)>,
    repeats: usize,
    scratch: String,
}

/// A name in `by_spelling` is found without working out its key, but each entry costs memory. Only
/// one repeat in so many is entered, which soon catches the headers that every line names.
const REPEATS_PER_SAMPLE: usize = 8;

/// The same on every machine, since objects hold the index.
#[inline]
fn hash(text: &str) -> u64 {
    xxhash_rust::xxh3::xxh3_64(text.as_bytes())
}

impl Names {
    /// The id of this spelling, which is added if it is new.
    pub fn intern(&mut self, spelling: &str) -> Id<Name> {
        let is_same = |&(text, _): &(Text, _)| &self.texts[text] == spelling;
        if let Some(&(_, known)) = self.by_spelling.find(hash(spelling), is_same) {
            return known;
        }
        name::key_into(spelling, &mut self.scratch);
        let Some(node) = self.find(&self.scratch) else {
            return self.add_node(spelling);
        };
        let mut id = self.first_name(node);
        if self.spelling(id) == spelling {
            self.repeats += 1;
            if !self.repeats.is_multiple_of(REPEATS_PER_SAMPLE) {
                return id;
            }
        } else {
            id = self.spellings.push(Name {
                spelling: self.texts.push(spelling),
                node,
            });
        }
        self.index_spelling(id);
        id
    }

    /// Adds the first spelling of the key in `scratch`.
    fn add_node(&mut self, spelling: &str) -> Id<Name> {
        let Self {
            texts,
            spellings,
            nodes,
            by_key,
            scratch,
            ..
        } = self;
        let key = texts.push(scratch);
        let node = nodes.push(Node {
            key,
            first_name: Id::new(spellings.rows().len()),
        });
        by_key.push(node.index(), |row| hash(&texts[nodes.rows()[row].key]));
        let spelling = if spelling == scratch {
            key
        } else {
            texts.push(spelling)
        };
        spellings.push(Name { spelling, node })
    }

    /// Moves some spellings of a node to a new one with the same key. The old node keeps `staying`,
    /// and is the one that [`Self::find`] and new spellings come to.
    pub fn part(&mut self, moving: &[Id<Name>], staying: Id<Name>) {
        let Some(&first) = moving.first() else { return };
        let Self {
            texts,
            spellings,
            nodes,
            by_key,
            ..
        } = self;
        let old = spellings[staying].node;
        nodes[old].first_name = staying;
        // The first name is a copy, since loading indexes all spellings but a node's first.
        let first_name = Id::new(spellings.rows().len());
        let node = nodes.push(Node {
            key: nodes[old].key,
            first_name,
        });
        spellings.push(Name {
            spelling: spellings[first].spelling,
            node,
        });
        by_key.push(node.index(), |row| hash(&texts[nodes.rows()[row].key]));
        for &name in moving {
            self.spellings[name].node = node;
            self.index_spelling(name);
        }
    }

    /// Every spelling.
    pub fn all(&self) -> impl Iterator<Item = Id<Name>> + use<> {
        (0..self.spellings.rows().len()).map(Id::new)
    }

    fn index_spelling(&mut self, id: Id<Name>) {
        let entry = (self.spellings[id].spelling, id);
        let hash_of = |&(text, _): &(Text, _)| hash(&self.texts[text]);
        self.by_spelling
            .insert_unique(hash_of(&entry), entry, hash_of);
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
        let Self {
            texts,
            spellings,
            nodes,
            by_key,
            ..
        } = &*self;
        let is_sound_name = |name: &Name| texts.has(name.spelling) && nodes.has(name.node);
        let is_sound_node = |node: &Node| texts.has(node.key) && spellings.has(node.first_name);
        let is_sound = spellings.rows().iter().all(is_sound_name)
            && nodes.rows().iter().all(is_sound_node)
            && by_key.is_sound(nodes.rows().len());
        if !is_sound {
            return false;
        }
        for id in self.all() {
            if self.first_name(self.node(id)) != id {
                self.index_spelling(id);
            }
        }
        true
    }

    /// Whether the id is one of its spellings.
    pub(super) fn has(&self, name: Id<Name>) -> bool {
        self.spellings.has(name)
    }

    /// The node with this [`name::key`].
    pub fn find(&self, key: &str) -> Option<Id<Node>> {
        self.by_key
            .find(hash(key), |row| self.key(Id::new(row)) == key)
            .map(Id::new)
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_keeps_its_id_through_growth_and_freezing() {
        let spellings: Vec<_> = (0..1000)
            .flat_map(|number| [format!("d/f{number}"), format!(r"D\F{number}")])
            .collect();
        let intern = |names: &mut Names| {
            spellings
                .iter()
                .map(|name| names.intern(name))
                .collect::<Vec<_>>()
        };
        let mut names = Names::default();
        let ids = intern(&mut names);
        assert_eq!(
            (intern(&mut names), names.node_count()),
            (ids.clone(), 1000)
        );

        let mut bytes = Vec::new();
        names.write_flat(&mut bytes);
        let mut loaded = Names::default();
        loaded
            .read_flat(&mut bytes.take(bytes.len() as u64))
            .unwrap();
        let mut unsound = loaded.clone();
        assert!(loaded.revive());
        assert_eq!((intern(&mut loaded), loaded.node_count()), (ids, 1000));
        *unsound
            .by_key
            .slots
            .iter_mut()
            .find(|slot| **slot != 0)
            .unwrap() = u32::MAX;
        assert!(!unsound.revive());
    }
}
