//! Dependency lines, and the dot directives that look like them.

use super::expansion::{Bound, Context};
use super::reader::Reader;
use super::recipe::{OpenBlock, Owner};
use super::rule::RuleHead;
use super::spellings::is_same_target;
use super::statement::Statement;
use super::word::{Word, Words};
use crate::diagnostic::{Problem, Result};
use crate::dialect::Flags;
use crate::host::name;
use crate::ir::{Block, Dependent, FileMacro, Id, List, Name, Position, Search};

type Outcome<T> = std::result::Result<T, Problem>;

const DOT_DIRECTIVES: [&str; 4] = [".IGNORE", ".PRECIOUS", ".SILENT", ".SUFFIXES"];

/// Whether a blank was written inside `{...}`. One that comes from a macro is part of the path.
fn has_blank_in_braces(written: &str) -> bool {
    let mut searched = written.split_ascii_whitespace().filter(|word| word.starts_with('{'));
    searched.any(|word| !word.contains(['}', '"', '$']))
}

impl Reader<'_> {
    /// Reads a line whose separator is the `:` at `colon`.
    pub fn dependency_line(&mut self, statement: &Statement, colon: usize) -> Result<()> {
        self.close_block();
        let text = &statement.text;
        let doubled = text[colon + 1..].starts_with(':');
        let right = colon + 1 + usize::from(doubled)..statement.semicolon.unwrap_or(text.len());
        let targets = self.expand(statement, 0..colon, Context::Plain)?;
        let dependents = self.expand(statement, right.clone(), Context::Dependents)?;
        let unknown = |file| !matches!(file, FileMacro::Target | FileMacro::Stem);
        if let Some(file) = dependents.find_file(unknown) {
            let warning = Problem::SpecialMacroUndefined(format!("${}", file.symbol()));
            self.outside.warn(self.error_in(statement, right.clone(), warning));
        }
        let written = &text[right.clone()];
        if written.contains('{') && !written.contains('"') && has_blank_in_braces(written) {
            return Err(self.error_in(statement, right, Problem::UnclosedSearchPath));
        }
        let owner = match text[..colon].trim() {
            "" => Err(Problem::TargetNameMissing),
            written if targets.text.trim().is_empty() => Err(Problem::EmptyTarget(written.into())),
            _ => self.declare(&targets, &dependents, doubled, statement.first.position),
        };
        let owner = owner.map_err(|problem| self.error(problem, &statement.first, None))?;
        self.block = Some(OpenBlock::new(owner, statement.first.clone(), self.switches));
        match statement.semicolon {
            Some(semicolon) => self.command(statement, semicolon + 1),
            None => Ok(()),
        }
    }

    fn declare(
        &mut self,
        targets: &Bound,
        dependents: &Bound,
        doubled: bool,
        position: Position,
    ) -> Outcome<Owner> {
        self.store(targets.text.len())?;
        let words = Words::all(targets)?;
        if let Some(directive) = words.iter().find(|word| DOT_DIRECTIVES.contains(&word.text)) {
            if words.len() > 1 {
                return Err(Problem::MixedDotDirectives);
            }
            self.dot_directive(directive.text, dependents)?;
            return Ok(Owner::Directive(directive.text.to_owned()));
        }
        let mut heads: Vec<_> =
            words.iter().filter_map(|word| RuleHead::parse(word.text)).collect();
        match heads.pop() {
            None => self.add_blocks(&words, dependents, doubled, position),
            Some(_) if heads.len() + 1 < words.len() => Err(Problem::RuleMixedWithTargets),
            Some(_) if !heads.is_empty() => Err(Problem::TooManyRuleNames),
            Some(_) if !dependents.text.trim().is_empty() => Err(Problem::RuleWithDependents),
            Some(head) => Ok(Owner::Rule { head, batch: doubled, commands: Vec::new() }),
        }
    }

    fn dot_directive(&mut self, directive: &str, dependents: &Bound) -> Outcome<()> {
        self.store(dependents.text.len() * size_of::<String>())?;
        let words = Words::all(dependents)?;
        match directive {
            ".SUFFIXES" if words.is_empty() => self.makefile.suffixes.clear(),
            ".SUFFIXES" => {
                let suffixes = words.iter().map(|word| name::unquote(word.text).into_owned());
                self.makefile.suffixes.extend(suffixes);
            }
            ".PRECIOUS" => {
                for word in words {
                    let matches = self.matches(word, word.text)?.unwrap_or_default();
                    self.makefile.precious.push(self.makefile.names.intern(word.text));
                    self.makefile.precious.extend(matches);
                }
            }
            _ if !words.is_empty() => {
                return Err(Problem::DirectiveWithDependents(directive.to_owned()));
            }
            ".IGNORE" => self.set_flag(Flags::IGNORE_ERRORS, true)?,
            _ => self.set_flag(Flags::SILENT, true)?,
        }
        Ok(())
    }

    fn add_blocks(
        &mut self,
        words: &[Word],
        dependents: &Bound,
        independent: bool,
        position: Position,
    ) -> Outcome<Owner> {
        let mut targets = Vec::with_capacity(words.len());
        for &word in words {
            match self.matches(word, word.text)? {
                None => targets.push(self.makefile.names.intern(word.text)),
                Some(found) if found.is_empty() => {
                    return Err(Problem::NoWildcardMatch(word.text.to_owned()));
                }
                Some(found) => targets.extend(found),
            }
        }
        self.store(targets.len() * size_of::<Block>())?;
        let shared = if dependents.has_holes() { None } else { Some(self.dependents(dependents)?) };
        let first = self.makefile.blocks.rows().len();
        for target in targets {
            if self.mixes_separators(target, independent) {
                return Err(Problem::MixedSeparators);
            }
            let dependents = if let Some(shared) = shared {
                shared
            } else {
                let spelling = self.makefile.names.spelling(target);
                let own = dependents.for_target(spelling, &mut self.outside)?;
                self.dependents(&own)?
            };
            self.makefile.add_block(Block {
                target,
                position,
                dependents,
                recipe: None,
                independent,
                switches: self.switches,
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

    fn dependents(&mut self, list: &Bound) -> Outcome<List<Dependent>> {
        let mut rows = Vec::with_capacity(16);
        for word in Words::of(list) {
            let word = word?;
            if let Some((directories, file)) = word.search() {
                self.searched_dependent(word, &name::unquote(directories), file, &mut rows)?;
            } else if let Some(found) = self.matches(word, word.text)?.filter(|all| !all.is_empty())
            {
                rows.extend(found.into_iter().map(Dependent::named));
            } else {
                rows.push(Dependent::named(self.makefile.names.intern(word.text)));
            }
        }
        self.store(list.text.len() + rows.len() * size_of::<Dependent>())?;
        Ok(self.makefile.dependents.extend(rows))
    }

    fn searched_dependent(
        &mut self,
        word: Word,
        directories: &str,
        file: &str,
        rows: &mut Vec<Dependent>,
    ) -> Outcome<()> {
        if file.is_empty() {
            return Ok(());
        }
        // Wildcards are expanded while reading, so their search cannot wait.
        if word.wild {
            let elsewhere = directories.split(';').filter(|directory| !directory.is_empty());
            let elsewhere = elsewhere.map(|directory| name::join(directory, &name::unquote(file)));
            for pattern in std::iter::once(file.to_owned()).chain(elsewhere) {
                if let Some(found) = self.matches(word, &pattern)?.filter(|all| !all.is_empty()) {
                    rows.extend(found.into_iter().map(Dependent::named));
                    return Ok(());
                }
            }
        }
        let directories = self.makefile.texts.push(directories);
        let search = Search { directories, name: self.makefile.names.intern(file) };
        rows.push(Dependent::searched(self.makefile.searches.push(search)));
        Ok(())
    }

    /// The files that `pattern`, which comes from `word`, matches; `None` if it has no wildcard.
    fn matches(&mut self, word: Word, pattern: &str) -> Outcome<Option<Vec<Id<Name>>>> {
        if !word.wild || !name::has_wildcard(name::split_file(pattern).1) {
            return Ok(None);
        }
        let found = self.outside.matches(pattern);
        self.store(found.iter().map(|file| file.len() + size_of::<String>()).sum())?;
        let intern = |file: &String| self.makefile.names.intern(&name::quote_if_needed(file));
        Ok(Some(found.iter().map(intern).collect()))
    }
}
