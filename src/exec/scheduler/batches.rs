//! Tasks that wait to share a job, as the objects of a batch-mode rule share one run of `cl`.

use rustc_hash::FxHashMap;

use super::TaskId;

/// With a higher limit on jobs than this, a batch is split for the machine's cores. A limit that
/// only a parent's jobserver sets is such a one.
const MOST_PARTS: usize = 64;

/// The open batches, in the order in which each got its first task.
#[derive(Default)]
pub struct Batches {
    batches: Vec<Vec<TaskId>>,
    index_of_key: FxHashMap<usize, usize>,
}

impl Batches {
    pub fn is_empty(&self) -> bool {
        self.batches.is_empty()
    }

    pub fn add(&mut self, key: usize, task: TaskId) {
        let index = *self.index_of_key.entry(key).or_insert(self.batches.len());
        if index == self.batches.len() {
            self.batches.push(Vec::new());
        }
        self.batches[index].push(task);
    }

    /// Closes every batch, and splits each into a part for each of so many `jobs`.
    pub fn take(&mut self, jobs: usize) -> Vec<Vec<TaskId>> {
        let mut parts = Vec::new();
        for mut batch in self.batches.drain(..) {
            let count = if jobs > MOST_PARTS { cores() } else { jobs };
            batch.sort_unstable();
            parts.extend(
                batch
                    .chunks(batch.len().div_ceil(count))
                    .map(<[TaskId]>::to_vec),
            );
        }
        self.index_of_key.clear();
        parts
    }
}

fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}
