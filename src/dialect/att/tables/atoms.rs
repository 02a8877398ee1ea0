//! The table of atoms, which is the dependency graph, and the questions that it can answer alone.

use std::cell::OnceCell;
use std::ops::{Index, IndexMut};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::atom::{Atom, AtomId, Attributes};
use super::pattern::{Association, Metarule};

/// Below this many, a search for repeats is quicker without a set.
const SHORT_LIST: usize = 8;

/// The fields and their order are part of the object's format.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Atoms {
    rows: Vec<Atom>,
    /// In the order in which they are tried.
    metarules: Vec<Rc<Metarule>>,
    /// For `.SOURCE` and its kin, each atom such as `.SOURCE.%.c` with its pattern.
    associations: FxHashMap<String, Vec<(Association, AtomId)>>,
    /// Whether `.MAIN` holds the first target, for want of an assertion of its own.
    main_is_implied: bool,
    #[serde(skip)]
    by_name: FxHashMap<Rc<str>, AtomId>,
}

impl Atoms {
    pub fn find(&self, name: &str) -> Option<AtomId> {
        self.by_name.get(name).copied()
    }

    /// The atom with this name, or else the one that is bound to this path.
    pub fn find_by_path(&self, path: &str) -> Option<AtomId> {
        if let Some(id) = self.find(path) {
            return Some(id);
        }
        let tails = path.match_indices('/').map(|(slash, _)| &path[slash + 1..]);
        tails
            .filter_map(|tail| self.find(tail))
            .find(|&id| &**self[id].path() == path)
    }

    /// The atom with this name, which is added if it is new.
    pub fn intern(&mut self, name: &str) -> AtomId {
        if let Some(id) = self.find(name) {
            return id;
        }
        let id = AtomId(u32::try_from(self.rows.len()).unwrap_or(u32::MAX));
        let name = Rc::<str>::from(name);
        self.by_name.insert(name.clone(), id);
        self.rows.push(Atom {
            name,
            ..Atom::default()
        });
        id
    }

    /// The atoms that exist now, oldest first.
    pub fn ids(&self) -> impl Iterator<Item = AtomId> + use<> {
        (0..).take(self.rows.len()).map(AtomId)
    }

    /// Oldest first.
    pub fn all(&self) -> &[Atom] {
        &self.rows
    }

    /// Indexes a table that was loaded, and says whether its ids are sound.
    pub fn revive(&mut self) -> bool {
        self.by_name = self.ids().map(|id| (self[id].name.clone(), id)).collect();
        let exists = |id: &AtomId| (id.0 as usize) < self.rows.len();
        let is_sound = |atom: &Atom| {
            let joint = atom.joint.as_deref().unwrap_or_default();
            atom.named
                .iter()
                .chain(&atom.prerequisites)
                .chain(joint)
                .all(exists)
        };
        self.rows.iter().all(is_sound)
            && self.metarules.iter().all(|rule| exists(&rule.atom))
            && self
                .associations
                .values()
                .flatten()
                .all(|(_, id)| exists(id))
    }

    /// The names of the atoms, with a space between each two.
    pub fn join_names(&self, ids: &[AtomId]) -> String {
        ids.iter()
            .map(|&id| &*self[id].name)
            .collect::<Vec<_>>()
            .join(" ")
    }

    /// The prerequisites of the atom with this name, if there is one.
    pub fn list(&self, name: &str) -> &[AtomId] {
        self.find(name).map_or(&[], |id| &self[id].prerequisites)
    }

    /// The names in a list such as `.SOURCE.h`.
    pub fn names_in(&self, list: &str) -> Vec<Rc<str>> {
        self.list(list)
            .iter()
            .map(|&id| self[id].name.clone())
            .collect()
    }

    /// Gives one of the evaluator's lists its entries.
    pub fn set_list(&mut self, name: &str, entries: &[String]) {
        let list = self.intern(name);
        self[list].prerequisites = entries.iter().map(|entry| self.intern(entry)).collect();
    }

    /// Appends those that the target does not have yet, or that may be repeated.
    pub fn add_prerequisites(&mut self, id: AtomId, added: &[AtomId]) {
        let mut list = std::mem::take(&mut self[id].prerequisites);
        let mut seen: Option<FxHashSet<_>> = None;
        if added.len() > SHORT_LIST {
            seen = Some(list.iter().copied().collect());
        }
        for &next in added {
            let is_new = match &mut seen {
                Some(seen) => seen.insert(next),
                None => !list.contains(&next),
            };
            if is_new || self[next].has(Attributes::MULTIPLE) || self[next].is_barrier() {
                list.push(next);
            }
        }
        self[id].prerequisites = list;
    }

    /// Puts prerequisites at the start of the target's list, and moves there any that it has.
    pub fn insert_prerequisites(&mut self, id: AtomId, added: &[AtomId]) {
        let old = std::mem::take(&mut self[id].prerequisites);
        self.add_prerequisites(id, &[added, &old].concat());
    }

    /// Gives the target the action, attributes and prerequisites of its `.USE` prerequisites.
    pub fn inherit(&mut self, id: AtomId) {
        // The list grows, and what is added may be `.USE` too.
        let mut index = 0;
        while let Some(&used) = self[id].prerequisites.get(index) {
            index += 1;
            if !self[used].has(Attributes::USE) || used == id || self[id].run.obeyed.contains(&used)
            {
                continue;
            }
            let template = self[used].clone();
            let atom = &mut self[id];
            atom.run.obeyed.push(used);
            if atom.action.is_some() && template.action.is_some() {
                continue;
            }
            atom.action = atom.action.take().or(template.action);
            atom.attributes |= template.attributes.inheritable();
            atom.named.extend(&template.named);
            atom.scope.extend(template.scope);
            self.add_prerequisites(id, &template.prerequisites);
        }
    }

    /// Whether one of the target's prerequisites has one of the attributes.
    pub fn has_prerequisite_with(&self, id: AtomId, any: Attributes) -> bool {
        self[id]
            .prerequisites
            .iter()
            .any(|&prerequisite| self[prerequisite].has(any))
    }

    /// Whether the atom has an action of its own, or a `.USE` prerequisite to take one from.
    pub fn has_action(&self, id: AtomId) -> bool {
        self[id].action.is_some() || self.has_prerequisite_with(id, Attributes::USE)
    }

    /// The prerequisites that can make the target out of date.
    pub fn counted(&self, id: AtomId) -> impl Iterator<Item = AtomId> {
        self[id]
            .prerequisites
            .iter()
            .copied()
            .filter(|&prerequisite| {
                let atom = &self[prerequisite];
                !atom.has(Attributes::UNCOUNTED) && !atom.is_barrier()
            })
    }

    /// The atoms and all that was scanned from them.
    pub fn with_includes(&self, ids: &[AtomId]) -> Vec<AtomId> {
        let mut all = ids.to_vec();
        let mut seen = FxHashSet::default();
        let mut next = 0;
        while let Some(&id) = all.get(next) {
            all.extend(
                self[id]
                    .run
                    .implicit
                    .iter()
                    .filter(|&&included| seen.insert(included)),
            );
            next += 1;
        }
        all
    }

    /// What the action of `target` may read, if it reads these atoms.
    pub fn read_by(&self, target: AtomId, ids: &[AtomId]) -> Vec<AtomId> {
        if self[target].has(Attributes::SHALLOW) {
            return ids.to_vec();
        }
        self.with_includes(ids)
    }

    /// The atom's prerequisites, what scanning found in them, and the sources of those that
    /// metarules made, depth first.
    pub fn all_prerequisites(&self, id: AtomId) -> Vec<AtomId> {
        let mut all = Vec::new();
        let mut seen = FxHashSet::default();
        let mut pending = vec![id];
        while let Some(next) = pending.pop() {
            if !seen.insert(next) {
                continue;
            }
            if next != id {
                all.push(next);
            }
            let atom = &self[next];
            let is_new = |other: &&AtomId| !seen.contains(*other);
            pending.extend(atom.run.implicit.iter().rev().filter(is_new));
            if next == id || atom.run.primary.is_some() {
                pending.extend(atom.prerequisites.iter().rev().filter(is_new));
            }
        }
        all
    }

    /// The targets that the atom's action makes, itself among them.
    pub fn siblings(&self, id: AtomId) -> Rc<[AtomId]> {
        self[id].joint.clone().unwrap_or_else(|| Rc::new([id]))
    }

    /// Whether an assertion has given the atom an attribute, built-in or the user's.
    pub fn is_given(&self, id: AtomId, attribute: &str) -> bool {
        let atom = &self[id];
        Attributes::named(attribute).is_some_and(|built_in| atom.has(built_in))
            || atom
                .named
                .iter()
                .any(|&named| &*self[named].name == attribute)
    }

    /// The atom's `.SCAN.x`. The last one given holds.
    pub fn scan_attribute(&self, id: AtomId) -> Option<AtomId> {
        let mut named = self[id].named.iter().copied();
        named.rfind(|&attribute| self[attribute].name.starts_with(".SCAN."))
    }

    /// The `x` of the attribute `.SCAN.x`, if it asks for a scan.
    pub fn scan_suffix(&self, attribute: AtomId) -> Option<&str> {
        match self[attribute].name.strip_prefix(".SCAN.")? {
            "IGNORE" | "NULL" | "STATE" => None,
            strategy => Some(strategy),
        }
    }

    /// Notes that the atom `id` is `base`, such as `.SOURCE`, for the names that match `pattern`.
    pub fn associate(&mut self, base: String, pattern: &str, id: AtomId) {
        let list = self.associations.entry(base).or_default();
        if list.iter().all(|&(_, known)| known != id) {
            list.push((Association::new(pattern), id));
        }
    }

    /// All the atoms whose names are `base`, a dot and more.
    pub fn all_associated(&self, base: &str) -> impl Iterator<Item = AtomId> {
        let list = self.associations.get(base).into_iter().flatten();
        list.map(|&(_, id)| id)
    }

    /// The atoms such as `.SOURCE.%.c` whose pattern the name matches. `%.NAME` matches an
    /// attribute too.
    pub fn associated(&self, base: &str, name: &str) -> Vec<AtomId> {
        let Some(list) = self.associations.get(base) else {
            return Vec::new();
        };
        let atom = OnceCell::new();
        let fits = |association: &Association| match association {
            Association::Attribute(attribute) => {
                let id = atom.get_or_init(|| self.find(name));
                id.is_some_and(|id| self.is_given(id, attribute)) || name.ends_with(attribute)
            }
            Association::Name(pattern) => pattern.strip(name).is_some(),
        };
        list.iter()
            .filter(|(association, _)| fits(association))
            .map(|&(_, id)| id)
            .collect()
    }

    /// In the order in which they are tried.
    pub fn metarules(&self) -> &[Rc<Metarule>] {
        &self.metarules
    }

    /// Adds a metarule. One that is asserted again keeps its turn.
    pub fn add_metarule(&mut self, rule: Metarule) {
        match self
            .metarules
            .iter_mut()
            .find(|known| known.atom == rule.atom)
        {
            Some(known) => *known = Rc::new(rule),
            None => self.metarules.push(Rc::new(rule)),
        }
    }

    pub fn remove_metarule(&mut self, atom: AtomId) {
        self.metarules.retain(|rule| rule.atom != atom);
    }

    /// Makes the atom the default goal, unless there is one.
    pub fn imply_main(&mut self, id: AtomId) {
        if self.list(".MAIN").is_empty() {
            let main = self.intern(".MAIN");
            self[main].prerequisites.push(id);
            self.main_is_implied = true;
        }
    }

    /// Takes back [`Self::imply_main`], for a makefile that asserts `.MAIN` itself.
    pub fn forget_implied_main(&mut self) {
        if self.main_is_implied {
            let main = self.intern(".MAIN");
            self[main].prerequisites.clear();
            self.main_is_implied = false;
        }
    }
}

impl Index<AtomId> for Atoms {
    type Output = Atom;

    fn index(&self, id: AtomId) -> &Atom {
        &self.rows[id.0 as usize]
    }
}

impl IndexMut<AtomId> for Atoms {
    fn index_mut(&mut self, id: AtomId) -> &mut Atom {
        &mut self.rows[id.0 as usize]
    }
}
