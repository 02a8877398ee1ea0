//! Catches what a compile prints, and then sends it where the makefile meant it to go.

use std::fs::File;
use std::io::{self, Write};

use crate::access::compilers::Redirection;
use crate::diagnostic::Console;
use crate::host::capture::{self, Collector, Sink};
use crate::shell::text::Device;
use crate::shell::{Shell, ShellError, Streams};

/// Where standard output belongs.
enum Destination {
    Console,
    Nowhere,
    File(File),
}

pub struct Output {
    _collector: Collector,
    standard: Sink,
    /// Notes go here under `/E` and `/EP`. They go to `standard` if the order of the two matters.
    errors: Option<Sink>,
    destination: Destination,
}

fn failed(error: &io::Error) -> ShellError {
    ShellError::Refused(format!("cannot collect a compiler's output: {error}"))
}

impl Output {
    /// `redirection` is what has been taken off the command.
    pub fn new(redirection: Option<Redirection>, shell: &Shell) -> Result<Self, ShellError> {
        let destination = match redirection {
            None => Destination::Console,
            Some(redirection) => open(&redirection, shell)?,
        };
        let collector = Collector::new().map_err(|error| failed(&error))?;
        let new_sink = || collector.new_sink().map_err(|error| failed(&error));
        let standard = new_sink()?;
        let errors = match destination {
            Destination::Console if capture::streams_are_joined() => None,
            _ => Some(new_sink()?),
        };
        Ok(Self {
            _collector: collector,
            standard,
            errors,
            destination,
        })
    }

    pub fn streams(&self, outer: &Streams) -> Streams {
        Streams {
            output: Some(self.standard.writer()),
            error: Some(self.errors.as_ref().unwrap_or(&self.standard).writer()),
            is_console: true,
            ..outer.clone()
        }
    }

    /// Passes on what `filter` leaves of each stream.
    pub fn pass_on(
        self,
        console: &dyn Console,
        mut filter: impl FnMut(Vec<u8>) -> Vec<u8>,
    ) -> Result<(), ShellError> {
        let mut drain = |sink: &Sink| {
            let mut bytes = Vec::new();
            sink.take().replay(|piece| bytes.extend_from_slice(piece));
            filter(bytes)
        };
        let output = drain(&self.standard);
        let errors = self.errors.as_ref().map(drain).unwrap_or_default();
        match self.destination {
            Destination::Console => console.relay(&output, &errors),
            Destination::Nowhere => console.relay(&[], &errors),
            Destination::File(mut file) => {
                console.relay(&[], &errors);
                file.write_all(&output).map_err(|error| failed(&error))?;
            }
        }
        Ok(())
    }
}

fn open(redirection: &Redirection, shell: &Shell) -> Result<Destination, ShellError> {
    match Device::named(&redirection.file) {
        Some(Device::Null) => return Ok(Destination::Nowhere),
        Some(Device::Console) => return Ok(Destination::Console),
        None => {}
    }
    let path = shell
        .config
        .files
        .locate(&shell.directory, &redirection.file)?;
    let file = File::options().append(true).open(path);
    Ok(Destination::File(file.map_err(|error| failed(&error))?))
}
