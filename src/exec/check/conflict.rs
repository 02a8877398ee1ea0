//! Compares what a job has touched with serial order. It may have come *too early* for a change by
//! an earlier job, or *too late*, after a later job had changed what it uses.
//!
//! The watcher tells when a job first used a file, but not when it last did. So each use is taken to
//! last until the job's end.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use rustc_hash::{FxHashMap, FxHashSet};

use super::step::{CheckedStep, Key};
use super::turnstile::{Claim, Claims, Turnstile};
use crate::exec::JobId;
use crate::exec::territory::Territory;
use crate::host::watch::{FileUse, Observation, Presence, Uses};

/// The programs that list directories by habit, to find a module or a name in another letter case.
const HABITUAL_LISTERS: [&str; 2] = ["python", "wine"];

/// The uses by which a job takes something from a file's content.
pub const CONSUMES: Uses = Uses::READ.union(Uses::UPDATED);

/// A file that two jobs may have used in the wrong order.
#[derive(Clone)]
pub struct Conflict {
    pub file: PathBuf,
    pub other: Other,
    /// Whether the job has opened or changed the file, or got a wrong answer about its existence.
    /// Else it has only looked at it, or listed it by habit, which is seldom of consequence.
    pub is_certain: bool,
}

#[derive(Clone)]
pub enum Other {
    Earlier(Arc<CheckedStep>),
    Later(JobId),
}

/// The uses of one try that count, with what they depend on.
pub struct Touched<'a> {
    step: &'a CheckedStep,
    seen: &'a Observation,
    files: Vec<(Key, &'a Path, &'a FileUse)>,
    /// The directories whose names may have made a difference, each with the time of its listing.
    listed: FxHashMap<Key, Instant>,
    /// Whether only a name counts whose extension is in `read_kinds`, as if it matched `*.txt`.
    lists_by_habit: bool,
    read_kinds: FxHashSet<Kind>,
    /// The directories that it has listed and not entered, which habit does not explain.
    only_listed: FxHashSet<Key>,
    /// Whether a file's time or size may have made a difference.
    may_compare_times: bool,
    has_failed: bool,
}

/// A directory and an extension.
type Kind = (Key, OsString);

fn kind_of(step: &CheckedStep, path: &Path) -> Kind {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    (step.key(path.parent().unwrap_or(path)), extension)
}

impl<'a> Touched<'a> {
    pub fn new(
        step: &'a CheckedStep,
        seen: &'a Observation,
        has_failed: bool,
        turnstile: &Turnstile,
    ) -> Self {
        let mut programs = seen.files.iter().filter_map(|(path, file)| {
            let name = path.file_name()?.to_string_lossy();
            file.uses.contains(Uses::EXECUTED).then_some(name)
        });
        let is_known = step.prediction().has_only_known_programs && programs.clone().count() > 0;
        let mut touched = Self {
            step,
            seen,
            files: Vec::new(),
            listed: FxHashMap::default(),
            lists_by_habit: programs
                .any(|name| HABITUAL_LISTERS.iter().any(|it| name.starts_with(it))),
            read_kinds: FxHashSet::default(),
            only_listed: FxHashSet::default(),
            may_compare_times: !is_known,
            has_failed,
        };
        for (path, file) in &seen.files {
            if turnstile.ignores(path, file.uses) {
                continue;
            }
            let key = step.key(path);
            if file.uses.contains(Uses::LISTED) && !is_known {
                touched.listed.insert(key.clone(), file.first_used);
                if !seen.reaches_into(path) {
                    touched.only_listed.insert(key.clone());
                }
            }
            if file.uses.contains(Uses::READ) && touched.lists_by_habit {
                touched.read_kinds.insert(kind_of(step, path));
            }
            touched.files.push((key, path, file));
        }
        touched
    }

    /// The conflicts with changes that later jobs made before this one `ended`. `uses_by` gives
    /// what such a job has done to a file, if it has ended too.
    pub fn too_late(
        &self,
        id: JobId,
        ended: Instant,
        claims: &Claims,
        uses_by: impl Fn(JobId, &Path) -> Option<Uses>,
    ) -> Vec<Conflict> {
        // To delete a missing file is harmless only to a job for which it was never there.
        let counts = |other: JobId, claim: &Claim, was_there: bool| {
            let mut changes = Uses::CHANGES;
            if !was_there && claim.before == Presence::Missing {
                changes -= Uses::REMOVED;
            }
            let is_made = || uses_by(other, &claim.path).is_none_or(|it| it.intersects(changes));
            other > id && claim.at <= ended && is_made()
        };
        let mut conflicts = Vec::new();
        let mut add = |other, claim: &Claim, is_certain| {
            conflicts.push(Conflict {
                file: claim.path.clone(),
                other: Other::Later(other),
                is_certain,
            });
        };
        for (key, path, file) in &self.files {
            let was_there = is_change(file) || file.uses.intersects(Uses::READ | Uses::FOUND);
            for (other, claim) in claims.on(key) {
                if !counts(other, claim, was_there) {
                    continue;
                }
                if claim.uses == Uses::MADE_DIRECTORY {
                    // Either may make a directory that both need, unless `mkdir` then fails. A job
                    // that has no use for the directory has tested it in order to decide something.
                    let has_only_tested = self.may_compare_times
                        && file.uses.contains(Uses::TESTED_DIRECTORY)
                        && !self.seen.reaches_into(path);
                    if self.has_failed || has_only_tested {
                        add(other, claim, false);
                    }
                } else if file.uses.intersects(CONSUMES | Uses::CHANGES) {
                    add(other, claim, true);
                } else if self.may_compare_times
                    || claim.before == Presence::Missing && self.has_asked_for(path, file)
                    || claim.uses == Uses::REMOVED && claim.before != Presence::Missing
                {
                    add(other, claim, false);
                }
            }
        }
        if self.listed.is_empty() {
            return conflicts;
        }
        for (other, claim) in claims.after(id) {
            let changes_names = claim.before == Presence::Missing || claim.uses == Uses::REMOVED;
            let kind = kind_of(self.step, &claim.path);
            let is_wanted = self.read_kinds.contains(&kind) || self.only_listed.contains(&kind.0);
            if changes_names
                && self.listed.contains_key(&kind.0)
                && (!self.lists_by_habit || is_wanted)
                && counts(other, claim, false)
            {
                add(other, claim, !self.lists_by_habit);
            }
        }
        conflicts
    }

    /// Whether it has looked for the file by name, and not at every file of a listing.
    fn has_asked_for(&self, path: &Path, file: &FileUse) -> bool {
        let directory = path.parent().and_then(|it| self.seen.files.get(it));
        file.uses.contains(Uses::MISSED)
            || !directory.is_some_and(|it| it.uses.contains(Uses::LISTED))
    }

    /// A conflict over one of the `lost` files, which a later job has overwritten for good.
    pub fn needs_lost(&self, id: JobId, lost: &FxHashMap<Key, JobId>) -> Option<Conflict> {
        for (key, path, file) in &self.files {
            if let Some(&writer) = lost.get(key)
                && writer > id
                && file.uses.intersects(CONSUMES | Uses::MISSED)
            {
                return Some(Conflict {
                    file: path.to_path_buf(),
                    other: Other::Later(writer),
                    is_certain: true,
                });
            }
        }
        None
    }
}

/// The last change to a file, or to the names in a directory.
#[derive(Clone)]
struct LastChange {
    by: Arc<CheckedStep>,
    file: PathBuf,
    ended: Instant,
    after: Presence,
}

/// The changes that have been accepted or undone, while any job runs that may have missed one.
#[derive(Default)]
pub struct History {
    files: FxHashMap<Key, LastChange>,
    directories: FxHashMap<Key, LastChange>,
    kinds: FxHashMap<Kind, LastChange>,
    /// The last change to a link to a directory. The watcher does not tell who went through one.
    link: Option<LastChange>,
    ignored: FxHashSet<PathBuf>,
}

/// Whether a use was a change. `del` of a missing file is none.
fn is_change(file: &FileUse) -> bool {
    file.uses.intersects(Uses::WRITTEN | Uses::MADE_DIRECTORY)
        || (file.uses.contains(Uses::REMOVED) && file.before != Presence::Missing)
}

impl History {
    /// Adds the changes of a job that has `ended`, and is accepted.
    pub fn add_job(
        &mut self,
        step: &Arc<CheckedStep>,
        seen: &Observation,
        ended: Instant,
        territory: &Territory,
    ) {
        for (path, file) in &seen.files {
            if is_change(file) && !territory.is_shared(path) && !self.ignored.contains(path) {
                self.add(step, path, [file.before, file.after], ended);
            }
        }
    }

    /// Leaves these files out of the jobs that are added from now on.
    pub fn ignore(&mut self, files: FxHashSet<PathBuf>) {
        self.ignored.extend(files);
    }

    pub fn add(
        &mut self,
        by: &Arc<CheckedStep>,
        path: &Path,
        [before, after]: [Presence; 2],
        ended: Instant,
    ) {
        let change = LastChange {
            by: by.clone(),
            file: path.to_owned(),
            ended,
            after,
        };
        let is_later = self.link.as_ref().is_none_or(|it| it.ended < ended);
        if is_later && path.is_symlink() && path.is_dir() {
            self.link = Some(change.clone());
        }
        if before != after {
            let kind = kind_of(by, path);
            keep_later(&mut self.directories, kind.0.clone(), change.clone());
            keep_later(&mut self.kinds, kind, change.clone());
        }
        keep_later(&mut self.files, by.key(path), change);
    }

    /// The gravest conflict of a job with the changes so far.
    pub fn too_early(&self, touched: &Touched<'_>) -> Option<Conflict> {
        let conflict = |change: &LastChange, is_certain| Conflict {
            file: change.file.clone(),
            other: Other::Earlier(change.by.clone()),
            is_certain,
        };
        let mut doubt = None;
        for (key, _, file) in &touched.files {
            doubt = doubt.or(self.link.as_ref().filter(|it| it.ended >= file.first_used));
            let Some(change) = self.files.get(key) else {
                continue;
            };
            if change.ended < file.first_used {
                continue;
            }
            if is_wrong(file, change.after) {
                return Some(conflict(change, true));
            }
            if touched.may_compare_times && change.after == Presence::File {
                doubt.get_or_insert(change);
            }
        }
        if touched.lists_by_habit {
            for kind in &touched.read_kinds {
                if let Some(listed) = touched.listed.get(&kind.0) {
                    doubt = doubt.or(self.kinds.get(kind).filter(|it| it.ended >= *listed));
                }
            }
            for directory in &touched.only_listed {
                let change = self.directories.get(directory);
                doubt = doubt.or(change.filter(|it| it.ended >= touched.listed[directory]));
            }
        } else {
            for (directory, listed) in &touched.listed {
                if let Some(change) = self.directories.get(directory)
                    && change.ended >= *listed
                {
                    return Some(conflict(change, true));
                }
            }
        }
        doubt.map(|change| conflict(change, false))
    }
}

/// Jobs are accepted in serial order, which is not the order in which they ended.
fn keep_later<Name: std::hash::Hash + Eq>(
    changes: &mut FxHashMap<Name, LastChange>,
    name: Name,
    mut change: LastChange,
) {
    if let Some(known) = changes.get(&name) {
        change.ended = change.ended.max(known.ended);
    }
    changes.insert(name, change);
}

/// Whether a use was wrong that came before the file had become `settled`.
fn is_wrong(file: &FileUse, settled: Presence) -> bool {
    let uses = file.uses;
    if uses.intersects(CONSUMES | Uses::WRITTEN | Uses::REMOVED) {
        return true;
    }
    match settled {
        Presence::Missing => uses.intersects(Uses::FOUND | Uses::MADE_DIRECTORY),
        Presence::File => uses.intersects(Uses::MISSED | Uses::MADE_DIRECTORY),
        // `if not exist d mkdir d` ends the same, whoever is first.
        Presence::Directory => {
            uses.contains(Uses::MISSED) && !uses.intersects(Uses::FOUND | Uses::MADE_DIRECTORY)
        }
    }
}
