//! The journal in its former shape, for the planner and the readers until they use [`crate::journal`].

use super::Position;
use crate::journal::{self, Question};

#[derive(Debug)]
pub struct Journal {
    pub entries: Vec<Entry>,
}

#[derive(Debug)]
pub enum Entry {
    Read { name: String },
    Input(()),
    Absent(String),
    Exists { name: String, found: bool },
    Wildcard { pattern: String, names: Vec<String> },
    Value { provider: Provider, name: String, value: Option<String> },
    Command { text: String, position: Position, exit_code: i32 },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Provider {
    Argument,
    Environment,
}

impl From<journal::Journal> for Journal {
    fn from(journal: journal::Journal) -> Self {
        let convert = |entry| {
            Some(match entry {
                journal::Entry::Read { name, .. } => Entry::Read { name },
                journal::Entry::Input(_) => Entry::Input(()),
                journal::Entry::Absent(name) => Entry::Absent(name),
                journal::Entry::Exists { name, found } => Entry::Exists { name, found },
                journal::Entry::Wildcard { pattern, names } => Entry::Wildcard { pattern, names },
                journal::Entry::Answer { question: Question::Variable(name), value } => {
                    Entry::Value { provider: Provider::Environment, name, value }
                }
                journal::Entry::Answer { question, value } => {
                    let name = question.argument()?.to_owned();
                    Entry::Value { provider: Provider::Argument, name, value }
                }
                journal::Entry::Command { text, position, exit_code } => {
                    Entry::Command { text, position: position.into(), exit_code }
                }
                _ => return None,
            })
        };
        Self { entries: journal.entries.into_iter().filter_map(convert).collect() }
    }
}
