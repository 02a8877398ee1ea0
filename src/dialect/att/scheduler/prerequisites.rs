//! The walk along one target's list of prerequisites, which may change under it.

use super::waiting::Waiting;
use super::{Host, Scheduler};
use crate::dialect::att::error::EvalResult;
use crate::dialect::att::evaluator::Evaluator;
use crate::dialect::att::tables::atom::{AtomId, Attributes, is_special};
use crate::dialect::att::tables::atoms::Atoms;
use crate::dialect::att::tables::stack::Frame;
use crate::dialect::att::tables::variables::Variable;
use crate::dialect::att::words::{unquote, words};

/// Adds the prerequisites of each `.INSERT.pattern` and `.APPEND.pattern` that the target matches.
pub fn add_by_pattern(atoms: &mut Atoms, id: AtomId) {
    let name = atoms[id].name.clone();
    if is_special(&name) {
        return;
    }
    let others_in = |atoms: &Atoms, list: AtomId| {
        let mut others = atoms[list].prerequisites.clone();
        others.retain(|&other| other != id);
        others
    };
    for list in atoms.associated(".INSERT", &name) {
        atoms.insert_prerequisites(id, &others_in(atoms, list));
    }
    for list in atoms.associated(".APPEND", &name) {
        atoms.add_prerequisites(id, &others_in(atoms, list));
    }
}

/// Obeys the assignments among the target's prerequisites that its frame does not have yet.
pub fn enter_scope(evaluator: &mut impl Evaluator, id: AtomId) -> EvalResult<()> {
    if evaluator.atoms()[id].scope.is_empty() {
        return Ok(());
    }
    let frame = evaluator.stack().frames().last();
    let first = frame.map_or(0, |frame| frame.scope.obeyed);
    let assignments = evaluator.atoms()[id].scope.clone();
    for (index, assignment) in assignments.iter().enumerate().skip(first) {
        let (left, value) = assignment.split_once('=').unwrap_or((assignment, ""));
        let name = left.trim_end_matches(['+', ':', '&']);
        let value = unquote(value.trim_start_matches('='));
        let old = evaluator
            .tables_mut()
            .variable(name)
            .cloned()
            .unwrap_or_default();
        let value = match &left[name.len()..] {
            "" => value.to_owned(),
            ":" => evaluator.expand(value)?,
            // Like any prerequisite, a word counts once however often it is asserted.
            _ if assignments[..index].contains(assignment) => old.value.clone(),
            _ => format!("{} {value}", old.value).trim().to_owned(),
        };
        if let Some(Frame { scope, .. }) = evaluator.stack_mut().innermost_mut() {
            scope
                .variables
                .insert(name.to_owned(), Variable { value, ..old });
            scope.obeyed = index + 1;
        }
    }
    Ok(())
}

/// Makes the explicit prerequisites, whose actions may still be running afterwards.
pub fn start(host: &mut impl Host, id: AtomId) -> EvalResult<()> {
    walk(host, id, Vec::new())
}

/// The same after a metarule has added some. A `.REPEAT` prerequisite is not made a second time.
pub fn start_added(host: &mut impl Host, id: AtomId) -> EvalResult<()> {
    let repeated = std::mem::take(&mut host.atoms_mut()[id].run.repeated);
    walk(host, id, repeated)
}

fn walk(host: &mut impl Host, id: AtomId, mut repeated: Vec<AtomId>) -> EvalResult<()> {
    let mut index = 0;
    while let Some(&next) = host.atoms()[id].prerequisites.get(index) {
        if let Some(text) = replacement(host, id, next)? {
            host.step()?;
            replace(host.atoms_mut(), id, next, &text);
            continue;
        }
        index += 1;
        if host.atoms()[next].is_barrier() {
            let earlier = host.atoms()[id].prerequisites.iter().take(index).copied();
            let earlier: Vec<_> = earlier.collect();
            Waiting::await_all(host, &earlier)?;
            continue;
        }
        host.atoms_mut().inherit(next);
        let atom = &host.atoms()[next];
        if atom.has(Attributes::AFTER | Attributes::BEFORE | Attributes::USE) {
            continue;
        }
        if repeated.contains(&next) && !atom.has(Attributes::MULTIPLE) {
            continue;
        }
        if atom.has(Attributes::REPEAT) {
            repeated.push(next);
        }
        Scheduler::make(host, next)?;
        // A `.MAKE` prerequisite may have changed the list.
        if host.atoms()[id].prerequisites.get(index - 1) != Some(&next) {
            host.step()?;
            index = 0;
        }
    }
    host.atoms_mut()[id].run.repeated = repeated;
    Ok(())
}

/// The names that take the place of a `$$(...)` prerequisite, or of one that `.REQUIRE.pattern` maps.
fn replacement(
    evaluator: &mut impl Evaluator,
    id: AtomId,
    prerequisite: AtomId,
) -> EvalResult<Option<String>> {
    let atoms = evaluator.atoms_mut();
    let name = atoms[prerequisite].name.clone();
    if name.contains("$(") {
        return evaluator.expand(&name).map(Some);
    }
    let Some(&rule) = atoms.associated(".REQUIRE", &name).first() else {
        return Ok(None);
    };
    if atoms[id].run.obeyed.contains(&prerequisite) {
        return Ok(None);
    }
    atoms[id].run.obeyed.push(prerequisite);
    Ok(evaluator.call(rule, &name)?.filter(|text| !text.is_empty()))
}

fn replace(atoms: &mut Atoms, id: AtomId, old: AtomId, text: &str) {
    let mut new: Vec<_> = words(text)
        .map(|word| atoms.intern(unquote(word)))
        .collect();
    let list = &mut atoms[id].prerequisites;
    let Some(index) = list.iter().position(|&listed| listed == old) else {
        return;
    };
    new.extend(list.drain(index..).skip(1));
    atoms.add_prerequisites(id, &new);
}

/// Makes the `.BEFORE` or `.AFTER` prerequisites to their ends, and says whether all succeeded.
pub fn make_marked(host: &mut impl Host, id: AtomId, mark: Attributes) -> EvalResult<bool> {
    let atoms = host.atoms();
    let listed = atoms[id].prerequisites.iter().copied();
    let is_marked = |&listed: &AtomId| atoms[listed].has(mark) && !atoms[listed].is_rescue();
    let marked: Vec<_> = listed.filter(is_marked).collect();
    for prerequisite in marked {
        if !Scheduler::make_now(host, prerequisite)? {
            return Ok(false);
        }
    }
    Ok(true)
}
