//! The call stack: where the evaluator is, and how much work it has done there.

use super::atom::{Atom, AtomId, Attributes};
use super::variables::{Variable, Variables};
use crate::diagnostic::Origin;

/// An atom that is being made, a function that is being called, or an operator being applied.
#[derive(Clone, Debug)]
pub struct Frame {
    pub target: AtomId,
    pub locals: Variables,
    pub scope: Scope,
    /// `$(%)` of a function.
    pub arguments: Option<String>,
    /// `$(#)`
    pub argument_count: usize,
    pub operands: Option<Operands>,
    /// The line that used the operator.
    pub origin: Option<Origin>,
}

/// What the `name=value` words among a target's prerequisites have assigned.
#[derive(Clone, Debug, Default)]
pub struct Scope {
    pub variables: Variables,
    /// How many of the words have been obeyed. A metarule may add more.
    pub obeyed: usize,
    /// Whether the scopes of the frames around this one are out of sight. A function sees its
    /// caller's, but a prerequisite does not see its parent's.
    pub hides_outer: bool,
}

/// `left :OPERATOR: right` and the action under it, which are `$(<)`, `$(>)` and `$(@)`.
#[derive(Clone, Debug)]
pub struct Operands {
    pub left: String,
    pub right: String,
    pub action: String,
}

impl Frame {
    pub fn new(target: AtomId) -> Self {
        Self {
            target,
            locals: Variables::default(),
            scope: Scope::default(),
            arguments: None,
            argument_count: 0,
            operands: None,
            origin: None,
        }
    }

    /// The frame in which a target is made.
    pub fn for_making(target: AtomId, atom: &Atom) -> Self {
        let extends_parent = atom.has(Attributes::AFTER | Attributes::BEFORE)
            || atom
                .attributes
                .contains(Attributes::LOCAL | Attributes::MAKE);
        let mut frame = Self::new(target);
        frame.scope.hides_outer = !extends_parent;
        frame
    }
}

#[derive(Debug, Default)]
pub struct CallStack {
    /// Innermost last.
    frames: Vec<Frame>,
    /// The statement being obeyed.
    origin: Option<Origin>,
    /// The variables being expanded, to catch one that refers to itself.
    expanding: Vec<String>,
    /// How deeply the evaluator has recursed. Blocks and references count, as well as frames.
    depth: usize,
    /// The work done for the current top-level statement or target.
    steps: usize,
}

/// The variables that were being expanded when a target or function was entered.
pub struct Expanding(Vec<String>);

impl CallStack {
    /// Outermost first.
    pub fn frames(&self) -> &[Frame] {
        &self.frames
    }

    /// The target of each frame, outermost first.
    pub fn targets(&self) -> impl DoubleEndedIterator<Item = AtomId> {
        self.frames.iter().map(|frame| frame.target)
    }

    /// Whether the atom is being made, called or applied.
    pub fn contains(&self, id: AtomId) -> bool {
        self.targets().any(|target| target == id)
    }

    pub fn innermost_mut(&mut self) -> Option<&mut Frame> {
        self.frames.last_mut()
    }

    /// The frame around the innermost one.
    pub fn parent_mut(&mut self) -> Option<&mut Frame> {
        self.frames.iter_mut().rev().nth(1)
    }

    pub fn push(&mut self, frame: Frame) {
        self.frames.push(frame);
    }

    pub fn pop(&mut self) {
        self.frames.pop();
    }

    /// The innermost local or scoped variable with this name.
    pub fn local(&self, name: &str) -> Option<&Variable> {
        let mut sees_scope = true;
        for frame in self.frames.iter().rev() {
            if let Some(local) = frame.locals.get(name) {
                return Some(local);
            }
            if sees_scope && let Some(scoped) = frame.scope.variables.get(name) {
                return Some(scoped);
            }
            sees_scope &= !frame.scope.hides_outer;
        }
        None
    }

    pub fn local_mut(&mut self, name: &str) -> Option<&mut Variable> {
        let mut sees_scope = true;
        for frame in self.frames.iter_mut().rev() {
            if let Some(local) = frame.locals.get_mut(name) {
                return Some(local);
            }
            if sees_scope && let Some(scoped) = frame.scope.variables.get_mut(name) {
                return Some(scoped);
            }
            sees_scope &= !frame.scope.hides_outer;
        }
        None
    }

    /// The statement being obeyed.
    pub fn origin(&self) -> Option<&Origin> {
        self.origin.as_ref()
    }

    pub fn set_origin(&mut self, origin: Option<Origin>) {
        self.origin = origin;
    }

    /// Moves on to a statement. One that is inside nothing else has its own allowance of steps.
    pub fn begin_statement(&mut self, origin: Origin) {
        self.origin = Some(origin);
        if self.depth == 1 {
            self.steps = 0;
        }
    }

    pub fn depth(&self) -> usize {
        self.depth
    }

    pub fn descend(&mut self) {
        self.depth += 1;
    }

    pub fn ascend(&mut self) {
        self.depth -= 1;
    }

    pub fn steps(&self) -> usize {
        self.steps
    }

    pub fn add_steps(&mut self, count: usize) {
        self.steps += count;
    }

    pub fn set_steps(&mut self, count: usize) {
        self.steps = count;
    }

    pub fn is_expanding(&self, variable: &str) -> bool {
        self.expanding.iter().any(|outer| outer == variable)
    }

    pub fn begin_expanding(&mut self, variable: &str) {
        self.expanding.push(variable.to_owned());
    }

    pub fn end_expanding(&mut self) {
        self.expanding.pop();
    }

    /// Lets a target or function name the variable that led to it. That is no endless recursion,
    /// since its arguments or locals differ.
    pub fn suspend_expanding(&mut self) -> Expanding {
        Expanding(std::mem::take(&mut self.expanding))
    }

    pub fn resume_expanding(&mut self, suspended: Expanding) {
        self.expanding = suspended.0;
    }

    /// Puts the frames of a target that had to wait in place of these, and returns the stack to
    /// put back afterwards. The depth stays, since it stands for the thread's own stack.
    pub fn switch_to(&mut self, frames: Vec<Frame>) -> Self {
        let resumed = Self {
            frames,
            depth: self.depth,
            ..Self::default()
        };
        std::mem::replace(self, resumed)
    }
}
