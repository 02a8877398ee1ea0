//! Puts together the log's entries for one step that has been built.

use std::path::Path;

use rustc_hash::FxHashSet;

use super::inputs::Inputs;
use crate::access::includes::{self, Gap, SearchPath};
use crate::dialect::tables::build::track_log::{Entry, Input, Precompiled, Record, Role, TrackLog};
use crate::exec::{Place, ReadFile, Reads, Seen, Sight};
use crate::host::file_version::has_changed_since;
use crate::host::stamp::Stamp;
use crate::shell::ShellConfig;

pub struct Recording<'a> {
    record: Record,
    target: &'a Path,
    log: &'a TrackLog,
    inputs: &'a mut Inputs,
    entries: Vec<Entry>,
    /// The names of the inputs so far.
    names: FxHashSet<String>,
}

impl<'a> Recording<'a> {
    pub fn new(
        record: Record,
        target: &'a Path,
        log: &'a TrackLog,
        inputs: &'a mut Inputs,
    ) -> Self {
        Self {
            // A target that its own step reads is no input: a later step may change it.
            names: FxHashSet::from_iter([inputs.name(target)]),
            record,
            target,
            log,
            inputs,
            entries: Vec::new(),
        }
    }

    pub fn add_reads(&mut self, reads: &Reads) {
        for (path, text) in &reads.response_files {
            self.add(self.inputs.response_file(path, text));
        }
        for (files, role) in [
            (&reads.sources, Role::Source),
            (&reads.headers, Role::Header),
        ] {
            for file in files {
                self.add_read_file(file, role, reads);
            }
        }
        for path in &reads.used_precompiled {
            if !reads.made_precompiled.contains(path) {
                self.add_precompiled(path);
            }
        }
        for path in &reads.made_precompiled {
            if let Stamp::File(time) = Stamp::of(path) {
                self.entries.push(Entry::Precompiled(Precompiled {
                    name: self.inputs.name(path),
                    time: time.0,
                    maker: self.inputs.name(self.target),
                }));
            }
        }
    }

    fn add_read_file(&mut self, file: &ReadFile, role: Role, reads: &Reads) {
        let names = self.inputs.names(file);
        if self.names.contains(&names[0]) {
            return;
        }
        for name in &names {
            let input = self.inputs.exact(name.clone(), role);
            self.add(input);
        }
        self.check_for_save(file, &names[0], reads);
    }

    /// Marks a file that was saved while it was compiled. Its version must have been taken before,
    /// so that no save can fall between the two.
    fn check_for_save(&mut self, file: &ReadFile, name: &str, reads: &Reads) {
        if reads.writes.contains(&file.path) || !has_changed_since(&file.path, file.read_after) {
            return;
        }
        // If a step's unknown program writes the header, every build would find the same. So there
        // the second time in a row is taken for the step's own doing.
        let was_unsettled = |last: Record| last.unsettled.iter().any(|other| other == name);
        if !reads.has_unknown_writes
            || !self.log.record(&self.record.key).is_some_and(was_unsettled)
        {
            self.record.unsettled.push(name.to_owned());
        }
    }

    /// A compile does not list the headers inside its precompiled header, so it follows the step
    /// that made that. The file itself would not do, since two steps may write it in turn:
    ///
    /// ```text
    /// all : a\pch.obj a\main.obj b\pch.obj b\main.obj         with one stdafx.pch for both
    /// ```
    fn add_precompiled(&mut self, path: &Path) {
        // `--toolchain llvm` needs no such file, and lists the headers themselves.
        let Stamp::File(time) = Stamp::of(path) else {
            return;
        };
        let name = self.inputs.name(path);
        let name = match self.log.precompiled(&name) {
            Some(known) if known.time == time.0 => known.maker,
            _ => name,
        };
        self.add(self.inputs.by_time(name, Role::Precompiled));
    }

    /// If the target is an object and `dependent` its source, adds the headers beside that. It is
    /// for a step in which no compiler is known.
    pub fn guess_headers(
        &mut self,
        dependent: &Path,
        reads: &Reads,
        config: &ShellConfig,
    ) -> Option<Gap> {
        if !includes::is_object_of(&self.target.to_string_lossy(), &dependent.to_string_lossy())
            || !dependent.is_file()
        {
            return None;
        }
        let scan = includes::scan(&[dependent.to_owned()], &SearchPath::default(), config);
        for header in &scan.headers {
            let input = self.inputs.exact(self.inputs.name(header), Role::Header);
            self.add(input);
        }
        if let Some(started) = reads.started {
            for path in scan.headers.into_iter().chain([dependent.to_owned()]) {
                let name = self.inputs.name(&path);
                let file = ReadFile {
                    path,
                    place: Place::Unknown,
                    read_after: started,
                };
                self.check_for_save(&file, &name, reads);
            }
        }
        scan.has_directives.then_some(Gap::UnknownCompiler)
    }

    /// A dependent that is replaced by an older file is a change too.
    pub fn add_dependent(&mut self, path: &Path, has_rule: bool) {
        let name = self.inputs.name(path);
        if self.names.contains(&name) {
            return;
        }
        let input = if has_rule {
            self.inputs.by_time(name, Role::Dependent)
        } else {
            self.inputs.exact(name, Role::Dependent)
        };
        if input.version.is_some() {
            self.add(input);
        }
    }

    /// Adds the files of any tool that have no other role. What the step changes is no input.
    pub fn add_seen(&mut self, seen: &Seen, reads: &Reads) {
        for path in seen.changed().chain(&reads.writes) {
            self.names.insert(self.inputs.name(path));
        }
        for path in &seen.read {
            let name = self.inputs.name(path);
            if self.names.contains(&name) {
                continue;
            }
            let input = self.inputs.exact(name.clone(), Role::Read);
            let is_new = |started| input.version.is_some() && has_changed_since(path, started);
            if reads.started.is_some_and(is_new) {
                // Only a step that was seen whole is known not to have written it.
                if seen.sight != Sight::Whole {
                    continue;
                }
                self.record.unsettled.push(name);
            }
            self.add(input);
        }
        for path in &seen.installed {
            self.add(self.inputs.by_time(self.inputs.name(path), Role::Read));
        }
        for path in &seen.listed {
            self.add(self.inputs.listed(path, seen.changed()));
        }
        for path in &seen.found {
            self.add(self.inputs.by_time(self.inputs.name(path), Role::Sought));
        }
        for path in &seen.missed {
            let mut input = Input {
                name: self.inputs.name(path),
                role: Role::Sought,
                version: None,
                text: None,
            };
            if seen.sight != Sight::Whole {
                input = self.inputs.renewed(input);
            }
            self.add(input);
        }
    }

    /// For a run that was not observed, adds the files that an observed one has used, as they are now.
    pub fn keep_seen_from(&mut self, earlier: &Record) {
        self.record.observed |= earlier.observed && earlier.commands == self.record.commands;
        for &address in &earlier.inputs {
            if let Some(input) = self.log.input(address)
                && input.role.is_observed()
            {
                let input = self.inputs.renewed(input);
                self.add(input);
            }
        }
    }

    /// Adds what an earlier run of the step has read and this one has not.
    pub fn keep_from(&mut self, earlier: Record) {
        for address in earlier.inputs {
            if let Some(input) = self.log.input(address)
                && input.role != Role::Dependent
            {
                self.add(input);
            }
        }
        for name in earlier.headers {
            let input = self.inputs.exact(name, Role::Header);
            self.add(input);
        }
        for variable in earlier.variables {
            if !self.record.variables.contains(&variable) {
                self.record.variables.push(variable);
            }
        }
    }

    fn add(&mut self, input: Input) {
        if self.names.insert(input.name.clone()) {
            self.record.inputs.push(input.address());
            self.entries.push(Entry::Input(input));
        }
    }

    /// The record comes last, so that no reader finds it without its inputs.
    pub fn finish(mut self) -> Vec<Entry> {
        self.entries.push(Entry::Record(self.record));
        self.entries
    }
}
