//! `.nmake-track`: the file in which `--track` keeps how each target was built.
//!
//! Many [`TrackLog`]s may have one file open, in one process or several, as CMake's sub-makes do.
//! Each appends whole lines, and [`refresh`](TrackLog::refresh) reads what the others have added.
//! Appending takes no lock. Only compacting does, which replaces the file:
//!
//! - the compactor carries over what the old file has gained up to the moment it was replaced;
//! - a writer that finds the file replaced after its write makes that write again.

mod entry;

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};
use xxhash_rust::xxh3::xxh3_64;

pub use self::entry::{Address, Entry, Input, Key, Precompiled, Record, Role};
use crate::host::lock::Lock;
use crate::host::output::write_whole;

const FILE: &str = ".nmake-track";
const LOCK: &str = ".nmake-track.lock";
const FIRST_LINE: &str = "nmake track 2";

/// So many bytes at the start tell the file from one that has replaced it.
const IDENTITY: usize = 64;

/// The file is compacted when it has this many lines more than twice those it was last left with.
const SLACK: usize = 1000;

/// The log of one build directory. It reads nothing until it is first refreshed.
pub struct TrackLog {
    path: PathBuf,
    /// The file as far as it has been read.
    bytes: Vec<u8>,
    /// The last line for each address. Only lines that are asked for are parsed.
    lines: FxHashMap<Address, Range<usize>>,
    /// Where the last line starts, which another writer may not have finished.
    last_line: usize,
    /// How many lines come before that.
    line_count: usize,
}

impl TrackLog {
    pub fn new(root: &Path) -> Self {
        Self {
            path: root.join(FILE),
            bytes: Vec::new(),
            lines: FxHashMap::default(),
            last_line: 0,
            line_count: 0,
        }
    }

    /// Reads what has been written since the last call. A file that cannot be read is empty.
    pub fn refresh(&mut self) {
        self.follow();
    }

    /// Refreshes, and says whether the file is still the one that was read before.
    fn follow(&mut self) -> bool {
        let followed = File::open(&self.path).and_then(|mut file| self.read_on(&mut file));
        followed.unwrap_or_else(|_| {
            self.clear();
            false
        })
    }

    fn read_on(&mut self, file: &mut File) -> io::Result<bool> {
        let known = self.bytes.len();
        let mut start = vec![0; known.min(IDENTITY)];
        let is_same = file.metadata()?.len() >= known as u64
            && file.read_exact(&mut start).is_ok()
            && self.bytes.starts_with(&start);
        if !is_same {
            self.clear();
        }
        file.seek(SeekFrom::Start(self.bytes.len() as u64))?;
        if file.read_to_end(&mut self.bytes)? > 0 {
            self.index();
        }
        Ok(is_same)
    }

    fn clear(&mut self) {
        self.bytes.clear();
        self.lines.clear();
        self.last_line = 0;
        self.line_count = 0;
    }

    fn index(&mut self) {
        loop {
            let start = self.last_line;
            let length = memchr::memchr(b'\n', &self.bytes[start..]);
            let end = length.map_or(self.bytes.len(), |length| start + length);
            if let Some(address) = Entry::address_of(&self.bytes[start..end]) {
                self.lines.insert(address, start..end);
            }
            if length.is_none() {
                return;
            }
            self.last_line = end + 1;
            self.line_count += 1;
        }
    }

    fn entry(&self, address: Address) -> Option<Entry> {
        Entry::decode(&self.bytes[self.lines.get(&address)?.clone()])
    }

    pub fn record(&self, key: &Key) -> Option<Record> {
        match self.entry(key.address())? {
            Entry::Record(record) if record.key == *key => Some(record),
            _ => None,
        }
    }

    pub fn input(&self, address: Address) -> Option<Input> {
        match self.entry(address)? {
            Entry::Input(input) => Some(input),
            _ => None,
        }
    }

    pub fn precompiled(&self, name: &str) -> Option<Precompiled> {
        match self.entry(Precompiled::address(name))? {
            Entry::Precompiled(precompiled) => Some(precompiled),
            _ => None,
        }
    }

    /// Adds the entries, with one write.
    pub fn append(&mut self, entries: &[Entry]) -> io::Result<()> {
        self.refresh();
        let is_outdated = !self.bytes.is_empty() && !self.bytes.starts_with(FIRST_LINE.as_bytes());
        if is_outdated || self.line_count.saturating_sub(SLACK) / 2 > self.compacted_count() {
            // The old file serves as well, if it cannot be replaced.
            let _ = self.compact();
        }
        loop {
            if self.bytes.is_empty() {
                self.create()?;
            }
            let mut lines = String::new();
            for entry in entries.iter().filter(|entry| !self.has(entry)) {
                lines.push_str(&entry.encode());
            }
            self.write(lines.as_bytes())?;
            if self.follow() || self.bytes.is_empty() {
                return Ok(());
            }
        }
    }

    /// Whether the entry is an input that the file has, whole.
    fn has(&self, entry: &Entry) -> bool {
        matches!(entry, Entry::Input(input) if self.input(input.address()).is_some())
    }

    fn create(&mut self) -> io::Result<()> {
        // Two writers may both do this, and the break keeps the second from spoiling an entry.
        self.write(format!("{FIRST_LINE}\n").as_bytes())?;
        self.refresh();
        Ok(())
    }

    fn write(&self, bytes: &[u8]) -> io::Result<()> {
        let mut file = File::options().append(true).create(true).open(&self.path)?;
        file.write_all(bytes)
    }

    /// Writes the file anew in the present format, with only the entries that still count.
    fn compact(&mut self) -> io::Result<()> {
        let Some(_lock) = Lock::take(&self.path.with_file_name(LOCK))? else {
            return Ok(());
        };
        let mut old = File::open(&self.path)?;
        self.read_on(&mut old)?;
        write_whole(&self.path, |out| {
            let entries = self.entries_with_inputs(|_| true);
            let identity = xxh3_64(&self.bytes);
            write!(
                out,
                "{FIRST_LINE}\n{} entries of {identity:016x}",
                entries.len()
            )?;
            for entry in entries {
                out.write_all(entry.encode().as_bytes())?;
            }
            Ok(())
        })?;

        let copied = self.bytes.len();
        old.rewind()?;
        self.read_on(&mut old)?;
        let mut late = String::new();
        for entry in self.entries_with_inputs(|line| line.end > copied) {
            late.push_str(&entry.encode());
        }
        self.write(late.as_bytes())?;
        self.refresh();
        Ok(())
    }

    /// How many entries the last compaction left, which it wrote on the second line.
    fn compacted_count(&self) -> usize {
        let start = String::from_utf8_lossy(&self.bytes[..self.bytes.len().min(IDENTITY)]);
        let second_line = start.lines().nth(1).unwrap_or_default();
        let count = second_line.split_once(" entries ");
        count.map_or(0, |(count, _)| count.parse().unwrap_or(0))
    }

    /// The entries on the `wanted` lines, in order. Of inputs, just those that their records name.
    fn entries_with_inputs(&self, wanted: impl Fn(&Range<usize>) -> bool) -> Vec<Entry> {
        let mut lines: Vec<_> = self.lines.values().filter(|line| wanted(line)).collect();
        lines.sort_unstable_by_key(|line| line.start);
        let mut entries = Vec::new();
        let mut named = FxHashSet::default();
        for line in lines {
            match Entry::decode(&self.bytes[line.clone()]) {
                Some(Entry::Record(record)) => {
                    for &address in &record.inputs {
                        if named.insert(address) {
                            entries.extend(self.entry(address));
                        }
                    }
                    entries.push(Entry::Record(record));
                }
                Some(entry @ Entry::Precompiled(_)) => entries.push(entry),
                Some(Entry::Input(_)) | None => {}
            }
        }
        entries
    }
}

#[cfg(test)]
mod tests;
