//! Which of a target's `:` blocks has its commands. The first with any wins, as under NMAKE.

use rustc_hash::FxHashMap;

use super::spellings::{compared_text, is_same_target};
use crate::ir::{Block, Id, Makefile, Name, Position, Recipe};

#[derive(Default)]
pub struct RecipeHolders {
    by_node: Vec<Option<Id<Block>>>,
    /// For each further spelling of a node that NMAKE takes for another target.
    by_spelling: FxHashMap<String, Option<Id<Block>>>,
}

impl RecipeHolders {
    /// Gives `recipe` to `block`. If its target has other commands, the error is their block's line.
    pub fn attach(
        &mut self,
        recipe: Id<Recipe>,
        block: Id<Block>,
        makefile: &mut Makefile,
    ) -> Result<(), Position> {
        let Block {
            target,
            independent,
            ..
        } = makefile.blocks[block];
        let holder = self.holder_of(target, makefile);
        if !independent && let Some(earlier) = *holder {
            let Block {
                recipe: earlier_recipe,
                position,
                ..
            } = makefile.blocks[earlier];
            let is_empty = |recipe: Id<Recipe>| makefile.recipes[recipe].commands.is_empty();
            if earlier_recipe == Some(recipe) || is_empty(recipe) {
                return Ok(());
            }
            if !earlier_recipe.is_some_and(is_empty) {
                return Err(position);
            }
            // Stray blanks under an earlier line must not cost a target its commands.
            makefile.blocks[earlier].recipe = None;
        }
        *holder = Some(block);
        makefile.blocks[block].recipe = Some(recipe);
        Ok(())
    }

    fn holder_of(&mut self, target: Id<Name>, makefile: &Makefile) -> &mut Option<Id<Block>> {
        let node = makefile.names.node(target).index();
        if self.by_node.len() <= node {
            self.by_node.resize(node + 1, None);
        }
        let first = self.by_node[node].map_or(target, |first| makefile.blocks[first].target);
        if is_same_target(&makefile.names, first, target) {
            &mut self.by_node[node]
        } else {
            self.by_spelling
                .entry(compared_text(&makefile.names, target))
                .or_default()
        }
    }
}
