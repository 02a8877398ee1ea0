//! Lets a build in a scratch copy see what commands are about to do, and forbid it.

use std::fmt::Debug;
use std::path::Path;

use super::builtin::{Builtin, attrib, copy, delete, directory, link, rename, xcopy};
use super::text::{Device, words};
use super::{Shell, ShellError};
use crate::host::name;

/// Judges commands before they run. An error is the reason for a refusal.
pub trait CommandObserver: Debug + Send + Sync {
    /// The words to put before a program, so that its arguments are recorded.
    fn recorder(&self) -> Vec<String>;

    /// Judges a write to `name`. Unless it `follows` links, a link itself is what changes.
    fn write(&self, shell: &Shell, name: &str, follows: bool) -> Result<(), String>;

    /// Judges the start of `program` with the arguments in `text`.
    fn start(&self, shell: &Shell, program: &str, text: &str) -> Result<(), String>;

    /// Hears that a batch file with this content is about to run.
    fn batch(&self, _path: &Path, _content: &[u8]) {}

    /// Hears that the commands for `target` do not run, since it is up to date.
    fn skip(&self, _shell: &Shell, _target: &str) {}
}

impl Shell {
    /// Asks the observer, if there is one, whether `name` may be written.
    pub fn may_write(&self, name: &str) -> Result<(), ShellError> {
        let follows = true;
        self.ask(|observer| observer.write(self, name, follows))
    }

    /// Asks the observer, if there is one, whether `program` may start with the arguments in `text`.
    pub fn may_start(&self, program: &str, text: &str) -> Result<(), ShellError> {
        self.ask(|observer| observer.start(self, program, text))
    }

    pub(super) fn may_run(&self, builtin: Builtin, text: &str) -> Result<(), ShellError> {
        self.ask(|observer| {
            for write in writes_of(builtin, text).unwrap_or_default() {
                let (Write::Content(name) | Write::Entry(name)) = &write;
                if Device::named(name).is_none() {
                    observer.write(self, name, matches!(write, Write::Content(_)))?;
                }
            }
            Ok(())
        })
    }

    fn ask(
        &self,
        question: impl Fn(&dyn CommandObserver) -> Result<(), String>,
    ) -> Result<(), ShellError> {
        self.config
            .observer
            .as_deref()
            .map_or(Ok(()), question)
            .map_err(ShellError::Refused)
    }
}

/// A name that a built-in command changes.
enum Write {
    /// What the name leads to changes, even through a link.
    Content(String),
    /// The name itself is made or removed, so a link is not followed.
    Entry(String),
}

fn writes_of(builtin: Builtin, text: &str) -> Option<Vec<Write>> {
    Some(match builtin {
        Builtin::Copy => {
            let copy = copy::Copy::parse(text).ok()?;
            if Device::named(&copy.destination).is_some() {
                return None;
            }
            let file = name::split_file(&copy.sources.first()?.name).1;
            let inside = name::join(&copy.destination, file);
            vec![Write::Content(copy.destination), Write::Content(inside)]
        }
        Builtin::Move => {
            let moved = rename::Move::parse(text).ok()?;
            vec![
                Write::Entry(moved.source),
                Write::Content(moved.destination),
            ]
        }
        Builtin::Rename => vec![Write::Entry(rename::Rename::parse(text).ok()?.source)],
        Builtin::Delete => {
            let names = delete::Delete::parse(text).ok()?.names;
            names.into_iter().map(Write::Content).collect()
        }
        Builtin::MakeDirectory => {
            let names = directory::MakeDirectory::parse(text).ok()?.names;
            names.into_iter().map(Write::Entry).collect()
        }
        Builtin::MakeLink => {
            let made = link::MakeLink::parse(text).ok()?;
            let mut writes = vec![Write::Entry(made.link)];
            // Later writes through a hard link would reach the file unseen.
            if made.kind == link::Kind::Hard {
                writes.push(Write::Content(made.target));
            }
            writes
        }
        Builtin::RemoveDirectory => {
            let names = directory::RemoveDirectory::parse(text).ok()?.names;
            names.into_iter().map(Write::Entry).collect()
        }
        Builtin::Xcopy => vec![Write::Content(xcopy::Xcopy::parse(text).ok()?.destination)],
        Builtin::Attrib => {
            let attrib = attrib::Attrib::parse(text).ok()?;
            if !attrib.changes {
                return None;
            }
            vec![Write::Content(attrib.name)]
        }
        Builtin::Sort => {
            let mut after = words(text).skip_while(|word| !word.eq_ignore_ascii_case("/o"));
            vec![Write::Content(after.nth(1)?.to_owned())]
        }
        _ => return None,
    })
}
