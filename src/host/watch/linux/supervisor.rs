//! Answers the stopped calls of one piece of work, and tells its [`Log`] what each one means.

use std::io;
use std::os::fd::{AsFd, BorrowedFd};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use libc::{c_int, pid_t};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::retry_on_intr;

use super::calls::{self, Call, Follows, Name, OpenFlags};
use super::listener::Listener;
use super::log::{Intent, Log};
use super::paths::{self, LONGEST_NAME};
use super::{dash, is_own_thread};
use crate::host::watch::{Change, Gap, Observation, Pause};

/// How long a process may outlive the work and still be a part of it, such as the first member of
/// a pipeline whose reader has gone.
const GRACE: Duration = Duration::from_millis(200);

const SHORT_WAIT: Timespec = Timespec {
    tv_sec: 0,
    tv_nsec: 1_000_000,
};

/// The sockets of servers that only look up users or keep logs, and do none of a build's work.
const SYSTEM_SOCKETS: [&str; 5] = [
    "/dev/log",
    "/run/nscd/",
    "/run/systemd/",
    "/var/lib/sss/",
    "/var/run/nscd/",
];

pub struct Supervisor<'a> {
    listener: Listener,
    log: Log<'a>,
    session: pid_t,
    /// Whether a [`Pause`] lasts.
    is_paused: bool,
    name_buffer: Box<[u8; LONGEST_NAME]>,
}

/// A thread that is stopped in a call.
#[derive(Clone, Copy)]
struct Caller {
    thread: pid_t,
    arguments: [u64; 6],
}

impl Caller {
    #[expect(clippy::cast_possible_truncation, reason = "so does the kernel")]
    fn number(&self, argument: usize) -> c_int {
        self.arguments[argument] as c_int
    }
}

impl<'a> Supervisor<'a> {
    pub fn new(
        listener: Listener,
        protected: &'a [PathBuf],
        before_change: &'a mut dyn FnMut(Change<'_>) -> bool,
    ) -> Self {
        Self {
            listener,
            log: Log::new(protected, before_change),
            session: session_of(0),
            is_paused: false,
            name_buffer: Box::new([0; LONGEST_NAME]),
        }
    }

    /// Answers calls until `ended` can be read.
    pub fn serve_until(&mut self, ended: BorrowedFd<'_>) -> io::Result<()> {
        loop {
            let mut fds = [self.listener.as_fd(), ended]
                .map(|fd| PollFd::from_borrowed_fd(fd, PollFlags::IN));
            retry_on_intr(|| poll(&mut fds, None))?;
            let [of_listener, of_end] = fds.map(|fd| fd.revents());
            if !of_end.is_empty() {
                return Ok(());
            }
            if of_listener.contains(PollFlags::IN) {
                self.answer();
            }
        }
    }

    /// Answers calls until the watched `thread` is gone, and for a while if others are left.
    pub fn serve_stragglers(&mut self, thread: pid_t) -> io::Result<()> {
        let mut deadline = None;
        loop {
            let mut fds = [PollFd::new(&self.listener, PollFlags::IN)];
            retry_on_intr(|| poll(&mut fds, Some(&SHORT_WAIT)))?;
            let events = fds[0].revents();
            if events.contains(PollFlags::HUP) {
                return Ok(());
            }
            if events.contains(PollFlags::IN) {
                self.answer();
            }
            if is_own_thread(thread) {
                continue;
            }
            let now = Instant::now();
            if self.log.has_gap() || now >= *deadline.get_or_insert(now + GRACE) {
                self.log.add_gap(Gap::Daemon);
                return Ok(());
            }
        }
    }

    pub fn finish(self) -> Observation {
        self.log.finish()
    }

    fn answer(&mut self) {
        let Some(stopped) = self.listener.receive() else {
            return;
        };
        if let Err(error) = self.note(&stopped)
            && error.kind() == io::ErrorKind::PermissionDenied
        {
            // Any other error is a process that has died, or a call that is going to fail.
            self.log.add_gap(Gap::Opaque);
        }
        if self.log.take_refusal() {
            self.listener.refuse(stopped.id);
        } else {
            self.listener.resume(stopped.id);
        }
    }

    fn note(&mut self, stopped: &libc::seccomp_notif) -> io::Result<()> {
        let caller = Caller {
            thread: stopped.pid.cast_signed(),
            arguments: stopped.data.args,
        };
        if self.log.is_full() {
            self.log.add_gap(Gap::TooManyFiles);
        } else if session_of(caller.thread) != self.session {
            // What a server does, it may do for any step.
            self.log.add_gap(Gap::Daemon);
        } else if stopped.data.arch != calls::ARCHITECTURE {
            self.log.add_gap(Gap::Opaque);
        } else if let Some(call) = calls::with_number(stopped.data.nr.into()) {
            self.note_call(call, caller)?;
        }
        Ok(())
    }

    fn note_call(&mut self, call: Call, caller: Caller) -> io::Result<()> {
        match call {
            Call::Open(name, flags) => {
                let flags = open_flags(flags, caller)?;
                let Some(intent) = intent_of_open(flags, caller) else {
                    return Ok(());
                };
                let follows = flags & libc::O_NOFOLLOW == 0 && intent != Intent::Create;
                self.note_name(name, caller, intent, follows)
            }
            Call::Look(name, follows) => {
                let follows = match follows {
                    Follows::Always => true,
                    Follows::Never => false,
                    Follows::ByFlags(flags) => {
                        caller.number(flags) & libc::AT_SYMLINK_NOFOLLOW == 0
                    }
                };
                let intent = if is_own_thread(caller.thread) {
                    Intent::OwnLook
                } else {
                    Intent::Look
                };
                self.note_name(name, caller, intent, follows)
            }
            Call::Execute(name) => self.note_name(name, caller, Intent::Execute, true),
            Call::List => {
                if !is_own_thread(caller.thread) {
                    let directory = paths::of_descriptor(caller.thread, caller.number(0))?;
                    self.log.add(&directory, Intent::List, false);
                }
                Ok(())
            }
            Call::Alter(name) => {
                let intent = Intent::Update {
                    reads: false,
                    creates: false,
                };
                self.note_name(name, caller, intent, true)
            }
            Call::Create(name) => {
                self.note_name(name, caller, Intent::Create, false)?;
                self.log.forget_names();
                Ok(())
            }
            Call::MakeDirectory(name) => self.note_name(name, caller, Intent::MakeDirectory, false),
            Call::Remove(name) => self.note_name(name, caller, Intent::Remove, false),
            Call::Rename(from, to) => {
                if let (Some(from), Some(to)) = (self.path(from, caller)?, self.path(to, caller)?) {
                    self.log.add_move(&from, &to);
                }
                Ok(())
            }
            Call::Link(from, to) => {
                self.note_name(from, caller, Intent::Read, false)?;
                self.note_name(to, caller, Intent::Create, false)
            }
            Call::Connect => {
                if reaches_server(caller)? {
                    self.log.add_gap(Gap::Server);
                }
                Ok(())
            }
            Call::ChangeRoot => {
                self.log.add_gap(Gap::Opaque);
                Ok(())
            }
            Call::HandleSignal => {
                // If that is forbidden, the shell is seen no less.
                let _ = dash::restart_calls(caller.thread, caller.arguments[1]);
                Ok(())
            }
        }
    }

    fn note_name(
        &mut self,
        name: Name,
        caller: Caller,
        intent: Intent,
        follows: bool,
    ) -> io::Result<()> {
        if let Some(path) = self.path(name, caller)? {
            self.log.add(&path, intent, follows);
        }
        Ok(())
    }

    /// The absolute path of a name, unless it is none of a build's.
    fn path(&mut self, name: Name, caller: Caller) -> io::Result<Option<PathBuf>> {
        let address = caller.arguments[name.text];
        if address == 0 {
            return Ok(None);
        }
        let text = paths::read_name(caller.thread, address, &mut self.name_buffer)?;
        if text == Pause::BEGIN.as_bytes() || text == Pause::END.as_bytes() {
            self.is_paused = text == Pause::BEGIN.as_bytes();
        }
        // Nothing is allocated up to here: `malloc` opens a file in /proc while it holds its lock.
        if text.is_empty() || paths::is_virtual(text) {
            return Ok(None);
        }
        // See `watch::unnoticed`.
        if (self.is_paused || text.ends_with(b"/.")) && is_own_thread(caller.thread) {
            return Ok(None);
        }
        let path = paths::from_bytes(text);
        if path.is_absolute() {
            return Ok(Some(path.to_owned()));
        }
        let start = match name.directory {
            Some(argument) => caller.number(argument),
            None => libc::AT_FDCWD,
        };
        let start = paths::of_descriptor(caller.thread, start)?;
        // A descriptor may be a pipe or a socket, which /proc gives no path for.
        Ok(start.is_absolute().then(|| start.join(path)))
    }
}

/// The session of a thread, or of this process for 0. One that has died is taken to be in ours.
fn session_of(thread: pid_t) -> pid_t {
    // SAFETY: the call takes only a number. rustix cannot give the 0 of a session whose leader is
    // outside the container.
    let session = unsafe { libc::getsid(thread) };
    if session == -1 && thread != 0 {
        session_of(0)
    } else {
        session
    }
}

fn open_flags(flags: OpenFlags, caller: Caller) -> io::Result<c_int> {
    match flags {
        OpenFlags::Argument(argument) => Ok(caller.number(argument)),
        OpenFlags::Behind(argument) => {
            let mut field = [0; size_of::<c_int>()];
            paths::read_memory(caller.thread, caller.arguments[argument], &mut field)?;
            Ok(c_int::from_le_bytes(field))
        }
        #[cfg(target_arch = "x86_64")]
        OpenFlags::Fixed(flags) => Ok(flags),
    }
}

/// `None` for a file that gets no name.
fn intent_of_open(flags: c_int, caller: Caller) -> Option<Intent> {
    let has = |wanted: c_int| flags & wanted == wanted;
    let mode = flags & (libc::O_WRONLY | libc::O_RDWR);
    let intent = if has(libc::O_TMPFILE) {
        return None;
    } else if has(libc::O_PATH) {
        Intent::Look
    } else if has(libc::O_DIRECTORY) && is_own_thread(caller.thread) {
        // Only the name tells whether a listing of ours is to go unnoticed.
        Intent::List
    } else if has(libc::O_CREAT | libc::O_EXCL) {
        Intent::Create
    } else if has(libc::O_TRUNC) {
        Intent::Replace
    } else if mode == libc::O_RDONLY && !has(libc::O_CREAT) {
        Intent::Read
    } else if has(libc::O_APPEND) && mode == libc::O_WRONLY {
        Intent::Append
    } else {
        Intent::Update {
            reads: mode != libc::O_WRONLY,
            creates: has(libc::O_CREAT),
        }
    };
    Some(intent)
}

/// Whether a `connect` is to something that may do work for the caller.
fn reaches_server(caller: Caller) -> io::Result<bool> {
    let mut address = [0; size_of::<libc::sockaddr_un>()];
    let size = usize::try_from(caller.number(2)).unwrap_or(0);
    let size = size.min(address.len());
    paths::read_memory(caller.thread, caller.arguments[1], &mut address[..size])?;
    let [low, high, name @ ..] = &address;
    Ok(match c_int::from(u16::from_ne_bytes([*low, *high])) {
        libc::AF_UNSPEC | libc::AF_NETLINK => false,
        libc::AF_UNIX => !SYSTEM_SOCKETS
            .iter()
            .any(|system| name.starts_with(system.as_bytes())),
        _ => true,
    })
}
