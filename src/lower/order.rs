//! The order that a makefile states only by position.
//!
//! Steps are admitted in serial order, and each learns which earlier ones it must wait for.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Effects, File};

/// The caller's number for a step.
pub type Turn = usize;

/// Something to wait for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Wait {
    /// A step.
    Turn(Turn),
    /// All the members of this row of [`Order::joins`].
    Join(usize),
}

/// What has happened since the last barrier.
#[derive(Debug, Default)]
struct Stretch {
    barrier: Option<Turn>,
    turns: Vec<Turn>,
    /// Those of `turns` that no later one waits for.
    uncovered: FxHashSet<Turn>,
    /// Stands for the steps that may have written headers, but for the newest: `generators`.
    gate: Option<Wait>,
    generators: Vec<Turn>,
    writers: FxHashMap<File, Turn>,
    readers: FxHashMap<File, Vec<Turn>>,
    directory_makers: FxHashMap<File, Turn>,
}

/// The order among the steps admitted so far.
#[derive(Debug, Default)]
pub struct Order {
    stretch: Stretch,
    /// Sets that many steps wait for. Naming each once keeps the graph linear in size.
    pub joins: Vec<Vec<Wait>>,
}

impl Order {
    /// Admits a step without commands, which stands for its inputs from now on.
    pub fn admit_group(&mut self, turn: Turn, inputs: &[Turn]) {
        if self.cover(inputs.iter().copied()) {
            self.stretch.turns.push(turn);
            self.stretch.uncovered.insert(turn);
        }
    }

    /// Admits a step with commands, and returns what it waits for beside its declared `inputs`.
    pub fn admit(&mut self, turn: Turn, inputs: &[Turn], effects: &Effects) -> Vec<Wait> {
        if effects.is_barrier() {
            return self.admit_barrier(turn, inputs);
        }
        let mut waits = self.hazards(turn, effects);
        waits.extend(self.stretch.barrier.map(Wait::Turn));
        if !effects.compiles.is_empty() {
            waits.extend(self.gate());
        }
        waits.sort_unstable();
        waits.dedup();
        let waited = waits.iter().filter_map(|wait| match *wait {
            Wait::Turn(earlier) => Some(earlier),
            Wait::Join(_) => None,
        });
        self.cover(inputs.iter().copied().chain(waited));
        self.stretch.turns.push(turn);
        self.stretch.uncovered.insert(turn);
        if effects.generates {
            self.stretch.generators.push(turn);
        }
        without(waits, inputs)
    }

    /// Admits a step that nothing may overlap.
    pub fn admit_barrier(&mut self, turn: Turn, inputs: &[Turn]) -> Vec<Wait> {
        let next = Stretch { barrier: Some(turn), ..Stretch::default() };
        let ended = std::mem::replace(&mut self.stretch, next);
        let open = ended.turns.iter().filter(|earlier| ended.uncovered.contains(earlier));
        let barrier = ended.barrier.filter(|_| ended.turns.is_empty());
        without(open.copied().chain(barrier).map(Wait::Turn).collect(), inputs)
    }

    /// The last step since the barrier that writes the file.
    pub fn writer(&self, file: File) -> Option<Turn> {
        self.stretch.writers.get(&file).copied()
    }

    /// The earlier steps that write what this one touches, or read what it changes.
    fn hazards(&mut self, turn: Turn, effects: &Effects) -> Vec<Wait> {
        let Stretch { writers, readers, directory_makers, .. } = &mut self.stretch;
        let mut earlier = Vec::new();
        for file in effects.reads.iter().chain(&effects.needs) {
            earlier.extend(writers.get(file).or(directory_makers.get(file)));
        }
        for &file in effects.writes.iter().chain(&effects.removes) {
            earlier.extend(writers.insert(file, turn));
            earlier.extend(readers.remove(&file).unwrap_or_default());
        }
        for &file in &effects.reads {
            readers.entry(file).or_default().push(turn);
        }
        for &directory in &effects.directories {
            directory_makers.entry(directory).or_insert(turn);
        }
        earlier.into_iter().filter(|&other| other != turn).map(Wait::Turn).collect()
    }

    fn gate(&mut self) -> Option<Wait> {
        let stretch = &mut self.stretch;
        if !stretch.generators.is_empty() {
            let members: Vec<_> = stretch
                .gate
                .into_iter()
                .chain(stretch.generators.drain(..).map(Wait::Turn))
                .collect();
            stretch.gate = Some(if let [only] = members[..] {
                only
            } else {
                self.joins.push(members);
                Wait::Join(self.joins.len() - 1)
            });
        }
        stretch.gate
    }

    fn cover(&mut self, turns: impl Iterator<Item = Turn>) -> bool {
        turns.filter(|turn| self.stretch.uncovered.remove(turn)).count() > 0
    }
}

fn without(mut waits: Vec<Wait>, inputs: &[Turn]) -> Vec<Wait> {
    if !waits.is_empty() && !inputs.is_empty() {
        let inputs: FxHashSet<_> = inputs.iter().copied().collect();
        waits.retain(|wait| !matches!(wait, Wait::Turn(turn) if inputs.contains(turn)));
    }
    waits
}
