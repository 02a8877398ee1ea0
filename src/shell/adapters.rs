//! The directory of scripts through which `--toolchain` runs its programs.

use std::io;
use std::path::{Path, PathBuf};

/// Scripts that need neither nmake nor this place, so a translation takes a copy.
#[derive(Clone, Debug)]
pub struct Adapters {
    directory: PathBuf,
    arch: &'static str,
    variables: Vec<String>,
}

impl Adapters {
    /// The directories inside it that nmake writes.
    pub const SUBDIRECTORIES: [&str; 3] = ["bin/", "c++/bits/", "include/"];

    /// `variables` names those that the directory's `prompt.sh` sets.
    pub fn new(directory: PathBuf, arch: &'static str, variables: Vec<String>) -> Self {
        Self {
            directory,
            arch,
            variables,
        }
    }

    /// Whether `directory` is such a one, or a copy.
    pub fn are_in(directory: &Path) -> bool {
        directory.join("as-cl").is_file()
    }

    pub fn directory(&self) -> &Path {
        &self.directory
    }

    /// The machine that they build for.
    pub fn arch(&self) -> &'static str {
        self.arch
    }

    /// The directory's name, which changes with its content.
    pub fn name(&self) -> String {
        self.directory
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned()
    }

    /// The path of one of the scripts.
    pub fn script(&self, name: &str) -> PathBuf {
        self.directory.join(name)
    }

    /// What is before and after the directory's path, if `word` holds it.
    pub fn split<'a>(&self, word: &'a str) -> Option<(&'a str, &'a str)> {
        word.split_once(&*self.directory.to_string_lossy())
    }

    /// Whether `command` starts with one of the scripts.
    pub fn starts(&self, command: &[String]) -> bool {
        command
            .first()
            .is_some_and(|program| Path::new(program).starts_with(&self.directory))
    }

    /// Whether the toolchain sets this environment variable.
    pub fn sets(&self, variable: &str) -> bool {
        self.variables
            .iter()
            .any(|name| name.eq_ignore_ascii_case(variable))
    }

    /// The name and content of each file. Programs that were built there are made again on demand.
    pub fn files(&self) -> io::Result<Vec<(String, String)>> {
        let mut files = Vec::new();
        for below in std::iter::once("").chain(Self::SUBDIRECTORIES) {
            for entry in self.directory.join(below).read_dir()? {
                let entry = entry?;
                if entry.file_type()?.is_file() {
                    let name = format!("{below}{}", entry.file_name().display());
                    files.push((name, std::fs::read_to_string(entry.path())?));
                }
            }
        }
        files.sort();
        Ok(files)
    }
}
