//! Watching by seccomp user notification, which needs no privilege and sees static programs too.
//!
//! The work runs on a new thread that puts a [`filter`] on itself. So built-in commands are seen,
//! and every process that the thread starts inherits the filter. The kernel stops each call that
//! names a file until the calling thread, the *supervisor*, has noted it and let it go on.
//!
//! The supervisor is in this process because Yama lets only an ancestor read a process's memory.
//! A filtered call fails if nobody answers it, so a [`keeper`] process takes over when we end.

mod calls;
mod dash;
mod filter;
mod keeper;
mod listener;
mod log;
mod paths;
mod supervisor;
#[cfg(test)]
mod tests;

use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::path::{Path, PathBuf};
use std::sync::mpsc;

use rustix::event::{EventfdFlags, eventfd};

use self::keeper::Keeper;
pub use self::keeper::{Unchecked, keep};
use self::listener::Listener;
use self::supervisor::Supervisor;
use super::{Change, Observation};

/// Built-in commands run on the watched thread, and call each other as deeply as on the main one.
const STACK_SIZE: usize = 8 << 20;

#[derive(Debug)]
pub struct Watcher {
    /// Only unit tests, which have no nmake to start, do without.
    keeper: Option<Keeper>,
    protected: Vec<PathBuf>,
}

impl Watcher {
    /// Makes sure that watching works here, and starts `program` as the keeper. The error's kind
    /// is [`io::ErrorKind::ResourceBusy`] if this process is being watched already.
    pub fn start(program: &Path) -> io::Result<Self> {
        filter::check_kernel()?;
        Self {
            keeper: None,
            protected: Vec::new(),
        }
        .try_out()?;
        Ok(Self {
            keeper: Some(Keeper::start(program)?),
            protected: Vec::new(),
        })
    }

    /// Makes every change at or below these paths fail, as far as the work is seen.
    pub fn protect(&mut self, paths: Vec<PathBuf>) {
        self.protected = paths;
    }

    /// Has the keeper rename `target` to `NAME.invalid`, if this process dies before the result is dropped.
    pub fn mark_unchecked(&self, target: &Path) -> Option<Unchecked> {
        self.keeper.as_ref()?.mark_unchecked(target).ok()
    }

    /// A container may allow the filter, and yet forbid the reading of memory or hide `/proc`.
    fn try_out(&self) -> io::Result<()> {
        let look = || Path::new("nmake-watch-trial").exists();
        let (_, observation) = self.watch(look, &mut |_| true)?;
        if observation.files.is_empty() {
            return Err(io::Error::other(
                "the system does not show what a process opens; is /proc mounted?",
            ));
        }
        Ok(())
    }

    /// Does the work, and says what it touched. `before_change` is called before the first change
    /// to each file, and says whether the call may go on. While it runs, none of the work's processes
    /// gets past a call that names a file.
    pub fn watch<Value: Send>(
        &self,
        work: impl FnOnce() -> Value + Send,
        before_change: &mut dyn FnMut(Change<'_>) -> bool,
    ) -> io::Result<(Value, Observation)> {
        let ended = eventfd(0, EventfdFlags::CLOEXEC)?;
        let (give_listener, take_listener) = mpsc::channel();
        let (allow_start, await_start) = mpsc::channel();
        let ended = &ended;
        std::thread::scope(|scope| {
            let watched = move || {
                let _ended = SignalOnDrop(ended);
                let _ = give_listener.send(filter::install().map(|fd| (fd, own_thread())));
                await_start.recv().ok().map(|()| work())
            };
            let thread = std::thread::Builder::new()
                .stack_size(STACK_SIZE)
                .spawn_scoped(scope, watched)?;
            // An early return drops this, and so ends the thread.
            let allow_start = allow_start;
            let (fd, thread_id) = take_listener.recv().map_err(io::Error::other)??;
            let listener = Listener::new(fd)?;
            let _entrusted = match &self.keeper {
                Some(keeper) => Some(keeper.entrust(&listener)?),
                None => None,
            };
            let mut supervisor = Supervisor::new(listener, &self.protected, before_change);
            let _ = allow_start.send(());
            supervisor.serve_until(ended.as_fd())?;
            supervisor.serve_stragglers(thread_id)?;
            match thread.join() {
                Ok(value) => Ok((value.expect("it was allowed to start"), supervisor.finish())),
                Err(panic) => std::panic::resume_unwind(panic),
            }
        })
    }
}

/// Says that the work has ended, even by a panic.
struct SignalOnDrop<'a>(&'a OwnedFd);

impl Drop for SignalOnDrop<'_> {
    fn drop(&mut self) {
        let _ = rustix::io::write(self.0, &1_u64.to_ne_bytes());
    }
}

fn own_thread() -> libc::pid_t {
    rustix::thread::gettid().as_raw_nonzero().get()
}

fn is_own_thread(thread: libc::pid_t) -> bool {
    // SAFETY: signal 0 is not sent. The call only says whether the thread is in this process.
    unsafe { libc::syscall(libc::SYS_tgkill, std::process::id(), thread, 0) == 0 }
}

/// The result of a system call that reports failure by -1.
fn checked<Number: Into<i64> + Copy>(result: Number) -> io::Result<Number> {
    if result.into() == -1 {
        Err(io::Error::last_os_error())
    } else {
        Ok(result)
    }
}
