//! Why a parallel build ran a step alone or waited, and what the user can do about it.

use super::overlap::Footprint;
use super::steps::Steps;
use crate::access::Cause;
use crate::diagnostic::Origin;
use crate::exec::Hindrance;
use crate::ir::{Id, Name};
use crate::lower::Step;

pub enum Stall {
    /// Not all that a command touches is known.
    Barrier(Cause, Option<Origin>),
    /// A call of make that is left to a process.
    Process(Option<Origin>),
    /// A line that calls make has a redirection, or a command that touches files.
    Redirected(Option<Origin>),
    LastingDirectory,
    Live,
    DryRun,
    WholeBatch,
    NotParallel,
    /// The step overlaps, but every later compile waits for it.
    Generates,
    /// The step overlaps, but only runs of the same program.
    UnknownProgram,
    Missing(Id<Name>),
    Rule,
    Removal,
    Staleness,
    /// A line that calls make has another use for the disk, or for the call's exit code.
    CallLine(Option<Origin>),
    /// A sub-make's makefile depends on this file.
    Makefile(Option<Origin>, String),
    /// It may depend on anything, since it runs commands or cannot be read yet.
    Reading(Option<Origin>),
}

impl Stall {
    /// How a step that overlaps holds back later ones that do not declare it.
    pub fn of_overlapping(footprint: &Footprint) -> Option<Self> {
        if footprint.effects().unknown_program.is_some() {
            Some(Self::UnknownProgram)
        } else if footprint.effects().generates {
            Some(Self::Generates)
        } else {
            None
        }
    }

    pub fn of(&self, steps: &Steps<'_>, step: Option<&Step>) -> Hindrance {
        let makefile = steps.makefile();
        let line = match self {
            Self::Barrier(_, line)
            | Self::Process(line)
            | Self::Redirected(line)
            | Self::CallLine(line)
            | Self::Makefile(line, _)
            | Self::Reading(line) => line.clone(),
            _ => None,
        };
        let (cause, remedy) = match self {
            Self::Barrier(cause, _) => (cause.to_string(), cause.remedy()),
            Self::Missing(name) => (
                format!(
                    "'{}' has no rule, and an earlier step may make it",
                    makefile.names.spelling(*name)
                ),
                "give it a line that depends on the target which makes it".to_owned(),
            ),
            Self::Makefile(_, file) => (
                format!("the called makefile depends on '{file}', which an earlier step may write"),
                "make that file before the steps that take long".to_owned(),
            ),
            other => {
                let (cause, remedy) = other.fixed_words();
                (cause.to_owned(), remedy.to_owned())
            }
        };
        Hindrance {
            directory: steps.home().to_owned(),
            origin: line.or_else(|| step.map(|step| makefile.origin(step.position))),
            cause,
            remedy,
        }
    }

    fn fixed_words(&self) -> (&'static str, &'static str) {
        match self {
            Self::Process(_) => (
                "it calls make in a way that needs a process of its own",
                "leave out any other program, inline file, long option or second nmake.toml",
            ),
            Self::Redirected(_) => (
                "its call of make is redirected, or shares a line with a command that touches files",
                "give the call a line of its own, with no pipe or redirection",
            ),
            Self::LastingDirectory => (
                "its cd holds for the steps after it",
                "write `cd dir && command` on one line",
            ),
            Self::Live => (
                "its commands are not known until it runs",
                "move the tests out of the script, or into a batch file of a later step",
            ),
            Self::DryRun => ("its commands are only shown", "leave out /N"),
            Self::WholeBatch => (
                "the parts of its batch would share a file or a variable",
                "pass /Y, or write the rule with one colon",
            ),
            Self::NotParallel => (
                "its makefile has .NOTPARALLEL",
                "remove that line, if the steps may overlap",
            ),
            Self::Generates => (
                "it writes a file that any later compile may include",
                "name it earlier among the dependents, or after the objects",
            ),
            Self::UnknownProgram => (
                "it may write files that it does not name",
                "describe its program in nmake.toml",
            ),
            Self::Rule => (
                "its rule depends on a source that an earlier step may write",
                "give that source a line that depends on the target which makes it",
            ),
            Self::Removal => (
                "it deletes files that later steps may look for",
                "move the deletion to the last step",
            ),
            Self::Staleness => (
                "later steps depend on whether its set or its call of make runs",
                "move that line to a pseudotarget",
            ),
            Self::CallLine(_) => (
                "the rest of the line depends on what earlier steps or its call do",
                "give the call a line of its own",
            ),
            _ => (
                "the called makefile runs commands while it is read, or is not there yet",
                "pass the results of its [commands] as macros",
            ),
        }
    }
}
