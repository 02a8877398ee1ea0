//! The files that steps have read: their names and versions for the log, and whether those still
//! hold.

use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::change::{Change, Difference};
use super::listing;
use crate::access::FileTable;
use crate::dialect::tables::build::track_log::{Address, Input, Role, TrackLog};
use crate::exec::{Place, ReadFile};
use crate::host::encoding::CodePage;
use crate::host::file_version::FileVersion;
use crate::host::files::Epoch;
use crate::host::raw_name;
use crate::shell::Shell;

/// What is known of the files of one build directory.
pub struct Inputs {
    files: FileTable,
    code_page: CodePage,
    /// The inputs that were found unchanged in `epoch`.
    unchanged: FxHashSet<Address>,
    epoch: Epoch,
    /// The last version of each file whose content has been read.
    versions: FxHashMap<PathBuf, FileVersion>,
}

impl Inputs {
    pub fn new(shell: &Shell) -> Self {
        Self {
            files: FileTable::new(shell.config.clone(), shell.directory.clone()),
            code_page: shell.config.code_page,
            unchanged: FxHashSet::default(),
            epoch: shell.config.files.epoch(),
            versions: FxHashMap::default(),
        }
    }

    pub fn files(&self) -> &FileTable {
        &self.files
    }

    /// Forgets what it has found, unless the disk is still in the same epoch.
    pub fn enter(&mut self, epoch: Epoch) {
        if epoch != self.epoch {
            self.epoch = epoch;
            self.unchanged.clear();
        }
    }

    /// Where the file is that the log calls `name`.
    pub fn path(&self, name: &str) -> PathBuf {
        let mut path = self.files.root().to_owned();
        let mut rest = name;
        // Names are made without regard to links, and are read in the same way.
        while let Some(below) = rest.strip_prefix("../") {
            path.pop();
            rest = below;
        }
        path.join(raw_name::to_host(rest))
    }

    /// The log's name for a file: from the build directory if it seems to belong to the same tree,
    /// so that a copy of the tree watches its own files.
    pub fn name(&self, path: &Path) -> String {
        self.way_to(path, 1).unwrap_or_else(|| absolute(path))
    }

    /// The names by which a copy of the tree must watch a file that a compile has read. One below
    /// `/IC:\src\include` may also have been reached as `..\include`, and so has both.
    pub fn names(&self, file: &ReadFile) -> Vec<String> {
        match file.place {
            Place::Unknown => vec![self.name(&file.path)],
            Place::Relative => {
                vec![
                    self.way_to(&file.path, 0)
                        .unwrap_or_else(|| absolute(&file.path)),
                ]
            }
            Place::Absolute => {
                let mut names = Vec::from_iter(self.way_to(&file.path, 1));
                names.push(absolute(&file.path));
                names
            }
        }
    }

    /// The relative name of `path`, if that shares so many directories with the build directory.
    fn way_to(&self, path: &Path, shared: usize) -> Option<String> {
        let way = self.files.relative(path, shared)?;
        // The table ignores letter case and bytes that are no text, and a disk may not.
        if cfg!(windows) || self.path(&way) == path {
            return Some(way);
        }
        let below = path.strip_prefix(self.files.root()).ok()?;
        Some(raw_name::to_text(below.as_os_str()).into_owned())
    }

    /// The file as it is now, with its content.
    pub fn exact(&mut self, name: String, role: Role) -> Input {
        let path = self.path(&name);
        let version = FileVersion::with_content(&path, self.versions.get(&path).copied());
        if let Some(version) = version {
            self.versions.insert(path, version);
        }
        Input {
            name,
            role,
            version,
            text: None,
        }
    }

    /// The file as it is now, by time and size. That is enough for one that the build makes.
    pub fn by_time(&self, name: String, role: Role) -> Input {
        Input {
            version: FileVersion::without_content(&self.path(&name)),
            name,
            role,
            text: None,
        }
    }

    /// An observed input as it is now. One that was looked for and has appeared is taken to be read.
    pub fn renewed(&mut self, old: Input) -> Input {
        let has_content = old.version.is_none_or(FileVersion::has_content);
        if let Some(text) = &old.text {
            let text = Some(listing::renewed(&self.path(&old.name), text));
            Input { text, ..old }
        } else if old.role == Role::Sought
            && (old.version.is_some() || !self.path(&old.name).is_file())
        {
            self.by_time(old.name, Role::Sought)
        } else if has_content {
            self.exact(old.name, Role::Read)
        } else {
            self.by_time(old.name, Role::Read)
        }
    }

    /// A directory as it is now, but for the files in it that the step has `changed`.
    pub fn listed<'a>(&self, path: &Path, changed: impl Iterator<Item = &'a PathBuf>) -> Input {
        let own = changed.filter(|file| file.parent() == Some(path));
        let own = own.filter_map(|file| Some(file.file_name()?.to_string_lossy().into_owned()));
        Input {
            name: self.name(path),
            role: Role::Listed,
            version: None,
            text: Some(listing::summary(path, &own.collect())),
        }
    }

    pub fn response_file(&self, path: &Path, text: &str) -> Input {
        Input {
            name: self.name(path),
            role: Role::ResponseFile,
            version: None,
            text: Some(text.to_owned()),
        }
    }

    /// How the file differs from the log's entry at `address`, if it does.
    pub fn change(&mut self, log: &TrackLog, address: Address) -> Option<Change> {
        if self.unchanged.contains(&address) {
            return None;
        }
        let Some(input) = log.input(address) else {
            return Some(Change::Unknown);
        };
        let path = self.path(&input.name);
        if let (Role::Listed, Some(old)) = (input.role, &input.text) {
            if listing::renewed(&path, old) != *old {
                return Some(Change::Input(input.role, input.name));
            }
        } else if let Some(old) = &input.text {
            // One that is gone was temporary, and is written again by whatever needs it.
            let new = self.code_page.decode(std::fs::read(path).ok()?);
            if new != *old {
                let difference = Difference::between(old, &new);
                return Some(Change::ResponseFile(input.name, difference));
            }
        } else if input.role == Role::Sought {
            match (input.version, path.is_file()) {
                (None, true) => return Some(Change::Appeared(input.name)),
                (Some(_), false) => return Some(Change::Vanished(input.name)),
                _ => {}
            }
        } else {
            let is_same = match input.version {
                Some(version) => version.is_at(&path),
                None => !path.is_file(),
            };
            if !is_same {
                return Some(Change::Input(input.role, input.name));
            }
        }
        self.unchanged.insert(address);
        None
    }
}

fn absolute(path: &Path) -> String {
    raw_name::to_text(path.as_os_str()).into_owned()
}
