//! Obeys statements, whether of a makefile or of a `.MAKE` action.

use std::borrow::Cow;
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

/// Where statements stand.
#[derive(Clone, Copy)]
struct Source<'a> {
    file: &'a Arc<str>,
    /// The number of `eval`s around them.
    evals: usize,
}

impl<'a> Source<'a> {
    fn of(file: &'a Arc<str>) -> Self {
        Self { file, evals: 0 }
    }

    /// The text after one expansion for each `eval`.
    fn text<'t>(self, host: &mut impl Host, text: &'t str) -> EvalResult<Cow<'t, str>> {
        let mut text = Cow::Borrowed(text);
        for _ in 0..self.evals {
            text = host.expand(&text)?.into();
        }
        Ok(text)
    }

    fn holds(self, host: &mut impl Host, condition: &str) -> EvalResult<bool> {
        let condition = self.text(host, condition)?;
        Ok(host.evaluate(&condition)? != 0)
    }
}

/// Obeys text without comments that starts at `origin`.
pub fn obey_text(host: &mut impl Host, text: &str, origin: &Origin) -> EvalResult<Flow> {
    let statements = syntax::parse(text, origin, host.tables().globals.rank() == Rank::Global)?;
    let outer = host.stack().origin().cloned();
    let flow = obey(host, &statements, Source::of(&origin.file))?;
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
    match obey(host, statements, Source::of(&action.place.file))? {
        Flow::Return(text) => Ok(Some(text)),
        Flow::Next | Flow::Break(_) | Flow::Continue(_) => Ok(None),
    }
}

fn obey(host: &mut impl Host, statements: &[Statement], source: Source) -> EvalResult<Flow> {
    host.nested(|host| {
        for Statement { line, kind } in statements {
            host.stack_mut().begin_statement(Origin {
                file: source.file.clone(),
                line: *line,
            });
            let flow = obey_one(host, kind, source)?;
            if flow != Flow::Next {
                return Ok(flow);
            }
        }
        Ok(Flow::Next)
    })
}

fn obey_one(host: &mut impl Host, kind: &Kind, source: Source) -> EvalResult<Flow> {
    match kind {
        Kind::If(branches) => obey_if(host, branches, source),
        Kind::For(head, body) => obey_for(host, head, body, source),
        Kind::While(condition, body) => {
            repeat(host, body, source, |host| source.holds(host, condition))
        }
        Kind::Eval(body) => {
            let evals = source.evals + 1;
            obey(host, body, Source { evals, ..source })
        }
        Kind::Unparsed(lines) => obey_unparsed(host, lines, source),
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

fn obey_if(host: &mut impl Host, branches: &[Branch], source: Source) -> EvalResult<Flow> {
    for Branch {
        line,
        condition,
        body,
    } in branches
    {
        host.stack_mut().set_origin(Some(Origin {
            file: source.file.clone(),
            line: *line,
        }));
        let is_taken = match condition {
            Some(condition) => source.holds(host, condition)?,
            None => true,
        };
        if is_taken {
            return obey(host, body, source);
        }
    }
    Ok(Flow::Next)
}

fn obey_for(
    host: &mut impl Host,
    head: &str,
    body: &[Statement],
    source: Source,
) -> EvalResult<Flow> {
    let head = source.text(host, head)?;
    let head = host.expand(&head)?;
    let mut words = tokens(&head).into_iter();
    let variable = words
        .next()
        .ok_or_else(|| host.error("for needs a variable"))?;
    let mut values = words.filter(|value| *value != "\n");
    repeat(host, body, source, |host| {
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
    source: Source,
    mut begin_round: impl FnMut(&mut H) -> EvalResult<bool>,
) -> EvalResult<Flow> {
    let head = host.stack().origin().cloned();
    while begin_round(host)? {
        host.step()?;
        match obey(host, body, source)? {
            Flow::Break(loops @ 2..) => return Ok(Flow::Break(loops - 1)),
            Flow::Continue(loops @ 2..) => return Ok(Flow::Continue(loops - 1)),
            Flow::Break(_) => break,
            Flow::Next | Flow::Continue(_) => host.stack_mut().set_origin(head.clone()),
            returned @ Flow::Return(_) => return Ok(returned),
        }
    }
    Ok(Flow::Next)
}

/// A statement inside `eval` is expanded only now, so that it sees what those before it have set.
fn obey_unparsed(host: &mut impl Host, lines: &[Line], source: Source) -> EvalResult<Flow> {
    let mut text = String::new();
    for line in lines {
        // An action that is put in keeps the indentation of the reference to it.
        let margin = &line.text[..line.text.len() - line.text.trim_start().len()];
        text += &source
            .text(host, &line.text)?
            .replace('\n', &format!("\n{margin}"));
        text.push('\n');
        host.check_limit(limit::EXPANSION_SIZE, text.len())?;
    }
    let frames = host.stack().frames();
    let mut origin = host.stack().origin().cloned().unwrap_or_default();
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
    obey(host, &statements, Source::of(&origin.file))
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
