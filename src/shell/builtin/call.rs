//! What every command needs of its surroundings: names, messages and answers.

use std::fmt::Display;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::{Call, Failure};
use crate::host::{FileSystem, Match, name, raw_name};

/// How much input a question reads in search of its answer.
const LONGEST_ANSWER: u64 = 4096;

/// A name that Windows reserves in every directory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Device {
    Null,
    Console,
}

impl Device {
    pub fn named(name: &str) -> Option<Self> {
        let file = name::split_file(name).1;
        match file
            .strip_suffix(':')
            .unwrap_or(file)
            .to_ascii_lowercase()
            .as_str()
        {
            "nul" => Some(Self::Null),
            "con" => Some(Self::Console),
            _ => None,
        }
    }
}

impl Call<'_> {
    pub(super) fn files(&self) -> &FileSystem {
        &self.shell.config.files
    }

    pub(super) fn locate(&self, name: &str) -> Result<PathBuf, Failure> {
        Ok(self.files().locate(&self.shell.directory, name)?)
    }

    pub(super) fn windows_name(&self, path: &Path) -> String {
        self.files().windows_name(path)
    }

    /// The files and directories that a name or pattern stands for.
    pub(super) fn expand(&self, pattern: &str) -> Result<Vec<Match>, Failure> {
        if name::has_wildcard(pattern) {
            return Ok(self.files().matches(&self.shell.directory, pattern)?);
        }
        let path = self.locate(pattern)?;
        let exists = !pattern.is_empty() && path.symlink_metadata().is_ok();
        Ok(exists
            .then(|| Match {
                name: pattern.to_owned(),
                path,
            })
            .into_iter()
            .collect())
    }

    /// The files that a name or pattern stands for.
    pub(super) fn expand_files(&self, pattern: &str) -> Result<Vec<Match>, Failure> {
        let mut found = self.expand(pattern)?;
        found.retain(|file| !file.path.is_dir());
        Ok(found)
    }

    /// The directory to look in and the pattern to look for. A directory means all that is in it.
    pub(super) fn split_pattern<'name>(
        &self,
        name: &'name str,
    ) -> Result<(PathBuf, &'name str), Failure> {
        let path = self.locate(name)?;
        if !name::has_wildcard(name) && path.is_dir() {
            return Ok((path, "*"));
        }
        let (directory, pattern) = name::split_file(name);
        Ok((self.locate(directory)?, pattern))
    }

    /// The bytes of a file or device.
    pub(super) fn read(&mut self, file: &Match) -> io::Result<Vec<u8>> {
        match Device::named(&file.name) {
            Some(Device::Null) => Ok(Vec::new()),
            Some(Device::Console) => self.read_input(),
            None => std::fs::read(&file.path),
        }
    }

    /// [`Self::expand_files`], for a command that also reads devices.
    pub(super) fn expand_readable(&self, pattern: &str) -> Result<Vec<Match>, Failure> {
        if Device::named(pattern).is_some() {
            return Ok(vec![Match {
                name: pattern.to_owned(),
                path: PathBuf::new(),
            }]);
        }
        self.expand_files(pattern)
    }

    pub(super) fn read_input(&mut self) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.input.read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    /// Writes a line to standard output.
    pub(super) fn say(&mut self, line: impl Display) -> io::Result<()> {
        self.output
            .write_all(&raw_name::encode(&format!("{line}\r\n")))
    }

    /// Writes a line to standard error. If that fails there is nowhere left to say so.
    pub(super) fn complain(&mut self, line: impl Display) {
        let _ = self
            .error
            .write_all(&raw_name::encode(&format!("{line}\r\n")));
    }

    /// Asks a question, and returns the first of the upper-case `choices` that starts a line of
    /// standard input, as in `echo y | del *.*`.
    pub(super) fn ask(&mut self, question: &str, choices: &[u8]) -> io::Result<Option<u8>> {
        self.output.write_all(question.as_bytes())?;
        let mut input = Read::take(&mut *self.input, LONGEST_ANSWER);
        let mut byte = [0];
        let mut first = None;
        // One byte at a time, to leave later lines for later questions.
        while input.read(&mut byte)? == 1 {
            if !byte[0].is_ascii_whitespace() {
                first.get_or_insert(byte[0].to_ascii_uppercase());
            } else if byte[0] == b'\n' {
                first = first.filter(|letter| choices.contains(letter));
                if first.is_some() {
                    break;
                }
            }
        }
        let answer = first.filter(|letter| choices.contains(letter));
        self.say(answer.map(char::from).map(String::from).unwrap_or_default())?;
        Ok(answer)
    }

    /// Whether `path` may be written. While `asking`, a file that exists needs a yes.
    pub(super) fn may_overwrite(&mut self, path: &Path, asking: &mut bool) -> io::Result<bool> {
        if !*asking || !path.exists() {
            return Ok(true);
        }
        let question = format!("Overwrite {}? (Yes/No/All): ", self.windows_name(path));
        let answer = self.ask(&question, b"YNA")?;
        *asking = answer != Some(b'A');
        Ok(matches!(answer, Some(b'Y' | b'A')))
    }
}
