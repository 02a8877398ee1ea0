//! Finds the file for a name in a list of directories, down the viewpath.
//!
//! With `VPATH=/top:/base` and `.SOURCE.c : src`, the name `a.c` is looked for as `a.c`,
//! `/base/a.c`, `src/a.c` and `/base/src/a.c`. Under `-V` the whole top view comes first.

use std::cell::OnceCell;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::dialect::att::edit::canonical;
use crate::dialect::att::tables::Tables;
use crate::dialect::att::tables::atom::{AtomId, Attributes, Binding};
use crate::dialect::att::tables::atoms::Atoms;
use crate::dialect::att::tables::options::Options;
use crate::dialect::att::tables::pattern::Pattern;
use crate::host::files::{ExactView, FileSystem};
use crate::host::stamp::Stamp;

/// A shorter path is quicker to walk than to index.
const FEWEST_INDEXED: usize = 4;

/// One directory in one view.
#[derive(Debug)]
struct ViewDirectory {
    path: Rc<str>,
    view: usize,
    /// Its index in [`SearchPath::directories`].
    listed_as: usize,
}

impl ViewDirectory {
    /// Puts the path of `name` in this directory in `path`.
    fn join(&self, name: &str, path: &mut String) {
        path.clear();
        match (&*self.path, name) {
            ("." | "./", _) => path.push_str(name),
            (directory, ".") => path.push_str(directory),
            (directory, _) => {
                path.extend([
                    directory.trim_start_matches("./").trim_end_matches('/'),
                    "/",
                    name,
                ]);
            }
        }
        if self.view > 0 && name.contains("./") {
            *path = canonical(path);
        }
    }
}

/// Directories in every view, in the order of a search.
#[derive(Debug)]
pub struct SearchPath {
    directories: Vec<Rc<str>>,
    order: Vec<ViewDirectory>,
    /// For each file name, the first of `order` that lists it. Only a path that serves many
    /// searches is worth an index.
    index: Option<OnceCell<FxHashMap<Box<str>, usize>>>,
}

impl SearchPath {
    /// As the makefile names them.
    pub fn directories(&self) -> &[Rc<str>] {
        &self.directories
    }

    /// The same path, for many searches.
    #[must_use]
    pub fn indexed(self) -> Self {
        Self {
            index: Some(OnceCell::new()),
            ..self
        }
    }
}

/// A path at which a name could be.
pub struct Candidate {
    pub path: String,
    /// The searched directory, with its view.
    pub directory: Rc<str>,
}

/// Each path that was tried, and whether it was there.
pub type Probes = BTreeSet<(String, bool)>;

/// The disk as the evaluator sees it.
#[derive(Debug)]
pub struct Search {
    directory: PathBuf,
    views: Vec<String>,
    files: ExactView,
    revision: u64,
    /// Kept while makefiles are read, for the object.
    probes: Option<Probes>,
    /// Saves an allocation for each path that is tried.
    buffer: String,
}

impl Search {
    pub fn new(files: FileSystem, directory: PathBuf) -> Self {
        // The library's caller may have written files since an earlier evaluation.
        files.forget();
        Self {
            files: ExactView::new(files, directory.clone()),
            directory,
            views: Vec::new(),
            revision: 0,
            probes: None,
            buffer: String::new(),
        }
    }

    /// The current directory, which is absolute. The process's own is never used.
    pub fn directory(&self) -> &Path {
        &self.directory
    }

    /// For each lower view, the absolute name of the directory that mirrors the current one.
    pub fn views(&self) -> &[String] {
        &self.views
    }

    pub fn set_views(&mut self, views: Vec<String>) {
        self.views = views;
    }

    /// Starts to look at files that will soon be asked for.
    pub fn prefetch<'a>(&mut self, paths: impl Iterator<Item = &'a str>) {
        self.files.prefetch(paths);
    }

    /// Says that files may have been written, so that nothing is answered from an old listing.
    pub fn forget_files(&mut self) {
        self.files.forget();
        self.revision += 1;
    }

    /// Whether any file may have been written in this run.
    pub fn is_outdated(&self) -> bool {
        self.files.is_outdated()
    }

    /// Says that a name that was missing may now have a rule.
    pub fn note_assertion(&mut self) {
        self.revision += 1;
    }

    /// A number that differs whenever a missing name may have come to exist, or to have a rule.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    /// The state of a file that no atom stands for.
    pub fn stat(&mut self, path: &str) -> Stamp {
        self.files.stat(path)
    }

    pub fn start_keeping_probes(&mut self) {
        self.probes = Some(Probes::new());
    }

    /// Says that what is being read depends on whether the path exists.
    pub fn note_probe(&mut self, path: &str, exists: bool) {
        if let Some(probes) = &mut self.probes {
            probes.insert((path.to_owned(), exists));
        }
    }

    pub fn finish_keeping_probes(&mut self) -> Probes {
        self.probes.take().unwrap_or_default()
    }

    /// The search of these directories.
    pub fn path_through(&self, directories: Vec<Rc<str>>, options: &Options) -> SearchPath {
        let mut order = Vec::new();
        for (listed_as, directory) in directories.iter().enumerate() {
            order.push(ViewDirectory {
                path: directory.clone(),
                view: 0,
                listed_as,
            });
            if directory.starts_with('/') {
                continue;
            }
            for (top, view) in self.views.iter().zip(1..) {
                let path = canonical(&format!("{top}/{directory}")).into();
                order.push(ViewDirectory {
                    path,
                    view,
                    listed_as,
                });
            }
        }
        if !options.strictview {
            order.sort_by_key(|directory| directory.view);
        }
        SearchPath {
            directories,
            order,
            index: None,
        }
    }

    /// Each path at which the name could be, in the order of the search.
    pub fn candidates(
        &self,
        name: &str,
        directories: &[Rc<str>],
        options: &Options,
    ) -> Vec<Candidate> {
        if name.starts_with('/') {
            return vec![Candidate {
                path: name.to_owned(),
                directory: ".".into(),
            }];
        }
        let mut candidates = Vec::new();
        for directory in self.path_through(directories.to_vec(), options).order {
            let mut path = String::new();
            directory.join(name, &mut path);
            candidates.push(Candidate {
                path,
                directory: directory.path,
            });
        }
        candidates
    }

    /// The entries of a list such as `.SOURCE.h`, each in every view. One that matches a
    /// `.NOCROSSPRODUCT.pattern` of the list is given only in the first view that has it.
    pub fn cross_product(
        &mut self,
        list: AtomId,
        entries: Vec<Rc<str>>,
        tables: &Tables,
    ) -> Vec<String> {
        let atoms = &tables.atoms;
        let attributes = atoms[list].named.iter().map(|&id| &atoms[id].name);
        let patterns: Vec<_> = attributes
            .filter_map(|name| name.strip_prefix(".NOCROSSPRODUCT."))
            .filter_map(|text| Pattern::new(text).or_else(|| Pattern::new(&format!("%.{text}"))))
            .collect();
        let SearchPath {
            directories, order, ..
        } = self.path_through(entries, &tables.options);
        let path_of = |directory: &ViewDirectory| {
            let mut path = String::new();
            directory.join(".", &mut path);
            path
        };
        let mut only_views = FxHashMap::default();
        for (index, entry) in directories.iter().enumerate() {
            if patterns
                .iter()
                .any(|pattern| pattern.strip(entry).is_some())
            {
                let mut copies = order.iter().filter(|copy| copy.listed_as == index);
                let first =
                    copies.find(|copy| self.file_at(&copy.path, copy.view, entry).is_some());
                only_views.insert(index, first.map_or(0, |copy| copy.view));
            }
        }
        let is_kept = |copy: &&ViewDirectory| {
            only_views
                .get(&copy.listed_as)
                .is_none_or(|&view| view == copy.view)
        };
        order.iter().filter(is_kept).map(path_of).collect()
    }

    /// The names in a directory. One that cannot be read has none.
    pub fn names_in(&mut self, directory: &str) -> Vec<String> {
        let directory = if directory.is_empty() { "." } else { directory };
        self.files.names_in(directory).map(String::from).collect()
    }

    /// The names in all the directories that are candidates for `name`.
    pub fn names_below(
        &mut self,
        name: &str,
        directories: &[Rc<str>],
        options: &Options,
    ) -> Vec<String> {
        let mut names = Vec::new();
        for candidate in self.candidates(name, directories, options) {
            names.extend(self.files.names_in(&candidate.path).map(String::from));
        }
        names
    }

    /// The first file with this name along the path.
    pub fn find(&mut self, name: &str, along: &SearchPath, atoms: &Atoms) -> Option<Binding> {
        if name.starts_with('/') {
            return self.file_at(name, 0, &".".into());
        }
        let is_nested = name.contains('/');
        let first = if is_nested {
            0
        } else {
            self.first_to_try(name, along)?
        };
        let mut path = std::mem::take(&mut self.buffer);
        let found = along.order[first..].iter().find_map(|directory| {
            // A .TERMINAL directory is said to have no others in it.
            if is_nested
                && let Some(listed) = atoms.find(&along.directories[directory.listed_as])
                && atoms[listed].has(Attributes::TERMINAL)
            {
                return None;
            }
            directory.join(name, &mut path);
            self.file_at(&path, directory.view, &directory.path)
        });
        self.buffer = path;
        found
    }

    /// Where along the path the search for a name without a slash starts. `None` if no directory
    /// lists it, which is the answer for most names that metarules try.
    fn first_to_try(&mut self, name: &str, along: &SearchPath) -> Option<usize> {
        let Some(index) = &along.index else {
            return Some(0);
        };
        // While probes are kept, each miss is a fact that the object rests on.
        let is_trusted = !self.files.is_outdated() && self.probes.is_none();
        if !is_trusted || along.order.len() < FEWEST_INDEXED || matches!(name, "" | "." | "..") {
            return Some(0);
        }
        index.get_or_init(|| self.index(along)).get(name).copied()
    }

    fn index(&mut self, along: &SearchPath) -> FxHashMap<Box<str>, usize> {
        let mut index = FxHashMap::default();
        for (position, directory) in along.order.iter().enumerate().rev() {
            index.extend(
                self.files
                    .names_in(&directory.path)
                    .map(|name| (name.into(), position)),
            );
        }
        index
    }

    fn file_at(&mut self, path: &str, view: usize, directory: &Rc<str>) -> Option<Binding> {
        let stamp = self.files.stat(path);
        self.note_probe(path, stamp.exists());
        let time = stamp.time()?;
        Some(Binding {
            path: path.into(),
            time: Some(time.0),
            is_regular: matches!(stamp, Stamp::File(_)),
            view,
            directory: directory.clone(),
        })
    }
}
