//! The walk over a goal's dependents: depth first, left to right, and resumable.
//!
//! Nothing about a target is decided before its turn, since earlier commands may write its source.

use super::inference::{self, Rules};
use super::reach::{self, Reach};
use super::trail::{Link, Trail};
use super::{Disk, Step, hints, pattern_rules};
use crate::diagnostic::{Diagnostic, Result};
use crate::host::name;
use crate::ir::{Block, DependentKind, Id, Makefile, Matching, Name, Node, Position, Rule, Search};

/// What the walk came to next.
#[derive(Debug)]
pub enum WalkEvent {
    /// A target whose dependents have all had their steps.
    Step(Step),
    /// A name with no file, block or rule. The next call tries it again, unless it is skipped.
    Unresolved(Id<Name>),
    /// The goal is done.
    Finished,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Unvisited,
    /// On the stack.
    Open,
    /// Visited, and has no commands.
    Closed,
    /// Visited, and has commands: it counts as existing even if they have yet to run.
    Made,
}

/// Whether a frame looks for an inference rule. The `::` blocks without commands share one step
/// for that, after all others, so that the source makes no other block stale:
///
/// ```text
/// page.out :: page.src      # second, by the rule .src.out
/// page.out :: style.txt     # first
///     restyle $@
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Turn {
    /// The blocks in the frame may use a rule.
    Infers,
    /// They leave that to the last step.
    LeavesRule,
    /// This is that step.
    OnlyRule,
}

#[derive(Debug)]
struct Commandless {
    first: Id<Block>,
    inputs: Vec<Id<Name>>,
}

/// A target whose dependents are being visited.
#[derive(Debug)]
struct Frame {
    target: Id<Name>,
    /// The first of the blocks that make up the step: all `:` blocks, or one `::` block.
    first: Option<Id<Block>>,
    /// The block whose dependents are being visited, and how many of them have been.
    cursor: Option<(Id<Block>, usize)>,
    inputs: Vec<Id<Name>>,
    inference: Option<(Id<Rule>, Id<Name>)>,
    /// The rule's own dependents that are yet to be visited, last first.
    from_rule: Vec<Id<Name>>,
    part: u32,
    /// The `::` blocks so far that have no commands, if the target has several blocks.
    commandless: Option<Commandless>,
    turn: Turn,
    made: bool,
    /// The number of steps with commands when a rule was last looked for.
    inferred_at: Option<usize>,
}

/// A makefile and the state of the walk over it.
#[derive(Debug)]
pub struct Lowering {
    /// The tables. Lowering adds names to them, and nothing else.
    pub makefile: Makefile,
    rules: Rules,
    states: Vec<State>,
    stack: Vec<Frame>,
    /// The name whose turn it is.
    wanted: Option<Id<Name>>,
    /// For each node, the last step that listed it, to drop repeats in one pass.
    listed_by: Vec<u32>,
    steps: u32,
    steps_with_commands: usize,
    ahead: Reach,
    trail: Trail,
    /// Room for the name and the key of each source that inference tries.
    scratch: (String, String),
}

impl Lowering {
    /// A walk that has visited nothing.
    pub fn new(makefile: Makefile) -> Self {
        Self {
            rules: Rules::new(&makefile),
            makefile,
            states: Vec::new(),
            stack: Vec::new(),
            wanted: None,
            listed_by: Vec::new(),
            steps: 0,
            steps_with_commands: 0,
            ahead: Reach::default(),
            trail: Trail::default(),
            scratch: Default::default(),
        }
    }

    /// Turns to a goal. Targets that earlier goals reached are not visited again.
    pub fn start(&mut self, goal: Id<Name>) {
        while let Some(abandoned) = self.stack.pop() {
            self.set_state(abandoned.target, State::Unvisited);
        }
        self.wanted = Some(goal);
        self.ahead.start(goal);
    }

    /// Goes on past the name that was [`WalkEvent::Unresolved`].
    pub fn skip(&mut self) {
        if let Some(name) = self.wanted.take() {
            self.set_state(name, State::Closed);
        }
    }

    /// Takes back a step without commands, so that a rule is looked for again.
    pub fn reopen(&mut self, step: &Step) {
        self.set_state(step.target, State::Unvisited);
        self.wanted = Some(step.target);
    }

    /// Whether a rule could make the name, if its source appeared.
    pub fn has_rule_for(&self, name: Id<Name>) -> bool {
        let names = &self.makefile.names;
        let (makefile, target) = (&self.makefile, name::unquote(names.spelling(name)));
        let fits = |&id: &Id<Rule>| {
            let rule = &makefile.rules[id];
            matches!(rule.matching, Matching::Pattern { .. })
                && pattern_rules::stem(makefile, rule, &target).is_some()
        };
        let key = names.key(names.node(name));
        self.rules.candidates(key).iter().any(|candidate| candidate.fits(key))
            || self.rules.patterns.iter().any(fits)
    }

    /// The error for a name that stays [`WalkEvent::Unresolved`].
    pub fn no_way_to_make(&self, name: Id<Name>) -> Diagnostic {
        let link = self.link();
        let wanted_by = self.trail.targets(&self.makefile.names, link);
        let block = self.trail.naming_block(&self.makefile.names, link);
        hints::no_way_to_make(&self.makefile, &self.rules, name, &wanted_by, block)
    }

    /// Adds to the error of the command at `position` which targets it ran for.
    pub fn explain_failure(
        &self,
        error: Diagnostic,
        step: &Step,
        position: Position,
    ) -> Diagnostic {
        let (makefile, names) = (&self.makefile, &self.makefile.names);
        let block = makefile.first_block(names.node(step.target));
        let own = Some(Link { target: step.target, block });
        // A predefined rule is in no file, but the line that asked for it is.
        let is_in_file = !makefile.sources[position.source].is_predefined();
        let position = match self.trail.naming_block(names, own) {
            Some(block) if !is_in_file => makefile.blocks[block].position,
            _ => position,
        };
        hints::command_failed(makefile, error, &self.trail.targets(names, own), position)
    }

    /// The target whose dependents are being visited.
    fn link(&self) -> Option<Link> {
        let frame = self.stack.last()?;
        let block = frame.cursor.map(|(block, _)| block).or(frame.first);
        Some(Link { target: frame.target, block })
    }

    /// Walks on until there is something to tell.
    pub fn next(&mut self, disk: &mut Disk) -> Result<WalkEvent> {
        loop {
            if let Some(name) = self.wanted {
                self.look_ahead(disk);
                if !self.enter(name, disk)? {
                    return Ok(WalkEvent::Unresolved(name));
                }
                self.wanted = None;
            }
            let Some(mut frame) = self.stack.pop() else { return Ok(WalkEvent::Finished) };
            self.wanted = self.next_input(&mut frame, disk);
            if self.wanted.is_none() {
                return Ok(WalkEvent::Step(self.finish(frame)));
            }
            self.stack.push(frame);
        }
    }

    /// Has the disk learn the times of the coming names all at once, when that pays.
    fn look_ahead(&mut self, disk: &mut Disk) {
        let Some(count) = disk.prefetch_size() else { return };
        let mut coming = Vec::new();
        while coming.len() < count
            && let Some(name) = self.ahead.next(&self.makefile)
        {
            if matches!(self.state(self.makefile.names.node(name)), State::Unvisited | State::Open)
            {
                coming.push(name);
            }
        }
        disk.prefetch(&self.makefile.names, &coming);
    }

    fn state(&self, node: Id<Node>) -> State {
        self.states.get(node.index()).copied().unwrap_or(State::Unvisited)
    }

    fn set_state(&mut self, name: Id<Name>, state: State) {
        self.states.resize(self.makefile.names.node_count(), State::Unvisited);
        self.states[self.makefile.names.node(name).index()] = state;
    }

    /// Begins the visit of a name, and says whether there is any way to have it.
    fn enter(&mut self, name: Id<Name>, disk: &mut Disk) -> Result<bool> {
        let node = self.makefile.names.node(name);
        match self.state(node) {
            State::Closed | State::Made => return Ok(true),
            State::Open => {
                let path: Vec<_> = self.stack.iter().map(|frame| frame.target).collect();
                return Err(hints::cycle(&self.makefile, name, &path));
            }
            State::Unvisited => {}
        }
        let first = self.makefile.first_block(node);
        let mut frame = Frame {
            target: reach::target_name(&self.makefile, name),
            first,
            cursor: first.map(|block| (block, 0)),
            inputs: first.map_or_else(Vec::new, |block| {
                Vec::with_capacity(self.makefile.blocks[block].dependents.range().len() + 1)
            }),
            inference: None,
            from_rule: Vec::new(),
            part: 0,
            commandless: None,
            turn: self.first_turn(node),
            made: false,
            inferred_at: None,
        };
        if first.is_none() {
            frame.inference = self.infer(&frame, disk);
            if frame.inference.is_none() {
                let exists = disk.stamp(&self.makefile.names, name).exists();
                if exists {
                    self.set_state(name, State::Closed);
                }
                return Ok(exists);
            }
        }
        self.set_state(name, State::Open);
        self.trail.record(node, self.link());
        self.stack.push(frame);
        Ok(true)
    }

    fn first_turn(&self, node: Id<Node>) -> Turn {
        let mut blocks = self.makefile.blocks_of(node).peekable();
        let has_parts = blocks.peek().is_some_and(|it| it.independent && it.next.is_some());
        if has_parts && blocks.any(|block| block.recipe.is_none()) {
            Turn::LeavesRule
        } else {
            Turn::Infers
        }
    }

    /// The next of the frame's dependents that has not been visited.
    fn next_input(&mut self, frame: &mut Frame, disk: &mut Disk) -> Option<Id<Name>> {
        if frame.inferred_at.is_none()
            && let Some(source) = self.take_inferred(frame, disk)
        {
            return Some(source);
        }
        let own = self.makefile.names.node(frame.target);
        while let Some((id, index)) = frame.cursor {
            let block = self.makefile.blocks[id];
            let Some(&dependent) = self.makefile.dependents[block.dependents].get(index) else {
                frame.cursor = block.next.filter(|_| !block.independent).map(|next| (next, 0));
                continue;
            };
            frame.cursor = Some((id, index + 1));
            let input = match dependent.kind() {
                DependentKind::Named(name) => name,
                DependentKind::Searched(search) => self.search(search, disk),
            };
            let names = &self.makefile.names;
            let node = names.node(input);
            // NMAKE compares spellings, so `.\a: a` is no cycle there.
            if node == own
                && !names.spelling(input).eq_ignore_ascii_case(names.spelling(block.target))
            {
                continue;
            }
            frame.inputs.push(input);
            if matches!(self.state(node), State::Unvisited | State::Open) {
                return Some(input);
            }
        }
        if let Some(input) = frame.from_rule.pop() {
            frame.inputs.push(input);
            return Some(input);
        }
        // The dependents' commands may have written the source.
        let may_have_appeared = frame.inference.is_none()
            && frame.inferred_at != Some(self.steps_with_commands)
            && !self.has_commands(frame);
        may_have_appeared.then(|| self.take_inferred(frame, disk)).flatten()
    }

    fn take_inferred(&mut self, frame: &mut Frame, disk: &mut Disk) -> Option<Id<Name>> {
        frame.inferred_at = Some(self.steps_with_commands);
        let may_infer = match frame.turn {
            Turn::Infers => !frame.made,
            Turn::LeavesRule => false,
            Turn::OnlyRule => true,
        };
        if frame.inference.is_none() && may_infer {
            frame.inference = self.infer(frame, disk);
        }
        let (rule, source) = frame.inference?;
        let (makefile, names) = (&self.makefile, &self.makefile.names);
        let others =
            makefile.dependents[makefile.rules[rule].dependents].iter().filter_map(|it| it.name());
        frame.from_rule = others.rev().collect();
        // A rule without a source gives the target in its place.
        let source =
            Some(source).filter(|&source| names.node(source) != names.node(frame.target))?;
        frame.inputs.insert(0, source);
        Some(source)
    }

    fn blocks(&self, frame: &Frame) -> impl Iterator<Item = &Block> {
        let block = |id: Id<Block>| &self.makefile.blocks[id];
        std::iter::successors(frame.first.map(block), move |last| {
            last.next.filter(|_| !last.independent).map(block)
        })
    }

    fn has_commands(&self, frame: &Frame) -> bool {
        self.blocks(frame).any(|block| block.recipe.is_some())
    }

    fn infer_by_pattern(&mut self, frame: &Frame, disk: &mut Disk) -> Option<(Id<Rule>, Id<Name>)> {
        let (makefile, has_commands) = (&self.makefile, self.has_commands(frame));
        let (node, exceptions) = (makefile.names.node(frame.target), &makefile.inference);
        if exceptions.never.contains(&node) || (has_commands && !exceptions.always.contains(&node))
        {
            return None;
        }
        let is_target = |source: &str| {
            let other = makefile.names.find(&name::key(source))?;
            let is_open = other == node || self.state(other) == State::Open;
            (is_open || makefile.first_block(other).is_some() || self.state(other) == State::Made)
                .then_some(!is_open)
        };
        let mut search = pattern_rules::Search {
            makefile,
            rules: &self.rules.patterns,
            disk,
            is_target: &is_target,
        };
        let (spelling, may_chain) =
            (makefile.names.spelling(frame.target), !exceptions.unchained.contains(&node));
        let has_dependents = self.blocks(frame).any(|block| !block.dependents.is_empty());
        let (rule, source) = search.find(
            &name::unquote(spelling),
            frame.first.map(|_| has_dependents),
            may_chain,
        )?;
        Some((rule, self.makefile.names.intern(&name::quote_if_needed(&source))))
    }

    /// The best rule whose source exists or is a target.
    fn infer(&mut self, frame: &Frame, disk: &mut Disk) -> Option<(Id<Rule>, Id<Name>)> {
        if !self.rules.patterns.is_empty() {
            return self.infer_by_pattern(frame, disk);
        }
        let makefile = &self.makefile;
        let target_key = makefile.names.key(makefile.names.node(frame.target));
        let candidates = self.rules.candidates(target_key);
        if candidates.is_empty() {
            return None;
        }
        let target = name::unquote(makefile.names.spelling(frame.target));
        let (mut source, mut key) = std::mem::take(&mut self.scratch);
        let candidate = candidates.iter().filter(|it| it.fits(target_key)).find(|candidate| {
            let rule = &makefile.rules[candidate.rule];
            inference::source_name_into(makefile, rule, &target, &mut source);
            name::key_into(&source, &mut key);
            match makefile.names.find(&key) {
                Some(node) if self.state(node) == State::Open => false,
                Some(node)
                    if makefile.first_block(node).is_some() || self.state(node) == State::Made =>
                {
                    true
                }
                Some(node) => disk.stamp(&makefile.names, makefile.names.first_name(node)).exists(),
                None => {
                    let directory = inference::source_directory(makefile, rule, &target);
                    disk.may_hold(directory, &candidate.extension) && disk.exists(&source)
                }
            }
        });
        let rule = candidate
            .filter(|it| !(self.has_commands(frame) && self.outranked(frame, it.rank, &key)))
            .map(|candidate| candidate.rule);
        let inference =
            rule.map(|rule| (rule, self.makefile.names.intern(&name::quote_if_needed(&source))));
        self.scratch = (source, key);
        inference
    }

    /// Whether an explicit dependent takes the place of an inferred one. Without this,
    /// `app.exe: app.obj` would hand `app.c` to the linker in `$**`.
    fn outranked(&self, frame: &Frame, rank: usize, source_key: &str) -> bool {
        let names = &self.makefile.names;
        self.blocks(frame)
            .flat_map(|block| &self.makefile.dependents[block.dependents])
            .map(|dependent| self.makefile.written_name(*dependent))
            .map(|name| names.key(names.node(name)))
            .any(|key| {
                name::split_file(key).1 == name::split_file(source_key).1
                    || self.rules.rank(key).is_some_and(|own| own < rank)
            })
    }

    /// The name in the current directory, or else in the first listed one that has it.
    fn search(&mut self, search: Id<Search>, disk: &mut Disk) -> Id<Name> {
        let Search { directories, name } = self.makefile.searches[search];
        let names = &self.makefile.names;
        let is_made = |node| self.state(node) == State::Made;
        if disk.stamp(names, name).exists() || is_made(names.node(name)) {
            return name;
        }
        let file = name::unquote(names.spelling(name));
        let found = self.makefile.texts[directories]
            .split(';')
            .map(|directory| name::join(name::unquote(directory).trim(), &file))
            .find(|path| names.find(&name::key(path)).is_some_and(is_made) || disk.exists(path));
        found.map_or(name, |path| self.makefile.names.intern(&name::quote_if_needed(&path)))
    }

    fn finish(&mut self, mut frame: Frame) -> Step {
        self.steps += 1;
        let names = &self.makefile.names;
        self.listed_by.resize(names.node_count(), 0);
        let mut inputs = std::mem::take(&mut frame.inputs);
        inputs.retain(|&input| {
            std::mem::replace(&mut self.listed_by[names.node(input).index()], self.steps)
                != self.steps
        });

        let first = frame.first.map(|id| self.makefile.blocks[id]);
        let own = self.blocks(&frame).find(|block| block.recipe.is_some()).copied();
        let inference = frame.inference.filter(|_| own.is_none());
        let rule = inference.map(|(rule, _)| self.makefile.rules[rule]);
        let recipe = own.and_then(|block| block.recipe).or(rule.map(|rule| rule.recipe));
        let block = own.or(first);
        let recipe_switches = recipe.map(|recipe| self.makefile.recipes[recipe].switches);
        let mut step = Step {
            target: frame.target,
            inputs,
            recipe,
            inference,
            position: block
                .map(|block| block.position)
                .or(rule.map(|rule| rule.position))
                .expect("a frame is opened only for a block or a rule"),
            switches: match (own, first) {
                (None, Some(block))
                    if rule.is_some_and(|it| it.matching != Matching::Extensions) =>
                {
                    block.switches.with(recipe_switches.unwrap_or_default())
                }
                (None, Some(block)) => block.switches,
                // A target without a block obeys the line that names it.
                (None, None) if rule.is_some_and(|it| it.matching == Matching::Extensions) => {
                    let naming = self.trail.naming_block(&self.makefile.names, self.link());
                    let named = naming.map(|block| self.makefile.blocks[block].switches);
                    named.or(recipe_switches).unwrap_or_default()
                }
                _ => recipe_switches.unwrap_or_default(),
            },
            part: first.filter(|block| block.independent).map(|_| frame.part),
            has_next_part: false,
            always: own.is_some_and(|block| block.independent && block.dependents.is_empty()),
            depth: self.stack.len(),
        };

        self.steps_with_commands += usize::from(recipe.is_some());
        frame.made |= recipe.is_some();
        let (target, made) = (frame.target, frame.made);
        match self.next_part(frame, &step) {
            Some(next) => {
                step.has_next_part = true;
                self.stack.push(next);
            }
            None => self.set_state(target, if made { State::Made } else { State::Closed }),
        }
        step
    }

    /// The frame for the step that follows `step` among a target's `::` blocks.
    fn next_part(&self, mut frame: Frame, step: &Step) -> Option<Frame> {
        let id = frame.first?;
        let block = self.makefile.blocks[id];
        if !block.independent || frame.turn == Turn::OnlyRule {
            return None;
        }
        if frame.turn == Turn::LeavesRule && block.recipe.is_none() {
            let gathered =
                frame.commandless.get_or_insert(Commandless { first: id, inputs: Vec::new() });
            gathered.inputs.extend(&step.inputs);
        }
        let mut next = Frame { inference: None, part: frame.part + 1, inferred_at: None, ..frame };
        if let Some(block) = block.next {
            (next.first, next.cursor) = (Some(block), Some((block, 0)));
            return Some(next);
        }
        let Commandless { first, inputs } = next.commandless.take()?;
        if !self.has_rule_for(next.target) {
            return None;
        }
        Some(Frame { first: Some(first), cursor: None, inputs, turn: Turn::OnlyRule, ..next })
    }
}
