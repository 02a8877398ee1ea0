//! Puts inference rules into the IR, which knows no search directories: a rule is repeated for each
//! directory that its target and its source may be in.

use std::cmp::Reverse;

use rustc_hash::FxHashSet;

use super::ALWAYS;
use super::attributes::{Attribute, Attributes};
use super::evaluator::Evaluator;
use super::locations::Locations;
use super::modifiers::stem;
use super::rules::Entry;
use super::search::{self, has_directory, inside};
use crate::diagnostic::Result;
use crate::host::name;
use crate::ir::{Command, Dependent, List, Makefile, Matching, Recipe, Rule};

/// The target whose script makes any file that nothing else does. An extension may follow it.
const DEFAULT: &str = ".DEFAULT";

/// An inference rule, or `.DEFAULT[.ext]`.
pub struct Pattern<'a> {
    pub entry: &'a Entry,
    pub target: &'a str,
    pub dependents: &'a [String],
    pub attributes: Attributes,
    pub commands: Option<List<Command>>,
}

/// Whether a target is that of such a rule.
pub fn is_pattern(target: &str) -> bool {
    let upper = target.to_ascii_uppercase();
    let after_default = upper.strip_prefix(DEFAULT);
    target.contains('%')
        || after_default.is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}

/// The rules that count, best first. A later rule for the same names replaces an earlier one, and
/// one without a script removes it.
pub fn ranked(mut patterns: Vec<Pattern<'_>>) -> Vec<Pattern<'_>> {
    // With no script, `.DEFAULT :` is an attribute and replaces nothing.
    patterns.retain(|rule| rule.commands.is_some() || rule.has_stem());
    let mut seen = FxHashSet::default();
    patterns.reverse();
    patterns.retain(|rule| seen.insert((name::key(rule.target), rule.source().map(name::key))));
    patterns.reverse();
    patterns.retain(|rule| rule.commands.is_some());
    // The longest pattern leaves the shortest stem.
    patterns.sort_by_key(|rule| {
        (
            !rule.has_stem(),
            Reverse(rule.target.len()),
            Reverse(rule.entry.file_kind),
        )
    });
    patterns
}

impl Pattern<'_> {
    fn has_stem(&self) -> bool {
        self.target.contains('%')
    }

    fn source(&self) -> Option<&str> {
        self.dependents
            .iter()
            .find(|dependent| dependent.contains('%'))
            .map(String::as_str)
    }

    /// The dependents beside the source.
    pub fn others(&self) -> impl Iterator<Item = &String> {
        self.dependents
            .iter()
            .filter(|dependent| Some(dependent.as_str()) != self.source())
    }

    /// Whether the rule makes `target` from `dependent`, whatever directories they are in.
    pub fn connects(&self, target: &str, dependent: &str) -> bool {
        let Some(source) = self.source().filter(|source| !has_directory(source)) else {
            return false;
        };
        let target = if has_directory(self.target) {
            target
        } else {
            name::split_file(target).1
        };
        let stems = stem(self.target, target).zip(stem(source, name::split_file(dependent).1));
        stems.is_some_and(|(one, other)| one.eq_ignore_ascii_case(other))
    }

    fn matching(&self) -> Matching {
        if self.source().is_some() {
            Matching::Pattern {
                chains: !self.attributes.is_off(Attribute::CHAIN),
            }
        } else if self.has_stem() {
            Matching::WithoutSource
        } else {
            Matching::LastResort
        }
    }

    pub fn add_to(
        &self,
        makefile: &mut Makefile,
        locations: &mut Locations,
        evaluator: &mut Evaluator,
    ) -> Result<()> {
        let Some(commands) = self.commands else {
            return Ok(());
        };
        let target = name::unquote(self.target);
        let (to, to_extension) = target
            .split_once('%')
            .unwrap_or(("", target.get(DEFAULT.len()..).unwrap_or_default()));
        let source = self.source().map(name::unquote);
        let (from, from_extension) = source
            .as_deref()
            .and_then(|source| source.split_once('%'))
            .unwrap_or_default();

        let mut to_paths = Vec::new();
        let mut from_paths = Vec::new();
        if source.is_some() && !has_directory(to) {
            to_paths = self.prefixes(to, to_extension, evaluator)?;
        }
        if source.is_some() && !name::is_rooted(from) {
            from_paths = self.prefixes(from, from_extension, evaluator)?;
        }
        to_paths.retain(|path| path != to);
        to_paths.push(to.to_owned());
        // As for an explicit dependent: a file that the build makes belongs in the first directory.
        let index = if locations.may_be_made(from_extension) {
            from_paths.len()
        } else {
            0
        };
        from_paths.insert(index, from.to_owned());

        let switches = self.attributes.switches(evaluator.flags());
        let recipe = makefile.recipes.push(Recipe { commands, switches });
        let dependents = self.add_others(makefile, locations, evaluator)?;
        for to_path in &to_paths {
            for from_path in &from_paths {
                makefile.rules.push(Rule {
                    position: self.entry.line.position(),
                    from_path: Some(makefile.texts.push(from_path)),
                    to_path: Some(makefile.texts.push(to_path)),
                    from_extension: makefile.texts.push(from_extension),
                    to_extension: makefile.texts.push(to_extension),
                    batch: false,
                    recipe,
                    matching: self.matching(),
                    dependents,
                });
            }
        }
        Ok(())
    }

    /// What stands before the stem of `prefix%suffix`, in each directory of its search path.
    fn prefixes(
        &self,
        prefix: &str,
        suffix: &str,
        evaluator: &mut Evaluator,
    ) -> Result<Vec<String>> {
        let extension = name::split_extension(suffix).1;
        let position = self.entry.line.position();
        let path = evaluator.in_scope(position, |scope| search::path(extension, scope))?;
        Ok(path
            .iter()
            .map(|directory| inside(directory, prefix))
            .collect())
    }

    fn add_others(
        &self,
        makefile: &mut Makefile,
        locations: &mut Locations,
        evaluator: &mut Evaluator,
    ) -> Result<List<Dependent>> {
        let mut dependents = Vec::new();
        for other in self.others() {
            let found = locations.locate(other, self.entry.line.position(), evaluator)?;
            let name = makefile.names.intern(found.as_ref().unwrap_or(other));
            dependents.push(Dependent::named(name));
        }
        if self.attributes.is_on(Attribute::ALWAYS) {
            dependents.push(Dependent::named(makefile.names.intern(ALWAYS)));
        }
        Ok(makefile.dependents.extend(dependents))
    }
}
