//! What the disk says of one name: the one result of `stat` that all dialects use.

use std::fs::{File, Metadata};
use std::io;
use std::path::Path;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

/// A modification time, in nanoseconds since 1970.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Time(pub i64);

impl Time {
    /// Older than any file.
    pub const EARLIEST: Self = Self(i64::MIN);
    /// Newer than any file, even one dated in the future.
    pub const NOW: Self = Self(i64::MAX);

    /// The time as `/D` shows it.
    pub fn display(self) -> String {
        let time = match self {
            Self::NOW => jiff::Timestamp::now(),
            _ => jiff::Timestamp::from_nanosecond(self.0.into()).unwrap_or_default(),
        };
        time.to_zoned_datetime(jiff::tz::TimeZone::system())
            .strftime("%a %b %d %H:%M:%S %Y")
            .to_string()
    }
}

impl From<SystemTime> for Time {
    fn from(time: SystemTime) -> Self {
        let nanoseconds = |span: Duration| i64::try_from(span.as_nanos()).unwrap_or(i64::MAX - 1);
        match time.duration_since(UNIX_EPOCH) {
            Ok(after) => Self(nanoseconds(after)),
            Err(before) => Self(-nanoseconds(before.duration())),
        }
    }
}

/// The state of a name on disk.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stamp {
    /// Nothing has the name.
    Missing,
    /// A file.
    File(Time),
    /// A directory.
    Directory(Time),
    /// A device, pipe or socket.
    Special(Time),
}

impl Stamp {
    /// Asks the disk, following links.
    pub fn of(path: &Path) -> Self {
        path.metadata()
            .map_or(Self::Missing, |metadata| Self::from(&metadata))
    }

    /// The time, unless the name is missing.
    pub fn time(self) -> Option<Time> {
        match self {
            Self::Missing => None,
            Self::File(time) | Self::Directory(time) | Self::Special(time) => Some(time),
        }
    }

    /// The same for a Windows name, which can only be a file or a directory.
    #[must_use]
    pub fn as_on_windows(self) -> Self {
        match self {
            Self::Special(time) => Self::File(time),
            other => other,
        }
    }

    /// Whether anything has the name.
    pub fn exists(self) -> bool {
        self != Self::Missing
    }
}

impl From<&Metadata> for Stamp {
    fn from(metadata: &Metadata) -> Self {
        let time = metadata.modified().map_or(Time::EARLIEST, Time::from);
        if metadata.is_file() {
            Self::File(time)
        } else if metadata.is_dir() {
            Self::Directory(time)
        } else {
            Self::Special(time)
        }
    }
}

/// Sets the time of an existing file to now.
pub fn touch(path: &Path) -> io::Result<()> {
    let file = File::options()
        .append(true)
        .open(path)
        .or_else(|_| File::open(path))?;
    file.set_modified(SystemTime::now())
}
