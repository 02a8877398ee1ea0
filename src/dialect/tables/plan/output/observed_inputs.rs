//! Makes the files that a step was seen to read its inputs, so that a change to one runs it again.
//!
//! ```text
//! all : a.out b.out
//! a.out : a.in
//!     step $@             also writes carry, which gets an edge from a.out
//! b.out :
//!     step $@             reads carry and theme.txt, which become its inputs
//! ```
//!
//! To depend on a step is also to ask for it, so a file of the build counts only if the reader
//! already waits for its writer.

use rustc_hash::{FxHashMap, FxHashSet};

use super::paths::Paths;
use super::side_headers::{add_header_edge, lists_headers, runs_seldom};
use super::upstream::Upstream;
use crate::access::FileId;
use crate::dialect::tables::plan::Plan;
use crate::dialect::tables::plan::task::{Task, TaskId};
use crate::emit::GraphBuilder;
use crate::emit::graph::{Edge, EdgeId, PathId};

/// The graph's first edges are those of `written`.
pub fn add<'a>(
    written: &[TaskId],
    plan: &mut Plan<'a>,
    paths: &mut Paths<'a>,
    graph: &mut GraphBuilder<'a>,
) {
    if plan.files.record().is_none() || !graph.format().builds() {
        return;
    }
    let mut writers: FxHashMap<FileId, Vec<EdgeId>> = FxHashMap::default();
    let mut first_readers = FxHashMap::default();
    for (edge, &id) in written.iter().enumerate() {
        let task = &plan.tasks[id];
        let Some(effects) = task.effects() else {
            continue;
        };
        for file in effects.accesses.changed().chain([task.file]) {
            let edges = writers.entry(file).or_default();
            if edges.last() != Some(&edge) {
                edges.push(edge);
            }
        }
        for &file in reads_of(task) {
            first_readers.entry(file).or_insert(edge);
        }
    }
    let makers = graph.edges().iter().enumerate();
    let makers = makers.map(|(id, edge)| (edge.output, id)).collect();
    let is_read_writer: FxHashSet<_> = (first_readers.keys())
        .filter_map(|file| writers.get(file))
        .flatten()
        .collect();
    let upstream = Upstream::new(graph, |edge| is_read_writer.contains(&edge));
    let mut inputs = Inputs {
        written,
        plan,
        paths,
        graph,
        upstream,
        writers,
        first_readers,
        makers,
    };
    for edge in 0..written.len() {
        inputs.add_to(edge);
    }
}

fn reads_of(task: &Task) -> &[FileId] {
    let observed = task.effects().and_then(|effects| effects.observed.as_ref());
    observed.map_or(&[], |observed| &observed.reads)
}

struct Inputs<'i, 'a> {
    written: &'i [TaskId],
    plan: &'i mut Plan<'a>,
    paths: &'i mut Paths<'a>,
    graph: &'i mut GraphBuilder<'a>,
    upstream: Upstream,
    /// For each file, the edges that may change it, in order.
    writers: FxHashMap<FileId, Vec<EdgeId>>,
    first_readers: FxHashMap<FileId, EdgeId>,
    /// The edge that has each path as its output.
    makers: FxHashMap<PathId, EdgeId>,
}

impl Inputs<'_, '_> {
    fn task(&self, edge: EdgeId) -> &Task {
        &self.plan.tasks[self.written[edge]]
    }

    fn add_to(&mut self, edge: EdgeId) {
        let task = self.task(edge);
        // A compiler that lists its headers knows them better than an old record does.
        let tells_its_inputs = lists_headers(task) && self.graph.format().reads_show_includes();
        if task.is_phony() || tells_its_inputs || reads_of(task).is_empty() {
            return;
        }
        let reads = reads_of(task).to_vec();
        let (before, _) = self.upstream.before(std::iter::once(edge));
        let mut known: FxHashSet<_> = self.graph.edges()[edge].inputs.iter().copied().collect();
        for file in reads {
            let path = match self.writers.get(&file) {
                None => self.source(file),
                // It would be out of date after each build.
                Some(writers) if writers.iter().any(|it| *it == edge) => None,
                Some(writers) => {
                    let last = writers.iter().rfind(|writer| before.contains(writer));
                    last.copied().and_then(|writer| self.product(file, writer))
                }
            };
            if let Some(path) = path
                && known.insert(path)
            {
                let edge = self.graph.edge_mut(edge);
                edge.after.retain(|&other| other != path);
                edge.inputs.push(path);
            }
        }
    }

    /// The path of a file that no step changes. It gets an edge with no inputs, so that the build
    /// tool runs the reader, and does not stop, once the file is gone.
    fn source(&mut self, file: FileId) -> Option<PathId> {
        let name = self.plan.files.name(file);
        let is_built = self.plan.files.record()?.is_changed(name);
        if is_built || !self.plan.request.host_path(name).is_file() {
            return None;
        }
        let is_declared = self.paths.known(file).is_some();
        let path = self.paths.of_file(file, &mut self.plan.files, self.graph);
        if let Some(&maker) = self.makers.get(&path) {
            return self.graph.edges()[maker].inputs.is_empty().then_some(path);
        }
        if !is_declared {
            self.makers.insert(path, self.graph.edges().len());
            let mut edge = Edge::group(path, Vec::new(), None);
            edge.phony = false;
            self.graph.add_edge(edge);
        }
        Some(path)
    }

    /// The path that is new whenever `writer` has changed the file.
    fn product(&mut self, file: FileId, writer: EdgeId) -> Option<PathId> {
        let target = self.graph.edges()[writer].output;
        let is_seldom = runs_seldom(self.task(writer), writer, &self.upstream);
        if self.task(writer).file == file && !self.task(writer).is_phony() {
            return Some(target);
        }
        let known = self.paths.known(file);
        if let Some(&maker) = known.and_then(|path| self.makers.get(&path)) {
            if self.graph.edges()[maker].inputs == [target] {
                return known;
            }
        } else if known.is_none()
            && self.writers[&file] == [writer]
            // An earlier compile that lists the file among its headers would close a cycle.
            && self.first_readers[&file] > writer
        {
            let path = self.paths.of_file(file, &mut self.plan.files, self.graph);
            self.makers.insert(path, self.graph.edges().len());
            add_header_edge(path, &[writer], is_seldom, self.graph);
            return Some(path);
        }
        is_seldom.then_some(target)
    }
}
