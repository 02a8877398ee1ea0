//! Keeps the end of a background job from failing a call of dash, which is `/bin/sh` on Debian.
//!
//! A stopped call can be interrupted until the supervisor has received it. dash handles `SIGCHLD`
//! without `SA_RESTART`, and takes `EINTR` for a missing file, so this could skip `b` in silence:
//!
//! ```text
//! a & if [ -e file ]; then b; fi
//! ```
//!
//! The flag is added for dash alone. Other programs, such as GNU make, rely on the interruption.

use std::io;

use libc::pid_t;

use super::paths;

/// Where the kernel's `struct sigaction` has its flags: behind the handler.
const FLAGS_OFFSET: u64 = 8;

/// Amends the `action` of a thread that is stopped in `rt_sigaction`. It is the C library's copy.
pub fn restart_calls(thread: pid_t, action: u64) -> io::Result<()> {
    if action == 0 || !std::fs::read_link(format!("/proc/{thread}/exe"))?.ends_with("dash") {
        return Ok(());
    }
    let address = action.wrapping_add(FLAGS_OFFSET);
    let mut field = [0; size_of::<libc::c_int>()];
    paths::read_memory(thread, address, &mut field)?;
    let field = (libc::c_int::from_le_bytes(field) | libc::SA_RESTART).to_le_bytes();
    let local = libc::iovec {
        iov_base: field.as_ptr().cast_mut().cast(),
        iov_len: field.len(),
    };
    let remote = libc::iovec {
        iov_base: address as *mut libc::c_void,
        iov_len: field.len(),
    };
    // SAFETY: `field` is only read. The kernel checks the other address, which is not ours.
    let count =
        unsafe { libc::process_vm_writev(thread, &raw const local, 1, &raw const remote, 1, 0) };
    if count == -1 {
        return Err(io::Error::last_os_error());
    }
    Ok(())
}
