//! The scripts and other files that go into the directory beside a translation.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

/// File systems limit a name to about 255 bytes.
const LONGEST_STEM: usize = 100;

/// The support files so far. Names are from the build directory.
pub struct SupportFiles {
    directory: String,
    contents: BTreeMap<String, String>,
    /// The names that `new_name` has given, in lower case since the disk may ignore case.
    taken: FxHashSet<String>,
}

impl SupportFiles {
    pub(super) fn new(directory: String) -> Self {
        Self {
            directory,
            contents: BTreeMap::new(),
            taken: FxHashSet::default(),
        }
    }

    pub fn directory(&self) -> &str {
        &self.directory
    }

    /// The name of `file` in the directory.
    pub fn name(&self, file: &str) -> String {
        format!("{}/{file}", self.directory)
    }

    /// A name in the directory that has not been given yet, and that tells of `subject`.
    pub fn new_name(&mut self, subject: &str, extension: &str) -> String {
        let is_odd = |letter: char| !letter.is_ascii_alphanumeric() && !"._-".contains(letter);
        let plain = subject.trim_start_matches(['.', '/']).replace(is_odd, "_");
        let stem = &plain[plain.len().saturating_sub(LONGEST_STEM)..];
        let mut file = format!("{stem}.{extension}");
        let mut number = 1;
        while !self.taken.insert(file.to_lowercase()) {
            number += 1;
            file = format!("{stem}-{number}.{extension}");
        }
        self.name(&file)
    }

    pub fn has(&self, name: &str) -> bool {
        self.contents.contains_key(name)
    }

    /// Adds a file, or replaces its content.
    pub fn add(&mut self, name: String, content: String) {
        self.contents.insert(name, content);
    }

    pub(super) fn into_files(self) -> Vec<(String, String)> {
        self.contents.into_iter().collect()
    }
}
