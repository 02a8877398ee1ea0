//! The ten numbered streams of a command, and redirection.

use std::fmt::Display;
use std::fs::{File, OpenOptions};
use std::io::{self, ErrorKind, IsTerminal, Read, Write};
use std::path::PathBuf;
use std::sync::Arc;

use super::supervision::HeldOutput;
use super::{ExitResult, Interpreter, Stop};
use crate::host::spawn::Stream;
use crate::host::{process, raw_name};
use crate::shell::syntax::{Redirection, Target};
use crate::shell::text::Device;
use crate::shell::{ShellError, Streams};

#[derive(Clone, Debug)]
pub(super) enum Handle {
    Input,
    Output,
    Error,
    /// A file that stands in for this process's output.
    Captured(Arc<File>),
    /// Standard output and standard error, as a supervised line has them.
    HeldOutput(Arc<HeldOutput>),
    HeldError(Arc<HeldOutput>),
    /// A file or pipe.
    File(Arc<File>),
    Null,
}

impl Handle {
    /// What a child gets if this is its stream `number`.
    fn for_child(&self, number: u8) -> Stream {
        match (self, number) {
            (Self::Input, 0) | (Self::Output, 1) | (Self::Error, 2) => Stream::Inherit,
            (Self::HeldOutput(_), _) => Self::Output.for_child(number),
            (Self::HeldError(_), _) => Self::Error.for_child(number),
            (Self::Output, _) => Stream::OwnOutput,
            (Self::Error, _) => Stream::OwnError,
            (Self::Captured(file) | Self::File(file), _) => Stream::File(file.clone()),
            (Self::Input | Self::Null, _) => Stream::Null,
        }
    }

    pub(super) fn is_terminal(&self) -> bool {
        match self {
            Self::Input => io::stdin().is_terminal(),
            Self::Output | Self::HeldOutput(_) => io::stdout().is_terminal(),
            Self::Error | Self::HeldError(_) => io::stderr().is_terminal(),
            Self::Captured(file) | Self::File(file) => file.is_terminal(),
            Self::Null => false,
        }
    }

    pub(super) fn writer(&self) -> Writer<'_> {
        Writer {
            handle: self,
            holds_return: false,
        }
    }

    fn write_all(&self, bytes: &[u8]) -> io::Result<()> {
        match self {
            Self::HeldOutput(held) if held.hold(bytes, false) => Ok(()),
            Self::HeldError(held) if held.hold(bytes, true) => Ok(()),
            Self::Output | Self::HeldOutput(_) => {
                let mut output = io::stdout().lock();
                output.write_all(bytes).and_then(|()| output.flush())
            }
            Self::Error | Self::HeldError(_) => io::stderr().write_all(bytes),
            Self::Captured(file) | Self::File(file) => (&**file).write_all(bytes),
            Self::Input | Self::Null => Ok(()),
        }
    }

    /// Reads no further than the line's end, since the next command may want the rest.
    pub(super) fn read_line(&self) -> Vec<u8> {
        let mut line = Vec::new();
        let mut byte = [0];
        let mut input = self;
        while line.len() < crate::shell::text::variable::MAXIMUM_TEXT
            && input.read_exact(&mut byte).is_ok()
            && byte != *b"\n"
        {
            line.extend(byte);
        }
        line.pop_if(|last| *last == b'\r');
        line
    }
}

impl Read for &Handle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Handle::Input => process::standard_input()?.read(buffer),
            Handle::File(file) => (&**file).read(buffer),
            _ => Ok(0),
        }
    }
}

/// Writes to a handle without a buffer. On the console, CRLF becomes LF.
pub(super) struct Writer<'a> {
    handle: &'a Handle,
    /// The last byte was a CR, and the next decides whether it is written.
    holds_return: bool,
}

impl Write for Writer<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if process::IS_WINDOWS || matches!(self.handle, Handle::File(_) | Handle::Null) {
            return self.handle.write_all(bytes).map(|()| bytes.len());
        }
        let mut text = Vec::with_capacity(bytes.len() + 1);
        for &byte in bytes {
            if std::mem::replace(&mut self.holds_return, byte == b'\r') && byte != b'\n' {
                text.push(b'\r');
            }
            if byte != b'\r' {
                text.push(byte);
            }
        }
        self.handle.write_all(&text).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Drop for Writer<'_> {
    fn drop(&mut self) {
        if self.holds_return {
            let _ = self.handle.write_all(b"\r");
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Handles {
    numbered: Vec<Handle>,
    /// Where `con` writes, whatever is redirected.
    console: Handle,
}

impl Handles {
    pub(super) fn new(streams: &Streams) -> Self {
        let output = if streams.is_console {
            Handle::Captured
        } else {
            Handle::File
        };
        let numbered = vec![
            streams.input.clone().map_or(Handle::Input, Handle::File),
            streams.output.clone().map_or(Handle::Output, output),
            streams.error.clone().map_or(Handle::Error, output),
        ];
        let console = if streams.is_console {
            numbered[1].clone()
        } else {
            Handle::Output
        };
        Self { numbered, console }
    }

    pub(super) fn null() -> Self {
        Self {
            numbered: Vec::new(),
            console: Handle::Null,
        }
    }

    /// The streams of a supervised line.
    pub(super) fn held_by(held: &Arc<HeldOutput>) -> Self {
        let output = Handle::HeldOutput(held.clone());
        Self {
            numbered: vec![
                Handle::Input,
                output.clone(),
                Handle::HeldError(held.clone()),
            ],
            console: output,
        }
    }

    /// Whether a supervised line's standard streams are no longer those that it started with.
    pub(super) fn is_redirected(&self) -> bool {
        !matches!(
            self.numbered[..],
            [Handle::Input, Handle::HeldOutput(_), Handle::HeldError(_)]
        )
    }

    pub(super) fn get(&self, number: u8) -> &Handle {
        self.numbered
            .get(usize::from(number))
            .unwrap_or(&Handle::Null)
    }

    /// A child's standard input, output and error.
    pub(super) fn for_child(&self) -> [Stream; 3] {
        [0, 1, 2].map(|number| self.get(number).for_child(number))
    }

    pub(super) fn set(&mut self, number: u8, handle: Handle) {
        let index = usize::from(number);
        self.numbered
            .resize(self.numbered.len().max(index + 1), Handle::Null);
        self.numbered[index] = handle;
    }

    /// Writes to standard output. Once a pipe has no reader, the shell that feeds it ends.
    pub(super) fn print(&self, text: &str) -> ExitResult {
        match self.get(1).writer().write_all(&raw_name::encode(text)) {
            Ok(()) => Ok(0),
            Err(error) if error.kind() == ErrorKind::BrokenPipe => Err(Stop::Exit(1)),
            Err(error) => {
                self.complain(format_args!("Cannot write: {error}"));
                Ok(1)
            }
        }
    }

    pub(super) fn print_line(&self, text: &str) -> ExitResult {
        self.print(&[text, "\r\n"].concat())
    }

    /// Prints a message, and returns the exit code of a failure.
    pub(super) fn fail(&self, message: impl Display) -> i32 {
        self.complain(message);
        1
    }

    pub(super) fn complain(&self, message: impl Display) {
        // There is nowhere left to report that standard error failed.
        let _ = self
            .get(2)
            .writer()
            .write_all(&raw_name::encode(&format!("{message}\r\n")));
    }
}

impl Interpreter<'_> {
    /// The handles after the redirections, or the message for a file that does not open.
    pub(super) fn redirect(
        &mut self,
        redirections: &[Redirection],
        handles: &Handles,
    ) -> Result<Result<Handles, String>, ShellError> {
        let mut handles = handles.clone();
        for Redirection { handle, target } in redirections {
            let mut options = File::options();
            let (name, options) = match target {
                Target::Handle(source) => {
                    handles.set(*handle, handles.get(*source).clone());
                    continue;
                }
                Target::Read(name) => (name, options.read(true)),
                Target::Write(name) => (name, options.write(true).create(true).truncate(true)),
                Target::Append(name) => (name, options.append(true).create(true)),
            };
            let name = self.expand(name)?;
            if self.dry_run().is_some() {
                handles.set(*handle, self.open_draft(&name, target, options)?);
                continue;
            }
            if Device::named(&name) != Some(Device::Null) {
                self.act()?;
            }
            if !matches!(target, Target::Read(_)) && Device::named(&name).is_none() {
                self.shell.may_write(&name)?;
            }
            let opened = match Device::named(&name) {
                Some(Device::Null) => Handle::Null,
                Some(Device::Console) if matches!(target, Target::Read(_)) => Handle::Input,
                Some(Device::Console) => handles.console.clone(),
                None => match options.open(self.locate_redirected(&name)?) {
                    Ok(file) => Handle::File(Arc::new(file)),
                    Err(error) => return Ok(Err(format!("{} ({name})", describe(&error, target)))),
                },
            };
            handles.set(*handle, opened);
        }
        Ok(Ok(handles))
    }

    /// What a dry run has in place of a redirection's file. It reads nothing.
    fn open_draft(
        &self,
        name: &str,
        target: &Target,
        options: &OpenOptions,
    ) -> Result<Handle, ShellError> {
        let run = self.dry_run().filter(|_| Device::named(name).is_none());
        let (Some(run), Target::Write(_) | Target::Append(_)) = (run, target) else {
            return Ok(Handle::Null);
        };
        let draft = run
            .files()
            .draft(&self.locate(name)?, matches!(target, Target::Append(_)));
        match draft.and_then(|draft| options.open(draft)) {
            Ok(file) => Ok(Handle::File(Arc::new(file))),
            Err(error) => Err(ShellError::Refused(format!(
                "cannot write a temporary file: {error}"
            ))),
        }
    }

    /// Where the file of a redirection is. To open it may make the target, in any spelling.
    fn locate_redirected(&mut self, name: &str) -> Result<PathBuf, ShellError> {
        let path = self.locate_unless_absent(name);
        self.absent = None;
        path
    }
}

fn describe(error: &io::Error, target: &Target) -> String {
    match (error.kind(), target) {
        (ErrorKind::NotFound, Target::Read(_)) => "The system cannot find the file specified.",
        (ErrorKind::NotFound | ErrorKind::NotADirectory, _) => super::state::NO_SUCH_PATH,
        (ErrorKind::PermissionDenied | ErrorKind::IsADirectory, _) => "Access is denied.",
        _ => return error.to_string(),
    }
    .to_owned()
}
