//! The descriptor on which the kernel reports the stopped calls of one filter.

use std::fs::File;
use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};
use std::os::unix::fs::FileExt;
use std::ptr;

use libc::seccomp_notif;
use rustix::fs::{MemfdFlags, memfd_create};
use rustix::mm::{MapFlags, ProtFlags, mmap, munmap};

use super::checked;

/// Room for a `seccomp_notif`, and for what later kernels may add to it.
const SLOT_SIZE: usize = 512;

/// `SECCOMP_USER_NOTIF_FD_SYNC_WAKE_UP`: the caller and the supervisor take turns on one core.
const SYNC_WAKE_UP: libc::c_ulong = 1;

pub struct Listener {
    fd: OwnedFd,
    /// The memory in which the kernel puts each call. The keeper shares it, so that it can answer
    /// the one that we were looking at when we were killed. No one else is told of that call.
    slot_file: File,
    slot: *mut seccomp_notif,
}

impl Listener {
    pub fn new(fd: OwnedFd) -> io::Result<Self> {
        // SAFETY: this request takes a number. Before Linux 6.6 it fails, which costs only time.
        unsafe {
            libc::ioctl(
                fd.as_raw_fd(),
                libc::SECCOMP_IOCTL_NOTIF_SET_FLAGS,
                SYNC_WAKE_UP,
            );
        }
        let slot_file = File::from(memfd_create("nmake-watch", MemfdFlags::CLOEXEC)?);
        slot_file.set_len(SLOT_SIZE as u64)?;
        let access = ProtFlags::READ | ProtFlags::WRITE;
        let anywhere = ptr::null_mut();
        // SAFETY: the mapping is new, and the file has that size.
        let slot = unsafe { mmap(anywhere, SLOT_SIZE, access, MapFlags::SHARED, &slot_file, 0) }?;
        Ok(Self {
            fd,
            slot_file,
            slot: slot.cast(),
        })
    }

    pub fn slot_file(&self) -> BorrowedFd<'_> {
        self.slot_file.as_fd()
    }

    /// The next stopped call, unless its process has died. It blocks unless one is ready.
    pub fn receive(&mut self) -> Option<seccomp_notif> {
        // SAFETY: the slot is mapped, aligned and big enough. The kernel wants it zeroed.
        unsafe {
            self.slot.cast::<u8>().write_bytes(0, SLOT_SIZE);
            let request = libc::SECCOMP_IOCTL_NOTIF_RECV;
            checked(libc::ioctl(self.fd.as_raw_fd(), request, self.slot)).ok()?;
            Some(self.slot.read())
        }
    }

    /// Lets a stopped call go on, as if there were no filter.
    pub fn resume(&self, id: u64) {
        self.send(libc::seccomp_notif_resp {
            id,
            val: 0,
            error: 0,
            // `SECCOMP_USER_NOTIF_FLAG_CONTINUE`
            flags: 1,
        });
    }

    /// Makes a stopped call fail, as on a disk that is only to be read.
    pub fn refuse(&self, id: u64) {
        self.send(libc::seccomp_notif_resp {
            id,
            val: 0,
            error: -libc::EROFS,
            flags: 0,
        });
    }

    fn send(&self, mut answer: libc::seccomp_notif_resp) {
        // SAFETY: the request takes this structure. It fails if the call no longer waits.
        let mut send = || unsafe {
            let request = libc::SECCOMP_IOCTL_NOTIF_SEND;
            libc::ioctl(self.fd.as_raw_fd(), request, &raw mut answer)
        };
        while checked(send()).is_err_and(|error| error.kind() == io::ErrorKind::Interrupted) {}
    }

    /// Lets go the call that another listener on the same filter received last.
    pub fn resume_last_of(&self, slot_file: &File) {
        let mut id = [0; size_of::<u64>()];
        let offset = std::mem::offset_of!(seccomp_notif, id) as u64;
        if slot_file.read_exact_at(&mut id, offset).is_ok() {
            self.resume(u64::from_ne_bytes(id));
        }
    }
}

impl AsFd for Listener {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.fd.as_fd()
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        // SAFETY: this is the mapping that `new` made, and nothing refers to it.
        let _ = unsafe { munmap(self.slot.cast(), SLOT_SIZE) };
    }
}
