//! `--log`, and the name `nmakelog`: runs the build as a child, and copies all that it prints.
//!
//! Jobs that overlap have their output collected, a recursive call's as a whole, so the copy has
//! each in one piece.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use crate::diagnostic::{Problem, Result};
use crate::host::spawn::{Spawn, Stream};
use crate::host::{Environment, process};

/// Tells the child, and the makes below it, which log has their output already.
const VARIABLE: &str = "NMAKE_LOG";

/// How long the output may stay open after the build. A daemon that it started never closes it.
const PATIENCE: Duration = Duration::from_secs(1);

enum Event {
    Printed(Vec<u8>),
    Ended(io::Result<i32>),
}

/// The options that the name `nmakelog` stands for.
pub fn options_implied_by(program: &OsStr) -> Vec<OsString> {
    if Path::new(program).file_stem() != Some(OsStr::new("nmakelog")) {
        return Vec::new();
    }
    let mut options = vec!["--dialect=att".into()];
    if std::env::var_os(VARIABLE).is_none() {
        let file = std::env::var_os("makelog").filter(|file| !file.is_empty());
        options.extend(["--log".into(), file.unwrap_or("makelog".into())]);
    }
    options
}

/// Whether this process's output goes to `file` already.
pub fn is_kept(file: &Path, environment: &Environment) -> bool {
    environment.get(VARIABLE) == Some(&file.to_string_lossy())
}

/// Runs nmake with `words`, appends its output to `file`, and returns its exit code.
pub fn run(file: &Path, words: &[String]) -> Result<u8> {
    let cannot_write =
        |error: io::Error| Problem::CannotWrite(file.display().to_string(), error.to_string());
    let cannot_start = |error: io::Error| Problem::Refused(format!("cannot start: {error}"));
    let mut log = File::options()
        .create(true)
        .append(true)
        .open(file)
        .map_err(cannot_write)?;
    let events = start(file, words).map_err(cannot_start)?;
    let mut written = Ok(());
    let mut copy = |bytes: &[u8]| {
        // Neither a closed pipe nor a full disk may stall the build.
        let _ = io::stdout().write_all(bytes).and(io::stdout().flush());
        if written.is_ok() {
            written = log.write_all(bytes);
        }
    };
    let code = loop {
        match events.recv() {
            Ok(Event::Printed(bytes)) => copy(&bytes),
            Ok(Event::Ended(code)) => break code,
            Err(error) => break Err(io::Error::other(error)),
        }
    };
    let deadline = Instant::now() + PATIENCE;
    while let Ok(Event::Printed(bytes)) =
        events.recv_timeout(deadline.saturating_duration_since(Instant::now()))
    {
        copy(&bytes);
    }
    written.map_err(cannot_write)?;
    Ok(u8::try_from(code.map_err(cannot_start)?).unwrap_or(u8::MAX))
}

fn start(file: &Path, words: &[String]) -> io::Result<Receiver<Event>> {
    let (mut reader, writer) = process::pipe()?;
    let output = Stream::File(Arc::new(writer));
    let mut spawn = Spawn::new(std::env::current_exe()?, &Environment::of_process());
    spawn.args(words).variable(VARIABLE, file);
    spawn.streams([Stream::Inherit, output.clone(), output]);
    let (printed, events) = mpsc::channel();
    let ended = printed.clone();
    std::thread::Builder::new().spawn(move || {
        let mut buffer = vec![0; 1 << 16];
        loop {
            match reader.read(&mut buffer) {
                Ok(size @ 1..) => drop(printed.send(Event::Printed(buffer[..size].to_vec()))),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                _ => return,
            }
        }
    })?;
    std::thread::Builder::new().spawn(move || drop(ended.send(Event::Ended(spawn.run()))))?;
    Ok(events)
}
