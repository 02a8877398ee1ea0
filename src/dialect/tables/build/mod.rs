//! Brings goals up to date: takes the steps that lowering gives, judges each by the times of its
//! files, and has [`crate::exec`] run the commands of the stale ones.

mod actions;
mod checker;
mod driver;
mod live;
mod options;
mod overlap;
mod remarks;
mod staleness;
mod steps;
mod task;
#[cfg(all(test, unix))]
mod tests;
mod touch;
mod track_log;
mod tracking;

use self::driver::Build;
use self::options::Mode;
pub use self::options::Options;
use crate::diagnostic::{Console, Result};
use crate::exec::JobRunner;
use crate::ir::{Id, Makefile, Name};
use crate::shell::Shell;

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

/// Builds the goals from left to right. `shell` is where the first command starts.
pub fn run(
    makefile: Makefile,
    goals: &[Id<Name>],
    shell: Shell,
    options: &Options,
    runner: &mut dyn JobRunner,
    console: &dyn Console,
) -> Result<BuildStatus> {
    if options.mode() == Mode::Touch {
        touch::goals(&makefile, goals, &shell, console)?;
        return Ok(BuildStatus::Complete);
    }
    Build::new(makefile, shell, options, runner, console).run(goals)
}
