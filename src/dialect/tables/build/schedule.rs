//! The steps of a parallel build that have been lowered and are not yet done.

use std::collections::{BTreeMap, VecDeque};

use rustc_hash::FxHashMap;

use crate::access::{Order, Wait};
use crate::ir::{Id, Name, Node};
use crate::lower::Step;
use crate::shell::Shell;

/// A place in [`Schedule::slots`]. Earlier steps have lower ones.
pub type Turn = usize;

/// A step, with the state that the steps before it left.
pub struct Pending {
    pub step: Step,
    pub shell: Shell,
    /// `$?`, once the step is known to be stale.
    pub newer: Option<Vec<Id<Name>>>,
    /// Files that it writes on the side.
    pub promises: Vec<std::path::PathBuf>,
}

#[derive(Default)]
struct Slot {
    /// A join has none.
    pending: Option<Pending>,
    blockers: usize,
    followers: Vec<Turn>,
    is_done: bool,
}

#[derive(Default)]
pub struct Schedule {
    pub order: Order,
    slots: Vec<Slot>,
    joins: Vec<Turn>,
    /// The last turn of each target that is not done.
    by_target: FxHashMap<Id<Node>, Turn>,
    unfinished: usize,
    /// Turns that wait for nothing, and have yet to be judged.
    pub unblocked: VecDeque<Turn>,
    /// Jobs that may start, by their first turn, so that they start in the makefile's order.
    pub ready: BTreeMap<Turn, Vec<Turn>>,
    /// Stale steps of batch rules, by rule, until they are shared out.
    pub batches: BTreeMap<usize, Vec<Turn>>,
}

impl Schedule {
    pub fn is_idle(&self) -> bool {
        self.unfinished == 0
    }

    pub fn is_done(&self, turn: Turn) -> bool {
        self.slots[turn].is_done
    }

    /// The turn that makes the target, if it is not done.
    pub fn maker(&self, target: Id<Node>) -> Option<Turn> {
        self.by_target.get(&target).copied().filter(|&turn| !self.is_done(turn))
    }

    pub fn pending(&mut self, turn: Turn) -> Option<&mut Pending> {
        self.slots[turn].pending.as_mut()
    }

    /// Gives a step its turn. It waits for nothing until [`Self::block`] says what.
    pub fn add(&mut self, target: Id<Node>, pending: Pending) -> Turn {
        self.by_target.insert(target, self.slots.len());
        self.push(Some(pending))
    }

    fn push(&mut self, pending: Option<Pending>) -> Turn {
        self.slots.push(Slot { pending, ..Slot::default() });
        self.unfinished += 1;
        self.slots.len() - 1
    }

    /// Makes the turn wait, and lists it as unblocked if there is nothing to wait for.
    pub fn block(&mut self, turn: Turn, waits: &[Wait]) {
        while let Some(members) = self.order.joins().get(self.joins.len()).cloned() {
            let join = self.push(None);
            self.joins.push(join);
            self.follow(join, &members);
        }
        self.follow(turn, waits);
    }

    fn follow(&mut self, turn: Turn, waits: &[Wait]) {
        for wait in waits {
            let earlier = match *wait {
                Wait::Step(earlier) => earlier,
                Wait::Join(join) => self.joins[join],
            };
            if !self.is_done(earlier) {
                self.slots[earlier].followers.push(turn);
                self.slots[turn].blockers += 1;
            }
        }
        if self.slots[turn].blockers == 0 {
            self.unblocked.push_back(turn);
        }
    }

    /// Ends a turn, and returns its step.
    pub fn finish(&mut self, turn: Turn) -> Option<Pending> {
        let slot =
            std::mem::replace(&mut self.slots[turn], Slot { is_done: true, ..Slot::default() });
        self.unfinished -= 1;
        for follower in slot.followers {
            self.slots[follower].blockers -= 1;
            if self.slots[follower].blockers == 0 {
                self.unblocked.push_back(follower);
            }
        }
        slot.pending
    }

    /// Splits each batch into at most `jobs` ready jobs.
    pub fn share_out_batches(&mut self, jobs: usize) {
        for mut turns in std::mem::take(&mut self.batches).into_values() {
            turns.sort_unstable();
            for part in turns.chunks(turns.len().div_ceil(jobs)) {
                self.ready.insert(part[0], part.to_vec());
            }
        }
    }
}
