//! What a plan knows of the build's files, which decides where `rm` or `cp` can stand for a command.
//!
//! Windows finds `OUT.TXT` when asked for `out.txt`, and `rm` does not. So a plain command needs a
//! name whose spelling is settled before the build runs:
//!
//! ```text
//! app.exe: app.obj        app.obj and app.exe are named, and the graph spells them
//!     link /debug app.obj app.pdb is a by-product, which link names after app.exe
//!     gen                 a program that we do not know, which may spell out.txt in any way
//! ```

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::action::Command;
use crate::host::{attributes, name};

/// The extensions that compilers and linkers give their outputs, always in lower case.
const TOOL_EXTENSIONS: &str =
    ".dll .exe .exp .idb .ilk .iobj .ipdb .lib .manifest .map .ncb .obj .pch .pdb .res .sbr";

/// Commands that leave files which `rm` and `cp` treat otherwise than `del` and `copy`.
const ATTRIBUTE_COMMANDS: [&str; 5] = ["attrib", "chmod", "ln", "mklink", "xcopy"];

/// The files that a plan names. Paths are absolute host paths, and are looked up in any case.
#[derive(Debug, Default)]
pub struct KnownFiles {
    names: FxHashSet<String>,
    directories: FxHashSet<String>,
    /// The spelling of each made file's name, with and without its extension.
    stems: FxHashMap<String, String>,
    /// The names in each directory that have each extension.
    by_extension: FxHashMap<(String, String), Vec<String>>,
    has_unknown_writer: bool,
    changes_attributes: bool,
    /// The names, without directory, of the inline files that must outlive their recipe.
    shared_inline_files: FxHashSet<String>,
    checked_patterns: RefCell<FxHashMap<PathBuf, bool>>,
}

/// What all spellings of a host's path share.
pub(super) fn key(path: &Path) -> String {
    name::fold_case(&path.to_string_lossy()).into_owned()
}

fn leaf(path: &Path) -> String {
    let leaf = path.file_name().unwrap_or_default();
    leaf.to_string_lossy().into_owned()
}

fn extension_key(path: &Path) -> (String, String) {
    let extension = name::fold_case(name::split_extension(&leaf(path)).1).into_owned();
    (key(path.parent().unwrap_or(path)), extension)
}

/// Whether the extension is one that a compiler or linker gives, spelled as they spell it.
pub(super) fn is_tool_output(file: &str) -> bool {
    let extension = name::split_extension(file).1;
    TOOL_EXTENSIONS.split(' ').any(|own| own == extension)
}

impl KnownFiles {
    /// Adds a dependent that nothing makes.
    pub fn add_source(&mut self, path: &Path) {
        if !self.names.insert(key(path)) {
            return;
        }
        let siblings = self.by_extension.entry(extension_key(path));
        siblings.or_default().push(leaf(path));
        if let Some(parent) = path.parent() {
            self.add_directory(parent);
        }
    }

    /// Adds a target, or a file that a command is known to write.
    pub fn add_output(&mut self, path: &Path) {
        self.add_source(path);
        for stem in [path.to_owned(), path.with_extension("")] {
            self.stems.entry(key(&stem)).or_insert_with(|| leaf(&stem));
        }
    }

    pub fn add_directory(&mut self, path: &Path) {
        if self.directories.insert(key(path)) {
            self.add_source(path);
        }
    }

    /// Notes that some step may make files that the plan does not name.
    pub fn add_unknown_writer(&mut self) {
        self.has_unknown_writer = true;
    }

    /// Notes whether the command may make links or read-only files.
    pub fn add_command(&mut self, command: &Command) {
        let text = command.text.to_str().to_ascii_lowercase();
        let mut words = text.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_');
        // Only `xcopy /k` keeps a file read-only.
        self.changes_attributes |= words.any(|word| {
            ATTRIBUTE_COMMANDS.contains(&word) && (word != "xcopy" || text.contains("/k"))
        });
    }

    /// Notes that another recipe uses the inline file with this name.
    pub fn add_shared_inline_file(&mut self, file: &str) {
        let leaf = name::fold_case(name::split_file(file).1);
        self.shared_inline_files.insert(leaf.into_owned());
    }

    pub(super) fn is_shared_inline_file(&self, file: &str) -> bool {
        let leaf = name::fold_case(name::split_file(file).1);
        self.shared_inline_files.contains(&*leaf)
    }

    pub(super) fn has_unknown_writer(&self) -> bool {
        self.has_unknown_writer
    }

    pub(super) fn changes_attributes(&self) -> bool {
        self.changes_attributes
    }

    pub(super) fn is_named(&self, path: &Path) -> bool {
        self.names.contains(&key(path))
    }

    pub(super) fn is_directory(&self, path: &Path) -> bool {
        self.directories.contains(&key(path))
    }

    /// If a tool may name `path` after an output: whether it would spell it so.
    pub(super) fn is_spelled_as_by_product(&self, path: &Path) -> Option<bool> {
        let file = leaf(path);
        if !is_tool_output(&name::fold_case(&file)) {
            return None;
        }
        if !is_tool_output(&file) {
            return Some(false);
        }
        let stem = path.with_extension("");
        Some(*self.stems.get(&key(&stem))? == leaf(&stem))
    }

    /// Whether sh and Windows find the same plain files for the pattern that ends `path`, among
    /// those of the plan and of the disk. The pattern's extension has no wildcard.
    pub(super) fn glob_agrees(&self, path: &Path) -> bool {
        if let Some(&known) = self.checked_patterns.borrow().get(path) {
            return known;
        }
        let pattern = leaf(path);
        let directory = path.parent().unwrap_or(path);
        let exact = wildmatch::WildMatch::new(&pattern);
        let loose = wildmatch::WildMatch::new_case_insensitive(&pattern);
        let agrees = |file: &String| {
            if !loose.matches(file) {
                return true;
            }
            let path = directory.join(file);
            exact.matches(file)
                && !file.starts_with(['.', '-'])
                && !self.is_directory(&path)
                && !path.is_dir()
                && !attributes::is_read_only(&path)
        };
        let planned = self.by_extension.get(&extension_key(path));
        let entries = directory.read_dir().into_iter().flatten().flatten();
        let mut on_disk = entries.map(|entry| entry.file_name().to_string_lossy().into_owned());
        let verdict =
            planned.into_iter().flatten().all(agrees) && on_disk.all(|file| agrees(&file));
        self.checked_patterns
            .borrow_mut()
            .insert(path.to_owned(), verdict);
        verdict
    }
}
