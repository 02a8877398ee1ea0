//! Checks tables that come from a file, so that no id in them can point outside or go round.

use super::{Fragment, List, Makefile, Position};

/// Walks over fragments recurse. The reader's limits keep real tables far below this.
const NESTING_LIMIT: u16 = 512;

impl Makefile {
    /// Makes tables that were loaded ready for use, and says whether they are sound.
    pub fn revive(&mut self) -> bool {
        self.names.revive() && self.graph_is_sound() && self.commands_are_sound()
    }

    fn has_position(&self, position: Position) -> bool {
        self.sources.has(position.source)
    }

    fn graph_is_sound(&self) -> bool {
        let blocks = self.blocks.iter().all(|(id, block)| {
            self.names.has(block.target)
                && self.has_position(block.position)
                && self.dependents.has_all(block.dependents)
                && block.recipe.is_none_or(|recipe| self.recipes.has(recipe))
                && block.next.is_none_or(|next| self.blocks.has(next) && next.index() > id.index())
        });
        let rules = self.rules.rows().iter().all(|rule| {
            let texts =
                [rule.from_path, rule.to_path, Some(rule.from_extension), Some(rule.to_extension)];
            self.has_position(rule.position)
                && self.recipes.has(rule.recipe)
                && self.dependents.has_all(rule.dependents)
                && texts.into_iter().flatten().all(|text| self.texts.has(text))
        });
        blocks
            && rules
            && self.dependents.rows().iter().all(|dependent| match dependent.name() {
                Ok(name) => self.names.has(name),
                Err(search) => self.searches.has(search),
            })
            && self
                .searches
                .rows()
                .iter()
                .all(|it| self.names.has(it.name) && self.texts.has(it.directories))
            && self
                .precious
                .iter()
                .chain(
                    [&self.goals.default, &self.goals.before, &self.goals.after]
                        .into_iter()
                        .flatten(),
                )
                .all(|&name| self.names.has(name))
            && self.macros.iter().all(|it| self.texts.has(it.name) && self.texts.has(it.value))
            && self
                .chains
                .iter()
                .flatten()
                .all(|&(first, last)| self.blocks.has(first) && self.blocks.has(last))
    }

    fn commands_are_sound(&self) -> bool {
        // A fragment may hold only earlier ones, and each counts how deeply it nests.
        let mut depths: Vec<u16> = Vec::with_capacity(self.fragments.rows().len());
        for fragment in self.fragments.rows() {
            let below = |list: List<Fragment>| {
                Some(depths.get(list.range())?.iter().max().map_or(0, |it| it + 1))
            };
            let depth = match *fragment {
                Fragment::Text(text) => self.texts.has(text).then_some(0),
                Fragment::File(..) | Fragment::FirstDependent(_) => Some(0),
                Fragment::Fault(fault) => self.faults.has(fault).then_some(0),
                Fragment::Call(function, arguments) => (self
                    .arguments
                    .rows()
                    .get(arguments.range()))
                .filter(|arguments| arguments.len() == function.arity())
                .and_then(|all| all.iter().try_fold(0, |most, it| Some(below(it.0)?.max(most)))),
                Fragment::Inline(file) => (self.inline_files.rows().get(file.index()))
                    .and_then(|file| Some(below(file.name)?.max(below(file.content)?))),
            };
            let Some(depth @ 0..NESTING_LIMIT) = depth else { return false };
            depths.push(depth);
        }
        self.recipes.rows().iter().all(|recipe| self.commands.has_all(recipe.commands))
            && self
                .commands
                .rows()
                .iter()
                .all(|it| self.has_position(it.position) && self.fragments.has_all(it.fragments))
    }
}
