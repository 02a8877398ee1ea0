//! Runs a script in a Bourne shell of its own.

use std::io::{self, Write};
use std::path::Path;

use tempfile::NamedTempFile;

use crate::action::Command;
use crate::host::interrupt::Cleanup;
use crate::host::process::IS_WINDOWS;
use crate::host::spawn::{Spawn, Stream};
use crate::shell::{Shell, ShellError, Streams, bourne};

const SYSTEM_SHELL: &str = if IS_WINDOWS { "sh" } else { "/bin/sh" };

/// A longer script goes in a file: systems limit the size of one argument. On Windows every script
/// does.
const LONGEST_ARGUMENT: usize = 64 << 10;

/// Runs the script with `program`, in the directory and environment of `shell`, and returns its
/// exit code. If there is an `output`, the standard output goes there.
pub fn run(
    program: Option<&str>,
    script: &Command,
    shell: &Shell,
    streams: &Streams,
    output: Option<&mut Vec<u8>>,
) -> Result<i32, ShellError> {
    let program = program.unwrap_or(SYSTEM_SHELL);
    try_run(program, script, shell, streams, output)
        .map_err(|error| ShellError::Refused(format!("cannot run {program}: {error}")))
}

fn try_run(
    program: &str,
    script: &Command,
    shell: &Shell,
    streams: &Streams,
    output: Option<&mut Vec<u8>>,
) -> io::Result<i32> {
    // coshell takes its scripts from a server's protocol, and not as a shell does.
    if Path::new(program).ends_with("coshell") {
        return Err(io::Error::other(
            "coshell cannot be chosen while building; set COSHELL before",
        ));
    }
    let mut spawn = Spawn::new(program, &shell.environment);
    let files = [&streams.input, &streams.output, &streams.error];
    spawn
        .directory(&shell.directory)
        .streams(files.map(|file| Stream::from(file.clone())));
    if script.tolerated != Command::ANY_EXIT_CODE {
        spawn.arg("-e");
    }
    let is_traced = !script.silent;
    if is_traced {
        spawn.arg("-x");
    }
    let text = bourne::script(&script.text.to_str(), program, is_traced);
    let _script_file = add_script(&mut spawn, &text)?;
    match output {
        Some(output) => spawn.capture(output),
        None => spawn.run(),
    }
}

/// Returns the script's file, if it needed one. The file must outlive the shell.
fn add_script(spawn: &mut Spawn, text: &str) -> io::Result<Option<(Cleanup, NamedTempFile)>> {
    if !IS_WINDOWS && text.len() <= LONGEST_ARGUMENT {
        spawn.args(["-c", "--", text]);
        return Ok(None);
    }
    let mut file = NamedTempFile::new()?;
    file.write_all(text.as_bytes())?;
    spawn.arg(file.path());
    Ok(Some((Cleanup::removing(file.path().to_owned()), file)))
}
