//! The steps that write into a directory which another step makes.
//!
//! The record does not say who has made a directory, so this goes by the steps that have run.

use std::collections::BTreeMap;
use std::path::Path;

use rustc_hash::FxHashMap;

use super::graph::{Graph, Key, NodeId};
use super::reliances::{Kind, Reliance};
use super::{Evidence, reach};
use crate::access::observed::{ObservedStep, StepName};
use crate::action::Action;
use crate::host::watch::{Presence, Uses};

/// The built-in commands that make a directory, and those that run others which may.
const MAKERS: [&str; 4] = ["call", "md", "mkdir", "xcopy"];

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
    let mut steps = FxHashMap::<&StepName, Vec<_>>::default();
    let mut directories = BTreeMap::<&Path, Users>::new();
    for step in evidence.steps {
        if let Some(key) = &step.key {
            let same_name = steps.entry(&key.name).or_default();
            same_name.push((key.commands, step));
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
        for &(digest, step) in steps.get(name).into_iter().flatten() {
            if wanted.is_none_or(|wanted| wanted == digest) {
                add_user(&mut directories, commands.node, step);
            }
        }
    }
    directories
}

fn add_user(directories: &mut BTreeMap<&Path, Users>, step: NodeId, seen: &ObservedStep) {
    // A built-in `if not exist` looks at a directory just as nmake does to resolve a name in it.
    let mut making = Uses::MADE_DIRECTORY | Uses::TESTED_DIRECTORY;
    making.set(Uses::FOUND, makes_directories(&seen.action));
    // A directory sorts before the files in it.
    for (path, file) in &seen.observation.files {
        if let Some(users) = directories.get_mut(path.as_path())
            && file.uses.intersects(making)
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

fn makes_directories(action: &Action) -> bool {
    action.commands.iter().any(|command| {
        let text = command.text.to_str().to_ascii_lowercase();
        let mut words = text.split(|letter: char| !letter.is_alphanumeric() && letter != '.');
        words.any(|word| MAKERS.contains(&word))
    })
}
