//! The edges that the goals share. Each goal's run adds the jobs that no earlier one has added.

use rustc_hash::{FxHashMap, FxHashSet};

use super::job::Job;
use super::needs::Needs;
use super::scripts::{Wrappers, local_path, with_makefile_check};
use super::variables::{self, READ_BY_EVALUATOR, VariableValues};
use super::{MAKE, compilations, notes, paths, rules, steps};
use crate::action::{Action, Command, Output, Setting, ShellKind};
use crate::diagnostic::Origin;
use crate::dialect::att::engine::Engine;
use crate::dialect::att::error::EvalResult;
use crate::dialect::att::evaluator::Evaluator;
use crate::dialect::att::recording::Evaluation;
use crate::dialect::att::tables::atom::{Atom, Attributes};
use crate::emit::graph::{CommandLine, Edge, PathId};
use crate::emit::report::NoteKind;
use crate::emit::{GraphBuilder, sh};

/// The graph so far, with what the runs of several goals must agree on.
pub struct Edges<'g> {
    graph: GraphBuilder<'g>,
    variables: VariableValues,
    wrappers: Wrappers,
    /// The script that makes each file.
    file_scripts: FxHashMap<PathId, String>,
    /// The output that stands for a target that is no file, by the target's name and script.
    phony_outputs: FxHashMap<(String, String), PathId>,
    /// The files that `clean` and `clobber` may remove.
    removable: Vec<PathId>,
    /// The targets whose `-` the default goal has put on its edges.
    ordered: FxHashSet<String>,
    calls_nmake: bool,
}

impl<'g> Edges<'g> {
    pub fn new(graph: GraphBuilder<'g>) -> Self {
        Self {
            graph,
            variables: VariableValues::default(),
            wrappers: Wrappers::new(),
            file_scripts: FxHashMap::default(),
            phony_outputs: FxHashMap::default(),
            removable: Vec::new(),
            ordered: FxHashSet::default(),
            calls_nmake: false,
        }
    }

    pub fn graph(&mut self) -> &mut GraphBuilder<'g> {
        &mut self.graph
    }

    pub fn find_path(&self, name: &str) -> Option<PathId> {
        paths::find(&self.graph, name)
    }

    pub fn has_path(&self, name: &str) -> bool {
        self.find_path(name).is_some()
    }

    pub fn record_variables(&mut self, engine: &mut Engine<'_>) -> EvalResult<()> {
        self.variables.record(engine)
    }

    /// The files that the edges surely write.
    pub fn generated(&self) -> Vec<String> {
        self.removable
            .iter()
            .map(|&id| self.graph.path(id).to_owned())
            .collect()
    }

    /// Whether `output` is a file that a job makes.
    pub fn is_file(&self, output: PathId) -> bool {
        self.file_scripts.contains_key(&output)
    }

    pub fn mark_ordered(&mut self, target: &str) {
        self.ordered.insert(target.to_owned());
    }

    /// Whether the edges already wait at each `-` among the target's prerequisites.
    pub fn is_ordered(&self, target: &str) -> bool {
        self.ordered.contains(target)
    }

    /// The output of the edge that an earlier goal has added for the job.
    pub fn output_of(&self, job: &Job<'_>) -> Option<PathId> {
        let name = &job.atom().name;
        if job.makes_file() {
            self.find_path(name).filter(|&output| self.is_file(output))
        } else {
            self.phony_outputs
                .get(&(name.to_string(), job.script().to_owned()))
                .copied()
        }
    }

    /// Whether an earlier goal makes the job's file in another way.
    pub fn disagrees_with(&self, job: &Job<'_>) -> bool {
        let known = self
            .output_of(job)
            .and_then(|output| self.file_scripts.get(&output));
        known.is_some_and(|script| script != job.script())
    }

    /// Adds the job's edge, and returns its output.
    pub fn add_job(
        &mut self,
        evaluation: &Evaluation<'_>,
        job: &Job<'_>,
        mut needs: Needs,
    ) -> PathId {
        let atom = job.atom();
        let builds = self.graph.format().builds();
        let is_file = job.makes_file();
        let mut script = job.script().to_owned();
        let mut edge = if is_file {
            self.file_edge(evaluation, job)
        } else {
            self.phony_edge(job)
        };
        if builds {
            if !is_file && job.is_remembered() {
                script = self.add_stamp(job, &mut edge);
            }
            script = self.wrappers.with_guard(evaluation, job.recorded(), script);
            script = with_makefile_check(&mut self.graph, evaluation, job.recorded(), script);
            self.variables
                .add_inputs(&mut self.graph, evaluation, job, &mut needs);
            if atom.has(Attributes::FORCE) || edge.phony {
                needs.inputs.push(self.graph.always());
            }
        }
        if self.graph.format().lists_targets()
            && let Some(&source) = needs.inputs.first()
            && let Some(copy) = steps::plain_installation(evaluation, job, self.graph.path(source))
        {
            script = copy;
        }
        if !is_file {
            self.phony_outputs.insert(
                (atom.name.to_string(), job.script().to_owned()),
                edge.output,
            );
        }
        let Needs {
            mut inputs, after, ..
        } = needs.without_repeats();
        inputs.retain(|&input| edge.outputs().all(|output| output != input));

        let mut action = sh_action(&atom.name, script);
        action.settings.extend(local_path(evaluation, job));
        action.commands[0].silent = job.recorded().is_message || evaluation.options.silent;
        if job.is_users() {
            action.shell = ShellKind::Sh {
                program: self.variables.shell().map(str::to_owned),
            };
        }
        let mut command = self.command(action, &mut inputs);
        command.restat = is_file;
        command.console = atom.has(Attributes::FOREGROUND);
        let mut edge = Edge {
            inputs,
            after,
            kind: command.into(),
            ..edge
        };

        let output = edge.output;
        if let Some(semaphore) = self.semaphore_of(evaluation, job) {
            let id = self.graph.add_edge(edge);
            self.graph
                .add_to_pool(id, &semaphore.name, semaphore.permits.max(1).into());
        } else {
            if builds {
                rules::share_command(&mut self.graph, evaluation, atom, &mut edge);
            }
            self.graph.add_edge(edge);
        }
        if builds {
            notes::add_differences(&mut self.graph, evaluation, job);
        }
        if self.graph.format().lists_compilations() {
            compilations::add(&mut self.graph, evaluation, job, &self.variables);
        }
        output
    }

    /// An edge with only its outputs, for a job that makes files.
    fn file_edge(&mut self, evaluation: &Evaluation<'_>, job: &Job<'_>) -> Edge {
        let mut other_outputs = Vec::new();
        for &sibling in job
            .joint_targets()
            .iter()
            .filter(|&&id| id != job.recorded().atom)
        {
            let path = paths::intern(&mut self.graph, &evaluation.atoms[sibling].name);
            if !self.is_file(path) {
                other_outputs.push(path);
            }
        }
        let output = paths::intern(&mut self.graph, &job.atom().name);
        for &file in other_outputs.iter().chain([&output]) {
            self.file_scripts.insert(file, job.script().to_owned());
            if job.surely_writes(evaluation, self.graph.path(file)) {
                self.removable.push(file);
            }
        }
        let origin = job.recorded().place.clone();
        Edge {
            other_outputs,
            phony: false,
            ..Edge::group(output, Vec::new(), origin)
        }
    }

    /// An edge with only its output, for a job that makes no file.
    fn phony_edge(&mut self, job: &Job<'_>) -> Edge {
        let name = &job.atom().name;
        let may_take_name = !job.recorded().is_message
            && !self.has_path(name)
            && !name.starts_with(['.', ':', '(']);
        let output = if may_take_name {
            paths::intern(&mut self.graph, name)
        } else {
            paths::private(&mut self.graph, name.trim_matches([':', '(', ')']))
        };
        Edge::group(output, Vec::new(), job.recorded().place.clone())
    }

    /// Makes the edge write a stamp file, for which its old output then stands. Returns its script.
    fn add_stamp(&mut self, job: &Job<'_>, edge: &mut Edge) -> String {
        let file = self.graph.support().new_name(&job.atom().name, "stamp");
        let stamp = paths::intern(&mut self.graph, &file);
        self.graph
            .add_group(edge.output, vec![stamp], edge.origin.clone());
        edge.output = stamp;
        edge.phony = false;
        self.wrappers.with_stamp(job.script(), &file)
    }

    /// The narrowest semaphore that the job holds, since an edge has only one pool.
    fn semaphore_of<'e>(
        &mut self,
        evaluation: &'e Evaluation<'_>,
        job: &Job<'_>,
    ) -> Option<&'e Atom> {
        let prerequisites = job
            .atom()
            .prerequisites
            .iter()
            .map(|&id| &evaluation.atoms[id]);
        let held: Vec<_> = prerequisites
            .filter(|atom| atom.has(Attributes::SEMAPHORE))
            .collect();
        let narrowest = *held.iter().min_by_key(|semaphore| semaphore.permits)?;
        if held.len() > 1 {
            let text = format!("of its semaphores, only '{}' is kept", narrowest.name);
            notes::add_approximation(&mut self.graph, job, &text);
        }
        Some(narrowest)
    }

    fn command(&mut self, action: Action, inputs: &mut Vec<PathId>) -> CommandLine {
        let calls_nmake = action.commands[0].text.to_str().contains(MAKE);
        self.calls_nmake |= calls_nmake;
        CommandLine {
            calls_nmake,
            callbacks: if calls_nmake { vec![None] } else { Vec::new() },
            ..sh::command(&mut self.graph, action, inputs)
        }
    }

    /// Adds a goal that fails with `reason` when it is asked for, as it does in a direct run.
    pub fn add_failing_goal(&mut self, name: &str, place: Option<&Origin>, reason: &str) {
        let text = format!("'{name}': {reason}");
        self.add_scripted_goal(
            name,
            place,
            self.wrappers.failure(&format!("error: {text}")),
        );
        self.graph.note(NoteKind::Fails, place, text);
    }

    /// Adds a goal that only runs `script`.
    pub fn add_scripted_goal(&mut self, name: &str, place: Option<&Origin>, script: String) {
        let mut inputs = Vec::new();
        let command = self.command(sh_action(name, script), &mut inputs);
        self.add_goal(
            name,
            place,
            CommandLine {
                silent: true,
                ..command
            },
            inputs,
        );
    }

    /// Adds a goal that starts the build tool once for each stage.
    pub fn add_staged_goal(
        &mut self,
        name: &str,
        place: Option<&Origin>,
        stages: Vec<Vec<PathId>>,
    ) {
        let mut groups = Vec::new();
        for stage in stages.into_iter().filter(|stage| !stage.is_empty()) {
            let group = paths::private(&mut self.graph, name);
            self.graph.add_group(group, stage, None);
            groups.push(group);
        }
        let stages: Vec<_> = groups.chunks(1).collect();
        let command = sh::build_in_stages(&self.graph, &stages);
        self.add_goal(name, place, command, Vec::new());
    }

    fn add_goal(
        &mut self,
        name: &str,
        place: Option<&Origin>,
        command: CommandLine,
        mut inputs: Vec<PathId>,
    ) {
        inputs.push(self.graph.always());
        let output = paths::intern(&mut self.graph, name);
        let group = Edge::group(output, inputs, place.cloned());
        self.graph.add_edge(Edge {
            kind: command.into(),
            ..group
        });
    }

    /// Adds what holds for all edges, once the last goal has been made.
    pub fn finish(mut self, engine: &mut Engine<'_>) -> GraphBuilder<'g> {
        if self.graph.format().builds() {
            let mut exported = engine.colon_list("MAKEEXPORT").unwrap_or_default();
            if self.calls_nmake {
                exported.extend(READ_BY_EVALUATOR.map(str::to_owned));
                exported.push("MAKELEVEL".to_owned());
            }
            variables::export(&mut self.graph, &engine.evaluation(), &exported);
            notes::add_general(&mut self.graph, &engine.evaluation());
        }
        notes::add_frozen(
            &mut self.graph,
            &engine.evaluation(),
            self.variables.shell(),
        );
        if self.graph.format().lists_targets() {
            steps::add_build(&mut self.graph, &engine.evaluation(), &self.variables);
        }
        self.graph
    }
}

/// An action that runs `script` in the system's shell.
fn sh_action(target: &str, script: String) -> Action {
    let mut settings = Vec::new();
    // Actions name their temporary files after this variable, which each gets a value of its own for.
    if script.contains("COTEMP") {
        settings.push(Setting {
            name: "COTEMP".to_owned(),
            value: "$$".to_owned(),
            expands: true,
        });
    }
    Action {
        shell: ShellKind::Sh { program: None },
        commands: vec![Command::new(script)],
        outputs: vec![Output::new(target)],
        settings,
        ..Action::default()
    }
}
