//! Signals that a makefile handles itself. Each is only counted when it comes, and the build takes
//! it from here when it is ready.

use std::ffi::c_int;
use std::io;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicU32, AtomicU64};

use super::{REQUESTED, owns_process, system};

/// A bit for each signal that is caught now.
static CAUGHT: AtomicU64 = AtomicU64::new(0);
/// A bit for each signal that has a handler in this process.
static REGISTERED: AtomicU64 = AtomicU64::new(0);
/// A bit for each signal whose count may be above zero.
static PENDING: AtomicU64 = AtomicU64::new(0);
static COUNTS: [AtomicU32; 64] = [const { AtomicU32::new(0) }; 64];
/// The number of the signal that has told the process to stop, or zero.
static CAUSE: AtomicU32 = AtomicU32::new(0);

/// A signal that can be caught.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Signal {
    name: &'static str,
    number: c_int,
}

fn bit(number: c_int) -> u64 {
    1 << (number & 63)
}

fn count(number: c_int) -> &'static AtomicU32 {
    &COUNTS[number.unsigned_abs() as usize & 63]
}

impl Signal {
    fn all() -> impl Iterator<Item = Self> {
        (system::CATCHABLE.iter()).map(|&(name, number)| Self { name, number })
    }

    /// The signal with this name, which has no `SIG`.
    pub fn named(name: &str) -> Option<Self> {
        Self::all().find(|signal| signal.name == name)
    }

    pub fn name(self) -> &'static str {
        self.name
    }

    /// What a shell exits with when this signal has ended it.
    pub fn exit_code(self) -> i32 {
        128 + self.number
    }

    /// Whether it is one that stops a build in good order, unless it is caught.
    pub fn is_interrupt(self) -> bool {
        system::INTERRUPTED_CODES.contains(&self.exit_code())
    }

    /// Has the signal counted from now on, in place of its usual effect. A library leaves its
    /// caller's signals alone.
    pub fn catch(self) -> io::Result<()> {
        if owns_process() {
            CAUGHT.fetch_or(bit(self.number), SeqCst);
            if REGISTERED.load(SeqCst) & bit(self.number) == 0 {
                system::register(self.number, false)?;
            }
        }
        Ok(())
    }

    /// Lets an interrupt stop the build again.
    pub fn release(self) {
        CAUGHT.fetch_and(!bit(self.number), SeqCst);
    }

    /// Whether [`Self::take_pending`] may have one. It costs a single load.
    pub fn is_any_pending() -> bool {
        PENDING.load(SeqCst) != 0
    }

    /// A caught signal that has come, once for each time that it has.
    pub fn take_pending() -> Option<Self> {
        Self::all().find(|signal| {
            PENDING.fetch_and(!bit(signal.number), SeqCst);
            if count(signal.number).load(SeqCst) == 0 {
                return false;
            }
            if count(signal.number).fetch_sub(1, SeqCst) > 1 {
                PENDING.fetch_or(bit(signal.number), SeqCst);
            }
            true
        })
    }

    /// The signal that has told the process to stop.
    pub fn cause() -> Option<Self> {
        Self::all().find(|signal| signal.number.unsigned_abs() == CAUSE.load(SeqCst))
    }
}

#[cfg(unix)]
pub(super) fn note_registered(number: c_int) {
    REGISTERED.fetch_or(bit(number), SeqCst);
}

/// The body of every signal handler, which may only use atomics. `stops` says whether the signal
/// is a request to stop, unless it is caught.
#[cfg(unix)]
pub(super) fn note_arrival(number: c_int, stops: bool) {
    if CAUGHT.load(SeqCst) & bit(number) != 0 && !REQUESTED.load(SeqCst) {
        count(number).fetch_add(1, SeqCst);
        PENDING.fetch_or(bit(number), SeqCst);
    } else if stops {
        CAUSE.store(number.unsigned_abs(), SeqCst);
        REQUESTED.store(true, SeqCst);
    }
}

/// Stops the build and its descendants as an interrupt does, if the process is watched for one.
pub fn stop() {
    CAUGHT.store(0, SeqCst);
    if owns_process() && !REQUESTED.load(SeqCst) {
        system::interrupt_self();
        CAUSE.store(0, SeqCst);
    }
}
