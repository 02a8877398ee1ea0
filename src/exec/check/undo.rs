//! Takes back what some tries have done, from the backups that the turnstile has kept.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use rustc_hash::{FxHashMap, FxHashSet};

use super::conflict::{CONSUMES, History};
use super::step::{CheckedStep, Key};
use super::turnstile::{Claim, Claims};
use crate::exec::JobId;
use crate::host::fingerprint::Fingerprint;
use crate::host::watch::{FileUse, Observation, Presence, Uses};

/// A try that has ended.
pub struct Member {
    pub step: Arc<CheckedStep>,
    pub seen: Arc<Observation>,
}

/// Adds to `ids` every job that has changed a file which one of them has changed too. Their changes
/// can only be undone together.
pub fn entangle(ids: &mut BTreeSet<JobId>, claims: &Claims) {
    let mut pending: Vec<_> = ids.iter().copied().collect();
    while let Some(id) = pending.pop() {
        for (key, _) in claims.of(id) {
            for (other, _) in claims.on(key) {
                if ids.insert(other) {
                    pending.push(other);
                }
            }
        }
    }
}

/// A file without a backup whose old content one of the tries has used, or would need again.
pub fn obstacle(members: &BTreeMap<JobId, Member>, claims: &Claims) -> Option<PathBuf> {
    for &id in members.keys() {
        for (key, claim) in claims.of(id) {
            let is_first = claims.on(key).next().is_some_and(|(first, _)| first == id);
            if claim.backup.is_some() || !is_first || !has_changed(&members[&id].seen, &claim.path)
            {
                continue;
            }
            let needs = |member: &Member| {
                let file = member.seen.files.get(&claim.path);
                file.is_some_and(|it| it.uses.intersects(CONSUMES) || it.after == Presence::Missing)
            };
            if members.values().any(needs) {
                return Some(claim.path.clone());
            }
        }
    }
    None
}

/// Whether a try has made the change that it claimed. A file may be opened to write, and left alone.
fn has_changed(seen: &Observation, path: &Path) -> bool {
    let file = seen.files.get(path);
    file.is_none_or(FileUse::is_changed)
}

/// Puts every file back as it was before the first of the tries changed it, and closes them. Returns
/// the files for which that was not possible, each with the job that changed it.
///
/// A file that someone else has saved since the tries ended stays, unless it is an output of theirs.
pub fn undo(
    members: &BTreeMap<JobId, Member>,
    claims: &mut Claims,
    history: &mut History,
) -> Vec<(Key, JobId)> {
    let mut oldest: FxHashMap<Key, (JobId, Claim)> = FxHashMap::default();
    let mut ours = FxHashSet::default();
    for (&id, member) in members {
        for (key, claim) in claims.close(id) {
            if member.step.owns(&key) || !is_saved_since(&claim) {
                ours.insert(key.clone());
            }
            let is_older = oldest.get(&key).is_none_or(|(_, it)| claim.at < it.at);
            if is_older && has_changed(&member.seen, &claim.path) {
                oldest.insert(key, (id, claim));
            }
        }
    }
    oldest.retain(|key, _| ours.contains(key));
    let mut files: Vec<_> = oldest.into_iter().collect();
    // What is in a directory comes before the directory.
    files.sort_unstable_by(|(_, (_, one)), (_, (_, other))| other.path.cmp(&one.path));

    let mut lost = Vec::new();
    for (key, (id, claim)) in files {
        let Claim { path, backup, .. } = &claim;
        let step = &members[&id].step;
        let before = presence(path);
        if backup.as_ref().is_none_or(|it| it.restore(path).is_err()) {
            if step.owns(&key) {
                // Its time would pass it for up to date, if the next try failed.
                let _ = std::fs::remove_file(path);
            }
            lost.push((key, id));
        }
        let after = presence(path);
        if claim.uses != Uses::MADE_DIRECTORY || after != before {
            // Other jobs may have seen what is now undone.
            history.add(step, path, [before, after], Instant::now());
        }
    }
    lost
}

fn is_saved_since(claim: &Claim) -> bool {
    let now = Fingerprint::of(&claim.path);
    now.is_some() && now != claim.left && !claim.path.is_symlink()
}

fn presence(path: &Path) -> Presence {
    match path.symlink_metadata() {
        Ok(metadata) if metadata.is_dir() => Presence::Directory,
        Ok(_) => Presence::File,
        Err(_) => Presence::Missing,
    }
}
