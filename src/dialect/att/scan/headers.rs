//! Binds the names that a file includes.

use std::path::Path;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::super::atom::{AtomId, Attributes, Binding, Status};
use super::super::engine::Engine;
use super::found::{Form, Include, Strategy};
use crate::dialect::att::error::EvalResult;
use crate::host::name::tidy;

/// The compiler finds these by itself, also when they are included in quotes.
const SYSTEM_DIRECTORIES: [&str; 2] = ["/usr/include", "/usr/local/include"];
const COMPILER_HEADERS: [&str; 7] =
    ["float.h", "iso646.h", "limits.h", "stdarg.h", "stdbool.h", "stddef.h", "stdint.h"];

type Directories = Rc<[Rc<str>]>;

/// The search for one form of include.
#[derive(Debug, Default)]
struct Search {
    directories: Directories,
    /// The names that have been found.
    bound: FxHashMap<Box<str>, AtomId>,
    /// The names that have not, each with the count of changes at the time.
    missed: FxHashMap<Box<str>, u64>,
    /// For a prefix, the names in it along all the directories.
    beside: FxHashMap<Box<str>, FxHashSet<Box<str>>>,
}

#[derive(Debug, Default)]
pub struct Memory {
    searches: FxHashMap<(Strategy, Form), Search>,
    /// The files that were included inside `#if`. What they include may be missing too.
    conditional: FxHashSet<AtomId>,
}

impl super::Scanner {
    pub fn forget_search_paths(&mut self) {
        self.headers.searches.clear();
    }
}

impl Engine<'_> {
    pub(super) fn bind_includes(
        &mut self,
        file: AtomId,
        strategy: Strategy,
        includes: &[Include],
    ) -> EvalResult<Vec<AtomId>> {
        let name = self.atoms[file].name.clone();
        let is_off = self.variables.get("prefixinclude").is_some_and(|it| it.value == "0");
        let prefix = name.rsplit_once('/').map(|(prefix, _)| prefix).filter(|_| !is_off);
        let is_conditional = self.scanner.headers.conditional.contains(&file);
        let (mut atoms, mut joined) = (Vec::with_capacity(includes.len() + 1), String::new());
        for Include { name, form, optional } in includes {
            let (key, optional) = ((strategy, *form), *optional || is_conditional);
            if !self.scanner.headers.searches.contains_key(&key) {
                let directories = self.include_path(key)?;
                self.scanner
                    .headers
                    .searches
                    .insert(key, Search { directories, ..Search::default() });
            }
            let mut found = None;
            if let Some(prefix) = prefix.filter(|_| *form == Form::Local && !name.starts_with('/'))
            {
                joined.clear();
                joined.extend([prefix, "/", name]);
                if self.may_lie_in(key, prefix, name) || self.atoms.find(&joined).is_some() {
                    found = self.bind_header(key, &tidy(&joined))?;
                }
            }
            if found.is_none() {
                found = self.bind_header(key, name)?;
            }
            if found.is_none() {
                found = self.last_resort(key, file, name, optional)?;
            }
            if let Some(header) = found.filter(|it| *it != file && !atoms.contains(it)) {
                if optional && self.atoms[header].run.status == Status::NotYet {
                    self.scanner.headers.conditional.insert(header);
                }
                atoms.push(header);
            }
        }
        Ok(atoms)
    }

    /// Where includes of one form are looked for, in order.
    fn include_path(&mut self, (strategy, form): (Strategy, Form)) -> EvalResult<Directories> {
        let lists: &[&str] = match (strategy, form) {
            (Strategy::Idl, Form::Local) => &[".idl", ""],
            (Strategy::Idl, _) => &[".idl"],
            (_, Form::Local) => &[".LCL.INCLUDE", ".c", "", ".h"],
            (_, Form::Standard) => &[".STD.INCLUDE", ".h"],
            (_, Form::Sql) => &["", ".h"],
            (_, Form::Plain) => &[],
        };
        let mut text = String::from(".");
        for list in lists.iter().flat_map(|it| [format!(".SOURCE{it}"), format!(".SOURCE.%{it}")]) {
            text.extend(self.directories_of(&list).iter().flat_map(|it| ["\n", it]));
        }
        let mut directories: Vec<Rc<str>> = Vec::new();
        for line in text.lines().filter(|line| !line.is_empty()) {
            if line.contains("$(") {
                directories.extend(self.expand(line)?.split_whitespace().map(Rc::from));
            } else {
                directories.push(line.into());
            }
        }
        if strategy == Strategy::C {
            let flags = self.primary_value("CCFLAGS")?.replace("-I ", "-I");
            let given = flags.split_whitespace().filter_map(|flag| flag.strip_prefix("-I"));
            directories.extend(given.filter(|it| !matches!(*it, "" | "-")).map(Rc::from));
        }
        Ok(directories.into())
    }

    /// Whether `prefix/name` is worth a search. For most includes it is not.
    fn may_lie_in(&mut self, key: (Strategy, Form), prefix: &str, name: &str) -> bool {
        let first = name.split('/').next().unwrap_or(name);
        let search = self.scanner.headers.searches.entry(key).or_default();
        if let Some(names) = search.beside.get(prefix) {
            return matches!(first, "." | "..") || names.contains(first);
        }
        let directories = search.directories.clone();
        let places = self.candidates(prefix, &directories);
        let entries = places.iter().flat_map(|(path, ..)| self.directory.join(path).read_dir());
        let names = entries.flatten().flatten().filter_map(|it| it.file_name().into_string().ok());
        let names = names.map(String::into_boxed_str).collect();
        self.scanner.headers.searches.entry(key).or_default().beside.insert(prefix.into(), names);
        true
    }

    /// The atom for an include that exists or can be made.
    fn bind_header(&mut self, key: (Strategy, Form), name: &str) -> EvalResult<Option<AtomId>> {
        let search = self.scanner.headers.searches.entry(key).or_default();
        if let Some(&known) = search.bound.get(name) {
            return Ok(Some(known));
        } else if search.missed.get(name) == Some(&self.search.changes) {
            return Ok(None);
        }
        let mut directories = search.directories.to_vec();
        if key.1 != Form::Standard {
            directories.extend(self.search_path(name)?.directories.iter().cloned());
        }
        let along = self.path_through(directories.clone());
        let file = self.find_along(name, &along).filter(|file| file.is_regular);
        // `include/config.h : ...` makes what `.SOURCE.h : include` finds as `config.h`.
        let mut places = self.candidates(name, &directories).into_iter();
        let mut ruled = None;
        while let Some((path, _, directory)) = places.next().filter(|_| ruled.is_none()) {
            ruled = self
                .atoms
                .find(&path)
                .filter(|&it| self.is_generated(it))
                .map(|it| (it, directory));
            if file.as_ref().is_some_and(|file| *file.path == path) {
                break;
            }
        }
        let id = match ruled {
            Some((id, directory)) if *self.atoms[id].name != *name => {
                let (header, path) = (self.atoms.intern(name), self.atoms[id].name.clone());
                self.add_prerequisites(header, &[id], false);
                let run = &mut self.atoms[header].run;
                run.alias = Some(id);
                run.binding.get_or_insert(Binding { directory, ..Binding::absent(path) });
                header
            }
            _ if file.is_some() => self.atoms.intern(name),
            _ if self.atoms.find(name).is_some_and(|it| self.is_generated(it))
                || self.has_metarule(name)? =>
            {
                self.atoms.intern(name)
            }
            _ => {
                let missed = &mut self.scanner.headers.searches.entry(key).or_default().missed;
                missed.insert(name.into(), self.search.changes);
                return Ok(None);
            }
        };
        let atom = &self.atoms[id];
        if file.is_some()
            && atom.time().is_none()
            && atom.run.alias.is_none()
            && !self.is_generated(id)
        {
            // Another search has missed it.
            (self.atoms[id].run.binding, self.atoms[id].run.status) = (None, Status::NotYet);
        }
        if self.atoms[id].run.binding.is_none() {
            self.bind_along(id, &along)?;
        }
        self.mark_header(id, key);
        self.scanner.headers.searches.entry(key).or_default().bound.insert(name.into(), id);
        Ok(Some(id))
    }

    fn is_generated(&self, id: AtomId) -> bool {
        let atom = &self.atoms[id];
        let is_lent = atom.prerequisites.iter().any(|&it| self.atoms[it].has(Attributes::USE));
        (atom.action.is_some() || is_lent)
            && !atom.has(Attributes::VIRTUAL | Attributes::MAKE | Attributes::COMMAND)
    }

    fn mark_header(&mut self, id: AtomId, (strategy, form): (Strategy, Form)) {
        let language = if strategy == Strategy::Idl { ".idl" } else { "" };
        let [local, standard] =
            ["LCL", "STD"].map(|it| self.atoms.intern(&format!(".{it}.INCLUDE{language}")));
        // First in the list, so that a strategy of its own holds.
        let scan = self.atoms.intern(&format!(".SCAN.{}", strategy.suffix()));
        let named = &mut self.atoms[id].named;
        if !named.contains(&scan) {
            named.insert(0, scan);
        }
        if matches!(form, Form::Local | Form::Standard) && !named.contains(&local) {
            named.retain(|&it| it != standard);
            named.push(if form == Form::Local { local } else { standard });
        }
    }

    /// What stands for an include that the search did not find: if it is needed, an atom that
    /// cannot be made.
    fn last_resort(
        &mut self,
        key: (Strategy, Form),
        file: AtomId,
        name: &str,
        optional: bool,
    ) -> EvalResult<Option<AtomId>> {
        let path = self.atoms[file].path().clone();
        let other = match (key.1, path.rsplit_once('/')) {
            (Form::Standard, _) => return Ok(None),
            (Form::Sql, _) => Some(format!("{name}.h")),
            // The compiler looks beside the file, wherever that was found.
            (_, beside) => beside.map(|(directory, _)| tidy(&format!("{directory}/{name}"))),
        };
        if let Some(found) = other.map(|other| self.bind_header(key, &other)).transpose()?.flatten()
        {
            return Ok(Some(found));
        }
        let is_in = |directory: &&str| Path::new(directory).join(name).is_file();
        let is_system = || COMPILER_HEADERS.contains(&name) || SYSTEM_DIRECTORIES.iter().any(is_in);
        Ok((!optional && !is_system()).then(|| self.atoms.intern(name)))
    }
}
