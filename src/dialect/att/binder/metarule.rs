//! Chooses the metarule for a target that has no action.
//!
//! ```text
//! %.o : %.c
//!     $(CC) -c $(>)
//! %.c : %.y
//!     $(YACC) -o $(<) $(>)
//! app : main.o parse.o lib/util.c util.o
//! ```
//!
//! A source that the target or its parent lists wins, wherever it is: `util.o` comes from
//! `lib/util.c`. Otherwise the rules are tried in order, for a source that exists or has an action:
//! `main.o` comes from `main.c`. Only if none has one may rules form a chain: `parse.o` comes from
//! `parse.c`, because a second rule can make that from `parse.y`. Rules for a bare `%` come last.

use std::rc::Rc;

use super::{Binder, Host, Parts};
use crate::dialect::att::base;
use crate::dialect::att::error::EvalResult;
use crate::dialect::att::tables::Tables;
use crate::dialect::att::tables::atom::{AtomId, Attributes};
use crate::dialect::att::tables::atoms::Atoms;
use crate::dialect::att::tables::pattern::{Metarule, Pattern, Stem};

/// The most metarules between a target and a file that exists.
const CHAIN_LIMIT: usize = 4;

/// A longer list of a parent's prerequisites is not searched for a source.
const SIBLING_LIMIT: usize = 64;

/// A rule that can make a name.
struct Choice {
    rule: Rc<Metarule>,
    /// Empty if the rule has none.
    source: String,
}

/// The rules that a search may take.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Allowed {
    All,
    OnlyTerminal,
}

/// One search among the metarules.
pub struct Inference<'h, H> {
    host: &'h mut H,
    /// The rules above the name that is being looked at. None is used twice.
    chain: Vec<AtomId>,
}

impl<'h, H: Host> Inference<'h, H> {
    pub fn new(host: &'h mut H) -> Self {
        Self {
            host,
            chain: Vec::new(),
        }
    }

    /// Gives the target a metarule's source, prerequisites and action, and says whether one fits.
    pub fn apply(mut self, id: AtomId) -> EvalResult<bool> {
        let Some(choice) = self.choose_for_target(id)? else {
            return Ok(false);
        };
        instantiate(self.host.tables_mut(), id, &choice);
        Ok(true)
    }

    /// Whether any metarule could make the name.
    pub fn can_make(mut self, name: &str) -> EvalResult<bool> {
        Ok(self.choose(name, Allowed::All)?.is_some())
    }

    /// Whether a metarule could make the name that is meant for such names, and not for all.
    pub fn has_specific_rule(mut self, name: &str, needs_source: bool) -> EvalResult<bool> {
        let Some(Choice { rule, .. }) = self.choose(name, Allowed::All)? else {
            return Ok(false);
        };
        if needs_source && rule.source.is_none() {
            return Ok(false);
        }
        Ok(!rule.matches_anything() || is_terminal(self.host.atoms(), &rule))
    }

    fn choose_for_target(&mut self, id: AtomId) -> EvalResult<Option<Choice>> {
        let name = self.host.atoms()[id].name.clone();
        let choice = if self.host.atoms()[id].has(Attributes::TERMINAL) {
            self.choose(&name, Allowed::OnlyTerminal)?
        } else if let Some(choice) = choose_by_listed_source(self.host.tables(), id) {
            return Ok(Some(choice));
        } else if self.is_declared_source(id) {
            self.choose(&name, Allowed::OnlyTerminal)?
        } else {
            self.choose(&name, Allowed::All)?
        };
        let Some(choice) = choice else {
            return Ok(None);
        };
        if self.would_overwrite_source(id, &choice) {
            let from = if choice.source.is_empty() {
                ""
            } else {
                " from "
            };
            self.host.warn(&format!(
                "{name} is not known to be generated, so it is not remade{from}{}; \
                 to remake it, delete it or give it .IMPLICIT",
                choice.source
            ));
            return Ok(None);
        }
        Ok(Some(choice))
    }

    /// Whether `::` lists the atom as a source. The manual makes those terminal, so that `x.spec` is
    /// not linked from an `x.spec.c` beside it.
    fn is_declared_source(&mut self, id: AtomId) -> bool {
        let Parts { binder, tables, .. } = self.host.binder_parts();
        !tables.atoms[id].has(Attributes::IMPLICIT) && binder.lists_source(&tables.atoms, id)
    }

    /// Whether the choice is a guess, and the target a file of the user's. The base rules take any
    /// file for a program if a source has its name, and a source in another directory may share a
    /// stem by chance. The makefile has asked for neither.
    fn would_overwrite_source(&mut self, id: AtomId, Choice { rule, source }: &Choice) -> bool {
        let Parts { tables, state, .. } = self.host.binder_parts();
        let atom = &tables.atoms[id];
        let is_elsewhere = atom.name.contains('/') && !source.contains('/') && !source.is_empty();
        let is_guess = if is_base_rule(&tables.atoms, rule) {
            // `x.iffe` is as likely to be there for `FEATURE/x` as for `x.h`.
            let is_test_beside = source.strip_suffix(".iffe").is_some() && !rule.names_directory();
            rule.matches_anything() || rule.source.is_none() || is_test_beside
        } else {
            is_elsewhere && !rule.names_directory()
        };
        is_guess && !atom.has(Attributes::IMPLICIT) && state.is_source(atom, &tables.options)
    }

    fn choose(&mut self, name: &str, allowed: Allowed) -> EvalResult<Option<Choice>> {
        let rules = self.rules_for(name, allowed);
        for rule in &rules {
            if rule.source.is_none() {
                return Ok(Some(Choice {
                    rule: rule.clone(),
                    source: String::new(),
                }));
            }
            for source in source_names(self.host.atoms(), rule, name) {
                if self.is_available(&source)? {
                    return Ok(Some(Choice {
                        rule: rule.clone(),
                        source,
                    }));
                }
            }
        }
        if self.chain.len() + 1 >= CHAIN_LIMIT {
            return Ok(None);
        }
        for rule in rules {
            if is_terminal(self.host.atoms(), &rule) {
                continue;
            }
            for source in source_names(self.host.atoms(), &rule, name) {
                self.chain.push(rule.atom);
                let further = self.choose(&source, Allowed::All);
                self.chain.pop();
                if further?.is_some() {
                    return Ok(Some(Choice { rule, source }));
                }
            }
        }
        Ok(None)
    }

    /// The rules whose targets match the name, in the order in which they are tried.
    fn rules_for(&self, name: &str, allowed: Allowed) -> Vec<Rc<Metarule>> {
        let atoms = self.host.atoms();
        let mut rules = Vec::new();
        for rule in atoms.metarules() {
            let is_allowed = allowed == Allowed::All || is_terminal(atoms, rule);
            if is_allowed && !self.chain.contains(&rule.atom) && rule.stem(name).is_some() {
                rules.push(rule.clone());
            }
        }
        // `% : %.c` is not for `a.o`, which has rules of its own, nor for a link in a chain.
        let is_specific =
            !self.chain.is_empty() || rules.iter().any(|rule| !rule.matches_anything());
        rules.retain(|rule| is_terminal(atoms, rule) || !is_specific || !rule.matches_anything());
        rules.sort_by_key(
            |rule| match (rule.matches_anything(), is_terminal(atoms, rule)) {
                (false, _) => 0,
                (true, true) => 1,
                (true, false) => 2,
            },
        );
        rules
    }

    /// Whether a source exists or has an action, and is not what is being made.
    fn is_available(&mut self, source: &str) -> EvalResult<bool> {
        let atoms = self.host.atoms();
        if let Some(id) = atoms.find(source) {
            if self.host.stack().contains(id) {
                return Ok(false);
            }
            if atoms.has_action(id) || atoms[id].time().is_some() {
                return Ok(true);
            }
        }
        Ok(Binder::find_file(self.host, source)?.is_some_and(|file| file.is_regular))
    }
}

fn is_terminal(atoms: &Atoms, rule: &Metarule) -> bool {
    atoms[rule.atom].has(Attributes::TERMINAL)
}

fn is_base_rule(atoms: &Atoms, rule: &Metarule) -> bool {
    atoms[rule.atom]
        .action
        .as_ref()
        .is_some_and(|action| base::holds(&action.place))
}

/// The names that the rule's source may have, best first. `obj/a.o` may come from `a.c`, wherever
/// that is found, but `tests/a` and `lib/a.c` have nothing to do with `a.c` and `a.y`.
fn source_names(atoms: &Atoms, rule: &Metarule, name: &str) -> Vec<String> {
    let Some(pattern) = &rule.source else {
        return Vec::new();
    };
    let stem = rule.stem(name).unwrap_or_default();
    let mut names = vec![pattern.fill(stem)];
    let is_users_own = !rule.matches_anything() && !is_base_rule(atoms, rule);
    if !stem.directory.is_empty() && (rule.makes_objects() || is_users_own) {
        names.push(pattern.fill(Stem {
            directory: "",
            ..stem
        }));
    }
    names
}

/// A rule whose source, in any directory, the target or its parent lists already.
fn choose_by_listed_source(tables: &Tables, id: AtomId) -> Option<Choice> {
    let atoms = &tables.atoms;
    let mut rules = atoms.metarules().iter();
    if let Some(own) = rules.find_map(|rule| source_in(atoms, rule, id, &atoms[id].prerequisites)) {
        return Some(own);
    }
    let parent = tables.stack.targets().nth_back(1)?;
    let siblings = &atoms[parent].prerequisites;
    if siblings.len() > SIBLING_LIMIT || atoms[id].time().is_some() {
        return None;
    }
    let mut rules = atoms
        .metarules()
        .iter()
        .filter(|rule| !rule.matches_anything());
    rules.find_map(|rule| source_in(atoms, rule, id, siblings))
}

/// The rule with the first of `list` from which it can make `id`.
fn source_in(atoms: &Atoms, rule: &Rc<Metarule>, id: AtomId, list: &[AtomId]) -> Option<Choice> {
    if list.is_empty() {
        return None;
    }
    let wanted = rule.stem(&atoms[id].name)?.base;
    let pattern = rule.source.as_ref()?;
    let mut names = list
        .iter()
        .filter(|&&other| other != id)
        .map(|&other| &atoms[other].name);
    let source = names.find(|name| pattern.stem(name).is_some_and(|stem| stem.base == wanted))?;
    Some(Choice {
        rule: rule.clone(),
        source: source.to_string(),
    })
}

/// Gives the target, and the others that the rule makes with it, what the rule has.
fn instantiate(tables: &mut Tables, id: AtomId, Choice { rule, source }: &Choice) {
    let atoms = &mut tables.atoms;
    let name = atoms[id].name.clone();
    let stem = rule.stem(&name).unwrap_or_default();
    let source = if source.is_empty() {
        None
    } else {
        Some(atoms.intern(source))
    };
    let prerequisites = filled_prerequisites(atoms, rule, source, stem);
    let action = atoms[rule.atom].action.clone();
    let attributes = atoms[rule.atom].attributes;
    let scope = atoms[rule.atom].scope.clone();
    if let Some(source) = source {
        atoms[source].attributes |= attributes & Attributes::TERMINAL;
    }
    let mut joint: Option<Rc<[AtomId]>> = None;
    if rule.targets.len() > 1 {
        joint = Some(
            rule.targets
                .iter()
                .map(|target| atoms.intern(&target.fill(stem)))
                .collect(),
        );
    }
    for &target in joint.as_deref().unwrap_or(&[id]) {
        atoms.add_prerequisites(target, &prerequisites);
        let atom = &mut atoms[target];
        if atom.action.is_none() || tables.options.overrides {
            atom.action.clone_from(&action);
            atom.attributes |= attributes - Attributes::TERMINAL;
            atom.scope.extend_from_slice(&scope);
            if joint.is_some() {
                atom.joint.clone_from(&joint);
            }
        }
        atom.run.primary = source;
        atom.run.stem = Some([stem.directory, stem.base].concat().into());
        atom.run.rule = Some(rule.atom);
    }
}

/// The rule's prerequisites, with `source` for its first pattern and the stem in the others.
fn filled_prerequisites(
    atoms: &mut Atoms,
    rule: &Metarule,
    mut source: Option<AtomId>,
    stem: Stem<'_>,
) -> Vec<AtomId> {
    let mut prerequisites = atoms[rule.atom].prerequisites.clone();
    for prerequisite in &mut prerequisites {
        let name = &atoms[*prerequisite].name;
        if !name.contains('%') || name.contains("$(") {
            continue;
        }
        if let Some(source) = source.take() {
            *prerequisite = source;
        } else if let Some(pattern) = Pattern::new(name) {
            *prerequisite = atoms.intern(&pattern.fill(stem));
        }
    }
    prerequisites
}

/// `:G`: the names matching `pattern` that metarules can make from `source`, without directory.
pub fn generated_from(atoms: &Atoms, source: &str, pattern: &str) -> Vec<String> {
    let Some(wanted) = Pattern::new(pattern) else {
        return Vec::new();
    };
    let rules = atoms
        .metarules()
        .iter()
        .filter(|rule| pattern == "%" || !rule.matches_anything());
    let mut names = vec![source.rsplit('/').next().unwrap_or(source).to_owned()];
    for _ in 0..CHAIN_LIMIT {
        let mut made = Vec::new();
        for name in &names {
            for rule in rules.clone() {
                let Some(stem) = rule.source.as_ref().and_then(|source| source.stem(name)) else {
                    continue;
                };
                for target in rule.targets.iter().map(|target| target.fill(stem)) {
                    if !made.contains(&target) {
                        made.push(target);
                    }
                }
            }
        }
        let is_wanted = |name: &String| wanted.strip(name).is_some_and(|stem| !stem.is_empty());
        if made.is_empty() || made.iter().any(is_wanted) {
            made.retain(is_wanted);
            return made;
        }
        names = made;
    }
    Vec::new()
}
