//! A session's part in `--emit --observe`, which builds a scratch copy and then translates.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::OutputOptions;
use super::destination::Destination;
use crate::access::observed::FILE as RECORD;
use crate::diagnostic::{Problem, Result};
use crate::dialect::Options;
use crate::exec::ObservationListener;
use crate::host::output::write_whole;
use crate::host::watch::Observation;
use crate::journal::observed::{BuildLog, Event, Footprint, ObservedBuild};
use crate::shell::print::Host;

#[derive(Debug)]
pub enum ScratchRole {
    /// It builds in the copy, and logs what it does.
    Build(BuildLog),
    /// It translates the user's tree, with what the build of the copy showed.
    Translate(Box<Findings>),
}

#[derive(Debug)]
pub struct Findings {
    pub build: ObservedBuild,
    /// The top of what was copied, in the user's tree.
    pub root: PathBuf,
    /// The copy of the build directory, as the build left it.
    pub built: PathBuf,
    /// The files and directories of the user's tree that earlier builds have made.
    pub outputs: Vec<PathBuf>,
    /// The options that a regeneration needs beside the usual ones.
    pub options: Vec<String>,
}

/// Refuses, before anything is built, a translation that could not be written.
pub fn prepare_observed(
    format: &str,
    output: &OutputOptions,
    options: &Options,
    directory: &Path,
) -> Result<Vec<PathBuf>> {
    let destination = Destination::new(format, output, directory)?;
    destination.check()?;
    if options.host == Some(Host::Windows) {
        let text = "--emit --observe writes for this machine's shell, not for Windows: build with \
            --observe, and then translate without it";
        return Err(Problem::InvalidLongOption(text.to_owned()).into());
    }
    Ok(Vec::new())
}

impl Findings {
    /// Copies the build's `nmake.observed` to the user's build directory.
    pub(super) fn keep_record(&self, directory: &Path) -> Result<()> {
        // A build that ran no step has none.
        let Ok(bytes) = std::fs::read(self.built.join(RECORD)) else {
            return Ok(());
        };
        let path = directory.join(RECORD);
        if std::fs::read(&path).is_ok_and(|old| old == bytes) {
            return Ok(());
        }
        write_whole(&path, |out| out.write_all(&bytes))
            .map_err(|error| Problem::CannotWrite(RECORD.to_owned(), error.to_string()).into())
    }
}

impl ScratchRole {
    pub(super) fn log(&self) -> Option<&BuildLog> {
        match self {
            Self::Build(log) => Some(log),
            Self::Translate(_) => None,
        }
    }

    pub(super) fn findings(&self) -> Option<&Findings> {
        match self {
            Self::Build(_) => None,
            Self::Translate(findings) => Some(findings),
        }
    }
}

#[derive(Debug)]
struct StepLogger(BuildLog);

pub fn step_logger(log: &BuildLog) -> Arc<dyn ObservationListener> {
    Arc::new(StepLogger(log.clone()))
}

impl ObservationListener for StepLogger {
    fn hear(&self, observation: &Observation) -> std::result::Result<(), Problem> {
        let step = Event::Step(Footprint::of(observation, self.0.copy()));
        self.0.add(&step).map_err(|error| error.problem().clone())
    }
}
