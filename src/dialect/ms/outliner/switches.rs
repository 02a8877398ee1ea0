//! The macros that the reading depends on, and what conditions compare them to.
//!
//! A test that only supplies a default makes no switch, since a value from outside does the same
//! in every build tool:
//!
//! ```text
//! !IFNDEF CC
//! CC = cl
//! !ENDIF
//! ```

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::dialect::ms::directive::Test;
use crate::dialect::ms::syntax::{self, Rule};
use crate::emit::outline::{Consulted, Giver};

/// What is listed for a macro that is tested only for being defined, but whose text matters.
const ANY_VALUE: &str = "<value>";

/// An open conditional that has so far done nothing but define the macro that it found missing.
struct Defaulting {
    name: String,
    has_defined: bool,
}

#[derive(Default)]
pub struct Switches {
    consulted: BTreeMap<String, Option<String>>,
    choices: FxHashMap<String, Vec<String>>,
    /// The macros that follow from others, or that describe the machine.
    derived: FxHashSet<String>,
    /// The macros whose text some line uses, in any branch.
    expanded: FxHashSet<String>,
    /// The open conditionals, innermost last.
    open: Vec<Option<Defaulting>>,
}

impl Switches {
    /// Notes that the reading depends on a macro, whose expansion is `value`.
    pub fn consult(&mut self, name: &str, giver: Giver, value: Option<String>) {
        if giver == Giver::Environment {
            self.derived.insert(name.to_owned());
        }
        if giver == Giver::Nobody && self.choices.contains_key(name) {
            self.add_choice(name, "");
        }
        let value = value.filter(|_| giver != Giver::Nobody && !self.derived.contains(name));
        self.consulted.entry(name.to_owned()).or_insert(value);
    }

    /// Notes the comparisons in a condition as it is written, whether it is evaluated or not.
    pub fn note_comparisons(&mut self, test: Test, condition: &str) {
        if test != Test::Expression {
            if let Some(name) = condition.split_ascii_whitespace().next() {
                self.add_choice(name, "");
            }
            return;
        }
        for comparison in syntax::tokens(Rule::macro_tests, condition) {
            let mut parts = comparison.into_inner().map(|part| part.as_str());
            if let Some(name) = parts.next() {
                self.add_choice(name, parts.next().unwrap_or_default());
            }
        }
    }

    /// Notes the macros that a line seems to use. A line that is skipped need not be well formed, and
    /// this only words a hint, so it is not parsed.
    pub fn note_references(&mut self, line: &str) {
        for rest in line.split("$(").skip(1) {
            let name = rest.split([')', ':']).next().unwrap_or_default();
            if !self.expanded.contains(name) {
                self.expanded.insert(name.to_owned());
            }
        }
    }

    fn add_choice(&mut self, name: &str, value: &str) {
        let choices = self.choices.entry(name.to_owned()).or_default();
        if !choices.iter().any(|known| known == value) {
            choices.push(value.to_owned());
        }
    }

    /// Opens a conditional. `missing` is the macro whose absence is all that it has tested.
    pub fn open(&mut self, missing: Option<&str>) {
        self.open.push(missing.map(|name| Defaulting {
            name: name.to_owned(),
            has_defined: false,
        }));
    }

    /// Whether the last statement has only supplied a default.
    pub fn is_defaulting(&self) -> bool {
        self.open.iter().any(Option::is_some)
    }

    /// Notes an `!ELSE`.
    pub fn next_branch(&mut self) {
        if let Some(Defaulting { name, .. }) = self.open.last_mut().and_then(Option::take) {
            self.consult(&name, Giver::Nobody, None);
        }
    }

    pub fn close(&mut self) {
        if let Some(Some(Defaulting { name, has_defined })) = self.open.pop()
            && !has_defined
        {
            self.consult(&name, Giver::Nobody, None);
        }
    }

    /// Notes a statement that counts. `defined` is the macro that it defines, if it does.
    pub fn note_statement(&mut self, defined: Option<&str>) {
        let mut is_default = self.open.is_empty();
        for index in 0..self.open.len() {
            match self.open[index].take() {
                Some(Defaulting { name, .. }) if Some(&*name) == defined => {
                    is_default = true;
                    self.open[index] = Some(Defaulting {
                        name,
                        has_defined: true,
                    });
                }
                Some(Defaulting { name, .. }) => self.consult(&name, Giver::Nobody, None),
                None => {}
            }
        }
        if let Some(name) = defined.filter(|_| !is_default) {
            self.derived.insert(name.to_owned());
        }
    }

    pub fn finish(mut self) -> BTreeMap<String, Consulted> {
        let mut all = BTreeMap::new();
        for (name, value) in self.consulted {
            let mut choices = self.choices.remove(&name).unwrap_or_default();
            if self.derived.contains(&name) && value.is_none() {
                choices.clear();
            }
            if let Some(value) = &value
                && !choices.is_empty()
                && !choices.contains(value)
            {
                choices.push(value.clone());
            }
            if choices == [""] {
                let is_used = self.expanded.contains(&name);
                choices.push(if is_used { ANY_VALUE } else { "1" }.to_owned());
            }
            choices.sort_by_key(|choice| !choice.is_empty());
            all.insert(name, Consulted { value, choices });
        }
        all
    }
}

/// The macro that a condition finds missing, if it tests nothing else.
pub fn tested_as_missing(test: Test, condition: &str) -> Option<&str> {
    match test {
        Test::Undefined => condition.split_ascii_whitespace().next(),
        Test::Defined => None,
        Test::Expression => Some(syntax::parse(Rule::lack_test, condition)?.next()?.as_str()),
    }
}
