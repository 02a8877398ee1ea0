//! Brings goals up to date: judges each step, and runs the commands of the stale ones.

mod display;
mod driver;
mod live;
mod parallel;
mod recording;
mod schedule;
mod staleness;
mod tracking;

use crate::diagnostic::{Console, Problem, Result};
pub use crate::exec::pool::Limit;
pub use crate::exec::trace::TraceFile;
use crate::host::stamp;
use crate::ir::{Id, Makefile, Name};
use crate::shell::Shell;

/// How to build. The switches that a makefile can change are in its steps instead.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// `/A`: everything is stale.
    pub always: bool,
    /// `/B`: equal times are stale.
    pub equal_is_stale: bool,
    /// `/C`: no remarks.
    pub quiet: bool,
    /// `/K`
    pub keep_going: bool,
    /// `/Q`: run nothing, and only say whether anything is stale.
    pub question: bool,
    /// `/T`
    pub touch: bool,
    /// `/U`: under `/N`, show inline files too.
    pub show_inline_files: bool,
    /// How many jobs may run at once; one if there is none.
    pub limit: Option<Limit>,
    /// Whether steps wait only for their declared dependents.
    pub trust_graph: bool,
    /// Whether a changed command or header makes a target stale.
    pub track: bool,
    /// Whether to say why each target is built.
    pub explain: bool,
    /// Where to write when each job ran.
    pub trace: Option<TraceFile>,
    /// Whether every command is only shown, whatever the makefile says, and `$(MAKE)` too.
    pub runs_nothing: bool,
    /// A command to put before each compiler.
    pub launcher: Option<String>,
}

/// How a build ended that no error stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BuildStatus {
    /// Every goal is up to date.
    Complete,
    /// `/K` went on past a failure.
    Incomplete,
    /// `/Q` found work to do.
    Stale,
}

/// Builds the goals from left to right.
pub fn run(
    makefile: Makefile,
    goals: &[Id<Name>],
    shell: Shell,
    options: &Options,
    console: &dyn Console,
) -> Result<BuildStatus> {
    if options.touch && !options.question && !options.runs_nothing {
        return touch(&makefile, goals, &shell, console).map(|()| BuildStatus::Complete);
    }
    driver::Build::new(makefile, shell, options, console).run(goals)
}

fn touch(
    makefile: &Makefile,
    goals: &[Id<Name>],
    shell: &Shell,
    console: &dyn Console,
) -> Result<()> {
    for &goal in goals {
        let name = makefile.names.spelling(goal);
        let block = makefile.blocks_of(makefile.names.node(goal)).next();
        let path =
            shell.config.files.locate(&shell.directory, name).ok().filter(|path| path.exists());
        let switches = block.map(|block| block.switches).unwrap_or_default();
        let Some(path) = path else {
            // A pseudotarget has no time to change.
            block.ok_or_else(|| Problem::NoWayToMake(name.to_owned()))?;
            continue;
        };
        if !switches.silent {
            console.print(&format!("\ttouch {name}"));
        }
        if !switches.dry_run {
            stamp::touch(&path)
                .map_err(|error| Problem::CannotWrite(name.to_owned(), error.to_string()))?;
        }
    }
    Ok(())
}
