//! Turns drafts into formulas, and defines each variable that they come to use.

use rustc_hash::{FxHashMap, FxHashSet};

use super::adaptation;
use super::alignment::Context;
use super::draft::{self, Draft, Use};
use super::election::{Candidate, Election, is_balanced, signature};
use super::formula::{Formula, Part};
use super::macros::{Macros, MakefileId};
use crate::emit::Format;
use crate::emit::outline::{Giver, Term, ValueId};

/// How many values one makefile may give a macro before they are written out instead. Visual C++
/// defines `SOURCE` anew for each file.
const REDEFINITIONS: usize = 4;

pub struct Variables<'a> {
    macros: Macros,
    format: &'a Format,
    varied: &'a [String],
    spellings: Vec<Option<Candidate>>,
    /// How many values of each name and makefile are used.
    counts: FxHashMap<(String, MakefileId), usize>,
    definitions: FxHashMap<ValueId, Formula>,
    /// The defined ones, each after those that it uses.
    order: Vec<ValueId>,
    /// Those whose blanks must stay as they are.
    exact: FxHashSet<ValueId>,
    /// Those that stand somewhere as words or names, and not only as quoted text.
    words: FxHashSet<ValueId>,
}

/// A variable with its value.
pub struct Definition {
    pub id: ValueId,
    pub value: Formula,
    pub uses: usize,
    pub keeps_blanks: bool,
    /// Whether it stands somewhere as words or names, and not only as quoted text.
    pub is_words: bool,
}

impl<'a> Variables<'a> {
    pub fn new(
        macros: Macros,
        election: Election,
        format: &'a Format,
        varied: &'a [String],
    ) -> Self {
        let spellings = election.winners(macros.values().len());
        let mut counts = FxHashMap::default();
        for (id, _) in spellings.iter().enumerate().filter(|it| it.1.is_some()) {
            let name = macros.values()[id].name.clone();
            *counts.entry((name, macros.home(id))).or_default() += 1;
        }
        Self {
            macros,
            format,
            varied,
            spellings,
            counts,
            definitions: FxHashMap::default(),
            order: Vec::new(),
            exact: FxHashSet::default(),
            words: FxHashSet::default(),
        }
    }

    pub fn macros(&mut self) -> &mut Macros {
        &mut self.macros
    }

    /// The formula for drafts that stand in `context`. A macro that cannot be a variable there is
    /// written out, and is fixed from then on.
    pub fn formula(&mut self, drafts: &[Draft], context: Context) -> Formula {
        let mut formula = Formula::default();
        for draft in drafts {
            match draft {
                Draft::Text(text) => formula.push_text(text),
                Draft::File(file, _) => formula.append(file.clone()),
                Draft::Macro(used) => {
                    if let Some(reference) = self.reference(used, context) {
                        formula.append(reference);
                    } else {
                        self.macros.fix(used.id);
                        formula.append(self.formula(&used.parts, context));
                    }
                }
                Draft::Replace { from, to, subject } => {
                    if let Some(part) = self.replacement(from, to, subject, context) {
                        formula.push(part);
                    } else {
                        self.fix_drafts(subject);
                        formula.push_text(&draft::text_of(std::slice::from_ref(draft)));
                    }
                }
            }
        }
        formula
    }

    /// The formula for one name. Only a variable that fits as it is stands in it, and nothing is
    /// fixed for it: the name has been accounted for as part of its list.
    pub fn name(&mut self, drafts: &[Draft]) -> Formula {
        let mut formula = Formula::default();
        for draft in drafts {
            match draft {
                Draft::Macro(used) if self.fits(used) && self.may_keep(used.id) => {
                    formula.push(self.variable(used.id));
                }
                Draft::Macro(used) => formula.append(self.name(&used.parts)),
                other => formula.push_text(&draft::text_of(std::slice::from_ref(other))),
            }
        }
        formula
    }

    /// Fixes every macro in the drafts.
    pub fn fix_drafts(&mut self, drafts: &[Draft]) {
        draft::visit(drafts, &mut |draft| {
            if let Draft::Macro(used) = draft {
                self.macros.fix(used.id);
            }
        });
    }

    /// Whether all the variables of a macro have this very value, which they then keep blank for
    /// blank. None if the macro has no variable.
    pub fn holds(&mut self, name: &str, value: &str) -> Option<bool> {
        let is_named = |&id: &ValueId| {
            self.macros.values()[id].name == name && !self.macros.is_given_by_call(id)
        };
        let named: Vec<_> = self.order.iter().copied().filter(is_named).collect();
        let has_value = |&id: &ValueId| {
            (self.spellings[id].as_ref()).is_some_and(|it| it.signature.as_text() == Some(value))
        };
        if named.is_empty() {
            return None;
        }
        if !named.iter().all(has_value) {
            return Some(false);
        }
        for id in named {
            self.keep_blanks(id);
        }
        Some(true)
    }

    /// Fixes the macros that an exported one is made of, and with `is_whole` that one too.
    pub fn fix_export(&mut self, id: ValueId, is_whole: bool) {
        let inner = self.macros.values()[id].terms.clone();
        let whole = [Term::Macro(id)];
        self.macros.fix_all(if is_whole { &whole } else { &inner });
    }

    /// The macros, and the variables in an order in which each follows those that it uses.
    pub fn finish(mut self) -> (Macros, Vec<Definition>) {
        let definition = |&id: &ValueId| Definition {
            id,
            value: self.definitions.remove(&id).unwrap_or_default(),
            uses: self.spellings[id].as_ref().map_or(0, Candidate::uses),
            keeps_blanks: self.exact.contains(&id),
            is_words: self.words.contains(&id),
        };
        let definitions = self.order.iter().map(definition).collect();
        (self.macros, definitions)
    }

    fn replacement(
        &mut self,
        from: &str,
        to: &str,
        subject: &[Draft],
        context: Context,
    ) -> Option<Part> {
        let is_writable = |draft: &Draft| match draft {
            Draft::Text(text) => adaptation::is_argument(text),
            _ => true,
        };
        if !self.format.has_text_functions()
            || !adaptation::is_argument(from)
            || !adaptation::is_argument(to)
            || from.starts_with([' ', '\t'])
            || !subject.iter().all(is_writable)
        {
            return None;
        }
        let has_blank = from.contains([' ', '\t']) || to.contains([' ', '\t']);
        let context = match context {
            Context::Response => Context::Text,
            _ if has_blank => Context::Text,
            other => other,
        };
        let subject = self.formula(subject, context);
        let has_bracket =
            |part: &Part| matches!(part, Part::Text(it) if it.contains(['(', ')', '#']));
        (!subject.has(&has_bracket)).then(|| Part::Replace {
            from: from.to_owned(),
            to: to.to_owned(),
            subject,
        })
    }

    fn fits(&self, used: &Use) -> bool {
        let spelling = self.spellings[used.id].as_ref();
        spelling.is_some_and(|spelling| spelling.signature == signature(&used.parts))
    }

    /// What stands for a use of a macro, if its variable can.
    fn reference(&mut self, used: &Use, context: Context) -> Option<Formula> {
        if !self.may_keep(used.id) {
            return None;
        }
        let wanted = draft::text_of(&used.parts);
        let value = self.spellings[used.id].as_ref()?.signature.as_text();
        let value = value.map(str::to_owned);
        let is_text = matches!(context, Context::Text | Context::Response);
        let has_functions = self.format.has_text_functions();
        if (is_text && wanted.contains('\'') && !(has_functions && context == Context::Text))
            || (!is_text && !is_balanced(&wanted))
        {
            return None;
        }

        let variable = Formula::from(Part::Variable(used.id));
        let reference = if self.fits(used) {
            variable
        } else {
            let value = value.filter(|_| signature(&used.parts).as_text().is_some())?;
            if context == Context::Response && adaptation::is_same_response(&value, &wanted) {
                variable
            } else if wanted.strip_prefix("./") == Some(&value) {
                let mut prefixed = Formula::from("./");
                prefixed.append(variable);
                prefixed
            } else if has_functions {
                adaptation::adapt(variable, &value, &wanted)?
            } else {
                return None;
            }
        };
        let has_outer_blank = wanted.trim_matches([' ', '\t']) != wanted;
        if matches!(context, Context::Text | Context::Exact) || (used.is_glued && has_outer_blank) {
            self.keep_blanks(used.id);
        }
        if !is_text && self.words.insert(used.id) {
            let inner = self.spellings[used.id].as_ref()?.id_of_each_macro();
            self.words.extend(inner);
        }
        self.variable(used.id);
        Some(reference)
    }

    fn may_keep(&self, id: ValueId) -> bool {
        let Some(spelling) = &self.spellings[id] else {
            return false;
        };
        let value = &self.macros.values()[id];
        let home = self.macros.home(id);
        let is_as_given = || spelling.signature.as_text() == self.macros.text(id).as_deref();
        let has_control = |part: &Part| match part {
            Part::Text(text) => text.contains(|it: char| it.is_control() && it != '\t'),
            _ => false,
        };
        if self.varied.contains(&value.name) {
            return value.giver == Giver::CommandLine
                && !self.macros.is_given_by_call(id)
                && is_as_given();
        }
        // A variable that the environment has too is exported with the translation's spelling.
        if value.giver == Giver::Environment && !is_as_given() {
            return false;
        }
        // Ninja expands a variable where it is defined, and takes none from outside.
        let is_late = spelling.signature.as_text().is_none() || value.giver == Giver::Nobody;
        value.name.is_ascii()
            && !spelling.signature.has(&has_control)
            && (self.format.has_text_functions() || !is_late)
            && self.counts[&(value.name.clone(), home)] <= REDEFINITIONS
    }

    /// The reference to a variable, which gets its definition if it has none.
    fn variable(&mut self, id: ValueId) -> Part {
        if !self.definitions.contains_key(&id)
            && let Some(spelling) = &self.spellings[id]
        {
            let parts = spelling.parts.clone();
            let value = self.formula(&parts, spelling.context());
            self.definitions.insert(id, value);
            self.order.push(id);
        }
        Part::Variable(id)
    }

    fn keep_blanks(&mut self, id: ValueId) {
        if self.exact.insert(id)
            && let Some(spelling) = &self.spellings[id]
        {
            for inner in spelling.id_of_each_macro() {
                self.keep_blanks(inner);
            }
        }
    }
}
