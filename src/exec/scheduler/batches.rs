//! Tasks that wait to share a job, as the objects of a batch-mode rule share one run of `cl`.

use rustc_hash::FxHashMap;

use super::BatchKey;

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

fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}
