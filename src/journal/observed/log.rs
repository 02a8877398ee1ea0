//! The log through which the nmake processes of a scratch build tell what they did.
//!
//! Each event is a file of its own, so that two steps that call nmake never write the same one.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::{SystemTime, UNIX_EPOCH};

use super::Event;
use crate::action::Action;
use crate::diagnostic::{Problem, Result};
use crate::host::raw_name;

#[derive(Clone, Debug)]
pub struct BuildLog {
    directory: PathBuf,
    copy: PathBuf,
}

impl BuildLog {
    /// The log in `directory`, of a build for which `copy` stands for `/`.
    pub fn new(directory: PathBuf, copy: PathBuf) -> Self {
        Self { directory, copy }
    }

    /// The top of all that was copied.
    pub fn copy(&self) -> &Path {
        &self.copy
    }

    /// Where the copy of an absolute path is.
    pub fn in_copy(&self, original: &Path) -> PathBuf {
        self.copy
            .join(original.strip_prefix("/").unwrap_or(original))
    }

    /// What a path of the copy was copied from.
    pub fn original(&self, copied: &Path) -> PathBuf {
        Path::new("/").join(copied.strip_prefix(&self.copy).unwrap_or(copied))
    }

    /// Makes an action of the user's tree run in the copy.
    pub fn move_action(&self, action: &mut Action) {
        let own = raw_name::to_text(action.directory.as_os_str()).into_owned();
        action.directory = self.in_copy(&action.directory);
        let copied = raw_name::to_text(action.directory.as_os_str());
        action.environment.set("PWD", &copied);
        for command in &mut action.commands {
            command.text = command.text.to_str().replace(&own, &copied).into();
        }
    }

    /// What such an action has printed, as it would have been in the user's tree.
    pub fn move_back(&self, output: &[u8]) -> Vec<u8> {
        let copy = raw_name::to_text(self.copy.as_os_str());
        raw_name::encode(&raw_name::decode(output).replace(&*copy, "")).into_owned()
    }

    pub fn add(&self, event: &Event) -> Result<()> {
        self.add_at(SystemTime::now(), event)
    }

    /// Adds an event that has its place in the order at an earlier time.
    pub fn add_at(&self, time: SystemTime, event: &Event) -> Result<()> {
        self.write(time, event).map_err(|error| {
            Problem::CannotWrite(self.directory.display().to_string(), error.to_string()).into()
        })
    }

    fn write(&self, time: SystemTime, event: &Event) -> io::Result<()> {
        let age = time.duration_since(UNIX_EPOCH);
        let mut file = tempfile::Builder::new()
            .prefix(&format!("{:024}", age.unwrap_or_default().as_nanos()))
            .tempfile_in(&self.directory)?;
        file.write_all(&serde_json::to_vec(event)?)?;
        file.keep()?;
        Ok(())
    }

    /// Removes the events and returns them in order. In all their text, each of `moves` has its
    /// first path replaced by its second, in the host's spelling and in those of Windows.
    pub fn take(&self, moves: &[(String, String)]) -> io::Result<Vec<Event>> {
        let entries = self.directory.read_dir()?;
        let mut files = entries
            .map(|entry| Ok(entry?.path()))
            .collect::<io::Result<Vec<_>>>()?;
        files.sort();
        let mut events = Vec::new();
        for file in files {
            let mut json = std::fs::read_to_string(&file)?;
            for (from, to) in moves {
                // The last is for a name in a C string.
                for separator in ["/", r"\", r"\\"] {
                    let spell = |path: &str| in_json(&path.replace('/', separator));
                    json = replace_in_any_case(&json, &spell(from), &spell(to));
                }
            }
            events.push(serde_json::from_str(&json)?);
            std::fs::remove_file(file)?;
        }
        Ok(events)
    }
}

/// The text as it stands between the quotes of a JSON string.
fn in_json(text: &str) -> String {
    let quoted = serde_json::Value::from(text).to_string();
    quoted[1..quoted.len() - 1].to_owned()
}

fn replace_in_any_case(text: &str, from: &str, to: &str) -> String {
    let mut replaced = String::with_capacity(text.len());
    let mut end = 0;
    for (start, _) in (text.to_ascii_lowercase()).match_indices(&from.to_ascii_lowercase()) {
        replaced.push_str(&text[end..start]);
        replaced.push_str(to);
        end = start + from.len();
    }
    replaced + &text[end..]
}

#[cfg(test)]
mod tests {
    use super::{BuildLog, Event};

    #[test]
    fn events_come_back_in_order_and_without_any_spelling_of_the_copy() {
        let directory = tempfile::tempdir().unwrap();
        let log = BuildLog::new(directory.path().to_owned(), "/t/Copy".into());
        for text in ["/t/Copy/a", r"Z:\T\COPY\b", r"\\t\\copy\\c"] {
            log.add(&Event::Skipped(text.to_owned())).unwrap();
        }
        let moves = [("/t/Copy".to_owned(), String::new())];
        let events = log.take(&moves).unwrap();
        let expected = ["/a", r"Z:\b", r"\\c"].map(|text| Event::Skipped(text.to_owned()));
        assert_eq!(format!("{events:?}"), format!("{expected:?}"));
        assert!(log.take(&moves).unwrap().is_empty());
    }
}
