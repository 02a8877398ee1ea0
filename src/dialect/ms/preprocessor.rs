//! The preprocessor: obeys the lines that start with `!`, and gives the reader the others, one by
//! one or joined into statements.
//!
//! Joining and obeying call each other, since a directive may stand inside a continued line:
//!
//! ```text
//! OBJS = main.obj \
//! !IFDEF DEBUG
//!     trace.obj \
//! !ENDIF
//!     util.obj
//! ```

use std::ops::Range;

use super::conditional::Conditionals;
use super::directive::{self, Directive};
use super::evaluator::Evaluator;
use super::expansion::Context;
use super::include::IncludeStack;
use super::line::SourceLine;
use super::macros::Precedence;
use super::statement::{Part, Statement};
use super::syntax::{self, Rule};
use super::template::Template;
use crate::diagnostic::{Diagnostic, Problem, Result};
use crate::dialect::Flags;

/// The letters that `!CMDSWITCHES` takes.
const MAKEFILE_SWITCHES: &str = "DINS";
const TOOLS_INI_SWITCHES: &str = "ABCDEGIKMNPQRSTUVWY";

/// The kind of text that a line is asked for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Passage {
    Makefile,
    InlineText,
}

#[derive(Default)]
pub struct Preprocessor {
    files: IncludeStack,
    conditionals: Conditionals,
}

impl Preprocessor {
    pub fn files(&self) -> &IncludeStack {
        &self.files
    }

    pub fn files_mut(&mut self) -> &mut IncludeStack {
        &mut self.files
    }

    pub fn into_files(self) -> IncludeStack {
        self.files
    }

    /// The next line that is neither a directive nor skipped.
    pub fn next_line(&mut self, evaluator: &mut Evaluator) -> Result<Option<SourceLine>> {
        self.line_within(0, Passage::Makefile, evaluator)
    }

    /// The next line of an inline file that began when `depth` files were open.
    pub fn next_inline_line(
        &mut self,
        depth: usize,
        evaluator: &mut Evaluator,
    ) -> Result<Option<SourceLine>> {
        self.line_within(depth, Passage::InlineText, evaluator)
    }

    /// The outermost `depth` files are not closed, so that nothing runs on past the end of the file
    /// that it began in.
    fn line_within(
        &mut self,
        depth: usize,
        passage: Passage,
        evaluator: &mut Evaluator,
    ) -> Result<Option<SourceLine>> {
        loop {
            let Some(line) = self.files.next_line() else {
                if self.files.depth() <= depth {
                    return Ok(None);
                }
                self.close_file()?;
                continue;
            };
            // In inline text, `$(EMPTY)!IF` is how a makefile writes a directive into another.
            if passage == Passage::Makefile
                && let Some((directive, start)) = after_empty_macros(line.text(), evaluator)
            {
                self.obey(directive, line, start, evaluator)?;
                continue;
            }
            if !line.text().starts_with('!') {
                if let Some(mut outline) = evaluator.outline() {
                    outline.any_line(line.text());
                }
                if self.conditionals.is_reading() {
                    return Ok(Some(line));
                }
                continue;
            }
            match Directive::of(line.text(), evaluator.host()) {
                Ok((directive, start)) => self.obey(directive, line, start, evaluator)?,
                Err(_) if !self.conditionals.is_reading() => {}
                // Scripts for other tools have such lines.
                Err(_) if passage == Passage::InlineText => return Ok(Some(line)),
                Err(keyword) => return Err(directive::unknown(&keyword, &line)),
            }
        }
    }

    fn close_file(&mut self) -> Result<()> {
        if self.files.depth() == 1
            && let Some(file) = self.files.innermost()
            && let Some(opening) = self.conditionals.unclosed()
        {
            let end = self.files.origin(file.position()).location();
            let start = self.files.origin(opening.position());
            let hint = format!("'{}' at {start} has no !ENDIF", opening.text().trim_end());
            return Err(Diagnostic::from(Problem::UnclosedConditional)
                .at(end)
                .hint(hint));
        }
        self.files.close();
        Ok(())
    }

    /// Reads the logical line that starts `skipped` bytes into `first`, with this `part`.
    pub fn statement(
        &mut self,
        first: SourceLine,
        skipped: usize,
        part: Part,
        evaluator: &mut Evaluator,
    ) -> Result<Statement> {
        let depth = self.files.depth();
        let mut statement = Statement::new(first, skipped, part);
        while let Some(joint) = statement.take_last_line(evaluator.host())? {
            let next = if part.is_directive() {
                self.files.next_line()
            } else {
                self.continuation(depth, evaluator)?
            };
            let Some(next) = next else { break };
            statement.continue_with(next, joint);
        }
        Ok(statement)
    }

    /// The next line of a continued one. Directives and comment lines may stand between.
    fn continuation(
        &mut self,
        depth: usize,
        evaluator: &mut Evaluator,
    ) -> Result<Option<SourceLine>> {
        loop {
            match self.line_within(depth, Passage::Makefile, evaluator)? {
                Some(line) if line.text().starts_with('#') => {}
                other => return Ok(other),
            }
        }
    }

    /// Obeys the directive whose text begins at `start` in `line`.
    fn obey(
        &mut self,
        directive: Directive,
        line: SourceLine,
        start: usize,
        evaluator: &mut Evaluator,
    ) -> Result<()> {
        let prints = matches!(directive, Directive::Message | Directive::Error);
        let part = if prints {
            Part::Message
        } else {
            Part::Condition
        };
        let statement = self.statement(line, start, part, evaluator)?;
        let range = statement.trimmed(statement.whole());
        let located = |problem| statement.first_line().error(problem);
        let changes_state = matches!(directive, Directive::Undefine | Directive::Switches);
        if changes_state
            && self.conditionals.is_reading()
            && let Some(mut outline) = evaluator.outline()
        {
            outline.directive();
        }
        match directive {
            Directive::If(test) => self.conditionals.open(test, &statement, evaluator)?,
            Directive::Else(test) => self.conditionals.next_branch(test, &statement, evaluator)?,
            Directive::EndIf => self.conditionals.close(&statement, evaluator)?,
            _ if !self.conditionals.is_reading() => {}
            Directive::Include => self.include(&statement, range, evaluator)?,
            Directive::Message => {
                let text = evaluator
                    .expand_part(&statement, range, Context::Plain)?
                    .text;
                evaluator.reserve(text.len()).map_err(located)?;
                evaluator.host().print(text);
            }
            Directive::Error => {
                let text = evaluator
                    .expand_part(&statement, range, Context::Plain)?
                    .text;
                return Err(located(Problem::User(text)));
            }
            Directive::Undefine => {
                for name in evaluator
                    .expand_operand(&statement)?
                    .split_ascii_whitespace()
                {
                    evaluator.undefine(name, &statement).map_err(located)?;
                }
            }
            Directive::Switches => {
                for word in evaluator
                    .expand_operand(&statement)?
                    .split_ascii_whitespace()
                {
                    switch(word, evaluator).map_err(located)?;
                }
            }
        }
        Ok(())
    }

    /// Opens the file that these bytes of the statement name.
    pub fn include(
        &mut self,
        statement: &Statement,
        range: Range<usize>,
        evaluator: &mut Evaluator,
    ) -> Result<()> {
        let written = evaluator.consult_part(statement, range.clone())?;
        if let Some(mut outline) = evaluator.outline() {
            outline.directive();
        }
        let mut tried = Vec::new();
        self.files
            .include(written.trim(), &mut tried, evaluator)
            .map_err(|problem| {
                let searched = matches!(problem, Problem::FileNotFound(_)) && tried.len() > 1;
                let error = statement.error(range, problem);
                if searched {
                    error.hint(format!("looked for {}", tried.join(", ")))
                } else {
                    error
                }
            })
    }
}

/// The directive in a line such as `$(VERBOSE)!CMDSWITCHES +S`, if its macros are empty, and the
/// offset of its text.
fn after_empty_macros(text: &str, evaluator: &mut Evaluator) -> Option<(Directive, usize)> {
    if !text.starts_with('$') || !text.contains('!') {
        return None;
    }
    syntax::check_nesting(text).ok()?;
    let before = syntax::tokens(Rule::before_directive, text)
        .next()?
        .as_str();
    let (directive, start) = Directive::of(&text[before.len()..], evaluator.host()).ok()?;
    // A faulty invocation is reported when the line is read as any other.
    let template = Template::parse(Rule::text, before).ok()?;
    let expanded = evaluator.expand(&template, Context::Plain).ok()?;
    if let Some(mut outline) = evaluator.outline() {
        outline.consult_template(&template);
    }
    expanded
        .text
        .is_empty()
        .then_some((directive, before.len() + start))
}

/// Obeys one word of `!CMDSWITCHES`.
fn switch(word: &str, evaluator: &mut Evaluator) -> Result<(), Problem> {
    let allowed = match evaluator.precedence() {
        Precedence::ToolsIni => TOOLS_INI_SWITCHES,
        _ => MAKEFILE_SWITCHES,
    };
    let letters = word
        .strip_prefix(['+', '-'])
        .unwrap_or_default()
        .to_ascii_uppercase();
    if letters.is_empty() || !letters.chars().all(|letter| allowed.contains(letter)) {
        return Err(Problem::IllegalSwitch);
    }
    let mut flags = evaluator.flags();
    flags.set(
        letters.chars().filter_map(Flags::from_letter).collect(),
        word.starts_with('+'),
    );
    evaluator.set_flags(flags)
}
