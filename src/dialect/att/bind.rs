//! Finds the file for a name, along `.SOURCE` and down the viewpath.

use std::rc::Rc;

use super::atom::{AtomId, Attributes, Binding, Status};
use super::automatic::is_special;
use super::engine::{Engine, Outcome};
use super::metarule;
use crate::host::stamp::Time;

fn join(directory: &str, name: &str) -> String {
    match (directory, name) {
        ("." | "./", _) => name.to_owned(),
        (_, ".") => directory.to_owned(),
        _ => [directory.trim_start_matches("./").trim_end_matches('/'), "/", name].concat(),
    }
}

impl Engine<'_> {
    /// The atoms such as `.SOURCE.%.c` whose pattern the name matches. `%.NAME` matches an attribute too.
    pub fn associated(&self, base: &str, name: &str) -> Vec<AtomId> {
        let Some(list) = self.atoms.associations.get(base) else { return Vec::new() };
        let fits = |pattern: &str| {
            metarule::stem(pattern, name).is_some()
                || pattern.strip_prefix('%').is_some_and(|it| {
                    it.starts_with('.')
                        && it[1..].starts_with(char::is_uppercase)
                        && self.atoms.find(name).is_some_and(|id| self.is_given(id, it))
                })
                || pattern.replace('%', "") == name
        };
        list.iter().filter(|(pattern, _)| fits(pattern)).map(|&(_, id)| id).collect()
    }

    /// The names of the prerequisites of a list such as `.SOURCE.h`.
    pub fn directories_of(&self, list: &str) -> Vec<Rc<str>> {
        self.atoms.list(list).iter().map(|&it| self.atoms[it].name.clone()).collect()
    }

    /// The directories of a list such as `.SOURCE.h`, with those written as `$$(...)` expanded.
    pub fn expanded_directories(&mut self, list: AtomId) -> Outcome<Vec<Rc<str>>> {
        let mut directories = Vec::new();
        for entry in self.atoms[list].prerequisites.clone() {
            let directory = self.atoms[entry].name.clone();
            if directory.contains("$(") {
                directories.extend(self.expand(&directory)?.split_whitespace().map(Rc::from));
            } else {
                directories.push(directory);
            }
        }
        Ok(directories)
    }

    /// The directories in which a name is looked for, in order.
    pub fn search_path(&mut self, name: &str) -> Outcome<Vec<Rc<str>>> {
        let mut directories = vec![Rc::from(".")];
        let own = self.associated(".SOURCE", name);
        let is_closed = own.iter().any(|&list| self.atoms[list].has(Attributes::FORCE));
        for list in own.into_iter().chain(self.atoms.find(".SOURCE").filter(|_| !is_closed)) {
            directories.extend(self.expanded_directories(list)?);
        }
        if name.contains('/') {
            // A .TERMINAL directory is said to have no others in it.
            directories.retain(|it| {
                self.atoms.find(it).is_none_or(|id| !self.atoms[id].has(Attributes::TERMINAL))
            });
        }
        Ok(directories)
    }

    /// Each place where the name could be, with its view and directory, in the order of the search.
    pub fn candidates(&self, name: &str, directories: &[Rc<str>]) -> Vec<(String, usize, Rc<str>)> {
        if name.starts_with('/') {
            return vec![(name.to_owned(), 0, Rc::from("."))];
        }
        let mut places = Vec::new();
        for directory in directories {
            places.push((join(directory, name), 0, directory.clone()));
            for (view, top) in self.views.iter().enumerate().filter(|_| !directory.starts_with('/'))
            {
                let directory = crate::host::name::tidy(&join(top, directory));
                places.push((
                    crate::host::name::tidy(&join(&directory, name)),
                    view + 1,
                    directory.into(),
                ));
            }
        }
        if !self.options.strictview {
            places.sort_by_key(|&(_, view, _)| view);
        }
        places
    }

    /// Whether `path` may exist. Metarules try many names that do not.
    fn may_exist(&mut self, path: &str) -> bool {
        let Some(listings) = &mut self.listings else { return true };
        let (directory, file) = path.rsplit_once('/').unwrap_or((".", path));
        if !listings.contains_key(directory) {
            let entries =
                self.directory.join(if directory.is_empty() { "/" } else { directory }).read_dir();
            let names = entries
                .into_iter()
                .flatten()
                .flatten()
                .filter_map(|entry| entry.file_name().into_string().ok());
            listings.insert(directory.into(), names.map(String::into_boxed_str).collect());
        }
        matches!(file, "" | "." | "..") || listings[directory].contains(file)
    }

    /// Says that files may have been written, so that nothing is answered from an old listing.
    pub fn forget_listings(&mut self) {
        self.listings = None;
    }

    /// The first file with this name in the directories.
    pub fn find_along(&mut self, name: &str, directories: &[Rc<str>]) -> Option<Binding> {
        self.candidates(name, directories).into_iter().find_map(|(path, view, directory)| {
            let found =
                self.may_exist(&path).then(|| self.directory.join(&path).metadata().ok()).flatten();
            self.note_probe(&path, found.is_some());
            let found = found?;
            let time = Some(found.modified().map_or(0, |time| Time::from(time).0));
            Some(Binding { path: path.into(), time, is_regular: found.is_file(), view, directory })
        })
    }

    /// The file that the name would be bound to. No atom is made for it.
    pub fn find_file(&mut self, name: &str) -> Outcome<Option<Binding>> {
        let directories = self.search_path(name)?;
        Ok(self.find_along(name, &directories))
    }

    /// The atom with this name, or else the one that is bound to this path.
    pub fn find_by_path(&self, token: &str) -> Option<AtomId> {
        let tails = token.match_indices('/').map(|(at, _)| &token[at + 1..]);
        let mut bound = tails
            .filter_map(|tail| self.atoms.find(tail))
            .filter(|&id| &**self.atoms[id].path() == token);
        self.atoms.find(token).or_else(|| bound.next())
    }

    /// Binds the atom, unless it is bound already.
    pub fn bind(&mut self, id: AtomId) -> Outcome<()> {
        if self.atoms[id].run.binding.is_some() {
            return Ok(());
        }
        let directories = self.search_path(&self.atoms[id].name.clone())?;
        self.bind_along(id, &directories)
    }

    /// Binds the atom by a search of these directories, in place of its own.
    pub fn bind_along(&mut self, id: AtomId, directories: &[Rc<str>]) -> Outcome<()> {
        let name = self.atoms[id].name.clone();
        for lender in
            self.associated(".ATTRIBUTE", &name).into_iter().filter(|_| !is_special(&name))
        {
            let (lent, named) = (self.atoms[lender].attributes, self.atoms[lender].named.clone());
            let uses = self.atoms[lender].prerequisites.clone();
            let atom = &mut self.atoms[id];
            atom.attributes |=
                if atom.has(Attributes::TERMINAL) { lent - Attributes::IMPLICIT } else { lent };
            // The atom's own come last, and so hold.
            atom.named = named
                .into_iter()
                .filter(|it| !atom.named.contains(it))
                .chain(atom.named.iter().copied())
                .collect();
            self.add_prerequisites(id, &uses, false);
        }
        let atom = &self.atoms[id];
        let is_file = !atom.has(Attributes::VIRTUAL | Attributes::STATE)
            && atom.variable().is_none()
            && &*name != "-";
        let absent = Binding {
            path: name.clone(),
            time: None,
            is_regular: false,
            view: 0,
            directory: Rc::from("."),
        };
        let mut found = is_file.then(|| self.find_along(&name, directories)).flatten();
        // Bound for now, since a rule that computes a name may ask about this one.
        self.atoms[id].run.binding = Some(absent.clone());
        if found.is_none() && is_file && !is_special(&name) {
            found = self.bind_by_rule(id)?;
        }
        self.atoms[id].run.binding = Some(found.unwrap_or(absent));
        if self.atoms[id].has(Attributes::ARCHIVE) && !self.is_recording() {
            self.bind_members(id)?;
        }
        Ok(())
    }

    /// Asks `.BIND.pattern` for another name. If that is a target, the atom stands for it.
    fn bind_by_rule(&mut self, id: AtomId) -> Outcome<Option<Binding>> {
        let name = self.atoms[id].name.clone();
        for rule in self.associated(".BIND", &name) {
            let answer = self.call(rule, &name)?.unwrap_or_default();
            let Some(other) = answer.split_whitespace().find(|it| !matches!(*it, "-" | "+")) else {
                continue;
            };
            let kept = Binding {
                path: other.into(),
                time: None,
                is_regular: false,
                view: 0,
                directory: Rc::from("."),
            };
            if let Some(target) =
                self.atoms.find(other).filter(|&it| it != id && self.atoms[it].is_target())
            {
                self.add_prerequisites(id, &[target], false);
                self.atoms[id].run.alias = Some(target);
                return Ok(Some(kept));
            }
            // A name that is no file, such as `-lm`, is for the command to find.
            return Ok(Some(self.find_file(other)?.unwrap_or(Binding { time: Some(0), ..kept })));
        }
        Ok(None)
    }

    /// Looks at the atom's file again, and counts it as made.
    pub(super) fn rebind(&mut self, id: AtomId) -> Outcome<()> {
        self.forget_listings();
        self.atoms[id].run.binding = None;
        self.bind(id)?;
        self.atoms[id].run.stamp = self.atoms[id].time().unwrap_or(0).cast_unsigned();
        self.atoms[id].run.status = Status::Exists;
        Ok(())
    }
}
