//! Signals, and the tree of processes. Children stay in our process group, and so keep the
//! terminal; the price is that they must be found one by one.

use std::collections::BTreeSet;
use std::io::{self, Read};
use std::os::fd::{AsRawFd, IntoRawFd};
use std::os::unix::net::UnixStream;
use std::sync::atomic::AtomicI32;
use std::sync::atomic::Ordering::SeqCst;

use super::{Descendant, REQUESTED};

/// The signals that are handled.
pub const SIGNALS: [libc::c_int; 3] = [libc::SIGINT, libc::SIGTERM, libc::SIGHUP];

pub const INTERRUPTED_CODES: [i32; 3] =
    [128 + libc::SIGINT, 128 + libc::SIGTERM, 128 + libc::SIGHUP];

/// Above the descriptors that shell scripts use.
const LOWEST_BADGE: i32 = 40;

static ALARM: AtomicI32 = AtomicI32::new(-1);

extern "C" fn handle(_: libc::c_int) {
    if !REQUESTED.swap(true, SeqCst) {
        // SAFETY: `write` is allowed in a handler, and the descriptor is never closed.
        unsafe { libc::write(ALARM.load(SeqCst), c"!".as_ptr().cast(), 1) };
    }
}

pub fn install(last_words: String) -> io::Result<()> {
    // Not a pipe, which could be taken for a jobserver that a parent has closed.
    let (mut listener, alarm) = UnixStream::pair()?;
    // SAFETY: it only duplicates an open descriptor.
    let badge = unsafe { libc::fcntl(listener.as_raw_fd(), libc::F_DUPFD, LOWEST_BADGE) };
    ALARM.store(alarm.into_raw_fd(), SeqCst);
    std::thread::Builder::new().stack_size(256 << 10).spawn(move || {
        if listener.read_exact(&mut [0]).is_ok() {
            super::shut_down(&Family { badge }, &last_words);
        }
    })?;
    for signal in SIGNALS {
        // SAFETY: zeroes are a valid `sigaction`, and the handler is async-signal-safe.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &raw mut action);
            // As under nohup.
            if action.sa_sigaction != libc::SIG_IGN {
                action.sa_sigaction = handle as extern "C" fn(libc::c_int) as usize;
                action.sa_flags = libc::SA_RESTART;
                libc::sigaction(signal, &raw const action, std::ptr::null_mut());
            }
        }
    }
    Ok(())
}

struct Process {
    id: u32,
    parent: u32,
    group: u32,
    name: String,
}

impl Process {
    /// `fields` are the state, the parent and the group. A zombie is no process.
    fn parse(id: &str, name: &str, fields: &str) -> Option<Self> {
        let mut fields = fields.split_whitespace();
        fields.next().filter(|state| !state.starts_with(['Z', 'X']))?;
        let (parent, group) = (fields.next()?.parse().ok()?, fields.next()?.parse().ok()?);
        Some(Self { id: id.parse().ok()?, parent, group, name: name.to_owned() })
    }
}

fn processes() -> Vec<Process> {
    if std::fs::exists("/proc/self/stat").unwrap_or(false) {
        let read = |entry: std::fs::DirEntry| {
            entry.file_name().to_str()?.parse::<u32>().ok()?;
            let bytes = std::fs::read(entry.path().join("stat")).ok()?;
            let text = String::from_utf8_lossy(&bytes);
            let (id, rest) = text.split_once(" (")?;
            let (name, fields) = rest.rsplit_once(") ")?;
            Process::parse(id, name, fields)
        };
        return std::fs::read_dir("/proc")
            .into_iter()
            .flatten()
            .flatten()
            .filter_map(read)
            .collect();
    }
    let mut command = std::process::Command::new("/bin/ps");
    command.args(["-A", "-opid=", "-ostat=", "-oppid=", "-opgid=", "-oucomm="]);
    let listing = command.output().map(|output| output.stdout).unwrap_or_default();
    let read = |line: &str| {
        let (id, fields) = line.trim().split_once(' ')?;
        Process::parse(id, fields.rsplit(' ').next().filter(|&name| name != "ps")?, fields)
    };
    String::from_utf8_lossy(&listing).lines().filter_map(read).collect()
}

pub struct Family {
    /// A descriptor that children inherit. It tells those whose parent has died.
    badge: i32,
}

impl Family {
    /// Parents come before their children. The `known` ones count even if they are orphans now.
    pub(super) fn descendants(&self, known: &BTreeSet<u32>) -> Vec<Descendant> {
        let mut others = processes();
        let Some(own) = others.iter().position(|it| it.id == std::process::id()) else {
            return Vec::new();
        };
        let own = others.swap_remove(own);
        let badge = |id| std::fs::read_link(format!("/proc/{id}/fd/{}", self.badge)).ok();
        let own_badge = badge(own.id);
        // A daemon has left the group, and may serve other builds too.
        let is_stray = |it: &Process| {
            known.contains(&it.id)
                || (it.group == own.group && own_badge.is_some() && badge(it.id) == own_badge)
        };
        let (mut found, mut parents) = (Vec::new(), BTreeSet::from([own.id]));
        loop {
            let mut next: Vec<_> =
                others.extract_if(.., |it| parents.contains(&it.parent)).collect();
            if next.is_empty() {
                next.extend(others.extract_if(.., |it| is_stray(it)));
            }
            if next.is_empty() {
                return found;
            }
            parents.extend(next.iter().map(|it| it.id));
            found.extend(
                next.iter()
                    .map(|it| Descendant { id: it.id, is_this_program: it.name == own.name }),
            );
        }
    }
}

fn send(id: u32, signal: libc::c_int) {
    // SAFETY: it touches no memory.
    unsafe { libc::kill(id.cast_signed(), signal) };
}

pub fn ask_to_end(id: u32) {
    send(id, libc::SIGTERM);
    send(id, libc::SIGCONT);
}

pub fn kill(id: u32) {
    send(id, libc::SIGKILL);
}
