//! The preprocessor: obeys the lines that start with `!` and hands on the others.

use super::expansion::Context;
use super::line::Line;
use super::macros::Origin;
use super::reader::{Reader, first_word};
use super::statement::{Part, Statement};
use super::syntax::{self, Rule};
use super::template::Template;
use super::{hint, limit};
use crate::diagnostic::{Diagnostic, Problem, Result};
use crate::dialect::Flags;

const MAKEFILE_SWITCHES: &str = "DINS";
const TOOLS_INI_SWITCHES: &str = "ABCDEGIKMNPQRSTUVWY";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Test {
    Expression,
    Defined,
    Undefined,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Directive {
    If(Test),
    Else(Option<Test>),
    EndIf,
    Include,
    Message,
    Error,
    Undefine,
    Switches,
}

const DIRECTIVES: [(&str, Directive); 13] = [
    ("IF", Directive::If(Test::Expression)),
    ("IFDEF", Directive::If(Test::Defined)),
    ("IFNDEF", Directive::If(Test::Undefined)),
    ("ELSEIF", Directive::Else(Some(Test::Expression))),
    ("ELSE", Directive::Else(None)),
    ("ELSEIFDEF", Directive::Else(Some(Test::Defined))),
    ("ELSEIFNDEF", Directive::Else(Some(Test::Undefined))),
    ("ENDIF", Directive::EndIf),
    ("INCLUDE", Directive::Include),
    ("MESSAGE", Directive::Message),
    ("ERROR", Directive::Error),
    ("UNDEF", Directive::Undefine),
    ("CMDSWITCHES", Directive::Switches),
];

impl Directive {
    /// The directive of a line and the offset of its text, or else the unknown keyword.
    fn of(line: &str) -> std::result::Result<(Self, usize), &str> {
        let mut words = syntax::tokens(Rule::directive, line).map(|word| {
            let known =
                DIRECTIVES.iter().find(|(name, _)| name.eq_ignore_ascii_case(word.as_str()));
            known.map(|(_, directive)| (*directive, word.as_span().end())).ok_or(word.as_str())
        });
        match (words.next().unwrap_or(Err(""))?, words.next()) {
            ((Self::Else(None), _), Some(Ok((Self::If(test), end)))) => {
                Ok((Self::Else(Some(test)), end))
            }
            (first, _) => Ok(first),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Branch {
    Reading,
    /// No branch was taken yet.
    Waiting,
    /// An earlier branch was taken, or the whole conditional is in a skipped one.
    Done,
}

/// An `!IF` that has not met its `!ENDIF`.
pub struct Conditional {
    opening: Line,
    branch: Branch,
    had_else: bool,
}

impl Reader<'_> {
    /// The next line that is neither a directive nor skipped. The outermost `depth` files are not
    /// closed, so that nothing runs on past the end of the file it began in.
    pub fn next_line(&mut self, depth: usize, in_inline_file: bool) -> Result<Option<Line>> {
        while let Some(file) = self.files.last_mut() {
            let Some(line) = file.next() else {
                if self.files.len() <= depth {
                    break;
                }
                self.check_conditionals_closed()?;
                self.files.pop();
                continue;
            };
            // In inline text, `$(EMPTY)!IF` is how a makefile writes a directive into another.
            if !in_inline_file && let Some((directive, start)) = self.after_empty_macros(&line) {
                self.directive(directive, line, start)?;
                continue;
            }
            if !line.text().starts_with('!') {
                if self.is_reading() {
                    return Ok(Some(line));
                }
                continue;
            }
            match Directive::of(line.text()) {
                Ok((directive, start)) => self.directive(directive, line, start)?,
                Err(_) if !self.is_reading() => {}
                // Scripts for other tools have such lines.
                Err(_) if in_inline_file => return Ok(Some(line)),
                Err(keyword) => return Err(self.unknown_directive(keyword, &line)),
            }
        }
        Ok(None)
    }

    /// The directive in a line such as `$(VERBOSE)!CMDSWITCHES +S`, if its macros are empty, and
    /// the offset of its text.
    fn after_empty_macros(&mut self, line: &Line) -> Option<(Directive, usize)> {
        let text = line.text();
        if !text.starts_with('$') || !text.contains('!') {
            return None;
        }
        syntax::check_nesting(text).ok()?;
        let before = syntax::tokens(Rule::before_directive, text).next()?.as_str();
        let (directive, start) = Directive::of(&text[before.len()..]).ok()?;
        // A faulty invocation is reported when the line is read as any other.
        let template = Template::parse(Rule::text, before).ok()?;
        let expanded = self.macros.expand(&template, Context::Plain, &mut self.outside).ok()?;
        expanded.text.is_empty().then_some((directive, before.len() + start))
    }

    fn is_reading(&self) -> bool {
        self.conditionals.last().is_none_or(|innermost| innermost.branch == Branch::Reading)
    }

    /// An included file may leave a conditional for its parent to close.
    fn check_conditionals_closed(&self) -> Result<()> {
        let ([file], Some(open)) = (&self.files[..], self.conditionals.last()) else {
            return Ok(());
        };
        let opening = self.makefile.location(open.opening.position);
        Err(Diagnostic::from(Problem::UnclosedConditional)
            .at(self.makefile.location(file.position))
            .hint(format!(
                "'{}' at {}({}) has no !ENDIF",
                open.opening.text().trim_end(),
                opening.file,
                opening.line
            )))
    }

    fn unknown_directive(&self, keyword: &str, line: &Line) -> Diagnostic {
        if keyword.is_empty() {
            return self.error(Problem::DirectiveIncomplete, line, None);
        }
        let error = self.error(Problem::UnknownDirective(first_word(keyword)), line, None);
        match hint::near_miss(keyword, DIRECTIVES.map(|(name, _)| name)) {
            Some(meant) => error.hint(format!("did you mean '!{meant}'?")),
            None => error,
        }
    }

    fn directive(&mut self, directive: Directive, line: Line, start: usize) -> Result<()> {
        let prints = matches!(directive, Directive::Message | Directive::Error);
        let part = if prints { Part::Message } else { Part::Condition };
        let statement = self.statement(line, start, part)?;
        let range = statement.trimmed(0..statement.text.len());
        let outcome = match directive {
            Directive::If(test) => {
                let branch =
                    if self.is_reading() { self.choose(test, &statement)? } else { Branch::Done };
                let opening = statement.first.clone();
                self.conditionals.push(Conditional { opening, branch, had_else: false });
                limit::CONDITIONAL_DEPTH.check(self.conditionals.len())
            }
            Directive::Else(test) => return self.next_branch(test, &statement),
            Directive::EndIf => self
                .conditionals
                .pop()
                .map(drop)
                .ok_or_else(|| Problem::Unexpected("!ENDIF".into())),
            _ if !self.is_reading() => Ok(()),
            Directive::Include => return self.include(&statement, range),
            Directive::Message => {
                let text = self.expand(&statement, range, Context::Plain)?.text;
                self.store(text.len()).map(|()| self.outside.print(text))
            }
            Directive::Error => {
                Err(Problem::User(self.expand(&statement, range, Context::Plain)?.text))
            }
            Directive::Undefine => {
                let names = self.operand(&statement)?;
                (names.split_ascii_whitespace())
                    .try_for_each(|name| self.macros.undefine(name, &mut self.outside))
            }
            Directive::Switches => {
                let switches = self.operand(&statement)?;
                switches.split_ascii_whitespace().try_for_each(|word| self.switch(word))
            }
        };
        outcome.map_err(|problem| self.error(problem, &statement.first, None))
    }

    /// The expanded text of a directive that must have some.
    fn operand(&mut self, statement: &Statement) -> Result<String> {
        let range = statement.trimmed(0..statement.text.len());
        if range.is_empty() {
            return Err(self.error(Problem::DirectiveIncomplete, &statement.first, None));
        }
        Ok(self.expand_as(Rule::condition_text, statement, range, Context::Plain)?.text)
    }

    fn choose(&mut self, test: Test, statement: &Statement) -> Result<Branch> {
        let operand = self.operand(statement)?;
        let holds = if test == Test::Expression {
            self.evaluate(&operand, statement.first.position).map_err(|problem| {
                let unclear =
                    matches!(problem, Problem::ExpressionSyntax | Problem::IllegalOperand);
                let error = self.error_in(statement, 0..statement.text.len(), problem);
                if unclear && operand != statement.text.trim() {
                    error.hint(format!("it expands to '{operand}'; strings need double quotes"))
                } else {
                    error
                }
            })? != 0
        } else {
            let name = operand.split_ascii_whitespace().next();
            let found = name.and_then(|name| self.macros.find(name, &mut self.outside));
            found.is_some() == (test == Test::Defined)
        };
        Ok(if holds { Branch::Reading } else { Branch::Waiting })
    }

    fn next_branch(&mut self, test: Option<Test>, statement: &Statement) -> Result<()> {
        let Some(mut conditional) = self.conditionals.pop().filter(|open| !open.had_else) else {
            return Err(self.error(Problem::ElseUnexpected, &statement.first, None));
        };
        if test.is_none() && self.is_reading() && !statement.text.trim().is_empty() {
            let problem = Problem::Unexpected(first_word(&statement.text));
            return Err(self.error_in(statement, 0..statement.text.len(), problem));
        }
        conditional.had_else = test.is_none();
        conditional.branch = match (conditional.branch, test) {
            (Branch::Waiting, Some(test)) => self.choose(test, statement)?,
            (Branch::Waiting, None) => Branch::Reading,
            _ => Branch::Done,
        };
        self.conditionals.push(conditional);
        Ok(())
    }

    /// Obeys one word of `!CMDSWITCHES`.
    fn switch(&mut self, word: &str) -> std::result::Result<(), Problem> {
        let allowed =
            if self.origin == Origin::ToolsIni { TOOLS_INI_SWITCHES } else { MAKEFILE_SWITCHES };
        let letters = word.strip_prefix(['+', '-']).unwrap_or_default().to_ascii_uppercase();
        if letters.is_empty() || !letters.chars().all(|letter| allowed.contains(letter)) {
            return Err(Problem::IllegalSwitch);
        }
        let flags = letters.chars().filter_map(Flags::from_letter).collect();
        self.set_flag(flags, word.starts_with('+'))
    }
}
