//! What a file was like at one moment, so that a later run can tell whether it is the same.
//!
//! A time alone cannot: `copy` keeps times, and an archive gives all its files one.

use std::fs::Metadata;
use std::path::Path;
use std::time::SystemTime;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::fingerprint::Fingerprint;
use super::stamp::Time;

/// A larger file is known by its time and size alone.
const LARGEST_HASHED: u64 = 16 << 20;

/// A plain file's time, size and perhaps content.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct FileVersion {
    time: i64,
    size: u64,
    /// A hash of the bytes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    content: Option<u64>,
    /// While this holds, the bytes need not be read again.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    fingerprint: Option<Fingerprint>,
}

impl FileVersion {
    /// The time and size, if the file is there.
    pub fn without_content(path: &Path) -> Option<Self> {
        let metadata = path.metadata().ok().filter(Metadata::is_file)?;
        Some(Self {
            time: Time::from(metadata.modified().ok()?).0,
            size: metadata.len(),
            content: None,
            fingerprint: None,
        })
    }

    /// The time, size and content. `known` is an earlier answer, which may spare reading the file.
    pub fn with_content(path: &Path, known: Option<Self>) -> Option<Self> {
        let now = SystemTime::now();
        let fingerprint = Fingerprint::of(path).filter(|found| found.was_settled_by(now));
        if let Some(known) = known
            && fingerprint.is_some()
            && fingerprint == known.fingerprint
        {
            return Some(known);
        }
        let mut version = Self::without_content(path)?;
        if version.size <= LARGEST_HASHED {
            version.content = hash(path);
            version.fingerprint = fingerprint;
        }
        Some(version)
    }

    pub fn has_content(self) -> bool {
        self.content.is_some()
    }

    /// Whether the file at `path` is this version, or a copy of it that has kept its time.
    pub fn is_at(&self, path: &Path) -> bool {
        if self.fingerprint.is_some() && self.fingerprint == Fingerprint::of(path) {
            return true;
        }
        let Some(found) = Self::without_content(path) else {
            return false;
        };
        if (found.time, found.size) != (self.time, self.size) {
            return false;
        }
        self.content.is_none() || self.content == hash(path)
    }
}

fn hash(path: &Path) -> Option<u64> {
    Some(xxh3_64(&std::fs::read(path).ok()?))
}

/// Whether the file has been written, replaced or deleted after `moment`. A time in the future is
/// no evidence of that.
pub fn has_changed_since(path: &Path, moment: SystemTime) -> bool {
    let Ok(metadata) = path.metadata() else {
        return true;
    };
    let is_since = |time: Time| time > moment.into() && time <= SystemTime::now().into();
    // A copy keeps the time of its original, but not this one.
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        let seconds = metadata.ctime().saturating_mul(1_000_000_000);
        if is_since(Time(seconds.saturating_add(metadata.ctime_nsec()))) {
            return true;
        }
    }
    metadata.modified().is_ok_and(|time| is_since(time.into()))
}

#[cfg(test)]
mod tests {
    use std::fs::{self, File};
    use std::time::{Duration, UNIX_EPOCH};

    use super::*;

    fn write(path: &Path, text: &str, seconds: u64) {
        fs::write(path, text).unwrap();
        let file = File::options().write(true).open(path).unwrap();
        file.set_modified(UNIX_EPOCH + Duration::from_secs(seconds))
            .unwrap();
    }

    #[test]
    fn only_a_file_with_the_same_time_and_bytes_is_the_same() {
        let directory = tempfile::tempdir().unwrap();
        let (path, other) = (directory.path().join("a"), directory.path().join("b"));
        write(&path, "one", 1000);
        let version = FileVersion::with_content(&path, None).unwrap();

        assert!(version.is_at(&path));
        assert!(!version.is_at(&other));
        for (text, seconds, is_same) in [
            ("one", 1000, true),
            ("two", 1000, false),
            ("one", 999, false),
            ("one", 1001, false),
        ] {
            write(&other, text, seconds);
            assert_eq!(version.is_at(&other), is_same, "{text} {seconds}");
        }
    }
}
