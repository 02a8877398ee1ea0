//! The bytes of the `.ms` file.
//!
//! docs/internals/file-formats.md describes the format. Its first section is a promise to every
//! later release.

use std::io::{self, Write};
use std::path::Path;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use crate::dialect::att::listing;
use crate::dialect::att::scan::cache::{self, Scans};
use crate::frozen::{WRITER, write_section};

const MAGIC: &str = "# nmake state, format ";
pub const FORMAT: u32 = 1;

/// A target whose action has succeeded. Its fields and their order are part of the format.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Record {
    /// The time of the file that the action left, if it left one.
    pub time: Option<i64>,
    /// When the action ended.
    pub event: i64,
    /// A hash of its unexpanded text.
    pub action: u64,
    /// Each prerequisite's name and stamp. A stamp covers all that was scanned from it.
    pub prerequisites: Vec<(String, u64)>,
}

pub type Records = FxHashMap<String, Record>;

/// All that a state file holds.
#[derive(Debug, Default)]
pub struct Contents {
    pub records: Records,
    pub scans: Scans,
    /// The variables that `.RETAIN` keeps, in name order.
    pub retained: Vec<(String, String)>,
}

/// Why a state file cannot be used.
#[derive(Debug)]
pub enum Flaw {
    Damaged,
    /// It is some other program's file.
    Foreign,
    /// It has this format.
    Newer(u32),
    Unreadable(io::Error),
}

/// How much of a file is decoded.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sections {
    All,
    WithoutScans,
}

/// Takes a section off the front, if its checksum holds.
fn section<'a>(rest: &mut &'a [u8]) -> Option<&'a [u8]> {
    let mut number = || Some(u64::from_le_bytes(rest.split_off(..8)?.try_into().ok()?));
    let length = number()?;
    let checksum = number()?;
    rest.split_off(..usize::try_from(length).ok()?)
        .filter(|bytes| xxh3_64(bytes) == checksum)
}

/// Whether the file starts as a state file of any format does.
pub fn is_state_file(path: &Path) -> bool {
    !matches!(
        Contents::read(path, Sections::WithoutScans),
        Err(Flaw::Foreign | Flaw::Unreadable(_))
    )
}

impl Contents {
    /// Reads a state file. A missing one is empty.
    pub fn read(path: &Path, sections: Sections) -> Result<Self, Flaw> {
        if !path.is_file() {
            return Ok(Self::default());
        }
        let bytes = std::fs::read(path).map_err(Flaw::Unreadable)?;
        let Some(rest) = bytes.strip_prefix(MAGIC.as_bytes()) else {
            let is_remnant =
                MAGIC.as_bytes().starts_with(&bytes) || bytes.iter().all(|&byte| byte == 0);
            return Err(if is_remnant {
                Flaw::Damaged
            } else {
                Flaw::Foreign
            });
        };
        let (line, mut rest) = rest.split_at(memchr::memchr(b'\n', rest).map_or(0, |end| end + 1));
        match String::from_utf8_lossy(line).trim().parse() {
            Ok(1..=FORMAT) => {}
            Ok(newer @ 2..) => return Err(Flaw::Newer(newer)),
            _ => return Err(Flaw::Damaged),
        }
        let lasting = section(&mut rest).and_then(|bytes| postcard::from_bytes(bytes).ok());
        let (records, retained) = lasting.ok_or(Flaw::Damaged)?;
        // Scans are a cache, which only the release that wrote it can read.
        let mut scans = FxHashMap::default();
        if sections == Sections::All
            && let Some(bytes) = section(&mut rest)
            && let Some(bytes) = bytes.strip_prefix(WRITER.as_bytes())
        {
            scans = cache::decode(bytes).unwrap_or_default();
        }
        Ok(Self {
            records,
            scans,
            retained,
        })
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let lasting =
            postcard::to_stdvec(&(&self.records, &self.retained)).map_err(io::Error::other)?;
        let scans = cache::encode(&self.scans).map_err(io::Error::other)?;
        writeln!(out, "{MAGIC}{FORMAT}")?;
        write_section(out, &[&lasting])?;
        write_section(out, &[WRITER.as_bytes(), &scans])
    }

    /// The records and retained variables of a state file, as text. `None` if it is not one.
    pub fn listing(path: &Path) -> Option<Vec<String>> {
        if !path.is_file() {
            return None;
        }
        let state = Self::read(path, Sections::WithoutScans).ok()?;
        let line = |(name, record): (&String, &Record)| {
            let names: Vec<_> = record
                .prerequisites
                .iter()
                .map(|(name, _)| name.as_str())
                .collect();
            format!(
                "{name} : [{}] {}",
                listing::time(record.time),
                names.join(" ")
            )
        };
        let mut lines: Vec<_> = state.records.iter().map(line).collect();
        lines.sort();
        lines.extend(
            state
                .retained
                .iter()
                .map(|(name, value)| format!("{name} = {value}")),
        );
        Some(lines)
    }
}
