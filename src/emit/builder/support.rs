//! The scripts and other files that go into the directory beside a translation.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use crate::emit::graph::{Edge, EdgeKind, Rule, Segment};
use crate::shell::print::functions::{self, Functions};

/// The support file that names, one on each line, the missing files that the build is to make.
pub const GENERATED_LIST: &str = "generated.txt";

/// File systems limit a name to about 255 bytes.
const LONGEST_STEM: usize = 100;

/// The files that have the same name in every translation. A target may be named `cmd` too.
const FIXED_NAMES: [&str; 6] = [
    functions::FILE,
    "headers.sh",
    "calls.sh",
    super::OTHER_CALL,
    "observed.sh",
    "regenerate.sh",
];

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
            taken: FIXED_NAMES.map(str::to_owned).into_iter().collect(),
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

    /// Cuts the file of sh functions down to those that the commands and the other files call.
    pub(super) fn keep_used_functions(&mut self, rules: &[Rule], edges: &[Edge]) {
        let name = self.name(functions::FILE);
        let Some(all) = self.contents.remove(&name) else {
            return;
        };
        let own_commands = edges.iter().filter_map(|edge| match &edge.kind {
            EdgeKind::Command(command) => Some(&**command),
            _ => None,
        });
        let mut callers: Vec<&str> = self.contents.values().map(String::as_str).collect();
        for command in own_commands.chain(rules.iter().map(|rule| &rule.command)) {
            for segment in &command.segments {
                if let Segment::Text(text) = segment {
                    callers.push(text);
                }
            }
        }
        let mut used = Functions::parse(&all);
        used.keep_used_by(callers.iter().copied());
        if !used.is_empty() || callers.iter().any(|text| text.contains(functions::FILE)) {
            self.contents.insert(name, used.text());
        }
    }

    pub(super) fn into_files(self) -> Vec<(String, String)> {
        self.contents.into_iter().collect()
    }
}

/// The content of the support file `name` that serves two graphs, if any can.
pub fn merge_support(name: &str, kept: &str, other: &str) -> Option<String> {
    if kept == other {
        return Some(kept.to_owned());
    }
    if name.rsplit('/').next() == Some(GENERATED_LIST) {
        let known: FxHashSet<_> = kept.split_inclusive('\n').collect();
        let lines = other.split_inclusive('\n');
        let added: String = lines.filter(|line| !known.contains(line)).collect();
        return Some(format!("{kept}{added}"));
    }
    if !is_functions_file(name) {
        return None;
    }
    let mut merged = Functions::parse(kept);
    merged.merge(&Functions::parse(other));
    Some(merged.text())
}

/// Changes a support file for a translation that must never start nmake.
pub fn detach_support(name: &str, content: &mut String) {
    if is_functions_file(name) {
        let mut functions = Functions::parse(content);
        functions.detach();
        *content = functions.text();
    }
}

fn is_functions_file(name: &str) -> bool {
    name.rsplit('/').next() == Some(functions::FILE)
}
