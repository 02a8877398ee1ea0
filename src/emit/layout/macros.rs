//! The macros of all makefiles of a build, in one table, and those that a user may not change.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::draft::Losses;
use crate::emit::outline::{self, Giver, IfInherited, Outline, Term, Value, ValueId};

/// An index of the makefiles, in the order in which they were added. The user's own is the first.
pub type MakefileId = usize;

#[derive(Debug, Default)]
pub struct Macros {
    values: Vec<Value>,
    /// The first makefile that has each value.
    homes: Vec<MakefileId>,
    /// For each value, whether a called makefile defines it whatever the user's command line says.
    are_private: Vec<bool>,
    by_content: FxHashMap<(String, Giver, bool, Vec<Term>), ValueId>,
    /// For each makefile, the place here of each of its values.
    places: Vec<Vec<ValueId>>,
    /// The macros that the translation does not follow, each with the value that it is made for.
    fixed: BTreeMap<String, Option<String>>,
    /// The values whose macros, at any depth, are among those already.
    fixed_wholly: FxHashSet<ValueId>,
    /// The names and texts that recursive calls get from the user's command line.
    inherited: FxHashSet<(String, String)>,
}

impl Macros {
    /// Adds the next makefile's. Equal values of two makefiles are one, unless the build tool
    /// `takes_macros` on its command line and those reach only one of the two.
    pub fn add(&mut self, outline: &Outline, takes_macros: bool) {
        let makefile = self.places.len();
        self.places.push(Vec::with_capacity(outline.values.len()));
        for value in &outline.values {
            let terms = self.terms(makefile, &value.terms);
            let is_called = takes_macros && makefile > 0;
            let is_private = is_called && value.if_inherited == IfInherited::Stays;
            if is_called && value.if_inherited == IfInherited::IsMixed {
                self.fixed.entry(value.name.clone()).or_default();
            }
            let content = (value.name.clone(), value.giver, is_private, terms.clone());
            let id = *self.by_content.entry(content).or_insert_with(|| {
                self.values.push(Value {
                    terms,
                    ..value.clone()
                });
                self.homes.push(makefile);
                self.are_private.push(is_private);
                self.values.len() - 1
            });
            self.places[makefile].push(id);
        }
        if makefile == 0 {
            self.inherited.extend(outline.given.iter().cloned());
        }
        for (name, consulted) in &outline.consulted {
            let value = consulted.value.clone().filter(|_| makefile == 0);
            self.fixed.entry(name.clone()).or_insert(value);
        }
    }

    /// A makefile's terms, with the ids of this table.
    pub fn terms(&self, makefile: MakefileId, terms: &[Term]) -> Vec<Term> {
        let translate = |term: &Term| match term {
            Term::Macro(id) => Term::Macro(self.places[makefile][*id]),
            Term::Replace { from, to, subject } => Term::Replace {
                from: from.clone(),
                to: to.clone(),
                subject: self.terms(makefile, subject),
            },
            Term::Computed { text, arguments } => Term::Computed {
                text: text.clone(),
                arguments: self.terms(makefile, arguments),
            },
            Term::Text(_) | Term::File(..) => term.clone(),
        };
        terms.iter().map(translate).collect()
    }

    pub fn values(&self) -> &[Value] {
        &self.values
    }

    pub fn home(&self, id: ValueId) -> MakefileId {
        self.homes[id]
    }

    /// The value as the makefile's commands get it, unless it names files of theirs.
    pub fn text(&self, id: ValueId) -> Option<String> {
        outline::text_of(&self.values[id].terms, &self.values)
    }

    /// Whether a recursive call gives the value, so that the user's command line does not.
    pub fn is_given_by_call(&self, id: ValueId) -> bool {
        let value = &self.values[id];
        let is_inherited = |text| self.inherited.contains(&(value.name.clone(), text));
        self.homes[id] > 0
            && value.giver == Giver::CommandLine
            && !self.text(id).is_some_and(is_inherited)
    }

    /// Whether a called makefile defines the value, whatever the user's command line says.
    pub fn is_private(&self, id: ValueId) -> bool {
        self.are_private[id]
    }

    /// Whether the user's command line can change the value, as far as is known yet.
    pub fn is_free(&self, id: ValueId) -> bool {
        !self.fixed.contains_key(&self.values[id].name)
            && !self.is_private(id)
            && !self.is_given_by_call(id)
    }

    /// Notes that some use of a macro does not follow its variable.
    pub fn fix(&mut self, id: ValueId) {
        if !self.is_free(id) {
            return;
        }
        let value = &self.values[id];
        let given = self.text(id).filter(|_| value.giver == Giver::CommandLine);
        self.fixed.insert(value.name.clone(), given);
    }

    /// The same for the macro on the user's command line that has this name, if there is one.
    pub fn fix_given(&mut self, name: &str) {
        let is_given = |value: &Value| value.name == name && value.giver == Giver::CommandLine;
        if let Some(id) = self.values.iter().position(is_given) {
            self.fix(id);
        }
    }

    /// The same for all the macros in `terms`, at any depth.
    pub fn fix_all(&mut self, terms: &[Term]) {
        let mut found = Vec::new();
        outline::visit_macros(terms, &self.values, &mut |id| {
            found.push(id);
            self.fixed_wholly.insert(id)
        });
        for id in found {
            self.fix(id);
        }
    }

    /// The same for a command that is in no line. But if it is a call with `CC="$(CC)"`, the user's
    /// `CC` reaches the other makefile as it would without that.
    pub fn fix_call(&mut self, terms: &[Term]) {
        for (index, term) in terms.iter().enumerate() {
            let text_at = |index: Option<usize>| match index.and_then(|it| terms.get(it)) {
                Some(Term::Text(text)) => text.as_str(),
                None => " ",
                Some(_) => "",
            };
            let (before, after) = (text_at(index.checked_sub(1)), text_at(Some(index + 1)));
            if let Term::Macro(id) = *term
                && let name = &self.values[id].name
                && let Some(start) = before
                    .trim_end_matches('"')
                    .strip_suffix(&format!("{name}="))
                && start.ends_with([' ', '\t', '"'])
                && after.starts_with([' ', '\t', '"'])
                && let Some(text) = self.text(id)
            {
                self.inherited
                    .insert((name.clone(), text.trim().to_owned()));
                self.fix_all(&self.values[id].terms.clone());
            } else {
                self.fix_all(std::slice::from_ref(term));
            }
        }
    }

    pub fn fix_lost(&mut self, losses: &Losses) {
        for &id in &losses.macros {
            self.fix(id);
        }
        self.fix_all(&losses.terms);
    }

    pub fn fixed(&self) -> &BTreeMap<String, Option<String>> {
        &self.fixed
    }
}
