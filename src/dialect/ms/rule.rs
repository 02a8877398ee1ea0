//! Inference rules. Their commands wait for the final values of macros.

use rustc_hash::FxHashMap;

use super::command::Place;
use super::reader::Reader;
use super::recipe::WrittenCommand;
use super::syntax::{self, Rule};
use crate::diagnostic::{Diagnostic, Problem, Result};
use crate::dialect::Flags;
use crate::host::name;
use crate::ir::{self, Position, Recipe};

/// `{from_path}.from{to_path}.to`
pub struct RuleHead {
    written: String,
    paths: [Option<String>; 2],
    extensions: [String; 2],
}

impl RuleHead {
    pub fn parse(word: &str) -> Option<Self> {
        if !word.starts_with(['.', '{']) || word.starts_with(".\\") {
            return None;
        }
        let (mut paths, mut extensions) = ([None, None], [String::new(), String::new()]);
        for pair in syntax::parse(Rule::rule_head, word)? {
            let text = pair.as_str();
            match pair.as_rule() {
                Rule::extension => extensions[usize::from(paths[1].is_some())].push_str(text),
                rule @ (Rule::from_path | Rule::to_path) => {
                    let path = name::unquote(text[1..text.len() - 1].trim());
                    paths[usize::from(rule == Rule::to_path)] =
                        Some(if path.is_empty() { "." } else { &path }.into());
                }
                _ => {}
            }
        }
        if paths[1].is_none() {
            let last_dot = extensions[0].rfind('.')?;
            extensions[1] = extensions[0].split_off(last_dot);
            // Only braces tell a rule with a longer extension from a file such as `.config.h.in`.
            let parts = extensions[0].matches('.').count();
            if parts == 0 || (parts > 1 && paths[0].is_none()) {
                return None;
            }
        }
        Some(Self { written: word.to_owned(), paths, extensions })
    }

    /// What all spellings of one rule share.
    fn key(&self) -> RuleKey {
        let paths = self.paths.each_ref().map(|path| path.as_deref().map(name::key));
        (paths, self.extensions.each_ref().map(|extension| extension.to_lowercase()))
    }
}

type RuleKey = ([Option<String>; 2], [String; 2]);

pub struct WrittenRule {
    pub head: RuleHead,
    pub position: Position,
    pub batch: bool,
    pub commands: Vec<WrittenCommand>,
}

#[derive(Default)]
pub struct Rules {
    /// A redefined rule leaves a gap.
    in_order: Vec<Option<WrittenRule>>,
    file_table: FxHashMap<RuleKey, usize>,
}

impl Rules {
    pub fn add(&mut self, rule: WrittenRule) {
        if let Some(earlier) = self.file_table.insert(rule.head.key(), self.in_order.len()) {
            self.in_order[earlier] = None;
        }
        self.in_order.push(Some(rule));
    }
}

impl Reader<'_> {
    /// Puts the rules in the tables, now that every macro and switch has its final value.
    pub fn bind_rules(&mut self) -> Result<()> {
        for rule in std::mem::take(&mut self.rules).in_order.into_iter().flatten() {
            let batch = rule.batch && !self.flags.contains(Flags::NO_BATCHES);
            let place = if batch { Place::BatchRule(&rule.head.written) } else { Place::Rule };
            let mut commands = Vec::new();
            for written in &rule.commands {
                match self.bind_command(written, place, &mut commands) {
                    Ok(_) => {}
                    // Trying every rule up to a limit would take as many times as long.
                    Err(problem @ Problem::PastLimit(..)) => {
                        let location = self.makefile.location(written.position);
                        return Err(Diagnostic::from(problem).at(location));
                    }
                    Err(problem) => commands.push(self.faulty_command(written.position, problem)),
                }
            }
            let makefile = &mut self.makefile;
            let commands = makefile.commands.extend(commands);
            let RuleHead { paths, extensions, .. } = rule.head;
            let [from_path, to_path] = paths.map(|path| Some(makefile.texts.push(&path?)));
            let [from_extension, to_extension] = extensions.map(|text| makefile.texts.push(&text));
            makefile.rules.push(ir::Rule {
                matching: ir::Matching::Extensions,
                dependents: ir::List::default(),
                position: rule.position,
                from_path,
                from_extension,
                to_path,
                to_extension,
                batch,
                recipe: makefile.recipes.push(Recipe { commands, switches: self.switches }),
            });
        }
        Ok(())
    }
}
