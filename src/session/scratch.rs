//! A session's part in `--emit --observe`, which builds a scratch copy and then translates.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::OutputOptions;
use super::destination::Destination;
use crate::access::observed::FILE as RECORD;
use crate::diagnostic::{Problem, Result};
use crate::dialect::Options;
use crate::emit::graph::Graph;
use crate::emit::support_directory;
use crate::exec::ObservationListener;
use crate::host::output::write_whole;
use crate::host::watch::Observation;
use crate::host::{raw_name, tree};
use crate::journal::observed::{BuildLog, Event, Footprint, ObservedBuild};
use crate::shell::print::Host;

#[derive(Debug)]
pub enum ScratchRole {
    /// It builds in the copy, and logs what it does.
    Build {
        log: BuildLog,
        /// The user's tree, which nothing may change.
        protected: Vec<PathBuf>,
    },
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

/// Refuses, before anything is built, a translation that could not be written. Returns what the
/// build of the last such translation made, which no fresh tree has.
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
    let list = std::fs::read(directory.join(outputs_file(destination.file()))).unwrap_or_default();
    let path_of = |name| tree::normalize(&directory.join(raw_name::to_host(name)));
    Ok(raw_name::decode(&list).lines().map(path_of).collect())
}

fn outputs_file(translation: &str) -> String {
    format!("{}/observed-outputs.txt", support_directory(translation))
}

impl Findings {
    /// Gives the graph the list that [`prepare_observed`] reads.
    pub(super) fn list_outputs(&self, graph: &mut Graph, directory: &Path) {
        let mut list = String::new();
        for text in self.build.made() {
            let path = PathBuf::from(&raw_name::to_host(text));
            let left = self.build.log().in_copy(&path);
            if left.is_dir() || (left.is_file() && self.build.products().contains(text)) {
                list.push_str(&raw_name::to_text(tree::way(directory, &path).as_os_str()));
                list.push('\n');
            }
        }
        graph.support.push((outputs_file(&graph.output), list));
    }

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
            Self::Build { log, .. } => Some(log),
            Self::Translate(_) => None,
        }
    }

    pub(super) fn findings(&self) -> Option<&Findings> {
        match self {
            Self::Build { .. } => None,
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
