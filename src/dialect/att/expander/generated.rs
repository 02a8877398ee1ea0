//! The lists that `clean` and `clobber` choose from: `$(.GENERATED.)`, `$(.DELIVERED.)` and
//! `$(.STATE.FILES.)`.

use std::path::{Path, PathBuf};

use super::Host;
use crate::dialect::att::edit::canonical;
use crate::dialect::att::error::EvalResult;
use crate::dialect::att::state::{Record, is_state_file};
use crate::dialect::att::tables::atom::Attributes;
use crate::frozen;
use crate::host::stamp::Stamp;

/// The directories of the install area. A section's number completes `MANDIR`.
const INSTALL_DIRECTORIES: [&str; 8] = [
    "$(INSTALLROOT)",
    "$(BINDIR)",
    "$(ETCDIR)",
    "$(FUNDIR)",
    "$(INCLUDEDIR)",
    "$(LIBDIR)",
    "$(SHAREDIR)",
    "$(MANDIR:D)",
];

/// What actions have written.
#[derive(Default)]
struct Written {
    installed: Vec<String>,
    /// The others in or below the current directory.
    built_here: Vec<String>,
}

/// The value of `name`, if it is one of these lists.
pub fn list(host: &mut impl Host, name: &str) -> EvalResult<Option<String>> {
    let files = match name {
        ".GENERATED." => written(host)?.built_here,
        ".DELIVERED." => written(host)?.installed,
        ".STATE.FILES." => state_files(host),
        _ => return Ok(None),
    };
    Ok(Some(
        files
            .iter()
            .map(|file| quoted(file))
            .collect::<Vec<_>>()
            .join(" "),
    ))
}

/// The name as one word for the edit operators and for the shell. Unquoted, `old notes` would have
/// `rm` delete `old` and `notes`.
fn quoted(name: &str) -> String {
    if name
        .chars()
        .all(|character| character.is_alphanumeric() || "_-+./,:=@%".contains(character))
    {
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

fn written(host: &mut impl Host) -> EvalResult<Written> {
    let area = install_area(host)?;
    let here = absolute_path(host, ".");
    let mut written = Written::default();
    for name in written_files(host) {
        let atoms = host.atoms();
        let is_listed = atoms
            .find(&name)
            .is_some_and(|id| atoms.list(".INSTALLED").contains(&id));
        let path = absolute_path(host, &name);
        if is_listed || area.iter().any(|directory| path.starts_with(directory)) {
            written.installed.push(name);
        } else if path.starts_with(&here) {
            written.built_here.push(name);
        }
    }
    Ok(written)
}

/// The directories that files are installed in. One that holds the current directory does not
/// count: `INSTALLROOT` is `$HOME` by default, and most trees are built below that.
fn install_area(host: &mut impl Host) -> EvalResult<Vec<PathBuf>> {
    let here = absolute_path(host, ".");
    let mut area = Vec::new();
    for reference in INSTALL_DIRECTORIES {
        let name = host.expand(reference)?;
        let directory = absolute_path(host, name.trim());
        if !here.starts_with(&directory) {
            area.push(directory);
        }
    }
    Ok(area)
}

fn absolute_path(host: &impl Host, name: &str) -> PathBuf {
    canonical(&host.search().directory().join(name).to_string_lossy()).into()
}

/// The files of the top view that, by the state, an action has written. Never a directory.
fn written_files(host: &mut impl Host) -> Vec<String> {
    if let Some((recorder, _)) = host.recorder() {
        return recorder.recording().generated.clone();
    }
    let records = host.state().contents().records.iter();
    let written = records.filter(|(name, record)| was_written(host, name, record));
    let mut names: Vec<_> = written.map(|(name, _)| name.clone()).collect();
    names.sort_unstable();
    names
}

fn was_written(host: &impl Host, name: &str, record: &Record) -> bool {
    let directory = host.search().directory();
    let path = directory.join(name);
    let is_file = path.symlink_metadata().is_ok_and(|file| !file.is_dir());
    if record.time.is_none() || !is_file || host.state().is_marked_as_source(name) {
        return false;
    }
    let is_unchanged = Stamp::of(&path).time().map(|time| time.0) == record.time;
    let atoms = host.atoms();
    // Such as `FEATURE/x`, which only scanning names, and which is no copy of `features/x`.
    let mut rules = atoms.metarules().iter();
    let has_pattern = rules.any(|rule| rule.names_directory() && rule.stem(name).is_some());
    let Some(id) = atoms.find(name) else {
        // What was installed under other settings stays where it is.
        return is_unchanged && (has_pattern || !name.contains('/'));
    };
    if atoms[id].has(Attributes::MAKE | Attributes::VIRTUAL) {
        return false;
    }
    if let Some(action) = &atoms[id].action {
        // An empty action accepts a source, and writes nothing.
        return !action.text.is_empty();
    }
    if atoms.has_prerequisite_with(id, Attributes::USE) {
        return true;
    }
    // With no rule in sight, a file that has changed since may be someone's work.
    is_unchanged && (has_pattern || !was_installed(directory, name, record))
}

/// Whether the record is that of a copy: a file made from one of its name in another directory.
fn was_installed(directory: &Path, name: &str, record: &Record) -> bool {
    let file = directory.join(name);
    let is_original = |other: &str| directory.join(other).file_name() == file.file_name();
    record
        .prerequisites
        .iter()
        .any(|(other, _)| is_original(other))
}

/// The object and the state file, unless files of the user's have their names: `.mo` is also
/// gettext's suffix, and `.ms` troff's.
fn state_files(host: &impl Host) -> Vec<String> {
    let mut files = Vec::new();
    let mut add = |suffix: &str, is_ours: fn(&Path) -> bool| {
        let name = host.options().own_file(suffix);
        let path = host.search().directory().join(&name);
        if !path.exists() || is_ours(&path) {
            files.push(name);
        }
    };
    add("mo", frozen::is_object);
    add("ms", is_state_file);
    files
}
