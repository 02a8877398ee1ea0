//! The shells and utilities that translated recipes must work with.

use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};

/// The utilities that the support functions start. Debian's busybox has all but iconv.
const UTILITIES: [&str; 25] = [
    "awk", "cat", "chmod", "cmp", "cp", "date", "diff", "expand", "find", "grep", "head", "ln",
    "ls", "mkdir", "mv", "od", "readlink", "rm", "rmdir", "sed", "sort", "stat", "touch", "tr",
    "wc",
];

/// A kind of POSIX system.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum System {
    /// The machine's own sh and utilities: dash and mawk on Debian.
    Native,
    /// bash as sh, and the awk of macOS and the BSDs.
    Bash,
    /// busybox for everything, as on Alpine.
    Busybox,
}

impl System {
    /// Those that can be tried here. Elsewhere the native one is the point, and the others are not packaged.
    pub(super) const ALL: &[Self] = if cfg!(target_os = "linux") {
        &[Self::Native, Self::Bash, Self::Busybox]
    } else {
        &[Self::Native]
    };

    /// Puts its `sh`, and the utilities in which it differs, into the directory.
    pub(super) fn install(self, directory: &Path) {
        let link = |program: &Path, name| symlink(program, directory.join(name)).unwrap();
        match self {
            Self::Native => link(Path::new("/bin/sh"), "sh"),
            Self::Bash => {
                link(&find("bash"), "sh");
                link(&find("original-awk"), "awk");
            }
            Self::Busybox => {
                let busybox = find("busybox");
                for name in UTILITIES.into_iter().chain(["sh"]) {
                    link(&busybox, name);
                }
            }
        }
    }
}

fn find(program: &str) -> PathBuf {
    let path = std::env::var_os("PATH").unwrap();
    let mut candidates = std::env::split_paths(&path).map(|directory| directory.join(program));
    let found = candidates.find(|candidate| candidate.is_file());
    found.unwrap_or_else(|| panic!("{program} is not on PATH; scripts/test installs it"))
}
