//! Obeys statements, whether of a makefile or of a `.MAKE` action.

use std::sync::Arc;

use super::{Host, assertion, assignment, commands, immediate, lower_case};
use crate::diagnostic::Origin;
use crate::dialect::att::edit::tokens;
use crate::dialect::att::error::EvalResult;
use crate::dialect::att::lines::Line;
use crate::dialect::att::syntax::{self, Assertion, Branch, Kind, Statement};
use crate::dialect::att::tables::atom::Action;
use crate::dialect::att::tables::variables::Rank;
use crate::dialect::att::{base, limit};

/// The most characters of a line that an error repeats.
const EXCERPT: usize = 80;

/// How a list of statements ended.
#[derive(Debug, PartialEq, Eq)]
pub enum Flow {
    Next,
    /// With the number of loops to leave.
    Break(usize),
    /// With the number of the loop to go on with. The innermost is 1.
    Continue(usize),
    /// With its expanded text.
    Return(String),
}

/// Obeys text without comments that starts at `origin`.
pub fn obey_text(host: &mut impl Host, text: &str, origin: &Origin) -> EvalResult<Flow> {
    let statements = syntax::parse(text, origin, host.tables().globals.rank() == Rank::Global)?;
    let outer = host.stack().origin().cloned();
    let flow = obey(host, &statements, &origin.file)?;
    host.stack_mut().set_origin(outer);
    Ok(flow)
}

/// Obeys a `.MAKE` action in the current frame, and gives what it returned.
pub fn obey_action(host: &mut impl Host, action: &Action) -> EvalResult<Option<String>> {
    let statements = if let Some(known) = action.statements.get() {
        known
    } else {
        let parsed = syntax::parse(&action.text, &action.place, true)?;
        action.statements.get_or_init(|| parsed.into())
    };
    match obey(host, statements, &action.place.file)? {
        Flow::Return(text) => Ok(Some(text)),
        Flow::Next | Flow::Break(_) | Flow::Continue(_) => Ok(None),
    }
}

fn obey(host: &mut impl Host, statements: &[Statement], file: &Arc<str>) -> EvalResult<Flow> {
    host.nested(|host| {
        for Statement { line, kind } in statements {
            host.stack_mut().begin_statement(Origin {
                file: file.clone(),
                line: *line,
            });
            let flow = obey_one(host, kind, file)?;
            if flow != Flow::Next {
                return Ok(flow);
            }
        }
        Ok(Flow::Next)
    })
}

fn obey_one(host: &mut impl Host, kind: &Kind, file: &Arc<str>) -> EvalResult<Flow> {
    match kind {
        Kind::If(branches) => obey_if(host, branches, file),
        Kind::For(head, body) => obey_for(host, head, body, file),
        Kind::While(condition, body) => {
            repeat(host, body, file, |host| Ok(host.evaluate(condition)? != 0))
        }
        Kind::Eval(lines) => obey_eval(host, lines),
        Kind::Let(expression) => {
            host.evaluate(expression)?;
            Ok(Flow::Next)
        }
        Kind::Command(command, rest) => commands::obey(host, *command, rest),
        Kind::Assignment {
            name,
            operator,
            value,
        } => {
            assignment::obey(host, name, *operator, value)?;
            Ok(Flow::Next)
        }
        Kind::Assertion {
            targets,
            operator,
            prerequisites,
            action,
        } => {
            let left = host.expand(targets)?;
            let right = host.expand(prerequisites)?;
            match operator {
                Assertion::Plain => assertion::assert(host, &left, &right, action.as_ref())?,
                Assertion::Operator(name) => {
                    assertion::apply_operator(host, name, &left, &right, action.as_deref())?;
                }
            }
            Ok(Flow::Next)
        }
        Kind::Shell(action) => {
            immediate::obey(host, ".IMMEDIATE", &[], Some(action))?;
            Ok(Flow::Next)
        }
        Kind::Bare(text) => obey_bare_line(host, text),
    }
}

fn obey_if(host: &mut impl Host, branches: &[Branch], file: &Arc<str>) -> EvalResult<Flow> {
    for Branch {
        line,
        condition,
        body,
    } in branches
    {
        host.stack_mut().set_origin(Some(Origin {
            file: file.clone(),
            line: *line,
        }));
        let is_taken = match condition {
            Some(condition) => host.evaluate(condition)? != 0,
            None => true,
        };
        if is_taken {
            return obey(host, body, file);
        }
    }
    Ok(Flow::Next)
}

fn obey_for(
    host: &mut impl Host,
    head: &str,
    body: &[Statement],
    file: &Arc<str>,
) -> EvalResult<Flow> {
    let head = host.expand(head)?;
    let mut words = tokens(&head).into_iter();
    let variable = words
        .next()
        .ok_or_else(|| host.error("for needs a variable"))?;
    let mut values = words.filter(|value| *value != "\n");
    repeat(host, body, file, |host| {
        let Some(value) = values.next() else {
            return Ok(false);
        };
        host.tables_mut().set_variable(variable, value.to_owned());
        Ok(true)
    })
}

/// Obeys a loop's body for as long as `begin_round` says.
fn repeat<H: Host>(
    host: &mut H,
    body: &[Statement],
    file: &Arc<str>,
    mut begin_round: impl FnMut(&mut H) -> EvalResult<bool>,
) -> EvalResult<Flow> {
    let head = host.stack().origin().cloned();
    while begin_round(host)? {
        host.step()?;
        match obey(host, body, file)? {
            Flow::Break(loops @ 2..) => return Ok(Flow::Break(loops - 1)),
            Flow::Continue(loops @ 2..) => return Ok(Flow::Continue(loops - 1)),
            Flow::Break(_) => break,
            Flow::Next | Flow::Continue(_) => host.stack_mut().set_origin(head.clone()),
            returned @ Flow::Return(_) => return Ok(returned),
        }
    }
    Ok(Flow::Next)
}

/// `eval`: the lines are expanded, and only then parsed.
fn obey_eval(host: &mut impl Host, lines: &[Line]) -> EvalResult<Flow> {
    let mut text = String::new();
    for line in lines {
        // An action that is put in keeps the indentation of the reference to it.
        let margin = &line.text[..line.text.len() - line.text.trim_start().len()];
        text += &host
            .expand(&line.text)?
            .replace('\n', &format!("\n{margin}"));
        text.push('\n');
        host.check_limit(limit::EXPANSION_SIZE, text.len())?;
    }
    let frames = host.stack().frames();
    let mut origin = host.stack().origin().cloned().unwrap_or_default();
    origin.line += 1;
    // The base rules put the user's action in such text, and errors in it need the user's line.
    if base::holds(&origin)
        && text.trim().contains('\n')
        && let Some(used_at) = frames.iter().find_map(|frame| frame.origin.clone())
    {
        origin = used_at;
    }
    // A makefile may replace, without a warning, the action that an operator has asserted for it.
    let is_operator = frames.last().is_some_and(|frame| frame.operands.is_some());
    let is_default = is_operator || host.tables().globals.rank() == Rank::Global;
    let statements = syntax::parse(&text, &origin, is_default)?;
    obey(host, &statements, &origin.file)
}

/// A line with no operator is a lower-case statement, or is obeyed for what it expands to, which
/// is often nothing.
fn obey_bare_line(host: &mut impl Host, text: &str) -> EvalResult<Flow> {
    if lower_case::obey(host, text)? {
        return Ok(Flow::Next);
    }
    let expanded = host.expand(text)?;
    if expanded == text {
        let start: String = text.chars().take(EXCERPT).collect();
        return Err(host.error(format!("no operator on line: {start}")));
    }
    let origin = host.stack().origin().cloned().unwrap_or_default();
    obey_text(host, &expanded, &origin)
}
