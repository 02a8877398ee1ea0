//! Gives each variable its name and its place in the file.
//!
//! A macro that has several values keeps its name for one of them. The others are `CFLAGS_2`, or
//! `lib_CFLAGS` for that of a makefile in `lib`.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::formula::{Formula, Part};
use super::macros::Macros;
use super::variables::Definition;
use crate::emit::Format;
use crate::emit::outline::{Giver, ValueId};

/// How many words a list must have to be worth a line for each.
const COLUMN: usize = 4;

/// A variable of a translation.
#[derive(Debug)]
pub struct Variable {
    pub name: String,
    pub comment: Vec<String>,
    /// None for a macro that no makefile defines, which users may give.
    pub value: Option<Formula>,
    /// Whether the makefile had its words one to a line.
    pub is_column: bool,
    /// Whether it has a macro's own name, but the command line must not replace it.
    pub is_private: bool,
}

#[derive(Debug, Default)]
pub struct Named {
    pub variables: Vec<Variable>,
    /// No name stands for a macro that is empty and must stay so.
    pub names: FxHashMap<ValueId, String>,
    /// For a macro on the command line, the variables of other names that it must replace too.
    pub aliases: BTreeMap<String, Vec<String>>,
    /// The macros that a user may give, each with whether it stands somewhere as words.
    pub free: BTreeMap<String, bool>,
}

pub struct Namer<'a> {
    pub macros: &'a Macros,
    pub format: &'a Format,
    pub varied: &'a [String],
    /// The directory of each makefile.
    pub directories: &'a [&'a str],
}

impl Namer<'_> {
    /// `definitions` has each after those that it uses.
    pub fn name(&self, mut definitions: Vec<Definition>) -> Named {
        let values = self.macros.values();
        definitions.retain(|it| {
            let value = &values[it.id];
            value.giver != Giver::Nobody || !self.macros.fixed().contains_key(&value.name)
        });
        let mut named = Named::default();
        let owners = self.owners(&definitions);
        let mut taken: FxHashMap<_, _> = values.iter().map(|it| (it.name.clone(), 1)).collect();
        for Definition { id, is_words, .. } in &definitions {
            let own = &values[*id].name;
            let is_free = self.macros.is_free(*id) && !self.varied.contains(own);
            if is_free && !self.format.reserves_variable(own) {
                *named.free.entry(own.clone()).or_default() |= is_words;
            }
            if owners.get(own.as_str()) == Some(id) || self.varied.contains(own) {
                named.names.insert(*id, own.clone());
                continue;
            }
            let name = self.other_name(*id, &mut taken);
            if is_free {
                let aliases = named.aliases.entry(own.clone()).or_default();
                aliases.push(name.clone());
            }
            named.names.insert(*id, name);
        }
        for definition in self.in_makefile_order(definitions) {
            let value = &values[definition.id];
            if self.varied.contains(&value.name) {
                continue;
            }
            let name = named.names[&definition.id].clone();
            let mut formula = definition.value.map(&mut |part| match part {
                Part::Variable(id) if !named.names.contains_key(id) => Formula::default(),
                other => other.clone().into(),
            });
            if !definition.keeps_blanks {
                formula = formula.with_single_blanks().trimmed();
            }
            let words = count_words(&formula);
            named.variables.push(Variable {
                is_column: !definition.keeps_blanks && words >= COLUMN && value.height >= words,
                is_private: name == value.name && self.macros.is_private(definition.id),
                comment: value.comment.clone(),
                value: (value.giver != Giver::Nobody || name != value.name).then_some(formula),
                name,
            });
        }
        named
    }

    /// For each name, the value that keeps it: the most used of the first makefile that has any.
    /// A private one is the last choice.
    fn owners(&self, definitions: &[Definition]) -> FxHashMap<&str, ValueId> {
        let mut ranked: Vec<_> = definitions.iter().collect();
        ranked.sort_by_key(|it| {
            let (is_private, home) = (self.macros.is_private(it.id), self.macros.home(it.id));
            (is_private, home, std::cmp::Reverse((it.uses, it.id)))
        });
        let mut owners = FxHashMap::default();
        for Definition { id, .. } in ranked {
            let name = self.macros.values()[*id].name.as_str();
            if !self.macros.is_given_by_call(*id) && !self.format.reserves_variable(name) {
                owners.entry(name).or_insert(*id);
            }
        }
        owners
    }

    /// `taken` has each name that is in use, with the last number that was put after it.
    fn other_name(&self, id: ValueId, taken: &mut FxHashMap<String, usize>) -> String {
        let directory = self.directories[self.macros.home(id)];
        let parts = directory.split(|it: char| !it.is_ascii_alphanumeric());
        let mut parts: Vec<_> = parts.filter(|part| !part.is_empty()).collect();
        parts.push(&self.macros.values()[id].name);
        let stem = parts.join("_");
        let mut name = stem.clone();
        let mut number = taken.get(&stem).copied().unwrap_or(1);
        while taken.contains_key(&name) {
            number += 1;
            name = format!("{stem}_{number}");
        }
        taken.insert(name.clone(), 1);
        taken.insert(stem, number);
        name
    }

    /// In the order of the makefiles, but for a tool that needs a variable before it is used.
    fn in_makefile_order(&self, mut definitions: Vec<Definition>) -> Vec<Definition> {
        let place = |id: ValueId| (self.macros.home(id), self.macros.values()[id].rank);
        let mut places: FxHashMap<_, _> = (definitions.iter())
            .map(|it| (it.id, place(it.id)))
            .collect();
        if !self.format.has_text_functions() {
            for definition in &definitions {
                let mut last = places[&definition.id];
                for part in definition.value.parts() {
                    if let Part::Variable(id) = part {
                        last = last.max(places.get(id).copied().unwrap_or_default());
                    }
                }
                places.insert(definition.id, last);
            }
        }
        definitions.sort_by_key(|it| places[&it.id]);
        definitions
    }
}

fn count_words(formula: &Formula) -> usize {
    let blanks = formula.parts().iter().map(|part| match part {
        Part::Text(text) => text.matches(' ').count(),
        _ => 0,
    });
    blanks.sum::<usize>() + 1
}
