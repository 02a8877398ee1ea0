//! The words after an assertion's colon, sorted into attributes, assignments and prerequisites.

use crate::dialect::att::error::EvalResult;
use crate::dialect::att::tables::Tables;
use crate::dialect::att::tables::atom::{AtomId, Attributes};
use crate::dialect::att::tables::atoms::Atoms;
use crate::dialect::att::words::{unquote, words};

#[derive(Debug, Default)]
pub struct RightSide {
    /// The built-in attributes that are given, and those that `-NAME` takes away.
    pub set: Attributes,
    pub cleared: Attributes,
    /// The same for the user's attributes and `.SCAN.x`.
    pub named: Vec<AtomId>,
    pub unnamed: Vec<AtomId>,
    pub prerequisites: Vec<AtomId>,
    /// The `name=value` words.
    pub scope: Vec<String>,
    /// How often `.SEMAPHORE` is written.
    pub permits: u8,
    /// `.CLEAR`: all that was asserted of the targets is forgotten first.
    pub clears: bool,
    /// `.INSERT`: the prerequisites go before those that the targets have.
    pub inserts: bool,
    /// `.NULL`: the action is empty.
    pub is_null: bool,
    /// `.SPECIAL`: no target becomes the main one, and an action is replaced without a warning.
    pub is_special: bool,
}

impl RightSide {
    /// `text` is expanded. Its prerequisites are added to the atoms.
    pub fn parse(tables: &mut Tables, text: &str) -> EvalResult<Self> {
        let mut right = Self::default();
        for word in words(text) {
            match word {
                ".CLEAR" => right.clears = true,
                ".INSERT" => right.inserts = true,
                ".NULL" => right.is_null = true,
                ".SPECIAL" => right.is_special = true,
                ".NOCROSSPRODUCT" | ".NOCROSSPRODUCT." => {
                    return Err(tables.error(".NOCROSSPRODUCT needs a pattern"));
                }
                _ => right.add(&mut tables.atoms, word),
            }
        }
        // Each of these turns the other off.
        if right.set.contains(Attributes::IMPLICIT) {
            right.cleared |= Attributes::TERMINAL;
        }
        if right.set.contains(Attributes::TERMINAL) {
            right.cleared |= Attributes::IMPLICIT;
        }
        Ok(right)
    }

    fn add(&mut self, atoms: &mut Atoms, word: &str) {
        if self.add_negation(atoms, word) {
            return;
        }
        if let Some(attribute) = Attributes::named(word) {
            self.set |= attribute;
            if attribute == Attributes::SEMAPHORE {
                self.permits = self.permits.saturating_add(1);
            }
        } else if is_named_attribute(atoms, word) {
            self.named.push(atoms.intern(word));
        } else if word.contains('=') && !word.starts_with(['"', '$', '-']) {
            self.scope.push(with_double_quotes(word));
        } else {
            self.prerequisites.push(atoms.intern(unquote(word)));
        }
    }

    /// Takes in a word such as `-FORCE` or `-.FORCE`, and says whether it is one. `-lm` is not.
    fn add_negation(&mut self, atoms: &mut Atoms, word: &str) -> bool {
        let Some(rest) = word.strip_prefix('-') else {
            return false;
        };
        let name = format!(".{}", rest.trim_start_matches('.'));
        if let Some(attribute) = Attributes::named(&name) {
            self.cleared |= attribute;
        } else if name == ".SCANNED" || is_named_attribute(atoms, &name) {
            self.unnamed.push(atoms.intern(&name));
        } else {
            return false;
        }
        true
    }
}

/// The assignment, with any single quotes around its value made double ones. Either kind only keeps
/// the value whole, so `NAME='"text"'` gives a C string.
fn with_double_quotes(assignment: &str) -> String {
    let quoted = assignment
        .strip_suffix('\'')
        .and_then(|rest| rest.split_once("='"));
    match quoted {
        Some((name, value)) if !name.contains('=') && !value.contains('\'') => {
            format!("{name}=\"{value}\"")
        }
        _ => assignment.to_owned(),
    }
}

/// Whether the name is that of a scan strategy, of `.NOCROSSPRODUCT.pattern`, or of
/// an attribute that a makefile has defined.
fn is_named_attribute(atoms: &Atoms, name: &str) -> bool {
    let is_defined =
        |id: AtomId| atoms[id].has(Attributes::ATTRIBUTE) && !atoms[id].has(Attributes::USE);
    name.starts_with(".SCAN.")
        || name.starts_with(".NOCROSSPRODUCT.")
        || atoms.find(name).is_some_and(is_defined)
}
