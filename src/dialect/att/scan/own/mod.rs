//! Scanners that a makefile defines.
//!
//! ```text
//! .SCAN.doc : .SCAN
//!     Q|--|||C|
//!     I| chapter %|M$$(%).doc|
//! .ATTRIBUTE.%.doc : .SCAN.doc
//! ```
//!
//! [`rules`] parses the action, [`text`] applies it to a file, and this binds the names found.

mod rules;
mod text;

use std::rc::Rc;

use rustc_hash::FxHashMap;

pub use self::rules::Rules;
pub use self::text::scan;
use super::Host;
use super::found::{Form, Include};
use crate::dialect::att::binder::Binder;
use crate::dialect::att::binder::metarule::Inference;
use crate::dialect::att::edit::canonical;
use crate::dialect::att::error::{EvalResult, Stop};
use crate::dialect::att::tables::atom::{Action, AtomId, Attributes};
use crate::dialect::att::tables::atoms::Atoms;
use crate::dialect::att::tables::stack::Frame;
use crate::dialect::att::words::{unquote, words};

#[derive(Debug, Default)]
pub struct OwnScanners {
    /// The rules of each `.SCAN.x` that has been used, and the action that they came from.
    compiled: FxHashMap<AtomId, (Rc<Action>, Rc<Rules>)>,
}

impl OwnScanners {
    /// The rules in the action of the atom `scanner`.
    pub(super) fn rules(
        host: &mut impl Host,
        scanner: AtomId,
        action: Rc<Action>,
    ) -> EvalResult<Rc<Rules>> {
        if let Some((source, rules)) = host.scan_parts().scanner.own.compiled.get(&scanner)
            && Rc::ptr_eq(source, &action)
        {
            return Ok(rules.clone());
        }
        // The variables of whichever target comes first must not decide it.
        let frame = Frame::for_making(scanner, &host.atoms()[scanner]);
        let text = host.in_frame(frame, |host| {
            host.stack_mut().set_origin(Some(action.place.clone()));
            host.expand(&action.text)
        })?;
        let atoms = host.atoms();
        let name = &atoms[scanner].name;
        let rules = Rc::new(Rules::parse(name, &text, &action.place)?);
        let mut attributes = rules.includes.iter().flat_map(|rule| &rule.attributes);
        if let Some(unknown) = attributes.find(|word| !is_attribute(atoms, word)) {
            let text = format!("{name}: {unknown} is not an attribute");
            return Err(Stop::error(Some(&action.place), text));
        }
        let compiled = &mut host.scan_parts().scanner.own.compiled;
        compiled.insert(scanner, (action, rules.clone()));
        Ok(rules)
    }
}

fn is_attribute(atoms: &Atoms, word: &str) -> bool {
    Attributes::named(word).is_some()
        || word.starts_with(".SCAN.")
        || (atoms.find(word)).is_some_and(|id| atoms[id].has(Attributes::ATTRIBUTE))
}

/// The atoms for what `file` includes, without repeats.
pub fn bind_includes(
    host: &mut impl Host,
    file: AtomId,
    (scanner, rules): (AtomId, &Rules),
    includes: &[Include],
) -> EvalResult<Vec<AtomId>> {
    let mut bound = Vec::new();
    for include in includes {
        let Form::Own(index) = include.form else {
            continue;
        };
        let Some(rule) = rules.includes.get(index) else {
            continue;
        };
        let mut names = vec![include.name.to_string()];
        if let Some(mapping) = &rule.mapping {
            let frame = Frame {
                arguments: Some(include.name.to_string()),
                ..Frame::new(scanner)
            };
            let mapped = host.in_frame(frame, |host| host.expand(mapping))?;
            names = words(&mapped)
                .map(|word| unquote(word).to_owned())
                .collect();
        }
        let is_optional = include.optional || rule.attributes.iter().any(|it| it == ".DONTCARE");
        for name in names {
            let mark = |atoms: &mut Atoms, name: &str| mark(atoms, name, scanner, &rule.attributes);
            let id = mark(host.atoms_mut(), &name);
            let mut found = None;
            if is_available(host, id, false)? {
                found = Some(id);
            } else if let Some((directory, _)) = host.atoms()[file].name.rsplit_once('/') {
                let beside = canonical(&format!("{directory}/{name}"));
                let beside = mark(host.atoms_mut(), &beside);
                if is_available(host, beside, true)? {
                    found = Some(beside);
                }
            }
            if found.is_none() && !is_optional {
                // An atom that cannot be made, so that the build says what is missing.
                found = Some(id);
            }
            bound.extend(found.filter(|id| *id != file && !bound.contains(id)));
        }
    }
    Ok(bound)
}

/// The atom for an included name, with the rule's attributes. It is scanned as its includer is,
/// unless it has a strategy of its own.
fn mark(atoms: &mut Atoms, name: &str, scanner: AtomId, attributes: &[String]) -> AtomId {
    let id = atoms.intern(name);
    for word in attributes {
        if let Some(attribute) = Attributes::named(word) {
            // That it may be missing here must not excuse it elsewhere.
            atoms[id].attributes |= attribute - Attributes::DONTCARE;
            continue;
        }
        let attribute = atoms.intern(word);
        if !atoms[id].named.contains(&attribute) {
            atoms[id].named.push(attribute);
        }
    }
    let mut sources = atoms.associated(".ATTRIBUTE", name).into_iter().chain([id]);
    if !sources.any(|source| atoms.scan_attribute(source).is_some()) {
        atoms[id].named.push(scanner);
    }
    id
}

/// Whether the atom's file exists or can be made. A metarule with no source would fit any guess.
fn is_available(host: &mut impl Host, id: AtomId, is_guess: bool) -> EvalResult<bool> {
    let atom = &host.atoms()[id];
    if atom.time().is_some() || host.atoms().has_action(id) {
        return Ok(true);
    }
    let name = atom.name.clone();
    Ok(Binder::find_file(host, &name)?.is_some()
        || Inference::new(host).has_specific_rule(&name, is_guess)?)
}
