//! What the state keeps of a target's last action beside its record: its key in `nmake.observed`,
//! and the files that it read or looked for in vain. `--track` remakes the target when one changes.

use std::path::Path;

use super::{Observer, Started, step_name};
use crate::access::audit::Key;
use crate::access::observed::{Access, StepKey};
use crate::dialect::att::binder::search::Search;
use crate::dialect::att::scheduler::Parts;
use crate::dialect::att::state::{Record, State};
use crate::dialect::att::tables::Tables;
use crate::dialect::att::tables::atom::{Atom, AtomId};
use crate::host::raw_name;
use crate::host::watch::{Observation, Presence, Uses};

/// The stamp of a file that is not there, and of one that changed while the action ran.
const MISSING: u64 = 0;
const UNSETTLED: u64 = 1;

/// The digest of an action that expands to nothing.
const NO_COMMANDS: u64 = 0;

/// The name of the note among the state's records. Its `action` is the digest of the key, and its
/// `prerequisites` are the files.
fn note_name(target: &Atom) -> String {
    format!("(observed){}", target.name)
}

fn stamp(search: &mut Search, file: &str) -> u64 {
    let time = search.stat(file).time();
    time.map_or(MISSING, |time| time.0.cast_unsigned())
}

/// Under `--track`, the first of the target's files that has changed since its action ran.
pub fn changed(parts: &mut Parts<'_>, id: AtomId) -> Option<String> {
    if !parts.observer.tracks || parts.tables.options.accept {
        return None;
    }
    let atom = &parts.tables.atoms[id];
    let note = parts
        .state
        .record_in(atom.view(), &note_name(atom), &parts.tables.options)?;
    let mut files = note.prerequisites.iter();
    let (file, _) = files.find(|(file, old)| stamp(parts.search, file) != *old)?;
    Some(file.clone())
}

/// Replaces the notes of the targets whose action has just succeeded.
pub fn keep(parts: &mut Parts<'_>, id: AtomId) {
    let Parts {
        observer,
        tables,
        search,
        state,
        ..
    } = parts;
    let started = observer.started.remove(&id);
    let note = (observer.record.is_some() || observer.tracks).then(|| {
        let Some(started) = &started else {
            return Record::default();
        };
        let old = state.record(&note_name(&tables.atoms[id]));
        let stamped = files(observer, started, old, search)
            .into_iter()
            .map(|file| {
                let stamp = stamp(search, &file);
                let is_settled = stamp <= started.time.cast_unsigned();
                (file, if is_settled { stamp } else { UNSETTLED })
            });
        Record {
            action: started.key.as_ref().map_or(NO_COMMANDS, |key| key.commands),
            prerequisites: stamped.collect(),
            ..Record::default()
        }
    });
    for &sibling in tables.atoms.siblings(id).iter() {
        let name = note_name(&tables.atoms[sibling]);
        match &note {
            Some(note) => state.set_record(&name, note.clone()),
            None => state.remove_record(&name),
        }
    }
}

/// The action's inputs: as they were seen now, or else at an earlier run.
fn files(
    observer: &Observer,
    started: &Started,
    old: Option<&Record>,
    search: &Search,
) -> Vec<String> {
    let record = observer.record.as_ref();
    if let (Some(record), Some(observation)) = (record, &started.observation) {
        let project = record.project();
        let is_ours =
            |path: &Path| project.name_of(path).is_some() && !project.is_bookkeeping(path);
        let paths = inputs(observation).filter(|path| is_ours(path));
        let relative = paths.map(|path| path.strip_prefix(search.directory()).unwrap_or(path));
        return relative
            .map(|path| raw_name::to_text(path.as_os_str()).into())
            .collect();
    }
    let noted = old.iter().flat_map(|old| &old.prerequisites);
    let mut files: Vec<_> = noted.map(|(file, _)| file.clone()).collect();
    let key = started.key.as_ref();
    if let Some(entry) = record.zip(key).and_then(|(record, key)| record.entry(key)) {
        let read = entry
            .files(Access::Reads)
            .chain(entry.scripts.keys().map(String::as_str));
        files.extend(read.map(str::to_owned));
    }
    files.sort_unstable();
    files.dedup();
    files
}

fn inputs(observation: &Observation) -> impl Iterator<Item = &Path> {
    let files = observation.files.iter().filter(|(_, file)| {
        file.uses.intersects(Uses::READ | Uses::MISSED)
            && !file.is_changed()
            && file.before != Presence::Directory
    });
    files.map(|(path, _)| path.as_path())
}

/// Where the record has the commands that last made the target. `None` if it had none.
pub fn last_commands(
    observer: &Observer,
    Tables { atoms, options, .. }: &Tables,
    state: &mut State,
    id: AtomId,
) -> Option<Key> {
    let note = state.record_in(atoms[id].view(), &note_name(&atoms[id]), options);
    let name = (observer.record.as_ref()).and_then(|record| step_name(record, atoms, id));
    match (note.map(|note| note.action), name) {
        (Some(NO_COMMANDS), _) => None,
        (Some(commands), Some(name)) => Some(Key::Exact(StepKey { name, commands })),
        _ => Some(Key::Unknown),
    }
}
