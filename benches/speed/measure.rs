//! Runs build tools in turns, and records what each run costs.

use std::fmt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use crate::Result;

/// An odd number, so that one round is the median.
pub const ROUNDS: usize = 5;

#[derive(Clone, Copy)]
pub enum Cost {
    Seconds(f64),
    Kibibytes(f64),
}

impl Cost {
    pub fn amount(self) -> f64 {
        match self {
            Self::Seconds(amount) | Self::Kibibytes(amount) => amount,
        }
    }
}

impl fmt::Display for Cost {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Seconds(seconds) => write!(formatter, "{:.0} ms", seconds * 1000.0),
            Self::Kibibytes(kibibytes) => write!(formatter, "{:.0} MiB", kibibytes / 1024.0),
        }
    }
}

/// A command that must succeed, and the directory that it runs in.
pub struct Job {
    directory: PathBuf,
    words: Vec<String>,
}

impl Job {
    pub fn new(directory: &Path, words: &[&str]) -> Self {
        Self {
            directory: directory.to_owned(),
            words: words.iter().map(|&word| word.to_owned()).collect(),
        }
    }

    pub fn run(&self) -> Result<()> {
        self.run_under(&[])?;
        Ok(())
    }

    pub fn time(&self) -> Result<Cost> {
        let start = Instant::now();
        self.run()?;
        Ok(Cost::Seconds(start.elapsed().as_secs_f64()))
    }

    /// The largest resident set, which GNU time prints as the last line of standard error.
    pub fn peak_memory(&self) -> Result<Cost> {
        let errors = self.run_under(&["time", "--format=%M"])?;
        let size = errors.lines().last().and_then(|line| line.parse().ok());
        Ok(Cost::Kibibytes(
            size.ok_or("time printed no size; it must be GNU time")?,
        ))
    }

    /// Runs the command as the arguments of `wrapper`, and returns its standard error.
    fn run_under(&self, wrapper: &[&str]) -> Result<String> {
        let mut words = wrapper.to_vec();
        words.extend(self.words.iter().map(String::as_str));
        let mut command = Command::new(words[0]);
        command
            .args(&words[1..])
            .current_dir(&self.directory)
            .stdout(Stdio::null());
        // Cargo's variables would become macros, offer its jobserver to the tools, and send
        // every program through its library directories first.
        command.env_clear();
        for name in ["PATH", "HOME"] {
            command.env(name, std::env::var_os(name).unwrap_or_default());
        }
        let output = command
            .output()
            .map_err(|error| format!("cannot run {}: {error}", words[0]))?;
        let errors = String::from_utf8_lossy(&output.stderr).into_owned();
        if !output.status.success() {
            return Err(format!("{} failed\n{errors}", words.join(" ")).into());
        }
        Ok(errors)
    }
}

/// Each job's cost in each round. The jobs take turns, so that noise falls on all alike, and
/// `check` follows every run.
pub fn race<const JOBS: usize>(
    jobs: [&Job; JOBS],
    measure: fn(&Job) -> Result<Cost>,
    check: &dyn Fn() -> Result<()>,
) -> Result<[Vec<Cost>; JOBS]> {
    let mut costs = [const { Vec::new() }; JOBS];
    for _ in 0..ROUNDS {
        for (job, costs) in jobs.iter().zip(&mut costs) {
            costs.push(measure(job)?);
            check().map_err(|error| format!("{}: {error}", job.words.join(" ")))?;
        }
    }
    Ok(costs)
}
