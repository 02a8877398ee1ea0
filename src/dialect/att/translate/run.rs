//! Turns the actions that one goal's run has recorded into edges, in their order.

use super::barriers::{Barrier, Barriers};
use super::edges::Edges;
use super::goals::is_goal;
use super::job::Job;
use super::needs::{Needs, Resolver};
use super::{MAKE, notes, paths};
use crate::diagnostic::Origin;
use crate::dialect::att::recording::{Evaluation, Phase};
use crate::dialect::att::tables::atom::{AtomId, Attributes, Status, is_special};
use crate::emit::INHERIT_MACROS;
use crate::emit::graph::PathId;
use crate::emit::report::NoteKind;
use crate::shell::bourne::quote;

/// How a goal keeps the order that each `-` asks for.
enum OrderPolicy {
    /// The default goal puts it on every edge that it needs.
    OnAllEdges,
    /// Another goal puts it only on the edges that it is the first to need.
    OnOwnEdges,
    /// A goal with no action of its own starts the build tool again after each `-` of a label.
    InStages {
        stages: Vec<Vec<PathId>>,
        passed: Vec<Barrier>,
    },
}

/// One goal's run, while its edges are added.
pub struct GoalRun<'p, 'g> {
    evaluation: &'p Evaluation<'p>,
    edges: &'p mut Edges<'g>,
    /// The first recorded action that belongs to this run.
    first_action: usize,
    resolver: Resolver<'p>,
    barriers: Barriers<'p>,
    ordering: OrderPolicy,
    /// What `.INIT` or `.DONE` and their kin did last. Each later job follows it.
    previous: Vec<PathId>,
    /// The last job that others can wait for, if all must keep serial order.
    last_in_series: Option<PathId>,
}

impl<'p, 'g> GoalRun<'p, 'g> {
    pub fn new(
        evaluation: &'p Evaluation<'p>,
        edges: &'p mut Edges<'g>,
        first_action: usize,
    ) -> Self {
        Self {
            evaluation,
            edges,
            first_action,
            resolver: Resolver::new(evaluation, first_action),
            barriers: Barriers::new(evaluation),
            ordering: OrderPolicy::OnOwnEdges,
            previous: Vec::new(),
            last_in_series: None,
        }
    }

    /// Adds the default goal, and a group for each label that it made.
    pub fn add_default(evaluation: &'p Evaluation<'p>, edges: &'p mut Edges<'g>) {
        let mut run = Self {
            ordering: OrderPolicy::OnAllEdges,
            ..Self::new(evaluation, edges, 0)
        };
        let (own, finishing): (Vec<_>, Vec<_>) = Job::all(evaluation, 0)
            .into_iter()
            .partition(|job| job.recorded().phase < Phase::Finish);
        for job in &own {
            run.add_job(job);
        }
        let goals = run.paths(&evaluation.recording.goals);
        run.previous.extend(goals);
        for job in &finishing {
            let text = "it follows the default goal only, and not if that fails";
            notes::add_approximation(run.edges.graph(), job, text);
            run.add_job(job);
        }
        let graph = run.edges.graph();
        let default = paths::private(graph, "default");
        graph.add_group(default, std::mem::take(&mut run.previous), None);
        graph.set_default(default);
        run.add_labels();
    }

    fn add_labels(&mut self) {
        let evaluation = self.evaluation;
        for id in evaluation.atoms.ids() {
            let atom = &evaluation.atoms[id];
            let is_label =
                atom.run.status == Status::Exists && atom.time().is_none() && !atom.is_barrier();
            let was_asked_for = evaluation.recording.goals.contains(&id) && !is_special(&atom.name);
            if is_label && (was_asked_for || is_goal(atom)) && !self.edges.has_path(&atom.name) {
                let inputs = self.paths(&[id]);
                self.add_group(&atom.name, inputs, atom.place.as_ref());
            }
        }
    }

    /// Adds the goal `name`. `words` are the options and scripts of the command line.
    pub fn add_goal(mut self, name: &str, place: Option<&Origin>, words: &[String]) {
        let evaluation = self.evaluation;
        let mut jobs = Job::all(evaluation, self.first_action);
        jobs.retain(|job| job.recorded().phase < Phase::Finish);
        if let Some(job) = jobs.iter().find(|job| self.edges.disagrees_with(job)) {
            let other = &job.atom().name;
            let text = format!("'{name}' makes '{other}' by another command than an earlier goal");
            self.edges.graph().note(NoteKind::Callback, place, text);
            let words = words.iter().map(String::as_str).chain([name]);
            let words: Vec<_> = words.map(quote).collect();
            self.edges.add_scripted_goal(
                name,
                place,
                format!("{MAKE} {INHERIT_MACROS} {}", words.join(" ")),
            );
            return;
        }
        if !self.has_action(evaluation.atoms.find(name)) {
            self.ordering = OrderPolicy::InStages {
                stages: vec![Vec::new()],
                passed: Vec::new(),
            };
        }
        for job in &jobs {
            self.add_job(job);
        }
        let mut inputs = self.paths(&evaluation.recording.goals);
        inputs.append(&mut self.previous);
        // The goal is the output of one of the jobs, or a source.
        if self.edges.has_path(name) {
            return;
        }
        match self.ordering {
            OrderPolicy::InStages { stages, .. } if stages.len() > 1 => {
                self.edges.add_staged_goal(name, place, stages);
            }
            _ => self.add_group(name, inputs, place),
        }
    }

    fn has_action(&self, atom: Option<AtomId>) -> bool {
        atom.is_some_and(|id| self.evaluation.recording.makers.contains_key(&id))
    }

    fn paths(&mut self, atoms: &[AtomId]) -> Vec<PathId> {
        self.resolver.paths(self.edges.graph(), atoms)
    }

    fn add_group(&mut self, name: &str, inputs: Vec<PathId>, place: Option<&Origin>) {
        let graph = self.edges.graph();
        let output = paths::intern(graph, name);
        graph.add_group(output, inputs, place.cloned());
    }

    /// Gives the job an edge, unless an earlier goal has.
    fn add_job(&mut self, job: &Job<'p>) {
        let output = if let Some(shared) = self.edges.output_of(job) {
            self.pass_barriers_on_shared_edge(job);
            shared
        } else {
            let waits = self.pass_barriers(job);
            let needs = self.needs_of(job, &waits);
            self.edges.add_job(self.evaluation, job, needs)
        };
        let recorded = job.recorded();
        if recorded.is_message {
            self.resolver.add_message(recorded.atom, output);
        } else {
            for &sibling in job.joint_targets() {
                let own = match self.edges.find_path(&self.evaluation.atoms[sibling].name) {
                    Some(file) if self.edges.is_file(output) => file,
                    _ => output,
                };
                self.resolver.set_output(sibling, own);
            }
            self.resolver.set_output(recorded.atom, output);
        }
        if self.evaluation.observer.must_keep_serial_order() && self.can_be_awaited(output) {
            self.last_in_series = Some(output);
        }
        if recorded.phase != Phase::Goals {
            self.previous = vec![output];
        }
        if let OrderPolicy::InStages { stages, .. } = &mut self.ordering
            && let Some(stage) = stages.last_mut()
        {
            stage.push(output);
        }
    }

    fn needs_of(&mut self, job: &Job<'p>, waits: &[PathId]) -> Needs {
        const ATTACHED: Attributes = Attributes::AFTER.union(Attributes::BEFORE);
        let atoms = &self.evaluation.atoms;
        let mut needs = self
            .resolver
            .needs_of(self.edges.graph(), job.recorded().atom);
        for follower in job.followers() {
            needs
                .after
                .extend(self.paths(&atoms[follower.atom].prerequisites));
        }
        // A `.BEFORE` or `.AFTER` action runs once its parent's other prerequisites are made.
        if let [.., parent, _] = job.recorded().chain[..]
            && job.atom().has(ATTACHED)
        {
            let mut others = atoms[parent].prerequisites.clone();
            others.retain(|&id| !atoms[id].has(ATTACHED));
            needs.after.extend(self.paths(&others));
        }
        self.add_observed_waits(job, &mut needs);
        needs.after.extend(waits);
        needs.after.extend(&self.previous);
        needs.without_repeats()
    }

    /// Adds the earlier jobs that this one has been seen to rely on.
    fn add_observed_waits(&mut self, job: &Job<'p>, needs: &mut Needs) {
        for wait in self.evaluation.observer.waits(job.recorded().atom) {
            let Some(output) = self.resolver.output_of(self.edges.graph(), wait.target) else {
                continue;
            };
            if wait.is_input && self.edges.is_file(output) {
                needs.inputs.push(output);
            } else if self.can_be_awaited(output) {
                needs.after.push(output);
            }
        }
        needs.after.extend(self.last_in_series);
    }

    /// To wait for a target such as `clean` is to ask for it.
    fn can_be_awaited(&self, output: PathId) -> bool {
        self.edges.is_file(output) || matches!(self.ordering, OrderPolicy::OnAllEdges)
    }

    /// The groups that a new edge must wait for, because of each `-` above its job.
    fn pass_barriers(&mut self, job: &Job<'p>) -> Vec<PathId> {
        let mut waits = Vec::new();
        for barrier in self.barriers.above(job.recorded()) {
            if !self.pass_by_stage(barrier) {
                waits.push(self.group_before(barrier));
            }
        }
        waits
    }

    /// The same for an edge that exists already, and so can be given nothing more to wait for.
    fn pass_barriers_on_shared_edge(&mut self, job: &Job<'p>) {
        for barrier in self.barriers.above(job.recorded()) {
            if matches!(self.ordering, OrderPolicy::OnAllEdges) {
                self.group_before(barrier);
                continue;
            }
            let parent = self.barriers.parent_name(barrier);
            let waits_already = barrier.parent.is_some() && self.edges.is_ordered(parent);
            if !waits_already && !self.pass_by_stage(barrier) {
                let text =
                    format!("other goals need it too, so it does not wait at the - of '{parent}'");
                notes::add_approximation(self.edges.graph(), job, &text);
            }
        }
    }

    /// Starts a stage at the barrier, the first time that it is met. Says whether it is one that
    /// stages can keep.
    fn pass_by_stage(&mut self, barrier: Barrier) -> bool {
        if self.has_action(barrier.parent) {
            return false;
        }
        let OrderPolicy::InStages { stages, passed } = &mut self.ordering else {
            return false;
        };
        if !passed.contains(&barrier) {
            passed.push(barrier);
            stages.push(Vec::new());
        }
        true
    }

    fn group_before(&mut self, barrier: Barrier) -> PathId {
        // All that an action needs gets its edge in the same run as the action.
        if matches!(self.ordering, OrderPolicy::OnAllEdges) || self.has_action(barrier.parent) {
            self.edges.mark_ordered(self.barriers.parent_name(barrier));
        }
        self.barriers
            .group(self.edges.graph(), &mut self.resolver, barrier)
    }
}
