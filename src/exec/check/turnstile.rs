//! Stands between the running jobs and the disk. Before a job first changes a file, the turnstile either
//! holds it until its turn, or keeps a backup and lets it pass.
//!
//! ```text
//! all: a.out b.out
//! a.out: ; step a >>build.log
//! b.out: ; step b >>build.log     if a has opened the log, or it was there, b waits for a to end
//! ```

use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use rustc_hash::{FxHashMap, FxHashSet};

use super::step::{CheckedStep, Key};
use crate::exec::JobId;
use crate::exec::territory::{Region, Territory};
use crate::exec::worker::lock;
use crate::host::backup::Backup;
use crate::host::interrupt;
use crate::host::watch::{Change, Presence, Uses};

/// The size of the largest file that gets a backup, and of all backups at one time.
const LARGEST_BACKUP: usize = 8 << 20;
const ALL_BACKUPS: usize = 128 << 20;

/// How often a held job looks for an interrupt, which cannot wake it.
const TICK: Duration = Duration::from_millis(50);

/// How often it looks whether any process of the build is at work, and after how many looks in vain
/// it goes on. It may have a lock, or have started a server, that an earlier job is waiting for.
const IDLE_LOOK: Duration = Duration::from_millis(500);
const IDLE_LOOKS: u32 = 10;

/// A job's first change to one file.
pub struct Claim {
    pub path: PathBuf,
    pub at: Instant,
    /// What the first call did.
    pub uses: Uses,
    pub before: Presence,
    /// `None` if the file was too large.
    pub backup: Option<Backup>,
}

/// One try at a job, from when it is given to a worker until it is accepted or undone.
struct Try {
    step: Arc<CheckedStep>,
    claims: FxHashMap<Key, Claim>,
    /// Whether nothing holds it any more, since it must end before it can be undone.
    is_released: bool,
    /// The first file at which it was held.
    held_at: Option<PathBuf>,
    is_held: bool,
}

/// The changes of the jobs that have not been accepted yet.
#[derive(Default)]
pub struct Claims {
    turn: JobId,
    tries: BTreeMap<JobId, Try>,
    claimants: FxHashMap<Key, Vec<JobId>>,
    /// The files at which holding a job has stalled the build. None is held there again.
    stalling: FxHashSet<Key>,
    backed_up: usize,
}

impl Claims {
    /// Makes way for a try.
    pub fn open(&mut self, id: JobId, step: Arc<CheckedStep>) {
        let new = Try {
            step,
            claims: FxHashMap::default(),
            is_released: false,
            held_at: None,
            is_held: false,
        };
        self.tries.insert(id, new);
    }

    /// Forgets a try, and returns its claims.
    pub fn close(&mut self, id: JobId) -> FxHashMap<Key, Claim> {
        let claims = self.tries.remove(&id).map(|it| it.claims);
        let claims = claims.unwrap_or_default();
        for (key, claim) in &claims {
            self.backed_up -= claim.backup.as_ref().map_or(0, Backup::size);
            if let Some(claimants) = self.claimants.get_mut(key) {
                claimants.retain(|&other| other != id);
                if claimants.is_empty() {
                    self.claimants.remove(key);
                }
            }
        }
        claims
    }

    /// Those of one job.
    pub fn of(&self, id: JobId) -> impl Iterator<Item = (&Key, &Claim)> {
        self.tries.get(&id).into_iter().flat_map(|it| &it.claims)
    }

    /// Those on one file, the oldest first.
    pub fn on(&self, file: &Key) -> impl Iterator<Item = (JobId, &Claim)> {
        let claimants = self.claimants.get(file).into_iter().flatten();
        claimants.map(|id| (*id, &self.tries[id].claims[file]))
    }

    /// Those of the jobs after `id`.
    pub fn after(&self, id: JobId) -> impl Iterator<Item = (JobId, &Claim)> {
        let later = self.tries.range(id + 1..);
        later.flat_map(|(&id, it)| it.claims.values().map(move |claim| (id, claim)))
    }

    pub fn held_at(&self, id: JobId) -> Option<&Path> {
        self.tries.get(&id)?.held_at.as_deref()
    }

    /// Whether a job is waiting for its turn in the middle of its work.
    pub fn is_any_held(&self) -> bool {
        let mut later = self.tries.range(self.turn + 1..);
        later.any(|(_, it)| it.is_held && !it.is_released)
    }

    /// Lets the change pass and says so, or notes that the job is held.
    fn admit(&mut self, id: JobId, change: Change<'_>) -> bool {
        let Some(own) = self.tries.get_mut(&id) else {
            return true;
        };
        let key = own.step.key(change.path);
        let is_foreign = change.presence != Presence::Missing && !own.step.owns(&key);
        let mut claimants = self.claimants.get(&key).into_iter().flatten();
        let is_taken = claimants.any(|&other| other != id);
        own.is_held = (is_foreign || is_taken)
            && change.uses != Uses::MADE_DIRECTORY
            && id != self.turn
            && !own.is_released
            && !self.stalling.contains(&key);
        if own.is_held {
            own.held_at.get_or_insert_with(|| change.path.to_owned());
            return false;
        }
        // It may have changed the name in another letter case.
        if own.claims.contains_key(&key) {
            return true;
        }
        let room = LARGEST_BACKUP.min(ALL_BACKUPS - self.backed_up.min(ALL_BACKUPS));
        let backup = Backup::take(change.path, room);
        self.backed_up += backup.as_ref().map_or(0, Backup::size);
        let claim = Claim {
            path: change.path.to_owned(),
            at: Instant::now(),
            uses: change.uses,
            before: change.presence,
            backup,
        };
        own.claims.insert(key.clone(), claim);
        self.claimants.entry(key).or_default().push(id);
        true
    }
}

pub struct Turnstile {
    territory: Territory,
    claims: Mutex<Claims>,
    opened: Condvar,
}

impl Turnstile {
    pub fn new(territory: Territory) -> Self {
        Self {
            territory,
            claims: Mutex::default(),
            opened: Condvar::new(),
        }
    }

    /// No job gets past the turnstile while this is kept.
    pub fn claims(&self) -> MutexGuard<'_, Claims> {
        lock(&self.claims)
    }

    pub fn pass_turn(&self, turn: JobId) {
        self.claims().turn = turn;
        self.opened.notify_all();
    }

    /// Lets a job run to its end, so that it can be undone.
    pub fn release(&self, id: JobId) {
        if let Some(released) = self.claims().tries.get_mut(&id) {
            released.is_released = true;
        }
        self.opened.notify_all();
    }

    /// Whether the order of such uses of a file is of no concern. Outside the project, a file that
    /// is only added to is some tool's log.
    pub fn ignores(&self, path: &Path, uses: Uses) -> bool {
        let only_adds =
            uses.contains(Uses::UPDATED) && !uses.intersects(Uses::READ | Uses::REMOVED);
        self.territory.is_shared(path)
            || (only_adds && self.territory.region(path) != Region::Project)
    }
}

/// A job's means to get past the turnstile.
#[derive(Clone)]
pub struct Ticket {
    turnstile: Arc<Turnstile>,
    id: JobId,
    /// What tells the runner's caller that the job is held, so that it can fill the job's slot.
    on_hold: Option<Arc<dyn Fn() + Send + Sync>>,
}

impl fmt::Debug for Ticket {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Ticket({})", self.id)
    }
}

impl Ticket {
    pub(super) fn new(turnstile: Arc<Turnstile>, id: JobId) -> Self {
        Self {
            turnstile,
            id,
            on_hold: None,
        }
    }

    /// The same for all tries of a job, and higher for a later job in serial order.
    pub fn id(&self) -> JobId {
        self.id
    }

    /// Whether every earlier job is done. If that never comes about, the job's work is undone.
    pub fn has_had_turn(&self) -> bool {
        self.turnstile.claims().turn >= self.id
    }

    pub fn on_hold(&mut self, notify: impl Fn() + Send + Sync + 'static) {
        self.on_hold = Some(Arc::new(notify));
    }

    /// Says whether the job may make the change now.
    pub(super) fn try_pass(&self, change: Change<'_>) -> bool {
        self.turnstile.ignores(change.path, change.uses)
            || self.turnstile.claims().admit(self.id, change)
    }

    /// Returns when the job may make the change.
    pub fn pass(&self, change: Change<'_>) {
        if self.try_pass(change) {
            return;
        }
        if let Some(notify) = &self.on_hold {
            notify();
        }
        let mut last_look = Instant::now();
        let mut idle_looks = 0;
        loop {
            if interrupt::requested() {
                self.turnstile.release(self.id);
            }
            if last_look.elapsed() >= IDLE_LOOK {
                let is_busy = interrupt::is_any_descendant_busy();
                idle_looks = if is_busy { 0 } else { idle_looks + 1 };
                last_look = Instant::now();
            }
            let mut claims = self.turnstile.claims();
            if idle_looks >= IDLE_LOOKS
                && let Some(own) = claims.tries.get(&self.id)
            {
                let key = own.step.key(change.path);
                claims.stalling.insert(key);
            }
            if claims.admit(self.id, change) {
                return;
            }
            let turn = claims.turn;
            let woken = self.turnstile.opened.wait_timeout(claims, TICK);
            if woken.unwrap_or_else(PoisonError::into_inner).0.turn != turn {
                idle_looks = 0;
            }
        }
    }
}
