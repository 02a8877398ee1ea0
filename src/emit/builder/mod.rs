//! Puts a [`Graph`] together, for every dialect and every format.
//!
//! A dialect's planner finds the actions and their order, and tells a [`GraphBuilder`]. The
//! modules [`cmd`](super::cmd) and [`sh`](super::sh) turn each action into an edge's command.

mod callbacks;
mod host_scripts;
mod nested;
mod paths;
mod pools;
mod regeneration;
mod rules;
mod support;

use std::sync::Arc;

use rustc_hash::FxHashSet;

pub use self::callbacks::INHERIT_MACROS;
pub use self::nested::{NestedCall, OTHER_CALL, OTHER_CALL_WHEN_DETACHED, call_script};
use self::paths::Paths;
use self::pools::Pools;
pub use self::regeneration::{FROZEN_VARIABLE, REGENERATING, Rerun, is_machine_variable};
use self::rules::Rules;
use self::support::SupportFiles;
pub use self::support::{GENERATED_LIST, detach_support, merge_support};
use super::graph::{
    Compilation, Edge, EdgeId, Graph, PathId, Regeneration, Rule, RuleId, Toolchain,
};
use super::layout::Notebook;
use super::project::build::Build;
use super::project::{self, Project};
use super::report::{NoteKind, Report};
use super::{Format, support_directory};
use crate::diagnostic::{Origin, Problem, Result};
use crate::shell::ShellConfig;
use crate::shell::print::{Host, toolchain};

/// The name of the target that is never up to date.
const ALWAYS: &str = ".always-run";

/// What a graph is built for.
#[derive(Clone, Copy)]
pub struct GraphOptions<'a> {
    pub format: &'a Format,
    pub host: Host,
    /// The translation's own name, from the build directory.
    pub output: &'a str,
    pub config: &'a Arc<ShellConfig>,
    /// A program such as ccache, to put before each compiler.
    pub launcher: Option<&'a str>,
}

/// A graph in the making, with its report.
pub struct GraphBuilder<'a> {
    options: GraphOptions<'a>,
    paths: Paths,
    edges: Vec<Edge>,
    by_products: Vec<(PathId, String)>,
    included: FxHashSet<PathId>,
    precious: Vec<PathId>,
    makefiles: Vec<PathId>,
    rules: Rules,
    pools: Pools,
    support: SupportFiles,
    preamble: String,
    forbids_search: bool,
    always: Option<PathId>,
    default: Option<PathId>,
    rerun: Option<Rerun>,
    compilations: Vec<Compilation>,
    project: Option<Arc<Project>>,
    nested: Vec<Arc<Graph>>,
    notebook: Notebook,
    report: Report,
}

impl<'a> GraphBuilder<'a> {
    /// An empty graph. `report` has the notes that planning has made so far.
    pub fn new(options: GraphOptions<'a>, report: Report) -> Self {
        Self {
            options,
            paths: Paths::default(),
            edges: Vec::new(),
            by_products: Vec::new(),
            included: FxHashSet::default(),
            precious: Vec::new(),
            makefiles: Vec::new(),
            rules: Rules::default(),
            pools: Pools::default(),
            support: SupportFiles::new(support_directory(options.output)),
            preamble: String::new(),
            forbids_search: false,
            always: None,
            default: None,
            rerun: None,
            compilations: Vec::new(),
            project: None,
            nested: Vec::new(),
            notebook: Notebook::default(),
            report,
        }
    }

    pub fn options(&self) -> GraphOptions<'a> {
        self.options
    }

    pub fn format(&self) -> &'a Format {
        self.options.format
    }

    /// Adds a path that the caller knows to be new. This spares a planner with its own table of
    /// files a second hash of each name, but [`find_path`](Self::find_path) will not see it.
    pub fn add_path(&mut self, name: String) -> PathId {
        self.paths.add(name)
    }

    /// The path with this name, which is added if it is new.
    pub fn intern_path(&mut self, name: &str) -> PathId {
        self.paths.intern(name)
    }

    /// The interned path with this name.
    pub fn find_path(&self, name: &str) -> Option<PathId> {
        self.paths.find(name)
    }

    /// Adds a name for a target of the translation's own: `name@1`, or the next that is free.
    pub fn add_private_path(&mut self, name: &str) -> PathId {
        self.paths.add_private(name)
    }

    pub fn path(&self, id: PathId) -> &str {
        self.paths.name(id)
    }

    pub fn path_count(&self) -> usize {
        self.paths.count()
    }

    pub fn add_edge(&mut self, edge: Edge) -> EdgeId {
        self.edges.push(edge);
        self.edges.len() - 1
    }

    /// Adds a name that only stands for `inputs`.
    pub fn add_group(&mut self, output: PathId, inputs: Vec<PathId>, origin: Option<Origin>) {
        self.add_edge(Edge::group(output, inputs, origin));
    }

    pub fn edges(&self) -> &[Edge] {
        &self.edges
    }

    /// Has the edge run again if the file or directory `name`, which it leaves too, is lost.
    pub fn add_by_product(&mut self, edge: EdgeId, name: &str) {
        let target = self.edges[edge].output;
        self.by_products.push((target, name.to_owned()));
    }

    /// Keeps the edge's output after an interrupt, or reports that the build tool will not.
    pub fn mark_precious(&mut self, edge: EdgeId) {
        let Edge { output, origin, .. } = self.edges[edge].clone();
        if self.format().keeps_precious_files() {
            self.precious.push(output);
        } else {
            let name = self.path(output);
            let text = format!("'{name}': an interrupt may delete it, though it is .PRECIOUS");
            self.note(NoteKind::Approximated, origin.as_ref(), text);
        }
    }

    /// Says that `path` was read as a makefile, and so may be deleted once it is translated.
    pub fn add_makefile(&mut self, path: PathId) {
        self.makefiles.push(path);
    }

    /// Whether the report says that this line calls nmake.
    pub fn has_callback_at(&self, origin: &Origin) -> bool {
        self.report.has_callback_at(origin)
    }

    /// Notes that scanning found these inputs, for a format that describes the graph.
    pub fn mark_included(&mut self, paths: &[PathId]) {
        if !self.format().builds() {
            self.included.extend(paths);
        }
    }

    pub fn edge_mut(&mut self, id: EdgeId) -> &mut Edge {
        &mut self.edges[id]
    }

    /// The input that makes an edge run in every build. The first call adds its group.
    pub fn always(&mut self) -> PathId {
        if let Some(always) = self.always {
            return always;
        }
        let always = match self.find_path(ALWAYS) {
            Some(_) => self.add_private_path(ALWAYS),
            None => self.intern_path(ALWAYS),
        };
        self.add_group(always, Vec::new(), None);
        self.always = Some(always);
        always
    }

    /// Sets the goal of a build that names none.
    pub fn set_default(&mut self, goal: PathId) {
        self.default = Some(goal);
    }

    pub fn default_goal(&self) -> Option<PathId> {
        self.default
    }

    /// The rule with this head and command. If it is new and its name is taken, it gets a number.
    pub fn share_rule(&mut self, rule: Rule) -> RuleId {
        self.rules.share(rule)
    }

    pub fn rule_count(&self) -> usize {
        self.rules.count()
    }

    /// Lets at most `depth` of the edges in the pool `name` run at once. The edge must have a
    /// command of its own, not a rule.
    pub fn add_to_pool(&mut self, edge: EdgeId, name: &str, depth: u32) {
        self.pools.join(name, depth, edge);
    }

    /// Whether any pool has more edges than it lets run.
    pub fn needs_pools(&self) -> bool {
        self.pools.any_limits()
    }

    pub fn support(&mut self) -> &mut SupportFiles {
        &mut self.support
    }

    pub fn notebook(&mut self) -> &mut Notebook {
        &mut self.notebook
    }

    /// Sets the shell text that goes before every command.
    pub fn set_preamble(&mut self, preamble: String) {
        self.preamble = preamble;
    }

    /// Tells the build tool not to look for names along a search path from the environment.
    pub fn forbid_search(&mut self) {
        self.forbids_search = true;
    }

    /// Makes the translation write itself again when one of `rerun.inputs` changes.
    pub fn regenerate_with(&mut self, rerun: Rerun) {
        self.rerun = Some(rerun);
    }

    /// Lists a compile. One that repeats an earlier one is dropped.
    pub fn add_compilation(&mut self, compilation: Compilation) {
        self.compilations.push(compilation);
    }

    /// Describes the build as a project, for a format that lists targets.
    pub fn describe(&mut self, build: &Build) {
        // A project calls nmake for nothing: it says itself what it lacks.
        self.report.forget_callbacks();
        let GraphOptions { config, output, .. } = self.options;
        let project = project::describe(build, config, output, &mut self.report);
        self.project = Some(Arc::new(project));
    }

    /// Reports a compile that cannot be listed, since `source` is a wildcard or a variable.
    pub fn omit_compilation(&mut self, source: &str, origin: Option<&Origin>) {
        let text = format!("'{source}' is left out, since only the build knows its files");
        self.note(NoteKind::Approximated, origin, text);
    }

    /// Reports a command whose compiles, if it has any, cannot all be listed.
    pub fn omit_compilations(&mut self, command: &str, reason: &str, origin: Option<&Origin>) {
        let text = format!("compiles behind '{command}' may be missing: {reason}");
        self.note(NoteKind::Approximated, origin, text);
    }

    /// Adds a line to the report, unless it is there already.
    pub fn note(&mut self, kind: NoteKind, origin: Option<&Origin>, text: String) {
        self.report.add(kind, origin.map(Origin::location), text);
    }

    /// Keeps a wildcard whose matches are frozen, for an observed translation to check.
    pub fn note_lookup(&mut self, wildcard: &str) {
        self.report.add_lookup(wildcard);
    }

    /// The graph and its report. `command_line` is the command that is writing them.
    pub fn finish(mut self, command_line: &str) -> Result<(Graph, Report)> {
        let GraphOptions {
            format,
            host,
            output,
            config,
            ..
        } = self.options;
        let mut pools = Vec::new();
        if format.builds() {
            pools = self.pools.assign(&mut self.edges);
        }
        let adapters = config.adapters.as_ref().filter(|_| format.lists_targets());
        let project_toolchain = adapters.map(|adapters| Toolchain {
            adapters: format!("{}/{}", self.support.directory(), adapters.name()),
            arch: adapters.arch(),
            // The first word is the adapters' own.
            runner: config.runner.iter().skip(1).cloned().collect(),
        });
        if format.leads_to_build() {
            let adapters = toolchain::files(config, self.support.directory()).map_err(|error| {
                Problem::Unreadable("the toolchain".to_owned(), error.to_string())
            })?;
            for (name, content) in adapters {
                self.support.add(name, content);
            }
        }
        let mut seen = FxHashSet::default();
        self.compilations
            .retain(|compile| seen.insert((compile.directory.clone(), compile.arguments.clone())));
        let regeneration =
            (self.rerun.take()).map(|rerun| rerun.into_regeneration(host, output, &self.edges));
        let makefiles = self.deletable_makefiles(regeneration.as_ref());
        let rules = self.rules.into_rules();
        self.support.keep_used_functions(&rules, &self.edges);
        let mut graph = Graph {
            host,
            output: output.to_owned(),
            command_line: one_line(command_line),
            regeneration,
            makefiles,
            included: self.included,
            precious: self.precious,
            callback_directory: None,
            is_detached: false,
            paths: self.paths.into_names(),
            preamble: self.preamble,
            rules,
            edges: self.edges,
            by_products: self.by_products,
            pools,
            forbids_search: self.forbids_search,
            default: self.default,
            support: self.support.into_files(),
            compilations: self.compilations,
            project: self.project,
            toolchain: project_toolchain,
            nested: self.nested,
            is_nested: false,
            varied: Vec::new(),
            notebook: self.notebook,
        };
        graph.write_regeneration_script();
        if format.builds() {
            callbacks::add_finder(&mut graph);
        }
        Ok((graph, self.report))
    }

    /// The makefiles that edges list, and the main one. The loss of any other must still start a
    /// regeneration, since it may have been included only if it existed.
    fn deletable_makefiles(&self, regeneration: Option<&Regeneration>) -> Vec<PathId> {
        if !self.format().builds() {
            return Vec::new();
        }
        let mut is_listed = vec![false; self.path_count()];
        for edge in &self.edges {
            for &input in edge.inputs.iter().chain(&edge.after) {
                is_listed[input as usize] = true;
            }
        }
        let is_main = |path| regeneration.is_some_and(|it| it.makefile == self.path(path));
        let mut makefiles = regeneration::unmade(&self.makefiles, &self.edges);
        makefiles.retain(|&path| is_listed[path as usize] || is_main(path));
        makefiles
    }
}

fn one_line(text: &str) -> String {
    text.replace(['\n', '\r'], " ")
}

#[cfg(test)]
mod tests;
