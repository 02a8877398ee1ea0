//! `--track`: records what each step was built from, and finds the steps for which that has changed.

mod change;
mod inputs;
mod listing;
mod recipe;
mod recording;
mod rewrites;

use std::io;
use std::mem::{Discriminant, discriminant};
use std::path::PathBuf;

use rustc_hash::{FxHashMap, FxHashSet};

pub use self::change::Change;
use self::change::Difference;
use self::inputs::Inputs;
pub use self::recipe::Recipe;
use self::recording::Recording;
pub use self::rewrites::{Confirmed, Rewrites};
use super::track_log::{Entry, Key, Record, Role, TrackLog};
use crate::access::includes::Gap;
use crate::diagnostic::{Console, Diagnostic, Problem};
use crate::exec::{Reads, Sight};
use crate::host::files::Epoch;
use crate::host::name;
use crate::host::stamp::{Stamp, Time};
use crate::ir::{Id, Makefile, Name};
use crate::lower::Step;
use crate::shell::Shell;

/// A dependent whose time the step is judged by.
pub struct Dependent {
    pub name: Id<Name>,
    /// Whether some step of the build has it as its target.
    pub has_rule: bool,
}

/// The tracking of one makefile's steps. In each method, `shell` is where the step's commands would
/// start.
pub struct Tracker<'a> {
    log: TrackLog,
    /// The state of the disk in which the log was last refreshed.
    refreshed: Option<Epoch>,
    inputs: Inputs,
    /// The directory and variables as the build started. A recipe's `set` lasts only in builds that
    /// run it, so to follow those would have a later step change whenever an earlier one is up to date.
    start: Shell,
    /// Whether the build is observed, and so can learn the inputs of every tool.
    observes: bool,
    /// Where each stale step starts, since a `cd` of its own may outlast it.
    directories: FxHashMap<(Id<Name>, Option<u32>), PathBuf>,
    /// The stale steps that do only a part of their work.
    partial: FxHashSet<(Id<Name>, Option<u32>)>,
    /// The records that this run has made or found true, with their targets' times.
    confirmed: Vec<(Key, i64)>,
    console: &'a dyn Console,
    reported_gaps: FxHashSet<Discriminant<Gap>>,
    has_failed_to_save: bool,
}

impl<'a> Tracker<'a> {
    /// Reads nothing yet.
    pub fn new(shell: &Shell, observes: bool, console: &'a dyn Console) -> Self {
        Self {
            log: TrackLog::new(&shell.directory),
            refreshed: None,
            inputs: Inputs::new(shell),
            start: shell.clone(),
            observes,
            directories: FxHashMap::default(),
            partial: FxHashSet::default(),
            confirmed: Vec::new(),
            console,
            reported_gaps: FxHashSet::default(),
            has_failed_to_save: false,
        }
    }

    /// What has changed for a step that is up to date by its times. Its target is from `time`.
    pub fn change(
        &mut self,
        makefile: &Makefile,
        shell: &Shell,
        step: &Step,
        time: Time,
    ) -> Option<Change> {
        let recipe = Recipe::of(makefile, shell, step);
        let key = self.key(makefile, shell, step, &recipe);
        let Some(change) = self.compare(&key, &recipe, shell, time, &FxHashSet::default()) else {
            self.confirmed.push((key, time.0));
            return None;
        };
        unless_guess(change, makefile, step)
    }

    /// What else has changed for a step that is stale, if it would deal only with the `newer`
    /// dependents. If nothing has, its next record keeps what the other dependents had led it to.
    ///
    /// ```text
    /// my.lib : a.c b.c
    ///     cl /c $?            when just b.c is newer, a.c and its headers must still be watched
    /// ```
    pub fn change_beside(
        &mut self,
        newer: &[Id<Name>],
        makefile: &Makefile,
        shell: &Shell,
        step: &Step,
        time: Time,
    ) -> Option<Change> {
        self.partial.remove(&(step.target, step.part));
        if newer.len() == step.inputs.len() {
            return None;
        }
        let recipe = Recipe::of(makefile, shell, step);
        if !recipe.does_less_for(newer, makefile, shell, step) {
            return None;
        }
        let mut excused = FxHashSet::default();
        for &name in newer {
            let spelling = makefile.names.spelling(name);
            if let Ok(path) = shell.config.files.locate(&shell.directory, spelling) {
                excused.insert(self.inputs.name(&path));
            }
        }
        let key = self.key(makefile, shell, step, &recipe);
        let Some(change) = self.compare(&key, &recipe, shell, time, &excused) else {
            self.partial.insert((step.target, step.part));
            return None;
        };
        unless_guess(change, makefile, step)
    }

    fn find_record(&self, key: &Key) -> Option<Record> {
        let record = self.log.record(key);
        if record.is_some() || !key.calls_make {
            return record;
        }
        // Format 1 did not tell the steps that call a sub-make from others.
        let key = Key {
            calls_make: false,
            ..key.clone()
        };
        self.log.record(&key).filter(|first| first.text.is_none())
    }

    /// How the step differs from its record. The `excused` sources and dependents do not count.
    fn compare(
        &mut self,
        key: &Key,
        recipe: &Recipe,
        shell: &Shell,
        time: Time,
        excused: &FxHashSet<String>,
    ) -> Option<Change> {
        let epoch = shell.config.files.epoch();
        self.inputs.enter(epoch);
        if self.refreshed != Some(epoch) {
            self.refreshed = Some(epoch);
            self.log.refresh();
        }
        let Some(record) = self.find_record(key) else {
            return Some(Change::Unknown);
        };
        if record.commands != recipe.digest() {
            let difference = |old: String| Difference::between(&old, &recipe.text());
            return Some(Change::Commands(record.text.map(difference)));
        }
        if record.time != time.0 {
            return Some(Change::Replaced);
        }
        for (name, old) in &record.variables {
            let new = self.start.environment.get(name).unwrap_or_default();
            if new != old {
                let difference = Difference::between(old, new);
                return Some(Change::Variable(name.clone(), difference));
            }
        }
        if let Some(name) = record.unsettled.first() {
            return Some(Change::Unsettled(name.clone()));
        }
        for &address in &record.inputs {
            match self.inputs.change(&self.log, address) {
                Some(Change::Input(Role::Source | Role::Dependent, name))
                    if excused.contains(&name) => {}
                Some(change) => return Some(change),
                None => {}
            }
        }
        if self.observes && !record.observed {
            return Some(Change::Unobserved);
        }
        if record.text.is_none() {
            return self.compare_format_1(&record, recipe, shell);
        }
        None
    }

    /// Such a record has no versions, so only a file that is newer than the target counts.
    fn compare_format_1(&self, record: &Record, recipe: &Recipe, shell: &Shell) -> Option<Change> {
        let built = Time(record.time);
        for header in &record.headers {
            let time = Stamp::of(&self.inputs.path(header)).time();
            if time.is_none_or(|time| time > built) {
                return Some(Change::Input(Role::Header, header.clone()));
            }
        }
        let mut precompiled = recipe.precompiled_headers(shell).into_iter();
        let newer = precompiled.find(|path| Stamp::of(path).time() > Some(built))?;
        Some(Change::Input(Role::Precompiled, self.inputs.name(&newer)))
    }

    /// Notes that a step is about to run.
    pub fn expect(&mut self, shell: &Shell, step: &Step) {
        self.directories
            .insert((step.target, step.part), shell.directory.clone());
    }

    /// Records a step whose commands have succeeded, if they have left a file.
    pub fn record(
        &mut self,
        makefile: &Makefile,
        shell: &Shell,
        step: &Step,
        dependents: &[Dependent],
        reads: &Reads,
    ) {
        let mut shell = shell.clone();
        if let Some(directory) = self.directories.remove(&(step.target, step.part)) {
            shell.directory = directory;
        }
        let locate = |name| {
            let spelling = makefile.names.spelling(name);
            shell.config.files.locate(&shell.directory, spelling).ok()
        };
        let Some(target) = locate(step.target) else {
            return;
        };
        let Stamp::File(time) = Stamp::of(&target) else {
            return;
        };
        let recipe = Recipe::of(makefile, &shell, step);
        let value = |name: &str| {
            self.start
                .environment
                .get(name)
                .unwrap_or_default()
                .to_owned()
        };
        let variables = reads.variables.iter();
        let record = Record {
            key: self.key(makefile, &shell, step, &recipe),
            time: time.0,
            commands: recipe.digest(),
            text: Some(recipe.text()),
            variables: variables.map(|name| (name.clone(), value(name))).collect(),
            observed: self.observes,
            ..Record::default()
        };
        self.confirmed.push((record.key.clone(), record.time));
        let may_hide_compile = !reads.has_compile && !record.key.calls_make;

        self.log.refresh();
        let earlier = self.find_record(&record.key);
        let is_partial = self.partial.remove(&(step.target, step.part));
        let sight = reads.seen.as_ref().map(|seen| seen.sight);
        let mut recording = Recording::new(record, &target, &self.log, &mut self.inputs);
        recording.add_reads(reads);
        let mut gaps = reads.gaps.clone();
        for dependent in dependents {
            let Some(path) = locate(dependent.name) else {
                continue;
            };
            if may_hide_compile {
                gaps.extend(recording.guess_headers(&path, reads, &shell.config));
            }
            recording.add_dependent(&path, dependent.has_rule);
        }
        if let Some(seen) = &reads.seen {
            recording.add_seen(seen, reads);
        }
        if let Some(earlier) = earlier {
            if is_partial || sight < Some(Sight::Partial) {
                recording.keep_seen_from(&earlier);
            }
            if is_partial {
                recording.keep_from(earlier);
            }
        }
        let entries = recording.finish();
        let saved = self.log.append(&entries);
        self.warn_once(saved);
        if sight != Some(Sight::Whole) {
            self.report_gaps(makefile, step, &gaps);
        }
    }

    /// Ends a build in which commands have run. It accepts what later steps did to its targets, as
    /// `mt` does to a program, and then also what they did to those targets' dependents.
    pub fn finish(&mut self, shell: &Shell) {
        self.log.refresh();
        let mut entries = Vec::new();
        for (key, confirmed_time) in &self.confirmed {
            let confirmed_time = *confirmed_time;
            let root = self.inputs.files().root();
            let path = shell.config.files.locate(root, &key.target);
            let Some(time) = path.ok().and_then(|path| Stamp::of(&path).time()) else {
                continue;
            };
            if time.0 == confirmed_time {
                continue;
            }
            // A sub-make may have built the target again, and has then made its own record.
            let record = self.find_record(key);
            let Some(mut record) = record.filter(|record| record.time == confirmed_time) else {
                continue;
            };
            record.time = time.0;
            for address in &mut record.inputs {
                let Some(mut input) = self.log.input(*address) else {
                    continue;
                };
                if input.role == Role::Dependent
                    && Stamp::of(&self.inputs.path(&input.name)).time() > Some(Time(confirmed_time))
                {
                    input = self.inputs.by_time(input.name, input.role);
                    *address = input.address();
                }
                entries.push(Entry::Input(input));
            }
            entries.push(Entry::Record(record));
        }
        if !entries.is_empty() {
            let saved = self.log.append(&entries);
            self.warn_once(saved);
        }
    }

    /// Takes the records that this run has made or found true.
    pub fn take_confirmed(&mut self) -> Confirmed {
        Confirmed {
            shell: self.start.clone(),
            keys: self.confirmed.drain(..).map(|(key, _)| key).collect(),
        }
    }

    fn key(&self, makefile: &Makefile, shell: &Shell, step: &Step, recipe: &Recipe) -> Key {
        // Targets are named from the build directory, wherever a `cd` has led.
        let files = self.inputs.files();
        let directory = files.relative(&shell.directory, 0).unwrap_or_default();
        let target = files.locate(&directory, makefile.names.spelling(step.target));
        Key {
            target: name::key(&target),
            part: step.part.unwrap_or(0),
            calls_make: recipe.calls_make(&shell.config),
        }
    }

    /// Warns once of each kind of gap, since one rule may have it for hundreds of targets.
    fn report_gaps(&mut self, makefile: &Makefile, step: &Step, gaps: &[Gap]) {
        for gap in gaps {
            if self.reported_gaps.insert(discriminant(gap)) {
                let target = makefile.names.spelling(step.target).to_owned();
                let warning =
                    Diagnostic::from(Problem::HeadersNotFollowed(target, gap.to_string()));
                self.console
                    .report(&warning.at(makefile.location(step.position)));
            }
        }
    }

    /// A log that cannot be written costs a rebuild next time, and does not stop this build.
    fn warn_once(&mut self, saved: io::Result<()>) {
        if let Err(error) = saved
            && !self.has_failed_to_save
        {
            self.has_failed_to_save = true;
            self.console
                .report(&Problem::StateNotSaved(error.to_string()).into());
        }
    }
}

/// OpenSSL's rules for its own makefile always fail, so a mere guess must not run them.
fn unless_guess(change: Change, makefile: &Makefile, step: &Step) -> Option<Change> {
    let is_guess = matches!(
        change,
        Change::Unknown | Change::Unobserved | Change::Replaced
    );
    if is_guess && configures(makefile, step) {
        None
    } else {
        Some(change)
    }
}

/// Whether the step makes a makefile, or a dependent of one.
fn configures(makefile: &Makefile, step: &Step) -> bool {
    let names = &makefile.names;
    let target = names.node(step.target);
    let files = makefile
        .sources
        .rows()
        .iter()
        .filter_map(|source| source.file.as_ref());
    files
        .filter_map(|file| names.find(&name::key(file)))
        .any(|source| {
            let dependents = makefile
                .blocks_of(source)
                .flat_map(|block| &makefile.dependents[block.dependents]);
            let mut named = dependents.filter_map(|dependent| dependent.name());
            source == target || named.any(|name| names.node(name) == target)
        })
}
