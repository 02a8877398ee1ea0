//! GNU make's protocol for sharing one limit on jobs among nested builds.
//!
//! Its clients disagree. GNU make before 4.4 takes only a pair of descriptors, and stops at the
//! name of a fifo; Ninja takes only such a name. So one pipe is announced in both ways:
//!
//! ```text
//! -j --jobserver-fds=3,4 --jobserver-auth=fifo:/proc/71/fd/3 --jobserver-auth 3,4
//! ```
//!
//! Every client takes the last form that it knows. GNU make parses the words as options, and so
//! knows the form with a blank. Ninja, cargo and the compilers look for `--jobserver-auth=`.

use std::io;

use super::{Environment, makeflags};

/// The variable that cargo reads first, and so do we. It is the same for every program.
const CARGO_VARIABLE: &str = "CARGO_MAKEFLAGS";

/// The variables in which a parent announces its jobserver.
const VARIABLES: [&str; 3] = [CARGO_VARIABLE, makeflags::VARIABLE, "MFLAGS"];

/// A store of tokens. Every job but a build's first needs one.
#[derive(Clone, Debug)]
pub struct Jobserver {
    client: jobserver::Client,
    /// The words that tell a child about it, in MAKEFLAGS and in [`CARGO_VARIABLE`].
    announcement: String,
    cargo_announcement: String,
    /// A parent's fifo, which is held open for the children that need descriptors.
    _fifo: Option<std::sync::Arc<[std::fs::File; 2]>>,
}

/// Whether these words of MAKEFLAGS tell of a jobserver.
pub fn is_announced_in(words: &str) -> bool {
    words.contains("--jobserver-")
}

/// What follows the `=` of the last word that tells of a jobserver.
fn address_in(words: &str) -> Option<&str> {
    let mut words = words.split_whitespace().rev();
    words.find_map(|word| Some(word.strip_prefix("--jobserver-")?.split_once('=')?.1))
}

impl Jobserver {
    /// The one that the parent process offers, if it is open. Call this before opening any file.
    pub fn inherited(environment: &Environment) -> Option<Self> {
        let address = address_in(VARIABLES.iter().find_map(|name| environment.get(name))?)?;
        // SAFETY: the descriptors are checked to be pipes, and this process has opened none yet.
        let client = unsafe { jobserver::Client::from_env_ext(true) }
            .client
            .ok()?;
        Some(Self::at(address, client))
    }

    /// A new one that allows `jobs` at a time.
    pub fn new(jobs: usize) -> io::Result<Self> {
        let client = jobserver::Client::new(jobs.saturating_sub(1))?;
        // The crate tells its address only to a `Command`. This one never starts.
        let mut probe = std::process::Command::new("");
        client.configure_make(&mut probe);
        let value = probe
            .get_envs()
            .find(|&(name, _)| name == makeflags::VARIABLE)
            .and_then(|(_, value)| value);
        let words = value.unwrap_or_default().to_string_lossy();
        Ok(Self::at(address_in(&words).unwrap_or_default(), client))
    }

    /// `address` is two descriptors, `fifo:` and a path, or on Windows the name of a semaphore.
    fn at(address: &str, client: jobserver::Client) -> Self {
        let plain = format!("-j --jobserver-auth={address}");
        #[cfg(unix)]
        let (announcement, fifo) = pipe::announcement(address).unzip();
        #[cfg(not(unix))]
        let (announcement, fifo) = (None::<String>, None);
        Self {
            client,
            announcement: announcement.unwrap_or(plain.clone()),
            cargo_announcement: plain,
            _fifo: fifo.flatten().map(std::sync::Arc::new),
        }
    }

    /// The means to take tokens.
    pub fn client(&self) -> &jobserver::Client {
        &self.client
    }

    /// Tells the programs that start in `environment`. NMAKE's own letters stay first in MAKEFLAGS.
    pub fn announce(&self, environment: &mut Environment) {
        let letters = environment.get(makeflags::VARIABLE).unwrap_or_default();
        let value = format!("{letters} {}", self.announcement);
        environment.set(makeflags::VARIABLE, &value);
        environment.set(CARGO_VARIABLE, &self.cargo_announcement);
    }
}

#[cfg(unix)]
mod pipe {
    use std::fs::File;
    use std::os::fd::{AsRawFd, RawFd};
    use std::path::{Path, PathBuf};

    /// The words for a pipe or fifo, and the files that had to be opened for them.
    pub fn announcement(address: &str) -> Option<(String, Option<[File; 2]>)> {
        let (descriptors, path, files) = if let Some(path) = address.strip_prefix("fifo:") {
            let open = || File::options().read(true).write(true).open(path).ok();
            let files = [open()?, open()?];
            let descriptors = files.each_ref().map(AsRawFd::as_raw_fd);
            (descriptors, Some(PathBuf::from(path)), Some(files))
        } else {
            let (read, write) = address.split_once(',')?;
            let descriptors = [read.parse().ok()?, write.parse().ok()?];
            (descriptors, path_of(descriptors[0]), None)
        };
        for descriptor in descriptors {
            // The crate would do this between fork and exec, which rules out a faster start.
            // SAFETY: the call only clears close-on-exec on a descriptor that stays open.
            unsafe { libc::fcntl(descriptor, libc::F_SETFD, 0) };
        }
        let pair = format!("{},{}", descriptors[0], descriptors[1]);
        let auth = match path {
            Some(path) => format!("fifo:{} --jobserver-auth {pair}", path.display()),
            None => pair.clone(),
        };
        Some((
            format!("-j --jobserver-fds={pair} --jobserver-auth={auth}"),
            files,
        ))
    }

    /// The name under which Linux lets other processes open a pipe of ours as a fifo. Unlike a real
    /// fifo it also serves for a parent's pipe, and cannot be left behind.
    fn path_of(descriptor: RawFd) -> Option<PathBuf> {
        let process = std::fs::read_link("/proc/self").ok()?;
        let path = Path::new("/proc")
            .join(process)
            .join(format!("fd/{descriptor}"));
        (cfg!(target_os = "linux") && path.exists()).then_some(path)
    }
}
