//! Signals, and the tree of processes. Children stay in our process group, and so keep the
//! terminal; the price is that they must be found one by one.

use std::collections::BTreeSet;
use std::ffi::{c_int, c_void};
use std::io;
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::net::UnixDatagram;
use std::path::PathBuf;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::{FdFlags, fcntl_dupfd_cloexec, fcntl_setfd};
use rustix::process::{Pid, Signal, kill_process};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::iterator::Signals;

use super::{Descendant, caught, requested};
use crate::host::Environment;
use crate::host::spawn::{Spawn, Stream};

/// The signals that are handled.
pub const SIGNALS: [c_int; 3] = [SIGINT, SIGTERM, SIGHUP];

/// The exit codes of a child that one of them has ended.
pub const INTERRUPTED_CODES: [i32; 3] = [128 + SIGINT, 128 + SIGTERM, 128 + SIGHUP];

/// The signals that a makefile may handle. Those of a fault are left out, since nothing can go on
/// after one.
pub const CATCHABLE: &[(&str, c_int)] = &[
    ("ALARM", libc::SIGALRM),
    ("ALRM", libc::SIGALRM),
    ("CHLD", libc::SIGCHLD),
    ("CONT", libc::SIGCONT),
    ("HUP", SIGHUP),
    ("INT", SIGINT),
    ("IO", libc::SIGIO),
    ("PIPE", libc::SIGPIPE),
    ("PROF", libc::SIGPROF),
    ("QUIT", libc::SIGQUIT),
    ("TERM", SIGTERM),
    ("TSTP", libc::SIGTSTP),
    ("TTIN", libc::SIGTTIN),
    ("TTOU", libc::SIGTTOU),
    ("URG", libc::SIGURG),
    ("USR1", libc::SIGUSR1),
    ("USR2", libc::SIGUSR2),
    ("VTALRM", libc::SIGVTALRM),
    ("WINCH", libc::SIGWINCH),
    ("XCPU", libc::SIGXCPU),
    ("XFSZ", libc::SIGXFSZ),
];

/// Above the descriptors that shell scripts use.
const LOWEST_MARKER_FD: i32 = 40;

pub fn install(exit_message: String) -> io::Result<()> {
    // `Signals` and the marker are sockets. A pipe could be taken for a jobserver that a parent
    // has closed.
    let mut signals = Signals::new(std::iter::empty::<c_int>())?;
    let tree = ProcessTree {
        marker_fd: open_marker().ok(),
    };
    let handle = signals.handle();
    std::thread::Builder::new()
        .stack_size(256 << 10)
        .spawn(move || {
            // A signal that a makefile catches is no request.
            if signals.forever().any(|_| requested()) {
                super::shut_down(&tree, &exit_message);
            }
        })?;
    for signal in SIGNALS {
        if !is_ignored(signal) {
            // In this order, so that the watcher wakes to find the request made.
            register(signal, true)?;
            handle.add_signal(signal)?;
            if requested() {
                signal_hook::low_level::raise(signal)?;
            }
        }
    }
    Ok(())
}

/// Gives the signal its handler. `stops` says whether it is a request to stop.
pub fn register(signal: c_int, stops: bool) -> io::Result<()> {
    if signal == libc::SIGUSR1 {
        share_with_jobserver()?;
    } else {
        let handler = move || caught::note_arrival(signal, stops);
        // SAFETY: the handler only uses atomics, and no signal of a fault is ever given.
        unsafe { signal_hook::low_level::register(signal, handler) }?;
    }
    caught::note_registered(signal);
    Ok(())
}

/// Gives `SIGUSR1` its handler. The jobserver crate sends that signal to its own thread to end a
/// read, so calls must not be restarted, and what this process sends does not count.
fn share_with_jobserver() -> io::Result<()> {
    extern "C" fn handle(signal: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
        // SAFETY: with `SA_SIGINFO` the system gives a valid pointer. Both calls are async-signal-safe.
        if unsafe { (*info).si_pid() != libc::getpid() } {
            caught::note_arrival(signal, false);
        }
    }

    // The crate installs a handler when it starts its first thread, which must not replace ours.
    drop(jobserver::Client::new(0)?.into_helper_thread(|_| {})?);
    // SAFETY: zeroes are a valid `sigaction`, and `handle` has the signature that the flag asks for.
    let status = unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = handle as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO;
        libc::sigaction(libc::SIGUSR1, &raw const action, std::ptr::null_mut())
    };
    if status != 0 {
        return Err(io::Error::last_os_error());
    }
    Ok(())
}

/// Sends this thread a signal that the watcher waits for, unless the parent has had all ignored.
pub fn interrupt_self() {
    for signal in [SIGTERM, SIGINT, SIGHUP] {
        if !requested() {
            // If it fails, the caller sees that nothing is requested.
            let _ = signal_hook::low_level::raise(signal);
        }
    }
}

pub fn await_input() -> bool {
    const MOMENT: Timespec = Timespec {
        tv_sec: 0,
        tv_nsec: 50_000_000,
    };
    let input = io::stdin();
    let polled = poll(&mut [PollFd::new(&input, PollFlags::IN)], Some(&MOMENT));
    !matches!(polled, Ok(0) | Err(rustix::io::Errno::INTR))
}

/// Whether the parent chose to have the signal ignored, as `nohup` does.
fn is_ignored(signal: c_int) -> bool {
    // SAFETY: zeroes are a valid `sigaction`, and with no new action the call only reads the old.
    unsafe {
        let mut current: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &raw mut current);
        current.sa_sigaction == libc::SIG_IGN
    }
}

fn open_marker() -> io::Result<OwnedFd> {
    let marker = fcntl_dupfd_cloexec(UnixDatagram::unbound()?, LOWEST_MARKER_FD)?;
    fcntl_setfd(&marker, FdFlags::empty())?;
    Ok(marker)
}

/// A row of the system's table of processes.
struct Process {
    id: u32,
    parent: u32,
    group: u32,
    name: String,
    /// Whether it is running, or waits for a core or a disk.
    is_busy: bool,
}

impl Process {
    /// `fields` are the state, the parent and the group. A zombie is no process.
    fn parse(id: &str, name: &str, fields: &str) -> Option<Self> {
        let mut fields = fields.split_whitespace();
        let state = fields.next()?;
        if state.starts_with(['Z', 'X']) {
            return None;
        }
        Some(Self {
            id: id.parse().ok()?,
            parent: fields.next()?.parse().ok()?,
            group: fields.next()?.parse().ok()?,
            name: name.to_owned(),
            is_busy: state.starts_with(['R', 'D']),
        })
    }

    fn from_proc(entry: &std::fs::DirEntry) -> Option<Self> {
        entry.file_name().to_str()?.parse::<u32>().ok()?;
        let bytes = std::fs::read(entry.path().join("stat")).ok()?;
        let text = String::from_utf8_lossy(&bytes);
        let (id, rest) = text.split_once(" (")?;
        let (name, fields) = rest.rsplit_once(") ")?;
        Self::parse(id, name, fields)
    }

    fn from_ps(line: &str) -> Option<Self> {
        let (id, fields) = line.trim().split_once(' ')?;
        let name = fields.rsplit(' ').next()?;
        // `ps` lists itself, as a child of ours.
        if name == "ps" {
            None
        } else {
            Self::parse(id, name, fields)
        }
    }
}

fn all_processes() -> Vec<Process> {
    if std::fs::exists("/proc/self/stat").unwrap_or(false) {
        let entries = std::fs::read_dir("/proc").into_iter().flatten().flatten();
        return entries
            .filter_map(|entry| Process::from_proc(&entry))
            .collect();
    }
    let mut ps = Spawn::new("/bin/ps", &Environment::of_process());
    ps.args(["-A", "-opid=", "-ostat=", "-oppid=", "-opgid=", "-oucomm="]);
    ps.streams([Stream::Null, Stream::Null, Stream::Null])
        .even_after_interrupt();
    let mut listing = Vec::new();
    // Without `ps`, no descendant is found.
    let _ = ps.capture(&mut listing);
    String::from_utf8_lossy(&listing)
        .lines()
        .filter_map(Process::from_ps)
        .collect()
}

pub fn is_any_descendant_busy() -> bool {
    let mut others = all_processes();
    let mut parents = BTreeSet::from([std::process::id()]);
    while !parents.is_empty() {
        let children: Vec<_> = others
            .extract_if(.., |process| parents.contains(&process.parent))
            .collect();
        if children.iter().any(|child| child.is_busy) {
            return true;
        }
        parents = children.iter().map(|child| child.id).collect();
    }
    false
}

/// The means to find this process's descendants.
pub struct ProcessTree {
    /// A descriptor that all descendants inherit, which identifies those whose parent has died.
    marker_fd: Option<OwnedFd>,
}

impl ProcessTree {
    /// Parents come before their children. The `known` ones count even if they are orphans now.
    pub(super) fn descendants(&self, known: &BTreeSet<u32>) -> Vec<Descendant> {
        let mut others = all_processes();
        let Some(own) = others
            .iter()
            .position(|process| process.id == std::process::id())
        else {
            return Vec::new();
        };
        let own = others.swap_remove(own);
        let own_marker = self.marker_of(own.id);
        let is_our_orphan = |process: &mut Process| {
            if known.contains(&process.id) {
                return true;
            }
            // A daemon has left the group, and may serve other builds too.
            process.group == own.group
                && own_marker.is_some()
                && self.marker_of(process.id) == own_marker
        };
        let mut found = Vec::new();
        let mut parents = BTreeSet::from([own.id]);
        loop {
            let mut next: Vec<_> = others
                .extract_if(.., |process| parents.contains(&process.parent))
                .collect();
            if next.is_empty() {
                next.extend(others.extract_if(.., is_our_orphan));
            }
            if next.is_empty() {
                return found;
            }
            for Process { id, name, .. } in next {
                parents.insert(id);
                found.push(Descendant {
                    id,
                    is_this_program: name == own.name,
                });
            }
        }
    }

    /// What the process has open under the marker's number.
    fn marker_of(&self, id: u32) -> Option<PathBuf> {
        let number = self.marker_fd.as_ref()?.as_raw_fd();
        std::fs::read_link(format!("/proc/{id}/fd/{number}")).ok()
    }
}

fn send(id: u32, signal: Signal) {
    if let Some(process) = Pid::from_raw(id.cast_signed()) {
        // The process may have ended since it was listed.
        let _ = kill_process(process, signal);
    }
}

pub fn ask_to_end(id: u32) {
    send(id, Signal::TERM);
    send(id, Signal::CONT);
}

pub fn kill(id: u32) {
    send(id, Signal::KILL);
}
