//! The process that lets filtered calls go on when nmake no longer watches them.
//!
//! A filter cannot be taken off, and once its listener is closed every `open` under it fails. That
//! would break a server that a step has started, such as Wine's, and each running step if nmake is
//! killed. So the keeper has a copy of every listener, and ends with the last filtered process.
//!
//! It also sets aside the targets that a killed nmake had yet to check against serial order.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::{self, IoSlice, IoSliceMut};
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd, RawFd};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustix::event::{PollFd, PollFlags, poll};
use rustix::io::retry_on_intr;
use rustix::net::{
    self, AddressFamily, RecvAncillaryBuffer, RecvAncillaryMessage, RecvFlags, SendAncillaryBuffer,
    SendAncillaryMessage, SendFlags, SocketFlags, SocketType,
};
use rustix::process::{Pid, PidfdFlags, Resource, getppid, getrlimit, pidfd_open, setrlimit};

use super::checked;
use super::listener::Listener;
use super::paths::{self, LONGEST_NAME};
use crate::host::spawn::{Spawn, Stream};
use crate::host::watch::KEEPER_OPTION;
use crate::host::{Environment, backup, interrupt};

/// What both sides call a listener: the number of nmake's descriptor for it.
///
/// A message is such a key. With two descriptors it hands over a listener and its slot. With none
/// it says that nmake has stopped answering.
type Key = RawFd;

/// The keys of the messages that go on with the path of a target.
const UNCHECKED: Key = -1;
const CHECKED: Key = -2;

const CONTROL_SIZE: usize = rustix::cmsg_space!(ScmRights(2));

/// nmake's end of the connection.
#[derive(Clone, Debug)]
pub struct Keeper {
    socket: Arc<OwnedFd>,
}

impl Keeper {
    pub fn start(program: &Path) -> io::Result<Self> {
        let (socket, theirs) = net::socketpair(
            AddressFamily::UNIX,
            SocketType::SEQPACKET,
            SocketFlags::CLOEXEC,
            None,
        )?;
        let mut keeper = Spawn::new(program, &Environment::of_process());
        let input = Stream::File(Arc::new(theirs.into()));
        keeper
            .arg(KEEPER_OPTION)
            .directory(Path::new("/"))
            .streams([input, Stream::Null, Stream::Null]);
        if keeper.run()? != 0 {
            return Err(io::Error::other("its helper process does not start"));
        }
        Ok(Self {
            socket: Arc::new(socket),
        })
    }

    /// Gives the keeper a copy of the listener. It answers from when the result is dropped.
    pub fn entrust(&self, listener: &Listener) -> io::Result<Entrusted<'_>> {
        // A descriptor of its own keeps the key from being used again too soon.
        let key = listener.as_fd().try_clone_to_owned()?;
        self.send(
            key.as_raw_fd(),
            &[],
            &[listener.as_fd(), listener.slot_file()],
        )
        .map_err(|error| io::Error::other(format!("its helper process is gone: {error}")))?;
        Ok(Entrusted { keeper: self, key })
    }

    pub fn mark_unchecked(&self, target: &Path) -> io::Result<Unchecked> {
        self.send(UNCHECKED, target.as_os_str().as_bytes(), &[])?;
        Ok(Unchecked {
            keeper: self.clone(),
            target: target.to_owned(),
        })
    }

    fn send(&self, key: Key, path: &[u8], fds: &[BorrowedFd<'_>]) -> io::Result<()> {
        let mut space = [MaybeUninit::uninit(); CONTROL_SIZE];
        let mut control = SendAncillaryBuffer::new(&mut space);
        if !fds.is_empty() {
            control.push(SendAncillaryMessage::ScmRights(fds));
        }
        let key = key.to_ne_bytes();
        let message = [IoSlice::new(&key), IoSlice::new(path)];
        retry_on_intr(|| net::sendmsg(&self.socket, &message, &mut control, SendFlags::NOSIGNAL))?;
        Ok(())
    }
}

pub struct Entrusted<'a> {
    keeper: &'a Keeper,
    key: OwnedFd,
}

impl Drop for Entrusted<'_> {
    fn drop(&mut self) {
        let _ = self.keeper.send(self.key.as_raw_fd(), &[], &[]);
    }
}

/// A target that must not pass for up to date if nmake dies now.
pub struct Unchecked {
    keeper: Keeper,
    target: PathBuf,
}

impl Drop for Unchecked {
    fn drop(&mut self) {
        let path = self.target.as_os_str().as_bytes();
        let _ = self.keeper.send(CHECKED, path, &[]);
    }
}

/// The keeper's `main`. It returns at once, and leaves a daemon behind that does the work.
pub fn keep() -> io::Result<()> {
    let owner = getppid();
    // Anything but a socket here means that a user has typed the option.
    net::getsockname(io::stdin())?;
    // Neither Ctrl-C nor nmake's search for its descendants may reach the daemon.
    rustix::process::setsid()?;
    // SAFETY: the only other thread waits for signals, and holds no lock. The child never returns
    // to the owners of the descriptors that it closes, such as the build's pipes.
    unsafe {
        for signal in interrupt::SIGNALS {
            libc::signal(signal, libc::SIG_IGN);
        }
        if checked(libc::fork())? != 0 {
            return Ok(());
        }
        libc::syscall(libc::SYS_close_range, 3, libc::c_uint::MAX, 0);
        serve(owner);
        libc::_exit(0)
    }
}

fn serve(owner: Option<Pid>) {
    let _ = rustix::thread::set_name(c"nmake-keeper");
    let mut limit = getrlimit(Resource::Nofile);
    limit.current = limit.maximum;
    let _ = setrlimit(Resource::Nofile, limit);

    let input = io::stdin();
    let mut daemon = Daemon {
        socket: Some(input.as_fd()),
        owner: owner.and_then(|id| pidfd_open(id, PidfdFlags::empty()).ok()),
        standing_by: BTreeMap::new(),
        serving: Vec::new(),
        unchecked: BTreeSet::new(),
    };
    while daemon.socket.is_some() || !daemon.serving.is_empty() {
        if daemon.take_turn().is_err() {
            return;
        }
    }
}

struct Daemon<'a> {
    /// Present while nmake lives.
    socket: Option<BorrowedFd<'a>>,
    /// Readable once nmake has ended. The socket may not tell: a child that is stopped in its
    /// `execve` still has nmake's end of it.
    owner: Option<OwnedFd>,
    /// The listeners that nmake answers, each with its slot.
    standing_by: BTreeMap<Key, (OwnedFd, File)>,
    serving: Vec<Listener>,
    unchecked: BTreeSet<PathBuf>,
}

impl Daemon<'_> {
    fn take_turn(&mut self) -> io::Result<()> {
        let events = self.wait()?;
        let (of_listeners, of_nmake) = events.split_at(self.serving.len());
        let mut of_listeners = of_listeners.iter();
        self.serving.retain_mut(|listener| {
            let events = of_listeners.next().copied().unwrap_or(PollFlags::HUP);
            if events.contains(PollFlags::IN)
                && let Some(call) = listener.receive()
            {
                listener.resume(call.id);
            }
            !events.contains(PollFlags::HUP)
        });

        let owner_has_ended = of_nmake.get(1).is_some_and(|events| !events.is_empty());
        if of_nmake.iter().any(|events| !events.is_empty()) {
            let is_connected = self.read_messages();
            if owner_has_ended || !is_connected {
                self.socket = None;
                self.owner = None;
                for target in std::mem::take(&mut self.unchecked) {
                    if target.is_file() {
                        let _ = backup::set_aside(&target);
                    }
                }
                while let Some((&key, _)) = self.standing_by.first_key_value() {
                    self.take_over(key);
                }
            }
        }
        Ok(())
    }

    /// The events of each listener that is served, then of the socket, then of the owner.
    fn wait(&self) -> io::Result<Vec<PollFlags>> {
        let listeners = self.serving.iter().map(AsFd::as_fd);
        let owner = self.owner.as_ref().map(AsFd::as_fd);
        let mut fds = Vec::new();
        for fd in listeners.chain(self.socket).chain(owner) {
            fds.push(PollFd::from_borrowed_fd(fd, PollFlags::IN));
        }
        retry_on_intr(|| poll(&mut fds, None))?;
        Ok(fds.iter().map(PollFd::revents).collect())
    }

    /// Obeys the messages that have come, and says whether more can come.
    fn read_messages(&mut self) -> bool {
        while let Some(socket) = self.socket {
            let mut space = [MaybeUninit::uninit(); CONTROL_SIZE];
            let mut control = RecvAncillaryBuffer::new(&mut space);
            let mut key = [0; size_of::<Key>()];
            let mut path = [0; LONGEST_NAME];
            let buffers = &mut [IoSliceMut::new(&mut key), IoSliceMut::new(&mut path)];
            let size = match net::recvmsg(socket, buffers, &mut control, RecvFlags::DONTWAIT) {
                Ok(message) if message.bytes >= size_of::<Key>() => message.bytes,
                Err(rustix::io::Errno::AGAIN | rustix::io::Errno::INTR) => return true,
                _ => break,
            };
            let key = Key::from_ne_bytes(key);
            let path = paths::from_bytes(&path[..size - size_of::<Key>()]);
            if key == UNCHECKED {
                self.unchecked.insert(path.to_owned());
            } else if key == CHECKED {
                self.unchecked.remove(path);
            } else if let Some(RecvAncillaryMessage::ScmRights(mut fds)) = control.drain().next()
                && let (Some(listener), Some(slot)) = (fds.next(), fds.next())
            {
                self.standing_by.insert(key, (listener, slot.into()));
            } else {
                self.take_over(key);
            }
        }
        false
    }

    fn take_over(&mut self, key: Key) {
        if let Some((fd, slot_file)) = self.standing_by.remove(&key)
            && let Ok(listener) = Listener::new(fd)
        {
            listener.resume_last_of(&slot_file);
            self.serving.push(listener);
        }
    }
}
