//! `--command`: the way back for a translated recipe that has no form in the other shell.

use crate::diagnostic::{Problem, Result};
use crate::shell::{Shell, Streams};

/// Runs one cmd.exe line and returns its exit code. One that a byte cannot hold becomes 255.
pub fn run(shell: &Shell, line: &str) -> Result<u8> {
    let code = shell.run(line, &Streams::default());
    let code = code.map_err(|error| Problem::Refused(error.to_string()))?;
    Ok(u8::try_from(code).unwrap_or(u8::MAX))
}
