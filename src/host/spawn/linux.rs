//! The fast path of [`Spawn`](super::Spawn): a child that shares our memory until it becomes its
//! program.
//!
//! The standard library sorts and copies the whole environment for every child, and its
//! `posix_spawn` makes 120 system calls to reset the handler of every signal. That shows in a build
//! of thousands of tiny jobs. To measure it, compile with `NMAKE_STANDARD_SPAWN=1` in the
//! environment, which leaves every child to the standard library.

use std::ffi::{CString, OsStr, c_char, c_int, c_void};
use std::fs::File;
use std::io;
use std::mem::MaybeUninit;
use std::os::fd::{AsRawFd, RawFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Command, ExitStatus};
use std::ptr;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use rustix::process::{Pid, WaitOptions, waitpid};

use super::Stream;
use crate::host::{Environment, interrupt};

const IS_ENABLED: bool = option_env!("NMAKE_STANDARD_SPAWN").is_none();

/// The child's stack. The child makes a few system calls, and no more.
#[repr(align(16))]
struct Stack {
    _room: [u8; 16 << 10],
}

/// All that the child needs, since it may not allocate.
struct Launch {
    words: Vec<*const c_char>,
    variables: Vec<*const c_char>,
    directory: Option<CString>,
    /// What replaces standard input, output and error.
    descriptors: [Option<RawFd>; 3],
    has_failed: AtomicBool,
}

/// Starts `command`, whose own variables replace those of `environment`. `None` says that nothing
/// was started, and that the standard library must do it, or say why it cannot.
pub fn start(command: &Command, environment: &Environment, streams: &[Stream; 3]) -> Option<Pid> {
    if !IS_ENABLED || !Path::new(command.get_program()).is_absolute() {
        return None;
    }
    let mut null_device = None;
    let descriptors = descriptors(streams, &mut null_device)?;

    let words = [command.get_program()]
        .into_iter()
        .chain(command.get_args());
    let words: Vec<_> = words.map(c_string).collect::<Option<_>>()?;
    let replacements: Vec<_> = command
        .get_envs()
        .map(Variable::new)
        .collect::<Option<_>>()?;
    let is_kept = |entry: &&CString| !replacements.iter().any(|new| new.replaces(entry));
    let inherited = environment.entries()?.iter().filter(is_kept);
    let directory = match command.get_current_dir() {
        Some(directory) => Some(c_string(directory.as_os_str())?),
        None => None,
    };
    let launch = Launch {
        words: pointers(words.iter()),
        variables: pointers(inherited.chain(replacements.iter().map(|new| &new.entry))),
        directory,
        descriptors,
        has_failed: AtomicBool::new(false),
    };
    let child = clone_child(&launch)?;
    if launch.has_failed.load(SeqCst) {
        // The child has exited, and must not stay a zombie.
        let _ = wait(child);
        return None;
    }
    Some(child)
}

/// Waits for a child that [`start`] returned.
pub fn wait(child: Pid) -> io::Result<ExitStatus> {
    let ended = rustix::io::retry_on_intr(|| waitpid(Some(child), WaitOptions::empty()))?;
    let (_, status) = ended.ok_or_else(|| io::Error::other("the process has not ended"))?;
    Ok(ExitStatus::from_raw(status.as_raw()))
}

/// The descriptors of the streams, unless one has a standard number: the child could replace that
/// one before its own turn.
fn descriptors(
    streams: &[Stream; 3],
    null_device: &mut Option<File>,
) -> Option<[Option<RawFd>; 3]> {
    let mut descriptors = [None; 3];
    for (slot, stream) in descriptors.iter_mut().zip(streams) {
        let descriptor = match stream {
            Stream::Inherit => continue,
            Stream::OwnOutput | Stream::OwnError => return None,
            Stream::File(file) => file.as_raw_fd(),
            Stream::Null => {
                if null_device.is_none() {
                    *null_device = File::options()
                        .read(true)
                        .write(true)
                        .open("/dev/null")
                        .ok();
                }
                null_device.as_ref()?.as_raw_fd()
            }
        };
        if descriptor <= libc::STDERR_FILENO {
            return None;
        }
        *slot = Some(descriptor);
    }
    Some(descriptors)
}

struct Variable {
    /// `name=value`
    entry: CString,
    name_length: usize,
}

impl Variable {
    fn new((name, value): (&OsStr, Option<&OsStr>)) -> Option<Self> {
        let entry = CString::new([name.as_bytes(), b"=", value?.as_bytes()].concat()).ok()?;
        Some(Self {
            entry,
            name_length: name.len(),
        })
    }

    fn replaces(&self, entry: &CString) -> bool {
        entry
            .as_bytes()
            .starts_with(&self.entry.as_bytes()[..=self.name_length])
    }
}

fn c_string(word: &OsStr) -> Option<CString> {
    CString::new(word.as_bytes()).ok()
}

fn pointers<'a>(texts: impl Iterator<Item = &'a CString>) -> Vec<*const c_char> {
    texts
        .map(|text| text.as_ptr())
        .chain([ptr::null()])
        .collect()
}

fn clone_child(launch: &Launch) -> Option<Pid> {
    let mut stack = MaybeUninit::<Stack>::uninit();
    // SAFETY: `CLONE_VFORK` stops this thread until the child has no more use for `stack` and
    // `launch`. The stack grows down from its end. Zeroes are a valid set of signals.
    let child = unsafe {
        let (mut all, mut before) = std::mem::zeroed();
        libc::sigfillset(&raw mut all);
        // Our handler must not run in the child.
        libc::pthread_sigmask(libc::SIG_BLOCK, &raw const all, &raw mut before);
        let child = libc::clone(
            become_program,
            stack.as_mut_ptr().add(1).cast(),
            libc::CLONE_VM | libc::CLONE_VFORK | libc::SIGCHLD,
            ptr::from_ref(launch).cast_mut().cast(),
        );
        libc::pthread_sigmask(libc::SIG_SETMASK, &raw const before, ptr::null_mut());
        child
    };
    if child < 0 {
        None
    } else {
        Pid::from_raw(child)
    }
}

extern "C" fn become_program(launch: *mut c_void) -> c_int {
    // SAFETY: the pointer is the one that `clone_child` gave, and both of its lists end in a null
    // pointer. Every call is async-signal-safe, and none changes the parent's descriptors or handlers.
    unsafe {
        let launch = &*launch.cast::<Launch>();
        for signal in interrupt::SIGNALS {
            if libc::signal(signal, libc::SIG_DFL) == libc::SIG_IGN {
                libc::signal(signal, libc::SIG_IGN);
            }
        }
        // Rust ignores SIGPIPE, and a child must not inherit that.
        libc::signal(libc::SIGPIPE, libc::SIG_DFL);
        let mut none = std::mem::zeroed();
        libc::sigemptyset(&raw mut none);
        libc::sigprocmask(libc::SIG_SETMASK, &raw const none, ptr::null_mut());

        let mut is_ready = true;
        for (descriptor, number) in launch.descriptors.into_iter().zip(0..) {
            if let Some(descriptor) = descriptor {
                is_ready &= libc::dup2(descriptor, number) == number;
            }
        }
        if let Some(directory) = &launch.directory {
            is_ready &= libc::chdir(directory.as_ptr()) == 0;
        }
        if is_ready {
            let words = launch.words.as_ptr();
            libc::execve(*words, words, launch.variables.as_ptr());
        }
        launch.has_failed.store(true, SeqCst);
        libc::_exit(127)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn exit_code_of(program: &str) -> Option<i32> {
        let mut command = Command::new(program);
        command.args(["-c", "exit 3"]);
        let streams = [Stream::Null, Stream::Inherit, Stream::Inherit];
        let child = start(&command, &Environment::default(), &streams)?;
        wait(child).unwrap().code()
    }

    #[test]
    fn only_a_program_with_a_full_name_that_can_start_takes_the_fast_path() {
        assert_eq!(exit_code_of("/bin/sh"), Some(3));
        assert_eq!(exit_code_of("sh"), None);
        assert_eq!(exit_code_of("/bin/no such shell"), None);
    }
}
