//! Statements as a tree. Nothing is expanded before it is obeyed.

use std::rc::Rc;

use pest::Parser;
use pest::iterators::Pairs;

use super::atom::{Action, Place};
use super::engine::{Outcome, Stop};
use super::lines::{self, Line};
use crate::dialect::att::limit;

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/att.pest"]
struct Grammar;

#[derive(Debug)]
pub struct Statement {
    pub line: u32,
    pub kind: Kind,
}

#[derive(Debug)]
pub enum Kind {
    /// Each branch's line, condition and body; `else` has no condition.
    If(Vec<(u32, Option<String>, Vec<Statement>)>),
    For(String, Vec<Statement>),
    While(String, Vec<Statement>),
    Eval(Vec<Line>),
    /// A keyword and the rest of its line.
    Simple(String, String),
    Assignment {
        name: String,
        operator: String,
        value: String,
    },
    Assertion {
        targets: String,
        operator: String,
        prerequisites: String,
        action: Option<Rc<Action>>,
    },
    /// A line that is only expanded, such as a call of a function.
    Bare(String),
}

/// The parts of `text` by this rule.
pub fn pairs(rule: Rule, text: &str) -> Option<Pairs<'_, Rule>> {
    Some(Grammar::parse(rule, text).ok()?.next()?.into_inner())
}

/// Whether the brackets nest shallowly enough for the parser, which recurses for each.
pub fn is_shallow(text: &str) -> bool {
    let mut depth = 0_usize;
    text.bytes().all(|byte| {
        depth =
            if byte == b'(' { depth + 1 } else { depth.saturating_sub(usize::from(byte == b')')) };
        depth <= limit::EXPRESSION_DEPTH.1
    })
}

/// The statements of a text without comments that starts at `place`.
pub fn parse(text: &str, place: &Place, is_default: bool) -> Outcome<Vec<Statement>> {
    let lines = lines::split(text, place.line);
    let mut reader = Tree { lines: &lines, next: 0, file: &place.file, is_default, depth: 0 };
    match reader.block()? {
        (statements, None) => Ok(statements),
        (_, Some((line, word, _))) => {
            Err(reader.error(line, &format!("{word} has no matching if, for, while or eval")))
        }
    }
}

struct Tree<'a> {
    lines: &'a [Line],
    next: usize,
    file: &'a std::sync::Arc<str>,
    is_default: bool,
    depth: usize,
}

/// The line, keyword and text of `elif`, `else` or `end`.
type Ending = (u32, String, String);

impl Tree<'_> {
    fn place(&self, line: u32) -> Place {
        Place { file: self.file.clone(), line }
    }

    fn error(&self, line: u32, text: &str) -> Stop {
        Stop::error(Some(&self.place(line)), text)
    }

    fn block(&mut self) -> Outcome<(Vec<Statement>, Option<Ending>)> {
        let mut statements = Vec::new();
        while let Some(line) = self.lines.get(self.next) {
            self.next += 1;
            let text = line.text.split("\\\n").map(str::trim).collect::<Vec<_>>().join(" ");
            if !is_shallow(&text) {
                return Err(self.error(line.number, "brackets are nested too deeply"));
            }
            let parts: Vec<_> = pairs(Rule::statement, &text).into_iter().flatten().collect();
            let part =
                |index: usize| parts.get(index).map_or("", |it| it.as_str().trim()).to_owned();
            let kind = match parts.first().map(pest::iterators::Pair::as_rule) {
                Some(Rule::keyword) => {
                    let (word, rest) = (part(0), part(parts.len() - 1));
                    if matches!(&*word, "elif" | "else" | "end") {
                        return Ok((statements, Some((line.number, word, rest))));
                    }
                    self.keyword(line.number, word, rest)?
                }
                Some(Rule::left) if part(1).ends_with('=') => {
                    Kind::Assignment { name: part(0), operator: part(1), value: part(2) }
                }
                Some(Rule::left) => Kind::Assertion {
                    targets: part(0),
                    operator: part(1),
                    prerequisites: part(2),
                    action: self.action(line),
                },
                _ => Kind::Bare(text.clone()),
            };
            statements.push(Statement { line: line.number, kind });
        }
        Ok((statements, None))
    }

    fn action(&mut self, head: &Line) -> Option<Rc<Action>> {
        let rest = &self.lines[self.next..];
        let own = &rest[..rest.iter().take_while(|line| line.indent > head.indent).count()];
        self.next += own.len();
        let place = self.place(own.first()?.number);
        Some(Rc::new(Action {
            text: lines::join(own),
            place,
            is_default: self.is_default,
            ..Action::default()
        }))
    }

    /// A block's body, and what ended it.
    fn body(&mut self, opened: u32, word: &str) -> Outcome<(Vec<Statement>, Ending)> {
        self.depth += 1;
        limit::BLOCKS
            .check(self.depth)
            .map_err(|problem| self.error(opened, &problem.to_string()))?;
        let (body, ending) = self.block()?;
        self.depth -= 1;
        match ending {
            Some(ending) if word == "if" || ending.1 == "end" => Ok((body, ending)),
            Some((line, other, _)) => Err(self.error(line, &format!("{other} has no matching if"))),
            None => Err(self.error(opened, &format!("this {word} has no end"))),
        }
    }

    fn keyword(&mut self, line: u32, word: String, rest: String) -> Outcome<Kind> {
        let start = self.next;
        Ok(match &*word {
            "for" => Kind::For(rest, self.body(line, &word)?.0),
            "while" => Kind::While(rest, self.body(line, &word)?.0),
            "eval" => self
                .body(line, &word)
                .map(|_| Kind::Eval(self.lines[start..self.next - 1].to_vec()))?,
            "if" => {
                let (mut branches, mut head) = (Vec::new(), (line, Some(rest)));
                loop {
                    let (body, (at, ending, condition)) = self.body(line, &word)?;
                    let was_last = head.1.is_none();
                    branches.push((head.0, head.1, body));
                    if ending == "end" {
                        break Kind::If(branches);
                    } else if was_last {
                        return Err(self.error(at, &format!("{ending} follows else")));
                    }
                    let chained = condition.strip_prefix("if ").map(str::to_owned);
                    head = (at, if ending == "elif" { Some(condition) } else { chained });
                }
            }
            _ => Kind::Simple(word, rest),
        })
    }
}
