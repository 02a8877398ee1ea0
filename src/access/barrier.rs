//! Why a step may overlap no other, in words for the makefile's author.

use std::fmt;

use super::Knowledge;

/// What keeps an action from overlapping others.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Barrier {
    /// The index of the command to blame.
    pub command: usize,
    pub cause: Cause,
}

/// Where the knowledge of a command ends. Names are as the command wrote them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Cause {
    /// An unknown program is given a name that is neither the target nor a dependent.
    UndeclaredFile {
        program: String,
        file: String,
    },
    /// An unknown program runs in a line that does not name the target.
    TargetNotNamed {
        program: String,
    },
    /// A batch file, a shell or another make.
    Script {
        program: String,
    },
    /// A recursive call.
    Call,
    Wildcard {
        pattern: String,
    },
    /// A `%VARIABLE%`, whose value is known only when the command runs.
    Variable {
        text: String,
    },
    /// A `for` loop.
    Loop,
    /// An unknown program is given a directory that the build writes into.
    Directory {
        program: String,
        directory: String,
    },
    /// A response file that is missing, or that the build writes.
    ResponseFile {
        file: String,
    },
    /// A known command whose arguments do not tell which files it touches.
    UnlistedFiles {
        program: String,
    },
    /// A line that does not parse.
    Syntax,
    /// No command makes the target, so they are there for some other effect.
    TargetNotMade,
    /// An unknown program runs, and what `--observe` had learned of it may be lost.
    DamagedRecord,
}

impl Cause {
    /// One line that says how to let the step overlap others.
    pub fn remedy(&self) -> String {
        match self {
            Self::UndeclaredFile { program, file } if !file.starts_with('-') => {
                format!("make '{file}' a dependent, or describe '{program}' in nmake.toml")
            }
            Self::UndeclaredFile { program, .. }
            | Self::TargetNotNamed { program }
            | Self::Directory { program, .. } => {
                format!("describe '{program}' in nmake.toml")
            }
            Self::Script { program } => {
                format!(
                    "move the commands of '{program}' into the recipe, or describe it in nmake.toml"
                )
            }
            Self::Call => "give the call a line of its own, with no pipe or redirection".into(),
            Self::Wildcard { .. } | Self::UnlistedFiles { .. } => "name each file".into(),
            Self::Variable { .. } => "use a macro in place of the variable".into(),
            Self::Loop => "write a command or a target for each file".into(),
            Self::ResponseFile { .. } => "use an inline file, as in @<<".into(),
            Self::DamagedRecord => "delete nmake.observed, or make it anew".into(),
            Self::Syntax => "simplify the line".into(),
            Self::TargetNotMade => "name the target after a file that its commands write".into(),
        }
    }

    /// The most that can be known of an action with such a command.
    pub(super) fn knowledge(&self) -> Knowledge {
        match self {
            Self::TargetNotMade => Knowledge::Complete,
            Self::Wildcard { .. }
            | Self::Variable { .. }
            | Self::Loop
            | Self::DamagedRecord
            | Self::Directory { .. }
            | Self::ResponseFile { .. }
            | Self::UnlistedFiles { .. } => Knowledge::UnknownAccess,
            Self::UndeclaredFile { .. }
            | Self::TargetNotNamed { .. }
            | Self::Script { .. }
            | Self::Call
            | Self::Syntax => Knowledge::UnknownWrites,
        }
    }
}

/// A clause that can follow "because".
impl fmt::Display for Cause {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::UndeclaredFile { program, file } => write!(
                out,
                "the unknown program '{program}' is given '{file}', which is not a dependent"
            ),
            Self::TargetNotNamed { program } => {
                write!(
                    out,
                    "the unknown program '{program}' is not given the target"
                )
            }
            Self::Script { program } => write!(out, "'{program}' may run any command"),
            Self::Call => write!(out, "it calls nmake"),
            Self::Wildcard { pattern } => write!(out, "'{pattern}' may match any file"),
            Self::Variable { text } => write!(out, "'{text}' holds a variable"),
            Self::Loop => write!(out, "a 'for' loop may touch any file"),
            Self::Directory { program, directory } => {
                write!(
                    out,
                    "the unknown program '{program}' is given the directory '{directory}'"
                )
            }
            Self::ResponseFile { file } => {
                write!(out, "the response file '{file}' cannot be read ahead")
            }
            Self::UnlistedFiles { program } => {
                write!(out, "'{program}' touches files that it does not name")
            }
            Self::DamagedRecord => write!(out, "nmake.observed is not trusted"),
            Self::Syntax => write!(out, "the line does not parse"),
            Self::TargetNotMade => write!(out, "its commands do not make the target"),
        }
    }
}
