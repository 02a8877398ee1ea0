//! The facts that an object rests on, as journals, and the world that they are replayed against.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{Hash, Hasher};
use std::path::Path;

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

use super::ReadLog;
use crate::diagnostic::Result;
use crate::dialect::att::binder::search::Probes;
use crate::dialect::att::request::{Request, is_early};
use crate::dialect::att::tables::atoms::Atoms;
use crate::dialect::att::tables::options::Options;
use crate::dialect::att::tables::variables::{Rank, Usage, Variable, Variables};
use crate::host::stamp::Stamp;
use crate::journal::{
    Change, Entry, FileState, Given, Journal, Mark, Property, Question, Recorder, World, replay,
};

const NANOSECONDS: i64 = 1_000_000_000;

/// The evaluator before any makefile is read.
pub struct Setup<'a> {
    pub directory: &'a Path,
    pub views: &'a [String],
    pub request: &'a Request,
    pub options: &'a Options,
    pub atoms: &'a Atoms,
    pub variables: &'a Variables,
}

/// A finished reading of the makefiles' text.
pub struct Reading<'a> {
    pub directory: &'a Path,
    pub log: &'a ReadLog,
    /// The variables as they were before it.
    pub given: &'a Variables,
    /// The variables that it looked up are frozen.
    pub usage: &'a Usage,
    pub probes: &'a Probes,
    /// Whether it did something that no journal can check, such as running a command.
    pub is_volatile: bool,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Facts {
    /// What makes the object current: the choice of makefiles, each file's bytes and time, and the
    /// frozen variables.
    sources: Journal,
    /// One for each file that `sources` has read.
    marks: Vec<Mark>,
    /// All else that the tables depend on.
    circumstances: Journal,
    is_volatile: bool,
}

impl Facts {
    pub fn of(reading: &Reading, digests: &Digests) -> Self {
        let outside = Outside {
            directory: reading.directory,
            variables: reading.given,
            digests,
        };
        let sources = sources(reading, outside);
        let marks = sources
            .files()
            .map(|(_, content)| Mark::new(content.bytes(), None))
            .collect();
        let circumstances = circumstances(reading, outside);
        Self {
            sources,
            marks,
            circumstances,
            is_volatile: reading.is_volatile,
        }
    }

    pub fn sources(&self) -> &Journal {
        &self.sources
    }

    /// Why the makefiles must be compiled again, if they must.
    pub fn staleness(&self, mut outside: Outside) -> Option<String> {
        match replay(&self.sources, &self.marks, &mut outside) {
            Ok(change) => Some(describe(change?, outside.variables)),
            Err(error) => Some(error.problem().to_string()),
        }
    }

    /// Whether reading the same sources now would give the same tables.
    pub fn still_hold(&self, mut outside: Outside) -> bool {
        !self.is_volatile && matches!(replay(&self.circumstances, &[], &mut outside), Ok(None))
    }
}

fn sources(reading: &Reading, outside: Outside) -> Journal {
    let mut recorder = Recorder::default();
    outside.record(Question::Given(Given::Makefiles), &mut recorder);
    for entry in reading.log.file_entries() {
        recorder.record(entry.clone());
        // The language compiles again for a new time, even on the same bytes.
        if let Entry::Read { name, .. } = entry {
            outside.record(Question::File(Property::Time, name.clone()), &mut recorder);
        }
    }
    let compilers = reading.log.compiler_places();
    if !compilers.is_empty() {
        outside.record(Question::Variable("PATH".to_owned()), &mut recorder);
    }
    for place in compilers {
        outside.record(Question::File(Property::Time, place.clone()), &mut recorder);
    }
    for name in sorted(&reading.usage.consulted) {
        let question = if is_argument(name, reading.given) {
            Question::Argument(name.clone())
        } else {
            Question::Variable(name.clone())
        };
        outside.record(question, &mut recorder);
    }
    recorder.finish()
}

fn circumstances(reading: &Reading, outside: Outside) -> Journal {
    let mut recorder = Recorder::default();
    outside.record(Question::Given(Given::SearchPath), &mut recorder);
    outside.record(Question::Given(Given::Macros), &mut recorder);
    if reading.log.has_consulted_options() {
        outside.record(Question::Given(Given::Words), &mut recorder);
    }
    for name in sorted(&reading.usage.defaulted) {
        outside.record(Question::IsDefined(name.clone()), &mut recorder);
    }
    for (path, found) in reading.probes {
        recorder.record(Entry::Exists {
            name: path.clone(),
            found: *found,
        });
    }
    recorder.finish()
}

fn sorted(names: &FxHashSet<String>) -> BTreeSet<&String> {
    names.iter().collect()
}

fn is_argument(name: &str, variables: &Variables) -> bool {
    variables
        .get(name)
        .is_some_and(|variable| variable.rank == Rank::CommandLine)
}

/// A change to an object's sources, as `-e` words it.
fn describe(change: Change, variables: &Variables) -> String {
    match change {
        Change::Answer(Question::Given(_)) => "the list of makefiles changed".to_owned(),
        Change::FileChanged(name) | Change::FileGone(name) | Change::FileAppeared(name) => {
            format!("{name} changed")
        }
        Change::Answer(Question::File(_, name)) => format!("{name} changed"),
        Change::Answer(Question::Argument(name) | Question::Variable(name)) => {
            let kind = if is_argument(name, variables) {
                "command argument "
            } else {
                ""
            };
            format!("frozen {kind}variable {name} changed")
        }
        other => other.to_string(),
    }
}

/// Hashes of how the run was started. They are taken first, since reading changes what they cover.
pub struct Digests {
    makefiles: String,
    search_path: String,
    variables: String,
    command_line: String,
}

impl Digests {
    pub fn of(setup: &Setup) -> Self {
        let Setup {
            directory,
            views,
            request,
            options,
            atoms,
            variables,
        } = *setup;
        let list = |name| {
            atoms
                .list(name)
                .iter()
                .map(|&id| &atoms[id].name)
                .collect::<Vec<_>>()
        };
        let assignments: Vec<_> = request
            .scripts
            .iter()
            .filter(|text| is_early(text))
            .collect();
        Self {
            makefiles: digest((
                [&options.files, &options.globals, &options.includes],
                [options.is_on("preprocess"), options.is_on("targetcontext")],
            )),
            search_path: digest((directory, views, options.strictview, list(".SOURCE.mk"))),
            variables: digest((assignments, presets(variables), list(".OPTIONS"))),
            command_line: digest((&request.settings, &request.scripts, options)),
        }
    }
}

/// A variable that is set before reading, as far as it counts even if it is never looked up.
#[derive(Hash)]
struct Preset<'a> {
    rank: Rank,
    /// `None` for an import: its presence hides assignments, but its value counts only if frozen.
    value: Option<&'a str>,
}

fn presets(variables: &Variables) -> BTreeMap<&str, Preset<'_>> {
    let mut presets = BTreeMap::new();
    for (name, Variable { rank, value, .. }) in variables {
        let value = match rank {
            Rank::Environment => continue,
            Rank::Import => None,
            _ => Some(value.as_str()),
        };
        presets.insert(name.as_str(), Preset { rank: *rank, value });
    }
    presets
}

/// `Hash` may change between builds of nmake, but only the build that wrote an object's facts reads
/// them.
fn digest(value: impl Hash) -> String {
    let mut hasher = Xxh3::new();
    value.hash(&mut hasher);
    format!("{:016x}", hasher.finish())
}

/// The disk, the command line and the environment, as they are before any makefile is read.
#[derive(Clone, Copy)]
pub struct Outside<'a> {
    pub directory: &'a Path,
    pub variables: &'a Variables,
    pub digests: &'a Digests,
}

impl Outside<'_> {
    fn record(mut self, question: Question, recorder: &mut Recorder) {
        let value = self.answer(&question);
        recorder.record_answer(question, value.as_deref());
    }

    /// A variable's value, unless it is the evaluator's own default.
    fn given_value(&self, name: &str) -> Option<&str> {
        let variable = self.variables.get(name)?;
        if variable.rank == Rank::Global {
            None
        } else {
            Some(&variable.value)
        }
    }
}

impl World for Outside<'_> {
    fn check_file(&mut self, name: &str, mark: Option<&Mark>) -> Result<FileState> {
        let path = self.directory.join(name);
        // A pipe is not looked into, since that would use it up.
        if !path.is_file() {
            return Ok(FileState::Missing);
        }
        Ok(match (std::fs::read(path), mark) {
            (Err(_), _) => FileState::Missing,
            (Ok(bytes), Some(mark)) if mark.matches(&bytes) => FileState::Same,
            (Ok(_), _) => FileState::Changed,
        })
    }

    fn exists(&mut self, name: &str) -> bool {
        self.directory.join(name).exists()
    }

    fn answer(&mut self, question: &Question) -> Option<String> {
        match question {
            Question::Argument(name) => self.given_value(name).map(str::to_owned),
            // The environment may hold secrets, and an object may be handed on.
            Question::Variable(name) => self.given_value(name).map(digest),
            Question::IsDefined(name) => self.variables.contains_key(name).then(String::new),
            Question::File(Property::Time, name) => {
                let time = Stamp::of(&self.directory.join(name)).time()?.0;
                Some(format!(
                    "{}.{:09}",
                    time.div_euclid(NANOSECONDS),
                    time.rem_euclid(NANOSECONDS)
                ))
            }
            Question::Given(Given::Makefiles) => Some(self.digests.makefiles.clone()),
            Question::Given(Given::SearchPath) => Some(self.digests.search_path.clone()),
            Question::Given(Given::Macros) => Some(self.digests.variables.clone()),
            Question::Given(Given::Words) => Some(self.digests.command_line.clone()),
            _ => None,
        }
    }
}
