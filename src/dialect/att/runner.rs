//! Runs the AT&T dialect's actions, each in a Bourne shell of its own.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::diagnostic::Console;
use crate::dialect::att::atom::AtomId;
use crate::dialect::att::jobs::{Runner, Script};
use crate::exec::pool::{Limit, Pool};
use crate::host::interrupt::Cleanup;
use crate::host::jobserver::Jobserver;
use crate::host::process;
use crate::host::spawn::{Spawn, Stream};
use crate::shell::{Streams, bourne};

/// A longer script goes in a file: systems limit the size of one argument.
const LONGEST_ARGUMENT: usize = if process::IS_WINDOWS { 0 } else { 64 << 10 };

/// What a shell exits with when it cannot start a program.
const CANNOT_START: i32 = 127;

pub struct Scripts<'a> {
    directory: PathBuf,
    console: &'a dyn Console,
    /// A parent's at first, if there is one.
    server: Option<Jobserver>,
    /// Whether the server is our own, so that children have not heard of it.
    announces: bool,
    pool: Option<(Pool<(AtomId, i32)>, Limit)>,
    count: u32,
}

impl<'a> Scripts<'a> {
    pub fn new(directory: PathBuf, console: &'a dyn Console, server: Option<Jobserver>) -> Self {
        Self { directory, console, server, announces: false, pool: None, count: 0 }
    }

    /// Gives the script the variables that are its own.
    fn equip(&mut self, script: &mut Script) {
        self.count += 1;
        let unique = format!("{:06x}{:04x}", std::process::id() & 0xff_ffff, self.count & 0xffff);
        script.environment.set("COTEMP", &unique);
        if let Some(server) = self.server.as_ref().filter(|_| self.announces) {
            server.announce(&mut script.environment);
        }
    }

    fn pool(&mut self, jobs: usize) -> io::Result<&mut Pool<(AtomId, i32)>> {
        let made = if let Some(made) = self.pool.take() {
            made
        } else {
            self.announces = self.server.is_none();
            let server = self.server.clone().map_or_else(|| Jobserver::new(jobs), Ok)?;
            let limit = Limit { jobs, server: self.server.insert(server).clone() };
            (Pool::new(&limit)?, limit)
        };
        Ok(&mut self.pool.insert(made).0)
    }
}

impl Runner for Scripts<'_> {
    fn run(&mut self, script: &Script, capture: Option<&mut Vec<u8>>) -> Result<i32, String> {
        let mut script = script.clone();
        self.equip(&mut script);
        // A recursive call must be able to have every token.
        if let Some((pool, limit)) = self.pool.as_mut().filter(|(pool, _)| pool.running() == 0) {
            pool.settle(limit).map_err(|error| error.to_string())?;
        }
        let outcome = execute(&script, &self.directory, &Streams::default(), capture);
        outcome.map_err(|error| complaint(&script, &error))
    }

    fn start(&mut self, mut script: Script, jobs: usize) -> Result<(), String> {
        let failed = |error| format!("cannot share out jobs: {error}");
        self.pool(jobs).map_err(failed)?;
        self.equip(&mut script);
        let directory = self.directory.clone();
        let work = move |streams: &Streams, console: &dyn Console| {
            let code = execute(&script, &directory, streams, None).unwrap_or_else(|error| {
                console.relay(&[], format!("make: {}\n", complaint(&script, &error)).as_bytes());
                CANNOT_START
            });
            // The engine waits for all that it has started, so a failure holds nothing back.
            ((script.atom, code), true)
        };
        self.pool(jobs).and_then(|pool| pool.add(Box::new(work))).map_err(failed)
    }

    fn wait(&mut self) -> Option<(AtomId, i32)> {
        let (pool, _) = self.pool.as_mut()?;
        loop {
            pool.start_waiting().ok()?;
            pool.release_spare_tokens();
            if pool.running() == 0 {
                return None;
            } else if let Some(ended) = pool.poll(true, self.console) {
                return Some(ended);
            }
        }
    }
}

/// The runner of `--no-commands`.
pub struct Refusal;

impl Runner for Refusal {
    fn run(&mut self, script: &Script, _: Option<&mut Vec<u8>>) -> Result<i32, String> {
        Err(format!("{}: its action is not run, because of --no-commands", script.target))
    }

    fn start(&mut self, script: Script, _: usize) -> Result<(), String> {
        self.run(&script, None).map(drop)
    }

    fn wait(&mut self) -> Option<(AtomId, i32)> {
        None
    }
}

fn shell_of(script: &Script) -> &str {
    let named = script.environment.get("COSHELL").filter(|name| !name.is_empty());
    named.unwrap_or(if process::IS_WINDOWS { "sh" } else { "/bin/sh" })
}

fn complaint(script: &Script, error: &io::Error) -> String {
    format!("{}: cannot run {}: {error}", script.target, shell_of(script))
}

fn execute(
    script: &Script,
    directory: &Path,
    streams: &Streams,
    capture: Option<&mut Vec<u8>>,
) -> io::Result<i32> {
    if Path::new(shell_of(script)).ends_with("coshell") {
        return Err(io::Error::other("the coshell service is not supported; unset COSHELL"));
    }
    let mut command = Spawn::new(shell_of(script), &script.environment);
    command.directory(directory);
    command.args((!script.ignore).then_some("-e")).args((!script.silent).then_some("-x"));
    let text = bourne::script(&script.text, shell_of(script), !script.silent);
    let mut file = None;
    if text.len() > LONGEST_ARGUMENT {
        let mut temporary = tempfile::NamedTempFile::new()?;
        temporary.write_all(text.as_bytes())?;
        command.arg(temporary.path());
        file = Some((Cleanup::removing(temporary.path().to_owned()), temporary));
    } else {
        command.args(["-c", "--", &text]);
    }
    command.streams(
        [&streams.input, &streams.output, &streams.error].map(|file| Stream::from(file.clone())),
    );
    let code = match capture {
        Some(output) => command.capture(output)?,
        None => command.run()?,
    };
    drop(file);
    Ok(if script.ignore && code < 128 { 0 } else { code })
}
