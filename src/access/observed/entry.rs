//! What the record says of one step.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use xxhash_rust::xxh3::xxh3_64;

use super::{StepKey, StepName};
use crate::host::watch::Gap;

pub type Entries = BTreeMap<StepKey, Entry>;

/// Its names are from the build directory, with `/` between the parts.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Entry {
    /// Why the step may touch more than this, if it may.
    pub unseen: Option<Unseen>,
    /// The project's own programs that decide what the step does, each with its [`digest_of`].
    pub scripts: BTreeMap<String, u64>,
    pub accesses: BTreeSet<(Access, String)>,
}

/// One way to touch a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Access {
    Reads,
    /// It looks for the file, which is there, and does not read it.
    Finds,
    /// It looks for the file in vain.
    Misses,
    /// It reads the names in a directory.
    Lists,
    /// It writes the file from the start.
    Writes,
    /// It changes the file and keeps what was in it, as `>>` does.
    Updates,
    Removes,
    /// It makes the file and removes it again, and another step uses the same name.
    Borrows,
    /// It makes a directory.
    Makes,
}

impl Access {
    pub fn is_change(self) -> bool {
        self >= Self::Writes
    }
}

/// Why a step was not fully seen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unseen {
    Gap(Gap),
    /// It shares a file outside the project with another step.
    Outside,
    /// It ran for only some of its dependents, those in `$?`.
    Partial,
}

impl Entry {
    /// Adds what another run of the step has shown.
    pub(super) fn add(&mut self, other: Self) {
        self.unseen = self.unseen.or(other.unseen);
        self.scripts.extend(other.scripts);
        self.accesses.extend(other.accesses);
    }

    /// Drops each look at a file that says less than another access to it.
    pub(super) fn drop_implied(&mut self) {
        let changed: BTreeSet<_> = self.changed().map(str::to_owned).collect();
        let read: BTreeSet<_> = self.files(Access::Reads).map(str::to_owned).collect();
        self.accesses.retain(|(access, name)| match access {
            Access::Reads => !changed.contains(name),
            Access::Finds | Access::Misses => !changed.contains(name) && !read.contains(name),
            _ => true,
        });
    }

    /// The files that the step touches in this way.
    pub fn files(&self, wanted: Access) -> impl Iterator<Item = &str> {
        let from_first = self.accesses.range((wanted, String::new())..);
        from_first
            .take_while(move |(access, _)| *access == wanted)
            .map(|(_, name)| name.as_str())
    }

    /// The files and directories that the step writes, makes or removes.
    pub fn changed(&self) -> impl Iterator<Item = &str> {
        let changes = self.accesses.iter().filter(|(how, _)| how.is_change());
        changes.map(|(_, name)| name.as_str())
    }
}

/// The entries of one step, whatever their commands.
pub fn entries_named<'e>(
    entries: &'e Entries,
    name: &StepName,
) -> impl Iterator<Item = &'e Entry> + use<'e> {
    let key = |commands| StepKey {
        name: name.clone(),
        commands,
    };
    entries
        .range(key(0)..=key(u64::MAX))
        .map(|(_, entry)| entry)
}

/// A digest of a file's content, which a checkout with other line ends does not change.
pub fn digest_of(path: &Path) -> Option<u64> {
    // To open a pipe could take for ever.
    if !path.is_file() {
        return None;
    }
    let mut bytes = std::fs::read(path).ok()?;
    if !bytes.contains(&0) {
        bytes.retain(|&byte| byte != b'\r');
    }
    Some(xxh3_64(&bytes))
}
