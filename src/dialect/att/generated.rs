//! The lists that `clean` and `clobber` choose from: `$(.GENERATED.)`, `$(.DELIVERED.)` and
//! `$(.STATE.FILES.)`.

use std::path::PathBuf;

use super::atom::Attributes;
use super::edit::canonical;
use super::engine::Engine;
use super::error::EvalResult;
use super::state::{Record, is_state_file};
use crate::frozen;
use crate::host::stamp::Time;

/// The variables that name the directories of the install area.
const INSTALL_DIRECTORIES: [&str; 7] =
    ["INSTALLROOT", "BINDIR", "ETCDIR", "FUNDIR", "INCLUDEDIR", "LIBDIR", "SHAREDIR"];

/// The name as one word for the edit operators and for the shell. Unquoted, `old notes` would have
/// `rm` delete `old` and `notes`.
fn quoted(name: &str) -> String {
    if name.chars().all(|it| it.is_alphanumeric() || "_-+./,:=@%".contains(it)) {
        return name.to_owned();
    }
    let mut word = String::from('"');
    for character in name.chars() {
        if "\"$`\\".contains(character) {
            word.push('\\');
        }
        word.push(character);
    }
    word + "\""
}

impl Engine<'_> {
    /// The value of `name`, if it is one of these lists.
    pub(super) fn generated_list(&mut self, name: &str) -> EvalResult<Option<String>> {
        let files = match name {
            ".GENERATED." => self.partition_written()?.1,
            ".DELIVERED." => self.partition_written()?.0,
            ".STATE.FILES." => self.state_files(),
            _ => return Ok(None),
        };
        Ok(Some(files.iter().map(|file| quoted(file)).collect::<Vec<_>>().join(" ")))
    }

    /// What actions have written: the installed files, and the others in or below this directory.
    fn partition_written(&mut self) -> EvalResult<(Vec<String>, Vec<String>)> {
        let area = self.install_area()?;
        let listed = self.atoms.find(".INSTALLED").map(|id| &self.atoms[id].prerequisites);
        let here = self.absolute_path(".");
        let (mut installed, mut built_here) = (Vec::new(), Vec::new());
        for name in self.written_files() {
            let is_listed =
                self.atoms.find(&name).zip(listed).is_some_and(|(id, list)| list.contains(&id));
            let path = self.absolute_path(&name);
            if is_listed || area.iter().any(|directory| path.starts_with(directory)) {
                installed.push(name);
            } else if path.starts_with(&here) {
                built_here.push(name);
            }
        }
        Ok((installed, built_here))
    }

    /// The directories that files are installed in. One that holds the current directory does not
    /// count: `INSTALLROOT` is `$HOME` by default, and most trees are built below that.
    fn install_area(&mut self) -> EvalResult<Vec<PathBuf>> {
        let mut directories = Vec::new();
        for variable in INSTALL_DIRECTORIES {
            directories.push(self.expand(&format!("$({variable})"))?);
        }
        // The section's number completes this one.
        directories.push(self.expand("$(MANDIR:D)")?);
        let here = self.absolute_path(".");
        let paths = directories.iter().map(|directory| self.absolute_path(directory.trim()));
        Ok(paths.filter(|path| !here.starts_with(path)).collect())
    }

    fn absolute_path(&self, name: &str) -> PathBuf {
        canonical(&self.directory.join(name).to_string_lossy()).into()
    }

    /// The files of the top view that, by the state, an action has written. Never a directory.
    fn written_files(&self) -> Vec<String> {
        if self.is_recording() {
            return self.recording.generated.clone();
        }
        let records = self.state.records.iter();
        let written = records.filter(|(name, record)| self.was_written(name, record));
        let mut names: Vec<_> = written.map(|(name, _)| name.clone()).collect();
        names.sort_unstable();
        names
    }

    fn was_written(&self, name: &str, record: &Record) -> bool {
        let path = self.directory.join(name);
        let is_file = path.symlink_metadata().is_ok_and(|file| !file.is_dir());
        if record.time.is_none() || !is_file || self.is_marked_as_source(name) {
            return false;
        }
        let time = path.metadata().and_then(|file| file.modified()).ok().map(|it| Time::from(it).0);
        let Some(atom) = self.atoms.find(name).map(|id| &self.atoms[id]) else {
            // What was installed under other settings stays where it is.
            return !name.contains('/') && time == record.time;
        };
        let borrows_action =
            atom.prerequisites.iter().any(|&it| self.atoms[it].has(Attributes::USE));
        match &atom.action {
            _ if atom.has(Attributes::MAKE | Attributes::VIRTUAL) => false,
            // An empty action accepts a source, and writes nothing.
            Some(action) => !action.text.is_empty(),
            None if borrows_action => true,
            None if self.was_installed(name, record) => false,
            // With no rule in sight, a file that has changed since may be someone's work.
            None => time == record.time,
        }
    }

    /// Whether the record is that of a copy: a file made from one of its name in another directory.
    fn was_installed(&self, name: &str, record: &Record) -> bool {
        let file = self.directory.join(name);
        let is_original = |other: &str| self.directory.join(other).file_name() == file.file_name();
        record.prerequisites.iter().any(|(other, _)| is_original(other))
    }

    /// The object and the state file, unless files of the user's have their names: `.mo` is also
    /// gettext's suffix, and `.ms` troff's.
    fn state_files(&self) -> Vec<String> {
        let (object, state) = (self.own_file("mo"), self.own_file("ms"));
        let mut files = Vec::new();
        let path = self.directory.join(&object);
        if !path.exists() || frozen::is_object(&path) {
            files.push(object);
        }
        let path = self.directory.join(&state);
        if !path.exists() || is_state_file(&path) {
            files.push(state);
        }
        files
    }
}
