//! Gives each file one identity, whichever directory and spelling it is named from.

use std::hash::BuildHasher;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Accesses;
use super::history::History;
use super::imports::Imports;
use super::observed::{Evidence, Record};
use super::wildcards::Wildcards;
use crate::host::name;
use crate::host::stamp::Stamp;
use crate::shell::ShellConfig;

/// A file, or something else that steps contend for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(u32);

impl FileId {
    /// The file's place in a vector of [`FileTable::count`] rows.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// An absolute name that shares fewer directories with the build is no part of the project.
const SHARED_DIRECTORIES: usize = 2;

/// The files of a build, named from its directory.
#[derive(Debug)]
pub struct FileTable {
    config: Arc<ShellConfig>,
    root: PathBuf,
    /// Every file's name, one after another, and where each starts and ends.
    names: String,
    bounds: Vec<usize>,
    /// Each file with its [`hash`], so that the table can grow without reading a name.
    files: HashTable<(u32, FileId)>,
    scratch: String,
    /// The last part of a file's name as its first writer spells it, where that is another case.
    created_as: FxHashMap<FileId, Box<str>>,
    history: History,
    wildcards: Wildcards,
    imports: Imports,
    evidence: Option<Evidence>,
}

/// The same for all letter cases of a name.
fn hash(located: &str) -> u32 {
    (FxBuildHasher.hash_one(name::fold_case(located).as_bytes()) >> 32) as u32
}

fn any_like(file: &str) -> String {
    let extension = file.rfind('.').map_or("", |dot| &file[dot..]);
    format!("any '{extension}' file")
}

/// The table takes bits from both ends of a hash.
fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl FileTable {
    pub fn new(config: Arc<ShellConfig>, root: PathBuf) -> Self {
        Self {
            config,
            root,
            names: String::new(),
            bounds: vec![0],
            files: HashTable::new(),
            scratch: String::new(),
            created_as: FxHashMap::default(),
            history: History::default(),
            wildcards: Wildcards::default(),
            imports: Imports::default(),
            evidence: None,
        }
    }

    /// Has [`super::Effects::of_step`] use a record, which must be that of the same directory.
    #[must_use]
    pub fn with_record(mut self, record: Option<&Arc<Record>>) -> Self {
        self.evidence = record.cloned().map(Evidence::new);
        self
    }

    pub fn record(&self) -> Option<&Arc<Record>> {
        self.evidence.as_ref().map(Evidence::record)
    }

    pub(super) fn take_evidence(&mut self) -> Option<Evidence> {
        self.evidence.take()
    }

    pub(super) fn restore_evidence(&mut self, evidence: Evidence) {
        self.evidence = Some(evidence);
    }

    pub(super) fn config(&self) -> &Arc<ShellConfig> {
        &self.config
    }

    /// The build directory.
    pub fn root(&self) -> &Path {
        &self.root
    }

    /// The [`name::tidy`] name, from the build directory, of what `directory` calls `written`.
    pub fn locate(&self, directory: &str, written: &str) -> String {
        let written = name::unquote(written);
        let files = &self.config.files;
        let from_root = if directory == "." || name::is_rooted(&written) {
            written
        } else {
            name::join(directory, &written).into()
        };
        let pinned = files.pinned_to_drive(&self.root, &from_root);
        let tidied = name::tidy(pinned.as_deref().unwrap_or(&from_root));
        let shared = match &tidied {
            rooted if name::is_rooted(rooted) => SHARED_DIRECTORIES,
            above if above.starts_with("..") => 0,
            _ => return tidied,
        };
        let path = files.map(&self.root, &tidied).ok();
        path.and_then(|path| self.relative(&path, shared))
            .unwrap_or(tidied)
    }

    /// The way to an absolute host path, if it shares that many directories with the build.
    pub fn relative(&self, path: &Path, shared: usize) -> Option<String> {
        let parts = |path: &Path| -> Vec<String> {
            path.iter()
                .map(|part| part.to_string_lossy().into_owned())
                .collect()
        };
        let root = parts(&self.root);
        let path = parts(path);
        let same =
            |(one, other): &(&String, &String)| name::fold_case(one) == name::fold_case(other);
        let common = root.iter().zip(&path).take_while(same).count();
        let top = 1 + usize::from(crate::host::process::IS_WINDOWS);
        if common < root.len().min(top + shared) {
            return None;
        }
        let up = std::iter::repeat_n("..", root.len() - common);
        let way: Vec<_> = up
            .chain(path[common..].iter().map(String::as_str))
            .collect();
        Some(if way.is_empty() {
            ".".to_owned()
        } else {
            way.join("/")
        })
    }

    /// [`Self::locate`] into a buffer that the caller puts back, so that most names allocate nothing.
    fn locate_in_scratch(&mut self, directory: &str, written: &str) -> String {
        let mut located = std::mem::take(&mut self.scratch);
        if directory == "." {
            name::tidy_into(written, &mut located);
            if !name::is_rooted(&located) && !located.starts_with("..") {
                return located;
            }
        }
        self.locate(directory, written)
    }

    /// The file that `directory` calls `written`.
    pub fn file(&mut self, directory: &str, written: &str) -> FileId {
        let located = self.locate_in_scratch(directory, written);
        let file = self.located(&located);
        self.scratch = located;
        file
    }

    /// [`Self::file`], if anything has named it.
    pub fn known_file(&mut self, directory: &str, written: &str) -> Option<FileId> {
        self.scratch = self.locate_in_scratch(directory, written);
        self.find(&self.scratch)
    }

    /// The file with a name that [`Self::locate`] gave.
    pub fn located(&mut self, located: &str) -> FileId {
        let hash = hash(located);
        self.find_hashed(hash, located).unwrap_or_else(|| {
            let file =
                FileId(u32::try_from(self.count()).expect("the limits keep names below 2^32"));
            self.names.push_str(located);
            self.bounds.push(self.names.len());
            self.files
                .insert_unique(widen(hash), (hash, file), |&(hash, _)| widen(hash));
            file
        })
    }

    /// [`Self::located`], if anything has named it.
    pub fn find(&self, located: &str) -> Option<FileId> {
        self.find_hashed(hash(located), located)
    }

    fn find_hashed(&self, hash: u32, located: &str) -> Option<FileId> {
        let is_same =
            |known: &str| known == located || name::fold_case(known) == name::fold_case(located);
        let found = self.files.find(widen(hash), |&(own, file)| {
            own == hash && is_same(self.name(file))
        });
        found.map(|&(_, file)| file)
    }

    /// Something that is contended for but is no file. No Windows name holds `|`.
    pub fn resource(&mut self, label: &str) -> FileId {
        self.located(&["|", label].concat())
    }

    /// [`Self::resource`], if anything has named it.
    pub(super) fn find_resource(&self, label: &str) -> Option<FileId> {
        self.find(&["|", label].concat())
    }

    /// The group of the steps that may write any file with the extension of `sample`.
    pub(super) fn add_writers_of_extension(&mut self, sample: &str) -> FileId {
        self.history.note_unnamed_outputs();
        self.resource(&any_like(sample))
    }

    /// That group for a file, if it has members.
    pub fn writers_of_extension(&self, file: FileId) -> Option<FileId> {
        if !self.history.has_unnamed_outputs() {
            return None;
        }
        self.find_resource(&any_like(self.name(file)))
    }

    /// Whether this came from [`Self::resource`].
    pub fn is_resource(&self, file: FileId) -> bool {
        self.name(file).starts_with('|')
    }

    /// The file's name, or the resource's label.
    pub fn label(&self, file: FileId) -> &str {
        let name = self.name(file);
        name.strip_prefix('|').unwrap_or(name)
    }

    /// The file's name in the case that it was first written in.
    #[inline]
    pub fn name(&self, file: FileId) -> &str {
        &self.names[self.bounds[file.index()]..self.bounds[file.index() + 1]]
    }

    /// Notes how the command that first writes a file spells it.
    pub(super) fn note_created(&mut self, file: FileId, written: &str) {
        let written = name::unquote(written);
        let leaf = name::split_file(&written).1;
        let known = name::split_file(self.name(file)).1;
        if leaf != known && name::fold_case(leaf) == name::fold_case(known) {
            self.created_as.entry(file).or_insert_with(|| leaf.into());
        }
    }

    /// The last part of the name that the build gives the file, if that is not [`Self::name`]'s.
    pub fn created_as(&self, file: FileId) -> Option<&str> {
        self.created_as.get(&file).map(|leaf| &**leaf)
    }

    /// The directory that holds the file, unless that is the build directory or a root.
    pub fn parent(&mut self, file: FileId) -> Option<FileId> {
        let (directory, _) = self.name(file).rsplit_once('/')?;
        let is_root = name::split_drive(directory).1.trim_matches('/').is_empty();
        if is_root {
            return None;
        }
        self.find(directory).or_else(|| {
            let directory = self.name(file).rsplit_once('/')?.0.to_owned();
            Some(self.located(&directory))
        })
    }

    /// Whether the file is a `.pdb`, which compiles can update side by side.
    pub(super) fn is_database(&self, file: FileId) -> bool {
        let name = self.name(file).as_bytes();
        name.last_chunk::<4>()
            .is_some_and(|end| end.eq_ignore_ascii_case(b".pdb"))
    }

    pub(super) fn all(&self) -> impl Iterator<Item = FileId> + use<> {
        (0..).take(self.count()).map(FileId)
    }

    pub(super) fn history(&self) -> &History {
        &self.history
    }

    pub(super) fn history_mut(&mut self) -> &mut History {
        &mut self.history
    }

    pub(super) fn wildcards(&self) -> &Wildcards {
        &self.wildcards
    }

    /// See [`Wildcards::add_use`].
    pub(super) fn use_wildcard(
        &mut self,
        located: &str,
        is_written: bool,
        accesses: &mut Accesses,
    ) -> bool {
        let mut wildcards = std::mem::take(&mut self.wildcards);
        let is_added = wildcards.add_use(located, is_written, self, accesses);
        self.wildcards = wildcards;
        is_added
    }

    /// See [`Imports::of`].
    pub(super) fn imports(
        &mut self,
        sources: &[FileId],
        include_path: &[String],
    ) -> Option<Vec<FileId>> {
        let mut imports = std::mem::take(&mut self.imports);
        let groups = imports
            .of(sources, include_path, self)
            .map(<[FileId]>::to_vec);
        self.imports = imports;
        groups
    }

    /// What the disk has under a name that [`Self::locate`] gave.
    pub(super) fn stamp(&self, located: &str) -> Stamp {
        let files = &self.config.files;
        files
            .locate(&self.root, located)
            .map_or(Stamp::Missing, |path| files.stat(&path))
    }

    /// The text of a file on the disk, unless an action so far changes it.
    pub(super) fn settled_text(&self, file: FileId) -> Option<String> {
        if self.history.is_changed(file) {
            return None;
        }
        let path = self.config.files.locate(&self.root, self.name(file)).ok()?;
        // To open a pipe could take for ever.
        if !path.is_file() {
            return None;
        }
        Some(self.config.code_page.decode(std::fs::read(path).ok()?))
    }

    /// How many files have been named.
    pub fn count(&self) -> usize {
        self.bounds.len() - 1
    }
}
