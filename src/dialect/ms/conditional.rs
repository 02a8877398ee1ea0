//! The open `!IF` blocks, which tell the preprocessor whether a line counts.

use super::directive::Test;
use super::evaluator::Evaluator;
use super::expression;
use super::line::SourceLine;
use super::statement::Statement;
use super::syntax::first_word;
use crate::diagnostic::{Problem, Result, limit};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Branch {
    Reading,
    /// No branch was taken yet.
    Waiting,
    /// An earlier branch was taken, or the whole conditional is in a skipped one.
    Done,
}

/// An `!IF` that has not met its `!ENDIF`.
struct Conditional {
    opening: SourceLine,
    branch: Branch,
    had_else: bool,
}

/// Innermost last. They are not kept by file: an included file may leave one for its parent to
/// close.
#[derive(Default)]
pub struct Conditionals(Vec<Conditional>);

impl Conditionals {
    pub fn is_reading(&self) -> bool {
        self.0
            .last()
            .is_none_or(|innermost| innermost.branch == Branch::Reading)
    }

    /// The line that opened the innermost one.
    pub fn unclosed(&self) -> Option<&SourceLine> {
        self.0.last().map(|innermost| &innermost.opening)
    }

    /// `!IF`, `!IFDEF` or `!IFNDEF`
    pub fn open(
        &mut self,
        test: Test,
        statement: &Statement,
        evaluator: &mut Evaluator,
    ) -> Result<()> {
        let counts = self.is_reading();
        let outline = evaluator.outline();
        let may_default =
            outline.is_some_and(|mut it| it.open_conditional(test, statement, counts));
        let branch = if may_default {
            evaluator.unoutlined(|evaluator| choose(test, statement, evaluator))?
        } else if counts {
            choose(test, statement, evaluator)?
        } else {
            Branch::Done
        };
        let line = statement.first_line();
        self.0.push(Conditional {
            opening: line.clone(),
            branch,
            had_else: false,
        });
        limit::CONDITIONAL_DEPTH
            .check(self.0.len())
            .map_err(|problem| line.error(problem))
    }

    /// `!ELSE`, or with a test `!ELSEIF` and its kin.
    pub fn next_branch(
        &mut self,
        test: Option<Test>,
        statement: &Statement,
        evaluator: &mut Evaluator,
    ) -> Result<()> {
        let Some(mut conditional) = self.0.pop().filter(|open| !open.had_else) else {
            return Err(statement.first_line().error(Problem::ElseUnexpected));
        };
        if test.is_none() && self.is_reading() && !statement.text().trim().is_empty() {
            let problem = Problem::Unexpected(first_word(statement.text()));
            return Err(statement.error(statement.whole(), problem));
        }
        if let Some(mut outline) = evaluator.outline() {
            outline.next_branch(test, statement);
        }
        conditional.had_else = test.is_none();
        conditional.branch = match (conditional.branch, test) {
            (Branch::Waiting, Some(test)) => choose(test, statement, evaluator)?,
            (Branch::Waiting, None) => Branch::Reading,
            _ => Branch::Done,
        };
        self.0.push(conditional);
        Ok(())
    }

    /// `!ENDIF`
    pub fn close(&mut self, statement: &Statement, evaluator: &mut Evaluator) -> Result<()> {
        if let Some(mut outline) = evaluator.outline() {
            outline.close_conditional();
        }
        if self.0.pop().is_none() {
            return Err(statement
                .first_line()
                .error(Problem::Unexpected("!ENDIF".into())));
        }
        Ok(())
    }
}

fn choose(test: Test, statement: &Statement, evaluator: &mut Evaluator) -> Result<Branch> {
    let operand = evaluator.expand_operand(statement)?;
    let holds = if test == Test::Expression {
        evaluate(&operand, statement, evaluator)? != 0
    } else {
        let name = operand.split_ascii_whitespace().next();
        let is_defined = name.is_some_and(|name| evaluator.is_defined(name));
        is_defined == (test == Test::Defined)
    };
    Ok(if holds {
        Branch::Reading
    } else {
        Branch::Waiting
    })
}

fn evaluate(expanded: &str, statement: &Statement, evaluator: &mut Evaluator) -> Result<i32> {
    expression::evaluate(expanded, statement.position(), evaluator).map_err(|problem| {
        let is_unclear = matches!(problem, Problem::ExpressionSyntax | Problem::IllegalOperand);
        let error = statement.error(statement.whole(), problem);
        if is_unclear && expanded != statement.text().trim() {
            error.hint(format!(
                "it expands to '{expanded}'; strings need double quotes"
            ))
        } else {
            error
        }
    })
}
