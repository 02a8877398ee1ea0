//! Inference rules whose names are any text around a stem, and which may form chains.

use super::Disk;
use crate::host::name;
use crate::ir::{Id, Makefile, Matching, Rule, Text};

/// The most rules between a target and a file that exists.
const CHAIN_LIMIT: usize = 4;

/// What stands between the prefix and the suffix of the rule's target.
pub fn stem<'a>(makefile: &Makefile, rule: &Rule, target: &'a str) -> Option<&'a str> {
    let text = |text: Option<Text>| text.map_or("", |text| &makefile.texts[text]);
    let (prefix, suffix) = (text(rule.to_path), text(Some(rule.to_extension)));
    let same = |one: &str, other: &str| {
        name::fold_case(&one.replace('/', "\\")) == name::fold_case(&other.replace('/', "\\"))
    };
    let (start, rest) = without_dot(target).split_at_checked(without_dot(prefix).len())?;
    let (stem, end) = rest.split_at_checked(rest.len().checked_sub(suffix.len())?)?;
    (same(start, without_dot(prefix)) && same(end, suffix) && !stem.is_empty()).then_some(stem)
}

fn without_dot(name: &str) -> &str {
    name.strip_prefix(".\\").or(name.strip_prefix("./")).unwrap_or(name)
}

/// Looks for a way to make a target.
pub struct Search<'a> {
    pub makefile: &'a Makefile,
    /// Best first.
    pub rules: &'a [Id<Rule>],
    pub disk: &'a mut Disk,
    /// Whether a name is a target that is not being made just now.
    pub is_target: &'a dyn Fn(&str) -> Option<bool>,
}

impl Search<'_> {
    /// The rule for `target` and its source. A rule without a source gives the target itself.
    /// `has_dependents` is `None` for a name that no dependency line has as its target.
    pub fn find(
        &mut self,
        target: &str,
        has_dependents: Option<bool>,
        may_chain: bool,
    ) -> Option<(Id<Rule>, String)> {
        let longest = if may_chain { CHAIN_LIMIT } else { 1 };
        let sourced = (1..=longest).find_map(|length| self.chain(target, length, &mut Vec::new()));
        sourced.or_else(|| {
            let found = self.rules.iter().copied().find(|&id| {
                let rule = &self.makefile.rules[id];
                let serves = match rule.matching {
                    Matching::WithoutSource => has_dependents == Some(true),
                    Matching::LastResort => has_dependents.is_none() && !self.disk.exists(target),
                    Matching::Extensions | Matching::Pattern { .. } => false,
                };
                serves && stem(self.makefile, rule, target).is_some()
            });
            Some((found?, target.to_owned()))
        })
    }

    /// The first rule of a chain of this length. No rule is in a chain twice.
    fn chain(
        &mut self,
        target: &str,
        length: usize,
        used: &mut Vec<Id<Rule>>,
    ) -> Option<(Id<Rule>, String)> {
        let makefile = self.makefile;
        for &id in self.rules {
            let rule = &makefile.rules[id];
            let Matching::Pattern { chains } = rule.matching else { continue };
            let Some(stem) = stem(makefile, rule, target).filter(|_| !used.contains(&id)) else {
                continue;
            };
            let prefix = rule.from_path.map_or("", |text| &makefile.texts[text]);
            let source = [prefix, stem, &makefile.texts[rule.from_extension]].concat();
            let is_found = match ((self.is_target)(&source), length) {
                (Some(is_target), _) => is_target,
                (None, 1) => self.disk.exists(&source),
                (None, _) => {
                    used.push(id);
                    let found = chains && self.chain(&source, length - 1, used).is_some();
                    used.pop();
                    found
                }
            };
            if is_found {
                return Some((id, source));
            }
        }
        None
    }
}
