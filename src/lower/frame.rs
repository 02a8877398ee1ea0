//! A target on the walk's stack: which of its dependents have been taken, and the [`Step`] that
//! they add up to.
//!
//! All `:` blocks of a target share one frame. Each `::` block has its own, one after another.

use super::Step;
use super::trail::Link;
use crate::ir::{Block, Dependent, Id, Makefile, Matching, Name, Node, Rule, Switches};

/// Whether a frame looks for an inference rule. The `::` blocks without commands share one step
/// for that, after all others, so that the source makes no other block stale:
///
/// ```text
/// page.out :: page.src      # second, by the rule .src.out
/// page.out :: style.txt     # first
///     restyle $@
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum RuleUse {
    /// The frame's blocks may use a rule, unless an earlier block of the target had commands.
    Allowed,
    /// The frame leaves the rule to the target's last step.
    Deferred,
    /// The frame is that last step, and exists only for the rule.
    RuleOnly,
}

/// A target's `::` blocks without commands, gathered for the step of [`RuleUse::RuleOnly`].
#[derive(Debug)]
struct Commandless {
    first: Id<Block>,
    inputs: Vec<Id<Name>>,
}

/// A place in a block's list of dependents.
#[derive(Clone, Copy, Debug)]
pub struct Cursor {
    pub block: Id<Block>,
    /// How many dependents have been taken.
    pub taken: usize,
}

impl Cursor {
    pub fn at_start(block: Id<Block>) -> Self {
        Self { block, taken: 0 }
    }

    /// The block's next dependent.
    pub fn advance(&mut self, makefile: &Makefile) -> Option<Dependent> {
        let dependents = &makefile.dependents[makefile.blocks[self.block].dependents];
        let dependent = *dependents.get(self.taken)?;
        self.taken += 1;
        Some(dependent)
    }
}

/// A target whose dependents are being visited.
#[derive(Debug)]
pub struct Frame {
    target: Id<Name>,
    /// The first of the blocks that make up the step. A target that only a rule makes has none.
    first: Option<Id<Block>>,
    /// `None` once the blocks have no more dependents.
    cursor: Option<Cursor>,
    inputs: Vec<Id<Name>>,
    /// The rule that was found, and its source.
    inference: Option<(Id<Rule>, Id<Name>)>,
    /// The rule's own dependents that are yet to be taken, last first.
    rule_dependents: Vec<Id<Name>>,
    /// How many steps with commands the walk had given when a rule was last looked for.
    inferred_at: Option<usize>,
    rule_use: RuleUse,
    /// Which of the target's `::` blocks this is, from zero.
    part: u32,
    commandless: Option<Commandless>,
    /// Whether a step of the target has had commands.
    is_made: bool,
}

impl Frame {
    /// The first frame of the target that `name` means.
    pub fn new(makefile: &Makefile, name: Id<Name>) -> Self {
        let node = makefile.names.node(name);
        let first = makefile.first_block(node);
        // One more for an inferred source.
        let room = first.map_or(0, |block| {
            makefile.blocks[block].dependents.range().len() + 1
        });
        Self {
            target: target_name(makefile, name),
            first,
            cursor: first.map(Cursor::at_start),
            inputs: Vec::with_capacity(room),
            inference: None,
            rule_dependents: Vec::new(),
            inferred_at: None,
            rule_use: first_rule_use(makefile, node),
            part: 0,
            commandless: None,
            is_made: false,
        }
    }

    pub fn target(&self) -> Id<Name> {
        self.target
    }

    /// The target, and the block that named the dependent which was taken last.
    pub fn link(&self) -> Link {
        let block = self.cursor.map(|cursor| cursor.block).or(self.first);
        Link {
            target: self.target,
            block,
        }
    }

    /// Whether a dependency line has the frame's name as its target.
    pub fn has_block(&self) -> bool {
        self.first.is_some()
    }

    /// The blocks that make up the step.
    pub fn blocks<'a>(&self, makefile: &'a Makefile) -> impl Iterator<Item = &'a Block> + use<'a> {
        let block = |id: Id<Block>| &makefile.blocks[id];
        std::iter::successors(self.first.map(block), move |last| {
            next_in_step(last).map(block)
        })
    }

    pub fn has_commands(&self, makefile: &Makefile) -> bool {
        self.blocks(makefile).any(|block| block.recipe.is_some())
    }

    /// Whether a step of the target has had commands.
    pub fn is_made(&self) -> bool {
        self.is_made
    }

    /// The next dependent of the blocks, and the target as that block spells it.
    pub fn next_dependent(&mut self, makefile: &Makefile) -> Option<(Dependent, Id<Name>)> {
        while let Some(cursor) = &mut self.cursor {
            let block = &makefile.blocks[cursor.block];
            if let Some(dependent) = cursor.advance(makefile) {
                return Some((dependent, block.target));
            }
            self.cursor = next_in_step(block).map(Cursor::at_start);
        }
        None
    }

    pub fn add_input(&mut self, input: Id<Name>) {
        self.inputs.push(input);
    }

    /// How many steps with commands the walk had given when a rule was last looked for.
    pub fn inferred_at(&self) -> Option<usize> {
        self.inferred_at
    }

    pub fn has_rule(&self) -> bool {
        self.inference.is_some()
    }

    /// Whether a rule should be looked for.
    pub fn wants_rule(&self) -> bool {
        if self.has_rule() {
            return false;
        }
        match self.rule_use {
            RuleUse::Allowed => !self.is_made,
            RuleUse::Deferred => false,
            RuleUse::RuleOnly => true,
        }
    }

    pub fn set_rule(&mut self, rule: Id<Rule>, source: Id<Name>) {
        self.inference = Some((rule, source));
    }

    /// Ends a look for a rule. If one was found, its source becomes the first input and is returned.
    pub fn take_source(
        &mut self,
        makefile: &Makefile,
        steps_with_commands: usize,
    ) -> Option<Id<Name>> {
        self.inferred_at = Some(steps_with_commands);
        let (rule, source) = self.inference?;
        let others = makefile.dependents[makefile.rules[rule].dependents].iter();
        self.rule_dependents = others
            .rev()
            .filter_map(|dependent| dependent.name())
            .collect();
        // A rule without a source gives the target in its place.
        if makefile.names.node(source) == makefile.names.node(self.target) {
            return None;
        }
        self.inputs.insert(0, source);
        Some(source)
    }

    /// Makes the next of the rule's own dependents an input, and returns it.
    pub fn take_rule_dependent(&mut self) -> Option<Id<Name>> {
        let input = self.rule_dependents.pop()?;
        self.inputs.push(input);
        Some(input)
    }

    /// The step of a frame whose inputs have all been visited. Its inputs may still have repeats.
    /// `named_in` is the nearest block on the way to the goal.
    pub fn finish(
        &mut self,
        makefile: &Makefile,
        named_in: Option<Id<Block>>,
        depth: usize,
    ) -> Step {
        let first = self.first.map(|block| &makefile.blocks[block]);
        let with_commands = self.blocks(makefile).find(|block| block.recipe.is_some());
        let mut step = Step {
            target: self.target,
            inputs: std::mem::take(&mut self.inputs),
            recipe: None,
            inference: None,
            position: match (with_commands.or(first), self.inference) {
                (Some(block), _) => block.position,
                (None, Some((rule, _))) => makefile.rules[rule].position,
                (None, None) => unreachable!("a frame is opened only for a block or a rule"),
            },
            switches: first.map(|block| block.switches).unwrap_or_default(),
            part: first
                .is_some_and(|block| block.independent)
                .then_some(self.part),
            has_next_part: false,
            always: false,
            depth,
        };
        if let Some(block) = with_commands
            && let Some(recipe) = block.recipe
        {
            step.recipe = Some(recipe);
            step.switches = makefile.recipes[recipe].switches;
            step.always = block.independent && block.dependents.is_empty();
        } else if let Some((rule, _)) = self.inference {
            let rule = &makefile.rules[rule];
            step.recipe = Some(rule.recipe);
            step.inference = self.inference;
            step.switches = switches_of_rule(makefile, rule, first, named_in);
        }
        self.is_made |= step.recipe.is_some();
        step
    }

    /// The frame for the step that follows `step` among a target's `::` blocks. `has_rule_for` says
    /// whether a rule could make a name, if its source appeared.
    pub fn next_part(
        mut self,
        makefile: &Makefile,
        step: &Step,
        has_rule_for: impl FnOnce(Id<Name>) -> bool,
    ) -> Option<Self> {
        let first = self.first?;
        let block = &makefile.blocks[first];
        if !block.independent || self.rule_use == RuleUse::RuleOnly {
            return None;
        }
        if self.rule_use == RuleUse::Deferred && block.recipe.is_none() {
            let gathered = self.commandless.get_or_insert(Commandless {
                first,
                inputs: Vec::new(),
            });
            gathered.inputs.extend(&step.inputs);
        }
        self.part += 1;
        self.inference = None;
        self.inferred_at = None;
        if let Some(next) = block.next {
            self.first = Some(next);
            self.cursor = Some(Cursor::at_start(next));
            return Some(self);
        }
        let gathered = self.commandless.take()?;
        if !has_rule_for(self.target) {
            return None;
        }
        self.first = Some(gathered.first);
        self.inputs = gathered.inputs;
        self.rule_use = RuleUse::RuleOnly;
        Some(self)
    }
}

/// `$@` is spelled as the block spells it, since that is what its commands were written for.
pub fn target_name(makefile: &Makefile, name: Id<Name>) -> Id<Name> {
    let blocks = || makefile.blocks_of(makefile.names.node(name));
    let with_commands = blocks().find(|block| block.recipe.is_some());
    with_commands
        .or_else(|| blocks().next())
        .map_or(name, |block| block.target)
}

/// The target's next block, if it belongs to the same step.
fn next_in_step(block: &Block) -> Option<Id<Block>> {
    if block.independent { None } else { block.next }
}

fn first_rule_use(makefile: &Makefile, node: Id<Node>) -> RuleUse {
    let mut blocks = makefile.blocks_of(node).peekable();
    let has_parts = blocks
        .peek()
        .is_some_and(|first| first.independent && first.next.is_some());
    if has_parts && blocks.any(|block| block.recipe.is_none()) {
        RuleUse::Deferred
    } else {
        RuleUse::Allowed
    }
}

/// The switches that a rule's commands obey when they serve a target with this `block`.
///
/// An extension rule takes those of the target's own line, or else of the line that names the
/// target. A pattern rule has its own, and adds those of the target's line.
fn switches_of_rule(
    makefile: &Makefile,
    rule: &Rule,
    block: Option<&Block>,
    named_in: Option<Id<Block>>,
) -> Switches {
    let own = makefile.recipes[rule.recipe].switches;
    if rule.matching == Matching::Extensions {
        let line = block.or(named_in.map(|block| &makefile.blocks[block]));
        line.map_or(own, |line| line.switches)
    } else {
        block.map_or(own, |block| block.switches.with(own))
    }
}
