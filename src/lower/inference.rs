//! Chooses the inference rule for a target, and the source that the rule makes it from.
//!
//! ```text
//! .SUFFIXES: .asm .c
//! .asm.obj: ; ml /c $<
//! .c.obj: ; cl /c $<
//! app.exe: a.obj           a.obj comes from a.asm if that exists or is a target, or else from a.c
//! ```
//!
//! A makefile has either such [`extension_rules`] or [`pattern_rules`].

use super::Disk;
use super::extension_rules::{self, ExtensionRules};
use super::frame::Frame;
use super::pattern_rules::{self, PatternSearch};
use super::visits::{Visit, Visits};
use crate::host::name;
use crate::ir::{Id, Makefile, Matching, Name, Node, Rule};

/// The rules of one makefile.
#[derive(Debug)]
pub struct Inference {
    by_extension: ExtensionRules,
    /// The rules that are matched by text, best first.
    patterns: Vec<Id<Rule>>,
    /// Room for the name and the key of each source that is tried.
    source: String,
    source_key: String,
}

impl Inference {
    pub fn new(makefile: &Makefile) -> Self {
        let rules = makefile.rules.iter();
        let patterns = rules.filter(|(_, rule)| rule.matching != Matching::Extensions);
        Self {
            by_extension: ExtensionRules::new(makefile),
            patterns: patterns.map(|(id, _)| id).collect(),
            source: String::new(),
            source_key: String::new(),
        }
    }

    pub fn extension_rules(&self) -> &ExtensionRules {
        &self.by_extension
    }

    /// Whether a rule could make the name, if its source appeared.
    pub fn has_rule_for(&self, makefile: &Makefile, name: Id<Name>) -> bool {
        let names = &makefile.names;
        if self
            .by_extension
            .candidates(names.key(names.node(name)))
            .next()
            .is_some()
        {
            return true;
        }
        let target = name::unquote(names.spelling(name));
        self.patterns.iter().any(|&id| {
            let rule = &makefile.rules[id];
            matches!(rule.matching, Matching::Pattern { .. })
                && pattern_rules::stem(makefile, rule, &target).is_some()
        })
    }

    /// The files from which the rules for its extension could make the name, best first.
    pub fn possible_sources(&self, makefile: &Makefile, name: Id<Name>) -> Vec<String> {
        let names = &makefile.names;
        let target = name::unquote(names.spelling(name));
        let candidates = self.by_extension.candidates(names.key(names.node(name)));
        let rules = candidates.map(|candidate| &makefile.rules[candidate.rule]);
        rules
            .map(|rule| extension_rules::source_name(makefile, rule, &target))
            .collect()
    }

    /// Gives the frame the best rule whose source exists or is a target, if there is one.
    pub fn infer(
        &mut self,
        makefile: &mut Makefile,
        frame: &mut Frame,
        visits: &Visits,
        disk: &mut Disk,
    ) {
        let found = if self.patterns.is_empty() {
            self.find_by_extension(makefile, frame, visits, disk)
        } else {
            self.find_by_pattern(makefile, frame, visits, disk)
        };
        if let Some(rule) = found {
            frame.set_rule(
                rule,
                makefile.names.intern(&name::quote_if_needed(&self.source)),
            );
        }
    }

    /// The rule that is found leaves its source in `self.source`.
    fn find_by_extension(
        &mut self,
        makefile: &Makefile,
        frame: &Frame,
        visits: &Visits,
        disk: &mut Disk,
    ) -> Option<Id<Rule>> {
        let names = &makefile.names;
        let mut candidates = self
            .by_extension
            .candidates(names.key(names.node(frame.target())))
            .peekable();
        // Most names are sources and headers, for which no rule is a candidate.
        candidates.peek()?;
        let target = name::unquote(names.spelling(frame.target()));
        for candidate in candidates {
            let rule = &makefile.rules[candidate.rule];
            extension_rules::source_name_into(makefile, rule, &target, &mut self.source);
            name::key_into(&self.source, &mut self.source_key);
            let is_usable = if let Some(node) = names.find(&self.source_key) {
                is_usable_source(makefile, node, visits, disk)
            } else {
                let directory = extension_rules::source_directory(makefile, rule, &target);
                disk.may_hold(directory, name::split_file(&self.source_key).1)
                    && disk.exists(&self.source)
            };
            if !is_usable {
                continue;
            }
            if frame.has_commands(makefile) && self.is_outranked(makefile, frame, candidate.rank) {
                return None;
            }
            return Some(candidate.rule);
        }
        None
    }

    /// Whether an explicit dependent takes the place of the inferred one in `self.source_key`.
    /// Without this, `app.exe: app.obj` would hand `app.c` to the linker in `$**`.
    fn is_outranked(&self, makefile: &Makefile, frame: &Frame, rank: usize) -> bool {
        let names = &makefile.names;
        let source_file = name::split_file(&self.source_key).1;
        let mut dependents = frame
            .blocks(makefile)
            .flat_map(|block| &makefile.dependents[block.dependents]);
        dependents.any(|&dependent| {
            let key = names.key(names.node(makefile.written_name(dependent)));
            name::split_file(key).1 == source_file
                || self.by_extension.rank(key).is_some_and(|own| own < rank)
        })
    }

    /// The rule that is found leaves its source in `self.source`.
    fn find_by_pattern(
        &mut self,
        makefile: &Makefile,
        frame: &Frame,
        visits: &Visits,
        disk: &mut Disk,
    ) -> Option<Id<Rule>> {
        let search = PatternSearch::new(makefile, &self.patterns, frame, visits, disk);
        let (rule, source) = search.find()?;
        self.source = source;
        Some(rule)
    }
}

/// Whether a name that the makefile has met can be an extension rule's source.
fn is_usable_source(makefile: &Makefile, node: Id<Node>, visits: &Visits, disk: &mut Disk) -> bool {
    match visits.get(node) {
        // It is waiting for the target, so it would close a cycle.
        Visit::Open => false,
        Visit::Made => true,
        Visit::Unvisited | Visit::Closed => {
            makefile.first_block(node).is_some()
                || disk
                    .stamp(&makefile.names, makefile.names.first_name(node))
                    .exists()
        }
    }
}
