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
use crate::host::fingerprint::Fingerprint;
use crate::host::interrupt;
use crate::host::watch::{Change, Presence, Unchecked, Uses, Watcher};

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
    /// The plain file that was there when the job ended.
    pub left: Option<Fingerprint>,
    /// Present for a target that is changed ahead of its turn.
    _unchecked: Option<Unchecked>,
}

/// One try at a job, from when it is given to a worker until it is accepted or undone.
struct Try {
    step: Arc<CheckedStep>,
    claims: FxHashMap<Key, Claim>,
    /// Present if nothing holds it any more, since it must end to be undone: for whose sake that is.
    released_for: Option<Arc<CheckedStep>>,
    /// A file that it was then kept from changing, since that could not have been undone.
    refused_at: Option<PathBuf>,
    /// The first file at which it was held.
    held_at: Option<PathBuf>,
    is_held: bool,
}

/// The answer to a job that is about to change a file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Passage {
    Granted,
    Held,
    Refused,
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
    watcher: Option<Arc<Watcher>>,
}

impl Claims {
    /// Makes way for a try.
    pub fn open(&mut self, id: JobId, step: Arc<CheckedStep>) {
        let new = Try {
            step,
            claims: FxHashMap::default(),
            released_for: None,
            refused_at: None,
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

    /// The file that a try was kept from changing, and the step for whose sake. It must not stand.
    pub fn refusal(&self, id: JobId) -> Option<(&Path, &Arc<CheckedStep>)> {
        let refused = self.tries.get(&id)?;
        Some((refused.refused_at.as_ref()?, refused.released_for.as_ref()?))
    }

    /// Whether a job is waiting for its turn in the middle of its work.
    pub fn is_any_held(&self) -> bool {
        let mut later = self.tries.range(self.turn + 1..);
        later.any(|(_, it)| it.is_held && it.released_for.is_none())
    }

    fn admit(&mut self, id: JobId, change: Change<'_>) -> Passage {
        let Some(own) = self.tries.get_mut(&id) else {
            return Passage::Granted;
        };
        let key = own.step.key(change.path);
        let is_foreign = change.presence != Presence::Missing && !own.step.owns(&key);
        let mut claimants = self.claimants.get(&key).into_iter().flatten();
        let is_taken = claimants.any(|&other| other != id);
        own.is_held = (is_foreign || is_taken)
            && change.uses != Uses::MADE_DIRECTORY
            && id != self.turn
            && own.released_for.is_none()
            && !self.stalling.contains(&key);
        if own.is_held {
            own.held_at.get_or_insert_with(|| change.path.to_owned());
            return Passage::Held;
        }
        // It may have changed the name in another letter case.
        if own.claims.contains_key(&key) {
            return Passage::Granted;
        }
        let room = LARGEST_BACKUP.min(ALL_BACKUPS - self.backed_up.min(ALL_BACKUPS));
        let backup = Backup::take(change.path, room);
        if backup.is_none() && is_foreign && own.released_for.is_some() {
            own.refused_at = Some(change.path.to_owned());
            return Passage::Refused;
        }
        self.backed_up += backup.as_ref().map_or(0, Backup::size);
        let is_early_target = id != self.turn && own.step.has_target(&key);
        let watcher = self.watcher.as_ref().filter(|_| is_early_target);
        let claim = Claim {
            path: change.path.to_owned(),
            at: Instant::now(),
            uses: change.uses,
            before: change.presence,
            backup,
            left: None,
            _unchecked: watcher.and_then(|it| it.mark_unchecked(change.path)),
        };
        own.claims.insert(key.clone(), claim);
        self.claimants.entry(key).or_default().push(id);
        Passage::Granted
    }
}

pub struct Turnstile {
    territory: Territory,
    claims: Mutex<Claims>,
    opened: Condvar,
}

impl Turnstile {
    pub fn new(territory: Territory, watcher: Option<Arc<Watcher>>) -> Self {
        let claims = Claims {
            watcher,
            ..Claims::default()
        };
        Self {
            territory,
            claims: Mutex::new(claims),
            opened: Condvar::new(),
        }
    }

    pub fn territory(&self) -> &Territory {
        &self.territory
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
        let mut claims = self.claims();
        let in_turn = claims.tries.get(&claims.turn).map(|it| it.step.clone());
        if let Some(released) = claims.tries.get_mut(&id) {
            let cause = in_turn.unwrap_or_else(|| released.step.clone());
            released.released_for.get_or_insert(cause);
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

    /// Notes what the job has left. It must be called as soon as the commands have ended.
    pub fn end(&self) {
        if let Some(ended) = self.turnstile.claims().tries.get_mut(&self.id) {
            for claim in ended.claims.values_mut() {
                claim.left = Fingerprint::of(&claim.path);
            }
        }
    }

    /// [`Self::pass`] without waiting.
    pub(super) fn try_pass(&self, change: Change<'_>) -> Passage {
        if self.turnstile.ignores(change.path, change.uses) {
            return Passage::Granted;
        }
        self.turnstile.claims().admit(self.id, change)
    }

    /// Waits for as long as the job is held, and says whether it may make the change.
    pub fn pass(&self, change: Change<'_>) -> bool {
        let passage = self.try_pass(change);
        if passage != Passage::Held {
            return passage == Passage::Granted;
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
            let passage = claims.admit(self.id, change);
            if passage != Passage::Held {
                return passage == Passage::Granted;
            }
            let turn = claims.turn;
            let woken = self.turnstile.opened.wait_timeout(claims, TICK);
            if woken.unwrap_or_else(PoisonError::into_inner).0.turn != turn {
                idle_looks = 0;
            }
        }
    }
}
