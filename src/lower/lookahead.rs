//! The names that a goal is declared to need, in about the order that the walk comes to them, so
//! that their times can be prefetched.

use super::frame::{self, Cursor};
use crate::ir::{Id, Makefile, Name};

/// A walk that asks nothing of the disk and picks no rules, so it can run ahead of the real one.
#[derive(Debug, Default)]
pub struct Lookahead {
    /// The goal, until it has been given.
    goal: Option<Id<Name>>,
    stack: Vec<Cursor>,
    /// For each node, whether it has been given.
    seen: Vec<bool>,
}

impl Lookahead {
    /// Turns to a goal. What earlier goals reached is not given again.
    pub fn start(&mut self, goal: Id<Name>) {
        self.stack.clear();
        self.goal = Some(goal);
    }

    /// The next name, spelled as the walk will ask for it.
    pub fn next(&mut self, makefile: &Makefile) -> Option<Id<Name>> {
        self.seen.resize(makefile.names.node_count(), false);
        loop {
            let name = self.goal.take().or_else(|| self.next_dependent(makefile))?;
            let node = makefile.names.node(name);
            if self.seen[node.index()] {
                continue;
            }
            self.seen[node.index()] = true;
            if let Some(block) = makefile.first_block(node) {
                self.stack.push(Cursor::at_start(block));
            }
            return Some(frame::target_name(makefile, name));
        }
    }

    fn next_dependent(&mut self, makefile: &Makefile) -> Option<Id<Name>> {
        loop {
            let cursor = self.stack.last_mut()?;
            if let Some(dependent) = cursor.advance(makefile) {
                return Some(makefile.written_name(dependent));
            }
            if let Some(next) = makefile.blocks[cursor.block].next {
                *cursor = Cursor::at_start(next);
            } else {
                self.stack.pop();
            }
        }
    }
}
