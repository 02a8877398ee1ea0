//! The BPF program that chooses which system calls stop for the supervisor.
//!
//! It is written out here because seccompiler has no action for user notification, and libseccomp
//! is a C library that every user would have to install.

use std::io;
use std::mem::offset_of;
use std::os::fd::{FromRawFd, OwnedFd, RawFd};

use libc::{
    BPF_ABS, BPF_JEQ, BPF_JMP, BPF_JSET, BPF_K, BPF_LD, BPF_RET, BPF_W, c_long, c_ulong,
    seccomp_data, sock_filter,
};

use super::calls::{self, Call, Follows};
use super::checked;

/// The first that tells when a filter's last process has ended.
const OLDEST_KERNEL: (u32, u32) = (5, 9);

const ALLOW: u32 = libc::SECCOMP_RET_ALLOW;
const NOTIFY: u32 = libc::SECCOMP_RET_USER_NOTIF;
/// As on a kernel that lacks the call.
const DENY: u32 = libc::SECCOMP_RET_ERRNO | libc::ENOSYS.cast_unsigned();

pub fn check_kernel() -> io::Result<()> {
    let system = rustix::system::uname();
    let release = system.release().to_string_lossy();
    let mut numbers = release
        .split(|character: char| !character.is_ascii_digit())
        .map(|number| number.parse().unwrap_or(0));
    let version = (numbers.next().unwrap_or(0), numbers.next().unwrap_or(0));
    if version >= OLDEST_KERNEL {
        return Ok(());
    }
    let (major, minor) = OLDEST_KERNEL;
    Err(io::Error::new(
        io::ErrorKind::Unsupported,
        format!("it needs Linux {major}.{minor} or later, and this is {release}"),
    ))
}

/// Puts the filter on this thread for good, and returns its listener.
pub fn install() -> io::Result<OwnedFd> {
    let mut program = program();
    rustix::thread::set_no_new_privs(true)?;
    // Without SPEC_ALLOW, older kernels turn off speculation, which slows every compiler.
    let flags = libc::SECCOMP_FILTER_FLAG_NEW_LISTENER | libc::SECCOMP_FILTER_FLAG_SPEC_ALLOW;
    // Since Linux 5.19, a signal need not interrupt a call that we are looking at.
    let patient = flags | libc::SECCOMP_FILTER_FLAG_WAIT_KILLABLE_RECV;
    let installed = match load(&mut program, patient) {
        Err(error) if error.raw_os_error() == Some(libc::EINVAL) => load(&mut program, flags),
        installed => installed,
    };
    installed.map_err(|error| {
        let text = match error.kind() {
            io::ErrorKind::ResourceBusy => "another program watches this one already".to_owned(),
            _ => format!("the kernel refuses a seccomp filter: {error}"),
        };
        io::Error::new(error.kind(), text)
    })
}

fn load(program: &mut [sock_filter], flags: c_ulong) -> io::Result<OwnedFd> {
    let header = libc::sock_fprog {
        len: u16::try_from(program.len()).map_err(io::Error::other)?,
        filter: program.as_mut_ptr(),
    };
    let operation = libc::SECCOMP_SET_MODE_FILTER;
    // SAFETY: the header describes a slice that outlives the call.
    let fd =
        checked(unsafe { libc::syscall(libc::SYS_seccomp, operation, flags, &raw const header) })?;
    let fd = RawFd::try_from(fd).map_err(io::Error::other)?;
    // SAFETY: the descriptor is new, so nothing else owns it.
    Ok(unsafe { OwnedFd::from_raw_fd(fd) })
}

fn program() -> Vec<sock_filter> {
    let mut foreign = vec![fetch(offset_of!(seccomp_data, nr))];
    for number in calls::FOREIGN_OPENS {
        foreign.extend(when(BPF_JEQ, number, &[answer(NOTIFY)]));
    }
    foreign.push(answer(ALLOW));

    let mut native = vec![fetch(offset_of!(seccomp_data, nr))];
    for (number, call) in calls::all() {
        native.extend(when(BPF_JEQ, narrow(number), &verdict(call)));
    }
    // Files that are opened through a ring would go unseen. Its users fall back on plain calls.
    native.extend(when(
        BPF_JEQ,
        narrow(libc::SYS_io_uring_setup),
        &[answer(DENY)],
    ));
    native.push(answer(ALLOW));

    let mut program = vec![fetch(offset_of!(seccomp_data, arch))];
    program.extend(when(BPF_JEQ, calls::ARCHITECTURE, &native));
    program.extend(foreign);
    program
}

fn verdict(call: Call) -> Vec<sock_filter> {
    let mut code = Vec::new();
    // This is how `fstat` is done, for nearly every file that is opened.
    if let Call::Look(_, Follows::ByFlags(argument)) = call {
        let offset = offset_of!(seccomp_data, args) + argument * size_of::<u64>();
        let flag = libc::AT_EMPTY_PATH.cast_unsigned();
        code.push(fetch(offset));
        code.extend(when(BPF_JSET, flag, &[answer(ALLOW)]));
    }
    if let Call::HandleSignal = call {
        let signal = libc::SIGCHLD.cast_unsigned();
        code.push(fetch(offset_of!(seccomp_data, args)));
        code.extend(when(BPF_JEQ, signal, &[answer(NOTIFY)]));
        code.push(answer(ALLOW));
    } else {
        code.push(answer(NOTIFY));
    }
    code
}

/// Code that runs `body` if the fetched word passes the test against `operand`.
fn when(test: u32, operand: u32, body: &[sock_filter]) -> Vec<sock_filter> {
    let jump = sock_filter {
        jf: u8::try_from(body.len()).expect("there are few watched calls"),
        ..instruction(BPF_JMP | test | BPF_K, operand)
    };
    [&[jump], body].concat()
}

fn fetch(offset: usize) -> sock_filter {
    let offset = u32::try_from(offset).expect("the structure is small");
    instruction(BPF_LD | BPF_W | BPF_ABS, offset)
}

fn answer(action: u32) -> sock_filter {
    instruction(BPF_RET | BPF_K, action)
}

fn instruction(code: u32, operand: u32) -> sock_filter {
    sock_filter {
        code: u16::try_from(code).expect("an opcode has 16 bits"),
        jt: 0,
        jf: 0,
        k: operand,
    }
}

fn narrow(number: c_long) -> u32 {
    u32::try_from(number).expect("a call's number is small")
}
