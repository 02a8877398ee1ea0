//! The `.ms` file: what each target was last built from.
//!
//! docs/internals/file-formats.md describes the format. Its first section is a promise to every
//! later release.

use std::io::{self, Write};
use std::path::Path;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::engine::Engine;
use super::error::EvalResult;
use super::scan::Scanned;
use crate::frozen::{WRITER, write_section};
use crate::host::lock::Lock;
use crate::host::output::write_whole;

const MAGIC: &str = "# nmake state, format ";
const FORMAT: u32 = 1;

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

type Records = FxHashMap<String, Record>;

#[derive(Debug, Default)]
pub struct State {
    pub records: Records,
    pub scans: FxHashMap<String, Scanned>,
    /// Whether it differs from the file. Whoever changes it sets this.
    pub is_changed: bool,
    /// The variables that `.RETAIN` keeps, in name order.
    retained: Vec<(String, String)>,
    /// The records of the lower views that have been asked for.
    lower: FxHashMap<usize, Records>,
    flaw: Option<Flaw>,
    lock: Option<Lock>,
    is_locked_out: bool,
}

#[derive(Debug)]
enum Flaw {
    Damaged,
    Foreign,
    Newer(u32),
    Unreadable(io::Error),
}

/// Takes a section off the front, if its checksum holds.
fn section<'a>(rest: &mut &'a [u8]) -> Option<&'a [u8]> {
    let mut number = || Some(u64::from_le_bytes(rest.split_off(..8)?.try_into().ok()?));
    let (length, checksum) = (number()?, number()?);
    rest.split_off(..usize::try_from(length).ok()?).filter(|bytes| xxh3_64(bytes) == checksum)
}

/// Whether the file starts as a state file of any format does.
pub fn is_state_file(path: &Path) -> bool {
    !matches!(State::read(path, false), Err(Flaw::Foreign | Flaw::Unreadable(_)))
}

impl State {
    fn read(path: &Path, with_scans: bool) -> Result<Self, Flaw> {
        if !path.is_file() {
            return Ok(Self::default());
        }
        let bytes = std::fs::read(path).map_err(Flaw::Unreadable)?;
        let Some(rest) = bytes.strip_prefix(MAGIC.as_bytes()) else {
            let is_remnant =
                MAGIC.as_bytes().starts_with(&bytes) || bytes.iter().all(|&it| it == 0);
            return Err(if is_remnant { Flaw::Damaged } else { Flaw::Foreign });
        };
        let (line, mut rest) = rest.split_at(memchr::memchr(b'\n', rest).map_or(0, |end| end + 1));
        match String::from_utf8_lossy(line).trim().parse() {
            Ok(1..=FORMAT) => {}
            Ok(newer @ 2..) => return Err(Flaw::Newer(newer)),
            _ => return Err(Flaw::Damaged),
        }
        let lasting = section(&mut rest).and_then(|bytes| postcard::from_bytes(bytes).ok());
        let (records, retained) = lasting.ok_or(Flaw::Damaged)?;
        let scans =
            with_scans.then(|| section(&mut rest)?.strip_prefix(WRITER.as_bytes())).flatten();
        let scans = scans.and_then(|bytes| postcard::from_bytes(bytes).ok()).unwrap_or_default();
        Ok(Self { records, scans, retained, ..Self::default() })
    }

    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let lasting =
            postcard::to_stdvec(&(&self.records, &self.retained)).map_err(io::Error::other)?;
        let scans = postcard::to_stdvec(&self.scans).map_err(io::Error::other)?;
        writeln!(out, "{MAGIC}{FORMAT}")?;
        write_section(out, &[&lasting])?;
        write_section(out, &[WRITER.as_bytes(), &scans])
    }

    pub fn unlock(&mut self) {
        self.lock = None;
    }

    /// The records and retained variables of a state file, as text. `None` if it is not one.
    pub fn listing(path: &Path) -> Option<Vec<String>> {
        let state = path.is_file().then(|| Self::read(path, false).ok())??;
        let line = |(name, record): (&String, &Record)| {
            let names: Vec<_> =
                record.prerequisites.iter().map(|(name, _)| name.as_str()).collect();
            format!("{name} : [{}] {}", super::listing::time(record.time), names.join(" "))
        };
        let mut lines: Vec<_> = state.records.iter().map(line).collect();
        lines.sort();
        lines.extend(state.retained.iter().map(|(name, value)| format!("{name} = {value}")));
        Some(lines)
    }
}

impl Engine<'_> {
    /// Whether this run writes the file that the option is for.
    pub(super) fn writes(&self, option: &str) -> bool {
        self.options.is_on(option)
            && self.options.exec
            && !self.is_recording()
            && !self.options.is_on("list")
    }

    /// Locks the state file, and gives what reads it. A makefile may set the options that decide
    /// what a fault means, so [`Self::adopt_state`] reports it.
    pub(super) fn open_state(&self) -> impl FnOnce() -> State + use<> {
        let is_writer = self.writes("writestate") && !self.options.is_on("compile");
        // Where no file can be made, no state can be written either.
        let lock =
            is_writer.then(|| Lock::take(&self.directory.join(self.own_file("ml"))).ok()).flatten();
        let path = (!self.is_recording()).then(|| self.directory.join(self.own_file("ms")));
        move || {
            let read = path.map_or(Ok(State::default()), |path| State::read(&path, true));
            let state = read.unwrap_or_else(|flaw| State { flaw: Some(flaw), ..State::default() });
            State { is_locked_out: matches!(lock, Some(None)), lock: lock.flatten(), ..state }
        }
    }

    /// Waits for the state, if it is still being read.
    pub(super) fn await_state(&mut self) {
        if let Some(reader) = self.state_reader.take() {
            self.state = reader.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        }
    }

    /// Decides what becomes of the state that was read, now that all options are known.
    pub(super) fn adopt_state(&mut self) -> EvalResult<()> {
        let name = self.own_file("ms");
        if self.state.is_locked_out && !self.options.is_on("ignorelock") {
            let makefile = self.options.files.first().cloned().unwrap_or_default();
            self.warn(&format!("another make has been running on {makefile} in ."));
            return Err(self.error("use -K to override"));
        }
        let is_wanted = self.options.state_levels() > 0;
        match self.state.flaw.take() {
            Some(Flaw::Foreign) if self.writes("writestate") => self.set_aside(&name)?,
            Some(Flaw::Newer(_)) if self.options.is_on("mismatch") => self.options.accept = true,
            Some(Flaw::Newer(format)) if is_wanted => {
                return Err(self.error(format!(
                    "{name} has format {format}, and this nmake reads up to {FORMAT}; \
                     pass -X to accept the targets as they are, or -S to remake them"
                )));
            }
            Some(Flaw::Damaged) if is_wanted => {
                self.warn(&format!("{name} is damaged; remaking all"));
            }
            Some(Flaw::Unreadable(error)) if is_wanted => {
                self.warn(&format!("{name}: cannot read: {error}"));
            }
            _ => {}
        }
        if !is_wanted {
            self.state.records.clear();
            self.state.scans.clear();
            self.state.retained.clear();
        }
        for (name, value) in self.state.retained.clone() {
            let variable = self.variables.entry(name).or_default();
            if variable.rank != super::variables::Rank::CommandLine {
                variable.value = value;
            }
        }
        Ok(())
    }

    /// `.ms` is also the suffix of troff's manuscripts, and of another nmake's state.
    fn set_aside(&self, name: &str) -> EvalResult<()> {
        let aside = format!("{name}.old");
        let is_used = self.atoms.find(name).is_some_and(|id| {
            let is_user = |atom: &super::atom::Atom| {
                !atom.name.starts_with('.') && atom.prerequisites.contains(&id)
            };
            self.atoms.rows.iter().any(is_user)
        });
        let is_moved = !is_used
            && !self.directory.join(&aside).exists()
            && std::fs::rename(self.directory.join(name), self.directory.join(&aside)).is_ok();
        if !is_moved {
            return Err(
                self.error(format!("{name} is not a state file; rename it or the makefile"))
            );
        }
        self.warn(&format!("{name} is not a state file of this nmake; it is now {aside}"));
        Ok(())
    }

    /// The record of a target in the state file of a view; zero is the top one.
    pub fn record_in(&mut self, view: usize, name: &str) -> Option<&Record> {
        if view == 0 {
            return self.state.records.get(name);
        } else if view >= self.options.state_levels() {
            return None;
        } else if !self.state.lower.contains_key(&view) {
            let path = Path::new(self.views.get(view - 1)?).join(self.own_file("ms"));
            self.state.lower.insert(view, State::read(&path, false).unwrap_or_default().records);
        }
        self.state.lower.get(&view)?.get(name)
    }

    /// Writes the state file, if the options allow. `.SYNC` calls this too.
    pub fn save_state(&mut self) -> EvalResult<()> {
        // While makefiles are read, a fault or another's lock has not been judged.
        let is_settled = self.consulted.is_none();
        if !is_settled || !self.writes("writestate") || self.options.overrides {
            return Ok(());
        }
        let retained = self.variables.iter().filter(|(_, variable)| variable.is_retained);
        let mut retained: Vec<_> =
            retained.map(|(name, it)| (name.clone(), it.value.clone())).collect();
        retained.sort();
        let name = self.own_file("ms");
        let path = self.directory.join(&name);
        if self.state.is_changed || retained != self.state.retained || !path.exists() {
            (self.state.retained, self.state.is_changed) = (retained, false);
            let written = write_whole(&path, |out| self.state.write(out));
            written.map_err(|error| self.error(format!("{name}: cannot write: {error}")))?;
        }
        Ok(())
    }
}
