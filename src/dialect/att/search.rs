//! Finds the file for a name, along `.SOURCE` and down the viewpath.

use std::cell::OnceCell;
use std::path::Path;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::atom::{AtomId, Attributes, Binding};
use super::edit::canonical;
use super::engine::Engine;
use super::error::EvalResult;
use super::preview::{Preview, Sighting};

type Listing = Rc<FxHashSet<Box<str>>>;

/// Directories in every view, in the order of a search.
#[derive(Debug, Default)]
pub struct SearchPath {
    /// As the makefile names them.
    pub directories: Vec<Rc<str>>,
    /// Each with its view, and its place in `directories`.
    places: Vec<(Rc<str>, usize, usize)>,
    is_kept: bool,
    /// For each file, the first place that lists it.
    holders: OnceCell<FxHashMap<Box<str>, usize>>,
}

/// What searches remember.
#[derive(Debug, Default)]
pub struct Memory {
    /// By the lists that they come from.
    paths: FxHashMap<(Vec<AtomId>, bool), Rc<SearchPath>>,
    listings: FxHashMap<Box<str>, Listing>,
    preview: Preview,
    /// Whether files may have been written, so that listings say nothing.
    pub is_outdated: bool,
    /// Grows whenever a name that was missing may have come to exist, or to have a rule.
    pub changes: u64,
    buffer: String,
}

impl Memory {
    fn listing(&mut self, start: &Path, directory: &str) -> &Listing {
        if !self.listings.contains_key(directory) {
            let entries = start.join(if directory.is_empty() { "/" } else { directory }).read_dir();
            let names = entries.into_iter().flatten().flatten();
            let names = names.filter_map(|entry| entry.file_name().into_string().ok());
            self.listings.insert(directory.into(), Rc::new(names.map(Box::from).collect()));
        }
        &self.listings[directory]
    }

    /// The file at `path`. Metarules try many names that have none, which listings answer.
    fn look(&mut self, start: &Path, path: &str) -> Option<Sighting> {
        let (directory, file) = path.rsplit_once('/').unwrap_or((".", path));
        if !self.is_outdated && !matches!(file, "" | "." | "..") {
            self.listing(start, directory).get(file)?;
            if let Some(seen) = self.preview.take(path) {
                return Some(seen);
            }
        }
        Sighting::of(&start.join(path))
    }
}

/// Puts the name's path by way of a place in `path`.
fn join(path: &mut String, directory: &str, view: usize, name: &str) {
    path.clear();
    match (directory, name) {
        ("." | "./", _) => path.push_str(name),
        (_, ".") => path.push_str(directory),
        _ => path.extend([directory.trim_start_matches("./").trim_end_matches('/'), "/", name]),
    }
    if view > 0 && name.contains("./") {
        *path = canonical(path);
    }
}

impl Engine<'_> {
    /// The names of the prerequisites of a list such as `.SOURCE.h`.
    pub fn directories_of(&self, list: &str) -> Vec<Rc<str>> {
        self.atoms.list(list).iter().map(|&it| self.atoms[it].name.clone()).collect()
    }

    /// The directories of a list such as `.SOURCE.h`, with those written as `$$(...)` expanded.
    pub fn expanded_directories(&mut self, list: AtomId) -> EvalResult<Vec<Rc<str>>> {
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

    /// The search of these directories.
    pub fn path_through(&self, directories: Vec<Rc<str>>) -> SearchPath {
        let mut places = Vec::new();
        for (index, directory) in directories.iter().enumerate() {
            places.push((directory.clone(), 0, index));
            for (top, view) in self.views.iter().zip(1..).filter(|_| !directory.starts_with('/')) {
                places.push((canonical(&format!("{top}/{directory}")).into(), view, index));
            }
        }
        if !self.options.strictview {
            places.sort_by_key(|&(_, view, _)| view);
        }
        SearchPath { directories, places, ..SearchPath::default() }
    }

    /// Where a name is looked for.
    pub fn search_path(&mut self, name: &str) -> EvalResult<Rc<SearchPath>> {
        let key = (self.associated(".SOURCE", name), self.options.strictview);
        if let Some(known) = self.search.paths.get(&key) {
            return Ok(known.clone());
        }
        let is_closed = key.0.iter().any(|&list| self.atoms[list].has(Attributes::FORCE));
        let (mut directories, mut is_kept) = (vec![Rc::from(".")], true);
        for list in key.0.iter().copied().chain(self.atoms.find(".SOURCE").filter(|_| !is_closed)) {
            is_kept &= self.atoms[list]
                .prerequisites
                .iter()
                .all(|&it| !self.atoms[it].name.contains("$("));
            directories.extend(self.expanded_directories(list)?);
        }
        let path = Rc::new(SearchPath { is_kept, ..self.path_through(directories) });
        self.search.paths.extend(is_kept.then(|| (key, path.clone())));
        Ok(path)
    }

    /// Says that a list of directories has changed.
    pub(super) fn forget_search_paths(&mut self) {
        self.search.paths.clear();
        self.scanner.forget_search_paths();
    }

    /// Starts to look at the files that the state names, since most will be asked for.
    pub(super) fn start_preview(&mut self) {
        if !self.search.is_outdated {
            let paths = self.state.scans.keys().chain(self.state.records.keys()).cloned();
            self.search.preview = Preview::start(self.directory.clone(), paths.collect());
        }
    }

    /// Says that files may have been written, so that nothing is answered from an old listing.
    pub fn forget_listings(&mut self) {
        self.search.is_outdated = true;
        self.search.changes += 1;
    }

    /// Each place where the name could be, with its view and directory, in the order of the search.
    pub fn candidates(&self, name: &str, directories: &[Rc<str>]) -> Vec<(String, usize, Rc<str>)> {
        if name.starts_with('/') {
            return vec![(name.to_owned(), 0, Rc::from("."))];
        }
        let candidate = |(directory, view, _): (Rc<str>, usize, usize)| {
            let mut path = String::new();
            join(&mut path, &directory, view, name);
            (path, view, directory)
        };
        self.path_through(directories.to_vec()).places.into_iter().map(candidate).collect()
    }

    /// The first file with this name along the path.
    pub fn find_along(&mut self, name: &str, along: &SearchPath) -> Option<Binding> {
        if name.starts_with('/') {
            return self.file_at(name, 0, &".".into());
        }
        let (is_nested, mut first) = (name.contains('/'), 0);
        // While makefiles are read, each miss is a fact that the object rests on.
        let is_indexed = along.is_kept
            && along.places.len() > 1
            && !self.search.is_outdated
            && self.consulted.is_none();
        if is_indexed && !is_nested && !matches!(name, "" | "." | "..") {
            first = *along.holders.get_or_init(|| self.index(along)).get(name)?;
        }
        let mut path = std::mem::take(&mut self.search.buffer);
        let found = along.places[first..].iter().find_map(|(directory, view, index)| {
            // A .TERMINAL directory is said to have no others in it.
            let listed = is_nested.then(|| self.atoms.find(&along.directories[*index])).flatten();
            if listed.is_some_and(|id| self.atoms[id].has(Attributes::TERMINAL)) {
                return None;
            }
            join(&mut path, directory, *view, name);
            self.file_at(&path, *view, directory)
        });
        self.search.buffer = path;
        found
    }

    fn index(&mut self, along: &SearchPath) -> FxHashMap<Box<str>, usize> {
        let mut holders = FxHashMap::default();
        for (index, (directory, ..)) in along.places.iter().enumerate().rev() {
            let names = self.search.listing(&self.directory, directory).iter();
            holders.extend(names.map(|name| (name.clone(), index)));
        }
        holders
    }

    fn file_at(&mut self, path: &str, view: usize, directory: &Rc<str>) -> Option<Binding> {
        let found = self.search.look(&self.directory, path);
        self.log.note_probe(path, found.is_some());
        let Sighting { time, is_regular } = found?;
        let (path, directory) = (path.into(), directory.clone());
        Some(Binding { path, time: Some(time), is_regular, view, directory })
    }

    /// The file that the name would be bound to. No atom is made for it.
    pub fn find_file(&mut self, name: &str) -> EvalResult<Option<Binding>> {
        let along = self.search_path(name)?;
        Ok(self.find_along(name, &along))
    }
}
