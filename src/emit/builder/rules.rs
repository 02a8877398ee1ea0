//! Lets the edges that have the same command share one named rule.

use rustc_hash::FxHashMap;

use crate::emit::graph::{CommandLine, Rule, RuleId};

/// The rules so far. No two have the same name, or the same head and command.
#[derive(Default)]
pub struct Rules {
    list: Vec<Rule>,
    by_content: FxHashMap<(String, CommandLine), RuleId>,
    /// How many rules have asked for each name.
    name_counts: FxHashMap<String, usize>,
}

impl Rules {
    pub fn share(&mut self, mut rule: Rule) -> RuleId {
        let content = (rule.head.clone(), rule.command.clone());
        *self.by_content.entry(content).or_insert_with(|| {
            let count = self.name_counts.entry(rule.name.clone()).or_default();
            *count += 1;
            if *count > 1 {
                rule.name = format!("{}__{count}", rule.name);
            }
            self.list.push(rule);
            self.list.len() - 1
        })
    }

    pub fn count(&self) -> usize {
        self.list.len()
    }

    pub fn into_rules(self) -> Vec<Rule> {
        self.list
    }
}
