//! `targets : prerequisites`, and the operators that makefiles define.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::atom::{Action, Association, AtomId, Attributes, Metarule, Pattern};
use super::automatic::{is_search_list, is_special};
use super::edit::tokens;
use super::engine::{Engine, Frame};
use super::error::EvalResult;
use super::reader::unquote;
use super::variables::Rank;
use crate::diagnostic::Origin;

/// Such a target is never the default one.
const NOT_MAIN: Attributes = Attributes::FUNCTIONAL
    .union(Attributes::OPERATOR)
    .union(Attributes::REPEAT)
    .union(Attributes::USE)
    .union(Attributes::ATTRIBUTE);

/// Below this many, a search for repeats is quicker without a set.
const SHORT_LIST: usize = 8;

/// Prerequisites that are refused.
const UNSUPPORTED: [&str; 3] = [".BATCH", ".BATCHED", ".QUERY"];

/// Targets that need the evaluator while the build runs.
const UNTRANSLATED: [&str; 6] = [".ACCEPT", ".ALARM", ".ERROR", ".INTERRUPT", ".QUERY", ".RETAIN"];

/// The right side of an assertion.
#[derive(Debug, Default)]
struct Right {
    set: Attributes,
    cleared: Attributes,
    named: Vec<AtomId>,
    unnamed: Vec<AtomId>,
    prerequisites: Vec<AtomId>,
    scope: Vec<String>,
    permits: u8,
    clears: bool,
    inserts: bool,
    is_null: bool,
    is_special: bool,
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    tokens(text).into_iter().filter(|word| *word != "\n")
}

impl Engine<'_> {
    fn right(&mut self, text: &str) -> EvalResult<Right> {
        let mut right = Right::default();
        for word in words(text) {
            let negated =
                word.strip_prefix('-').map(|rest| format!(".{}", rest.trim_start_matches('.')));
            let is_named = |engine: &Self, name: &str| {
                name.starts_with(".SCAN.")
                    || engine.atoms.find(name).is_some_and(|it| {
                        engine.atoms[it].has(Attributes::ATTRIBUTE)
                            && !engine.atoms[it].has(Attributes::USE)
                    })
            };
            match (word, Attributes::named(word), negated) {
                (".CLEAR", ..) => right.clears = true,
                (".INSERT", ..) => right.inserts = true,
                (".NULL", ..) => right.is_null = true,
                (".SPECIAL", ..) => right.is_special = true,
                (_, Some(attribute), _) => {
                    right.set |= attribute;
                    right.permits =
                        right.permits.saturating_add(u8::from(attribute == Attributes::SEMAPHORE));
                }
                _ if UNSUPPORTED.contains(&word) || word.starts_with(".NOCROSSPRODUCT") => {
                    return Err(self.error(format!("{word} is not supported")));
                }
                (.., Some(name)) if Attributes::named(&name).is_some() => {
                    right.cleared |= Attributes::named(&name).unwrap_or_default();
                }
                (.., Some(name)) if name == ".SCANNED" || is_named(self, &name) => {
                    right.unnamed.push(self.atoms.intern(&name));
                }
                _ if is_named(self, word) => right.named.push(self.atoms.intern(word)),
                _ if word.contains('=') && !word.starts_with(['"', '$', '-']) => {
                    right.scope.push(word.to_owned());
                }
                _ => right.prerequisites.push(self.atoms.intern(unquote(word))),
            }
        }
        // Each of these turns the other off.
        right.cleared.set(
            Attributes::TERMINAL,
            right.cleared.contains(Attributes::TERMINAL)
                || right.set.contains(Attributes::IMPLICIT),
        );
        right.cleared.set(
            Attributes::IMPLICIT,
            right.cleared.contains(Attributes::IMPLICIT)
                || right.set.contains(Attributes::TERMINAL),
        );
        Ok(right)
    }

    /// Obeys an assertion whose sides are expanded.
    pub fn assert(
        &mut self,
        targets: &str,
        prerequisites: &str,
        action: Option<&Rc<Action>>,
    ) -> EvalResult<()> {
        let names: Vec<_> = words(targets).map(unquote).collect();
        self.search.changes += 1;
        self.sharing.forget();
        if names.iter().any(|name| is_search_list(name)) {
            self.forget_search_paths();
        }
        let mut right = self.right(prerequisites)?;
        if right.set.contains(Attributes::ACCEPT) {
            self.refuse_translation(".ACCEPT")?;
        }
        if names.iter().any(|name| name.contains('%') && !is_special(name)) {
            return self.assert_metarule(&names, &mut right, action);
        }
        let mut ids = Vec::new();
        for name in names {
            self.check_target(name)?;
            if !self.immediate_rule(name, &right.prerequisites, action)? {
                ids.push(self.atoms.intern(name));
            }
        }
        let joint = (right.set.contains(Attributes::JOINT) && ids.len() > 1)
            .then(|| Rc::<[AtomId]>::from(&ids[..]));
        for &id in &ids {
            self.note_special(id, &right);
            self.update(id, &right, action);
            if joint.is_some() {
                self.atoms[id].joint.clone_from(&joint);
            }
            let only_marks = action.is_none()
                && right.prerequisites.is_empty()
                && !prerequisites.trim().is_empty();
            if !only_marks && !right.is_special {
                self.offer_as_main(id);
            }
        }
        for id in ids {
            if self.atoms[id].has(Attributes::IMMEDIATE)
                && !self.atoms[id].has(Attributes::USE)
                && !self.atoms[id].name.starts_with(".ATTRIBUTE.")
            {
                self.make_now(id)?;
            }
        }
        Ok(())
    }

    fn check_target(&self, name: &str) -> EvalResult<()> {
        let is_signal = name.starts_with(".INTERRUPT.") && name != ".INTERRUPT.ALARM";
        if is_signal || name.rsplit('.').next() == Some("BATCH") && name.contains('.') {
            Err(self.error(format!("{name} is not supported")))
        } else if UNTRANSLATED.contains(&name) {
            self.refuse_translation(name)
        } else {
            Ok(())
        }
    }

    /// Keeps the lists that the engine consults.
    fn note_special(&mut self, id: AtomId, right: &Right) {
        let name = self.atoms[id].name.clone();
        if &*name == ".MAIN" && std::mem::take(&mut self.atoms.main_is_implied) {
            self.atoms[id].prerequisites.clear();
        }
        if right.set.contains(Attributes::ATTRIBUTE) {
            let list = self.atoms.intern(".ATTRIBUTE");
            self.add_prerequisites(list, &[id], false);
        }
        let Some((base, pattern)) = name
            .strip_prefix('.')
            .and_then(|rest| rest.split_once('.'))
            .filter(|_| is_special(&name))
        else {
            return;
        };
        let list = self.atoms.associations.entry(format!(".{base}")).or_default();
        if !list.iter().any(|&(_, known)| known == id) {
            list.push((Association::new(pattern), id));
        }
    }

    fn offer_as_main(&mut self, id: AtomId) {
        let atom = &self.atoms[id];
        let is_dotted = atom.name.starts_with('.') && !atom.name.contains('/');
        if self.rank == Rank::Makefile
            && !is_dotted
            && !atom.has(NOT_MAIN)
            && atom.variable().is_none()
            && self.atoms.list(".MAIN").is_empty()
        {
            let main = self.atoms.intern(".MAIN");
            self.atoms[main].prerequisites.push(id);
            self.atoms.main_is_implied = true;
        }
    }

    fn update(&mut self, id: AtomId, right: &Right, action: Option<&Rc<Action>>) {
        let place = self.assertion_place();
        let atom = &mut self.atoms[id];
        if right.clears {
            *atom = super::atom::Atom {
                name: atom.name.clone(),
                run: std::mem::take(&mut atom.run),
                ..Default::default()
            };
        }
        let is_replaced = atom.action.as_ref().zip(action).is_some_and(|(old, new)| {
            !old.is_default && !old.text.is_empty() && old.text != new.text
        });
        atom.attributes = (atom.attributes - right.cleared) | right.set;
        atom.named.retain(|it| !right.unnamed.contains(it) && !right.named.contains(it));
        atom.named.extend(&right.named);
        atom.scope.extend(right.scope.iter().cloned());
        atom.permits = atom.permits.saturating_add(right.permits);
        if action.is_some() || right.is_null {
            atom.action = Some(action.cloned().unwrap_or_default());
        }
        if action.is_some() || atom.place.is_none() {
            atom.place = Some(place);
        }
        if is_replaced && !right.is_special && self.rank != Rank::Dynamic {
            self.warn(&format!("multiple actions for {}", self.atoms[id].name));
        }
        if right.unnamed.iter().any(|&it| &*self.atoms[it].name == ".SCANNED") {
            self.state.scans.remove(&**self.atoms[id].path());
        }
        self.add_prerequisites(id, &right.prerequisites, right.inserts);
        // `.FUNCTION` must count before the function is first called.
        for &used in &right.prerequisites {
            let lender = &self.atoms[used];
            if lender.has(Attributes::USE) && lender.action.is_none() {
                let lent = lender.attributes - Attributes::USE - Attributes::ATTRIBUTE;
                self.atoms[id].attributes |= lent;
            }
        }
    }

    /// The makefile's line that led here, also by way of an operator.
    fn assertion_place(&self) -> Origin {
        let operator = self.frames.iter().find(|frame| frame.operands.is_some());
        operator.and_then(|frame| frame.place.clone()).or(self.place.clone()).unwrap_or_default()
    }

    /// Adds those that the target does not have yet, or that may be repeated.
    pub fn add_prerequisites(&mut self, id: AtomId, added: &[AtomId], at_start: bool) {
        let old = std::mem::take(&mut self.atoms[id].prerequisites);
        let may_repeat =
            |it: AtomId| self.atoms[it].has(Attributes::MULTIPLE) || &*self.atoms[it].name == "-";
        let (mut list, rest) =
            if at_start { (Vec::new(), [added, &old].concat()) } else { (old, added.to_vec()) };
        let mut seen =
            (rest.len() > SHORT_LIST).then(|| list.iter().copied().collect::<FxHashSet<_>>());
        for next in rest {
            if seen.as_mut().map_or_else(|| !list.contains(&next), |seen| seen.insert(next))
                || may_repeat(next)
            {
                list.push(next);
            }
        }
        self.atoms[id].prerequisites = list;
    }

    fn assert_metarule(
        &mut self,
        targets: &[&str],
        right: &mut Right,
        action: Option<&Rc<Action>>,
    ) -> EvalResult<()> {
        if let Some(plain) = targets.iter().find(|target| !target.contains('%')) {
            return Err(self.error(format!("{plain}: a metarule's targets must all be patterns")));
        }
        let source = right
            .prerequisites
            .iter()
            .map(|&it| &self.atoms[it].name)
            .find(|it| it.contains('%') && !it.contains("$("));
        let source = source.map(ToString::to_string).unwrap_or_default();
        let atom = self.atoms.intern(&format!("{source}>{}", targets[0]));
        if right.clears && action.is_none() {
            self.atoms.metarules.retain(|rule| rule.atom != atom);
            return Ok(());
        }
        (right.clears, right.is_special) = (right.clears || action.is_some(), true);
        self.update(atom, right, action);
        let rule = Rc::new(Metarule {
            atom,
            targets: targets.iter().filter_map(|it| Pattern::new(it)).collect(),
            source: Pattern::new(&source),
        });
        match self.atoms.metarules.iter().position(|known| known.atom == atom) {
            Some(known) => self.atoms.metarules[known] = rule,
            None => self.atoms.metarules.push(rule),
        }
        let patterns: Vec<_> =
            targets.iter().filter(|&&it| it != "%").map(|it| self.atoms.intern(it)).collect();
        let list = self.atoms.intern(".METARULE");
        self.add_prerequisites(list, &patterns, false);
        Ok(())
    }

    /// `left :NAME: right`, whose sides are expanded.
    pub(super) fn apply_operator(
        &mut self,
        name: &str,
        left: &str,
        right: &str,
        text: Option<&Action>,
    ) -> EvalResult<()> {
        let operator = self.atoms.find(name).filter(|&it| self.atoms[it].has(Attributes::OPERATOR));
        let operator =
            operator.ok_or_else(|| self.error(format!("operator {name} is not defined")))?;
        let tidy = |side: &str| words(side).collect::<Vec<_>>().join(" ");
        let operands = Some([
            tidy(left),
            tidy(right),
            text.map(|action| action.text.clone()).unwrap_or_default(),
        ]);
        self.in_frame(
            Frame { operands, place: self.place.clone(), ..Frame::new(operator) },
            |engine| {
                engine.inherit(operator);
                engine.make_prerequisites(operator)?;
                match engine.atoms[operator].action.clone() {
                    Some(action) if engine.atoms[operator].has(Attributes::MAKE) => {
                        engine.obey_action(&action).map(drop)
                    }
                    Some(action) => engine.run_at_once(operator, &action),
                    None => Ok(()),
                }
            },
        )
    }
}
