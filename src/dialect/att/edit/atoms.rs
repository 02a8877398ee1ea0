//! `:A`, and what the other operators need to know of the atom that a token names.

use super::super::atom::{AtomId, Attributes, Binding};
use super::super::reader::unquote;
use super::{Edit, Engine, Outcome, Relation};

/// What these say depends on how far the build has come.
const PROGRESS: [&str; 3] = [".TRIGGERED", ".FAILED", ".MAKING"];

impl Engine<'_> {
    pub(super) fn atom_of(&self, token: &str) -> Option<AtomId> {
        self.find_by_path(unquote(token))
    }

    /// The file that the token is bound to already. One whose action was only shown or recorded counts.
    pub(super) fn bound_file(&self, token: &str) -> Option<&Binding> {
        let atom = &self.atoms[self.atom_of(token)?];
        let will_exist = atom.run.is_triggered
            && (!self.options.exec || self.is_recording())
            && !atom.has(Attributes::VIRTUAL | Attributes::MAKE);
        atom.run.binding.as_ref().filter(|binding| binding.time.is_some() || will_exist)
    }

    /// The file that the token is or can be bound to. A name that finds none stays unbound, since
    /// the file may yet be made.
    pub(super) fn file_of(&mut self, token: &str, may_bind: bool) -> Outcome<Option<Binding>> {
        let name = unquote(token);
        if let Some(id) = self.atom_of(token).filter(|_| may_bind) {
            self.wait_for(id)?;
        }
        let is_no_file = self.atom_of(token).is_some_and(|id| {
            self.atoms[id].has(Attributes::VIRTUAL) || self.atoms[id].variable().is_some()
        });
        if !may_bind || is_no_file || name.is_empty() || self.bound_file(token).is_some() {
            return Ok(self.bound_file(token).cloned());
        }
        let found = self.find_file(name)?;
        if found.is_some() || !self.associated(".BIND", name).is_empty() {
            let id = self.atoms.intern(name);
            self.bind(id)?;
        }
        Ok(self.bound_file(token).cloned().or(found))
    }

    fn prerequisite_names(&self, token: &str) -> impl Iterator<Item = &str> {
        let list = self.atom_of(token).map_or(&[][..], |id| &self.atoms[id].prerequisites);
        list.iter().map(|&it| &*self.atoms[it].name)
    }

    /// The user's attributes of a token, whether given to it or to a pattern that it matches.
    fn user_attributes(&self, token: &str) -> String {
        let mut names = Vec::new();
        for holder in self.atom_of(token).into_iter().chain(self.associated(".ATTRIBUTE", token)) {
            for name in self.atoms[holder].named.iter().map(|&it| &*self.atoms[it].name) {
                if !name.starts_with(".SCAN.") && !names.contains(&name) {
                    names.push(name);
                }
            }
        }
        names.join(" ")
    }

    pub(super) fn select_by_attribute(&mut self, edit: &Edit) -> Outcome<String> {
        let argument = edit.argument();
        match edit.operator.relation {
            Relation::Absent => {
                self.map_words(edit, |engine, it| Ok(Some(engine.user_attributes(it))))
            }
            Relation::Less | Relation::AtMost => self.map_words(edit, |engine, token| {
                let rules = engine.associated(argument.trim_end_matches('.'), unquote(token));
                Ok(rules.first().map(|&rule| engine.atoms[rule].name.to_string()))
            }),
            Relation::Greater | Relation::AtLeast => {
                let pattern = self.pattern(argument)?;
                self.checked(edit.select(|token| {
                    self.prerequisite_names(token)
                        .try_fold(false, |found, it| Ok(found || pattern.matches(it)?))
                }))
            }
            relation => {
                let wanted: Vec<_> =
                    argument.split(['|', ' ', '\t']).filter(|it| !it.is_empty()).collect();
                if let Some(name) = wanted.iter().find(|it| PROGRESS.contains(it)) {
                    self.refuse_translation(&format!("a test of {name}"))?;
                }
                self.map_words(edit, |engine, token| {
                    let has = wanted.iter().any(|name| {
                        engine.has_attribute(unquote(token), name)
                            || engine.prerequisite_names(token).any(|it| it == *name)
                    });
                    Ok((has != relation.is_negative()).then(|| token.to_owned()))
                })
            }
        }
    }
}
