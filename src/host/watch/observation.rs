//! What a watched piece of work did to each file.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Bound;
use std::path::{Path, PathBuf};
use std::time::Instant;

bitflags::bitflags! {
    /// The ways in which a file was used. The first four are about what others left: once the work
    /// has replaced or removed a file, its looks at that file no longer count.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Uses: u16 {
        /// Its content was read, or it was renamed or linked to.
        const READ = 1;
        /// It was started as a program. This comes with `READ`.
        const EXECUTED = 1 << 1;
        /// It was looked for, and was there.
        const FOUND = 1 << 2;
        /// It was looked for in vain.
        const MISSED = 1 << 3;
        /// The names in this directory were read.
        const LISTED = 1 << 4;
        /// It was created, changed, or renamed to.
        const WRITTEN = 1 << 5;
        /// The first write kept what was there, or would have, as `>>` does. This comes with
        /// `WRITTEN`.
        const UPDATED = 1 << 6;
        /// It was deleted or renamed, or would have been if it had existed.
        const REMOVED = 1 << 7;
        /// It was made as a directory.
        const MADE_DIRECTORY = 1 << 8;
        /// A program found this directory, or tried to make it. This comes with `FOUND`, which
        /// alone may only mean that nmake has resolved a name in it.
        const TESTED_DIRECTORY = 1 << 9;

        const CHANGES = Self::WRITTEN.bits() | Self::REMOVED.bits() | Self::MADE_DIRECTORY.bits();
    }
}

/// What has a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Presence {
    Missing,
    /// A plain file or a link.
    File,
    Directory,
}

#[derive(Clone, Copy, Debug)]
pub struct FileUse {
    pub uses: Uses,
    /// What was there at the first use.
    pub before: Presence,
    /// What the work has left there.
    pub after: Presence,
    /// A time just before the first use.
    pub first_used: Instant,
}

impl FileUse {
    pub fn is_changed(&self) -> bool {
        self.uses.intersects(Uses::CHANGES)
    }

    /// Whether the work made the file and removed it again.
    pub fn is_temporary(&self) -> bool {
        self.uses.intersects(Uses::WRITTEN | Uses::MADE_DIRECTORY)
            && self.before == Presence::Missing
            && self.after == Presence::Missing
    }
}

/// Why some of the work was not seen. Of several, the last in this list is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Gap {
    /// A process left the session, or was still running at the end.
    Daemon,
    /// A process was 32-bit, had a root of its own, or forbade the reading of its memory.
    Opaque,
    TooManyFiles,
    /// A process connected to a server, such as Wine's or sccache's.
    Server,
}

/// A clause that can follow "because".
impl fmt::Display for Gap {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Daemon => "it leaves a process behind",
            Self::Opaque => "one of its processes cannot be watched",
            Self::TooManyFiles => "it touches too many files",
            Self::Server => "a server does some of its work",
        })
    }
}

#[derive(Clone, Debug, Default)]
pub struct Observation {
    /// By absolute path, with no link among the directories. Devices, pipes and all below `/proc`
    /// and `/sys` are left out.
    pub files: BTreeMap<PathBuf, FileUse>,
    pub gap: Option<Gap>,
}

impl Observation {
    /// Whether the work has used any name below the directory.
    pub fn reaches_into(&self, directory: &Path) -> bool {
        let later = (Bound::Excluded(directory), Bound::Unbounded);
        let next = self.files.range::<Path, _>(later).next();
        next.is_some_and(|(path, _)| path.starts_with(directory))
    }
}
