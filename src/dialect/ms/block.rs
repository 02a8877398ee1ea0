//! Dependency lines, and the dot directives that look like them. The reader brings each here to
//! have its targets and dependents put in the tables.

use super::bound::Bound;
use super::evaluator::Evaluator;
use super::expansion::Context;
use super::recipe::Owner;
use super::rule::RuleHead;
use super::spellings::is_same_target;
use super::statement::Statement;
use super::syntax::Rule;
use super::word::{Word, Words};
use crate::diagnostic::{Problem, Result};
use crate::dialect::Flags;
use crate::host::name;
use crate::ir::{Block, Dependent, FileMacro, Id, List, Makefile, Name, Position, Search};

#[derive(Clone, Copy)]
enum DotDirective {
    /// One that turns on an option.
    Switch(Flags),
    Precious,
    Suffixes,
}

const DOT_DIRECTIVES: [(&str, DotDirective); 4] = [
    (".IGNORE", DotDirective::Switch(Flags::IGNORE_ERRORS)),
    (".PRECIOUS", DotDirective::Precious),
    (".SILENT", DotDirective::Switch(Flags::SILENT)),
    (".SUFFIXES", DotDirective::Suffixes),
];

/// Whether a blank was written inside `{...}`. One that comes from a macro is part of the path.
fn has_blank_in_braces(written: &str) -> bool {
    let mut searched = written
        .split_ascii_whitespace()
        .filter(|word| word.starts_with('{'));
    searched.any(|word| !word.contains(['}', '"', '$']))
}

/// Enters one dependency line in the tables.
pub struct Declarer<'a, 'run> {
    makefile: &'a mut Makefile,
    evaluator: &'a mut Evaluator<'run>,
}

impl<'a, 'run> Declarer<'a, 'run> {
    pub fn new(makefile: &'a mut Makefile, evaluator: &'a mut Evaluator<'run>) -> Self {
        Self {
            makefile,
            evaluator,
        }
    }

    /// Reads a line whose separator is the `:` at `colon`, and says whose commands follow.
    pub fn dependency_line(&mut self, statement: &Statement, colon: usize) -> Result<Owner> {
        let text = statement.text();
        let doubled = text[colon + 1..].starts_with(':');
        let right = colon + 1 + usize::from(doubled)..statement.semicolon().unwrap_or(text.len());
        let targets = self
            .evaluator
            .expand_part(statement, 0..colon, Context::Plain)?;
        let dependents =
            self.evaluator
                .expand_part(statement, right.clone(), Context::Dependents)?;
        let is_unknown = |file| !matches!(file, FileMacro::Target | FileMacro::Stem);
        if let Some(file) = dependents.find_file(is_unknown) {
            let warning = Problem::SpecialMacroUndefined(format!("${}", file.symbol()));
            self.evaluator
                .host()
                .warn(statement.error(right.clone(), warning));
        }
        let written = &text[right.clone()];
        if written.contains('{') && !written.contains('"') && has_blank_in_braces(written) {
            return Err(statement.error(right, Problem::UnclosedSearchPath));
        }
        let owner = match text[..colon].trim() {
            "" => Err(Problem::TargetNameMissing),
            written if targets.text.trim().is_empty() => Err(Problem::EmptyTarget(written.into())),
            _ => self.declare(&targets, &dependents, doubled, statement.position()),
        };
        let mut owner = owner.map_err(|problem| statement.first_line().error(problem))?;
        if let Some(mut outline) = self.evaluator.outline() {
            match &mut owner {
                Owner::Targets(_) => outline.block(statement, 0..colon, right),
                Owner::Rule { outlined, .. } => *outlined = outline.rule(statement, 0..colon),
                Owner::Directive(_) => {
                    outline.directive();
                    outline.consult(statement, right, Rule::text);
                }
            }
        }
        Ok(owner)
    }

    fn declare(
        &mut self,
        targets: &Bound,
        dependents: &Bound,
        doubled: bool,
        position: Position,
    ) -> Result<Owner, Problem> {
        self.evaluator.reserve(targets.text.len())?;
        let words = Words::all(targets)?;
        let directive_of =
            |word: &Word| DOT_DIRECTIVES.iter().find(|(name, _)| *name == word.text());
        if let Some(&(name, directive)) = words.iter().find_map(directive_of) {
            if words.len() > 1 {
                return Err(Problem::MixedDotDirectives);
            }
            self.dot_directive(name, directive, dependents)?;
            return Ok(Owner::Directive(name));
        }
        let mut heads: Vec<_> = words
            .iter()
            .filter_map(|word| RuleHead::of(word.text(), self.evaluator.host()))
            .collect();
        match heads.pop() {
            None => self.add_blocks(&words, dependents, doubled, position),
            Some(_) if heads.len() + 1 < words.len() => Err(Problem::RuleMixedWithTargets),
            Some(_) if !heads.is_empty() => Err(Problem::TooManyRuleNames),
            Some(_) if !dependents.text.trim().is_empty() => Err(Problem::RuleWithDependents),
            Some(head) => Ok(Owner::Rule {
                head,
                batch: doubled,
                outlined: 0,
            }),
        }
    }

    fn dot_directive(
        &mut self,
        spelling: &str,
        directive: DotDirective,
        dependents: &Bound,
    ) -> Result<(), Problem> {
        self.evaluator
            .reserve(dependents.text.len() * size_of::<String>())?;
        let words = Words::all(dependents)?;
        match directive {
            DotDirective::Suffixes if words.is_empty() => self.makefile.suffixes.clear(),
            DotDirective::Suffixes => {
                let suffixes = words
                    .iter()
                    .map(|word| name::unquote(word.text()).into_owned());
                self.makefile.suffixes.extend(suffixes);
            }
            DotDirective::Precious => {
                for word in words {
                    let matches = self.matches(word, word.text())?.unwrap_or_default();
                    self.makefile
                        .precious
                        .push(self.makefile.names.intern(word.text()));
                    self.makefile.precious.extend(matches);
                }
            }
            DotDirective::Switch(_) if !words.is_empty() => {
                return Err(Problem::DirectiveWithDependents(spelling.to_owned()));
            }
            DotDirective::Switch(flag) => {
                self.evaluator.set_flags(self.evaluator.flags() | flag)?;
            }
        }
        Ok(())
    }

    fn add_blocks(
        &mut self,
        words: &[Word],
        dependents: &Bound,
        independent: bool,
        position: Position,
    ) -> Result<Owner, Problem> {
        let mut targets = Vec::with_capacity(words.len());
        for &word in words {
            match self.matches(word, word.text())? {
                None => targets.push(self.makefile.names.intern(word.text())),
                Some(found) if found.is_empty() => {
                    return Err(Problem::NoWildcardMatch(word.text().to_owned()));
                }
                Some(found) => targets.extend(found),
            }
        }
        self.evaluator.reserve(targets.len() * size_of::<Block>())?;
        // With `$$@` or `$*` among them, each target has dependents of its own.
        let shared = if dependents.has_holes() {
            None
        } else {
            Some(self.dependents(dependents)?)
        };
        let first = self.makefile.blocks.rows().len();
        for target in targets {
            if self.mixes_separators(target, independent) {
                return Err(Problem::MixedSeparators);
            }
            let dependents = if let Some(shared) = shared {
                shared
            } else {
                let spelling = self.makefile.names.spelling(target);
                let own = dependents.for_target(spelling, self.evaluator.host())?;
                self.dependents(&own)?
            };
            self.makefile.add_block(Block {
                target,
                position,
                dependents,
                recipe: None,
                independent,
                switches: self.evaluator.switches(),
                next: None,
            });
        }
        Ok(Owner::Targets(first..self.makefile.blocks.rows().len()))
    }

    /// Whether an earlier block of the target has the other of `:` and `::`.
    fn mixes_separators(&self, target: Id<Name>, independent: bool) -> bool {
        let names = &self.makefile.names;
        let mut blocks = self.makefile.blocks_of(names.node(target));
        let earlier = blocks.find(|block| is_same_target(names, block.target, target));
        earlier.is_some_and(|block| block.independent != independent)
    }

    fn dependents(&mut self, list: &Bound) -> Result<List<Dependent>, Problem> {
        let mut rows = Vec::with_capacity(16);
        for word in Words::of(list).in_lots() {
            let word = word?;
            if let Some((directories, file)) = word.search() {
                self.searched_dependent(word, &name::unquote(directories), file, &mut rows)?;
            } else if let Some(found) = self
                .matches(word, word.text())?
                .filter(|all| !all.is_empty())
            {
                rows.extend(found.into_iter().map(Dependent::named));
            } else {
                rows.push(Dependent::named(self.makefile.names.intern(word.text())));
            }
        }
        self.evaluator
            .reserve(list.text.len() + rows.len() * size_of::<Dependent>())?;
        Ok(self.makefile.dependents.extend(rows))
    }

    fn searched_dependent(
        &mut self,
        word: Word,
        directories: &str,
        file: &str,
        rows: &mut Vec<Dependent>,
    ) -> Result<(), Problem> {
        if file.is_empty() {
            return Ok(());
        }
        // Wildcards are expanded while reading, so their search cannot wait.
        if word.is_wild() {
            let elsewhere = directories
                .split(';')
                .filter(|directory| !directory.is_empty());
            let elsewhere = elsewhere.map(|directory| name::join(directory, &name::unquote(file)));
            for pattern in std::iter::once(file.to_owned()).chain(elsewhere) {
                if let Some(found) = self.matches(word, &pattern)?.filter(|all| !all.is_empty()) {
                    rows.extend(found.into_iter().map(Dependent::named));
                    return Ok(());
                }
            }
        }
        let directories = self.makefile.texts.push(directories);
        let search = Search {
            directories,
            name: self.makefile.names.intern(file),
        };
        rows.push(Dependent::searched(self.makefile.searches.push(search)));
        Ok(())
    }

    /// The files that `pattern`, which comes from `word`, matches; `None` if it has no wildcard.
    fn matches(&mut self, word: Word, pattern: &str) -> Result<Option<Vec<Id<Name>>>, Problem> {
        if !word.is_wild() || !name::has_wildcard(name::split_file(pattern).1) {
            return Ok(None);
        }
        let found = self.evaluator.host().matches(pattern);
        self.evaluator.reserve(
            found
                .iter()
                .map(|file| file.len() + size_of::<String>())
                .sum(),
        )?;
        let intern = |file: &String| self.makefile.names.intern(&name::quote_if_needed(file));
        Ok(Some(found.iter().map(intern).collect()))
    }
}
