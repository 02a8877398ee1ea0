//! The jobs so far, and the files that each one leaves.

use rustc_hash::{FxHashMap, FxHashSet};

use super::writes::Writes;
use super::{Counts, Job, JobId, Rival, Role};
use crate::emit::project::build::{Build, Instruction, StepId};
use crate::emit::project::goals::Goals;
use crate::emit::project::tree::{Maker, Tree};
use crate::host::name;
use crate::shell::catalog::Catalog;
use crate::shell::operation::{Stage, Work};

/// Where a job is in serial order.
#[derive(Clone, Copy)]
pub struct Place {
    pub step: StepId,
    /// Whether nothing follows in the step, so that the job must leave its target.
    pub is_last: bool,
    pub earlier: Counts,
}

pub struct Jobs<'a> {
    build: &'a Build,
    goals: &'a Goals,
    catalog: &'a Catalog,
    all: Vec<Job>,
    rivals: Vec<Rival>,
    /// By key, the job with a tool that may write the file, as `midl` may write a header.
    possible_writers: FxHashMap<String, JobId>,
}

impl<'a> Jobs<'a> {
    pub fn new(build: &'a Build, goals: &'a Goals, catalog: &'a Catalog) -> Self {
        Self {
            build,
            goals,
            catalog,
            all: Vec::new(),
            rivals: Vec::new(),
            possible_writers: FxHashMap::default(),
        }
    }

    pub fn finish(self) -> (Vec<Job>, Vec<Rival>) {
        (self.all, self.rivals)
    }

    /// Returns the job, unless there is no need for it.
    pub fn add(
        &mut self,
        role: Role,
        instructions: Vec<Instruction>,
        place: Place,
        tree: &mut Tree,
    ) -> Option<&Job> {
        let step = &self.build.steps[place.step];
        let mut writes = Writes::default();
        for instruction in &instructions {
            writes.add(instruction, place.step, tree, self.catalog);
        }
        let target = tree.spelled(&step.name);
        let left = self.files_left(&writes, &target, place, tree);
        let mut written = writes.written;
        written.retain(|file| !left.contains(file));
        written.extend(left.iter().cloned());
        let mut job = Job {
            role,
            instructions,
            outputs: Vec::new(),
            written,
            is_uncertain: writes.is_uncertain,
            step: place.step,
            earlier: place.earlier,
        };
        if !matches!(role, Role::Test | Role::Install) {
            if self.is_covered(&mut job, &left, &target, tree) {
                return None;
            }
            self.claim(&mut job, left, &target, tree);
            for file in writes.possible {
                self.possible_writers
                    .insert(tree.key(&file), self.all.len());
            }
        }
        if is_text(&job) && job.outputs.len() == job.written.len() {
            job.role = Role::Text;
        }
        self.all.push(job);
        self.all.last()
    }

    /// The files that are there when the job has run.
    fn files_left(&self, writes: &Writes, target: &str, place: Place, tree: &Tree) -> Vec<String> {
        let step = &self.build.steps[place.step];
        let mut left = writes.left.clone();
        // A rule may stand on a shipped file, and write others.
        let is_anchor = tree.has_file(target) && !left.is_empty();
        let is_open = place.is_last && step.is_file && tree.maker(target).is_none() && !is_anchor;
        if is_open && writes.runs_program && !tree.is_directory(target) {
            left.insert(0, target.to_owned());
        }
        if let Some(observed) = step.observed.as_ref().filter(|_| writes.is_uncertain) {
            let seen = observed.writes.iter().map(|file| tree.spelled(file));
            left.extend(seen.filter(|file| !tree.is_directory(file) && !tree.is_absorbed(file)));
        }
        let mut seen = FxHashSet::default();
        left.retain(|file| seen.insert(file.clone()));
        left
    }

    /// Whether an earlier job stands for this one, as when two goals call the same makefile.
    fn is_covered(
        &mut self,
        job: &mut Job,
        left: &[String],
        target: &String,
        tree: &mut Tree,
    ) -> bool {
        // A macro that is empty in this configuration leaves a rule for a directory.
        if left.contains(target) && tree.is_directory(target) {
            return true;
        }
        if self.is_repeat(&job.instructions, left, target, tree) {
            return true;
        }
        // `a.c a.h : a.y` runs its commands once, since they leave both.
        if job.role == Role::Files
            && let Some(first) = self.all.iter().rposition(|it| {
                it.role == Role::Files && is_same(&it.instructions, &job.instructions)
            })
        {
            let step = self.all[first].step;
            for file in left
                .iter()
                .filter(|it| tree.maker(it).is_none())
                .collect::<Vec<_>>()
            {
                self.all[first].outputs.push(file.clone());
                self.all[first].written.push(file.clone());
                tree.add(file, Maker::Job(first), step);
            }
            return true;
        }
        let is_default = self.goals.is_default(job.step);
        if is_text(job)
            && let Some(first) = self.text_job_of(left, tree)
            && self.goals.precedes(self.all[first].step, job.step)
            && self.goals.is_default(self.all[first].step) == is_default
        {
            self.all[first].instructions.append(&mut job.instructions);
            return true;
        }
        let is_taken = match tree.maker(target) {
            Some(Maker::Job(first)) => self.all[first].step != job.step,
            _ => false,
        };
        let is_rival = is_taken && !is_default && job.role == Role::Files;
        if is_rival {
            self.rivals.push(Rival {
                name: target.clone(),
                origin: self.build.steps[job.step].origin.clone(),
                objects: Vec::new(),
            });
        }
        is_rival
    }

    /// Makes the job the maker of the files that it leaves.
    fn claim(&self, job: &mut Job, left: Vec<String>, target: &str, tree: &mut Tree) {
        let is_default = self.goals.is_default(job.step);
        for file in left {
            // A goal that renews a shipped file does not make every build run it.
            let is_shipped = tree.has_file(&file) && file != target && !is_default;
            if is_shipped || name::is_rooted(&file) {
                continue;
            }
            match tree.maker(&file) {
                None => job.outputs.push(file.clone()),
                Some(Maker::Job(_)) if is_default => {}
                Some(_) => continue,
            }
            tree.add(&file, Maker::Job(self.all.len()), job.step);
        }
    }

    /// Whether the maker of one of the files has just these instructions.
    fn is_repeat(
        &self,
        instructions: &[Instruction],
        left: &[String],
        target: &String,
        tree: &Tree,
    ) -> bool {
        left.iter()
            .chain([target])
            .any(|file| match tree.maker(file) {
                Some(Maker::Job(id)) => is_same(&self.all[id].instructions, instructions),
                _ => false,
            })
    }

    /// The job that has begun the text of all these files, to which a later step adds.
    fn text_job_of(&self, files: &[String], tree: &Tree) -> Option<JobId> {
        let Some(Maker::Job(id)) = tree.maker(files.first()?) else {
            return None;
        };
        let has_all = files.iter().all(|file| self.all[id].outputs.contains(file));
        (self.all[id].role == Role::Text && has_all).then_some(id)
    }

    /// If `file` is missing, takes it for an output of the job that most likely leaves it.
    pub fn adopt(&mut self, file: &str, step: StepId, tree: &mut Tree) {
        let is_known = tree.is_file(file) || tree.is_directory(file);
        if is_known || name::is_rooted(file) || tree.is_absorbed(file) {
            return;
        }
        let needs = &self.build.steps[step].needs;
        let is_candidate = |job: &Job| {
            job.is_uncertain
                && self.build.steps[job.step].observed.is_none()
                && !matches!(job.role, Role::Test | Role::Install)
        };
        let is_needed = |job: &Job| job.step == step || needs.contains(&job.step);
        // The default goal's programs are not there for the missing files of other goals.
        let is_earlier = |job: &Job| {
            self.goals.precedes(job.step, step)
                && self.goals.is_default(job.step) == self.goals.is_default(step)
        };
        let named = self.possible_writers.get(&tree.key(file)).copied();
        let found = named
            .or_else(|| {
                self.all
                    .iter()
                    .rposition(|it| is_candidate(it) && is_needed(it))
            })
            .or_else(|| {
                self.all
                    .iter()
                    .rposition(|it| is_candidate(it) && is_earlier(it))
            });
        if let Some(id) = found {
            let job = &mut self.all[id];
            job.outputs.push(file.to_owned());
            job.written.push(file.to_owned());
            tree.add(file, Maker::Job(id), job.step);
        }
    }
}

fn is_same(some: &[Instruction], others: &[Instruction]) -> bool {
    let agree = |(one, other): (&Instruction, &Instruction)| {
        one.line.origin == other.line.origin
            && one.work == other.work
            && one.directory == other.directory
    };
    some.len() == others.len() && some.iter().zip(others).all(agree)
}

fn is_text(job: &Job) -> bool {
    job.role == Role::Files && job.instructions.iter().all(only_writes_text)
}

fn only_writes_text(instruction: &Instruction) -> bool {
    match &instruction.work {
        Work::Run(pipeline)
            if pipeline.output.file().is_some() && pipeline.errors.file().is_none() =>
        {
            match &pipeline.stages[..] {
                [Stage::Echo(_)] => true,
                [Stage::Concatenate(files)] => files.is_empty(),
                _ => false,
            }
        }
        work => matches!(work, Work::MakeDirectory(_) | Work::Remove(_)),
    }
}
