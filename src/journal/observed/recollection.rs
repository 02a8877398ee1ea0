//! The facts of a logged reading, for a new reading that must not look at the disk or run anything.
//!
//! Only a command can change what a reading finds. So the new one need not ask in the same order:
//! any fact from between the same two commands will do.

use super::ObservedReading;
use crate::host::{name, raw_name};
use crate::journal::{Content, Entry, Question, Site};

pub struct Recollection<'a> {
    reading: &'a ObservedReading,
    /// The place in the journal after the last command that was recalled.
    start: usize,
}

impl<'a> Recollection<'a> {
    pub fn new(reading: &'a ObservedReading) -> Self {
        Self { reading, start: 0 }
    }

    /// The entries before the next command.
    fn current(&self) -> impl Iterator<Item = &'a Entry> {
        let rest = self.reading.journal.entries[self.start..].iter();
        rest.take_while(|entry| !matches!(entry, Entry::Command { .. }))
    }

    /// What the file held, or that there was none. The outer `None` says that it was not asked for.
    #[allow(clippy::option_option)]
    pub fn content(&self, wanted: &str) -> Option<Option<Content>> {
        let is_read = |entry: &&Entry| matches!(entry, Entry::Read { .. });
        let earlier = &self.reading.journal.entries[..self.start];
        let mut files = (self.reading.files.iter()).skip(earlier.iter().filter(is_read).count());
        for entry in self.current() {
            match entry {
                Entry::Read { name, .. } => {
                    let file = files.next()?;
                    if name::key(name) == name::key(wanted) {
                        let bytes = raw_name::encode(&file.content).into_owned();
                        return Some(Some(Content::new(bytes)));
                    }
                }
                Entry::Absent(name) if name == wanted => return Some(None),
                _ => {}
            }
        }
        None
    }

    pub fn exists(&self, wanted: &str) -> Option<bool> {
        self.current().find_map(|entry| match entry {
            Entry::Exists { name, found } if name == wanted => Some(*found),
            _ => None,
        })
    }

    pub fn matches(&self, wanted: &str) -> Option<Vec<String>> {
        self.current().find_map(|entry| match entry {
            Entry::Wildcard { pattern, names } if pattern == wanted => Some(names.clone()),
            _ => None,
        })
    }

    #[allow(clippy::option_option)]
    pub fn answer(&self, wanted: &Question) -> Option<Option<String>> {
        self.current().find_map(|entry| match entry {
            Entry::Answer { question, value } if question == wanted => Some(value.clone()),
            _ => None,
        })
    }

    /// The exit code of the next command, if that is the one at `site`. Its text is not compared,
    /// since it may hold variables that a scratch build has values of its own for.
    pub fn exit_code(&mut self, site: Site) -> Option<i32> {
        let next = self.start + self.current().count();
        match self.reading.journal.entries.get(next)? {
            Entry::Command {
                position,
                exit_code,
                ..
            } if *position == site => {
                self.start = next + 1;
                Some(*exit_code)
            }
            _ => None,
        }
    }
}
