//! Finds the names whose coming or going would change an observed translation.
//!
//! ```text
//! app.exe: src\*.c                    src/*.c, as it is written
//! !IF EXIST(opt\extra.c)              opt/extra.c, or opt while there is no such directory
//! !IF [sh list.sh > objects.mak]      lib/*.c, if the script lists lib and writes "a.obj" for lib/a.c
//! ```
//!
//! Names that the build makes are no part of it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::Findings;
use crate::access::observed::FILE as RECORD;
use crate::emit::freshness::Listing;
use crate::emit::graph::Graph;
use crate::emit::{Format, support_directory};
use crate::host::{name, raw_name, tree};
use crate::journal::observed::{Footprint, host_path, path_text};

/// The pattern that matches every directory.
const DIRECTORIES: &str = "*/";

/// Whether only directories match the pattern. A path's own methods do not see its final slash.
pub fn is_for_directories(pattern: &Path) -> bool {
    path_text(pattern).ends_with(DIRECTORIES)
}

pub struct ListingFinder<'a> {
    findings: &'a Findings,
    /// The build directory.
    directory: &'a Path,
    /// What the observed build made, which a fresh tree lacks.
    made: BTreeSet<PathBuf>,
    /// By directory, the entries that a build of any goal may make or remove.
    built: BTreeMap<PathBuf, BTreeSet<String>>,
}

impl<'a> ListingFinder<'a> {
    pub fn new(findings: &'a Findings, directory: &'a Path, graph: &Graph) -> Self {
        let build = &findings.build;
        let mut made: BTreeSet<_> = build.made().iter().map(|path| host_path(path)).collect();
        made.extend(findings.outputs.iter().cloned());

        let mut own = vec![RECORD.to_owned()];
        for format in Format::built_in() {
            own.push(format.default_file().to_owned());
            own.push(support_directory(format.default_file()));
        }
        own.extend([graph.output.clone(), support_directory(&graph.output)]);
        let mut paths = made.clone();
        let names = own.iter().map(String::as_str).chain(graph.made_files());
        for name in names {
            let path = tree::normalize(&directory.join(raw_name::to_host(name)));
            // A build tool may make the directories of its outputs.
            let missing = path.ancestors().skip(1).take_while(|it| !it.exists());
            paths.extend(missing.map(Path::to_owned));
            paths.insert(path);
        }
        let removed = build.footprints().flat_map(|it| &it.removed);
        paths.extend(removed.map(|path| host_path(path)));

        let mut built: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
        for path in &paths {
            if let (Some(parent), Some(entry)) = (path.parent(), path.file_name()) {
                let entries = built.entry(parent.to_owned()).or_default();
                entries.insert(raw_name::to_text(entry).into_owned());
            }
        }
        Self {
            findings,
            directory,
            made,
            built,
        }
    }

    /// One listing for each directory of the absolute `patterns` that lies in the tree.
    pub fn listings(&self, patterns: impl IntoIterator<Item = PathBuf>) -> Vec<Listing> {
        let patterns = patterns.into_iter().filter_map(|it| self.split(&it));
        let mut listings: BTreeMap<_, Listing> = BTreeMap::new();
        for (directory, pattern) in patterns.collect::<BTreeSet<_>>() {
            let wanted = pattern.trim_end_matches('/');
            let matches = |entry: &&str| name::matches_wildcard(wanted, entry);
            let built = self.built.get(&directory).into_iter().flatten();
            let mut built: Vec<_> = built.map(String::as_str).filter(matches).collect();
            if !name::has_wildcard(&pattern) && !built.is_empty() {
                continue;
            }
            built.extend(Some("__pycache__").filter(matches));
            let sources = self.sources_in(&directory, pattern.starts_with('.'));
            let mut present: Vec<_> = sources.iter().map(String::as_str).filter(matches).collect();
            if pattern == DIRECTORIES {
                present.retain(|entry| directory.join(raw_name::to_host(entry)).is_dir());
            }
            let name = path_text(&tree::way(self.directory, &directory));
            let listing = listings.entry(directory).or_default();
            listing.add(&name, &pattern, &present, &built);
        }
        listings.into_values().collect()
    }

    /// The last directory of the pattern that a fresh tree has, and the part that follows it.
    fn split(&self, pattern: &Path) -> Option<(PathBuf, String)> {
        let mut directory = self.findings.root.clone();
        let mut parts = pattern.strip_prefix(&directory).ok()?.iter().peekable();
        loop {
            let part = parts.next()?;
            let next = directory.join(part);
            if parts.peek().is_none() || !next.is_dir() || self.made.contains(&next) {
                let mut part = raw_name::to_text(part).into_owned();
                if is_for_directories(pattern) && part == "*" {
                    part.push('/');
                }
                return Some((directory, part));
            }
            directory = next;
        }
    }

    /// The entries of a directory that no build makes.
    fn sources_in(&self, directory: &Path, with_hidden: bool) -> Vec<String> {
        let built = self.built.get(directory).into_iter().flatten();
        let mut built: BTreeSet<_> = built.map(|entry| name::fold_case(entry)).collect();
        built.insert("__pycache__".into());
        let entries = directory.read_dir().into_iter().flatten().flatten();
        entries
            .filter(|entry| entry.path().exists())
            .map(|entry| raw_name::to_text(&entry.file_name()).into_owned())
            .filter(|entry| with_hidden || !entry.starts_with('.'))
            .filter(|entry| !built.contains(&name::fold_case(entry)))
            .collect()
    }

    /// The patterns that the generators of makefiles seem to have listed directories for.
    ///
    /// A listing alone tells little, since Python and case-blind tools list directories all the time.
    /// So a kind of entry counts only if the generated text names one.
    pub fn generator_patterns(&self) -> BTreeSet<PathBuf> {
        let build = &self.findings.build;
        let mut listers = build.generators();
        listers.retain(|it| !it.has_gap && !it.listed.is_empty());
        if listers.is_empty() {
            return BTreeSet::new();
        }
        let files = build.readings().iter().flat_map(|reading| &reading.files);
        let (generated, written): (Vec<_>, Vec<_>) =
            files.partition(|file| build.made().contains(&file.path));
        let batch_files = build.generated_batch_files().map(|file| file.content);
        let generated = Words::of(generated.iter().map(|it| &*it.content).chain(batch_files));
        let makefiles = Words::of(written.iter().map(|it| &*it.content));

        let mut patterns = BTreeSet::new();
        for lister in listers {
            for directory in lister.listed.iter().map(|path| host_path(path)) {
                if !directory.starts_with(&self.findings.root) || self.made.contains(&directory) {
                    continue;
                }
                for (pattern, named) in self.named_kinds(&directory, &generated) {
                    let is_listed = |entry: &String| {
                        let path = directory.join(raw_name::to_host(entry));
                        lister.listed.contains(&path_text(&path))
                    };
                    let descends = directory != self.directory && named.iter().any(is_listed);
                    if descends || !is_told_of(lister, &directory, &named, &makefiles) {
                        patterns.insert(directory.join(raw_name::to_host(&pattern)));
                    }
                }
            }
        }
        patterns
    }

    /// The pattern for each kind of entry that the text names, with those entries.
    fn named_kinds(&self, directory: &Path, text: &Words) -> Vec<(String, Vec<String>)> {
        let mut kinds: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for entry in self.sources_in(directory, false) {
            let pattern = if directory.join(raw_name::to_host(&entry)).is_dir() {
                DIRECTORIES.to_owned()
            } else {
                format!("*{}", name::fold_case(name::split_extension(&entry).1))
            };
            kinds.entry(pattern).or_default().push(entry);
        }
        if kinds.is_empty() {
            return vec![("*".to_owned(), Vec::new())];
        }
        // No pattern matches just the names that have no extension.
        if kinds.len() > 1 {
            kinds.remove("*");
        }
        let mut directories = kinds.remove(DIRECTORIES).unwrap_or_default();
        directories.retain(|entry| text.has_stem(entry));

        // "a.obj" may stand for a.c or a.h, so whole names come first, and then the most stems.
        let has_whole_names = kinds.values().flatten().any(|entry| text.has(entry));
        for entries in kinds.values_mut() {
            entries.retain(|entry| text.has(entry) || (!has_whole_names && text.has_stem(entry)));
        }
        let most = kinds.values().map(Vec::len).max().unwrap_or_default();
        kinds.retain(|_, entries| has_whole_names || entries.len() == most);
        kinds.insert(DIRECTORIES.to_owned(), directories);
        kinds.retain(|_, entries| !entries.is_empty());
        kinds.into_iter().collect()
    }
}

/// Whether the lister may have had the `entries` from the makefiles or from a file that it read, and
/// have listed their directory only to find some other name there.
fn is_told_of(lister: &Footprint, directory: &Path, entries: &[String], makefiles: &Words) -> bool {
    let is_entry = |path: &Path| {
        let is_named = |entry: &String| path.ends_with(raw_name::to_host(entry));
        path.parent() == Some(directory) && entries.iter().any(is_named)
    };
    let asked = lister.read.iter().chain(&lister.looked_for);
    let mut asked = asked.map(|path| host_path(path));
    if entries.is_empty() || !asked.any(|path| path.parent() == Some(directory)) {
        return false;
    }
    let names_all = |words: &Words| entries.iter().all(|entry| words.has_stem(entry));
    let read = lister.read.iter().map(|path| host_path(path));
    let mut texts = read
        .filter(|path| path.is_file() && !is_entry(path))
        .filter_map(|path| std::fs::read(path).ok());
    names_all(makefiles) || texts.any(|text| names_all(&Words::of([&*raw_name::decode(&text)])))
}

/// The words of some text that could be names of files, in lower case. Comment lines are left out.
#[derive(Default)]
struct Words {
    whole: BTreeSet<String>,
    stems: BTreeSet<String>,
}

impl Words {
    fn of<'t>(texts: impl IntoIterator<Item = &'t str>) -> Self {
        let lines = texts.into_iter().flat_map(str::lines);
        let mut words = Self::default();
        for word in lines.filter(|line| !line.starts_with('#')).flat_map(split) {
            let word = name::fold_case(word);
            words.stems.insert(name::split_extension(&word).0.into());
            words.whole.insert(word.into_owned());
        }
        words
    }

    fn has(&self, entry: &str) -> bool {
        split(&name::fold_case(entry)).all(|word| self.whole.contains(word))
    }

    /// Whether the entry is named with any extension, or none.
    fn has_stem(&self, entry: &str) -> bool {
        let has_stem = |word| self.stems.contains(name::split_extension(word).0);
        split(&name::fold_case(entry)).all(has_stem)
    }
}

fn split(text: &str) -> impl Iterator<Item = &str> {
    let words = text.split(|letter: char| !letter.is_alphanumeric() && !"._-+".contains(letter));
    words.filter(|word| !word.is_empty())
}
