//! How a compile finds the generated headers that have moved to the build tree, and waits for them.
//!
//! ```text
//! all : inc\config.h app.exe          main.obj does not name the header, but comes after it,
//! CFLAGS = /Iinc                      and so waits. The twin of inc precedes inc itself.
//! ```

use std::cell::LazyCell;

use rustc_hash::FxHashSet;

use super::facts::{Facts, Need, Needs};
use super::inventory::{Job, JobId, Object, ObjectId, Role};
use super::tree::{Maker, Tree, is_under, leaf, parent};
use super::word::can_be_output;
use crate::host::name;
use crate::shell::tool_call::Language;

/// What a compile may read, though no rule says so.
const INCLUDABLE: [&str; 25] = [
    ".h",
    ".hh",
    ".hpp",
    ".hxx",
    ".h++",
    ".inc",
    ".inl",
    ".ipp",
    ".tcc",
    ".tlh",
    ".tli",
    ".i",
    ".def",
    ".tab",
    ".tbl",
    ".c",
    ".cpp",
    ".rh",
    ".rc",
    ".rc2",
    ".ico",
    ".bmp",
    ".bin",
    ".tlb",
    ".manifest",
];

pub const HEADERS: [&str; 5] = [".h", ".hh", ".hpp", ".hxx", ".inc"];

/// A directory of an include path.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Directory {
    pub name: String,
    pub in_source_tree: bool,
    pub in_build_tree: bool,
}

/// A file that a compile may include. One without a name stands for all that an unknown program
/// may leave in its directory.
struct Header {
    job: JobId,
    directory: String,
    name: Option<String>,
}

pub struct Generated<'a> {
    facts: &'a Facts<'a>,
    headers: Vec<Header>,
}

/// What one compile needs of the build.
pub struct Access {
    pub include_path: Vec<Directory>,
    pub needs: Needs,
}

impl<'a> Generated<'a> {
    pub fn new(facts: &'a Facts<'a>) -> Self {
        let inventory = facts.inventory;
        let exports = inventory
            .products
            .iter()
            .filter_map(|it| it.link.exports.as_ref());
        let sources: FxHashSet<_> = inventory
            .objects
            .iter()
            .map(|it| &it.source)
            .chain(exports)
            .collect();
        let mut headers = Vec::new();
        for (id, job) in inventory.jobs.iter().enumerate() {
            if job.earlier.objects == inventory.objects.len() {
                break;
            }
            for output in &job.outputs {
                if name::has_extension(output, &INCLUDABLE) && !sources.contains(output) {
                    headers.push(Header {
                        job: id,
                        directory: parent(output).to_owned(),
                        name: Some(output.clone()),
                    });
                }
            }
            for directory in unnamed_outputs(job, facts) {
                headers.push(Header {
                    job: id,
                    directory,
                    name: None,
                });
            }
        }
        Self { facts, headers }
    }

    /// The names of the generated files that are right in the directory.
    pub fn names_in<'s>(&'s self, directory: &'s str) -> impl Iterator<Item = &'s str> {
        let headers = self
            .headers
            .iter()
            .filter(move |it| it.directory == directory);
        headers.filter_map(|header| header.name.as_deref().map(leaf))
    }

    /// A directory that a command names, in each tree that has files for it.
    pub fn directory(&self, name: &str) -> Directory {
        let is_inside =
            |header: &Header| header.directory == name || is_under(&header.directory, name);
        let in_build_tree = self.facts.places.has_twin(name) && self.headers.iter().any(is_inside);
        Directory {
            name: name.to_owned(),
            in_source_tree: !in_build_tree || self.facts.has_sources_in(name),
            in_build_tree,
        }
    }

    /// The compile's dependents that stand for headers which an unknown program leaves beside them.
    pub fn stamps(&self, object: &Object) -> Vec<String> {
        let mut files = self.facts.declared_files(object.step);
        files.retain(|file| {
            let Some(Maker::Job(id)) = self.facts.tree.maker_for(file, object.step) else {
                return false;
            };
            let job = &self.facts.inventory.jobs[id];
            let is_header = name::has_extension(file, &HEADERS);
            job.is_uncertain
                && job.role == Role::Files
                && can_be_output(file)
                && *file != object.source
                && !is_header
        });
        files
    }

    pub fn access(&self, id: ObjectId) -> Access {
        let Facts {
            inventory,
            tree,
            goals,
            ..
        } = self.facts;
        let object = &inventory.objects[id];
        let mut path = IncludePath::new(object, self);
        let mut needs = self.facts.declared_needs(object.step);
        needs.extend(self.facts.need_for(&object.source, object.step));
        let upward = LazyCell::new(|| upward_includes(&object.source, tree));
        for header in &self.headers {
            let job = &inventory.jobs[header.job];
            let need = self.facts.need_of(Maker::Job(header.job));
            let is_declared = need.is_some_and(|need| needs.contains(&need));
            if !is_declared && !goals.precedes(job.step, object.step.max(job.step)) {
                continue;
            }
            let is_mentioned = || {
                let name = header.name.as_deref();
                name.is_some_and(|name| upward.iter().any(|it| it == name))
            };
            let runs_always = job.role == Role::Always && goals.is_default(job.step);
            if path.reach(header, is_declared, is_mentioned) && !runs_always {
                needs.extend(need);
            }
        }
        let comes_first = |job: JobId| inventory.jobs[job].earlier.objects <= id;
        needs.extend(self.facts.last_to_run_always(comes_first).map(Need::Job));
        for &need in self.facts.yields(object.step) {
            if let Need::Job(_) = need {
                needs.insert(need);
            }
        }
        needs.retain(|&need| match need {
            Need::Job(job) => comes_first(job),
            Need::Product(product) => inventory.products[product].step < object.step,
            // One object needs another only for its precompiled header.
            Need::Object(_) => false,
        });
        Access {
            include_path: path.directories,
            needs,
        }
    }
}

/// The files that a source names by a way that leads out of its directory, as `"../gen/a.h"` does.
fn upward_includes(source: &str, tree: &Tree) -> Vec<String> {
    let directory = tree.path(parent(source));
    let text = tree.text(source);
    let quoted = text.lines().filter_map(|line| line.split('"').nth(1));
    quoted
        .filter(|it| it.starts_with(".."))
        .map(|it| tree.name(&directory, it))
        .collect()
}

/// The directories in which the job may leave headers that nothing names.
fn unnamed_outputs(job: &Job, facts: &Facts<'_>) -> Vec<String> {
    let is_unseen = job.is_uncertain && facts.build.steps[job.step].observed.is_none();
    if !is_unseen
        || !facts.goals.is_default(job.step)
        || !matches!(job.role, Role::Files | Role::Always)
    {
        return Vec::new();
    }
    // A parser comes with its header, and a stamp stands for anything. A header comes alone.
    let is_alone =
        |file: &String| name::has_extension(file, &[".h", ".hpp", ".inc", ".def", ".obj", ".o"]);
    match job.outputs.first() {
        Some(output) if is_alone(output) => Vec::new(),
        Some(output) => vec![parent(output).to_owned()],
        None => vec![facts.tree.name_of_directory(&job.instructions[0].directory)],
    }
}

struct IncludePath<'a> {
    directories: Vec<Directory>,
    /// That of the source, which is searched first without being on the path.
    own: &'a str,
    /// The directories that other options than `-I` name.
    others: Vec<&'a String>,
    facts: &'a Facts<'a>,
}

impl<'a> IncludePath<'a> {
    fn new(object: &'a Object, generated: &'a Generated<'a>) -> Self {
        let facts = generated.facts;
        let own = parent(&object.source);
        let mut names: Vec<_> = object
            .flags
            .include_directories
            .iter()
            .map(String::as_str)
            .collect();
        // rc also looks in the directory where it runs.
        if object.language == Language::Resource && object.directory != own {
            names.insert(0, &object.directory);
        }
        // A generated source has left its neighbours behind.
        if facts.tree.maker_for(&object.source, object.step).is_some() && facts.has_sources_in(own)
        {
            names.insert(0, own);
        }
        let mut seen = FxHashSet::default();
        names.retain(|name| seen.insert(*name));
        Self {
            directories: names
                .into_iter()
                .map(|name| generated.directory(name))
                .collect(),
            own,
            others: object
                .flags
                .other_directories
                .iter()
                .map(|it| &it.1)
                .chain(&object.flags.system_directories)
                .collect(),
            facts,
        }
    }

    /// Adds what the compile needs to find the header. Says whether it can find it at all.
    fn reach(
        &mut self,
        header: &Header,
        is_declared: bool,
        is_mentioned: impl Fn() -> bool,
    ) -> bool {
        let place = &header.directory;
        let holds = |directory: &str| place == directory || is_under(place, directory);
        let is_on_path = self
            .directories
            .iter()
            .map(|it| &it.name)
            .chain(self.others.clone())
            .any(|it| holds(it));
        if place == self.own || (!is_on_path && (holds(self.own) || is_mentioned())) {
            self.add_twin(self.own, 0);
        } else if !is_on_path && !is_declared {
            return false;
        }
        // The header's neighbours in the source tree include it by its bare name.
        let is_found = self.directories.iter().any(|it| holds(&it.name));
        if header.name.is_some() && (is_declared || is_found) && self.facts.has_sources_in(place) {
            self.add_twin(place, self.directories.len());
        }
        true
    }

    fn add_twin(&mut self, name: &str, position: usize) {
        let is_there = self.directories.iter().any(|it| it.name == name);
        if !is_there && self.facts.places.has_twin(name) {
            let twin = Directory {
                name: name.to_owned(),
                in_source_tree: false,
                in_build_tree: true,
            };
            self.directories.insert(position, twin);
        }
    }
}
