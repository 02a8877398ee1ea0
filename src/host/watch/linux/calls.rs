//! The system calls that are watched, and where each has its arguments.

use libc::c_long;

/// The places of a file's name among a call's arguments.
#[derive(Clone, Copy, Debug)]
pub struct Name {
    /// The descriptor of the directory that it starts from, if that is not the current one.
    pub directory: Option<usize>,
    pub text: usize,
}

const fn plain(text: usize) -> Name {
    Name {
        directory: None,
        text,
    }
}

const fn at(directory: usize) -> Name {
    Name {
        directory: Some(directory),
        text: directory + 1,
    }
}

/// Whether a call goes through a link that the name ends in.
#[derive(Clone, Copy, Debug)]
pub enum Follows {
    Always,
    Never,
    /// Unless this argument has `AT_SYMLINK_NOFOLLOW`. With `AT_EMPTY_PATH` there, the call is
    /// about an open file, and is not watched.
    ByFlags(usize),
}

#[derive(Clone, Copy, Debug)]
pub enum OpenFlags {
    Argument(usize),
    /// The first field of the structure that this argument points to.
    Behind(usize),
    #[cfg(target_arch = "x86_64")]
    Fixed(libc::c_int),
}

#[derive(Clone, Copy, Debug)]
pub enum Call {
    Open(Name, OpenFlags),
    Look(Name, Follows),
    Execute(Name),
    /// Reads the directory whose descriptor is the first argument.
    List,
    /// Changes a file's size, times or permissions.
    Alter(Name),
    /// Makes a symbolic link or a node.
    Create(Name),
    MakeDirectory(Name),
    Remove(Name),
    Rename(Name, Name),
    Link(Name, Name),
    Connect,
    /// From here on, the process means other files by a name than we do.
    ChangeRoot,
    /// Sets the handler of a signal. Only `SIGCHLD` is watched, for [`dash`](super::dash).
    HandleSignal,
}

/// The most frequent come first, since the filter tries them in turn.
const COMMON: &[(c_long, Call)] = &[
    (libc::SYS_openat, Call::Open(at(0), OpenFlags::Argument(2))),
    (libc::SYS_newfstatat, Call::Look(at(0), Follows::ByFlags(3))),
    (libc::SYS_statx, Call::Look(at(0), Follows::ByFlags(2))),
    (libc::SYS_faccessat, Call::Look(at(0), Follows::Always)),
    (libc::SYS_faccessat2, Call::Look(at(0), Follows::ByFlags(3))),
    (libc::SYS_readlinkat, Call::Look(at(0), Follows::Never)),
    (libc::SYS_chdir, Call::Look(plain(0), Follows::Always)),
    (libc::SYS_getdents64, Call::List),
    (libc::SYS_openat2, Call::Open(at(0), OpenFlags::Behind(2))),
    (libc::SYS_execve, Call::Execute(plain(0))),
    (libc::SYS_execveat, Call::Execute(at(0))),
    (libc::SYS_truncate, Call::Alter(plain(0))),
    (libc::SYS_fchmodat, Call::Alter(at(0))),
    (FCHMODAT2, Call::Alter(at(0))),
    (libc::SYS_utimensat, Call::Alter(at(0))),
    (libc::SYS_symlinkat, Call::Create(at(1))),
    (libc::SYS_mknodat, Call::Create(at(0))),
    (libc::SYS_mkdirat, Call::MakeDirectory(at(0))),
    (libc::SYS_unlinkat, Call::Remove(at(0))),
    (RENAMEAT, Call::Rename(at(0), at(2))),
    (libc::SYS_renameat2, Call::Rename(at(0), at(2))),
    (libc::SYS_linkat, Call::Link(at(0), at(2))),
    (libc::SYS_rt_sigaction, Call::HandleSignal),
    (libc::SYS_connect, Call::Connect),
    (libc::SYS_chroot, Call::ChangeRoot),
    (libc::SYS_pivot_root, Call::ChangeRoot),
];

// The libc crate lacks these two on some targets.
const FCHMODAT2: c_long = 452;
const RENAMEAT: c_long = if cfg!(target_arch = "x86_64") {
    264
} else {
    38
};

/// The calls that later architectures have dropped.
#[cfg(target_arch = "x86_64")]
const LEGACY: &[(c_long, Call)] = &[
    (libc::SYS_access, Call::Look(plain(0), Follows::Always)),
    (libc::SYS_readlink, Call::Look(plain(0), Follows::Never)),
    (libc::SYS_stat, Call::Look(plain(0), Follows::Always)),
    (libc::SYS_lstat, Call::Look(plain(0), Follows::Never)),
    (libc::SYS_open, Call::Open(plain(0), OpenFlags::Argument(1))),
    (
        libc::SYS_creat,
        Call::Open(
            plain(0),
            OpenFlags::Fixed(libc::O_WRONLY | libc::O_CREAT | libc::O_TRUNC),
        ),
    ),
    (libc::SYS_getdents, Call::List),
    (libc::SYS_chmod, Call::Alter(plain(0))),
    (libc::SYS_utime, Call::Alter(plain(0))),
    (libc::SYS_utimes, Call::Alter(plain(0))),
    (libc::SYS_futimesat, Call::Alter(at(0))),
    (libc::SYS_symlink, Call::Create(plain(1))),
    (libc::SYS_mknod, Call::Create(plain(0))),
    (libc::SYS_mkdir, Call::MakeDirectory(plain(0))),
    (libc::SYS_unlink, Call::Remove(plain(0))),
    (libc::SYS_rmdir, Call::Remove(plain(0))),
    (libc::SYS_rename, Call::Rename(plain(0), plain(1))),
    (libc::SYS_link, Call::Link(plain(0), plain(1))),
];
#[cfg(not(target_arch = "x86_64"))]
const LEGACY: &[(c_long, Call)] = &[];

/// `AUDIT_ARCH_X86_64` or `AUDIT_ARCH_AARCH64`.
pub const ARCHITECTURE: u32 = if cfg!(target_arch = "x86_64") {
    0xC000_003E
} else {
    0xC000_00B7
};

/// `open` and `openat` of this architecture's 32-bit twin. They only tell that such a program runs.
pub const FOREIGN_OPENS: [u32; 2] = [
    5,
    if cfg!(target_arch = "x86_64") {
        295
    } else {
        322
    },
];

/// Every watched call, with its number.
pub fn all() -> impl Iterator<Item = (c_long, Call)> {
    COMMON.iter().chain(LEGACY).copied()
}

pub fn with_number(number: c_long) -> Option<Call> {
    let (_, call) = all().find(|&(own, _)| own == number)?;
    Some(call)
}
