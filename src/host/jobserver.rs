//! GNU make's protocol for sharing one limit on jobs among nested builds.

use std::io;

use super::Environment;

/// The variables in which a parent announces its jobserver. Cargo uses the first.
const VARIABLES: [&str; 3] = ["CARGO_MAKEFLAGS", "MAKEFLAGS", "MFLAGS"];

/// A store of tokens. Every job but a build's first needs one.
#[derive(Clone, Debug)]
pub struct Jobserver {
    client: jobserver::Client,
    /// The words that tell a child about it.
    announcement: String,
}

impl Jobserver {
    /// The one that the parent process offers, if it is open. Call this before opening any file.
    pub fn inherited(environment: &Environment) -> Option<Self> {
        let words = VARIABLES
            .iter()
            .find_map(|name| environment.get(name))?
            .split_whitespace();
        let announcement = words
            .rev()
            .find(|word| word.starts_with("--jobserver-"))?
            .to_owned();
        // SAFETY: the descriptors are checked to be pipes, and this process has opened none yet.
        let client = unsafe { jobserver::Client::from_env_ext(true) }
            .client
            .ok()?;
        Some(Self {
            client,
            announcement: format!("-j {announcement}"),
        })
    }

    /// A new one that allows `jobs` at a time.
    pub fn new(jobs: usize) -> io::Result<Self> {
        let client = jobserver::Client::new(jobs.saturating_sub(1))?;
        // The crate tells its announcement only to a `Command`. This one never starts.
        let mut probe = std::process::Command::new("");
        client.configure_make(&mut probe);
        let value = probe
            .get_envs()
            .find(|&(name, _)| name == "MAKEFLAGS")
            .and_then(|(_, value)| value);
        let announcement = value.unwrap_or_default().to_string_lossy().into_owned();
        #[cfg(unix)]
        keep_open_in_children(&announcement);
        Ok(Self {
            client,
            announcement,
        })
    }

    /// The means to take tokens.
    pub fn client(&self) -> &jobserver::Client {
        &self.client
    }

    /// Tells the programs that start in `environment`. NMAKE's own letters stay first in MAKEFLAGS.
    pub fn announce(&self, environment: &mut Environment) {
        let letters = environment.get("MAKEFLAGS").unwrap_or_default();
        environment.set("MAKEFLAGS", &format!("{letters} {}", self.announcement));
        environment.set("CARGO_MAKEFLAGS", &self.announcement);
    }
}

/// The crate would do this between fork and exec, which rules out the faster `posix_spawn`.
#[cfg(unix)]
fn keep_open_in_children(announcement: &str) {
    let pair = announcement.rsplit('=').next().unwrap_or_default();
    for descriptor in pair.split(',').filter_map(|number| number.parse().ok()) {
        // SAFETY: the call only clears close-on-exec on a descriptor that the client keeps open.
        unsafe { libc::fcntl(descriptor, libc::F_SETFD, 0) };
    }
}
