//! The walk over a goal's dependents: depth first, left to right, and resumable.
//!
//! Nothing about a target is decided before its turn, since earlier commands may write its source:
//!
//! ```text
//! all: generate parse.obj      the rule for parse.obj is chosen after the step of `generate`,
//! generate:                    which the caller runs before it asks for the next event
//!     yacc -o parse.c parse.y
//! ```
//!
//! The stack is a vector, so a chain of dependents may be as deep as memory allows.

use super::frame::Frame;
use super::inference::Inference;
use super::lookahead::Lookahead;
use super::trail::{Link, Trail};
use super::visits::{Visit, Visits};
use super::{Disk, Step, errors, search_path};
use crate::diagnostic::{Diagnostic, Result};
use crate::ir::{DependentKind, Id, Makefile, Name, Names, Node, Position};

/// What the walk came to next.
#[derive(Debug)]
pub enum WalkEvent {
    /// A target whose dependents have all had their steps.
    Step(Step),
    /// A name with no file, block or rule. The next call tries it again, unless it is skipped.
    Unresolved(Id<Name>),
    /// The `.SYNC` in `all: a .SYNC b`: every step so far must end before a later one starts. It is
    /// no step's input.
    Sync,
    /// The goal is done.
    Finished,
}

/// A makefile and the state of the walk over it.
#[derive(Debug)]
pub struct Lowering {
    /// The tables. Lowering adds names to them, and nothing else.
    pub makefile: Makefile,
    inference: Inference,
    sync_marker: Option<Id<Node>>,
    visits: Visits,
    /// The targets from the goal down to the one whose dependents are being visited.
    stack: Vec<Frame>,
    /// The name whose turn it is.
    wanted: Option<Id<Name>>,
    /// For each node, the number of the last step that listed it, to drop repeats in one pass.
    listed_by: Vec<u32>,
    steps: u32,
    steps_with_commands: usize,
    lookahead: Lookahead,
    trail: Trail,
}

impl Lowering {
    /// A walk that has visited nothing.
    pub fn new(makefile: Makefile) -> Self {
        Self {
            inference: Inference::new(&makefile),
            sync_marker: makefile.sync_marker(),
            makefile,
            visits: Visits::default(),
            stack: Vec::new(),
            wanted: None,
            listed_by: Vec::new(),
            steps: 0,
            steps_with_commands: 0,
            lookahead: Lookahead::default(),
            trail: Trail::default(),
        }
    }

    /// Turns to a goal. Targets that earlier goals reached are not visited again.
    pub fn start(&mut self, goal: Id<Name>) {
        while let Some(abandoned) = self.stack.pop() {
            self.set_visit(abandoned.target(), Visit::Unvisited);
        }
        self.wanted = Some(goal);
        self.lookahead.start(goal);
    }

    /// Walks on until there is something to tell.
    pub fn next(&mut self, disk: &mut Disk) -> Result<WalkEvent> {
        loop {
            if let Some(name) = self.wanted {
                if self.is_sync_marker(name) && !self.stack.is_empty() {
                    self.wanted = None;
                    return Ok(WalkEvent::Sync);
                }
                self.prefetch(disk);
                if !self.enter(name, disk)? {
                    return Ok(WalkEvent::Unresolved(name));
                }
                self.wanted = None;
            }
            let Some(mut frame) = self.stack.pop() else {
                return Ok(WalkEvent::Finished);
            };
            self.wanted = self.next_input(&mut frame, disk);
            if self.wanted.is_none() {
                return Ok(WalkEvent::Step(self.finish(frame)));
            }
            self.stack.push(frame);
        }
    }

    /// Goes on past the name that was [`WalkEvent::Unresolved`].
    pub fn skip(&mut self) {
        if let Some(name) = self.wanted.take() {
            self.set_visit(name, Visit::Closed);
        }
    }

    /// Takes back a step without commands, so that a rule is looked for again.
    pub fn reopen(&mut self, step: &Step) {
        self.set_visit(step.target, Visit::Unvisited);
        self.wanted = Some(step.target);
    }

    /// Whether a rule could make the name, if its source appeared.
    pub fn has_rule_for(&self, name: Id<Name>) -> bool {
        self.inference.has_rule_for(&self.makefile, name)
    }

    /// The files from which the rules for its extension could make the name.
    pub fn possible_sources(&self, name: Id<Name>) -> Vec<String> {
        self.inference.possible_sources(&self.makefile, name)
    }

    /// The error for a name that stays [`WalkEvent::Unresolved`].
    pub fn no_way_to_make(&self, name: Id<Name>) -> Diagnostic {
        self.no_way_from(self.link(), name)
    }

    /// The error for a dependent of `step` that has turned out to be missing after all.
    pub fn no_way_to_make_for(&self, step: &Step, name: Id<Name>) -> Diagnostic {
        let target = step.target;
        let block = self.makefile.first_block(self.makefile.names.node(target));
        self.no_way_from(Some(Link { target, block }), name)
    }

    fn no_way_from(&self, link: Option<Link>, name: Id<Name>) -> Diagnostic {
        let wanted_by = self.trail.targets(&self.makefile.names, link);
        let block = self.trail.naming_block(&self.makefile.names, link);
        let rules = self.inference.extension_rules();
        errors::no_way_to_make(&self.makefile, rules, name, &wanted_by, block)
    }

    /// Adds to the error of the command at `position` which targets it ran for.
    pub fn explain_failure(
        &self,
        error: Diagnostic,
        step: &Step,
        mut position: Position,
    ) -> Diagnostic {
        let makefile = &self.makefile;
        let names = &makefile.names;
        let block = makefile.first_block(names.node(step.target));
        let own = Some(Link {
            target: step.target,
            block,
        });
        // A predefined rule is in no file, but the line that asked for it is.
        if makefile.sources[position.source].is_predefined()
            && let Some(block) = self.trail.naming_block(names, own)
        {
            position = makefile.blocks[block].position;
        }
        errors::command_failed(makefile, error, &self.trail.targets(names, own), position)
    }

    /// The target whose dependents are being visited.
    fn link(&self) -> Option<Link> {
        self.stack.last().map(Frame::link)
    }

    fn is_sync_marker(&self, name: Id<Name>) -> bool {
        self.sync_marker == Some(self.makefile.names.node(name))
    }

    fn set_visit(&mut self, name: Id<Name>, visit: Visit) {
        self.visits.set(&self.makefile.names, name, visit);
    }

    /// Has the disk learn the times of the coming names all at once, when that pays.
    fn prefetch(&mut self, disk: &mut Disk) {
        let names = &self.makefile.names;
        disk.prefetch(names, |count| {
            let coming = std::iter::from_fn(|| self.lookahead.next(&self.makefile));
            let unvisited = coming.filter(|&name| !self.visits.is_done(names.node(name)));
            unvisited.take(count).collect()
        });
    }

    /// Begins the visit of a name, and says whether there is any way to have it.
    fn enter(&mut self, name: Id<Name>, disk: &mut Disk) -> Result<bool> {
        let node = self.makefile.names.node(name);
        match self.visits.get(node) {
            Visit::Closed | Visit::Made => return Ok(true),
            Visit::Open => {
                let path: Vec<_> = self.stack.iter().map(Frame::target).collect();
                return Err(errors::cycle(&self.makefile, name, &path));
            }
            Visit::Unvisited => {}
        }
        let mut frame = Frame::new(&self.makefile, name);
        if !frame.has_block() {
            self.inference
                .infer(&mut self.makefile, &mut frame, &self.visits, disk);
            if !frame.has_rule() {
                let exists = disk.stamp(&self.makefile.names, name).exists();
                if exists {
                    self.set_visit(name, Visit::Closed);
                }
                return Ok(exists);
            }
        }
        self.set_visit(name, Visit::Open);
        self.trail.record(node, self.link());
        self.stack.push(frame);
        Ok(true)
    }

    /// The frame's next input to visit: an inferred source, then its blocks' dependents, and then
    /// its rule's.
    fn next_input(&mut self, frame: &mut Frame, disk: &mut Disk) -> Option<Id<Name>> {
        if frame.inferred_at().is_none()
            && let Some(source) = self.inferred_source(frame, disk)
        {
            return Some(source);
        }
        while let Some((dependent, target)) = frame.next_dependent(&self.makefile) {
            let input = match dependent.kind() {
                DependentKind::Named(name) => name,
                DependentKind::Searched(search) => {
                    search_path::resolve(&mut self.makefile, search, &self.visits, disk)
                }
            };
            if self.is_sync_marker(input) {
                return Some(input);
            }
            let names = &self.makefile.names;
            if is_respelling(names, input, target) {
                continue;
            }
            frame.add_input(input);
            if !self.visits.is_done(names.node(input)) {
                return Some(input);
            }
        }
        if let Some(input) = frame.take_rule_dependent() {
            return Some(input);
        }
        // The dependents' commands may have written a source that was missing before.
        let has_new_commands = frame.inferred_at() != Some(self.steps_with_commands);
        if has_new_commands && !frame.has_rule() && !frame.has_commands(&self.makefile) {
            return self.inferred_source(frame, disk);
        }
        None
    }

    fn inferred_source(&mut self, frame: &mut Frame, disk: &mut Disk) -> Option<Id<Name>> {
        if frame.wants_rule() {
            self.inference
                .infer(&mut self.makefile, frame, &self.visits, disk);
        }
        frame.take_source(&self.makefile, self.steps_with_commands)
    }

    /// The step of a frame that has no more inputs to visit.
    fn finish(&mut self, mut frame: Frame) -> Step {
        let named_in = if frame.has_block() {
            None
        } else {
            self.trail.naming_block(&self.makefile.names, self.link())
        };
        let mut step = frame.finish(&self.makefile, named_in, self.stack.len());
        self.drop_repeats(&mut step.inputs);
        if step.recipe.is_some() {
            self.steps_with_commands += 1;
        }
        let visit = if frame.is_made() {
            Visit::Made
        } else {
            Visit::Closed
        };
        match frame.next_part(&self.makefile, &step, |name| self.has_rule_for(name)) {
            Some(next) => {
                step.has_next_part = true;
                self.stack.push(next);
            }
            None => self.set_visit(step.target, visit),
        }
        step
    }

    /// Keeps only the first name of each file among one step's inputs.
    fn drop_repeats(&mut self, inputs: &mut Vec<Id<Name>>) {
        let names = &self.makefile.names;
        self.steps += 1;
        self.listed_by.resize(names.node_count(), 0);
        inputs.retain(|&input| {
            let listed_by = &mut self.listed_by[names.node(input).index()];
            let is_new = *listed_by != self.steps;
            *listed_by = self.steps;
            is_new
        });
    }
}

/// Whether a dependent is its own target in another spelling. NMAKE compares spellings, so
/// `.\a: a` is no cycle there.
fn is_respelling(names: &Names, dependent: Id<Name>, target: Id<Name>) -> bool {
    names.node(dependent) == names.node(target)
        && !names
            .spelling(dependent)
            .eq_ignore_ascii_case(names.spelling(target))
}
