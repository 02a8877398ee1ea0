//! Decides on the job whose turn it is: accepts its result, has it run again, or fails the build.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use rustc_hash::{FxHashMap, FxHashSet};

use super::conflict::{Conflict, History, Other, Touched};
use super::queue::Queue;
use super::step::{CheckedStep, Key};
use super::turnstile::Turnstile;
use super::undo::{self, Member};
use super::{CheckOptions, rendezvous, wording};
use crate::diagnostic::Problem;
use crate::exec::territory::{Territory, resolve};
use crate::exec::{EndedJob, Failure, Job, JobId, JobRunner};
use crate::host::FileSystem;

pub struct Referee {
    files: FileSystem,
    /// What messages name files from.
    directory: PathBuf,
    explains: bool,
    turnstile: Arc<Turnstile>,
    queue: Queue,
    history: History,
    /// When the last of the accepted jobs ended.
    last_end: Option<Instant>,
    /// The files that could not be put back, each with the job that is yet to write it again.
    lost: FxHashMap<Key, JobId>,
    /// For a job that runs again: why, and the others' files that its last try has overwritten for good.
    overwritten: FxHashMap<JobId, (Conflict, Vec<PathBuf>)>,
    /// The jobs whose results are failures that the check has made.
    condemned: FxHashSet<JobId>,
    /// What `--explain` says before each job's output.
    remarks: FxHashMap<JobId, Vec<String>>,
}

impl Referee {
    pub fn new(options: CheckOptions) -> Self {
        let territory = Territory::new(&options.root, &options.directory, &options.environment);
        let turnstile = Arc::new(Turnstile::new(territory, options.watcher));
        Self {
            files: options.files,
            directory: resolve(&options.directory),
            explains: options.explains,
            queue: Queue::new(turnstile.clone()),
            turnstile,
            history: History::default(),
            last_end: None,
            lost: FxHashMap::default(),
            overwritten: FxHashMap::default(),
            condemned: FxHashSet::default(),
            remarks: FxHashMap::default(),
        }
    }

    pub fn queue(&mut self) -> &mut Queue {
        &mut self.queue
    }

    pub fn has_jobs(&self) -> bool {
        !self.queue.is_empty()
    }

    pub fn add(&mut self, id: JobId, job: Job) {
        let step = CheckedStep::of(&job, &self.files);
        self.queue.add(id, job, step);
    }

    /// The result of the job whose turn it is, if it has ended and need not run again.
    pub fn judge(&mut self, runner: &mut dyn JobRunner) -> Option<EndedJob> {
        let id = self.queue.turn();
        self.queue.ended(id)?;
        if !self.condemned.contains(&id) && self.repair(id, runner) {
            return None;
        }
        self.condemned.remove(&id);
        let Member { step, seen } = self.member(id)?;
        let mut claims = self.turnstile.claims();
        let held_at = claims.held_at(id).map(|file| self.show(file));
        claims.close(id);
        drop(claims);
        if let Some(file) = held_at {
            self.explain(id, wording::held(&step, &file));
        }
        let mut job = self.queue.remove(id)?;
        job.output
            .preface(self.remarks.remove(&id).unwrap_or_default());
        self.lost.retain(|_, writer| *writer != id);
        self.last_end = self.last_end.max(Some(job.ended));
        if self.queue.is_empty() {
            self.history = History::default();
        } else {
            let territory = self.turnstile.territory();
            self.history.add_job(&step, &seen, job.ended, territory);
        }
        Some(job)
    }

    fn member(&self, id: JobId) -> Option<Member> {
        let seen = self.queue.ended(id)?.result.observation.clone();
        Some(Member {
            step: self.queue.step(id).clone(),
            seen: seen.unwrap_or_default(),
        })
    }

    /// Compares the job with serial order, and says whether it has been undone, to run again.
    fn repair(&mut self, id: JobId, runner: &mut dyn JobRunner) -> bool {
        let (Some(job), Some(Member { step, seen })) = (self.queue.ended(id), self.member(id))
        else {
            return false;
        };
        let failure = job.result.failure.as_ref();
        let has_failed = failure.is_some_and(|it| it.problem != Problem::Interrupted);
        let touched = Touched::new(&step, &seen, has_failed, &self.turnstile);
        if let Some(conflict) = touched.needs_lost(id, &self.lost) {
            let members = self.finish(BTreeSet::from([id]), runner);
            self.condemn(id, &conflict, &conflict.file, &members);
            return false;
        }

        let uses_by = |other, path: &Path| Some(self.member(other)?.seen.files.get(path)?.uses);
        let mut conflicts = touched.too_late(id, job.ended, &self.turnstile.claims(), uses_by);
        conflicts.extend(self.history.too_early(&touched));
        if let Some((file, cause)) = self.turnstile.claims().refusal(id) {
            conflicts.push(Conflict {
                file: file.to_owned(),
                other: Other::Earlier(cause.clone()),
                is_certain: true,
            });
        }
        // A failure may have a cause that no file shows, such as a directory that was not there yet.
        let deserves_second_try = has_failed
            && self.last_end >= Some(self.queue.given_at(id))
            && (seen.gap.is_none() || step.prediction().is_repeatable);
        if conflicts.is_empty() && !deserves_second_try {
            self.demand_overwritten(id, runner);
            return false;
        }

        let mut ids = BTreeSet::from([id]);
        for conflict in &conflicts {
            if let Other::Later(other) = conflict.other {
                ids.insert(other);
            }
        }
        let members = self.finish(ids, runner);
        if !has_failed && self.excuse(id, &conflicts, &members) {
            self.demand_overwritten(id, runner);
            return false;
        }
        let certain = conflicts.iter().find(|conflict| conflict.is_certain);
        let obstacle = undo::obstacle(&members, &self.turnstile.claims());
        if let Some(obstacle) = obstacle {
            if let Some(conflict) = certain {
                self.condemn(id, conflict, &obstacle, &members);
            }
            return false;
        }
        let remark = match certain.or(conflicts.first()) {
            Some(conflict) => {
                let file = self.show(&conflict.file);
                match &conflict.other {
                    Other::Earlier(other) => wording::too_early(&step, other, &file),
                    Other::Later(other) => wording::too_late(&step, self.queue.step(*other), &file),
                }
            }
            None => wording::failed(&step),
        };
        self.explain(id, remark);
        if let Some(conflict) = certain.or(conflicts.first()) {
            self.note_overwritten(id, conflict);
        }
        for (&other, member) in members.range(id + 1..) {
            self.explain(other, wording::disturbed(&member.step, &step));
        }
        self.undo(&members);
        true
    }

    /// Says whether all the conflicts are over the markers of a rendezvous, which then count no more.
    fn excuse(
        &mut self,
        id: JobId,
        conflicts: &[Conflict],
        members: &BTreeMap<JobId, Member>,
    ) -> bool {
        let territory = self.turnstile.territory();
        let mut markers = FxHashSet::default();
        for (_, later) in members.range(id + 1..) {
            markers.extend(rendezvous::markers(&members[&id], later, territory));
        }
        let is_excused = conflicts.iter().all(|it| markers.contains(&it.file));
        if is_excused {
            self.history.ignore(markers);
        }
        is_excused
    }

    /// Notes the files without a backup that a try has replaced, beside its own outputs.
    fn note_overwritten(&mut self, id: JobId, conflict: &Conflict) {
        let claims = self.turnstile.claims();
        for (key, claim) in claims.of(id) {
            if claim.backup.is_none() && !self.queue.step(id).owns(key) {
                let new = || (conflict.clone(), Vec::new());
                let (_, files) = self.overwritten.entry(id).or_insert_with(new);
                files.push(claim.path.clone());
            }
        }
    }

    /// Fails a job whose last try has not replaced those again, since a serial build would have kept them.
    fn demand_overwritten(&mut self, id: JobId, runner: &mut dyn JobRunner) {
        let Some((conflict, files)) = self.overwritten.remove(&id) else {
            return;
        };
        let step = self.queue.step(id);
        let claims = self.turnstile.claims();
        let is_left = |file: &&PathBuf| claims.on(&step.key(file)).all(|(by, _)| by != id);
        let left = files.iter().find(is_left);
        drop(claims);
        if let Some(file) = left {
            let members = self.finish(BTreeSet::from([id]), runner);
            self.condemn(id, &conflict, file, &members);
        }
    }

    /// Lets these jobs end, and all whose changes are mixed with theirs. Returns those that had begun.
    fn finish(
        &mut self,
        mut ids: BTreeSet<JobId>,
        runner: &mut dyn JobRunner,
    ) -> BTreeMap<JobId, Member> {
        self.queue.recall(runner);
        loop {
            undo::entangle(&mut ids, &self.turnstile.claims());
            let mut is_any_running = false;
            for &id in ids.iter().filter(|&&id| self.queue.is_running(id)) {
                self.turnstile.release(id);
                is_any_running = true;
            }
            if !is_any_running {
                let ended = ids.into_iter();
                return ended
                    .filter_map(|id| Some((id, self.member(id)?)))
                    .collect();
            }
            if let Some(job) = runner.wait() {
                self.queue.take_in(job, runner);
            }
        }
    }

    fn undo(&mut self, members: &BTreeMap<JobId, Member>) {
        let lost = undo::undo(members, &mut self.turnstile.claims(), &mut self.history);
        self.lost.extend(lost);
        self.files.forget_guesses();
        for &id in members.keys() {
            self.queue.put_off(id);
        }
    }

    /// Fails the jobs of a conflict that cannot be undone, for want of the old `obstacle`.
    fn condemn(
        &mut self,
        id: JobId,
        conflict: &Conflict,
        obstacle: &Path,
        members: &BTreeMap<JobId, Member>,
    ) {
        let own = self.queue.step(id).clone();
        let (earlier, later) = match &conflict.other {
            Other::Earlier(other) => {
                other.invalidate_targets(&self.files, false);
                (other.clone(), own)
            }
            Other::Later(other) => (own, self.queue.step(*other).clone()),
        };
        let text = wording::collision(
            &earlier,
            &later,
            &self.show(&conflict.file),
            &self.show(obstacle),
        );
        let failure = Failure {
            problem: Problem::Collision(text),
            origin: later.origin().cloned(),
        };
        let is_moved = !obstacle.exists();
        for (&id, member) in members {
            member.step.invalidate_targets(&self.files, is_moved);
            self.turnstile.claims().close(id);
            self.condemned.insert(id);
            if let Some(job) = self.queue.ended_mut(id) {
                job.result.failure = Some(failure.clone());
            }
        }
    }

    /// Drops jobs that a serial build would not have come to, and undoes what they have done.
    pub fn discard(&mut self, ids: &[JobId], runner: &mut dyn JobRunner) {
        let ids: BTreeSet<_> = ids.iter().copied().collect();
        let mut undoable = self.finish(ids.clone(), runner);
        let mut kept = BTreeSet::new();
        for &id in undoable.keys() {
            let claims = self.turnstile.claims();
            let mut group = BTreeSet::from([id]);
            undo::entangle(&mut group, &claims);
            let mixed = group.iter().filter_map(|&id| Some((id, self.member(id)?)));
            if undo::obstacle(&mixed.collect(), &claims).is_some() {
                kept.insert(id);
            }
        }
        // Undoing `move big.dat target` in part would delete the only copy.
        for id in kept {
            if let Some(member) = undoable.remove(&id)
                && ids.contains(&id)
            {
                member.step.invalidate_targets(&self.files, true);
                self.turnstile.claims().close(id);
            }
        }
        self.undo(&undoable);
        for id in &ids {
            self.queue.remove(*id);
            self.remarks.remove(id);
            self.overwritten.remove(id);
            self.condemned.remove(id);
        }
        self.lost.retain(|_, writer| !ids.contains(writer));
    }

    fn explain(&mut self, id: JobId, remark: String) {
        if self.explains {
            self.remarks.entry(id).or_default().push(remark);
        }
    }

    fn show(&self, file: &Path) -> String {
        let below = file.strip_prefix(&self.directory);
        below.unwrap_or(file).display().to_string()
    }
}
