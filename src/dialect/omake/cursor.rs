//! The reader's place in one file. It follows the conditions and loops, and joins continued lines.
//!
//! A directive in the first column acts now. An indented one under a dependency line is part of the
//! script, and acts when that runs.

use super::evaluator::Evaluator;
use super::flow::{Control, Flow};
use super::limit;
use super::lines::{self, MakefileLine};
use super::problem::OmakeError;
use super::rules::Rules;
use super::syntax::{self, Directive, Rule};
use crate::diagnostic::{Problem, Result};
use crate::ir::{Id, Position, Source};

/// What a line leaves for the reader to do.
pub enum Reached<'text> {
    Nothing,
    /// A directive that is no condition or loop.
    Command(Directive<'text>),
    /// A whole line that is no directive.
    Statement(MakefileLine<'text>),
}

pub struct Cursor<'text> {
    lines: &'text [MakefileLine<'text>],
    source: Id<Source>,
    /// The index of the next line.
    next: usize,
    flow: Flow,
    /// The start of a continued line.
    unfinished: Option<MakefileLine<'text>>,
    /// Whether the lines being skipped are in a script, whose directives do not count yet.
    skips_script: bool,
}

impl<'text> Cursor<'text> {
    pub fn new(lines: &'text [MakefileLine<'text>], source: Id<Source>) -> Self {
        Self {
            lines,
            source,
            next: 0,
            flow: Flow::default(),
            unfinished: None,
            skips_script: false,
        }
    }

    pub fn peek(&self) -> Option<&'text MakefileLine<'text>> {
        self.lines.get(self.next)
    }

    pub fn position(&self, line: &MakefileLine) -> Position {
        Position {
            source: self.source,
            line: line.number(),
        }
    }

    /// Takes the next line, and moves to the one that follows it in the flow.
    pub fn advance(&mut self, rules: &Rules, evaluator: &mut Evaluator) -> Result<Reached<'text>> {
        let Some(line) = self.peek() else {
            return Ok(Reached::Nothing);
        };
        let index = self.next;
        let position = self.position(line);
        self.next += 1;
        if let Some(directive) = self.directive_on(line, rules) {
            let flow = &mut self.flow;
            let control = evaluator.in_scope(position, |scope| {
                flow.obey(directive, index, position, scope)
            })?;
            if self.flow.is_live() {
                self.skips_script = false;
            }
            let Control::Next(next) = control else {
                return Ok(Reached::Command(directive));
            };
            self.next = next;
            return Ok(Reached::Nothing);
        }
        if !self.flow.is_live() {
            self.skip(index);
            return Ok(Reached::Nothing);
        }
        self.join(line)
            .map_err(|problem| evaluator.error(position, problem))
    }

    /// The line's directive, if it acts at read time.
    fn directive_on(&self, line: &'text MakefileLine, rules: &Rules) -> Option<Directive<'text>> {
        let directive = syntax::directive(line.text())?;
        let acts_now = if self.unfinished.is_some() {
            directive.keyword.is_flow()
        } else {
            let is_in_script = line.is_indented() && (rules.takes_script() || self.skips_script);
            !is_in_script
        };
        acts_now.then_some(directive)
    }

    /// Notes whether the skipped line with this index starts or ends a script.
    fn skip(&mut self, index: usize) {
        let line = &self.lines[index];
        let is_continuation = index > 0 && self.lines[index - 1].is_continued();
        if line.is_indented() || is_continuation {
            return;
        }
        let is = |rule| matches!(syntax::parse(rule, line.text()), Ok(Some(_)));
        self.skips_script = !is(Rule::definition) && (self.skips_script || is(Rule::dependency));
    }

    fn join(&mut self, line: &MakefileLine<'text>) -> Result<Reached<'text>, Problem> {
        let whole = match self.unfinished.take() {
            Some(mut start) => {
                start.append(line);
                limit::EXPANSION_SIZE.check(start.text().len())?;
                start
            }
            None => line.clone(),
        };
        if whole.is_continued() {
            self.unfinished = Some(whole);
            return Ok(Reached::Nothing);
        }
        Ok(Reached::Statement(whole))
    }

    /// The line that the end of the file cut short.
    pub fn take_unfinished(&mut self) -> Option<MakefileLine<'text>> {
        self.unfinished.take()
    }

    /// The line of a block that was left open.
    pub fn unclosed(&self) -> Option<Position> {
        self.flow.unclosed()
    }

    /// A script line, and after a line feed the lines of its inline files with their ends.
    pub fn with_inline_files(&mut self, command: &str) -> Result<String, Problem> {
        let mut text = command.to_owned();
        let mut open = lines::inline_count(command)?;
        while open > 0 {
            let line = self.peek().ok_or(OmakeError::UnclosedInlineFile)?;
            self.next += 1;
            let is_end = line.raw().trim_start().starts_with("<<");
            if is_end {
                open -= 1;
            }
            text.push('\n');
            if is_end || syntax::directive(line.text()).is_some() {
                text.push_str(line.text());
            } else {
                text.push_str(&line.raw().replace("\\#", "#"));
            }
        }
        Ok(text)
    }
}
