//! What a recipe has made so far, which its later commands must spell in the same way.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use crate::shell::print::known::key;

struct Entry {
    spelling: PathBuf,
    is_directory: bool,
    /// The text of an inline file.
    text: Option<String>,
}

/// The files and the directories above them, by absolute host path in any case.
#[derive(Default)]
pub(super) struct Made(FxHashMap<String, Entry>);

impl Made {
    pub fn add(&mut self, path: &Path, text: Option<String>) {
        self.entry(path).text = text;
        if let Some(parent) = path.parent() {
            self.add_directory(parent);
        }
    }

    pub fn add_directory(&mut self, path: &Path) {
        for above in path.ancestors() {
            if std::mem::replace(&mut self.entry(above).is_directory, true) {
                break;
            }
        }
    }

    fn entry(&mut self, path: &Path) -> &mut Entry {
        self.0.entry(key(path)).or_insert_with(|| Entry {
            spelling: path.to_owned(),
            is_directory: false,
            text: None,
        })
    }

    fn get(&self, path: &Path) -> Option<&Entry> {
        if self.0.is_empty() {
            return None;
        }
        self.0.get(&key(path))
    }

    pub fn spelling(&self, path: &Path) -> Option<&Path> {
        Some(&self.get(path)?.spelling)
    }

    pub fn is_directory(&self, path: &Path) -> bool {
        self.get(path).is_some_and(|entry| entry.is_directory)
    }

    pub fn text(&self, path: &Path) -> Option<&str> {
        self.get(path)?.text.as_deref()
    }
}
