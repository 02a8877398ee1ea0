//! `--why`: a variable's history, and an atom as the makefiles leave it. Nothing is made, so what
//! `.INIT` asserts and what scanning finds are not known.

use rustc_hash::FxHashSet;

use super::base;
use super::binder::metarule::Inference;
use super::engine::Engine;
use super::error::{self, EvalResult, Stop};
use super::evaluator::Evaluator;
use super::loader;
use super::reader::settings;
use super::request::Request;
use super::tables::atom::{Atom, AtomId, Attributes, is_special};
use super::tables::atoms::Atoms;
use super::tables::stack::Frame;
use crate::diagnostic::{Console, Origin};
use crate::dialect::MacroWatch;
use crate::dialect::why::{Answer, Mention, Place, RuleAnswer, TargetAnswer};

/// Reads the makefiles' text, and prints what they say of `name`.
pub fn answer(
    engine: &mut Engine<'_>,
    request: &Request,
    name: &str,
    console: &dyn Console,
) -> EvalResult<()> {
    let watch = MacroWatch::new(name);
    engine.tables_mut().watch = Some(watch.clone());
    loader::start(engine, request)?;
    settings::force(engine, "list reread")?;
    loader::load(engine, request)?;
    engine.tables_mut().watch = None;
    if engine.tables().globals.get(name).is_some() {
        match engine.value(name) {
            Ok(value) => watch.conclude(Ok(Some(value))),
            Err(Stop::Error(problem)) => watch.conclude(Err(error::describe(&problem))),
            Err(stop) => return Err(stop),
        }
    }
    let id = engine.atoms_mut().intern(name);
    apply_metarules(engine, id)?;
    let answer = Answer {
        name,
        macro_word: "variable",
        as_macro: watch.take_answer(),
        as_target: describe(engine.atoms(), id),
    };
    let atoms = engine.atoms().all().iter().map(|atom| &*atom.name);
    let variables = engine.tables().globals.all().keys().map(String::as_str);
    answer
        .print(atoms.chain(variables), console)
        .map_err(|problem| engine.error(problem.to_string()))
}

/// Gives a metarule to `asked`, and to each atom that the user's targets reach, if one fits. That
/// is how a source comes to have users.
fn apply_metarules(engine: &mut Engine<'_>, asked: AtomId) -> EvalResult<()> {
    let atoms = engine.atoms();
    let mut seen: FxHashSet<AtomId> = FxHashSet::default();
    // Each with its parent, whose other prerequisites may hold its source.
    let mut waiting: Vec<(AtomId, Option<AtomId>)> = vec![(asked, None)];
    for id in atoms.ids() {
        if atoms[id].is_target() && is_ordinary(&atoms[id]) {
            waiting.push((id, None));
        }
    }
    while let Some((id, parent)) = waiting.pop() {
        if !seen.insert(id) || !is_ordinary(&engine.atoms()[id]) {
            continue;
        }
        engine.atoms_mut().inherit(id);
        if !engine.atoms().has_action(id) && !engine.atoms()[id].has(Attributes::VIRTUAL) {
            engine.in_frame(Frame::new(parent.unwrap_or(id)), |engine| {
                engine.in_frame(Frame::new(id), |engine| {
                    engine.bind(id)?;
                    Inference::new(engine).apply(id)
                })
            })?;
        }
        let prerequisites = &engine.atoms()[id].prerequisites;
        waiting.extend(prerequisites.iter().map(|&child| (child, Some(id))));
    }
    Ok(())
}

/// Whether the atom is a file or a goal, and no part of the language or of the base rules' works.
fn is_ordinary(atom: &Atom) -> bool {
    let is_syntax =
        atom.is_barrier() || atom.variable().is_some() || atom.name.contains(['%', ':', '$']);
    !is_syntax && !is_special(&atom.name) && !atom.is_dotted()
}

fn describe(atoms: &Atoms, id: AtomId) -> TargetAnswer {
    let atom = &atoms[id];
    let mut answer = TargetAnswer::default();
    // An atom without an action takes that of its first `.USE` prerequisite.
    let mut prerequisites = atom.prerequisites.iter().map(|&other| &atoms[other]);
    let template = prerequisites.find(|other| other.has(Attributes::USE) && other.action.is_some());
    let (holder, inferred_by) = match (atom.run.rule, template) {
        (Some(rule), _) => (&atoms[rule], Some(metarule_head(atoms, rule))),
        (None, Some(template)) if atom.action.is_none() => {
            (template, Some(template.name.to_string()))
        }
        _ => (atom, None),
    };
    if holder.is_target() || holder.action.is_some() {
        let lines = holder.action.iter().flat_map(|action| action.text.lines());
        answer.rules.push(RuleAnswer {
            place: place(holder.place.as_ref()),
            inferred_by,
            commands: lines.map(str::to_owned).collect(),
        });
    }

    let mut listed = atom.prerequisites.clone();
    listed.retain(|&other| Some(other) != atom.run.primary && !atoms[other].has(Attributes::USE));
    if !listed.is_empty() {
        answer.dependents.push(mention(atoms, id, None, &listed));
    }
    if let Some(source) = atom.run.primary {
        answer
            .dependents
            .push(mention(atoms, id, atom.run.rule, &[source]));
    }
    for user in atoms.ids() {
        let Atom {
            prerequisites, run, ..
        } = &atoms[user];
        if is_ordinary(&atoms[user]) && prerequisites.contains(&id) {
            let rule = if run.primary == Some(id) {
                run.rule
            } else {
                None
            };
            answer.users.push(mention(atoms, user, rule, &[user]));
        }
    }
    answer
}

/// The `named` atoms, at the assertion of `target`, or at the `metarule` that has related them.
fn mention(atoms: &Atoms, target: AtomId, metarule: Option<AtomId>, named: &[AtomId]) -> Mention {
    // All the prerequisites of an atom that no assertion has come from its metarule.
    let metarule = if atoms[target].is_target() {
        metarule
    } else {
        atoms[target].run.rule
    };
    Mention {
        place: place(atoms[metarule.unwrap_or(target)].place.as_ref()),
        names: named.iter().map(|&id| atoms[id].name.to_string()).collect(),
        is_inferred: metarule.is_some(),
    }
}

/// Such as `%.o : %.c`.
fn metarule_head(atoms: &Atoms, id: AtomId) -> String {
    let Some(rule) = atoms.metarules().iter().find(|rule| rule.atom == id) else {
        return atoms[id].name.to_string();
    };
    let mut words: Vec<String> = rule.targets.iter().map(ToString::to_string).collect();
    words.push(":".to_owned());
    words.extend(rule.source.as_ref().map(ToString::to_string));
    words.join(" ")
}

fn place(origin: Option<&Origin>) -> Place {
    match origin {
        Some(origin) if !base::holds(origin) => Place::from(origin),
        _ => Place::Predefined,
    }
}
