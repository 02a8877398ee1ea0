//! Conditions and loops, which work alike at read time, in scripts and in inline files. Each of
//! those walks a list of lines, and asks a [`Flow`] where a directive sends it.

use super::macros::literal;
use super::newer;
use super::problem::OmakeError;
use super::scope::Scope;
use super::syntax::{self, Directive, Keyword, words};
use super::{condition, limit};
use crate::diagnostic::Problem;
use crate::ir::Position;

#[derive(Debug)]
enum Kind {
    If {
        /// Whether a branch has been taken, or none may be.
        is_settled: bool,
        has_else: bool,
    },
    ForEach {
        /// The elements to come, last first.
        remaining: Vec<String>,
        /// Whether the loop variable is set. It is not if the list is empty.
        has_local: bool,
    },
    While {
        goes_on: bool,
    },
}

#[derive(Debug)]
struct Block {
    kind: Kind,
    /// The index of the line that opened it.
    start: usize,
    position: Position,
    /// Whether its lines count now.
    is_live: bool,
}

/// The open blocks of one file or script.
#[derive(Debug, Default)]
pub struct Flow {
    blocks: Vec<Block>,
    rounds: usize,
}

/// What a directive means for the caller.
pub enum Control {
    /// Go on at the line with this index.
    Next(usize),
    /// It is a command, which is the caller's to obey.
    Command,
}

impl Flow {
    pub fn is_live(&self) -> bool {
        self.blocks.last().is_none_or(|block| block.is_live)
    }

    /// The line of a block that was left open.
    pub fn unclosed(&self) -> Option<Position> {
        self.blocks.last().map(|block| block.position)
    }

    /// Takes the directive on the line with this `index`.
    pub fn obey(
        &mut self,
        directive: Directive,
        index: usize,
        position: Position,
        scope: &mut Scope,
    ) -> Result<Control, Problem> {
        match directive.keyword {
            Keyword::If
            | Keyword::IfDefined
            | Keyword::IfUndefined
            | Keyword::ForEach
            | Keyword::While => self.open(directive, index, position, scope)?,
            Keyword::Else | Keyword::ElseIf => self.branch(directive, position, scope)?,
            Keyword::EndIf | Keyword::End => {
                return Ok(Control::Next(self.close(
                    directive.keyword,
                    index,
                    scope,
                )?));
            }
            _ if !self.is_live() => {}
            Keyword::Break | Keyword::Continue => self.leave(directive.keyword)?,
            _ => return Ok(Control::Command),
        }
        Ok(Control::Next(index + 1))
    }

    fn open(
        &mut self,
        directive: Directive,
        start: usize,
        position: Position,
        scope: &mut Scope,
    ) -> Result<(), Problem> {
        let is_skipped = !self.is_live();
        let (kind, is_live) = match directive.keyword {
            Keyword::ForEach | Keyword::While if is_skipped => {
                (Kind::While { goes_on: false }, false)
            }
            Keyword::ForEach => {
                let (remaining, has_local) = start_for_each(directive.argument, scope)?;
                (
                    Kind::ForEach {
                        remaining,
                        has_local,
                    },
                    has_local,
                )
            }
            Keyword::While => {
                scope.require_engine("%while")?;
                let holds = condition::holds(directive.argument, position, scope)?;
                (Kind::While { goes_on: holds }, holds)
            }
            _ => {
                let holds = !is_skipped && test(directive, position, scope)?;
                (
                    Kind::If {
                        is_settled: holds || is_skipped,
                        has_else: false,
                    },
                    holds,
                )
            }
        };
        self.blocks.push(Block {
            kind,
            start,
            position,
            is_live,
        });
        limit::CONDITIONAL_DEPTH.check(self.blocks.len())
    }

    fn branch(
        &mut self,
        directive: Directive,
        position: Position,
        scope: &mut Scope,
    ) -> Result<(), Problem> {
        let Some(block) = self.blocks.last_mut() else {
            return Err(OmakeError::ElseWithoutIf.into());
        };
        let Kind::If {
            is_settled,
            has_else: false,
        } = block.kind
        else {
            return Err(OmakeError::ElseWithoutIf.into());
        };
        // NMAKE writes `!ELSE IF`, so the argument may be a directive.
        let argument_as_line = format!("%{}", directive.argument);
        let condition = match directive.keyword {
            Keyword::ElseIf if directive.argument.is_empty() => None,
            Keyword::ElseIf => Some(Directive {
                keyword: Keyword::If,
                ..directive
            }),
            _ => syntax::directive(&argument_as_line),
        };
        block.is_live = match condition {
            _ if is_settled => false,
            Some(condition) => test(condition, position, scope)?,
            None => true,
        };
        block.kind = Kind::If {
            is_settled: is_settled || block.is_live,
            has_else: condition.is_none(),
        };
        Ok(())
    }

    /// Ends a block or a round of it, and gives the index of the next line.
    fn close(
        &mut self,
        keyword: Keyword,
        index: usize,
        scope: &mut Scope,
    ) -> Result<usize, Problem> {
        let mut block = self.blocks.pop().ok_or(OmakeError::EndWithoutBlock)?;
        self.rounds += 1;
        limit::ROUNDS.check(self.rounds)?;
        match &mut block.kind {
            Kind::If { .. } => {}
            _ if keyword == Keyword::EndIf => return Err(OmakeError::EndIfInLoop.into()),
            Kind::While { goes_on: true } => return Ok(block.start),
            Kind::ForEach {
                remaining,
                has_local: true,
            } => {
                if let Some(local) = scope.macros().pop_local()
                    && let Some(element) = remaining.pop()
                {
                    scope.macros().push_local(local.name, element);
                    let body = block.start + 1;
                    self.blocks.push(Block {
                        is_live: true,
                        ..block
                    });
                    return Ok(body);
                }
            }
            Kind::While { .. } | Kind::ForEach { .. } => {}
        }
        Ok(index + 1)
    }

    /// Skips to the end of the innermost loop.
    fn leave(&mut self, keyword: Keyword) -> Result<(), OmakeError> {
        for block in self.blocks.iter_mut().rev() {
            block.is_live = false;
            match &mut block.kind {
                Kind::If { is_settled, .. } => {
                    *is_settled = true;
                    continue;
                }
                _ if keyword == Keyword::Continue => {}
                Kind::ForEach { remaining, .. } => remaining.clear(),
                Kind::While { goes_on } => *goes_on = false,
            }
            return Ok(());
        }
        Err(OmakeError::BreakWithoutLoop)
    }
}

/// `%if`, `%ifdef` or `%ifndef`
fn test(directive: Directive, position: Position, scope: &mut Scope) -> Result<bool, Problem> {
    if directive.keyword == Keyword::If {
        return condition::holds(directive.argument, position, scope);
    }
    let name = scope.expand(directive.argument)?;
    Ok(scope.test_defined(name.trim())? == (directive.keyword == Keyword::IfDefined))
}

/// Sets the loop variable to the first element. Gives the others, last first, and whether there was
/// a first.
fn start_for_each(argument: &str, scope: &mut Scope) -> Result<(Vec<String>, bool), Problem> {
    let text = scope.expand(argument)?;
    if newer::is_in(&text) {
        scope.require_engine("a loop over .NEWSOURCES")?;
    }
    let elements = words(&text);
    let (variable, list) = match &elements[..] {
        [variable, "in" | "IN", list @ ..] | [variable, list @ ..] => (*variable, list),
        [] => return Err(OmakeError::LoopWithoutVariable.into()),
    };
    let mut remaining: Vec<_> = list.iter().rev().map(|element| literal(element)).collect();
    let Some(first) = remaining.pop() else {
        return Ok((remaining, false));
    };
    scope.macros().push_local(variable.to_owned(), first);
    Ok((remaining, true))
}
