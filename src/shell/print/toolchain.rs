//! How a translation takes the adapters of `--toolchain` along.

use std::io;

use crate::shell::ShellConfig;
use crate::shell::bourne::quote;

/// Names the copy of the adapters while a command runs.
pub(super) const VARIABLE: &str = "MSVC_TOOLS";

/// The sh that every command starts with, in the build directory. The name in it changes with the
/// toolchain, and that is how Ninja knows to build again.
pub fn preamble(config: &ShellConfig, support: &str) -> String {
    let Some(adapters) = &config.adapters else {
        return String::new();
    };
    let start = if support.starts_with('/') {
        ""
    } else {
        "$PWD/"
    };
    let directory = quote(&format!("{support}/{}", adapters.name()));
    format!("export {VARIABLE}; {VARIABLE}={start}{directory}; . \"${VARIABLE}/prompt.sh\"; ")
}

/// The files that go into the `support` directory, with their content.
pub fn files(config: &ShellConfig, support: &str) -> io::Result<Vec<(String, String)>> {
    let Some(adapters) = &config.adapters else {
        return Ok(Vec::new());
    };
    let mut files = adapters.files()?;
    for (name, _) in &mut files {
        *name = format!("{support}/{}/{name}", adapters.name());
    }
    Ok(files)
}
