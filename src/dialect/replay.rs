//! Asks the world again what a journal says that it answered.

use super::JournaledHost;
use crate::diagnostic::{Diagnostic, Result};
use crate::frozen::{Mark, Tables};
use crate::host::fingerprint::Fingerprint;
use crate::ir::journal::{Content, Entry, Provider};

impl JournaledHost<'_> {
    /// Replays the journal in order: commands run and messages are printed. Stops at the first
    /// fact that no longer holds, and describes it.
    pub fn replay(&mut self, tables: &Tables<'_>) -> Result<Option<String>> {
        let mut marks = tables.marks.iter();
        for entry in &tables.journal.entries {
            let change = match entry {
                Entry::Options(old) => (self.entries().first() != Some(entry))
                    .then(|| format!("the options are no longer '{old}'")),
                Entry::Read { name, .. } => self.replay_read(name, marks.next())?,
                Entry::Input(_) => Some("standard input is read anew".to_owned()),
                Entry::Absent(name) => self.read(name)?.map(|_| format!("'{name}' now exists")),
                Entry::Exists { name, found } => (self.exists(name) != *found)
                    .then(|| format!("EXIST({name}) is now {}", !found)),
                Entry::Wildcard { pattern, names } => (self.matches(pattern) != *names)
                    .then(|| format!("'{pattern}' matches other names")),
                Entry::Value { provider, name, value } => {
                    let kind = match provider {
                        Provider::Environment => "the variable ",
                        Provider::File => "the ",
                        _ => "the macro ",
                    };
                    (self.value(*provider, name) != *value)
                        .then(|| format!("{kind}{} has changed", name.trim_start_matches('=')))
                }
                Entry::Command { text, position, exit_code } => {
                    let at =
                        |problem| Diagnostic::from(problem).at(tables.makefile.location(*position));
                    let now = self.run(text, *position).map_err(at)?;
                    (now != *exit_code).then(|| format!("[{}] now returns {now}", text.trim()))
                }
                Entry::Export { name, value } => {
                    self.export(name, value.clone());
                    None
                }
                Entry::Message(line) => {
                    self.print(line.clone());
                    None
                }
                Entry::Warning(warning) => {
                    self.warn(warning.clone());
                    None
                }
            };
            if change.is_some() {
                return Ok(change);
            }
        }
        Ok(None)
    }

    fn replay_read(&mut self, name: &str, mark: Option<&Mark>) -> Result<Option<String>> {
        let now = self.path(name).and_then(|path| Fingerprint::of(&path));
        if now.is_some() && now == mark.and_then(|mark| mark.fingerprint) {
            self.record(Entry::Read { name: name.to_owned(), content: Content::Unread });
            return Ok(None);
        }
        self.read(name)?;
        Ok(match self.entries().last() {
            Some(Entry::Read { content, .. })
                if mark.is_some_and(|it| it.matches(content.bytes())) =>
            {
                None
            }
            Some(Entry::Read { .. }) => Some(format!("'{name}' has changed")),
            _ => Some(format!("'{name}' is gone")),
        })
    }
}
