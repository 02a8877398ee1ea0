//! This dialect's part in `--observe` and `--track`, and its use of `nmake.observed`.
//!
//! | Part | Its job |
//! | --- | --- |
//! | `order` | the earlier actions that a target must wait for, by the record |
//! | `inputs` | what the state keeps of an observed action, and whether that has changed |
//! | `foresight` | what a translation learns of files that are yet to be built |
//! | `stated`, `assertion` | what the makefile states, and a line to add to it, for the report |

mod assertion;
pub mod foresight;
pub mod inputs;
mod order;
mod stated;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_64;

pub use self::assertion::assertion;
use self::order::Order;
pub use self::order::Wait;
pub use self::stated::graph;
use super::binder::search::Search;
use super::tables::Tables;
use super::tables::atom::{Atom, AtomId};
use super::tables::atoms::Atoms;
use super::translate;
use crate::access::observed::{Entry, Record, StepKey, StepName};
use crate::action::Command;
use crate::dialect::Context;
use crate::host::watch::Observation;
use crate::shell::bourne;

/// The half of a key's digest that is of the expanded action. The other is of the action as written,
/// since a target takes its place among the others before its action can be expanded.
const EXPANSION_BITS: u64 = 0xffff_ffff;

/// What a run knows from observation. Without a record or `--track` it does nothing.
#[derive(Debug, Default)]
pub struct Observer {
    record: Option<Arc<Record>>,
    is_watching: bool,
    tracks: bool,
    /// The copy of the current directory that `--emit --observe` has built.
    built_copy: Option<PathBuf>,
    /// In that scratch build, the directory that the current one is a copy of.
    original_directory: Option<PathBuf>,
    order: Order,
    /// The goals so far, with a `-` wherever one waits for another.
    goals: Vec<AtomId>,
    /// The actions that have been started and not concluded.
    started: FxHashMap<AtomId, Started>,
}

#[derive(Debug)]
struct Started {
    key: Option<StepKey>,
    time: i64,
    observation: Option<Arc<Observation>>,
}

impl Observer {
    pub fn new(context: &Context<'_>) -> Self {
        Self {
            record: context.record.cloned(),
            is_watching: context.stated.is_some(),
            tracks: context.options.track,
            built_copy: context.built_copy.map(PathBuf::from),
            original_directory: (context.log).map(|log| log.original(&context.shell.directory)),
            ..Self::default()
        }
    }

    pub fn is_watching(&self) -> bool {
        self.is_watching
    }

    /// Whether the record may have lost some order, so that no actions can overlap. An observed
    /// build checks its order anyway.
    pub fn must_keep_serial_order(&self) -> bool {
        !self.is_watching && self.record.as_ref().is_some_and(|it| it.is_damaged())
    }

    pub fn original_directory(&self) -> Option<&Path> {
        self.original_directory.as_deref()
    }

    /// Has the record name a file of a lower view as if it were in the top one.
    pub fn set_views(&self, views: &[String]) {
        if let Some(record) = &self.record {
            record
                .project()
                .set_mirrors(views.iter().map(PathBuf::from));
        }
    }

    /// Forgets the targets that have been made.
    pub fn rewind(&mut self) {
        self.order = Order::default();
    }

    pub fn add_goal(&mut self, goal: AtomId) {
        if self.is_watching {
            self.goals.push(goal);
        }
    }

    /// Gives the next target in serial order its place among the others.
    pub fn enter(&mut self, Tables { atoms, options, .. }: &Tables, id: AtomId) {
        let Some(record) = &self.record else {
            return;
        };
        if options.jobs <= 1 && !options.record {
            return;
        }
        if atoms[id].action.is_none() {
            self.order.add_source(id, atoms[id].path());
        } else {
            for (key, entry) in entries_of_action(record, atoms, id) {
                self.order.add(id, &key.name.target, entry);
            }
        }
    }

    /// The earlier targets that this one relies on, whether it says so or not.
    pub fn waits(&self, id: AtomId) -> &[Wait] {
        self.order.waits(id)
    }

    /// Lets the target go on without them, and says whether there were any.
    pub fn release(&mut self, id: AtomId) -> bool {
        self.order.release(id)
    }

    /// The record's key for the target's action, which has been expanded to `script`.
    pub fn key(&self, atoms: &Atoms, search: &Search, id: AtomId, script: &str) -> Option<StepKey> {
        let project = self.record.as_ref()?.project();
        let atom = &atoms[id];
        let mut text = script.to_owned();
        if atom.run.asks_for_changed {
            // The script depends on what was out of date.
            let prerequisites = atoms.join_names(&atom.prerequisites);
            text = format!("{prerequisites}\n{}", atom.action_text());
        }
        if let Some(program) = &project.config().own_program {
            text = text.replace(&bourne::quote(&program.to_string_lossy()), translate::MAKE);
        }
        for view in search.views() {
            text = text.replace(&format!("{view}/"), "").replace(view, ".");
        }
        let target = &*atoms[atoms.siblings(id)[0]].name;
        let commands = [Command::new(text)];
        let mut key = StepKey::new(project, search.directory(), (target, 0), &commands)?;
        key.commands = action_digest(atom) | (key.commands & EXPANSION_BITS);
        Some(key)
    }

    /// Notes that the target's action starts.
    pub fn start(&mut self, id: AtomId, key: Option<StepKey>, time: i64) {
        if self.record.is_some() || self.tracks {
            let started = Started {
                key,
                time,
                observation: None,
            };
            self.started.insert(id, started);
        }
    }

    /// Whether the record tells what a started action touches.
    pub fn is_recorded(&self, id: AtomId) -> bool {
        let key = self.started.get(&id).and_then(|it| it.key.as_ref());
        let entry = key.and_then(|key| self.record.as_ref()?.entry(key));
        entry.is_some_and(|entry| entry.unseen.is_none())
    }

    /// Notes what the action has touched.
    pub fn end(&mut self, id: AtomId, observation: Option<Arc<Observation>>) {
        if let Some(started) = self.started.get_mut(&id) {
            started.observation = observation;
        }
    }
}

/// The targets of a joint action share the name of the first.
fn step_name(record: &Record, atoms: &Atoms, id: AtomId) -> Option<StepName> {
    let target = &*atoms[atoms.siblings(id)[0]].name;
    let project = record.project();
    StepName::new(project, project.directory(), (target, 0))
}

fn action_digest(atom: &Atom) -> u64 {
    let lines: Vec<_> = atom.action_text().lines().map(str::trim).collect();
    xxh3_64(lines.join("\n").trim().as_bytes()) & !EXPANSION_BITS
}

/// The entries of the target's action as it is written now, whatever it expands to.
fn entries_of_action<'r>(
    record: &'r Record,
    atoms: &Atoms,
    id: AtomId,
) -> impl Iterator<Item = (&'r StepKey, &'r Entry)> + use<'r> {
    let first = action_digest(&atoms[id]);
    let keys = step_name(record, atoms, id).map(|name| {
        let key = |commands| StepKey {
            name: name.clone(),
            commands,
        };
        key(first)..=key(first | EXPANSION_BITS)
    });
    keys.into_iter()
        .flat_map(|keys| record.entries().range(keys))
}
