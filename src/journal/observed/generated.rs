//! The makefiles and batch files that the build itself writes, and the sources that they are made from.

use std::collections::BTreeSet;

use super::{Footprint, ObservedBuild, ReadFile};
use crate::access::FileClass;

/// A batch file that the build wrote, and that held the same whenever it ran.
pub struct GeneratedBatch<'a> {
    /// The number of its check. The lower ones are those of the readings.
    pub number: usize,
    pub path: &'a str,
    pub content: &'a str,
}

impl ObservedBuild {
    pub fn generated_batch_files(&self) -> impl Iterator<Item = GeneratedBatch<'_>> {
        let numbered = self.batch_files().iter().zip(self.readings().len()..);
        numbered.filter_map(|((path, contents), number)| {
            let is_generated = self.made().contains(path) && contents.len() == 1;
            let content = contents.first().filter(|_| is_generated)?;
            Some(GeneratedBatch {
                number,
                path,
                content,
            })
        })
    }

    /// The files that a recursive call's reading took from earlier steps.
    pub fn generated_files(&self, index: usize) -> impl Iterator<Item = &ReadFile> {
        let reading = &self.readings()[index];
        reading.files.iter().filter(move |file| {
            let is_own = match &reading.commands {
                Some(commands) => (commands.iter().take(file.after_commands))
                    .any(|command| command.written.contains(&file.path)),
                None => file.after_commands > 0,
            };
            let is_made = self.made().contains(&file.path) || self.skipped().contains(&file.path);
            index > 0 && is_made && !is_own
        })
    }

    /// The sources that serve only to make what some reading reads, such as a list of modules.
    pub fn generator_sources(&self) -> BTreeSet<&str> {
        self.sources_only_of(self.read_by_readings())
    }

    /// The `[commands]`, and the steps that write text on the way to what some reading reads.
    pub fn generators(&self) -> Vec<&Footprint> {
        let mut wanted = self.read_by_readings();
        let (mut generators, _) = self.trace_back(&mut wanted);
        let is_text = |path: &String| FileClass::of(path).is_includable();
        generators.retain(|step| step.written.iter().all(is_text));
        let commands = self.readings().iter().flat_map(|reading| &reading.commands);
        generators.extend(commands.flatten());
        generators
    }

    /// The generated makefiles and batch files, and what `[commands]` read.
    fn read_by_readings(&self) -> BTreeSet<&str> {
        let mut wanted = BTreeSet::new();
        for (index, reading) in self.readings().iter().enumerate() {
            wanted.extend(self.generated_files(index).map(|file| file.path.as_str()));
            let commands = reading.commands.iter().flatten();
            wanted.extend(commands.flat_map(|it| &it.read).map(String::as_str));
        }
        wanted.extend(self.generated_batch_files().map(|batch| batch.path));
        wanted
    }

    /// The sources that serve only to make the files which some reading's wildcard matched. No check
    /// can tell later whether it would match the same, since a second build finds more.
    pub fn wildcard_sources(&self) -> BTreeSet<&str> {
        let matched = self.readings().iter().flat_map(|reading| &reading.matched);
        // Which objects there are does not follow from what their sources hold.
        let generated = matched
            .filter(|path| self.made().contains(*path) && FileClass::of(path).is_includable());
        self.sources_only_of(generated.map(String::as_str).collect())
    }

    /// The steps that have a part in the `wanted` files, and the others. What the first read is added.
    fn trace_back<'a>(
        &'a self,
        wanted: &mut BTreeSet<&'a str>,
    ) -> (Vec<&'a Footprint>, Vec<&'a Footprint>) {
        let mut makers = Vec::new();
        let mut others = Vec::new();
        // A step ends before those that use its files.
        for step in self.steps().iter().rev() {
            if step.written.iter().any(|it| wanted.contains(it.as_str())) {
                wanted.extend(step.read.iter().map(String::as_str));
                makers.push(step);
            } else {
                others.push(step);
            }
        }
        (makers, others)
    }

    fn sources_only_of<'a>(&'a self, mut wanted: BTreeSet<&'a str>) -> BTreeSet<&'a str> {
        let (_, others) = self.trace_back(&mut wanted);
        let is_read_by = |path: &str, step: &Footprint| step.read.contains(path);
        wanted.retain(|&path| {
            !self.made().contains(path) && !others.iter().any(|step| is_read_by(path, step))
        });
        wanted
    }
}
