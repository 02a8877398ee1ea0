//! The replay of a stored journal: asks the world again, in order, and stops at the first change.

use std::fmt;

use super::{Entry, Journal, Mark, Question};
use crate::diagnostic::Result;

/// The outside, as one dialect sees it.
pub trait World {
    /// Compares a file with the one that `mark` stands for. Without a mark, any file is another.
    fn check_file(&mut self, name: &str, mark: Option<&Mark>) -> Result<FileState>;

    fn exists(&mut self, name: &str) -> bool;

    fn answer(&mut self, question: &Question) -> Option<String>;

    /// Does again what an entry of any other kind tells of: runs the command, prints the message,
    /// expands the wildcard. By default that is left to a new reading.
    fn repeat<'a>(&mut self, _entry: &'a Entry) -> Result<Option<Change<'a>>> {
        Ok(Some(Change::Unrepeatable))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileState {
    Same,
    Changed,
    Missing,
}

/// The first fact of a journal that no longer holds. It displays as `--explain` words it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change<'a> {
    /// The options, with their old letters.
    Options(&'a str),
    FileChanged(&'a str),
    FileGone(&'a str),
    FileAppeared(&'a str),
    Existence {
        name: &'a str,
        exists_now: bool,
    },
    Wildcard(&'a str),
    Answer(&'a Question),
    ExitCode {
        command: &'a str,
        now: i32,
    },
    /// Something that only a reading can do.
    Unrepeatable,
}

/// The first change since the journal was written. `marks` has one for each file that was read.
pub fn replay<'a>(
    journal: &'a Journal,
    marks: &[Mark],
    world: &mut impl World,
) -> Result<Option<Change<'a>>> {
    let mut marks = marks.iter();
    for entry in &journal.entries {
        let change = match entry {
            Entry::Read { name, .. } => match world.check_file(name, marks.next())? {
                FileState::Same => continue,
                FileState::Changed => Change::FileChanged(name),
                FileState::Missing => Change::FileGone(name),
            },
            Entry::Absent(name) => match world.check_file(name, None)? {
                FileState::Missing => continue,
                FileState::Same | FileState::Changed => Change::FileAppeared(name),
            },
            Entry::Exists { name, found } => {
                if world.exists(name) == *found {
                    continue;
                }
                Change::Existence {
                    name,
                    exists_now: !found,
                }
            }
            Entry::Answer { question, value } => {
                if world.answer(question) == *value {
                    continue;
                }
                Change::Answer(question)
            }
            other => match world.repeat(other)? {
                None => continue,
                Some(change) => change,
            },
        };
        return Ok(Some(change));
    }
    Ok(None)
}

impl fmt::Display for Change<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Options(old) => write!(out, "the options are no longer '{old}'"),
            Self::FileChanged(name) => write!(out, "'{name}' has changed"),
            Self::FileGone(name) => write!(out, "'{name}' is gone"),
            Self::FileAppeared(name) => write!(out, "'{name}' now exists"),
            Self::Existence { name, exists_now } => {
                write!(out, "EXIST({name}) is now {exists_now}")
            }
            Self::Wildcard(pattern) => write!(out, "'{pattern}' matches other names"),
            Self::Answer(question) => write!(out, "{question} has changed"),
            Self::ExitCode { command, now } => {
                write!(out, "[{}] now returns {now}", command.trim())
            }
            Self::Unrepeatable => out.write_str("it rests on something that is read anew"),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::{Entry, FileState, Journal, Mark, Question, Result, World, replay};
    use crate::journal::Content;

    /// Files and variables by name, and the names that were asked for.
    struct Fake {
        values: BTreeMap<&'static str, &'static str>,
        asked: Vec<String>,
    }

    impl Fake {
        fn get(&mut self, name: &str) -> Option<&'static str> {
            self.asked.push(name.to_owned());
            self.values.get(name).copied()
        }
    }

    impl World for Fake {
        fn check_file(&mut self, name: &str, mark: Option<&Mark>) -> Result<FileState> {
            Ok(match (self.get(name), mark) {
                (None, _) => FileState::Missing,
                (Some(text), Some(mark)) if mark.matches(text.as_bytes()) => FileState::Same,
                _ => FileState::Changed,
            })
        }

        fn exists(&mut self, name: &str) -> bool {
            self.get(name).is_some()
        }

        fn answer(&mut self, question: &Question) -> Option<String> {
            self.get(question.variable()?).map(str::to_owned)
        }
    }

    fn unchanged() -> Fake {
        let values = BTreeMap::from([("one", "1"), ("two", "2"), ("CFG", "debug")]);
        Fake {
            values,
            asked: Vec::new(),
        }
    }

    fn journal() -> Journal {
        let read = |name: &str| Entry::Read {
            name: name.to_owned(),
            content: Content::Unread,
        };
        let question = Question::Variable("CFG".to_owned());
        let entries = vec![
            read("one"),
            Entry::Absent("local".to_owned()),
            read("two"),
            Entry::Exists {
                name: "stamp".to_owned(),
                found: false,
            },
            Entry::Answer {
                question,
                value: Some("debug".to_owned()),
            },
        ];
        Journal { entries }
    }

    fn change(journal: &Journal, world: &mut Fake) -> Option<String> {
        let marks = [Mark::new(b"1", None), Mark::new(b"2", None)];
        replay(journal, &marks, world)
            .unwrap()
            .map(|change| change.to_string())
    }

    #[test]
    fn every_fact_is_asked_once_and_in_order() {
        let mut world = unchanged();
        assert_eq!(change(&journal(), &mut world), None);
        assert_eq!(world.asked, ["one", "local", "two", "stamp", "CFG"]);
    }

    #[test]
    fn nothing_is_asked_after_the_first_change() {
        for (name, expected) in [
            ("local", "'local' now exists"),
            ("two", "'two' has changed"),
            ("stamp", "EXIST(stamp) is now true"),
            ("CFG", "the variable CFG has changed"),
        ] {
            let mut world = unchanged();
            world.values.insert(name, "1");
            assert_eq!(change(&journal(), &mut world).unwrap(), expected);
            assert_eq!(world.asked.last().unwrap(), name);
        }
    }

    #[test]
    fn a_missing_file_is_told_from_a_changed_one() {
        let mut world = unchanged();
        world.values.remove("one");
        assert_eq!(change(&journal(), &mut world).unwrap(), "'one' is gone");
    }

    #[test]
    fn an_effect_that_the_world_cannot_repeat_needs_a_reading() {
        let journal = Journal {
            entries: vec![Entry::Message("hello".to_owned())],
        };
        assert!(change(&journal, &mut unchanged()).is_some());
    }
}
