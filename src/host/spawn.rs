//! Starts the usual command with less work than the standard library, which sorts and copies the
//! whole environment for every child.

use std::fs::File;
use std::io;
use std::process::Command;

use super::Environment;

/// Runs `command` to its end and gives its exit code. Its own variables replace those of
/// `environment`, and a stream that is `None` is inherited. `None` says that nothing was started,
/// and that the standard library must do it, or say why it cannot.
#[cfg(target_os = "linux")]
pub fn run(
    command: &Command,
    environment: &Environment,
    streams: [Option<&File>; 3],
) -> Option<io::Result<i32>> {
    use std::ffi::{CString, OsStr};
    use std::os::unix::ffi::OsStrExt;
    use std::os::unix::process::ExitStatusExt;

    // Changing directory in `posix_spawn` needs a newer C library than we ask for.
    if super::interrupt::requested()
        || command.get_current_dir()? != std::env::current_dir().ok()?
    {
        return None;
    }
    let words = [command.get_program()].into_iter().chain(command.get_args());
    let words: Vec<_> =
        words.map(|word| CString::new(word.as_bytes()).ok()).collect::<Option<_>>()?;
    let entry = |(name, value): (&OsStr, Option<&OsStr>)| {
        Some((
            name.len() + 1,
            CString::new([name.as_bytes(), b"=", value?.as_bytes()].concat()).ok()?,
        ))
    };
    let own: Vec<_> = command.get_envs().map(entry).collect::<Option<_>>()?;
    let is_replaced = |it: &CString| {
        own.iter().any(|(end, new)| it.as_bytes().starts_with(&new.as_bytes()[..*end]))
    };
    let variables = environment
        .entries()?
        .iter()
        .filter(|it| !is_replaced(it))
        .chain(own.iter().map(|it| &it.1));
    let child = start(&pointers(words.iter()), &pointers(variables), streams)?;
    let mut status = 0;
    // SAFETY: the pointer is to a whole number, and the child is ours.
    while unsafe { libc::waitpid(child, &raw mut status, 0) } < 0 {
        let error = io::Error::last_os_error();
        if error.kind() != io::ErrorKind::Interrupted {
            return Some(Err(error));
        }
    }
    Some(Ok(super::process::exit_code(ExitStatusExt::from_raw(status))))
}

#[cfg(not(target_os = "linux"))]
pub fn run(_: &Command, _: &Environment, _: [Option<&File>; 3]) -> Option<io::Result<i32>> {
    None
}

#[cfg(target_os = "linux")]
fn pointers<'a>(texts: impl Iterator<Item = &'a std::ffi::CString>) -> Vec<*mut libc::c_char> {
    texts.map(|text| text.as_ptr().cast_mut()).chain([std::ptr::null_mut()]).collect()
}

#[cfg(target_os = "linux")]
fn start(
    words: &[*mut libc::c_char],
    variables: &[*mut libc::c_char],
    streams: [Option<&File>; 3],
) -> Option<libc::pid_t> {
    use std::os::fd::AsRawFd;

    // SAFETY: both lists end in a null pointer, and the caller keeps their strings. Each structure
    // is initialised before it is used, and destroyed once; on Linux, initialising cannot fail.
    unsafe {
        let (mut actions, mut attributes, mut signals) = std::mem::zeroed();
        libc::posix_spawn_file_actions_init(&raw mut actions);
        libc::posix_spawnattr_init(&raw mut attributes);
        // Rust ignores SIGPIPE, and a child must not inherit that.
        libc::sigemptyset(&raw mut signals);
        libc::sigaddset(&raw mut signals, libc::SIGPIPE);
        let flags = libc::c_short::try_from(libc::POSIX_SPAWN_SETSIGDEF).unwrap_or_default();
        let mut error =
            libc::posix_spawnattr_setsigdefault(&raw mut attributes, &raw const signals)
                | libc::posix_spawnattr_setflags(&raw mut attributes, flags);
        for (file, number) in streams.into_iter().zip(0..) {
            if let Some(file) = file {
                error |= libc::posix_spawn_file_actions_adddup2(
                    &raw mut actions,
                    file.as_raw_fd(),
                    number,
                );
            }
        }
        let mut child = 0;
        if error == 0 {
            error = libc::posix_spawn(
                &raw mut child,
                words[0],
                &raw const actions,
                &raw const attributes,
                words.as_ptr(),
                variables.as_ptr(),
            );
        }
        libc::posix_spawn_file_actions_destroy(&raw mut actions);
        libc::posix_spawnattr_destroy(&raw mut attributes);
        (error == 0).then_some(child)
    }
}
