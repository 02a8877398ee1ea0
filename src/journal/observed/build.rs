//! The events of a finished build, and what follows from them at once.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::{BuildLog, Event, Footprint, ObservedReading};
use crate::diagnostic::Diagnostic;
use crate::host::{Environment, name, raw_name};

#[derive(Debug)]
pub struct ObservedBuild {
    log: BuildLog,
    readings: Vec<ObservedReading>,
    steps: Vec<Footprint>,
    skipped: BTreeSet<String>,
    /// Each batch file that ran, with each content that it had.
    batch_files: BTreeMap<String, BTreeSet<String>>,
    warnings: Vec<Diagnostic>,
    objection: Option<Diagnostic>,
    /// Every file and directory that a step or a command wrote.
    made: BTreeSet<String>,
    /// Those of `made` that nothing had read before.
    products: BTreeSet<String>,
}

impl ObservedBuild {
    pub fn new(log: BuildLog, events: Vec<Event>) -> Self {
        let mut build = Self {
            log,
            readings: Vec::new(),
            steps: Vec::new(),
            skipped: BTreeSet::new(),
            batch_files: BTreeMap::new(),
            warnings: Vec::new(),
            objection: None,
            made: BTreeSet::new(),
            products: BTreeSet::new(),
        };
        let mut read = BTreeSet::new();
        for event in events {
            match event {
                Event::Reading(reading) => {
                    let commands = reading.commands.as_deref().unwrap_or_default();
                    for count in 0..=commands.len() {
                        let files = reading.files.iter();
                        let files = files.filter(|file| file.after_commands == count);
                        read.extend(files.map(|file| file.path.clone()));
                        if let Some(command) = commands.get(count) {
                            build.note_writes(command, &mut read);
                        }
                    }
                    build.readings.push(*reading);
                }
                Event::Step(step) => {
                    build.note_writes(&step, &mut read);
                    build.steps.push(step);
                }
                Event::Skipped(path) => drop(build.skipped.insert(path)),
                Event::Batch { path, content } => {
                    build.batch_files.entry(path).or_default().insert(content);
                }
                Event::Objection(error) => build.objection = Some(error),
                Event::Warning(warning) if build.warnings.contains(&warning) => {}
                Event::Warning(warning) => build.warnings.push(warning),
            }
        }
        build.skipped.retain(|path| !build.made.contains(path));
        build
    }

    /// Adds what was found in the copy afterwards. A step that is not fully seen may have made it.
    pub fn add_made(&mut self, paths: impl IntoIterator<Item = String>) {
        self.made.extend(paths);
    }

    fn note_writes(&mut self, footprint: &Footprint, read: &mut BTreeSet<String>) {
        read.extend(footprint.read.iter().cloned());
        for path in &footprint.written {
            if !read.contains(path) {
                self.products.insert(path.clone());
            }
        }
        self.made.extend(footprint.made().cloned());
    }

    /// What knows the place of the copy.
    pub fn log(&self) -> &BuildLog {
        &self.log
    }

    /// Every invocation of make, in the order of their starts. The first is the user's own.
    pub fn readings(&self) -> &[ObservedReading] {
        &self.readings
    }

    pub fn steps(&self) -> &[Footprint] {
        &self.steps
    }

    /// The footprints of all steps and `[commands]`.
    pub fn footprints(&self) -> impl Iterator<Item = &Footprint> {
        let commands = self.readings.iter().flat_map(|reading| &reading.commands);
        self.steps.iter().chain(commands.flatten())
    }

    /// The targets with commands that were there at the start, and up to date.
    pub fn skipped(&self) -> &BTreeSet<String> {
        &self.skipped
    }

    /// Every file and directory that the build wrote, even if it then removed it.
    pub fn made(&self) -> &BTreeSet<String> {
        &self.made
    }

    /// The files that the build wrote without regard to what they held at the start.
    pub fn products(&self) -> &BTreeSet<String> {
        &self.products
    }

    /// Each batch file that ran, with each content that it had.
    pub fn batch_files(&self) -> &BTreeMap<String, BTreeSet<String>> {
        &self.batch_files
    }

    /// Why `--strict` refuses it, if it does.
    pub fn objection(&self) -> Option<&Diagnostic> {
        self.objection.as_ref()
    }

    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The index of the reading of a recursive call, which has been made `earlier` times before.
    pub fn find_call(
        &self,
        directory: &Path,
        words: &[String],
        environment: &Environment,
        earlier: usize,
    ) -> Option<usize> {
        let directory = name::key(&raw_name::to_text(directory.as_os_str()));
        let is_call = |&index: &usize| {
            let reading = &self.readings[index];
            reading.words == words && name::key(&reading.directory) == directory
        };
        let calls: Vec<_> = (1..self.readings.len()).filter(is_call).collect();
        let in_turn = *calls.get(earlier).or(calls.last())?;
        // The count is off if a call with the same words was made where no planner looks.
        let has_same_variables = |&index: &usize| {
            let mut answers = self.readings[index].journal.answers();
            answers.all(|(question, value)| {
                (question.variable()).is_none_or(|name| environment.get(name) == Some(value))
            })
        };
        let mut candidates = [in_turn].into_iter().chain(calls);
        Some(candidates.find(has_same_variables).unwrap_or(in_turn))
    }
}
