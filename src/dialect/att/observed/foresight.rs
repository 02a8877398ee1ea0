//! What observation tells a translation of the files that are yet to be built.

use std::path::PathBuf;
use std::rc::Rc;

use super::{Observer, entries_of_action};
use crate::access::observed::{Access, Record, StepKey};
use crate::dialect::att::edit::canonical;
use crate::dialect::att::error::EvalResult;
use crate::dialect::att::scheduler::{Host, Parts, Scheduler};
use crate::dialect::att::tables::atom::{AtomId, Status};
use crate::host::raw_name;

/// The file as the scratch build of `--emit --observe` has made it.
pub fn built_file(observer: &Observer, name: &str) -> Option<PathBuf> {
    let path = observer.built_copy.as_ref()?.join(name);
    path.is_file().then_some(path)
}

/// The text of a makefile whose action has been recorded, as that scratch build has made it.
pub fn generated_makefile(parts: &mut Parts<'_>, path: &str) -> Option<Vec<u8>> {
    let recorder = parts.recorder.as_mut()?;
    let atoms = &parts.tables.atoms;
    let id = atoms.find(path).or_else(|| atoms.find(&canonical(path)))?;
    recorder.action_of(id)?;
    let bytes = std::fs::read(built_file(parts.observer, path)?).ok()?;
    recorder.record_makefile(id, raw_name::decode(&bytes).into_owned());
    Some(bytes)
}

/// Makes the targets that scanning would have found in the target's generated headers, had those
/// been there: the ones that its action was seen to read.
pub fn make_unforeseen(host: &mut impl Host, id: AtomId) -> EvalResult<()> {
    let Parts {
        observer,
        tables,
        recorder: Some(recorder),
        ..
    } = host.scheduler_parts()
    else {
        return Ok(());
    };
    let Some(record) = observer.record.clone() else {
        return Ok(());
    };
    let atoms = &tables.atoms;
    let is_guessed = |&file: &AtomId| {
        atoms[file].run.is_scanned && recorder.recording().is_yet_to_be_built(atoms, file)
    };
    let files = atoms.with_includes(&atoms[id].prerequisites);
    if !files.iter().any(is_guessed) {
        return Ok(());
    }
    let entries = entries_of_action(&record, atoms, id);
    let read = entries.flat_map(|(_, entry)| entry.files(Access::Reads));
    for file in read.filter(|file| record.is_changed(file)) {
        if let Some(header) = host.atoms().find(file)
            && host.atoms()[header].is_target()
        {
            Scheduler::make_now(host, header)?;
        }
    }
    Ok(())
}

/// Has the action with this key make its side outputs as joint targets, and returns those. Later
/// targets can then name or include them, as in a build.
pub fn adopt_side_outputs(parts: &mut Parts<'_>, id: AtomId, key: &StepKey) -> Vec<AtomId> {
    let Some(record) = &parts.observer.record else {
        return Vec::new();
    };
    let atoms = &mut parts.tables.atoms;
    let written = record.entry(key).into_iter();
    let mut adopted = Vec::new();
    for file in written.flat_map(|entry| entry.files(Access::Writes)) {
        if file == key.name.target || !is_passed_on(record, key, file) {
            continue;
        }
        let output = atoms.intern(file);
        let atom = &atoms[output];
        if atom.run.status == Status::NotYet && atom.action.is_none() && atom.joint.is_none() {
            adopted.push(output);
        }
    }
    if adopted.is_empty() {
        return adopted;
    }
    let joint: Rc<[AtomId]> = [&atoms.siblings(id)[..], &adopted].concat().into();
    let place = atoms[id].place.clone().unwrap_or_default();
    for &sibling in joint.iter() {
        atoms[sibling].joint = Some(joint.clone());
    }
    for &output in &adopted {
        atoms[output].place.get_or_insert_with(|| place.clone());
    }
    adopted
}

/// Whether another step reads the file, and none changes it.
fn is_passed_on(record: &Record, writer: &StepKey, file: &str) -> bool {
    if !record.is_read(file) {
        return false;
    }
    let mut others = record.entries().iter().filter(|(key, _)| *key != writer);
    others.all(|(_, entry)| entry.changed().all(|changed| changed != file))
}
