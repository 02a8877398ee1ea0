//! Sees which files a piece of work touches, with every process that it starts: the means of
//! `--observe`.

mod observation;
#[cfg(all(
    target_os = "linux",
    any(target_arch = "x86_64", target_arch = "aarch64")
))]
#[path = "linux/mod.rs"]
mod system;
#[cfg(not(all(
    target_os = "linux",
    any(target_arch = "x86_64", target_arch = "aarch64")
)))]
#[path = "unsupported.rs"]
mod system;

use std::path::{Path, PathBuf};

pub use self::observation::{FileUse, Gap, Observation, Presence, Uses};
pub use self::system::{Unchecked, Watcher, keep};

/// The only argument of a process that is to [`keep`] watch.
pub const KEEPER_OPTION: &str = "--keep-watch";

/// A change that a process is about to make. It waits until the observer has returned.
#[derive(Clone, Copy, Debug)]
pub struct Change<'a> {
    pub path: &'a Path,
    /// What is there now.
    pub presence: Presence,
    /// What the call does to it.
    pub uses: Uses,
}

/// A spelling of `directory` that this process can list without that being recorded. A search for
/// a name in another letter case is no use of the other names.
pub fn unnoticed(directory: &Path) -> PathBuf {
    if cfg!(target_os = "linux") {
        directory.join(".")
    } else {
        directory.to_owned()
    }
}

/// While one lasts, what this process touches is not taken for a part of the watched work. It tells
/// the watcher so by looking for two names that no file has.
#[must_use]
pub struct Pause(());

impl Pause {
    const BEGIN: &str = "/proc/nmake-pause";
    const END: &str = "/proc/nmake-resume";

    pub fn begin() -> Self {
        Self::tell(Self::BEGIN);
        Self(())
    }

    fn tell(name: &str) {
        if cfg!(target_os = "linux") {
            let _ = Path::new(name).symlink_metadata();
        }
    }
}

impl Drop for Pause {
    fn drop(&mut self) {
        Self::tell(Self::END);
    }
}
