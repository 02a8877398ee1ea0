//! Puts the statements of all combinations into one order that keeps each combination's own.
//!
//! ```text
//! first         second        merged
//! CC = cl       CC = cl       CC = cl       both
//! OPT = /O2     OPT = /Od     OPT = /O2     first
//! all: a.obj    LOG = 1       OPT = /Od     second
//!               all: a.obj    LOG = 1       second
//!                             all: a.obj    both
//! ```
//!
//! A statement is ready when it is next in every list that still has it. If none is ready, the
//! lists disagree on an order, and one statement is written twice.

use rustc_hash::FxHashMap;

use super::Set;
use super::statements::Statement;

/// A statement, and the combinations that have it at this place.
#[derive(Clone, Copy, Debug)]
pub struct Shared<'a> {
    pub statement: Statement<'a>,
    pub owners: Set,
}

/// The same number for the same statement in each list. Its repeats within a list get their own.
type StatementId = usize;

/// `lists` has the statements of each combination.
pub fn merge<'a>(lists: &[Vec<Statement<'a>>]) -> Vec<Shared<'a>> {
    let mut queues = Queues::new(lists);
    let mut merged: Vec<Shared<'a>> = Vec::new();
    loop {
        let previous = merged.last().map_or(0, |shared| shared.owners);
        let Some((id, owners)) = queues.choose(previous) else {
            return merged;
        };
        let first = owners.trailing_zeros() as usize;
        let statement = lists[first][queues.next[first]];
        merged.push(Shared { statement, owners });
        queues.take(id, owners);
    }
}

/// What is left of each list.
struct Queues {
    ids: Vec<Vec<StatementId>>,
    /// For each list, the index of its first statement that is left.
    next: Vec<usize>,
    /// For each statement, the lists in which it is left.
    holders: Vec<Set>,
    /// For each list, where its statements are.
    positions: Vec<FxHashMap<StatementId, usize>>,
}

impl Queues {
    fn new(lists: &[Vec<Statement<'_>>]) -> Self {
        let mut known = FxHashMap::default();
        let mut queues = Self {
            ids: Vec::new(),
            next: vec![0; lists.len()],
            holders: Vec::new(),
            positions: Vec::new(),
        };
        for (index, list) in lists.iter().enumerate() {
            let mut repeats: FxHashMap<_, usize> = FxHashMap::default();
            let mut ids = Vec::new();
            for statement in list {
                let text = (statement.comment, statement.code, statement.recipe);
                let repeat = repeats.entry(text).or_default();
                *repeat += 1;
                let id = *known.entry((text, *repeat)).or_insert_with(|| {
                    queues.holders.push(0);
                    queues.holders.len() - 1
                });
                queues.holders[id] |= 1 << index;
                ids.push(id);
            }
            let positions = ids.iter().copied().zip(0..).collect();
            queues.positions.push(positions);
            queues.ids.push(ids);
        }
        queues
    }

    /// Each statement that is next in some list, with all the lists in which it is.
    fn heads(&self) -> Vec<(StatementId, Set)> {
        let mut heads: Vec<(StatementId, Set)> = Vec::new();
        for (index, ids) in self.ids.iter().enumerate() {
            let Some(&id) = ids.get(self.next[index]) else {
                continue;
            };
            match heads.iter_mut().find(|(known, _)| *known == id) {
                Some((_, lists)) => *lists |= 1 << index,
                None => heads.push((id, 1 << index)),
            }
        }
        heads
    }

    /// The statement to write next. One with the `previous` one's owners can share its conditional.
    fn choose(&self, previous: Set) -> Option<(StatementId, Set)> {
        let heads = self.heads();
        let mut ready = heads
            .iter()
            .filter(|(id, lists)| self.holders[*id] == *lists);
        let alike = ready.clone().find(|(_, lists)| *lists == previous);
        if let Some(&head) = alike.or_else(|| ready.next()) {
            return Some(head);
        }
        // The one that has moved furthest holds up the most others.
        heads.into_iter().max_by_key(|&(id, _)| self.distance(id))
    }

    /// The most statements that are left before this one in any list.
    fn distance(&self, id: StatementId) -> usize {
        let lists = self.positions.iter().zip(&self.next);
        let distances =
            lists.filter_map(|(positions, &next)| positions.get(&id)?.checked_sub(next));
        distances.max().unwrap_or_default()
    }

    fn take(&mut self, id: StatementId, lists: Set) {
        self.holders[id] &= !lists;
        for (index, next) in self.next.iter_mut().enumerate() {
            if lists & (1 << index) != 0 {
                *next += 1;
            }
        }
    }
}
