//! Decides which inference rules can be plain pattern rules of GNU make.
//!
//! ```text
//! {src}.c.obj:                %.obj: src/%.c
//! {old}.c.obj:                b.obj: %.obj: old/%.c        since `old/a.c` exists too
//! all: a.obj b.obj
//! ```
//!
//! make has its own way to choose among patterns, and chains them. So a pattern that could also
//! serve a name which it must not is limited to the targets that it has.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::emit::cmd::is_plain;
use crate::emit::graph::{EdgeId, Graph};
use crate::host::name;

/// How many patterns in a row are tried for a missing source.
const CHAIN: usize = 4;

/// What stands before and after the stem.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Shape {
    pub directory: String,
    pub extension: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Pattern {
    pub target: Shape,
    pub source: Shape,
}

impl Pattern {
    /// The pattern by which `target` comes from `source`, if they share their stem.
    pub fn between(target: &str, source: &str) -> Option<Self> {
        let shape = |whole| {
            let (directory, file) = name::split_file(whole);
            let (stem, extension) = name::split_extension(file);
            let shape = Shape {
                directory: directory.to_owned(),
                extension: extension.to_owned(),
            };
            (is_plain(whole) && !stem.is_empty() && !extension.is_empty()).then_some((stem, shape))
        };
        let ((target_stem, target), (source_stem, source)) = (shape(target)?, shape(source)?);
        (target_stem == source_stem).then_some(Self { target, source })
    }
}

pub struct Matcher<'a> {
    graph: &'a Graph,
    patterns: &'a [&'a Pattern],
    by_target: FxHashMap<(&'a str, &'a str), Vec<usize>>,
    mentioned: FxHashSet<&'a str>,
}

impl<'a> Matcher<'a> {
    pub fn new(graph: &'a Graph, patterns: &'a [&'a Pattern]) -> Self {
        let mut by_target: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (index, Pattern { target, .. }) in patterns.iter().enumerate() {
            let shape = (target.directory.as_str(), target.extension.as_str());
            by_target.entry(shape).or_default().push(index);
        }
        Self {
            graph,
            patterns,
            by_target,
            mentioned: graph.paths.iter().map(String::as_str).collect(),
        }
    }

    /// For each pattern, whether it must be limited. `pattern_of` gives that of an edge.
    pub fn find_limited(
        &self,
        makers: &[Option<EdgeId>],
        pattern_of: &dyn Fn(EdgeId) -> Option<usize>,
    ) -> Vec<bool> {
        let mut is_limited = vec![self.graph.notebook.disk.is_none(); self.patterns.len()];
        for (path, maker) in self.graph.paths.iter().zip(makers) {
            let own = maker.and_then(pattern_of);
            let edge = maker.map(|id| &self.graph.edges[id]);
            if own.is_none() && edge.is_some_and(|edge| edge.phony || edge.has_command()) {
                continue;
            }
            for (index, source) in self.sources(path) {
                if Some(index) != own && !is_limited[index] {
                    is_limited[index] = self.can_be_had(&source, CHAIN);
                }
            }
        }
        is_limited
    }

    /// Each pattern that matches `path`, with the source that it asks for.
    fn sources(&self, path: &str) -> Vec<(usize, String)> {
        let (root, extension) = name::split_extension(path);
        let ends = root.match_indices('/').map(|(at, _)| at + 1);
        let mut found = Vec::new();
        for end in std::iter::once(0).chain(ends) {
            let patterns = self.by_target.get(&(&root[..end], extension));
            for &index in patterns.into_iter().flatten() {
                // A pattern with no directory is matched in the target's own.
                let (start, stem) = if end == 0 {
                    name::split_file(root)
                } else {
                    ("", &root[end..])
                };
                let source = &self.patterns[index].source;
                found.push((
                    index,
                    [start, &source.directory, stem, &source.extension].concat(),
                ));
            }
        }
        found
    }

    fn can_be_had(&self, path: &str, chain: usize) -> bool {
        let disk = self.graph.notebook.disk.as_ref();
        self.mentioned.contains(path)
            || disk.is_none_or(|(config, directory)| config.files.exists(directory, path))
            || (chain > 0
                && self
                    .sources(path)
                    .iter()
                    .any(|it| self.can_be_had(&it.1, chain - 1)))
    }
}
