//! Statements as a tree. Nothing is expanded before it is obeyed.

use std::rc::Rc;
use std::sync::Arc;

use pest::Parser;
use pest::iterators::Pairs;

use super::edit::grammar;
use super::error::{EvalResult, Stop};
use super::limit;
use super::lines::{self, Line};
use super::tables::atom::Action;
use crate::diagnostic::Origin;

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
    If(Vec<Branch>),
    /// The variable and its values, and the body.
    For(String, Vec<Statement>),
    While(String, Vec<Statement>),
    /// Statements that are each expanded once more when their turn comes.
    Eval(Vec<Statement>),
    /// A simple statement inside `eval`, with its action. It is parsed only after that expansion.
    Unparsed(Vec<Line>),
    Let(String),
    /// A keyword, and the rest of its line.
    Command(Command, String),
    Assignment {
        name: String,
        operator: Assignment,
        value: String,
    },
    Assertion {
        targets: String,
        operator: Assertion,
        prerequisites: String,
        action: Option<Rc<Action>>,
    },
    /// `{ command }`, which the shell runs at once.
    Shell(Rc<Action>),
    /// A line with no operator: a lower-case statement, or one that is only expanded, such as a
    /// call of a function.
    Bare(String),
}

/// `if`, `elif` or `else`, with the statements under it.
#[derive(Debug)]
pub struct Branch {
    pub line: u32,
    /// `None` for `else`.
    pub condition: Option<String>,
    pub body: Vec<Statement>,
}

/// The statements that take one line of text, and expand it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    Break,
    Continue,
    Error,
    Include,
    Local,
    Print,
    Read,
    Return,
    Rules,
    Set,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Assignment {
    /// `=`: the value is expanded when it is used.
    Deferred,
    /// `==`: the same, for a variable that scanning looks for.
    State,
    /// `:=`
    Immediate,
    /// `+=`
    Append,
    /// `&=`
    Auxiliary,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Assertion {
    /// `:`
    Plain,
    /// `::` or `:NAME:`, with its colons, which is the name of the atom that defines it.
    Operator(String),
}

/// The parts of `text` by this rule.
pub fn pairs(rule: Rule, text: &str) -> Option<Pairs<'_, Rule>> {
    Some(Grammar::parse(rule, text).ok()?.next()?.into_inner())
}

/// Whether the brackets nest shallowly enough for the parser, which recurses for each.
pub fn is_shallow(text: &str) -> bool {
    text.len() <= limit::EXPRESSION_DEPTH.max()
        || grammar::check_nesting(grammar::Rule::operators, text).is_ok()
}

/// The statements of a text without comments that starts at `origin`. `is_default` says that a
/// makefile may replace their actions without a warning.
pub fn parse(text: &str, origin: &Origin, is_default: bool) -> EvalResult<Vec<Statement>> {
    let lines = lines::split(text, origin.line);
    let mut builder = TreeBuilder {
        lines: &lines,
        next: 0,
        file: &origin.file,
        is_default,
        depth: 0,
        is_in_eval: false,
    };
    let (statements, ending) = builder.statements()?;
    match ending {
        None => Ok(statements),
        Some(Ending { line, keyword, .. }) => {
            let text = format!("{} has no matching if, for, while or eval", keyword.name());
            Err(builder.error(line, text))
        }
    }
}

/// One line by itself.
enum Head {
    Opener(Opener, String),
    Closer(Closer, String),
    /// A statement that is whole, but for the action of an assertion.
    Whole(Kind),
    /// The command in `{ command }`.
    Block(String),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Opener {
    If,
    For,
    While,
    Eval,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Closer {
    Elif,
    Else,
    End,
}

impl Opener {
    fn name(self) -> &'static str {
        match self {
            Self::If => "if",
            Self::For => "for",
            Self::While => "while",
            Self::Eval => "eval",
        }
    }
}

impl Closer {
    fn name(self) -> &'static str {
        match self {
            Self::Elif => "elif",
            Self::Else => "else",
            Self::End => "end",
        }
    }
}

impl Head {
    /// The line's meaning, unless it has neither a keyword nor an operator.
    fn parse(text: &str) -> Option<Self> {
        let mut parts = pairs(Rule::statement, text)?;
        let first = parts.next()?;
        if first.as_rule() == Rule::block {
            return Some(Self::Block(text[1..text.len() - 1].trim().to_owned()));
        }
        let rest = parts.next_back()?.as_str().trim().to_owned();
        if first.as_rule() == Rule::keyword {
            return Self::of_keyword(first.as_str(), rest);
        }
        let left = first.as_str().trim().to_owned();
        let operator = parts.next()?;
        let assignment = match operator.as_str() {
            "=" => Assignment::Deferred,
            "==" => Assignment::State,
            ":=" => Assignment::Immediate,
            "+=" => Assignment::Append,
            "&=" => Assignment::Auxiliary,
            ":" => return Some(Self::assertion(left, Assertion::Plain, rest)),
            name => {
                return Some(Self::assertion(
                    left,
                    Assertion::Operator(name.to_owned()),
                    rest,
                ));
            }
        };
        Some(Self::Whole(Kind::Assignment {
            name: left,
            operator: assignment,
            value: rest,
        }))
    }

    fn assertion(targets: String, operator: Assertion, prerequisites: String) -> Self {
        Self::Whole(Kind::Assertion {
            targets,
            operator,
            prerequisites,
            action: None,
        })
    }

    fn of_keyword(keyword: &str, rest: String) -> Option<Self> {
        let command = |command, rest| Self::Whole(Kind::Command(command, rest));
        Some(match keyword {
            "if" => Self::Opener(Opener::If, rest),
            "for" => Self::Opener(Opener::For, rest),
            "while" => Self::Opener(Opener::While, rest),
            "eval" => Self::Opener(Opener::Eval, rest),
            "elif" => Self::Closer(Closer::Elif, rest),
            "else" => Self::Closer(Closer::Else, rest),
            "end" => Self::Closer(Closer::End, rest),
            "let" => Self::Whole(Kind::Let(rest)),
            "break" => command(Command::Break, rest),
            "continue" => command(Command::Continue, rest),
            "error" => command(Command::Error, rest),
            "include" => command(Command::Include, rest),
            "local" => command(Command::Local, rest),
            "print" => command(Command::Print, rest),
            "read" => command(Command::Read, rest),
            "return" => command(Command::Return, rest),
            "rules" => command(Command::Rules, rest),
            "set" => command(Command::Set, rest),
            _ => return None,
        })
    }
}

fn opens_or_closes(line: &Line) -> bool {
    let first = line.text.split_whitespace().next().unwrap_or_default();
    matches!(
        Head::of_keyword(first, String::new()),
        Some(Head::Opener(..) | Head::Closer(..))
    )
}

/// The line that ends a list of statements.
struct Ending {
    line: u32,
    keyword: Closer,
    rest: String,
}

struct TreeBuilder<'a> {
    lines: &'a [Line],
    next: usize,
    file: &'a Arc<str>,
    is_default: bool,
    /// The number of open blocks.
    depth: usize,
    is_in_eval: bool,
}

impl TreeBuilder<'_> {
    fn origin(&self, line: u32) -> Origin {
        Origin {
            file: self.file.clone(),
            line,
        }
    }

    fn error(&self, line: u32, text: impl Into<String>) -> Stop {
        Stop::error(Some(&self.origin(line)), text)
    }

    /// The statements up to `elif`, `else` or `end`, or else to the end of the text.
    fn statements(&mut self) -> EvalResult<(Vec<Statement>, Option<Ending>)> {
        let mut statements = Vec::new();
        while let Some(line) = self.lines.get(self.next) {
            let start = self.next;
            self.next += 1;
            let text = line
                .text
                .split("\\\n")
                .map(str::trim)
                .collect::<Vec<_>>()
                .join(" ");
            if !is_shallow(&text) {
                return Err(self.error(line.number, "brackets are nested too deeply"));
            }
            let mut kind = match Head::parse(&text) {
                Some(Head::Closer(keyword, rest)) => {
                    return Ok((
                        statements,
                        Some(Ending {
                            line: line.number,
                            keyword,
                            rest,
                        }),
                    ));
                }
                Some(Head::Opener(opener, rest)) => self.block(line.number, opener, rest)?,
                Some(Head::Whole(kind)) => kind,
                Some(Head::Block(text)) => Kind::Shell(Rc::new(Action {
                    place: self.origin(line.number),
                    text,
                    ..Action::default()
                })),
                None => Kind::Bare(text),
            };
            if let Kind::Assertion { action, .. } = &mut kind {
                *action = self.action(line);
            }
            if self.is_in_eval {
                kind = self.unparsed(start, kind);
            }
            statements.push(Statement {
                line: line.number,
                kind,
            });
        }
        Ok((statements, None))
    }

    /// A simple statement as the lines that it has taken since `start`. A block stays as it is.
    fn unparsed(&mut self, start: usize, kind: Kind) -> Kind {
        match kind {
            Kind::If(_) | Kind::For(..) | Kind::While(..) | Kind::Eval(_) => return kind,
            // It may expand to an assertion, whose action the deeper lines are.
            Kind::Bare(_) => {
                let indent = self.lines[start].indent;
                let deeper = self.lines[self.next..]
                    .iter()
                    .take_while(|line| line.indent > indent && !opens_or_closes(line));
                self.next += deeper.count();
            }
            _ => {}
        }
        Kind::Unparsed(self.lines[start..self.next].to_vec())
    }

    /// Takes the lines that are indented more deeply than their assertion.
    fn action(&mut self, assertion: &Line) -> Option<Rc<Action>> {
        let rest = &self.lines[self.next..];
        let count = rest
            .iter()
            .take_while(|line| line.indent > assertion.indent)
            .count();
        let own = &rest[..count];
        self.next += count;
        Some(Rc::new(Action {
            place: self.origin(own.first()?.number),
            text: lines::join(own),
            is_default: self.is_default,
            ..Action::default()
        }))
    }

    fn block(&mut self, line: u32, opener: Opener, rest: String) -> EvalResult<Kind> {
        let was_in_eval = self.is_in_eval;
        self.is_in_eval |= opener == Opener::Eval;
        let (body, ending) = self.body(line, opener)?;
        self.is_in_eval = was_in_eval;
        Ok(match opener {
            Opener::For => Kind::For(rest, body),
            Opener::While => Kind::While(rest, body),
            Opener::Eval => Kind::Eval(body),
            Opener::If => self.branches(
                Branch {
                    line,
                    condition: Some(rest),
                    body,
                },
                ending,
            )?,
        })
    }

    /// The whole of an `if`, whose first branch and its `ending` have been taken.
    fn branches(&mut self, first: Branch, mut ending: Ending) -> EvalResult<Kind> {
        let opened = first.line;
        let mut branches = vec![first];
        while ending.keyword != Closer::End {
            let Ending {
                line,
                keyword,
                rest,
            } = ending;
            if branches
                .last()
                .is_some_and(|branch| branch.condition.is_none())
            {
                return Err(self.error(line, format!("{} follows else", keyword.name())));
            }
            let condition = match keyword {
                Closer::Elif => Some(rest),
                // `else if` is `elif`.
                _ => rest.strip_prefix("if ").map(str::to_owned),
            };
            let (body, next_ending) = self.body(opened, Opener::If)?;
            branches.push(Branch {
                line,
                condition,
                body,
            });
            ending = next_ending;
        }
        Ok(Kind::If(branches))
    }

    /// The statements of a block that was opened at line `opened`, and what ends them.
    fn body(&mut self, opened: u32, opener: Opener) -> EvalResult<(Vec<Statement>, Ending)> {
        self.depth += 1;
        limit::BLOCKS
            .check(self.depth)
            .map_err(|problem| self.error(opened, problem.to_string()))?;
        let (body, ending) = self.statements()?;
        self.depth -= 1;
        let Some(ending) = ending else {
            return Err(self.error(opened, format!("this {} has no end", opener.name())));
        };
        if opener != Opener::If && ending.keyword != Closer::End {
            let text = format!("{} has no matching if", ending.keyword.name());
            return Err(self.error(ending.line, text));
        }
        Ok((body, ending))
    }
}
