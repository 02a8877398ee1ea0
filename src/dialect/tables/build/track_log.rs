//! `.nmake-track`: the commands and headers with which `--track` last saw each target built.
//!
//! The log has one line of JSON for each record. A line that is torn or damaged is
//! skipped, and a record holds only for the very file that it was made for, told by its time.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use crate::action::Command;
use crate::host::output::write_whole;
use crate::host::stamp::{Stamp, Time};

const FILE: &str = ".nmake-track";
const FIRST_LINE: &str = "nmake track 1";

/// The log is written anew when it has this many lines more than twice its records.
const SLACK: usize = 1000;

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Record {
    /// The target's name from the build directory, and which of its `::` blocks this is.
    target: String,
    part: u32,
    /// The time of the target as it was built.
    time: i64,
    /// The [`digest`] of its commands.
    commands: u64,
    headers: Vec<String>,
}

/// A target, or one of its `::` blocks.
pub type Key = (String, u32);

impl Record {
    fn key(&self) -> Key {
        (self.target.clone(), self.part)
    }
}

/// Why a target must be rebuilt although its dependents are not newer.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum Change {
    #[error("--track has no record of it")]
    Unknown,
    #[error("it was changed by something else than its tracked commands")]
    Replaced,
    #[error("its commands have changed")]
    Commands,
    #[error("its header '{0}' has changed")]
    Header(String),
}

pub struct TrackLog {
    root: PathBuf,
    records: FxHashMap<Key, Record>,
    /// The records that this run has made or found true.
    confirmed: Vec<Key>,
    header_times: FxHashMap<String, Option<Time>>,
    /// How many lines the file had when it was loaded.
    lines: usize,
    /// The file, once there is something to append.
    log: Option<File>,
}

/// A hash of the commands and their inline files.
pub fn digest(commands: &[Command]) -> u64 {
    let mut hasher = Xxh3::new();
    for command in commands {
        let contents = command.inline_files.iter().map(|file| &file.content);
        for text in std::iter::once(&command.text).chain(contents) {
            hasher.update(text.to_str().as_bytes());
            hasher.update(&[0]);
        }
    }
    hasher.digest()
}

fn encode(record: &Record) -> io::Result<String> {
    let json = serde_json::to_string(record)?;
    // The line starts with a break, so that it does not continue a torn one.
    Ok(format!("\n{:016x} {json}", xxh3_64(json.as_bytes())))
}

fn decode(line: &str) -> Option<Record> {
    let (checksum, json) = line.trim_end().split_once(' ')?;
    let is_whole = u64::from_str_radix(checksum, 16).ok()? == xxh3_64(json.as_bytes());
    if is_whole {
        serde_json::from_str(json).ok()
    } else {
        None
    }
}

impl TrackLog {
    /// Loads as much of the directory's state as is whole.
    pub fn load(root: &Path) -> Self {
        let bytes = std::fs::read(root.join(FILE)).unwrap_or_default();
        let text = String::from_utf8_lossy(&bytes);
        let records = text
            .lines()
            .filter_map(decode)
            .map(|record| (record.key(), record));
        Self {
            root: root.to_owned(),
            records: records.collect(),
            confirmed: Vec::new(),
            header_times: FxHashMap::default(),
            lines: text.lines().count(),
            log: None,
        }
    }

    /// What has changed since the target, which has this time, was built.
    pub fn change(&mut self, key: Key, time: Time, commands: u64) -> Option<Change> {
        let Some(record) = self.records.get(&key) else {
            return Some(Change::Unknown);
        };
        if record.commands != commands {
            return Some(Change::Commands);
        }
        if record.time != time.0 {
            return Some(Change::Replaced);
        }
        for header in &record.headers {
            if !self.header_times.contains_key(header) {
                self.header_times
                    .insert(header.clone(), Stamp::of(&self.root.join(header)).time());
            }
            if self.header_times[header].is_none_or(|own| own > time) {
                return Some(Change::Header(header.clone()));
            }
        }
        self.confirmed.push(key);
        None
    }

    /// Notes that a command has run, and may have written headers.
    pub fn forget_times(&mut self) {
        self.header_times.clear();
    }

    /// Records a target that has just been built.
    pub fn record(
        &mut self,
        key: Key,
        time: Time,
        commands: u64,
        headers: &[PathBuf],
    ) -> io::Result<()> {
        let name = |path: &PathBuf| {
            path.strip_prefix(&self.root)
                .unwrap_or(path)
                .to_string_lossy()
                .into_owned()
        };
        let mut headers: Vec<_> = headers.iter().map(name).collect();
        headers.sort_unstable();
        headers.dedup();
        self.confirmed.push(key.clone());
        self.append(Record {
            target: key.0,
            part: key.1,
            time: time.0,
            commands,
            headers,
        })
    }

    fn append(&mut self, record: Record) -> io::Result<()> {
        let line = encode(&record)?;
        self.records.insert(record.key(), record);
        let mut log = match self.log.take() {
            Some(log) => log,
            None => self.open()?,
        };
        log.write_all(line.as_bytes())?;
        self.log = Some(log);
        Ok(())
    }

    fn open(&self) -> io::Result<File> {
        let path = self.root.join(FILE);
        if self.lines > self.records.len() * 2 + SLACK {
            write_whole(&path, |out| {
                out.write_all(FIRST_LINE.as_bytes())?;
                for record in self.records.values() {
                    out.write_all(encode(record)?.as_bytes())?;
                }
                Ok(())
            })?;
        }
        let mut log = File::options().append(true).create(true).open(path)?;
        if log.metadata()?.len() == 0 {
            log.write_all(FIRST_LINE.as_bytes())?;
        }
        Ok(log)
    }

    /// Accepts what later steps of this run did to its targets, as `mt` does to a program.
    pub fn accept_later_changes(
        &mut self,
        time_of: impl Fn(&str) -> Option<Time>,
    ) -> io::Result<()> {
        for key in std::mem::take(&mut self.confirmed) {
            let record = &self.records[&key];
            if let Some(time) = time_of(&key.0).filter(|time| time.0 != record.time) {
                self.append(Record {
                    time: time.0,
                    ..record.clone()
                })?;
            }
        }
        Ok(())
    }
}
