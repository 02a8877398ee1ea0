//! Binds an atom to its file, and gives it what `.ATTRIBUTE.pattern` and its kin say of its name.

use std::cell::OnceCell;
use std::path::Path;

use super::archive;
use super::atom::{Association, AtomId, Atoms, Attributes, Binding, Status};
use super::automatic::is_special;
use super::engine::Engine;
use super::error::EvalResult;
use super::search::SearchPath;
use super::state::Record;
use super::variables::Variable;

impl Engine<'_> {
    /// The atoms such as `.SOURCE.%.c` whose pattern the name matches. `%.NAME` matches an attribute too.
    pub fn associated(&self, base: &str, name: &str) -> Vec<AtomId> {
        let Some(list) = self.atoms.associations.get(base) else { return Vec::new() };
        let atom = OnceCell::new();
        let fits = |association: &Association| match association {
            Association::Attribute(attribute) => {
                let id = atom.get_or_init(|| self.atoms.find(name));
                id.is_some_and(|id| self.is_given(id, attribute)) || name.ends_with(attribute)
            }
            Association::Name(pattern) => pattern.strip(name).is_some(),
        };
        list.iter().filter(|(pattern, _)| fits(pattern)).map(|&(_, id)| id).collect()
    }

    /// The atom with this name, or else the one that is bound to this path.
    pub fn find_by_path(&self, token: &str) -> Option<AtomId> {
        let tails = token.match_indices('/').map(|(at, _)| &token[at + 1..]);
        let mut bound = tails
            .filter_map(|tail| self.atoms.find(tail))
            .filter(|&id| &**self.atoms[id].path() == token);
        self.atoms.find(token).or_else(|| bound.next())
    }

    /// Binds the atom, unless it is bound already.
    pub fn bind(&mut self, id: AtomId) -> EvalResult<()> {
        if self.atoms[id].run.binding.is_some() {
            return Ok(());
        }
        let directories = self.search_path(&self.atoms[id].name.clone())?;
        self.bind_along(id, &directories)
    }

    /// Binds the atom by a search of these directories, in place of its own.
    pub fn bind_along(&mut self, id: AtomId, directories: &SearchPath) -> EvalResult<()> {
        let name = self.atoms[id].name.clone();
        for lender in
            self.associated(".ATTRIBUTE", &name).into_iter().filter(|_| !is_special(&name))
        {
            let (lent, named) = (self.atoms[lender].attributes, self.atoms[lender].named.clone());
            let uses = self.atoms[lender].prerequisites.clone();
            let atom = &mut self.atoms[id];
            atom.attributes |=
                if atom.has(Attributes::TERMINAL) { lent - Attributes::IMPLICIT } else { lent };
            // The atom's own come last, and so hold.
            atom.named = named
                .into_iter()
                .filter(|it| !atom.named.contains(it))
                .chain(atom.named.iter().copied())
                .collect();
            self.add_prerequisites(id, &uses, false);
        }
        let atom = &self.atoms[id];
        let is_file = !atom.has(Attributes::VIRTUAL | Attributes::STATE)
            && atom.variable().is_none()
            && &*name != "-";
        let mut found = is_file.then(|| self.find_along(&name, directories)).flatten();
        if found.is_none() && is_file && !is_special(&name) {
            // Bound for now, since a rule that computes a name may ask about this one.
            self.atoms[id].run.binding = Some(Binding::absent(name.clone()));
            found = self.bind_by_rule(id)?;
        }
        self.atoms[id].run.binding = Some(found.unwrap_or_else(|| Binding::absent(name)));
        if self.atoms[id].has(Attributes::ARCHIVE) && !self.is_recording() {
            archive::bind_members(id, self)?;
        }
        Ok(())
    }

    /// Asks `.BIND.pattern` for another name. If that is a target, the atom stands for it.
    fn bind_by_rule(&mut self, id: AtomId) -> EvalResult<Option<Binding>> {
        let name = self.atoms[id].name.clone();
        for rule in self.associated(".BIND", &name) {
            let answer = self.call(rule, &name)?.unwrap_or_default();
            let Some(other) = answer.split_whitespace().find(|it| !matches!(*it, "-" | "+")) else {
                continue;
            };
            let kept = Binding::absent(other.into());
            if let Some(target) =
                self.atoms.find(other).filter(|&it| it != id && self.atoms[it].is_target())
            {
                self.add_prerequisites(id, &[target], false);
                self.atoms[id].run.alias = Some(target);
                return Ok(Some(kept));
            }
            // A name that is no file, such as `-lm`, is for the command to find.
            return Ok(Some(self.find_file(other)?.unwrap_or(Binding { time: Some(0), ..kept })));
        }
        Ok(None)
    }

    /// Looks at the atom's file again, and counts it as made.
    pub(super) fn rebind(&mut self, id: AtomId) -> EvalResult<()> {
        self.forget_listings();
        self.atoms[id].run.binding = None;
        self.bind(id)?;
        self.atoms[id].run.stamp = self.atoms[id].time().unwrap_or(0).cast_unsigned();
        self.atoms[id].run.status = Status::Exists;
        Ok(())
    }
}

impl archive::Binder for Engine<'_> {
    fn atoms(&mut self) -> &mut Atoms {
        &mut self.atoms
    }

    fn listed_only_by(&mut self, target: AtomId) -> Vec<AtomId> {
        self.sharing.listed_only_by(target, &self.atoms)
    }

    fn bind(&mut self, id: AtomId) -> EvalResult<()> {
        Engine::bind(self, id)
    }

    fn record_in(&mut self, view: usize, name: &str) -> Option<&Record> {
        Engine::record_in(self, view, name)
    }

    fn define(&mut self, variable: String, value: String) {
        self.variables.insert(variable, Variable { value, ..Variable::default() });
    }

    fn directory(&self) -> &Path {
        &self.directory
    }

    fn view_count(&self) -> usize {
        self.views.len() + 1
    }
}
