//! A child that shares our memory until it becomes its program. `posix_spawn` does the same, but
//! makes 120 more system calls to reset the handler of every signal.

use std::ffi::{CString, OsStr, c_char, c_int, c_void};
use std::fs::File;
use std::io;
use std::mem::MaybeUninit;
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, ExitStatus};
use std::ptr;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use crate::host::{Environment, interrupt, process};

/// The child makes a few system calls on it, and no more.
#[repr(align(16))]
struct Stack {
    _room: [u8; 16 << 10],
}

/// All that the child needs, since it may not allocate.
struct Launch {
    words: Vec<*const c_char>,
    variables: Vec<*const c_char>,
    directory: CString,
    streams: [Option<c_int>; 3],
    has_failed: AtomicBool,
}

/// Runs `command` to its end and gives its exit code. Its own variables replace those of
/// `environment`, and a stream that is `None` is inherited. `None` says that nothing was started,
/// and that the standard library must do it, or say why it cannot.
pub fn run(
    command: &Command,
    environment: &Environment,
    streams: [Option<&File>; 3],
) -> Option<io::Result<i32>> {
    let streams = streams.map(|file| file.map(File::as_raw_fd));
    // A file with a standard number could be replaced before its own turn.
    if interrupt::requested() || streams.iter().flatten().any(|&it| it <= libc::STDERR_FILENO) {
        return None;
    }
    let text = |word: &OsStr| CString::new(word.as_bytes()).ok();
    let words = [command.get_program()].into_iter().chain(command.get_args());
    let words: Vec<_> = words.map(text).collect::<Option<_>>()?;
    let entry = |(name, value): (&OsStr, Option<&OsStr>)| {
        let whole = CString::new([name.as_bytes(), b"=", value?.as_bytes()].concat()).ok()?;
        Some((name.len() + 1, whole))
    };
    let own: Vec<_> = command.get_envs().map(entry).collect::<Option<_>>()?;
    let is_replaced = |it: &CString| {
        own.iter().any(|(end, new)| it.as_bytes().starts_with(&new.as_bytes()[..*end]))
    };
    let inherited = environment.entries()?.iter().filter(|it| !is_replaced(it));
    let launch = Launch {
        words: pointers(words.iter()),
        variables: pointers(inherited.chain(own.iter().map(|it| &it.1))),
        directory: text(command.get_current_dir()?.as_os_str())?,
        streams,
        has_failed: AtomicBool::new(false),
    };
    let code = wait(start(&launch)?);
    (!launch.has_failed.load(SeqCst)).then_some(code)
}

fn pointers<'a>(texts: impl Iterator<Item = &'a CString>) -> Vec<*const c_char> {
    texts.map(|text| text.as_ptr()).chain([ptr::null()]).collect()
}

fn start(launch: &Launch) -> Option<libc::pid_t> {
    let mut stack = MaybeUninit::<Stack>::uninit();
    // SAFETY: `CLONE_VFORK` stops this thread until the child has no more use for `stack` and
    // `launch`. The stack grows down from its end. Zeroes are a valid set of signals.
    unsafe {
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
        (child > 0).then_some(child)
    }
}

extern "C" fn become_program(launch: *mut c_void) -> c_int {
    // SAFETY: the pointer is the one that `start` gave, and both of its lists end in a null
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
        let mut streams = launch.streams.into_iter().zip(0..);
        if streams.all(|(file, number)| file.is_none_or(|file| libc::dup2(file, number) == number))
            && libc::chdir(launch.directory.as_ptr()) == 0
        {
            let words = launch.words.as_ptr();
            libc::execve(*words, words, launch.variables.as_ptr());
        }
        launch.has_failed.store(true, SeqCst);
        libc::_exit(127)
    }
}

fn wait(child: libc::pid_t) -> io::Result<i32> {
    let mut status = 0;
    // SAFETY: the pointer is to a whole number, and the child is ours.
    while unsafe { libc::waitpid(child, &raw mut status, 0) } < 0 {
        let error = io::Error::last_os_error();
        if error.kind() != io::ErrorKind::Interrupted {
            return Err(error);
        }
    }
    Ok(process::exit_code(ExitStatus::from_raw(status)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shell(script: &str, directory: &std::path::Path, output: &File) -> Option<i32> {
        let mut command = Command::new("/bin/sh");
        command.args(["-c", script]).current_dir(directory).env("WORD", "own");
        run(&command, &Environment::default(), [None, Some(output), None]).map(Result::unwrap)
    }

    #[test]
    fn a_child_gets_its_directory_streams_and_variables_and_dies_of_a_broken_pipe() {
        let scratch = tempfile::tempdir().unwrap();
        let (top, log) = (scratch.path(), scratch.path().join("log"));
        let output = File::create(&log).unwrap();

        assert_eq!(shell("echo $WORD *; exit 3", top, &output), Some(3));
        assert_eq!(shell("kill -PIPE $$", top, &output), Some(128 + libc::SIGPIPE));
        assert_eq!(shell("echo started", &top.join("absent"), &output), None);
        assert_eq!(std::fs::read_to_string(log).unwrap(), "own log\n");
    }
}
