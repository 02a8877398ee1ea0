//! Inference rules whose names are any text around a stem, and which may form chains.
//!
//! ```text
//! %.obj : %.c        parse.obj comes from parse.c if that exists or is a target;
//! %.c : %.y          failing that, from parse.y by way of parse.c
//! ```
//!
//! The shortest chain wins, and of those the one whose rules were written first.

use super::Disk;
use super::frame::Frame;
use super::visits::{Visit, Visits};
use crate::host::name;
use crate::ir::{Id, Makefile, Matching, Rule};

/// The most rules between a target and a file that exists.
const CHAIN_LIMIT: usize = 4;

/// What stands between the prefix and the suffix of the rule's target.
pub fn stem<'a>(makefile: &Makefile, rule: &Rule, target: &'a str) -> Option<&'a str> {
    let prefix = rule.to_path.map_or("", |text| &makefile.texts[text]);
    let suffix = &makefile.texts[rule.to_extension];
    let same = |one: &str, other: &str| {
        name::fold_case(&one.replace('/', "\\")) == name::fold_case(&other.replace('/', "\\"))
    };
    let (start, rest) = without_dot(target).split_at_checked(without_dot(prefix).len())?;
    let (stem, end) = rest.split_at_checked(rest.len().checked_sub(suffix.len())?)?;
    (same(start, without_dot(prefix)) && same(end, suffix) && !stem.is_empty()).then_some(stem)
}

fn without_dot(name: &str) -> &str {
    name.strip_prefix(".\\")
        .or(name.strip_prefix("./"))
        .unwrap_or(name)
}

/// The search for a way to make one target.
pub struct PatternSearch<'a> {
    makefile: &'a Makefile,
    /// The makefile's pattern rules, best first.
    rules: &'a [Id<Rule>],
    frame: &'a Frame,
    visits: &'a Visits,
    disk: &'a mut Disk,
    /// The rules between the target and the name that is being tried. None may come twice.
    used: Vec<Id<Rule>>,
}

impl<'a> PatternSearch<'a> {
    pub fn new(
        makefile: &'a Makefile,
        rules: &'a [Id<Rule>],
        frame: &'a Frame,
        visits: &'a Visits,
        disk: &'a mut Disk,
    ) -> Self {
        Self {
            makefile,
            rules,
            frame,
            visits,
            disk,
            used: Vec::new(),
        }
    }

    /// The rule for the target, and its source. A rule without a source gives the target itself.
    pub fn find(mut self) -> Option<(Id<Rule>, String)> {
        let makefile = self.makefile;
        let node = makefile.names.node(self.frame.target());
        let exceptions = &makefile.inference;
        if exceptions.never.contains(&node) {
            return None;
        }
        if self.frame.has_commands(makefile) && !exceptions.always.contains(&node) {
            return None;
        }
        let target = name::unquote(makefile.names.spelling(self.frame.target()));
        let longest = if exceptions.unchained.contains(&node) {
            1
        } else {
            CHAIN_LIMIT
        };
        for length in 1..=longest {
            if let Some(found) = self.chain(&target, length) {
                return Some(found);
            }
        }
        let rule = self.rule_without_source(&target)?;
        Some((rule, target.into_owned()))
    }

    /// The first rule of a chain of this length that makes `target`, and its source.
    fn chain(&mut self, target: &str, length: usize) -> Option<(Id<Rule>, String)> {
        let makefile = self.makefile;
        for &id in self.rules {
            let rule = &makefile.rules[id];
            let Matching::Pattern { chains } = rule.matching else {
                continue;
            };
            let Some(stem) = stem(makefile, rule, target) else {
                continue;
            };
            if self.used.contains(&id) {
                continue;
            }
            let prefix = rule.from_path.map_or("", |text| &makefile.texts[text]);
            let source = [prefix, stem, &makefile.texts[rule.from_extension]].concat();
            let is_found = match self.source_kind(&source) {
                SourceKind::Target => true,
                SourceKind::Cycle => false,
                SourceKind::File if length == 1 => self.disk.exists(&source),
                SourceKind::File => {
                    self.used.push(id);
                    let is_made = chains && self.chain(&source, length - 1).is_some();
                    self.used.pop();
                    is_made
                }
            };
            if is_found {
                return Some((id, source));
            }
        }
        None
    }

    fn source_kind(&self, source: &str) -> SourceKind {
        let names = &self.makefile.names;
        let Some(node) = names.find(&name::key(source)) else {
            return SourceKind::File;
        };
        let visit = self.visits.get(node);
        if node == names.node(self.frame.target()) || visit == Visit::Open {
            SourceKind::Cycle
        } else if visit == Visit::Made || self.makefile.first_block(node).is_some() {
            SourceKind::Target
        } else {
            SourceKind::File
        }
    }

    fn rule_without_source(&mut self, target: &str) -> Option<Id<Rule>> {
        let makefile = self.makefile;
        let has_dependents = self
            .frame
            .blocks(makefile)
            .any(|block| !block.dependents.is_empty());
        self.rules.iter().copied().find(|&id| {
            let rule = &makefile.rules[id];
            let serves = match rule.matching {
                Matching::WithoutSource => has_dependents,
                Matching::LastResort => !self.frame.has_block() && !self.disk.exists(target),
                Matching::Extensions | Matching::Pattern { .. } => false,
            };
            serves && stem(makefile, rule, target).is_some()
        })
    }
}

/// What the makefile and the walk so far say of a name that a rule would take as its source.
enum SourceKind {
    /// A name with a block, or one that an earlier step makes.
    Target,
    /// The target itself, or one that is waiting for it.
    Cycle,
    /// Any other name, which must exist or come from another rule.
    File,
}
