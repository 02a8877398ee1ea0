//! The jobs so far, and the files that each one leaves.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Counts, Job, JobId, Role};
use crate::emit::project::build::{Build, Instruction, StepId};
use crate::emit::project::goals::Goals;
use crate::emit::project::tree::{Maker, Tree, joined, leaf};
use crate::host::name;
use crate::shell::catalog::Catalog;
use crate::shell::operation::{Stage, Transfer, Work};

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
            possible_writers: FxHashMap::default(),
        }
    }

    pub fn last(&self) -> Option<&Job> {
        self.all.last()
    }

    pub fn finish(self) -> Vec<Job> {
        self.all
    }

    pub fn add(
        &mut self,
        mut role: Role,
        instructions: Vec<Instruction>,
        place: Place,
        tree: &mut Tree,
    ) {
        let Place {
            step: step_id,
            is_last,
            earlier,
        } = place;
        let id = self.all.len();
        let step = &self.build.steps[step_id];
        let mut writes = Writes::default();
        for instruction in &instructions {
            writes.add(instruction, step_id, tree, self.catalog);
        }
        if self.is_repeat(&instructions, &writes.left, &tree.spelled(&step.name), tree) {
            return;
        }
        let is_text = role == Role::Files && instructions.iter().all(only_writes_text);
        if is_text
            && let Some(first) = self.text_job_of(&writes.left, tree)
            && self.goals.is_default(self.all[first].step) == self.goals.is_default(step_id)
        {
            self.all[first].instructions.extend(instructions);
            return;
        }
        let target = tree.spelled(&step.name);
        let may_write_target = is_last && step.is_file && tree.maker(&target).is_none();
        let mut left = writes.left;
        if may_write_target && writes.runs_program && !tree.is_directory(&target) {
            left.insert(0, target.clone());
        }
        if let Some(observed) = &step.observed
            && writes.is_uncertain
        {
            let seen = observed.writes.iter().map(|file| tree.spelled(file));
            left.extend(seen.filter(|file| !tree.is_directory(file) && !tree.is_absorbed(file)));
        }
        let mut seen = FxHashSet::default();
        left.retain(|file| seen.insert(file.clone()));
        let mut written = writes.written;
        written.retain(|file| !seen.contains(file));
        written.extend(left.iter().cloned());

        let mut outputs = Vec::new();
        if !matches!(role, Role::Test | Role::Install) {
            for file in left {
                // A goal that renews a shipped file does not make every build run it.
                let is_shipped =
                    tree.has_file(&file) && file != target && !self.goals.is_default(step_id);
                if is_shipped || name::is_rooted(&file) {
                    continue;
                }
                match tree.maker(&file) {
                    None => outputs.push(file.clone()),
                    Some(Maker::Job(_)) if self.goals.is_default(step_id) => {}
                    Some(_) => continue,
                }
                tree.add(&file, Maker::Job(id), step_id);
            }
            for file in writes.possible {
                self.possible_writers.insert(tree.key(&file), id);
            }
        }
        if is_text && outputs.len() == written.len() {
            role = Role::Text;
        }
        self.all.push(Job {
            earlier,
            role,
            instructions,
            outputs,
            written,
            is_uncertain: writes.is_uncertain,
            step: step_id,
        });
    }

    /// Whether a job does just this already, as when two goals call the same makefile.
    fn is_repeat(
        &self,
        instructions: &[Instruction],
        left: &[String],
        target: &String,
        tree: &Tree,
    ) -> bool {
        let is_same = |(one, other): (&Instruction, &Instruction)| {
            one.work == other.work
                && one.directory == other.directory
                && one.line.origin == other.line.origin
        };
        left.iter()
            .chain([target])
            .any(|file| match tree.maker(file) {
                Some(Maker::Job(id)) => {
                    let known = &self.all[id].instructions;
                    known.len() == instructions.len() && known.iter().zip(instructions).all(is_same)
                }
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
        let is_known = tree.maker(file).is_some() || tree.has_file(file) || tree.is_directory(file);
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

/// What some instructions are known to write.
#[derive(Default)]
struct Writes {
    written: Vec<String>,
    /// Those of `written` that are not removed again.
    left: Vec<String>,
    possible: Vec<String>,
    runs_program: bool,
    is_uncertain: bool,
}

impl Writes {
    fn add(&mut self, instruction: &Instruction, step: StepId, tree: &Tree, catalog: &Catalog) {
        let name = |written: &str| tree.name(&instruction.directory, written);
        match &instruction.work {
            Work::Run(pipeline) => {
                for file in [&pipeline.output, &pipeline.errors]
                    .into_iter()
                    .filter_map(|it| it.file())
                {
                    self.write(name(file));
                }
            }
            Work::Copy(transfer) | Work::Move(transfer) | Work::Link(transfer) => {
                for from in tree.expand(&name(&transfer.from), step) {
                    self.write(destination(transfer, &from, instruction, tree));
                    if matches!(instruction.work, Work::Move(_)) {
                        self.remove(&from);
                    }
                }
            }
            Work::Touch(files) => files.iter().for_each(|file| self.write(name(file))),
            Work::Remove(files) => files.iter().for_each(|file| self.remove(&name(file))),
            Work::Script(_) | Work::Unknown(_) => {
                self.runs_program = true;
                self.is_uncertain = true;
            }
            Work::CopyTree(_) | Work::MakeDirectory(_) | Work::SetPermissions => {}
        }
        for program in instruction.work.programs() {
            self.runs_program = true;
            let (first, arguments) = (&program.words[0], &program.words[1..]);
            let described = catalog
                .find(first, arguments)
                .filter(|_| tree.maker(&name(first)).is_none());
            let Some((description, in_name)) = described else {
                self.is_uncertain = true;
                continue;
            };
            let used = description.examine(&arguments[in_name..]);
            self.is_uncertain |= used.is_unknown || !used.may_write_any.is_empty();
            used.writes.iter().for_each(|file| self.write(name(file)));
            self.possible
                .extend(used.may_write.iter().map(|file| name(file)));
        }
    }

    fn write(&mut self, file: String) {
        if !self.left.contains(&file) {
            self.left.push(file.clone());
            self.written.push(file);
        }
    }

    fn remove(&mut self, pattern: &str) {
        self.left
            .retain(|file| !name::matches_wildcard(pattern, file));
    }
}

/// Where a copy or a move puts the file `from`.
pub fn destination(
    transfer: &Transfer,
    from: &str,
    instruction: &Instruction,
    tree: &Tree,
) -> String {
    let to = tree.name(&instruction.directory, &transfer.to);
    let is_directory = transfer.to.ends_with(name::SEPARATORS)
        || name::has_wildcard(&transfer.from)
        || tree.is_directory(&to);
    if is_directory {
        tree.spelled(&joined(&to, leaf(from)))
    } else {
        to
    }
}
