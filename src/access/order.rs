//! The order that a makefile states only by position.
//!
//! Steps are admitted in serial order, and each learns which earlier ones it must wait for:
//!
//! ```text
//! all: banner version.h a.obj b.obj
//! banner: ; echo building           makes no file: a barrier, for all before and after it
//! version.h: ; echo #define V >$@   waits for banner
//! a.obj: ; cl /c a.c                waits for version.h, which any compile may include
//! b.obj: ; cl /c b.c                waits for version.h, but not for a.obj
//! ```

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Accesses, Effects, FileId, FileTable};

/// The caller's number for a step.
pub type StepId = usize;

/// Something to wait for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Wait {
    Step(StepId),
    /// All the members of this row of [`Order::joins`].
    Join(usize),
}

/// Why a step waits for an earlier one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    /// One of the two may overlap nothing.
    Barrier,
    /// Both touch the file or directory, and one of them changes it.
    File(FileId),
    /// It may include what the earlier one generates.
    GeneratedFiles,
}

impl Reason {
    /// A clause that can follow "because".
    pub fn describe(self, files: &FileTable) -> String {
        match self {
            Self::Barrier => "one of the two runs alone".to_owned(),
            Self::File(file) => {
                format!("both touch '{}'", files.name(file).trim_start_matches('|'))
            }
            Self::GeneratedFiles => "it may include a generated file".to_owned(),
        }
    }
}

/// The steps since the last barrier, and the files that they touch.
#[derive(Debug, Default)]
struct SinceBarrier {
    barrier: Option<StepId>,
    steps: Vec<StepId>,
    /// The steps that no later one waits for. The next barrier need wait only for these.
    frontier: FxHashSet<StepId>,
    /// What the last compile waited for: all the steps before it that may have written a header.
    generated_files_join: Option<Wait>,
    /// The steps since that compile that may have written a header.
    new_generators: Vec<StepId>,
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
    reasons: Vec<(Wait, Reason)>,
}

impl Order {
    /// The sets that many steps wait for. Naming each once keeps the graph linear in size.
    pub fn joins(&self) -> &[Vec<Wait>] {
        &self.joins
    }

    /// What the step that was last admitted waits for, and why. A wait may come more than once.
    pub fn reasons(&self) -> &[(Wait, Reason)] {
        &self.reasons
    }

    /// The last step since the barrier that writes the file.
    pub fn writer(&self, file: FileId) -> Option<StepId> {
        self.recent.last_writers.get(&file).copied()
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
        self.reasons.clear();
        if effects.is_barrier() {
            let waits = self.admit_barrier(step);
            self.reasons
                .extend(waits.iter().map(|&wait| (wait, Reason::Barrier)));
            return without_inputs(waits, inputs);
        }
        self.find_hazards(step, &effects.accesses);
        if let Some(barrier) = self.recent.barrier {
            self.reasons.push((Wait::Step(barrier), Reason::Barrier));
        }
        if !effects.compiles.is_empty()
            && let Some(wait) = self.generated_files()
        {
            self.reasons.push((wait, Reason::GeneratedFiles));
        }
        let mut waits: Vec<_> = self.reasons.iter().map(|&(wait, _)| wait).collect();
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
        if effects.generates {
            self.recent.new_generators.push(step);
        }
        without_inputs(waits, inputs)
    }

    fn add_to_frontier(&mut self, step: StepId) {
        self.recent.steps.push(step);
        self.recent.frontier.insert(step);
    }

    /// Admits a step that nothing may overlap, and returns what stands for all steps before it.
    fn admit_barrier(&mut self, step: StepId) -> Vec<Wait> {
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
    fn find_hazards(&mut self, step: StepId, accesses: &Accesses) {
        let SinceBarrier {
            last_writers,
            readers,
            directory_makers,
            ..
        } = &mut self.recent;
        let mut wait_for = |earlier: StepId, file: FileId| {
            if earlier != step {
                self.reasons.push((Wait::Step(earlier), Reason::File(file)));
            }
        };
        for file in accesses.reads.iter().chain(&accesses.needed_directories) {
            if let Some(&earlier) = last_writers.get(file).or(directory_makers.get(file)) {
                wait_for(earlier, *file);
            }
        }
        for &file in accesses.writes.iter().chain(&accesses.removes) {
            let writer = last_writers.insert(file, step);
            for earlier in writer
                .into_iter()
                .chain(readers.remove(&file).unwrap_or_default())
            {
                wait_for(earlier, file);
            }
        }
        for &file in &accesses.reads {
            readers.entry(file).or_default().push(step);
        }
        for &directory in &accesses.made_directories {
            directory_makers.entry(directory).or_insert(step);
        }
    }

    /// One wait for every step so far that may have written a header.
    fn generated_files(&mut self) -> Option<Wait> {
        let recent = &mut self.recent;
        if recent.new_generators.is_empty() {
            return recent.generated_files_join;
        }
        let mut members: Vec<_> = recent.generated_files_join.into_iter().collect();
        members.extend(recent.new_generators.drain(..).map(Wait::Step));
        let join = if let [only] = members[..] {
            only
        } else {
            self.joins.push(members);
            Wait::Join(self.joins.len() - 1)
        };
        recent.generated_files_join = Some(join);
        Some(join)
    }
}

fn without_inputs(mut waits: Vec<Wait>, inputs: &[StepId]) -> Vec<Wait> {
    if !waits.is_empty() && !inputs.is_empty() {
        let inputs: FxHashSet<_> = inputs.iter().copied().collect();
        waits.retain(|wait| !matches!(wait, Wait::Step(step) if inputs.contains(step)));
    }
    waits
}
