//! A temporary directory that stands in for the host's root in tests.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use super::{Builtin, Call, selection};
use crate::host::{Environment, FileSystem};
use crate::shell::{Shell, ShellConfig, ShellError};

/// A shell in `Z:\home\work`, where `Z:\` is a temporary directory.
pub struct Scratch {
    root: tempfile::TempDir,
    pub shell: Shell,
}

#[derive(Debug)]
pub struct CommandOutput {
    pub code: i32,
    pub output: Vec<u8>,
    pub error: String,
}

impl Scratch {
    /// `files` lists directories as `name/` and files as `name=content`, or as `name` if the
    /// content is the name.
    pub fn with(files: &str) -> Self {
        let root = tempfile::tempdir().unwrap();
        let directory = root.path().join("home/work");
        fs::create_dir_all(&directory).unwrap();
        let drives = FileSystem::new(root.path().to_owned(), BTreeMap::new());
        let config = Arc::new(ShellConfig {
            files: drives,
            ..ShellConfig::default()
        });
        let shell = Shell {
            config,
            directory,
            environment: Environment::default(),
        };
        let scratch = Self { root, shell };
        for file in files.split_whitespace() {
            if file.ends_with('/') {
                fs::create_dir_all(scratch.path(file)).unwrap();
            } else {
                let (name, content) = file.split_once('=').unwrap_or((file, file));
                scratch.write(name, content.as_bytes());
            }
        }
        scratch
    }

    pub fn root(&self) -> &Path {
        self.root.path()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.shell.directory.join(name)
    }

    pub fn write(&self, name: &str, content: &[u8]) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn time(&self, name: &str) -> SystemTime {
        self.path(name).metadata().unwrap().modified().unwrap()
    }

    /// Makes a file so many seconds old, and returns its time.
    pub fn age(&self, name: &str, seconds: u64) -> SystemTime {
        let file = File::options().write(true).open(self.path(name)).unwrap();
        file.set_modified(SystemTime::now() - Duration::from_secs(seconds))
            .unwrap();
        self.time(name)
    }

    pub fn try_run(&self, line: &str, mut input: &[u8]) -> Result<CommandOutput, ShellError> {
        let (command, arguments) = line.split_once(' ').unwrap_or((line, ""));
        let mut output = Vec::new();
        let mut error = Vec::new();
        let code = Builtin::named(command).unwrap().run(&mut Call {
            shell: &self.shell,
            arguments,
            input: &mut input,
            output: &mut output,
            error: &mut error,
        })?;
        Ok(CommandOutput {
            code,
            output,
            error: String::from_utf8(error).unwrap(),
        })
    }

    /// Runs a command, which may have `echo text |` before it.
    pub fn run(&self, line: &str) -> CommandOutput {
        match line
            .strip_prefix("echo ")
            .and_then(|rest| rest.split_once("| "))
        {
            Some((text, line)) => self.try_run(line, format!("{text}\r\n").as_bytes()),
            None => self.try_run(line, b""),
        }
        .unwrap()
    }

    /// The current directory's files and empty directories, in the form that [`Self::with`] takes.
    pub fn tree(&self) -> String {
        let with_content = |name: String| match fs::read_to_string(self.path(&name)) {
            Ok(content) if content != name => format!("{name}={content}"),
            _ => name,
        };
        leaves(&self.shell.directory)
            .into_iter()
            .map(with_content)
            .collect::<Vec<_>>()
            .join(" ")
    }

    /// The names of all files and empty directories below the root.
    pub fn everything(&self) -> String {
        leaves(self.root()).join(" ")
    }
}

fn leaves(top: &Path) -> Vec<String> {
    let relative = |path: &Path| {
        path.strip_prefix(top)
            .unwrap()
            .to_str()
            .unwrap()
            .replace('\\', "/")
    };
    let files = selection::files_in_tree(top, "*");
    let mut names: Vec<_> = files.iter().map(|file| relative(&file.path)).collect();
    for directory in &selection::tree(top)[1..] {
        if selection::entries(directory, "*").is_empty() {
            names.push(relative(directory) + "/");
        }
    }
    names.sort_by_key(|name| name.to_lowercase());
    names
}

/// Runs each command on fresh `files`. A row has the command, its exit code, a part of what it
/// prints (empty if it must be silent), and the files afterwards.
pub fn check_files(files: &str, rows: &[(&str, i32, &str, &str)]) {
    for &(line, code, printed, after) in rows {
        let scratch = Scratch::with(files);
        let outcome = scratch.run(line);
        let all = String::from_utf8(outcome.output).unwrap() + &outcome.error;
        assert!(
            all.contains(printed) && all.is_empty() == printed.is_empty(),
            "{line}: {all:?}"
        );
        assert_eq!(
            (outcome.code, scratch.tree().as_str()),
            (code, after),
            "{line}"
        );
    }
}

/// Runs commands that only read `files`. A row has the command, its exit code and its output.
pub fn check_output(files: &[(&str, &[u8])], rows: &[(&str, i32, &[u8])]) {
    let scratch = Scratch::with("");
    for (name, content) in files {
        scratch.write(name, content);
    }
    for &(line, code, output) in rows {
        let outcome = scratch.run(line);
        let shown = |bytes: &[u8]| bytes.escape_ascii().to_string();
        assert_eq!(
            (outcome.code, shown(&outcome.output)),
            (code, shown(output)),
            "{line}"
        );
    }
}
