//! The options that hold for a whole build. Those that a makefile can change are in its steps.

use super::BuildStatus;
use crate::dialect::{self, Flags};
use crate::exec::DryRun;

/// What is done about a stale target.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mode {
    /// Its commands run.
    Build,
    /// Its commands are only shown, whatever the makefile says, and `$(MAKE)` too.
    Show,
    /// `/Q`: the build ends, and says that there is work to do.
    Question,
    /// `/T`: no target is judged, and the goals get the current time.
    Touch,
}

/// Which dependents make a target stale.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Rebuild {
    IfNewer,
    /// `/B`
    IfNewerOrEqual,
    /// `/A`
    Always,
}

/// How to build.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    mode: Mode,
    flags: Flags,
    makes_remarks: bool,
    trusts_graph: bool,
    tracks: bool,
    observes: bool,
    explains: bool,
    failure_code: u8,
}

impl Options {
    pub fn new(flags: Flags, common: &dialect::Options, failure_code: u8) -> Self {
        let mode = if flags.contains(Flags::QUESTION) {
            Mode::Question
        } else if flags.contains(Flags::TOUCH) {
            Mode::Touch
        } else {
            Mode::Build
        };
        Self {
            mode,
            flags,
            makes_remarks: true,
            trusts_graph: common.trust_graph,
            tracks: common.track,
            observes: common.observe,
            explains: common.explain,
            failure_code,
        }
    }

    /// Leaves out "is up-to-date", and the times of `/D`.
    pub fn suppress_remarks(&mut self) {
        self.makes_remarks = false;
    }

    /// Makes sure that the build runs no command and changes no file.
    pub fn forbid_commands(&mut self) {
        if self.mode != Mode::Question {
            self.mode = Mode::Show;
        }
    }

    pub(super) fn mode(&self) -> Mode {
        self.mode
    }

    pub(super) fn rebuild(&self) -> Rebuild {
        if self.flags.contains(Flags::ALWAYS_BUILD) {
            Rebuild::Always
        } else if self.flags.contains(Flags::EQUAL_IS_STALE) {
            Rebuild::IfNewerOrEqual
        } else {
            Rebuild::IfNewer
        }
    }

    /// What is shown of a step whose commands do not run.
    pub(super) fn dry_run(&self) -> DryRun {
        if self.flags.contains(Flags::SHOW_INLINE_FILES) {
            DryRun::CommandsAndInlineFiles
        } else {
            DryRun::Commands
        }
    }

    /// Whether a failure gives up only the targets that depend on it.
    pub(super) fn keeps_going(&self) -> bool {
        self.flags.contains(Flags::KEEP_GOING)
    }

    /// The exit code after an error.
    pub(super) fn failure_code(&self) -> u8 {
        self.failure_code
    }

    /// The exit code if a step fails.
    pub(super) fn code_after_failed_step(&self) -> u8 {
        if self.keeps_going() {
            BuildStatus::Incomplete.exit_code()
        } else {
            self.failure_code
        }
    }

    pub(super) fn makes_remarks(&self) -> bool {
        self.makes_remarks
    }

    /// Whether steps wait only for their declared dependents.
    pub(super) fn trusts_graph(&self) -> bool {
        self.trusts_graph
    }

    /// Whether a changed command or header makes a target stale.
    pub(super) fn tracks(&self) -> bool {
        self.tracks
    }

    /// Whether the files that each job touches are noted.
    pub(super) fn observes(&self) -> bool {
        self.observes
    }

    /// Whether to say why each target is built.
    pub(super) fn explains(&self) -> bool {
        self.explains
    }
}
