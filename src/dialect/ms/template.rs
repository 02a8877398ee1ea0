//! Unexpanded text, parsed once into instructions for the stack machine in `expansion`.
//!
//! `$(OBJS:.obj=.c)` becomes: argument, `.obj`, argument, `.c`, argument, macro `OBJS`, call.

use std::ops::Range;

use pest::iterators::Pair;

use super::syntax::{self, Flaw, Rule};
use crate::diagnostic::Problem;
use crate::ir::{FileMacro, FilePart, Function};

/// One step of an expansion. [`Template::text`] gives the text of a range.
#[derive(Clone, Debug)]
pub enum Instruction {
    Text(Range<usize>),
    /// A character that a caret keeps from being a modifier or from opening a search path.
    Escaped(char),
    Macro(Range<usize>),
    File(FileMacro, FilePart),
    /// `$$@`: the target among dependents, and this text anywhere else.
    EachTarget(FilePart, Range<usize>),
    /// Starts an argument, which lasts until the next one or until the instruction that takes it.
    Argument,
    Call(Function),
    /// Takes one argument: the name of the command's inline file with this index.
    Inline(usize),
}

#[derive(Clone, Debug, Default)]
pub struct Template {
    text: String,
    instructions: Vec<Instruction>,
    inline_files: usize,
}

fn flaw(problem: Problem, pair: &Pair<Rule>) -> Flaw {
    Flaw {
        problem,
        span: pair.as_span().start()..pair.as_span().end(),
    }
}

impl Template {
    /// Parses by `Rule::text`, `Rule::condition_text`, `Rule::verbatim` or `Rule::command`.
    pub fn parse(rule: Rule, text: &str) -> Result<Self, Flaw> {
        let mut template = Self::default();
        template.append(rule, text)?;
        Ok(template)
    }

    pub fn literal(text: &str) -> Self {
        let mut template = Self::default();
        template.push_text(text);
        template
    }

    pub fn instruction(&self, index: usize) -> Option<&Instruction> {
        self.instructions.get(index)
    }

    pub fn text(&self, range: &Range<usize>) -> &str {
        &self.text[range.clone()]
    }

    /// How many inline files a command opens.
    pub fn inline_files(&self) -> usize {
        self.inline_files
    }

    /// The names of the macros that it invokes.
    pub fn invoked(&self) -> impl Iterator<Item = &str> {
        self.instructions
            .iter()
            .filter_map(|instruction| match instruction {
                Instruction::Macro(range) => Some(self.text(range)),
                _ => None,
            })
    }

    pub fn append(&mut self, rule: Rule, text: &str) -> Result<(), Flaw> {
        if memchr::memchr3(b'$', b'^', b'<', text.as_bytes()).is_none() {
            self.push_text(text);
            return Ok(());
        }
        syntax::check_nesting(text).map_err(|problem| Flaw {
            problem,
            span: 0..text.len(),
        })?;
        for pair in syntax::tokens(rule, text) {
            self.push(pair)?;
        }
        Ok(())
    }

    pub fn push_text(&mut self, text: &str) {
        let range = self.store(text);
        match self.instructions.last_mut() {
            Some(Instruction::Text(last)) => last.end = range.end,
            _ if text.is_empty() => {}
            _ => self.instructions.push(Instruction::Text(range)),
        }
    }

    fn store(&mut self, text: &str) -> Range<usize> {
        self.text.push_str(text);
        self.text.len() - text.len()..self.text.len()
    }

    fn push(&mut self, pair: Pair<Rule>) -> Result<(), Flaw> {
        let text = pair.as_str();
        match pair.as_rule() {
            Rule::escape | Rule::line_break => match text.chars().nth(1) {
                Some(character @ ('{' | '@' | '-' | '!')) => {
                    self.instructions.push(Instruction::Escaped(character));
                }
                _ => self.push_text(&text[1..]),
            },
            Rule::doubled_dollar => self.push_text("$"),
            Rule::each_target => {
                let part = file_part(pair.into_inner().nth(1).as_ref());
                let range = self.store(&text[1..]);
                self.instructions.push(Instruction::EachTarget(part, range));
            }
            Rule::short_invocation | Rule::invocation | Rule::odd_invocation => {
                self.push_invocation(&pair)?;
            }
            Rule::call => self.push_call(&pair)?,
            Rule::inline | Rule::bare_inline => {
                self.push_argument(pair)?;
                self.instructions
                    .push(Instruction::Inline(self.inline_files));
                self.inline_files += 1;
            }
            Rule::bad_dollar => {
                let illegal = text.chars().nth(1).map(Problem::IllegalMacroCharacter);
                return Err(flaw(illegal.unwrap_or(Problem::LoneDollar), &pair));
            }
            _ => self.push_text(text),
        }
        Ok(())
    }

    fn push_argument(&mut self, pair: Pair<Rule>) -> Result<(), Flaw> {
        self.instructions.push(Instruction::Argument);
        for inner in pair.into_inner() {
            self.push(inner)?;
        }
        Ok(())
    }

    fn push_invocation(&mut self, pair: &Pair<Rule>) -> Result<(), Flaw> {
        let find = |rule| {
            pair.clone()
                .into_inner()
                .find(|inner| inner.as_rule() == rule)
        };
        if let Some(stop) = find(Rule::unclosed) {
            return Err(match stop.as_str().chars().next() {
                None | Some(' ' | '\t' | '\n') => flaw(Problem::UnclosedInvocation, pair),
                Some(character) => flaw(Problem::IllegalMacroCharacter(character), &stop),
            });
        }
        let subject = pair
            .clone()
            .into_inner()
            .next()
            .filter(|first| first.as_rule() != Rule::old);
        let subject = subject.ok_or_else(|| flaw(Problem::MacroNameMissing, pair))?;
        let old = find(Rule::old);
        let substitutes = old.is_some();
        if let Some(old) = old {
            if old.as_str().is_empty() {
                return Err(flaw(Problem::SubstitutionWithoutText, pair));
            }
            let new =
                find(Rule::new).ok_or_else(|| flaw(Problem::SubstitutionWithoutEquals, pair))?;
            self.push_argument(old)?;
            self.push_argument(new)?;
            self.instructions.push(Instruction::Argument);
        }
        let file = |file| Instruction::File(file, file_part(find(Rule::file_part).as_ref()));
        let instruction = match subject.as_str() {
            "@" => file(FileMacro::Target),
            "*" => file(FileMacro::Stem),
            "**" => file(FileMacro::Dependents),
            "?" => file(FileMacro::Newer),
            "<" => file(FileMacro::Source),
            name => Instruction::Macro(self.store(name)),
        };
        self.instructions.push(instruction);
        if substitutes {
            self.instructions
                .push(Instruction::Call(Function::Substitute));
        }
        Ok(())
    }

    fn push_call(&mut self, pair: &Pair<Rule>) -> Result<(), Flaw> {
        let mut inner = pair.clone().into_inner();
        let function = inner.next().and_then(|name| Function::named(name.as_str()));
        let arguments: Vec<_> = inner.collect();
        let is_closed = arguments
            .last()
            .is_some_and(|last| last.as_rule() == Rule::argument);
        let (Some(function), true) = (function, is_closed) else {
            return Err(flaw(Problem::UnclosedInvocation, pair));
        };
        let name = function.name();
        let arity = function.arity();
        let wrong = |complaint| Err(flaw(Problem::FunctionCall(complaint), pair));
        if arguments.len() != arity {
            let noun = if arity == 1 { "argument" } else { "arguments" };
            return wrong(format!(
                "'{name}' takes {arity} {noun}, not {}",
                arguments.len()
            ));
        }
        let substitutes = matches!(function, Function::Substitute | Function::SubstituteAnyCase);
        for (number, argument) in (1..).zip(arguments) {
            if argument.as_str().is_empty() && !(substitutes && number == 2) {
                return wrong(format!("argument {number} of '{name}' is empty"));
            }
            self.push_argument(argument)?;
        }
        self.instructions.push(Instruction::Call(function));
        Ok(())
    }
}

fn file_part(letter: Option<&Pair<Rule>>) -> FilePart {
    match letter.map(Pair::as_str) {
        Some("D") => FilePart::Directory,
        Some("B") => FilePart::Base,
        Some("F") => FilePart::File,
        Some("R") => FilePart::Root,
        _ => FilePart::Whole,
    }
}
