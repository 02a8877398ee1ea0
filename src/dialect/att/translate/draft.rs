//! The graph so far, with what the runs of several goals must agree on.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{MAKE, Request};
use crate::dialect::att::atom::Place;
use crate::dialect::att::edit::canonical;
use crate::emit::graph::{Action, Edge, Graph, Origin, PathId, Piece};
use crate::emit::report::Report;
use crate::shell::bourne::quote;
use crate::shell::print::Host;

pub struct Draft<'r> {
    pub request: &'r Request<'r>,
    pub graph: Graph,
    pub report: Report,
    ids: FxHashMap<String, PathId>,
    /// The script that makes each file.
    pub scripts: FxHashMap<PathId, String>,
    /// For the name and script of a target that is no file, what stands for it.
    pub nameless: FxHashMap<(String, String), PathId>,
    /// The files that `clean` and `clobber` may remove.
    pub removable: Vec<PathId>,
    /// The targets whose `-` the default goal has put on its edges.
    pub ordered: FxHashSet<String>,
    pub rules: FxHashMap<Vec<Piece>, usize>,
    /// For each semaphore, its count and the edges that hold it.
    pub semaphores: BTreeMap<String, (u8, Vec<usize>)>,
    pub values: BTreeMap<String, String>,
    /// The files and directories that the graph was worked out from.
    pub scanned: BTreeSet<String>,
    pub searched: BTreeSet<String>,
    /// The names at which a new file would replace a lower view's.
    pub shadows: BTreeSet<String>,
    pub calls_back: bool,
    /// `COSHELL`, if it is set.
    pub shell: Option<String>,
    labels: FxHashSet<String>,
    always: Option<PathId>,
}

pub fn origin(place: &Place) -> Origin {
    Origin { file: place.file.to_string(), line: place.line }
}

impl<'r> Draft<'r> {
    pub fn new(request: &'r Request<'r>) -> Self {
        let words = [request.options, request.words, request.goals].concat();
        let words: Vec<_> = words.iter().map(|word| quote(word)).collect();
        Self {
            request,
            graph: Graph::new(Host::Posix, request.output, &format!("{MAKE} {}", words.join(" "))),
            report: Report::default(),
            ids: FxHashMap::default(),
            scripts: FxHashMap::default(),
            nameless: FxHashMap::default(),
            removable: Vec::new(),
            ordered: FxHashSet::default(),
            rules: FxHashMap::default(),
            semaphores: BTreeMap::new(),
            values: BTreeMap::new(),
            scanned: BTreeSet::new(),
            searched: BTreeSet::new(),
            shadows: BTreeSet::new(),
            calls_back: false,
            shell: None,
            labels: FxHashSet::default(),
            always: None,
        }
    }

    pub fn find(&self, name: &str) -> Option<PathId> {
        self.ids.get(name).or_else(|| self.ids.get(&canonical(name))).copied()
    }

    pub fn has_path(&self, name: &str) -> bool {
        self.find(name).is_some()
    }

    pub fn path(&mut self, name: &str) -> PathId {
        self.find(name).unwrap_or_else(|| {
            let id = self.graph.add_path(canonical(name));
            self.ids.insert(canonical(name), id);
            id
        })
    }

    /// A name that nothing has yet: `name@1`, or a later one.
    pub fn private_path(&mut self, name: &str) -> PathId {
        let mut names = (1..=self.graph.paths.len() + 1).map(|number| format!("{name}@{number}"));
        let free = names.find(|it| !self.has_path(it)).unwrap_or_default();
        self.path(&free)
    }

    /// The name of a file in the directory beside the translation.
    pub fn support_name(&self, file: &str) -> String {
        format!("{}.d/{file}", self.request.output)
    }

    /// A new such file, named after `subject`.
    pub fn new_support_name(&mut self, subject: &str, extension: &str) -> String {
        let is_plain = |it: char| it.is_ascii_alphanumeric() || "._-".contains(it);
        let plain = subject.trim_start_matches(['.', '/']).replace(|it| !is_plain(it), "_");
        let stem = &plain[plain.len().saturating_sub(100)..];
        let (mut file, mut number) = (format!("{stem}.{extension}"), 1);
        while !self.labels.insert(file.to_lowercase()) {
            number += 1;
            file = format!("{stem}-{number}.{extension}");
        }
        self.support_name(&file)
    }

    /// What makes any edge that has it as an input run.
    pub fn always(&mut self) -> PathId {
        self.always.unwrap_or_else(|| {
            let output = self.private_path("always");
            self.add_group(output, Vec::new(), None);
            *self.always.insert(output)
        })
    }

    pub fn add_group(&mut self, output: PathId, inputs: Vec<PathId>, place: Option<&Place>) {
        self.graph.edges.push(Edge {
            output,
            other_outputs: Vec::new(),
            inputs,
            after: Vec::new(),
            action: Action::None,
            origin: place.map(origin),
            phony: true,
        });
    }

    pub fn generated(&self) -> Vec<String> {
        self.removable.iter().map(|&id| self.graph.path(id).to_owned()).collect()
    }
}
