//! The names that a goal is declared to need, in about the order that the walk comes to them.

use crate::ir::{Block, Id, Makefile, Name};

/// A walk that asks nothing of the disk and picks no rules, so it can run ahead of the real one.
#[derive(Debug, Default)]
pub struct Reach {
    goal: Option<Id<Name>>,
    /// Each open block, and how many of its dependents have been taken.
    stack: Vec<(Id<Block>, usize)>,
    seen: Vec<bool>,
}

impl Reach {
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
            if !std::mem::replace(&mut self.seen[node.index()], true) {
                self.stack.extend(makefile.first_block(node).map(|block| (block, 0)));
                return Some(target_name(makefile, name));
            }
        }
    }

    fn next_dependent(&mut self, makefile: &Makefile) -> Option<Id<Name>> {
        loop {
            let (id, taken) = self.stack.last_mut()?;
            let block = &makefile.blocks[*id];
            if let Some(dependent) = makefile.dependents[block.dependents].get(*taken) {
                *taken += 1;
                return Some(makefile.written_name(*dependent));
            }
            self.stack.pop();
            self.stack.extend(block.next.map(|next| (next, 0)));
        }
    }
}

/// `$@` is spelled as the block spells it, since that is what its commands were written for.
pub fn target_name(makefile: &Makefile, name: Id<Name>) -> Id<Name> {
    let blocks = || makefile.blocks_of(makefile.names.node(name));
    let with_commands = blocks().find(|block| block.recipe.is_some());
    with_commands.or_else(|| blocks().next()).map_or(name, |block| block.target)
}
