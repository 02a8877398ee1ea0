//! From the arguments of a stopped call to the path that it means.

use std::ffi::OsStr;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::{Component, Path, PathBuf};

use libc::{c_int, pid_t};
use rustc_hash::FxHashMap;

/// The size of the longest name that the kernel takes, and of the smallest page.
pub const LONGEST_NAME: usize = 4096;

/// Nearly every name is shorter, and each byte that is read costs time.
const USUAL_NAME: usize = 256;

/// Reads from a process's memory, and says how much was there.
pub fn read_memory(thread: pid_t, address: u64, buffer: &mut [u8]) -> io::Result<usize> {
    let local = libc::iovec {
        iov_base: buffer.as_mut_ptr().cast(),
        iov_len: buffer.len(),
    };
    let remote = libc::iovec {
        iov_base: address as *mut libc::c_void,
        iov_len: buffer.len(),
    };
    // SAFETY: only `buffer` is written. The kernel checks the other address.
    let count =
        unsafe { libc::process_vm_readv(thread, &raw const local, 1, &raw const remote, 1, 0) };
    usize::try_from(count).map_err(|_| io::Error::last_os_error())
}

/// Reads a string that ends in a zero. One that is too long is given as empty: its call will fail.
pub fn read_name(
    thread: pid_t,
    address: u64,
    buffer: &mut [u8; LONGEST_NAME],
) -> io::Result<&[u8]> {
    for size in [USUAL_NAME, LONGEST_NAME] {
        let count = read_memory(thread, address, &mut buffer[..size])?;
        if let Some(end) = memchr::memchr(0, &buffer[..count]) {
            return Ok(&buffer[..end]);
        }
    }
    Ok(&[])
}

/// The path of a thread's open file, or of its current directory.
pub fn of_descriptor(thread: pid_t, descriptor: c_int) -> io::Result<PathBuf> {
    if descriptor == libc::AT_FDCWD {
        std::fs::read_link(format!("/proc/{thread}/cwd"))
    } else {
        std::fs::read_link(format!("/proc/{thread}/fd/{descriptor}"))
    }
}

/// Whether the name is the system's own, and so no file of a build.
pub fn is_virtual(name: &[u8]) -> bool {
    let is_below = |top: &[u8]| {
        name.strip_prefix(top)
            .is_some_and(|rest| rest.is_empty() || rest.starts_with(b"/"))
    };
    is_below(b"/proc") || is_below(b"/sys") || (is_below(b"/dev") && !is_below(b"/dev/shm"))
}

pub fn from_bytes(name: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(name))
}

/// Gives each file one name, however a process reaches it.
#[derive(Default)]
pub struct Resolver {
    directories: FxHashMap<PathBuf, PathBuf>,
}

impl Resolver {
    /// The absolute `path` with no `..`, and no link but in its last part.
    pub fn resolve(&mut self, path: &Path) -> PathBuf {
        let mut parts = path.components();
        match parts.next_back() {
            Some(Component::Normal(last)) => self.directory(parts.as_path()).join(last),
            Some(Component::ParentDir) => {
                let mut directory = self.directory(parts.as_path());
                directory.pop();
                directory
            }
            _ => PathBuf::from("/"),
        }
    }

    fn directory(&mut self, path: &Path) -> PathBuf {
        if let Some(known) = self.directories.get(path) {
            return known.clone();
        }
        let mut resolved = self.resolve(path);
        // `/proc/self` would lead to our own directory and files.
        if resolved.is_symlink()
            && !is_virtual(resolved.as_os_str().as_bytes())
            && let Ok(target) = resolved.canonicalize()
        {
            resolved = target;
        }
        self.directories.insert(path.to_owned(), resolved.clone());
        resolved
    }

    /// Says that a link or a directory is about to change.
    pub fn forget(&mut self) {
        self.directories.clear();
    }
}
