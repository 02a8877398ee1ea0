//! The journal: every outside fact that reading a makefile consulted, in order.
//!
//! Reading is a function of these facts, so its result is valid while each one still holds. A
//! dialect writes a [`Journal`] as it reads, and a frozen object stores it. A later run [`replay`]s
//! it, and reads the text only if something has changed. A translation takes from it the files
//! that it must watch.
//!
//! ```text
//! !IF EXIST(local.mak)        Exists { "local.mak", true }
//! !INCLUDE local.mak          Read { "local.mak" }
//! !ENDIF
//! !MESSAGE $(CFG)             Answer { Argument("CFG"), None }, Answer { Variable("CFG"), "debug" },
//!                             Message("debug")
//! ```

mod content;
pub mod observed;
mod question;
mod recorder;
mod replay;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub use self::content::{Content, Mark};
pub use self::question::{Given, Property, Question};
pub use self::recorder::Recorder;
pub use self::replay::{Change, FileState, World, replay};
use crate::diagnostic::Diagnostic;

/// The facts of one reading.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Journal {
    /// In the order they were met. A command can change what any later entry finds.
    pub entries: Vec<Entry>,
}

impl Journal {
    /// Each file that was read, with its content.
    pub fn files(&self) -> impl Iterator<Item = (&str, &Content)> {
        self.entries.iter().filter_map(|entry| match entry {
            Entry::Read { name, content } => Some((name.as_str(), content)),
            _ => None,
        })
    }

    /// Frees the content of the files.
    pub fn forget_contents(&mut self) {
        for entry in &mut self.entries {
            if let Entry::Read { content, .. } = entry {
                *content = Content::Unread;
            }
        }
    }

    /// Each name and wildcard that was looked for on the disk, found or not.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.entries.iter().filter_map(|entry| match entry {
            Entry::Read { name, .. }
            | Entry::Absent(name)
            | Entry::Exists { name, .. }
            | Entry::Wildcard { pattern: name, .. }
            | Entry::Answer {
                question: Question::File(_, name),
                ..
            } => Some(name.as_str()),
            _ => None,
        })
    }

    /// Each question that had an answer.
    pub fn answers(&self) -> impl Iterator<Item = (&Question, &str)> {
        self.entries.iter().filter_map(|entry| match entry {
            Entry::Answer {
                question,
                value: Some(value),
            } => Some((question, value.as_str())),
            _ => None,
        })
    }
}

/// Something that reading learned from outside, or did to it. A file is named as its dialect names
/// it, from the build directory.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Entry {
    /// The letters of the options in force that reading depends on.
    Options(String),
    /// A file was read.
    Read {
        name: String,
        /// Never stored with the journal: a [`Mark`] stands for it.
        #[serde(skip)]
        content: Content,
    },
    /// A makefile was read from standard input.
    Input(Arc<String>),
    /// A file was looked for in order to read it, and there was none.
    Absent(String),
    /// A makefile asked whether a file exists.
    Exists { name: String, found: bool },
    /// A wildcard was expanded, to these names in this order.
    Wildcard { pattern: String, names: Vec<String> },
    /// A value from outside was consulted. `None` says that there was none.
    Answer {
        question: Question,
        value: Option<String>,
    },
    /// A `[command]` was run, with the exports so far.
    Command {
        /// The expanded text between the brackets.
        text: String,
        /// The directive that holds it.
        position: Site,
        exit_code: i32,
    },
    /// A makefile set a variable for all later commands, or removed it. The macros given as
    /// arguments are exported before these and have no entries, since most are never consulted.
    Export { name: String, value: Option<String> },
    /// A line was printed.
    Message(String),
    /// A warning was reported.
    Warning(Diagnostic),
}

/// A line of a makefile.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Site {
    /// The place of the makefile in its reader's own list.
    pub source: u32,
    pub line: u32,
}
