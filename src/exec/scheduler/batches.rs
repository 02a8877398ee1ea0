//! Tasks that wait to share a job, as the objects of a batch-mode rule share one run of `cl`.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{BatchKey, TaskId};

/// With a higher limit on jobs than this, a batch is split for the machine's cores. A limit that
/// only a parent's jobserver sets is such a one.
const MOST_PARTS: usize = 1024;

/// The open batches, in the order in which each got its first member.
pub struct Batches<Member> {
    batches: Vec<Vec<Member>>,
    index_of_key: FxHashMap<BatchKey, usize>,
}

impl<Member> Batches<Member> {
    pub fn new() -> Self {
        Self {
            batches: Vec::new(),
            index_of_key: FxHashMap::default(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.batches.is_empty()
    }

    pub fn add(&mut self, key: BatchKey, member: Member) {
        let index = *self.index_of_key.entry(key).or_insert(self.batches.len());
        if index == self.batches.len() {
            self.batches.push(Vec::new());
        }
        self.batches[index].push(member);
    }

    /// Closes every batch.
    pub fn take(&mut self) -> Vec<Vec<Member>> {
        self.index_of_key.clear();
        std::mem::take(&mut self.batches)
    }
}

/// Splits a batch into a part for each of so many `jobs`, as evenly as it can.
pub fn split<Member>(mut batch: Vec<Member>, jobs: usize) -> Vec<Vec<Member>> {
    let wanted = if jobs > MOST_PARTS { cores() } else { jobs };
    let mut parts = Vec::new();
    for remaining in (1..=wanted.min(batch.len())).rev() {
        parts.push(batch.split_off(batch.len() - batch.len() / remaining));
    }
    parts.reverse();
    parts
}

/// Cuts sorted batches wherever an unfinished task of no batch lies between two members, so that each
/// job has one place in serial order.
pub fn cut_at_others<Task>(
    batches: Vec<Vec<(TaskId, Task)>>,
    is_done: impl Fn(TaskId) -> bool,
) -> Vec<Vec<(TaskId, Task)>> {
    let members: FxHashSet<_> = batches.iter().flatten().map(|&(id, _)| id).collect();
    let is_other = |id| !members.contains(&id) && !is_done(id);
    let mut runs = Vec::new();
    for batch in batches {
        let mut run: Vec<(TaskId, Task)> = Vec::new();
        for (id, task) in batch {
            if run
                .last()
                .is_some_and(|&(last, _)| (last..id).any(is_other))
            {
                runs.push(std::mem::take(&mut run));
            }
            run.push((id, task));
        }
        runs.push(run);
    }
    runs
}

fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}
