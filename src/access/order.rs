//! The order that a makefile states only by position.
//!
//! Steps are admitted in serial order, and each learns which earlier ones it must wait for:
//!
//! ```text
//! all: setup version.h a.obj b.obj
//! setup: ; setup.bat                may touch anything: a barrier, for all before and after it
//! version.h: ; echo #define V >$@   waits for setup
//! a.obj: ; cl /c a.c                waits for version.h, which any compile may include
//! b.obj: ; cl /c b.c                waits for version.h, but not for a.obj
//! ```

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Effects, FileId};

/// The caller's number for a step.
pub type StepId = usize;

/// Something to wait for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Wait {
    Step(StepId),
    /// All the members of this row of [`Order::joins`].
    Join(usize),
}

/// What a step waits for beside its declared inputs.
pub struct Waits {
    pub certain: Vec<Wait>,
    /// What it need not wait for unless [`super::DefaultLibraries::may_be_built`].
    pub tentative: Vec<Wait>,
}

/// Steps that may overlap each other, and that others wait for as a whole.
#[derive(Debug, Default)]
struct Group {
    /// What was last waited for, which stands for all the members before `new_members`.
    join: Option<Wait>,
    new_members: Vec<StepId>,
}

impl Group {
    /// One wait for all the members so far. It adds to `joins` if it takes a new row.
    fn wait(&mut self, joins: &mut Vec<Vec<Wait>>) -> Option<Wait> {
        if self.new_members.is_empty() {
            return self.join;
        }
        let mut members: Vec<_> = self.join.into_iter().collect();
        members.extend(self.new_members.drain(..).map(Wait::Step));
        members.dedup();
        self.join = if let [only] = members[..] {
            Some(only)
        } else {
            joins.push(members);
            Some(Wait::Join(joins.len() - 1))
        };
        self.join
    }
}

/// The steps since the last barrier, and the files that they touch.
#[derive(Debug, Default)]
struct SinceBarrier {
    barrier: Option<StepId>,
    steps: Vec<StepId>,
    /// The steps that no later one waits for. The next barrier need wait only for these.
    frontier: FxHashSet<StepId>,
    generators: Group,
    includers: Group,
    /// The includers whose headers an observed run has shown.
    observed_includers: Group,
    groups: FxHashMap<FileId, Group>,
    unknown_runs: Group,
    /// The program of the last unknown run, and what stands for the runs of the programs before it.
    unknown_program: Option<(FileId, Option<Wait>)>,
    last_writers: FxHashMap<FileId, StepId>,
    /// For each file, the steps that have read it since it was last written.
    readers: FxHashMap<FileId, Vec<StepId>>,
    directory_makers: FxHashMap<FileId, StepId>,
}

/// The order among the steps admitted so far.
#[derive(Debug, Default)]
pub struct Order {
    recent: SinceBarrier,
    joins: Vec<Vec<Wait>>,
    /// The directories that the last barrier makes.
    made_by_barrier: Vec<FileId>,
}

impl Order {
    /// The sets that many steps wait for. Naming each once keeps the graph linear in size.
    pub fn joins(&self) -> &[Vec<Wait>] {
        &self.joins
    }

    /// The last step since the barrier that may write or delete the file, or make it as a directory.
    pub fn writer(&self, file: FileId) -> Option<StepId> {
        let SinceBarrier {
            last_writers,
            directory_makers,
            ..
        } = &self.recent;
        last_writers
            .get(&file)
            .or(directory_makers.get(&file))
            .copied()
    }

    /// Admits a step without commands, which stands for its inputs from now on.
    pub fn admit_group(&mut self, step: StepId, inputs: &[StepId]) {
        let mut replaces_any = false;
        for input in inputs {
            replaces_any |= self.recent.frontier.remove(input);
        }
        if replaces_any {
            self.add_to_frontier(step);
        }
    }

    /// Admits a step with commands, and returns what it waits for beside its declared `inputs`.
    pub fn admit(&mut self, step: StepId, inputs: &[StepId], effects: &Effects) -> Vec<Wait> {
        let Waits { certain, tentative } = self.admit_tentatively(step, inputs, effects);
        if tentative.is_empty() {
            return certain;
        }
        let mut waits = [certain, tentative].concat();
        waits.sort_unstable();
        waits.dedup();
        waits
    }

    /// [`Self::admit`], for a caller that can look at the disk when the step is about to run.
    pub fn admit_tentatively(
        &mut self,
        step: StepId,
        inputs: &[StepId],
        effects: &Effects,
    ) -> Waits {
        if effects.is_barrier() {
            let certain = self.admit_alone(step, inputs);
            if !effects.deletes {
                self.made_by_barrier = effects.accesses.made_directories.to_vec();
            }
            return Waits {
                certain,
                tentative: Vec::new(),
            };
        }
        let mut tentative = Vec::new();
        if let Some(libraries) = &effects.default_libraries {
            self.await_named_groups(libraries.groups(), &mut tentative);
        }
        let mut waits = self.find_hazards(step, effects);
        waits.extend(self.recent.barrier.map(Wait::Step));
        self.await_groups(effects, &mut waits);
        self.join_groups(step, effects);
        waits.sort_unstable();
        waits.dedup();
        for input in inputs {
            self.recent.frontier.remove(input);
        }
        for wait in &waits {
            if let Wait::Step(earlier) = wait {
                self.recent.frontier.remove(earlier);
            }
        }
        self.add_to_frontier(step);
        Waits {
            certain: without_inputs(waits, inputs),
            tentative: without_inputs(tentative, inputs),
        }
    }

    /// [`Self::admit`], for a step that nothing may overlap, whatever its effects.
    pub fn admit_alone(&mut self, step: StepId, inputs: &[StepId]) -> Vec<Wait> {
        without_inputs(self.admit_barrier(step), inputs)
    }

    fn add_to_frontier(&mut self, step: StepId) {
        self.recent.steps.push(step);
        self.recent.frontier.insert(step);
    }

    /// Admits a step that nothing may overlap, and returns what stands for all steps before it.
    fn admit_barrier(&mut self, step: StepId) -> Vec<Wait> {
        self.made_by_barrier.clear();
        let next = SinceBarrier {
            barrier: Some(step),
            ..SinceBarrier::default()
        };
        let ended = std::mem::replace(&mut self.recent, next);
        if ended.steps.is_empty() {
            return ended.barrier.map(Wait::Step).into_iter().collect();
        }
        let frontier = ended
            .steps
            .iter()
            .filter(|earlier| ended.frontier.contains(earlier));
        frontier.copied().map(Wait::Step).collect()
    }

    /// The earlier steps that write what this one touches, or read what it changes.
    fn find_hazards(&mut self, step: StepId, effects: &Effects) -> Vec<Wait> {
        let accesses = &effects.accesses;
        let SinceBarrier {
            last_writers,
            readers,
            directory_makers,
            ..
        } = &mut self.recent;
        let mut waits = Vec::new();
        let mut wait_for = |earlier: StepId| {
            if earlier != step {
                waits.push(Wait::Step(earlier));
            }
        };
        for file in accesses.reads.iter().chain(&accesses.needed_directories) {
            if let Some(&earlier) = last_writers.get(file).or(directory_makers.get(file)) {
                wait_for(earlier);
            }
        }
        for file in accesses.changed() {
            let writer = last_writers.insert(file, step);
            for earlier in writer
                .into_iter()
                .chain(readers.remove(&file).unwrap_or_default())
            {
                wait_for(earlier);
            }
        }
        for &file in &accesses.reads {
            readers.entry(file).or_default().push(step);
        }
        for &directory in &accesses.made_directories {
            // With `if not exist obj md obj` in every rule, no step need wait for the second.
            let is_there = effects.is_observed()
                && self.made_by_barrier.contains(&directory)
                && !last_writers.contains_key(&directory);
            if !is_there {
                directory_makers.entry(directory).or_insert(step);
            }
        }
        waits
    }

    /// Adds the earlier steps whose files this one may touch without naming them.
    fn await_groups(&mut self, effects: &Effects, waits: &mut Vec<Wait>) {
        self.await_named_groups(&effects.accesses.awaits, waits);
        let Self { recent, joins, .. } = self;
        if effects.includes {
            waits.extend(recent.generators.wait(joins));
        }
        if effects.changes_headers {
            waits.extend(recent.includers.wait(joins));
            // If both steps were observed, their files tell whether they meet.
            if !effects.is_observed() {
                waits.extend(recent.observed_includers.wait(joins));
            }
        }
        let other_programs = match recent.unknown_program {
            Some((last, before)) if effects.unknown_program == Some(last) => before,
            _ => recent.unknown_runs.wait(joins),
        };
        waits.extend(other_programs);
        if let Some(program) = effects.unknown_program {
            recent.unknown_program = Some((program, other_programs));
        }
    }

    fn await_named_groups(&mut self, names: &[FileId], waits: &mut Vec<Wait>) {
        for name in names {
            if let Some(group) = self.recent.groups.get_mut(name) {
                waits.extend(group.wait(&mut self.joins));
            }
        }
    }

    fn join_groups(&mut self, step: StepId, effects: &Effects) {
        let recent = &mut self.recent;
        for &name in &effects.accesses.joins {
            recent
                .groups
                .entry(name)
                .or_default()
                .new_members
                .push(step);
        }
        // All else waits for an unknown run anyway, and its own program's runs are not to.
        if effects.unknown_program.is_some() {
            return recent.unknown_runs.new_members.push(step);
        }
        if effects.generates {
            recent.generators.new_members.push(step);
        }
        if effects.includes && effects.is_observed() {
            recent.observed_includers.new_members.push(step);
        } else if effects.includes {
            recent.includers.new_members.push(step);
        }
    }
}

fn without_inputs(mut waits: Vec<Wait>, inputs: &[StepId]) -> Vec<Wait> {
    if !waits.is_empty() && !inputs.is_empty() {
        let inputs: FxHashSet<_> = inputs.iter().copied().collect();
        waits.retain(|wait| !matches!(wait, Wait::Step(step) if inputs.contains(step)));
    }
    waits
}
