//! The commands of Windows that work on files and text, and leave the shell's state alone.
//!
//! Each command is a request type with a `parse` that reads only the argument text, and a `run`.

mod arguments;
pub mod attrib;
mod call;
pub mod compare;
pub mod copy;
pub mod delete;
pub mod directory;
mod failure;
pub mod find;
pub mod findstr;
mod guard;
mod lines;
pub mod link;
pub mod list;
mod pattern;
pub mod rename;
#[cfg(test)]
mod scratch;
pub mod search_path;
pub mod selection;
pub mod show;
pub mod sort;
mod transfer;
pub mod xcopy;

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
    /// `mklink`
    MakeLink,
    /// `move`
    Move,
    /// `rmdir` or `rd`
    RemoveDirectory,
    /// `ren` or `rename`
    Rename,
    /// `type`
    Type,
    /// `attrib`
    Attrib,
    /// `fc`
    Compare,
    /// `dir`
    Dir,
    /// `find`
    Find,
    /// `findstr`
    FindString,
    /// `more`
    More,
    /// `sort`
    Sort,
    /// `where`
    Where,
    /// `xcopy`
    Xcopy,
}

impl Builtin {
    /// The command with this name in any case. Those that are programs on Windows, such as
    /// `find`, also answer to their name with `.exe`.
    pub fn named(name: &str) -> Option<Self> {
        Some(match name.to_ascii_lowercase().as_str() {
            "copy" => Self::Copy,
            "del" | "erase" => Self::Delete,
            "md" | "mkdir" => Self::MakeDirectory,
            "mklink" => Self::MakeLink,
            "move" => Self::Move,
            "rd" | "rmdir" => Self::RemoveDirectory,
            "ren" | "rename" => Self::Rename,
            "type" => Self::Type,
            "attrib" | "attrib.exe" => Self::Attrib,
            "fc" | "fc.exe" => Self::Compare,
            "dir" => Self::Dir,
            "find" | "find.exe" => Self::Find,
            "findstr" | "findstr.exe" => Self::FindString,
            "more" | "more.exe" | "more.com" => Self::More,
            "sort" | "sort.exe" => Self::Sort,
            "where" | "where.exe" => Self::Where,
            "xcopy" | "xcopy.exe" => Self::Xcopy,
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
            Err(Failure::InvalidSwitch {
                word,
                message,
                code,
            }) => {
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

    /// Whether the command reads standard input for answers. Where its questions cannot be seen,
    /// it must get an empty input in place of a terminal.
    pub fn asks_questions(self) -> bool {
        matches!(
            self,
            Self::Copy | Self::Delete | Self::Move | Self::RemoveDirectory | Self::Xcopy
        )
    }

    /// The command's usual name.
    pub fn name(self) -> &'static str {
        match self {
            Self::Copy => "copy",
            Self::Delete => "del",
            Self::MakeDirectory => "mkdir",
            Self::MakeLink => "mklink",
            Self::Move => "move",
            Self::RemoveDirectory => "rmdir",
            Self::Rename => "ren",
            Self::Type => "type",
            Self::Attrib => "attrib",
            Self::Compare => "fc",
            Self::Dir => "dir",
            Self::Find => "find",
            Self::FindString => "findstr",
            Self::More => "more",
            Self::Sort => "sort",
            Self::Where => "where",
            Self::Xcopy => "xcopy",
        }
    }

    fn parse_and_run(self, call: &mut Call<'_>) -> Result<i32, Failure> {
        let text = call.arguments;
        match self {
            Self::Copy => copy::Copy::parse(text)?.run(call),
            Self::Delete => delete::Delete::parse(text)?.run(call),
            Self::MakeDirectory => directory::MakeDirectory::parse(text)?.run(call),
            Self::MakeLink => link::MakeLink::parse(text)?.run(call),
            Self::Move => rename::Move::parse(text)?.run(call),
            Self::RemoveDirectory => directory::RemoveDirectory::parse(text)?.run(call),
            Self::Rename => rename::Rename::parse(text)?.run(call),
            Self::Type => show::Type::parse(text)?.run(call),
            Self::Attrib => attrib::Attrib::parse(text)?.run(call),
            Self::Compare => compare::Compare::parse(text)?.run(call),
            Self::Dir => list::Dir::parse(text)?.run(call),
            Self::Find => find::Find::parse(text)?.run(call),
            Self::FindString => findstr::FindString::parse(text)?.run(call),
            Self::More => show::More::parse(text)?.run(call),
            Self::Sort => sort::Sort::parse(text)?.run(call),
            Self::Where => search_path::Where::parse(text)?.run(call),
            Self::Xcopy => xcopy::Xcopy::parse(text)?.run(call),
        }
    }
}
