//! Every outside fact that reading consulted, in order.
//!
//! Reading is a function of these facts: while each one still holds, the tables are valid.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Position;
use crate::diagnostic::Diagnostic;

/// The facts of one reading.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Journal {
    /// In the order they were met. A command can change what any later entry finds.
    pub entries: Vec<Entry>,
}

/// Something that reading learned from outside, or did to it. Names of files are Windows names,
/// seen from the build directory.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Entry {
    /// The letters of the options in force that reading depends on.
    Options(String),
    /// A file was read.
    Read {
        /// The name that found it.
        name: String,
        /// Its bytes.
        #[serde(skip)]
        content: Content,
    },
    /// A makefile was read from standard input.
    Input(Arc<String>),
    /// A file was looked for, and there was none.
    Absent(String),
    /// `EXIST` was asked.
    Exists {
        /// Its operand.
        name: String,
        /// Its answer.
        found: bool,
    },
    /// A wildcard was expanded.
    Wildcard {
        /// The name with the wildcard.
        pattern: String,
        /// The matches, in order.
        names: Vec<String>,
    },
    /// A value from outside was consulted for the first time.
    Value {
        /// Where it was looked for.
        provider: Provider,
        /// Its name.
        name: String,
        /// What it was, if it was there.
        value: Option<String>,
    },
    /// A `[command]` was run, with the exports so far.
    Command {
        /// The expanded text between the brackets.
        text: String,
        /// The directive that holds it.
        position: Position,
        /// What it returned.
        exit_code: i32,
    },
    /// A makefile set a variable for all later commands, or removed it. The macros given as
    /// arguments are exported before these and have no entries, since most are never consulted.
    Export {
        /// The variable.
        name: String,
        /// Its new value.
        value: Option<String>,
    },
    /// A line was printed.
    Message(String),
    /// A warning was reported.
    Warning(Diagnostic),
}

/// Where a value that no makefile defines comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Provider {
    /// The macros given as arguments, with their upper-case twins.
    Argument,
    /// The environment as it was before any export.
    Environment,
    /// `MAKE`, `MAKEDIR`, and `MAKEFLAGS` as it was before any directive.
    Invocation,
    /// A file's kind, time or permissions.
    File,
}

/// The bytes of a file, exactly as they were on disk.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Content {
    /// Bytes that are known not to have changed since they were frozen.
    #[default]
    Unread,
    /// Bytes that needed no decoding. The reader works on this same allocation.
    Plain(Arc<String>),
    /// Bytes with a byte-order mark, or in another encoding than UTF-8.
    Encoded(Arc<[u8]>),
}

impl Content {
    /// Sorts bytes by whether they need decoding.
    pub fn new(bytes: Vec<u8>) -> Self {
        let marked =
            bytes.starts_with("\u{feff}".as_bytes()) || bytes.iter().take(2).any(|&b| b == 0);
        match String::from_utf8(bytes) {
            Ok(text) if !marked => Self::Plain(Arc::new(text)),
            Ok(text) => Self::Encoded(text.into_bytes().into()),
            Err(error) => Self::Encoded(error.into_bytes().into()),
        }
    }

    /// The bytes.
    pub fn bytes(&self) -> &[u8] {
        match self {
            Self::Unread => &[],
            Self::Plain(text) => text.as_bytes(),
            Self::Encoded(bytes) => bytes,
        }
    }
}
