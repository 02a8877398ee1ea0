//! Gives edges the inputs and outputs that their steps were seen to have, so that an edit rebuilds
//! all that it must.
//!
//! ```text
//! all : a.out b.out
//! a.out : a.in
//!     step $@             also writes carry, which becomes its second output
//! b.out :
//!     step $@             reads carry and theme.txt, which become its inputs
//! ```
//!
//! To depend on a step is also to ask for it, so a file of the build counts only if the reader
//! already waits for its writer.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::paths::Paths;
use super::side_headers::{add_header_edge, lists_headers, runs_seldom};
use super::upstream::Upstream;
use crate::access::FileId;
use crate::access::observed::Observed;
use crate::dialect::tables::plan::Plan;
use crate::dialect::tables::plan::task::{Task, TaskId, TaskKind};
use crate::emit::GraphBuilder;
use crate::emit::graph::{Edge, EdgeId, EdgeKind, PathId};

/// Has a step run again if a file is lost that only it writes. The file becomes an output of the
/// edge where the build tool can bear that, and else a by-product. The graph's first edges are those
/// of `written`.
pub fn add_outputs<'a>(
    written: &[TaskId],
    plan: &mut Plan<'a>,
    paths: &mut Paths<'a>,
    graph: &mut GraphBuilder<'a>,
) {
    let remembers_runs = graph.format().remembers_runs();
    let has_by_products = graph.format().builds() && plan.request.observed.is_some();
    if plan.files.record().is_none() || !(remembers_runs || has_by_products) {
        return;
    }
    let users = Users::new(written, plan);
    for (edge, &id) in written.iter().enumerate() {
        let task = &plan.tasks[id];
        let has_own_command = matches!(graph.edges()[edge].kind, EdgeKind::Command(_));
        if task.kind != TaskKind::File || !has_own_command || lists_headers(task) {
            continue;
        }
        let of_reading = plan.left_by_readings.get(&id);
        let writes = of_reading.or(observed(task).map(|it| &it.writes));
        for &file in writes.into_iter().flatten() {
            let path = plan.request.host_path(plan.files.name(file));
            let left = (plan.request.observed).map(|build| build.log().in_copy(&path));
            // A later step may have removed it.
            if file == task.file || left.as_ref().is_some_and(|left| !left.exists()) {
                continue;
            }
            let is_own = paths.known(file).is_none() && users.is_sole_source(edge, file);
            if remembers_runs {
                if is_own && !left.is_some_and(|left| left.is_dir()) {
                    let path = paths.of_file(file, &mut plan.files, graph);
                    graph.edge_mut(edge).other_outputs.push(path);
                }
            } else if is_own || of_reading.is_some() {
                let name = paths.spell(file, &mut plan.files);
                // GNU make has no way to ask for every name.
                let is_plain =
                    |letter: char| letter.is_alphanumeric() || "._-+@/ ".contains(letter);
                if name.chars().all(is_plain) {
                    graph.add_by_product(edge, name);
                }
            }
        }
    }
}

/// Makes the files that each step was seen to read its inputs.
pub fn add_inputs<'a>(
    written: &[TaskId],
    plan: &mut Plan<'a>,
    paths: &mut Paths<'a>,
    graph: &mut GraphBuilder<'a>,
) {
    if plan.files.record().is_none() || !graph.format().builds() {
        return;
    }
    let users = Users::new(written, plan);
    let mut makers = FxHashMap::default();
    for (id, edge) in graph.edges().iter().enumerate() {
        makers.extend(edge.outputs().map(|output| (output, id)));
    }
    let read = users.first_readers.keys();
    let writers = read.filter_map(|file| users.writers.get(file));
    let writers: FxHashSet<_> = writers.flatten().collect();
    let upstream = Upstream::new(graph, |edge| writers.contains(&edge));
    let mut inputs = Inputs {
        written,
        plan,
        paths,
        graph,
        upstream,
        users,
        makers,
    };
    for edge in 0..written.len() {
        inputs.add_to(edge);
    }
}

/// The edges that touch each file.
#[derive(Default)]
struct Users {
    /// Those that may change it, in order.
    writers: FxHashMap<FileId, Vec<EdgeId>>,
    first_readers: FxHashMap<FileId, EdgeId>,
}

impl Users {
    fn new(written: &[TaskId], plan: &Plan<'_>) -> Self {
        let mut users = Self::default();
        for (edge, &id) in written.iter().enumerate() {
            let task = &plan.tasks[id];
            let Some(effects) = task.effects() else {
                continue;
            };
            // A check for a file writes nothing, and `clean` is no step of the build.
            let only_removes = task.is_phony() && effects.accesses.writes.is_empty();
            if task.kind == TaskKind::Expected || only_removes {
                continue;
            }
            for file in effects.accesses.changed().chain([task.file]) {
                let edges = users.writers.entry(file).or_default();
                if edges.last() != Some(&edge) {
                    edges.push(edge);
                }
            }
            for &file in reads_of(task) {
                users.first_readers.entry(file).or_insert(edge);
            }
        }
        users
    }

    /// Whether all that is ever read from the file comes from `writer`. If not, an earlier compile
    /// that lists it among its headers would close a cycle.
    fn is_sole_source(&self, writer: EdgeId, file: FileId) -> bool {
        self.writers.get(&file).is_some_and(|all| *all == [writer])
            && self.first_readers.get(&file).is_none_or(|&it| it > writer)
    }
}

fn observed(task: &Task) -> Option<&Observed> {
    task.effects()?.observed.as_deref()
}

fn reads_of(task: &Task) -> &[FileId] {
    observed(task).map_or(&[], |observed| &observed.reads)
}

struct Inputs<'i, 'a> {
    written: &'i [TaskId],
    plan: &'i mut Plan<'a>,
    paths: &'i mut Paths<'a>,
    graph: &'i mut GraphBuilder<'a>,
    upstream: Upstream,
    users: Users,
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
        let tells_headers = lists_headers(task) && self.graph.format().reads_show_includes();
        let reads = match observed(task) {
            Some(observed) if tells_headers => observed.relies_on.clone(),
            _ => reads_of(task).to_vec(),
        };
        if task.is_phony() || reads.is_empty() {
            return;
        }
        let (before, _) = self.upstream.before(std::iter::once(edge));
        let mut known: FxHashSet<_> = self.graph.edges()[edge].inputs.iter().copied().collect();
        for file in reads {
            for path in self.paths_for(file, edge, &before).into_iter().flatten() {
                if known.insert(path) {
                    let edge = self.graph.edge_mut(edge);
                    edge.after.retain(|&other| other != path);
                    edge.inputs.push(path);
                }
            }
        }
    }

    /// The inputs that make `reader` stale when the file changes. It waits for the edges `before`.
    fn paths_for(
        &mut self,
        file: FileId,
        reader: EdgeId,
        before: &BTreeSet<EdgeId>,
    ) -> [Option<PathId>; 2] {
        let Some(writers) = self.users.writers.get(&file) else {
            return [self.source(file), None];
        };
        let last = writers.iter().rfind(|writer| before.contains(writer));
        // A reader that changes the file too would be stale after each build.
        let Some(&writer) = last.filter(|_| !writers.contains(&reader)) else {
            return [None, None];
        };
        let written = &self.graph.edges()[writer];
        let target = written.output;
        let own = self.paths.known(file);
        let is_output = written.outputs().any(|output| Some(output) == own);
        if is_output && !self.task(writer).is_phony() {
            return [own, None];
        }
        // GNU make does not look at a file again after another target's recipe.
        let is_seldom = runs_seldom(self.task(writer), writer, &self.upstream);
        [
            self.side_file(file, writer, is_seldom),
            is_seldom.then_some(target),
        ]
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

    /// The path of a file that is no output of its writer, if it can have an edge from that alone.
    fn side_file(&mut self, file: FileId, writer: EdgeId, is_seldom: bool) -> Option<PathId> {
        if let Some(path) = self.paths.known(file) {
            let edges = self.graph.edges();
            let maker = &edges[*self.makers.get(&path)?];
            return (maker.inputs == [edges[writer].output]).then_some(path);
        }
        if !self.users.is_sole_source(writer, file) {
            return None;
        }
        let path = self.paths.of_file(file, &mut self.plan.files, self.graph);
        self.makers.insert(path, self.graph.edges().len());
        add_header_edge(path, &[writer], is_seldom, self.graph);
        Some(path)
    }
}
