//! Adds what the record has seen of a step to what its commands tell.
//!
//! ```text
//! a.out: ; gen.bat            was seen to write a.out and table.inc
//! b.out: ; render b.in $@     was seen to read table.inc, and so waits for a.out
//! c.out: ; index.bat          was seen to touch neither, and so overlaps both
//! ```
//!
//! Any entry adds order. Only one that is *trusted* takes order away: it must be of a step that was
//! fully seen, and nothing that decided what the step did may have changed since.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::entry::digest_of;
use super::record::{directory_of, filled_directories};
use super::{Access, Entry, Record, StepKey, edits};
use crate::access::recorder::{Recorder, Writer};
use crate::access::{Cause, FileClass, FileId, FileTable, TargetUse};
use crate::host::raw_name;

/// The group of the steps whose unknown programs an entry vouches for.
const SEEN_RUNS: &str = "any observed program";

/// What the record says of an action.
#[derive(Clone, Debug, Default)]
pub struct Observed {
    /// Where it was looked up. The commands of several jobs may have become one action.
    pub keys: Vec<StepKey>,
    /// Whether its entries are taken for all that it touches.
    pub is_trusted: bool,
    /// The files whose content it read, with its scripts.
    pub reads: Vec<FileId>,
    /// The files that it writes anew, if entries vouch for its unknown commands.
    pub writes: Vec<FileId>,
    /// The scripts that must stay as they are, or its entries could not be trusted.
    pub relies_on: Vec<FileId>,
}

/// The record of one build or translation, with the digests that have been taken for it.
#[derive(Debug)]
pub struct Evidence {
    record: Arc<Record>,
    digests: FxHashMap<FileId, Option<u64>>,
}

impl Evidence {
    pub fn new(record: Arc<Record>) -> Self {
        Self {
            record,
            digests: FxHashMap::default(),
        }
    }

    pub fn record(&self) -> &Arc<Record> {
        &self.record
    }

    /// Adds the entries of `keys` to an action whose commands have been examined.
    pub(in crate::access) fn add(&mut self, keys: Vec<StepKey>, recorder: &mut Recorder<'_>) {
        let record = self.record.clone();
        let found = keys
            .iter()
            .filter_map(|key| Some((key, record.entry(key)?)));
        let entries: Vec<_> = found.collect();
        let is_guessed = recorder.is_guessed();
        let is_trusted = !record.is_damaged()
            && !keys.is_empty()
            && entries.len() == keys.len()
            && recorder.is_the_same_each_time()
            && entries.iter().all(|(_, entry)| entry.unseen.is_none())
            && (!is_guessed
                || (entries.iter()).all(|(_, it)| self.still_holds(it, recorder.files())));

        let vouches = is_trusted && is_guessed;
        let target_use = recorder.effects().target_use;
        let mut observed = Observed::default();
        for &(key, entry) in &entries {
            add_accesses(entry, vouches, recorder, &mut observed);
            add_listings(key, entry, recorder);
        }
        if vouches {
            vouch(&entries, &record, recorder);
        } else if !is_trusted {
            recorder.effects().target_use = target_use;
        }
        if recorder.runs_unknown_program() {
            recorder.await_group(SEEN_RUNS);
            if record.is_damaged() {
                recorder.unknown(Cause::DamagedRecord);
            }
        }
        keep_order_with_listings(&record, recorder);
        recorder.effects().observed = Some(Box::new(Observed {
            keys,
            is_trusted,
            ..observed
        }));
    }

    /// Whether the step will find its scripts and files as they were when it was observed.
    fn still_holds(&mut self, entry: &Entry, files: &mut FileTable) -> bool {
        for (script, &digest) in &entry.scripts {
            let file = files.located(script);
            let now = self.digests.entry(file).or_insert_with(|| {
                digest_of(&files.config().files.locate(files.root(), script).ok()?)
            });
            // A translation has every rule, stale or not, and writes itself again after a change.
            let may_be_rewritten =
                files.history().is_changed(file) && !files.config().files.is_read_only();
            if *now != Some(digest) || may_be_rewritten {
                return false;
            }
        }
        // A translation must not depend on the times of files.
        if !files.config().files.is_read_only() && edits::names_new_file(&self.record, entry) {
            return false;
        }
        // A step that was seen in a built tree may have found what it writes in a clean one.
        let is_there = |name: &str| {
            let is_made = |file| files.history().is_changed(file);
            files.find(name).is_some_and(is_made) || files.stamp(name).exists()
        };
        // What was missed in one letter case may have been there in another.
        let has_appeared = |name: &str| {
            files.stamp(name).exists() && files.root().join(raw_name::to_host(name)).exists()
        };
        entry.accesses.iter().all(|(access, name)| match access {
            Access::Reads | Access::Finds => self.record.is_changed(name) || is_there(name),
            Access::Misses => self.record.is_changed(name) || !has_appeared(name),
            _ => true,
        })
    }
}

/// Unless the entry `vouches` for the action, its files need not appear.
fn add_accesses(
    entry: &Entry,
    vouches: bool,
    recorder: &mut Recorder<'_>,
    observed: &mut Observed,
) {
    for script in entry.scripts.keys() {
        let file = recorder.files().located(script);
        recorder.effects().accesses.reads.push(file);
        observed.reads.push(file);
        if vouches {
            observed.relies_on.push(file);
        }
    }
    let compiles = !recorder.effects().compiles.is_empty();
    for (access, name) in &entry.accesses {
        let file = recorder.files().located(name);
        // Compiles update their database side by side.
        if compiles && recorder.files().is_database(file) {
            continue;
        }
        match access {
            Access::Reads => {
                recorder.effects().accesses.reads.push(file);
                observed.reads.push(file);
            }
            Access::Finds | Access::Misses | Access::Lists => {
                recorder.effects().accesses.reads.push(file);
            }
            Access::Writes | Access::Updates if vouches => {
                // A log is written by many, and included by none.
                let is_log = *access == Access::Updates && FileClass::of(name) == FileClass::Other;
                if !is_log && FileClass::of(name).is_includable() {
                    recorder.effects().generates = true;
                }
                recorder.write_file(file, Writer::Described);
                if *access == Access::Writes {
                    observed.writes.push(file);
                }
            }
            Access::Writes | Access::Updates => recorder.may_write_file(file, Writer::Described),
            Access::Removes if vouches => recorder.remove_file(file),
            Access::Removes | Access::Borrows => recorder.effects().accesses.may_write.push(file),
            Access::Makes => recorder.make_directory_file(file),
        }
        if vouches && matches!(access, Access::Updates | Access::Removes) {
            recorder.effects().builds_on_itself = true;
        }
    }
}

/// Takes the entries for all that the action's unknown commands do.
fn vouch(entries: &[(&StepKey, &Entry)], record: &Record, recorder: &mut Recorder<'_>) {
    let files = |access| entries.iter().flat_map(move |(_, it)| it.files(access));
    // A test or a deployment reads what was built, and is there for more than the log that it
    // leaves. So is whatever writes nothing.
    let is_generator = files(Access::Writes).any(|file| record.is_read(file))
        || (files(Access::Writes).next().is_some()
            && !files(Access::Reads).any(|file| record.is_changed(file)));
    let is_pseudotarget = recorder.effects().target_use != TargetUse::Written;
    if is_pseudotarget && !is_generator {
        return;
    }
    // After an edit, a compiler's source may include any generated header.
    let includes = recorder.makes_object()
        || files(Access::Reads).any(|file| FileClass::of(file) == FileClass::Header);
    recorder.lift_guesses();
    recorder.join(SEEN_RUNS);
    let effects = recorder.effects();
    effects.includes |= includes;
    effects.only_touches_files = is_pseudotarget;
    if (entries.iter()).any(|(key, entry)| !filled_directories(key, entry).is_empty()) {
        effects.has_unlisted_writes = true;
        effects.generates = true;
    }
}

fn changers_of(directory: &str) -> String {
    format!("any change in '{directory}'")
}

fn listers_of(directory: &str) -> String {
    format!("any listing of '{directory}'")
}

fn fillers_of(directory: &str) -> String {
    format!("any new file in '{directory}'")
}

fn add_listings(key: &StepKey, entry: &Entry, recorder: &mut Recorder<'_>) {
    for directory in entry.files(Access::Lists) {
        recorder.await_group(&changers_of(directory));
        recorder.join(&listers_of(directory));
    }
    for directory in filled_directories(key, entry) {
        recorder.join(&fillers_of(directory));
    }
}

/// Orders any action, observed or not, with the steps that list the directories which it uses.
fn keep_order_with_listings(record: &Record, recorder: &mut Recorder<'_>) {
    let accesses = &recorder.effects().accesses;
    let made = accesses.made_directories.iter().copied();
    let changed: Vec<_> = accesses.changed().chain(made).collect();
    let mut used = [&changed[..], &accesses.reads].concat();
    used.extend(recorder.inputs());
    for directory in directories_of(&changed, recorder.files(), |it| record.is_listed(it)) {
        recorder.await_group(&listers_of(&directory));
        recorder.join(&changers_of(&directory));
    }
    for directory in directories_of(&used, recorder.files(), |it| record.is_filled(it)) {
        recorder.await_group(&fillers_of(&directory));
    }
}

fn directories_of(
    files: &[FileId],
    table: &FileTable,
    is_wanted: impl Fn(&str) -> bool,
) -> Vec<String> {
    let files = files.iter().filter(|&&file| !table.is_resource(file));
    let directories = files.map(|&file| directory_of(table.name(file)));
    let mut wanted: Vec<_> = directories.filter(|it| is_wanted(it)).collect();
    wanted.sort_unstable();
    wanted.dedup();
    wanted.into_iter().map(str::to_owned).collect()
}
