//! Makes the [`Outline`] of a reading that is for a translation. The reader tells it of each line
//! after it has obeyed that line, so it never meets a faulty one.

mod switches;
mod values;

use std::ops::Range;

use rustc_hash::FxHashSet;

use self::switches::Switches;
pub use self::values::Scope;
use self::values::{Surroundings, Values};
use super::directive::Test;
use super::macros::Precedence;
use super::statement::Statement;
use super::syntax::Rule;
use super::template::Template;
use super::written::WrittenCommand;
use crate::diagnostic::Origin;
use crate::dialect::ReadRequest;
use crate::emit::outline::{self, Block, Command, Giver, Outline, Term};
use crate::ir::Makefile;

#[derive(Default)]
pub struct Outliner {
    values: Values,
    switches: Switches,
    heading: Option<Vec<String>>,
    /// The comment lines just above the line being read.
    comment: Vec<String>,
    blocks: Vec<Block>,
    /// The targets of the last dependency line, if it has had nothing else to keep so far.
    unlisted: Option<String>,
}

/// An outliner, with the macros in force.
pub struct Outlining<'a, 'run> {
    pub outliner: &'a mut Outliner,
    pub scope: Scope<'a, 'run>,
    /// Whether the open file is the user's, and not the predefined text or TOOLS.INI.
    pub is_in_makefile: bool,
}

impl Outlining<'_, '_> {
    pub fn comment_line(&mut self, line: &str) {
        if self.is_in_makefile {
            let text = line.trim_start().strip_prefix('#').unwrap_or_default();
            self.outliner.comment.push(text.trim_end().to_owned());
        }
    }

    /// A line that is no directive, also in a branch that is not taken.
    pub fn any_line(&mut self, line: &str) {
        if line.contains('$') && !line.trim_start().starts_with('#') {
            self.outliner.switches.note_references(line);
        }
    }

    /// An empty line parts a comment from what follows.
    pub fn empty_line(&mut self) {
        let comment = std::mem::take(&mut self.outliner.comment);
        if !comment.is_empty() {
            self.outliner.heading.get_or_insert(comment);
        }
    }

    /// Notes a statement that counts, and gives the comment above it.
    fn statement(&mut self, defined: Option<&str>) -> Vec<String> {
        if self.is_in_makefile {
            self.outliner.heading.get_or_insert_default();
        }
        self.outliner.switches.note_statement(defined);
        std::mem::take(&mut self.outliner.comment)
    }

    /// A definition of `name`, which is in force now unless it `is_ignored`.
    pub fn definition(&mut self, name: &str, statement: &Statement, is_ignored: bool) {
        let comment = self.statement(Some(name));
        let lines = statement.last_line().position().line;
        let height = lines.saturating_sub(statement.position().line) as usize + 1;
        if !is_ignored && let Some(id) = self.scope.macros.find(name, self.scope.host) {
            let surroundings = Surroundings {
                comment,
                height,
                is_default: self.outliner.switches.is_defaulting(),
            };
            self.outliner.values.note_definition(id, surroundings);
        }
    }

    /// An `!UNDEF` that is about to be obeyed. It also undoes the command line.
    pub fn undefinition(&mut self, name: &str) {
        let term = self.outliner.values.reference(name, 0, &mut self.scope);
        self.consult_terms(&[term]);
        self.outliner.values.note_change();
    }

    /// A directive that is no conditional and no message.
    pub fn directive(&mut self) {
        self.statement(None);
    }

    /// Notes that the reading depends on the macros in these bytes of the statement.
    pub fn consult(&mut self, statement: &Statement, range: Range<usize>, rule: Rule) {
        let terms = self.terms(&statement.text()[range], rule);
        self.consult_terms(&terms);
    }

    pub fn consult_template(&mut self, template: &Template) {
        let terms = self.outliner.values.terms(template, &mut self.scope);
        self.consult_terms(&terms);
    }

    /// A test of whether `name` is defined. If it is, no other value changes the answer.
    pub fn consult_existence(&mut self, name: &str) {
        if self.is_in_makefile && self.scope.macros.find(name, self.scope.host).is_none() {
            self.outliner.switches.consult(name, Giver::Nobody, None);
        }
    }

    fn consult_terms(&mut self, terms: &[Term]) {
        if !self.is_in_makefile {
            return;
        }
        let values = self.outliner.values.list();
        let switches = &mut self.outliner.switches;
        let mut seen = FxHashSet::default();
        outline::visit_macros(terms, values, &mut |id| {
            let value = &values[id];
            let is_literal = matches!(value.terms[..], [] | [Term::Text(_)]);
            let text = is_literal.then(|| outline::text_of(&value.terms, values));
            switches.consult(&value.name, value.giver, text.flatten());
            seen.insert(id)
        });
    }

    fn terms(&mut self, text: &str, rule: Rule) -> Vec<Term> {
        if !text.contains(['$', '^']) {
            return vec![Term::Text(text.to_owned())];
        }
        let template = Template::parse(rule, text).unwrap_or_default();
        self.outliner.values.terms(&template, &mut self.scope)
    }

    /// An `!IF` that is about to be obeyed. Says whether it only looks for a macro that is missing,
    /// in which case its test must not be [consulted](Self::consult).
    pub fn open_conditional(&mut self, test: Test, statement: &Statement, counts: bool) -> bool {
        let condition = statement.text().trim();
        self.outliner.switches.note_comparisons(test, condition);
        let missing = switches::tested_as_missing(test, condition).filter(|name| {
            counts && !name.contains('$') && self.scope.macros.find(name, self.scope.host).is_none()
        });
        self.outliner.switches.open(missing);
        missing.is_some()
    }

    pub fn next_branch(&mut self, test: Option<Test>, statement: &Statement) {
        if let Some(test) = test {
            self.outliner
                .switches
                .note_comparisons(test, statement.text());
        }
        self.outliner.switches.next_branch();
    }

    pub fn close_conditional(&mut self) {
        self.outliner.comment.clear();
        self.outliner.switches.close();
    }

    /// A dependency line, whose two sides are these bytes of the statement.
    pub fn block(
        &mut self,
        statement: &Statement,
        targets: Range<usize>,
        dependents: Range<usize>,
    ) {
        let comment = self.statement(None);
        let text = statement.text();
        self.outliner.unlisted = None;
        if comment.is_empty() && !text[..dependents.end].contains('$') {
            self.outliner.unlisted = Some(text[targets].to_owned());
            return;
        }
        let targets = self.terms(&text[targets], Rule::text);
        let dependents = self.terms(&text[dependents], Rule::text);
        self.outliner.blocks.push(Block {
            line: statement.position().line,
            comment,
            targets,
            dependents,
            ..Block::default()
        });
    }

    /// The head of an inference rule, which is these bytes of the statement. Gives its block.
    pub fn rule(&mut self, statement: &Statement, head: Range<usize>) -> usize {
        let comment = self.statement(None);
        self.consult(statement, head.clone(), Rule::text);
        let head = statement.text()[head].trim();
        let mut directory = |text: Option<&str>| {
            let inside = text.and_then(|text| Some(text.split_once('}')?.0));
            inside.map_or_else(Vec::new, |text| self.terms(text.trim(), Rule::text))
        };
        let dependents = directory(head.strip_prefix('{'));
        let later = head.rfind('{').filter(|&at| at > 0);
        let targets = directory(later.map(|at| &head[at + 1..]));
        self.outliner.blocks.push(Block {
            line: statement.position().line,
            comment,
            targets,
            dependents,
            is_rule: true,
            commands: Vec::new(),
        });
        self.outliner.blocks.len() - 1
    }

    /// The block of the last dependency line, to which a command is about to be added.
    pub fn last_block(&mut self) -> usize {
        self.statement(None);
        if let Some(targets) = self.outliner.unlisted.take() {
            self.outliner.blocks.push(Block {
                targets: vec![Term::Text(targets)],
                ..Block::default()
            });
        }
        self.outliner.blocks.len() - 1
    }

    /// A command of a block, whose macros have just been bound.
    pub fn command(&mut self, block: usize, origin: Origin, command: &WrittenCommand) {
        let values = &mut self.outliner.values;
        let terms = values.terms(&command.text, &mut self.scope);
        let files = command.inline_files.iter();
        let inline_files = files.map(|file| values.terms(&file.content, &mut self.scope));
        let command = Command {
            origin,
            terms,
            inline_files: inline_files.collect(),
        };
        self.outliner.blocks[block].commands.push(command);
    }

    /// The outline, now that `makefile` has its final macros and exports.
    pub fn finish(mut self, makefile: &Makefile, request: &ReadRequest) -> Outline {
        let exports = self.scope.host.exported_names();
        let exports: FxHashSet<_> = exports.iter().map(|name| name.to_uppercase()).collect();
        let names = makefile.macros.iter().map(|it| &makefile.texts[it.name]);
        let mut exported = Vec::new();
        for name in names.clone() {
            if exports.contains(&name.to_uppercase())
                && let Some(id) = self.scope.macros.find(name, self.scope.host)
                && self.scope.macros.precedence(id) == Precedence::Makefile
                && let Term::Macro(id) = self.outliner.values.reference(name, 0, &mut self.scope)
            {
                exported.push(id);
            }
        }
        let Outliner {
            values,
            switches,
            heading,
            blocks,
            ..
        } = std::mem::take(self.outliner);
        let (values, is_partial) = values.finish();
        let mut consulted = switches.finish();
        if is_partial {
            for name in names {
                consulted.entry(name.to_owned()).or_default();
            }
        }
        Outline {
            heading: heading.unwrap_or_default(),
            values,
            blocks,
            consulted,
            given: request.macro_values().into_iter().collect(),
            exported,
        }
    }
}
