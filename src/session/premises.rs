//! Chooses the files that an observed translation rests on, and has it check them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::Findings;
use super::listings::{ListingFinder, is_for_directories};
use crate::access::observed::Record;
use crate::emit::freshness::{Listing, Premise, Premises, View};
use crate::emit::graph::Graph;
use crate::emit::report::{NoteKind, Report};
use crate::host::{name, raw_name, tree};
use crate::journal::observed::{Footprint, ObservedBuild, host_path, path_text};
use crate::shell::Shell;

/// A translation in the shell's directory, and the build that it was made from.
pub struct PremiseFinder<'a> {
    pub findings: &'a Findings,
    pub record: Option<&'a Record>,
    pub shell: &'a Shell,
}

impl PremiseFinder<'_> {
    /// Makes the graph check its premises, and lists them in the report.
    pub fn guard(&self, graph: &mut Graph, report: &mut Report) {
        let build = &self.findings.build;
        let root = &self.findings.root;
        // A translation that has taken the tree's absolute name from a generated file cannot move.
        let top = (!graph.mentions(&path_text(root))).then_some(root);
        let mut premises = Premises {
            top: top.map(|top| self.name_of(top)),
            listings: self.listings(graph, report),
            ..Premises::default()
        };
        let mut note = |text| report.add(NoteKind::Frozen, None, text);
        let mut generated = Vec::new();
        for index in 0..build.readings().len() {
            let files = build.generated_files(index);
            generated.extend(files.map(|file| (index, &*file.path, &*file.content)));
        }
        let batch_files = build.generated_batch_files();
        generated.extend(batch_files.map(|file| (file.number, file.path, file.content)));
        for (number, path, content) in generated {
            let content = raw_name::encode(content).into_owned();
            let top = top.map(|top| top.as_os_str().as_encoded_bytes());
            let name = self.name_of(&host_path(path));
            let mut premise = Premise::new(name, View::Generated, &[content], top);
            premise.set_product(build.products().contains(path));
            note(format!(
                "'{}' is as the observed build wrote it",
                premise.name()
            ));
            premises.generated.entry(number).or_default().push(premise);
        }
        for path in build.skipped().iter().map(|path| host_path(path)) {
            if path.is_file() {
                let name = self.name_of(&path);
                note(format!(
                    "'{name}' was up to date, so its step was not observed"
                ));
            }
        }

        let scripts = self.scripts();
        for (path, is_essential) in self.sources(graph, &scripts) {
            let Some(premise) = self.source_premise(&path) else {
                continue;
            };
            if scripts.contains(&path) {
                note(format!("'{}' does what it was seen to do", premise.name()));
            }
            // What lies outside the tree is the machine's, and another machine may lack it.
            if is_essential && path.starts_with(&self.findings.root) {
                premises.essential.push(premise);
            } else {
                premises.advisory.push(premise);
            }
        }
        premises.guard(graph);
    }

    /// What the makefiles' wildcards and tests have found, and their generators have listed.
    fn listings(&self, graph: &Graph, report: &mut Report) -> Vec<Listing> {
        let Shell {
            config, directory, ..
        } = self.shell;
        let readings = self.findings.build.readings().iter();
        let tested = readings.flat_map(|reading| &reading.tested);
        let mut patterns: Vec<_> = tested.map(|path| host_path(path)).collect();
        for name in report.lookups() {
            let name = name::null_device_directory(name).unwrap_or(name);
            let path = config.files.locate(directory, name);
            patterns.extend(path.map(|path| tree::normalize(&path)));
        }
        let finder = ListingFinder::new(self.findings, directory, graph);
        for pattern in finder.generator_patterns() {
            let mut name = self.name_of(&pattern);
            if is_for_directories(&pattern) {
                name.push('/');
            }
            let text = format!("'{name}' is as a generator listed it");
            report.add(NoteKind::Frozen, None, text);
            patterns.push(pattern);
        }
        finder.listings(patterns)
    }

    /// The programs of the project that steps ran.
    fn scripts(&self) -> BTreeSet<PathBuf> {
        let batch_files = self.findings.build.batch_files().keys();
        let mut scripts: BTreeSet<_> = batch_files.map(|path| host_path(path)).collect();
        for entry in self.record.iter().flat_map(|it| it.entries().values()) {
            scripts.extend(entry.scripts.keys().map(|name| self.path_of(name)));
        }
        scripts
    }

    /// Each file or directory that shaped the translation, and whether it did so for certain.
    fn sources(&self, graph: &Graph, scripts: &BTreeSet<PathBuf>) -> BTreeMap<PathBuf, bool> {
        let build = &self.findings.build;
        let mut sources = BTreeMap::new();
        sources
            .extend((build.generator_sources().into_iter()).map(|path| (host_path(path), false)));
        if let Some(regeneration) = &graph.regeneration {
            for input in &regeneration.inputs {
                let is_essential = !regeneration.scanned.contains(input);
                sources.insert(self.path_of(graph.path(*input)), is_essential);
            }
        }
        for reading in build.readings() {
            let makefiles = reading.files.iter().map(|file| &file.path);
            let commands = reading.commands.iter().flatten();
            let read = makefiles.chain(commands.flat_map(|command| &command.read));
            sources.extend(read.map(|path| (host_path(path), true)));
        }
        let listed = build.wildcard_sources().into_iter();
        sources.extend(listed.map(|path| (host_path(path), true)));
        sources.extend(scripts.iter().map(|path| (path.clone(), true)));
        sources
    }

    /// `None` for what is missing, or is the build's own.
    fn source_premise(&self, path: &Path) -> Option<Premise> {
        let build = &self.findings.build;
        let text = raw_name::to_text(path.as_os_str());
        if build.products().contains(&*text) || self.findings.outputs.iter().any(|it| it == path) {
            return None;
        }
        if path.is_dir() {
            return Some(self.premise(path, View::Names, &[names_in(path)?]));
        }
        // To open a pipe could take for ever.
        if !path.is_file() {
            return None;
        }
        let mut contents = vec![std::fs::read(path).ok()?];
        if build.made().contains(&*text) {
            contents.extend(std::fs::read(build.log().in_copy(path)));
        }
        let view = if is_kept_up(&text, build) {
            View::AboveDependencies
        } else {
            View::Whole
        };
        Some(self.premise(path, view, &contents))
    }

    fn premise(&self, path: &Path, view: View, contents: &[Vec<u8>]) -> Premise {
        Premise::new(self.name_of(path), view, contents, None)
    }

    fn path_of(&self, name: &str) -> PathBuf {
        tree::normalize(&self.shell.directory.join(raw_name::to_host(name)))
    }

    /// The name from the build directory, or the absolute one of what lies outside the tree.
    fn name_of(&self, path: &Path) -> String {
        let name = if path.starts_with(&self.findings.root) {
            tree::way(&self.shell.directory, path)
        } else {
            path.to_owned()
        };
        path_text(&name)
    }
}

/// Whether this is a makefile that a step uses too, as OpenSSL's `depend` does to rewrite it. In a
/// fresh tree that step has no headers to add, and only looks at the makefile's time.
fn is_kept_up(path: &str, build: &ObservedBuild) -> bool {
    let mut makefiles = build.readings().iter().flat_map(|reading| &reading.files);
    let is_user = |step: &Footprint| step.read.contains(path) || step.looked_for.contains(path);
    makefiles.any(|file| file.path == path) && build.steps().iter().any(is_user)
}

/// What `ls -A | sort` prints.
fn names_in(directory: &Path) -> Option<Vec<u8>> {
    let entries = directory.read_dir().ok()?.flatten();
    let names: BTreeSet<_> = entries.map(|entry| entry.file_name()).collect();
    let lines = names.iter().map(|name| [name.as_encoded_bytes(), b"\n"]);
    Some(lines.flatten().flatten().copied().collect())
}
