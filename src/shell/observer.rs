//! Lets `--verify` see what commands are about to do, and forbid it.

use std::fmt::Debug;

use super::builtin::{Builtin, copy, delete, directory, link, rename};
use super::text::{Device, words};
use super::{Shell, ShellError};

/// Judges commands before they run. An error is the reason for a refusal.
pub trait CommandObserver: Debug + Send + Sync {
    /// The words to put before a program, so that its arguments are recorded.
    fn recorder(&self) -> Vec<String>;

    /// Judges a write to `name`. Unless it `follows` links, a link itself is what changes.
    fn write(&self, shell: &Shell, name: &str, follows: bool) -> Result<(), String>;

    /// Judges the start of `program` with the arguments in `text`.
    fn start(&self, shell: &Shell, program: &str, text: &str) -> Result<(), String>;
}

impl Shell {
    /// Asks the observer, if there is one, whether `name` may be written.
    pub fn may_write(&self, name: &str) -> Result<(), ShellError> {
        self.ask(|observer| observer.write(self, name, true))
    }

    /// Asks the observer, if there is one, whether `program` may start with the arguments in `text`.
    pub fn may_start(&self, program: &str, text: &str) -> Result<(), ShellError> {
        self.ask(|observer| observer.start(self, program, text))
    }

    pub(super) fn may_run(&self, builtin: Builtin, text: &str) -> Result<(), ShellError> {
        self.ask(|observer| {
            let changed = changed_by(builtin, text).unwrap_or_default();
            let mut files = changed.iter().filter(|(name, _)| Device::named(name).is_none());
            files.try_for_each(|(name, follows)| observer.write(self, name, *follows))
        })
    }

    fn ask(
        &self,
        question: impl Fn(&dyn CommandObserver) -> Result<(), String>,
    ) -> Result<(), ShellError> {
        self.config.watch.as_deref().map_or(Ok(()), question).map_err(ShellError::Refused)
    }
}

/// The names that a built-in command changes, each with whether it follows a link there.
fn changed_by(builtin: Builtin, text: &str) -> Option<Vec<(String, bool)>> {
    let all = |names: Vec<String>, follows| names.into_iter().map(|name| (name, follows)).collect();
    let is_switch =
        |word: &str| word.strip_prefix('/').is_some_and(|rest| !rest.contains(['/', '\\']));
    let operands = || words(text).filter(|word| !is_switch(word)).map(str::to_owned);
    Some(match builtin {
        Builtin::Copy => {
            let copy = copy::Copy::parse(text).ok()?;
            let file = crate::host::name::split_file(&copy.sources.first()?.name).1;
            let inside = crate::host::name::join(&copy.destination, file);
            let is_device = Device::named(&copy.destination).is_some();
            all(if is_device { Vec::new() } else { vec![copy.destination, inside] }, true)
        }
        Builtin::Move => {
            let moved = rename::Move::parse(text).ok()?;
            vec![(moved.source, false), (moved.destination, true)]
        }
        Builtin::Rename => vec![(rename::Rename::parse(text).ok()?.source, false)],
        Builtin::Delete => all(delete::Delete::parse(text).ok()?.names, true),
        Builtin::MakeDirectory => all(directory::MakeDirectory::parse(text).ok()?.names, false),
        Builtin::MakeLink => {
            let made = link::MakeLink::parse(text).ok()?;
            let mut changed = vec![(made.link, false)];
            // Later writes through a hard link would reach the file unseen.
            if made.kind == link::Kind::Hard {
                changed.push((made.target, true));
            }
            changed
        }
        Builtin::RemoveDirectory => all(operands().collect(), false),
        Builtin::Xcopy => all(operands().skip(1).collect(), true),
        Builtin::Attrib if words(text).any(|word| word.starts_with(['+', '-'])) => {
            all(operands().collect(), true)
        }
        Builtin::Sort => {
            let mut after = words(text).skip_while(|word| !word.eq_ignore_ascii_case("/o"));
            vec![(after.nth(1)?.to_owned(), true)]
        }
        _ => return None,
    })
}
