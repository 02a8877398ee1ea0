//! The one spelling that a translation uses for each file: the disk's, or else the one that
//! it will get from the command that makes it.
//!
//! To NMAKE, `Main.OBJ` and `main.obj` are one file. To Ninja and make on Linux they are two.

use std::cell::RefCell;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::access::{FileId, FileTable};
use crate::dialect::tables::plan::Plan;
use crate::dialect::tables::plan::patterns::NameParts;
use crate::host::{FileSystem, Listing, name, raw_name};
use crate::ir::{Text, Texts};
use crate::shell::Shell;
use crate::shell::print::Host;

pub struct Spellings<'a> {
    shell: &'a Shell,
    disk: FileSystem,
    host: Host,
    by_file: Vec<Option<Text>>,
    texts: Texts,
    /// For each file, whether the build makes it, or something in it.
    is_made: Vec<bool>,
    /// The listing of each directory. `None` is the build directory.
    listings: FxHashMap<Option<FileId>, Arc<Listing>>,
    /// For each output that a tool names after a source, that source.
    named_after: FxHashMap<FileId, FileId>,
    /// The paths outside the build directory that were asked about. Printing a command tries its
    /// program in every directory of `PATH`.
    outside: RefCell<FxHashMap<OsString, Option<FileId>>>,
}

impl<'a> Spellings<'a> {
    /// Spells everything that the build writes, so that commands can agree with the graph.
    pub fn new(plan: &mut Plan<'a>) -> Self {
        let Plan {
            tasks,
            files,
            disk,
            request,
            ..
        } = plan;
        let mut spellings = Self {
            shell: request.shell,
            disk: disk.files().clone(),
            host: request.host,
            by_file: Vec::new(),
            texts: Texts::default(),
            is_made: Vec::new(),
            listings: FxHashMap::default(),
            named_after: FxHashMap::default(),
            outside: RefCell::default(),
        };
        let mut made = Vec::new();
        for task in tasks.all() {
            let Some(effects) = task.effects() else {
                continue;
            };
            if !task.is_phony() {
                made.push(task.file);
            }
            made.extend(&effects.accesses.writes);
            made.extend(&effects.accesses.made_directories);
            spellings
                .named_after
                .extend(effects.implied.iter().copied());
        }
        for file in made {
            if !files.is_resource(file) {
                spellings.mark_made(file, files);
            }
        }
        spellings
    }

    /// Spells and marks the file, and each directory above it.
    fn mark_made(&mut self, file: FileId, files: &mut FileTable) {
        let mut next = Some(file);
        while let Some(file) = next {
            self.is_made.resize(files.count(), false);
            if self.is_made[file.index()] {
                return;
            }
            self.is_made[file.index()] = true;
            self.spell(file, files);
            next = files.parent(file);
        }
    }

    /// The file's name from the build directory.
    pub fn spell(&mut self, file: FileId, files: &mut FileTable) -> &str {
        if let Some(&Some(known)) = self.by_file.get(file.index()) {
            return &self.texts[known];
        }
        let spelled = self.find_spelling(file, files);
        let text = self.texts.push(&spelled);
        self.by_file.resize(files.count(), None);
        self.by_file[file.index()] = Some(text);
        &self.texts[text]
    }

    fn find_spelling(&mut self, file: FileId, files: &mut FileTable) -> String {
        let Shell {
            config,
            directory: root,
            ..
        } = self.shell;
        let written = files.name(file).to_owned();
        if name::is_rooted(&written) {
            return match config.files.locate(root, &written) {
                Ok(path) if self.host == Host::Posix => path.to_string_lossy().into_owned(),
                _ => written,
            };
        }

        let parent = files.parent(file);
        let mut spelled = String::with_capacity(written.len());
        if let Some(parent) = parent {
            spelled.push_str(self.spell(parent, files));
            spelled.push('/');
        }
        let leaf = name::split_file(&written).1;
        let read_listing = || self.disk.listing(&root.join(&spelled)).unwrap_or_default();
        let listing = self.listings.entry(parent).or_insert_with(read_listing);
        if let Some(found) = listing.find(leaf) {
            // Of two files that differ only in case, a direct run takes the one that was written.
            let has_both = found != leaf && root.join(&spelled).join(leaf).exists();
            spelled.push_str(if has_both { leaf } else { found });
        } else if let Some(&source) = self.named_after.get(&file) {
            spelled.push_str(NameParts::of(self.spell(source, files)).stem);
            spelled.push_str(&name::fold_case(NameParts::of(leaf).extension));
        } else {
            spelled.push_str(files.created_as(file).unwrap_or(leaf));
        }
        spelled
    }

    /// The spelling of an absolute host path, if the build makes it.
    pub fn of_made_path(&self, path: &Path, files: &FileTable) -> Option<PathBuf> {
        let Shell {
            config,
            directory: root,
            ..
        } = self.shell;
        let file = self.file_at(path, files)?;
        if self.is_made.get(file.index()) != Some(&true) {
            return None;
        }
        let spelled = (*self.by_file.get(file.index())?)?;
        config.files.map(root, &self.texts[spelled]).ok()
    }

    /// The file with an absolute host path, if anything has named it.
    fn file_at(&self, path: &Path, files: &FileTable) -> Option<FileId> {
        if let Ok(below) = path.strip_prefix(&self.shell.directory) {
            let parts: Vec<_> = below.iter().map(raw_name::of_entry).collect();
            return files.find(&files.locate(".", &parts.join("/")));
        }
        let mut outside = self.outside.borrow_mut();
        if let Some(&known) = outside.get(path.as_os_str()) {
            return known;
        }
        let located = files.locate(".", &self.shell.config.files.windows_name(path));
        let file = files.find(&located);
        outside.insert(path.into(), file);
        file
    }
}
