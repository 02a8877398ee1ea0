//! What vouches that a file has not changed, without reading it.

use std::fs::Metadata;
use std::path::Path;
use std::time::{Duration, SystemTime};

use super::stamp::Time;

/// A file's identity, size and times. No program can set the time of the last change back.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Fingerprint {
    identity: (u64, u64),
    size: u64,
    modified: i64,
    changed: i64,
}

impl Fingerprint {
    /// The fingerprint of a plain file, where the system keeps a time of the last change.
    pub fn of(path: &Path) -> Option<Self> {
        Self::from_metadata(&path.metadata().ok().filter(Metadata::is_file)?)
    }

    /// The same for a directory, whose times change when it gains or loses a name.
    pub fn of_directory(path: &Path) -> Option<Self> {
        Self::from_metadata(&path.metadata().ok().filter(Metadata::is_dir)?)
    }

    fn from_metadata(metadata: &Metadata) -> Option<Self> {
        #[cfg(unix)]
        {
            use std::os::unix::fs::MetadataExt;
            Some(Self {
                identity: (metadata.dev(), metadata.ino()),
                size: metadata.len(),
                modified: Time::from(metadata.modified().ok()?).0,
                changed: metadata.ctime().checked_mul(1_000_000_000)? + metadata.ctime_nsec(),
            })
        }
        #[cfg(not(unix))]
        {
            let _ = metadata;
            None
        }
    }

    /// Whether the file last changed in an earlier tick of its clock than `moment`. If not, another
    /// change in the same tick would go unseen.
    pub fn was_settled_by(&self, moment: SystemTime) -> bool {
        let has_fine_clock = self.changed % 1_000_000_000 != 0;
        let tick = Duration::from_millis(if has_fine_clock { 25 } else { 2000 });
        self.changed < Time::from(moment - tick).0
    }
}
