//! The block or rule that the reader is in, which collects the commands under its line.

use std::ops::Range;

use super::command::{CommandBinder, RecipeKind};
use super::evaluator::Evaluator;
use super::line::SourceLine;
use super::rule::{RuleHead, WrittenRule};
use super::written::WrittenCommand;
use crate::diagnostic::{Diagnostic, Problem, Result};
use crate::ir::{Command, Id, Makefile, Recipe, Switches};

/// What a line with a colon declared.
pub enum Owner {
    /// These rows of the table of blocks.
    Targets(Range<usize>),
    Rule {
        head: RuleHead,
        batch: bool,
        /// Its block in the outline, if there is one.
        outlined: usize,
    },
    /// A dot directive, by its name.
    Directive(&'static str),
}

/// What has followed the line with the colon.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Body {
    Nothing,
    EmptyLine,
    /// A line of blanks, which is a command that does nothing.
    Blanks,
    Commands,
}

/// What a block leaves when it ends.
pub enum Closed {
    Nothing,
    Rule(WrittenRule),
    /// A recipe for these rows of the table of blocks, which `line` declared.
    Recipe {
        recipe: Id<Recipe>,
        blocks: Range<usize>,
        line: SourceLine,
    },
}

pub struct OpenBlock {
    owner: Owner,
    line: SourceLine,
    switches: Switches,
    body: Body,
    /// The commands of a rule, which wait for the final values of macros.
    written: Vec<WrittenCommand>,
    /// The commands of targets.
    bound: Vec<Command>,
}

impl OpenBlock {
    pub fn new(owner: Owner, line: SourceLine, switches: Switches) -> Self {
        Self {
            owner,
            line,
            switches,
            body: Body::Nothing,
            written: Vec::new(),
            bound: Vec::new(),
        }
    }

    pub fn takes_commands(&self) -> bool {
        !matches!(self.owner, Owner::Directive(_))
    }

    pub fn check_takes_commands(&self) -> Result<(), Problem> {
        match self.owner {
            Owner::Directive(name) => Err(Problem::DirectiveWithCommands(name.to_owned())),
            _ => Ok(()),
        }
    }

    /// Whether any indented line is a command here, even one that looks like a comment.
    pub fn expects_command(&self) -> bool {
        self.takes_commands() && self.body != Body::EmptyLine
    }

    pub fn add_empty_line(&mut self) {
        if self.body == Body::Nothing {
            self.body = Body::EmptyLine;
        }
    }

    pub fn add_blank_command(&mut self) {
        if self.body == Body::Nothing {
            self.body = Body::Blanks;
        }
    }

    /// Adds a command. `located` words a problem with it.
    pub fn add_command(
        &mut self,
        command: WrittenCommand,
        located: impl Fn(Problem) -> Diagnostic,
        line: &SourceLine,
        makefile: &mut Makefile,
        evaluator: &mut Evaluator,
    ) -> Result<()> {
        self.body = Body::Commands;
        if matches!(self.owner, Owner::Rule { .. }) {
            self.written.push(command);
            return Ok(());
        }
        // Visual C++ redefines SOURCE before every block, so a block's macros are bound here.
        let mut binder = CommandBinder::new(RecipeKind::Block, makefile, evaluator);
        binder.bind(&command, &mut self.bound).map_err(&located)?;
        if binder.lacked_source() {
            let hint = if self.line.text().contains('%') {
                "this looks like a GNU makefile: NMAKE writes '%.obj: %.c' as '.c.obj:'"
            } else {
                "only an inference rule has '$<'; '$**' names the dependents"
            };
            evaluator
                .host()
                .warn(located(Problem::SpecialMacroUndefined("$<".into())).hint(hint));
        }
        if let Some(mut outline) = evaluator.outline() {
            let block = outline.last_block();
            outline.command(block, line.origin(), &command);
        }
        Ok(())
    }

    pub fn close(self, makefile: &mut Makefile) -> Closed {
        match self.owner {
            Owner::Rule {
                head,
                batch,
                outlined,
            } => {
                let position = self.line.position();
                Closed::Rule(WrittenRule {
                    head,
                    position,
                    batch,
                    outlined,
                    commands: self.written,
                })
            }
            Owner::Targets(blocks) if matches!(self.body, Body::Blanks | Body::Commands) => {
                let commands = makefile.commands.extend(self.bound);
                let recipe = makefile.recipes.push(Recipe {
                    commands,
                    switches: self.switches,
                });
                Closed::Recipe {
                    recipe,
                    blocks,
                    line: self.line,
                }
            }
            _ => Closed::Nothing,
        }
    }
}
