//! Turns the actions that one goal's run has recorded into edges, in their order.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::commands::Job;
use super::draft::Draft;
use super::needs::Needs;
use super::{MAKE, is_goal};
use crate::dialect::att::atom::{AtomId, Attributes, Place, Status};
use crate::dialect::att::automatic::is_special;
use crate::dialect::att::engine::Engine;
use crate::dialect::att::recording::{Phase, Recorded};
use crate::emit::graph::PathId;
use crate::emit::report::NoteKind;
use crate::shell::bourne::quote;

/// A list of prerequisites, cut at each `-`.
#[derive(Default)]
struct Stages {
    of: FxHashMap<AtomId, usize>,
    members: Vec<Vec<AtomId>>,
    /// What stands for the first stage, the first two, and so on.
    barriers: Vec<PathId>,
}

pub struct Run<'p, 'a, 'r> {
    pub engine: &'p Engine<'a>,
    pub draft: &'p mut Draft<'r>,
    /// `None` for the default goal.
    goal: Option<&'p str>,
    outputs: FxHashMap<AtomId, PathId>,
    pub stand_ins: FxHashMap<AtomId, Rc<Needs>>,
    pub messages: FxHashMap<AtomId, Vec<PathId>>,
    /// By parent; the goals have none.
    stages: FxHashMap<Option<AtomId>, Stages>,
    /// The first action that belongs to this run.
    first: usize,
    /// What the start or the finish of the run did last.
    previous: Vec<PathId>,
    /// If the goal starts the build tool once for each stage: what each builds.
    rounds: Option<Vec<Vec<PathId>>>,
    passed: Vec<(Option<AtomId>, usize)>,
}

impl<'p, 'a, 'r> Run<'p, 'a, 'r> {
    pub fn new(engine: &'p Engine<'a>, draft: &'p mut Draft<'r>, goal: Option<&'p str>) -> Self {
        Self {
            engine,
            draft,
            goal,
            outputs: FxHashMap::default(),
            stand_ins: FxHashMap::default(),
            messages: FxHashMap::default(),
            stages: FxHashMap::default(),
            first: 0,
            previous: Vec::new(),
            rounds: None,
            passed: Vec::new(),
        }
    }

    pub fn lower_default(mut self) {
        let (engine, jobs) = (self.engine, self.jobs());
        let (own, last): (Vec<_>, Vec<_>) =
            jobs.into_iter().partition(|it| it.action.phase < Phase::Finish);
        own.iter().for_each(|job| self.lower(job));
        let goals = self.needs(&engine.recording.goals).all();
        self.previous.extend(goals);
        for job in &last {
            let text = "it follows the default goal only, and not if that fails";
            self.draft.note_on(NoteKind::Approximated, engine, job.action, text);
            self.lower(job);
        }
        let default = self.draft.private_path("default");
        self.draft.add_group(default, std::mem::take(&mut self.previous), None);
        self.draft.graph.default = Some(default);
        for id in engine.atoms.ids() {
            let atom = &engine.atoms[id];
            let is_named =
                is_goal(atom) || engine.recording.goals.contains(&id) && !is_special(&atom.name);
            let is_label =
                atom.run.status == Status::Exists && atom.time().is_none() && &*atom.name != "-";
            if is_named && is_label && !self.draft.has_path(&atom.name) {
                let (inputs, output) = (self.needs(&[id]).all(), self.draft.path(&atom.name));
                self.draft.add_group(output, inputs, atom.place.as_ref());
            }
        }
    }

    /// Lowers the actions from the `first` on.
    pub fn lower_other(mut self, first: usize, place: Option<&Place>) {
        self.first = first;
        let (engine, name) = (self.engine, self.goal.unwrap_or_default());
        let mut jobs = self.jobs();
        jobs.retain(|job| job.action.phase < Phase::Finish);
        if let Some(job) = jobs.iter().find(|job| self.draft.disagrees(engine, job)) {
            let other = &engine.atoms[job.action.atom].name;
            let text = format!("'{name}' makes '{other}' by another command than an earlier goal");
            self.draft.note(NoteKind::Callback, place, text);
            let words = self.draft.request.words.iter().map(|word| quote(word) + " ");
            let script = format!("{MAKE} {}{}", words.collect::<String>(), quote(name));
            return self.draft.add_scripted_goal(name, place, &script);
        }
        let goal = engine.atoms.find(name);
        if goal.is_none_or(|goal| !engine.recording.makers.contains_key(&goal)) {
            self.rounds = Some(vec![Vec::new()]);
        }
        jobs.iter().for_each(|job| self.lower(job));
        let inputs = [self.needs(&engine.recording.goals).all(), self.previous].concat();
        // A source is its own input.
        if self.draft.has_path(name) {
            return;
        }
        if let Some(rounds) = self.rounds.filter(|rounds| rounds.len() > 1) {
            return self.draft.add_staged_goal(name, place, rounds);
        }
        let output = self.draft.path(name);
        self.draft.add_group(output, inputs, place);
    }

    /// The actions, each with those of its `.AFTER` prerequisites appended.
    fn jobs(&self) -> Vec<Job<'p>> {
        let (engine, mut jobs) = (self.engine, Vec::<Job<'p>>::new());
        let mut places = FxHashMap::<AtomId, usize>::default();
        for action in &engine.recording.actions[self.first..] {
            let is_appended = engine.atoms[action.atom].has(Attributes::AFTER);
            let parent = action.chain.iter().rfind(|&&it| !engine.atoms[it].has(Attributes::AFTER));
            if let Some(&index) = parent.and_then(|it| places.get(it)).filter(|_| is_appended) {
                jobs[index].append(action);
            } else {
                places.extend((!action.is_message).then_some((action.atom, jobs.len())));
                jobs.push(Job::new(action));
            }
        }
        jobs
    }

    pub(super) fn is_pending(&self, id: AtomId) -> bool {
        let maker = self.engine.recording.makers.get(&id);
        maker.is_some_and(|&index| index >= self.first) && !self.outputs.contains_key(&id)
    }

    /// The output of the atom's edge, if it has one.
    pub(super) fn output_of(&self, id: AtomId) -> Option<PathId> {
        let is_earlier = self.engine.recording.makers.contains_key(&id);
        let earlier = || self.draft.find(&self.engine.atoms[id].name).filter(|_| is_earlier);
        self.outputs.get(&id).copied().or_else(earlier)
    }

    fn lower(&mut self, job: &Job<'p>) {
        let (engine, action) = (self.engine, job.action);
        let atom = &engine.atoms[action.atom];
        let known = self.draft.edge_for(engine, job);
        let barriers = self.barriers(action, known.is_some());
        let output = known.unwrap_or_else(|| {
            let mut needs = self.needs(&atom.prerequisites);
            for follower in &job.followers {
                let own = self.needs(&engine.atoms[follower.atom].prerequisites);
                needs.after.extend(own.all());
            }
            if let [.., parent, _] = action.chain[..]
                && atom.has(Attributes::AFTER | Attributes::BEFORE)
            {
                let mut others = engine.atoms[parent].prerequisites.clone();
                others.retain(|&it| !engine.atoms[it].has(Attributes::AFTER | Attributes::BEFORE));
                needs.after.extend(self.needs(&others).all());
            }
            needs.after.extend(barriers.iter().chain(&self.previous));
            self.draft.add_job(engine, job, needs.without_repeats())
        });
        if action.is_message {
            self.messages.entry(action.atom).or_default().push(output);
            self.stand_ins.remove(&action.atom);
        } else {
            for &sibling in atom.joint.iter().flat_map(|all| all.iter()) {
                let own = self.draft.find(&engine.atoms[sibling].name);
                let is_file = self.draft.scripts.contains_key(&output);
                self.outputs.insert(sibling, own.filter(|_| is_file).unwrap_or(output));
            }
            self.outputs.insert(action.atom, output);
        }
        if action.phase != Phase::Goals {
            self.previous = vec![output];
        }
        if let Some(round) = self.rounds.as_mut().and_then(|rounds| rounds.last_mut()) {
            round.push(output);
        }
    }

    /// What the action must follow because of each `-` above it.
    fn barriers(&mut self, action: &Recorded, is_shared: bool) -> Vec<PathId> {
        let engine = self.engine;
        let goal = action.goals.checked_sub(1).and_then(|it| engine.recording.goals.get(it));
        let top = goal.filter(|_| action.phase == Phase::Goals).map(|&goal| (None, goal));
        let links = action.chain.windows(2).map(|pair| (Some(pair[0]), pair[1]));
        let mut barriers = Vec::new();
        for (parent, child) in top.into_iter().chain(links) {
            let Some(&stage @ 1..) = self.stages_of(parent).of.get(&child) else { continue };
            let name = parent.map_or("default", |it| &engine.atoms[it].name);
            let is_label = parent.is_none_or(|it| !engine.recording.makers.contains_key(&it));
            if self.goal.is_none() {
                self.draft.ordered.insert(name.to_owned());
            } else if is_shared && parent.is_some() && self.draft.ordered.contains(name) {
                continue;
            } else if let Some(rounds) = self.rounds.as_mut().filter(|_| is_label) {
                if !self.passed.contains(&(parent, stage)) {
                    self.passed.push((parent, stage));
                    rounds.push(Vec::new());
                }
                continue;
            } else if is_shared {
                let text =
                    format!("other goals need it too, so it does not wait at the - of '{name}'");
                self.draft.note_on(NoteKind::Approximated, engine, action, &text);
                continue;
            }
            barriers.push(self.barrier(parent, stage, name));
        }
        barriers
    }

    fn stages_of(&mut self, parent: Option<AtomId>) -> &mut Stages {
        let engine = self.engine;
        self.stages.entry(parent).or_insert_with(|| {
            let list = parent.map_or(&engine.recording.goals, |it| &engine.atoms[it].prerequisites);
            let members: Vec<_> =
                list.split(|&it| &*engine.atoms[it].name == "-").map(Vec::from).collect();
            let numbered = members.iter().enumerate().rev().filter(|_| members.len() > 1);
            let of = numbered.flat_map(|(stage, atoms)| atoms.iter().map(move |&it| (it, stage)));
            Stages { of: of.collect(), members, barriers: Vec::new() }
        })
    }

    /// One name for all the stages before `stage`.
    fn barrier(&mut self, parent: Option<AtomId>, stage: usize, name: &str) -> PathId {
        for earlier in self.stages_of(parent).barriers.len()..stage {
            let members = self.stages_of(parent).members[earlier].clone();
            let mut inputs = self.needs(&members).all();
            inputs.extend(self.stages_of(parent).barriers.last());
            let output = self.draft.private_path(name);
            self.draft.add_group(output, inputs, None);
            self.stages_of(parent).barriers.push(output);
        }
        self.stages_of(parent).barriers[stage - 1]
    }
}
