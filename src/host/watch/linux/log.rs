//! Sums up what the calls of one piece of work do to each file.
//!
//! A call is seen before it runs, and its result is not seen at all. So the log looks at the file
//! itself: at its first use, and again at the end if it may have changed.

use std::ffi::OsString;
use std::fs::Metadata;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::time::Instant;

use rustc_hash::{FxHashMap, FxHashSet};

use super::paths::{self, Resolver};
use crate::host::fingerprint::Fingerprint;
use crate::host::watch::{Change, FileUse, Gap, Observation, Presence, Uses};

/// A log that has this many names takes no more, so that its memory is bounded.
pub const MOST_FILES: usize = 200_000;

/// How many links in a row are followed.
const MOST_LINKS: usize = 16;

/// What a call would do to a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Intent {
    Look,
    /// A look by this process.
    OwnLook,
    Read,
    Execute,
    List,
    /// Writes all of it anew.
    Replace,
    /// Makes it, and fails if it is there.
    Create,
    /// Opens it to write, and keeps its content.
    Update {
        reads: bool,
        creates: bool,
    },
    Append,
    MakeDirectory,
    Remove,
}

impl Intent {
    fn only_looks(self) -> bool {
        matches!(
            self,
            Self::Look | Self::OwnLook | Self::Read | Self::Execute | Self::List
        )
    }

    /// What comes of it, given what is there.
    fn uses(self, presence: Presence) -> Uses {
        let updated = Uses::WRITTEN | Uses::UPDATED;
        match (self, presence) {
            (Self::Remove, _) => Uses::REMOVED,
            (Self::MakeDirectory, Presence::Missing) => Uses::MADE_DIRECTORY,
            (Self::List, Presence::Directory) => Uses::LISTED,
            (Self::Replace, Presence::Missing | Presence::File)
            | (Self::Create | Self::Update { creates: true, .. }, Presence::Missing) => {
                Uses::WRITTEN
            }
            (Self::Append, Presence::Missing | Presence::File)
            | (Self::Update { reads: false, .. }, Presence::File) => updated,
            (Self::Update { reads: true, .. }, Presence::File) => Uses::READ | updated,
            (Self::Read, Presence::File) => Uses::READ,
            (Self::Execute, Presence::File) => Uses::READ | Uses::EXECUTED,
            (Self::Look | Self::MakeDirectory, Presence::Directory) => {
                Uses::FOUND | Uses::TESTED_DIRECTORY
            }
            (_, Presence::Missing) => Uses::MISSED,
            (_, Presence::File | Presence::Directory) => Uses::FOUND,
        }
    }
}

struct Entry {
    file: FileUse,
    /// Whether nothing is left of what others put there.
    is_own: bool,
    /// The file as it was, while it has only been opened in ways that need not change it.
    unchanged: Option<Fingerprint>,
}

pub struct Log<'a> {
    entries: FxHashMap<PathBuf, Entry>,
    /// The looks that are in `entries`, as their processes spelled them. Most calls are repeats.
    looks: FxHashSet<(OsString, Intent, bool)>,
    resolver: Resolver,
    gap: Option<Gap>,
    /// Where nothing may change, and whether the current call has tried to.
    protected: &'a [PathBuf],
    is_refused: bool,
    before_change: &'a mut dyn FnMut(Change<'_>) -> bool,
}

impl<'a> Log<'a> {
    pub fn new(
        protected: &'a [PathBuf],
        before_change: &'a mut dyn FnMut(Change<'_>) -> bool,
    ) -> Self {
        Self {
            entries: FxHashMap::default(),
            looks: FxHashSet::default(),
            resolver: Resolver::default(),
            gap: None,
            protected,
            is_refused: false,
            before_change,
        }
    }

    pub fn add_gap(&mut self, gap: Gap) {
        self.gap = self.gap.max(Some(gap));
    }

    /// Whether the call that was noted last must fail.
    pub fn take_refusal(&mut self) -> bool {
        std::mem::take(&mut self.is_refused)
    }

    pub fn has_gap(&self) -> bool {
        self.gap.is_some()
    }

    pub fn is_full(&self) -> bool {
        self.entries.len() >= MOST_FILES
    }

    /// Notes a call on an absolute path. Unless it `follows` a link there, it means the link.
    pub fn add(&mut self, path: &Path, intent: Intent, follows: bool) {
        if intent.only_looks() {
            if self.looks.len() >= MOST_FILES {
                self.looks.clear();
            }
            if !self.looks.insert((path.into(), intent, follows)) {
                return;
            }
        }
        let mut path = self.resolver.resolve(path);
        for _ in 0..MOST_LINKS {
            if paths::is_virtual(path.as_os_str().as_bytes()) {
                return;
            }
            let metadata = path.symlink_metadata().ok();
            let is_link = metadata.as_ref().is_some_and(Metadata::is_symlink);
            if !(is_link && follows) {
                if let Some(presence) = presence_of(metadata.as_ref()) {
                    self.enter(&path, intent, presence);
                }
                if is_link && !intent.only_looks() {
                    self.forget_names();
                }
                return;
            }
            self.enter(&path, Intent::Look, Presence::File);
            let Ok(target) = path.read_link() else {
                return;
            };
            path.pop();
            path = self.resolver.resolve(&path.join(target));
        }
    }

    /// Notes a rename. All that is below a directory moves with it.
    pub fn add_move(&mut self, from: &Path, to: &Path) {
        let mut pending = vec![(from.to_owned(), to.to_owned())];
        while let Some((from, to)) = pending.pop() {
            let Ok(metadata) = from.symlink_metadata() else {
                self.add(&from, Intent::Look, false);
                continue;
            };
            if metadata.is_dir() && !self.is_full() {
                for entry in from.read_dir().into_iter().flatten().flatten() {
                    pending.push((entry.path(), to.join(entry.file_name())));
                }
                self.add(&to, Intent::MakeDirectory, false);
            } else {
                self.add(&to, Intent::Replace, false);
            }
            self.add(&from, Intent::Read, false);
            self.add(&from, Intent::Remove, false);
            if !metadata.is_file() {
                self.forget_names();
            }
        }
    }

    /// Says that a link or a directory is about to change, and with it what names lead to.
    pub fn forget_names(&mut self) {
        self.resolver.forget();
        self.looks.clear();
    }

    fn enter(&mut self, path: &Path, intent: Intent, presence: Presence) {
        if self.is_full() {
            return self.add_gap(Gap::TooManyFiles);
        }
        let mut uses = intent.uses(presence);
        if uses.intersects(Uses::CHANGES) && self.protected.iter().any(|top| path.starts_with(top))
        {
            self.is_refused = true;
            return;
        }
        let is_first_change = uses.intersects(Uses::CHANGES)
            && (self.entries.get(path)).is_none_or(|entry| !entry.file.is_changed());
        let change = Change {
            path,
            presence,
            uses,
        };
        if is_first_change && !(self.before_change)(change) {
            self.is_refused = true;
            return;
        }
        // The observer may have waited while others changed the file.
        let presence = if is_first_change {
            presence_at(path)
        } else {
            presence
        };
        uses = intent.uses(presence);

        let entry = self.entries.entry(path.to_owned()).or_insert(Entry {
            file: FileUse {
                uses: Uses::empty(),
                before: presence,
                after: presence,
                first_used: Instant::now(),
            },
            is_own: false,
            unchanged: None,
        });
        if entry.is_own {
            uses &= Uses::CHANGES | Uses::LISTED;
        }
        entry.file.uses |= uses;
        if !uses.intersects(Uses::CHANGES) {
            return;
        }
        if !uses.contains(Uses::UPDATED) {
            entry.is_own = true;
            entry.unchanged = None;
        } else if is_first_change {
            entry.unchanged = Fingerprint::of(path);
            entry.is_own = presence == Presence::Missing;
        }
    }

    pub fn finish(self) -> Observation {
        let mut files = Vec::with_capacity(self.entries.len());
        for (path, entry) in self.entries {
            let mut file = entry.file;
            if file.is_changed() {
                file.after = presence_at(&path);
            }
            let was_only_opened =
                entry.unchanged.is_some() && entry.unchanged == Fingerprint::of(&path);
            let has_outlived_removal = file.uses & Uses::CHANGES == Uses::REMOVED
                && file.before != Presence::Missing
                && file.after == file.before;
            if was_only_opened || has_outlived_removal {
                file.uses -= Uses::CHANGES | Uses::UPDATED;
                file.uses |= Uses::FOUND;
            }
            files.push((path, file));
        }
        Observation {
            files: files.into_iter().collect(),
            gap: self.gap,
        }
    }
}

/// `None` for a device, a pipe or a socket.
fn presence_of(metadata: Option<&Metadata>) -> Option<Presence> {
    match metadata {
        None => Some(Presence::Missing),
        Some(metadata) if metadata.is_dir() => Some(Presence::Directory),
        Some(metadata) if metadata.is_file() || metadata.is_symlink() => Some(Presence::File),
        Some(_) => None,
    }
}

fn presence_at(path: &Path) -> Presence {
    presence_of(path.symlink_metadata().ok().as_ref()).unwrap_or(Presence::File)
}
