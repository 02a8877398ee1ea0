//! One support directory for all combinations.
//!
//! Where two have different scripts of one name, the later script is renamed, and so is each use of
//! it. The uses are found in the rendered text, since by then a name may be in any part of a graph.

use std::collections::BTreeMap;

use regex::{Captures, Regex};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Combination;
use crate::diagnostic::{Problem, Result};
use crate::emit::merge_support;

/// A support file's name, after the end of its directory's. Windows' scripts have a backslash.
const USE: &str = r"(\.d[/\\]+)([\w.@+-]+)";

/// The support files of the combinations so far.
pub struct SharedSupport {
    directory: String,
    /// Each file's content, by its name in the directory.
    contents: BTreeMap<String, String>,
    /// The new names that files of each name have been given.
    versions: FxHashMap<String, Vec<String>>,
    uses: Regex,
}

/// The new name of each of one combination's files that needs one.
type Renaming<'a> = FxHashMap<&'a str, String>;

impl SharedSupport {
    pub fn new(directory: &str) -> Self {
        Self {
            directory: format!("{directory}/"),
            contents: BTreeMap::new(),
            versions: FxHashMap::default(),
            uses: Regex::new(USE).expect("the pattern is valid"),
        }
    }

    /// Adds a combination's files, and returns its `text` with the names that they now have.
    pub fn add(
        &mut self,
        combination: Combination<'_>,
        files: &[(String, String)],
        text: &str,
    ) -> Result<String> {
        let files: Vec<(&str, &str)> = files
            .iter()
            .map(|(name, content)| {
                (
                    name.strip_prefix(&self.directory).unwrap_or(name),
                    &**content,
                )
            })
            .collect();
        let renaming = self.renaming(combination, &files);
        self.check_uses(&renaming, &files, text)?;
        for (name, content) in files {
            let mut content = self.rewrite(content, &renaming);
            let kept_as = renaming.get(name).map_or(name, String::as_str);
            if let Some(kept) = self.contents.get(kept_as) {
                content = self
                    .merged(kept_as, kept, &content)
                    .ok_or_else(|| clash(name))?;
            } else if kept_as != name {
                let versions = self.versions.entry(name.to_owned()).or_default();
                versions.push(kept_as.to_owned());
            }
            self.contents.insert(kept_as.to_owned(), content);
        }
        Ok(self.rewrite(text, &renaming))
    }

    /// Each file's name from the build directory, and its content.
    pub fn into_files(self) -> impl Iterator<Item = (String, String)> {
        let files = self.contents.into_iter();
        files.map(move |(name, content)| (format!("{}{name}", self.directory), content))
    }

    /// A new name changes the scripts that use it, so this goes on until all of them fit. A file
    /// tries its plain name, then an earlier combination's version, and at last one of its own.
    fn renaming<'a>(
        &self,
        combination: Combination<'_>,
        files: &[(&'a str, &str)],
    ) -> Renaming<'a> {
        let mut renaming = Renaming::default();
        loop {
            let mut changes = Vec::new();
            for &(name, content) in files {
                let content = self.rewrite(content, &renaming);
                let fits = |name: &str| {
                    let kept = self.contents.get(name);
                    kept.is_none_or(|kept| self.merged(name, kept, &content).is_some())
                };
                let current = renaming.get(name);
                if fits(current.map_or(name, String::as_str)) {
                    continue;
                }
                let mut versions = self.versions.get(name).into_iter().flatten();
                match versions.find(|version| fits(version)) {
                    Some(version) if current.is_none() => changes.push((name, version.clone())),
                    _ => changes.push((name, self.unused_name(combination, name))),
                }
            }
            if changes.is_empty() {
                return renaming;
            }
            renaming.extend(changes);
        }
    }

    fn unused_name(&self, combination: Combination<'_>, name: &str) -> String {
        let mut name = combination.file_name(name);
        // Two values may differ only in letters that a name cannot have.
        while self.contents.contains_key(&name) {
            name.insert(0, '_');
        }
        name
    }

    fn merged(&self, name: &str, kept: &str, other: &str) -> Option<String> {
        merge_support(&format!("{}{name}", self.directory), kept, other)
    }

    /// Refuses to rename a file if no use of it can be found: that use would get the wrong one.
    fn check_uses(
        &self,
        renaming: &Renaming<'_>,
        files: &[(&str, &str)],
        text: &str,
    ) -> Result<()> {
        let mut used = FxHashSet::default();
        for text in files.iter().map(|&(_, content)| content).chain([text]) {
            let uses = self.uses.captures_iter(text);
            used.extend(uses.filter_map(|found| Some(found.get(2)?.as_str())));
        }
        match renaming.keys().find(|name| !used.contains(**name)) {
            Some(name) => Err(clash(name).into()),
            None => Ok(()),
        }
    }

    fn rewrite(&self, text: &str, renaming: &Renaming<'_>) -> String {
        let replacement = |found: &Captures<'_>| {
            let name = renaming.get(&found[2]).map_or(&found[2], String::as_str);
            format!("{}{name}", &found[1])
        };
        self.uses.replace_all(text, replacement).into_owned()
    }
}

fn clash(name: &str) -> Problem {
    Problem::Translation(format!(
        "--vary cannot merge the choices: each needs its own support file '{name}'"
    ))
}
