//! `--track`: finds the steps whose commands or headers have changed, from the [`TrackLog`] of
//! earlier builds.

use std::io;
use std::path::PathBuf;

use super::track_log::{self, Change, Key, TrackLog};
use crate::access::FileTable;
use crate::diagnostic::{Console, Problem};
use crate::host::name;
use crate::host::stamp::{Stamp, Time};
use crate::ir::Makefile;
use crate::lower::{Expander, FileNames, Step};
use crate::shell::Shell;

/// In each method, `shell` is where the step's commands would start.
pub struct Tracker<'a> {
    log: TrackLog,
    /// Names targets from the build directory, wherever a `cd` has led.
    files: FileTable,
    console: &'a dyn Console,
    has_warned: bool,
}

impl<'a> Tracker<'a> {
    pub fn load(shell: &Shell, console: &'a dyn Console) -> Self {
        Self {
            log: TrackLog::load(&shell.directory),
            files: FileTable::new(shell.config.clone(), shell.directory.clone()),
            console,
            has_warned: false,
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
        let key = self.key(makefile, shell, step);
        let change = self.log.change(key, time, digest(makefile, shell, step))?;
        // OpenSSL's rules for its own makefile always fail, so a guess must not run them.
        let is_guess = matches!(change, Change::Unknown | Change::Replaced);
        if is_guess && configures(makefile, step) {
            None
        } else {
            Some(change)
        }
    }

    /// Notes that a command has run, and may have written headers.
    pub fn forget_times(&mut self) {
        self.log.forget_times();
    }

    /// Records a step whose commands have read `headers`, and left a target from `time`.
    pub fn record(
        &mut self,
        makefile: &Makefile,
        shell: &Shell,
        step: &Step,
        time: Time,
        headers: &[PathBuf],
    ) {
        let key = self.key(makefile, shell, step);
        let saved = self
            .log
            .record(key, time, digest(makefile, shell, step), headers);
        self.warn_once(saved);
    }

    /// Ends a build in which commands have run.
    pub fn finish(&mut self, shell: &Shell) {
        let root = self.files.root();
        let time_of =
            |target: &str| Stamp::of(&shell.config.files.locate(root, target).ok()?).time();
        let saved = self.log.accept_later_changes(time_of);
        self.warn_once(saved);
    }

    fn key(&self, makefile: &Makefile, shell: &Shell, step: &Step) -> Key {
        let directory = self.files.relative(&shell.directory, 0).unwrap_or_default();
        let target = self
            .files
            .locate(&directory, makefile.names.spelling(step.target));
        (name::key(&target), step.part.unwrap_or(0))
    }

    /// A log that cannot be written costs a rebuild next time, and does not stop this build.
    fn warn_once(&mut self, saved: io::Result<()>) {
        if let Err(error) = saved
            && !self.has_warned
        {
            self.has_warned = true;
            self.console
                .report(&Problem::StateNotSaved(error.to_string()).into());
        }
    }
}

/// Identifies the step's commands as they are for a full build, whatever is stale now.
fn digest(makefile: &Makefile, shell: &Shell, step: &Step) -> u64 {
    let directory = shell.config.files.windows_name(&shell.directory);
    let name_inline_file = &mut |_| "<<".to_owned();
    let commands = Expander::new(makefile, &directory, name_inline_file)
        .commands(step, &FileNames::of(makefile, step, &step.inputs));
    track_log::digest(&commands.unwrap_or_default())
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
