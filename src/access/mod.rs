//! What an action touches, as far as its commands tell, and the order that follows from that.
//!
//! [`Effects::of`] reads cmd.exe commands without running them. [`Order`] takes the effects of
//! actions in serial order, and says which must wait for which. Running and translating share both.

pub mod audit;
mod barrier;
mod builtins;
mod command_line;
pub mod compilers;
mod default_libraries;
mod directives;
mod embedding;
mod examiner;
mod file_class;
mod file_table;
mod history;
mod imports;
pub mod includes;
pub mod observed;
mod order;
mod programs;
mod recorder;
mod stand_ins;
mod variables;
mod wildcards;

use std::ops::Range;
use std::sync::Arc;

use thin_vec::ThinVec;

pub use self::barrier::{Barrier, Cause};
pub use self::command_line::gather as gather_arguments;
pub use self::default_libraries::DefaultLibraries;
use self::examiner::Examiner;
pub use self::file_class::FileClass;
pub use self::file_table::{FileId, FileTable};
use self::observed::{Observed, StepKey};
pub use self::order::{Order, StepId, Wait};
use self::stand_ins::StandIns;
use crate::action::{Command, Kind, Setting};
use crate::host::Environment;
use crate::shell::catalog::Description;
pub use crate::shell::catalog::{Tool, ToolUse};

/// How much of what an action touches is listed. Later values know less.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Knowledge {
    /// Every file is listed.
    #[default]
    Complete,
    /// It may read or delete other files.
    UnknownAccess,
    /// It may also write other files.
    UnknownWrites,
}

/// The files that an action touches. A plan keeps these for every step, so a list that is mostly
/// empty is a thin one.
#[derive(Clone, Debug, Default)]
pub struct Accesses {
    pub knowledge: Knowledge,
    pub reads: Vec<FileId>,
    pub writes: Vec<FileId>,
    /// What is ordered as if written, but need not exist afterwards.
    pub may_write: ThinVec<FileId>,
    /// The files that it deletes or renames.
    pub removes: ThinVec<FileId>,
    /// The directories that it makes.
    pub made_directories: ThinVec<FileId>,
    /// The other directories that it writes into.
    pub needed_directories: Vec<FileId>,
    /// The groups that it is a member of, such as the steps that write a library. Members overlap.
    pub joins: ThinVec<FileId>,
    /// The groups whose earlier members it waits for, since it may read what any of them writes.
    pub awaits: ThinVec<FileId>,
}

impl Accesses {
    /// The files that it may write or delete.
    pub fn changed(&self) -> impl Iterator<Item = FileId> {
        let lists = [&self.writes[..], &self.may_write, &self.removes];
        lists.into_iter().flatten().copied()
    }
}

/// What an action's commands do to its target. Later values are stronger evidence of a file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum TargetUse {
    /// They do not name it, so they are there for some other effect.
    #[default]
    Unnamed,
    /// They hand its name to a program that we do not know.
    Mentioned,
    Written,
}

/// One run of a compiler.
#[derive(Clone, Debug)]
pub struct Compile {
    /// The index of the command that holds it.
    pub command: usize,
    pub tool: Tool,
    pub description: Arc<Description>,
    /// The program's name, without quotes.
    pub program: String,
    /// The arguments, with those of response files and of variables such as `CL`.
    pub arguments: Vec<String>,
    /// Where it runs, from the build directory.
    pub directory: String,
    /// The bytes of the program's name in its command, with stand-ins for the pieces.
    pub span: Option<Range<usize>>,
    /// Whether a launcher, such as ccache or wine, stands before it.
    pub is_launched: bool,
    /// Whether its standard output goes to a file or a pipe, or it runs in a loop.
    pub is_redirected: bool,
    /// The variables that it sees. Only [`compilers::examine`] keeps them.
    pub environment: Option<Box<Environment>>,
}

impl Compile {
    /// What the arguments ask for. It is worked out anew, since big builds keep many compiles.
    pub fn usage(&self) -> ToolUse {
        self.description.examine(&self.arguments)
    }
}

/// What an action does.
#[derive(Clone, Debug, Default)]
pub struct Effects {
    pub accesses: Accesses,
    pub target_use: TargetUse,
    /// Whether it writes something that a later compile could include.
    pub generates: bool,
    /// Whether it may include generated files without naming them.
    pub includes: bool,
    /// Whether it changes, beside its target, something that an earlier compile could include.
    pub changes_headers: bool,
    /// What stands for its unknown programs, if it has any.
    pub unknown_program: Option<FileId>,
    /// Whether it may overlap others though it does not make its target, as an `echo` may.
    pub only_touches_files: bool,
    /// Whether it may make files that [`Accesses::writes`] lacks, even if it is no barrier.
    pub has_unlisted_writes: bool,
    /// Whether it runs a generator, such as midl, none of whose outputs is certain.
    pub has_only_possible_writes: bool,
    /// For each extension that it may write any file with, [`FileTable::writers_of_extension`].
    pub unnamed_outputs: ThinVec<FileId>,
    /// The response files that are not among its inline files.
    pub response_files: ThinVec<FileId>,
    /// Whether it deletes anything, listed or not.
    pub deletes: bool,
    pub compiles: Vec<Compile>,
    /// The last linker or archiver that it runs.
    pub linker: Option<Tool>,
    /// What its link may read without naming it, where the objects can tell that beforehand.
    pub default_libraries: Option<Box<DefaultLibraries>>,
    /// Outputs that a tool names after a source, each with that source.
    pub implied: ThinVec<(FileId, FileId)>,
    /// The one of those that has the target's name in another directory, as `cl /c ..\a.c` leaves
    /// `a.obj` where the makefile expects `..\a.obj`.
    pub misplaced_target: Option<FileId>,
    /// The indices of the commands that call nmake.
    pub calls: ThinVec<usize>,
    /// The indices of the commands that only make a directory if it is missing.
    pub guarded_mkdirs: ThinVec<usize>,
    /// Where a lasting `cd` leaves the actions after it.
    pub moves_to: Option<String>,
    /// Whether it has a lasting `set`.
    pub sets_variables: bool,
    /// The first command that knowledge is least of.
    pub unknown: Option<Box<Barrier>>,
    /// Whether a second run would start from what the first has changed, as after `>>` or `move`.
    pub builds_on_itself: bool,
    /// What the record of `--observe` says of it, if there is a record.
    pub observed: Option<Box<Observed>>,
}

/// What an action declares, and where it starts.
pub struct Declared<'a> {
    /// The directory, from the build directory.
    pub directory: &'a str,
    pub target: FileId,
    pub inputs: &'a [FileId],
    /// The variables that it starts from, and the changes to them before its first command.
    pub environment: &'a Environment,
    pub settings: &'a [Setting],
}

impl Effects {
    /// Examines cmd.exe commands.
    pub fn of(commands: &[Command], declared: &Declared<'_>, files: &mut FileTable) -> Self {
        let stand_ins = StandIns::new(commands);
        let examiner = Examiner::new(commands, &stand_ins, declared, files);
        examiner.examine().finish()
    }

    /// [`Self::of`], with what [`FileTable::record`] has under the `keys` of the commands.
    pub fn of_step(
        commands: &[Command],
        declared: &Declared<'_>,
        keys: Vec<StepKey>,
        files: &mut FileTable,
    ) -> Self {
        let Some(mut evidence) = files.take_evidence() else {
            return Self::of(commands, declared, files);
        };
        let stand_ins = StandIns::new(commands);
        let mut recorder = Examiner::new(commands, &stand_ins, declared, files).examine();
        evidence.add(keys, &mut recorder);
        let effects = recorder.finish();
        files.restore_evidence(evidence);
        effects
    }

    /// [`Self::of`], where each program that reads headers counts as a compile, as midl does.
    fn for_tracking(commands: &[Command], declared: &Declared<'_>, files: &mut FileTable) -> Self {
        let stand_ins = StandIns::new(commands);
        let examiner = Examiner::new(commands, &stand_ins, declared, files);
        examiner.for_tracking().examine().finish()
    }

    /// Whether nothing may overlap the action. Commands that do not make their target may be
    /// there for some other effect, on which later actions may rely.
    pub fn is_barrier(&self) -> bool {
        self.has_unknown_access()
            || (self.target_use == TargetUse::Unnamed && !self.only_touches_files)
    }

    /// Why nothing may overlap the action, if that is so.
    pub fn barrier(&self) -> Option<Barrier> {
        if !self.is_barrier() {
            return None;
        }
        Some(self.unknown.as_deref().cloned().unwrap_or(Barrier {
            command: 0,
            cause: Cause::TargetNotMade,
        }))
    }

    /// Whether it is harmless to run the commands again, after they have failed at any point.
    pub fn is_repeatable(&self) -> bool {
        self.accesses.knowledge < Knowledge::UnknownWrites && !self.builds_on_itself
    }

    pub fn has_unknown_access(&self) -> bool {
        self.accesses.knowledge >= Knowledge::UnknownAccess
    }

    /// Whether the files that it leaves behind cannot be told before it has run.
    pub fn has_unknown_writes(&self) -> bool {
        self.accesses.knowledge == Knowledge::UnknownWrites || self.has_only_possible_writes
    }

    /// Whether it may make files that [`Accesses::writes`] does not name.
    pub fn writes_unlisted(&self) -> bool {
        self.has_unlisted_writes || self.has_unknown_writes()
    }

    /// Whether it may delete files that [`Accesses::removes`] does not name.
    pub fn removes_unlisted(&self) -> bool {
        self.deletes && self.has_unknown_access()
    }

    /// Whether a header that changes while it runs may be its own doing.
    pub fn may_write_headers(&self) -> bool {
        self.generates || self.unknown_program.is_some() || self.has_unknown_access()
    }

    /// Whether an observed run has shown all that it touches.
    pub fn is_observed(&self) -> bool {
        self.observed.as_ref().is_some_and(|it| it.is_trusted)
    }

    pub fn writes_target(&self) -> bool {
        self.target_use == TargetUse::Written
    }

    /// What the action is for. One that compiles and then links is a link.
    pub fn kind(&self) -> Kind {
        if !self.calls.is_empty() {
            return Kind::SubMake;
        }
        match self.linker {
            Some(tool) if tool.archives() => Kind::Archive,
            Some(_) => Kind::Link,
            None if self.compiles.is_empty() => Kind::Other,
            None => Kind::Compile,
        }
    }
}

#[cfg(all(test, unix))]
mod tests;
