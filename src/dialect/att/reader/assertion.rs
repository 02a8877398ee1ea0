//! `targets : prerequisites`, and the operators that makefiles define.

use std::rc::Rc;

use super::right_side::RightSide;
use super::{Host, immediate, read_included};
use crate::diagnostic::Origin;
use crate::dialect::att::error::EvalResult;
use crate::dialect::att::scheduler::{Scheduler, calls, signals};
use crate::dialect::att::tables::Tables;
use crate::dialect::att::tables::atom::{
    Action, Atom, AtomId, Attributes, is_search_list, is_special,
};
use crate::dialect::att::tables::atoms::Atoms;
use crate::dialect::att::tables::pattern::{Metarule, Pattern};
use crate::dialect::att::tables::stack::{CallStack, Operands};
use crate::dialect::att::tables::variables::Rank;
use crate::dialect::att::words::{unquote, words};

/// A target with one of these is never the default one.
const NOT_MAIN: Attributes = Attributes::FUNCTIONAL
    .union(Attributes::OPERATOR)
    .union(Attributes::REPEAT)
    .union(Attributes::USE)
    .union(Attributes::ATTRIBUTE);

/// Targets that need the evaluator while the build runs.
const UNTRANSLATED: [&str; 6] = [
    ".ACCEPT",
    ".ALARM",
    ".ERROR",
    ".INTERRUPT",
    ".QUERY",
    ".RETAIN",
];

/// Obeys an assertion whose sides are expanded.
pub fn assert(
    host: &mut impl Host,
    left: &str,
    right_text: &str,
    action: Option<&Rc<Action>>,
) -> EvalResult<()> {
    let names: Vec<_> = words(left).map(unquote).collect();
    let parts = host.binder_parts();
    parts.search.note_assertion();
    parts.sharing.forget();
    if names.iter().any(|name| is_search_list(name)) {
        host.forget_search_paths();
    }
    let right = RightSide::parse(host.tables_mut(), right_text)?;
    if right.set.contains(Attributes::ACCEPT) {
        host.tables().refuse_translation(".ACCEPT")?;
    }
    if names
        .iter()
        .any(|name| name.contains('%') && !is_special(name))
    {
        return assert_metarule(host, &names, right, action);
    }
    let mut targets = Vec::new();
    for name in names {
        check_target(host.tables(), name)?;
        if !immediate::obey(host, name, &right.prerequisites, action)? {
            targets.push(host.atoms_mut().intern(name));
        }
    }
    let mut joint: Option<Rc<[AtomId]>> = None;
    if right.set.contains(Attributes::JOINT) && targets.len() > 1 {
        joint = Some(targets.as_slice().into());
    }
    // `a.h : .DONTCARE` before the first real assertion does not make `a.h` the default goal.
    let lists_nothing = right.prerequisites.is_empty() && right.scope.is_empty();
    let only_marks = action.is_none() && lists_nothing && !right_text.trim().is_empty();
    for &id in &targets {
        index_special(host.atoms_mut(), id, &right);
        update(host, id, &right, action);
        if joint.is_some() {
            host.atoms_mut()[id].joint.clone_from(&joint);
        }
        if !only_marks && !right.is_special {
            offer_as_main(host.tables_mut(), id);
        }
    }
    for id in targets {
        if is_due_now(&host.atoms()[id]) {
            Scheduler::make_now(host, id)?;
        }
    }
    Ok(())
}

/// `left :NAME: right`, whose sides are expanded.
pub fn apply_operator(
    host: &mut impl Host,
    name: &str,
    left: &str,
    right: &str,
    action: Option<&Action>,
) -> EvalResult<()> {
    let operator = load_operator(host, name)?;
    let single_spaced = |side: &str| words(side).collect::<Vec<_>>().join(" ");
    let operands = Operands {
        left: single_spaced(left),
        right: single_spaced(right),
        action: action.map(|action| action.text.clone()).unwrap_or_default(),
    };
    calls::apply_operator(host, operator, operands)
}

/// The atom that defines `:NAME:`. If there is none, `NAME.mk` is read for it.
fn load_operator(host: &mut impl Host, name: &str) -> EvalResult<AtomId> {
    let defined = |atoms: &Atoms| {
        let id = atoms.find(name)?;
        atoms[id].has(Attributes::OPERATOR).then_some(id)
    };
    if let Some(operator) = defined(host.atoms()) {
        return Ok(operator);
    }
    let file = format!("{}.mk", name.trim_matches(':'));
    // Like a global makefile, it gives defaults, and none of its targets is the main one.
    let rank = host.tables().globals.rank();
    host.tables_mut().globals.set_rank(Rank::Global);
    let was_read = host.nested(|host| read_included(host, &file));
    host.tables_mut().globals.set_rank(rank);
    let remark = if was_read? {
        format!("{file} does not define it")
    } else {
        format!("there is no {file} along .SOURCE.mk")
    };
    defined(host.atoms())
        .ok_or_else(|| host.error(format!("operator {name} is not defined, and {remark}")))
}

fn check_target(tables: &Tables, name: &str) -> EvalResult<()> {
    signals::check_name(tables, name)?;
    if UNTRANSLATED.contains(&name) {
        return tables.refuse_translation(name);
    }
    Ok(())
}

/// Whether the target is `.IMMEDIATE` itself, and does not only pass that on to others.
fn is_due_now(target: &Atom) -> bool {
    target.has(Attributes::IMMEDIATE)
        && !target.has(Attributes::USE)
        && !target.name.starts_with(".ATTRIBUTE.")
}

/// Keeps up the lists that the evaluator consults, if the target belongs in one.
fn index_special(atoms: &mut Atoms, id: AtomId, right: &RightSide) {
    let name = atoms[id].name.clone();
    if &*name == ".MAIN" {
        atoms.forget_implied_main();
    }
    if right.set.contains(Attributes::ATTRIBUTE) {
        let list = atoms.intern(".ATTRIBUTE");
        atoms.add_prerequisites(list, &[id]);
    }
    if is_special(&name)
        && let Some((base, pattern)) = name[1..].split_once('.')
    {
        atoms.associate(format!(".{base}"), pattern, id);
    }
}

fn offer_as_main(tables: &mut Tables, id: AtomId) {
    let atom = &tables.atoms[id];
    let is_ordinary = !atom.is_dotted() && !atom.has(NOT_MAIN) && atom.variable().is_none();
    if is_ordinary && tables.globals.rank() == Rank::Makefile {
        tables.atoms.imply_main(id);
    }
}

/// Gives one target what the assertion says.
fn update(host: &mut impl Host, id: AtomId, right: &RightSide, action: Option<&Rc<Action>>) {
    let origin = assertion_origin(host.stack());
    let atom = &mut host.atoms_mut()[id];
    if right.clears {
        *atom = Atom {
            name: atom.name.clone(),
            run: std::mem::take(&mut atom.run),
            ..Atom::default()
        };
    }
    let replaces_action = match (&atom.action, action) {
        (Some(old), Some(new)) => !old.is_default && !old.text.is_empty() && old.text != new.text,
        _ => false,
    };
    atom.attributes = (atom.attributes - right.cleared) | right.set;
    atom.named
        .retain(|old| !right.unnamed.contains(old) && !right.named.contains(old));
    atom.named.extend(&right.named);
    atom.scope.extend_from_slice(&right.scope);
    atom.permits = atom.permits.saturating_add(right.permits);
    if action.is_some() || right.is_null {
        atom.action = Some(action.cloned().unwrap_or_default());
    }
    if action.is_some() || atom.place.is_none() {
        atom.place = Some(origin);
    }
    if replaces_action && !right.is_special && host.tables().globals.rank() != Rank::Dynamic {
        host.warn(&format!("multiple actions for {}", host.atoms()[id].name));
    }
    let parts = host.binder_parts();
    let atoms = &mut parts.tables.atoms;
    if right
        .unnamed
        .iter()
        .any(|&attribute| &*atoms[attribute].name == ".SCANNED")
    {
        parts.state.remove_scan(atoms[id].path());
    }
    add_prerequisites(atoms, id, right);
}

fn add_prerequisites(atoms: &mut Atoms, id: AtomId, right: &RightSide) {
    if right.inserts {
        atoms.insert_prerequisites(id, &right.prerequisites);
    } else {
        atoms.add_prerequisites(id, &right.prerequisites);
    }
    // `.FUNCTION` is a `.USE` atom, whose attributes must count before the function is first called.
    for &used in &right.prerequisites {
        if atoms[used].has(Attributes::USE) && atoms[used].action.is_none() {
            let attributes = atoms[used].attributes.inheritable();
            atoms[id].attributes |= attributes;
        }
    }
}

/// The makefile's line that led here, also by way of an operator.
fn assertion_origin(stack: &CallStack) -> Origin {
    let operator = stack.frames().iter().find(|frame| frame.operands.is_some());
    let used_at = operator.and_then(|frame| frame.origin.as_ref());
    used_at.or(stack.origin()).cloned().unwrap_or_default()
}

fn assert_metarule(
    host: &mut impl Host,
    targets: &[&str],
    mut right: RightSide,
    action: Option<&Rc<Action>>,
) -> EvalResult<()> {
    if let Some(plain) = targets.iter().find(|target| !target.contains('%')) {
        return Err(host.error(format!(
            "{plain}: a metarule's targets must all be patterns"
        )));
    }
    let atoms = host.atoms_mut();
    let mut names = right.prerequisites.iter().map(|&id| &atoms[id].name);
    let source = names.find(|name| name.contains('%') && !name.contains("$("));
    let source = source.cloned().unwrap_or_default();
    let atom = atoms.intern(&format!("{source}>{}", targets[0]));
    if right.clears && action.is_none() {
        atoms.remove_metarule(atom);
        return Ok(());
    }
    // A new action replaces the whole rule, and does so in silence.
    right.clears |= action.is_some();
    right.is_special = true;
    update(host, atom, &right, action);

    let atoms = host.atoms_mut();
    atoms.add_metarule(Metarule {
        atom,
        targets: targets
            .iter()
            .filter_map(|target| Pattern::new(target))
            .collect(),
        source: Pattern::new(&source),
    });
    let specific = targets.iter().filter(|&&target| target != "%");
    let patterns: Vec<_> = specific.map(|target| atoms.intern(target)).collect();
    let list = atoms.intern(".METARULE");
    atoms.add_prerequisites(list, &patterns);
    Ok(())
}
