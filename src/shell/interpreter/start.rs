//! cmd.exe's `start`, which runs a command and need not wait for it.

use std::io;
use std::path::Path;

use super::handles::Handles;
use super::{ExitResult, Interpreter, finish};
use crate::host::spawn::{Spawn, Stream};
use crate::shell::ShellError;
use crate::shell::text::Invocation;
use crate::shell::text::start::{OPENS_WINDOW, Start};

impl Interpreter<'_> {
    pub(super) fn start(&mut self, arguments: &str, handles: &Handles) -> ExitResult {
        let start = match Start::read(arguments) {
            Ok(start) => start,
            Err(error) => return Ok(handles.fail(error)),
        };
        if start.command.is_empty() {
            return Err(ShellError::Unsupported(OPENS_WINDOW.to_owned()).into());
        }
        self.look()?;
        let mut child = self.child();
        if let Some(directory) = &start.directory
            && child.change_directory(directory, handles)? != 0
        {
            return Ok(1);
        }
        let is_dry = self.dry_run().is_some();
        if !is_dry && !child.can_start(start.command) {
            return child.not_found(start.command, handles);
        }
        // `--verify` must have judged all that a build does by the time it ends.
        let config = &self.shell.config;
        if !start.waits
            && !is_dry
            && config.observer.is_none()
            && let Some(own_program) = &config.own_program
        {
            return Ok(
                match child.leave_running(own_program, start.command, handles) {
                    Ok(()) => 0,
                    Err(error) => {
                        handles.fail(format_args!("Cannot start '{}': {error}", start.command))
                    }
                },
            );
        }
        let code = finish(
            child.deeper(|child| child.dispatch(start.command, Invocation::Direct, handles)),
        )?;
        if !start.waits {
            return Ok(0);
        }
        self.error_level = code;
        // `&&` and `||` see only that the command started.
        Ok(if self.is_tested { 0 } else { code })
    }

    /// Runs the command in another nmake, since it may outlast this one, which a thread cannot.
    fn leave_running(&self, nmake: &Path, text: &str, handles: &Handles) -> io::Result<()> {
        let [_, output, error] = handles.for_child();
        let mut spawn = Spawn::new(nmake, &self.shell.environment);
        spawn.arg(format!("--command=start \"\" /wait {}", escaped(text)));
        spawn
            .directory(&self.shell.directory)
            .streams([Stream::Null, output, error]);
        spawn.detach()
    }
}

/// The text with a `^` before whatever a second parse would take for an operator.
fn escaped(text: &str) -> String {
    let mut result = String::new();
    let mut quoted = false;
    for character in text.chars() {
        quoted ^= character == '"';
        if !quoted && "^&|<>".contains(character) {
            result.push('^');
        }
        result.push(character);
    }
    result
}
