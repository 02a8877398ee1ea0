//! Ctrl-C and requests to terminate.
//!
//! Once one has come, a thread of its own stops every descendant. Meanwhile an evaluator sees
//! [`requested`], starts nothing more and unwinds, which runs its [`Cleanup`]s. If it is stuck,
//! that thread runs them and ends the process.
//!
//! A signal belongs to the whole process, so this is the one place with global state. All of it
//! lies idle unless the program calls [`install`].

#[cfg_attr(unix, path = "interrupt/unix.rs")]
#[cfg_attr(windows, path = "interrupt/windows.rs")]
mod system;

#[cfg(target_os = "linux")]
pub(super) use system::SIGNALS;

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// How long a program has to end by itself.
const GRACE: Duration = Duration::from_secs(2);
/// A recursive call has longer, since it cleans up after its own programs have had their time.
const RECURSIVE_GRACE: Duration = Duration::from_secs(5);
/// How long the evaluator has to unwind once no child is left.
const UNWINDING: Duration = Duration::from_secs(1);
const TICK: Duration = Duration::from_millis(10);

type Actions = BTreeMap<u64, Box<dyn FnOnce() + Send>>;

static INSTALLED: AtomicBool = AtomicBool::new(false);
static REQUESTED: AtomicBool = AtomicBool::new(false);
static CHILDREN_ARE_GONE: AtomicBool = AtomicBool::new(false);
static IS_WINDING_UP: AtomicBool = AtomicBool::new(false);
static NEXT_CLEANUP: AtomicU64 = AtomicU64::new(0);
static CLEANUPS: Mutex<Actions> = Mutex::new(BTreeMap::new());

/// A running process that this one started, directly or not.
struct Descendant {
    id: u32,
    is_this_program: bool,
}

/// Takes over the process's interrupts. `last_words` go to standard error if it must be ended
/// from here. Only a program's `main` may call this.
pub fn install(last_words: String) {
    if !INSTALLED.swap(true, SeqCst) {
        // Without the means to watch, the system's own handling stays.
        let _ = system::install(last_words);
    }
}

/// Whether the process has been told to stop.
pub fn requested() -> bool {
    REQUESTED.load(SeqCst)
}

/// As [`requested`], for one who has just seen a child end with `code`. Ctrl-C reaches the child
/// too, and its death can be the first news of it.
pub fn requested_after(code: i32) -> bool {
    if system::INTERRUPTED_CODES.contains(&code) && INSTALLED.load(SeqCst) && !requested() {
        std::thread::sleep(10 * TICK);
    }
    requested()
}

/// After an interrupt, waits until no descendant can write a file any more.
pub fn wait_for_children() {
    while requested() && !CHILDREN_ARE_GONE.load(SeqCst) {
        std::thread::sleep(TICK);
    }
}

/// Whether the process is the program's own, and so ends when the run does.
pub fn owns_process() -> bool {
    INSTALLED.load(SeqCst)
}

/// Does something after an interrupt as if none had come. A second one cuts it short.
pub fn afterwards<Value>(act: impl FnOnce() -> Value) -> Value {
    wait_for_children();
    IS_WINDING_UP.store(true, SeqCst);
    REQUESTED.store(false, SeqCst);
    // The watcher may be in the middle of a search for children.
    std::thread::sleep(5 * TICK);
    let value = act();
    REQUESTED.store(true, SeqCst);
    value
}

/// Something to do if an interrupt comes while this value lives. It is done once the children
/// are gone, and at the latest when the value is dropped.
#[derive(Debug)]
#[must_use]
pub struct Cleanup(u64);

fn cleanups() -> MutexGuard<'static, Actions> {
    CLEANUPS.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Cleanup {
    /// `action` must not make or drop another `Cleanup`.
    pub fn new(action: impl FnOnce() + Send + 'static) -> Self {
        let number = NEXT_CLEANUP.fetch_add(1, SeqCst);
        cleanups().insert(number, Box::new(action));
        Self(number)
    }

    /// Removes a temporary file.
    pub fn removing(path: std::path::PathBuf) -> Self {
        Self::new(move || drop(std::fs::remove_file(path)))
    }
}

impl Drop for Cleanup {
    fn drop(&mut self) {
        let is_due = requested();
        if is_due {
            wait_for_children();
        }
        // The lock is held throughout, so that the process is not ended halfway.
        let mut all = cleanups();
        if let Some(action) = all.remove(&self.0).filter(|_| is_due) {
            action();
        }
    }
}

/// What follows an interrupt. It goes on looking, since a child may have been about to start.
fn shut_down(family: &system::Family, last_words: &str) -> ! {
    let started = Instant::now();
    let (mut asked, mut last_seen) = (BTreeSet::new(), started);
    while last_seen.elapsed() < UNWINDING {
        while IS_WINDING_UP.load(SeqCst) && !requested() {
            std::thread::sleep(TICK);
            last_seen = Instant::now();
        }
        let living = family.descendants(&asked);
        for process in &living {
            if asked.insert(process.id) {
                system::ask_to_end(process.id);
            }
            if started.elapsed() > if process.is_this_program { RECURSIVE_GRACE } else { GRACE } {
                system::kill(process.id);
            }
        }
        // What outlives being killed is not ours to stop.
        if living.is_empty() || started.elapsed() > RECURSIVE_GRACE + UNWINDING {
            CHILDREN_ARE_GONE.store(true, SeqCst);
        } else {
            last_seen = Instant::now();
        }
        std::thread::sleep(TICK);
    }
    let mut all = cleanups();
    std::mem::take(&mut *all).into_values().for_each(|action| action());
    // The stream may be the very thing that is stuck.
    let words = last_words.to_owned();
    let _ =
        std::thread::Builder::new().spawn(move || std::io::stderr().write_all(words.as_bytes()));
    std::thread::sleep(10 * TICK);
    std::process::exit(2)
}
