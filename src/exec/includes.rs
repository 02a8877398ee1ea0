//! Takes the lines of `/showIncludes` out of a compiler's output.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use crate::diagnostic::Console;
use crate::host::capture;
use crate::shell::{Shell, ShellError, Streams};

const PREFIX: &[u8] = b"Note: including file:";

/// Collects the headers that a job's compiles read.
#[derive(Clone, Debug, Default)]
pub struct Includes {
    /// The lines that show their headers, each with the directory in which its compiler runs.
    pub lines: Vec<(usize, PathBuf)>,
    found: Arc<Mutex<Vec<PathBuf>>>,
}

impl Includes {
    pub fn take(&self) -> Vec<PathBuf> {
        std::mem::take(&mut self.found.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// Runs a line, and shows all of its output but the headers.
    pub fn run(
        &self,
        text: &str,
        directory: &Path,
        shell: &Shell,
        streams: &Streams,
        console: &dyn Console,
    ) -> Result<i32, ShellError> {
        let failed =
            |error| ShellError::Refused(format!("cannot collect a compiler's output: {error}"));
        let file = Arc::new(tempfile::tempfile().map_err(failed)?);
        let mut shell = shell.clone();
        // cl words the prefix in the user's language otherwise.
        shell.environment.set("VSLANG", "1033");
        let code = shell.run(
            text,
            &Streams { output: Some(file.clone()), is_console: true, ..streams.clone() },
        );
        let mut shown = Vec::new();
        let mut found = self.found.lock().unwrap_or_else(PoisonError::into_inner);
        for line in capture::drain(&file).map_err(failed)?.split_inclusive(|&byte| byte == b'\n') {
            match line.strip_prefix(PREFIX) {
                Some(name) => {
                    let name = shell.config.code_page.decode(name.trim_ascii().to_vec());
                    found.extend(shell.config.files.locate(directory, &name));
                }
                None => shown.extend_from_slice(line),
            }
        }
        console.relay(&shown, &[]);
        code
    }
}
