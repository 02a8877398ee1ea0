//! A temporary directory of sources and stand-in tools.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, SystemTime};
use std::{env, iter};

use tempfile::TempDir;

use super::run::Run;

const NMAKE: &str = env!("CARGO_BIN_EXE_nmake");

/// In seconds. Files of one age have exactly the same time.
const DEFAULT_AGE: u64 = 1000;

pub struct Project {
    scratch: TempDir,
    start: SystemTime,
    uses_wine: bool,
}

impl Project {
    pub fn new() -> Self {
        let scratch = tempfile::tempdir().unwrap();
        for name in ["project", "tools", "temporary"] {
            fs::create_dir(scratch.path().join(name)).unwrap();
        }
        Self {
            scratch,
            start: SystemTime::now(),
            uses_wine: false,
        }
    }

    /// Lets the project run Windows programs.
    #[must_use]
    pub fn with_wine(self) -> Self {
        Self {
            uses_wine: true,
            ..self
        }
    }

    /// Writes `makefile`, less the indentation that its lines share.
    #[must_use]
    pub fn makefile(self, text: &str) -> Self {
        self.text("makefile", text)
    }

    /// Writes a file, less the indentation that its lines share.
    #[must_use]
    pub fn text(self, name: &str, text: &str) -> Self {
        self.file(name, unindent(text))
    }

    /// Writes exactly these bytes, and the directories above them.
    #[must_use]
    pub fn file(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
        self.age(name, DEFAULT_AGE)
    }

    /// Writes empty files.
    #[must_use]
    pub fn files<const N: usize>(self, names: [&str; N]) -> Self {
        names
            .into_iter()
            .fold(self, |project, name| project.file(name, ""))
    }

    #[must_use]
    pub fn directory(self, name: &str) -> Self {
        fs::create_dir_all(self.path(name)).unwrap();
        self
    }

    /// Dates a file this many seconds before the test began.
    #[must_use]
    pub fn age(self, name: &str, seconds: u64) -> Self {
        set_modified(&self.path(name), self.start - Duration::from_secs(seconds));
        self
    }

    /// Puts a program on PATH, written in POSIX sh.
    #[must_use]
    pub fn tool(self, name: &str, script: &str) -> Self {
        let source = self.scratch.path().join("script");
        fs::write(&source, format!("#!/bin/sh\n{}\n", unindent(script))).unwrap();
        // Another process writes the program. If this one did, a fork on another test's
        // thread could hold it open, and running it would fail with "text file busy".
        let mut install = Command::new("install");
        install
            .args(["-m", "755"])
            .arg(source)
            .arg(self.scratch.path().join("tools").join(name));
        assert!(install.status().unwrap().success());
        self
    }

    /// Stands for an edit between two runs: the file becomes the newest, with no waiting.
    pub fn touch(&self, name: &str) -> &Self {
        turn_back(&self.root(), Duration::from_secs(20));
        set_modified(
            &self.path(name),
            SystemTime::now() - Duration::from_secs(10),
        );
        self
    }

    /// Writes a file now. Ninja logs times, so [`Self::touch`] cannot turn its clock back.
    pub fn edit(&self, name: &str, content: &str) -> &Self {
        // File times advance in ticks of a few milliseconds.
        let tick = Duration::from_millis(20);
        std::thread::sleep(tick);
        fs::write(self.path(name), content).unwrap();
        std::thread::sleep(tick);
        self
    }

    pub fn nmake<const N: usize>(&self, arguments: [&str; N]) -> Run {
        self.run(NMAKE, arguments)
    }

    /// `nmake /NOLOGO`, followed by the arguments.
    pub fn build<const N: usize>(&self, arguments: [&str; N]) -> Run {
        let mut command = self.command(NMAKE);
        command.arg("/NOLOGO").args(arguments);
        Run::new(command)
    }

    /// Any program, started in the project's directory.
    pub fn run<const N: usize>(&self, program: &str, arguments: [&str; N]) -> Run {
        let mut command = self.command(program);
        command.args(arguments);
        Run::new(command)
    }

    /// Runs a program with its arguments. If it fails, the error is all that it printed.
    pub fn attempt(&self, words: &[&str]) -> Result<(), String> {
        let output = self.command(words[0]).args(&words[1..]).output();
        let output = output.map_err(|error| format!("cannot start {}: {error}", words[0]))?;
        let printed =
            String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        if output.status.success() {
            Ok(())
        } else {
            Err(printed)
        }
    }

    /// The environment is emptied, since each variable would become a macro.
    pub fn command(&self, program: &str) -> Command {
        let inherited = env::var_os("PATH").unwrap_or_default();
        let search = iter::once(self.scratch.path().join("tools"))
            .chain(Path::new(NMAKE).parent().map(Path::to_owned))
            .chain(env::split_paths(&inherited));
        let mut command = Command::new(program);
        command.current_dir(self.root()).env_clear();
        command.env("PATH", env::join_paths(search).unwrap());
        command
            .env("TMP", self.temporary())
            .env("TMPDIR", self.temporary())
            .env("TZ", "UTC");
        if self.uses_wine {
            command
                .envs(super::wine::variables())
                .env("XDG_CACHE_HOME", self.temporary());
        }
        command
    }

    pub fn root(&self) -> PathBuf {
        self.scratch.path().canonicalize().unwrap().join("project")
    }

    /// The directory that TMP names.
    pub fn temporary(&self) -> PathBuf {
        self.scratch.path().join("temporary")
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root().join(name)
    }

    pub fn modified(&self, name: &str) -> SystemTime {
        fs::metadata(self.path(name)).unwrap().modified().unwrap()
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        match fs::read(self.path(name)) {
            Ok(bytes) => String::from_utf8_lossy(&bytes).into_owned(),
            Err(error) => panic!("cannot read {name}: {error}"),
        }
    }

    /// Checks a file's content, line ends included.
    #[track_caller]
    pub fn holds(&self, name: &str, content: &str) -> &Self {
        assert_eq!(self.read(name), content, "in {name}");
        self
    }

    #[track_caller]
    pub fn has(&self, name: &str) -> &Self {
        assert!(self.path(name).exists(), "{name} is missing");
        self
    }

    #[track_caller]
    pub fn lacks(&self, name: &str) -> &Self {
        assert!(!self.path(name).exists(), "{name} exists");
        self
    }
}

/// Lets a file be written in line with the test around it. Text that does not open with a line
/// break is taken as it is.
fn unindent(text: &str) -> String {
    let Some(body) = text.strip_prefix('\n') else {
        return text.to_owned();
    };
    let lines = || body.trim_end_matches(' ').lines();
    let margin = lines()
        .filter(|line| !line.is_empty())
        .map(|line| line.len() - line.trim_start_matches(' ').len())
        .min()
        .unwrap_or(0);
    lines()
        .flat_map(|line| [line.get(margin..).unwrap_or(""), "\n"])
        .collect()
}

fn set_modified(path: &Path, time: SystemTime) {
    File::open(path).unwrap().set_modified(time).unwrap();
}

fn turn_back(directory: &Path, amount: Duration) {
    for entry in fs::read_dir(directory).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            turn_back(&path, amount);
        } else {
            set_modified(&path, path.metadata().unwrap().modified().unwrap() - amount);
        }
    }
}
