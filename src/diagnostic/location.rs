//! Places in makefiles: the cheap [`Origin`] that actions, graphs and evaluators carry, and the
//! fuller [`Location`] that a diagnostic shows.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

/// A line of a makefile. Clones share the file's name.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Origin {
    /// The makefile, as it was spelled.
    pub file: Arc<str>,
    /// The line, counted from one.
    pub line: u32,
}

impl Origin {
    pub fn new(file: impl Into<Arc<str>>, line: u32) -> Self {
        Self {
            file: file.into(),
            line,
        }
    }

    /// The same line, for a diagnostic. A terminal looks up its text when it shows it.
    pub fn location(&self) -> Location {
        Location {
            file: self.file.to_string(),
            line: self.line,
            text: None,
            span: None,
        }
    }
}

/// `file(line)`, the form that editors match.
impl fmt::Display for Origin {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}({})", self.file, self.line)
    }
}

/// A place in a makefile.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Location {
    /// The makefile, as it was spelled.
    pub file: String,
    /// The line, counted from one.
    pub line: u32,
    /// The text of that line, if it is at hand.
    pub text: Option<String>,
    /// The bytes of `text` to underline; all of it by default.
    pub span: Option<Range<usize>>,
}

impl From<&Origin> for Location {
    fn from(origin: &Origin) -> Self {
        origin.location()
    }
}

impl From<&Location> for Origin {
    fn from(location: &Location) -> Self {
        Self::new(location.file.as_str(), location.line)
    }
}
