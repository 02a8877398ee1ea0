//! Brings goals up to date: takes the steps that lowering gives, judges each by the times of its
//! files, and has [`crate::exec`] run the commands of the stale ones.
//!
//! | Part | Its job |
//! | --- | --- |
//! | `driver` | the loop of one invocation of make |
//! | `calling_recipe`, `call_line`, `sub_make` | bring a recursive call's invocation into the build |
//! | `cursor` | the build's place in serial order, and its one scheduler |
//! | `project` | all the invocations, as that scheduler sees them |
//! | `steps`, `checker` | one makefile's lowering, staleness and jobs |
//! | `stated` | what the makefiles state, for the report of `--observe` |
//! | `scope`, `transcript` | what a failure stops, and in which order messages are shown |

mod actions;
mod call_line;
mod calling_recipe;
mod checker;
mod cursor;
mod driver;
mod hindrances;
mod invocation;
mod live;
mod options;
mod overlap;
mod project;
mod remarks;
mod scope;
mod staleness;
mod stated;
mod steps;
mod sub_make;
mod task;
#[cfg(all(test, unix))]
mod tests;
mod touch;
mod track_log;
mod tracking;
mod transcript;

use std::sync::{Arc, OnceLock};

use self::cursor::Cursor;
use self::driver::Driver;
use self::invocation::Invocation;
use self::options::Mode;
pub use self::options::Options;
use self::stated::Stated;
use self::steps::Steps;
pub use self::sub_make::SubMakes;
use self::transcript::{Speaker, Transcript};
use crate::access::observed::Record;
use crate::access::{FileTable, audit};
use crate::diagnostic::Result;
use crate::dialect::Frontend;
use crate::exec::{JobRunner, Timeline};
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

impl BuildStatus {
    pub fn exit_code(self) -> u8 {
        match self {
            Self::Complete => 0,
            Self::Incomplete => 1,
            Self::Stale => 255,
        }
    }
}

/// What one invocation of make is to build.
pub struct Request {
    /// Its first makefile, as it was spelled.
    pub name: String,
    pub makefile: Makefile,
    pub goals: Vec<Id<Name>>,
    /// Where the first command starts.
    pub shell: Shell,
    pub options: Options,
}

/// What a build works with.
pub struct Services<'a> {
    pub runner: &'a mut dyn JobRunner,
    pub frontend: &'a dyn Frontend,
    /// Without this, each recursive call is a process.
    pub sub_makes: Option<&'a dyn SubMakes>,
    pub timeline: Option<&'a Timeline>,
    /// What `--observe` has seen the steps touch.
    pub record: Option<&'a Arc<Record>>,
    /// Where an observed build leaves what its makefiles state.
    pub stated: Option<&'a OnceLock<audit::Graph>>,
}

/// Builds the goals from left to right.
pub fn run(request: Request, services: Services<'_>) -> Result<BuildStatus> {
    let Request {
        name,
        makefile,
        goals,
        shell,
        options,
    } = request;
    let Services {
        runner,
        frontend,
        sub_makes,
        timeline,
        record,
        stated,
    } = services;
    let transcript = Transcript::new(frontend);
    let files = FileTable::new(shell.config.clone(), shell.directory.clone()).with_record(record);
    let mut cursor = Cursor::new(files, runner, &transcript, timeline);
    let project = cursor.project();
    let steps =
        Steps::new(makefile, shell, options, project.promises(), &transcript).with_record(record);
    let root = project.add(Invocation::new(steps, Speaker::default(), 0, None));
    if let Some(record) = record
        && stated.is_some()
        && options.mode() == Mode::Build
    {
        project.start_stating(Stated::new(record.clone()));
    }
    project.state(root, |stated, steps| {
        stated.add_invocation(&name, steps, None);
    });

    let built = Driver::new(&mut cursor, sub_makes, root)
        .run(&goals)
        .and_then(|()| cursor.finish_tasks());
    transcript.finish();
    frontend.progress(None);
    cursor.project().finish();
    built?;
    if let (Some(graph), Some(stated)) = (stated, cursor.project().take_stated()) {
        graph.get_or_init(|| stated.finish());
    }
    let root = cursor.invocation(root);
    match root.take_error() {
        Some(error) => Err(error),
        None => Ok(root.steps().status()),
    }
}
