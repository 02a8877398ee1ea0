//! Conditions and loops, which work alike at read time and in scripts.

use super::macros::NEWER;
use super::macros::Scope;
use super::syntax::{self, Keyword, words};
use super::{Outcome, fault};
use crate::diagnostic::limit;
use crate::ir::Position;

#[derive(Debug)]
enum Kind {
    /// `is_settled` once a branch has been taken, or if none may be.
    If {
        is_settled: bool,
        has_else: bool,
    },
    /// The elements to come, last first; and whether a loop variable is set.
    ForEach {
        remaining: Vec<String>,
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
    is_live: bool,
}

/// The open blocks of one file or script.
#[derive(Debug, Default)]
pub struct Flow {
    blocks: Vec<Block>,
    rounds: usize,
}

/// What a directive means for the caller.
pub enum Verdict {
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

    pub fn obey(
        &mut self,
        (keyword, rest): (Keyword, &str),
        index: usize,
        position: Position,
        scope: &mut Scope<'_, '_>,
    ) -> Outcome<Verdict> {
        let was_live = self.is_live();
        let (kind, is_live) = match keyword {
            Keyword::If | Keyword::IfDefined | Keyword::IfUndefined => {
                let is_live = was_live && test(keyword, rest, position, scope)?;
                (Kind::If { is_settled: is_live || !was_live, has_else: false }, is_live)
            }
            Keyword::ForEach if was_live => for_each(rest, scope)?,
            Keyword::While if was_live => {
                scope.require_engine("%while")?;
                let is_live = scope.holds(rest, position)?;
                (Kind::While { goes_on: is_live }, is_live)
            }
            Keyword::ForEach | Keyword::While => (Kind::While { goes_on: false }, false),
            Keyword::Else | Keyword::ElseIf => {
                return self
                    .branch(keyword, rest, position, scope)
                    .map(|()| Verdict::Next(index + 1));
            }
            Keyword::EndIf | Keyword::End => {
                return self.close(keyword, index, scope).map(Verdict::Next);
            }
            Keyword::Break | Keyword::Continue if was_live => {
                return self.leave(keyword).map(|()| Verdict::Next(index + 1));
            }
            _ => return Ok(if was_live { Verdict::Command } else { Verdict::Next(index + 1) }),
        };
        self.blocks.push(Block { kind, start: index, position, is_live });
        limit::CONDITIONAL_DEPTH.check(self.blocks.len())?;
        Ok(Verdict::Next(index + 1))
    }

    fn branch(
        &mut self,
        keyword: Keyword,
        rest: &str,
        position: Position,
        scope: &mut Scope<'_, '_>,
    ) -> Outcome<()> {
        let Some(Block {
            kind: Kind::If { is_settled, has_else: has_else @ false }, is_live, ..
        }) = self.blocks.last_mut()
        else {
            return fault("%else or %elif has no %if");
        };
        // NMAKE writes `!ELSE IF`.
        let spelled = format!("%{rest}");
        let condition = match keyword {
            Keyword::ElseIf if rest.is_empty() => None,
            Keyword::ElseIf => Some((Keyword::If, rest)),
            _ => syntax::directive(&spelled),
        };
        *has_else = condition.is_none();
        *is_live = !*is_settled
            && condition
                .map_or(Ok(true), |(keyword, rest)| test(keyword, rest, position, scope))?;
        *is_settled |= *is_live;
        Ok(())
    }

    fn close(
        &mut self,
        keyword: Keyword,
        index: usize,
        scope: &mut Scope<'_, '_>,
    ) -> Outcome<usize> {
        let Some(mut block) = self.blocks.pop() else {
            return fault("%endif or %end closes nothing");
        };
        self.rounds += 1;
        limit::OMAKE_ROUNDS.check(self.rounds)?;
        match &mut block.kind {
            Kind::If { .. } => Ok(index + 1),
            _ if keyword == Keyword::EndIf => fault("%endif stands where %end is needed"),
            Kind::While { goes_on } => Ok(if *goes_on { block.start } else { index + 1 }),
            Kind::ForEach { remaining, has_local } => {
                let local = has_local.then(|| scope.macros.locals.pop()).flatten();
                let Some(((variable, _), element)) = local.zip(remaining.pop()) else {
                    return Ok(index + 1);
                };
                scope.macros.locals.push((variable, element));
                let next = block.start + 1;
                self.blocks.push(Block { is_live: true, ..block });
                Ok(next)
            }
        }
    }

    /// Skips to the end of the innermost loop.
    fn leave(&mut self, keyword: Keyword) -> Outcome<()> {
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
        fault("%break or %continue is in no loop")
    }
}

fn test(
    keyword: Keyword,
    rest: &str,
    position: Position,
    scope: &mut Scope<'_, '_>,
) -> Outcome<bool> {
    if keyword == Keyword::If {
        return scope.holds(rest, position);
    }
    let name = scope.expand(rest)?;
    Ok(scope.is_defined(name.trim())? == (keyword == Keyword::IfDefined))
}

fn for_each(rest: &str, scope: &mut Scope<'_, '_>) -> Outcome<(Kind, bool)> {
    let text = scope.expand(rest)?;
    if text.contains(NEWER) {
        scope.require_engine("a loop over .NEWSOURCES")?;
    }
    let elements = words(&text);
    let (variable, list) = match &elements[..] {
        [variable, "in" | "IN", list @ ..] | [variable, list @ ..] => (*variable, list),
        [] => return fault("%foreach needs a macro's name"),
    };
    let mut remaining: Vec<_> =
        list.iter().rev().map(|element| element.replace('$', "$$")).collect();
    let first = remaining.pop();
    let has_local = first.is_some();
    scope.macros.locals.extend(first.map(|element| (variable.to_owned(), element)));
    Ok((Kind::ForEach { remaining, has_local }, has_local))
}
