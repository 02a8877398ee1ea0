//! The files that a reader may open: those on the disk, and those that only a frozen object has.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::{SystemTime, UNIX_EPOCH};

use rustc_hash::FxHashMap;

use crate::diagnostic::{Problem, limit};
use crate::host::fingerprint::Fingerprint;
use crate::host::name;
use crate::host::stamp::Stamp;
use crate::journal::{Content, Property};
use crate::shell::Shell;
use crate::shell::foreseen::ForeseenFiles;

/// Names are Windows names, from the build directory.
pub struct SourceFiles<'run> {
    shell: &'run Shell,
    /// The files of an object whose makefile is gone, by their keys.
    stand_ins: FxHashMap<String, Content>,
    foreseen: Option<&'run ForeseenFiles>,
}

impl<'run> SourceFiles<'run> {
    pub fn new(shell: &'run Shell) -> Self {
        Self {
            shell,
            stand_ins: FxHashMap::default(),
            foreseen: None,
        }
    }

    /// Takes these files before those on the disk.
    pub fn foreseeing(self, foreseen: Option<&'run ForeseenFiles>) -> Self {
        Self { foreseen, ..self }
    }

    fn foreseen_content(&self, name: &str) -> Option<Vec<u8>> {
        let foreseen = self.foreseen?;
        let Shell {
            config, directory, ..
        } = self.shell;
        foreseen.content(&config.files.locate(directory, name).ok()?)
    }

    /// Gives a file a content for when it is not on the disk.
    pub fn stand_in(&mut self, name: &str, bytes: Vec<u8>) {
        self.stand_ins.insert(name::key(name), Content::new(bytes));
    }

    pub fn exists(&self, name: &str) -> bool {
        // `dir\nul` is how a makefile asks whether a directory exists.
        let file = name::null_device_directory(name).unwrap_or(name);
        self.shell.config.files.exists(&self.shell.directory, file)
            || self.stand_ins.contains_key(&name::key(name))
            || self.foreseen_content(name).is_some()
    }

    /// The names that a wildcard matches. Nothing is on an unmapped drive.
    pub fn matches(&self, pattern: &str) -> Vec<String> {
        let files = &self.shell.config.files;
        let found = files.matches(&self.shell.directory, pattern);
        let found = found.unwrap_or_default().into_iter();
        found.map(|found| found.name).collect()
    }

    /// The content of a file, or `None` if there is no such file.
    pub fn content(&self, name: &str) -> Result<Option<Content>, Problem> {
        if name::null_device_directory(name).is_some() {
            return Ok(Some(Content::new(Vec::new())));
        }
        if let Some(bytes) = self.foreseen_content(name) {
            return Ok(Some(Content::new(bytes)));
        }
        let Some(path) = existing_file(name, self.shell) else {
            return Ok(self.stand_ins.get(&name::key(name)).cloned());
        };
        read(name, &path).map(Some)
    }

    /// What the disk says of a file, if there is one.
    pub fn property(&self, property: Property, name: &str) -> Option<String> {
        let path = self
            .shell
            .config
            .files
            .locate(&self.shell.directory, name)
            .ok()?;
        let file = path.metadata().ok()?;
        Some(match property {
            Property::Kind => if file.is_dir() { "directory" } else { "file" }.to_owned(),
            Property::Time => file
                .modified()
                .ok()?
                .duration_since(UNIX_EPOCH)
                .ok()?
                .as_secs()
                .to_string(),
            Property::Empty => u8::from(file.len() == 0).to_string(),
            Property::Writable => u8::from(!file.permissions().readonly()).to_string(),
        })
    }
}

/// The file's fingerprint, if no change after `moment` can leave that the same.
pub fn settled_fingerprint(name: &str, shell: &Shell, moment: SystemTime) -> Option<Fingerprint> {
    let fingerprint = Fingerprint::of(&existing_file(name, shell)?)?;
    fingerprint.was_settled_by(moment).then_some(fingerprint)
}

/// Where the file is on the disk, if there is one that is no directory.
pub fn existing_file(name: &str, shell: &Shell) -> Option<PathBuf> {
    match shell.config.files.find(&shell.directory, name)? {
        (_, Stamp::Directory(_)) => None,
        (path, _) => Some(path),
    }
}

/// The content of the file `name`, which is at `path`.
pub fn read(name: &str, path: &Path) -> Result<Content, Problem> {
    let unreadable =
        |error: std::io::Error| Problem::Unreadable(name.to_owned(), error.to_string());
    let file = File::open(path).map_err(unreadable)?;
    let size = usize::try_from(file.metadata().map_err(unreadable)?.len());
    let size = size.unwrap_or(usize::MAX);
    limit::FILE_SIZE.check(size)?;
    // A pipe or device has no size to go by.
    let mut bytes = Vec::with_capacity(size + 1);
    file.take(limit::FILE_SIZE.max() as u64 + 1)
        .read_to_end(&mut bytes)
        .map_err(unreadable)?;
    limit::FILE_SIZE.check(bytes.len())?;
    Ok(Content::new(bytes))
}
