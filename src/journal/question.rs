//! What a reader can ask about the command line, the environment and files.

use std::fmt;

use serde::{Deserialize, Serialize};

/// A request for a value that no makefile defines. It displays as a noun.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Question {
    /// The macro that the command line defines with exactly this name.
    Argument(String),
    /// The macro that the command line defines with this name, which is in upper case, in any case.
    ArgumentInAnyCase(String),
    /// An environment variable, as it was before any export.
    Variable(String),
    /// Whether the environment or the command line defines a variable: an empty text if so.
    IsDefined(String),
    Given(Given),
    File(Property, String),
}

/// Something about the way that make was started.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Given {
    /// The command that starts make again.
    Make,
    /// The build directory.
    Directory,
    /// The letters of the options, before any directive changed them.
    Flags,
    /// The directory that holds the program.
    ProgramDirectory,
    /// The whole command line.
    Words,
    /// The command line's macros, as one text.
    Macros,
    /// The command line's goals, as one text.
    Goals,
    /// The file that is read before the makefiles, if the command line names one.
    InitializationFile,
    /// An empty text if the command line asks the dialect to act as another make does.
    Emulation,
    /// The makefiles that reading starts from, and the directories to find them in.
    Makefiles,
    /// The directories in which files are looked for.
    SearchPath,
}

/// Something that the disk says of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Property {
    /// `file` or `directory`
    Kind,
    /// When it was last changed, in seconds since 1970, perhaps with a fraction.
    Time,
    /// `1` or `0`
    Empty,
    /// `1` or `0`
    Writable,
}

impl Question {
    /// The name of the macro, if the question is about one on the command line.
    pub fn argument(&self) -> Option<&str> {
        match self {
            Self::Argument(name) | Self::ArgumentInAnyCase(name) => Some(name),
            _ => None,
        }
    }

    /// The name of the variable, if the question is about one in the environment.
    pub fn variable(&self) -> Option<&str> {
        match self {
            Self::Variable(name) => Some(name),
            _ => None,
        }
    }
}

impl fmt::Display for Question {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Argument(name) | Self::ArgumentInAnyCase(name) => write!(out, "the macro {name}"),
            Self::Variable(name) => write!(out, "the variable {name}"),
            Self::IsDefined(name) => write!(out, "the presence of the variable {name}"),
            Self::Given(given) => out.write_str(given.noun()),
            Self::File(property, name) => write!(out, "the {} of {name}", property.noun()),
        }
    }
}

impl Given {
    fn noun(self) -> &'static str {
        match self {
            Self::Make => "the macro MAKE",
            Self::Directory => "the macro MAKEDIR",
            Self::Flags => "the macro MAKEFLAGS",
            Self::ProgramDirectory => "the program's directory",
            Self::Words => "the macro MAKEARGS",
            Self::Macros => "the macro MAKEMACROS",
            Self::Goals => "the macro MAKETARGETS",
            Self::InitializationFile => "the choice of initialization file",
            Self::Emulation => "the choice of emulation",
            Self::Makefiles => "the choice of makefiles",
            Self::SearchPath => "the search path",
        }
    }
}

impl Property {
    fn noun(self) -> &'static str {
        match self {
            Self::Kind => "kind",
            Self::Time => "time",
            Self::Empty => "emptiness",
            Self::Writable => "writability",
        }
    }
}
