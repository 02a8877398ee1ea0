//! What a session is asked to do, and the options that no dialect needs to see.

use std::path::Path;

use super::Variation;
use crate::diagnostic::{Problem, Result};
use crate::emit::{Omission, Templates};
use crate::toolchain;

/// What a run does with its makefiles.
#[derive(Debug)]
pub enum Task {
    Build {
        /// The file for a trace of the jobs.
        trace: Option<String>,
        /// Whether the trace may replace a file that is no trace of ours.
        force: bool,
    },
    /// Lists the targets, with the pattern that is the option's value.
    ListTargets(Option<String>),
    /// Says what the makefiles make of this name.
    Why(String),
    /// Writes a frozen object.
    Freeze(OutputOptions),
    /// Writes a translation in the format of this name.
    Translate {
        format: String,
        output: OutputOptions,
    },
}

/// How a translation or a frozen object is written.
#[derive(Debug, Default)]
pub struct OutputOptions {
    /// The file, if the user names one. `-` is standard output.
    pub file: Option<String>,
    /// The directory of the user's templates.
    pub templates: Option<String>,
    /// Whether to refuse a translation that approximates something or calls nmake.
    pub strict: bool,
    /// Whether to replace a file that nmake did not generate.
    pub force: bool,
    /// The macros that stay switches, if any do.
    pub variation: Option<Variation>,
    /// Whether the translation is final: it must need neither nmake nor the makefiles.
    pub detach: bool,
    /// Whether a final translation may lack the targets that would call nmake.
    pub prune: bool,
    /// What a picture of the graph leaves out.
    pub omission: Omission,
}

impl OutputOptions {
    /// Whether the user asks for standard output.
    pub(super) fn is_stream(&self) -> bool {
        self.file.as_deref() == Some("-")
    }

    /// The templates for a run in `directory`.
    pub(super) fn load_templates(&self, directory: &Path) -> Result<Templates> {
        let own = self
            .templates
            .as_ref()
            .map(|templates| directory.join(templates));
        if let Some(path) = &own
            && !path.is_dir()
        {
            return Err(Problem::DirectoryNotFound(path.display().to_string()).into());
        }
        Ok(Templates::new(own))
    }
}

/// What the command line says of the toolchain. `nmake.toml` fills in the rest.
#[derive(Clone, Debug, Default)]
pub struct ToolchainOptions {
    pub name: Option<toolchain::Name>,
    pub arch: Option<toolchain::Arch>,
    pub sysroot: Option<String>,
}
