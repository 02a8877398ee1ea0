//! Ctrl-C and requests to terminate.
//!
//! Once one has come, a watcher thread stops every descendant. Meanwhile the build sees
//! [`requested`], starts nothing more and unwinds, which runs its [`Cleanup`]s. If the build is
//! stuck, the watcher runs them and ends the process.
//!
//! A signal belongs to the whole process, so this is the one place with global state. All of it
//! lies idle unless the program calls [`install`].

mod caught;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;
use std::path::PathBuf;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError, mpsc};
use std::time::{Duration, Instant};

pub use self::caught::{Signal, stop};
#[cfg(unix)]
use self::unix as system;
#[cfg(target_os = "linux")]
pub(super) use self::unix::SIGNALS;
#[cfg(windows)]
use self::windows as system;

/// How long a program has to end by itself.
const GRACE: Duration = Duration::from_secs(2);
/// A recursive call has longer, since it cleans up after its own programs have had their time.
const RECURSIVE_GRACE: Duration = Duration::from_secs(5);
/// How long the build has to unwind once no child is left.
const UNWINDING: Duration = Duration::from_secs(1);
/// The pause between two searches for descendants. No event tells when a grandchild ends.
const SEARCH_INTERVAL: Duration = Duration::from_millis(10);
/// The longest wait for something that may never happen: a signal, or the end of a write.
const PATIENCE: Duration = Duration::from_millis(100);

static INSTALLED: AtomicBool = AtomicBool::new(false);
static REQUESTED: AtomicBool = AtomicBool::new(false);
/// The watcher holds this lock during each search, and notifies [`SEARCH_ENDED`] after it.
static CHILDREN_ARE_GONE: Mutex<bool> = Mutex::new(false);
static SEARCH_ENDED: Condvar = Condvar::new();
static NEXT_CLEANUP: AtomicU64 = AtomicU64::new(0);
static CLEANUPS: Mutex<BTreeMap<u64, Box<dyn FnOnce() + Send>>> = Mutex::new(BTreeMap::new());

/// A running process that this one started, directly or not.
struct Descendant {
    id: u32,
    is_this_program: bool,
}

fn lock<Content>(mutex: &Mutex<Content>) -> MutexGuard<'_, Content> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Takes over the process's interrupts. `exit_message` goes to standard error if the watcher must
/// end the process. Only a program's `main` may call this.
pub fn install(exit_message: String) {
    if !INSTALLED.swap(true, SeqCst) {
        // Without the means to watch, the system's own handling stays.
        let _ = system::install(exit_message);
    }
}

/// Whether the process has been told to stop.
pub fn requested() -> bool {
    REQUESTED.load(SeqCst)
}

/// As [`requested`], for a caller that has just seen a child end with `code`. Ctrl-C reaches the
/// child too, and the child's death can be the first news of it.
pub fn requested_after(code: i32) -> bool {
    if system::INTERRUPTED_CODES.contains(&code) && INSTALLED.load(SeqCst) && !requested() {
        let guard = lock(&CHILDREN_ARE_GONE);
        let _wait = SEARCH_ENDED.wait_timeout_while(guard, PATIENCE, |_| !requested());
    }
    requested()
}

/// After an interrupt, waits until no descendant can write a file any more.
pub fn wait_for_children() {
    if requested() {
        let _wait = SEARCH_ENDED.wait_while(lock(&CHILDREN_ARE_GONE), |are_gone| !*are_gone);
    }
}

/// Whether a process that this one has started is at work just now, and not waiting for something.
pub fn is_any_descendant_busy() -> bool {
    #[cfg(unix)]
    return system::is_any_descendant_busy();
    #[cfg(not(unix))]
    true
}

/// Waits a moment for standard input, and says whether a read will return at once. The caller can
/// look for signals between two calls.
pub fn await_input() -> bool {
    #[cfg(unix)]
    return system::await_input();
    #[cfg(not(unix))]
    true
}

/// Whether the process is the program's own, and so ends when the run does.
pub fn owns_process() -> bool {
    INSTALLED.load(SeqCst)
}

/// Does something after an interrupt as if none had come. A second interrupt cuts it short.
pub fn afterwards<Value>(act: impl FnOnce() -> Value) -> Value {
    wait_for_children();
    {
        // A search that is under way would stop the children that `act` starts.
        let _between_searches = lock(&CHILDREN_ARE_GONE);
        REQUESTED.store(false, SeqCst);
    }
    let value = act();
    REQUESTED.store(true, SeqCst);
    value
}

/// Something to do if an interrupt comes while this value lives. The work is done once the children
/// are gone, and at the latest when the value is dropped.
#[derive(Debug)]
#[must_use]
pub struct Cleanup(u64);

impl Cleanup {
    /// `work` must not make or drop another `Cleanup`.
    pub fn new(work: impl FnOnce() + Send + 'static) -> Self {
        let number = NEXT_CLEANUP.fetch_add(1, SeqCst);
        lock(&CLEANUPS).insert(number, Box::new(work));
        Self(number)
    }

    /// Removes a temporary file.
    pub fn removing(path: PathBuf) -> Self {
        Self::new(move || {
            // A command may have moved or deleted it.
            let _ = std::fs::remove_file(path);
        })
    }
}

impl Drop for Cleanup {
    fn drop(&mut self) {
        let is_due = requested();
        if is_due {
            wait_for_children();
        }
        // The lock is held throughout, so that the process is not ended halfway.
        let mut cleanups = lock(&CLEANUPS);
        if let Some(work) = cleanups.remove(&self.0)
            && is_due
        {
            work();
        }
    }
}

/// What the watcher does after an interrupt.
fn shut_down(tree: &system::ProcessTree, exit_message: &str) -> ! {
    stop_descendants(tree);
    let mut cleanups = lock(&CLEANUPS);
    for work in std::mem::take(&mut *cleanups).into_values() {
        work();
    }
    // The stream may be the very thing that is stuck, so another thread writes.
    let (done, wait) = mpsc::channel();
    let message = exit_message.to_owned();
    let _ = std::thread::Builder::new()
        .spawn(move || done.send(std::io::stderr().write_all(message.as_bytes())));
    let _ = wait.recv_timeout(PATIENCE);
    std::process::exit(2)
}

/// Returns when the build has had its time to unwind. The search goes on until then, since a child
/// may have been about to start.
fn stop_descendants(tree: &system::ProcessTree) {
    let started = Instant::now();
    let mut last_busy = started;
    let mut asked_to_end = BTreeSet::new();
    while last_busy.elapsed() < UNWINDING {
        let mut children_are_gone = lock(&CHILDREN_ARE_GONE);
        if requested() {
            let living = tree.descendants(&asked_to_end);
            for process in &living {
                if asked_to_end.insert(process.id) {
                    system::ask_to_end(process.id);
                }
                let grace = if process.is_this_program {
                    RECURSIVE_GRACE
                } else {
                    GRACE
                };
                if started.elapsed() > grace {
                    system::kill(process.id);
                }
            }
            // What outlives being killed is not ours to stop.
            if living.is_empty() || started.elapsed() > RECURSIVE_GRACE + UNWINDING {
                *children_are_gone = true;
            } else {
                last_busy = Instant::now();
            }
        } else {
            // The build is inside `afterwards`.
            last_busy = Instant::now();
        }
        drop(children_are_gone);
        SEARCH_ENDED.notify_all();
        std::thread::sleep(SEARCH_INTERVAL);
    }
}
