//! What a build in a scratch copy showed, for the translation that `--emit --observe` makes of it.
//!
//! | Part | Job |
//! | --- | --- |
//! | [`BuildLog`] | Takes the events of every nmake process of the build |
//! | [`ObservedBuild`] | Those events afterwards, as if they had happened in the user's tree |
//! | [`Leftovers`] | The `[commands]` of a reading that must become a step |
//! | [`Recollection`] | Answers a new reading from the facts of a logged one |
//!
//! A path here is an absolute host path, as [`raw_name`] text.

mod build;
mod footprint;
mod generated;
mod leftovers;
mod log;
mod recollection;

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

pub use self::build::ObservedBuild;
pub use self::footprint::Footprint;
pub use self::generated::GeneratedBatch;
pub use self::leftovers::Leftovers;
pub use self::log::BuildLog;
pub use self::recollection::Recollection;
use super::Journal;
use crate::diagnostic::Diagnostic;
use crate::host::raw_name;

/// A path as the log has it.
pub fn path_text(path: &Path) -> String {
    raw_name::to_text(path.as_os_str()).into_owned()
}

/// The reverse of [`path_text`].
pub fn host_path(text: &str) -> PathBuf {
    raw_name::to_host(text).into_owned().into()
}

/// Something that happened in the build.
#[derive(Debug, Serialize, Deserialize)]
pub enum Event {
    Reading(Box<ObservedReading>),
    /// A job has ended.
    Step(Footprint),
    /// The commands for this file did not run, since it was up to date.
    Skipped(String),
    /// A batch file was about to run. Its bytes are `raw_name` text.
    Batch {
        path: String,
        content: String,
    },
    Warning(Diagnostic),
    /// Why `--strict` refuses the build.
    Objection(Diagnostic),
}

/// One invocation of make, and all that the reading of its makefiles learned.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct ObservedReading {
    pub directory: String,
    /// Its makefiles, macros and goals, as a command line.
    pub words: Vec<String>,
    /// Its command line as it was written.
    pub written_words: Vec<String>,
    /// The environment that it started in.
    pub variables: Vec<(String, String)>,
    /// The makefiles that it started from, named or not.
    pub makefiles: Vec<String>,
    pub journal: Journal,
    /// The journal's files, in order.
    pub files: Vec<ReadFile>,
    /// The paths in the copy that the journal names, found or not.
    pub looked_for: Vec<String>,
    /// Its wildcards, and the paths whose existence it or one of its commands tested.
    pub tested: Vec<String>,
    /// What its wildcards matched.
    pub matched: Vec<String>,
    /// What each of the journal's commands touched. `None` in a process that is itself watched.
    pub commands: Option<Vec<Footprint>>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct ReadFile {
    pub path: String,
    /// Its bytes, as `raw_name` text.
    pub content: String,
    /// How many of the reading's commands had run before.
    pub after_commands: usize,
}
