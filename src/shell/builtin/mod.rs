//! The commands of Windows that work on files and text, and leave the shell's state alone.
//!
//! Each command is a request type with a `parse` that reads only the argument text, and a `run`.

mod arguments;
mod call;
pub mod copy;
pub mod delete;
pub mod directory;
mod failure;
mod guard;
pub mod rename;
#[cfg(test)]
mod scratch;
pub mod selection;
pub mod show;
mod transfer;

use std::io::{ErrorKind, Read, Write};

pub use failure::Failure;

use super::{Shell, ShellError};

/// One use of a built-in command.
pub struct Call<'a> {
    /// The directory, variables and drives.
    pub shell: &'a Shell,
    /// The text after the command's name, with variables expanded and without redirections.
    pub arguments: &'a str,
    /// Standard input.
    pub input: &'a mut dyn Read,
    /// Standard output. Lines end in CRLF.
    pub output: &'a mut dyn Write,
    /// Standard error. Lines end in CRLF.
    pub error: &'a mut dyn Write,
}

/// A built-in command.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Builtin {
    /// `copy`
    Copy,
    /// `del` or `erase`
    Delete,
    /// `mkdir` or `md`
    MakeDirectory,
    /// `move`
    Move,
    /// `rmdir` or `rd`
    RemoveDirectory,
    /// `ren` or `rename`
    Rename,
    /// `type`
    Type,
}

impl Builtin {
    /// The command with this name in any case. Those that are programs on Windows, such as
    /// `find`, also answer to their name with `.exe`.
    pub fn named(name: &str) -> Option<Self> {
        Some(match name.to_ascii_lowercase().as_str() {
            "copy" => Self::Copy,
            "del" | "erase" => Self::Delete,
            "md" | "mkdir" => Self::MakeDirectory,
            "move" => Self::Move,
            "rd" | "rmdir" => Self::RemoveDirectory,
            "ren" | "rename" => Self::Rename,
            "type" => Self::Type,
            _ => return None,
        })
    }

    /// Runs the command and returns its exit code.
    pub fn run(self, call: &mut Call<'_>) -> Result<i32, ShellError> {
        match self.parse_and_run(call) {
            Ok(code) => Ok(code),
            Err(Failure::Shell(error)) => Err(error),
            Err(Failure::Exit { message, code }) => {
                call.complain(message);
                Ok(code)
            }
            Err(Failure::InvalidSwitch { word, message, code }) => {
                if matches!(self, Self::Delete | Self::Move | Self::RemoveDirectory) {
                    guard::check_mistaken_switch(call, self, &word)?;
                }
                call.complain(message);
                Ok(code)
            }
            Err(Failure::Io(error)) => {
                if error.kind() != ErrorKind::BrokenPipe {
                    call.complain(failure::describe(&error));
                }
                Ok(1)
            }
        }
    }

    /// The command's usual name.
    pub fn name(self) -> &'static str {
        match self {
            Self::Copy => "copy",
            Self::Delete => "del",
            Self::MakeDirectory => "mkdir",
            Self::Move => "move",
            Self::RemoveDirectory => "rmdir",
            Self::Rename => "ren",
            Self::Type => "type",
        }
    }

    fn parse_and_run(self, call: &mut Call<'_>) -> Result<i32, Failure> {
        let text = call.arguments;
        match self {
            Self::Copy => copy::Copy::parse(text)?.run(call),
            Self::Delete => delete::Delete::parse(text)?.run(call),
            Self::MakeDirectory => directory::MakeDirectory::parse(text)?.run(call),
            Self::Move => rename::Move::parse(text)?.run(call),
            Self::RemoveDirectory => directory::RemoveDirectory::parse(text)?.run(call),
            Self::Rename => rename::Rename::parse(text)?.run(call),
            Self::Type => show::Type::parse(text)?.run(call),
        }
    }
}
