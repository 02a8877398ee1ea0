//! Checks tables that come from a file, so that no id in them can point outside or go round.

use super::{
    Block, Command, Dependent, DependentKind, Fragment, Id, List, Macro, Makefile, Position, Rule,
    Search,
};

/// Walks over fragments recurse. The reader's limits keep real tables far below this.
const NESTING_LIMIT: u16 = 512;

impl Makefile {
    /// Makes tables that were loaded ready for use, and says whether they are sound.
    pub fn revive(&mut self) -> bool {
        self.names.revive()
            && self.graph_is_sound()
            && self.settings_are_sound()
            && self.commands_are_sound()
    }

    fn has_position(&self, position: Position) -> bool {
        self.sources.has(position.source)
    }

    fn graph_is_sound(&self) -> bool {
        let has_ends = |&(first, last)| self.blocks.has(first) && self.blocks.has(last);
        self.blocks
            .iter()
            .all(|(id, block)| self.block_is_sound(id, block))
            && self.chains.iter().flatten().all(has_ends)
            && self
                .rules
                .rows()
                .iter()
                .all(|rule| self.rule_is_sound(rule))
            && self.dependents_are_sound()
    }

    fn block_is_sound(&self, id: Id<Block>, block: &Block) -> bool {
        // A link that only goes forward cannot go round.
        let goes_forward = |next: Id<Block>| self.blocks.has(next) && next.index() > id.index();
        self.names.has(block.target)
            && self.has_position(block.position)
            && self.dependents.has_all(block.dependents)
            && block.recipe.is_none_or(|recipe| self.recipes.has(recipe))
            && block.next.is_none_or(goes_forward)
    }

    fn rule_is_sound(&self, rule: &Rule) -> bool {
        let texts = [
            rule.from_path,
            rule.to_path,
            Some(rule.from_extension),
            Some(rule.to_extension),
        ];
        self.has_position(rule.position)
            && self.recipes.has(rule.recipe)
            && self.dependents.has_all(rule.dependents)
            && texts.into_iter().flatten().all(|text| self.texts.has(text))
    }

    fn dependents_are_sound(&self) -> bool {
        let is_known = |dependent: &Dependent| match dependent.kind() {
            DependentKind::Named(name) => self.names.has(name),
            DependentKind::Searched(search) => self.searches.has(search),
        };
        let is_whole =
            |search: &Search| self.names.has(search.name) && self.texts.has(search.directories);
        self.dependents.rows().iter().all(is_known) && self.searches.rows().iter().all(is_whole)
    }

    /// The macros, and the targets that directives name.
    fn settings_are_sound(&self) -> bool {
        let goals = [self.goals.default, self.goals.before, self.goals.after];
        let mut targets = self.precious.iter().chain(goals.iter().flatten());
        let has_texts = |entry: &Macro| self.texts.has(entry.name) && self.texts.has(entry.value);
        let mut macros = self.macros.iter().chain(self.locals.rows());
        targets.all(|&name| self.names.has(name)) && macros.all(has_texts)
    }

    fn commands_are_sound(&self) -> bool {
        let mut depths = Vec::with_capacity(self.fragments.rows().len());
        for &fragment in self.fragments.rows() {
            match self.nesting_depth(fragment, &depths) {
                Some(depth) if depth < NESTING_LIMIT => depths.push(depth),
                _ => return false,
            }
        }
        let is_whole = |command: &Command| {
            self.has_position(command.position)
                && self.fragments.has_all(command.fragments)
                && self.locals.has_all(command.locals)
        };
        self.recipes
            .rows()
            .iter()
            .all(|recipe| self.commands.has_all(recipe.commands))
            && self.commands.rows().iter().all(is_whole)
    }

    /// How many levels of fragments lie inside this one, or `None` if it is unsound. `earlier` has
    /// the depths of the fragments before it, which are the only ones that it may hold.
    fn nesting_depth(&self, fragment: Fragment, earlier: &[u16]) -> Option<u16> {
        let depth_around = |list: List<Fragment>| {
            let deepest = earlier.get(list.range())?.iter().max();
            Some(deepest.map_or(0, |depth| depth + 1))
        };
        match fragment {
            Fragment::Text(text) => self.texts.has(text).then_some(0),
            Fragment::File(..) | Fragment::FirstDependent(_) => Some(0),
            Fragment::Fault(fault) => self.faults.has(fault).then_some(0),
            Fragment::Call(function, arguments) => {
                let arguments = self.arguments.rows().get(arguments.range())?;
                if arguments.len() != function.arity() {
                    return None;
                }
                let mut depth = 0;
                for argument in arguments {
                    depth = depth.max(depth_around(argument.0)?);
                }
                Some(depth)
            }
            Fragment::Inline(file) => {
                let file = self.inline_files.rows().get(file.index())?;
                Some(depth_around(file.name)?.max(depth_around(file.content)?))
            }
        }
    }
}
