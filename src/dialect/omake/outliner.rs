//! The [`Outline`] of a makefile that is read for a translation.
//!
//! A script is expanded when it runs, with the macros as reading left them. So its outline can be
//! made from the finished tables. The reader adds only which macros it has consulted.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::macros::Lookup;
use super::predefined::Predefined;
use super::scope::Scope;
use super::script_line;
use super::syntax::{self, Rule};
use crate::dialect::why::Ignored;
use crate::emit::outline::{
    Block, Command, DEPTH, FileName, Giver, IfInherited, Outline, Portion, Term, Value, ValueId,
    push_term, text_of,
};
use crate::ir::{self, Makefile};

pub struct Outliner<'s, 'a, 'run> {
    scope: &'s mut Scope<'a, 'run>,
    outline: Outline,
    /// By the name under which the macro is kept. None while its own value is being read.
    ids: FxHashMap<String, Option<ValueId>>,
    /// How deeply each value nests.
    depths: Vec<usize>,
    is_partial: bool,
}

impl<'s, 'a, 'run> Outliner<'s, 'a, 'run> {
    /// `outline` has what the reader has consulted.
    pub fn new(scope: &'s mut Scope<'a, 'run>, outline: Outline) -> Self {
        Self {
            scope,
            outline,
            ids: FxHashMap::default(),
            depths: Vec::new(),
            is_partial: false,
        }
    }

    pub fn finish(mut self, makefile: &Makefile) -> Outline {
        let rules: BTreeSet<_> = (makefile.rules.rows().iter())
            .map(|rule| rule.recipe.index())
            .collect();
        for (id, recipe) in makefile.recipes.iter() {
            let block = self.block(&makefile.commands[recipe.commands], makefile);
            self.outline.blocks.push(Block {
                is_rule: rules.contains(&id.index()),
                ..block
            });
        }
        if self.is_partial {
            let names = makefile.macros.iter().map(|it| &makefile.texts[it.name]);
            let all = Outline::with_all_fixed(names).consulted;
            self.outline.consulted.extend(all);
        }
        self.outline
    }

    /// What a directive, a loop's variable or an inline file makes of its macros is not followed.
    fn block(&mut self, lines: &[ir::Command], makefile: &Makefile) -> Block {
        let mut block = Block::default();
        let mut is_plain = true;
        for line in lines {
            let text = script_line::text(makefile, line).unwrap_or_default();
            let command = text.trim_start_matches(['@', '-', '~', ' ', '\t']);
            is_plain &= syntax::directive(command).is_none();
            let mut terms = self.terms(text, 0);
            for local in script_line::locals(makefile, line) {
                is_plain = false;
                terms.extend(self.terms(&local.value, 0));
            }
            if text.contains("<<") {
                terms = vec![Term::unknown(terms)];
            }
            block.commands.push(Command {
                origin: makefile.origin(line.position),
                terms,
                inline_files: Vec::new(),
            });
        }
        block.line = lines.first().map_or(0, |line| line.position.line);
        for command in block.commands.iter_mut().filter(|_| !is_plain) {
            command.terms = vec![Term::unknown(std::mem::take(&mut command.terms))];
        }
        block
    }

    fn terms(&mut self, text: &str, depth: usize) -> Vec<Term> {
        let mut terms = Vec::new();
        for piece in syntax::parse(Rule::text, text)
            .ok()
            .flatten()
            .into_iter()
            .flatten()
        {
            let (rule, written) = (piece.as_rule(), piece.as_str());
            let parts: Vec<_> = piece.into_inner().map(|part| part.as_str()).collect();
            let term = match (rule, &parts[..]) {
                (Rule::dollar, _) => Term::Text("$".to_owned()),
                (Rule::long | Rule::short, [name]) if !name.contains(['$', ':']) => {
                    self.reference(name, depth)
                }
                (Rule::long | Rule::short | Rule::transform, _) => {
                    self.computed(written, &parts, rule != Rule::transform, depth)
                }
                _ => Term::Text(written.to_owned()),
            };
            push_term(&mut terms, term);
        }
        terms
    }

    /// A reference with modifiers or with a name that is computed, or a transformation.
    fn computed(&mut self, written: &str, parts: &[&str], has_name: bool, depth: usize) -> Term {
        if depth > DEPTH {
            self.is_partial = true;
            return Term::unknown(Vec::new());
        }
        let mut arguments = Vec::new();
        for part in parts {
            arguments.extend(self.terms(part, depth + 1));
        }
        if has_name && let Ok(head) = self.scope.expand(parts[0]) {
            let name = head.split(':').next().unwrap_or_default();
            arguments.push(self.reference(name, depth + 1));
        }
        let is_known = text_of(&arguments, &self.outline.values).is_some();
        Term::Computed {
            text: is_known.then(|| self.scope.expand(written).ok()).flatten(),
            arguments,
        }
    }

    fn reference(&mut self, name: &str, depth: usize) -> Term {
        match Predefined::named(name) {
            Some(Predefined::Target | Predefined::Targets) => {
                return Term::File(FileName::Target, Portion::Whole);
            }
            Some(Predefined::TargetRoot) => return Term::File(FileName::Target, Portion::Root),
            Some(Predefined::Source) => return Term::File(FileName::Source, Portion::Whole),
            Some(Predefined::Sources | Predefined::NewSources) => {
                return Term::File(FileName::Dependents, Portion::Whole);
            }
            Some(_) => return Term::unknown(Vec::new()),
            None if name.starts_with(['@', '*', '?', '<']) => return Term::unknown(Vec::new()),
            None => {}
        }
        let name = self.scope.macros().spelling(name).to_owned();
        match self.ids.get(&name) {
            Some(&Some(id)) if depth + self.depths[id] <= DEPTH => return Term::Macro(id),
            // A macro is empty in its own value.
            Some(None) => return Term::Text(String::new()),
            None if depth <= DEPTH => {}
            _ => {
                self.is_partial = true;
                return Term::unknown(Vec::new());
            }
        }
        self.ids.insert(name.clone(), None);
        let written = self.scope.written(&name);
        let terms = self.terms(written.as_deref().unwrap_or_default(), depth + 1);
        let giver = match self.scope.hidden_by(&name) {
            _ if written.is_none() => Giver::Nobody,
            Some(Ignored::CommandLineWins) => Giver::CommandLine,
            None if matches!(self.scope.macros().look_up(&name), Lookup::Defined(_)) => {
                Giver::Makefile
            }
            _ => Giver::Environment,
        };
        let id = self.outline.values.len();
        self.depths.push(1 + Term::depth(&terms, &self.depths));
        self.ids.insert(name.clone(), Some(id));
        self.outline.values.push(Value {
            name,
            terms,
            giver,
            if_inherited: IfInherited::IsReplaced,
            comment: Vec::new(),
            rank: id,
            height: 1,
        });
        Term::Macro(id)
    }
}
