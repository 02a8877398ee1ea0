//! Binding: finds the file that an atom's name stands for.
//!
//! ```text
//! .SOURCE.c : src
//! .ATTRIBUTE.%.c : .SCAN.c
//! .BIND.-l% : .FUNCTION
//!     return lib$(%:/-l//).a
//! app : main.c -lutil
//! ```
//!
//! `main.c` first takes the attributes of each `.ATTRIBUTE.pattern` that it matches. Then it is
//! looked for in `.`, in the lists `.SOURCE.pattern`, and in `.SOURCE`, and is bound to
//! `src/main.c`. No file is called `-lutil`, so `.BIND.pattern` is asked for another name. If
//! `libutil.a` is a target, `-lutil` becomes its alias; otherwise that name is searched for.

pub mod archive;
pub mod metarule;
pub mod search;
pub mod viewpath;

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use self::archive::Sharing;
use self::search::{Search, SearchPath};
use super::error::EvalResult;
use super::evaluator::Evaluator;
use super::state::State;
use super::tables::Tables;
use super::tables::atom::{AtomId, Attributes, Binding, is_special};
use super::tables::atoms::Atoms;

pub struct Parts<'a> {
    pub binder: &'a mut Binder,
    pub sharing: &'a mut Sharing,
    pub tables: &'a mut Tables,
    pub search: &'a mut Search,
    pub state: &'a mut State,
}

pub trait Host: Evaluator {
    fn binder_parts(&mut self) -> Parts<'_>;
}

/// What decides a search path: the `.SOURCE.pattern` lists that a name matches, and `strictview`.
type PathKey = (Vec<AtomId>, bool);

#[derive(Debug, Default)]
pub struct Binder {
    search_paths: FxHashMap<PathKey, Rc<SearchPath>>,
    /// The list `.SOURCES` as a set.
    sources: FxHashSet<AtomId>,
}

impl Binder {
    /// Whether `.SOURCES` has the atom. That list has no repeats, and only grows.
    fn lists_source(&mut self, atoms: &Atoms, id: AtomId) -> bool {
        let added = atoms.list(".SOURCES").iter().skip(self.sources.len());
        self.sources.extend(added);
        self.sources.contains(&id)
    }

    /// Says that a list of directories has changed.
    pub fn forget_search_paths(&mut self) {
        self.search_paths.clear();
    }

    /// Binds the atom, unless it is bound already.
    pub fn bind(host: &mut impl Host, id: AtomId) -> EvalResult<()> {
        let atom = &host.atoms()[id];
        if atom.run.binding.is_some() {
            return Ok(());
        }
        let name = atom.name.clone();
        let along = Self::search_path(host, &name)?;
        Self::bind_along(host, id, &along)
    }

    /// Binds the atom by a search of these directories, in place of its own.
    pub fn bind_along(host: &mut impl Host, id: AtomId, along: &SearchPath) -> EvalResult<()> {
        let Parts { tables, search, .. } = host.binder_parts();
        let atoms = &mut tables.atoms;
        let name = atoms[id].name.clone();
        if !is_special(&name) {
            for pattern in atoms.associated(".ATTRIBUTE", &name) {
                take_attributes(atoms, id, pattern);
            }
        }
        let mut found = None;
        if atoms[id].names_file() && !atoms[id].is_barrier() {
            found = search.find(&name, along, atoms);
            if found.is_none() && !is_special(&name) {
                // Bound for now, since a rule that computes a name may ask about this one.
                atoms[id].run.binding = Some(Binding::absent(name.clone()));
                found = Self::bind_by_rule(host, id)?;
            }
        }
        host.atoms_mut()[id].run.binding = Some(found.unwrap_or_else(|| Binding::absent(name)));
        // A translation rebuilds an archive whole, so its members count for nothing there.
        if host.atoms()[id].has(Attributes::ARCHIVE) && !host.options().record {
            archive::bind_members(host, id)?;
        }
        Ok(())
    }

    /// Asks `.BIND.pattern` for another name. If that is a target, the atom stands for it.
    fn bind_by_rule(host: &mut impl Host, id: AtomId) -> EvalResult<Option<Binding>> {
        let name = host.atoms()[id].name.clone();
        for rule in host.atoms().associated(".BIND", &name) {
            let answer = host.call(rule, &name)?.unwrap_or_default();
            let mut words = answer.split_whitespace();
            let Some(other) = words.find(|word| !matches!(*word, "-" | "+")) else {
                continue;
            };
            let renamed = Binding::absent(other.into());
            let atoms = host.atoms_mut();
            if let Some(target) = atoms.find(other)
                && target != id
                && atoms[target].is_target()
            {
                atoms.add_prerequisites(id, &[target]);
                atoms[id].run.alias = Some(target);
                return Ok(Some(renamed));
            }
            // A name that is no file, such as `-lm`, is for the command to find.
            let file = Self::find_file(host, other)?;
            return Ok(Some(file.unwrap_or(Binding {
                time: Some(0),
                ..renamed
            })));
        }
        Ok(None)
    }

    /// The file that the name would be bound to. No atom is made for it.
    pub fn find_file(host: &mut impl Host, name: &str) -> EvalResult<Option<Binding>> {
        let along = Self::search_path(host, name)?;
        let Parts { tables, search, .. } = host.binder_parts();
        Ok(search.find(name, &along, &tables.atoms))
    }

    /// Where a name is looked for.
    pub fn search_path(host: &mut impl Host, name: &str) -> EvalResult<Rc<SearchPath>> {
        let Parts { binder, tables, .. } = host.binder_parts();
        let atoms = &tables.atoms;
        let key = (atoms.associated(".SOURCE", name), tables.options.strictview);
        if let Some(known) = binder.search_paths.get(&key) {
            return Ok(known.clone());
        }
        let mut lists = key.0.clone();
        // `.SOURCE.c : .FORCE` keeps the search out of the general list.
        if !lists.iter().any(|&list| atoms[list].has(Attributes::FORCE)) {
            lists.extend(atoms.find(".SOURCE"));
        }
        put_late_lists_last(atoms, &mut lists);
        let mut entries = lists.iter().flat_map(|&list| &atoms[list].prerequisites);
        let is_computed = entries.any(|&entry| atoms[entry].name.contains("$("));
        let mut directories = vec![Rc::from(".")];
        for list in lists {
            directories.extend(expanded_directories(host, list)?);
        }
        let Parts {
            binder,
            tables,
            search,
            ..
        } = host.binder_parts();
        let path = search.path_through(directories, &tables.options);
        if is_computed {
            return Ok(Rc::new(path));
        }
        let path = Rc::new(path.indexed());
        binder.search_paths.insert(key, path.clone());
        Ok(path)
    }

    /// `.` and the directories of a list such as `.SOURCE.h`, in every view.
    pub fn searched_directories(host: &mut impl Host, list: AtomId) -> EvalResult<Vec<String>> {
        let mut directories = expanded_directories(host, list)?;
        directories.retain(|directory| &**directory != ".");
        directories.insert(0, ".".into());
        let Parts { tables, search, .. } = host.binder_parts();
        Ok(search.cross_product(list, directories, tables))
    }
}

/// Moves each list of directories that is marked `.AFTER` behind the others. Those of `:PACKAGE:`
/// are, so that a makefile's own header never binds to its installed copy.
pub fn put_late_lists_last(atoms: &Atoms, lists: &mut [AtomId]) {
    lists.sort_by_key(|&list| atoms[list].has(Attributes::AFTER));
}

/// The directories of a list such as `.SOURCE.h`, with those written as `$$(...)` expanded.
fn expanded_directories(evaluator: &mut impl Evaluator, list: AtomId) -> EvalResult<Vec<Rc<str>>> {
    let mut directories = Vec::new();
    for entry in evaluator.atoms()[list].prerequisites.clone() {
        let directory = evaluator.atoms()[entry].name.clone();
        if directory.contains("$(") {
            directories.extend(
                evaluator
                    .expand(&directory)?
                    .split_whitespace()
                    .map(Rc::from),
            );
        } else {
            directories.push(directory);
        }
    }
    Ok(directories)
}

/// Gives the atom what an `.ATTRIBUTE.pattern` has.
fn take_attributes(atoms: &mut Atoms, id: AtomId, pattern: AtomId) {
    let mut attributes = atoms[pattern].attributes;
    let mut named = atoms[pattern].named.clone();
    let prerequisites = atoms[pattern].prerequisites.clone();
    let atom = &mut atoms[id];
    if atom.has(Attributes::TERMINAL) {
        attributes -= Attributes::IMPLICIT;
    }
    atom.attributes |= attributes;
    // The atom's own come last, and so hold.
    named.retain(|attribute| !atom.named.contains(attribute));
    named.append(&mut atom.named);
    atom.named = named;
    atoms.add_prerequisites(id, &prerequisites);
}
