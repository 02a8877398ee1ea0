//! The steps that write into a directory which another step makes.
//!
//! The record does not say who has made a directory, so this goes by the steps that have run.

use std::collections::BTreeMap;
use std::path::Path;

use rustc_hash::FxHashMap;

use super::graph::{Graph, Key, NodeId};
use super::reliances::{Kind, Reliance};
use super::{Evidence, reach};
use crate::access::observed::StepName;
use crate::host::watch::{Observation, Presence, Uses};

/// The steps that have used a directory, in serial order.
#[derive(Default)]
struct Users {
    /// Those that make it or test for it, as `if not exist obj md obj` does.
    makers: Vec<NodeId>,
    /// Those that write into it and do neither.
    writers: Vec<NodeId>,
}

pub fn reliances(graph: &Graph, evidence: &Evidence<'_>) -> Vec<Reliance> {
    let mut reliances = Vec::new();
    for (directory, Users { makers, writers }) in users(graph, evidence) {
        let (Some(name), Some(&maker)) = (evidence.project.name_of(directory), makers.first())
        else {
            continue;
        };
        if writers.is_empty() {
            continue;
        }
        // The directory is there after any step that uses it.
        let users = makers.iter().chain(&writers);
        let preceded = reach::preceded_by(graph, users.flat_map(|&it| graph.with_callers(it)));
        for step in writers {
            if !graph.with_callers(step).any(|node| preceded[node]) {
                reliances.push(Reliance {
                    kind: Kind::NeedsDirectory,
                    step,
                    other: maker,
                    file: name.clone(),
                    is_lasting: true,
                });
            }
        }
    }
    reliances
}

/// The users of each directory that this build has made.
fn users<'e>(graph: &Graph, evidence: &Evidence<'e>) -> BTreeMap<&'e Path, Users> {
    let mut observations = FxHashMap::<&StepName, Vec<_>>::default();
    let mut directories = BTreeMap::<&Path, Users>::new();
    for step in evidence.steps {
        if let Some(key) = &step.key {
            let same_name = observations.entry(&key.name).or_default();
            same_name.push((key.commands, &step.observation));
        }
        for (path, file) in &step.observation.files {
            if file.uses.contains(Uses::MADE_DIRECTORY) && file.after == Presence::Directory {
                directories.entry(path).or_default();
            }
        }
    }
    for commands in &graph.commands {
        let (name, wanted) = match &commands.key {
            Key::Unknown => continue,
            Key::Exact(key) => (&key.name, Some(key.commands)),
            Key::Live(name) => (name, None),
        };
        for &(digest, observation) in observations.get(name).into_iter().flatten() {
            if wanted.is_none_or(|wanted| wanted == digest) {
                add_user(&mut directories, commands.node, observation);
            }
        }
    }
    directories
}

fn add_user(directories: &mut BTreeMap<&Path, Users>, step: NodeId, observation: &Observation) {
    // A directory sorts before the files in it.
    for (path, file) in &observation.files {
        if let Some(users) = directories.get_mut(path.as_path())
            && file.uses.intersects(Uses::MADE_DIRECTORY | Uses::FOUND)
        {
            users.makers.push(step);
        }
        if file.uses.contains(Uses::WRITTEN)
            && let Some(users) = path.parent().and_then(|it| directories.get_mut(it))
            && users.makers.last().is_some_and(|&maker| maker != step)
            && users.writers.last() != Some(&step)
        {
            users.writers.push(step);
        }
    }
}
