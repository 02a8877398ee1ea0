//! Ties `--track` and `--explain` to the steps of a build.

use super::driver::Build;
use super::staleness::Staleness;
use super::tracking::{self, Change, Key};
use crate::diagnostic::Problem;
use crate::exec::includes::Includes;
use crate::host::name;
use crate::host::stamp::Stamp;
use crate::lower::{Expander, FileNames, Step};

/// How many newer dependents an explanation names.
const NAMED_DEPENDENTS: usize = 3;

impl Build<'_> {
    fn key(&self, step: &Step) -> Key {
        let directory = self.file_table.relative(&self.shell.directory, 0).unwrap_or_default();
        let target =
            self.file_table.locate(&directory, self.lowering.makefile.names.spelling(step.target));
        (name::key(&target), step.part.unwrap_or(0))
    }

    /// Identifies the step's commands as they are for a full build, whatever is stale now.
    fn digest(&self, step: &Step) -> u64 {
        let makefile = &self.lowering.makefile;
        let directory = self.shell.config.files.windows_name(&self.shell.directory);
        let name_inline_file = &mut |_| "<<".to_owned();
        let lines = Expander::new(makefile, &directory, name_inline_file)
            .commands(step, &FileNames::of(makefile, step, &step.inputs));
        tracking::digest(&lines.unwrap_or_default())
    }

    /// What `--track` knows to have changed for a target that is otherwise up to date.
    pub(super) fn tracked_change(&mut self, step: &Step, verdict: &Staleness) -> Option<Change> {
        let (Some(_), Stamp::File(time)) = (&self.tracker, verdict.before) else { return None };
        let (key, digest) = (self.key(step), self.digest(step));
        let change = self.tracker.as_mut()?.change(key, time, digest)?;
        let is_guess = matches!(change, Change::Unknown | Change::Replaced);
        (!(is_guess && self.configures(step))).then_some(change)
    }

    /// Whether the step makes a makefile, or a dependent of one. OpenSSL's such rules always fail.
    fn configures(&self, step: &Step) -> bool {
        let makefile = &self.lowering.makefile;
        let (names, own) = (&makefile.names, makefile.names.node(step.target));
        let files = makefile.sources.rows().iter().filter_map(|source| source.file.as_ref());
        files.filter_map(|file| names.find(&name::key(file))).any(|node| {
            let mut dependents =
                makefile.blocks_of(node).flat_map(|it| &makefile.dependents[it.dependents]);
            node == own || dependents.any(|it| it.name().is_ok_and(|name| names.node(name) == own))
        })
    }

    /// Records a step whose commands have succeeded.
    pub(super) fn track(&mut self, step: &Step, includes: &Includes) {
        let stamp = self.disk.stamp(&self.lowering.makefile.names, step.target);
        if let (Some(_), Stamp::File(time), false) = (&self.tracker, stamp, step.switches.dry_run) {
            let (key, digest) = (self.key(step), self.digest(step));
            let outcome =
                self.tracker.as_mut().map(|it| it.record(key, time, digest, &includes.take()));
            self.note_tracking_fault(outcome);
        }
    }

    /// Ends tracking, when commands have run.
    pub(super) fn settle_tracking(&mut self) {
        let (files, root) = (&self.shell.config.files, self.file_table.root());
        let time_of = |target: &str| Stamp::of(&files.locate(root, target).ok()?).time();
        let outcome = self.tracker.as_mut().map(|tracker| tracker.settle(time_of));
        self.note_tracking_fault(outcome);
    }

    /// State that cannot be written costs a rebuild next time, and does not stop this one.
    fn note_tracking_fault(&mut self, outcome: Option<std::io::Result<()>>) {
        if let Some(Err(error)) = outcome
            && !std::mem::replace(&mut self.tracking_has_failed, true)
        {
            self.console.report(&Problem::StateNotSaved(error.to_string()).into());
        }
    }

    /// Why a step's commands are about to run.
    pub(super) fn reason(&self, verdict: &Staleness, change: Option<&Change>) -> String {
        let names = &self.lowering.makefile.names;
        let newer = verdict.newer.iter().take(NAMED_DEPENDENTS);
        let listed =
            newer.map(|&name| format!("'{}'", names.spelling(name))).collect::<Vec<_>>().join(", ");
        match (change, verdict.newer.len()) {
            (Some(change), _) => change.to_string(),
            _ if !verdict.before.exists() => "it does not exist".to_owned(),
            _ if self.options.always => "/A was given".to_owned(),
            (_, 0) => "its :: block has no dependents".to_owned(),
            (_, 1) => format!("{listed} is newer"),
            (_, ..=NAMED_DEPENDENTS) => format!("{listed} are newer"),
            (_, count) => format!("{listed} and {} more are newer", count - NAMED_DEPENDENTS),
        }
    }
}
