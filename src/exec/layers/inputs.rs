//! `--track`: adds what any tool has used to a job's [`Reads`](crate::exec::Reads). That comes from
//! the watcher, or else from the step's entry in `nmake.observed`.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use crate::access::observed::{Access, Entry, Project, Record, StepKey};
use crate::exec::executor::{Layer, Next};
use crate::exec::territory::{Region, Territory};
use crate::exec::{Job, JobResult, Seen, Sight};
use crate::host::watch::{Observation, Presence, Uses};

struct Inputs {
    record: Arc<Record>,
    territory: OnceLock<Territory>,
}

pub fn layer(record: Arc<Record>) -> Box<dyn Layer> {
    Box::new(Inputs {
        record,
        territory: OnceLock::new(),
    })
}

impl Layer for Inputs {
    fn run(&self, job: &mut Job, next: Next<'_>) -> JobResult {
        if !job.collects_headers {
            return next.run(job);
        }
        let project = self.record.project();
        // The layers inside this one change the commands.
        let key = (job.key.clone()).or_else(|| StepKey::of_action(project, &job.action));
        let mut result = next.run(job);
        result.reads.seen = if let Some(observation) = &result.observation {
            let start = project.directory();
            let root = start.ancestors().nth(project.levels()).unwrap_or(start);
            let new = || Territory::new(root, start, &job.action.environment);
            let territory = self.territory.get_or_init(new);
            let mut seen = watched(observation, territory);
            // Wine, and the wrappers of compilers and linkers, list to match names in any letter case.
            let has_build_tool = result.reads.has_compile || !result.reads.variables.is_empty();
            if seen.sight == Sight::Whole && !has_build_tool {
                seen.listed = listed(observation, territory);
            }
            Some(seen)
        } else {
            let entry = key.and_then(|key| self.record.entry(&key));
            entry.map(|entry| recorded(entry, project))
        };
        result
    }
}

fn watched(observation: &Observation, territory: &Territory) -> Seen {
    let sight = match observation.gap {
        None => Sight::Whole,
        Some(_) => Sight::Partial,
    };
    let mut seen = Seen {
        sight,
        ..Seen::default()
    };
    let is_listed = |directory: Option<&Path>| {
        let file = directory.and_then(|directory| observation.files.get(directory));
        file.is_some_and(|file| file.uses.contains(Uses::LISTED))
    };
    for (path, file) in &observation.files {
        let is_near = match territory.region(path) {
            Region::Project | Region::Neighbourhood => true,
            Region::System => false,
            Region::Volatile | Region::Cache => continue,
        };
        let uses = file.uses;
        if territory.is_shared(path) || file.before == Presence::Directory {
            continue;
        }
        let list = if uses.intersects(Uses::CHANGES) {
            let builds_on_it = uses.intersects(Uses::READ | Uses::UPDATED);
            if uses.contains(Uses::WRITTEN) && !builds_on_it {
                &mut seen.replaced
            } else {
                &mut seen.altered
            }
        } else if !is_near {
            if !uses.contains(Uses::READ) {
                continue;
            }
            &mut seen.installed
        } else if uses.contains(Uses::READ) {
            &mut seen.read
        } else if uses.contains(Uses::MISSED) {
            &mut seen.missed
        } else if is_listed(path.parent()) {
            // `find` and `ls -l` look at every file.
            continue;
        } else if path.is_symlink() && path.is_file() {
            // It may come to lead to another file.
            &mut seen.read
        } else {
            &mut seen.found
        };
        list.push(path.clone());
    }
    seen
}

fn listed(observation: &Observation, territory: &Territory) -> Vec<PathBuf> {
    // Python lists the directory of a script to find modules.
    let has_script = |directory: &Path| {
        observation.files.iter().any(|(path, file)| {
            file.uses.contains(Uses::READ)
                && path.extension().is_some_and(|it| it == "py")
                && path.parent() == Some(directory)
        })
    };
    let mut directories = Vec::new();
    for (path, file) in &observation.files {
        if file.uses.contains(Uses::LISTED)
            && !file.is_changed()
            && matches!(
                territory.region(path),
                Region::Project | Region::Neighbourhood
            )
            && !has_script(path)
        {
            directories.push(path.clone());
        }
    }
    directories
}

fn recorded(entry: &Entry, project: &Project) -> Seen {
    let locate = |name: &str| project.config().files.locate(project.directory(), name);
    let mut seen = Seen::default();
    seen.read
        .extend(entry.scripts.keys().flat_map(|name| locate(name)));
    for (access, name) in &entry.accesses {
        let list = match access {
            Access::Reads => &mut seen.read,
            Access::Misses => &mut seen.missed,
            Access::Finds => &mut seen.found,
            Access::Writes | Access::Borrows => &mut seen.replaced,
            Access::Updates | Access::Removes => &mut seen.altered,
            Access::Lists | Access::Makes => continue,
        };
        list.extend(locate(name));
    }
    seen
}
