//! Inference rules. The reader collects them here, since their commands wait for the final values
//! of macros.

use rustc_hash::FxHashMap;

use super::command::{CommandBinder, RecipeKind};
use super::evaluator::Evaluator;
use super::syntax::{self, Rule};
use super::written::WrittenCommand;
use crate::diagnostic::{Diagnostic, Problem, Result};
use crate::dialect::{Flags, JournaledHost};
use crate::host::name;
use crate::ir::{self, Makefile, Position, Recipe};

/// `{path}.extension`: the source or the target of a rule.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Side {
    path: Option<String>,
    extension: String,
}

impl Side {
    /// What all its spellings share.
    fn key(&self) -> Self {
        Self {
            path: self.path.as_deref().map(name::key),
            extension: self.extension.to_lowercase(),
        }
    }
}

/// `{from_path}.from{to_path}.to`
#[derive(Clone)]
pub struct RuleHead {
    written: String,
    from: Side,
    to: Side,
}

impl RuleHead {
    /// The head that a target is, if it is one.
    pub fn of(word: &str, host: &JournaledHost) -> Option<Self> {
        if !word.starts_with(['.', '{']) || word.starts_with(".\\") {
            return None;
        }
        syntax::once(Rule::rule_head, word, host, || Self::parse(word))
    }

    fn parse(word: &str) -> Option<Self> {
        let mut from = Side::default();
        let mut to = Side::default();
        for pair in syntax::parse(Rule::rule_head, word)? {
            let text = pair.as_str();
            match pair.as_rule() {
                Rule::from_path => from.path = Some(path_in_braces(text)),
                Rule::to_path => to.path = Some(path_in_braces(text)),
                Rule::extension if to.path.is_some() => to.extension.push_str(text),
                Rule::extension => from.extension.push_str(text),
                _ => {}
            }
        }
        if to.path.is_none() {
            let last_dot = from.extension.rfind('.')?;
            to.extension = from.extension.split_off(last_dot);
            // Only braces tell a rule with a longer extension from a file such as `.config.h.in`.
            let parts = from.extension.matches('.').count();
            if parts == 0 || (parts > 1 && from.path.is_none()) {
                return None;
            }
        }
        Some(Self {
            written: word.to_owned(),
            from,
            to,
        })
    }
}

fn path_in_braces(text: &str) -> String {
    let path = name::unquote(text[1..text.len() - 1].trim());
    if path.is_empty() {
        ".".to_owned()
    } else {
        path.into_owned()
    }
}

pub struct WrittenRule {
    pub head: RuleHead,
    pub position: Position,
    pub batch: bool,
    /// Its block in the outline, if there is one.
    pub outlined: usize,
    pub commands: Vec<WrittenCommand>,
}

impl WrittenRule {
    fn bind(self, makefile: &mut Makefile, evaluator: &mut Evaluator) -> Result<()> {
        let RuleHead { written, from, to } = self.head;
        let batch = self.batch && !evaluator.flags().contains(Flags::NO_BATCHES);
        let kind = if batch {
            RecipeKind::BatchRule(&written)
        } else {
            RecipeKind::Rule
        };
        let mut commands = Vec::new();
        for command in &self.commands {
            let mut binder = CommandBinder::new(kind, makefile, evaluator);
            match binder.bind(command, &mut commands) {
                Ok(()) => {
                    if let Some(mut outline) = evaluator.outline() {
                        outline.command(self.outlined, makefile.origin(command.position), command);
                    }
                }
                // Trying every rule up to a limit would take as many times as long.
                Err(problem @ Problem::PastLimit(..)) => {
                    return Err(Diagnostic::from(problem).at(makefile.location(command.position)));
                }
                // A rule that is never used may have any mistake.
                Err(problem) => commands.push(binder.faulty_command(command.position, problem)),
            }
        }
        let commands = makefile.commands.extend(commands);
        makefile.rules.push(ir::Rule {
            matching: ir::Matching::Extensions,
            dependents: ir::List::default(),
            position: self.position,
            from_path: from.path.map(|path| makefile.texts.push(&path)),
            to_path: to.path.map(|path| makefile.texts.push(&path)),
            from_extension: makefile.texts.push(&from.extension),
            to_extension: makefile.texts.push(&to.extension),
            batch,
            recipe: makefile.recipes.push(Recipe {
                commands,
                switches: evaluator.switches(),
            }),
        });
        Ok(())
    }
}

#[derive(Default)]
pub struct Rules {
    /// A redefined rule leaves a gap.
    in_order: Vec<Option<WrittenRule>>,
    /// Each rule's index in that list, by the keys of its source and target.
    indices: FxHashMap<(Side, Side), usize>,
}

impl Rules {
    pub fn add(&mut self, rule: WrittenRule) {
        let key = (rule.head.from.key(), rule.head.to.key());
        if let Some(earlier) = self.indices.insert(key, self.in_order.len()) {
            self.in_order[earlier] = None;
        }
        self.in_order.push(Some(rule));
    }

    /// Puts the rules in the tables, now that every macro and option has its final value.
    pub fn bind(self, makefile: &mut Makefile, evaluator: &mut Evaluator) -> Result<()> {
        for rule in self.in_order.into_iter().flatten() {
            rule.bind(makefile, evaluator)?;
        }
        Ok(())
    }
}
